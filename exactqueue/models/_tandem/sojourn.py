"""The distribution function of a sum of independent exponentials, whose rates may be equal or close.

With x_0 = 0 and x_i = rate_i t, it is x_1...x_r times the size of the divided difference of e^-x at the x_i.
"""

import itertools
import math
from collections.abc import Sequence

from flint import arb, ctx, fmpq

from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import watched
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.remainders import sum_by_ratios
from exactqueue.numeric.special.poisson import decay
from exactqueue.paths.arithmetic import BALLS, Algorithm, take_fastest

METHODS = ("differences", "uniformization")


def hypoexponential_cdf(rates: Sequence[fmpq], t: fmpq, method: str | None) -> Answer:
    """For positive rates and t > 0."""
    nodes = sorted([fmpq(0), *(rate * t for rate in rates)])
    size = len(rates)
    gap = min(high - low for low, high in itertools.pairwise(nodes) if high > low)
    terms = 3 * rough(nodes[-1]) + ctx.prec / math.log2(ctx.prec + 2)
    algorithms = [
        Algorithm(
            "differences",
            lambda _: _by_differences(nodes),
            steps=3 * size**2 + 100 * size,
            lost_bits=size * rough_log(2 + size / gap) / math.log(2),
            held=2 * size,
        ),
        Algorithm(
            "uniformization",
            lambda _: _by_uniformization(nodes),
            steps=terms * (size + 8),
            lost_bits=2 * math.log2(terms + size),
            held=2 * size,
        ),
    ]
    allowed = [algorithm for algorithm in algorithms if method in (None, algorithm.name)]
    difference, used = take_fastest(allowed, "the sojourn time", arithmetic=BALLS)
    return Answer(math.prod(map(arb, nodes[1:]), start=difference), used)


def _by_differences(nodes: Sequence[fmpq]) -> arb:
    """Newton's table, with signs taken out. Over k + 1 equal nodes the difference is e^-x/k!."""
    table = [decay(node) for node in nodes]
    for order in watched(range(1, len(nodes))):
        table = [
            (left - right) / (high - low) if high > low else left / order
            for left, right, low, high in zip(table, table[1:], nodes, nodes[order:], strict=False)
        ]
    return table[0]


def _by_uniformization(nodes: Sequence[fmpq]) -> arb:
    """e^-x_r sum_k h_k/(r + k)!, where h_k is the complete symmetric polynomial in the x_r - x_i.

    h is a convolution of geometric sequences, so it is log-concave: the ratios of terms decrease. That
    bounds the rest relative to the sum, where `poisson_mixture` would bound it absolutely.
    """
    order = len(nodes) - 1
    spares = [arb(nodes[-1] - node) for node in nodes if node < nodes[-1]]
    complete = [arb(1)] * len(spares)  # h_k of the first 1, 2, ... spares

    def ratio(k: int) -> arb:
        before = complete[-1]
        complete[:] = itertools.accumulate(h * spare for h, spare in zip(complete, spares, strict=True))
        return complete[-1] / (before * (order + k + 1))

    return sum_by_ratios(decay(nodes[-1]) / arb.fac_ui(order), ratio)
