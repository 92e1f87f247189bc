"""Placing numbers of any size, such as 1e-500, on an axis that Matplotlib draws in doubles."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from flint import fmpz

from exactqueue.numeric.errors import InputError, LimitError, quoted, suggestion

SCALES = ("auto", "linear", "log")
_PLAIN_DECADES = 100
_LOG_FROM_DECADES = 6


class Size(NamedTuple):
    """`mantissa * 10**power`, with the mantissa 0 or from 1 to 10 in size."""

    mantissa: float
    power: int

    @property
    def log10(self) -> float:
        return math.log10(self.mantissa) + self.power if self.mantissa > 0 else math.nan


def size_of(text: str) -> Size | None:
    """The size of a decimal or a fraction, or None for other text."""
    if "/" in text:
        top, bottom = map(size_of, text.split("/", 1))
        if top is None or bottom is None or bottom.mantissa == 0:
            return None
        ratio = size_of(f"{top.mantissa / bottom.mantissa:.17f}")
        return ratio and Size(ratio.mantissa, ratio.power + top.power - bottom.power)
    written, _, exponent = text.partition("e")
    whole, _, places = written.removeprefix("-").partition(".")
    if not all(part.isascii() and part.isdigit() for part in (whole + places, exponent.lstrip("-") or "0")):
        return None
    if not (digits := (whole + places).lstrip("0")):
        return Size(0.0, 0)
    power = int(fmpz(exponent or "0")) - len(places) + len(digits) - 1
    if abs(power) > 1e300:
        raise LimitError("A value is too small to draw even by its exponent. Use a shorter range.")
    return Size(float(f"{'-' * text.startswith('-')}{digits[0]}.{digits[1:18]}"), power)


def plain_text(text: str, longest: int = 40) -> str:
    """Users' text, short, and not taken for a formula."""
    return (text if len(text) <= longest else f"{text[: longest - 1]}…").replace("$", r"\$")


def check_scale(scale: str) -> None:
    if scale not in SCALES:
        raise InputError(f"There is no scale {quoted(scale)}. {suggestion(str(scale), SCALES)}")


class Scale:
    """How some numbers are drawn. Where doubles would not do, it is by exponent or in units of 10**k."""

    def __init__(self, sizes: Sequence[Size], logarithmic: bool) -> None:
        powers = [size.power for size in sizes if size.mantissa] or [0]
        self.logarithmic = logarithmic
        self.by_exponent = logarithmic and max(map(abs, powers)) > _PLAIN_DECADES
        self._unit = max(powers) if not logarithmic and abs(max(powers)) > _PLAIN_DECADES else 0

    @classmethod
    def of_values(cls, sizes: Sequence[Size], asked: str) -> "Scale":
        powers = [size.power for size in sizes if size.mantissa] or [0]
        wide = max(powers) - min(powers) > _LOG_FROM_DECADES and all(size.mantissa >= 0 for size in sizes)
        return cls(sizes, asked == "log" or (asked == "auto" and wide))

    @classmethod
    def of_inputs(cls, sizes: Sequence[Size], asked: str) -> "Scale":
        """By default logarithmic if the middle input is nearer the geometric mean of far-apart ends."""
        logs = sorted(size.log10 for size in sizes)
        spaced = all(size.mantissa > 0 for size in sizes) and logs[-1] - logs[0] > 1.5
        spaced = spaced and len(logs) > 2 and logs[(len(logs) - 1) // 2] < logs[-1] - 0.7
        return cls(sizes, asked == "log" or (asked == "auto" and spaced))

    def place(self, size: Size | None) -> float:
        """NaN, which leaves a gap, for what has no place."""
        if size is None or (self.logarithmic and size.mantissa <= 0):
            return math.nan
        if self.by_exponent:
            return size.log10
        return float(size.mantissa * 10.0 ** max(size.power - self._unit, -400)) if size.mantissa else 0.0

    def label(self, axis: Any, name: str) -> None:
        """Give a Matplotlib axis its name and, if it runs by exponent, its ticks."""
        from matplotlib.ticker import FuncFormatter, MaxNLocator

        axis.set_label_text(f"{name}, in units of 1e{self._unit}" if self._unit else name)
        if self.by_exponent:
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(_power_of_ten))


def round_ticks(texts: Sequence[str], most: int) -> dict[str, float]:
    """For rising values at 0, 1, 2, ... that a logarithmic grid made long: round numbers and their places."""
    import numpy as np

    sizes = [size for text in texts if (size := size_of(text)) and size.mantissa > 0]
    logs, first = [size.log10 for size in sizes], len(texts) - len(sizes)  # a 0 may come first
    if (
        len(logs) < 3
        or logs != sorted(logs)
        or all(round(size.mantissa, 2) == size.mantissa for size in sizes)
    ):
        return {}
    if np.ptp(np.diff(logs)) > 0.05 * np.mean(np.diff(logs)):
        return {}
    powers = range(math.floor(logs[0]), math.ceil(logs[-1]) + 1, math.ceil((logs[-1] - logs[0]) / most) or 1)
    for figures in ((1,), (1, 2, 5), range(1, 10), [k / 10 for k in range(10, 100)]):
        inside = [
            (figure, power, log)
            for power in powers
            for figure in figures
            if logs[0] - 1e-9 <= (log := math.log10(figure) + power) <= logs[-1] + 1e-9
        ]
        if len(inside) >= 3:
            return dict.fromkeys(texts[:first], 0.0) | {
                f"{figure * 10.0**power:g}" if abs(power) < 5 else f"{figure:g}e{power}": float(
                    np.interp(log, logs, range(first, len(texts)))
                )
                for figure, power, log in inside[:: math.ceil(len(inside) / (most + 1))]
            }
    return {}


def _power_of_ten(exponent: float, _: object) -> str:
    return "1" if exponent == 0 else rf"$\mathdefault{{10^{{{exponent:.10g}}}}}$"
