"""Second routes for disciplines, patience and classes in networks. They share no code with the models."""

import math
from collections.abc import Callable
from itertools import pairwise, product

from flint import arb, ctx, fmpq

from tests.reference import measures
from tests.reference.definitions import Params, Value, counts, number, up_to, vector


def _atoms(law: str) -> list[tuple[fmpq, fmpq]]:
    kind, _, words = law.rstrip(")").partition("(")
    if kind == "discrete":
        return [(number(p), number(x)) for p, x in (word.split(":") for word in words.split(","))]
    return [(fmpq(1, words.count(",") + 1), x) for x in vector(words)] if kind in ("det", "sample") else []


def sojourn_of_size(discipline: str, arrival: fmpq, atoms: list[tuple[fmpq, fmpq]], x: fmpq) -> fmpq:
    """The textbook's conditional means, as plain sums."""

    def brought(of: Callable[[fmpq], fmpq]) -> fmpq:
        return arrival * sum(p * of(s) for p, s in atoms)

    def idle(size: fmpq) -> fmpq:
        return 1 - brought(lambda s: s * int(s <= size))

    free, square, a = (
        1 - brought(lambda s: s),
        brought(lambda s: s * s),
        1 - brought(lambda s: s * int(s < x)),
    )
    capped, left = brought(lambda s: min(s, x) ** 2), 1 - brought(lambda s: min(s, x))
    points = sorted({fmpq(0), x, *(s for _, s in atoms if s < x)})
    residence = sum((end - start) / idle(start) for start, end in pairwise(points))
    return {
        **dict.fromkeys(["fcfs", "lcfs", "random"], x + square / (2 * free)),
        **dict.fromkeys(["ps", "lcfs_pr"], x / free),
        "sjf": x + square / (2 * a * idle(x)),
        "psjf": x / a + brought(lambda s: s * s * int(s <= x)) / (2 * a * idle(x)),
        "srpt": capped / (2 * a * idle(x)) + residence,
        "fb": x / left + capped / (2 * left**2),
    }[discipline]


def by_size(_: str, given: Params) -> Value | None:
    if "discipline" not in given or not (atoms := _atoms(given["law"])):
        return None
    sizes = [(fmpq(1), number(given["size"]))] if "size" in given else atoms
    return sum(p * sojourn_of_size(given["discipline"], number(given["arrival"]), atoms, x) for p, x in sizes)


def exponential_patience(name: str, given: Params) -> Value | None:
    """It is Erlang A, and so a Markov chain."""
    if not (law := given.get("patience_law", "")).startswith("exp("):
        return None
    return measures.pool(
        name, {k: v for k, v in given.items() if k != "patience_law"} | {"abandon": law[4:-1]}
    )


def mixed_count(name: str, given: Params) -> Value | None:
    """The mean number of a class at a station: a sum over every placing of the closed customers.

    At each station the open customers are summed one by one, until the rest is below a geometric series.
    """
    if ";" not in given.get("times", "") or "arrival" not in given or "visits" in given or "think" in given:
        return None
    times, rates, servers = (
        list(map(vector, given["times"].split(";"))),
        vector(given["arrival"]),
        counts(given["servers"]),
    )
    people = counts(given.get("customers", ",".join("0" for _ in rates)))
    place, own = int(given["station"]) - 1, int(given["job_class"]) - 1
    loads = [sum(rate * row[i] for rate, row in zip(rates, times, strict=True)) for i in range(len(servers))]

    def weights(i: int, n: int) -> tuple[arb, arb]:
        """Summed over j open customers; and the same, times j."""
        c, j, total, first = servers[i], 0, arb(0), arb(0)
        term = arb(math.factorial(n)) / math.prod(min(k + 1, c) for k in range(n))
        while True:
            total, first = total + term, first + j * term
            ratio = loads[i] * (n + j + 1) / ((j + 1) * min(n + j + 1, c))
            if j > c and ratio < 1 and (rest := term * (j + 1) / (1 - ratio) ** 2) * 2**ctx.prec < total:
                return total + up_to(rest), first + up_to(rest)
            term, j = term * ratio, j + 1

    known = [[weights(i, n) for n in range(sum(people) + 1)] for i in range(len(servers))]
    spreads = [[s for s in product(range(n + 1), repeat=len(servers)) if sum(s) == n] for n in people]
    total, present = arb(0), arb(0)
    for state in product(*spreads):
        here = [known[i][sum(column)] for i, column in enumerate(zip(*state, strict=True))]
        weight = math.prod(each[0] for each in here) * math.prod(
            times[r][i] ** n / math.factorial(n) for r, row in enumerate(state) for i, n in enumerate(row)
        )
        share = rates[own] * times[own][place] / loads[place] if rates[own] else 0
        total += weight
        present += weight * (state[own][place] + share * here[place][1] / here[place][0])
    return present / total


_OF_PATIENCE = """delay abandonment service_level wait_mean wait_cdf wait_tail stationary_mean queue_mean
sojourn_mean throughput utilization"""
ROUTES: list[tuple[str, str, Callable[[str, Params], Value | None]]] = [
    ("mg1", "sojourn_mean", by_size),
    ("mmc", _OF_PATIENCE, exponential_patience),
    ("open_network", "stationary_mean", mixed_count),
    ("closed_network", "stationary_mean", mixed_count),
]
