"""Options for reading other people's files, and for judging their values."""

from pathlib import Path
from typing import Annotated

import typer

from exactqueue.numeric.errors import InputError, quoted

_READING, _TOLERANCE = "Reading the file", "Tolerance (a value passes if it meets any one given)"

ColumnNames = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="THEIRS=OURS",
        help="Say what a column means, as in Pw=value or 'Talk=aht(min)'. THEIRS= ignores it.",
        rich_help_panel=_READING,
    ),
]
HeaderNames = Annotated[
    str | None,
    typer.Option(metavar="A,B,...", help="The columns of a file without a header.", rich_help_panel=_READING),
]
Across = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The parameter across a two-way table.", rich_help_panel=_READING),
]
Inputs = Annotated[
    str,
    typer.Option(
        metavar="decimal|double|rounded",
        help="Take parameters as written, as the doubles that a program made of them, or as rounded.",
        rich_help_panel=_READING,
    ),
]
DecimalMark = Annotated[
    str | None,
    typer.Option(
        metavar="point|comma", help="The decimal mark, if the file leaves it open.", rich_help_panel=_READING
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A code page other than Windows-1252.", rich_help_panel=_READING),
]
Rtol = Annotated[
    str | None,
    typer.Option(metavar="X", help="Error allowed, relative to the true value.", rich_help_panel=_TOLERANCE),
]
Atol = Annotated[
    str | None, typer.Option(metavar="X", help="Absolute error allowed.", rich_help_panel=_TOLERANCE)
]
Ulps = Annotated[
    str | None,
    typer.Option(
        metavar="N",
        help="Error allowed, in units of a double's last place; 0.5 means correctly rounded.",
        rich_help_panel=_TOLERANCE,
    ),
]
JunitFile = Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Also write JUnit XML.")]
ReportFile = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Also write a web page, with plots.")
]


def renamed_columns(words: list[str] | None) -> dict[str, str]:
    """Read --column. Their name may itself hold an equals sign."""
    pairs = [word.rpartition("=") for word in words or []]
    for theirs, equals, ours in pairs:
        if not equals:
            raise InputError(f"--column takes THEIRS=OURS, as in Pw=value, not {quoted(theirs + ours)}.")
    return {theirs: ours for theirs, _, ours in pairs}


def header_names(text: str | None) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",")) if text else ()
