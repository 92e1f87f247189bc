"""A chain in JSON: a matrix as nested objects or beside its names, or a list of jumps as records."""

import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from exactqueue.files.formats import records
from exactqueue.files.parts import Expected, Part, Row
from exactqueue.files.text import numbered_lines
from exactqueue.markov.formats.source import ChainSource, Collector
from exactqueue.markov.formats.tables import dense, lists
from exactqueue.markov.formats.tables.grids import COMMENT, GridLine, is_number
from exactqueue.markov.formats.tables.headings import ROLES, names_roles
from exactqueue.markov.formats.tables.jump_tables import JumpTable, Record
from exactqueue.markov.formats.unread import Unread
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import require

OBJECT = re.compile(r"""\s*(?:\w+\s*=\s*)?(\{\s*(?:["']|[0-9]+\s*:)|\[\s*\{\s*")""")
"""How such a text begins. It may also be a dict of Python's."""
_DIFFERENCE = re.compile(r""""(?:[^"\\]|\\.)*"|'([^'"\\]*)'|,(?=\s*[}\]])|(?<![\w.+-])([0-9]+)(?=\s*:)""")
_BYTES_OF_A_CHARACTER, _DEEPEST = 30, 3


def from_document(stream: IO[bytes], name: str, unread: Unread) -> ChainSource:
    require("memory", _BYTES_OF_A_CHARACTER * stream.seek(0, 2), f"Estimated bytes of memory for {name}")
    text = "\n".join("" if COMMENT.match(line) else line for _, line in numbered_lines(stream, name))
    if (found := _matrix_in(_parsed(text, name), name, unread, _DEEPEST)) is not None:
        return found
    return lists.from_table(JumpTable(name, lambda: _records(stream, name, text), unread), name)


def _as_json(match: re.Match[str]) -> str:
    if match[0][0] == '"':
        return match[0]
    return "" if match[0] == "," else f'"{match[1] or match[2] or ""}"'


def _parsed(text: str, name: str) -> Any:
    """With numbers as text. None for all but one object, so that the reader of records can name the fault."""

    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs) and not names_roles(list(found)):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{name}: an object has {quoted(key)} twice. Keep one.")
        return found

    start = OBJECT.match(text)
    if start is None or start[1][0] != "{":
        return None
    decoder = json.JSONDecoder(object_pairs_hook=members, parse_float=str, parse_int=str, parse_constant=str)
    try:
        return decoder.decode(_DIFFERENCE.sub(_as_json, text[start.start(1) :]))
    except (json.JSONDecodeError, RecursionError):
        return None


def _are_cells(values: Any) -> bool:
    return all(value is None or (isinstance(value, str) and is_number(value)) for value in values)


def _matrix_in(document: Any, name: str, unread: Unread, depth: int) -> ChainSource | None:
    if not isinstance(document, dict) or not document or not depth:
        return None
    keys, values = list(document), list(document.values())
    if all(isinstance(row, dict) and all(isinstance(x, str | None) for x in row.values()) for row in values):
        inner = list(dict.fromkeys(key for row in values for key in row))
        if set(keys).isdisjoint(inner) or (
            set(keys) != set(inner) and (names_roles(keys) or names_roles(inner))
        ):
            return None
        if any(
            len(row) < len(inner) for row in values
        ):  # pandas leaves no gaps, so the outer key is the source
            number = Collector(name).number
            return lists.from_mapping(
                {i: {j: number(0, x or "0") for j, x in document[i].items()} for i in keys}, name
            )
        return _unoriented(name, inner, keys, [[row[key] for key in inner] for row in values])
    if all(isinstance(row, list) and len(row) == len(keys) and _are_cells(row) for row in values):
        return None if names_roles(keys) else _unoriented(name, keys, keys, values)
    return _wrapped(document, name, unread, depth)


def _lines(rows: list[list[str | None]]) -> list[GridLine]:
    return [GridLine(0, [cell or "" for cell in row]) for row in rows]


def _unoriented(name: str, across: list[str], down: list[str], rows: list[list[str | None]]) -> ChainSource:
    """An outer key is a row to most people, and a column to pandas."""
    return replace(dense.from_block(name, dense.NamedCells(across, down, _lines(rows))), is_unoriented=True)


def _wrapped(document: dict[str, Any], name: str, unread: Unread, depth: int) -> ChainSource | None:
    """The one member that is a matrix, with the names in another if it has none."""
    found: dict[tuple[str, ...], ChainSource] = {}
    for key, rows in document.items():
        if (
            isinstance(rows, list)
            and rows
            and all(isinstance(row, list) and len(row) == len(rows) and _are_cells(row) for row in rows)
        ):
            naming = [
                other
                for other, names in document.items()
                if isinstance(names, list)
                and len(names) == len(rows)
                and all(isinstance(n, str) for n in names)
                if other in ("index", "columns", "states") or not any(map(is_number, names))
            ]
            if any(names_roles(document[other]) for other in naming):
                return None
            if naming[1:] and set(naming) != {"index", "columns"}:
                naming = [other for other in naming if other == "states"]
            names = [document[other] for other in sorted(naming)] or [None]
            found[(key, *naming)] = dense.from_block(
                name, dense.NamedCells(names[0], names[-1], _lines(rows))
            )
        elif (inner := _matrix_in(rows, name, unread, depth - 1)) is not None:
            found[(key,)] = inner
    if len(found) > 1:
        first, second, *_ = (quoted(keys[0]) for keys in found)
        raise InputError(f"{name} has the matrices {first} and {second}. Save the chain's matrix by itself.")
    for used, source in found.items():
        for key in (key for key in document if key not in used):
            unread.add(f"the member {quoted(key)}")
        return source
    return None


def _records(stream: IO[bytes], name: str, text: str) -> Iterator[Record]:
    expected = Expected(lambda _: True, names=ROLES)
    rows: Iterator[Part]
    if records.is_json_document(text[: 1 << 16]):
        rows = records.json_document(io.StringIO(text), expected)
    else:
        rows = records.json_lines(numbered_lines(stream, name), expected)
    return (Record(*row) for row in rows if isinstance(row, Row))
