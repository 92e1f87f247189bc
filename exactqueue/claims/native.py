"""Parameters as a program that works in doubles sees them."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpq

from exactqueue.claims.native_laws import NativeLaw, NativeLaws
from exactqueue.declare.kinds import Kind, Real, Rows, Vector
from exactqueue.declare.units import Amount
from exactqueue.laws.parser import LawKind, LawList, StreamKind
from exactqueue.numeric.errors import InputError, quoted, suggestion
from exactqueue.numeric.rounding import round_double

Native = float | int | str | list[Any]
COUNTED = ("servers", "calls")
"""Counts that some quantities also take between whole numbers."""


def takes_doubles(inputs: str) -> bool:
    """Read the option `inputs`."""
    if inputs not in (choices := ("decimal", "double")):
        raise InputError(f"inputs cannot be {quoted(inputs)}. {suggestion(str(inputs), choices)}")
    return inputs == "double"


def reject_matrix(params: Mapping[str, object]) -> None:
    """Parameters travel as text, in which a matrix would lose the sign of which way round it is."""
    if not isinstance(params.get("file"), str | os.PathLike | None):
        raise InputError("Here a chain must be a file, or jumps as text such as '0>1:2.5,1>0:3'.")


def native(kind: Kind, value: Any, name: str) -> Native:
    """A parsed value as a function is given it: a float, an int for a count, a list, a law, or text."""
    if isinstance(kind, Rows) and len(value) == 1:
        return native(kind.entry, value[0], name)
    if isinstance(kind, Vector):
        return [native(kind.entry, entry, name) for entry in value]
    if isinstance(kind, Real) and type(value) is tuple:  # one for each class
        return [native(kind, entry, name) for entry in value]
    if isinstance(kind, Real):
        value = value.value if isinstance(value, Amount) else value
        if math.isinf(double := round_double(value)):
            raise InputError(f"{name} is too large for a double. Give a value below 1e308.")
        return int(double) if name in COUNTED and value.q == 1 and double <= 2**53 else double
    if isinstance(value, int | float):
        return value
    text = kind.text(value)
    if isinstance(kind, LawKind | StreamKind) and not text.startswith("map"):
        return NativeLaw(text)
    if isinstance(kind, LawList):
        return NativeLaws(text)
    return int(text) if text.isascii() and text.isdigit() and len(text) < 100 else text


def binary_value(given: Native) -> object:
    """What `native` gave, with each float as the exact value of its bits."""
    if isinstance(given, list):
        return [binary_value(entry) for entry in given]
    if isinstance(given, str):
        return str(given)
    return fmpq(*given.as_integer_ratio()) if isinstance(given, float) and math.isfinite(given) else given


def as_doubles(kind: Kind, value: Any, name: str) -> Any:
    """A parsed value with each real number moved to the nearest double. Laws and units stay as written."""
    if not isinstance(kind, Real | Vector) or isinstance(value, Amount):
        return value
    return kind.parse(binary_value(native(kind, value, name)), name)


def native_text(value: Native, number: Callable[[object], str] = str) -> str:
    """As the command line takes it."""
    if not isinstance(value, list):
        return str(value) if isinstance(value, str) else number(value)
    return (";" if value and isinstance(value[0], list) else ",").join(native_text(x, number) for x in value)
