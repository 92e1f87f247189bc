"""Numbers as programs, spreadsheets and papers write them. None passes through a double."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from flint import fmpq, fmpz

from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import require

Form = Literal["whole", "fixed", "scientific", "fraction", "hex", "int"]
"""How a number was written. Of Python's values a float is "hex", and an int is "int"."""

DOUBLE_DIGITS = 17


class Written(NamedTuple):
    """The number `mantissa * 10**exponent`. For a decimal, `10**exponent` is the unit of its last place."""

    mantissa: fmpq
    exponent: int
    digits: int
    """The significant digits shown: 0 for a fraction, and those of a double for a hexadecimal."""
    form: Form

    def exact(self) -> fmpq:
        require("exponent", max(self.exponent, -self.exponent - self.digits), "The exponent of a number")
        return self.mantissa * fmpq(10) ** self.exponent


_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑－", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | dict(zip("０１２３４５６７８９．＋％’⁄", "0123456789.+%'/", strict=True))
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_WRAPPED = re.compile(
    r"""\$(.*)\$ | \\num\{(.*)\} | ="(.*)" | '(.*?)'? | (?:np\.float\d+|Decimal|mpf)\((.*)\)""", re.X
)
_PLAIN = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(\.[0-9]*)?(?:[eE]([+-]?[0-9]+))?")
_DECIMAL = re.compile(
    r"""(?P<sign>[+-]?) (?P<body>[.,]?[0-9][0-9.,]*(?:[ '_][0-9][0-9.,]*){0,1000})
    (?:`+[0-9.]*)?                                            # Mathematica's precision
    (?: (?:[eEdDqQ]|\*\^) (?P<letter>[+-]?[0-9]+)
      | \ ?(?:[x×*·⋅]|\\times|\\cdot)\ ?10 (?:\^|\*\*) [{(]? (?P<power>[+-]?[0-9]+) [})]?
      | (?P<bare>[+-][1-9][0-9]{2})                           # Fortran drops the letter past 99
    )? (?P<percent>\ ?\\?%)?""",
    re.X,
)
_HEX = re.compile(r"([+-]?)0x(?=\.?[0-9a-f])([0-9a-f]*)\.?([0-9a-f]*)p([+-]?[0-9]{1,5})", re.I)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' _])[0-9]{3}(?:\1[0-9]{3}){0,1000}")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_MOST_WRAPPINGS = 8
_MARK_NAMES = {"point": ".", "comma": ",", ".": ".", ",": ","}


def _cleaned(text: str) -> str:
    text = text.translate(_SIGNS).strip()
    for _ in range(_MOST_WRAPPINGS):
        if not (wrapped := _WRAPPED.fullmatch(text)):
            break
        text = wrapped[wrapped.lastindex or 0].strip()
    return re.sub("[⁰¹²³⁴-⁹⁻⁺]+", lambda raised: "^" + raised[0].translate(_SUPERSCRIPTS), text)


def _decimal(sign: str, whole: str, places: str | None, power: str | None, shift: int = 0) -> Written:
    figures = whole + (places or "")
    exponent = int(fmpz(power.lstrip("+"))) if power else 0  # int() refuses more than 4300 digits
    form: Form = "scientific" if power else "whole" if not places and not shift else "fixed"
    mantissa = fmpq(int(figures) if len(figures) < 100 else fmpz(figures))
    last_place = exponent + shift - len(places or "")
    return Written(-mantissa if sign == "-" else mantissa, last_place, len(figures.lstrip("0")), form)


def _decimal_mark(body: str) -> str | None:
    """The mark that must be the decimal one: the last, unless it is repeated and so groups thousands."""
    last = max(".,", key=body.rfind)
    return last if body.count(last) == 1 else None


@dataclass
class Notation:
    """What is known of a file's decimal mark. `observe` every number first, then `read` them.

    Only a number like 1,234 or 1.234 can be taken two ways. 1,234 is read if the mark was declared, or if
    the file's other numbers show decimal commas and no points; 1.234 unless they show a comma.
    """

    declared: str | None = None
    has_point: bool = False
    has_comma: bool = False

    @classmethod
    def of(cls, decimal: str | None) -> "Notation":
        if decimal is not None and decimal not in _MARK_NAMES:
            raise InputError(f"The decimal mark must be point or comma, not {quoted(decimal)}.")
        return cls(decimal and _MARK_NAMES[decimal])

    @property
    def uses_comma(self) -> bool:
        return self.declared == "," if self.declared else self.has_comma

    def observe(self, text: str) -> None:
        if ("," in text and not self.has_comma) or ("." in text and not self.has_point):
            match = _DECIMAL.fullmatch(_cleaned(text))
            if match and not self._is_either(match):
                mark = _decimal_mark(match["body"])
                self.has_point |= mark == "."
                self.has_comma |= mark == ","

    def read(self, text: str) -> Written | None:
        """The number that `text` spells, or None. Raises InputError if it could spell two."""
        if not self.uses_comma and (plain := _PLAIN.fullmatch(text)):
            sign, whole, places, power = plain.groups()
            return _decimal(sign, whole, places and places[1:], power)
        text = _cleaned(text)
        if "/" in text:
            return self._fraction(text)
        if binary := _HEX.fullmatch(text):
            sign, whole, places, power = binary.groups()
            size = int(whole + places, 16) * fmpq(2) ** (int(power) - 4 * len(places))
            return Written(-size if sign == "-" else size, 0, DOUBLE_DIGITS, "hex")
        match = _DECIMAL.fullmatch(text)
        if match is None or (match["bare"] and "." not in match["body"]):
            return None
        body = match["body"]
        mark = self._chosen_mark(body) if self._is_either(match) else _decimal_mark(body)
        whole, _, places = body.partition(mark) if mark else (body, "", "")
        if _GROUPED.fullmatch(whole):
            whole = re.sub("[^0-9]", "", whole)
        if not (whole + places).isdigit():
            return None
        power = match["letter"] or match["power"] or match["bare"]
        return _decimal(match["sign"], whole, places if mark else None, power, -2 if match["percent"] else 0)

    def exact(self, text: str) -> fmpq:
        written = self.read(text)
        if written is None:
            raise InputError(f"{quoted(text)} is not a finite number. Write it as 0.9, 1/3 or 1e-9.")
        return written.exact()

    def _fraction(self, text: str) -> Written | None:
        parts = re.split("//?", text)
        top, bottom = map(self.read, parts) if len(parts) == 2 else (None, None)
        if top is None or bottom is None or bottom.mantissa == 0:
            return None
        return Written(top.exact() / bottom.exact(), 0, 0, "fraction")

    @staticmethod
    def _is_either(match: re.Match[str]) -> bool:
        return not (match["letter"] or match["power"] or match["bare"]) and bool(
            _EITHER.fullmatch(match["body"])
        )

    def _chosen_mark(self, body: str) -> str | None:
        mark = body[-4]
        if self.declared:
            return mark if mark == self.declared else None
        if (self.has_comma and not self.has_point) if mark == "," else not self.has_comma:
            return mark
        raise InputError(
            f"{quoted(body)} is ambiguous: it may be {body.replace(',', '.')} or {body.replace(mark, '')}. "
            "Add a digit or drop the separator, or name the mark with --decimal point or --decimal comma."
        )


def is_number(text: str) -> bool:
    """Whether `text` has the shape of a number under either decimal mark."""
    top, _, bottom = _cleaned(text).partition("/")
    return bool(_DECIMAL.fullmatch(top) or _HEX.fullmatch(top)) and "(" not in bottom
