"""Solvers in doubles for (I - P) x = b, where P is a jump chain with one state taken out. None is trusted."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import diags, identity, tril, triu
from scipy.sparse.linalg import LinearOperator, bicgstab, gmres, splu

from exactqueue.markov.sparse import Array
from exactqueue.markov.stationary.graphs import Band
from exactqueue.numeric.limits import checkpoint, current_limits

_SWEEPS_FOR_FLOWS = 12
_MOST_ITERATIONS = 400
_RESTART = 30


def flows(steps: Any) -> Array:
    """About how often each state is left in the long run. `steps` takes a law to that after one jump."""
    size = steps.shape[0]
    sweeps, flow = _Sweeps(identity(size, format="csr") - steps), np.ones(size)
    for _ in range(_SWEEPS_FOR_FLOWS):
        flow = sweeps.swept(flow, 0)
        flow /= flow.max() or 1
    return flow


def ladder(matrix: Any, band: Band) -> Iterator[Callable[[Array, float], Array]]:
    """The solvers, likeliest first. Factors are small if the chain has narrow cuts, as a flat grid has."""
    widest, allowed = float(band.fronts.max()), current_limits()
    is_flat = widest**3 < 3000 * matrix.nnz + 1e8
    if is_flat:
        yield from _factored(matrix)
    sweeps = _Sweeps(matrix)
    yield partial(_krylov, bicgstab, matrix, sweeps, maxiter=_MOST_ITERATIONS)
    yield partial(_krylov, gmres, matrix, sweeps, maxiter=_MOST_ITERATIONS // 10, restart=_RESTART)
    if (
        not is_flat
        and 24 * float(band.fronts.sum()) < allowed.memory
        and 1e-9 * band.operations < allowed.work
    ):
        yield from _factored(matrix)


def _factored(matrix: Any) -> Iterator[Callable[[Array, float], Array]]:
    try:
        factors = lu(matrix, "MMD_AT_PLUS_A")
    except (RuntimeError, MemoryError):  # singular in doubles
        return
    yield lambda sides, _: factors.solve(sides)


def lu(matrix: Any, order: str, **options: Any) -> Any:
    return splu(matrix.tocsc(), order, diag_pivot_thresh=0, options={"SymmetricMode": True}, **options)


class _Sweeps:
    """Symmetric Gauss-Seidel, for a diagonal of ones. SuperLU is the fastest triangular solver in SciPy."""

    def __init__(self, matrix: Any) -> None:
        self._below, self._above = tril(matrix, -1, "csr"), triu(matrix, 1, "csr")
        ones = diags([np.ones(matrix.shape[0])], [0])
        self._forward, self._backward = (
            lu(part + ones, "NATURAL", relax=1, panel_size=1).solve for part in (self._below, self._above)
        )

    def swept(self, x: Array, sides: Array | int) -> Array:
        checkpoint()
        found: Array = self._backward(sides - self._below @ self._forward(sides - self._above @ x))
        return found

    def from_zero(self, sides: Array) -> Array:
        checkpoint()
        found: Array = self._backward(self._forward(sides))
        return found


def _krylov(
    method: Any, matrix: Any, sweeps: _Sweeps, sides: Array, tolerance: float, **options: Any
) -> Array:
    preconditioner = LinearOperator(matrix.shape, sweeps.from_zero, dtype=float)
    found: Array = method(matrix, sides, rtol=tolerance, M=preconditioner, **options)[0]
    return found
