"""The chance of ever entering a set, and the mean time to it.

The states above a cut matter only through where and when a path that goes there comes back, so the problem is
finite. Let a hit, and a miss for good, each lead back to the start at rate 1. In the stationary law of that
chain the chance is hit/(hit + miss), and the mean time is the rest over hit.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from flint import fmpq

from exactqueue.markov.states import LOST, State
from exactqueue.markov.structure import Origin
from exactqueue.numeric.context import Value
from exactqueue.numeric.limits import checkpoint, require, require_work

_HIT, _MISS, _START = range(3)


class Return(NamedTuple):
    """From a state above a cut: where the path first is at or below it, and the mean time until then.

    `landings` has only positive chances. That of LOST is the chance of never coming back.
    """

    landings: Mapping[State, Value]
    time: Value | float


class Cut(NamedTuple):
    """No state above `level` is absorbing."""

    level: int
    back_from: Callable[[State], Return]


class FirstPassage:
    """Which values are 0, 1 or infinite follows from the graph alone."""

    def __init__(self, origin: Origin, cut: Cut | None) -> None:
        self._origin, self._cut = origin, cut
        self._has_endless_return, self.method = False, "structure"
        self._rows: list[dict[int, Value]] = [{}, {}]
        if origin.level not in origin.absorbing:
            self._explore()
        self._hopeful = self._leading_to_a_hit()

    @property
    def _is_certain(self) -> bool:
        return len(self._hopeful) == len(self._rows) - 1 and not any(_MISS in row for row in self._rows)

    def chance(self) -> Value:
        if self._is_certain or _START not in self._hopeful:
            return fmpq(int(self._is_certain))
        hit, miss, *_ = self._renewed()
        return hit / (hit + miss)

    def mean(self) -> Value | float:
        if not self._is_certain or self._has_endless_return:
            return math.inf
        hit, *others = self._renewed() if self._rows[_START:] else [fmpq(1)]
        return sum(others, fmpq(0)) / hit

    def _moves(self, state: State) -> Iterable[tuple[State, Value]]:
        if self._cut is None or self._origin.process.level(state) <= self._cut.level:
            return ((target, rate) for target, _, rate in self._origin.process.checked_jumps(state))
        landings, time = self._cut.back_from(state)
        if isinstance(time, float):  # the mean is infinite, and a chance does not depend on the pace
            self._has_endless_return, time = True, fmpq(1)
        return ((target, chance / time) for target, chance in landings.items())

    def _explore(self) -> None:
        process, start, absorbing = self._origin
        if self._cut and process.rise:
            span = max(min(self._cut.level, process.top or self._cut.level) - self._origin.level, 0)
            require_work(5e-5 * min(span, 1e100) / process.rise, "a passage over so many states")
        states, index = [start], {start: _START}
        for state in states:
            row: dict[int, Value] = {}
            for target, rate in self._moves(state):
                if target is LOST or process.level(target) in absorbing:
                    place = _MISS if target is LOST else _HIT
                elif (place := index.setdefault(target, _START + len(states))) == _START + len(states):
                    states.append(target)
                if target != state:
                    row[place] = row[place] + rate if place in row else rate
            self._rows.append(row)
            if len(self._rows) % 4096 == 0:
                require("states", len(states), "States needed")
                checkpoint()

    def _leading_to_a_hit(self) -> set[int]:
        sources = defaultdict(list)
        for source, row in enumerate(self._rows):
            for target in row:
                sources[target].append(source)
        found, queue = {_HIT}, [_HIT]
        for state in queue:
            queue += (new := [source for source in sources[state] if source not in found])
            found.update(new)
        return found

    def _renewed(self) -> list[Value]:
        """The stationary law of the hit, of the miss if there is one, and of the states that may hit."""
        from exactqueue.markov.stationary.elimination import irreducible_law  # loads NumPy

        self.method = "elimination"
        ends = [_HIT] if self._is_certain else [_HIT, _MISS]
        index = {state: i for i, state in enumerate([*ends, *sorted(self._hopeful - {_HIT})])}
        rows: list[dict[int, Value]] = [{index[_START]: fmpq(1)} for _ in ends]
        for state in list(index)[len(ends) :]:
            row: dict[int, Value] = {}
            rows.append(row)
            for target, rate in self._rows[state].items():
                place = index.get(target, _MISS)
                row[place] = row[place] + rate if place in row else rate
        return irreducible_law(rows)
