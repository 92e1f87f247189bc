"""The generator Q of a finite chain with two sinks, as arrays: all that the methods know of a chain."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from flint import fmpq

from exactqueue.markov.sparse import Array, Sparse
from exactqueue.markov.states import Distribution, State


class Start(NamedTuple):
    """The law at time 0: positive masses at distinct states. They sum to at most 1."""

    indices: Sequence[int]
    masses: Sequence[fmpq]

    @classmethod
    def at(cls, index: int) -> "Start":
        return cls([index], [fmpq(1)])

    @classmethod
    def of(cls, start: State | Distribution, index: Callable[[State], int]) -> "Start":
        if not isinstance(start, Distribution):
            return cls.at(index(start))
        return cls(list(map(index, start.states)), cast(Sequence[fmpq], start.masses))

    def dense(self, size: int) -> list[fmpq]:
        masses = [fmpq(0)] * size
        for index, mass in zip(*self, strict=True):
            masses[index] = mass
        return masses


class Generator:
    """`count` states, numbered from 0, and two sinks: `absorbed`, then `escaped`.

    A jump's rate is its weight times `unit`, and so is a state's exit rate. The weights are integers if
    `is_integral`, and else rationals. Only a generator of scaled masses needs its `exits` given.
    """

    growth = 1
    """A bound on the 1-norm of exp(tQ) at the times asked for. Only `momentum` takes a larger one."""

    def __init__(
        self,
        count: int,
        start: Start,
        sources: Array,
        targets: Array,
        weights: Array,
        unit: fmpq,
        exits: Array | None = None,
    ) -> None:
        self.absorbed, self.escaped, self.size = count, count + 1, count + 2
        self.start, self.sources, self.targets, self.weights, self.unit = (
            start,
            sources,
            targets,
            weights,
            unit,
        )
        self.leaks = bool((targets == self.escaped).any())
        self.exits = self._totals(slice(None)) if exits is None else exits
        self.scale: Any = self.exits.max(keepdims=True).item() or 1
        self.is_integral = isinstance(self.scale, int)

    @cached_property
    def rate(self) -> fmpq:
        """M, the greatest exit rate."""
        return fmpq(self.scale * self.unit)

    def greatest_rate(self, jumps: Sequence[int]) -> fmpq:
        """The greatest total that one state has among these jumps."""
        return fmpq(self.unit * self._totals(np.asarray(jumps, dtype=np.intp)).max(keepdims=True).item())

    def _totals(self, jumps: Array | slice) -> Array:
        totals = np.zeros(self.size, dtype=self.weights.dtype)
        np.add.at(totals, self.sources[jumps], self.weights[jumps])
        return totals

    @cached_property
    def uniformized(self) -> Sparse:
        """scale * U, where U = I + Q/M."""
        return self.step_matrix(self.scale, 1)

    def step_matrix(self, stay: Any, move: Any) -> Sparse:
        """stay * I + move * Q/unit, acting on distributions."""
        exits, weights = self.exits, self.weights
        if move != 1 or stay != self.scale:
            is_short = type(stay) is type(move) is int and max(abs(stay), abs(move) * self.scale) < 2**61
            kind = weights.dtype if is_short else object
            exits, weights = exits.astype(kind) * move, weights.astype(kind) * move
        diagonal = stay - exits
        lazy = np.flatnonzero(diagonal)
        sources, targets = np.concatenate([self.sources, lazy]), np.concatenate([self.targets, lazy])
        return Sparse(sources, targets, np.concatenate([weights, diagonal[lazy]]), self.size, self.size)
