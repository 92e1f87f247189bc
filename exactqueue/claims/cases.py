"""From the parts of a file to requests for the catalogue. `check` and `table --cases` share this step."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from pathlib import Path

from exactqueue import catalogue
from exactqueue.claims.cells import ParameterCells, is_scalar, split_remark
from exactqueue.claims.context.clock import names_a_time
from exactqueue.claims.context.parts import gathered
from exactqueue.claims.context.records import Context
from exactqueue.claims.headers.layout import Layout, Target
from exactqueue.claims.headers.names import Names
from exactqueue.claims.headers.qualifiers import qualifier
from exactqueue.claims.planning import Planner
from exactqueue.claims.questions import Unclear
from exactqueue.claims.reading import Reading
from exactqueue.claims.roles import HAS_DIGIT, LINES_SHOWN, Ledger, Planned, Record
from exactqueue.claims.row_reader import Case, RowReader, is_claimed, is_estimate, number_in
from exactqueue.declare.units import split_unit, unit_of
from exactqueue.files.blocks.cells import NOT_GIVEN, is_value
from exactqueue.files.documents import Document, open_document
from exactqueue.files.numbers import Notation
from exactqueue.files.parts import Expected, Part, Passage, Row, place
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import checkpoint, require

_MAY_BE_A_VALUE = re.compile(r"(?<![\w.:-])[0-9]+[.,][0-9]+(?![.:-][0-9])|^[\[{<>].*[0-9]").search
_OF_TABLES = ("method", "digits", "exact", "faithful", "double", "regime", "format", "label")
_CELLS_KEPT = 25_000
_LAYOUTS_REMEMBERED, _MOST_NAMES_SHOWN = 1000, 12


class Cases:
    """The cases of one file, in order. They can be read again, and memory stays flat.

    `survey` takes a first pass, which learns the file's decimal mark, its `count` of cases, the role of
    each number, the names of its `carried` columns and the `notes` that a user should see.
    """

    def __init__(self, document: Document, reading: Reading, most_parts: int | None = None) -> None:
        self.name, self.notation, self.reading = document.name, Notation.of(reading.decimal), reading
        self.document, self._most_parts = document, most_parts
        self._known = known = Names(reading.columns, reading.across)
        self._expected = Expected(
            known.knows,
            known.is_generic,
            lambda text: qualifier(text) in ("theory", "simulated"),
            unit_of,
            tuple(reading.header),
            lambda word, is_alone: catalogue.is_model(word) and not (is_alone and reading.quantity),
            not isinstance(reading.subject, catalogue.MeasuresOf),
        )
        self._kept: list[Part] = []
        self._is_long = False
        self._planner = Planner(reading, known)
        self._cells = ParameterCells(
            self.notation, reading.fixed, reading.inputs == "double", Path(self.name).parent
        )
        self._reader = RowReader(self.name, self._cells, self.notation, reading.has_tolerance)
        self.ledger = Ledger(kept=True)
        self.context = self._context(self.ledger)
        self.count, self.has_claims, self.has_measures, self.is_uniform = 0, False, False, True
        self.carried: dict[str, bool] = {}
        """For each column that is only carried along, whether it holds anything."""
        self.measures: dict[str, Target] = {}
        """In a table of measures: the columns that make claims."""
        self.empty: Counter[str] = Counter()
        """How many of their cells claim nothing."""
        self.notes: list[str] = []
        self.headings: dict[str, None] = {}
        self._has_values = self._has_days = self.has_questions = False

    def _context(self, ledger: Ledger) -> Context:
        reading = self.reading
        return Context(reading.subject, self._known, reading.fixed, ledger, reading.every_measure)

    def _parts(self) -> Iterator[Part]:
        """A short file is taken apart only once."""
        parts, kept, cells = islice(self.document.parts(self._expected), self._most_parts), [], 0
        for part in () if self._is_long else parts:
            kept.append(part)
            yield part
            cells += len(part.cells if isinstance(part, Row | Passage) else part.values) + 10
            if cells > _CELLS_KEPT:
                self._is_long, kept = True, []
                break
        self._kept = kept
        yield from parts

    def _planned(self, context: Context, ledger: Ledger) -> Iterator[Planned]:
        records = context.records(self._kept or self._parts())
        return gathered(
            ((record, self._planner.layout(record)) for record in records), self.name, self.reading, ledger
        )

    def _again(self) -> Iterator[Planned]:
        ledger = Ledger()
        for record, layout in self._planned(self._context(ledger), ledger):
            checkpoint()
            if not self._has_values or not self._is_aside(record, layout):
                yield record, layout

    def __iter__(self) -> Iterator[Case]:
        for record, layout in self._again():
            row = record.row
            if isinstance(layout, InputError):
                yield Case(self.name, row.sheet, row.line, None, "", {}, {}, {}, layout)
            else:
                yield from self._reader.cases(
                    record, layout, self._planner.quantity_position(row.names) is not None
                )

    def claimed_texts(self) -> Iterator[tuple[Target, str]]:
        """The cells that hold values, without the cost of reading the parameters."""
        for record, layout in self._again():
            for target in () if isinstance(layout, InputError) else layout.targets:
                if "value" in target.cells and (
                    self.reading.has_tolerance or not is_estimate(record, target)
                ):
                    yield (
                        target,
                        number_in(self._reader.claimed(record.row.cells[target.cells["value"]]), target),
                    )

    def _is_aside(self, record: Record, layout: Layout | InputError) -> str:
        """Why a block is left unread where others are judged: it lacks inputs, and is no table with some."""
        if not isinstance(layout, Unclear) or not layout.missing:
            return ""
        if 0 not in record.spots and self.context.scope.sure(record.row.names[: record.own]):
            return ""
        lacks = {*layout.missing} - {"t", "level", "interval"}
        return f"nothing gives its {' or '.join(layout.missing)}" if lacks else ""

    def survey(self) -> None:
        first_error: tuple[Row, InputError] | None = None
        layouts: dict[int, tuple[Layout, tuple[str, ...]]] = {}
        aside, ledger = 0, self.ledger
        for record, layout in self._planned(self.context, ledger):
            checkpoint()
            if len(self.headings) < _LAYOUTS_REMEMBERED and id(layout) not in layouts:
                self.headings.update(dict.fromkeys(record.row.names))
            if isinstance(layout, InputError):
                first_error = first_error or (record.row, layout)
                if why := self._is_aside(record, layout):
                    aside += 1
                    ledger.set_aside_all(record, why)
                    for position in range(record.own, len(record.row.cells)):
                        ledger.give(record.spot(position), "input")
                else:
                    self.count += 1
                    self.has_questions |= isinstance(layout, Unclear)
                    for position in range(len(record.row.cells)) if record.part < LINES_SHOWN else ():
                        ledger.give(record.spot(position), "not read")
                continue
            if id(layout) not in layouts and len(layouts) < _LAYOUTS_REMEMBERED:
                layouts[id(layout)] = layout, record.row.names
                self.has_measures |= layout.has_measures
                self.has_claims |= layout.claims_something
                ledger.skipped["table that claims nothing"] += not layout.targets
            self._account(record, layout)
            self._observe(record, layout)
            self._has_days |= record.day is not None
            require("rows", self.count, f"Rows in {self.name}")
        self._has_values = self.has_claims
        self.count += 0 if self._has_values else aside
        self._cells.has_semicolons = self.document.has_semicolons
        if first_error and not any(layout.targets for layout, _ in layouts.values()):
            row, error = first_error
            error.args = (f"{place(self.name, row.sheet, row.line)}: {error}",)
            raise error
        if not layouts:
            raise self._nothing()
        for record, _ in self._again() if self._has_days else ():
            if record.day:  # a fault in one period leaves no other with a value
                record.day(self._cells)
        kinds = {  # a remark beside a row adds a column without a name
            (*filter(None, names), *(target.entry.name for target in layout.targets))
            for layout, names in layouts.values()
            if layout.targets
        }
        self.is_uniform = len(kinds) == 1
        self.notes += dict.fromkeys(
            note for layout, names in layouts.values() for note in _remarks(layout, names)
        )
        headings = [*self.headings, *(name for line in ledger.shown.values() for name in line["cells"])]
        self.notes += [f"no column {quoted(name)} to rename" for name in self._known.absent(headings)]
        self.notes += [f"skipped: {kind} ({count})" for kind, count in ledger.skipped.items() if count]

    def _nothing(self) -> InputError:
        ledger = self.ledger
        other = next((entry for entry in ledger.unread if "another model" in entry["why"]), None)
        if other:
            return InputError(f"{self.name}, line {other['line']}: {other['why']}. Name that model.")
        first = next((line for line in ledger.shown.values() if line["kind"] != "comment"), None)
        if first is None or first["kind"] == "header":
            return InputError(f"{self.name} has no rows. Was it written in full?")
        return InputError(
            f"{self.name} has no header or label that names a known result; "
            f"it begins {quoted(' '.join(first['cells']))}. "
            "Name its columns with --column THEIRS=OURS, or give them all with --header A,B,..."
        )

    def _account(self, record: Record, layout: Layout) -> None:
        """Gives each cell of a record its role."""
        row, ledger = record.row, self.ledger
        is_shown = record.part < LINES_SHOWN
        for position in range(len(row.cells)) if is_shown else ():
            if position < record.own or position not in layout.carried:
                ledger.give(record.spot(position), "label" if position in layout.carried else "input")
        for target in layout.targets:
            claimed = is_claimed(row, layout, target)
            self.count += claimed
            if layout.has_measures and target.column:
                self.measures.setdefault(target.column, target)
                self.empty[target.column] += not claimed
            for position in target.cells.values() if is_shown or not claimed else ():
                if claimed:
                    is_judged = self.reading.has_tolerance or not is_estimate(record, target)
                    ledger.give(record.spot(position), "claim" if is_judged else "estimate")
                elif (cell := row.cells[position]).lower() not in NOT_GIVEN and cell not in ("...", "…"):
                    ledger.set_aside(record.spot(position), cell, "it is no number", row.names[position])
        for position, cell in enumerate(row.cells[: record.own]) if ")" in "".join(row.cells) else ():
            if position not in layout.carried and HAS_DIGIT(remark := split_remark(cell)[1]):
                ledger.set_aside(
                    record.spot(position), remark, "it follows the value", row.names[position], False
                )
        for position in layout.carried:
            name, cell = row.names[position], row.cells[position]
            if position >= record.own:
                ledger.give(record.spot(position), "label")
                continue
            if name:
                self.carried[name] = self.carried.get(name, False) or bool(cell)
            if not name and not position and layout.targets and _MAY_BE_A_VALUE(cell):
                ledger.set_aside(record.spot(position), cell, "it has no heading", "1")
            if position in layout.unread and (is_value(cell) or _MAY_BE_A_VALUE(cell)):
                why = layout.unread[position] if layout.targets else "its block claims nothing"
                if layout.targets or self.context.scope.sense(name).kind != "input":
                    ledger.set_aside(record.spot(position), cell, why, name or f"{position + 1}")

    def _observe(self, record: Record, layout: Layout) -> None:
        row = record.row
        if self.notation.has_point and "," not in "".join(row.cells):
            return  # nothing is left to learn
        for target in layout.targets:
            scalars = target.entry.names if record.day else _scalars(target.entry.name)
            texts = [text for name, text in target.given.items() if name in scalars]
            texts += [row.cells[position] for position in target.cells.values()]
            if target is layout.targets[0] or target.entry.quantity.parameters:
                texts += [
                    row.cells[source.position] for name, source in layout.inputs.items() if name in scalars
                ]
            for text in texts:
                self.notation.observe(text if text[-1:].isdigit() else split_unit(text)[0].partition(" ")[0])

    def require_claims(self) -> None:
        unused = [
            name for name, is_filled in self.carried.items() if is_filled and name.lower() not in _OF_TABLES
        ]
        unused = [name for name in unused if not (self._has_days and names_a_time(name))]
        names = ", ".join(map(quoted, unused[:_MOST_NAMES_SHOWN])) + (
            ", ..." if unused[_MOST_NAMES_SHOWN:] else ""
        )
        self.notes += [f"columns not used: {names}"] if unused else []
        if not self.has_claims:
            unused = [
                name for name in unused if not self._known.is_label(name) and not self._known.knows(name)
            ]
            ours = "wait_mean" if self.has_measures else "value"
            advice = (
                f"Name one of {names} with --column THEIRS={ours}."
                if unused
                else f"Add a column named {ours}."
            )
            error = Unclear(f"{self.name} has no column of values. {advice}")
            error.problem = "No column is known to hold the values."
            error.answer = ("--column", f"{unused[0]}=value") if len(unused) == 1 and ours == "value" else ()
            raise error
        if not self.count:
            raise InputError(
                f"{self.name} claims nothing: every cell of its measures is empty. Fill some in."
            )


@lru_cache(256)
def _scalars(quantity: str) -> frozenset[str]:
    return frozenset(p.name for p in catalogue.find(quantity).parameters if is_scalar(p.kind))


def _remarks(layout: Layout, names: Sequence[str]) -> Iterator[str]:
    if layout.has_measures and layout.inputs:
        sources = sorted([*layout.inputs.items(), *layout.twins], key=lambda pair: pair[1].position)
        read = (
            f"{names[position]} = {name}{f' in {unit.name}' if unit else ''}"
            if names[position] != name
            else name
            for name, (position, unit) in sources
        )
        yield f"inputs: {', '.join(read)}"
    yield from layout.notes


@contextmanager
def open_cases(path: str | Path, reading: Reading | None = None) -> Iterator[Cases]:
    """The cases of a file, or of standard input (`-`). A file with no usable row raises InputError."""
    reading = reading or Reading()
    with open_document(path, reading.encoding) as document:
        cases = Cases(document, reading)
        cases.survey()
        yield cases
