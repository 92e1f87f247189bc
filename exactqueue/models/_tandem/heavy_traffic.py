"""P(T = infinity) under equally spaced arrivals: Böhm (2000), (24) corrected, and (26).

Böhm finds the limit of `bridge` along the mean path. That it is P(T = infinity) follows so. Let N_i be the
free Poisson clock of station i, mu_0 = 1/interval, and mu_0 > mu_1 > ... > mu_r > 0.

1. `bridge` at the heights b = a + N(t) is P(T > t given N(t)), so P(T > t) is its mean.
2. Almost surely b_i/t tends to mu_i. So in the end the b_i decrease and lie below the line of arrivals, and
   `bridge` is det[R(a_j, b_i) (b_i - a_i)!/(b_i - a_j)!], with R given by (23).
3. (23) has a fixed number of terms, so R(a_j, b_i) tends to w_i(a_j) whenever b_i/t tends to mu_i, not only
   on the mean path. The ratio of factorials is (mu_i t)^(a_j - a_i) (1 + o(1)), and the powers of t cancel in
   each term of the determinant.
4. So `bridge` tends to det[w_i(a_j) mu_i^(a_j - a_i)] almost surely. It lies in [0, 1], so its mean does too.

Until T, queue i is a walk with steps down of 1 and the drift mu_(i-1) - mu_i. If mu_i > 0 and that drift is
not positive, the walk reaches 0 for certain. A station that never serves never empties.
"""

import itertools
import math
from collections.abc import Sequence

from flint import arb, fmpq

from exactqueue.models._tandem.heights import heights
from exactqueue.numeric.context import Value
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.paths.arithmetic import BALLS, Algorithm, Arithmetic, simplex_steps, take_fastest
from exactqueue.paths.determinants import determinant


def never_empty(rates: Sequence[fmpq], interval: fmpq, start: Sequence[int]) -> Value:
    """det[w_i(a_j) mu_i^(a_j - a_i)], in which the loads may stand for the rates."""
    loads = [rate * interval for rate in rates]
    if any(later and later >= earlier for earlier, later in itertools.pairwise([fmpq(1), *loads])):
        return fmpq(0)
    if not (loads := [load for load in loads if load > 0]):  # the others come last
        return fmpq(1)
    # Otherwise every queue drifts upward, so the value is positive.
    depths = [-1 - height for height in heights(0, start[: len(loads)])]
    if depths == [0]:
        return 1 - loads[0]
    size = len(loads)
    require_work(ball_seconds(size**3), "the heavy-traffic determinant")
    closeness = sum(rough_log(x / (x - y)) for x, y in itertools.combinations(loads, 2)) / math.log(2)
    terms = sum(rough(depth + 1) for depth in depths)
    algorithm = Algorithm(
        "formula",
        lambda arithmetic: _determinant(arithmetic, loads, depths),
        steps=size * terms * simplex_steps(depths[-1]) + size**3,
        lost_bits=2 * rough(depths[-1] * loads[0]) + closeness,
        held=size**2,
    )
    return take_fastest([algorithm], "the heavy-traffic determinant", arithmetic=BALLS)[0]


def _determinant(arithmetic: Arithmetic, loads: Sequence[fmpq], depths: Sequence[int]) -> arb:
    table = [
        [_stays_below(load, depth) * arb(load) ** (own - depth) for depth in depths]
        for load, own in zip(loads, depths, strict=True)
    ]
    value: arb = determinant(arithmetic, table)
    return value


def _stays_below(load: fmpq, depth: int) -> arb:
    """(24): (1 - load) sum_k e^(load k) (-load k)^(depth-k)/(depth-k)!, by Horner's rule in e^load."""
    growth, total = arb(load).exp(), arb(0)
    for v in watched(range(depth + 1)):
        total = total * growth + BALLS.simplex(-load * (depth - v), v)
    return total * (1 - load)
