"""Dense matrices that are exact or of balls, behind one set of functions."""

from collections.abc import Iterable, Sequence
from typing import Any

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import magnitude_bits
from exactqueue.numeric.limits import checkpoint

Matrix = Any
"""An fmpq_mat or an arb_mat. An operation on one of each gives an arb_mat."""


def matrix(rows: Iterable[Iterable[Value | int]]) -> Matrix:
    """Exact if every entry is."""
    table: list[list[Any]] = [list(row) for row in rows]
    return (arb_mat if any(isinstance(x, arb) for row in table for x in row) else fmpq_mat)(table)


def identity(size: int) -> Matrix:
    found = fmpq_mat(size, size)
    for i in range(size):
        found[i, i] = fmpq(1)
    return found


def ones(size: int) -> Matrix:
    """A column."""
    return fmpq_mat(size, 1, [1] * size)


def scaled(entries: Matrix, factor: Value) -> Matrix:
    return (arb_mat(entries) if isinstance(factor, arb) else entries) * factor


def total(entries: Matrix) -> Any:
    return sum(entries.entries(), fmpq(0))


def row_sums(entries: Matrix) -> list[Any]:
    return list((entries * ones(entries.ncols())).entries())


def solved(left: Matrix, right: Matrix) -> Matrix:
    """left^-1 right, for a regular matrix. Balls too wide to prove that give nan."""
    checkpoint()
    if isinstance(left, fmpq_mat) and isinstance(right, fmpq_mat):
        return left.solve(right)
    return arb_mat(left).solve(arb_mat(right), nonstop=True)


def inverse(square: Matrix) -> Matrix:
    return solved(square, identity(square.nrows()))


def stationary_row(generator: Matrix) -> Matrix:
    """The stationary row of a generator with one closed class."""
    size = generator.nrows()
    equations, sides = generator.transpose(), fmpq_mat(size, 1)
    for j in range(size):
        equations[0, j] = 1
    sides[0, 0] = fmpq(1)
    return solved(equations, sides).transpose()


def fastest_rate(generator: Matrix) -> fmpq:
    """The greatest rate of leaving a state, for an exact generator or sub-generator."""
    return fmpq(max(-generator[i, i] for i in range(generator.nrows())))


def exponential(generator: Matrix, t: fmpq) -> Matrix:
    """exp(generator t). Each squaring doubles the relative error."""
    checkpoint()
    fastest = max(magnitude_bits(generator[i, i] * t) for i in range(generator.nrows()))
    with extra_precision(fastest + 8):
        return (arb_mat(generator) * t).exp()


def times_power(row: Matrix, squares: list[Matrix], exponent: int) -> Matrix:
    """row A^exponent, where `squares` begins A, A², A^4, ... and is extended as needed."""
    for place in range(exponent.bit_length()):
        if place == len(squares):
            checkpoint()
            squares.append(squares[-1] * squares[-1])
        row = row * squares[place] if exponent >> place & 1 else row
    return row


def joined(blocks: Sequence[Sequence[Matrix]]) -> Matrix:
    return matrix(
        [x for part in parts for x in part]
        for band in blocks
        for parts in zip(*(block.tolist() for block in band), strict=True)
    )


def product_seconds(size: float, bits: float | None = None) -> float:
    """The estimated time of one product of square matrices of balls. An inverse takes about five."""
    words = min(ctx.prec if bits is None else bits, 1e100) / 64
    return float(5e-6 + min(size, 1e30) ** 2 * (size + 30) * 4e-9 * (1 + words**1.3))
