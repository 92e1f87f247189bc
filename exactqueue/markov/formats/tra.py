"""The `.tra` and `.lab` files of PRISM and of Storm."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from exactqueue.files.text import read_lines
from exactqueue.markov.formats.source import ChainSource, Collector, require_ctmc, words_of
from exactqueue.numeric.errors import quoted
from exactqueue.numeric.limits import checkpoint

_BLOCK = 512
_MODEL_TYPE = re.compile(r"\b(ctmc|i?dtmc|i?mdp|pomdp|ma|smg)\b", re.IGNORECASE)


def read_tra(path: str) -> ChainSource:
    jumps, lines = Collector(path), read_lines(path)
    header, declared = _read_header(jumps, lines)
    while block := list(islice(lines, _BLOCK)):
        if not jumps.add_plain([line for _, line in block]):
            for number, line in block:
                _read_line(jumps, number, line, is_counted=declared is not None)
        checkpoint()
    if declared is not None:
        jumps.expect(header, declared, len(jumps.kinds), "transitions")
    chain = jumps.chain()
    return ChainSource(chain, path, _read_labels(path, chain.size, jumps.first_state))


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
                require_ctmc(jumps, number, kind[1])
        elif len(words) == 1 and _MODEL_TYPE.fullmatch(words[0]):
            require_ctmc(jumps, number, words[0])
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
                "A header of three numbers belongs to a decision process, not a CTMC.",
            )
    raise jumps.error(0, "the file is empty. Export the chain again.")


def _read_labels(chain_path: str, size: int, first_state: int) -> dict[str, frozenset[int]]:
    path = Path(chain_path.removesuffix(".gz")).with_suffix(".lab")
    if not path.is_file():
        return {}
    states = Collector(str(path), first_state)
    states.size = size
    members: dict[str, set[int]] = {}
    names: dict[str, str] = {}
    is_declaring = False
    for number, line in read_lines(path):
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
