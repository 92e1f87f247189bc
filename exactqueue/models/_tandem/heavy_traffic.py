"""P(T = infinity) under equally spaced arrivals: Böhm (2000), (24) corrected, and (26)."""

import itertools
import math
from collections.abc import Sequence

from flint import arb, fmpq

from exactqueue.models._tandem.heights import heights
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text, rough, rough_log
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.paths.arithmetic import BALLS, Arithmetic, Route, simplex_steps, take_fastest
from exactqueue.paths.determinants import determinant


def never_empty(rates: Sequence[fmpq], interval: fmpq, start: Sequence[int]) -> Value:
    """det[w_i(a_j) mu_i^(a_j - a_i)], in which the loads may stand for the rates."""
    loads = [rate * interval for rate in rates]
    if loads[0] > 1 or any(later > earlier for earlier, later in itertools.pairwise(loads)):
        raise InputError(
            "The heavy-traffic limit needs service rates that do not increase along the line, and none "
            f"above 1/interval = {exact_text(1 / interval)[:40]}. Otherwise some station empties for "
            "certain: use tandem.survival for a finite time."
        )
    loads = [load for load in loads if load > 0]  # the stations that never serve come last, and never empty
    if not loads:
        return fmpq(1)
    if loads[0] == 1 or len(set(loads)) < len(loads):
        return fmpq(0)
    # Otherwise every queue drifts upward, so the value is positive.
    depths = [-1 - height for height in heights(0, start[: len(loads)])]
    if depths == [0]:
        return 1 - loads[0]
    size = len(loads)
    require_work(ball_seconds(size**3), "the heavy-traffic determinant")
    closeness = sum(rough_log(x / (x - y)) for x, y in itertools.combinations(loads, 2)) / math.log(2)
    terms = sum(rough(depth + 1) for depth in depths)
    route = Route(
        "formula",
        lambda arithmetic: _determinant(arithmetic, loads, depths),
        steps=size * terms * simplex_steps(depths[-1]) + size**3,
        lost_bits=2 * rough(depths[-1] * loads[0]) + closeness,
        held=size**2,
    )
    return take_fastest([route], "the heavy-traffic determinant", arithmetic=BALLS)[0]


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
