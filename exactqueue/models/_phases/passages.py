"""The chance and the mean time of a first passage. The level moves by single steps."""

import math
from functools import cache

from flint import fmpq

from exactqueue.markov.states import LOST, State
from exactqueue.markov.stationary.g_matrix import g_matrix, reduction_bits
from exactqueue.markov.stationary.passage import Cut, FirstPassage, Return
from exactqueue.markov.structure import Origin
from exactqueue.models._phases.process import PhaseProcess
from exactqueue.models._phases.steady import require_blocks
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import capped
from exactqueue.numeric.limits import ball_seconds, require, require_work
from exactqueue.numeric.matrices import identity, ones, solved
from exactqueue.numeric.precision import Answer


def passage(queue: PhaseProcess, origin: Origin, what: str, method: str | None) -> Answer:
    """Every level leads to every other, so a target is sure to be hit if the way to it is bounded."""
    start, top = origin.level, queue.top
    targets = [n for n in origin.absorbing if top is None or n <= top]
    load = queue.arrivals.rate * queue.service_mean / queue.servers
    highest = min((n - 1 for n in targets if n >= start), default=top)
    is_sure = bool(targets) and (highest is not None or load <= 1)
    if what == "chance" and (is_sure or not targets):
        return Answer(fmpq(int(is_sure)), "elimination")
    if what == "mean" and (not is_sure or (highest is None and load == 1)):
        return Answer(math.inf, "elimination")
    cut = None
    if highest is None:
        require_blocks(queue, 0, load)
        cut = _cut(queue, highest := max(start, queue.servers), load)
    _require_elimination(queue, max((n + 1 for n in targets if n <= start), default=0), highest)
    found = FirstPassage(origin, cut)
    return Answer(found.chance() if what == "chance" else found.mean(), "elimination")


def _require_elimination(queue: PhaseProcess, lowest: int, highest: int) -> None:
    """Before any state is listed. The band is about as wide as the states over their longest extent."""
    if lowest <= highest:
        states = queue.states_below(highest + 1) - queue.states_below(lowest)
        require("states", states, "States needed")
        extent = max(highest + 1 - lowest, min(highest, queue.servers), queue.service.size, queue.width(0))
        operations = capped(states) * (100 + 2 * (capped(states) / capped(extent)) ** 2)
        require_work(ball_seconds(operations), "a passage over so many states", 2000 * capped(states))


def _cut(queue: PhaseProcess, level: int, load: fmpq) -> Cut:
    """The mean times m of a descent solve (-A1 - A0 - A0 G) m = 1."""

    @cache
    def returns() -> dict[State, Return]:
        blocks, below, above = queue.blocks_at(level + 1), queue.states(level), queue.states(level + 1)
        with extra_precision(reduction_bits(load)):
            require_blocks(queue, 0, load)
            landings = g_matrix(blocks)
            times: list[Value | float] = [math.inf] * len(below)
            if load < 1:
                staying = -blocks.local - blocks.up * (identity(len(below)) + landings)
                times = solved(staying, ones(len(below))).entries()
            rows: list[dict[State, Value]] = [
                {state: chance for state, chance in zip(below, row, strict=True) if not chance.is_zero()}
                for row in landings.tolist()
            ]
            for row in rows if load > 1 else ():
                row[LOST] = 1 - sum(row.values(), fmpq(0))
        return dict(zip(above, map(Return, rows, times), strict=True))

    return Cut(level, lambda state: returns()[state])
