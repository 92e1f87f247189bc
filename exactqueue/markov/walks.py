"""The two infinite families: walks with constant rates, and births and deaths."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from flint import arb, fmpq

from exactqueue.markov.facts import GeometricTail
from exactqueue.markov.process import Process, climb_estimate, require_search
from exactqueue.markov.states import LOST, Levels, Reach, State
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.limits import require

if TYPE_CHECKING:
    from exactqueue.markov.projection import Projection

_SHORT_LINE = 5000


class Walk(Process):
    """Jumps from n to max(n + step, 0) at the rates `steps`, and to 0 at the rate `catastrophe`.

    The dual of a walk (Mohanty 2007, (*)) has the opposite steps, rests at 0 and is killed by catastrophes.
    """

    def __init__(self, steps: Mapping[int, fmpq], catastrophe: fmpq, is_dual: bool = False) -> None:
        self._steps = [(step, rate) for step, rate in steps.items() if rate]
        self._catastrophe, self._is_dual = catastrophe, is_dual
        self._fall = max([0, *(-step for step, _ in self._steps)])
        super().__init__(
            top=None,
            rise=max([0, *(step for step, _ in self._steps)]),
            fall=None if catastrophe else self._fall,
            rise_rate=sum((rate for step, rate in self._steps if step > 0), fmpq(0)),
        )

    def dual(self) -> "Walk":
        return Walk({-step: rate for step, rate in self._steps}, self._catastrophe, is_dual=True)

    def jumps(self, state: int) -> Iterator[tuple[State, fmpq]]:
        if state > 0 or not self._is_dual:
            for step, rate in self._steps:
                yield max(state + step, 0), rate
            if self._catastrophe:
                yield LOST if self._is_dual else 0, self._catastrophe

    def exit_bound(self, level: int | None) -> fmpq:
        return sum((rate for _, rate in self._steps), self._catastrophe)

    def ceiling(self, start: int, t: fmpq, bits: float) -> int:
        return start + climb_estimate(self._steps, self._catastrophe, t, bits)

    def tail_bound(self, start: int) -> GeometricTail | None:
        """The level is below the start plus the greatest height of the free walk S before a catastrophe.

        If z > 1 makes z^S, or 0 after a catastrophe, a supermartingale, that height is k with a chance <=
        z^-k.
        """
        for halvings in range(40 if self.rise else 0):
            z = 1 + fmpq(1, self.rise << halvings)
            with working_precision(128):
                if (
                    sum((rate * (arb(z) ** step - 1) for step, rate in self._steps), arb(0))
                    < self._catastrophe
                ):
                    return GeometricTail(start, 1 / z)
        return None

    def sufficient_level(self, named: int) -> int:
        # An excursion above `named` stays this low if it takes its steps down whenever it can.
        return named + self.rise + self._fall

    def size_estimate(self, ceiling: int, depth: int) -> int:
        depth, kinds = min(depth, ceiling + 1), min(len(self._steps), 8)
        spread = min(depth * (self.rise + self._fall) + 1, math.comb(depth + kinds, kinds))
        return min(ceiling + 1, spread * (2 if self._catastrophe else 1))

    def projection(self, start: State, absorbing: Levels, ceiling: int, depth: int) -> "Projection":
        """If a search would find nearly all levels up to the ceiling, it takes them all, as arrays."""
        is_filled = self.rise and self._fall and math.gcd(*(step for step, _ in self._steps)) == 1
        if self._is_dual or absorbing - {0} or not is_filled or not self.rise + self._fall < ceiling < depth:
            return super().projection(start, absorbing, ceiling, depth)
        import numpy as np

        from exactqueue.markov.generator import Start
        from exactqueue.markov.projection import Projection

        require_search(ceiling + 1, depth)
        steps = [*self._steps, (-ceiling, self._catastrophe)] if self._catastrophe else self._steps
        states, low = range(len(absorbing), ceiling + 1), len(absorbing)
        kinds, sources = np.divmod(np.arange(len(steps) * len(states)), len(states))
        levels = np.maximum(sources + low + np.array([step for step, _ in steps])[kinds], 0)
        targets = np.where(
            levels < low, len(states), np.where(levels > ceiling, len(states) + 1, levels - low)
        )
        reach, moves = Reach(start, absorbing, states, states, (), None, False), sources != targets
        jumps = sources[moves], targets[moves], kinds[moves]
        return Projection(reach, Start.of(start, states.index), *jumps, [rate for _, rate in steps])


class SkipFree(Process):
    """The states are the levels, and a jump leads to a neighbour or kills. So no detour helps."""

    def sufficient_level(self, named: int) -> int:
        return named


class BirthsAndDeaths(SkipFree):
    """Births at a constant rate below `top`, and deaths at a rate that does not fall as n grows.

    The death rate is constant from `steady_from` on; None if it grows without bound.
    """

    def __init__(
        self, birth: fmpq, death: Callable[[int], fmpq], top: int | None, steady_from: int | None
    ) -> None:
        super().__init__(top=top, rise=int(birth > 0), fall=1, rise_rate=birth)
        self.birth, self.death, self.steady_from = birth, death, steady_from

    def dual(self) -> Process:
        return _DualBirthsAndDeaths(self)

    def jumps(self, state: int) -> Iterator[tuple[State, fmpq]]:
        if state != self.top:
            yield state + 1, self.birth
        if state > 0:
            yield state - 1, self.death(state)

    def search(self, start: State, absorbing: Levels, ceiling: int, depth: int) -> Reach:
        is_line = isinstance(start, int) and not absorbing and self.birth and self.death(1)
        if not is_line or max(start, ceiling) > _SHORT_LINE:
            return super().search(start, absorbing, ceiling, depth)
        highest = max(ceiling if self.top is None else min(ceiling, self.top), start)
        states = range(max(start - depth, 0), min(start + depth, highest) + 1)
        require("states", len(states), "States needed")
        distances = [*range(start - states.start, 0, -1), *range(states.stop - start)]
        return Reach(start, absorbing, states, states, distances, None, max(distances) < depth)

    def project(self, reach: Reach) -> "Projection":
        from exactqueue.markov.generator import Start
        from exactqueue.markov.projection import Projection

        if not isinstance(states := reach.states, range):
            return super().project(reach)
        low, count = states.start, len(states)
        ups = range(count - 1 if states[-1] == self.top else count)
        downs = range(1 if low == 0 else 0, count)
        steady = states[-1] if self.steady_from is None else max(min(self.steady_from, states[-1]), low)
        above, below = [*range(1, count), count + 1], [count + 1, *range(count - 1)]
        deaths = [*range(1, steady - low + 1), *[steady - low + 1] * (states.stop - steady)]
        return Projection(
            reach,
            Start.of(reach.start, states.index),
            [*ups, *downs],
            above[: len(ups)] + below[downs.start :],
            [0] * len(ups) + deaths[downs.start :],
            [self.birth, *map(self.death, range(low, steady + 1))],
        )

    def tail_bound(self, start: int) -> GeometricTail | None:
        """Above any base the queue is below M/M/1 with the base's rates."""
        base = max(start, self.steady_from or 0, 1)
        while self.steady_from is None and self.death(base) < 2 * self.birth and base.bit_length() < 40:
            base *= 2
        return (
            GeometricTail(base, self.birth / self.death(base)) if 0 < self.birth < self.death(base) else None
        )

    def exit_bound(self, level: int | None) -> fmpq | None:
        if self.top is not None and (level is None or level >= self.top):
            return max(self.death(self.top), self.birth + self.death(self.top - 1))
        level = self.steady_from if level is None else level
        return None if level is None else self.birth + self.death(level)

    def ceiling(self, start: int, t: fmpq, bits: float) -> int:
        """Above any base the queue climbs no faster than the walk with the base's rates."""

        def from_base(base: int) -> int:
            return base + climb_estimate([(1, self.birth), (-1, self.death(base))], fmpq(0), t, bits)

        if self.top is not None and self.top <= start + 32:
            return self.top
        best = from_base(start) if self.top is None else min(from_base(start), self.top)
        last = best if self.steady_from is None else max(min(self.steady_from, best), start)
        lift = 8
        while start + lift < min(last, best, start + 10**7):
            best, lift = min(best, from_base(start + lift)), lift * 3 // 2
        return best if last == start else min(best, from_base(last))


