"""Values after some steps of a discrete chain. Where it can be by then tells the exact zeros and ones."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import exit_rates
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import InLevels, Observable
from exactqueue.markov.properties.qualitative import successors
from exactqueue.markov.sparse import Array
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.markov.transient.slots import slotted_answers
from exactqueue.numeric.limits import require_work
from exactqueue.numeric.precision import Answer


def after_steps(asked: Sequence[tuple[Origin, Observable, int]], method: str | None) -> list[Answer]:
    """Each observable is a set of states, or else the absorption of its origin."""

    @cache
    def support(origin: Origin, steps: int) -> frozenset[int]:
        chain = origin.process
        assert isinstance(chain, FiniteChain)
        stopped = chain.stopped(chain.marked(origin.absorbing)) if origin.absorbing else chain
        return frozenset(np.flatnonzero(support_after(stopped, origin.level, steps)).tolist())

    known, questions = [], []
    for origin, observable, steps in asked:
        possible = support(origin, steps)
        count = len(
            possible.intersection(observable.levels if isinstance(observable, InLevels) else origin.absorbing)
        )
        known.append(Answer(fmpq(int(count > 0)), "structure") if count in (0, len(possible)) else None)
        if known[-1] is None:
            questions.append(Expectation(origin, observable, Horizon(fmpq(steps), steps)))
    solved = iter(slotted_answers(questions, method))
    return [answer or next(solved) for answer in known]


def support_after(chain: FiniteChain, start: int, steps: int) -> Array:
    """Marks of the states of positive chance. They repeat in the end, and Brent's method finds the period."""
    stays = (exit_rates(chain) < 1).astype(bool)
    saved = marks = chain.marked([start])
    done = saved_at = 0
    while done < steps:
        marks, done = successors(chain, marks) | (marks & stays), done + 1
        if np.array_equal(marks, saved):
            steps = done + (steps - done) % (done - saved_at)
        if done > 2 * saved_at:
            saved, saved_at = marks, done
        if not done % 64:
            require_work(done * (1e-5 + 5e-9 * len(chain.sources)), "the states that so many steps reach")
    return marks
