"""From whatever a user gives for a chain to its rates."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from exactqueue.declare.kinds import COUNT
from exactqueue.files.text import read_lines
from exactqueue.markov.formats.drn import read_drn
from exactqueue.markov.formats.matrices import from_matrix, read_matrix_market
from exactqueue.markov.formats.source import ChainSource, Collector
from exactqueue.markov.formats.tra import read_tra
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rational

_READERS = {".tra": read_tra, ".drn": read_drn, ".mtx": read_matrix_market, ".mm": read_matrix_market}
_FIRST_LINES = {".mtx": r"%%MatrixMarket", ".drn": r"@type|//", ".tra": r"ctmc$|# Transitions"}
_COLUMNS = {"from": ["source", "src"], "to": ["target", "dest", "destination"], "rate": []}
_JUMP = re.compile(r"\s*([0-9]+)\s*-?>\s*([0-9]+)\s*[:= ]\s*(\S+)\s*")


def read_chain(given: object) -> ChainSource:
    if isinstance(given, str) and _JUMP.match(given):
        return _from_text(given)
    if isinstance(given, str | os.PathLike):
        return _from_file(os.fsdecode(given))
    return _from_mapping(given) if isinstance(given, Mapping) else from_matrix(given)


def _from_file(path: str) -> ChainSource:
    suffix = Path(path.removesuffix(".gz")).suffix.lower()
    if suffix not in (*_READERS, ".csv", ".tsv", ".xlsx", ".json", ".jsonl") and os.path.isfile(path):
        first = next((line.strip() for _, line in read_lines(path) if line.strip()), "")
        suffix = next((s for s, start in _FIRST_LINES.items() if re.match(start, first, re.IGNORECASE)), "")
    return _READERS.get(suffix, _from_table)(path)


def _from_table(path: str) -> ChainSource:
    from exactqueue.files.tables import read_columns

    jumps = Collector(path)
    for line, (source, target, rate) in read_columns(path, _COLUMNS):
        i, j = (COUNT.parse(state, f"{path}, line {line}: a state") for state in (source, target))
        jumps.add_exact(line, int(i), int(j), rate)
    return ChainSource(jumps.chain(), path)


def _from_text(text: str) -> ChainSource:
    jumps = Collector("The chain")
    for word in text.split(","):
        if (jump := _JUMP.fullmatch(word)) is None:
            raise InputError(
                f"Write each jump of the chain as from>to:rate, as in 0>1:2.5, not {quoted(word)}."
            )
        jumps.add(0, *jump.groups())
    return ChainSource(jumps.chain())


def _from_mapping(rates: Mapping[object, object]) -> ChainSource:
    """From {(from, to): rate} or {from: {to: rate}}. A generator's diagonal may be there, and is ignored."""
    jumps = Collector("The chain")
    for source, target, value in _flattened(rates):
        i, j = (int(COUNT.parse(state, "A state of the chain")) for state in (source, target))
        rate = rational(value, f"The rate from {i} to {j}")
        jumps.add_exact(0, i, j, 0 * rate if i == j else rate)
    return ChainSource(jumps.chain())


def _flattened(rates: Mapping[object, object]) -> Iterator[tuple[object, object, object]]:
    for key, value in rates.items():
        if isinstance(value, Mapping):
            yield key, key, 0
            yield from ((key, target, rate) for target, rate in value.items())
        elif isinstance(key, tuple) and len(key) == 2:
            yield key[0], key[1], value
        else:
            raise InputError(
                f"A dict of rates has keys such as (0, 1), or dicts as values, not {quoted(key)}."
            )
