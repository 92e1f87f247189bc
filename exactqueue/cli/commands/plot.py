"""`exactqueue plot`"""

from typing import Annotated

import typer

from exactqueue.claims.reading import Reading
from exactqueue.cli import points
from exactqueue.cli import reading_options as options
from exactqueue.cli.common import limited
from exactqueue.cli.options import Digits, Jobs, LimitChanges, Method, Scheduler, TimeLimit
from exactqueue.numeric.precision import checked_digits
from exactqueue.running.workers import workers
from exactqueue.tabulation.plotting.figures import Style, plot
from exactqueue.tabulation.values import Accuracy


def _drawing(name: str, metavar: str | None, meaning: str) -> object:
    return typer.Option(name, metavar=metavar, help=meaning, rich_help_panel="Drawing")


def command(
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")],
    words: points.Words = None,
    over: points.Over = None,
    spec: points.SpecFile = None,
    cases: points.CasesFile = None,
    measures: points.MeasureNames = None,
    x: Annotated[
        str | None, _drawing("--x", "NAME", "The parameter or label column along the bottom.")
    ] = None,
    heat: Annotated[bool, _drawing("--heat", None, "Draw a heat map in place of curves.")] = False,
    y: Annotated[str | None, _drawing("--y", "NAME", "The parameter up the side of a heat map.")] = None,
    scale: Annotated[str, _drawing("--scale", "auto|linear|log", "The scale of the values.")] = "auto",
    x_scale: Annotated[str, _drawing("--x-scale", "auto|linear|log", "The scale under the curves.")] = "auto",
    title: Annotated[str | None, _drawing("--title", "TEXT", "Default: the quantity's meaning.")] = None,
    digits: Digits = 12,
    method: Method = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    column: options.ColumnNames = None,
    header: options.HeaderNames = None,
    decimal: options.DecimalMark = None,
    encoding: options.Encoding = None,
    time_limit: TimeLimit = None,
    limit: LimitChanges = None,
) -> None:
    """Draw a table, as curves or as a heat map. A log scale reaches far below 1e-308.

    Example: exactqueue plot mm1.mean service=1 start=0 --over arrival=0.5,0.9,1 --over t=0..100 -o mean.png
    """
    style = Style(x, y, heat, scale, x_scale, title)
    columns, names = options.renamed_columns(column), options.header_names(header)
    scales = {name: way for name, way in (("--scale", scale), ("--x-scale", x_scale)) if way != "auto"}
    again = {"--measures": measures, "--x": x, "--y": y, "--heat": heat, "--title": title, "-o": output}
    typed = points.command_words("plot", again | scales)
    reading = Reading(None, {}, columns, names, decimal=decimal, encoding=encoding, command=typed)
    with (
        limited(limit, time_limit),
        points.chosen_points(words, over, spec, cases, method, output, measures, reading) as (
            source,
            described,
        ),
        workers(jobs, scheduler) as mapper,
        points.row_progress(source.size) as (advance, _),
    ):
        accuracy = Accuracy(checked_digits(digits), method or described.method)
        _figure, report = plot(source, accuracy, style, output, mapper, advance)
    points.conclude(report)
