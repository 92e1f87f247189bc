"""Any file as a stream of parts. The format is told from the contents, not from the file's name."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO

from exactqueue.files.blocks.cells import is_comment
from exactqueue.files.blocks.segmenting import Segmenter
from exactqueue.files.formats import notebook, records, webpage, workbook
from exactqueue.files.formats.delimited import Presplit, latex_rows
from exactqueue.files.parts import Expected, Part, Passage, Row
from exactqueue.files.sources import display_name, open_bytes
from exactqueue.files.text import decoded, line_blocks, numbered_lines

_CHARACTERS_SNIFFED = 1 << 16
_CAPTION = re.compile(r"(?:[%#] )?([\w/+^]+)(\.\w+)?((?: \w+=.*)?)")


@dataclass
class Document:
    """Its parts can be read any number of times, one pass after another, in flat memory."""

    name: str
    stream: IO[bytes]
    encoding: str | None = None
    has_semicolons: bool = False
    """Whether they separate its cells, as they do where a comma is the decimal mark."""

    def parts(self, expected: Expected) -> Iterator[Part]:
        if workbook.is_workbook(self.stream):
            for title, lines in workbook.sheets(self.stream, self.name):
                yield Passage(0, (title,), "heading", 1, title)
                yield from Segmenter(map(Presplit.of, lines), expected, title)
            return
        with decoded(self.stream, self.name, self.encoding) as text:
            start = text.read(_CHARACTERS_SNIFFED).lstrip("\ufeff")
        if notebook.is_notebook(start):
            with decoded(self.stream, self.name, self.encoding) as text:
                for place, section in notebook.sections(text, self.name):
                    yield from Segmenter(latex_rows(section), expected, place)
        elif records.is_json_document(start):  # it may be one huge line
            with decoded(self.stream, self.name, self.encoding) as text:
                yield from records.json_document(text, expected)
        elif webpage.is_webpage(start):
            blocks = line_blocks(self.stream, self.name, self.encoding)
            yield from _captioned(webpage.page_lines(blocks, self.name), expected)
        else:
            numbered = numbered_lines(self.stream, self.name, self.encoding)
            if "\x1b[" in start:
                numbered = ((number, notebook.without_colours(line)) for number, line in numbered)
            filled = (line.lstrip() for line in start.split("\n") if not is_comment(line))
            if records.is_json_line(next((line for line in filled if line and line[:3] != "```"), "")):
                yield from records.json_lines(numbered, expected)
            else:
                self.has_semicolons = start.count(";") >= start.count("\n") > 0
                yield from _captioned(latex_rows(numbered) if "\\begin{" in start else numbered, expected)


def _captioned(lines: Iterator[tuple[int, str]], expected: Expected) -> Iterable[Part]:
    """`table` moves the columns that never change out of Markdown, LaTeX and HTML, and into a caption."""
    head = list(islice(lines, 6))
    start = next((i for i, (_, text) in enumerate(head) if _begins_table(text)), 0)
    if not (constant := _caption(head[:start], start and head[start][1][:1] == "|", expected.is_subject)):
        return Segmenter(chain(head, lines), expected)
    parts = Segmenter(chain(head[start:], lines), expected)
    return (_with_columns(part, constant) if isinstance(part, Row) and part.names else part for part in parts)


def _begins_table(text: str) -> bool:
    return isinstance(text, Presplit) or text.startswith(("|", r"\begin{tabular}"))


def _with_columns(row: Row, constant: dict[str, str]) -> Row:
    more = {name: text for name, text in constant.items() if name not in row.names}
    return row._replace(names=(*row.names, *more), cells=(*row.cells, *more.values()))


def _caption(
    lines: Sequence[tuple[int, str]], is_markdown: object, is_subject: Callable[[str, bool], bool]
) -> dict[str, str]:
    text = " ".join(text for _, text in lines if text.strip())
    found = _CAPTION.fullmatch(re.sub(r"\\([^\w\s]|_)", r"\1", text) if is_markdown else text)
    if not found or not is_subject(found[1], not (found[2] or found[3])):
        return {}
    words = (word.partition("=") for word in re.split(r" (?=\w+=)", found[3])[1:])
    return {"quantity": found[1] + (found[2] or ""), **{name: text for name, _, text in words}}


@contextmanager
def open_document(path: str | Path, encoding: str | None = None) -> Iterator[Document]:
    with open_bytes(path) as stream:
        yield Document(display_name(path), stream, encoding)
