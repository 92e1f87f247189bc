"""Stationary laws of irreducible chains, by elimination: exact while that is quick, or else in balls."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb, fmpq, fmpq_mat

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.stationary.graphs import narrow_band
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.rationals import stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import ball_seconds, require_work, watched

Rows = Sequence[Mapping[int, Any]]
"""For each state its positive rates, as rationals or as balls."""

MOST_EXACT_SECONDS = 3


def class_law(rows: Rows, states: Sequence[int]) -> list[Value]:
    """The stationary law of one closed class."""
    index = {state: i for i, state in enumerate(states)}
    return irreducible_law([{index[j]: rate for j, rate in rows[state].items()} for state in states])


def dense_seconds(size: int, bits: float) -> float:
    """For FLINT's exact solver, if the rows' rates take so many bits in all."""
    return float(2e-8 * size**3 + 1e-9 * size**2 * bits + 3e-11 * size * bits**1.6)


def irreducible_law(rows: Rows, exactly: bool = False) -> list[Value]:
    size = len(rows)
    if size == 1:
        return [fmpq(1)]
    band = narrow_band(FiniteChain.of(size, ((i, j, fmpq(1)) for i, row in enumerate(rows) for j in row)))
    order, operations = band.order.tolist(), band.operations
    is_rational = all(isinstance(rate, fmpq) for row in rows for rate in row.values())
    bits = sum(max(map(height, row.values())) + 1 for row in rows) if is_rational else math.inf
    if operations <= 4 * size and stays_exact(bits, size // 8):
        return _eliminated(rows, order, fmpq)
    if dense_seconds(size, bits) < MOST_EXACT_SECONDS * (5 if exactly else 1):
        return _solved(rows)
    if exactly:  # no estimate knows how the fractions grow, so the caller sets a time limit
        return _eliminated(rows, order, fmpq)
    require_work(ball_seconds(operations + 10 * size), "the stationary law", 400 * (operations * size) ** 0.5)
    with extra_precision(2 * size.bit_length()):
        return _eliminated(rows, order, arb)


def _eliminated(rows: Rows, order: list[int], number: type[Any]) -> list[Value]:
    """State elimination (Grassmann, Taksar and Heyman 1985). It never subtracts, so balls stay narrow."""
    out = [{j: number(rate) for j, rate in row.items()} for row in rows]
    into: list[set[int]] = [set() for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            into[j].add(i)
    feeds = []
    for position in watched(range(len(order) - 1)):
        state = order[position]
        leaving, out[state] = out[state], {}
        total = sum(leaving.values())
        feeds.append({i: out[i].pop(state) / total for i in into[state]})
        for j in leaving:
            into[j].discard(state)
            into[j].update(i for i in into[state] if i != j)
        for i, share in feeds[-1].items():
            row = out[i]
            for j, rate in leaving.items():
                if j != i:
                    row[j] = row[j] + share * rate if j in row else share * rate
    weights = {order[-1]: number(1)}
    for state, feed in zip(reversed(order[:-1]), reversed(feeds), strict=True):
        weights[state] = sum(weights[i] * share for i, share in feed.items())
    return _normalised([weights[state] for state in range(len(rows))])


def _solved(rows: Rows) -> list[Value]:
    """The balance equations in rationals, with the first replaced by p_0 = 1."""
    size = len(rows)
    equations, sides = fmpq_mat(size, size), fmpq_mat(size, 1)
    for i, row in enumerate(rows):
        for j, rate in [*row.items(), (i, -sum(row.values()))]:
            if j != 0:
                equations[j, i] = rate
    equations[0, 0] = sides[0, 0] = fmpq(1)
    return _normalised(equations.solve(sides).entries())


def _normalised(weights: Sequence[Any]) -> list[Value]:
    total = sum(weights)
    return [weight / total for weight in weights]
