"""What a file may say of a chain besides its jumps: the variables of its states, and rewards."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array, objects
from exactqueue.numeric.exact import rational


class Valuations(NamedTuple):
    """A row of integers for each state. `types` has "int" or "bool" for each column."""

    types: dict[str, str]
    table: Array

    def column(self, name: str) -> Array:
        return self.table[:, list(self.types).index(name)]

    def shown(self, row: Sequence[int]) -> str:
        words = (
            str(bool(n)).lower() if kind == "bool" else n
            for kind, n in zip(self.types.values(), row, strict=True)
        )
        return f"({', '.join(f'{name}={word}' for name, word in zip(self.types, words, strict=True))})"

    def plain(self) -> tuple[dict[str, str], int, bytes]:
        return self.types, len(self.table), self.table.astype("<i8").tobytes()

    @classmethod
    def restored(cls, plain: Any) -> "Valuations":
        types, size, data = plain
        return cls(types, np.frombuffer(data, "<i8").reshape(size, len(types)))


class Reward(NamedTuple):
    """For each state its own reward, and what its jumps earn per unit of time or per step, as fmpq >= 0."""

    name: str
    of_states: Array
    of_jumps: Array

    def plain(self) -> tuple[str, list[str], list[str]]:
        return self.name, list(map(str, self.of_states)), list(map(str, self.of_jumps))

    @classmethod
    def restored(cls, plain: Any) -> "Reward":
        return cls(plain[0], *(objects(list(map(rational, texts))) for texts in plain[1:]))


def zeros(size: int) -> Array:
    return objects([fmpq(0)] * size)


def ones_on(marks: Array) -> Array:
    found: Array = objects([fmpq(0), fmpq(1)])[marks.astype(int)]
    return found


def sums_by_state(size: int, states: Array, values: Array) -> Array:
    totals = zeros(size)
    np.add.at(totals, states, values)
    return totals


def exit_rates(chain: FiniteChain) -> Array:
    return sums_by_state(chain.size, chain.sources, objects(chain.rates)[chain.kinds])


def uniformized(chain: FiniteChain, values: Array, rate: fmpq) -> Array:
    """(I + Q/rate) times a function of the state."""
    changes = objects(chain.rates)[chain.kinds] * (values[chain.targets] - values[chain.sources])
    found: Array = values + sums_by_state(chain.size, chain.sources, changes) / rate
    return found
