"""What the cells of one row must agree on: repeated inputs, units, and inputs that the model lacks."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from flint import fmpq

from exactqueue import catalogue
from exactqueue.claims.cells import ParameterCells, are_equal, without_unit
from exactqueue.claims.headers.headings import read_heading
from exactqueue.claims.headers.layout import Layout, Target
from exactqueue.claims.headers.leftovers import NEUTRAL
from exactqueue.claims.questions import Unclear, option, renaming, typed, unclear
from exactqueue.claims.roles import HAS_DIGIT
from exactqueue.declare import stand_ins
from exactqueue.declare.parameter import parse_given
from exactqueue.declare.units import Unit, split_unit
from exactqueue.files.blocks.cells import NOT_GIVEN
from exactqueue.files.numbers import Notation
from exactqueue.files.parts import Row
from exactqueue.numeric.errors import ExactQueueError, InputError, TimeLimitError, quoted
from exactqueue.numeric.exact import exact_text, rational

_INFINITE = re.compile(r"inf|infinite|infinity|unlimited|∞", re.I)
_STATED = re.compile(
    r"(?P<name>[^\W\d]\w*) ?= ?(?P<value>[0-9]*\.?[0-9]+)|\b(?P<count>[0-9]+)[ -](?P<of>[a-z]+)"
)


class CellError(Exception):
    def __init__(self, column: str | None, error: ExactQueueError) -> None:
        self.column, self.error = column, error


@contextmanager
def blaming(column: str | None) -> Iterator[None]:
    try:
        yield
    except TimeLimitError:
        raise
    except ExactQueueError as error:
        raise CellError(column, error) from None


def column_of(row: Row, layout: Layout, target: Target, name: str) -> str | None:
    if name in target.given:
        return target.column
    return row.names[layout.inputs[name].position] if name in layout.inputs else None


class Stated(NamedTuple):
    """Words in a label that may give an input, as `K=4` or `3 servers`."""

    column: str
    words: str
    meanings: tuple[str, ...]
    number: str


def stated_in_labels(row: Row, layout: Layout) -> list[Stated]:
    stated = []
    for position in layout.carried:
        if position in layout.left_out:
            continue
        for found in _STATED.finditer(row.cells[position][:200]):
            meanings = read_heading(found["name"] or found["of"]).meanings
            if found["name"] or meanings == ("servers",):
                stated.append(
                    Stated(row.names[position], found[0], meanings, found["value"] or found["count"])
                )
    return stated


def other_input(stated: Iterable[Stated], target: Target, params: Mapping[str, str]) -> Unclear | None:
    """The doubt, if a label speaks of another queue than the inputs do."""
    for column, words, meanings, number in stated:
        own = {params.get(name, NEUTRAL.get(name)) for name in meanings if name in target.entry.names} - {
            None
        }
        if own and exact_text(rational(number)) not in own:
            return unclear(
                f"{quoted(words)} in the column {quoted(column)} may be an input of its row.",
                f"If it is, give it a column of its own; if not, add {option(column)}.",
            )
    return None


def compare_twins(
    cells: ParameterCells, row: Row, layout: Layout, target: Target, params: Mapping[str, str]
) -> None:
    """A load or a mean beside the rates comes from them, so only its printed digits must be right."""
    declared = {p.name: p for p in target.entry.parameters}
    for name, (position, unit) in layout.twins:
        column, cell = row.names[position], row.cells[position]
        with blaming(column):
            if name not in declared or not (
                text := cells.own_text(declared[name].kind, name, cell, True, unit)
            ):
                continue
            if name in params:
                agrees, known = are_equal(declared[name], text, params[name]), params[name]
            else:
                known, agrees = _compare_rate(cells.notation, name, cell, text, target, params)
            if not agrees:
                raise unclear(
                    f"This is {quoted(cell)}, but by the other inputs {name} is {known[:40]}.",
                    f"Correct one, or leave it out with {option(column)}.",
                    *renaming(column),
                )


def _compare_rate(
    notation: Notation, name: str, cell: str, text: str, target: Target, params: Mapping[str, str]
) -> tuple[str, bool]:
    entry = target.entry
    values = stand_ins.plain(parse_given(entry.parameters, params))
    p = next(p for p in entry.parameters if p.name == name)
    if name != "load":
        found = dict(zip(("arrival", "service", "abandon"), stand_ins.rates(values), strict=True))
        rate = found[p.stands_for[0] if p.stands_for[0] in found else "service"]
        known = 1 / rate if rate else fmpq(0)
    else:
        arrival, service, _ = stand_ins.rates(values)
        known = fmpq(arrival or 0) / (service or 1)
        if entry.form.parameters:
            model = entry.form.build(
                {q.name: params[q.name] for q in entry.model_parameters if q.name in params}
            )
            known *= model.services_per_arrival()
    value = stand_ins.plain({"": p.kind.parse(text, name)})[""]
    written = notation.read(without_unit(cell, None, getattr(p.kind, "power", 0))[0])
    is_decimal = (
        written is not None and written.mantissa and written.digits and (name == "load" or "." in cell)
    )
    slack = value / written.mantissa if written and is_decimal else 0
    return exact_text(known), value == known or abs(value - known) < max(slack, known / 10**12)


def require_units(
    row: Row,
    layout: Layout,
    target: Target,
    params: Mapping[str, str],
    unit: Unit | None,
    numbers: Mapping[str, str],
) -> None:
    """If one time has a unit, all need one. Our own `value` is then in seconds."""
    has_unit, quantity = units_of(target.entry, params), target.entry.quantity
    is_own = not layout.has_measures and unit is None
    if quantity.time_power and not is_own and any(text[-1:].isdigit() for text in numbers.values()):
        has_unit[quantity.name] = unit.name if unit else ""
    if any(has_unit.values()) and not all(has_unit.values()):
        with_ = next(name for name, own in has_unit.items() if own)
        without = next(name for name, own in has_unit.items() if not own)
        is_claim = without == quantity.name
        column = (
            row.names[min(target.cells.values())] if is_claim else column_of(row, layout, target, without)
        )
        is_rate = quantity.time_power == -1 if is_claim else without in ("arrival", "service", "abandon")
        # A call centre counts in seconds, whatever its interval.
        likely = "s" if "interval" in has_unit else has_unit[with_].lstrip("/0123456789")
        likely = f"/{likely}" if is_rate else likely
        ours = "asa" if is_claim and target.given.get("of") and column != "ASA" else without
        answer = (
            renaming(column, f"{ours}({likely})") if column else (f"{without}={params[without]}{likely}",)
        )
        if without in target.given or not target.entry.timed.get(without, True):
            raise CellError(column, InputError(f"{with_} has a unit and {without} has none. Give each one."))
        problem = f"{with_} has a unit and {without} has none."
        raise CellError(column, unclear(problem, f"Give each one, as in {typed(answer)}.", *answer))


def units_of(entry: catalogue.Entry, params: Mapping[str, str]) -> dict[str, str]:
    """The unit of each input that changes with the unit of time, or "". 0 needs none."""
    found = {}
    for name, text in params.items():
        if entry.timed.get(name) and text != "0":
            found[name] = split_unit(text, -1)[1]
        elif name in entry.timed and re.search("[1-9]", text) and not text.startswith("@"):
            unit = name != "file" and re.search(r"[0-9](/?[0-9]*[a-zµ]+)(?:[,;)]|$)", text)
            found[name] = unit[1] if unit else ""
    return found


def require_neutral(row: Row, layout: Layout, entry: catalogue.Entry) -> None:
    for position, meanings in layout.foreign.items():
        cell, column = row.cells[position], row.names[position]
        spelt = "inf" if _INFINITE.fullmatch(cell) else re.sub(r"(?<=[0-9])\.0*(?=%?$)|%$", "", cell).lower()
        if cell.lower() in NOT_GIVEN or spelt in map(NEUTRAL.get, meanings) or not HAS_DIGIT(cell):
            continue
        able = _model_with(meanings[0], entry)
        problem = f"{entry.form.name} has no {' or '.join(meanings)}, and here it is {quoted(cell)}."
        other = f"Name the model {able}, or leave" if able else "Leave"
        is_simple = able and all(
            p.name in entry.names
            for p in catalogue.find_model(able).parameters
            if p.required and p.name != meanings[0] and p.name != "servers"
        )
        answer = (able,) if is_simple else ()
        raise CellError(column, unclear(problem, f"{other} it out with {option(column)}.", *answer))


def _model_with(name: str, entry: catalogue.Entry) -> str:
    """The model that takes an input, and the most of this one's."""
    name = "capacity" if name == "room" else name
    own = {p.name for p in entry.form.parameters if p.required}
    takers = {m: {p.name for p in catalogue.find_model(m).parameters} for m in catalogue.model_names()}
    able = [model for model, names in takers.items() if name in names]
    laws = own & {"law", "interarrival"}
    return max(able, key=lambda m: (laws <= takers[m], len(own & takers[m]), m == "mmc"), default="")


def per_visit(target: Target, params: Mapping[str, str], unit: Unit | None) -> Unit | None:
    """A residence time is the visits times the time of one."""
    station = params.get("station", "all")
    if not station.isdigit():
        return unit
    rows = [row.split(",") for row in params.get("visits", "1").split(";")]
    own = params.get("job_class", "1" if len(rows) == 1 else "")
    if "routing" not in params and own.isdigit() and not rows[0][0].startswith("@"):
        entries = rows[0] if len(rows) == 1 else rows[min(int(own), len(rows)) - 1]
        if visits := Notation(".").exact(entries[min(int(station), len(entries)) - 1]):
            return Unit(unit.name if unit else "", 1, (unit.size if unit else fmpq(1)) / visits)
    problem = "A residence time is judged only where the visits are given, and are not 0."
    column = target.column or ""
    raise CellError(
        target.column, unclear(problem, f"Give them, or add {option(column)}.", *renaming(column))
    )
