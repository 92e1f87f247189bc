"""From one row and its layout to cases."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from exactqueue import catalogue
from exactqueue.claims.agreement import (
    CellError,
    blaming,
    column_of,
    compare_twins,
    other_input,
    per_visit,
    require_neutral,
    require_units,
    stated_in_labels,
    units_of,
)
from exactqueue.claims.cells import ParameterCells, split_remark, without_unit
from exactqueue.claims.headers.layout import Layout, Target
from exactqueue.claims.headers.qualifiers import origin
from exactqueue.claims.headers.targets import may_be_simulated
from exactqueue.claims.questions import Unclear, unclear
from exactqueue.claims.roles import HAS_DIGIT, Record, Spot
from exactqueue.declare.kinds import Real
from exactqueue.declare.parameter import CONSTANT, Parameter, missing_from, with_constants_joined
from exactqueue.declare.units import Unit
from exactqueue.files.blocks.cells import NOT_GIVEN, is_failure
from exactqueue.files.numbers import Notation
from exactqueue.files.parts import Displayed, Row, place
from exactqueue.numeric.errors import ExactQueueError, InputError, TimeLimitError, quoted
from exactqueue.numeric.exact import exact_text

PLUS_MINUS = re.compile(r"\s*(?:±|\+/-|\+-|\$?\\pm\$?)\s*")
_TRUTHS = {"true": "1", "false": "0"}
_BARE = re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+|/[0-9]+)?")


class Case(NamedTuple):
    """One request, `(quantity, params)`, and where it stands. It pickles.

    `claims` has the cells of those of `value`, `lower` and `upper` that the file has, as written. If there
    is an `error`, the row could not be read, and the fields after its place may be empty.
    """

    file: str
    sheet: str
    line: int
    column: str | None
    quantity: str
    params: dict[str, str]
    claims: dict[str, str]
    carried: dict[str, str]
    error: ExactQueueError | None = None
    numbers: dict[str, str] | None = None
    """The claims without their units, if they have any."""
    unit: Unit | None = None
    is_measure: bool = False
    """Whether it is a cell of a table of measures."""
    row: tuple[int, int] = (0, 0)
    """The same for the cases of one row."""
    spots: tuple[Spot | None, ...] = ()
    written: Mapping[str, str] = {}
    """The cells of its real inputs."""
    is_estimate: bool = False
    is_rounded: bool = False
    """Whether a format rounded the value, so that even 0 or 1 claims only its last place."""
    doubt: Unclear | None = None
    is_period: bool = False
    """Whether its row is one of several that make a day."""

    @property
    def place(self) -> str:
        return place(self.file, self.sheet, self.line, self.column)


def is_claimed(row: Row, layout: Layout, target: Target) -> bool:
    """In a table of measures an empty cell claims nothing, and nor do words that name no failure."""
    if not (layout.has_measures and target.cells):
        return True
    return any(HAS_DIGIT(cell := row.cells[i]) or is_failure(cell) for i in target.cells.values())


def is_estimate(record: Record, target: Target) -> bool:
    """Whether a value is marked as simulated, and has no interval."""
    if len(target.cells) != 1 or "value" not in target.cells:
        return False
    cell = record.row.cells[target.cells["value"]]
    own = origin(split_remark(cell)[1]) if cell.endswith(")") else ""
    return (own or target.mark or record.mark) == "simulated" and not PLUS_MINUS.search(cell[:200])


def number_in(cell: str, target: Target) -> str:
    """What of a claim's cell shows its digits and its decimal mark."""
    try:
        return (
            cell if _BARE.fullmatch(cell) else without_unit(cell, None, target.entry.quantity.time_power)[0]
        )
    except InputError:
        return cell


@lru_cache(256)
def _reals(quantity: str) -> tuple[str, ...]:
    return tuple(p.name for p in catalogue.find(quantity).parameters if isinstance(p.kind, Real))


