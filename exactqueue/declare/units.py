"""Units of time, of rate and of share. Times become seconds, and rates are per second."""

import re
from typing import Any, NamedTuple

from flint import fmpq

from exactqueue.numeric.exact import exact_text, rational

_SECONDS = {
    name: fmpq(*seconds)
    for names, seconds in {
        "us µs μs microsecond microseconds": (1, 10**6),
        "ms msec millisecond milliseconds": (1, 1000),
        "s sec secs second seconds": (1,),
        "min mins minute minutes": (60,),
        "h hr hrs hour hours": (3600,),
        "d day days": (86400,),
        "wk week weeks": (604800,),
    }.items()
    for name in names.split()
}
_PERCENT = ("%", "pct", "percent", "percentage")
_RATE = re.compile(
    r"(?:1|[a-z]*\.?)\s*(?:/|\bper\b)\s*([1-9][0-9]{0,5})?\s*([^\W\d]+)\.?|([^\W\d]+)\s*(?:\^?[-−]1|⁻¹)"
)
_SPLIT = re.compile(r"(.*[0-9.])\s*(%|(?:/|per )\s*[^\W\d]+\.?|[^\W\d]+\.?)")
_SPLIT_RATE = re.compile(r"(.*[0-9.])\s*([a-z]*\s*(?:/|per )\s*[0-9]*\s*[^\W\d]+\.?)")
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?(\.[0-9]+)?")
KNOWN = "ms, s, min, h, d or wk; for a rate /s, /min or /h; for a share %"


class Unit(NamedTuple):
    """`power` is 1 for a time, -1 for a rate and 0 for a percentage. One of the unit is `size` of ours."""

    name: str
    power: int
    size: fmpq


PERCENT, SECOND = Unit("%", 0, fmpq(1, 100)), Unit("s", 1, fmpq(1))


CLOCKS = {
    **dict.fromkeys(["mm:ss", "m:ss", "min:sec", "min:s", "hh:mm:ss", "h:mm:ss"], Unit("m:ss", 1, fmpq(1))),
    **dict.fromkeys(["hh:mm", "h:mm"], Unit("h:mm", 1, fmpq(3600))),
}
"""What a heading may say of a column of clock times."""


class Amount(NamedTuple):
    """A time in seconds or a rate per second, or a law of such, that was given with units as `text`."""

    value: Any
    text: str


def unit_of(text: str) -> Unit | None:
    word = text.strip().lower()
    if word in _PERCENT:
        return PERCENT
    if (name := word.removesuffix(".")) in _SECONDS:
        return Unit(name, 1, _SECONDS[name])
    if len(word) < 60 and (rate := _RATE.fullmatch(word)) and (name := rate[2] or rate[3]) in _SECONDS:
        return Unit(f"/{rate[1] or ''}{name}", -1, 1 / (int(rate[1] or 1) * _SECONDS[name]))
    return None


def split_unit(text: str, power: int = 0) -> tuple[str, str]:
    """The number and what follows it, if that could be a unit. For a rate, 100/30min is 100 in 30 minutes."""
    if text[-1:].isdigit() or len(text) > 200:
        return text, ""
    found = (power < 0 and _SPLIT_RATE.fullmatch(text)) or _SPLIT.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def clock(text: str, heading: Unit | None = None) -> tuple[str, Unit] | None:
    """A duration such as 3:20 or 0:03:20, counted in its last field.

    Under a heading in hours, 3:20 has minutes.
    """
    if ":" not in text or (found := _CLOCK.fullmatch(text)) is None:
        return None
    count = 60 * int(found[1]) + int(found[2])
    count = count if found[3] is None else 60 * count + int(found[3])
    in_minutes = found[3] is None and heading is not None and heading.size >= 3600
    return f"{count}{found[4] or ''}", Unit("min", 1, fmpq(60)) if in_minutes else SECOND


def amount(number: str, unit: Unit, name: str) -> Amount:
    value = rational(number, name)
    return Amount(value * unit.size, f"{exact_text(value)}{unit.name}")
