"""A proof that a variable has no bound: a path that shifts the state, and can be repeated for ever.

It lets a model be refused at once, where a search for all its states would only end at the limit.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise

from exactqueue.markov.infinite.rays import Ratio, Ray, Unsettled
from exactqueue.markov.infinite.window import Window
from exactqueue.markov.language.expressions import Expression, Values
from exactqueue.markov.language.intervals import Interval, interval, narrowed, point
from exactqueue.markov.language.program import GuardedCommand, Program, by_module
from exactqueue.markov.language.syntax import Fault
from exactqueue.markov.states import State

Shift = Mapping[str, int]
"""What is added to the variables that change."""

_MOST_STEPS = 16


def directions(program: Program, window: Window, read: Callable[[State], Values]) -> set[tuple[str, bool]]:
    """Variables that grow (True) or fall (False) without bound. It tries the paths to their extremes."""
    states, found = list(map(read, window.states)), set[tuple[str, bool]]()
    free = [name for name, variable in program.variables.items() if variable.is_free]
    for name, is_up in ((name, is_up) for name in free for is_up in (True, False)):
        if (name, is_up) in found:
            continue
        path = [(max if is_up else min)(range(len(states)), key=lambda i: states[i][name])]
        while path[-1]:
            path.append(window.parents[path[-1]])
        for steps in dict.fromkeys([*range(1, min(len(path), _MOST_STEPS)), len(path) - 1]):
            stretch = [states[i] for i in path[steps::-1]]
            shift = _shift(stretch[0], stretch[-1])
            is_useful = name in shift and (shift[name] > 0) == is_up and shift.keys() <= set(free)
            if is_useful and all(_repeats(program, a, _shift(a, b), shift) for a, b in pairwise(stretch)):
                found.update((other, by > 0) for other, by in shift.items())
                break
    return found


def _shift(before: Values, after: Values) -> Shift:
    return {name: after[name] - value for name, value in before.items() if after[name] != value}


def _repeats(program: Program, state: Values, step: Shift, shift: Shift) -> bool:
    """Whether the step is possible from state + k shift, for every k >= 0."""
    for rule in program.rules:
        covered = set[str]()
        for commands in by_module(rule):
            own = {name for name in step if program.variables[name].module in ("", commands[0].module)}
            wanted = {name: step[name] for name in own}
            if not any(wanted in _lasting(command, state, shift) for command in commands):
                break
            covered |= own
        else:
            if covered == step.keys():
                return True
    return False


def _lasting(command: GuardedCommand, state: Values, shift: Shift) -> Iterator[Shift]:
    """The command's steps that are the same all along the ray."""
    for update in command.updates:
        ray = Ray(state, shift, 0)
        with suppress(Unsettled, Fault):
            if _is_positive(command.guard, state, shift) and _is_positive(update.weight, state, shift):
                step = {to.name: ray.change(to.name, new) for to, new, _ in update.assignments}
                if not ray.threshold and not any(isinstance(by, Ratio) for by in step.values()):
                    yield {name: by for name, by in step.items() if by}


def _is_positive(expression: Expression, state: Values, shift: Shift) -> bool:
    """Or true, all along the ray. A box around it serves where a rate changes its form, or is no ratio."""
    ray, box = Ray(state, shift, 0), {name: point(value) for name, value in state.items()}
    for name, by in shift.items():
        box[name] = Interval(state[name], math.inf) if by > 0 else Interval(-math.inf, state[name])
    is_truth = expression.type == "bool"
    if narrowed(expression, box, False) is None if is_truth else interval(expression, box).low > 0:
        return True
    value = ray.value(expression)
    return bool(value if is_truth else ray.sign(value) > 0) and not ray.threshold
