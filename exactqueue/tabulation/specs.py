"""A table described in TOML."""

import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from exactqueue import catalogue
from exactqueue.files.sources import display_name
from exactqueue.files.text import read_lines
from exactqueue.numeric.errors import ExactQueueError, InputError, TimeLimitError, quoted, suggestion
from exactqueue.numeric.precision import DEFAULT_DIGITS, checked_digits
from exactqueue.tabulation import shipped
from exactqueue.tabulation.grids import Grid, Picked

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FORMAT = 1

_Types = Mapping[str, tuple[tuple[type, ...], str]]
_TEXT, _SWITCH, _WHOLE = ((str,), "text in quotes"), ((bool,), "true or false"), ((int,), "a whole number")
_OF_GRID: _Types = {
    "quantity": ((str, list), "a name or a list of names"),
    "regime": _TEXT,
    "params": ((dict,), "a table such as { arrival = 0.9 }"),
    "over": ((dict,), 'a table such as { t = "0..10" }'),
}
_OF_SPEC: _Types = {
    "format": _WHOLE,
    "title": _TEXT,
    "digits": _WHOLE,
    "method": _TEXT,
    "enclosure": _SWITCH,
    "double": _SWITCH,
    "across": _TEXT,
    "measures": ((str, list), "a list of names"),
    "grid": ((list,), "written as [[grid]] sections"),
    **_OF_GRID,
}


@dataclass(frozen=True)
class Spec:
    grids: list[Grid]
    title: str = ""
    digits: int = DEFAULT_DIGITS
    method: str | None = None
    enclosure: bool = False
    double: bool = False
    across: str | None = None
    measures: Picked = None


class _Decimal(str):
    """A TOML float as it was written, since a double would change it."""


def read_spec(path: str | os.PathLike[str]) -> Spec:
    """The spec in a file, or the shipped one of that name."""
    path = os.fspath(path)
    if path != "-" and not os.path.exists(path):
        if path not in (names := shipped.names()):
            advice = suggestion(os.path.basename(path).removesuffix(".toml"), names)
            raise InputError(f"There is no spec {quoted(path)}, and no shipped table of that name. {advice}")
        path = str(shipped.directory() / f"{path}.toml")
    text = "\n".join(line for _, line in read_lines(path))
    try:
        document = tomllib.loads(text, parse_float=lambda number: _Decimal(number.replace("_", "")))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{display_name(path)} is not valid TOML: {error}. Put text in quotes.") from None
    try:
        return _spec(document, os.path.dirname(path))
    except ExactQueueError as error:
        raise _within(display_name(path), error) from None


def _within(place: str, error: ExactQueueError) -> ExactQueueError:
    return error if isinstance(error, TimeLimitError) else type(error)(f"{place}: {error}")


def _check_keys(section: object, types: _Types) -> None:
    if not isinstance(section, dict):
        raise InputError("grid must be written as [[grid]] sections.")
    for key, value in section.items():
        if key not in types:
            raise InputError(f"There is no key {quoted(key)}. {suggestion(key, types)}")
        if type(value) not in types[key][0]:
            raise InputError(f"{key} must be {types[key][1]}, not {quoted(value)}.")


def _spec(document: dict[str, Any], folder: str) -> Spec:
    if type(document.get("format")) is int and document["format"] != FORMAT:
        raise InputError(f"Its format is {quoted(document['format'])}, not {FORMAT}. Update exactqueue.")
    _check_keys(document, _OF_SPEC)
    grids: list[Grid] = []
    for number, section in enumerate(document.get("grid") or [{}], 1):
        try:
            _check_keys(section, _OF_GRID)
            grids += _grids(document, section, folder)
        except ExactQueueError as error:
            raise (_within(f"grid {number}", error) if document.get("grid") else error) from None
    options = {
        key: document[key]
        for key in ("title", "method", "enclosure", "double", "across", "measures")
        if key in document
    }
    return Spec(grids, digits=checked_digits(document.get("digits", DEFAULT_DIGITS)), **options)


def _needless(entry: catalogue.Entry | catalogue.MeasuresOf, given: set[str]) -> set[str]:
    """Stand-ins for what is given anyway. If another quantity needs one, it is meant for that."""
    return {p.name for p in entry.parameters if p.stands_for and given.issuperset(p.stands_for)}


def _grids(defaults: dict[str, Any], section: dict[str, Any], folder: str) -> Iterator[Grid]:
    """A grid for each quantity, with those of the parameters that it takes."""
    merged = defaults | section
    names = [merged["quantity"]] if isinstance(merged.get("quantity"), str) else merged.get("quantity")
    if not names:
        raise InputError('No quantity is named. Add one, as in quantity = "mm1.transient".')
    own = {*section.get("params", ()), *section.get("over", ())}
    params, over = (
        {name: value for name, value in defaults.get(key, {}).items() if name not in own}
        | section.get(key, {})
        for key in ("params", "over")
    )
    over = {name: [values] if type(values) is int else values for name, values in over.items()}
    entries = [catalogue.find_either(str(name)) for name in names]
    taken = {p.name for entry in entries for p in entry.parameters}
    needed = {name for entry in entries for name in entry.names - _needless(entry, {*params, *over})}
    for entry in entries:
        refused = entry.quantity.refuses if isinstance(entry, catalogue.Entry) else ()
        # A name that none of them takes goes through, to be refused.
        others = taken - {p.name for p in entry.parameters if p.name not in refused}
        others |= _needless(entry, {*params, *over}) & needed
        yield Grid(
            entry.name,
            {name: value for name, value in params.items() if name not in others},
            {name: values for name, values in over.items() if name not in others},
            {"regime": merged["regime"]} if "regime" in merged else None,
            folder,
        )
