"""Which headings of a list mean the state left, the state entered, and the rate."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from exactqueue.numeric.errors import InputError

ROLES = ("from", "to", "rate")
COUNTS = ("count", "counts", "n", "freq", "frequency")
PROBABILITIES = ("probability", "prob", "p")
# The words of each role, by how surely they mean it.
_WORDS = {
    "from": ("from source src", "origin orig tail current old before start i row u von de desde", "state"),
    "to": ("to target dest destination", "dst tgt head next new after end j col column v nach vers hacia"),
    "rate": (
        "rate",
        "rates intensity hazard lambda λ mu μ q qij taux tasa",
        " ".join(["weight w value val x", *PROBABILITIES]),
        " ".join(COUNTS),
    ),
}
_MEANINGS = {
    word: (role, rank)
    for role, ranks in _WORDS.items()
    for rank, words in enumerate(ranks)
    for word in words.split()
}
_FILLERS = {"state", "node", "id", "index", "transition", "of", "ij"}
QUALIFIERS = {
    **dict.fromkeys(("from", "source", "current", "previous", "prev"), "from"),
    **dict.fromkeys(("to", "target", "next"), "to"),
}
"""Words that give a role to any other, as in from_page."""
_QUALIFIED_RANK = 9


def words_in(heading: str) -> list[str]:
    """In lower case, and without fillers, marks, or a remark in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[(\[].*", " ", unicodedata.normalize("NFKC", heading[:200]))
    words = re.sub(r"[\u200b\ufeff$\\*`'\"]", "", spaced.casefold()).strip(": ")
    found = list(filter(None, re.split(r"[\s_.-]+", words)))
    return [word for word in found if word not in _FILLERS] or found


def _meaning(heading: str) -> tuple[str, int] | None:
    words = words_in(heading)
    if len(words) == 1 and words[0] in _MEANINGS:
        return _MEANINGS[words[0]]
    roles = [QUALIFIERS[word] for word in words if word in QUALIFIERS]
    return (roles[0], _QUALIFIED_RANK) if len(roles) == 1 and len(words) <= 2 else None


def roles_in(headings: Sequence[str]) -> set[str]:
    return {meaning[0] for meaning in map(_meaning, headings) if meaning}


def names_roles(headings: Sequence[str]) -> bool:
    return roles_in(headings) == set(ROLES)


@lru_cache(64)
def positions(headings: tuple[str, ...]) -> list[int]:
    """The columns of from, to and rate."""
    meanings, found = [_meaning(heading) for heading in headings], []
    for role in ROLES:
        ranks = {position: m[1] for position, m in enumerate(meanings) if m and m[0] == role}
        surest = min(ranks.values(), default=0)
        best = [position for position, rank in ranks.items() if rank == surest]
        if len(best) != 1:
            shown = ", ".join(headings)[:200]
            raise InputError(f"There must be one column {role!r}, but the columns are {shown}. Rename one.")
        found += best
    return found
