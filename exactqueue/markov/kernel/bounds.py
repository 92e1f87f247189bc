"""The kernel's error bounds, as docs/kernel.md proves them.

A relative error is computed in doubles, by fewer than 30 operations on positive numbers. Each of its
constants is at least 1.01 times what the proof needs, which covers those roundings in any rounding mode.
The absolute errors are exact numbers.
"""

import math
from typing import NamedTuple

from flint import arb, fmpq

from exactqueue.markov.kernel.library import FLOOR_EXPONENT, START_EXPONENT

NARROW_ENTRY_BITS = 800
MOST_EXPONENT = 2**48
LEAST_RADIX_BITS = 32
_MOST_TERMS = 2**20
_U = 2.0**-53


def sum_error(words: int, terms: int) -> float:
    """Lemma 1: the relative error of one sum of so many products."""
    if words == 1:
        return 1.04 * (terms + 1) * _U
    return 2 * ((terms + 4) * _U) ** 2 if words == 2 else 3 * ((terms + 4) * _U) ** 3


def floor(steps: int, states: int) -> arb:
    """The absolute error of a narrow run: 16 (n + 1) N f, with f = 1.01 * 2**-1700, rounded up."""
    return arb((17 * (steps + 1) * states, FLOOR_EXPONENT - START_EXPONENT))


def radix_bits(row_sum: float, terms: int, words: int) -> int:
    """Lemma 4: of the largest radix for rows of so many terms, whose entries' sizes add up to `row_sum`."""
    size = 1.01 * row_sum + terms * (words - 1) / 2
    return 53 - (max(math.ceil(2 * size + 0.3), terms * words) - 1).bit_length()


def row_error(terms: int, words: int) -> fmpq:
    """Lemma 4: in units of the last limb. It is at least 1, which covers the rounding of the start."""
    return max(terms * (fmpq(1, 2) if words == 1 else fmpq(76 * words, 100)), fmpq(1))


class Counts(NamedTuple):
    """The steps of a run, the terms of its longest row and longest readout, and its most weights."""

    steps: int
    terms: int
    readout_terms: int
    weights: int

    @property
    def are_small(self) -> bool:
        return max(self.terms, self.readout_terms) <= _MOST_TERMS

    def error(self, words: int) -> float:
        """Theorem 2: E, the sum of the relative errors on the way to a total."""
        if self.steps > MOST_EXPONENT:
            return 1
        stepping = (self.steps + 1) * sum_error(words, self.terms) + sum_error(words, self.readout_terms)
        return stepping + self.weights * sum_error(words, 2) + (2 * self.weights + 1) * sum_error(3, 1)

    def error_if_stopped(self, words: int, done: int, change: float) -> float:
        """Theorem 3: E, if the vector after `done` steps stands for all later ones."""
        drift = 2.03 * change + 33 * _U**3 + 2 * sum_error(words, self.terms)
        return self._replace(steps=done, weights=1).error(words) + (self.steps - done + 2) * drift
