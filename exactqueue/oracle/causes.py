"""Likely causes of an error. These are hints: no verdict depends on them."""

import math
import struct
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from flint import arb, fmpq

from exactqueue import catalogue
from exactqueue.declare.model import IN_SECONDS
from exactqueue.declare.units import PERCENT
from exactqueue.files.numbers import Written
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import ExactQueueError
from exactqueue.numeric.limits import current_limits, limits
from exactqueue.numeric.precision import fewer_digits
from exactqueue.oracle.claims import Claim, scaled, size
from exactqueue.oracle.mistakes import mistakes
from exactqueue.oracle.steady_states import steady_causes
from exactqueue.oracle.tolerance import Tolerance, Window, printed_window
from exactqueue.oracle.verdicts import Judgement, Question, decide, enclosure, log10, precision_for

_CUT_OFF = "cut off rather than rounded"
_ABSOLUTE_ONLY = "accurate only in absolute terms"
_MISSES = "the interval misses the true value"
_ROWS_PROBED, _FAILURES_OF_A_SLIP = 2, 3
PROBE_SECONDS = 2
_MATCHING_DIGITS = 9
_OTHER_UNITS = {60: "60, as between s and min, or min and h", 3600: "3600, as between s and h", 1000: "1000"}


def explain(
    questions: Sequence[Question], tolerance: Tolerance, digits: int, evaluator: catalogue.Evaluator
) -> list[tuple[Judgement, Certified | ExactQueueError]]:
    """As `decide`, with a likely cause for each error that shows one."""
    decided = decide(questions, tolerance, digits, evaluator)
    failures = Counter(
        id(q.params) for q, (j, _) in zip(questions, decided, strict=True) if j.verdict == "refuted"
    )
    unexplained: dict[str, list[int]] = {}
    refuted = {i: questions[i] for i, (judgement, _) in enumerate(decided) if judgement.verdict == "refuted"}
    telling = {i for i, question in refuted.items() if _is_telling(question.claim.value)}
    steady = steady_causes(refuted, telling, tolerance, digits, evaluator)
    for index, (judgement, truth) in enumerate(decided):
        question = questions[index]
        if index in steady:
            decided[index] = judgement._replace(cause=steady[index]), truth
            continue
        worth_a_look = judgement.verdict == "refuted" or (
            judgement.verdict == "certified"
            and not (question.tolerance or tolerance).inferred
            and _may_be_cut_off(question.claim.value, judgement)
        )
        if isinstance(truth, Certified) and worth_a_look and not truth.is_infinite:
            with precision_for(truth, question.claim):
                cause = _from_the_value(question, judgement, enclosure(truth, question.unit))
            if cause:
                decided[index] = judgement._replace(cause=cause), truth
            is_gross = judgement.verdict == "refuted" and judgement.log_error > 1 - _MATCHING_DIGITS
            is_telling = _is_telling(question.claim.value) or _interval(question.claim) is not None
            is_telling |= failures[id(question.params)] >= _FAILURES_OF_A_SLIP
            if is_gross and cause in (None, _ABSOLUTE_ONLY, _MISSES) and is_telling:
                unexplained.setdefault(question.quantity, []).append(index)
    for indices in unexplained.values():
        # Each mistake costs an evaluation, so all are tried on a few rows, and those that fit on the rest.
        causeless = [index for index in indices if decided[index][0].cause in (None, _MISSES)]
        ranked = sorted(causeless, key=lambda index: -decided[index][0].log_error)
        probes = {*ranked[:_ROWS_PROBED], *causeless[:_ROWS_PROBED]} or set(indices[:1])
        if fitting := _mistakes_that_fit(questions, decided, sorted(probes), None, evaluator):
            rest = [index for index in indices if index not in probes]
            fitting |= _mistakes_that_fit(questions, decided, rest, set(fitting.values()), evaluator)
        for index, cause in fitting.items():
            decided[index] = decided[index][0]._replace(cause=cause), decided[index][1]
    for index, (judgement, truth) in enumerate(decided):
        if judgement.verdict == "refuted" and isinstance(truth, Certified) and not judgement.cause:
            decided[index] = (
                judgement._replace(
                    cause=next(
                        (n for n in truth.notes if n not in (IN_SECONDS, fewer_digits(truth.digits))), None
                    )
                ),
                truth,
            )
    return decided


def _is_telling(value: Written | str | None) -> bool:
    """Whether a value has enough digits that a match is unlikely to be chance."""
    return isinstance(value, Written) and value.mantissa != 0 and value.digits not in (1, 2)


def _interval(claim: Claim) -> Window | None:
    """If that is all that is claimed, and it is narrow enough that a match is unlikely to be chance."""
    value, lower, upper = claim
    if value is not None or not isinstance(lower, Written) or not isinstance(upper, Written):
        return None
    return Window(size(lower), size(upper)) if 3 * arb(size(lower)) > 2 * arb(size(upper)) else None


