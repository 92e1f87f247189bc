"""From the rows of a file to requests for the catalogue. `check` and `table --cases` share this step."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from exactqueue import catalogue
from exactqueue.declare.kinds import Choice, Kind, Real, Vector, Whole
from exactqueue.declare.parameter import reject_missing, reject_unknown
from exactqueue.files.header import Expected
from exactqueue.files.numbers import Notation
from exactqueue.files.rows import Row
from exactqueue.files.tables import NoHeaderError, Table, open_table, place
from exactqueue.files.vectors import vector_entries
from exactqueue.numeric.errors import ExactQueueError, InputError, TimeLimitError, quoted
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import checkpoint, require
from exactqueue.tabulation.columns import Columns, Layout
from exactqueue.tabulation.doubles import as_doubles, reject_matrix, takes_doubles

_NOT_GIVEN = ("", "na", "n/a", "none", "null", "-")
_INFINITE = re.compile(r"\+?(inf|infinity|∞)", re.I)


def _is_scalar(kind: Kind) -> bool:
    """A kind derived from Whole, such as a set of states, may hold commas that are not decimal marks."""
    return isinstance(kind, Real) or type(kind) is Whole


@dataclass(frozen=True)
class Reading:
    """How to read a file of cases. Each field is an option of `check`; `fixed` holds the NAME=VALUE words."""

    quantity: str | None = None
    fixed: Mapping[str, object] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    header: Sequence[str] = ()
    across: str | None = None
    inputs: str = "decimal"
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        takes_doubles(self.inputs)
        reject_matrix(self.fixed)
        if self.quantity is not None:
            entry = catalogue.find(self.quantity)
            reject_unknown(entry.parameters, self.fixed, entry.name)
            for p in entry.parameters:
                if self.fixed.get(p.name) is not None:
                    p.kind.parse(self.fixed[p.name], p.name)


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

    @property
    def place(self) -> str:
        return place(self.file, self.sheet, self.line, self.column)


class Cases:
    """The cases of one file, in order. They can be read again, and memory stays flat.

    Making this takes a first pass, which learns the file's decimal mark, its `count` of cases, the names
    of its `carried` columns and the `notes` that a user should see.
    """

    def __init__(self, table: Table, columns: Columns, reading: Reading) -> None:
        self.name, self.notation = table.name, Notation.of(reading.decimal)
        self._table, self._columns, self._reading = table, columns, reading
        self._plan = lru_cache(256)(self._make_plan)
        self._quantity_position = lru_cache(256)(columns.quantity_position)
        self._text = lru_cache(4096)(self._parameter_text)
        self._fixed_text = lru_cache(256)(self._fixed_parameter_text)
        self.count, self.has_claims = 0, False
        self.carried: dict[str, None] = {}
        self.notes: list[str] = []
        self._survey()

    def __iter__(self) -> Iterator[Case]:
        for row in self._table:
            checkpoint()
            try:
                entry, layout = self._understand(row)
            except InputError as error:
                yield Case(self.name, row.sheet, row.line, None, "", {}, {}, {}, error)
                continue
            for position in layout.across or [None]:
                yield self._case(row, entry, layout, position)

    def claimed_texts(self) -> Iterator[str]:
        """The cells that hold values, without the cost of reading the parameters."""
        for row in self._table:
            checkpoint()
            with suppress(InputError):
                layout = self._understand(row)[1]
                value = [layout.claims["value"]] if "value" in layout.claims else []
                yield from (row.cells[position] for position in layout.across or value)

    def _survey(self) -> None:
        first_error, understood, across = None, False, set()
        for row in self._table:
            checkpoint()
            try:
                entry, layout = self._understand(row)
            except InputError as error:
                first_error = first_error or f"{self._table.place(row)}: {error}"
                self.count += 1
                continue
            understood = True
            self.has_claims |= bool(layout.claims or layout.across)
            self.count += len(layout.across) or 1
            require("rows", self.count, f"Rows in {self.name}")
            scalars = [p.name for p in entry.parameters if _is_scalar(p.kind)]
            numeric = [layout.parameters[name] for name in scalars if name in layout.parameters]
            for position in (*numeric, *layout.claims.values(), *layout.across):
                self.notation.observe(row.cells[position])
            for name, text in layout.across.values():
                across.add(name)
                if name in scalars:
                    self.notation.observe(text)
            self.carried.update((row.names[i], None) for i in layout.carried if row.names[i])
        if not understood:
            raise InputError(first_error or f"{self.name} has no rows. Was it written in full?")
        self.notes += [f"read as a two-way table with {name} across" for name in sorted(across)]
        self.notes += [f"skipped: {kind} ({count})" for kind, count in self._table.skipped.items()]

    def _understand(self, row: Row) -> tuple[catalogue.Entry, Layout]:
        if row.problem:
            raise InputError(row.problem)
        position, chosen = self._quantity_position(row.names), self._reading.quantity
        named = "" if position is None else row.cells[position].lower()
        if named and chosen and named != chosen:
            raise InputError(
                f"This row is for {quoted(named)}, not {chosen}. Leave the quantity to the file."
            )
        if not (name := named or chosen):
            raise InputError("No quantity is named. Give one after the file, such as mm1.transient.")
        plan = self._plan(row.names, name)
        if isinstance(plan, str):
            raise InputError(plan)
        return plan

    def _make_plan(self, names: tuple[str, ...], quantity: str) -> tuple[catalogue.Entry, Layout] | str:
        try:
            entry = catalogue.find(quantity)
            reject_unknown(entry.parameters, self._reading.fixed, entry.name)
            layout = self._columns.layout(names, entry)
        except InputError as error:
            return str(error)
        given = [*layout.parameters, *self._reading.fixed, *(name for name, _ in layout.across.values())]
        try:
            reject_missing(entry.parameters, dict.fromkeys(given, ""), entry.name)
        except InputError as error:
            others = ", ".join(quoted(names[position]) for position in layout.carried if names[position])
            return f"{error}" + (f" or name one of {others} with --column THEIRS=OURS." if others else "")
        return entry, layout

    def _case(self, row: Row, entry: catalogue.Entry, layout: Layout, across: int | None) -> Case:
        own_column = None if across is None else row.names[across]
        carried = {row.names[i]: row.cells[i] for i in layout.carried if row.names[i]}
        cells = {name: (row.names[i], row.cells[i]) for name, i in layout.parameters.items()}
        claims = {name: row.cells[i] for name, i in layout.claims.items()}
        if across is not None:
            name, text = layout.across[across]
            cells[name], claims = (row.names[across], text), {"value": row.cells[across]}
        params, names_quantity = {}, self._quantity_position(row.names) is not None
        for p in entry.parameters:
            column, cell = cells.get(p.name, (None, ""))
            try:
                fixed = self._fixed_text(p.kind, p.name)
                own = self._text(p.kind, p.name, cell, names_quantity)
                if (
                    own
                    and fixed
                    and own != fixed
                    and p.kind.parse(own, p.name) != p.kind.parse(fixed, p.name)
                ):
                    raise InputError(
                        f"{p.name} is {quoted(cell)} here but is given as {quoted(fixed)}. Keep one."
                    )
                if own or fixed:
                    params[p.name] = own or fixed
                elif isinstance(p.kind, Vector) and p.kind.may_be_empty and p.required:
                    params[p.name] = ""
                elif p.required:
                    raise InputError(f"{p.name} is missing. Fill in the cell.")
            except TimeLimitError:
                raise
            except ExactQueueError as error:
                return Case(self.name, row.sheet, row.line, column, entry.name, {}, claims, carried, error)
        for position in layout.claims.values() if across is None else [across]:
            try:
                if "," in row.cells[position] or self.notation.uses_comma:
                    self.notation.read(row.cells[position])
            except InputError as error:
                column = row.names[position]
                return Case(
                    self.name, row.sheet, row.line, column, entry.name, params, claims, carried, error
                )
        return Case(self.name, row.sheet, row.line, own_column, entry.name, params, claims, carried)

    def _fixed_parameter_text(self, kind: Kind, name: str) -> str:
        value = self._reading.fixed.get(name)
        if isinstance(value, str) and value.startswith("@") and not takes_doubles(self._reading.inputs):
            return value
        return "" if value is None else kind.text(self._as_seen(kind, kind.parse(value, name), name))

    def _parameter_text(self, kind: Kind, name: str, cell: str, in_our_format: bool) -> str:
        """The cell as the command line would take it; empty if the parameter is not given."""
        if cell.lower() in _NOT_GIVEN:
            return ""
        if cell.startswith("@") or name == "file":
            path = self._beside_the_file(cell)
            rounds = isinstance(kind, Vector) and takes_doubles(self._reading.inputs)
            return kind.text(as_doubles(kind, kind.parse(path, name), name)) if rounds else path
        if _is_scalar(kind) or isinstance(kind, Vector):
            return kind.text(self._as_seen(kind, kind.parse(self._plain(kind, cell), name), name))
        if isinstance(kind, Choice):
            return str(kind.parse(cell, name))
        # Sets, laws and kinds to come have commas of their own, so only a lone number is respelt.
        if self._may_be_one_number(cell, in_our_format):
            raise InputError(
                f"{quoted(cell)} is ambiguous: one number, or two. Drop the comma, or write a set in braces."
            )
        if "," not in cell and " " not in cell and (written := self.notation.read(cell)):
            cell = exact_text(written.exact())
        elif cell[0] in "[{":
            cell = ",".join(vector_entries(cell))
        kind.parse(cell, name)
        return cell

    def _may_be_one_number(self, cell: str, in_our_format: bool) -> bool:
        """`table` writes the set of 5 and 100 as 5,100, in rows that name their quantity."""
        return bool(
            re.fullmatch(r"[0-9]+,0[0-9]+", cell)
            or (self.notation.uses_comma and re.fullmatch(r"[0-9]+,0", cell))
            or (not in_our_format and re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell))
        )

    def _plain(self, kind: Kind, cell: str) -> object:
        if isinstance(kind, Vector):
            decimal_commas = self.notation.uses_comma and "." not in cell
            entries = vector_entries(cell, commas_separate=not decimal_commas)
            if decimal_commas and len(entries) == 1 and "," in cell:
                if isinstance(kind.entry, Real):
                    raise InputError(
                        f"{quoted(cell)} is ambiguous in a file with decimal commas. "
                        "Separate a vector's entries with spaces, or write them with points."
                    )
                entries = vector_entries(cell)
            return [self._plain(kind.entry, entry) for entry in entries]
        if _INFINITE.fullmatch(cell):
            return "inf"
        written = self.notation.read(cell)
        return cell if written is None else written.exact()

    def _as_seen(self, kind: Kind, value: object, name: str) -> Any:
        return as_doubles(kind, value, name) if takes_doubles(self._reading.inputs) else value

    def _beside_the_file(self, cell: str) -> str:
        """A file that a table names is looked for beside the table, then in the working directory."""
        mark = "@" * cell.startswith("@")
        beside = Path(self.name).parent / cell.removeprefix(mark)
        with suppress(OSError, ValueError):
            return f"{mark}{beside}" if beside.exists() else cell
        return cell


@contextmanager
def open_cases(path: str | Path, reading: Reading | None = None) -> Iterator[Cases]:
    """The cases of a file, or of standard input (`-`). A file with no usable row raises InputError."""
    reading = reading or Reading()
    columns = Columns(reading.columns, reading.across, reading.fixed)
    with open_table(path, Expected(columns.knows, tuple(reading.header)), reading.encoding) as table:
        try:
            cases = Cases(table, columns, reading)
        except NoHeaderError as error:
            raise InputError(
                f"{error} Name its columns with --column THEIRS=OURS, or give them all with --header A,B,..."
            ) from None
        yield cases
