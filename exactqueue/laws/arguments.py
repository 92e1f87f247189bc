"""Reading the arguments of laws."""

from collections.abc import Iterable, Mapping

from flint import fmpq

from exactqueue.declare.kinds import PROBABILITY, Real
from exactqueue.laws.base import Law, Pair
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational


def read_rows(rows: object, owner: str) -> tuple[tuple[fmpq, ...], ...]:
    """Rows of numbers of either sign."""
    found = [_items(row) for row in _items(rows)]
    if not all(found):
        raise InputError(f"{owner} takes rows of numbers, as in [[-2, 1], [0, -3]], not {quoted(rows)}.")
    return tuple(tuple(rational(x, f"Each entry of {owner}") for x in row) for row in found)


def read_mixture(law: Law, pairs: object, kind: Real) -> tuple[Pair, ...]:
    """Check the (probability, value) pairs of a mixture."""
    rows = [_items(row) for row in _items(pairs)]
    if not rows or any(len(row) != 2 for row in rows):
        raise InputError(
            f"{law.name} takes (probability, {law.fields[1]}) pairs, "
            f"as in [(0.25, 1), (0.75, 2)], not {quoted(pairs)}."
        )
    parsed = tuple(
        (
            PROBABILITY.parse(probability, f"Probability {i} of {law.name}"),
            kind.parse(value, f"{law.fields[1].capitalize()} {i} of {law.name}"),
        )
        for i, (probability, value) in enumerate(rows, 1)
    )
    total = sum((probability for probability, _ in parsed), fmpq(0))
    if total != 1:
        raise InputError(
            f"The probabilities of {law.name} sum to {exact_text(total)[:60]}, not 1. "
            f"They come first in each pair, and are exact: write a third as 1/3."
        )
    return parsed


def merged(pairs: Iterable[Pair]) -> list[Pair]:
    """The pairs in order of value, with equal values joined and impossible ones dropped."""
    totals: dict[fmpq, fmpq] = {}
    for probability, value in pairs:
        totals[value] = totals.get(value, 0) + probability
    return [(totals[value], value) for value in sorted(totals) if totals[value]]


def _items(value: object) -> list[object]:
    if isinstance(value, str | bytes | Mapping | set) or getattr(value, "ndim", None) == 0:
        return []
    return list(value) if isinstance(value, Iterable) else []
