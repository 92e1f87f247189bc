"""Counts of lattice paths."""

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, Real, Whole
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.numeric.precision import Answer
from exactqueue.paths.counts import METHODS, Walk, ballot_paths, positive_walks

__all__ = ["Paths"]

_CORNER = (Parameter("a", COUNT, "steps along x"), Parameter("b", COUNT, "steps along y"))


class Paths(Model):
    """Counts of lattice paths that avoid a line, as exact integers."""

    name = "paths"

    @quantity(
        *_CORNER,
        Parameter("gap", Whole(None), "height of the line y = x + gap above the origin"),
        example="a=9 b=7 gap=2",
        methods=METHODS,
        is_count=True,
    )
    def reflection(self, a: int, b: int, gap: int, method: str | None) -> Answer:
        """The number of unit-step paths from (0, 0) to (a, b) that never touch y = x + gap."""
        away, towards = (a, b) if gap > 0 else (b, a)
        count, used = positive_walks(Walk(abs(gap), away, towards, 1, 1), method)
        return Answer(fmpq(count), used)

    @quantity(
        *_CORNER,
        Parameter("slope", Real("slope"), "the line is x = slope * y"),
        example="a=13 b=4 slope=2",
        methods=METHODS,
        is_count=True,
    )
    def ballot(self, a: int, b: int, slope: fmpq, method: str | None) -> Answer:
        """The number of unit-step paths from (0, 0) to (a, b) with x > slope * y after the start."""
        count, used = ballot_paths(a, b, slope, method)
        return Answer(fmpq(count), used)

    @quantity(
        Parameter("start", COUNT, "first position"),
        Parameter("state", COUNT, "last position"),
        Parameter("steps", COUNT, "number of steps"),
        Parameter("up", POSITIVE_COUNT, "size of a step up"),
        Parameter("down", POSITIVE_COUNT, "size of a step down"),
        example="start=3 state=5 steps=19 up=3 down=2",
        methods=METHODS,
        is_count=True,
    )
    def walk(self, start: int, state: int, steps: int, up: int, down: int, method: str | None) -> Answer:
        """The number of walks from start to state, with steps +up and -down, that stay above 0."""
        ups, rest = divmod(state - start + steps * down, up + down)
        if rest:
            return Answer(fmpq(0), method or "formula")
        count, used = positive_walks(Walk(start, ups, steps - ups, up, down), method)
        return Answer(fmpq(count), used)
