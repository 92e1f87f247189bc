"""What a cell or a line looks like, whatever it means."""

import re
from collections.abc import Sequence

from exactqueue.files.numbers import is_number

NOT_GIVEN = ("", "na", "n/a", "none", "null", "-", "–", "—")
FAILURE = (
    r"[-+−]?(?:nan(?:\(ind\))?|inf(?:inity|inite)?|∞|\\infty|1\.\#[a-z]+0*)(?![\w(])"
    r"|\#(?:n/a|div/0!|num!|value!|name\?|ref!|null!)"
    r"|[\w.]{0,60}(?:error|exception)\b|fail(?:ed|ure)?\b|timed?[ _-]?out\b"
)
"""What a program or a spreadsheet prints in place of a number. Under a measure it is a claim."""

_FAILURE = re.compile(FAILURE, re.I)
_AMOUNT = re.compile(
    r"[$~≈ ]{0,3}[-+−]?[.,]?[0-9][0-9.,:/]{0,200}(?![-–][0-9]|[0-9.,:/(λμρ^]|\+$| ?[-−*][ (λμρ])"
)
# A spreadsheet's errors also begin with #.
_COMMENT = re.compile(r"(?:#(?!N/A|DIV/0|NUM!|VALUE!|NAME\?|REF!|NULL!)|%|//)[#%/]*\s*")
_RULE = re.compile(r"[-=+:_*~─━═┼╪╒╤╕╞╡╘╧╛├┤┌┬┐└┴┘┏┳┓┡╇┩|\s]*")


def is_failure(text: str) -> bool:
    return _FAILURE.match(text.strip("$ ")) is not None


def is_value(text: str) -> bool:
    """Whether a cell holds a number, with or without a unit, or a failure in its place."""
    return bool(text) and (_AMOUNT.match(text) is not None or is_number(text) or is_failure(text))


def is_figure(text: str) -> bool:
    """Whether a cell is a number, or a failure that could head no column, as `Error` could."""
    return is_number(text) or (is_failure(text) and not re.search("error|fail|time", text, re.I))


def is_words(text: str) -> bool:
    return text.lower() not in NOT_GIVEN and not is_value(text)


def is_comment(text: str) -> bool:
    return _COMMENT.match(text.lstrip()) is not None


def without_comment_mark(text: str) -> str:
    return _COMMENT.sub("", text.lstrip(), count=1)


def uncommented(cells: Sequence[str]) -> list[str]:
    first = without_comment_mark(cells[0])
    return [first, *cells[1:]] if first else list(cells[1:])


def trimmed(cells: Sequence[str]) -> list[str]:
    kept = list(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def is_blank(cells: Sequence[str]) -> bool:
    return all(map(_RULE.fullmatch, filter(None, cells)))


def has_number(cells: Sequence[str]) -> bool:
    return any(map(is_number, filter(None, cells)))


def is_data(text: str) -> bool:
    """Whether a line is mostly numbers, however they are separated."""
    words = re.sub(r"[|,;&]", " ", text[:2000]).split(maxsplit=100)
    numbers = sum(map(is_number, words))
    return numbers >= 2 and 2 * numbers > len(words)
