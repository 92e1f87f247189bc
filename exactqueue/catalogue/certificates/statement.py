"""What a certificate is about: an explicit chain and a question, as the text of format 1."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array

DEADLINE = "it has a deadline, and no short proof is known for such a value. Leave the certificate out."
_LONGEST_ABOUT = 2000


class NoCertificate(Exception):
    """Its text is the reason."""


@dataclass(frozen=True)
class Statement:
    """`tables` are those of the question, in the file's order: marks, or a number >= 0 for each state."""

    chain: FiniteChain
    is_discrete: bool
    start: Mapping[int, fmpq]
    question: str
    tables: Mapping[str, Array]
    threshold: tuple[str, fmpq] | None = None

    def lines(self, about: str, value: str) -> Iterator[str]:
        """All that comes before the witness."""
        chain, printable = self.chain, about.encode("unicode_escape").decode()
        yield "exactqueue certificate 1"
        yield f"about {printable[:_LONGEST_ABOUT]}"
        yield f"time {'discrete' if self.is_discrete else 'continuous'}"
        yield f"states {chain.size}"
        yield " ".join(map(str, ("question", self.question, *(self.threshold or ()))))
        yield f"value {value}"
        yield from table("start", [f"{state} {chance}" for state, chance in self.start.items()])
        rates = list(map(str, chain.rates))
        jumps = zip(chain.sources.tolist(), chain.targets.tolist(), chain.kinds.tolist(), strict=True)
        yield from table("jumps", [f"{source} {target} {rates[kind]}" for source, target, kind in jumps])
        for name, values in self.tables.items():
            states = np.flatnonzero(values).tolist()
            yield from table(name, [str(i) if values.dtype == bool else f"{i} {values[i]}" for i in states])


def table(name: str, rows: Sequence[str]) -> list[str]:
    return [f"{name} {len(rows)}", *rows]
