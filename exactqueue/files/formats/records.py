"""JSON and JSON Lines as rows. Numbers stay text."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

from exactqueue.files.numbers import is_number
from exactqueue.files.parts import Expected, Part, Passage, Row, bad_row
from exactqueue.numeric.limits import require

_CHUNK = 1 << 16
_BYTES_PER_PART = 600
_COMMENTS = ("#", "%", "//", "```")
_DEEPEST_SECTION = 3
_BETWEEN = re.compile(r"[\s,\ufeff\x1a]*(?:(?:#|//|```).*\n[\s,\ufeff\x1a]*){0,100000}(?:```\Z)?")


class _Object(list[tuple[str, Any]]):
    """An object's members in order, so that a repeated name is seen rather than lost."""


_DECODER = json.JSONDecoder(object_pairs_hook=_Object, parse_float=str, parse_int=str, parse_constant=str)


def _text(value: Any) -> str:
    if isinstance(value, _Object):
        return ",".join(f"{name}:{_text(inner)}" for name, inner in value)
    if isinstance(value, list):
        # R wraps every scalar in an array. Brackets keep two entries from looking like a decimal comma.
        return _text(value[0]) if len(value) == 1 else f"[{', '.join(map(_text, value))}]"
    return value.strip() if isinstance(value, str) else "" if value is None else json.dumps(value)


def _flattened(
    members: Iterable[tuple[str, Any]], expected: Expected, remark: str = "", depth: int = 0
) -> list[tuple[str, Any]]:
    """An object such as "inputs" or "simulated" gives its members, and a qualifier stays with each."""
    flat = []
    for name, value in members:
        if not isinstance(value, _Object):
            flat.append((name + remark, value))
        elif name.lower() in ("params", "parameters"):
            flat += [(f"params.{inner}", cell) for inner, cell in value]
        elif expected.knows(name) and value and all(expected.is_qualifier(inner) for inner, _ in value):
            flat += [(f"{name} ({inner})", cell) for inner, cell in value]
        elif depth < _DEEPEST_SECTION and _is_section(name, expected):
            own = f" ({name})" if expected.is_qualifier(name) else remark
            flat += _flattened(value, expected, own, depth + 1)
        else:
            flat.append((name + remark, value))
    return flat


def _is_section(name: str, expected: Expected) -> bool:
    usual = "input inputs config configuration settings result results output outputs metrics measures"
    return expected.is_qualifier(name) or name.lower() in usual.split()


def _row(line: int, record: Any, expected: Expected) -> Row:
    if not isinstance(record, _Object):
        problem = 'This is not a row. Write it as {"name": value, ...}, or to fit a header.'
        return bad_row(line, problem, cells=(_text(record),))
    members = _flattened(record, expected)
    return Row(line, tuple(name for name, _ in members), tuple(_text(value) for _, value in members))


def _malformed(line: int, error: Exception) -> Row:
    cause = error.msg if isinstance(error, json.JSONDecodeError) else "Nested too deeply"
    return bad_row(line, f"This is not valid JSON: {cause}. Correct it, or write the file again.")


def _holds_records(value: Any) -> bool:
    return type(value) is list and any(isinstance(entry, _Object) for entry in value)


def _sharing(records: Iterable[Any], shared: list[tuple[str, Any]], expected: Expected) -> list[Any]:
    """The records, each with those members of the object around them that it does not have itself."""
    common = _flattened(shared, expected)

    def completed(record: _Object) -> _Object:
        own = _flattened(record, expected)
        names = {name.removeprefix("params.") for name, _ in own}
        return _Object([*(pair for pair in common if pair[0].removeprefix("params.") not in names), *own])

    return [completed(record) if isinstance(record, _Object) else record for record in records]


