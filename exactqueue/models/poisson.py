"""A Poisson process that must miss points or stay below a line (Böhm 2000, sections 2 and 4)."""

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_TIME, RATE, TIME, Vector
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import require_work
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.special.poisson import poisson_pmf
from exactqueue.paths.arithmetic import WORTH_EXACT_SECONDS, named, take_fastest
from exactqueue.paths.line import Line
from exactqueue.paths.points import Obstacles, chance

__all__ = ["Poisson"]

_ENDS = (
    Parameter("start", COUNT, "the count at time 0"),
    Parameter("state", COUNT, "the count at time t"),
    Parameter("t", TIME, "time"),
)


class Poisson(Model):
    """A Poisson process N and a boundary that it must not touch."""

    name = "poisson"
    parameters = (Parameter("rate", RATE, "rate of jumps"),)
    example = "rate=1.3 start=0 state=5"
    rate: fmpq

    @quantity(
        *_ENDS,
        Parameter("times", Vector(TIME), "the times of the points, in any order"),
        Parameter("levels", Vector(COUNT), "the level of each point"),
        example="t=3 times=0.5,1.2,2.4 levels=1,3,4",
        methods=("recursion", "convolution", "staircase"),
    )
    def noncrossing(
        self,
        start: int,
        state: int,
        t: fmpq,
        times: tuple[fmpq, ...],
        levels: tuple[int, ...],
        method: str | None,
    ) -> Answer:
        """P(N(t) = state, and N(times[i]) != levels[i] for every i, given N(0) = start)."""
        if len(times) != len(levels):
            raise InputError(
                f"times has {len(times)} entries and levels has {len(levels)}. Give one level for each time."
            )
        mean = self.rate * t
        obstacles = Obstacles.between(start, state, t, zip(times, levels, strict=True))
        if state < start or (mean == 0 and state > start) or obstacles.block_every_path():
            return Answer(fmpq(0), method or "recursion")
        free = poisson_pmf(state - start, mean)
        if not obstacles.points:
            return Answer(free, method or "recursion")
        domain = "levels that, in order of time, rise by ones from above start up to state"
        missing, used = take_fastest(named(obstacles.algorithms(), method, domain), "missing these points")
        return Answer(free * missing, used)

    @quantity(
        *_ENDS,
        Parameter("interval", POSITIVE_TIME, "time between the points of the line"),
        Parameter("level", COUNT, "level of the first point"),
        example="t=3.3 interval=1/2 level=2",
        methods=("recursion", "ballot", "abel"),
        ignores=("rate",),
    )
    def below_line(
        self, start: int, state: int, t: fmpq, interval: fmpq, level: int, method: str | None
    ) -> Answer:
        """The probability of missing every point (i * interval, level + i - 1), i >= 1, given N(0) = start
        and N(t) = state: Böhm's R(a, b).
        """
        if state < start or (t == 0 and state > start):
            raise InputError(
                "No path goes from start to state in this time, so there is nothing to condition on. "
                "Give state >= start and t > 0."
            )
        line = Line(interval, level, t)
        if method != "recursion" and start < level and line.slack(state) >= 0:
            return _by_closed_form(line, start, state, method)
        if method not in (None, "recursion"):
            raise InputError(
                f"The method {method} needs both ends below the line: start < level, and "
                "interval * (state - level + 1) <= t. Use the method recursion, or leave the method out."
            )
        return Answer(_by_recursion(line, start, state), "recursion")


def _by_closed_form(line: Line, start: int, state: int, method: str | None) -> Answer:
    if state < line.level or line.slack(state) == 0:
        return Answer(fmpq(int(state < line.level)), method or "ballot")
    if start == line.level - 1:  # Takács' ballot theorem itself, (20)
        return Answer(line.slack(state) / line.t, method or "ballot")
    algorithms = [
        algorithm.then(lambda arithmetic, table: chance(arithmetic, table[0][0], line.t, state - start))
        for algorithm in line.algorithms([start], [state])
        if method in (None, algorithm.name)
    ]
    return Answer(*take_fastest(algorithms, "staying below this line", WORTH_EXACT_SECONDS))


def _by_recursion(line: Line, start: int, state: int) -> Value:
    if line.slack(state) == 0 and state >= line.level:
        return fmpq(0)
    first = max(start - line.level + 1, 1)
    last = min(int((line.t / line.interval).floor()), state - line.level + 1)
    require_work(1e-6 * rough(max(last - first, 0)) ** 2, "the recursion over the points of this line")
    points = ((i * line.interval, line.level + i - 1) for i in range(first, last + 1))
    obstacles = Obstacles.between(start, state, line.t, points)
    if not obstacles.points or obstacles.block_every_path():
        return fmpq(int(not obstacles.points))
    algorithms = [algorithm for algorithm in obstacles.algorithms() if algorithm.name == "recursion"]
    missing: Value = take_fastest(
        algorithms, "the recursion over the points of this line", WORTH_EXACT_SECONDS
    )[0]
    return missing
