"""A line of text as cells: CSV and its relatives, aligned columns, Markdown and LaTeX."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice

from exactqueue.files.parts import Line

Splitter = Callable[[str], list[str]]

MOST_COLUMNS = 20_000
"""A line is split no further, and is refused if it reaches this."""
MOST_LINES_IN_A_CELL = 50
_LONGEST_REMARK = _LONGEST_MARKED = 2000
_TOO_WIDE = f"This line has more than {MOST_COLUMNS:,} cells. Put each row on a line of its own."
_WORD = re.compile(r'"([^"]*(?:""[^"]*){0,1000})"(?!\S)|(\S+(?: %(?=$|\s+[-+.0-9])| (?:±|\+/-) \S+)?)')
_REMARK = re.compile(r"(?<=\S)\s+#\s[^,;\t|&\"]*$")
_LATEX_COMMAND = re.compile(
    r"\\(?:(?:begin|end|caption|label|c(?:mid)?(?:line|rule))\b.*|(?:top|mid|bottom)rule|hline|end\w+|centering)"
)
_LATEX_STYLE = re.compile(r"\\(?:text(?:bf|it|tt)|mathbf|emph)\{(.*)\}")
_LATEX_SIGNS = {
    "less": "<",
    "greater": ">",
    "bar": "|",
    "backslash": "\\",
    "asciitilde": "~",
    "asciicircum": "^",
}
_LATEX_ESCAPE = re.compile(rf"\\([_&#%${{}}])|^\{{([\[*])\}}|\\text({'|'.join(_LATEX_SIGNS)})\{{\}}")
_MARKED_START = re.compile(r"\*\*([^*]{1,200})\*\*(?= )")
_DASHES = re.compile(r":?-+:?")
# A struck-out value is left as it is, since it may be withdrawn.
_MARKED = re.compile(
    r"(\*{1,3}|_{1,3}|`+)(?P<marked>[^*]+?)\1|<(b|i|em|strong|code|mark|u)>(?P<tagged>[^<]*)</\3>"
    r"|\[(?P<linked>[^][]*)\]\([^()]*\)"
)


class Presplit(str):
    """A line whose cells are known, as those of a sheet are. `split` is for the lines after it."""

    line: Line
    splitter: Splitter

    @classmethod
    def of(cls, line: Line, splitter: Splitter | None = None) -> tuple[int, str]:
        text = cls("  ".join(filter(None, line.cells)) or ("?" if line.problem else ""))
        text.line, text.splitter = line, splitter or TAB
        return line.number, text


def _separated(separator: str, text: str) -> list[str]:
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator, MOST_COLUMNS)]
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    unpadded = re.sub(f'" +(?={separator}|$)', '"', text)
    cells = next(csv.reader([unpadded], delimiter=separator, skipinitialspace=True, strict=True))
    return [cell.strip() for cell in cells[: MOST_COLUMNS + 1]]


def _words(text: str) -> list[str]:
    if not any(mark in text for mark in ('"', " %", "±", "+/-")):
        return text.split(maxsplit=MOST_COLUMNS)
    found = islice(_WORD.finditer(text), MOST_COLUMNS + 1)
    return [(word[1] or "").replace('""', '"').strip() or word[2] or "" for word in found]


def _wide_gaps(text: str) -> list[str]:
    return re.split(r"\s{2,}|\t", text.strip(), maxsplit=MOST_COLUMNS)


def _latex(text: str) -> list[str]:
    row = _LATEX_COMMAND.sub("", text).strip().removesuffix("\\\\")
    cells = (cell.strip() for cell in re.split(r"(?<!\\)&", row, maxsplit=MOST_COLUMNS))
    return [_LATEX_ESCAPE.sub(_unescaped, _LATEX_STYLE.sub(r"\1", cell)) for cell in cells]


def _unescaped(escape: re.Match[str]) -> str:
    return escape[1] or escape[2] or _LATEX_SIGNS[escape[3]]


def _unmarked(cell: str) -> str:
    cell = cell.rstrip(" ✅✔✓❌✗⚠\ufe0f") or cell
    if opening := _MARKED_START.match(cell):
        cell = opening[1] + cell[opening.end() :]
    for _ in range(3):
        marked = _MARKED.fullmatch(cell) if len(cell) < _LONGEST_MARKED else None
        if marked is None:
            break
        cell = (marked["marked"] or marked["tagged"] or marked["linked"] or "").strip()
    return re.sub(r"\\([^\w\s]|_)", r"\1", cell).replace("<br>", " ")


def _piped(text: str) -> list[str]:
    inner = re.sub(r"^[|│┃]|(?<!\\)[|│┃]$", "", text.strip().lstrip("> "))
    return [_unmarked(cell.strip()) for cell in re.split(r"(?<!\\)[|│┃]", inner, maxsplit=MOST_COLUMNS)]


TAB, SEMICOLON, COMMA = (partial(_separated, separator) for separator in "\t;,")
PIPES, LATEX = _piped, _latex
SPACED: tuple[Splitter, ...] = (_wide_gaps, _words)
SPLITTERS: tuple[Splitter, ...] = (TAB, SEMICOLON, COMMA, PIPES, LATEX, *SPACED)
"""Among equally good readings the earliest wins."""
_SIGNS = tuple(map(re.compile, ("\t", ";", ",", "[|│┃]", "&", r"\S\s\s+\S|\t", r"\S\s+\S")))


def splitters_of(text: str) -> list[Splitter]:
    """Those that could make several cells of a line. Pipes or & are the separator, even among spaces."""
    if isinstance(text, Presplit):
        return [text.splitter]
    found = [split for split, sign in zip(SPLITTERS, _SIGNS, strict=True) if sign.search(text)]
    if re.search(r"(?:^|\s)[|&│┃](?:\s|$)", text):
        found = [split for split in found if split not in SPACED]
    return found


def is_underline(text: str) -> bool:
    """Whether this is the line that makes the one above it a header, as in |---|:-:|."""
    return "|" in text and "-" in text and all(map(_DASHES.fullmatch, _piped(text)))


def split_line(number: int, text: str, split: Splitter) -> Line:
    """Raises csv.Error if a quote is left open."""
    if isinstance(text, Presplit):
        return text.line
    if "#" in text and not text.lstrip().startswith(("#", "%", "//")):
        text = text[:-_LONGEST_REMARK] + _REMARK.sub("", text[-_LONGEST_REMARK:])
    cells = split(text)
    return Line(number, cells) if len(cells) <= MOST_COLUMNS else Line(number, [], _TOO_WIDE)


def split_lines(lines: Iterable[tuple[int, str]], split: Splitter) -> Iterator[Line]:
    """Split each line. A quoted cell may span lines, but a quote left open spoils only its own."""
    source, ahead = iter(lines), deque[tuple[int, str]]()
    while entry := (ahead.popleft() if ahead else next(source, None)):
        try:
            yield split_line(*entry, split)
        except csv.Error:
            ahead.extend(islice(source, MOST_LINES_IN_A_CELL - len(ahead)))
            line, used = continued(*entry, ahead, split)
            for _ in range(used):
                ahead.popleft()
            yield line


def continued(number: int, text: str, ahead: Iterable[tuple[int, str]], split: Splitter) -> tuple[Line, int]:
    """A line with an open quote, joined to those that close it, and how many those are."""
    if text.lstrip().startswith(("#", "%", "//")):
        return Line(number, [text]), 0
    for used, (_, more) in enumerate(islice(ahead, MOST_LINES_IN_A_CELL), 1):
        text += "\n" + more
        if '"' in more:
            try:
                return Line(number, split(text)), used
            except csv.Error:
                continue
    return Line(number, [], 'A quote is not closed. Close it, and write a quote inside a cell as "".'), 0


def latex_rows(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Inside a tabular a row ends at its two backslashes, however many lines it takes."""
    is_inside, start, pending = False, 0, list[str]()
    for number, text in lines:
        if "\\" in text and not pending and re.search(r"\\(begin|end)\{(tabular|longtable|array)", text):
            is_inside = "\\end{" not in text
        elif is_inside and not text.lstrip().startswith("%") and (pending or "&" in text):
            start, is_last = start if pending else number, "\\end{" in text or "\\hline" in text
            pending.append(text)
            if "\\\\" not in text and not is_last and len(pending) < MOST_LINES_IN_A_CELL:
                continue
            number, text, pending, is_inside = start, " ".join(pending), [], "\\end{" not in text
        yield number, text
    if pending:
        yield start, " ".join(pending)