class RowReader:
    """With `has_tolerance` an estimate is judged, and so is the number that a spreadsheet holds."""

    def __init__(self, file: str, cells: ParameterCells, notation: Notation, has_tolerance: bool) -> None:
        self._file, self._cells, self._notation, self._has_tolerance = file, cells, notation, has_tolerance

    def claimed(self, cell: str) -> str:
        """A cell claims what it shows."""
        if not isinstance(cell, Displayed):
            return cell
        return cell[:] if self._has_tolerance else cell.shows

    def _is_shown(self, cell: str) -> bool:
        return isinstance(cell, Displayed) and not self._has_tolerance

    def cases(self, record: Record, layout: Layout, in_our_format: bool) -> Iterator[Case]:
        row = record.row
        carried = {row.names[i]: row.cells[i] for i in layout.carried if row.names[i] and i < record.own}
        stated = stated_in_labels(row, layout)
        shared: dict[int, dict[str, str]] = {}  # a row's measures have one model, which is read once
        for target in layout.targets:
            if not is_claimed(row, layout, target):
                continue
            entry, params = target.entry, dict[str, str]()
            claims = {name: self.claimed(row.cells[i]) for name, i in target.cells.items()}
            if entry.quantity.name == "query":
                claims = {name: _TRUTHS.get(cell.lower(), cell) for name, cell in claims.items()}
            is_judged = self._has_tolerance or not is_estimate(record, target)
            if not is_judged:
                claims["value"] = claims["value"].lstrip("~≈ ")
            spots = tuple(map(record.spot, target.cells.values()))
            start = self._file, row.sheet, spots[0].line if spots and spots[0] else row.line
            try:
                of_model = entry.model_parameters
                if not layout.has_measures or (key := len(of_model)) not in shared:
                    if layout.foreign:
                        require_neutral(row, layout, entry)
                    shared[key := len(of_model)] = self._params(
                        record, layout, target, of_model, in_our_format
                    )
                own = entry.quantity.parameters
                params = shared[key] | (
                    self._params(record, layout, target, own, in_our_format) if own else {}
                )
                if target.in_seconds and params["t"][-1].isdigit() and any(units_of(entry, params).values()):
                    params["t"] += "s"
                if "constants" in entry.names:
                    params = with_constants_joined(params | self._constants(row, layout, target))
                if layout.twins:
                    compare_twins(self._cells, row, layout, target, params)
                numbers, unit = self._claim(row, layout, target, claims, params)
                unit = per_visit(target, params, unit) if target.is_residence else unit
            except CellError as bad:
                claims.pop("half", None)
                if bad.column in row.names and (blamed := record.spot(row.names.index(bad.column))):
                    start = self._file, row.sheet, blamed.line
                yield Case(*start, bad.column, entry.name, params, claims, carried, bad.error, spots=spots)
                continue
            value, inputs = row.cells[target.cells["value"]] if "value" in claims else "", layout.inputs
            doubt = target.doubt or layout.doubt or record.doubt or other_input(stated, target, params)
            if record.sign and not doubt and not target.mark and claims.keys() == {"value"}:
                doubt = may_be_simulated(row.names[target.cells["value"]], entry, record.sign)
            yield Case(
                *start,
                target.column,
                entry.name,
                params,
                claims,
                carried,
                None,
                numbers,
                unit,
                layout.has_measures,
                (record.part, first.field if record.spots and (first := record.spot(0)) else 0),
                spots,
                {
                    name: str(row.cells[inputs[name].position])
                    for name in _reals(entry.name)
                    if name in inputs
                },
                not is_judged,
                ":" in value[:12] or self._is_shown(value),
                None if self._has_tolerance and doubt and doubt.is_of_simulation else doubt,
                record.day is not None,
            )

    def _params(
        self,
        record: Record,
        layout: Layout,
        target: Target,
        parameters: tuple[Parameter, ...],
        in_our_format: bool,
    ) -> dict[str, str]:
        params, row, of_day = {}, record.row, record.day(self._cells) if record.day else {}
        for p in parameters:
            source = layout.inputs.get(p.name)
            if not (source or p.name in of_day or p.name in target.given or self._cells.is_fixed(p)):
                continue
            try:
                if p.name in of_day:
                    text: str | None = of_day[p.name]
                elif p.name in target.given and layout.has_measures:  # SL (20 s) may stand beside SL (60 s)
                    text = self._cells.own_text(p.kind, p.name, target.given[p.name], True)
                elif p.name in target.given or source is None:
                    text = self._cells.text(p, target.given.get(p.name, ""), in_our_format)
                else:
                    text = self._cells.text(p, row.cells[source.position], in_our_format, source.unit)
            except TimeLimitError:
                raise
            except ExactQueueError as error:
                raise CellError(column_of(row, layout, target, p.name), error) from None
            if text is not None:
                params[p.name] = text
        for p in missing_from(parameters, params):
            raise CellError(
                column_of(row, layout, target, p.name),
                InputError(f"{p.name} is missing. Fill in the cell."),
            )
        return params

    def _constants(self, row: Row, layout: Layout, target: Target) -> dict[str, str]:
        cells = {name: row.cells[position] for name, position in layout.constants.items()}
        cells |= {name: text for name, text in target.given.items() if name.startswith(CONSTANT)}
        found = {}
        for name, cell in cells.items():
            with blaming(row.names[layout.constants[name]] if name in layout.constants else target.column):
                if cell.lower() not in NOT_GIVEN:
                    found[name] = cell if cell.lower() in _TRUTHS else exact_text(self._notation.exact(cell))
        return found

    def _is_plain(self, target: Target, claims: Mapping[str, str], params: Mapping[str, str]) -> bool:
        """The usual case: one bare number, and no unit anywhere."""
        if len(claims) != 1 or target.unit or self._notation.uses_comma:
            return False
        timed = target.entry.timed
        texts = [claims.get("value", ""), *(text for name, text in params.items() if name in timed)]
        return all(map(_BARE.fullmatch, texts))

    def _claim(
        self, row: Row, layout: Layout, target: Target, claims: dict[str, str], params: Mapping[str, str]
    ) -> tuple[dict[str, str] | None, Unit | None]:
        """The numbers claimed and their unit.

        A half-width in `claims` gives way to the ends of its interval.
        """
        if self._is_plain(target, claims, params):
            return None, None
        power, numbers, found = target.entry.quantity.time_power, {}, set[Unit | None]()
        if len(parts := PLUS_MINUS.split(claims.get("value", "")[:200].strip("$"))) == 2:
            after = re.sub(r"^[0-9.,eE+-]*", "", parts[1]) if parts[0][-1:].isdigit() else ""
            claims["value"], claims["half"] = parts[0] + after, parts[1]
            if after.endswith("%"):
                raise CellError(
                    target.column, InputError("The half-width may be relative. Give both a % or none.")
                )
        for name, cell in list(claims.items()):
            if (layout.has_measures or name == "half") and name != "value" and cell.lower() in NOT_GIVEN:
                del claims[name]
                continue
            with blaming(row.names[target.cells.get(name, target.cells.get("value", 0))]):
                numbers[name], unit = without_unit(cell, target.unit, power)
                if "," in cell or self._notation.uses_comma:
                    self._read_unambiguously(numbers[name])
                found.add(unit)
        unit = min(filter(None, found), default=None)
        with blaming(target.column):
            if len(found) > 1:
                raise InputError("The parts of this interval have different units. Give them one.")
            if "half" in numbers:
                middle, half = (self._notation.exact(numbers[name]) for name in ("value", "half"))
                if half < 0:
                    raise InputError(f"The half-width {quoted(claims['half'])} is negative. Correct it.")
                claims.clear()
                claims.update(lower=exact_text(middle - half), upper=exact_text(middle + half))
                numbers = {
                    name: f"{end.p}/{end.q}"
                    for name, end in (("lower", middle - half), ("upper", middle + half))
                }
            elif (layout.has_measures or target.mark) and numbers.keys() & {"lower", "upper"}:
                if not numbers.keys() >= {"lower", "upper"}:
                    raise InputError("The interval has only one end. Fill in the other.")
                numbers.pop("value", None)  # an estimate, which claims nothing more
                claims.pop("value", None)
        require_units(row, layout, target, params, unit, numbers)
        return (None if numbers == claims else numbers), unit

    def _read_unambiguously(self, text: str) -> None:
        try:
            self._notation.read(text)
        except InputError as error:
            raise unclear(
                str(error), "", "--decimal", "point" if self._notation.has_point else "comma"
            ) from None
