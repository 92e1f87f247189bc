"""The dual generator of a finite chain, W*_ij = sum over k >= i of (W_jk - W_(j-1)k) (Mohanty 2007, (*))."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from flint import fmpq

from exactqueue.markov.finite import FiniteChain, Jump
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import require_work

Row = dict[int, fmpq]


def _generator_rows(chain: FiniteChain) -> list[Row]:
    return [row | {i: -sum(row.values(), fmpq(0))} for i, row in enumerate(chain.rows())]


def _tail_differences(rows: list[Row]) -> Iterator[tuple[range, int, fmpq]]:
    """Each column j of the dual as runs of rows i with one rate. The last column is the lost mass."""
    for j, (lower, upper) in enumerate(pairwise([{}, *rows, {}])):
        total = fmpq(0)
        for k, below in pairwise(sorted(lower.keys() | upper.keys(), reverse=True)):
            total += upper.get(k, 0) - lower.get(k, 0)
            if total:
                yield range(below + 1, k + 1), j, total


def monotonicity_fault(chain: FiniteChain) -> str | None:
    """Why the chain is not stochastically monotone, or None if it is."""
    rows = _generator_rows(chain)
    for run, j, rate in _tail_differences(rows):
        i = next((i for i in run if i != j), None)
        if rate < 0 and i is not None:
            side = f"states >= {i}" if i > j else f"states < {i}"
            lower, upper = (
                exact_text(sum((r for k, r in rows[n].items() if (k >= i) == (i > j)), fmpq(0)))
                for n in (j - 1, j)
            )
            return f"state {j - 1} jumps to {side} at rate {lower}, and the higher state {j} at rate {upper}"
    return None


def dual_chain(chain: FiniteChain) -> FiniteChain:
    """The dual, with one more state at the top, which takes the mass that the dual loses."""
    if fault := monotonicity_fault(chain):
        raise InputError(
            f"The chain has no dual, since it is not stochastically monotone: {fault}. "
            "Renumber the states, or use tail."
        )
    runs = list(_tail_differences(_generator_rows(chain)))
    count = sum(len(run) for run, _, _ in runs)
    require_work(1e-6 * count, "the dual generator", 100 * count)
    return FiniteChain.of(chain.size + 1, ((i, j, rate) for run, j, rate in runs for i in run))


def primal_chain(dual: FiniteChain) -> FiniteChain:
    """The chain whose `dual_chain` this is: W_jk = sum over l <= j of (W*_kl - W*_(k+1)l)."""
    rows = _generator_rows(dual)
    if dual.size < 2 or len(rows[0]) > 1 or len(rows[-1]) > 1 or monotonicity_fault(dual):
        raise InputError(
            "This chain is not a dual. A dual is monotone, and never leaves its first or last state."
        )
    return FiniteChain.of(dual.size - 1, _primal_jumps(rows))


def _primal_jumps(rows: list[Row]) -> Iterator[Jump]:
    for k, (lower, upper) in enumerate(pairwise(rows)):
        changes: Row = defaultdict(fmpq, lower)
        for column, rate in upper.items():
            changes[column] -= rate
        total = fmpq(0)
        for column, following in pairwise(sorted(changes)):
            total += changes[column]
            if total:
                yield from ((j, k, total) for j in range(column, following) if j != k)
