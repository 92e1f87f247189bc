"""Estimates, read as `check` reads claims, with the columns that say how they were got."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from scipy import special

from exactqueue import catalogue
from exactqueue.claims.agreement import units_of
from exactqueue.claims.cases import Cases
from exactqueue.claims.cells import without_unit
from exactqueue.claims.headers.headings import read_heading
from exactqueue.claims.headers.names import Names
from exactqueue.claims.headers.qualifiers import Mark
from exactqueue.claims.questions import option
from exactqueue.claims.roles import Planned
from exactqueue.claims.row_reader import PLUS_MINUS, Case
from exactqueue.declare.units import unit_of
from exactqueue.files.blocks.cells import NOT_GIVEN
from exactqueue.files.documents import Document
from exactqueue.files.numbers import Notation
from exactqueue.files.parts import Expected, Labelled, Row, place
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rough
from exactqueue.oracle.results import counted, unread_place
from exactqueue.oracle.simulation.options import Options, unit_apart
from exactqueue.oracle.simulation.result import Omission, SimulationResult
from exactqueue.oracle.simulation.summaries.statistics import MEAN, Unstacked, aside

ASSUMED_REPLICATIONS = 5


@dataclass
class Estimated:
    """One value, in the model's units. It is of one run, unless it has a `size` or a `deviation`."""

    case: Case
    value: float
    rounding: float
    """Half a unit in its last place."""
    digits: int
    size: int | None
    deviation: float | None
    """Among the runs."""
    interval: tuple[float, float] | None
    warmup: float
    run_length: float | None


class _MarkedCases(Cases):
    """Tells of each case what its heading and its title say."""

    def _again(self) -> Iterator[Planned]:
        for self._current in super()._again():
            yield self._current

    def marked(self) -> Iterator[tuple[Case, Mark, str | None, str]]:
        """With its mark, the level of its interval, and its first cell."""
        for case in self:
            record, layout = self._current
            targets = () if isinstance(layout, InputError) else layout.targets
            own = next((target for target in targets if target.column == case.column), None)
            cell = record.row.cells[next(iter(own.cells.values()))] if own and own.cells else ""
            yield case, (own and own.mark) or record.mark, own and own.nominal, cell


