"""A matrix as code or LaTeX writes it. The text is only matched against patterns, never run."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from flint import fmpq

from exactqueue.markov.formats.tables.grids import CellGrid, GridLine
from exactqueue.markov.formats.unread import Unread
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rational

_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = rf"{_DECIMAL}(?:/[0-9]+)?"
_REMARK = re.compile(
    r"""(?: (?<!\S)\#(?![>\#]\ ) | (?<!\S)// | (?<![\\0-9(])(?<![0-9]\ )% | ``` ).*
    | ^(?:>>>?|\.\.\.|[>+]|\#[>\#])\  | (?:(?<!\\)\\|\.\.\.)$  # prompts, and lines that go on""",
    re.VERBOSE,
)
_FRACTION = re.compile(
    r"""\\[dt]?frac\ ?(?:\{([0-9.-]+)\}|([0-9]))\ ?(?:\{([0-9.]+)\}|([0-9]))
    | \b(?:Fraction|(?:[a-z]{2,5}\.)?Rational)\((-?[0-9]+),\ ?([0-9]+)\)""",
    re.VERBOSE,
)
_OPENING = re.compile(
    r"""(?P<latex> \\begin\{(?:[pbB]?matrix|smallmatrix)\} | \\begin\{array\}\{[lcr| ]*\} )
    | (?P<flat> \bmatrix\(\s*(?:data\s*=\s*)?c\( ) | (?P<bound> \b[rc]bind\((?=\s*c\() )
    | (?P<nested> [\[{](?=\s*[\[{]\s*[-+.0-9"'\[]) )
    | (?P<plain> (?<![\w"\x1b]) \[(?=\s*[-+.0-9][^\[\]);\n]*[;\n]) )""",
    re.VERBOSE,
)
_CONTINUED = re.compile(r"(?:[=(*]|<-|\\left ?\[|\\cdot|\\times|(?<![0-9] )(?<![0-9.])[0-9]+/[0-9]+)$")
_CONTINUING = re.compile(r"[-+*/^').,]|\\right|dtype")
# These two see the text without its spaces.
_BEFORE = re.compile(
    rf"""(?:[^=]*(?:=|<-)|\$\$?|\\\[)? (?:\(?(?P<factor>{_NUMBER})\)?(?:\.?\*|\\cdot|\\times)?)?
    (?:(?:[a-z]+\.)?(?:array|asarray|matrix|Matrix|tensor|DataFrame)\(|\\left[(\[])?""",
    re.VERBOSE,
)
_AFTER = re.compile(
    rf"""(?:,dtype=[\w.'"]+)? ,? (?:\)|\\right[)\]])? (?:\.?(?P<sign>[*/])(?P<factor>{_DECIMAL}))?
    [;,.$]* (?:\\\])?""",
    re.VERBOSE,
)
_LONGEST_LEAD = 200
_INNER_ROW = re.compile(r"[\s,]*(?:[\[{]|c\()([^\[\]{}()]*)[\]})]")
_OUTER_END = re.compile(r"[\s,]*[\]})]")
_AROUND_SLASH = re.compile(r"\.? ?/ ?")
_SPACING = re.compile(r"\\[,;!]|\\hline|\\phantom\{.?\}")
_ARGUMENT_OF_R = re.compile(
    r"\s*,\s*(?:(?:n(?:row|col)\s*=\s*)?(?P<size>[0-9]{1,9})|byrow\s*=\s*(?P<byrow>TRUE|FALSE|T|F))\b"
)
_CELL = re.compile(r""""([^"\n]*)"|'([^'\n]*)'|([^\s,]+)""")

_Rows = list[tuple[int, list[str]]]
"""The cells of each row, with where it begins in the text."""


class Pasted(NamedTuple):
    grid: CellGrid
    factor: fmpq


class _Malformed(Exception):
    """With the position at which the matrix goes wrong."""


def may_be_pasted(head: Sequence[str]) -> bool:
    return _OPENING.search("\n".join(map(_cleaned, head)) + "\n") is not None


def read_pasted(lines: Sequence[tuple[int, str]], name: str, unread: Unread) -> Pasted | None:
    """The one matrix in brackets or in an environment of LaTeX, if the lines have one."""
    texts = [_cleaned(line) for _, line in lines]
    if (opening := _OPENING.search(text := "\n".join(texts))) is None:
        return None
    starts = list(accumulate((len(line) + 1 for line in texts), initial=0))

    def index_at(position: int) -> int:
        return bisect_right(starts, position) - 1

    def error(position: int, problem: str) -> InputError:
        return InputError(f"{name}, line {lines[index_at(position)][0]}: {problem}")

    try:
        rows, end = _READERS[str(opening.lastgroup)](text, opening)
    except _Malformed as stop:
        raise error(stop.args[0], "the matrix does not go on as it began. Check its brackets.") from None
    # The statement may begin on the lines before its bracket, and end on those after.
    first, last = index_at(opening.start()), index_at(end)
    while first and _CONTINUED.search(texts[first - 1][-20:]):
        first -= 1
    while last + 1 < len(texts) and _CONTINUING.match(texts[last + 1]):
        last += 1
    lead, tail = (
        "".join(part.split())
        for part in (text[starts[first] : opening.start()], text[end : starts[last + 1]])
    )
    before, after = _BEFORE.fullmatch(lead[:_LONGEST_LEAD]), _AFTER.fullmatch(tail)
    if not before or not after or len(lead) > _LONGEST_LEAD or not rational(after["factor"] or "1"):
        position, words = (end, tail) if before else (opening.start(), lead)
        raise error(position, f"cannot tell what {quoted(words)} does to the matrix. Give its numbers alone.")
    variable = re.match(r"\w+(?=\s*(?:=|<-))", texts[first])
    changing = re.compile(rf"{variable[0] if variable else '(?!)'}\s*(?:[-+*/]?=|<-|[\[(])")
    if _OPENING.search(text, starts[last + 1]) or any(map(changing.match, texts[last + 1 :])):
        raise InputError(
            f"{name} has a second matrix, or changes the first. Save the chain's matrix by itself."
        )
    for index, (number, line) in enumerate(lines):
        if remark := _REMARK.search(line):
            unread.comment(number, remark[0])
        if not first <= index <= last:
            unread.title(number, texts[index])
    factor, other = (rational(found["factor"] or "1") for found in (before, after))
    grid = CellGrid(
        [GridLine(lines[index_at(at)][0], cells) for at, cells in rows if cells], may_have_index=False
    )
    return Pasted(grid, factor / other if after["sign"] == "/" else factor * other)


def _cleaned(line: str) -> str:
    return _FRACTION.sub(_as_quotient, _REMARK.sub("", line)).strip()


def _as_quotient(fraction: re.Match[str]) -> str:
    """After a digit it stays as it is, since 1\\frac{1}{2} is not 11/2."""
    if fraction.string[max(fraction.start() - 9, 0) : fraction.start()].rstrip()[-1:].isdigit():
        return fraction[0]
    return "/".join(filter(None, fraction.groups()))


def _cells(text: str) -> list[str]:
    """Between commas, or else between spaces."""
    cells = [
        "".join(parts).strip() for parts in _CELL.findall(_AROUND_SLASH.sub("/", " ".join(text.split())))
    ]
    if "," in text.strip().removesuffix(",") and len(cells) != len(re.findall(r",\s*\S", text)) + 1:
        return [cell.strip() for cell in text.split(",")]  # as in 1 - 0.2, which is then no number
    return [text.strip()] if "-" in cells else cells


def _between(text: str, start: int, end: int, separator: str) -> Iterator[tuple[int, str]]:
    for part in re.split(f"({separator})", text[start:end]):
        if not re.fullmatch(separator, part):
            yield start + len(part) - len(part.lstrip()), part
        start += len(part)


def _closing(text: str, mark: str, start: int) -> int:
    if (end := text.find(mark, start)) < 0:
        raise _Malformed(len(text))
    return end


def _latex(text: str, opening: re.Match[str]) -> tuple[_Rows, int]:
    end = _closing(text, "\\end{", opening.end())
    lines = _between(text, opening.end(), end, r"\\\\(?:\[[0-9.]+[a-z]{2}\])?|\\cr\b")
    rows = [(at, _SPACING.sub("", row).replace("{,}", ",")) for at, row in lines]
    return [(at, _latex_cells(row)) for at, row in rows if row.strip()], _closing(text, "}", end) + 1


def _latex_cells(row: str) -> list[str]:
    return [re.sub(r"^-\s+", "-", cell.strip()) for cell in row.split("&")]


def _plain(text: str, opening: re.Match[str]) -> tuple[_Rows, int]:
    """As in MATLAB and Julia."""
    end = _closing(text, "]", opening.end())
    return [(at, _cells(row)) for at, row in _between(text, opening.end(), end, r"[;\n]")], end + 1


def _nested(text: str, opening: re.Match[str]) -> tuple[_Rows, int]:
    """As in Python, JSON, C and Mathematica, or R's rbind and cbind."""
    rows, position = [], opening.end()
    while row := _INNER_ROW.match(text, position):
        rows.append((row.start(1), _cells(row[1])))
        position = row.end()
    if not (closing := _OUTER_END.match(text, position)):
        raise _Malformed(min(position + 1, len(text)))
    return _transposed(rows) if opening[0].startswith("cbind") else rows, closing.end()


def _flat(text: str, opening: re.Match[str]) -> tuple[_Rows, int]:
    """R's matrix(c(...)), which fills the columns unless it is told otherwise."""
    end = _closing(text, ")", opening.end())
    cells, position, is_by_row = _cells(text[opening.end() : end]), end + 1, False
    size = math.isqrt(len(cells))
    while (argument := _ARGUMENT_OF_R.match(text, position)) and int(argument["size"] or size) == size:
        position, is_by_row = argument.end(), is_by_row or argument["byrow"] in ("TRUE", "T")
    if size * size != len(cells):
        raise _Malformed(end)
    rows = [(opening.end(), cells[i * size : (i + 1) * size]) for i in range(size)]
    return rows if is_by_row else _transposed(rows), position


def _transposed(rows: _Rows) -> _Rows:
    if len({len(cells) for _, cells in rows}) > 1:
        raise _Malformed(rows[-1][0])
    return [(rows[0][0], list(column)) for column in zip(*(cells for _, cells in rows), strict=True)]


_READERS = {"latex": _latex, "plain": _plain, "nested": _nested, "bound": _nested, "flat": _flat}
