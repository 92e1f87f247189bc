"""Labelled values, gathered into cases: one for a printout, and one for each column of a turned table."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exactqueue.claims.context.scope import Scope
from exactqueue.claims.context.titles import notation_in
from exactqueue.claims.headers.headings import is_no_unit
from exactqueue.claims.headers.names import Names
from exactqueue.claims.headers.qualifiers import Mark, marks_in, origin, qualifier
from exactqueue.claims.questions import Unclear, option, unclear
from exactqueue.claims.roles import HAS_DIGIT, Ledger, Spot
from exactqueue.declare.units import unit_of
from exactqueue.files.blocks.cells import NOT_GIVEN, is_value
from exactqueue.files.parts import Displayed, Labelled, column_key
from exactqueue.numeric.errors import quoted

_DESCRIBING = re.compile(
    r"(?:units?|symbol|notation|formula|equation|expression|description|meaning|definition|notes?|comments?"
    r"|interpretation|status|pass|ok|match|check)"
)
_ASSIGNED = re.compile(r"([^=:,;()]{1,60}?)\s*=\s*([0-9.]+[^=,;()\s]{0,20})")


class Cell(NamedTuple):
    label: str
    text: str
    spot: Spot | None
    column: int = 0
    """Which of a turned table's columns of values it is in."""


class Column(NamedTuple):
    """One case of a listing."""

    cells: list[Cell]
    heading: str = ""
    place: str = ""
    doubt: Unclear | None = None


def cells_of(
    entry: Labelled, part: int, mark: Mark, known: Names, scope: Scope, ledger: Ledger
) -> list[Cell]:
    """The values of one line, with what its other cells say of them. `mark` is that of its title."""
    label, unit, found = entry.label, "", []
    headings = [*entry.headings, *[""] * len(entry.values)]
    for field, (text, heading) in enumerate(zip(entry.values, headings, strict=False), 1):
        spot, key = Spot(part, field, entry.line, entry.sheet), column_key(heading)
        said = "" if key in known.renamed else qualifier(heading)
        if (
            not is_value(text)
            and text.lower() not in NOT_GIVEN
            and (key in ("unit", "units") or unit_of(text))
        ):
            unit = "" if is_no_unit(text) else text
        elif not is_value(text) and not known.knows(label) and known.knows(text):
            label = f"{label} ({text})"
        elif known.is_left_out(heading) or said == "difference" or _is_description(key, text):
            ledger.give(spot, "label")
        elif said == "other":
            if HAS_DIGIT(text):
                ledger.set_aside(spot, text, "it is some other statistic, or a goal", heading)
        elif HAS_DIGIT(text) and not is_value(text) and scope.sense(label).kind == "claim":
            ledger.set_aside(spot, text, "it is no number", label)
        else:
            found.append((field, text, spot, said or known.heading(heading).mark or origin(heading), heading))
    cells = []
    for field, text, spot, own, heading in found:
        is_input = scope.sense(label).kind == "input"
        own = own or origin(re.split(r"[0-9]", entry.remark)[0]) or (mark if mark == "simulated" else "")
        if own in ("simulated", "theory") and not is_input and not marks_in(label) & {"simulated", "theory"}:
            name = f"{label} ({own})"
        else:
            name = label
        over = known.heading(heading).unit if heading else None
        cells.append(Cell(name, _with_unit(text, unit or (over.name if over else "")), spot, field))
    return cells


def _is_description(key: str, text: str) -> bool:
    """Under `Formula` a number is the formula's value."""
    return _DESCRIBING.fullmatch(key) is not None and not (
        key == "formula" and re.fullmatch(r"[0-9.%]+", text)
    )


def _with_unit(text: str, unit: str) -> str:
    if not unit or not text[-1:].isdigit():
        return text
    if not isinstance(text, Displayed):
        return f"{text} {unit}"
    cell = Displayed(f"{text} {unit}")
    cell.shows = f"{text.shows} {unit}"
    return cell


def columns(cells: Sequence[Cell], headings: Sequence[str], known: Names, scope: Scope) -> Iterator[Column]:
    """A heading such as `c=2` gives its column an input. Theory and simulation are of the same inputs."""
    fields = sorted({cell.column for cell in cells if cell.text.lower() not in NOT_GIVEN})
    if len(fields) < 2 and not any(headings):
        yield Column([cell for cell in cells if cell.column in fields or not fields])
        return
    heading_of = {field: "".join(headings[field - 1 : field]) for field in fields}
    inputs = [cell for cell in cells if scope.sense(cell.label).kind in ("input", "either")]
    is_told_apart = len({(cell.label, cell.text) for cell in inputs if cell.text}) > len(
        {c.label for c in inputs}
    )
    unnamed = [field for field, heading in heading_of.items() if not _is_understood(heading, known)]
    for field, heading in heading_of.items():
        own = [cell for cell in cells if cell.column == field]
        if known.heading(heading).mark or origin(heading):
            first = {cell.label: cell for cell in inputs if cell.column == fields[0]}
            own = [cell for cell in own if scope.sense(cell.label).kind != "input" or field == fields[0]]
            own += [
                cell
                for cell in first.values()
                if field != fields[0] and scope.sense(cell.label).kind == "input"
            ]
        stated = [Cell(name.strip(" $"), text.strip("$"), None) for name, text in _ASSIGNED.findall(heading)]
        stated = [cell for cell in stated if known.knows(cell.label)]
        doubt = None
        if len(unnamed) > 1 and field in unnamed and not is_told_apart:
            advice = f"If they have the same, add {option(heading, 'value')}." if heading else ""
            doubt = unclear(
                f"No input tells the column {quoted(heading or field + 1)} from those beside it.", advice
            )
        yield Column([*stated, *own], heading, f"field {field + 1}" if len(fields) > 1 else "", doubt)


def _is_understood(heading: str, known: Names) -> bool:
    is_stated = any(known.knows(name.strip(" $")) for name, _ in _ASSIGNED.findall(heading))
    return bool(
        is_stated or known.heading(heading).meanings == ("value",) or origin(heading) or notation_in(heading)
    )
