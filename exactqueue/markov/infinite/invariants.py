"""What the commands show of all states that a model can reach: a box for them, and how they may change."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from exactqueue.markov.language.expressions import Values
from exactqueue.markov.language.intervals import (
    Box,
    End,
    Interval,
    change,
    hull,
    interval,
    narrowed,
    point,
    without_zeros,
)
from exactqueue.markov.language.program import GuardedCommand, Program, Update


class Outcome(NamedTuple):
    """An update, and a box that holds the states in which it has a weight above 0."""

    command: GuardedCommand
    update: Update
    box: Box

    def changes(self) -> dict[str, Interval]:
        """Of the variables that have no range."""
        free = ((to.name, new) for to, new, _ in self.update.assignments if to.is_free)
        return {name: change(new, name, self.box) for name, new in free}


def outcomes(commands: Sequence[GuardedCommand], box: Box) -> Iterator[Outcome]:
    for command in commands:
        guarded = narrowed(command.guard, box)
        for update in command.updates:
            own = guarded
            for _ in range(2):  # as (n-1)*n needs
                own = None if own is None else without_zeros(update.weight, own)
            if own is not None:
                yield Outcome(command, update, own)


def _images(program: Program, box: Box) -> Iterator[tuple[str, Interval]]:
    for _, update, own in outcomes(program.commands, box):
        yield from (
            (to.name, interval(new, own).outwards()) for to, new, _ in update.assignments if to.is_free
        )


def invariant(program: Program, starts: Sequence[Values]) -> Box:
    """A box with the starts that no command leaves.

    An end that some command passes moves out to the next candidate, and at last to infinity. The candidates
    are the ends that the commands themselves give, first from anywhere and then from the box so found.
    """
    box = declared = program.declared_box()
    free = [name for name, variable in program.variables.items() if variable.is_free]
    candidates: set[End] = {-math.inf, 0, math.inf}
    for _ in range(2):
        candidates.update(end for _, image in _images(program, box) for end in image)
        box = {**declared, **{name: hull(point(start[name]) for start in starts) for name in free}}
        while passed := [(n, image) for n, image in _images(program, box) if hull([box[n], image]) != box[n]]:
            for name, (low, high) in passed:
                box[name] = Interval(
                    box[name].low if low >= box[name].low else max(end for end in candidates if end <= low),
                    box[name].high if high <= box[name].high else min(e for e in candidates if e >= high),
                )
    return box


def within_steps(program: Program, box: Box, start: Values, steps: int) -> Box:
    """The part of an invariant box that so many steps can reach. One command at most sets a variable."""
    found, all_changes = dict(box), [outcome.changes() for outcome in outcomes(program.commands, box)]
    for name in (name for name, variable in program.variables.items() if variable.is_free):
        step = hull([point(0), *(changes[name] for changes in all_changes if name in changes)])
        low, high = point(start[name]).plus(step.times(point(steps)))
        found[name] = Interval(max(low, box[name].low), min(high, box[name].high))
    return found
