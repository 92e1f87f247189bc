"""Second routes for the measures of a queue and for Erlang's formulas. They share no code with the models."""

import itertools
import math
from collections.abc import Callable
from functools import partial

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat, fmpq_poly

from tests.reference.definitions import Params, Value, number, up_to


def solve(rising: Callable[[fmpq], Value], level: fmpq) -> arb:
    """Bisection and then secants, with a change of sign to prove the result."""
    low, high = fmpq(0), fmpq(1)
    while rising(high) < level:
        low, high = high, 2 * high
    while (high - low) * 2**12 > high:
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < level else (low, middle)
    points = [(x, arb(rising(x) - level).mid()) for x in (low, high)]
    while abs(points[-1][0] - points[-2][0]) * 2 ** (ctx.prec - 20) > high and points[-1][1] != points[-2][1]:
        (a, at_a), (b, at_b) = points[-2:]
        x = (b - at_b * (b - a) / (at_b - at_a)).mid().fmpq()
        points.append((x, arb(rising(x) - level).mid()))
    low, high = (points[-1][0] * (1 + sign * fmpq(2) ** (24 - ctx.prec)) for sign in (-1, 1))
    return arb(low).union(high) if rising(low) < level < rising(high) else arb("nan")


def _little(name: str, law: dict[str, Value], served: Value, admitted: Value) -> Value | None:
    """From E N, E N², P(N = 0) and the mean number in service."""
    waiting = law["mean"] - law.get("busy", 0)
    return {
        "stationary_mean": law["mean"],
        "stationary_variance": law["square"] - law["mean"] * law["mean"],
        "empty_share": law["empty"],
        "throughput": served,
        "sojourn_mean": law["mean"] / admitted,
        "queue_mean": waiting,
        "wait_mean": waiting / admitted,
        "queue_variance": law.get("queue_square", 0) - waiting * waiting,
        "delayed_queue_mean": waiting / law.get("queued", 1) if name == "delayed_queue_mean" else None,
        **law,
    }.get(name)


class Pool:
    """The many-server queue as a finite chain, and one customer's way through it as another.

    Infinite room is cut where the ratios of weights are below r < 1, so the rest is below a geometric series.
    """

    def __init__(self, given: Params) -> None:
        self.arrival, self.service = number(given["arrival"]), number(given["service"])
        self.abandon, self.servers = number(given.get("abandon", "0")), int(given.get("servers", 1))
        self.sources = int(given.get("sources", 0))
        self.capacity = int(given.get("capacity", 0)) or math.inf
        top, self.weights, self.rest = min(self.capacity, self.sources or math.inf), [fmpq(1)], fmpq(0)
        while (n := len(self.weights) - 1) < top:
            ratio = self._birth(n) / self._death(n + 1)
            if top == math.inf and n > self.servers and ratio < 1:
                rest = self.weights[n] * (n + 1) ** 2 * 2 / (1 - ratio) ** 3  # this also bounds that of n²
                if rest * 2 ** (ctx.prec + 32) < self.weights[self.servers + 1]:
                    self.rest = up_to(arb(rest))
                    break
            self.weights.append(self.weights[n] * ratio)
        self.found = [weight * self._birth(n) for n, weight in enumerate(self.weights)]
        self.entering = [weight for n, weight in enumerate(self.found) if n < self.capacity]

    def _birth(self, n: int) -> fmpq:
        return self.arrival * (self.sources - n if self.sources else 1)

    def _death(self, n: int) -> fmpq:
        return min(n, self.servers) * self.service + max(n - self.servers, 0) * self.abandon

    def mean(self, of: Callable[[int], int]) -> Value:
        total = sum(self.weights) + self.rest
        return (sum(of(n) * weight for n, weight in enumerate(self.weights)) + self.rest) / total

    def share(self, weights: list[fmpq], among: list[fmpq]) -> Value:
        rest = self.rest * self.arrival
        return (sum(weights, fmpq(0)) + rest) / (sum(among) + rest)

    def way(self, of: str) -> tuple[fmpq_mat, fmpq_mat, fmpq_mat, fmpq]:
        """State 0 is service, and state j has j - 1 waiting ahead.

        Gives the weights at the start, the generator, the chance of counting from each state, and the weight
        of those who count with a time of 0.
        """
        free, ahead = sum(self.entering[: self.servers]), self.entering[self.servers :]
        size, own = len(ahead) + 1, 0 if of == "patient" else self.abandon
        rates, counts = fmpq_mat(size, size), [fmpq(1)]
        rates[0, 0] = -self.service
        for j in range(1, size):
            up = self._death(self.servers + j - 1)
            rates[j, j], rates[j, j - 1] = -up - own, up if j > 1 or of == "sojourn" else 0
            counts.append(counts[-1] * up / (up + own))
        counts = [{"served": p, "abandoning": 1 - p}.get(of, 1) for p in counts]
        start = fmpq_mat([[free if of == "sojourn" else 0, *ahead]])
        return start, rates, fmpq_mat(size, 1, counts), 0 if of in ("sojourn", "abandoning") else free

    def tail(self, of: str, t: fmpq) -> Value:
        """By uniformization. What is left after the k-th term is at most p_k r/(1 - r), r = mean/(k + 1)."""
        start, rates, counts, at_once = self.way(of)
        rest, size, speed = self.rest * self.arrival, rates.nrows(), -min(rates.entries())
        mass = (start * counts)[0, 0] + at_once + rest
        if not t:
            return ((start * counts)[0, 0] + rest) / mass
        step = arb_mat(rates / speed + fmpq_mat([[int(i == j) for i in range(size)] for j in range(size)]))
        row, column, chance, total = arb_mat(start), arb_mat(counts), (-arb(speed * t)).exp(), arb(0)
        for k in itertools.count():
            total += chance * (row * column)[0, 0]
            ratio = speed * t / (k + 1)
            if ratio < 1 and (left := mass * chance * ratio / (1 - ratio)) < total * arb(2) ** -ctx.prec:
                break
            row, chance = row * step, chance * ratio
        return (total + up_to(left) + rest) / mass

    def moment(self, of: str, order: int) -> Value | None:
        start, rates, counts, at_once = self.way(of)
        column = counts
        for k in range(1, order + 1):
            column = rates.solve(column * -k)
        return (start * column)[0, 0] / ((start * counts)[0, 0] + at_once) if self.rest == 0 else None