class _DualBirthsAndDeaths(SkipFree):
    """Up at the death rate and down at the birth rate. It rests at 0, and is lost above the top."""

    def __init__(self, queue: BirthsAndDeaths) -> None:
        super().__init__(top=queue.top, rise=1, fall=None, rise_rate=None)
        self._queue = queue
        self.gap = _Gap(queue) if self.exit_bound(None) is None else None

    def jumps(self, state: int) -> Iterator[tuple[State, fmpq]]:
        if state > 0:
            yield LOST if state == self.top else state + 1, self._queue.death(state)
            yield state - 1, self._queue.birth

    def exit_bound(self, level: int | None) -> fmpq | None:
        known = [n for n in (level, self.top, self._queue.steady_from) if n is not None]
        return self._queue.birth + self._queue.death(min(known)) if known else None

    def ceiling(self, start: int, t: fmpq, bits: float) -> int:
        fastest = self.exit_bound(None)
        assert fastest is not None, "a dual with unbounded rates is only searched"
        birth = self._queue.birth
        level = start + climb_estimate([(1, fastest - birth), (-1, birth)], fmpq(0), t, bits)
        return level if self.top is None else min(level, self.top)


class _Gap(SkipFree):
    """The lower of two coupled queues without a top that differ by one. It is lost when they meet."""

    def __init__(self, queue: BirthsAndDeaths) -> None:
        super().__init__(top=None, rise=queue.rise, fall=None, rise_rate=queue.rise_rate)
        self._queue = queue

    def jumps(self, state: int) -> Iterator[tuple[State, fmpq]]:
        yield from self._queue.jumps(state)
        yield LOST, self._queue.death(state + 1) - self._queue.death(state)

    def exit_bound(self, level: int | None) -> fmpq | None:
        return None if level is None else self._queue.exit_bound(level + 1)

    def ceiling(self, start: int, t: fmpq, bits: float) -> int:
        return self._queue.ceiling(start, t, bits)
