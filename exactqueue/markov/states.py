"""States, their levels, and what a search through them finds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from exactqueue.numeric.context import Value

State = Any
"""Any hashable value; for most chains, the level itself."""

Levels = frozenset[int]

LONG_RUN = 1000
"""More levels in a row than this are summed in closed form, and written as a range."""

LOST = None
"""The target of a jump that kills the process."""


@dataclass(frozen=True, eq=False)
class Distribution:
    """A start that is random: the masses of distinct states, which are not negative and may be balls.

    The true masses may differ from those by a further `error` in all, in the same states. `solve` and
    `law_at` take any distribution. Below them the masses are positive rationals that sum to 1.
    """

    states: Sequence[State]
    masses: Sequence[Value]
    error: Value | int = 0


def first_states(start: State | Distribution) -> Sequence[State]:
    return start.states if isinstance(start, Distribution) else (start,)


class Reach(NamedTuple):
    """The states that a search found, sorted by level, and the fewest jumps to each."""

    start: State | Distribution
    absorbing: Levels
    states: Sequence[State]
    levels: Sequence[int]
    distances: Sequence[int]
    absorbed_after: int | None
    complete: bool
    """Whether the search ended of itself, before its greatest depth."""


def runs(levels: Levels) -> list[range]:
    """The levels as ranges, in order. A set may have millions of levels in a few of them."""
    return [range(n, n + 1) for n in levels] if len(levels) < 2 else _runs(levels)


@lru_cache(4)
def _runs(levels: Levels) -> list[range]:
    if max(levels) - min(levels) + 1 == len(levels):
        return [range(first := min(levels), first + len(levels))]
    starts = sorted(n for n in levels if n - 1 not in levels)
    return list(map(range, starts, sorted(n + 1 for n in levels if n + 1 not in levels)))


def reached(starts: Iterable[int], following: Callable[[int], Iterable[int]]) -> set[int]:
    """The starts, and all that follow from them in a small graph."""
    found = set(queue := list(starts))
    for state in queue:
        queue += (new := set(following(state)) - found)
        found |= new
    return found