def pool(name: str, given: Params) -> Value | None:
    if given.keys() & {"catastrophe", "patience_law", "shrinkage"} or given.get("servers") == "inf":
        return None
    if name in ("wait_variance", "sojourn_variance"):
        first, second = (pool(name.replace("variance", "moment"), given | {"order": k}) for k in "12")
        return None if second is None else second - first * first
    if name == "delayed_wait_mean":
        return pool("wait_mean", given) / pool("wait_tail", given | {"t": "0"})
    if name == "intensity":
        return number(given["arrival"]) / number(given["service"]) / int(given.get("servers", 1))
    if given.keys().isdisjoint({"capacity", "sources", "abandon"}):
        return _erlang_delay(name, given)
    queue, (time, _, form) = Pool(given), name.partition("_")
    of, c = "sojourn" if time == "sojourn" else given.get("of", "admitted"), queue.servers
    if form in ("tail", "cdf"):
        tail = queue.tail(of, number(given["t"]))
        return tail if form == "tail" else 1 - tail
    if form == "quantile":
        level = number(given["level"])
        return (
            fmpq(0)
            if 1 - queue.tail(of, fmpq(0)) >= level
            else solve(lambda t: -queue.tail(of, t), level - 1)
        )
    if form == "moment" or (name == "wait_mean" and "of" in given):
        return queue.moment(of, int(given.get("order", 1)))
    start, _, counts, free = queue.way("served")
    served = queue.share([free, (start * counts)[0, 0]], queue.found)
    if name == "service_level":
        return served * (1 - queue.tail("served", number(given["t"])))
    state, busy = int(given.get("state", 0)), queue.mean(lambda n: min(n, c))
    admitted = (sum(queue.entering) + queue.rest * queue.arrival) / (sum(queue.weights) + queue.rest)
    law = {
        "mean": queue.mean(lambda n: n),
        "square": queue.mean(lambda n: n * n),
        "empty": queue.mean(lambda n: n == 0),
        "busy": busy,
        "queue_square": queue.mean(lambda n: max(n - c, 0) ** 2),
        "queued": queue.mean(lambda n: n > c),
        "utilization": busy / c,
        "stationary": queue.mean(lambda n: n == state),
        "blocking": queue.mean(lambda n: n == queue.capacity) if queue.rest == 0 else fmpq(0),
        "at_arrival": queue.share(queue.found[state : state + 1], queue.found),
        "delay": queue.share(queue.entering[c:], queue.found),
        "loss": 1 - queue.share(queue.entering, queue.found) if queue.rest == 0 else fmpq(0),
        "abandonment": queue.share(queue.entering, queue.found) - served,
    }
    return _little(name, law, busy * queue.service, admitted)


