"""Observables as one sparse matrix on a projection, and the way back from its outputs."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import partial
from itertools import chain

import numpy as np
from flint import arb

from exactqueue.markov.generator import Generator
from exactqueue.markov.observables import AtLeast, Observable
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import Sparse, exact_array


class Readouts:
    """Single levels, and the disjoint bands between nested tails, are stretches of the states."""

    def __init__(self, projection: Projection, observables: Sequence[Observable]) -> None:
        self._tails = sorted((o for o in observables if type(o) is AtLeast), key=lambda tail: tail.level)
        others = [o for o in observables if o.only_level is None and type(o) is not AtLeast]
        row = [o for o in observables if o.only_level is not None]
        self._read, weights = others + row, [observable.weights(projection) for observable in others]
        self._units, levels = [own.unit for own in weights], projection.reach.levels
        cuts = [bisect_left(levels, tail.level) for tail in self._tails] + [projection.absorbed]
        named = [o.named_level for o in row]
        firsts, stops = (map(partial(bisect, levels), named) for bisect in (bisect_left, bisect_right))
        stretches = map(
            range, [*firsts, *cuts[:-1], projection.escaped], [*stops, *cuts[1:], projection.size]
        )
        indices = [*(own.indices for own in weights), *stretches]
        sources = np.fromiter(chain.from_iterable(indices), dtype=np.intp)
        values = exact_array(list(chain.from_iterable(own.values for own in weights)))
        entries = np.append(values, np.ones(len(sources) - len(values), dtype=values.dtype))
        targets = np.repeat(np.arange(len(indices)), list(map(len, indices)))
        self.matrix = Sparse(sources, targets, entries, projection.size, len(indices))

    def values(self, outputs: Sequence[arb]) -> tuple[dict[Observable, arb], arb]:
        """The expectation of each observable within the projection, and the escaped mass."""
        values = dict(zip(self._read, outputs, strict=False))
        for observable, unit in zip(self._read, self._units, strict=False):
            values[observable] *= unit
        total = arb(0)
        for tail, band in zip(reversed(self._tails), reversed(outputs[:-1]), strict=False):
            values[tail] = total = total + band
        return values, outputs[-1]


def every_state(generator: Generator) -> Sparse:
    """Reads the whole law, with both sinks."""
    states = np.arange(generator.size)
    return Sparse(states, states, np.ones_like(states), generator.size, generator.size)
