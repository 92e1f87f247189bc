"""What `check` found, and its summary in words. Only a bounded number of rows is kept."""

import heapq
import random
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

from exactqueue.claims.roles import ShownLine, Spot, Unread
from exactqueue.files.parts import place
from exactqueue.numeric.errors import quoted
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.public import public
from exactqueue.oracle.tolerance import DOUBLES_RTOL, EXACT_RULE, Tolerance
from exactqueue.oracle.verdicts import Judgement, Verdict
from exactqueue.oracle.wording import error_lines, printable

ROWS_KEPT = 200
_ROWS_SAMPLED = 1200
_MOST_PROBLEMS_SHOWN, _MOST_UNREAD_SHOWN = 20, 10
_DOUBLE = re.compile(r"[1-9](?:[.,]?[0-9]){14,16}(?![0-9])|0x")
_RULES = {
    "printed": "to one unit in the last place",
    "doubles": f"relative error at most {exact_text(DOUBLES_RTOL)}",
    "exact": "a count",
    "interval": "it holds the true value",
    "estimate": "neither certified nor refuted",
}


@public
class CheckedRow(NamedTuple):
    """One claim and its verdict: certified, refuted, undecided, estimate, or bad if it makes no sense."""

    file: str
    sheet: str
    line: int
    column: str | None
    quantity: str
    params: dict[str, str]
    claims: dict[str, str]
    carried: dict[str, str]
    verdict: Verdict
    true_value: str | None
    correct_digits: int | None
    relative_error: str | None
    ulps: str | None
    cause: str | None
    log_error: float

    @property
    def place(self) -> str:
        return place(self.file, self.sheet, self.line, self.column)

    @property
    def claimed(self) -> str:
        """The value, the interval or both, as the file has them."""
        lower, upper = self.claims.get("lower"), self.claims.get("upper")
        interval = f"[{lower or '-inf'}, {upper or 'inf'}]" if lower or upper else ""
        return " in ".join(filter(None, (self.claims.get("value"), interval))) or "nothing"


class Column(TypedDict):
    """A column of a table of measures: how it was read, and its verdicts."""

    quantity: str
    read_as: str
    rule: str
    nominal: str | None
    """The percentage of its `intervals` that should be `covering` the truth."""
    intervals: int
    covering: int
    empty: int
    counts: Counter[str]


@public
@dataclass
class CheckedFile:
    """A file, its rule, and its count of each verdict. `error` says why it could not be read."""

    name: str
    tolerance: Tolerance = field(default_factory=Tolerance)
    rows: int = 0
    counts: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    has_values: bool = True
    has_exact_claims: bool = False
    columns: dict[str, Column] = field(default_factory=dict)
    not_read: list[Unread] = field(default_factory=list)
    """The first of the places whose numbers were not read, each with the reason."""
    not_read_count: int = 0
    advice: str = ""
    """What is unclear, and a command that would settle it."""
    excerpt: dict[int, ShownLine] = field(default_factory=dict, repr=False)
    """Its first lines, with the role or the verdict of each cell."""

    def mark(self, spots: Iterable[Spot | None], row: CheckedRow) -> None:
        for spot in spots:
            if spot is not None and (line := self.excerpt.get(spot.part)):
                line["roles"][spot.field] = row.verdict
                if row.verdict != "certified" and row.true_value:
                    line["truths"][spot.field] = row.true_value

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"tolerance": self.tolerance.plain()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(CheckedFile("")) | state, tolerance=Tolerance.restored(state["tolerance"]))

    @property
    def rule(self) -> str:
        rules = dict.fromkeys(column["rule"] for column in self.columns.values())
        if rules and rules.keys() != {"given"}:
            return "; ".join(f"{rule} = {_RULES.get(rule, self.tolerance)}" for rule in rules)
        if not self.has_values:
            return "the true value lies between lower and upper"
        is_twofold = self.has_exact_claims and self.tolerance.rule != "given"
        return f"{self.tolerance}; {EXACT_RULE}" if is_twofold else str(self.tolerance)


