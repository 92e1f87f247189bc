"""`exactqueue simulated`"""

from contextlib import ExitStack
from typing import Annotated, Any

import typer

from exactqueue.cli import reading_options as options
from exactqueue.cli.common import limited, record_inputs
from exactqueue.cli.file_arguments import protect, sorted_out
from exactqueue.cli.options import LimitChanges, TimeLimit
from exactqueue.files.writing import replacing
from exactqueue.numeric.errors import InputError

_RUNS = "The runs"
_ALSO_AS_WORDS = ("warmup", "run_length", "replications", "alpha")


def _of_the_runs(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, rich_help_panel=_RUNS)


def command(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE... MODEL [NAME=VALUE]...",
            help="Files, directories or - for standard input; the model; what they have no column for.",
        ),
    ],
    alpha: Annotated[
        str | None,
        typer.Option(metavar="A", help="The rate of false alarms for the whole input. Default: 0.001."),
    ] = None,
    warmup: Annotated[str | None, _of_the_runs("T", "The clock at the end of the warm-up.")] = None,
    run_length: Annotated[str | None, _of_the_runs("T", "The clock at the end of each run.")] = None,
    replications: Annotated[str | None, _of_the_runs("N", "How many runs each mean is of.")] = None,
    spread: Annotated[
        str | None, _of_the_runs("sd|se|90%", "What follows a ±. Default: a 95% interval.")
    ] = None,
    unit: Annotated[str | None, _of_the_runs("s|min|h", "The clock's unit, if the model has units.")] = None,
    order: Annotated[
        str | None, _of_the_runs("A,B,...", "The stations or classes, in the model's order.")
    ] = None,
    independent: Annotated[
        bool,
        typer.Option(
            "--independent", help="The points share no seeds, so also pool them.", rich_help_panel=_RUNS
        ),
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the verdict and every test as JSON.")
    ] = False,
    junit: options.JunitFile = None,
    report: options.ReportFile = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail if anything was not read or not judged.")
    ] = False,
    column: options.ColumnNames = None,
    header: options.HeaderNames = None,
    decimal: options.DecimalMark = None,
    encoding: options.Encoding = None,
    time_limit: TimeLimit = None,
    limit: LimitChanges = None,
) -> None:
    """Judge what a simulator wrote: records of customers, replications, or means with their spread.

    Exit status: 0 consistent; 1 inconsistent; 2 bad input; 3 too little data, or no verdict.

    Example: exactqueue simulated records.csv mmc arrival=2.4 service=1 servers=3 --report report.html

    Example: exactqueue simulated grid.csv mm1 --run-length 10000 --warmup 1000
    """
    from exactqueue.claims.reading import Reading
    from exactqueue.oracle.simulation import page, reports  # these load NumPy and SciPy
    from exactqueue.oracle.simulation.simulated import simulated

    paths, model, fixed = sorted_out(words)
    if model is None:
        raise InputError(
            "No model is named. Give one after the files, as in mmc arrival=2.4 service=1 servers=3."
        )
    given: dict[str, Any] = {}
    for name, value in zip(_ALSO_AS_WORDS, (warmup, run_length, replications, alpha), strict=True):
        if value is not None and name in fixed:
            raise InputError(f"{name} is given twice. Keep one.")
        if (value := fixed.pop(name, value)) is not None:
            given[name] = value
    protect(paths, [path for path in (junit, report) if path])
    record_inputs(paths, fixed)
    with ExitStack() as stack, limited(limit, time_limit):
        writers = ((junit, reports.as_junit), (report, page.page))
        outputs = [(stack.enter_context(replacing(path)), text) for path, text in writers if path]
        result = simulated(
            paths,
            model,
            spread=spread,
            unit=unit,
            order=options.header_names(order),
            independent=independent,
            columns=options.renamed_columns(column),
            header=options.header_names(header),
            decimal=decimal,
            encoding=encoding,
            strict=strict,
            **given,
            **Reading(model, fixed).fixed,
        )
        for out, text in outputs:
            out.write(text(result))
    print(reports.as_json(result) if as_json else result)
    raise typer.Exit(result.status)
