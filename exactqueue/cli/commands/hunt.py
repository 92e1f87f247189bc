"""`exactqueue hunt`"""

import dataclasses
import json
import math
from typing import Annotated

import typer

from exactqueue.cli import reading_options as options
from exactqueue.cli.common import limited, progress_bar
from exactqueue.cli.options import LimitChanges, TimeLimit
from exactqueue.declare.parameter import assignments
from exactqueue.oracle.hunting.hunt import DEFAULT_TIMEOUT, DEFAULT_TRIALS, HuntResult, run_hunt
from exactqueue.oracle.hunting.space import Space
from exactqueue.oracle.reports.machine import JSON_FORMAT
from exactqueue.oracle.tolerance import Tolerance


def command(
    quantity: Annotated[str, typer.Argument(help="A name from `exactqueue list`, such as mmc.delay.")],
    parameters: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", help="Parameters that stay fixed.")
    ] = None,
    python: Annotated[
        str | None,
        typer.Option(metavar="MODULE:FUNCTION", help="A function that takes the parameters by name."),
    ] = None,
    program: Annotated[
        str | None,
        typer.Option(
            "--command", metavar="'PROGRAM {NAME}...'", help="A command that prints the value last. No shell."
        ),
    ] = None,
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW..HIGH", help="A range to search, or a list A,B,C. Default: a wide one."
        ),
    ] = None,
    rtol: options.Rtol = None,
    atol: options.Atol = None,
    ulps: options.Ulps = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same search.")] = 0,
    trials: Annotated[int, typer.Option(help="How many inputs to try, before shrinking.")] = DEFAULT_TRIALS,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="A call that takes longer is a hang.")
    ] = DEFAULT_TIMEOUT,
    as_json: Annotated[bool, typer.Option("--json", help="Print the outcome as JSON.")] = False,
    time_limit: TimeLimit = None,
    limit: LimitChanges = None,
) -> None:
    """Search for simple inputs at which an implementation fails, one for each kind of failure.

    Exit status: 1 on a finding, 0 on none.

    Example: exactqueue hunt mmc.delay --python mine:erlang_c service=1 --over servers=1..500
    """
    with progress_bar() as bar, limited(limit, time_limit):
        task = bar.add_task("Hunting", total=trials)
        space = Space(quantity, assignments(parameters or []), assignments(over or []), hard=True)
        tolerance = Tolerance.of(rtol, atol, ulps)
        result = run_hunt(space, python, program, tolerance, seed, trials, timeout, lambda: bar.advance(task))
    print(_as_json(result) if as_json else result)
    raise typer.Exit(0 if result.finding is None else 1)


def _as_json(result: HuntResult) -> str:
    record = dataclasses.asdict(result)
    for seen in filter(None, (record["finding"], record["worst"], *record["findings"])):
        seen["params"] = {name: "inf" if v == math.inf else v for name, v in seen["params"].items()}
    return json.dumps({"format": JSON_FORMAT, **record})
