"""The tables of records in a file."""

from itertools import islice

import numpy as np

from exactqueue.claims.headers.names import Names
from exactqueue.claims.roles import HAS_DIGIT
from exactqueue.declare.units import unit_of
from exactqueue.files.blocks.cells import is_data
from exactqueue.files.documents import Document
from exactqueue.files.parts import Expected, Labelled, Passage, Row, place
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import require
from exactqueue.oracle.simulation.options import Options
from exactqueue.oracle.simulation.records import headings
from exactqueue.oracle.simulation.result import Omission
from exactqueue.oracle.simulation.tables import Table

_PARTS_SNIFFED = 500


def _expected(options: Options) -> Expected:
    usual = Names({})

    def knows(name: str) -> bool:
        own = headings.column(options.renamed(name))
        return (own is not None and own.role in (*headings.TIMES, "replication", "outcome")) or usual.knows(
            name
        )

    return Expected(knows, is_unit=unit_of, names=tuple(options.reading.header), may_be_two_way=False)


def has_records(document: Document, options: Options, is_model_given: bool) -> bool:
    parts = islice(document.parts(_expected(options)), _PARTS_SNIFFED)
    headers = {
        part.names if isinstance(part, Row) else part.cells
        for part in parts
        if isinstance(part, Row) or (isinstance(part, Passage) and part.kind == "header")
    }
    return any(headings.are_records(names, options, is_model_given) for names in headers)


def tables(document: Document, options: Options, not_read: list[Omission]) -> list[Table]:
    """Each header begins a table, which has the labelled values before it as its settings."""
    rows: list[Row] = []
    settings: dict[str, Labelled] = {}
    blocks, loose = [(rows, list[Labelled]())], list[Labelled | Passage]()
    for part in document.parts(_expected(options)):
        if isinstance(part, Row):
            if part.problem:
                raise InputError(f"{place(document.name, part.sheet, part.line)}: {part.problem}")
            if not rows:
                blocks[-1] = rows, list(settings.values())
            rows.append(part)
        elif isinstance(part, Labelled):
            is_setting = part.standing in ("plain", "comment") and len(part.values) == 1
            settings |= {part.label: part} if is_setting else {}
            loose += [part] * (not is_setting or bool(rows))
        elif part.kind == "header":
            blocks.append((rows := [], []))
        elif HAS_DIGIT(text := " ".join(part.cells)) and (part.kind in ("table", "prose") or is_data(text)):
            loose.append(part)
    require("rows", sum(len(rows) for rows, _ in blocks), f"Rows in {document.name}")
    if not any(rows for rows, _ in blocks):
        raise InputError(f"{document.name} has no rows. Was it written in full?")
    if loose := [part for part in loose if not any(part in own for _, own in blocks)]:
        first, more = loose[0], f" and {len(loose) - 1:,} more" * (len(loose) > 1)
        text = " ".join(first.cells if isinstance(first, Passage) else (first.label, *first.values))
        what = f"{place(document.name, first.sheet, first.line)}: {quoted(text)}{more}"
        not_read.append(Omission(what=what, why="it is no record", is_essential=False))
    return [_table(document.name, rows, own) for rows, own in blocks if rows]


def _table(name: str, rows: list[Row], settings: list[Labelled]) -> Table:
    """Records of JSON may each have their own fields."""
    names = rows[0].names
    if all(row.names is names or row.names == names for row in rows):
        cells = [row.cells for row in rows]
    else:
        names = tuple(dict.fromkeys(name for row in rows for name in row.names))
        by_name = (dict(zip(row.names, row.cells, strict=True)) for row in rows)
        cells = [tuple(own.get(name, "") for name in names) for own in by_name]
    return Table(name, names, np.array(cells, dtype=object).T, rows, settings)
