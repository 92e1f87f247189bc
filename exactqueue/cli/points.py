"""What `table` and `plot` share: where the points come from, the progress bar and the closing report."""

import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, NamedTuple, NoReturn

import typer

from exactqueue import catalogue
from exactqueue.claims.asking import open_claims
from exactqueue.claims.reading import Reading
from exactqueue.cli.common import progress_bar, record_inputs
from exactqueue.declare.parameter import assignments
from exactqueue.files.sources import refuse_overwriting
from exactqueue.numeric.errors import ExactQueueError, InputError
from exactqueue.numeric.limits import progress_listener
from exactqueue.tabulation.filling import Advance, Report, check_method
from exactqueue.tabulation.grids import Grid, Source, points_of
from exactqueue.tabulation.specs import Spec, read_spec

_MOST_ALIKE = 3

Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[QUANTITY] [NAME=VALUE]...", help="The quantity or model, and its fixed parameters."
    ),
]
Over = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUES",
        help="Run over 1,2,5 or 0..20, 0..10:0.5, 1..1024:x2, 0.01..100:log9 or vectors '(1,2),(3,4)'. "
        "The last one changes fastest.",
    ),
]
SpecFile = Annotated[
    str | None,
    typer.Option(
        "--spec", metavar="FILE.toml", help="Take the grids from a spec, or a shipped table's name."
    ),
]
CasesFile = Annotated[
    str | None, typer.Option("--cases", metavar="FILE", help="Take the points from the rows of a file.")
]
MeasureNames = Annotated[
    str | None,
    typer.Option(
        "--measures", metavar="A,B,...", help="Of a model's measures only these, in this order: Wq,SL."
    ),
]


class Chosen(NamedTuple):
    """The points, and the spec that gives defaults for the other options."""

    source: Source
    spec: Spec


@contextmanager
def chosen_points(
    words: list[str] | None,
    over: list[str] | None,
    spec: str | None,
    cases: str | None,
    method: str | None,
    output: str | None,
    measures: str | None,
    reading: Reading | None = None,
) -> Iterator[Chosen]:
    quantity, params = _sorted_out(words or [])
    if (spec is not None) + (cases is not None) + bool(over) > 1:
        raise InputError("The points come from --over, --spec or --cases. Give only one of them.")
    if cases is None and reading not in (None, Reading()):
        raise InputError("The options for reading a file need one. Add --cases FILE, or drop them.")
    record_inputs([spec, cases], params)
    if output is not None:
        refuse_overwriting(output)
    if cases is not None:
        from exactqueue.tabulation.given_points import FileOfCases

        params = params if quantity is None else catalogue.find_either(quantity).renamed(params)
        with open_claims(
            cases, replace(reading or Reading(), quantity=quantity, fixed=params, every_measure=True)
        ) as (found, _):
            rows = (entry for entry in found.ledger.unread if entry["column"] is None)
            for note in (*found.notes, *(f"line {row['line']} is left out: {row['why']}" for row in rows)):
                print(f"note: {found.name}: {note}", file=sys.stderr)
            yield Chosen(FileOfCases(found, measures, params), Spec([]))
        return
    if spec is not None:
        described = _selected(read_spec(spec), quantity, params)
    elif quantity is not None:
        described = Spec([Grid(quantity, params, assignments(over or []))])
    else:
        raise InputError("Name a quantity, as in mm1.transient, or give --spec or --cases. See --help.")
    for grid in described.grids:
        check_method(grid.entry, method or described.method)
    yield Chosen(points_of(described.grids, described.measures if measures is None else measures), described)


def command_words(name: str, options: Mapping[str, object]) -> list[str]:
    """For a suggested command: all but the options for reading. {} stands for the file."""
    given = {option: value for option, value in options.items() if value is not None and value is not False}
    words = ([option] if value is True else [option, str(value)] for option, value in given.items())
    return ["exactqueue", name, "--cases", "{}", *(word for pair in words for word in pair)]


def _sorted_out(words: list[str]) -> tuple[str | None, dict[str, str]]:
    named = next((word for word in words if "=" not in word), None)
    rest = list(words)
    if named is not None:
        rest.remove(named)
    return None if named is None else catalogue.find_either(named).name, assignments(rest)


def _selected(spec: Spec, quantity: str | None, params: dict[str, str]) -> Spec:
    if params:
        raise InputError(f"A spec has its own parameters. Drop {', '.join(params)}, or change a copy of it.")
    grids = [grid for grid in spec.grids if quantity in (None, grid.entry.name)]
    if not grids:
        present = ", ".join(dict.fromkeys(grid.entry.name for grid in spec.grids))
        raise InputError(f"The spec has no {quantity}. Choose from: {present}.")
    return replace(spec, grids=grids)


@contextmanager
def row_progress(rows: int) -> Iterator[tuple[Advance | None, Callable[[], None]]]:
    """A bar over the rows still to compute, and a second for a single long computation.

    Gives the function that advances it, and one that takes it off the screen.
    """
    if not sys.stderr.isatty():
        yield None, lambda: None
        return
    with progress_bar() as bar:
        whole, part = bar.add_task("Rows", total=rows), bar.add_task("This step", total=1, visible=False)
        last = time.monotonic()

        def advance(computed: int, skipped: int) -> None:
            nonlocal rows, last
            rows, last = rows - skipped, time.monotonic()  # resumed rows must not pass for speed
            bar.update(whole, advance=computed, total=rows)
            bar.update(part, visible=False)

        def listen(fraction: float) -> None:
            if time.monotonic() - last > 1:
                if fraction < bar.tasks[1].completed:
                    bar.reset(part)
                bar.update(part, completed=fraction, visible=True)

        with progress_listener(listen):
            yield advance, bar.stop


def _without_repeats(errors: list[ExactQueueError]) -> Iterator[str]:
    """Of many errors that differ only in their numbers, the first says it all."""
    kinds: dict[str, list[ExactQueueError]] = {}
    for error in errors:
        kinds.setdefault(re.sub(r"(?:about )?[0-9][-0-9.,e/]*", "", str(error)), []).append(error)
    for alike in kinds.values():
        if len(alike) > _MOST_ALIKE:
            yield f"error: {alike[0]} Further points fail in the same way."
        else:
            yield from (f"error: {error}" for error in alike)


def conclude(report: Report) -> NoReturn:
    lines = [f"note: {note}" for note in report.notes] + list(_without_repeats(report.errors))
    if report.resumed:
        lines.insert(0, f"note: {report.resumed:,} of {report.rows:,} rows came from an earlier run.")
    if report.failed:
        lines.append(f"{report.failed:,} of {report.rows:,} points have no value; the rest are done.")
    for line in lines:
        print(line, file=sys.stderr)
    raise typer.Exit(report.status)
