"""G: the phase in which a quasi-birth-death process first falls by one level, and which entries are 0."""

from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from exactqueue.numeric.context import truncation_bits
from exactqueue.numeric.costs.estimates import smallness_bits
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.matrices import Matrix, identity, inverse, matrix, row_sums
from exactqueue.numeric.roots import simplest_near
from exactqueue.numeric.series.remainders import positive_rest

Pattern = list[int]
"""Where a matrix is not 0: for each row, a bit for each column."""


class Blocks(NamedTuple):
    """The rates from one level, as fractions. With the diagonal of `local`, each row sums to 0."""

    down: Matrix
    local: Matrix
    up: Matrix


def pattern_of(entries: Matrix) -> Pattern:
    """A ball counts unless it is exactly 0."""
    return [sum(1 << j for j, x in enumerate(row) if not x == 0) for row in entries.tolist()]  # noqa: SIM201


def columns(row: int) -> list[int]:
    return [j for j in range(row.bit_length()) if row >> j & 1]


def _product(left: Pattern, right: Pattern) -> Pattern:
    found = [0] * len(left)
    for i, row in enumerate(left):
        for j in columns(row):
            found[i] |= right[j]
    return found


def closure(steps: Pattern) -> Pattern:
    """Where any number of steps lead, none included. It is the pattern of (I - A)^-1, for A >= 0."""
    checkpoint()
    found = [row | 1 << i for i, row in enumerate(steps)]
    for k in range(len(found)):
        through, bit = found[k], 1 << k
        found = [row | through if row & bit else row for row in found]
    return found


def masked(entries: Matrix, pattern: Pattern) -> Matrix:
    """With exact zeros outside the pattern."""
    everywhere = (1 << entries.ncols()) - 1
    for i, row in enumerate(pattern):
        for j in columns(everywhere & ~row):
            entries[i, j] = 0
    return entries


def g_pattern(blocks: Blocks) -> Pattern:
    """The least Boolean solution of G = (local + up G)* down, at any load.

    A descent is some changes of phase and some trips above, and then a step down. So by induction the k-th
    iterate has just the descents that stay less than k levels above their start.
    """
    down, local, up = map(pattern_of, blocks)
    found = [0] * len(down)
    while True:
        moves = [own | trip for own, trip in zip(local, _product(up, found), strict=True)]
        if (following := _product(closure(moves), down)) == found:
            return found
        found = following


def reduction_bits(load: fmpq) -> float:
    """What the balls lose on the way to G and (I - R)^-1."""
    return 48 + 6 * smallness_bits(1 - load)


def reduction_products(load: fmpq) -> float:
    """About how many products of matrices that takes."""
    return 13 * (8 + smallness_bits(1 - load))


def g_matrix(blocks: Blocks) -> Matrix:
    """By logarithmic reduction (Latouche and Ramaswami 1993), at any load but 1.

    Watched only at multiples of 2^k levels, the walk steps down by L and up by H. So Y = G^(2^k) is the least
    solution of Y = L + H Y², and G = found + T Y², where T is the product of the H so far. The rows of Y sum
    to at most 1; and to at most 2l if those of L sum to at most l <= 1/4, since l + (2l)² <= 2l. Below load 1
    T vanishes, and above it L does. An entry that is 0 comes as an exact 0.
    """
    stays = inverse(arb_mat(-blocks.local))
    down, up = stays * blocks.down, stays * blocks.up
    found, climbed, size = down, up, stays.nrows()
    for _ in range(ctx.prec):
        falls = max(arb(total).upper() for total in row_sums(down))
        rests = [arb(total).upper() * (2 * falls if 4 * falls <= 1 else 1) for total in row_sums(climbed)]
        if not (most := max(rests)) > arb((1, -truncation_bits())) or not most > found[0, 0].rad() / 256:
            break
        stays = inverse(identity(size) - down * up - up * down)
        down, up = stays * (down * down), stays * (up * up)
        found, climbed = found + climbed * down, climbed * up
    else:
        rests = [arb.nan()] * size
    return masked(found + arb_mat([[positive_rest(rest)] * size for rest in rests]), g_pattern(blocks))


def as_fractions(blocks: Blocks, g: Matrix) -> Matrix | None:
    """G in fractions, if its balls show small ones. Below load 1 it is stochastic and the least solution >= 0
    of its equation, so it is the only stochastic one.
    """
    if not all(x.is_finite() for x in g.entries()):
        return None
    g = matrix(map(simplest_near, row) for row in g.tolist())
    is_stochastic = min(g.entries()) >= 0 and set(row_sums(g)) == {1}
    return (
        g if is_stochastic and not any((blocks.down + (blocks.local + blocks.up * g) * g).entries()) else None
    )
