"""A chain as a list of jumps: a table, text such as 0>1:2.5, or a dict. States are numbers or names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from flint import fmpq

from exactqueue.declare.kinds import COUNT
from exactqueue.markov.formats.matrices import GENERATOR, from_entries, sums_to_one
from exactqueue.markov.formats.source import NAME, ChainSource, Collector, with_names
from exactqueue.markov.formats.tables.grids import is_number
from exactqueue.markov.formats.tables.headings import COUNTS, PROBABILITIES, words_in
from exactqueue.markov.formats.tables.jump_tables import Jump, JumpTable
from exactqueue.markov.formats.unread import listing
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import rational

JUMP = re.compile(rf"\s*([0-9]+|{NAME.pattern})\s*-?>\s*([0-9]+|{NAME.pattern})\s*[:= ]\s*(\S+)\s*")


def from_table(table: JumpTable, path: str) -> ChainSource:
    first = list(islice(jumps := iter(table), 1))
    return from_columns(chain(first, jumps), table.headings, path)


def from_columns(jumps: Iterable[Jump], headings: Sequence[str], path: str | None) -> ChainSource:
    keys = [" ".join(words_in(heading)) for heading in headings] or ["", "", ""]
    source = _from_jumps(jumps, path, are_entries=keys[0] == "row")
    if keys[2] in COUNTS:
        held, model = "counts", "dtmc with normalize=yes"
    elif keys[2] in PROBABILITIES and not sums_to_one(source.chain, source.loops or {}):
        held, model = "probabilities", "dtmc"
    else:
        return source
    return source.with_fault(
        "ctmc",
        f"{path or 'The frame'}: the column {quoted(headings[2])} may hold {held}. "
        f"If so, use the model {model}. If it holds rates, name it rate.",
    )


def _from_jumps(given: Iterable[Jump], path: str | None, are_entries: bool = False) -> ChainSource:
    """The entries of a matrix do not say which way round it is, and may include its diagonal."""
    jumps, names, kinds = Collector(path or "The chain"), dict[str, int](), set[bool]()

    def index(line: int, state: object) -> int:
        kinds.add(is_name := _is_name(state))
        if len(kinds) > 1:
            raise jumps.error(line, "some states are names, and some are numbers. Name all of them, or none.")
        if is_name:
            return names.setdefault(str(state).strip(), len(names))
        return int(COUNT.parse(state, f"{path}, line {line}: a state" if line else "A state of the chain"))

    entries = ((line, index(line, i), index(line, j), rate) for line, i, j, rate in given)
    if are_entries:
        source = from_entries(jumps, entries, path)
    else:
        for entry in entries:
            jumps.add_exact(*entry)
        source = jumps.source(path)
    return _with_twins_noted(with_names(source, list(names))) if names else source


def _with_twins_noted(source: ChainSource) -> ChainSource:
    """A state that is only left, or only entered, may be a misspelling of one with nearly its name."""
    chain, spellings = source.chain, defaultdict[str, list[int]](list)
    is_loose = ~(chain.marked(chain.sources) & chain.marked(chain.targets))
    for state, name in enumerate(source.names):
        spellings[" ".join(unicodedata.normalize("NFKC", name).casefold().split()).strip(".*_")].append(state)
    twins = [
        " and ".join(map(source.shown, own)) for own in spellings.values() if own[1:] and is_loose[own].any()
    ]
    note = f"names that are nearly alike are taken as different states: {listing(twins)}."
    return replace(source, notes=(*source.notes, note)) if twins else source


def _is_name(state: object) -> bool:
    return isinstance(state, str) and bool(state.strip()) and not is_number(state)


def from_text(text: str) -> ChainSource:
    jumps, notation = [], Collector("The chain")
    for word in text.split(","):
        if (jump := JUMP.fullmatch(word)) is None:
            raise InputError(
                f"Write each jump of the chain as from>to:rate, as in 0>1:2.5, not {quoted(word)}."
            )
        jumps.append((0, jump[1], jump[2], notation.rates[notation.kind(0, jump[3])]))
    return _typed(_from_jumps(jumps, None))


def from_mapping(rates: Mapping[Any, Any], path: str | None = None) -> ChainSource:
    """From {(from, to): rate} or {from: {to: rate}}. A generator's diagonal may be there, and is ignored."""
    jumps, is_generator = [], False
    for source, target, value in _flattened(rates):
        rate = rational(value, f"The rate from {quoted(source)} to {quoted(target)}")
        jumps.append((0, source, target, max(rate, fmpq(0)) if source == target else rate))
        is_generator |= rate < 0
    found = _typed(_from_jumps(jumps, path))
    return found.with_fault("dtmc", GENERATOR.format(path or "The chain")) if is_generator else found


def _typed(source: ChainSource) -> ChainSource:
    """Someone who types a cycle of ones means rates."""
    return replace(source, loops=None) if all(rate in (0, 1) for rate in source.chain.rates) else source


def _flattened(rates: Mapping[object, object]) -> Iterable[tuple[object, object, object]]:
    for key, value in rates.items():
        if isinstance(value, Mapping):
            yield key, key, 0
    for key, value in rates.items():
        if isinstance(value, Mapping):
            yield from ((key, target, rate) for target, rate in value.items())
        elif isinstance(key, tuple) and len(key) == 2:
            yield key[0], key[1], value
        else:
            raise InputError(
                f"A dict of rates has keys such as (0, 1), or dicts as values, not {quoted(key)}."
            )