def _erlang_delay(name: str, given: Params) -> Value | None:
    """The textbook's M/M/c: geometric from c on, and a wait that is 0 or exponential."""
    arrival, service, c = number(given["arrival"]), number(given["service"]), int(given.get("servers", 1))
    load, gap, state = arrival / service, c * service - arrival, int(given.get("state", 0))
    weights = list(itertools.accumulate(range(1, c + 1), lambda w, n: w * load / n, initial=fmpq(1)))
    total = sum(weights[:c]) + weights[c] / (1 - load / c)
    delay, queue = weights[c] / (1 - load / c) / total, arrival / gap

    def tail(time: str, t: fmpq) -> Value:
        slow, own = (-arb(gap * t)).exp(), (-arb(service * t)).exp()
        if time == "wait":
            return delay * slow if t else delay
        both = own * (1 + service * t) if gap == service else (gap * own - service * slow) / (gap - service)
        return (1 - delay) * own + delay * both

    time, _, form = {"service_level": "wait_cdf"}.get(name, name).partition("_")
    if form in ("tail", "cdf"):
        return tail(time, number(given["t"])) if form == "tail" else 1 - tail(time, number(given["t"]))
    if form == "quantile":
        level = number(given["level"])
        return (
            fmpq(0) if time == "wait" and 1 - delay >= level else solve(lambda t: -tail(time, t), level - 1)
        )
    if form == "moment":
        k, own = int(given["order"]), int(time == "sojourn") / service
        delayed = sum(own ** (k - i) / gap**i for i in range(k + 1))
        return math.factorial(k) * ((1 - delay) * own**k + delay * delayed)
    below = sum(n * n * weight for n, weight in enumerate(weights[:c])) / total
    at = weights[min(state, c)] * (load / c) ** max(state - c, 0) / total
    law = {
        "mean": load + delay * queue,
        "square": below + delay * ((c + queue) ** 2 + queue * (1 + queue)),
        "empty": 1 / total,
        "busy": load,
        "queue_square": delay * queue * (1 + 2 * queue),
        "queued": delay * load / c,
        "utilization": load / c,
        "delay": delay,
        **dict.fromkeys(["at_arrival", "stationary"], at),
        **dict.fromkeys(["blocking", "loss", "abandonment"], fmpq(0)),
    }
    return _little(name, law, arrival, arrival)


def staffing(_: str, given: Params) -> Value | None:
    """Tries each number of servers in turn."""
    if "abandon" not in given:
        return None
    level, servers = number(given["level"]), 1
    while (reached := pool("service_level", given | {"servers": str(servers)})) < level:
        servers += 1
    return fmpq(servers) if reached >= level else arb("nan")


def one_server(model: str, name: str, given: Params) -> Value | None:
    """The drifts of N, N² and N³ vanish for batch arrivals. The other two are geometric in the end."""
    if "catastrophe" in given:
        return None
    arrival, service = number(given["arrival"]), number(given["service"])
    pairs = [f"{word}:1".split(":") for word in given.get("batch", "1").split(",")]
    sizes = [(int(size), number(chance)) for size, chance, *_ in pairs]
    x1, x2, x3 = (sum(chance * size**k for size, chance in sizes) for k in (1, 2, 3))
    if model == "batch_service":
        outlasts = fmpq_poly([0, *(sum(p for n, p in sizes if n > i) for i in range(max(sizes)[0]))])
        r = solve(outlasts, arrival / service)
        law = {"mean": r / (1 - r), "square": r * (1 + r) / (1 - r) ** 2, "empty": 1 - r}
        return _little(name, law | {"intensity": arrival / service / x1}, arrival, arrival)
    a, load, off = arrival / service, arrival / service * x1, int(given.get("threshold", 1))
    mean = (a * x2 + load) / (2 * (1 - load))
    square = (3 * mean * (a * x2 + 1) + a * x3 - load) / (3 * (1 - load))
    added = fmpq(off - 1, 2)  # under the N-policy, an independent count that is uniform below the threshold
    square, mean = square + 2 * mean * added + added * (2 * off - 1) / 3, mean + added
    law = {"mean": mean, "square": square, "empty": (1 - load) / off}
    law |= dict.fromkeys(["busy", "utilization", "intensity"], load)
    return _little(name, law, arrival * x1, arrival * x1)


