"""A text as a sequence of blocks. Each is known by its own first lines, so none is read under another's."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, takewhile

from exactqueue.files.blocks import frames, listings, prose
from exactqueue.files.blocks.body import Body
from exactqueue.files.blocks.cells import (
    has_number,
    is_blank,
    is_comment,
    is_data,
    is_value,
    is_words,
    trimmed,
)
from exactqueue.files.blocks.header import Header, header_at
from exactqueue.files.blocks.listings import Listing
from exactqueue.files.formats import delimited
from exactqueue.files.formats.delimited import COMMA, LATEX, PIPES, SPACED, TAB, Presplit, Splitter
from exactqueue.files.parts import Expected, Line, Part, Passage, Row, bad_row

Text = tuple[int, str]

_IN_A_CLOCK = re.compile(r"(?<=[0-9]):(?=[0-5][0-9](?![0-9]))")
_LINES_COMPARED, _LINES_BESIDE, _LONGEST_PRINTOUT = 12, 200, 5000
_CHARACTERS_AHEAD = 4_000_000
_OUTPUT = re.compile(r"(?:##|#>)(?: |$)")  # how knitr shows what R printed
_TYPES = re.compile(r"\s*(?:<\w+>\s*)+|# .*")  # a tibble's lines about itself
_FENCE = re.compile(r"\s*(?:```|~~~|\{% *(?:end)?highlight)\s*\{?(\w*)")
_ONE_PAIR = re.compile(r"[^,;\t|&=:]{1,100}(?: = |: )-?[0-9][0-9.]*")
_NOT_CODE = (
    "",
    "text",
    "txt",
    "plain",
    "plaintext",
    "output",
    "console",
    "csv",
    "tsv",
    "md",
    "markdown",
    "log",
)
_MAY_BE_OUTPUT = ("sh", "bash", "shell", "yaml", "json", "ini", "latex", "tex", "math")


class Segmenter:
    """Yields every filled line as a part, in order, and looks only a bounded way ahead."""

    def __init__(self, lines: Iterable[Text], expected: Expected, sheet: str = "") -> None:
        self._source, self._ahead = iter(lines), deque[Text]()
        self._expected, self._sheet = expected, sheet
        self._table: Body | None = None
        self._listing: Listing | None = None
        self._other: Splitter | None = None
        """That of a table without a known header, while it lasts."""
        self._last, self._is_adjacent = 0, False
        self._is_fenced = self._is_code = self._has_prompts = False
        self._searched = 0
        """Up to this line no settings stand beside a table."""
        self._prose = prose.Reader(expected, sheet)

    def __iter__(self) -> Iterator[Part]:
        while self._peek(1):
            if self._table is not None and self._is_adjacent:
                yield from self._plain_rows(self._table)
            if self._peek(1):
                yield from self._next_parts()

    def _peek(self, count: int) -> bool:
        if len(self._ahead) < count:
            self._ahead.extend(islice(self._source, count - len(self._ahead)))
        return len(self._ahead) >= count

    def _take(self, count: int = 1) -> None:
        for _ in range(count):
            self._last = self._ahead.popleft()[0]
        self._is_adjacent = True

    def _filled(self, count: int, stop_at_gap: bool = False) -> list[Text]:
        """The next lines that hold anything but rules."""
        found, characters, position = list[Text](), 0, 0
        while len(found) < count and characters < _CHARACTERS_AHEAD and self._peek(position + 1):
            entry, position = self._ahead[position], position + 1
            characters += len(entry[1]) + 1000
            if (stop_at_gap and not entry[1].strip()) or (found and _FENCE.match(entry[1])):
                break
            if not _is_rule(entry[1]):
                found.append(entry)
        return found

    def _split(self, lines: Iterable[Text], split: Splitter) -> list[Line]:
        return [line for line in delimited.split_lines(lines, split) if not is_blank(line.cells)]

    def _plain_rows(self, table: Body) -> Iterator[Row]:
        """The long middle of a table, at the least cost a line."""
        ahead, names, sheet = self._ahead, table.names, self._sheet
        while entry := (ahead.popleft() if ahead else next(self._source, None)):
            try:
                cells = delimited.split_line(*entry, table.split).cells
            except csv.Error:
                cells = []
            if entry[0] != self._last + 1 or not table.is_plain(cells) or not _is_ordinary(entry[1]):
                ahead.appendleft(entry)
                return
            self._last = entry[0]
            yield Row(entry[0], names, tuple(cells), None, sheet)

    def _next_parts(self) -> Iterable[Part]:
        number, text = self._ahead[0]
        self._is_adjacent &= number == self._last + 1
        if fence := not isinstance(text, Presplit) and _FENCE.match(text):
            self._is_fenced, self._table, self._listing = not self._is_fenced, None, None
            self._is_code = self._is_fenced and fence[1].lower() not in (*_NOT_CODE, *_MAY_BE_OUTPUT)
        if fence or _is_rule(text):
            was_adjacent = self._is_adjacent
            self._take()
            self._is_adjacent = was_adjacent and not fence and bool(text.strip(" \t,;"))
            return ()
        if not self._is_adjacent:
            self._other = None
        if _OUTPUT.match(text) and (printed := self._printout()):
            return Segmenter(printed, self._expected, self._sheet)
        self._has_prompts = self._is_fenced and (self._has_prompts or text.startswith(">>"))
        if self._is_code and (not self._has_prompts or text.startswith((">>>", "..."))):
            self._take()
            return self._prose.code(number, text)
        if isinstance(text, Presplit) and text.line.problem:
            self._take()
            return [bad_row(number, text.line.problem, self._sheet, tuple(text.line.cells))]
        if self._table is None and self._listing is None and _ONE_PAIR.fullmatch(text):
            return self._text()  # the usual line of a long printout
        for attempt in (self._going_on, self._beside, self._listing_begun, self._table_begun, self._stray):
            if (parts := attempt()) is not None:
                return parts
        return self._text()

    def _printout(self) -> list[Text]:
        """Takes the lines that R printed into a document, and gives them without their marks."""
        self._peek(2)
        is_run = len(self._ahead) > 1 and _OUTPUT.match(self._ahead[1][1])
        if not (is_run or self._is_fenced) or (self._table and not self._table.is_spaced):
            return []
        printed: list[Text] = []
        while len(printed) < _LONGEST_PRINTOUT and self._peek(1) and _OUTPUT.match(self._ahead[0][1]):
            number, text = self._ahead[0]
            printed.append((number, "-" if _TYPES.fullmatch(text[3:]) else text[3:]))
            self._take()
        self._table = self._listing = None
        return printed

    def _line(self, split: Splitter) -> tuple[Line, int]:
        """The next line as cells, and how many lines of text that takes."""
        try:
            return delimited.split_line(*self._ahead[0], split), 1
        except csv.Error:
            self._peek(delimited.MOST_LINES_IN_A_CELL + 1)
            line, more = delimited.continued(*self._ahead[0], islice(self._ahead, 1, None), split)
            return line, more + 1

    def _is_underlined(self) -> bool:
        """Some programs draw a rule under every row, and that makes no header of it."""
        text = self._ahead[0][1]
        is_ruled = "|" in text and self._peek(2) and delimited.is_underline(self._ahead[1][1])
        return is_ruled and not (self._is_adjacent and has_number(PIPES(text)))

    def _going_on(self) -> list[Part] | None:
        """The next line, if it belongs to the block in force."""
        if self._is_underlined():
            self._table = self._listing = self._other = None
        elif self._table is not None:
            return self._row(self._table)
        elif self._listing is not None:
            return self._entry(self._listing)
        elif self._other is not None:
            line = self._line(self._other)[0]
            if len(line.cells) > 1 and (any(map(is_value, line.cells)) or self._other is PIPES):
                self._take()
                return [Passage(line.number, tuple(line.cells), "table", sheet=self._sheet)]
        return None

    def _row(self, table: Body) -> list[Part] | None:
        line, used = self._line(table.split)
        if line.problem:
            if not self._is_adjacent and not is_data(self._ahead[0][1]):
                return None
            self._take(used)
            return [bad_row(line.number, line.problem, self._sheet)]
        if table.is_remark(line) or not table.takes(line, self._is_adjacent):
            return None
        may_head = line.cells[0] == table.names[0] != "" or not any(map(is_value, line.cells))
        if (
            table.has_rows
            and may_head
            and (self._header(table.split) or self._heads_other_table(table.split))
        ):
            return None
        self._take(used)
        return [table.row(line, self._sheet)]

    def _entry(self, listing: Listing) -> list[Part] | None:
        line, used = self._line(listing.split)
        cells, expected = trimmed(line.cells), self._expected
        if listings.is_entry(cells, expected):
            fits = self._is_adjacent or (listing.split is not PIPES and len(cells) == len(listing.headings))
        else:
            is_new_heading = listings.is_heading(cells, expected) and (
                cells[:1] == list(listing.headings[:1])
                or any("=" in cell or expected.is_qualifier(cell) for cell in cells[1:] if cell)
            )
            is_line = sum(map(bool, cells)) > 1 and (
                len(cells) == len(listing.headings) or not is_comment(cells[0])
            )
            is_header = (
                listing.split is not PIPES
                and sum(map(expected.knows, cells)) > 1
                and self._header(listing.split)
            )
            fits = self._is_adjacent and is_line and not is_new_heading and not is_header
        if not fits:
            return None
        self._take(used)
        return [listing.entry(line, expected, self._sheet)]

    def _delimiting(self) -> list[Splitter]:
        return [split for split in delimited.splitters_of(self._ahead[0][1]) if split not in SPACED]

    def _beside(self) -> list[Part] | None:
        """Takes a list of settings out from beside a table, which is then read alone."""
        is_sheet = isinstance(self._ahead[0][1], Presplit)
        for split in self._delimiting() if self._ahead[0][0] > self._searched else ():
            near = self._split(self._filled(_LINES_COMPARED, not is_sheet), split)
            if not any("" in trimmed(line.cells)[1:] for line in near):
                continue
            lines = self._split(self._filled(_LINES_BESIDE, not is_sheet), split)
            if (columns := listings.beside(lines, self._expected)) is None:
                self._searched = lines[len(lines) // 2].number if len(lines) > _LINES_COMPARED else 0
                continue
            own = {line.number: line for line in lines if any(line.cells[columns.start : columns.stop])}
            for position, (number, _) in enumerate(list(self._ahead)):
                if line := own.get(number):
                    rest = ["" if k in columns else cell for k, cell in enumerate(line.cells)]
                    self._ahead[position] = Presplit.of(line._replace(cells=rest), split)
            taken = (line._replace(cells=line.cells[columns.start : columns.stop]) for line in own.values())
            return list(Segmenter(map(Presplit.of, taken), self._expected, self._sheet))
        return None

    def _listing_begun(self) -> list[Part] | None:
        for split in self._delimiting():
            cells = self._line(split)[0].cells
            if not listings.is_entry(cells, self._expected) and not listings.is_heading(
                cells, self._expected
            ):
                continue
            window = self._split(self._filled(3 * _LINES_COMPARED, stop_at_gap=True), split)
            lines = window[:1] + list(takewhile(lambda line: len(line.cells) > 1, window[1:]))
            if not lines or lines[0].number != self._ahead[0][0] or len(lines[0].cells) < 2:
                continue
            if split is COMMA and prose.has_sign(lines[0].cells[0]):
                continue
            if listings.begins_listing(lines, self._expected):
                self._table, self._other, first = None, None, lines[0]
                self._take()
                if listings.is_entry(first.cells, self._expected):
                    self._listing = Listing(split)
                    return [self._listing.entry(first, self._expected, self._sheet)]
                self._listing = Listing(split, tuple(trimmed(first.cells)))
                return [Passage(first.number, tuple(first.cells), "header", sheet=self._sheet)]
        return None

    def _header(self, split: Splitter) -> Header | None:
        text = self._ahead[0][1]
        cells = self._line(split)[0].cells
        is_spanning = split not in SPACED and any(map(self._expected.is_qualifier, filter(None, cells[:200])))
        is_across = is_data(text) or "=" in text or (len(cells) == 2 and not cells[0])
        if not (is_spanning or is_across or is_comment(text) or any(map(self._expected.knows, cells))):
            return None
        window = self._filled(_LINES_COMPARED)
        if split in SPACED and len(window) > 1 and prose.has_sign(window[1][1]):
            return None
        lines = self._split(window, split)
        # With commas, one cell too many may be a decimal comma rather than a row name.
        has_points = any(re.search(r'[0-9]\.[0-9]|^"', text) for _, text in window[-3:])
        may_have_index = (
            not isinstance(text, Presplit) and split is not PIPES and (split is not COMMA or has_points)
        )
        expected = self._expected
        if self._table is not None and self._table.names[0]:
            expected = replace(expected, may_be_two_way=False)  # a short row is no header
        return (
            header_at(lines, expected, may_have_index, split in SPACED) if lines and lines[0].cells else None
        )

    def _table_begun(self) -> list[Part] | None:
        number, text = self._ahead[0]
        self._unwrap()
        splitters = delimited.splitters_of(self._ahead[0][1]) or [TAB]
        splitters += [TAB] if TAB not in splitters and self._expected.knows(text.strip()) else []
        found = [(header, split) for split in splitters if (header := self._header(split))]
        if found and not prose.is_listing(self._filled(2), self._expected, found[0][1] in SPACED):
            header, split = max(found, key=lambda pair: pair[0].score)
            parts: list[Part] = []
            while len(parts) < header.lines and self._peek(1):
                line, used = self._line(split)
                if not _is_rule(self._ahead[0][1]):
                    parts.append(Passage(line.number, tuple(line.cells), "header", sheet=self._sheet))
                self._take(used)
            self._open(Body(header.names, split, split in SPACED, self._expected))
            return parts
        if (names := self._expected.names) and self._table is None and not is_comment(text):
            fitting = [split for split in splitters if len(trimmed(self._line(split)[0].cells)) == len(names)]
            best = max(fitting, key=lambda s: sum(map(is_value, self._line(s)[0].cells)), default=None)
            if best is not None and has_number(self._line(best)[0].cells):
                self._open(Body(names, best, best in SPACED, self._expected))
                return []
        for split in splitters:
            if self._heads_other_table(split):
                line = self._line(split)[0]
                self._take()
                self._table, self._listing, self._other = None, None, split
                return [Passage(number, tuple(line.cells), "table", sheet=self._sheet)]
        return None

    def _open(self, table: Body) -> None:
        self._table, self._listing, self._other = table, None, None

    def _unwrap(self) -> None:
        first, *rest = self._filled(2)
        if rest and not isinstance(first[1], Presplit) and frames.begins_frame(first[1], rest[0][1]):
            lines = (
                self._filled(_LONGEST_PRINTOUT)
                if not has_number(first[1].split()) and is_data(rest[0][1])
                else []
            )
            if lines and (found := frames.unwrapped(lines)):
                while self._ahead and self._ahead[0][0] <= lines[found[1] - 1][0]:
                    self._ahead.popleft()
                joined = [Presplit.of(Line(n, cells)) for (n, _), cells in zip(lines, found[0], strict=False)]
                self._ahead.extendleft(reversed(joined))

    def _heads_other_table(self, split: Splitter) -> bool:
        """Whether the next line is a header with no name that we know."""
        if split is PIPES and self._is_underlined():
            return True
        window = self._filled(2, stop_at_gap=True)
        if len(window) < 2 or is_comment(window[0][1]) or len(lines := self._split(window, split)) < 2:
            return False
        names, below = ([cell for cell in line.cells if cell] for line in lines)
        is_header = len(names) > 1 and len(set(names)) == len(names) and all(map(is_words, names))
        if (
            not is_header
            or not all(re.search(r"[^\W\d]", name) for name in names)
            or prose.has_sign(window[1][1])
        ):
            return False
        if split in SPACED:
            return len(below) - len(names) in (0, 1) and is_data(window[1][1]) and is_value(below[0])
        return has_number(below) and len(trimmed(lines[0].cells)) == len(trimmed(lines[1].cells))

    def _stray(self) -> list[Part] | None:
        """A line that is meant as a row of the table in force, and does not fit it."""
        table, text = self._table, self._ahead[0][1]
        if table is None or is_comment(text) or prose.has_sign(_IN_A_CLOCK.sub("", text)):
            return None
        line, used = self._line(table.split)
        is_split = self._is_adjacent and len(line.cells) > 1 and any(map(is_value, line.cells))
        is_meant = is_data(text) or (is_split and (not table.is_spaced or is_value(line.cells[0])))
        if table.fits(line) or not (is_meant or (self._is_adjacent and is_value(text.strip()))):
            return None
        self._take(used)
        return [table.misfit(line, self._sheet)]

    def _text(self) -> list[Part]:
        window, was_adjacent = self._filled(2), self._is_adjacent
        is_followed = self._peek(2) and bool(self._ahead[1][1].strip())
        is_apart = not was_adjacent or self._last == 0
        if window[0][1].startswith("##") or not prose.has_sign(window[0][1]):
            is_markdown = not self._is_fenced and (not is_followed or (is_apart and self._last > 0))
        else:  # more often a value that was commented out
            is_markdown = not self._is_fenced and is_apart and not is_followed and self._peek(2)
        parts, takes_next = self._prose.parts(window, is_markdown)
        while self._ahead and self._ahead[0][0] <= window[takes_next][0]:
            self._take()
        if not is_comment(window[0][1]):
            self._other, self._is_adjacent = None, False
            if self._table is not None and self._table.is_spaced and not was_adjacent:
                self._table = None
            if self._listing is not None and not was_adjacent:
                self._listing = None
        return parts


def _is_ordinary(text: str) -> bool:
    return not text.line.problem if isinstance(text, Presplit) else "'" not in text


def _is_rule(text: str) -> bool:
    """Whether a line is empty, or only draws a table."""
    if isinstance(text, Presplit):
        return not text.line.problem and is_blank(text.line.cells)
    bare = text.strip(' \t,;"')
    return is_blank([bare[:2000]]) or (bare[:1] == "\\" and "caption" not in bare and is_blank(LATEX(bare)))
