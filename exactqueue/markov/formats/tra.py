"""The `.tra`, `.lab` and `.pexp` files of PRISM and of Storm, with their companions."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, groupby, islice
from typing import NamedTuple

from exactqueue.files.sources import display_name, open_bytes
from exactqueue.files.text import line_blocks, read_lines
from exactqueue.markov.formats.companions import (
    Lines,
    RewardSection,
    beside,
    read_reward,
    read_valuations,
    reward_files,
    stem_of,
    structure_name,
)
from exactqueue.markov.formats.source import ChainSource, Collector, with_rewards, words_of
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import current_limits

_BLOCK = 512
_LONGEST_PLAIN_LINE = 1100
_PLAIN_HEAD = re.compile(r"(?:# Transitions \([CD]TMC\)\n)?(?:[cd]tmc|[0-9]{1,18} [0-9]{1,18})\n")
_HEADING = re.compile(
    r'# (Transitions|States|Labels|(?:State|Transition) rewards|Reward structure)(?: \(\w+\)| ".*")?'
)
_MODEL_TYPE = re.compile(r"\b(ctmc|i?dtmc|i?mdp|pomdp|ma|smg)\b", re.IGNORECASE)


class _Others(NamedTuple):
    """The sections of one file, besides its transitions."""

    by_title: dict[str, list[tuple[int, str]]]
    rewards: list[list[RewardSection]]


def read_tra(path: str) -> ChainSource:
    """An error in the rewards or the variables waits until those are needed."""
    jumps, (sections, structures) = (
        (plain, _Others({}, [])) if (plain := _read_plain(path)) else _read_sections(path)
    )
    source, stem = jumps.source(path), stem_of(path)

    def lines_of(title: str, suffix: str) -> tuple[Collector, Lines | None]:
        found = None if title in sections else beside(stem, suffix, title.lower())
        states = Collector(found or path, jumps.first_state)
        states.size = source.chain.size
        return states, read_lines(found) if found else sections.get(title)

    states, lines = lines_of("Labels", ".lab")
    source = replace(source, labels=_read_labels(states, lines or []))
    try:
        states, lines = lines_of("States", ".sta")
        source = source if lines is None else replace(source, valuations=read_valuations(states, lines))
    except InputError as error:
        source = source.with_fault("variables", error)
    try:
        found = structures or (reward_files(stem) if os.path.isfile(path) else [])
        return with_rewards(source, [read_reward(parts, source, jumps.first_state) for parts in found])
    except InputError as error:
        return source.with_fault("rewards", error)


def _read_plain(path: str) -> Collector | None:
    """The usual file, a header and then only `from to rate`, in large blocks. None for any other."""
    if not os.path.isfile(path) or current_limits().line < _LONGEST_PLAIN_LINE:
        return None
    jumps = Collector(path)
    with open_bytes(path) as stream, closing(line_blocks(stream, display_name(path))) as blocks:
        if not (head := _PLAIN_HEAD.match(first := next(blocks, ""))):
            return None
        header, declared = _read_header(jumps, enumerate(head[0].splitlines(), 1))
        if not all(
            jumps.add_plain(block.removesuffix("\n")) for block in chain([first[head.end() :]], blocks)
        ):
            return None
    if declared is not None:
        jumps.expect(header, declared, len(jumps.kinds), "transitions")
    return jumps


def _read_sections(path: str) -> tuple[Collector, _Others]:
    """PRISM's one-file export has sections, each under a comment that names it."""
    jumps, others = Collector(path), _Others({}, [])
    has_jumps, name = False, ""
    for (_, title), section in groupby(read_lines(path), _Sections()):
        lines = iter(section)
        if title in ("Labels", "States"):
            others.by_title[title] = list(lines)
        elif title == "Reward structure":
            name = structure_name(next(lines)[1]) or ""
        elif title.endswith("rewards"):
            _add_part(others.rewards, RewardSection(path, name, title == "Transition rewards", list(lines)))
        elif title == "Transitions":
            if has_jumps:
                raise jumps.error(next(lines)[0], "a second list of transitions begins. Keep one in a file.")
            has_jumps = True
            _read_jumps(jumps, lines)
    if not has_jumps:
        raise jumps.error(0, "the file is empty, or has no transitions. Export the chain again.")
    return jumps, others