class _Reader:
    def __init__(self, document: Document, options: Options, result: SimulationResult) -> None:
        self._options, self._result = options, result
        self._document = document = Unstacked(document.name, document.stream, document.encoding)
        self._asides: dict[str, tuple[str, str]] = {}
        self._labelled: list[Labelled] = []
        self._used: set[str] = set()
        self._cells: dict[object, str] = {}
        self._levels: dict[str | None, str | None] = {}
        columns = {theirs: ours for theirs, ours in options.columns.items() if not aside(ours)}
        known = Names(columns)
        expected = Expected(
            lambda name: known.knows(name) or options.is_renamed(name),
            known.is_generic,
            is_unit=unit_of,
            names=tuple(options.reading.header),
        )
        names: dict[str, None] = {}
        for part in document.parts(expected):
            names |= dict.fromkeys(part.names if isinstance(part, Row) else ())
            if isinstance(part, Labelled):
                names[part.label] = None
                self._labelled += [part] * (part.standing in ("plain", "comment") and len(part.values) == 1)
        has_states = any(
            "stationary" in known.heading(name).meanings and not known.heading(name).given for name in names
        )
        for name in names:
            if (own := aside(options.renamed(name))) and not (
                name == "n" and has_states and not options.is_renamed(name)
            ):
                self._asides[name] = own
        columns |= dict.fromkeys(self._asides, "")
        # Only a heading that ends in "mean" is new to the reader of claims.
        bare = {name: MEAN.sub("", name) for name in names}
        columns |= {
            name: rest or "value"
            for name, rest in bare.items()
            if rest != name and not options.is_renamed(name) and _is_renamed_mean(name, rest, options)
        }
        self.cases = _MarkedCases(document, replace(options.reading, columns=columns, has_tolerance=True))

    def estimates(self) -> Iterator[Estimated]:
        cases, result, theory = self.cases, self._result, dict[str, None]()
        cases.survey()
        cases.require_claims()
        rows: dict[tuple[int, int], list[Case]] = {}
        for case, mark, nominal, cell in cases.marked():
            self._levels[case.column], self._cells[case.row, case.column] = nominal, cell
            if mark == "theory":
                theory[case.column or "value"] = None
            elif case.error:
                raise type(case.error)(f"{case.place}: {case.error}")
            else:
                rows.setdefault(case.row, []).append(case)
        for own in rows.values():
            for case in own:
                try:
                    yield self._estimated(case, own)
                except InputError as error:
                    raise InputError(f"{case.place}: {error}") from None
        if theory:
            result.notes.append(f"theory, which `exactqueue check` judges: {', '.join(theory)}")
        result.read.append(f"{cases.name}: {counted(sum(map(len, rows.values())), 'estimate')}")
        result.notes += [note for note in cases.notes if not note.startswith(("columns not used", "skipped"))]
        for unread in cases.ledger.unread:
            what = f"{cases.name}, {unread_place(unread)}: {quoted(unread['text'])}"
            result.not_read.append(Omission(what=what, why=unread["why"], is_essential=False))
        if passed := list(self._document.passed_over.values()):
            labels = ", ".join(quoted(row.cells[0]) for row in passed[:8])
            what = f"{place(cases.name, passed[0].sheet, passed[0].line)}: {labels}"
            result.not_read.append(Omission(what=what, why="such a row sums up others", is_essential=False))
        for name, (role, of) in self._asides.items():
            is_of_input = of and self._options.subject.names.intersection(read_heading(of).meanings)
            if role in ("sd", "se") and name not in self._used and not is_of_input:
                why = "it is the spread of no estimate"
                result.not_read.append(
                    Omission(what=f"{cases.name}, {quoted(name)}", why=why, is_essential=False)
                )

    def _of_the_runs(self, role: str, case: Case) -> tuple[str, object] | None:
        """Its heading and value: from the row, else the last label before it, else the command."""
        cells = [(name, cell) for name, cell in case.carried.items() if self._asides.get(name) == (role, "")]
        labelled = [each for each in self._labelled if self._asides.get(each.label) == (role, "")]
        before = [each for each in labelled if each.line <= case.line] or labelled[:1]
        cells = [each for each in cells if each[1].lower() not in NOT_GIVEN]
        cells += [(each.label, each.values[0]) for each in before[-1:]]
        if not cells:
            return None if (given := getattr(self._options, role)) is None else (role, given)
        if getattr(self._options, role) is not None:
            self._result.notes.append(f"the file's own {role} stands before the one that was given")
        number, unit = without_unit(cells[0][1], None, int(role != "replications"))
        return cells[0][0], f"{self.cases.notation.exact(number)}{unit.name if unit else ''}"

    def _time(self, role: str, case: Case) -> float | None:
        if (found := self._of_the_runs(role, case)) is None:
            return None
        return self._options.duration(found[1], role, has_units(case), unit_apart(found[0])[1])

    def _size(self, case: Case) -> int | None:
        if (found := self._of_the_runs("replications", case)) is None:
            return None
        if not re.fullmatch(r"[1-9][0-9]{0,11}", str(found[1])):
            raise InputError(
                f"{found[0]} is {quoted(found[1])}, which is no number of replications. "
                f"Correct it, or say what it means, as in {option(found[0], 'servers')}."
            )
        return int(str(found[1]))

    def _spread(self, case: Case, row: list[Case]) -> tuple[str, float] | None:
        """Its kind, sd or se, and the most that it can be."""
        for name, cell in case.carried.items():
            role, of = self._asides.get(name, ("", ""))
            if role in ("sd", "se") and _is_spread_of(of, case, row, self._options):
                self._used.add(name)
                if cell.lower() in (*NOT_GIVEN, "nan"):
                    return None
                power = catalogue.find(case.quantity).quantity.time_power
                number, unit = without_unit(cell, (of and read_heading(of).unit) or case.unit, power)
                value, rounding, _ = _number(number, self.cases.notation)
                if value < 0:
                    raise InputError(f"The spread {quoted(cell)} is negative. Correct it.")
                return role, (value and value + rounding) * (rough(unit.size) if unit else 1)
        return None

    def _estimated(self, case: Case, row: list[Case]) -> Estimated:
        scale, notation = rough(case.unit.size) if case.unit else 1.0, self.cases.notation
        cells: Mapping[str, str] = case.numbers or case.claims
        size, spread, interval, level = self._size(case), self._spread(case, row), None, self._options.spread
        if "lower" in cells or "upper" in cells:
            low, high = (_number(cells.get(end, ""), notation)[0] * scale for end in ("lower", "upper"))
            if low > high:
                raise InputError("The ends of the interval are the wrong way round. Swap them.")
            shown = PLUS_MINUS.split(self._cells[case.row, case.column].strip("$"))[0]
            power = catalogue.find(case.quantity).quantity.time_power
            _, rounding, digits = _number(without_unit(shown, None, power)[0], notation)
            value, half = (low + high) / 2, (high - low) / 2 + rounding * scale * (high > low)
            if level in ("sd", "se"):
                spread = spread or (level, half)
            else:
                interval = low, high
                if not (self._levels[case.column] or level or spread):
                    self._result.notes.append(
                        "intervals are taken as Student's, at 95%; --spread says otherwise"
                    )
                confidence = float((self._levels[case.column] or level or "95").rstrip("%")) / 100
                if not 0 < confidence < 1:
                    raise InputError("An interval needs a level between 0 and 100%. Rename its column.")
                quantile = float(
                    special.stdtrit(max((size or ASSUMED_REPLICATIONS) - 1, 1), (1 + confidence) / 2)
                )
                spread = spread or ("se", half / quantile)
        else:
            value, rounding, digits = _number(cells["value"], notation)
            value *= scale
        if spread and size is None:
            size = ASSUMED_REPLICATIONS
            self._result.notes.append(
                f"no number of replications is given, so {size} are assumed; see --replications"
            )
        deviation = spread and spread[1] * (math.sqrt(size or 1) if spread[0] == "se" else 1)
        warmup, length = self._time("warmup", case) or 0.0, self._time("run_length", case)
        if length is not None and length <= warmup:
            raise InputError("run_length is the clock at the end of a run, so it must exceed the warm-up.")
        return Estimated(case, value, rounding * scale, digits, size, deviation, interval, warmup, length)