def _table_in(document: Any, expected: Expected) -> list[Any] | None:
    """The records of an object that wraps a list of them, or holds a data frame by columns."""
    if not isinstance(document, _Object) or not document:
        return None
    members = dict(document)
    if members.keys() & {"params", "parameters"} and "value" in members:
        return None
    lists = [value for value in members.values() if type(value) is list]
    if type(members.get("columns")) is list and type(members.get("data")) is list:
        names = [_text(name) for name in members["columns"]]
        rows = [
            _Object(zip(names, row, strict=True)) if type(row) is list and len(row) == len(names) else None
            for row in members["data"]
        ]
        return _sharing(
            rows, [pair for pair in document if pair[0] not in ("columns", "index", "data")], expected
        )
    if wrapped := [value for _, value in document if _holds_records(value)]:
        # pandas describes the columns in a schema.
        shared = [pair for pair in document if pair[0] != "schema" and not _holds_records(pair[1])]
        return _sharing(chain.from_iterable(wrapped), shared, expected)
    if len(lists) == len(members) and len({len(column) for column in lists}) == 1:
        return [_Object(zip(members, row, strict=True)) for row in zip(*lists, strict=True)]
    if all(isinstance(value, _Object) for value in members.values()):
        if all(name.isdigit() for name in members):
            return list(members.values())
        if any(_is_section(name, expected) for name in members):
            return None
        if not any(map(expected.knows, members)):  # each member is a case under its own name
            return [_Object([("case", name), *record]) for name, record in document]
        columns = {name: dict(column) for name, column in document}
        labels = dict.fromkeys(label for column in columns.values() for label in column)
        return [_Object((name, column.get(label)) for name, column in columns.items()) for label in labels]
    return None


def _rows_of(line: int, document: Any, expected: Expected) -> Iterator[Row]:
    records = _table_in(document, expected)
    if records is None:
        yield _row(line, document, expected)
    else:
        for position, record in enumerate(records, 1):
            yield _row(line, record, expected)._replace(sheet=f"record {position}")


def is_json_document(start: str) -> bool:
    """Whether a text begins an array or a spread-out object. In JSON Lines, each line is a whole object."""
    lines = [line.strip("\ufeff \t") for line in start.split("\n")]
    first, second = [*(line for line in lines if line and not line.startswith(_COMMENTS)), "", ""][:2]
    if is_json_line(first):
        return bool(second) and not first.endswith("}") and not (second[0] == "{" and second[-1] == "}")
    return re.match(r'\[\s*([]{["]|$)', first) is not None


def is_json_line(text: str) -> bool:
    """Python prints a dict with single quotes, and that is a line of labelled values."""
    return text.startswith("{") and not re.match(r"\{\s*['%]", text)


def json_lines(lines: Iterable[tuple[int, str]], expected: Expected) -> Iterator[Part]:
    for number, line in lines:
        if line.lstrip().startswith(_COMMENTS):
            yield Passage(number, (line,), "comment")
        elif line.strip():
            if len(line) > _CHUNK:
                _require_small(line, 0)
            try:
                yield from _rows_of(number, _DECODER.decode(line.strip().removesuffix(",")), expected)
            except (json.JSONDecodeError, RecursionError) as error:
                yield _malformed(number, error)


def _require_small(buffer: str, position: int) -> None:
    """A value is decoded whole, and each of its parts then takes far more room than its text."""
    parts = buffer.count(",", position) + buffer.count("[", position)
    require(
        "memory", _BYTES_PER_PART * parts + 4 * len(buffer), "Estimated bytes of memory for one JSON value"
    )


def json_document(text: IO[str], expected: Expected) -> Iterator[Row]:
    """The rows of an array, read one at a time, or of objects that follow one another.

    Rows that are arrays have the expected columns, unless the first of them is a header.
    """
    is_first, names = True, expected.names
    buffer, position, line, in_array, at_end = "", 0, 1, False, False
    while True:
        gap = _BETWEEN.match(buffer, position)
        assert gap is not None
        line, position = line + gap[0].count("\n"), gap.end()
        if buffer[position : position + 1] == ("]" if in_array else "["):
            position, in_array = position + 1, not in_array
            continue
        try:
            record, end = _DECODER.raw_decode(buffer, position)
            rows = [_row(line, record, expected)] if in_array else list(_rows_of(line, record, expected))
        except (json.JSONDecodeError, RecursionError) as error:
            if not at_end:
                _require_small(buffer, position)
                more = text.read(max(_CHUNK, len(buffer) - position))
                buffer, position, at_end = buffer[position:] + more, 0, not more
                continue
            if in_array or position < len(buffer):
                line += buffer.count("\n", position, getattr(error, "pos", position))
                problem = _malformed(line, error).problem
                yield bad_row(line, f"{problem} Nothing after it could be read.")
            return
        if in_array and type(record) is list:
            cells = tuple(map(_text, record))
            if is_first and not any(map(is_number, cells)):
                names, rows = cells, []
            elif names and len(cells) == len(names):
                rows = [Row(line, names, cells)]
        is_first = False
        yield from rows
        line, position = line + buffer.count("\n", position, end), end
