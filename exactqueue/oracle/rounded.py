"""Inputs that were rounded when they were printed, so that each stands for an interval around itself.

A row is certified by a witness: one point of that box at which all its claims are proven to hold. A claim is
refuted only by a proof for the whole box. Doubles steer the search for a witness, and decide nothing.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import arb, fmpq

from exactqueue import catalogue
from exactqueue.declare.stand_ins import FOR_ARRIVAL, FOR_SERVICE
from exactqueue.declare.units import split_unit
from exactqueue.files.numbers import Notation, Written
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text, rational
from exactqueue.oracle.claims import size
from exactqueue.oracle.tolerance import Tolerance
from exactqueue.oracle.verdicts import Judgement, Question, decide, enclosure, precision_for

Point = dict[str, fmpq]

_MOST_SIDES, _NEWTON_STEPS = 6, 4
# The number present in a birth-death queue grows stochastically with each birth rate and shrinks with each
# death rate. These are means of monotone functions of it, or that times a rate which moves it the same way.
_OF_THE_COUNT = {"stationary_mean", "queue_mean", "empty_share", "blocking", "utilization", "intensity"}
# Without abandonment an admitted customer finds such a queue with one place fewer, and then waits for a
# number of departures that grows with what it finds. So its times grow with arrival and shrink with service.
_OF_THE_WAIT = {f"{time}_{of}" for time in ("wait", "sojourn") for of in ("mean", "cdf", "tail", "quantile")}
_COVERED = {
    "arrival",
    "service",
    "servers",
    "capacity",
    "abandon",
    "patience",
    "shrinkage",
    "t",
    "level",
    "of",
}
_COVERED |= {p.name for p in (*FOR_ARRIVAL, *FOR_SERVICE)}
"""The inputs for which those arguments hold. Any other may bend a curve."""
_WITHOUT_LOSS = {"delay", "service_level", "throughput"}


class Side(NamedTuple):
    """One input of the box, as written, with the `unit` that follows it."""

    centre: fmpq
    half: fmpq
    digits: int
    unit: str


def box_of(params: Mapping[str, object], written: Mapping[str, str], notation: Notation) -> dict[str, Side]:
    """Half a unit in the last place, either way, for each input that the file writes with decimals."""
    box = {}
    for name, cell in written.items():
        try:
            number = notation.read(cell) or notation.read(split_unit(cell, -1)[0].partition(" ")[0])
        except InputError:
            continue
        if number and number.form in ("fixed", "scientific") and number.mantissa and name in params:
            text, unit = split_unit(str(params[name]), -1)
            centre = rational(text, name)
            box[name] = Side(centre, centre / number.mantissa / 2, number.digits, unit)
    return box if len(box) <= _MOST_SIDES else {}


def is_monotone(entry: catalogue.Entry, params: Mapping[str, object]) -> bool:
    """Whether the quantity is monotone in each real input alone, so that its extremes are at the corners.

    A mean or a number of calls moves one rate one way. With a load given, a rate only sets the unit of time.
    """
    model, name = entry.model.name, entry.quantity.name
    if model == "erlang":
        return name in ("b", "c", "b_load", "c_load", "b_servers", "c_servers")
    if model not in ("mm1", "mmc") or params.keys() - _COVERED:
        return False
    if params.keys() & {"abandon", "patience"}:
        return name in _OF_THE_COUNT and not params.keys() & {"load", "rho"}
    return name in _OF_THE_COUNT | _OF_THE_WAIT | {"loss"} or (
        name in _WITHOUT_LOSS and "capacity" not in params
    )


def simplest(low: fmpq, high: fmpq) -> fmpq:
    """The fraction with the least denominator in [low, high], for 0 <= low <= high."""
    wholes = []
    while low.ceil() > high:
        wholes.append(whole := low.floor())
        low, high = 1 / (high - whole), 1 / (low - whole)
    value = fmpq(low.ceil())
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value


class RoundedRow:
    """The claims of one row, which share their inputs."""

    def __init__(
        self,
        questions: Sequence[Question],
        box: Mapping[str, Side],
        tolerance: Tolerance,
        digits: int,
        evaluator: catalogue.Evaluator,
    ) -> None:
        self._questions, self._box, self._tolerance = list(questions), box, tolerance
        self._digits, self._evaluator = digits, evaluator

    def words(self, point: Point) -> dict[str, str]:
        return {name: exact_text(value) + self._box[name].unit for name, value in point.items()}

    def _at(self, point: Point, questions: Sequence[Question]) -> list[tuple[Judgement, object]]:
        words = self.words(point)
        moved = [
            q._replace(params={name: words.get(name, v) for name, v in q.params.items()}) for q in questions
        ]
        return list(decide(moved, self._tolerance, self._digits, self._evaluator))

    def witness(self, questions: Sequence[Question] | None = None) -> tuple[Point, list[Judgement]] | None:
        questions = self._questions if questions is None else questions
        for point in itertools.chain(self._simple_points(), self._fitted_points(questions)):
            found = [judgement for judgement, _ in self._at(point, questions)]
            if all(judgement.verdict == "certified" for judgement in found):
                return point, found
        return None

    def _simple_points(self) -> Iterator[Point]:
        choices = [
            dict.fromkeys([simplest(side.centre - side.half, side.centre + side.half), side.centre])
            for side in self._box.values()
        ]
        return (dict(zip(self._box, values, strict=True)) for values in itertools.product(*choices))

    def _fitted_points(self, questions: Sequence[Question]) -> Iterator[Point]:
        """Newton's steps on the largest misfit, each a small linear programme within the box."""
        from scipy.optimize import linprog

        names, offsets = list(self._box), [fmpq(0)] * len(self._box)

        def point(shares: Sequence[fmpq]) -> Point:
            return {
                name: self._box[name].centre + self._box[name].half * x
                for name, x in zip(names, shares, strict=True)
            }

        step = fmpq(1, 1024)
        for _ in range(_NEWTON_STEPS):
            nudged = [[x + step * (i == k) for i, x in enumerate(offsets)] for k in range(len(names))]
            here, *near = (self._misfits(point(shares), questions) for shares in (offsets, *nudged))
            slopes = [[(moved[j] - misfit) * 1024 for moved in near] for j, misfit in enumerate(here)]
            scale = max((abs(slope) for row in slopes for slope in row), default=0.0)
            if not all(map(math.isfinite, [*here, *itertools.chain(*slopes)])) or not scale:
                return
            rows = [[sign * slope / scale for slope in row] + [-1] for row in slopes for sign in (1, -1)]
            bounds = [(float(-1 - x) * scale, float(1 - x) * scale) for x in offsets]
            limits = [-sign * misfit for misfit in here for sign in (1, -1)]
            best = linprog([0] * len(names) + [1], rows, limits, bounds=[*bounds, (0, None)])
            if not best.success:
                return
            moves = (fmpq(*(float(move) / scale).as_integer_ratio()) for move in best.x[:-1])
            offsets = [max(fmpq(-1), min(fmpq(1), x + move)) for x, move in zip(offsets, moves, strict=True)]
            yield point(offsets)
            if best.x[-1] > 2 and all(abs(x) == 1 for x in offsets):
                return

    def _misfits(self, point: Point, questions: Sequence[Question]) -> list[float]:
        """Of each value, in units of what its rule allows."""
        found = []
        for question, (_, truth) in zip(questions, self._at(point, questions), strict=True):
            claim, rule = question.claim, question.tolerance or self._tolerance
            if not isinstance(truth, Certified) or truth.is_infinite or not claim.numbers:
                continue
            with precision_for(truth, claim):
                ends = [arb(size(number)) for number in claim.numbers]
                if isinstance(claim.value, Written):
                    middle = ends[0]
                    allowed = [
                        abs(middle) * (rule.rtol or 0),
                        arb(rule.atol or 0),
                        abs(middle) * (rule.ulps or 0) / 2**53,
                    ]
                    width = max(allowed, key=float) if rule.given else arb(10) ** claim.value.exponent
                else:
                    middle, width = (ends[0] + ends[-1]) / 2, abs(ends[-1] - ends[0]) / 2
                found.append(float((arb(enclosure(truth, question.unit)) - middle) / width))
        return (
            found
            if len(found) == sum(bool(q.claim.numbers) for q in questions)
            else [math.nan] * len(questions)
        )

    def _is_refuted(self, question: Question) -> bool:
        """The truths that pass are an interval around the claim, so a range to one side of it fails."""
        claim = question.claim
        if not is_monotone(catalogue.find(question.quantity), question.params):
            return False
        ends = [(side.centre - side.half, side.centre + side.half) for side in self._box.values()]
        sides = set()
        for corner in itertools.product(*ends):
            ((judgement, truth),) = self._at(dict(zip(self._box, corner, strict=True)), [question])
            if judgement.verdict != "refuted" or not isinstance(truth, Certified):
                return False
            if truth.is_infinite or not claim.numbers:
                sides.add(truth.is_infinite or not claim.numbers)
                continue
            with precision_for(truth, claim):
                value, claimed = arb(enclosure(truth, question.unit)), [arb(size(n)) for n in claim.numbers]
                is_above, is_below = all(value > n for n in claimed), all(value < n for n in claimed)
            if not (is_above or is_below):
                return False
            sides.add(is_above)
        return len(sides) == 1

    def judgements(self, as_written: Sequence[Judgement]) -> list[Judgement]:
        """In place of those for the inputs as written, of which some failed."""
        found = self.witness()
        refuted = [
            found is None
            and judgement.verdict == "refuted"
            and (_is_no_number(question) or self._is_refuted(question))
            for question, judgement in zip(self._questions, as_written, strict=True)
        ]
        rest = [
            question for question, is_refuted in zip(self._questions, refuted, strict=True) if not is_refuted
        ]
        if found is None and rest and any(refuted):
            found = self.witness(rest)
        if found is None:
            cause = (
                "No inputs within their last digit were found that fit the row, and none is proven not to."
            )
            return [
                judgement
                if is_refuted or judgement.verdict == "bad"
                else judgement._replace(verdict="undecided", cause=cause)
                for judgement, is_refuted in zip(as_written, refuted, strict=True)
            ]
        fits, passed = self.cause(found[0], "certified for"), iter(found[1])
        return [
            judgement if is_refuted else next(passed)._replace(cause=fits)
            for judgement, is_refuted in zip(as_written, refuted, strict=True)
        ]

    def cause(self, point: Point, verb: str) -> str:
        """A fitted point is shown to a few more digits than were written."""
        shown = {
            name: exact_text(value)
            if value.q < 10**9
            else f"{float(value):.{self._box[name].digits + 4}g}..."
            for name, value in point.items()
        }
        return f"rounded inputs; {verb} " + " ".join(
            f"{name}={text}{self._box[name].unit}" for name, text in shown.items()
        )


def _is_no_number(question: Question) -> bool:
    """NaN and the like fail at every point. inf may be right at some."""
    return any(
        isinstance(part, str) and "inf" not in part.lower() and "∞" not in part for part in question.claim
    )
