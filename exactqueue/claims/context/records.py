"""From the parts of a file to records: each row or case with all that the text around it says of it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

from exactqueue import catalogue
from exactqueue.catalogue.kendall import Kendall
from exactqueue.claims.context import arranging, listings
from exactqueue.claims.context.listings import Cell
from exactqueue.claims.context.scope import Scope, Setting
from exactqueue.claims.context.titles import Titles, fit, loose_numbers, notation_in
from exactqueue.claims.headers.names import NAMING, Names, Subject
from exactqueue.claims.headers.qualifiers import Mark, marks_in, origin, qualifier
from exactqueue.claims.questions import Unclear, unclear
from exactqueue.claims.roles import HAS_DIGIT, LINES_SHOWN, Ledger, Record, Spot
from exactqueue.files.blocks.cells import NOT_GIVEN, is_data, without_comment_mark
from exactqueue.files.parts import LOWEST_HEADING, Labelled, Part, Passage, Row, column_key
from exactqueue.numeric.errors import quoted

_SUMMARY = re.compile(r"\W*(?:grand )?(?:totals?|sum|average|avg|mean|overall|all day|min|max|std)\W*", re.I)
_COUNTS = {"servers", "capacity", "sources", "state", "threshold"}
_OTHER_THINGS = re.compile(
    r"\b(?:runs?|samples?|rep\w*|trials?|iterations?|events?|steps?|seeds?|batches|rows?)\b"
)
_NEUTRAL_WORD = re.compile(r"fcfs|fifo|inf|unl|unb|no", re.I)
_MOST_PENDING, _MOST_LABELS = 2000, 8
_SKIPPED = {"comment": "comment", "prose": "line of prose", "heading": "title", "code": "line of code"}


class _Table:
    """What is worked out once for the rows under one header."""

    def __init__(self, names: tuple[str, ...], scope: Scope, known: Names, is_of_model: bool) -> None:
        self.names, self.panels = names, arranging.panels(names, scope) if names else []
        self.is_long = is_of_model and known.position_of(NAMING, names) is not None
        unknown = (i for i, name in enumerate(names[:100]) if not known.knows(name) and name not in NAMING)
        self.labels = [i for i in unknown if not known.is_left_out(names[i])][:_MOST_LABELS]
        self.has_claims = self.is_long or any(scope.sense(name).kind in ("claim", "either") for name in names)
        self.rows, self.first, self.latest = 0, None, ""


class Context:
    """One pass over a file. With `as_points` a list of inputs that claims nothing is a case too."""

    def __init__(
        self,
        subject: Subject | None,
        known: Names,
        fixed: Mapping[str, object],
        ledger: Ledger,
        as_points: bool,
    ) -> None:
        self._subject, self._known, self._ledger, self._as_points = subject, known, ledger, as_points
        self.scope, self.titles = Scope(subject, known, fixed, ledger), Titles()
        self._pending: list[Cell] = []
        self._headings: tuple[str, ...] = ()
        self._pending_doubt: Unclear | None = None
        self._table: _Table | None = None
        self._held: list[Record] = []
        self._around: dict[object, tuple[Record, str]] = {}
        self._claimed: set[str] = set()
        """The labels that have made claims under the settings in force."""
        self._code: Spot | None = None
        self._is_top, self._sign, self._previous = True, "", ""
        self._tables = lru_cache(64)(lambda names: _Table(names, self.scope, known, self._is_of_model))
        self._is_of_model = isinstance(subject, catalogue.MeasuresOf)

    def records(self, parts: Iterable[Part]) -> Iterator[Record]:
        for number, part in enumerate(parts):
            if type(part) is Row:
                if self._pending:
                    yield from self._flush()
                yield from self._row(number, part)
                continue
            self._around = {}
            if type(part) is Labelled:
                yield from self._labelled(number, part)
            elif type(part) is Passage:
                yield from self._passage(number, part)
        yield from self._flush()
        self._end_table()
        self.scope.close()

    def _passage(self, number: int, passage: Passage) -> Iterator[Record]:
        spot, text, kind = (
            Spot(number, 0, passage.line, passage.sheet),
            "  ".join(passage.cells),
            passage.kind,
        )
        if not text:
            return
        if kind == "header" or (kind == "heading" and self._ends_case(text)):
            yield from self._flush()
        if kind == "header":
            self._end_table()
        self._ledger.show(spot, kind, passage.cells)
        if kind == "table":
            self._ledger.skipped["table without a known header"] += self._previous != "table"
        elif kind != "header" and passage.line:
            self._ledger.skipped[_SKIPPED[kind]] += 1
        self._previous, self._code = kind, spot if kind == "code" and not is_data(text) else None
        if kind == "heading" or (kind == "comment" and passage.depth and not is_data(text)):
            before = self.titles.notation
            self.titles.begin(text, passage.depth)
            if passage.depth < LOWEST_HEADING or self.titles.notation != before:
                self.scope.forget_mentions()
                self._sign = ""
        elif kind == "prose" and marks_in(text) & {"simulated", "theory"}:
            self._sign = f"line {passage.line} speaks of one" if origin(text) == "simulated" else ""
        for field, cell in enumerate(passage.cells) if self._ledger.kept else ():
            if HAS_DIGIT(cell) or "nan" in cell.lower():
                if why := _why_unread(cell, passage):
                    self._ledger.set_aside(spot._replace(field=field), cell, why)
                else:
                    self._ledger.give(spot._replace(field=field), "label")

    def _labelled(self, number: int, entry: Labelled) -> Iterator[Record]:
        spot, ledger, sense = (
            Spot(number, 1, entry.line, entry.sheet),
            self._ledger,
            self.scope.sense(entry.label),
        )
        standing, self._previous = entry.standing, "labelled"
        if standing == "code":
            if sense.kind == "claim" and self._code:  # it may be a program's output, in the same fence
                ledger.set_aside(self._code, f"{entry.label} = {entry.values[0]}", "it stands in code")
                self._code = None
            self.scope.mention(Setting(entry.label, entry.values[0], spot, sense))
            return
        ledger.show(spot, "labelled", (entry.label, *entry.values, *filter(None, [entry.remark])))
        ledger.give(spot._replace(field=0), "label")
        if HAS_DIGIT(entry.remark):
            remark = spot._replace(field=len(entry.values) + 1)
            ledger.set_aside(remark, entry.remark, "it follows the value", entry.label)
        if standing == "word":
            if sense.kind == "claim" and entry.values[0].lower() not in NOT_GIVEN:
                ledger.set_aside(spot, entry.values[0], "it is no number", entry.label)
            elif sense.inputs & {"discipline", "capacity", "sources"} and not _NEUTRAL_WORD.match(
                entry.values[0]
            ):
                self.scope.mention(Setting(entry.label, entry.values[0], spot, sense))
            return
        if sense.inputs & _COUNTS and len(entry.values) == 1 and _OTHER_THINGS.search(entry.values[0]):
            ledger.set_aside(spot, entry.values[0], "it counts something else", entry.label)
            return
        if standing == "sentence" or (standing == "comment" and not (self._is_top and sense.kind == "input")):
            if sense.kind == "input" and self._inputs(self._pending):
                yield from self._flush()
            self.scope.mention(Setting(entry.label, entry.values[0], spot, sense))
            for field, text in enumerate(entry.values, 1):
                if standing == "comment" and sense.kind == "unknown":
                    ledger.give(spot._replace(field=field), "label")
                else:
                    ledger.set_aside(
                        spot._replace(field=field), text, f"it stands in a {standing}", entry.label
                    )
            return
        self._end_table()
        self._is_top &= standing == "comment"
        self.titles.has_values = True
        cells = listings.cells_of(entry, number, self.titles.mark, self._known, self.scope, ledger)
        if not cells:
            return
        if self.titles.mark == "simulated" and sense.kind == "input" and self._is_given(sense.inputs):
            for cell in cells:  # a measured rate is no input
                ledger.give(cell.spot, "label")
            return
        yield from self._make_room(cells, entry)
        self._pending += cells
        self._headings = entry.headings
        if HAS_DIGIT(entry.remark) and origin(entry.remark) and not marks_in(cells[0].label):
            self._pending_doubt = unclear(f"Line {entry.line} has two values, and one may be simulated.")
        elif self.titles.mark in ("difference", "other") and sense.kind == "claim":
            self._pending_doubt = unclear(f"By its title, line {entry.line} may hold some other statistic.")

    def _is_given(self, inputs: frozenset[str]) -> bool:
        """Whether a theory's case already has this input, so that a simulation can only have measured it."""
        labels = [cell.label for cell in self._pending]
        has_estimates = any(self._known.heading(label).mark == "simulated" for label in labels)
        return not has_estimates and inputs <= self.scope.sure(labels) | self.scope.in_force() | {
            *self.scope.fixed
        }

    def _kinds(self, cells: Sequence[Cell]) -> list[str]:
        return [self.scope.sense(cell.label).kind for cell in cells]

    def _inputs(self, cells: Sequence[Cell]) -> set[str]:
        return {name for cell in cells for name in self.scope.sense(cell.label).inputs}

    def _ends_case(self, title: str) -> bool:
        """Results that no inputs came before may find theirs under the next title."""
        has_inputs = self._inputs(self._pending) or self.scope.in_force() or self.scope.fixed
        return notation_in(title) is not None or ("claim" in self._kinds(self._pending) and bool(has_inputs))

    def _has_whole_case(self) -> bool:
        have = self._inputs(self._pending) | self.scope.in_force()
        return "claim" in self._kinds(self._pending) and self.scope.is_complete(have)

    def _make_room(self, cells: Sequence[Cell], entry: Labelled) -> Iterator[Record]:
        """Ends the case in hand if these cells begin another."""
        pending, sense = self._pending, self.scope.sense(cells[0].label)
        if not pending:
            return
        kinds = self._kinds(pending)
        is_wide = len({cell.column for cell in pending}) > 1
        is_other_table = entry.headings != self._headings and (is_wide or len(cells) > 1 or "claim" in kinds)
        if (
            is_other_table
            or ((len(cells) > 1) > is_wide and not entry.headings)
            or len(pending) > _MOST_PENDING
        ):
            yield from self._flush()
        elif sense.kind != "unknown" and column_key(cells[0].label) in {
            column_key(cell.label) for cell in pending
        }:
            # Inputs after the last claim of a case that began with its inputs are the next case's.
            known = [kind for kind in kinds if kind != "unknown"]
            last = max((i for i, kind in enumerate(kinds) if kind == "claim"), default=len(kinds))
            cut = last + 1 if known[0] == "input" and "input" in kinds[last + 1 :] else len(kinds)
            self._pending, rest = pending[:cut], pending[cut:]
            yield from self._flush()
            self._pending = rest
            yield from self._make_room(cells, entry)
        elif sense.kind == "input" and "claim" in kinds and len(sense.inputs) == 1:
            given = self.scope.in_force() | self.scope.sure([cell.label for cell in pending])
            if sense.inputs <= given and self._has_whole_case() and self._is_restated(cells[0]):
                yield from self._flush()

    def _is_restated(self, cell: Cell) -> bool:
        """A mean service time among the results only repeats the rate. A second rate is a new one."""
        own = self._known.heading(cell.label, self._subject).meanings
        labels = [other.label for other in self._pending] + self.scope.labels()
        return any(self._known.heading(label, self._subject).meanings == own for label in labels)

    def _flush(self) -> Iterator[Record]:
        cells, doubt, self._pending, self._pending_doubt = self._pending, self._pending_doubt, [], None
        if not cells:
            return
        found = list(listings.columns(cells, self._headings, self._known, self.scope))
        for column in found:
            filled = [cell for cell in column.cells if cell.text]
            kinds, scope = self._kinds(filled), self.scope
            plain = scope.sure([cell.label for cell in filled])
            without_rho = scope.is_complete(plain | scope.in_force() - {"load"})
            has_claims = "claim" in kinds or (without_rho and "load" in self._inputs(filled) - plain)
            is_point = self._as_points and "input" in kinds and scope.is_complete(self._inputs(filled))
            settings = [
                Setting(cell.label, cell.text, cell.spot, sense, has_claims or is_point)
                for cell in filled
                if cell.spot and (sense := scope.sense(cell.label)).kind in ("input", "either")
                if sense.kind == "input" or not (has_claims and without_rho)
            ]
            if has_claims or is_point:
                yield from self._case(column, column.doubt or doubt)
                first = next((kind for kind in kinds if kind != "unknown"), "")
                if settings and len(found) == 1 and first != "claim":
                    scope.add(settings, is_used=True)
                    self._claimed = {column_key(cell.label) for cell in filled}
            else:
                self._settings(filled, settings, len(found) > 1)

    def _settings(self, cells: Sequence[Cell], settings: list[Setting], are_several: bool) -> None:
        for cell in cells:
            if self.scope.sense(cell.label).kind == "unknown" and HAS_DIGIT(cell.text):
                heading = self._known.heading(cell.label)
                if (
                    self._known.is_label(cell.label)
                    or heading.mark == "difference"
                    or (heading.meanings and heading.mark)
                ):
                    self._ledger.give(cell.spot, "label")
                else:
                    self._ledger.set_aside(cell.spot, cell.text, "its name is not known", cell.label)
        for setting in settings if are_several else ():
            setting.text = f"[{setting.text}, ...]"
        if settings:
            self.scope.add(settings, is_used=False)
            self._claimed = set()

    def _case(self, column: listings.Column, doubt: Unclear | None) -> Iterator[Record]:
        cells, first = column.cells, next(cell.spot for cell in column.cells if cell.spot)
        names = tuple(cell.label for cell in cells)
        sheet = ", ".join(filter(None, (first.sheet, column.place)))
        row = Row(first.line, names, tuple(cell.text for cell in cells), None, sheet)
        record = Record(
            row, first.part, len(cells), {i: cell.spot for i, cell in enumerate(cells)}, doubt=doubt
        )
        claims = {column_key(name) for name in names if self.scope.sense(name).kind == "claim"}
        is_again = claims & self._claimed and not self.scope.sure(names)
        self._claimed |= claims
        for whole in self._completed(record, notation_in(column.heading), ""):
            if is_again and whole.own < len(whole.row.cells) and not whole.doubt:
                problem = f"Line {first.line} repeats a measure without its inputs, which may have changed."
                whole = whole._replace(doubt=unclear(problem, "Give them beside it, or on the command line."))
            yield whole

    def _row(self, number: int, row: Row) -> Iterator[Record]:
        table = self._table
        if table is None or (row.names is not table.names and row.names != table.names and row.names):
            self._end_table()
            table = self._table = self._tables(row.names)
            self.titles.has_values = True
            table.rows, self._is_top, self._previous = 0, False, "row"
        if number < LINES_SHOWN:
            self._ledger.show(Spot(number, 0, row.line, row.sheet), "row", row.cells, row.names)
        record = Record(row, number, len(row.cells))
        if row.problem:
            yield record
            return
        table.rows += 1
        notation, mark, first = None, self.titles.mark, next(filter(None, row.cells), "")
        if table.rows == 1:
            self._held = [] if table.has_claims or self._as_points else [record]
        elif (
            first[:1].isalpha() and first != table.latest and _SUMMARY.fullmatch(first) and not table.is_long
        ):
            self._ledger.set_aside_all(record, "its row sums up the others")
            return
        table.latest = first
        for position in table.labels:
            if (label := row.cells[position])[:1].isalpha():
                notation = notation_in(label) if "/" in label else notation
                mark = own if (own := qualifier(label)) in ("simulated", "theory") else mark
        if table.is_long:
            record = record._replace(row=arranging.widened(row, self._known))
        for each in self._panels(record, table.panels) if table.panels else (record,):
            yield from self._completed(each, notation, mark)

    def _panels(self, record: Record, panels: Sequence[tuple[int, ...]]) -> Iterator[Record]:
        row = record.row
        for count, own in enumerate(panels):
            if any(row.cells[i] for i in own if not count or i > panels[count - 1][-1]):
                part = row._replace(
                    names=tuple(row.names[i] for i in own), cells=tuple(row.cells[i] for i in own)
                )
                yield Record(part, record.part, len(own), {k: record.spot(i) for k, i in enumerate(own)})

    def _end_table(self) -> None:
        """A table of one row that has only inputs is a list of settings."""
        table, self._table, self._around = self._table, None, {}
        for record in self._held if table is not None else ():
            cells = zip(record.row.names, record.row.cells, strict=True)
            settings = [
                Setting(
                    name, text if table and table.rows == 1 else f"[{text}, ...]", spot, sense, is_used=True
                )
                for position, (name, text) in enumerate(cells)
                if text
                and (sense := self.scope.sense(name)).kind == "input"
                and (spot := record.spot(position))
            ]
            self.scope.add(settings, is_used=False)
        self._held = []

    def _completed(self, record: Record, notation: Kendall | str | None, mark: Mark) -> Iterator[Record]:
        """With the settings and the titles in force. Under the title of another model it is not read."""
        row = record.row
        if record.spots or (key := (row.names, notation, mark)) not in self._around:
            if len(self._around) > 1000:
                self._around = {}
            self._around[key := (row.names, notation, mark)] = self._surroundings(row.names, notation, mark)
        around, other = self._around[key]
        if other:
            self._ledger.set_aside_all(record, f"it is of another model, {other}")
        elif around.row.names or around.mark or around.doubt or around.sign:
            whole = row._replace(names=row.names + around.row.names, cells=row.cells + around.row.cells)
            spots = {**record.spots, **around.spots} if record.spots else around.spots
            yield Record(
                whole, record.part, record.own, spots, around.mark, record.doubt or around.doubt, around.sign
            )
        else:
            yield record

    def _surroundings(
        self, names: Sequence[str], notation: Kendall | str | None, mark: Mark
    ) -> tuple[Record, str]:
        """The cells and doubts that a block with these names gets, or the other model that it is of."""
        scope, notation = self.scope, self.titles.notation if notation is None else notation
        said = fit(notation, self._subject) if self._subject else None
        if said and said.is_other:
            return Record(Row(0, (), ()), 0, 0), str(notation)
        sure = scope.sure(names)
        if self._table is None:
            scope.end_restated(sure)
        settings, doubt = scope.completing(names)
        scope.use(settings)
        cells = [Cell(s.label, s.text, s.spot) for s in settings]
        have = self._inputs(cells) | {name for label in names for name in scope.sense(label).inputs}
        if said:
            sizes = {name: size for name, size in said.sizes.items() if name not in have}
            inherited = {
                min(s.sense.inputs): s.text for s in settings if len(s.sense.inputs) == 1
            } | scope.fixed
            differs = any(
                inherited.get(name, size) != size for name, size in said.sizes.items() if name not in sure
            )
            cells += [Cell(name, size, None) for name, size in sizes.items() if name not in scope.fixed]
            if said.is_doubtful or differs or not have.union(scope.fixed).issuperset(said.needs):
                problem = (
                    f"These values stand under the name {quoted(str(notation))}, which may be another model."
                )
                doubt = doubt or unclear(problem, "Check them in a file of their own, under that name.")
        if mark in ("difference", "other"):
            doubt, mark = doubt or unclear("By its title, this table may hold some other statistic."), ""
        row = Row(0, tuple(cell.label for cell in cells), tuple(cell.text for cell in cells))
        spots = {len(names) + i: cell.spot for i, cell in enumerate(cells)}
        sign = "" if self.titles.mark == "theory" else self.titles.sign or self._sign
        return Record(row, 0, 0, spots, mark, doubt, sign), ""


def _why_unread(cell: str, passage: Passage) -> str:
    """Empty if the numbers of a line of text are only labels."""
    if passage.kind in ("header", "code"):
        return "it stands in code" if passage.kind == "code" and is_data(cell) else ""
    if passage.kind == "table":
        return "its table has no header that is known" if loose_numbers(cell) or cell[:1].isdigit() else ""
    if passage.kind == "comment":
        return "its row is a comment" if is_data(without_comment_mark(cell)) and passage.depth else ""
    numbers = loose_numbers(cell)
    if passage.kind == "heading" and passage.depth < LOWEST_HEADING:
        numbers = [number for number in numbers if not number.isdigit()]
    return "it stands in no table, and has no label that is known" if numbers else ""
