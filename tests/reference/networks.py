"""Second routes for networks, phases with a capacity, and rewards: sums over states, and dense matrices."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import product

from flint import arb_mat, fmpq, fmpq_mat

from proofs_check.reference.absorption import stationary
from proofs_check.reference.general import Phased
from tests.reference.definitions import Params, Value, counts, number, vector


def _rows(text: str) -> list[tuple[fmpq, ...]]:
    return list(map(vector, text.split(";")))


def _measure(name: str, flow: fmpq, busy: fmpq, present: fmpq, servers: int) -> fmpq:
    waiting = present - busy
    return {
        "throughput": flow,
        "stationary_mean": present,
        "sojourn_mean": present / flow,
        "utilization": busy / servers,
        "queue_mean": waiting,
        "wait_mean": waiting / flow,
    }[name]


def open_station(name: str, given: Params) -> Value | None:
    """The flows sum the powers of the routing, and the law of a station is geometric from its servers on."""
    if "job_class" in given:
        return None
    i = int(given["station"]) - 1
    time = vector(given["times"])[i] if "times" in given else 1 / vector(given["services"])[i]
    if "routing" in given:
        routing = fmpq_mat(_rows(given["routing"]))
        flow = (fmpq_mat([vector(given["arrivals"])]) * (routing**0 - routing).inv())[0, i]
    else:
        flow = number(given["arrival"]) * vector(given["visits"])[i]
    c, load = counts(given["servers"])[i], flow * time
    weights, ratio = [load**n / math.factorial(n) for n in range(c + 1)], load / c
    total = sum(weights) + weights[c] * ratio / (1 - ratio)
    if name == "stationary":
        return weights[min(state := int(given["state"]), c)] * ratio ** max(state - c, 0) / total
    return _measure(name, flow, load, load + weights[c] * ratio / (1 - ratio) ** 2 / total, c)


@lru_cache(8)
def _closed_law(customers: str, times: str, visits: str, servers: str, think: str) -> dict[tuple, fmpq]:
    """The chance of each placing of each class; the last place is for thinking."""
    limits, demands = [*counts(servers), math.inf], []
    for r, row in enumerate(_rows(times)):
        own = _rows(visits)[r] if visits else [1] * len(row)
        demands.append([*(t * v for t, v in zip(row, own, strict=True)), vector(think)[r] if think else 0])
    places = len(limits) - (not think)
    spreads = [
        [(*first, n - sum(first)) for first in product(range(n + 1), repeat=places - 1) if sum(first) <= n]
        for n in counts(customers)
    ]
    law = {}
    for state in product(*spreads):
        law[state] = fmpq(1)
        for i, here in enumerate(zip(*state, strict=True)):
            law[state] *= fmpq(
                math.factorial(sum(here)), math.prod(min(j + 1, limits[i]) for j in range(sum(here)))
            )
            for r, n in enumerate(here):
                law[state] *= fmpq(demands[r][i]) ** n / math.factorial(n)
    total = sum(law.values())
    return {state: weight / total for state, weight in law.items()}


def closed_station(name: str, given: Params) -> Value | None:
    if "arrival" in given:
        return None
    law = _closed_law(*(given.get(key, "") for key in ("customers", "times", "visits", "servers", "think")))
    i, r = int(given["station"]) - 1, int(given.get("job_class", 1)) - 1
    c, busy, present, chance = counts(given["servers"])[i], fmpq(0), fmpq(0), fmpq(0)
    for state, weight in law.items():
        if everyone := sum(own[i] for own in state):
            busy += weight * fmpq(state[r][i] * min(everyone, c), everyone)
            present += weight * state[r][i]
        chance += weight * (everyone == int(given.get("state", -1)))
    return (
        chance
        if name == "stationary"
        else _measure(name, busy / _rows(given["times"])[r][i], busy, present, c)
    )


def _as_phases(text: str) -> list[list[Fraction]]:
    name, _, inner = text.removesuffix(")").partition("(")
    rows = [list(map(Fraction, row.split(","))) for row in inner.split(";")]
    if name != "erlang":
        return rows
    size, rate = int(rows[0][0]), rows[0][1]
    moves = [[rate * ((j == i + 1) - (j == i)) for j in range(size)] for i in range(size)]
    return [[Fraction(j == 0) for j in range(size)], *moves]


def phases_with_room(name: str, given: Params) -> Value | None:
    """The balance equations of the chain that tells the servers apart."""
    if given.get("capacity", "inf") == "inf":
        return None
    stream, (start, *moves) = _as_phases(given["interarrival"]), _as_phases(given["law"])
    if given["interarrival"].startswith("map"):
        quiet, arriving = stream[: len(stream) // 2], stream[len(stream) // 2 :]
    else:
        quiet, arriving = stream[1:], [[-sum(row) * p for p in stream[0]] for row in stream[1:]]
    queue = Phased(quiet, arriving, start, moves, int(given.get("servers", 1)), int(given["capacity"]))
    law, by_arrivals = stationary(queue.jumps, (0, 0, ())), name in ("at_arrival", "loss", "delay")

    def counted(state: tuple) -> int:
        n = queue.level(state)
        full, asked = n == queue.capacity, n == int(given.get("state", 0))
        values = {"stationary_mean": n, "queue_mean": state[1], "blocking": full, "loss": full}
        return (values | {"delay": n >= queue.servers and not full}).get(name, asked)

    def weight(state: tuple) -> Fraction | int:
        return sum(arriving[state[0]]) if by_arrivals else 1

    return number(str(law.mean(lambda state: weight(state) * counted(state)) / law.mean(weight)))


def reward(is_discrete: bool, given: Params) -> Value:
    """From a dense power or exponential, with one more column that accumulates the rewards."""
    rewards = vector(given["rewards"])
    size, (form, _, bound) = len(rewards), given["property"][4:-1].partition("=")
    moves = fmpq_mat(size + 1, size + 1)
    for i, j, rate in (word.replace(">", ":").split(":") for word in given["file"].split(",")):
        moves[int(i), int(j)] += number(rate)
        moves[int(i), int(i)] -= number(rate)
    if form == "S":
        balance = fmpq_mat([[moves[i, j] if j else 1 for i in range(size)] for j in range(size)])
        return (fmpq_mat([rewards]) * balance.inv())[0, 0]
    for i in range(size):
        moves[i, size] = rewards[i]
    later = (moves**0 + moves) ** int(bound) if is_discrete else (arb_mat(moves) * int(bound)).exp()
    row = later.tolist()[int(given["start"])]
    return sum(p * x for p, x in zip(row, rewards, strict=False)) if form == "I" else row[size]


_OF_A_STATION = "throughput stationary_mean sojourn_mean utilization queue_mean wait_mean stationary"
ROUTES: list[tuple[str, str, Callable[[str, Params], Value | None]]] = [
    ("open_network", _OF_A_STATION, open_station),
    ("closed_network", _OF_A_STATION, closed_station),
    (
        "phase_queue",
        "stationary stationary_mean queue_mean empty_share at_arrival delay blocking loss",
        phases_with_room,
    ),
    ("chain", "query", lambda _, given: reward(False, given)),
    ("dtmc", "query", lambda _, given: reward(True, given)),
]
