"""The record of what a file holds besides its chain: titles, comments, other columns and other sheets."""

import re
from dataclasses import replace

from exactqueue.markov.formats.source import ChainSource
from exactqueue.numeric.errors import quoted

# As in x 1e-3, ×1000, 10^-3, /100, (%) or "in thousands"; but not 3 x 3, 1/s or a date.
_FACTOR = re.compile(
    r"""(?<![\w.])(?<![0-9]\ )(?:[x×*·]|times|\\times|\\cdot)\ ?[0-9.] | (?<![\w.])[0-9.]{1,20}e[-+]?[0-9]+\b
    | \b10\ ?(?:\^|\*\*|[⁻¹²³⁴-⁹]) | (?<![0-9])/\ ?10+\b | [(\[]\ ?(?:10{2,}|0?\.0*1)\ ?[)\]] | [%‰]
    | [0-9]\ ?\*$
    | \b(?:per\ ?cent\w*|thousand\w*|million\w*|hundred\w*)
    | \b(?:(?:scaled|multiplied|divided)\ by|(?:factor|scale)\W+[0-9])""",
    re.VERBOSE | re.IGNORECASE,
)
_LONGEST, _MOST_NAMED = 500, 3


class Unread:
    def __init__(self, name: str) -> None:
        self._name = name
        self._parts: dict[str, None] = {}
        self._factor: str | None = None

    def add(self, part: str) -> None:
        self._parts[part] = None

    def heading(self, line: int, text: str) -> None:
        """Words about the numbers. Whether a factor in them is applied already, or still to be, is unsure."""
        if _FACTOR.search(text[:_LONGEST]) and not self._factor:
            self._factor = (
                f"{self._name}, line {line}: {quoted(text)} may give a factor for the rates. Take it out of "
                "the text, and into the numbers, or put it above a matrix on a line of its own, as in 1e-3 *"
            )

    def title(self, line: int, text: str) -> None:
        self.heading(line, text)
        self.line(line, text)

    def comment(self, line: int, text: str) -> None:
        """It is marked as no data, so it is mentioned only if it may change their meaning."""
        if _FACTOR.search(text[:_LONGEST].lstrip("#%/ ")):
            self.line(line, text)

    def line(self, line: int, text: str) -> None:
        if re.search("[0-9]", text):
            self.add(f"line {line} ({quoted(text)})")

    def recorded(self, source: ChainSource) -> ChainSource:
        """A common factor does not change the probabilities of steps."""
        if self._factor:
            source = source.with_fault("ctmc", f"{self._factor}.")
        if not self._parts:
            return source
        note = f"these parts of {self._name} are not read: {listing(list(self._parts))}."
        return replace(source, notes=(*source.notes, note))


def listing(parts: list[str]) -> str:
    more = f", and {len(parts) - _MOST_NAMED:,} more" if parts[_MOST_NAMED:] else ""
    return ", ".join(parts[:_MOST_NAMED]) + more
