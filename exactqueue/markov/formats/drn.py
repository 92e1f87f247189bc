"""Storm's `.drn` files. The exit rate after `!` may be rounded, so it serves only as a check."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from flint import fmpq

from exactqueue.files.text import read_lines
from exactqueue.markov.annotations import Reward, Valuations, zeros
from exactqueue.markov.formats.companions import read_value, valuations_of
from exactqueue.markov.formats.source import ChainSource, Collector, with_rewards, words_of
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text

_STATE = re.compile(r"state\s+(\S+)\s*(?:!(\S+))?\s*(?:\[([^\]]*)\])?(.*)")
_ACTION = re.compile(r"action\b[^\[]*(?:\[([^\]]*)\])?.*")
_LABEL = re.compile(r'"([^"]*)"|(\S+)')
_VALUATION = re.compile(r"\s*//\s*\[(.*)\]\s*")
_VALUE = re.compile(r"(!?)([A-Za-z_]\w*)|([A-Za-z_]\w*)=(\S+)|")


@dataclass
class _Preamble:
    counted_at: int = 0
    placeholders: dict[str, str] = field(default_factory=dict)
    reward_names: list[str] = field(default_factory=list)

    def value(self, word: str) -> str:
        return self.placeholders.get(word.strip(), word.strip())


def read_drn(path: str) -> ChainSource:
    jumps, lines = Collector(path), read_lines(path)
    header = _read_header(jumps, lines)
    labels: dict[str, set[int]] = defaultdict(set)
    exits: dict[int, tuple[int, fmpq | None]] = {}
    earned: list[tuple[int, int, bool, str]] = []
    comments: dict[int, tuple[int, list[str]]] = {}
    source, index, acting = "", -1, -1
    for number, line in lines:
        text = line.partition("//")[0].strip()
        target, colon, rate = text.partition(":")
        if (state := _STATE.fullmatch(text)) is not None:
            source, stated = state[1], state[2] and header.value(state[2])
            if (index := jumps.state(number, source)) in exits:
                raise jumps.error(number, f"state {source} is described twice. Keep one.")
            exits[index] = number, jumps.number(number, stated) if stated else None
            earned += [(number, index, False, state[3])] if state[3] else []
            for in_quotes, bare in _LABEL.findall(state[4]):
                labels[in_quotes or bare].add(index)
        elif not text:
            if source and (valuation := _VALUATION.fullmatch(line)):
                comments[index] = number, [word.strip() for word in valuation[1].split("&")]
        elif source and (action := _ACTION.fullmatch(text)):
            if acting == index:
                raise jumps.error(number, f"state {source} has a second action. Export a Markov chain.")
            acting = index
            earned += [(number, index, True, action[1])] if action[1] else []
        elif source and colon:
            jumps.add(number, source, target.strip(), header.value(rate))
        else:
            raise jumps.error(number, f"expected `state`, `action` or `to : rate`, not {quoted(text)}.")
    if jumps.size is not None:
        jumps.expect(header.counted_at, jumps.size, len(exits), "states")
    totals = _checked_exits(jumps, exits)
    found = jumps.source(path, {name: frozenset(states) for name, states in labels.items()})
    jumps.size = found.chain.size
    try:
        found = replace(found, valuations=_valuations(jumps, comments)) if comments else found
    except InputError as error:
        found = found.with_fault("variables", error)
    try:
        return with_rewards(found, _rewards(jumps, header, earned, totals))
    except InputError as error:
        return found.with_fault("rewards", error)


def _read_header(jumps: Collector, lines: Iterator[tuple[int, str]]) -> _Preamble:
    section, header = "", _Preamble()
    for number, line in lines:
        words = words_of(line.replace(":", " "), "//")
        if words and words[0].startswith("@"):
            section, *words = words
        elif section == "@reward_models" and not header.reward_names and not line.lstrip().startswith("//"):
            # Storm puts a space after each name, and a name may be empty.
            header.reward_names = line.removesuffix(" ").split(" ") if line else []
        if section == "@model" and jumps.faults:
            return header
        if not words:
            continue
        if section == "@type":
            jumps.declare_type(number, words[0])
        elif section == "@parameters":
            raise jumps.error(number, "the chain has parameters. Export it with numbers in their place.")
        elif section == "@nr_states":
            header.counted_at = number
            jumps.declare_size(number, words[0])
        elif section == "@placeholders":
            header.placeholders[words[0]] = "".join(words[1:])
        elif section in ("", "@model"):
            raise jumps.error(number, "expected `@type: CTMC` before this line.")
    raise jumps.error(0, "there is no `@type: CTMC` followed by `@model`. Export the chain again.")


def _rewards(
    jumps: Collector, header: _Preamble, earned: list[tuple[int, int, bool, str]], totals: dict[int, fmpq]
) -> list[Reward]:
    """An action's reward is earned by every jump out of its state, self-loops included."""
    count, names = earned[0][3].count(",") + 1 if earned else 0, header.reward_names
    names = names if len(names) == count else list(filter(None, names)) or [""] * count
    rewards = [Reward(name, zeros(jumps.size or 0), zeros(jumps.size or 0)) for name in names]
    for number, state, is_of_jumps, text in earned:
        if len(words := text.split(",")) != len(rewards):
            raise jumps.error(number, f"expected {len(rewards)} rewards, as at the top, not {quoted(text)}.")
        for reward, word in zip(rewards, words, strict=True):
            if word != "0":
                value = read_value(jumps, number, header.value(word))
                (reward.of_jumps if is_of_jumps else reward.of_states)[state] = value * (
                    totals[state] if is_of_jumps else 1
                )
    return rewards


def _valuations(jumps: Collector, comments: dict[int, tuple[int, list[str]]]) -> Valuations:
    """From comments such as `//[!b & x=0]`. Some versions of Storm leave a gap for a true variable."""
    names: dict[int, str] = {}
    rows: dict[int, tuple[int, list[str]]] = {}
    width = len(next(iter(comments.values()))[1])
    for state, (number, words) in comments.items():
        rows[state] = number, []
        for column, word in enumerate(words):
            found = _VALUE.fullmatch(word)
            name = found and (found[2] or found[3])
            if not found or len(words) != width or (name and names.setdefault(column, name) != name):
                raise jumps.error(
                    number, "the variables here are not those of the other states. Export it again."
                )
            rows[state][1].append(found[4] or ("false" if found[1] else "true"))
    if len({*names.values()}) < len(names):
        raise jumps.error(0, "a state has one variable twice. Export it again.")
    named = {state: (number, [cells[i] for i in names]) for state, (number, cells) in rows.items()}
    return valuations_of(jumps, list(names.values()), named)


def _checked_exits(jumps: Collector, exits: dict[int, tuple[int, fmpq | None]]) -> dict[int, fmpq]:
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
    return totals
