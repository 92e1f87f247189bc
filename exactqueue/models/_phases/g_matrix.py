"""G: the state in which a queue with infinite room first falls by one level."""

from flint import arb, arb_mat, ctx

from exactqueue.models._phases.process import Blocks
from exactqueue.numeric.context import truncation_bits
from exactqueue.numeric.matrices import Matrix, identity, inverse, matrix, row_sums
from exactqueue.numeric.roots import simplest_near
from exactqueue.numeric.series.remainders import positive_rest


def g_matrix(blocks: Blocks) -> Matrix:
    """By logarithmic reduction (Latouche and Ramaswami 1993), at any load but 1.

    Watched only at multiples of 2^k levels, the walk steps down by L and up by H. So Y = G^(2^k) is the least
    solution of Y = L + H Y², and G = found + T Y², where T is the product of the H so far. The rows of Y sum
    to at most 1; and to at most 2l if those of L sum to at most l <= 1/4, since l + (2l)² <= 2l. Below load 1
    T vanishes, and above it L does.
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
    return found + arb_mat([[positive_rest(rest)] * size for rest in rests])


def rational_g_matrix(blocks: Blocks) -> Matrix | None:
    """G in fractions, if it has small ones. Below load 1 it is stochastic and the least solution >= 0 of its
    equation, so it is the only stochastic one.
    """
    balls = g_matrix(blocks)
    if not all(x.is_finite() for x in balls.entries()):
        return None
    g = matrix(map(simplest_near, row) for row in balls.tolist())
    is_stochastic = min(g.entries()) >= 0 and set(row_sums(g)) == {1}
    return (
        g if is_stochastic and not any((blocks.down + (blocks.local + blocks.up * g) * g).entries()) else None
    )
