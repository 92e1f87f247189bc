"""Detailed balance, decided exactly."""

from typing import Any

from flint import arb, fmpq

from exactqueue.markov.sparse import Sparse
from exactqueue.numeric.context import Value
from exactqueue.numeric.limits import checkpoint


def balancing_measure(rates: Sparse) -> list[Value] | None:
    """A positive p with p_i W_ij = p_j W_ji for all i and j, or None if there is none (Kolmogorov).

    It is built along a spanning forest and checked on the other edges in rationals. A graph without
    cycles needs no check, so it gets balls, which stay short.
    """
    size = rates.inputs
    forward = set((rates.sources * size + rates.targets).tolist())
    if not forward.issuperset((rates.targets * size + rates.sources).tolist()):
        return None
    rows: list[dict[int, Any]] = [{} for _ in range(size)]
    for i, j, rate in zip(
        rates.sources.tolist(), rates.targets.tolist(), rates.entries.tolist(), strict=True
    ):
        rows[i][j] = rows[i].get(j, 0) + rate
    parents = _spanning_forest(rows)
    has_cycles = len(forward) > 2 * sum(parent is not None for parent in parents.values())
    measure: dict[int, Any] = {}
    for state, parent in parents.items():
        if parent is None:
            measure[state] = fmpq(1) if has_cycles else arb(1)
        else:
            measure[state] = measure[parent] * rows[parent][state] / rows[state][parent]
        if has_cycles:
            checkpoint()
            for other in rows[state].keys() & measure.keys():
                if measure[state] * rows[state][other] != measure[other] * rows[other][state]:
                    return None
    return [measure[state] for state in range(size)]


def _spanning_forest(rows: list[dict[int, Any]]) -> dict[int, int | None]:
    """Each state's parent, with parents before their children."""
    parents: dict[int, int | None] = {}
    for root in range(len(rows)):
        if root not in parents:
            parents[root], queue = None, [root]
            for state in queue:
                for child in rows[state]:
                    if child not in parents:
                        parents[child] = state
                        queue.append(child)
    return parents
