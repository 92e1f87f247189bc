"""A second route for first passages: the first-step equations, solved as a dense system of rationals."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from flint import fmpq, fmpq_mat

from tests.reference.definitions import Params, Value, number, vector

State = tuple[int, bool]


def _jumps(model: str, given: Params, state: State) -> Iterator[tuple[State, fmpq]]:
    """A state is the count, and whether the server is on."""
    (n, is_on), rate = state, lambda name: number(given.get(name, "0"))
    if model == "chain":
        words = (word.replace(">", ":").split(":") for word in given["file"].split(","))
        yield from (((int(j), True), number(r)) for i, j, r in words if int(i) == n)
    elif model == "birth_death":
        yield (n + 1, True), (*vector(given["births"]), fmpq(0))[n]
        yield (n - 1, True), (fmpq(0), *vector(given["deaths"]))[n]
    else:
        size, busy = int(given.get("batch", 1)), min(n, int(given.get("servers", 1)))
        up, down = (size, 1) if model == "batch_arrival" else (1, size)
        threshold, top = int(given.get("threshold", 1)), int(given.get("capacity", 0)) or math.inf
        yield (n + up, is_on or n + up >= threshold), rate("arrival") * (n < top)
        yield (max(n - down, 0), n > down), is_on * (busy * rate("service") + (n - busy) * rate("abandon"))
        yield (0, False), rate("catastrophe")


def passage(model: str, name: str, given: Params) -> Value | None:
    """Only where the paths that have not yet arrived stay within a few states, all of which lead there."""
    states, target, rows = [(int(given["start"]), True)], int(given.get("target", 0)), []
    for state in states:
        rows.append([(to, rate) for to, rate in _jumps(model, given, state) if rate])
        states += {to for to, _ in rows[-1] if to[0] != target} - set(states)
        if len(states) > 100:
            return None
    system, sides = fmpq_mat(len(states), len(states)), fmpq_mat(len(states), 1)
    for i, row in enumerate(rows):
        sides[i, 0] = 1 if name == "passage_mean" else sum(rate for to, rate in row if to[0] == target)
        for to, rate in row:
            system[i, i] += rate
            if to[0] != target:
                system[i, states.index(to)] -= rate
    return system.solve(sides)[0, 0]


def returns(name: str, given: Params) -> Value:
    """For an irreducible chain, by the fundamental matrix of its jumps before one state is entered."""
    words = (word.replace(">", ":").split(":") for word in given["file"].split(","))
    rates = {(int(i), int(j)): number(rate) for i, j, rate in words}
    states, state = range(1 + max(map(max, rates))), int(given["state"])
    exits = [sum(rate for (i, _), rate in rates.items() if i == own) for own in states]
    end = state if name == "return_mean" else int(given.get("target", 0))
    rows = [
        [int(i == j) - (0 if j == end else rates.get((i, j), 0) / exits[i]) for j in states] for i in states
    ]
    visits = fmpq_mat(rows).inv()
    if name == "visits":
        return visits[int(given["start"]), state]
    return sum(visits[state, j] / exits[j] for j in states)


ROUTES: list[tuple[str, str, Callable[[str, Params], Value | None]]] = [
    (model, "passage_chance passage_mean", partial(passage, model))
    for model in ("mm1", "mmc", "batch_arrival", "batch_service", "npolicy", "birth_death", "chain")
] + [(model, "return_mean visits", returns) for model in ("chain", "dtmc")]
