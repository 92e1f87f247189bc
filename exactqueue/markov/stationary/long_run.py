"""Limit laws, chances of passage and rewards until a passage, of a finite chain of any size.

The graph tells which values are 0, 1 or infinite. Each other is a ratio of stationary sums in an irreducible
chain: a closed class, or the states of a passage with one more, which ends it and leads back to the start.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from flint import ctx, fmpq

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.states import Levels
from exactqueue.markov.stationary import residual
from exactqueue.markov.stationary.elimination import MOST_EXACT_SECONDS, dense_seconds, irreducible_law
from exactqueue.markov.stationary.graphs import closed_classes, leading_to, narrow_band, reached_from
from exactqueue.markov.stationary.residual import Function, Unproven
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, LimitError
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import ball_seconds
from exactqueue.numeric.precision import Answer

EXACT = "exact"
"""A method that only ties need: elimination in fractions, however long it takes."""

_QUICK_SECONDS = 0.1
_KEPT = 3


def indicator(states: Array) -> Function:
    return Function(states, objects([fmpq(1)] * len(states)))


def function_of(values: Array) -> Function:
    """From a value for each state."""
    states = np.flatnonzero(values)
    return Function(states, values[states])


class _Irreducible:
    def __init__(self, chain: FiniteChain, method: str | None, end: int | None = None) -> None:
        self._chain, self._asked, self._end = chain, method, end
        self._law: tuple[float, Array] | None = None
        self._band = narrow_band(chain)
        self.method = (
            "residual" if method == "residual" or not (method or self._suits_elimination()) else "elimination"
        )

    def _suits_elimination(self) -> bool:
        """It keeps the digits of tiny values at no cost, and gives fractions."""
        chain, operations = self._chain, self._band.operations
        if operations <= 4 * chain.size or ball_seconds(operations + 10 * chain.size, 128) < _QUICK_SECONDS:
            return True
        return dense_seconds(chain.size, 0) < MOST_EXACT_SECONDS and (
            dense_seconds(chain.size, sum(max(map(height, row.values())) + 1 for row in chain.rows()))
            < MOST_EXACT_SECONDS
        )

    @cached_property
    def _weights(self) -> residual.Weights:
        return residual.proven(self._chain, self._band, self._end)

    def averages(self, functions: Sequence[Function]) -> Sequence[Value]:
        if self.method == "elimination":  # its law adds up to 1, and long fractions are slow to add
            return self._totals(functions)
        return self.ratios(functions, indicator(np.arange(self._chain.size)))

    def ratios(self, functions: Sequence[Function], below: Function) -> list[Value]:
        *tops, bottom = self._totals([*functions, below])
        return [top / bottom for top in tops]

    def _totals(self, functions: Sequence[Function]) -> Sequence[Value]:
        if self.method == "residual":
            try:
                return self._weights.totals(functions)
            except Unproven:
                if self._asked:
                    raise LimitError(
                        "This chain is too ill-conditioned for doubles. Leave the method out."
                    ) from None
                self.method = "elimination"
        if self._law is None or self._law[0] < ctx.prec:
            law = irreducible_law(self._chain.rows(), self._asked == EXACT)
            self._law = math.inf if isinstance(law[0], fmpq) else ctx.prec, objects(law)
        return [np.dot(self._law[1][states], values) for states, values in functions]


class LongRun:
    """It keeps its latest solutions, for more digits and for other functions."""

    def __init__(self, chain: FiniteChain, absent: Levels = frozenset()) -> None:
        self._chain, self._absent = chain, absent
        self._solved: dict[tuple[bytes, int | None, str | None], _Irreducible] = {}
        self._classes: dict[int | None, list[Array]] = {}

    def classes(self, start: int | None) -> list[Array]:
        if start not in self._classes:
            self._classes[start] = [
                own for own in closed_classes(self._chain, start) if own[0] not in self._absent
            ]
        return self._classes[start]

    def limits(
        self, functions: Sequence[tuple[Array, Array]], start: int | None, method: str | None
    ) -> tuple[list[Value], str]:
        """The long-run average of each `Function`, and the method."""
        classes, size = self.classes(start), self._chain.size
        if classes[1:] and start is None:
            raise InputError(
                f"The limit law depends on the start: there are {len(classes)} closed classes, such as those "
                f"of the states {classes[0][0]} and {classes[1][0]}. Add start=..."
            )
        owners = np.full(size, -1)
        owners[np.concatenate(classes)] = np.repeat(np.arange(len(classes)), list(map(len, classes)))
        parts: dict[int, dict[int, Function]] = {}
        for i, (states, values) in enumerate(functions):
            for owner, part in _grouped(Function(states, values), owners[states]).items():
                parts.setdefault(owner, {})[i] = part
        averages: list[dict[int, Value]] = [{} for _ in functions]
        methods = set[str]()
        for owner, own in parts.items():
            found, by = self._averages(classes[owner], list(own.values()), method)
            methods |= by
            for i, value in zip(own, found, strict=True):
                averages[i][owner] = value
        same = [_common(list(own.values()), len(classes)) for own in averages]
        if needed := sorted(
            {owner for own, value in zip(averages, same, strict=True) if value is None for owner in own}
        ):
            assert start is not None
            inside = reached_from(self._chain, self._chain.marked([start])) & (owners < 0)
            entering = self._entering(inside, owners >= 0)
            into = _grouped(entering[0], owners[entering[1]])
            found, passing = self._until_leaving(inside, start, [into[owner] for owner in needed], method)
            chances, methods = dict(zip(needed, found, strict=True)), methods | {passing}
        totals = [
            sum((chances[owner] * part for owner, part in own.items()), fmpq(0)) if value is None else value
            for own, value in zip(averages, same, strict=True)
        ]
        return totals, next((name for name in ("residual", "elimination") if name in methods), "structure")

    def _averages(
        self, states: Array, functions: list[Function], method: str | None
    ) -> tuple[list[Value], set[str]]:
        known = [_constant_on(function, len(states)) for function in functions]
        if not (open_ := [f for f, value in zip(functions, known, strict=True) if value is None]):
            return [value for value in known if value is not None], set()
        solved = self._irreducible(self._chain.marked(states), None, method)
        local = [Function(np.searchsorted(states, f.states), f.values) for f in open_]
        found = iter(solved.averages(local))
        return [next(found) if value is None else value for value in known], {solved.method}

    def chance(self, start: int, goal: Array, allowed: Array | None, method: str | None) -> Answer:
        """Of reaching `goal` through `allowed` states."""
        chain = self._chain
        hopeful = leading_to(chain, goal, ~goal if allowed is None else allowed & ~goal)
        certain = ~leading_to(chain, ~hopeful, ~goal)
        if certain[start] or not hopeful[start]:
            return Answer(fmpq(int(certain[start])), "structure")
        inside = self._before(start, certain | ~hopeful)
        (value,), by = self._until_leaving(inside, start, [self._entering(inside, certain)[0]], method)
        return Answer(value, by)

    def reward(self, start: int, goal: Array, rates: Array, method: str | None) -> Answer:
        """What is earned at these rates until `goal`. Infinite if that may never be reached, as in PRISM."""
        inside = self._before(start, goal)
        if (inside & ~leading_to(self._chain, goal, inside)).any():
            return Answer(math.inf, "structure")
        earning = np.flatnonzero(inside & rates.astype(bool))
        if not len(earning):
            return Answer(fmpq(0), "structure")
        (value,), by = self._until_leaving(inside, start, [Function(earning, rates[earning])], method)
        return Answer(value, by)

    def total_reward(self, start: int, rates: Array, method: str | None) -> Answer:
        closed = np.concatenate(self.classes(start))
        if rates[closed].astype(bool).any():
            return Answer(math.inf, "structure")
        return self.reward(start, self._chain.marked(closed), rates, method)

    def _before(self, start: int, stops: Array) -> Array:
        found: Array = reached_from(self._chain, self._chain.marked([start]), stops) & ~stops
        return found

    def _entering(self, inside: Array, goal: Array) -> tuple[Function, Array]:
        """The rates of the jumps from `inside` to `goal`, and their targets."""
        chain = self._chain
        jumps = np.flatnonzero(inside[chain.sources] & goal[chain.targets])
        return Function(chain.sources[jumps], objects(chain.rates)[chain.kinds[jumps]]), chain.targets[jumps]

    def _until_leaving(
        self, inside: Array, start: int, functions: Sequence[Function], method: str | None
    ) -> tuple[list[Value], str]:
        """Their integrals over the time until the chain leaves `inside`, which it surely does."""
        solved, index = self._irreducible(inside, start, method), np.cumsum(inside) - 1
        local = [Function(index[f.states], f.values) for f in functions]
        return solved.ratios(local, indicator(index[-1:] + 1)), solved.method

    def _irreducible(self, inside: Array, start: int | None, method: str | None) -> _Irreducible:
        key = np.packbits(inside).tobytes(), start, method
        if (solved := self._solved.pop(key, None)) is None:
            chain, end = self._chain, int(inside.sum())
            index, own = np.where(inside, np.cumsum(inside) - 1, end), inside[chain.sources]
            jumps = index[chain.sources[own]], index[chain.targets[own]], chain.kinds[own]
            if start is None:
                solved = _Irreducible(FiniteChain(end, *jumps, chain.rates), method)
            else:
                sources, targets, kinds = map(np.append, jumps, (end, index[start], len(chain.rates)))
                solved = _Irreducible(
                    FiniteChain(end + 1, sources, targets, kinds, [*chain.rates, fmpq(1)]), method, end
                )
        self._solved = {**dict(list(self._solved.items())[1 - _KEPT :]), key: solved}
        return solved


def _grouped(function: Function, owners: Array) -> dict[int, Function]:
    """The parts of a function, by the class of each entry. -1 is no class."""
    if len(owners) == 1:
        return {int(owners[0]): function} if owners[0] >= 0 else {}
    order = np.argsort(owners, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1) if len(order) else []
    return {
        int(owners[p[0]]): Function(function.states[p], function.values[p])
        for p in parts
        if owners[p[0]] >= 0
    }


def _constant_on(function: Function, size: int) -> fmpq | None:
    """Its value, if it has the same in all states of a class. No state repeats in it."""
    states, values = function
    return fmpq(values[0]) if len(states) == size and (values == values[0]).all() else None


def _common(averages: Sequence[Value], classes: int) -> Value | None:
    """The average, if it is the same whichever class the chain ends in."""
    if not averages or classes == 1:
        return averages[0] if averages else fmpq(0)
    is_same = len(averages) == classes and all(isinstance(a, fmpq) and a == averages[0] for a in averages)
    return averages[0] if is_same else None
