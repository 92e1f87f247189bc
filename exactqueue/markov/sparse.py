"""A sparse matrix of exact numbers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]


def objects(values: Sequence[Any]) -> Array:
    """An array that keeps Python's or FLINT's own arithmetic."""
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array


def exact_array(values: Sequence[Any], headroom: int = 1) -> Array:
    """Machine integers if `headroom` times each value fits, else the values themselves."""
    small = set(map(type, values)) <= {int} and max(values, default=0) * headroom < 2**61
    return np.array(values, dtype=np.int64) if small else objects(values)


def reachability(size: int, sources: Array, targets: Array) -> Array:
    """For a small graph: whether a path leads from each state to each."""
    paths = np.eye(size)
    paths[sources, targets] = 1
    for _ in range(size.bit_length()):
        paths = np.sign(paths @ paths)
    return paths > 0


class Sparse(NamedTuple):
    """The map from x to y with y[target] = the sum of entry * x[source]. Repeated pairs add up."""

    sources: Array
    targets: Array
    entries: Array
    inputs: int
    outputs: int

    @property
    def most_terms(self) -> int:
        """The most entries that one output has."""
        return int(np.bincount(self.targets).max(initial=0))

    def among(self, kept: Array) -> "Sparse":
        return Sparse(self.sources[kept], self.targets[kept], self.entries[kept], self.inputs, self.outputs)

    def distinct(self) -> tuple[Array, list[Any]]:
        """Each entry's index among the distinct ones, and those."""
        if self.entries.dtype != object:
            values = np.sort(self.entries)
            values = values[np.append(True, values[1:] != values[:-1])[: len(values)]]
            return values.searchsorted(self.entries), values.tolist()
        entries = self.entries.tolist()
        kind_of = {entry: kind for kind, entry in enumerate(set(entries))}
        return np.fromiter(map(kind_of.__getitem__, entries), np.int64, len(entries)), list(kind_of)

    def largest(self) -> Array:
        """The largest entry of each output, or 1 if that is larger."""
        found = np.ones(self.outputs, dtype=self.entries.dtype)
        np.maximum.at(found, self.targets, self.entries)
        return found

    def product(self, number: Callable[[Any], Any]) -> Callable[[Array], Array]:
        """The map, on arrays of the type that `number` makes."""
        order = np.argsort(self.targets, kind="stable")
        present, starts = np.unique(self.targets[order], return_index=True)
        sources, entries = self.sources[order], objects(list(map(number, self.entries[order].tolist())))
        zeros = objects([number(0)] * self.outputs)

        def apply(vector: Array) -> Array:
            result = zeros.copy()
            result[present] = np.add.reduceat(vector[sources] * entries, starts)
            return result

        return apply

    def csr(self, entries: Array) -> Any:
        """A SciPy matrix of this pattern with other entries."""
        from scipy.sparse import csr_array

        places = self.targets.astype(np.int32), self.sources.astype(np.int32)
        return csr_array((entries, places), shape=(self.outputs, self.inputs))

    def operator(self, entries: Array) -> Any:
        """Like `csr`, but stored by diagonals where they are few, which multiplies twice as fast."""
        matrix = self.csr(entries)
        diagonals = np.count_nonzero(np.bincount(self.targets - self.sources + self.inputs))
        return matrix.todia() if diagonals <= min(2.5 * len(entries) / self.inputs, 100) else matrix
