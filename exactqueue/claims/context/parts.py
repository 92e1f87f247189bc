"""Rows as parts of one model: stations, classes or periods. Their own inputs become its vectors."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from exactqueue.claims.context.periods import days
from exactqueue.claims.headers.layout import Layout
from exactqueue.claims.questions import option, renaming, unclear
from exactqueue.claims.reading import Reading
from exactqueue.claims.roles import Ledger, Planned, Record
from exactqueue.declare.kinds import Vector
from exactqueue.files.blocks.cells import NOT_GIVEN
from exactqueue.files.parts import column_key
from exactqueue.files.vectors import matrix_rows, vector_entries
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import require

_ALONG = {
    "station": ("services", "times", "visits", "servers", "arrivals"),
    "job_class": ("customers", "think", "arrivals"),
}
"""For each kind of part, the inputs that have an entry for each. The first that is given counts the parts."""
_OF_BOTH = ("services", "times", "visits")
_WHOLE = ("all", "system", "network", "overall")
_OUTSIDE = re.compile(r"(?:my)?(?:source|sink)[0-9]?", re.I)
_ONE_NUMBER = re.compile(r"[0-9.]+(?:[eE][-+]?[0-9]+|/[0-9]+)?(?: ?/?[^\W\d]+)?|[0-9]+,[0-9]+ ?|inf", re.I)
_BYTES_PER_CELL = 200


class _Group(NamedTuple):
    layout: Layout
    records: list[Record]
    seen: set[tuple[str, ...]]


def gathered(planned: Iterable[Planned], file: str, reading: Reading, ledger: Ledger) -> Iterator[Planned]:
    return days(_networks(planned, reading.fixed, ledger), file, ledger, reading.every_measure)


def _networks(planned: Iterable[Planned], fixed: Mapping[str, object], ledger: Ledger) -> Iterator[Planned]:
    """The rows of one model end where a part comes again, or another input changes."""
    group, common = None, None
    for record, layout in planned:
        kinds = [] if isinstance(layout, InputError) else [kind for kind in _ALONG if kind in layout.inputs]
        if not kinds or isinstance(layout, InputError) or "quantity" in record.row.names:
            yield from _joined(group, fixed) if group else ()
            group = None
            yield record, layout
            continue
        cells = record.row.cells
        key = tuple(cells[layout.inputs[kind].position] for kind in kinds)
        if _OUTSIDE.fullmatch(key[0]):
            ledger.set_aside_all(record, "a source or a sink is no station")
            continue
        own = {*kinds, *(name for kind in kinds for name in _ALONG[kind]), "arrival"}
        if "job_class" not in kinds:
            own.discard("customers")
        shared = [cells[source.position] for name, source in layout.inputs.items() if name not in own]
        if group is None or layout is not group.layout or key in group.seen or shared != common:
            yield from _joined(group, fixed) if group else ()
            group, common = _Group(layout, [], set()), shared
        group.records.append(record)
        group.seen.add(key)
        require(
            "memory",
            _BYTES_PER_CELL * len(cells) * len(group.records),
            "Estimated bytes for one model's rows",
        )
    yield from _joined(group, fixed) if group else ()


def _joined(group: _Group, fixed: Mapping[str, object]) -> Iterator[Planned]:
    try:
        rows = _rewritten(group.layout, group.records, fixed)
    except InputError as error:
        yield from ((record, error) for record in group.records)
    else:
        for record, cells in zip(group.records, rows, strict=True):
            yield record._replace(row=record.row._replace(cells=tuple(cells))), group.layout


def _rewritten(layout: Layout, records: Sequence[Record], fixed: Mapping[str, object]) -> list[list[str]]:
    rows, names = [list(record.row.cells) for record in records], records[0].row.names
    columns = {name: source.position for name, source in layout.inputs.items()}
    kinds = [kind for kind in _ALONG if kind in columns]
    if "station" in kinds and "arrival" in columns and len({row[columns["arrival"]] for row in rows}) > 1:
        name = names[columns["arrival"]]
        raise unclear(
            f"The column {quoted(name)} is ambiguous: it may be a station's flow, or its arrivals.",
            f"Add {option(name, 'throughput')} and arrival=..., "
            f"or {option(name, 'arrivals')} and routing=...",
        )
    named = [kind for kind in kinds if _number(rows, columns[kind])]
    parameters = {p.name: p for target in layout.targets for p in target.entry.parameters}
    for name, position in columns.items():
        along = [kind for kind in kinds if name in _ALONG[kind]][:1]
        along += ["job_class"] if along and name in _OF_BOTH and "job_class" in kinds else []
        parts = [row for row in rows if all(row[columns[kind]].isdigit() for kind in along)]
        is_own = position < records[0].own and all(_ONE_NUMBER.fullmatch(row[position]) for row in parts)
        if along and parts and is_own and isinstance(parameters[name].kind, Vector):
            if name in fixed and len(parts) < _length(fixed[name]):
                text = str(fixed[name])  # some rows alone, whose entries must be among the command's
                _require_among(text, parts, position, columns[along[0]], names[position])
            else:
                text = _vector(parts, position, [columns[kind] for kind in along], names[position])
            for row in rows:
                row[position] = text
    for kind in named:
        given = (rows[0][columns[name]] if name in columns else fixed.get(name) for name in _ALONG[kind])
        count = max(int(row[columns[kind]]) for row in rows if row[columns[kind]].isdigit())
        if (length := next(map(_length, filter(None, given)), count)) != count:
            raise InputError(
                f"The model has {length} of them, and the column {quoted(names[columns[kind]])} "
                f"has {count} names, so their order is not known. Number them from 1."
            )
    return rows


def _number(rows: Sequence[list[str]], position: int) -> bool:
    """Counts names, or numbers that begin with 0, from 1 in their order. Says whether it had to."""
    for row in rows:
        cell = row[position].lower()
        row[position] = "all" if cell in _WHOLE else re.sub(r"(?<=[0-9])\.0+$", "", row[position])
    parts = dict.fromkeys(row[position] for row in rows if row[position].lower() not in ("all", *NOT_GIVEN))
    if all(part.isdigit() for part in parts) and "0" not in parts:
        return False
    order = sorted(parts, key=int) if all(part.isdigit() for part in parts) else list(parts)
    numbers = {part: str(number) for number, part in enumerate(order, 1)}
    for row in rows:
        row[position] = numbers.get(row[position], row[position])
    return True


def _length(value: object) -> int:
    if isinstance(value, str):
        return 0 if value.startswith("@") else len(vector_entries(matrix_rows(value)[0]))
    entries = list(value) if isinstance(value, Iterable) else [value]
    return _length(entries[0]) if entries and isinstance(entries[0], list | tuple) else len(entries)


def _require_among(text: str, parts: Sequence[list[str]], position: int, index: int, column: str) -> None:
    entries = vector_entries(text)
    if any(entries[int(row[index]) - 1 : int(row[index])] != [row[position]] for row in parts):
        problem = f"The column {quoted(column)} differs from the command's {quoted(text)}."
        raise unclear(problem, f"Correct one, or add {option(column)}.", *renaming(column))


def _vector(parts: Sequence[list[str]], position: int, along: Sequence[int], column: str) -> str:
    """With two kinds of part, a row for each of the second."""
    found: dict[tuple[int, ...], str] = {}
    for row in parts:
        entry = row[position].replace(",", ".").replace(" ", "")
        if found.setdefault(tuple(int(row[i]) for i in reversed(along)), entry) != entry:
            raise InputError(
                f"The column {quoted(column)} has two values for one station or class. Correct one."
            )
    sizes = [max(key[k] for key in found) for k in range(len(along))]
    if len(found) != sizes[0] * (sizes[-1] if len(sizes) > 1 else 1):
        raise InputError(
            f"The column {quoted(column)} has no value for some station or class. Add its row, or give "
            f"{column_key(column)}=1,2,3 after the model and add {option(column)}."
        )
    entries = [found[key] for key in sorted(found)]
    return ";".join(", ".join(entries[k : k + sizes[-1]]) for k in range(0, len(entries), sizes[-1]))
