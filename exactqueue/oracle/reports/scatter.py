"""Correct digits against each input, as inline SVG."""

import math
from collections.abc import Iterator, Sequence
from html import escape

from exactqueue.files.numbers import Notation
from exactqueue.numeric.errors import ExactQueueError
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.oracle.results import CheckedRow
from exactqueue.oracle.wording import printable

_WIDTH, _HEIGHT = 340, 230
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 320, 12, 188
_MOST_PANELS = 9
_TRUE_VALUE = "true value"

Point = tuple[float, float | None, CheckedRow]
"""A number, its log10 (None unless it is positive) and its row."""


def _point(text: str | None, row: CheckedRow) -> Point | None:
    try:
        written = Notation(".").read(text) if text and "," not in text else None
    except ExactQueueError:
        return None
    if written is None or abs(written.exponent) > 1e15:
        return None
    if written.mantissa <= 0:
        return rough(written.mantissa) * 10.0 ** max(min(written.exponent, 100), -100), None, row
    logarithm = rough_log(written.mantissa) / math.log(10) + written.exponent
    return 10 ** max(min(logarithm, 300), -300), logarithm, row


def ticks(low: float, high: float, least_step: float = 0) -> list[float]:
    rough_step = max((high - low) / 5, least_step)
    unit = 10.0 ** math.floor(math.log10(rough_step))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough_step)
    return [k * step for k in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _power_label(power: float) -> str:
    return f"{10.0**power:g}" if abs(power) <= 3 else f"1e{power:.0f}"


def _axis(points: Sequence[Point]) -> tuple[list[float], list[tuple[float, str]]] | None:
    """Each point's position, and the labelled ticks. None if the input does not vary."""
    numbers = [number for number, _, _ in points]
    logs = [logarithm for _, logarithm, _ in points if logarithm is not None]
    if logs and max(logs) - min(logs) >= 2 and min(numbers) >= 0:
        zero = min(logs) - (max(logs) - min(logs)) / 5  # zeros get a place of their own, at the left
        marks = [(tick, _power_label(tick)) for tick in ticks(min(logs), max(logs), 1)]
        marks += [(zero, "0")] * (len(logs) < len(points))
        return [zero if logarithm is None else logarithm for _, logarithm, _ in points], marks
    if max(numbers) - min(numbers) <= 1e-12 * max(map(abs, numbers)):
        return None
    step = (
        1
        if all(abs(number - round(number)) < 1e-9 and abs(number) > 0.5 for number in numbers if number)
        else 0
    )
    return numbers, [(tick, f"{tick:.10g}") for tick in ticks(min(numbers), max(numbers), step)]


def _panel(name: str, points: Sequence[Point], most_digits: int) -> str | None:
    axis = _axis(points)
    if axis is None:
        return None
    positions, marks = axis
    low, high = min(positions), max(positions)

    def x(position: float) -> float:
        return round(_LEFT + 8 + (position - low) / (high - low) * (_RIGHT - _LEFT - 16), 1)

    def y(digits: float) -> float:
        return round(_BOTTOM - 8 - digits / most_digits * (_BOTTOM - _TOP - 14), 1)

    parts = []
    for tick in ticks(0, most_digits, 1):
        parts.append(f'<path class="grid" d="M{_LEFT} {y(tick)}H{_RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y(tick) + 4}" text-anchor="end">{tick:.0f}</text>')
    for tick, label in marks:
        parts.append(f'<path class="axis" d="M{x(tick)} {_BOTTOM}v4"/>')
        parts.append(f'<text x="{x(tick)}" y="{_BOTTOM + 16}" text-anchor="middle">{label}</text>')
    for position, (_, _, row) in zip(positions, points, strict=True):
        digits = most_digits if row.relative_error == "0" else min(row.correct_digits or 0, most_digits)
        across, up = x(position), y(digits)
        tip = f"<title>{escape(printable(row.place, 80))}</title>"
        if row.verdict == "refuted":
            parts.append(f'<path class="refuted" d="M{across} {up}m-3-3l6 6m0-6l-6 6">{tip}</path>')
        else:
            parts.append(f'<circle class="certified" cx="{across}" cy="{up}" r="2.6">{tip}</circle>')
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Digits against {escape(name)}">'
        f'<path class="axis" d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>{"".join(parts)}'
        f'<text class="name" x="{(_LEFT + _RIGHT) / 2}" y="{_HEIGHT - 6}" text-anchor="middle">'
        f"{escape(name)}</text>"
        f'<text transform="translate(12 {(_TOP + _BOTTOM) / 2}) rotate(-90)" text-anchor="middle">'
        "correct digits</text></svg>"
    )


def panels(rows: Sequence[CheckedRow]) -> Iterator[str]:
    """One plot for the size of the true value, and one for each numeric input that varies."""
    inexact = [row.correct_digits or 0 for row in rows if row.relative_error != "0"]
    most_digits = max([*inexact, 4]) + 1 if any(inexact) else 17
    names = dict.fromkeys([_TRUE_VALUE, *(name for row in rows for name in row.params)])
    drawn = 0
    for name in names:
        found = (_point(row.true_value if name == _TRUE_VALUE else row.params.get(name), row) for row in rows)
        points = [point for point in found if point is not None]
        if points and drawn < _MOST_PANELS and (panel := _panel(name, points, most_digits)):
            drawn += 1
            yield panel