@public
class CheckResult:
    """The outcome of `check`. It is true only if every row of every file is certified."""

    strict = False
    estimated: Sequence[CheckedRow] = ()

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        """Whether a number that was not read makes the status 2."""
        self.estimated = []
        """The first of the estimates, which are neither certified nor refuted."""
        self.files: list[CheckedFile] = []
        self.causes: Counter[str] = Counter()
        """How many rows show each likely cause."""
        self.unjudged: list[CheckedRow] = []
        """The first of the bad and of the undecided rows."""
        self.stopped: str | None = None
        """Why the run ended early. The rows that it did not reach are undecided."""
        self._worst: list[tuple[bool, float, int, CheckedRow]] = []
        self._samples: dict[str, list[tuple[float, int, CheckedRow]]] = {"certified": [], "refuted": []}
        self._seen: Counter[str] = Counter()
        self._lottery = random.Random(0)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lottery": None}  # it is needed only while rows are added

    def add(self, file: CheckedFile, row: CheckedRow) -> None:
        file.counts[row.verdict] += 1
        if column := file.columns.get(row.column or ""):
            column["counts"][row.verdict] += 1
            if "lower" in row.claims and row.verdict in self._samples:
                column["intervals"] += 1
                column["covering"] += row.verdict == "certified"
        self._seen[row.verdict] += 1
        order = -self._seen[row.verdict]
        if row.verdict not in self._samples:
            if -order <= ROWS_KEPT and row.verdict == "estimate":
                self.estimated = [*self.estimated, row]
            elif -order <= ROWS_KEPT:
                self.unjudged.append(row)
            return
        if row.cause:
            self.causes[re.sub(r"(?<=^rounded inputs)(; try --inputs rounded)?.*", r"\1", row.cause)] += 1
        rank = (row.verdict == "refuted", row.log_error, order, row)
        (heapq.heappush if len(self._worst) < ROWS_KEPT else heapq.heappushpop)(self._worst, rank)
        sample, ticket = self._samples[row.verdict], (self._lottery.random(), order, row)
        (heapq.heappush if len(sample) < _ROWS_SAMPLED else heapq.heappushpop)(sample, ticket)

    def _count(self, verdict: Verdict) -> int:
        return sum(file.counts[verdict] for file in self.files)

    @property
    def certified(self) -> int:
        return self._count("certified")

    @property
    def refuted(self) -> int:
        return self._count("refuted")

    @property
    def undecided(self) -> int:
        return self._count("undecided")

    @property
    def bad(self) -> int:
        return self._count("bad")

    @property
    def estimates(self) -> int:
        return self._count("estimate")

    @property
    def not_read(self) -> int:
        """How many numbers of the files were not read. Each file lists them."""
        return sum(file.not_read_count for file in self.files)

    @property
    def rows(self) -> int:
        return self.certified + self.refuted + self.undecided + self.bad

    @property
    def noun(self) -> str:
        """What `rows` counts: in a table of measures, a row has several values."""
        return "value" if any(file.columns for file in self.files) else "row"

    @property
    def worst(self) -> list[CheckedRow]:
        """The least accurate rows, refuted ones first."""
        return [entry[-1] for entry in sorted(self._worst, reverse=True)]

    @property
    def sample(self) -> list[CheckedRow]:
        """Certified and refuted rows for a plot: all of them, or a fair sample of each."""
        return [
            entry[-1] for sample in self._samples.values() for entry in sorted(sample, key=lambda e: -e[1])
        ]

    @property
    def status(self) -> int:
        """The exit status of the command."""
        if self.refuted:
            return 1
        if self.bad or any(file.error for file in self.files) or (self.strict and self.not_read):
            return 2
        return 3 if self.undecided or self.stopped or not self.certified else 0

    def __bool__(self) -> bool:
        return self.status == 0

    def __str__(self) -> str:
        return "\n".join([*problems(self), summary(self)])

    def __repr__(self) -> str:
        return f"<CheckResult: {tally(sum((file.counts for file in self.files), Counter()), self.noun)}>"


def tally(counts: Counter[str], noun: str = "row") -> str:
    shown = [
        v for v in ("certified", "refuted", "undecided", "bad") if counts[v] or v in ("certified", "refuted")
    ]
    verdicts = ", ".join(f"{counts[v]:,} {v}" for v in shown)
    beside = f", beside {counted(counts['estimate'], 'estimate')}" if counts["estimate"] else ""
    return f"{counted(counts.total() - counts['estimate'], noun)}: {verdicts}{beside}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def shows_ulps(result: CheckResult, row: CheckedRow) -> bool:
    """They mean something only for doubles."""
    return any(file.tolerance.ulps is not None for file in result.files) or bool(_DOUBLE.search(row.claimed))


def unread_place(unread: Unread) -> str:
    first, last = unread["line"], unread["last_line"]
    lines = f"line {first}" if first == last else f"lines {first} to {last}"
    return ", ".join(filter(None, (unread["sheet"], lines, unread["column"] and quoted(unread["column"]))))


def _unread_lines(file: CheckedFile) -> Iterator[str]:
    shown = file.not_read[:_MOST_UNREAD_SHOWN]
    for unread in shown:
        more = f" and {unread['count'] - 1:,} more" if unread["count"] > 1 else ""
        yield f"not read: {unread_place(unread)}: {quoted(unread['text'])}{more}, since {unread['why']}"
    if rest := file.not_read_count - sum(unread["count"] for unread in shown):
        yield f"not read: {rest:,} more. See them with --json or --report."


def _estimate_lines(result: CheckResult, most: int) -> Iterator[str]:
    yield from ("", "Estimates, which are neither certified nor refuted:")
    for row in result.estimated[:most]:
        off = f"for the true {row.true_value}" if row.true_value else f"with no true value. {row.cause}"
        off += f", relative error {row.relative_error}" if row.relative_error else ""
        yield f"  {printable(row.place)}: {printable(row.claimed, 60)} {printable(off)}"
    yield "  To judge a simulation use `exactqueue simulated`, or give it an interval or a tolerance."


