"""The one loop that raises the precision until both ends of a ball round alike."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactqueue.numeric.context import GUARD_BITS, Value, working_precision
from exactqueue.numeric.enclosure import Enclosure
from exactqueue.numeric.errors import InputError, LimitError, OutOfReachError, TimeLimitError, quoted
from exactqueue.numeric.exact import rational
from exactqueue.numeric.limits import current_limits, require
from exactqueue.numeric.rounding import BITS_PER_DIGIT, Rounded


class AtMost(int):
    """Digits that are wished for. Where fewer are in reach, those are given, with a note."""


DEFAULT_DIGITS: int = AtMost(20)
TIE_BITS = 1200
"""A ball that is this many bits narrower than needed, and still straddles a tie, is left faithful."""
_CANCELLATION_BITS = 2**18


class Answer(NamedTuple):
    """A kernel's value, and the name of the method that gave it. Only `math.inf` is a proven infinity."""

    value: Value | float
    method: str

    @property
    def finite(self) -> Value:
        assert not isinstance(self.value, float)
        return self.value


class Settled(NamedTuple):
    """A value whose digits are decided, or faithful."""

    truth: fmpq | Enclosure | float
    rounded: Rounded | None
    """None for an exact value, which needs no proof of its digits and is rounded only if it is printed."""
    faithful: bool
    method: str


def checked_digits(digits: object) -> int:
    if isinstance(digits, int) and type(digits) in (int, AtMost) and 1 <= digits <= current_limits().digits:
        return int(digits)
    number = rational(digits, "digits")
    if number.q != 1 or number < 1:
        raise InputError(f"digits must be a whole number of at least 1, not {quoted(digits)}.")
    require("digits", int(number.p), "Digits asked for")
    return int(number.p)


def checked_wish(digits: object) -> int:
    """As `checked_digits`, but `AtMost` stays so."""
    return AtMost(checked_digits(digits)) if isinstance(digits, AtMost) else checked_digits(digits)


def settle_in_reach(run: Callable[[int], list[Settled]], digits: int) -> tuple[list[Settled], int]:
    """With the digits that were reached. They are fewer only for `AtMost`."""
    reach = int(digits)
    while True:
        try:
            return run(reach), reach
        except OutOfReachError as error:
            if not isinstance(digits, AtMost) or not (reach := min(error.digits, reach - 1)):
                raise


def fewer_digits(reach: int) -> str:
    count = "1 digit is" if reach == 1 else f"{reach} digits are"
    return f"only {count} in reach. Each further one takes ten times the limit: --limit work=N."


def settle(compute: Callable[[Sequence[int]], Sequence[Answer]], count: int, digits: int) -> list[Settled]:
    """Round `count` values that share work. `compute` gets the indices that are still open."""
    needed = math.ceil(digits * BITS_PER_DIGIT)
    bits = needed + GUARD_BITS
    best: list[Any] = [None] * count
    pending: Sequence[int] = range(count)
    while pending and bits <= 8 * needed + _CANCELLATION_BITS:
        try:
            with working_precision(bits):
                answers = compute(pending)
        except LimitError as error:
            if isinstance(error, TimeLimitError) or None in best:
                raise
            break  # only ties are left, and looking closer costs too much
        still_open, next_bits = [], bits
        assert len(answers) == len(pending)
        for place, index in enumerate(pending):
            value, method = answers[place]
            settled, accuracy = _attempt(value, digits, method, bits)
            if settled is not None:
                best[index] = settled
                if not settled.faithful or accuracy >= needed + TIE_BITS:
                    continue
            still_open.append(index)
            next_bits = max(next_bits, _next_bits(bits, accuracy, needed))
        pending, bits = still_open, next_bits
    if pending and None in best:
        raise LimitError(
            f"No {digits} digits could be proven with {bits:,} bits: the value may be exactly 0, "
            "or too small for this method. Try another method."
        )
    return best


def settle_among(enclosures: Iterable[fmpq | Enclosure], digits: int, method: str, name: str) -> Settled:
    """Round one value, of which there are narrower and narrower enclosures."""
    best = None
    for truth in enclosures:
        settled, accuracy = _attempt(truth, digits, method)
        best = settled or best
        if settled and (not settled.faithful or accuracy >= digits * BITS_PER_DIGIT + TIE_BITS):
            break
    if best is None:
        raise LimitError(
            f"No digit of {name} could be proven: it may be exactly 0, which no enclosure shows. "
            "Compare it with a tolerance, or use float(), lower and upper."
        )
    return best


def settled_by(answer: Answer, digits: int, bits: int) -> Settled | None:
    """The digits, if this one ball decides them."""
    settled, _ = _attempt(answer.value, digits, answer.method, bits)
    return None if settled is None or settled.faithful else settled


def _next_bits(bits: int, accuracy: float, needed: int) -> int:
    if accuracy < 1:
        return 2 * bits
    if accuracy < needed:  # the loss is known, so pay for it
        return bits + max(needed - int(accuracy) + GUARD_BITS, bits // 8)
    return bits + max(2 * (int(accuracy) - needed), GUARD_BITS, bits // 8)


def _attempt(
    value: Value | Enclosure | float, digits: int, method: str, bits: int = 0
) -> tuple[Settled | None, float]:
    """The rounding, if there is one, and the bits of accuracy. A ball was computed with `bits`."""
    if isinstance(value, fmpq):
        return Settled(value, None, False, method), math.inf
    if isinstance(value, float):
        assert value == math.inf
        return Settled(value, None, False, method), math.inf
    if isinstance(value, arb) and not value.is_finite():
        return None, 0
    enclosure = value if isinstance(value, Enclosure) else Enclosure.of(value, bits + 64)
    accuracy = enclosure.accuracy
    if accuracy == math.inf and abs(enclosure.exponent) < 2**20:
        return _attempt(enclosure.bounds()[0], digits, method)
    if accuracy < 1:
        return None, 0
    low, high = enclosure.decimals(digits)
    if low == high:
        return Settled(enclosure, low, False, method), accuracy
    if accuracy < digits * BITS_PER_DIGIT + 4:
        return None, accuracy
    # The width is under a quarter unit, so these are neighbours. Take the one that the tie itself
    # would get, so that the choice does not depend on the ball.
    inner, outer = (low, high) if low.mantissa > 0 else (high, low)
    return Settled(enclosure, inner if inner.mantissa % 2 == 0 else outer, True, method), accuracy
