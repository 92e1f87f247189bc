"""When a rational result is worth having exactly, and when a ball serves better."""

import math

from flint import arb, fmpq

from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.exact import height


def stays_exact(bits: float, values: int = 1) -> bool:
    """Whether to compute so many `values` of about `bits` bits each as rationals."""
    return bits <= 2**14 or (bits <= 2**19 and bits * values <= 2**23)


def is_quick(seconds: float) -> bool:
    """The same, where the time in rationals has been estimated."""
    return seconds < 0.25


def power(base: Value, exponent: int, values: int = 1) -> Value:
    """base**exponent: exact if `base` is and that is affordable for so many `values`."""
    if exponent == 0:
        return fmpq(1)
    if isinstance(base, fmpq):
        if base in (0, 1):
            return base
        if stays_exact(abs(exponent) * (height(base) - 1), values):
            return base**exponent
    with extra_precision(exponent.bit_length()):
        return arb(base) ** exponent


def exact_terms(growth: float, cost: int = 1) -> int:
    """How many terms of a series stay exact, if each is `growth` bits longer than the last.

    `cost` is the work on the series, against that of a reciprocal. Long terms have slow gcds.
    """
    return int(min(math.sqrt(2**25 / (cost * growth)), 2**17 / growth))