def short_inputs(row: CheckedRow) -> str:
    return " ".join(f"{name}={printable(text, 60)}" for name, text in row.params.items())


def row_lines(row: CheckedRow, has_ulps: bool = True) -> Iterator[str]:
    yield f"{printable(row.place)}: {row.quantity} {short_inputs(row)}"
    yield from (f"  {line}" for line in error_lines(row.claimed, Judgement(*row[8:]), has_ulps=has_ulps))


def problems(result: CheckResult) -> Iterator[str]:
    """A line for each file or row that got no verdict."""
    yield from (f"error: {_printable_lines(file.error)}" for file in result.files if file.error)
    for verdict, label, count in (("bad", "error", result.bad), ("undecided", "undecided", result.undecided)):
        rows = [row for row in result.unjudged if row.verdict == verdict][:_MOST_PROBLEMS_SHOWN]
        yield from dict.fromkeys(
            f"{label}: {printable(row.place)}: {printable(row.cause or '', 1000)}" for row in rows
        )
        if rows and count > len(rows):
            yield f"{label}: {count - len(rows):,} more rows are {verdict}. See them with --json."
    if result.stopped:
        yield f"error: {result.stopped}"
    if result.strict and result.not_read:
        yield f"error: {result.not_read:,} not read. Name each, or leave it out, with --column."
    yield from (_printable_lines(file.advice) for file in result.files if file.advice and file.counts["bad"])


def _printable_lines(text: str) -> str:
    return "\n".join(printable(line, 4000) for line in text.split("\n"))


def column_tally(column: Column) -> str:
    parts = [f"{count:,} {verdict}" for verdict, count in sorted(column["counts"].items())]
    if column["intervals"]:
        share = f"{100 * column['covering'] / column['intervals']:.3g}%"
        nominal = f", nominally {column['nominal']}%" if column["nominal"] else ""
        parts.append(f"{column['covering']:,} of {column['intervals']:,} intervals cover ({share}{nominal})")
    return ", ".join([*parts, *[f"{column['empty']:,} empty"] * bool(column["empty"])])


def _by_column(file: CheckedFile) -> Iterator[str]:
    rows = [
        (printable(name, 60), c["read_as"], c["rule"], column_tally(c)) for name, c in file.columns.items()
    ]
    rows = [("column", "read as", "rule", "verdicts"), *rows] if rows else []
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def summary(result: CheckResult, worst: int = 5) -> str:
    lines = []
    for file in result.files:
        name = printable(file.name)
        if file.error or not file.rows:
            lines.append(f"{name}: not checked")
        else:
            about = [*_by_column(file), f"rule: {file.rule}"]
            inputs = [note for note in file.notes if file.columns and note.startswith("inputs: ")]
            lines.append(f"{name}: {tally(file.counts, 'value' if file.columns else 'row')}")
            lines += [f"  {printable(line, 1000)}" for line in dict.fromkeys([*inputs, *about, *file.notes])]
            lines += [f"  {printable(line, 1000)}" for line in _unread_lines(file)]
    if len(result.files) > 1:
        lines.append(f"In all, {tally(sum((file.counts for file in result.files), Counter()), result.noun)}")
    refuted = [row for row in result.worst if row.verdict == "refuted"][:worst]
    if refuted:
        lines += [
            "",
            f"The worst {len(refuted)} of {result.refuted:,}:"
            if result.refuted > len(refuted)
            else "Refuted:",
        ]
        lines += [line for row in refuted for line in row_lines(row, shows_ulps(result, row))]
    if any(
        "lower" in row.claims or "upper" in row.claims for row in result.worst if row.verdict == "refuted"
    ):
        lines.append("Right intervals miss at times. To judge a simulation use `exactqueue simulated`.")
    if result.estimates:
        lines += _estimate_lines(result, worst)
    if result.causes:
        lines += ["", "Likely causes:" if result.refuted else "Within the rule, but:"]
        lines += [f"  {cause} ({count:,})" for cause, count in result.causes.most_common()]
    if result:
        lines.append(conclusion(result))
    return "\n".join(lines)


def conclusion(result: CheckResult) -> str:
    """Of a result whose status is 0."""
    if result.not_read:
        return f"What was read is certified, but {counted(result.not_read, 'number')} stayed unread."
    least = next((row for row in result.worst if "value" in row.claims), None)
    if least is None:  # an interval has no accuracy
        return "All certified."
    if least.relative_error == "0":
        return "All certified, and exact."
    digits = f"{least.correct_digits} correct digit{'s' * (least.correct_digits != 1)}"
    error = f"relative error {least.relative_error}"
    return f"All certified. The least accurate {result.noun} has {digits} ({error})."
