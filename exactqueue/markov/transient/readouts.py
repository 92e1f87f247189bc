"""Observables as one sparse matrix on a projection, and the way back from its outputs."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from flint import arb

from exactqueue.markov.generator import Generator
from exactqueue.markov.observables import AtLeast, Observable, Weights
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import Sparse, exact_array


class Readouts:
    """Nested tails are read as the disjoint bands between them, so that a row of tails stays sparse."""

    def __init__(self, projection: Projection, observables: Sequence[Observable]) -> None:
        self._tails = sorted((o for o in observables if isinstance(o, AtLeast)), key=lambda tail: tail.level)
        self._others = [o for o in observables if not isinstance(o, AtLeast)]
        cuts = [tail.support(projection.reach).start for tail in self._tails]
        bands = map(range, cuts, [*cuts[1:], projection.absorbed])
        rows = [observable.weights(projection) for observable in self._others]
        self._units = [row.unit for row in rows]
        rows += [Weights(band, [1] * len(band)) for band in bands]
        self.matrix = _weights_matrix([*rows, Weights([projection.escaped], [1])], projection.size)

    def values(self, outputs: Sequence[arb]) -> tuple[dict[Observable, arb], arb]:
        """The expectation of each observable within the projection, and the escaped mass."""
        values = {o: value * unit for o, value, unit in zip(self._others, outputs, self._units, strict=False)}
        total = arb(0)
        for tail, band in zip(reversed(self._tails), reversed(outputs[:-1]), strict=False):
            values[tail] = total = total + band
        return values, outputs[-1]


def every_state(generator: Generator) -> Sparse:
    """Reads the whole law, with both sinks."""
    states = np.arange(generator.size)
    return Sparse(states, states, np.ones_like(states), generator.size, generator.size)


def _weights_matrix(rows: Sequence[Weights], size: int) -> Sparse:
    sources = np.fromiter(chain.from_iterable(row.indices for row in rows), dtype=np.intp)
    targets = np.repeat(np.arange(len(rows)), [len(row.indices) for row in rows])
    entries = exact_array(list(chain.from_iterable(row.values for row in rows)))
    return Sparse(sources, targets, entries, size, len(rows))
