"""Expectations at a time or after some steps, and passages by a deadline.

The steps of a discrete chain are P = I + Q, for the generator Q of its jumps. So k steps are the slotted
chain at time k with k slots, and all that is not bounded in time is the same as in continuous time.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import arb, ctx, fmpq

from exactqueue.markov.annotations import ones_on
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Absorbed, AtLeast, Observable
from exactqueue.markov.properties.steps import support_after
from exactqueue.markov.sparse import Array
from exactqueue.markov.stationary.graphs import leading_to
from exactqueue.markov.stationary.long_run import EXACT, LongRun, indicator
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.markov.transient import solver
from exactqueue.markov.transient.convergence import Convergence
from exactqueue.markov.transient.slots import slotted_answers
from exactqueue.markov.valued import Valued
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.remainders import signed_rest

_FAR_STEPS, _BITS_FOR_A_FAR_VALUE = 2**1000, 1500


def far_answer(value: arb) -> Answer:
    """Of a value from `near_limit`. One whose limit is 0 never gets a digit from there."""
    if not value > 0 and ctx.prec > _BITS_FOR_A_FAR_VALUE:
        raise LimitError(
            "So late, this value is too small to tell from 0. Ask for an earlier time or a threshold."
        )
    return Answer(value, "convergence")


def known(value: fmpq | int) -> Answer:
    return Answer(fmpq(value), "structure")


@dataclass
class Timed:
    chain: FiniteChain
    is_discrete: bool
    long_run: LongRun
    method: str | None = None
    """Of the linear systems. EXACT also asks for steps in fractions."""

    def expectation(self, start: int, values: Array, t: fmpq) -> Answer:
        """Of a function >= 0 at time t."""
        seen = values[self.support(start, t)]
        if (seen == seen[0]).all():
            return known(seen[0])
        if far := self.near_limit(start, [Valued(values)], t):
            return far_answer(far[0])
        return self.solved(Origin(self.chain, start), [Valued(values)], t)[0]

    def accumulated(self, start: int, values: Array, t: fmpq) -> Answer:
        """Its integral up to time t, or its sum over the steps before t."""
        seen = values[self._within(start, t - 1 if self.is_discrete else t)]
        if not t or (seen == seen[0]).all():
            return known(t * values[start])
        if far := self.near_limit(start, [Valued(values)], t * (share := fmpq(1, 2**ctx.prec))):
            # That holds at every later time too, and the time before is this share of the whole.
            return far_answer(t * (far[0] + signed_rest(max(values.tolist()) * share)))
        (mean,) = self.solved(Origin(self.chain, start), [Valued(values)], t, is_averaged=True)
        return Answer(t * mean.finite, mean.method)

    def until(self, start: int, goal: Array, allowed: Array, until: fmpq | None, negated: bool) -> Answer:
        """The chance of being in `goal` by that time, and in `allowed` before; or of the contrary."""
        hopeful = leading_to(self.chain, goal, allowed & ~goal)
        # In fractions it pays to see that every passage is over by then.
        if until is None or (self.method == EXACT and not self.may_pass_later(start, goal, allowed, until)):
            ends, through = (~hopeful, ~goal) if negated else (goal, allowed)
            return self.long_run.chance(start, ends, through, self.method)
        if goal[start] or not hopeful[start] or not until:
            return known(int(goal[start] != negated))
        stopped = self.stopped(goal | ~hopeful)
        if self.is_discrete and (ends := goal[stopped.support(start, until)]).min() == ends.max():
            return known(int(ends[0] != negated))
        if negated and (far := stopped.near_limit(start, [Valued(ones_on(~goal))], until)):
            return far_answer(far[0])
        origin = Origin(stopped.chain, start, frozenset(np.flatnonzero(goal).tolist()))
        return stopped.solved(origin, [AtLeast(0) if negated else Absorbed()], until)[0]

    def may_pass_later(self, start: int, goal: Array, allowed: Array, t: fmpq) -> bool:
        """Whether a first passage to `goal` through `allowed` comes after time t with a chance above 0."""
        pending = leading_to(self.chain, goal, allowed & ~goal) & ~goal
        return bool(pending[self.stopped(~pending).support(start, t)].any())

    def stopped(self, stops: Array) -> "Timed":
        return self._of(self.chain.stopped(stops))

    def extended(self, sources: object, targets: object, rates: object) -> "Timed":
        """With one more state, and these jumps."""
        chain = self.chain
        more_sources, more_targets, more_rates = np.broadcast_arrays(
            np.asarray(sources, dtype=np.intp),
            np.asarray(targets, dtype=np.intp),
            np.asarray(rates, dtype=object),
        )
        kinds = np.append(chain.kinds, len(chain.rates) + np.arange(len(more_rates)))
        jumps = np.append(chain.sources, more_sources), np.append(chain.targets, more_targets), kinds
        return self._of(FiniteChain(chain.size + 1, *jumps, [*chain.rates, *more_rates.tolist()]))

    def fed(self, states: Array, chances: Array) -> tuple["Timed", fmpq]:
        """With one more state, the source, which leads to that law; and the rate M at which it does.

        In steps, or without a deadline, its one jump does no harm. In continuous time no exit rate passes M.
        Let U = I + Q/M. The law p(t) from the source and the law q(t) from its targets satisfy p' = M(q - p),
        so q = pU.
        """
        pace = fmpq(1) if self.is_discrete else self.chain.exit_bound(None) or fmpq(1)
        return self.extended(self.chain.size, states, chances * pace), pace

    def _of(self, chain: FiniteChain) -> "Timed":
        return Timed(chain, self.is_discrete, LongRun(chain), self.method)

    def _within(self, start: int, t: fmpq) -> Array:
        """Marks of the states that the chain may visit by time t."""
        depth = max(int(t.p), 0) if self.is_discrete or not t else self.chain.size
        return self.chain.marked(self.chain.search(start, frozenset(), self.chain.size, depth).states)

    def support(self, start: int, t: fmpq) -> Array:
        return support_after(self.chain, start, int(t.p)) if self.is_discrete else self._within(start, t)

    def horizon(self, t: fmpq, is_averaged: bool = False) -> Horizon:
        return Horizon(t, int(t.p) if self.is_discrete else None, is_averaged)

    def solved(
        self, origin: Origin, observables: Sequence[Observable], t: fmpq, is_averaged: bool = False
    ) -> list[Answer]:
        """Each with relative accuracy."""
        asked = [Expectation(origin, observable, self.horizon(t, is_averaged)) for observable in observables]
        if self.is_discrete:
            return slotted_answers(asked, "exact" if self.method == EXACT else None)
        return solver.solve(asked, None, solver.Equilibria(lambda _: None, self._passage_chance))

    def near_limit(self, start: int, observables: Sequence[Observable], t: fmpq) -> list[arb] | None:
        """With absolute accuracy, at every time from a t for which squaring would need thousands of bits.

        None at other times, and unless the chain is soon proven to be near its limit law.
        """
        if self.is_discrete or t * self.chain.exit_bound(None) < _FAR_STEPS:
            return None

        def law(states: Sequence[int]) -> list[Value]:
            return self.long_run.limits([indicator(np.array([n])) for n in states], start, None)[0]

        horizons, bits = [Horizon(t)], truncation_bits() + len(observables).bit_length()
        reached = Convergence.find(Origin(self.chain, start), law, observables, horizons, bits, math.inf)
        if reached is None:
            return None
        (values,) = reached.values(observables, horizons).values()
        return list(map(values.__getitem__, observables))

    def _passage_chance(self, origin: Origin) -> Value:
        return self.long_run.chance(origin.level, self.chain.marked(origin.absorbing), None, None).finite
