"""A quasi-birth-death process cut at a high level, and solved by state elimination, with no G or R."""

from collections import defaultdict
from functools import lru_cache

from flint import arb, ctx, fmpq

from tests.support import fraction

LEVELS = 500
"""The tables keep to chains whose levels fall by a factor of 0.7 or less, so the cut costs below 1e-70."""


def block(text):
    return [[fmpq(*fraction(x).as_integer_ratio()) for x in row.split(",")] for row in text.split(";")]


def eliminated(rates):
    """The limit law of {state: {state: rate}}, without subtraction. The least state must recur."""
    order, into = sorted(rates), defaultdict(set)
    for source, row in rates.items():
        for target in row:
            into[target].add(source)
    feeds = {}
    for state in reversed(order[1:]):
        leaving = {target: rate for target, rate in rates[state].items() if target < state}
        whole = sum(leaving.values())
        feeds[state] = {source: rates[source][state] / whole for source in into[state] if source < state}
        for source, share in feeds[state].items():
            for target, rate in leaving.items():
                rates[source][target] = rates[source].get(target, 0) + share * rate
                into[target].add(source)
    weights = {order[0]: arb(1)}
    for state in order[1:]:
        weights[state] = sum(weights[source] * share for source, share in feeds[state].items())
    whole = sum(weights.values())
    return {state: weight / whole for state, weight in weights.items()}


@lru_cache(8)
def levels(down, local, up, boundary, bits):
    down, local, up = map(block, (down, local, up))
    phases, rates = range(len(up)), defaultdict(dict)
    first = block(boundary) if boundary else [[local[i][j] + down[i][j] for j in phases] for i in phases]
    for n in range(LEVELS + 1):
        rates.update({(n, i): {} for i in phases})
        for m, entries in ((n - 1, down), (n, local if n else first), (n + 1, up)):
            for i, j in ((i, j) for i in phases for j in phases if entries[i][j] > 0 and 0 <= m <= LEVELS):
                rates[n, i][m, j] = arb(entries[i][j])
    law = eliminated(rates)
    assert sum(law[LEVELS, i] for i in phases) < arb("1e-70")
    return [sum(law[n, i] for i in phases) for n in range(LEVELS + 1)]


def of_levels(name, params):
    law = levels(params["down"], params["local"], params["up"], params.get("boundary"), ctx.prec)
    if name == "stationary":
        return sum(law[int(n)] for n in params["state"].split(","))
    mean, square = (sum(n**order * p for n, p in enumerate(law)) for order in (1, 2))
    return mean if name == "stationary_mean" else square - mean * mean


ROUTES = [("qbd", "stationary stationary_mean stationary_variance", of_levels)]
