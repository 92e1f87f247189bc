"""What follows from the graph of a chain alone: exact zeros and ones, and how far off a state is."""

from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Absorbed, InLevels, Observable
from exactqueue.markov.process import Process
from exactqueue.markov.states import Levels, Reach, State, runs

_DEPTH_FOR_ONES = 4096


class Origin(NamedTuple):
    """A process, its first state or the distribution of that, and the levels at which it stops."""

    process: Process
    start: State
    absorbing: Levels = frozenset()

    @property
    def level(self) -> int:
        """The highest at time 0."""
        return self.process.start_level(self.start)

    def search(self, ceiling: int, depth: int) -> Reach:
        return self.process.search(self.start, self.absorbing, ceiling, depth)


class Expectation(NamedTuple):
    origin: Origin
    observable: Observable
    horizon: Horizon


def structural_value(question: Expectation) -> fmpq | None:
    """The value in continuous time, if it is the same at every t > 0, or if t is 0."""
    origin, observable, horizon = question
    found = survey(origin, [observable])[observable] if horizon.t else at_time_zero(origin, observable)
    return found if isinstance(found, fmpq) else None


def at_time_zero(origin: Origin, observable: Observable) -> fmpq:
    if origin.level in origin.absorbing:
        return fmpq(int(isinstance(observable, Absorbed)))
    projection = origin.process.project(origin.search(origin.level, 0))
    indices, values, unit = observable.weights(projection)
    masses = projection.start.dense(projection.size)
    return unit * sum((masses[i] * value for i, value in zip(indices, values, strict=True)), fmpq(0))


def survey(origin: Origin, observables: Iterable[Observable]) -> dict[Observable, fmpq | int]:
    """For each observable its value at every t > 0 as an fmpq, or else the fewest jumps to its support."""
    process, open_ = origin.process, list(observables)
    if origin.level in origin.absorbing:
        return {observable: at_time_zero(origin, observable) for observable in open_}
    highest = _highest(origin)
    found: dict[Observable, fmpq | int] = {o: fmpq(0) for o in open_ if _lies_above(o, highest)}
    if found and highest != process.top:  # these zeros rest on `rise`, which a search holds against the jumps
        origin.search(origin.level + process.first_depth * max(process.rise, 1), process.first_depth)
    open_ = [observable for observable in open_ if observable not in found] if found else open_
    named = max([origin.level, *origin.absorbing, *(observable.named_level for observable in open_)])
    # A value is 1 only if the chain cannot leave the named levels, so the search must see the first step out.
    ceiling, depth = max(process.sufficient_level(named), named + process.rise), process.first_depth
    while open_:
        reach = origin.search(ceiling, depth)
        is_stuck = reach.complete and len(reach.states) == 1 and reach.absorbed_after is None
        is_row = len(open_) > 8 and reach.levels[0] != reach.levels[-1]  # so no one level is certain
        nearest = _nearest(reach) if is_row else {}
        for observable in open_:
            if (distance := nearest.get(observable.only_level)) is not None:
                found[observable] = distance
                continue
            distance = None if is_row and observable.only_level is not None else observable.distance(reach)
            if is_stuck:
                found[observable] = at_time_zero(origin, observable)
            elif distance is None:
                if reach.complete:
                    found[observable] = fmpq(0)
            elif not observable.is_certain(reach):
                found[observable] = distance
            elif reach.complete:
                found[observable] = fmpq(1)
            elif depth >= _DEPTH_FOR_ONES:  # a ball around 1 rounds just as well
                found[observable] = distance
        open_ = [] if reach.complete else [observable for observable in open_ if observable not in found]
        depth *= 4
    return found


def _nearest(reach: Reach) -> dict[int | None, int]:
    """The fewest jumps to each level."""
    if reach.states is reach.levels:
        return dict(zip(reach.levels, reach.distances, strict=True))
    return dict(sorted(zip(reach.levels, reach.distances, strict=True), reverse=True))


def _highest(origin: Origin) -> int | None:
    """No jump clears a run of absorbing levels that is as long as the largest jump upward."""
    process = origin.process
    if not process.rise:
        return origin.level
    walls = (
        run.start for run in runs(origin.absorbing) if run.start > origin.level and len(run) >= process.rise
    )
    return next((wall - 1 for wall in walls), process.top)


def _lies_above(observable: Observable, level: int | None) -> bool:
    if level is None:
        return False
    if observable.only_level is not None:
        return observable.only_level > level
    if isinstance(observable, InLevels) and not isinstance(observable.levels, range):
        return all(n > level for n in observable.levels)
    return not isinstance(observable, InLevels) and observable.named_level > level
