"""Second routes, straight from the definitions, where the package has no other method or no quick one.

They are slow and plain, and share no code with the models. A route returns None where it does not apply.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache, partial

from flint import arb, ctx, fmpq, fmpq_mat, fmpq_poly

Value = arb | fmpq
Params = dict[str, str]
Counts = tuple[int, ...]


def number(text: str) -> fmpq:
    return fmpq(*Fraction(text).as_integer_ratio())


def vector(text: str) -> tuple[fmpq, ...]:
    return tuple(map(number, text.split(",")))


def counts(text: str) -> Counts:
    return tuple(map(int, text.split(",")))


def up_to(bound: arb) -> arb:
    return bound.union(0)


def chain_limit(name: str, given: Params) -> Value:
    """Solves the balance equations of an irreducible chain as a dense system of rationals."""
    if "file" in given:
        words = [word.replace(">", ":").split(":") for word in given["file"].split(",")]
        jumps = [(int(i), int(j), number(rate)) for i, j, rate in words]
    else:
        jumps = [(i, i + 1, rate) for i, rate in enumerate(vector(given["births"]))]
        jumps += [(i + 1, i, rate) for i, rate in enumerate(vector(given["deaths"]))]
    size = 1 + max(max(i, j) for i, j, _ in jumps)
    system = fmpq_mat(size, size)
    for i, j, rate in jumps:
        system[j, i] += rate
        system[i, i] -= rate
    for i in range(size):  # one equation is redundant, and gives way to the total
        system[0, i] = 1
    law = system.solve(fmpq_mat(size, 1, [1] + [0] * (size - 1))).entries()
    mean = sum(n * p for n, p in enumerate(law))
    if name == "stationary_variance":
        return sum((n - mean) ** 2 * p for n, p in enumerate(law))
    return law[int(given["state"])] if name == "stationary" else mean


def npolicy_limit(name: str, given: Params) -> Value | None:
    """The flow across each level balances. The idle states are equally likely, and weigh 1 each."""
    if "catastrophe" in given:
        return None
    load, threshold = number(given["arrival"]) / number(given["service"]), int(given.get("threshold", 1))
    weights = [fmpq(1)]
    for n in range(1, threshold + 1):
        weights.append(load * weights[-1] + int(n < threshold))
    beyond = weights[-1] * load / (1 - load)
    total = sum(weights) + beyond
    if name == "stationary":
        state = int(given["state"])
        return weights[min(state, threshold)] * load ** max(state - threshold, 0) / total
    return (
        sum(n * weight for n, weight in enumerate(weights)) + beyond * (threshold + 1 / (1 - load))
    ) / total


@lru_cache(16)
def _taylor(model: str, words: tuple[tuple[str, str], ...], killed: bool, bits: int) -> tuple[fmpq_poly, arb]:
    """The law at t as a polynomial, by the Taylor series of exp(tW) in rationals, and a bound on the rest.

    W's rows have absolute sums of at most 2 total, so the k-th term adds at most a_k = (2 total t)^k/k!
    (start + k rise)^2 to a probability or to either moment. Later terms fall by r = 2 total t (k + 1)/k^2
    or faster, so a_k/(1 - r) bounds them all. With `killed`, what reaches 0 is lost.
    """
    given, zero = dict(words), fmpq_poly()
    arrival, service, t = (number(given[key]) for key in ("arrival", "service", "t"))
    catastrophe, start = number(given.get("catastrophe", "0")), int(given["start"])
    pairs = [f"{word}:1".split(":") for word in given.get("batch", "1").split(",")]
    batch, single = [(int(size), number(chance)) for size, chance, *_ in pairs], [(1, fmpq(1))]
    ups, downs = (batch, single) if model == "batch_arrival" else (single, batch)
    total, rise = arrival + service + catastrophe, max(size for size, _ in ups)
    threshold = int(given.get("threshold", 1))
    # The terms for a server that is on, and for one that waits for `threshold` customers.
    law = fmpq_poly([0] * start + [1])
    on, off = (zero, law) if start == 0 and threshold > 1 else (law, zero)
    k, norm = 0, arb(1)
    while True:
        k += 1
        flow = catastrophe * on(1) - total * on
        for size, chance in ups:
            flow += on.left_shift(size) * (arrival * chance)
        for size, chance in downs:
            flow += (on.right_shift(size) + on.truncate(size)(1)) * (service * chance)
        off = (off.left_shift(1) - off) * arrival
        if killed or threshold > 1:
            emptied, woken = flow.truncate(1), off - off.truncate(threshold)
            flow, off = flow - emptied + woken, off - woken + (zero if killed else emptied)
        on, off, norm = flow * (t / k), off * (t / k), norm * (2 * total * t / k)
        law += on + off
        ratio = 2 * total * t * (k + 1) / k**2
        if ratio < 1 and (rest := norm * (start + k * rise) ** 2 / (1 - ratio)) < arb(2) ** -bits:
            return law, rest.union(-rest)


def single_server(model: str, name: str, given: Params) -> Value | None:
    """Sums over the law at t. Plain M/M/1 has quicker witnesses."""
    killed = name.startswith("passage")
    if given.keys() & {"target", "start_server"} or (killed and given["start"] == "0"):
        return None
    if model == "mm1" and "catastrophe" not in given:
        return None
    words = tuple(word for word in given.items() if word[0] != "state")
    law, error = _taylor(model, words, killed, ctx.prec + 64)
    if name == "tail" or killed:
        mass = law.right_shift(int(given.get("state", 0)))(1)
        return (1 - mass if name == "passage_cdf" else mass) + error
    mean = law.derivative()(1) + error
    return mean if name == "mean" else law.derivative().derivative()(1) + error + mean - mean * mean


@lru_cache(16)
def _weights(
    arrival: fmpq, service: fmpq, servers: int, top: float, abandon: fmpq, bits: int
) -> tuple[list[arb], arb, arb]:
    """The weights of the first states, then the weight of the rest, and of the rest times their numbers.

    Past the last state listed the ratios are at most r, so the rest is at most geometric. Without
    abandonment it is just that.
    """
    weights, n = [arb(1)], 0
    while n < top:
        ratio = arrival / (min(n + 1, servers) * service + max(n + 1 - servers, 0) * abandon)
        if top == math.inf and n >= servers and ratio < 1:
            rest = weights[n] * ratio / (1 - ratio)
            moment = rest * (n + 1 / (1 - ratio))
            if not abandon:
                return weights, rest, moment
            if moment < weights[servers] * arb(2) ** -bits:
                return weights, up_to(rest), up_to(moment)
        weights.append(weights[n] * ratio)
        n += 1
    return weights, arb(0), arb(0)


def many_servers(name: str, given: Params) -> Value | None:
    """Sums over the states of the birth-death chain. An arrival who finds n waits for n - c + 1 services."""
    if given.keys() & {"sources", "of", "patience_law"} or (
        "abandon" in given and name.startswith(("wait", "sojourn"))
    ):
        return None
    arrival, service, servers = number(given["arrival"]), number(given["service"]), int(given["servers"])
    top, abandon = int(given.get("capacity", 0)) or math.inf, number(given.get("abandon", "0"))
    weights, rest, rest_moment = _weights(arrival, service, servers, top, abandon, ctx.prec)
    total, last, speed = sum(weights) + rest, len(weights) - 1, servers * service
    if name == "stationary":
        state = int(given["state"])
        further = (arrival / (speed + (n - servers) * abandon) for n in range(last + 1, state + 1))
        return math.prod(further, start=weights[min(state, last)]) / total if state <= top else None
    if name == "stationary_mean":
        return (sum(n * weight for n, weight in enumerate(weights)) + rest_moment) / total
    if name == "blocking":
        return weights[last] / total if top < math.inf else None
    admitted = weights if top == math.inf else weights[:-1]
    if name == "delay":
        return (sum(admitted[servers:]) + rest) / total
    waiting = sum(k * weight for k, weight in enumerate(weights[servers:])) + rest_moment - servers * rest
    if name == "abandonment":
        return abandon * waiting / total / arrival
    entering, free = sum(admitted) + rest, sum(admitted[:servers])
    if name == "wait_mean":  # Little's law
        return waiting / arrival / entering
    t = number(given["t"])
    if top == math.inf:  # a geometric number of services takes an exponential time
        phases, rate = [(1, weights[servers] + rest)], speed - arrival
    else:
        phases, rate = list(enumerate(admitted[servers:], 1)), speed
    late = sum((weight * arb(rate * t).gamma_upper(k, regularized=1) for k, weight in phases), arb(0))
    if name != "sojourn_cdf":
        return late / entering if name == "wait_tail" else 1 - late / entering
    # The wait ends at some u <= t, and the service outlasts t - u: an integral that is Kummer's function.
    in_service = free + sum(
        weight * arb(rate * t) ** k * arb((service - rate) * t).hypgeom_1f1(k, k + 1) / arb.fac_ui(k)
        for k, weight in phases
    )
    return 1 - (late + in_service * (-arb(service * t)).exp()) / entering


def staffing(_: str, given: Params) -> Value | None:
    """Tries each number of servers in turn, with the recurrence for Erlang B."""
    if "abandon" in given:
        return None
    arrival, service, t, level = (number(given[name]) for name in ("arrival", "service", "t", "level"))
    offered, inverse, servers = arrival / service, arb(1), 0
    while True:
        servers += 1
        inverse = 1 + inverse * servers / offered
        if servers > offered:
            delay = servers / (inverse * (servers - offered) + offered)
            late = delay * arb((arrival - servers * service) * t).exp()
            if not late > 1 - level:
                return fmpq(servers) if late <= 1 - level else arb("nan")


def _moves(state: Counts, arrival: fmpq, services: tuple[fmpq, ...]) -> Iterator[tuple[Counts, fmpq]]:
    if arrival:
        yield (state[0] + 1, *state[1:]), arrival
    for station, rate in enumerate(services):
        if state[station] > 1:
            yield tuple(n - (i == station) + (i == station + 1) for i, n in enumerate(state)), rate


@lru_cache(16)
def _while_busy(
    arrival: fmpq, services: tuple[fmpq, ...], epochs: tuple[fmpq, ...], start: Counts, t: fmpq, bits: int
) -> tuple[dict[Counts, arb], arb]:
    """The law at t on the event that no station has emptied, and a bound on the mass left out.

    Every busy state is left at the same rate, so the number of moves is Poisson. Without Poisson arrivals
    the moves run out. With them, the terms after the k-th weigh at most p_k r/(1 - r), r = mean/(k + 1).
    """
    law, lost, rate = {start: arb(1)}, arb(0), arrival + sum(services)
    for before, after in zip((0, *epochs), (*epochs, t), strict=True):
        span, k = after - before, 0
        weight = (-arb(rate * span)).exp()
        term, law = {state: mass * weight for state, mass in law.items()}, defaultdict(arb)
        while term:
            following: dict[Counts, arb] = defaultdict(arb)
            for state, mass in term.items():
                law[state] += mass
                for target, speed in _moves(state, arrival, services):
                    following[target] += mass * (speed * span / (k + 1))
            ratio = rate * span / (k + 1)
            if arrival and ratio < 1 and (rest := weight * ratio / (1 - ratio)) < arb(2) ** -bits:
                lost += rest
                break
            term, weight, k = following, weight * ratio, k + 1
        if after < t:
            law = {(state[0] + 1, *state[1:]): mass for state, mass in law.items()}
    return law, lost


def tandem_line(name: str, given: Params) -> Value:
    """Follows every state of the line. The bridge does not depend on the rates, so it takes them as 1."""
    start, t = counts(given["start"]), number(given["t"])
    services = (fmpq(1),) * len(start) if name == "bridge" else vector(given["services"])
    epochs = vector(given["epochs"]) if "epochs" in given else ()
    if "interval" in given:
        interval = number(given["interval"])
        epochs = tuple(interval * k for k in range(1, int((t / interval).floor()) + 1))
    epochs = tuple(epoch for epoch in epochs if epoch < t)
    law, lost = _while_busy(number(given.get("arrival", "0")), services, epochs, start, t, ctx.prec + 40)
    if name == "survival":
        return sum(law.values(), up_to(lost))
    state = counts(given["state"])
    chance = law.get(state, arb(0)) + up_to(lost)
    for i in range(1, len(start) + 1) if name == "bridge" else ():
        ticks = sum(start[:i]) + len(epochs) - sum(state[:i])
        chance /= (-arb(t)).exp() * arb(t) ** ticks / arb.fac_ui(ticks)
    return chance


_LIMITS = "stationary stationary_mean"
ROUTES: list[tuple[str, str, Callable[[str, Params], Value | None]]] = [
    ("birth_death", f"{_LIMITS} stationary_variance", chain_limit),
    ("chain", f"{_LIMITS} stationary_variance", chain_limit),
    ("npolicy", _LIMITS, npolicy_limit),
    ("mm1", _LIMITS, npolicy_limit),
    *(
        (model, "tail mean variance passage_cdf passage_tail", partial(single_server, model))
        for model in ("mm1", "batch_arrival", "batch_service", "npolicy")
    ),
    ("mmc", f"{_LIMITS} blocking delay abandonment wait_mean wait_cdf wait_tail sojourn_cdf", many_servers),
    ("mmc", "staffing", staffing),
    ("tandem", "taboo bridge survival", tandem_line),
    ("poisson_tandem", "taboo", tandem_line),
]
