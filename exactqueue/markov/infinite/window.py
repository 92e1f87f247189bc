"""The states that were found from one start, and the jumps of those that were expanded."""

import heapq
import math
from array import array
from collections.abc import Callable, Mapping

import numpy as np
from flint import fmpq

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.infinite.space import Space
from exactqueue.markov.sparse import Array
from exactqueue.markov.states import State
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import checkpoint, require

_BYTES_OF_A_STATE, _BYTES_OF_A_JUMP, _BYTES_OF_A_RATE = 330, 130, 300
_LOOK_EVERY = 256


class Window:
    """States are numbered as they are found, the start as 0. `parents` has where each was found from."""

    def __init__(self, space: Space, start: State) -> None:
        self.space, self.states, self.parents = space, [start], array("q", [0])
        self._index, self._rows = {start: 0}, dict[int, range]()
        self._sources, self._targets, self._kinds = array("q"), array("q"), array("q")
        self._rough: list[float] = []
        self._state_bytes = self._next_look = 0

    def __len__(self) -> int:
        return len(self.states)

    @property
    def memory(self) -> float:
        """Estimated bytes, with those of a solution."""
        table = self.space.table
        held = _BYTES_OF_A_STATE * len(self) + _BYTES_OF_A_JUMP * len(self._targets) + self._state_bytes
        return held + _BYTES_OF_A_RATE * len(table.rates) + table.rate_bits / 4

    @property
    def expanded(self) -> Array:
        marks = np.zeros(len(self), dtype=bool)
        marks[list(self._rows)] = True
        return marks

    def row(self, number: int) -> range:
        """The positions of a state's jumps. It is expanded if it was not."""
        if (found := self._rows.get(number)) is not None:
            return found
        first, states = len(self._targets), self.states
        for state, kind in self.space.jumps(states[number]):
            if (target := self._index.setdefault(state, len(states))) == len(states):
                states.append(state)
                self.parents.append(number)
                self._state_bytes += self.space.state_bytes(state)
            self._sources.append(number)
            self._targets.append(target)
            self._kinds.append(kind)
        found = self._rows[number] = range(first, len(self._targets))
        if (progress := found.stop + self._state_bytes // 64) >= self._next_look:
            self._next_look = progress + _LOOK_EVERY
            self._require_room()
        return found

    def _require_room(self) -> None:
        where = f"found so far in {self.space.name}, which may be infinite"
        require("states", len(self), f"States {where}")
        require("memory", self.memory, f"Estimated bytes of memory for the states {where}")
        checkpoint()

    def search(self, stops: Callable[[int], bool], steps: int | None, most: float) -> bool:
        """Expand breadth first, for so many steps. False if more than `most` states would be needed."""
        layer, seen, depth = [0], {0}, 0
        while layer and depth != steps:
            following = []
            for number in layer:
                if stops(number):
                    continue
                if len(seen) > most or self._state_bytes > 1000 * most:
                    return False
                for position in self.row(number):
                    if (target := self._targets[position]) not in seen:
                        seen.add(target)
                        following.append(target)
            layer, depth = following, depth + 1
        return True

    def grow(
        self, masses: Mapping[int, float], stops: Callable[[int], bool], haste: float, count: int
    ) -> dict[int, float]:
        """Expand so many states, the likeliest first, and give the masses of those that are left.

        `masses` are the logarithms of what escaped into some states. It is passed on as if it were lost at
        the rate `haste`. This is a guess, and no part of any proof.
        """
        masses, rates = dict(masses), self.space.table.rates
        heap = [(-mass, number) for number, mass in masses.items()]
        heapq.heapify(heap)
        while heap and count > 0:
            number = heapq.heappop(heap)[1]
            if (mass := masses.pop(number, None)) is None:
                continue
            row, count = self.row(number), count - 1
            self._rough += map(rough, rates[len(self._rough) :])
            jumps = [(self._targets[i], self._rough[self._kinds[i]]) for i in row]
            leaving = haste + sum(rate for target, rate in jumps if target != number)
            for target, rate in jumps:
                if target not in self._rows and not stops(target):
                    share = mass + math.log(rate) - math.log(leaving)
                    if (before := masses.get(target)) is not None:
                        share = max(share, before) + math.log1p(math.exp(-abs(share - before)))
                    masses[target] = share
                    heapq.heappush(heap, (-share, target))
        return masses

    def chain(self, stops: Array | None = None, failing: Array | None = None) -> FiniteChain:
        """Without the jumps out of `stops`. With `failing` it has a further state, to which those step."""
        sources, targets, kinds = (np.array(own) for own in (self._sources, self._targets, self._kinds))
        kept, rates = slice(None) if stops is None else ~stops[sources], self.space.table.rates
        if failing is None:
            return FiniteChain(len(self), sources[kept], targets[kept], kinds[kept], list(rates))
        more = np.broadcast_arrays(np.flatnonzero(failing), len(self), len(rates))
        sources, targets, kinds = map(np.append, (sources[kept], targets[kept], kinds[kept]), more)
        return FiniteChain(len(self) + 1, sources, targets, kinds, [*rates, fmpq(1)])

    def loops(self) -> dict[int, fmpq]:
        found: dict[int, fmpq] = {}
        for source, target, kind in zip(self._sources, self._targets, self._kinds, strict=True):
            if source == target:
                found[source] = found.get(source, 0) + self.space.table.rates[kind]
        return found
