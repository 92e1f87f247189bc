"""A start that is a distribution of balls, and the law at a later time as another such start.

The methods take an exact law. Write the distribution as a multiple of one, times a factor near 1 in each
state, plus a signed measure of small 1-norm. Observables are not negative, so the factor passes to their
expectations, and the measure adds at most its norm times the greatest expectation from one state.
"""

from flint import arb, ctx, fmpq

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Absorbed
from exactqueue.markov.states import Distribution
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.markov.transient.methods import Methods
from exactqueue.markov.transient.passes import projection_for
from exactqueue.markov.transient.readouts import every_state
from exactqueue.numeric.context import GUARD_BITS, Value, truncation_bits
from exactqueue.numeric.series.remainders import signed_rest

_LEAST_MASS = arb((1, -(2**16)))
"""It keeps a state in the exact law, and the law's fractions short."""


class Split:
    """`exact` starts from the exact law. It is None if all the mass is absorbed at once."""

    def __init__(self, origin: Origin) -> None:
        process, start, absorbing = origin
        if not isinstance(start, Distribution):
            start = Distribution([start], [fmpq(1)])
        self._error, self._spread, self._absorbed = arb(start.error), arb(0), list[Value]()
        narrow, kept = arb((1, GUARD_BITS - ctx.prec)), {}
        for state, mass in zip(start.states, start.masses, strict=True):
            if process.level(state) in absorbing:
                self._absorbed.append(mass)
            elif isinstance(mass, fmpq) and mass > 0:
                kept[state] = mass
            elif (ball := arb(mass)) > _LEAST_MASS and (spread := ball.rad() / ball.mid()) < narrow:
                kept[state], self._spread = ball.mid().fmpq(), self._spread.max(spread)
            elif not (ball.is_zero() and self._error.is_zero()):
                middle = ball.mid() if ball.mid() > _LEAST_MASS else arb((1, -2 * ctx.prec))
                kept[state], self._error = middle.fmpq(), self._error + abs(ball - middle)
        self._total = sum(kept.values(), fmpq(0))
        law = Distribution(list(kept), [mass / self._total for mass in kept.values()])
        self.exact = Origin(process, law, absorbing) if kept else None

    def value(self, asked: Expectation, found: Value) -> Value:
        """The expectation, if that from `exact` is `found`."""
        value: Value = self._total * found
        is_zero = isinstance(found, fmpq) and not found
        if self.exact and not is_zero and not (self._spread.is_zero() and self._error.is_zero()):
            reach, t = self.exact.search(self.exact.level, 0), asked.horizon.t
            greatest = asked.observable.outside(self.exact.process, reach, t, arb(1), truncation_bits())
            value = value * (1 + signed_rest(self._spread)) + signed_rest(self._error * greatest)
        if isinstance(asked.observable, Absorbed) and self._absorbed:
            value = sum(self._absorbed, value)
            return value if self._error.is_zero() else value + signed_rest(self._error)
        return value

    def law(self, t: fmpq) -> tuple[Distribution, arb]:
        if self.exact is None:
            return Distribution([], []), arb(0)
        bits, factor = truncation_bits(), self._total * (1 + signed_rest(self._spread))
        projection = projection_for(self.exact, self.exact.level, Horizon(t), bits)
        (masses,) = Methods(projection, every_state(projection), [Horizon(t)], bits, None).run()
        law = Distribution(projection.reach.states, [mass * factor for mass in masses[:-2]], self._error)
        return law, (masses[-1] * factor + self._error).abs_upper() if projection.leaks else arb(0)


def law_at(origin: Origin, t: fmpq) -> tuple[Distribution, arb]:
    """The law at t > 0 of the paths that are not absorbed and stay within the states that it names.

    Also a bound on the mass of the other paths that are not absorbed.
    """
    return Split(origin).law(t)
