"""Values as the text of a table. The text depends on the true value alone, not on how it was found."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpz

from exactqueue import catalogue
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import (
    ExactQueueError,
    LimitError,
    TimeLimitError,
    is_overload,
    is_undefined,
)
from exactqueue.numeric.rounding import Rounded

_TIE = "5" + "0" * 30


class Cell(NamedTuple):
    """`double` is empty if it was not asked for, or could not be decided."""

    value: str
    double: str
    faithful: bool
    notes: Sequence[str] = ()


Filled = Cell | ExactQueueError


class Accuracy(NamedTuple):
    """Everything besides its point that decides a cell."""

    digits: int
    method: str | None = None
    double: bool = False
    every_measure: bool = False
    """Then a measure that the queue does not have is an empty cell, and one that grows for good is inf."""


def fill(accuracy: Accuracy, requests: list[catalogue.Request]) -> list[Filled]:
    digits, method, double, every_measure = accuracy
    evaluator = catalogue.Evaluator(long_run=every_measure)
    outcomes = evaluator.outcomes(requests, digits, method)
    filled: list[Filled] = []
    for request, outcome in zip(requests, outcomes, strict=True):
        if len(requests) > 1 and isinstance(outcome, Certified) and _is_near_tie(outcome):
            # Whether a near tie gets decided depends on the precision that other rows asked for.
            (outcome,) = evaluator.outcomes([request], digits, method)
        if isinstance(outcome, Certified):
            notes = () if every_measure else outcome.notes  # nobody asked for this measure by name
            filled.append(Cell(str(outcome), _double(outcome) if double else "", outcome.faithful, notes))
        elif every_measure and is_undefined(outcome):
            reason = "Some points have no equilibrium." if is_overload(outcome) else str(outcome)
            filled.append(Cell("", "", False, [f"a measure without a value is left empty. {reason}"]))
        else:
            filled.append(outcome)
    return filled


def _is_near_tie(value: Certified) -> bool:
    if value.faithful:
        return True
    ends = value.decimal_bounds(value.digits + len(_TIE))
    return ends[0] != ends[1] and any(end.partition("e")[0].replace(".", "").endswith(_TIE) for end in ends)


def _double(value: Certified) -> str:
    try:
        return repr(float(value))
    except TimeLimitError:
        raise
    except LimitError:
        return ""


def decimal_parts(text: str) -> Rounded | None:
    """The digits and the power of ten of a plain decimal."""
    if (found := re.fullmatch(r"(-?[0-9]+)(?:\.([0-9]+))?(?:e(-?[0-9]+))?", text)) is None:
        return None
    whole, places, power = found.groups("")
    return Rounded(fmpz(whole + places), int(fmpz(power or "0")) - len(places))


def enclosure(quantity: str, value: str) -> tuple[str, str]:
    """The value less and plus a unit in its last place, which holds for a faithful value too.

    Zeros and counts are always exact. A tighter pair would show which method and precision were used.
    """
    parts = decimal_parts(value)
    if parts is None or parts.mantissa == 0 or catalogue.find(quantity).quantity.is_count:
        return value, value
    return str(Rounded(parts.mantissa - 1, parts.exponent)), str(Rounded(parts.mantissa + 1, parts.exponent))