def _add_part(structures: list[list[RewardSection]], part: RewardSection) -> None:
    """The k-th rewards of the jumps with some name go with the k-th rewards of the states with that name."""
    for parts in structures:
        if len(parts) == 1 and parts[0].name == part.name and parts[0].is_of_jumps != part.is_of_jumps:
            parts.append(part)
            return
    structures.append([part])


class _Sections:
    """The number and title of each line's section. Data under no title are transitions."""

    def __init__(self) -> None:
        self._count, self._title, self._has_data = 0, "", False

    def __call__(self, entry: tuple[int, str]) -> tuple[int, str]:
        line = entry[1]
        if line[:1].isdigit() and self._has_data:
            return self._count, self._title
        # A file with no titles may have such a comment in the middle of its jumps.
        if (heading := _HEADING.fullmatch(line.strip())) and (
            self._count or not self._has_data or heading[1] == "Labels"
        ):
            self._count, self._title, self._has_data = self._count + 1, heading[1], False
        elif words_of(line, "#"):
            self._title, self._has_data = self._title or "Transitions", True
        return self._count, self._title


def _read_jumps(jumps: Collector, lines: Iterator[tuple[int, str]]) -> None:
    header, declared = _read_header(jumps, lines)
    while block := list(islice(lines, _BLOCK)):
        if not jumps.add_plain("\n".join(line for _, line in block)):
            for number, line in block:
                _read_line(jumps, number, line, is_counted=declared is not None)
    if declared is not None:
        jumps.expect(header, declared, len(jumps.kinds), "transitions")


def _read_line(jumps: Collector, number: int, line: str, is_counted: bool) -> None:
    words = words_of(line, "#")
    if len(words) >= 3 and ":" not in words[1] and (len(words) == 3 or _is_action(words[3:])):
        jumps.add(number, words[0], words[1], words[2])
    elif all(":" in word for word in words[1:]) and (is_counted or len(words) != 1):  # PRISM's row form
        for word in words[1:]:
            rate, target, *_ = word.split(":")
            jumps.add(number, words[0], target, rate)
    else:
        raise jumps.error(number, f"expected `from to rate`, not {quoted(line)}.")


def _is_action(words: list[str]) -> bool:
    return len(words) == 1 and words[0][0] not in "0123456789.+-"


def _read_header(jumps: Collector, lines: Iterator[tuple[int, str]]) -> tuple[int, int | None]:
    """The header's line, and the number of transitions if it says."""
    for number, line in lines:
        words = words_of(line, "#")
        if not words:
            if (kind := re.search(r"Transitions \((\w+)\)", line)) is not None:
                jumps.declare_type(number, kind[1])
        elif len(words) == 1 and _MODEL_TYPE.fullmatch(words[0]):
            jumps.declare_type(number, words[0])
            return number, None
        elif len(words) == 2 and words[0].upper() == "STATES":  # the export for MRMC
            jumps.first_state = 1
            jumps.declare_size(number, words[1])
        elif len(words) == 2:
            if words[0].upper() != "TRANSITIONS":
                jumps.declare_size(number, words[0])
            return number, jumps.count(number, words[1], "the number of transitions")
        else:
            raise jumps.error(
                number,
                f"expected `ctmc` or `states transitions`, not {quoted(line)}. "
                "A header of three numbers belongs to a decision process, not a CTMC or a DTMC.",
            )
    raise jumps.error(0, "the file is empty. Export the chain again.")


def _read_labels(states: Collector, lines: Iterable[tuple[int, str]]) -> dict[str, frozenset[int]]:
    members: dict[str, set[int]] = {}
    names: dict[str, str] = {}
    is_declaring = False
    for number, line in lines:
        words = words_of(line, "#")
        if line.strip().upper() in ("#DECLARATION", "#END"):
            is_declaring = line.strip().upper() == "#DECLARATION"
        elif words and (is_declaring or "=" in line):
            names |= dict(
                zip(words, words, strict=True) if is_declaring else re.findall(r'(\d+)="(.*?)"', line)
            )
            members |= {name: set() for name in names.values() if name not in members}
        elif words:
            state = states.state(number, words[0].removesuffix(":"))
            for word in words[1:]:
                if word not in names:
                    raise states.error(number, f"the label {quoted(word)} is not declared at the top.")
                members[names[word]].add(state)
    return {name: frozenset(found) for name, found in members.items()}
