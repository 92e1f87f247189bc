"""Storm's `.drn` files. The exit rate after `!` may be rounded, so it serves only as a check."""

import re
from collections import defaultdict
from collections.abc import Iterator

from flint import fmpq

from exactqueue.files.text import read_lines
from exactqueue.markov.formats.source import ChainSource, Collector, require_ctmc, words_of
from exactqueue.numeric.errors import quoted
from exactqueue.numeric.exact import exact_text

_STATE = re.compile(r"state\s+(\S+)\s*(?:!(\S+))?\s*(?:\[[^\]]*\])?(.*)")
_LABEL = re.compile(r'"([^"]*)"|(\S+)')


def read_drn(path: str) -> ChainSource:
    jumps, lines = Collector(path), read_lines(path)
    header, placeholders = _read_header(jumps, lines)
    labels: dict[str, set[int]] = defaultdict(set)
    exits: dict[int, tuple[int, fmpq | None]] = {}
    source = ""
    for number, line in lines:
        text = line.partition("//")[0].strip()
        target, colon, rate = text.partition(":")
        if (state := _STATE.fullmatch(text)) is not None:
            source, stated = state[1], state[2] and placeholders.get(state[2], state[2])
            if (index := jumps.state(number, source)) in exits:
                raise jumps.error(number, f"state {source} is described twice. Keep one.")
            exits[index] = number, jumps.number(number, stated) if stated else None
            for in_quotes, bare in _LABEL.findall(state[3]):
                labels[in_quotes or bare].add(index)
        elif not text or (source and text.startswith("action")):
            continue
        elif source and colon:
            jumps.add(number, source, target.strip(), placeholders.get(rate.strip(), rate.strip()))
        else:
            raise jumps.error(number, f"expected `state`, `action` or `to : rate`, not {quoted(text)}.")
    if jumps.size is not None:
        jumps.expect(header, jumps.size, len(exits), "states")
    _check_exits(jumps, exits)
    return ChainSource(jumps.chain(), path, {name: frozenset(states) for name, states in labels.items()})


def _read_header(jumps: Collector, lines: Iterator[tuple[int, str]]) -> tuple[int, dict[str, str]]:
    """The line that counts the states, and the values of the placeholders."""
    section, counted_at, is_typed = "", 0, False
    placeholders: dict[str, str] = {}
    for number, line in lines:
        words = words_of(line.replace(":", " "), "//")
        if words and words[0].startswith("@"):
            section, *words = words
        if section == "@model" and is_typed:
            return counted_at, placeholders
        if not words:
            continue
        if section == "@type":
            require_ctmc(jumps, number, words[0])
            is_typed = True
        elif section == "@parameters":
            raise jumps.error(number, "the chain has parameters. Export it with numbers in their place.")
        elif section == "@nr_states":
            jumps.declare_size(counted_at := number, words[0])
        elif section == "@placeholders":
            placeholders[words[0]] = "".join(words[1:])
        elif section in ("", "@model"):
            raise jumps.error(number, "expected `@type: CTMC` before this line.")
    raise jumps.error(0, "there is no `@type: CTMC` followed by `@model`. Export the chain again.")


def _check_exits(jumps: Collector, exits: dict[int, tuple[int, fmpq | None]]) -> None:
    """Rates that are far from their stated sum mean missing lines, or probabilities in place of rates."""
    totals: dict[int, fmpq] = defaultdict(fmpq)
    for source, kind in zip(jumps.sources, jumps.kinds, strict=True):
        totals[source] += jumps.rates[kind]
    for state, (line, stated) in exits.items():
        if stated is not None and 100 * abs(totals[state] - stated) > stated:
            raise jumps.error(
                line,
                f"the rates of state {state} add up to {exact_text(totals[state])}, "
                f"not {exact_text(stated)}. Is a line missing?",
            )
