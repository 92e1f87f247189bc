"""What a spreadsheet shows of a number, by the cell's format."""

import re
from datetime import datetime, time, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from typing import NamedTuple

from exactqueue.files.parts import Displayed

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]')
_NUMBER = re.compile(
    r"[^0#?.]*[#,0?]*?[#0?]?(?:\.(?P<zeros>0*)(?P<more>[#?]*))?(?P<power>E[+-]0+)?[ ()%]*", re.I
)
_EXACT = Context(prec=1000, rounding=ROUND_HALF_UP)
_MOST_PLACES = 30


class _Format(NamedTuple):
    least: int
    most: int
    """The decimal places that it shows."""
    is_percent: bool
    is_scientific: bool
    suffix: str


@lru_cache(256)
def _read(code: str) -> _Format | None:
    """None for General, a fraction, thousands, or sections that are chosen by a condition."""
    if len(code) > 255 or re.search(r"\[[<>=]", code):
        return None
    section = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', code)[0]
    bare = _LITERAL.sub("", section).strip()
    if not (found := _NUMBER.fullmatch(bare)) or not re.search("[0#?]", bare):
        return None
    after = re.split(r'[0#?](?=(?:[^"]*"[^"]*")*[^"]*$)', section)[-1]
    suffix = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(after)).strip(" )")
    least = min(len(found["zeros"] or ""), _MOST_PLACES)
    most = min(least + len(found["more"] or ""), _MOST_PLACES)
    is_percent = "%" in bare
    return _Format(least, most, is_percent, bool(found["power"]), "%" if is_percent else suffix)


def _displayed(held: str, shows: str) -> str:
    if held == shows and "." in shows:
        return held
    cell = Displayed(held)
    cell.shows = shows
    return cell


def number_text(value: float, code: str) -> str:
    """Its shortest decimal, with the zeros and the unit that the format adds."""
    text, form = str(value), _read(code)
    if form is None or not (number := Decimal(text)).is_finite() or abs(number.adjusted()) > 400:
        return text
    number = number.scaleb(2 * form.is_percent, _EXACT)
    scale = number.adjusted() if form.is_scientific and number else 0
    places = max(scale - int(number.normalize(_EXACT).as_tuple().exponent), form.least)
    suffix = form.suffix if form.suffix in ("", "%") else f" {form.suffix}"

    def spelt(count: int) -> str:
        rounded = number.quantize(Decimal(1).scaleb(scale - count), context=_EXACT)
        return format(rounded, f".{count}{'e' if form.is_scientific and number else 'f'}") + suffix

    return _displayed(spelt(places), spelt(min(places, form.most)))


def clock_text(value: time | timedelta | datetime, code: str) -> str:
    """A duration as h:mm:ss. A date stays as it is."""
    bare = _LITERAL.sub("", code).lower()
    if isinstance(value, datetime):
        return str(value)
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    seconds = Decimal(value // timedelta(microseconds=1)).scaleb(-6)
    if seconds < 0:
        return str(value)
    held = _clock(seconds.normalize() if seconds % 1 else seconds.to_integral())
    if "s" not in bare:
        return _displayed(held, f"{(seconds / 60).to_integral(ROUND_HALF_UP):f} min")
    places = len(found[1]) if (found := re.search(r"s\]?\.(0{1,6})", bare)) else 0
    return _displayed(held, _clock(seconds.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)))


def _clock(seconds: Decimal) -> str:
    whole, _, places = f"{seconds:f}".partition(".")
    minutes, rest = divmod(int(whole), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" + (f".{places}" if places else "")
