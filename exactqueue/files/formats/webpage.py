"""The tables and the text of an HTML page, as lines. Nothing in it is run or fetched."""

import re
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser

from exactqueue.files.formats.delimited import MOST_COLUMNS, Presplit
from exactqueue.files.parts import Line
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.limits import checkpoint, require

_START = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|table|div|body|head|style|meta)\b", re.I)
_BLOCKS = {"p", "div", "li", "br", "pre", "caption", "section", "ul", "ol", "table", "footer", "dt", "dd"}
_HEADINGS = {f"h{level}": "#" * level + " " for level in range(1, 7)}
_UNSEEN = ("script", "style", "title", "svg")
_DEEPEST, _WIDEST_SPAN = 20, 1000


def is_webpage(start: str) -> bool:
    return _START.match(start) is not None


class _Page(HTMLParser):
    """Lines are numbered as they come: one for each row of a table, and each line of text."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.lines: list[tuple[int, str]] = []
        self._name, self._number, self._depth, self._unseen = name, 0, 0, ""
        self._text: list[str] = []
        self._size, self._is_preformatted = 0, False
        self._cells: list[str] | None = None
        self._span: tuple[int, int] | None = None
        self._hanging: dict[int, tuple[int, str]] = {}
        """By column: a cell that spans further rows, and how many."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag in ("td", "th"):
            self._end_cell()
            if self._cells is None:
                self.flush()
                self._cells = []
            self._text.clear()
            self._span = _span(attrs, "colspan"), _span(attrs, "rowspan")
        elif tag in ("tr", "table"):
            self.flush()
            if tag == "table":
                self._depth += 1
                self._add("")
            if self._depth > _DEEPEST:
                raise InputError(
                    f"The tables of {self._name} are nested too deeply. Save the one table as CSV."
                )
        elif tag in ("sup", "s", "del") and self._span:  # a power, or a value that may be withdrawn
            self._text.append("^" if tag == "sup" else "~~")
        elif self._span and tag in _BLOCKS:
            self._text.append(" ")
        elif tag in _BLOCKS or tag in _HEADINGS:
            self.flush()
            self._text.append(_HEADINGS.get(tag, ""))
            self._is_preformatted |= tag == "pre"

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = ""
        elif tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table") or (not self._span and (tag in _BLOCKS or tag in _HEADINGS)):
            self.flush()
            self._is_preformatted &= tag != "pre"
            if tag == "table" or tag in _HEADINGS:
                self._depth, self._hanging = max(self._depth - (tag == "table"), 0), {}
                self._add("")

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._size += len(data)
            require("line", self._size, f"Characters of one row or paragraph of {self._name}")
            self._text.append(data)

    def _add(self, text: str) -> None:
        self._number += 1
        self.lines.append((self._number, text))

    def _fill_hanging(self, cells: list[str]) -> None:
        while (column := len(cells)) in self._hanging:
            left, text = self._hanging.pop(column)
            cells.append(text)
            if left > 1:
                self._hanging[column] = left - 1, text

    def _end_cell(self) -> None:
        if self._span is None or self._cells is None:
            return
        (columns, rows), text = self._span, " ".join("".join(self._text).split())
        self._fill_hanging(self._cells)
        if rows > 1:
            self._hanging[len(self._cells)] = rows - 1, text
        self._cells += [text, *[""] * (columns - 1)]
        self._span, self._text = None, []
        if len(self._cells) > MOST_COLUMNS:
            raise InputError(f"A row of {self._name} has more than {MOST_COLUMNS:,} cells. Split the table.")

    def flush(self) -> None:
        self._end_cell()
        text, self._text, self._size = "".join(self._text), [], 0
        if self._cells is not None:
            self._fill_hanging(self._cells)
            self._number += 1
            self.lines.append(Presplit.of(Line(self._number, self._cells)))
            self._cells = None
        for line in text.split("\n") if self._is_preformatted else filter(None, [" ".join(text.split())]):
            self._add(line)


def _span(attrs: list[tuple[str, str | None]], name: str) -> int:
    text = dict(attrs).get(name) or ""
    return min(max(int(text), 1), _WIDEST_SPAN) if re.fullmatch("[0-9]{1,9}", text) else 1


def page_lines(chunks: Iterable[str], name: str) -> Iterator[tuple[int, str]]:
    page = _Page(name)
    try:
        for chunk in chunks:
            checkpoint()
            page.feed(chunk)
            require("line", len(page.rawdata), f"Characters of one tag of {name}")
            yield from page.lines
            page.lines.clear()
        page.close()
    except AssertionError as error:  # how html.parser refuses a malformed declaration
        raise InputError(f"{name} is not valid HTML: {error}. Save its table as CSV.") from None
    page.flush()
    yield from page.lines
