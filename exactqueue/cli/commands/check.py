"""`exactqueue check`"""

import sys
import tempfile
from contextlib import ExitStack
from typing import IO, Annotated

import typer

from exactqueue.claims.reading import Reading
from exactqueue.cli import reading_options as options
from exactqueue.cli.common import limited, progress_bar, record_inputs
from exactqueue.cli.file_arguments import protect, sorted_out
from exactqueue.cli.options import Jobs, LimitChanges, Scheduler, TimeLimit
from exactqueue.files.writing import replacing, writing
from exactqueue.oracle.checking.files import run_check
from exactqueue.oracle.reports import machine
from exactqueue.oracle.reports.page import page
from exactqueue.oracle.results import ROWS_KEPT, CheckedRow, CheckResult, problems, summary
from exactqueue.oracle.tolerance import Tolerance
from exactqueue.running.workers import workers


def command(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE... [QUANTITY or MODEL] [NAME=VALUE]...",
            help="Files, directories or - for standard input; then whatever they have no column for.",
        ),
    ],
    rtol: options.Rtol = None,
    atol: options.Atol = None,
    ulps: options.Ulps = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every row's verdict as JSON.")] = False,
    junit: options.JunitFile = None,
    report: options.ReportFile = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 2 if any number was not read.")] = False,
    worst: Annotated[int, typer.Option(min=0, max=ROWS_KEPT, help="How many refuted rows to print.")] = 5,
    column: options.ColumnNames = None,
    header: options.HeaderNames = None,
    across: options.Across = None,
    inputs: options.Inputs = "decimal",
    decimal: options.DecimalMark = None,
    encoding: options.Encoding = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = None,
    limit: LimitChanges = None,
) -> None:
    """Prove each value in a file right or wrong.

    With a model's name, such as mmc, every column that names one of its measures is judged.
    With no tolerance a value claims its printed digits, and a file of doubles a relative 1e-12.
    Exit status: 0 all certified; 1 something refuted; else 2 bad input; else 3 something undecided.

    Example: exactqueue check day.csv mmc interval=30min t=20s

    Example: exactqueue check results.csv mm1.transient start=0 --rtol 1e-9 --report report.html
    """
    paths, quantity, fixed = sorted_out(words)
    columns, names = options.renamed_columns(column), options.header_names(header)
    further = {"--rtol": rtol, "--atol": atol, "--ulps": ulps, "--junit": junit, "--report": report}
    again = [
        "exactqueue",
        "check",
        "{}",
        *(str(word) for pair in further.items() if pair[1] for word in pair),
    ]
    again += [flag for flag, is_given in (("--json", as_json), ("--strict", strict)) if is_given]
    reading = Reading(quantity, fixed, columns, names, across, inputs, decimal, encoding, command=again)
    tolerance, result = Tolerance.of(rtol, atol, ulps), CheckResult(strict)
    protect(paths, [path for path in (junit, report) if path])
    record_inputs(paths, fixed)
    with ExitStack() as stack:
        outputs: list[tuple[machine.Listing, IO[str]]] = [(machine.JSON, sys.stdout)] if as_json else []
        outputs += [(machine.JUNIT, stack.enter_context(replacing(junit)))] if junit else []
        html = stack.enter_context(replacing(report)) if report else None
        spools = [stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8")) for _ in outputs]
        with progress_bar() as bar, limited(limit, time_limit), workers(jobs, scheduler) as mapper:
            task = bar.add_task("Checking", total=None)

            def each_row(row: CheckedRow) -> None:
                for (listing, _), spool in zip(outputs, spools, strict=True):
                    with writing(f"a temporary file in {tempfile.gettempdir()}"):
                        spool.write(listing.row(row))
                if not bar.disable:
                    bar.update(task, advance=1, total=sum(file.rows for file in result.files))

            run_check(paths, reading, tolerance, result, each_row, mapper)
        for (listing, out), spool in zip(outputs, spools, strict=True):
            spool.seek(0)
            listing.whole(result, spool, out)
        if html:
            html.write(page(result))
    for line in problems(result):
        print(line, file=sys.stderr)
    if not as_json:
        print(summary(result, worst))
    raise typer.Exit(result.status)
