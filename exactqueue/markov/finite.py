"""A finite chain, stored as arrays of jumps."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from exactqueue.markov.generator import Start
from exactqueue.markov.process import Process, kinds_of
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import Array
from exactqueue.markov.states import Levels, Reach, State, first_states
from exactqueue.numeric.limits import require

Jump = tuple[int, int, fmpq]

# With fewer jumps than this, plain Python has searched them before SciPy has been imported.
_SMALL = 500_000


class FiniteChain(Process):
    """States 0..size-1. Jump i leads from sources[i] to targets[i] at the rate rates[kinds[i]] >= 0."""

    first_depth = 2**62

    def __init__(
        self,
        size: int,
        sources: Sequence[int] | Array,
        targets: Sequence[int] | Array,
        kinds: Sequence[int] | Array,
        rates: list[fmpq],
    ) -> None:
        require("states", size, "States of the chain")
        self.size, self.rates, self.limit_seconds = size, rates, 1e-4 * size
        super().__init__(top=size - 1, rise=size - 1, fall=size - 1, rise_rate=None)
        columns = [np.asarray(column, dtype=np.intp) for column in (sources, targets, kinds)]
        is_positive = np.array([rate > 0 for rate in rates], dtype=bool)
        kept = np.flatnonzero((columns[0] != columns[1]) & is_positive[columns[2]])
        kept = kept[np.argsort(columns[0][kept], kind="stable")]
        self.sources, self.targets, self.kinds = (column[kept] for column in columns)
        self._starts = np.searchsorted(self.sources, np.arange(size + 1))
        self._last_search: tuple[tuple[State, Levels], Array] | None = None

    @classmethod
    def of(cls, size: int, jumps: Iterable[Jump]) -> "FiniteChain":
        sources, targets, rates = list(zip(*jumps, strict=True)) or [(), (), ()]
        return cls(size, sources, targets, *kinds_of(rates))

    @classmethod
    def of_process(cls, process: Process) -> "FiniteChain":
        """For a process with a top, whose states are its levels."""
        assert process.top is not None
        require("states", process.top + 1, "States of the chain")
        states = range(process.top + 1)
        return cls.of(len(states), ((i, j, rate) for i in states for j, rate in process.jumps(i)))

    def all_jumps(self) -> Iterator[Jump]:
        rates = map(self.rates.__getitem__, self.kinds.tolist())
        return zip(self.sources.tolist(), self.targets.tolist(), rates, strict=True)

    def rows(self) -> list[dict[int, fmpq]]:
        """For each state, the total rate to each other state."""
        rows: list[dict[int, fmpq]] = [{} for _ in range(self.size)]
        for source, target, rate in self.all_jumps():
            rows[source][target] = rows[source].get(target, 0) + rate
        return rows

    def stopped(self, stops: Array) -> "FiniteChain":
        """Without the jumps out of the marked states."""
        kept = ~stops[self.sources]
        return FiniteChain(self.size, self.sources[kept], self.targets[kept], self.kinds[kept], self.rates)

    def graph(self, without: Array | None = None) -> Any:
        """The jumps as a SciPy matrix, but for those out of the states marked in `without`."""
        from scipy.sparse import csr_array

        kept = slice(None) if without is None else ~without[self.sources]
        places = self.sources[kept].astype(np.int32), self.targets[kept].astype(np.int32)
        return csr_array((np.ones(len(places[0])), places), shape=(self.size, self.size))

    def jumps(self, state: int) -> Iterator[tuple[State, fmpq]]:
        own = slice(self._starts[state], self._starts[state + 1])
        return zip(
            self.targets[own].tolist(), map(self.rates.__getitem__, self.kinds[own].tolist()), strict=True
        )

    @cached_property
    def _whole(self) -> Projection:
        everything = Reach(0, frozenset(), range(self.size), range(self.size), (), None, True)
        return Projection(everything, Start.at(0), self.sources, self.targets, self.kinds, self.rates)

    def exit_bound(self, level: int | None) -> fmpq:
        return self._whole.rate if len(self.sources) else fmpq(0)

    def sufficient_level(self, named: int) -> int:
        return self.size - 1

    def size_estimate(self, ceiling: int, depth: int) -> int:
        return min(self.size, 3000)  # a search of more is no great cost either

    def search(self, start: State, absorbing: Levels, ceiling: int, depth: int) -> Reach:
        stops, distances = self.marked(absorbing), self._distances(start, absorbing)
        is_found = distances <= min(depth, self.size)
        states = np.flatnonzero(is_found & ~stops)
        entries = distances[is_found & stops]
        levels, found = states.tolist(), distances[states].astype(np.intp).tolist()
        absorbed_after = int(entries.min()) if len(entries) else None
        return Reach(start, absorbing, levels, levels, found, absorbed_after, max(found) < depth)

    def project(self, reach: Reach) -> Projection:
        if (count := len(reach.states)) == self.size:
            whole = copy(self._whole)
            whole.reach, whole.start = reach, Start.of(reach.start, int)
            return whole
        index = np.where(self.marked(reach.absorbing), count, count + 1)
        index[np.asarray(reach.states)] = np.arange(count)
        own = np.flatnonzero(index[self.sources] < count)
        sources, targets = index[self.sources[own]], index[self.targets[own]]
        used = np.bincount(self.kinds[own], minlength=len(self.rates)) > 0
        rates = [self.rates[kind] for kind in np.flatnonzero(used).tolist()]
        kinds = (np.cumsum(used) - 1)[self.kinds[own]]
        return Projection(reach, Start.of(reach.start, index.item), sources, targets, kinds, rates)

    def marked(self, states: Iterable[int] | Array) -> Array:
        marks = np.zeros(self.size, dtype=bool)
        marks[states if isinstance(states, np.ndarray) else [n for n in states if n < self.size]] = True
        return marks

    def _distances(self, start: State, absorbing: Levels) -> Array:
        search = self._last_search
        if search is None or search[0] != (start, absorbing):
            if len(self.sources) < _SMALL:
                found = self._breadth_first(start, absorbing)
            else:
                from scipy.sparse.csgraph import dijkstra

                graph = self.graph(self.marked(absorbing))
                found = dijkstra(graph, indices=first_states(start), unweighted=True, min_only=True)
            search = self._last_search = (start, absorbing), found
        return search[1]

    def _breadth_first(self, start: State, absorbing: Levels) -> Array:
        starts, targets, queue = self._starts.tolist(), self.targets.tolist(), list(first_states(start))
        distances = [unreached := self.size + 1] * self.size
        for state in queue:
            distances[state] = 0
        for state in queue:
            if state not in absorbing:
                further = distances[state] + 1
                for target in targets[starts[state] : starts[state + 1]]:
                    if distances[target] == unreached:
                        distances[target] = further
                        queue.append(target)
        return np.array(distances)
