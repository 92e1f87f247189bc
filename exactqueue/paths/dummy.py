"""The Dummy Path Lemma of Böhm and Mohanty, for any Markov process: Böhm (2000), Lemma 2.1."""

import math
import numbers
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from flint import arb, ctx, fmpq, fmpz

from exactqueue.declare.kinds import TIME
from exactqueue.numeric.certified import Certified, certify
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, LimitError, quoted
from exactqueue.numeric.exact import exact_text, rational, to_fraction
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.numeric.precision import DEFAULT_DIGITS, checked_digits
from exactqueue.numeric.rounding import BITS_PER_DIGIT

P = TypeVar("P")
Transition = Callable[[Fraction, Fraction, Any, Any], object]
_Point = tuple[fmpq, Hashable]


def last_first_visit(weight: Callable[[P, P], Any], origin: P, points: Sequence[P]) -> Any:
    """The weight of the paths from `origin` to the last point that miss the earlier ones.

    This expands the lemma's Hessenberg determinant: a path to a point is either the first visit to any
    point, or continues a first visit to an earlier one.
    """
    first_visits: list[Any] = []
    for index in watched(range(len(points))):
        point = points[index]
        total = weight(origin, point)
        for earlier, visit in zip(points, first_visits, strict=False):
            total -= visit * weight(earlier, point)
        first_visits.append(total)
    return first_visits[-1]


def dummy_path(
    transition: Transition,
    *,
    start: Hashable,
    state: Hashable,
    t: object,
    points: Iterable[tuple[object, Hashable]],
    digits: int = DEFAULT_DIGITS,
) -> Certified:
    """P(X(t) = state, and X(u) != x for each (u, x) of `points`, given X(0) = start).

    `transition(s, u, i, j)` is P(X(u) = j given X(s) = i), for Fractions s < u. It returns an exact
    rational, a `Certified`, or an arb computed at FLINT's current precision. Points after t are ignored.
    """
    if not callable(transition):
        raise InputError(f"transition must be a function of (s, u, i, j), not {quoted(transition)}.")
    end, digits = TIME.parse(t, "t"), checked_digits(digits)
    try:
        pairs = [(time, level) for time, level in points]
        hash((start, state, *(level for _, level in pairs)))
    except (TypeError, ValueError):
        raise InputError("points must be pairs (time, state), and every state must be hashable.") from None
    distinct = dict.fromkeys((TIME.parse(time, "The time of a point"), level) for time, level in pairs)
    kept = sorted((point for point in distinct if point[0] <= end), key=lambda point: point[0])
    params = {"start": str(start), "state": str(state), "t": exact_text(end)}
    kernel = _Lemma(transition, (fmpq(0), start), kept, (end, state))
    return certify(kernel, "paths.dummy_path", digits, "recursion", params)


@dataclass
class _Lemma:
    transition: Transition
    origin: _Point
    points: list[_Point]
    end: _Point
    first_precision: int = 0

    def __call__(self) -> Value:
        if self.origin in self.points or self.end in self.points:
            return fmpq(0)
        require_work(ball_seconds(10 * len(self.points) ** 2), "the Dummy Path Lemma")
        inner = [point for point in self.points if 0 < point[0] < self.end[0]]
        value: Value = last_first_visit(self._probability, self.origin, [*inner, self.end])
        if value < 0 or value > 1:
            raise InputError(
                "The result is not a probability, so transition is not the transition function of a "
                "Markov process. Check that it satisfies the Chapman-Kolmogorov equation."
            )
        if isinstance(value, arb) and not value.is_zero() and not value > 0:
            self._give_up_in_time()
        return value

    def _give_up_in_time(self) -> None:
        """Zeros of an unknown process cannot be foreseen, and its function may be slow at high precision."""
        self.first_precision = self.first_precision or ctx.prec
        if ctx.prec > 4 * self.first_precision + 2048 + 16 * len(self.points):
            raise LimitError(
                f"With {ctx.prec:,} bits the probability cannot be told from 0: the points may block every "
                "path. Let transition return exact rationals, or ask for more digits."
            )

    def _probability(self, earlier: _Point, later: _Point) -> Value:
        if earlier[0] == later[0]:
            return fmpq(int(earlier[1] == later[1]))
        value = self.transition(to_fraction(earlier[0]), to_fraction(later[0]), earlier[1], later[1])
        if isinstance(value, Certified):
            if value.exact is None:
                needed = math.ceil(ctx.prec / BITS_PER_DIGIT)
                return (value if value.digits >= needed else value.refined(needed)).ball
            value = value.exact
        if not isinstance(value, arb):
            if not isinstance(value, numbers.Rational | fmpq | fmpz):
                raise InputError(
                    f"transition returned {quoted(value)}, whose error is unknown. "
                    "Return an int, a Fraction, a Certified or an arb."
                )
            value = rational(value, "The value of transition")
        if value < 0 or value > 1:
            raise InputError(f"transition returned {quoted(value)}. Return a probability, from 0 to 1.")
        return value
