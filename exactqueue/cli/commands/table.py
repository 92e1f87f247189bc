"""`exactqueue table`"""

import sys
from typing import Annotated

import typer

from exactqueue.claims.reading import Reading
from exactqueue.cli import points
from exactqueue.cli import reading_options as options
from exactqueue.cli.common import limited
from exactqueue.cli.options import Jobs, LimitChanges, Method, Scheduler, TimeLimit
from exactqueue.numeric.precision import checked_digits
from exactqueue.running.workers import workers
from exactqueue.tabulation import shipped
from exactqueue.tabulation.values import Accuracy
from exactqueue.tabulation.writing.layouts import Extras, layout_of
from exactqueue.tabulation.writing.output import chosen_format, write_table

_WRITING = "Writing"


def _show_shipped(wanted: bool) -> None:
    if wanted:
        print(shipped.directory())
        raise typer.Exit


def _switch(name: str, meaning: str) -> object:
    return typer.Option(name, help=meaning, rich_help_panel=_WRITING)


def command(
    words: points.Words = None,
    over: points.Over = None,
    spec: points.SpecFile = None,
    cases: points.CasesFile = None,
    measures: points.MeasureNames = None,
    digits: Annotated[
        int | None, typer.Option("--digits", "-d", help="Significant digits. Default: the spec's, or 20.")
    ] = None,
    method: Method = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write here, resuming a run that was cut short. The ending chooses the format.",
            rich_help_panel=_WRITING,
        ),
    ] = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="NAME",
            help="csv, tsv, jsonl, markdown, latex, html or xlsx.",
            rich_help_panel=_WRITING,
        ),
    ] = None,
    across: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Two-way: a column for each value of NAME. With --cases: what runs across that file.",
            rich_help_panel=_WRITING,
        ),
    ] = None,
    enclosure: Annotated[bool, _switch("--enclosure", "Add lower and upper, which hold the truth.")] = False,
    double: Annotated[bool, _switch("--double", "Add the nearest double.")] = False,
    keep_errors: Annotated[
        bool, _switch("--keep-errors", "Keep points without a value, and say why.")
    ] = False,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    column: options.ColumnNames = None,
    header: options.HeaderNames = None,
    inputs: options.Inputs = "decimal",
    decimal: options.DecimalMark = None,
    encoding: options.Encoding = None,
    time_limit: TimeLimit = None,
    limit: LimitChanges = None,
    _shipped: Annotated[
        bool,
        typer.Option(
            "--shipped", callback=_show_shipped, is_eager=True, help="Print where the reference tables are."
        ),
    ] = False,
) -> None:
    """Write a table of correctly rounded values. A model's name gives a column for each of its measures.

    A point without a value is reported and the rest are written; the exit status is then 2 or 3.

    Example: exactqueue table mm1.transient arrival=0.9 service=1 start=0 --over t=1,10 --over state=0..20
    """
    output = None if output == "-" else output
    asked, form = form, chosen_format(output, form)
    columns, names = options.renamed_columns(column), options.header_names(header)
    read_across, across = (None, across) if cases is None else (across, None)
    again = {"--measures": measures, "-d": digits, "--method": method, "-o": output, "--format": asked}
    switches = {"--enclosure": enclosure, "--double": double, "--keep-errors": keep_errors}
    typed = points.command_words("table", again | switches)
    reading = Reading(None, {}, columns, names, read_across, inputs, decimal, encoding, command=typed)
    if output is None and hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    with (
        limited(limit, time_limit),
        points.chosen_points(words, over, spec, cases, method, output, measures, reading) as (
            source,
            described,
        ),
    ):
        extras = Extras(enclosure or described.enclosure, double or described.double, keep_errors)
        digits = checked_digits(described.digits if digits is None else digits)
        accuracy = Accuracy(digits, method or described.method, extras.double)
        across = described.across if across is None else across
        layout = layout_of(source, extras, across)
        with workers(jobs, scheduler) as mapper, points.row_progress(source.size) as (advance, hide):
            on_screen = output is None and sys.stdout.isatty()
            target = sys.stdout if output is None else output
            report = write_table(layout, accuracy, target, form, mapper, advance, hide if on_screen else None)
    points.conclude(report)
