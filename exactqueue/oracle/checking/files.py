"""`check`: verdicts on files of values."""

import glob
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from exactqueue.claims.asking import open_claims
from exactqueue.claims.cases import Cases
from exactqueue.claims.reading import ROUNDED, Reading
from exactqueue.claims.roles import Spot
from exactqueue.claims.row_reader import PLUS_MINUS
from exactqueue.files.sources import display_name
from exactqueue.numeric.errors import ExactQueueError, InputError, LimitError, TimeLimitError, quoted
from exactqueue.oracle.checking.batches import Done, Rules, Unit, judge_unit, units
from exactqueue.oracle.results import CheckedFile, CheckedRow, CheckResult, Column
from exactqueue.oracle.tolerance import Tolerance
from exactqueue.running.workers import workers

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["CheckResult", "CheckedFile", "CheckedRow", "check"]

_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".xlsx")
_NOT_TABLES = ("manifest.json",)
_MOST_NOTES = 200


def check(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    quantity: str | None = None,
    *,
    rtol: object = None,
    atol: object = None,
    ulps: object = None,
    columns: Mapping[str, str] | None = None,
    header: Sequence[str] = (),
    across: str | None = None,
    inputs: str = "decimal",
    decimal: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
    each_row: Callable[[CheckedRow], object] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: "Executor | None" = None,
    **params: object,
) -> CheckResult:
    """Prove each row of some files or directories right or wrong, as in `assert check("results.csv")`.

    If `quantity` is the name of a model, every column that names one of its measures is judged.

    The options are those of the command. With `strict` the result is false if any number was not read.
    `params` are parameters that the files have no column for, and
    `each_row` is called with every row, in order. `jobs`, `scheduler` and `executor` are as for `table`.
    """
    reading = Reading(quantity, params, columns or {}, header, across, inputs, decimal, encoding)
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    tables, tolerance = tables_in(paths), Tolerance.of(rtol, atol, ulps)
    with workers(jobs, scheduler, executor) as mapper:
        return run_check(tables, reading, tolerance, CheckResult(strict), each_row, mapper)


def matching(path: str | os.PathLike[str]) -> list[str]:
    """The files that a pattern such as *.csv stands for, since Windows' shells leave that to us."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the name of a file, but got {quoted(path)}. Save the rows first.")
    name = os.fspath(path)
    is_pattern = not os.path.exists(name) and ("*" in name or "?" in name) and "\0" not in name
    return (is_pattern and sorted(glob.glob(name.replace("[", "[[]"), recursive=True))) or [name]


def tables_in(paths: Sequence[str | os.PathLike[str]]) -> list[str]:
    """The paths, with each directory replaced by the tables in it and below it."""
    found = []
    for path in (match for given in paths for match in matching(given)):
        if not os.path.isdir(path):
            found.append(path)
            continue
        inside = sorted(
            str(file)
            for file in Path(path).rglob("*")
            if file.name.lower().removesuffix(".gz").endswith(_SUFFIXES)
            and file.name not in _NOT_TABLES
            and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            and not file.is_dir()
        )
        if not inside:
            raise InputError(f"{path} has no file ending in {', '.join(_SUFFIXES)}. Name the files.")
        found += inside
    if not found:
        raise InputError("There is nothing to check. Name a file, a directory, or - for standard input.")
    return found


def run_check(
    paths: Sequence[str],
    reading: Reading,
    tolerance: Tolerance,
    result: CheckResult,
    each_row: Callable[[CheckedRow], object] | None = None,
    mapper: Callable[[Callable[[Unit], Done], Iterable[Unit]], Iterable[Done]] = map,
) -> CheckResult:
    """Fill in `result`. If time runs out or the workers are lost, the rows not reached are undecided."""
    waiting: list[tuple[int, CheckedRow, tuple[Spot | None, ...]]] = []
    file, reading = None, replace(reading, has_tolerance=bool(tolerance.given))

    def deliver() -> None:
        waiting.sort(key=lambda numbered: -numbered[0])
        while waiting and file is not None:
            _, row, spots = waiting.pop()
            result.add(file, row)
            file.mark(spots, row)
            if each_row is not None:
                each_row(row)

    try:
        for done in mapper(judge_unit, _all_units(paths, reading, tolerance, result)):
            file = result.files[done.file]
            waiting += done.rows
            file.notes += [note for note in done.notes if note not in file.notes][
                : _MOST_NOTES - len(file.notes)
            ]
            if done.completes:
                deliver()
    except LimitError as error:
        if not isinstance(error, TimeLimitError) and not result.rows:
            raise
        deliver()
        result.stopped = str(error)
        result.files += [CheckedFile(display_name(path), tolerance) for path in paths[len(result.files) :]]
        for unfinished in result.files:
            unfinished.counts["undecided"] += unfinished.rows - unfinished.counts.total()
    return result


def _all_units(
    paths: Sequence[str], reading: Reading, tolerance: Tolerance, result: CheckResult
) -> Iterator[Unit]:
    for number, path in enumerate(paths):
        file = CheckedFile(display_name(path), tolerance)
        result.files.append(file)
        try:
            with open_claims(path, reading) as (cases, advice):
                _describe(file, cases, advice)
                yield from units(cases, _rules(number, file, cases))
        except ExactQueueError as error:
            if len(paths) == 1 or isinstance(error, TimeLimitError):
                raise
            file.error = str(error)


def _describe(file: CheckedFile, cases: Cases, advice: str) -> None:
    file.rows, file.notes, file.advice = cases.count, cases.notes, advice
    file.not_read, file.not_read_count = cases.ledger.unread, cases.ledger.unread_count
    file.excerpt = cases.ledger.shown


def _rules(number: int, file: CheckedFile, cases: Cases) -> Rules:
    """The longest value chooses the rule for the file, or in a table of measures for its column."""
    longest, given, file.has_values, spread = Counter[str](), file.tolerance, False, set[str]()
    for target, text in cases.claimed_texts():
        column = target.column if target.column in cases.measures else ""
        if "half" in target.cells or PLUS_MINUS.search(text[:200]):
            spread.add(column)
            continue
        file.has_values = True
        if target.entry.quantity.is_count or "/" in text:  # these say nothing of how the others were computed
            file.has_exact_claims |= text[-1:].isdigit()
        elif len(text.lstrip("0.").replace(".", "")) > longest[column] or "x" in text.lower():
            with suppress(ExactQueueError):  # the row will report it
                longest[column] = max(
                    longest[column], written.digits if (written := cases.notation.read(text)) else 0
                )
    file.tolerance = given.for_longest(longest[""])
    rules = {column: given.for_longest(longest[column]) for column in cases.measures}
    for column, target in cases.measures.items():
        words = (target.entry.quantity.name, *(f"{name}={text}" for name, text in target.given.items()))
        rule = "exact" if target.entry.quantity.is_count and not given.given else rules[column].rule
        is_interval = target.cells.keys() != {"value"} or column in spread
        is_estimate = target.mark == "simulated" and not given.given
        file.columns[column] = Column(
            quantity=target.entry.name,
            read_as=" ".join(words) + (f" in {target.unit.name}" if target.unit else ""),
            rule="interval" if is_interval else "estimate" if is_estimate else rule,
            nominal=target.nominal,
            intervals=0,
            covering=0,
            empty=cases.empty[column],
            counts=Counter(),
        )
    most = max(longest.values(), default=0)
    return Rules(number, cases.notation, file.tolerance, most, rules, cases.reading.inputs == ROUNDED)
