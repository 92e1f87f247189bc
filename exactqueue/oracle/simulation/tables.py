"""A simulator's output as named columns, from a file or from Python's objects."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from exactqueue.files.documents import Document
from exactqueue.files.parts import Labelled, Row, place
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.oracle.several import members


@dataclass
class Table:
    """Columns of text or of Python's values. Only those from a file have `rows`."""

    source: str
    names: tuple[str, ...]
    columns: Any
    rows: Sequence[Row] = ()
    settings: list[Labelled] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0])

    def place(self, row: int, column: str | None = None) -> str:
        if self.rows:
            return place(self.source, self.rows[row].sheet, self.rows[row].line, column)
        return f"{self.source}[{row}]" + (f", column {column}" if column else "")

    def document(self) -> Document:
        """As the file that it would make, with the header in line 1."""
        text = io.StringIO()
        cells = (["" if each is None else str(each) for each in column] for column in self.columns)
        csv.writer(text).writerows([self.names, *zip(*cells, strict=True)])
        return Document(self.source, io.BytesIO(text.getvalue().encode(errors="replace")))


def sources(data: Any, header: Sequence[str], name: str = "data") -> Iterator[Table | str]:
    """The tables in `data`, and the names of its files. A list may hold rows, or whole runs."""
    if hasattr(data, "get_all_records"):  # a simulation of Ciw's
        data = data.get_all_records()
    if isinstance(data, str | os.PathLike):
        yield os.fspath(data)
    elif (columns := _columns(data)) is not None:
        yield _table(name, columns)
    elif not isinstance(data, Iterable) or isinstance(data, bytes):
        raise InputError(
            f"{name} is {quoted(data)}. Give a file, a frame, a dict of arrays or a list of records."
        )
    elif not (items := list(data)):
        raise InputError(f"{name} is empty. Did the simulation run?")
    elif _is_whole(items[0]):
        for number, item in enumerate(items):
            yield from sources(item, header, f"{name}[{number}]")
    else:
        yield _table(name, _transposed(items, header, name))


def _is_series(value: object) -> bool:
    is_sized = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    return is_sized and not isinstance(value, str | bytes)


def _columns(data: Any) -> dict[str, Any] | None:
    if hasattr(data, "reset_index") and hasattr(data, "columns") and any(data.index.names):
        data = data.reset_index(allow_duplicates=True)
    if isinstance(data, Mapping):
        names = list(data)
    elif hasattr(data, "columns") or getattr(getattr(data, "dtype", None), "names", None):
        names = list(
            getattr(data, "column_names", data.columns) if hasattr(data, "columns") else data.dtype.names
        )
    elif hasattr(data, "to_frame") and isinstance(data.name, str):
        return {data.name: data.to_numpy()}
    else:
        return members(data)
    if len(set(names)) < len(names):
        raise InputError("Two columns have the same name. Rename one, or drop it.")
    spelt = (" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in names)
    return {text: data[name] for text, name in zip(spelt, names, strict=True)}


def _is_whole(item: Any) -> bool:
    """Whether an entry of a list is a file or a table, and not a row."""
    if isinstance(item, str | os.PathLike) or hasattr(item, "get_all_records") or hasattr(item, "columns"):
        return True
    if (found := members(item)) is not None:
        return isinstance(item, Mapping) and any(map(_is_series, found.values()))
    if not _is_series(item) or not len(item):
        return _is_series(item)
    first = next(iter(item))
    return _is_series(first) or members(first) is not None


def _transposed(rows: list[Any], header: Sequence[str], name: str) -> dict[str, Any]:
    first = rows[0]
    if hasattr(first, "_fields") and all(type(row) is type(first) for row in rows):
        return dict(zip(first._fields, zip(*rows, strict=True), strict=True))
    if members(first) is not None:
        found = list(map(members, rows))
        if None in found:
            raise InputError(f"{name}[{found.index(None)}] has no named fields, as the first record has.")
        keys = dict.fromkeys(key for row in found for key in row or ())
        return {key: [(row or {}).get(key) for row in found] for key in keys}
    if not header:
        raise InputError(
            f"The columns of {name} have no names. Give them, as in header=['arrival', 'start', 'end'] for "
            "records, or header=['Wq'] for the means of replications."
        )
    rows = [row if _is_series(row) else (row,) for row in rows]
    if (odd := next((i for i, row in enumerate(rows) if len(row) != len(header)), None)) is not None:
        raise InputError(f"{name}[{odd}] has {len(rows[odd])} entries, but the header has {len(header)}.")
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def _table(name: str, columns: Mapping[str, Any]) -> Table:
    """A lone value stands for a constant column."""
    lengths = {len(column) for column in columns.values() if _is_series(column)} or {1}
    if len(lengths) > 1:
        raise InputError(
            f"The columns of {name} have from {min(lengths)} to {max(lengths)} entries. Make them equal."
        )
    if not columns or not (length := lengths.pop()):
        raise InputError(f"{name} is empty. Did the simulation run?")
    whole = (each if _is_series(each) else [each] * length for each in columns.values())
    return Table(
        name, tuple(columns), [each.to_numpy() if hasattr(each, "to_numpy") else each for each in whole]
    )