def _is_renamed_mean(name: str, rest: str, options: Options) -> bool:
    if not rest:
        subject = options.subject
        return not isinstance(subject, catalogue.Entry) or subject.quantity.name != "mean"
    return not read_heading(name).meanings and len(read_heading(rest).meanings) == 1


def _is_spread_of(of: str, case: Case, row: list[Case], options: Options) -> bool:
    if not of:
        return len(row) == 1
    own, other = read_heading(of), options.renamed(case.column or "")
    theirs = read_heading(other) if read_heading(other).meanings else read_heading(MEAN.sub("", other))
    quantity = catalogue.find(case.quantity).quantity.name
    return own.given == theirs.given and (own.meanings == theirs.meanings or own.meanings == (quantity,))


def _number(text: str, notation: Notation) -> tuple[float, float, int]:
    """The value, half a unit in its last place, and its digits."""
    if (written := notation.read(text)) is None:
        raise InputError(f"{quoted(text)} is not a finite number. Correct it, or leave the cell empty.")
    value = rough(written.exact())
    is_decimal = written.form not in ("fraction", "hex")
    return value, 10.0 ** min(max(written.exponent, -300), 150) / 2 if is_decimal else 0.0, written.digits


def has_units(case: Case) -> bool:
    return any(units_of(catalogue.find(case.quantity), case.params).values())


def read_estimates(document: Document, options: Options, result: SimulationResult) -> list[Estimated]:
    try:
        return list(_Reader(document, options, result).estimates())
    except InputError as error:
        if not re.search("has no (column of values|header or label)", str(error)):
            raise
        raise InputError(f"{error} Records need the columns arrival_time, start and end.") from None
