"""Proving claims right or wrong, with enclosures of the truth that are refined until they decide."""

import math
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Literal, NamedTuple

from flint import arb, ctx, fmpq, fmpz

from exactqueue import catalogue
from exactqueue.files.numbers import DOUBLE_DIGITS, Written
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.context import Value, working_precision
from exactqueue.numeric.enclosure import Enclosure
from exactqueue.numeric.errors import ExactQueueError, LimitError
from exactqueue.numeric.limits import current_limits
from exactqueue.numeric.precision import AtMost
from exactqueue.numeric.rounding import BITS_PER_DIGIT, Rounded, round_decimal, round_ratio
from exactqueue.oracle.claims import Claim, is_infinity, size
from exactqueue.oracle.tolerance import Tolerance, Window, at_most, below, least_ulp_exponent, nearest_double

Verdict = Literal["certified", "refuted", "undecided", "bad", "estimate"]

SPARE_DIGITS = 3
_LONG_BITS = 100
_MOST_REFINED_DIGITS = 1500
_VAST, _ZERO = 10**300, fmpq(0)


class Question(NamedTuple):
    quantity: str
    params: Mapping[str, object]
    claim: Claim
    unit: fmpq | None = None
    """What 1 in the claim stands for, such as 60 for a minute."""
    tolerance: Tolerance | None = None
    """Its own, in place of that for the rest."""


class Judgement(NamedTuple):
    """A verdict, and the error behind it. The figures are upper bounds, rounded up to two digits."""

    verdict: Verdict
    true_value: str | None = None
    correct_digits: int | None = None
    relative_error: str | None = None
    ulps: str | None = None
    cause: str | None = None
    """A likely cause of the error, or why there is no verdict."""
    log_error: float = -math.inf
    """Roughly log10 of the relative error, for ranking."""


def enclosure(truth: Certified, unit: fmpq | None = None) -> Value:
    """A finite truth, counted in the claim's unit."""
    value = truth.bounds()[0] if truth.is_exact else truth.ball
    return value if unit is None else value / unit


def _shown(truth: Certified, value: Value, unit: fmpq | None) -> str:
    """In another unit it is rounded anew, to as many digits as are decided."""
    if unit is None or unit == 1:
        return str(truth)
    if isinstance(value, fmpq):
        return str(round_decimal(value, truth.digits))
    ends = (Enclosure.of(value, ctx.prec).decimals(digits) for digits in range(truth.digits, 0, -1))
    return str(next((low for low, high in ends if low == high), "not known"))


def _against_infinity(claim: Claim) -> Judgement:
    """Only inf passes, or an interval without an upper end."""
    is_open = claim.upper is None and not isinstance(claim.lower, str)
    if is_open and (claim.value is None or (isinstance(claim.value, str) and is_infinity(claim.value))):
        return Judgement("certified", "inf", DOUBLE_DIGITS, "0")
    cause = "the mean is infinite" if claim.numbers else None
    return Judgement("refuted", "inf", 0, cause=cause, log_error=math.inf)


def precision_for(truth: Certified, claim: Claim) -> AbstractContextManager[None]:
    """Enough bits that rounding the claim adds nothing to the width of the truth."""
    powers = max((number.exponent.bit_length() for number in claim.numbers), default=0)
    return working_precision(math.ceil(truth.digits * BITS_PER_DIGIT) + 128 + powers)


def log10(number: arb) -> float:
    """Roughly log10 of the upper bound of |number|, at any magnitude."""
    mantissa, exponent = map(int, number.abs_upper().man_exp())
    if not mantissa:
        return -math.inf
    return math.log10(mantissa) + max(min(exponent, _VAST), -_VAST) * math.log10(2)


def _rounded_up(bound: Value) -> tuple[int, int]:
    """To two digits: the mantissa and the exponent of ten."""
    if isinstance(bound, fmpq):
        mantissa, exponent = round_decimal(bound, 2, 1)
        return int(mantissa), exponent
    top, shift = map(int, bound.abs_upper().man_exp())
    if -2000 < shift <= 0:
        return round_ratio(top, 1 << -shift, 2, 1)
    mantissa, exponent = Enclosure.of(bound.abs_upper(), 64).decimals(2, outward=True)[1]
    return int(mantissa), exponent


@lru_cache(4096)
def _figure(mantissa: int, exponent: int) -> str:
    text = str(Rounded(fmpz(mantissa), exponent))
    if abs(exponent) > 300:
        return text
    return f"{float(text):.2g}".replace("e+", "e").replace("e0", "e").replace("e-0", "e-")


def _distance(a: Value, b: Value) -> Value:
    return abs(a - b) if isinstance(a, fmpq) and isinstance(b, fmpq) else abs(arb(a) - arb(b))


def _passes(claim: Claim, truth: Value, tolerance: Tolerance, is_count: bool) -> bool | None:
    found = []
    if claim.lower or claim.upper:
        found.append(
            Window(*(size(end) if isinstance(end, Written) else None for end in claim[1:])).holds(truth)
        )
    if isinstance(claim.value, Written):
        found.append(tolerance.passes(claim.value, truth, is_count))
    return False if False in found else None if None in found else True


