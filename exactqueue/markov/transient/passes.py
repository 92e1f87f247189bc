"""One pass: a large enough projection, the cheapest method on it, and the cost of the cut."""

from collections.abc import Sequence

from flint import arb

from exactqueue.markov.arithmetic.job import Sums
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Observable
from exactqueue.markov.projection import Projection
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient.methods import Methods
from exactqueue.markov.transient.readouts import Readouts
from exactqueue.numeric.series.remainders import positive_rest

Values = dict[Horizon, dict[Observable, arb]]


def projection_for(origin: Origin, named: int, horizon: Horizon, bits: int) -> Projection:
    """One with the levels up to `named`, which the chain should leave with a chance near 2**-bits."""
    ceiling = max(origin.process.ceiling(origin.level, horizon.t, bits), named)
    fastest = origin.process.exit_bound(ceiling)
    assert fastest is not None
    depth = horizon.slots if horizon.slots and fastest * horizon.t >= horizon.slots else None
    depth = depth or horizon.span(fastest, bits)[1]
    return origin.process.projection(origin.start, origin.absorbing, ceiling, depth)


class Pass:
    """Making a pass chooses its method. Running it is refused if that is past the limits."""

    def __init__(
        self,
        origin: Origin,
        observables: Sequence[Observable],
        horizons: Sequence[Horizon],
        bits: int,
        method: str | None,
    ) -> None:
        self._origin, self._horizons, self._bits = origin, horizons, bits
        longest = Horizon(max(horizon.t for horizon in horizons))
        named = max(observable.needed_level for observable in observables)
        self.projection = projection_for(origin, named, longest if horizons[1:] else horizons[0], bits)
        self._readouts = Readouts(self.projection, observables)
        self.methods = Methods(self.projection, self._readouts.matrix, horizons, bits, method)

    def values(self) -> Values:
        return self._values(self.methods.run())

    def attempt(self) -> Values | None:
        """See `Methods.attempt`."""
        sums = self.methods.attempt()
        return None if sums is None else self._values(sums)

    def _values(self, sums: Sums) -> Values:
        """Paths that stay in the projection are counted in full. The others have the escaped mass."""
        process, reach, found = self._origin.process, self.projection.reach, {}
        for horizon, outputs in zip(self._horizons, sums, strict=True):
            values, escaped = self._readouts.values(outputs)
            if self.projection.leaks:
                mass = escaped.abs_upper()
                values = {
                    o: value + positive_rest(o.outside(process, reach, horizon.t, mass, self._bits))
                    for o, value in values.items()
                }
            found[horizon] = values
        return found

    def guesses(self) -> Values:
        """See `Methods.guesses`. They prove nothing."""
        rows = zip(self._horizons, self.methods.guesses(), strict=False)
        return {horizon: self._readouts.values(row)[0] for horizon, row in rows}
