"""Determinants and Pfaffians of the matrices of non-colliding paths.

Their entries span thousands of orders of magnitude, and FLINT's ball determinant is accurate only in
norm. Elimination without pivoting does not see the scale of rows and columns, and it is possible here
because each leading minor is the weight of the first few paths alone, which is positive.
"""

import itertools
import math
from collections.abc import Sequence

from exactqueue.numeric.limits import checkpoint
from exactqueue.paths.arithmetic import Arithmetic, Number, Table


def determinant(arithmetic: Arithmetic, table: Table) -> Number:
    """The determinant. In balls it is not finite if the precision cannot tell a leading minor from 0."""
    if arithmetic.exact:
        return arithmetic.matrix(table).det()
    product = arithmetic.number(1)
    while table:
        checkpoint()
        (pivot, *top), *rest = table
        product *= pivot
        top = [entry / pivot for entry in top]
        table = [
            [entry - first * above for entry, above in zip(row, top, strict=True)] for first, *row in rest
        ]
    return product


def pfaffian(arithmetic: Arithmetic, table: Table) -> Number:
    """The Pfaffian of a skew matrix of even order whose leading Pfaffians are not 0."""
    product = arithmetic.number(1)
    while table:
        checkpoint()
        first, second = table[:2]
        product *= first[1]
        scaled = [entry / first[1] for entry in first]
        others = range(2, len(table))
        table = [
            [table[i][j] + second[i] * scaled[j] - scaled[i] * second[j] for j in others] for i in others
        ]
    return product


def collision_bits(starts: Sequence[int], ends: Sequence[int]) -> float:
    """About how many bits the determinant of paths from `starts` to `ends`, both decreasing, cancels.

    Two paths of n jumps whose ends are g and h apart miss each other with a chance of about gh/n.
    """
    lost = 0.0
    for (a, b), (lower_a, lower_b) in itertools.combinations(zip(starts, ends, strict=True), 2):
        if lower_b >= a:
            lost += max(1 + math.log2(lower_b - a + 1) - math.log2(a - lower_a) - math.log2(b - lower_b), 0)
    return lost
