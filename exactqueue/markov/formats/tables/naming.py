"""From the names of a matrix's rows and columns to its states."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches

from exactqueue.markov.formats.matrices import Entry, from_entries
from exactqueue.markov.formats.source import ChainSource, Collector, with_names
from exactqueue.markov.formats.tables.grids import is_number
from exactqueue.markov.formats.tables.headings import QUALIFIERS
from exactqueue.numeric.errors import quoted
from exactqueue.numeric.limits import require

ADVICE = "A matrix must be square, or have names down and across by which its rows match its columns."
WHOLE = re.compile(r"[0-9]{1,18}(\.0)?")
_MOST_COMPARED = 50


def _unqualified(names: Sequence[str], role: str) -> list[str]:
    """Without the "from" or "to" that each may begin with."""
    parts = [re.split(r"[\s_:.]+", name, maxsplit=1) for name in names]
    is_qualified = all(len(part) == 2 and QUALIFIERS.get(part[0].casefold()) == role for part in parts)
    return [part[1] for part in parts] if is_qualified else list(names)


def matched(down: Sequence[str], across: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names, with each column spelt as its row. Case, spaces and underscores may differ."""
    rows, columns = list(down), list(across)
    if set(rows).isdisjoint(columns):
        rows, columns = _unqualified(rows, "from"), _unqualified(columns, "to")

    def key(name: str) -> str:
        return (
            str(int(name.partition(".")[0]))
            if WHOLE.fullmatch(name)
            else re.sub(r"[\s_.]+", "_", name).casefold()
        )

    spellings, known = {key(name): name for name in rows}, set(rows)
    if len(spellings) < len(known):
        return rows, columns
    return rows, [name if name in known else spellings.get(key(name), name) for name in columns]


def _misspelt(rows: Sequence[str], columns: Sequence[str]) -> str | None:
    """A state may lack its row or its column. But odd names that are alike, or in one place, may be one."""
    odd_rows, odd_columns = set(rows) - set(columns), set(columns) - set(rows)
    for row, column in zip(rows, columns, strict=False):
        if row in odd_rows and column in odd_columns:
            return column
    if len(odd_rows) == len(rows) or min(len(odd_rows), len(odd_columns)) > _MOST_COMPARED:
        return min(odd_columns)
    shortened = [name[:_MOST_COMPARED] for name in odd_rows]
    return next(
        (name for name in sorted(odd_columns) if get_close_matches(name[:_MOST_COMPARED], shortened, 1, 0.7)),
        None,
    )


def placed(
    jumps: Collector,
    size: int,
    down: Sequence[str] | None,
    across: Sequence[str] | None,
    entries: Callable[[Sequence[int], Sequence[int]], Iterable[Entry]],
    path: str | None,
) -> ChainSource:
    """`entries` takes the state of each row and column. Names that are whole numbers are the states."""
    positions = [str(i) for i in range(size)]
    rows, columns = matched(down or across or positions, across or down or positions)
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns) or "" in rows + columns:
        raise jumps.error(0, f"a name stands twice, or is empty. {ADVICE}")
    if rows and (odd := _misspelt(rows, columns)) is not None:
        raise jumps.error(0, f"{quoted(odd)} names a row or a column, but not both. {ADVICE}")
    names = list(dict.fromkeys(rows + columns))
    are_numbers = all(map(WHOLE.fullmatch, names))
    if not are_numbers and (odd := next(filter(is_number, names), None)):
        raise jumps.error(0, f"a state is named {quoted(odd)}. Use only names, or only whole numbers >= 0.")
    states = {name: int(name.partition(".")[0]) if are_numbers else i for i, name in enumerate(names)}
    if len(set(states.values())) < len(states):
        raise jumps.error(0, f"a name stands twice. {ADVICE}")
    jumps.size = max(states.values(), default=-1) + 1
    require("states", jumps.size, f"States of {jumps.name}")
    source = from_entries(jumps, entries([states[n] for n in rows], [states[n] for n in columns]), path)
    source = replace(source, open_ends=frozenset(states[name] for name in set(rows) ^ set(columns)))
    if are_numbers:
        return replace(source, absent=frozenset(range(jumps.size)) - set(states.values()))
    return with_names(source, names)
