"""The value of a property in a state, and the verdict on a threshold."""

from dataclasses import replace

import numpy as np
from flint import fmpq

from exactqueue.markov.language.states import System
from exactqueue.markov.properties.reading import Property
from exactqueue.markov.properties.timed import Timed
from exactqueue.markov.sparse import Array
from exactqueue.markov.stationary.long_run import EXACT, LongRun, function_of, indicator
from exactqueue.markov.stationary.residual import Function
from exactqueue.numeric.context import Value, working_precision
from exactqueue.numeric.errors import LimitError, TimeLimitError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import checkpoint, current_limits, limits
from exactqueue.numeric.precision import Answer

_BITS_TO_TRY = (48, 128, 512, 2048)
_SECONDS_FOR_A_TIE = 10


def answer(system: System, long_run: LongRun, asked: Property, start: int) -> Answer:
    timed = Timed(system.chain, system.is_discrete, long_run)
    if asked.threshold is None:
        return _value(system, timed, asked, start)
    relation, level = asked.threshold
    sign, method = _side(system, timed, asked, start, level)
    holds = {"<": sign < 0, "<=": sign <= 0, ">": sign > 0, ">=": sign >= 0}[relation]
    return Answer(fmpq(int(holds)), method)


def _value(system: System, timed: Timed, asked: Property, start: int) -> Answer:
    form, reward, goal, long_run = asked.form, asked.reward, asked.goal, timed.long_run
    if reward is None:
        if form == "X":
            return Answer(_next(system, start, goal), "exact")
        if form == "S":
            return _limit(timed, indicator(np.flatnonzero(goal)), start)
        if asked.is_empty:
            return Answer(fmpq(int(form == "G")), "structure")
        allowed = np.ones(len(goal), dtype=bool) if asked.allowed is None else asked.allowed
        return timed.until(start, goal != (form == "G"), allowed, asked.since, asked.until, form == "G")
    if form == "I" and asked.until is not None:
        return timed.expectation(start, reward.of_states, asked.until)
    rates = reward.of_states + reward.of_jumps
    if form == "S":
        return _limit(timed, function_of(rates), start)
    if form == "F":
        return long_run.reward(start, goal, rates, timed.method)
    if asked.until is None:
        return long_run.total_reward(start, rates, timed.method)
    return timed.accumulated(start, rates, asked.until)


def _limit(timed: Timed, function: Function, start: int) -> Answer:
    (value,), method = timed.long_run.limits([function], start, timed.method)
    return Answer(value, method)


def _next(system: System, start: int, goal: Array) -> fmpq:
    """A self-loop counts as a jump, and a state with no jump stays."""
    jumps = list(system.chain.jumps(start))
    leaving = sum((rate for _, rate in jumps), fmpq(0))
    loop = 1 - leaving if system.is_discrete else system.loops.get(start, fmpq(0)) if jumps else fmpq(1)
    return sum((rate for target, rate in [*jumps, (start, loop)] if goal[target]), fmpq(0)) / (leaving + loop)


def _side(system: System, timed: Timed, asked: Property, start: int, level: fmpq) -> tuple[int, str]:
    """The sign of the value less `level`. The graph gives every 0, and every probability of 1."""
    for bits in _BITS_TO_TRY:
        allowed = current_limits().work
        try:
            with (
                working_precision(bits),
                limits(work=allowed if bits <= 128 else min(allowed, _SECONDS_FOR_A_TIE)),
            ):
                value, method = _value(system, timed, asked, start)
                gap = value if isinstance(value, float) else value - level
        except LimitError as error:
            if isinstance(error, TimeLimitError) or bits == _BITS_TO_TRY[0]:
                raise
            break
        if isinstance(gap, float | fmpq):
            return int(gap > 0) - int(gap < 0), method
        if gap > 0 or level == 0:
            return 1, method
        if gap < 0 or (level == 1 and asked.reward is None):
            return -1, method
        within = gap.abs_upper().str(1, radius=False)
    if isinstance(exact := _exactly(system, timed, asked, start), fmpq):
        return int(exact > level) - int(exact < level), "exact"
    raise LimitError(
        f"The threshold is undecided: the value is within about {within} of {exact_text(level)[:60]}, "
        "and no enclosure proves them equal. Ask for the value itself, with =?."
    )


def _exactly(system: System, timed: Timed, asked: Property, start: int) -> Value | float | None:
    if not system.is_discrete and (asked.since or asked.until is not None):
        return None
    try:
        with limits(time=_SECONDS_FOR_A_TIE):
            return _value(system, replace(timed, method=EXACT), asked, start).value
    except LimitError:
        checkpoint()  # the caller's own time may be up
        return None