def general_service(name: str, given: Params) -> Value | None:
    """For Erlang and constant services: the chain at departures, or Pollaczek and Khinchine's mean."""
    kind, _, words = given["law"].rstrip(")").partition("(")
    if given.keys() & {"discipline", "vacation", "retrial", "size"}:
        return None
    if kind == "exp":
        return pool(name, given | {"service": words})
    if kind not in ("erlang", "det") or name.endswith(("cdf", "tail", "moment", "quantile", "level")):
        return None
    if name in _FURTHER.split():
        return None
    arrival, numbers = number(given["arrival"]), [number(word) for word in words.split(",")]
    phases, time = (int(numbers[0]), numbers[0] / numbers[1]) if kind == "erlang" else (0, numbers[0])
    load, state, top = arrival * time, int(given.get("state", 0)), int(given.get("capacity", 0))
    if not top:
        second = load**2 * (1 + (fmpq(1, phases) if phases else 0))
        third = second * load * (1 + (fmpq(2, phases) if phases else 0))
        queue = second / (2 * (1 - load))
        square = (queue + load) * (1 + 2 * queue) + second + third / (3 * (1 - load))
        law = {"mean": queue + load, "square": square, "empty": 1 - load}
        law |= dict.fromkeys(["busy", "utilization", "intensity", "delay"], load)
        return _little(name, law | dict.fromkeys(["blocking", "loss"], fmpq(0)), arrival, arrival)

    def arrivals(k: int) -> arb:
        if not phases:
            return (-arb(load)).exp() * load**k / math.factorial(k)
        return arb(math.comb(k + phases - 1, k) * load**k * phases**phases / (load + phases) ** (k + phases))

    system = arb_mat(top, top)
    for j in range(top - 1):  # the last equation gives way to the total
        for i in range(min(j + 2, top)):
            system[j, i] = arrivals(j - max(i - 1, 0)) - int(i == j)
    for i in range(top):
        system[top - 1, i] = 1
    left = system.solve(arb_mat(top, 1, [0] * (top - 1) + [1])).entries()
    share = 1 / (left[0] + load)
    p = [*(x * share for x in left), 1 - share]
    law = {key: sum(n**k * x for n, x in enumerate(p)) for key, k in (("mean", 1), ("square", 2))}
    law |= {"empty": p[0], "busy": 1 - p[0], "utilization": 1 - p[0], "intensity": load}
    law |= {"delay": sum(p[1:top], fmpq(0)), "blocking": p[top], "loss": p[top]}
    law |= dict.fromkeys(["at_arrival", "stationary"], p[state] if state <= top else fmpq(0))
    return _little(name, law, arrival * share, arrival * share)


def _erlang(formula: str, load: fmpq, servers: fmpq) -> Value:
    """The recurrence 1/B(s) = 1 + s/(load B(s - 1)), from the fractional part of s."""
    part = servers - servers.floor()
    inverse = arb(load).gamma_upper(part + 1) * arb(load).exp() / arb(load) ** part if part else arb(1)
    for k in range(1, int(servers.floor()) + 1):
        inverse = 1 + inverse * (part + k) / load
    return 1 / inverse if formula == "b" else servers / (inverse * (servers - load) + load)


def erlang(name: str, given: Params) -> Value:
    formula, _, wanted = name.partition("_")
    load, servers, level = (number(given.get(key, "0")) for key in ("load", "servers", "level"))
    if wanted == "load":
        return solve(
            lambda a: _erlang(formula, a, servers) if formula == "b" or a < servers else a / servers, level
        )
    if not wanted:
        return _erlang(formula, load, servers)
    count = fmpq(1 if formula == "b" else load.floor() + 1)
    while (value := _erlang(formula, load, count)) > level:
        count += 1
    return count if value <= level else arb("nan")


_FLOW = "stationary_mean stationary_variance empty_share intensity throughput sojourn_mean"
_QUEUE = f"{_FLOW} queue_mean utilization wait_mean"
_LAWS = " ".join(
    f"{time}_{form}" for time in ("wait", "sojourn") for form in ("cdf", "tail", "moment", "quantile")
)
_FURTHER = "queue_variance wait_variance sojourn_variance delayed_wait_mean delayed_queue_mean"
_ALL = f"{_QUEUE} {_LAWS} {_FURTHER} at_arrival delay blocking loss service_level"
ROUTES: list[tuple[str, str, Callable[[str, Params], Value | None]]] = [
    ("mm1", _ALL, pool),
    ("mmc", f"{_ALL} stationary abandonment", pool),
    ("mmc", "staffing", staffing),
    ("mg1", f"{_ALL} stationary", general_service),
    ("batch_arrival", _QUEUE, partial(one_server, "batch_arrival")),
    ("npolicy", _QUEUE, partial(one_server, "npolicy")),
    ("batch_service", _FLOW, partial(one_server, "batch_service")),
    ("erlang", "b c b_load c_load b_servers c_servers", erlang),
]
