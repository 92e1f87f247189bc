"""A wide frame that R or pandas printed in blocks of columns, each with all the rows' names."""

from collections.abc import Sequence

from exactqueue.files.blocks.cells import has_number
from exactqueue.files.formats.delimited import SPACED

Text = Sequence[tuple[int, str]]


def begins_frame(first: str, second: str) -> bool:
    """A quick sign: the header leaves room for the rows' names."""
    return first[:1] == " " and (second[:1] != " " or second.split()[0].isdigit())


def unwrapped(lines: Text) -> tuple[list[list[str]], int] | None:
    """If these filled lines begin with two such blocks or more: those side by side, and the lines used."""
    for split in reversed(SPACED):
        rows = [split(text.rstrip().removesuffix("\\")) for _, text in lines]
        height = next((k for k in range(1, len(rows)) if not has_number(rows[k])), 0)
        if height < 2 or has_number(rows[0]):
            continue
        joined, used = [["", *rows[0]], *map(list, rows[1:height])], height
        if any(len(row) != len(joined[0]) for row in joined):
            continue
        while _goes_on(joined, block := rows[used : used + height]):
            for row, more in zip(joined, [["", *block[0]], *block[1:]], strict=True):
                row += more[1:]
            used += height
        if used > height:
            return joined, used
    return None


def _goes_on(joined: Sequence[Sequence[str]], block: Sequence[Sequence[str]]) -> bool:
    return (
        len(block) == len(joined)
        and not has_number(block[0])
        and {*block[0]}.isdisjoint(joined[0])
        and [(row[0], len(row)) for row in block[1:]] == [(row[0], len(block[0]) + 1) for row in joined[1:]]
    )