def _matches(claim: Written, other: Value, log_error: float) -> bool:
    """Whether `other` fits the claim, and far better than the truth does."""
    if not _is_telling(claim):
        return False
    misfit = log10((arb(size(claim)) - arb(other)) / arb(size(claim)))
    return misfit < min(log_error, 0) - 1 and (
        misfit < -_MATCHING_DIGITS or bool(printed_window(claim).holds(other))
    )


def _may_be_cut_off(claim: Written | str | None, judgement: Judgement) -> bool:
    """A quick sign: its error is about half a unit in its last place, or more."""
    if not isinstance(claim, Written) or not 0 < claim.digits < 300 or claim.mantissa <= 0:
        return isinstance(claim, Written)
    return judgement.log_error + math.log10(int(claim.mantissa.floor()) + 1) > math.log10(0.505)


def _is_cut_off(claim: Written, truth: Value) -> bool:
    mantissa, exponent, digits, form = claim
    if form in ("fraction", "hex", "int") or digits in (0, 15, 16, 17):
        return False
    beyond_half = Window(scaled(mantissa + fmpq(51, 100), exponent), scaled(mantissa + 1, exponent))
    return bool(beyond_half.holds(truth))


def _is_single(claim: Written) -> bool:
    value = float(arb(size(claim)))
    with suppress(OverflowError):
        (single,) = struct.unpack("f", struct.pack("f", value))
        return claim.digits > 11 and abs(single - value) <= 1e-14 * abs(value)
    return False


def _from_the_value(question: Question, judgement: Judgement, truth: Value) -> str | None:
    claim, lower, upper = question.claim
    if judgement.verdict == "certified":
        return _CUT_OFF if isinstance(claim, Written) and _is_cut_off(claim, truth) else None
    if any(isinstance(part, str) for part in question.claim):
        return "no value" if claim == "" else "not a finite number"
    ends = (size(end) if isinstance(end, Written) else None for end in (lower, upper))
    if Window(*ends).holds(truth) is False:
        return _MISSES
    assert isinstance(claim, Written)
    value, ball, log_error = arb(size(claim)), arb(truth), judgement.log_error
    if abs(value) < sys.float_info.min and 0 < ball < sys.float_info.min:
        return "underflow"
    if _matches(claim, 1 - ball, log_error):
        return "the complement, 1 - p"
    if _matches(claim, 100 * ball, log_error):
        return "a percentage without its % sign"
    if question.unit == PERCENT.size and _matches(claim, ball / 100, log_error):
        return "a share of 1, though its heading says %"
    for factor, words in (
        _OTHER_UNITS.items() if catalogue.find(question.quantity).quantity.time_power else ()
    ):
        for way, other in (("larger", ball * factor), ("smaller", ball / factor)):
            if _matches(claim, other, log_error):
                return f"another unit of time: {way} by a factor of {words}"
    if _is_cut_off(claim, truth):
        return _CUT_OFF
    if 0 < claim.digits < 15 and printed_window(claim).holds(truth):
        return "right, but printed with too few digits"
    if claim.mantissa == 0:
        return "a small value lost as 0" if ball < 1e-4 else None
    if abs(value - ball) < 1e-14 and ball < 1e-3:
        return _ABSOLUTE_ONLY
    if log_error < -4 and _is_single(claim):
        return "single precision"
    return "negative" if value < 0 <= ball else None


def _mistakes_that_fit(
    questions: Sequence[Question],
    decided: Sequence[tuple[Judgement, object]],
    rows: Sequence[int],
    among: set[str] | None,
    evaluator: catalogue.Evaluator,
) -> dict[int, str]:
    trials = [
        (index, mistake)
        for index in rows
        for mistake in mistakes(*questions[index][:2])
        if among is None or mistake.label in among
    ]
    with limits(work=min(current_limits().work, PROBE_SECONDS)):
        others = iter(
            evaluator.outcomes([r for _, mistake in trials for r in mistake.requests], _MATCHING_DIGITS + 6)
        )
    found: dict[int, str] = {}
    for index, mistake in trials:
        (_, _, claim, unit, _), outcomes = questions[index], [next(others) for _ in mistake.requests]
        values = [other for other in outcomes if isinstance(other, Certified) and not other.is_infinite]
        if index not in found and len(values) == len(outcomes):
            with precision_for(values[0], claim):
                other = mistake.combine(*(arb(enclosure(value)) for value in values)) / (unit or 1)
                if isinstance(claim.value, Written):
                    fits = other.is_finite() and _matches(claim.value, other, decided[index][0].log_error)
                    # A short value tells something only where it fits in full, and its whole row is wrong.
                    fits |= bool(claim.value.mantissa and abs(arb(size(claim.value)) / other - 1) < 1e-12)
                else:
                    fits = bool((window := _interval(claim)) and window.holds(other))
                if fits:
                    found[index] = mistake.label
    return found
