"""`exactqueue eval`"""

from pathlib import Path
from typing import Annotated

import typer

from exactqueue.cli.evaluating import answer
from exactqueue.cli.options import LimitChanges, Method, TimeLimit
from exactqueue.numeric.precision import DEFAULT_DIGITS


def command(
    quantity: Annotated[
        str, typer.Argument(help="A name from `exactqueue list`, such as mm1.transient, or a model.")
    ],
    parameters: Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...")] = None,
    digits: Annotated[
        int | None, typer.Option("--digits", "-d", help="Significant digits. Default: 20, or those in reach.")
    ] = None,
    method: Method = None,
    as_json: Annotated[bool, typer.Option("--json", help="Also print the enclosure and the method.")] = False,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write a proof, for a finite chain and no deadline."),
    ] = None,
    time_limit: TimeLimit = None,
    limit: LimitChanges = None,
) -> None:
    """Print one correctly rounded value, or for a model's name all its measures: for a network, by station.

    Example: exactqueue eval mm1.transient arrival=0.9 service=1 start=0 state=5 t=100 --digits 50
    """
    digits = DEFAULT_DIGITS if digits is None else digits
    answer(quantity, parameters, digits, method, as_json, time_limit, limit, certificate)
