"""The finite part of a chain on which the kernels work."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from exactqueue.markov.sparse import Array, Sparse, exact_array, objects
from exactqueue.markov.states import Reach

_MOST_DENOMINATOR_BITS = 2048


class Projection:
    """The states of `reach`, numbered from 0, and two sinks: `absorbed`, then `escaped`.

    A jump into the absorbing set, or one that kills, ends in `absorbed`. Any other jump out of the
    window ends in `escaped`, so that the mass which was cut off is known. A jump's rate is
    rates[kind], which is weight * unit; the weights are integers if `is_integral`.
    """

    def __init__(
        self,
        reach: Reach,
        start: int,
        sources: Sequence[int] | Array,
        targets: Sequence[int] | Array,
        kinds: Sequence[int] | Array,
        rates: Sequence[fmpq],
    ) -> None:
        self.reach, self.start = reach, start
        self.absorbed, self.escaped, self.size = (len(reach.states) + k for k in range(3))
        self.sources, self.targets = np.asarray(sources, dtype=np.intp), np.asarray(targets, dtype=np.intp)
        self.leaks = bool((self.targets == self.escaped).any())
        denominator = _common_denominator(rates)
        self.is_integral = denominator is not None
        if denominator is None:
            self.unit, table = fmpq(1), objects(rates)
        else:
            numerators = [int(rate.p) * (denominator // int(rate.q)) for rate in rates]
            divisor = math.gcd(*numerators) or 1
            self.unit = fmpq(divisor, denominator)
            table = exact_array([n // divisor for n in numerators], headroom=len(self.sources) + 1)
        self.weights = table[np.asarray(kinds, dtype=np.intp)]
        self.exits = np.zeros(self.size, dtype=table.dtype)
        np.add.at(self.exits, self.sources, self.weights)
        self.scale: Any = max(self.exits.tolist()) or 1

    @cached_property
    def rate(self) -> fmpq:
        """M, the greatest exit rate."""
        return fmpq(self.scale * self.unit)

    def greatest_rate(self, jumps: Sequence[int]) -> fmpq:
        """The greatest total that one state has among these jumps."""
        totals, chosen = np.zeros_like(self.exits), np.asarray(jumps, dtype=np.intp)
        np.add.at(totals, self.sources[chosen], self.weights[chosen])
        return fmpq(self.unit * totals.max(keepdims=True).item())

    @cached_property
    def uniformized(self) -> Sparse:
        """scale * U, where U = I + W/M."""
        return self.step_matrix(self.scale, 1)

    def step_matrix(self, stay: Any, move: Any) -> Sparse:
        """stay * I + move * W/unit, acting on distributions."""
        exits, weights = self.exits, self.weights
        if move != 1 or stay != self.scale:
            exits, weights = exits.astype(object) * move, weights.astype(object) * move
        diagonal = stay - exits
        lazy = np.flatnonzero(diagonal)
        sources, targets = np.concatenate([self.sources, lazy]), np.concatenate([self.targets, lazy])
        return Sparse(sources, targets, np.concatenate([weights, diagonal[lazy]]), self.size, self.size)


def _common_denominator(rates: Sequence[fmpq]) -> int | None:
    denominators = {int(rate.q) for rate in rates}
    allowed = _MOST_DENOMINATOR_BITS + max(denominators, default=1).bit_length()
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() > allowed:
            return None
    return common
