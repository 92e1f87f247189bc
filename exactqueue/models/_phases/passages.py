"""The chance and the mean time of a first passage. The level moves by single steps."""

import math
from functools import cache

from flint import fmpq

from exactqueue.markov.states import LOST, State
from exactqueue.markov.stationary.passage import Cut, FirstPassage, Return
from exactqueue.markov.structure import Origin
from exactqueue.models._phases.descent import descent
from exactqueue.models._phases.process import PhaseProcess
from exactqueue.models._phases.steady import reduction_bits, require_blocks
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.matrices import identity, ones, solved
from exactqueue.numeric.precision import Answer


def passage(queue: PhaseProcess, origin: Origin, what: str, method: str | None) -> Answer:
    load = queue.arrivals.rate * queue.service_mean / queue.servers
    if queue.top is not None or max(origin.absorbing, default=0) >= origin.level:
        found = FirstPassage(origin, None)
    elif load == 1 or (load < 1) == (what == "chance"):  # recurrent up to load 1, and slow from there on
        return Answer(fmpq(1) if what == "chance" else math.inf, "elimination")
    else:
        found = FirstPassage(origin, _cut(queue, max(origin.level, queue.servers), load))
    return Answer(found.chance() if what == "chance" else found.mean(), "elimination")


def _cut(queue: PhaseProcess, level: int, load: fmpq) -> Cut:
    """The mean times m of a descent solve (-A1 - A0 - A0 G) m = 1."""

    @cache
    def returns() -> dict[State, Return]:
        blocks, below, above = queue.blocks_at(level + 1), queue.states(level), queue.states(level + 1)
        with extra_precision(reduction_bits(load)):
            require_blocks(queue, 0, load)
            landings = descent(blocks)
            times: list[Value | float] = [math.inf] * len(below)
            if load < 1:
                staying = -blocks.within - blocks.up * (identity(len(below)) + landings)
                times = solved(staying, ones(len(below))).entries()
            rows = [dict[State, Value](zip(below, row, strict=True)) for row in landings.tolist()]
            for row in rows if load > 1 else ():
                row[LOST] = 1 - sum(row.values(), fmpq(0))
        return dict(zip(above, map(Return, rows, times), strict=True))

    return Cut(level, lambda state: returns()[state])