def _is_near(claim: Claim, relative: Value | None, tolerance: Tolerance, is_count: bool) -> bool:
    """The usual way to pass, which the figures have already proven."""
    if claim.lower or claim.upper or relative is None or claim.value is None:
        return False
    rtol = tolerance.for_claim(claim.value, is_count).rtol
    return rtol is not None and at_most(relative, rtol)


class _Errors(NamedTuple):
    """Of the value, or of an interval's farther end, which shows so many `digits`."""

    relative: Value | None
    """None if it is infinite."""
    ulps: str | None
    digits: int


def _errors(claim: Claim, truth: Value, digits: int) -> _Errors:
    farthest, *others = [claim.value] if isinstance(claim.value, Written) else claim.numbers
    claimed, ulps = size(farthest), None
    if isinstance(truth, fmpq) and truth.height_bits() > _LONG_BITS + 4 * digits:
        # The figures are only bounds, and a ball gives them sooner.
        truth = truth if others or farthest.form == "fraction" or claimed == truth else arb(truth)
    error = _distance(claimed, truth)
    for end in others:
        other = _distance(size(end), truth)
        if below(error, other):
            error, farthest, claimed = other, end, size(end)
        elif not at_most(other, error):
            error = arb(error).max(arb(other))
    if (double := nearest_double(claimed, farthest.exponent)) is not None:
        k = least_ulp_exponent(truth)
        per_ulp = fmpq(2) ** -k if k < 2000 and isinstance(truth, fmpq) else arb((1, -k))
        ulps = _figure(*_rounded_up(_distance(double, truth) * per_ulp))
    if isinstance(truth, fmpq) and not truth:
        return _Errors(_ZERO if arb(error).is_zero() else None, ulps, farthest.digits)
    return _Errors(error / _distance(truth, _ZERO), ulps, farthest.digits)


def judge(claim: Claim, truth: Certified, tolerance: Tolerance, unit: fmpq | None = None) -> Judgement:
    """The verdict that this enclosure supports. An interval's error is that of its farther end."""
    if truth.is_infinite:
        return _against_infinity(claim)
    with precision_for(truth, claim):
        value = enclosure(truth, unit)
        shown = _shown(truth, value, unit)
        if str in map(type, claim):
            return Judgement("refuted", shown, 0, log_error=math.inf)
        errors = _errors(claim, value, truth.digits)
        is_count = catalogue.find(truth.quantity).quantity.is_count
        passes = _is_near(claim, errors.relative, tolerance, is_count) or _passes(
            claim, value, tolerance, is_count
        )
        verdict: Verdict = "undecided" if passes is None else "certified" if passes else "refuted"
        if errors.relative is None:
            return Judgement(verdict, shown, 0, "inf", errors.ulps, log_error=math.inf)
        mantissa, exponent = _rounded_up(errors.relative)
        if not mantissa:
            return Judgement(verdict, shown, max(errors.digits, truth.digits), "0", errors.ulps)
        digits, figure = max(-exponent - (1 if mantissa == 10 else 2), 0), _figure(mantissa, exponent)
        return Judgement(verdict, shown, digits, figure, errors.ulps, None, log10(arb(errors.relative)))


def decide(
    questions: Sequence[Question], tolerance: Tolerance, digits: int, evaluator: catalogue.Evaluator
) -> list[tuple[Judgement, Certified | ExactQueueError]]:
    """Judge claims together, starting from `digits` digits, and give each with its truth or its error."""
    most = int(min(current_limits().digits, 1e18))
    last = min(max(_MOST_REFINED_DIGITS, 2 * digits), most)
    decided: dict[int, tuple[Judgement, Certified | ExactQueueError]] = {}
    pending, digits = list(range(len(questions))), min(digits, most)
    while pending:
        outcomes = evaluator.outcomes([questions[index][:2] for index in pending], AtMost(digits))
        still_open = []
        for index, truth in zip(pending, outcomes, strict=True):
            _, _, claim, unit, own = questions[index]
            if isinstance(truth, ExactQueueError):
                unjudged = Judgement("undecided" if isinstance(truth, LimitError) else "bad")
                before = decided[index][0] if index in decided else unjudged
                decided[index] = before._replace(cause=str(truth)), truth
                continue
            judgement = judge(claim, truth, own or tolerance, unit)
            if judgement.verdict == "undecided" and truth.digits < digits:
                judgement = judgement._replace(
                    cause=f"Only {truth.digits} true digits are in reach. Give a wider tolerance."
                )
            elif judgement.verdict == "undecided" and digits < last:
                still_open.append(index)
            elif judgement.verdict == "undecided":
                judgement = judgement._replace(
                    cause=f"To {digits} digits the true value lies on the edge of what is claimed. "
                    "Give or change the tolerance."
                )
            decided[index] = judgement, truth
        pending, digits = still_open, min(3 * digits, last)
    return [decided[index] for index in range(len(questions))]
