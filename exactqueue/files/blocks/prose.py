"""The lines that are in no table: labelled values, titles, comments and sentences."""

import re
from collections.abc import Sequence

from exactqueue.files.blocks import pairs
from exactqueue.files.blocks.cells import has_number, is_comment, is_value, without_comment_mark
from exactqueue.files.formats.delimited import SPACED
from exactqueue.files.parts import LOWEST_HEADING, Expected, Labelled, Part, Passage

Text = tuple[int, str]

_SIGN = re.compile(r"(?:[^\W\d]|[)\]]|^\W*\w+)['\"*$ ]*[=:≈]\s*[-+−.]?[0-9]")
_WORDED = re.compile(r"(.{1,120}?)(?:\s*[=:]\s*|\s{2,}|\s*\.{2,}\s*)([^\W\d]+)")
_MARKDOWN_HEADING = re.compile(r"(#{1,6}) +(.*)")
_NUMBERED = re.compile(r"[A-Z][a-z]+[^s\W] [0-9]+")
_PART_OF_A_NETWORK = re.compile(r"(?:station|node|class|device|cent(?:er|re))\b", re.I)
_MOST_WORDS_OF_A_TITLE = 10


def has_sign(text: str) -> bool:
    """Whether a line gives something a value, as in `c = 3`."""
    return _SIGN.search(text[: pairs.LONGEST_LINE]) is not None


def is_listing(window: Sequence[Text], expected: Expected, is_spaced: bool) -> bool:
    """Whether what could pass for a header with a row under it is two lines of labelled values."""
    if not is_spaced or len(window) < 2:
        return False
    first, second = (text[: pairs.LONGEST_LINE] for _, text in window)
    return (
        not is_value(second.split()[0])
        and pairs.spaced_pair(pairs.plain(second), expected) is not None
        and not any(expected.knows(name) and not expected.is_generic(name) for name in first.split()[1:])
    )


class Reader:
    """Remembers the line before, which may hold the headings of aligned values."""

    def __init__(self, expected: Expected, sheet: str) -> None:
        self._expected, self._sheet, self._above = expected, sheet, ""

    def code(self, number: int, text: str) -> list[Part]:
        """A program is never run. The numbers that it sets can only suggest an answer."""
        found = pairs.signed_pairs(text[: pairs.LONGEST_LINE].replace("#", ";"), self._expected)
        hints = [
            Labelled(number, pair.label, pair.values, standing="code", sheet=self._sheet)
            for pair in found
            if self._expected.knows(pair.label)
        ]
        return [Passage(number, (text,), "code", sheet=self._sheet), *hints]

    def parts(self, window: Sequence[Text], is_markdown: bool) -> tuple[list[Part], bool]:
        """Those of the first line, and whether its value stands on the second."""
        (number, text), expected = window[0], self._expected
        if len(text) > pairs.LONGEST_LINE:
            return [
                Passage(number, (text,), "comment" if is_comment(text) else "prose", 0, self._sheet)
            ], False
        heading = _MARKDOWN_HEADING.fullmatch(text) if is_markdown else None
        is_remark = is_comment(text) and not heading and not self._is_share(text)
        line = pairs.plain(heading[2] if heading else without_comment_mark(text) if is_remark else text)
        below = pairs.plain(window[1][1]) if len(window) > 1 else ""
        takes_next = line.endswith(("=", ":")) and len(below.split()) == 1 and is_value(below)
        takes_next = takes_next and not is_remark and expected.knows(line[:-1].strip())
        line = f"{line} {below}" if takes_next else line
        found, headings = pairs.signed_pairs(line, expected), tuple[str, ...]()
        if not found and not is_remark and not heading and (pair := self._spaced(line)):
            found, headings = [pair], self._headings(len(pair.values))
        if not found and not is_remark and (worded := _WORDED.fullmatch(line)) and expected.knows(worded[1]):
            return [Labelled(number, worded[1], (worded[2],), standing="word", sheet=self._sheet)], False
        depth = len(heading[1]) if heading else LOWEST_HEADING
        if not any(expected.knows(pair.label) or expected.knows(pair.lead.strip(" :(")) for pair in found):
            is_short = len(line.split()) <= _MOST_WORDS_OF_A_TITLE and not line.endswith(".")
            is_title = bool(heading) or (is_short and not found)
            self._above = self._above if found or has_number(line.split()[1:]) else text
            if is_remark:
                return [Passage(number, (text,), "comment", depth, self._sheet)], False
            return [Passage(number, (text,), "heading" if is_title else "prose", depth, self._sheet)], False
        is_caption = bool(heading) or line.endswith(":")
        parts: list[Part] = []
        subject = ""
        for pair in found:
            label, lead = pair.label, pair.lead.strip(" :(,-–—")
            if expected.is_qualifier(label):  # as in "Wq: theory = 0.81, simulated = 0.83"
                subject, lead = (lead, "") if expected.knows(lead) else (subject, lead)
                label = f"{subject} ({label})" if subject else label
            else:
                subject = label
            if lead or (heading and not parts):
                is_title = not parts and not is_remark and not lead.startswith("=")
                kind = "heading" if is_title and (is_caption or not pair.is_in_sentence) else "prose"
                if lead.startswith("="):  # a formula, which is how the value was got
                    parts.append(Passage(number, (lead,), "comment", 0, self._sheet))
                elif kind == "heading":
                    parts.append(Passage(number, (lead,), "heading", depth, self._sheet))
                else:
                    parts.append(
                        Passage(number, (lead,), "comment" if is_remark else "prose", 0, self._sheet)
                    )
            entry = Labelled(number, label, pair.values, headings, pair.remark, sheet=self._sheet)
            if any(other.is_in_sentence for other in found) and not is_caption:
                entry = entry._replace(standing="sentence")
            elif is_remark:
                entry = entry._replace(standing="comment")
            parts.append(entry)
        return parts, takes_next

    def _is_share(self, text: str) -> bool:
        """Whether a line begins with a label such as `% blocked`, and is no comment."""
        label = re.match(r"\s*(%[^=:0-9]+)[=:0-9]", text)
        return label is not None and self._expected.knows(label[1].strip())

    def _spaced(self, line: str) -> pairs.Pair | None:
        if _NUMBERED.fullmatch(line.rstrip(":")) and not _PART_OF_A_NETWORK.match(line):
            return None  # "Server 2" is a title
        return pairs.spaced_pair(line.rstrip(":"), self._expected)

    def _headings(self, count: int) -> tuple[str, ...]:
        """Several values in a line stand under the last words of the line above them."""
        for split in SPACED if count > 1 else ():
            if len(cells := split(self._above)) in (count, count + 1):
                return tuple(cells[-count:])
        return ()
