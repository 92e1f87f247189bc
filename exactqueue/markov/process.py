"""A continuous-time chain given by its jumps, on finitely or infinitely many states."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from flint import fmpq

from exactqueue.markov.facts import Facts
from exactqueue.markov.states import Levels, Reach, State, first_states
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import checkpoint, require, require_work

if TYPE_CHECKING:
    from exactqueue.markov.projection import Projection


class Process(Facts):
    """The facts, and hints at how far to look. A bad hint costs time or width, never truth."""

    first_depth = 8
    """How deep the search for a state begins."""

    limit_seconds = 0.0
    """About how long its stationary distribution takes, if a model calls that cheap."""

    gap: "Process | None" = None
    """For a dual with unbounded rates: its chance from i + 1 to j + 1 is that of this process from j to i."""

    def ceiling(self, start: int, t: fmpq, bits: float) -> int:
        """A guess at a level that is passed by time t with a probability below 2**-bits."""
        if self.top is not None:
            return self.top
        rate = self.rise_rate or self.exit_bound(None) or self.exit_bound(start) or fmpq(0)
        return start + climb_estimate([(self.rise, rate)], fmpq(0), t, bits)

    def size_estimate(self, ceiling: int, depth: int) -> int:
        """About how many states a search finds."""
        return min(ceiling, 2 * depth) + 1

    def search(self, start: State, absorbing: Levels, ceiling: int, depth: int) -> Reach:
        """The states up to `ceiling` that `depth` jumps can reach without entering `absorbing`."""
        require_search(self.size_estimate(ceiling, depth), depth)
        frontier = list(first_states(start))
        distances = dict.fromkeys(frontier, 0)
        absorbed_after, distance = None, 0
        while frontier and distance < depth:
            distance += 1
            following = []
            for state in frontier:
                for target, level, _ in self.checked_jumps(state):
                    if level is None or level in absorbing:
                        absorbed_after = absorbed_after or distance
                    elif level <= ceiling and target not in distances:
                        distances[target] = distance
                        following.append(target)
            frontier = following
            if distance % 64 == 0:
                require("states", len(distances), "States needed")
                checkpoint()
        states = sorted(distances, key=self.level)
        levels, found = list(map(self.level, states)), [distances[state] for state in states]
        return Reach(start, absorbing, states, levels, found, absorbed_after, not frontier)

    def projection(self, start: State, absorbing: Levels, ceiling: int, depth: int) -> "Projection":
        """The generator on all the states that a search would find, and perhaps on a few more."""
        return self.project(self.search(start, absorbing, ceiling, depth))

    def project(self, reach: Reach) -> "Projection":
        """The generator on the states of `reach`, with its rates held against the facts."""
        from exactqueue.markov.generator import Start
        from exactqueue.markov.projection import Projection

        index = {state: i for i, state in enumerate(reach.states)}
        absorbed, escaped = len(index), len(index) + 1
        sources, targets, rates, rising = [], [], list[fmpq](), []
        for source, (state, own) in enumerate(zip(reach.states, reach.levels, strict=True)):
            for target, level, rate in self.checked_jumps(state):
                if (found := index.get(target)) is None:
                    found = absorbed if level is None or level in reach.absorbing else escaped
                if level is not None and level > own:
                    rising.append(len(rates))
                sources.append(source)
                targets.append(found)
                rates.append(rate)
        kinds, distinct = kinds_of(rates)
        if any(rate < 0 for rate in distinct):
            raise self.false_fact("jump, whose rate is negative")
        projection = Projection(
            reach, Start.of(reach.start, index.__getitem__), sources, targets, kinds, distinct
        )
        if rates and (bound := self.exit_bound(reach.levels[-1])) is not None and projection.rate > bound:
            raise self.false_fact(f"exit_bound: a state is left at the rate {projection.rate}")
        if self.rise_rate is not None and (rate := projection.greatest_rate(rising)) > self.rise_rate:
            raise self.false_fact(f"rise_rate: a state rises at the rate {rate}")
        return projection


def require_search(size: int, depth: int) -> None:
    """No method does with fewer steps than it takes to cross the states."""
    require("states", size, "States needed")
    require_work(5e-8 * size * min(size, depth), "so many states and steps")


def kinds_of(rates: Sequence[fmpq]) -> tuple[list[int], list[fmpq]]:
    """Each rate's index among the distinct ones, and those.

    An fmpq is slow to hash, and most are one object.
    """
    pairs: dict[tuple[int, int], int] = {}
    identities = list(map(id, rates))
    objects = dict(zip(identities, rates, strict=True))
    kinds = {key: pairs.setdefault((int(rate.p), int(rate.q)), len(pairs)) for key, rate in objects.items()}
    return list(map(kinds.__getitem__, identities)), [fmpq(*pair) for pair in pairs]


def climb_estimate(steps: Sequence[tuple[int, fmpq]], killing: fmpq, t: fmpq, bits: float) -> int:
    """A guess at how far a walk with these (step, rate) pairs climbs by time t, with chance 2**-bits.

    It is the least of Chernoff's heights (nats + t max(psi(u), 0))/u, where psi is the walk's exponent.
    """
    rise = max((step for step, rate in steps if rate), default=0)
    if rise <= 0 or t == 0:
        return 0
    total = sum((rate for _, rate in steps), killing)
    shares = [(rough(fmpq(step, rise)), rough(rate / total)) for step, rate in steps if rate]
    events, killed = rough(total * t), rough(killing / total)
    nats = 0.7 * bits + max(rough_log(total * t), 0) + 1

    def height(log_u: float) -> float:
        u, exponent = math.exp(log_u), -killed
        for step, share in shares:
            exponent += share * math.expm1(u * step)
        return (nats + events * exponent if exponent > 0 else nats) / u

    # The golden section, which needs one new height for each cut.
    low, inner, high = -40.0, -11.570436517504835, 6.0
    least = height(inner)
    for _ in range(16):
        if (other := height(mirrored := low + high - inner)) < least:
            inner, mirrored, least = mirrored, inner, other
        low, high = (low, mirrored) if mirrored > inner else (mirrored, high)
    return rise * math.ceil(min(least, 1e100))
