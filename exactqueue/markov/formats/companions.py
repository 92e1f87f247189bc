"""What comes with a `.tra` file: the variables of the states (`.sta`), and rewards (`.srew`, `.trew`)."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactqueue.files.text import read_lines
from exactqueue.markov.annotations import Reward, Valuations, zeros
from exactqueue.markov.formats.source import NAME, ChainSource, Collector, words_of
from exactqueue.numeric.errors import InputError, quoted

Lines = Iterable[tuple[int, str]]

_STRUCTURE = re.compile(r'#\s*Reward structure(?:\s+"(.*)")?:?')
_ROW = re.compile(r"([0-9]+)\s*:\s*\((.*)\)")
_WHOLE = re.compile(r"-?[0-9]{1,18}")


class RewardSection(NamedTuple):
    """The rewards of the states or of the jumps, of one structure. `place` names its file."""

    place: str
    name: str
    is_of_jumps: bool
    lines: Sequence[tuple[int, str]]


def stem_of(chain_path: str) -> str:
    return os.path.splitext(re.sub(r"(\.tar)?\.[gx]z$", "", chain_path))[0]


def beside(stem: str, suffix: str, what: str) -> str | None:
    found = [
        path for path in (stem + suffix + packing for packing in ("", ".gz", ".xz")) if os.path.isfile(path)
    ]
    for other in found[1:]:
        if list(read_lines(found[0])) != list(read_lines(other)):
            raise InputError(
                f"Both {found[0]} and {other} may hold the {what}, and they differ. Move one away."
            )
    return found[0] if found else None


def structure_name(line: str) -> str | None:
    found = _STRUCTURE.fullmatch(line.strip())
    return found and (found[1] or "")


def reward_files(stem: str) -> Iterator[list[RewardSection]]:
    """The parts of each structure. PRISM numbers the files from 1 if there are several."""

    def parts(own: str) -> list[RewardSection]:
        found = []
        for suffix in (".srew", ".trew"):
            if path := beside(own, suffix, "rewards"):
                lines = list(read_lines(path))
                name = next(filter(None, (structure_name(line) for _, line in lines[:9])), "")
                found.append(RewardSection(path, name, suffix == ".trew", lines))
        return found

    folder, name = os.path.split(stem)
    pattern = re.compile(rf"{re.escape(name)}([1-9][0-9]{{0,3}})\.[st]rew(\.[gx]z)?")
    numbers = {int(found[1]) for found in map(pattern.fullmatch, os.listdir(folder or ".")) if found}
    # The files of poll1.tra or of poll11.tra are not structures of poll.tra.
    numbers = {k for k in numbers if not any(beside(stem + str(k)[:i], ".tra", "chain") for i in range(1, 5))}
    if plain := parts(stem):
        if numbers:
            raise InputError(
                f"Both {plain[0].place} and numbered files beside it hold rewards. Move one away."
            )
        yield plain
    for k in range(1, len(numbers) + 1):
        if k not in numbers:
            raise InputError(
                f"There is {stem}{max(numbers)}, but no {stem}{k}.srew or .trew. Export all rewards."
            )
        yield parts(f"{stem}{k}")


def read_reward(parts: Sequence[RewardSection], source: ChainSource, first_state: int) -> Reward:
    size = source.chain.size
    names = {part.name for part in parts} - {""}
    if len(names) > 1:
        raise InputError(f"{parts[0].place} and {parts[1].place} name different rewards. Export them again.")
    reward = Reward(min(names, default=""), zeros(size), zeros(size))
    for part in parts:
        reader, seen = Collector(part.place, first_state), set[tuple[int, ...]]()
        reader.size, rows = size, source.chain.rows() if part.is_of_jumps else []
        for number, words in _entries(reader, part, is_counted=_is_counted(part, size)):
            place = tuple(reader.state(number, word) for word in words[:-1])
            if place in seen:
                raise reader.error(number, "this reward stands twice, so its meaning is unclear. Keep one.")
            seen.add(place)
            value = read_value(reader, number, words[-1])
            if not part.is_of_jumps:
                reward.of_states[place] = value
                continue
            i, j = place
            if (rate := (source.stays or {}).get(i) if i == j else rows[i].get(j)) is None and value:
                raise reader.error(number, f"the chain has no jump from {i} to {j}. Export both files again.")
            reward.of_jumps[i] += value * (rate or 0)
    return reward


def read_value(reader: Collector, line: int, word: str) -> fmpq:
    if (value := reader.number(line, word)) < 0:
        raise reader.error(line, "negative rewards are not supported. Ask for gains and costs apart.")
    return value


def _is_counted(part: RewardSection, size: int) -> bool:
    """PRISM begins with the numbers of states and of entries, and Storm has no header."""
    first = next(filter(None, (words_of(line, "#") for _, line in part.lines)), [])
    return len(first) == 2 and (part.is_of_jumps or first[0] == str(size))


def _entries(reader: Collector, part: RewardSection, is_counted: bool) -> list[tuple[int, list[str]]]:
    entries = [(number, words) for number, line in part.lines if (words := words_of(line, "#"))]
    if not part.lines:
        raise reader.error(0, "the file is empty. Export it again.")
    if is_counted:
        number, (size, count) = entries.pop(0)
        if reader.count(number, size, "the number of states") != reader.size:
            raise reader.error(
                number, f"this is for {size} states, not {reader.size}. Export both files again."
            )
        reader.expect(number, reader.count(number, count, "the number of rewards"), len(entries), "rewards")
    for number, words in entries:
        if len(words) != (3 if part.is_of_jumps else 2):
            form = "from to reward" if part.is_of_jumps else "state reward"
            raise reader.error(number, f"expected `{form}`, not {quoted(' '.join(words))}.")
    return entries


def read_valuations(reader: Collector, lines: Lines) -> Valuations:
    """A line `(x,b)`, and then one such as `0:(1,true)` for each state."""
    names: list[str] = []
    rows: dict[int, tuple[int, list[str]]] = {}
    for number, line in lines:
        if not (text := line.partition("#")[0].strip()):
            continue
        if not names:
            names = [name.strip() for name in text[1:-1].split(",")]
            if (
                text[0] + text[-1] != "()"
                or not all(map(NAME.fullmatch, names))
                or len({*names}) < len(names)
            ):
                raise reader.error(number, f"expected the variables, as in (x,y), not {quoted(text)}.")
        elif (row := _ROW.fullmatch(text)) is None or len(cells := row[2].split(",")) != len(names):
            raise reader.error(number, f"expected a state and {len(names)} values, not {quoted(text)}.")
        elif rows.setdefault(reader.state(number, row[1]), (number, cells))[0] != number:
            raise reader.error(number, f"state {row[1]} is described twice. Keep one.")
    return valuations_of(reader, names, rows)


def valuations_of(
    reader: Collector, names: Sequence[str], rows: dict[int, tuple[int, list[str]]]
) -> Valuations:
    """From each state's line number and values."""
    if len(rows) != reader.size:
        raise reader.error(
            0, f"there are variables for {len(rows)} states, not {reader.size}. Export it again."
        )
    truths = {"false": 0, "true": 1}
    are_bool = [cell.strip() in truths for cell in rows[0][1]]
    table = np.empty((len(rows), len(names)), dtype=np.int64)
    for state, (number, cells) in rows.items():
        for column, cell in enumerate(map(str.strip, cells)):
            if not (cell in truths if are_bool[column] else _WHOLE.fullmatch(cell)):
                wanted = "true or false" if are_bool[column] else "a whole number"
                raise reader.error(number, f"{names[column]} must be {wanted}, not {quoted(cell)}.")
            table[state, column] = truths[cell] if are_bool[column] else int(cell)
    return Valuations(
        {name: "bool" if is_bool else "int" for name, is_bool in zip(names, are_bool, strict=True)}, table
    )
