"""Expectations at a time or after some steps, and passages within a span of time.

The steps of a discrete chain are P = I + W, for the generator W of its jumps. So k steps are the slotted
chain at time k with k slots, and all that is not bounded in time is the same as in continuous time.
"""

from dataclasses import dataclass

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.annotations import sums_by_state
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Absorbed, AtLeast, InLevels, Observable
from exactqueue.markov.properties.steps import exits, support_after
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.stationary.graphs import leading_to, reached_from
from exactqueue.markov.stationary.long_run import LongRun
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.markov.transient import solver
from exactqueue.markov.transient.passes import Pass
from exactqueue.markov.transient.slots import SlottedChain, slotted_answers
from exactqueue.markov.valued import Valued
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.remainders import signed_rest


def _known(value: fmpq | int) -> Answer:
    return Answer(fmpq(value), "structure")


@dataclass
class Timed:
    chain: FiniteChain
    is_discrete: bool
    long_run: LongRun
    method: str | None = None
    """Of the linear systems."""

    def expectation(self, start: int, values: Array, t: fmpq) -> Answer:
        """Of a function >= 0 at time t."""
        seen = values[self._support(start, t)]
        if (seen == seen[0]).all():
            return _known(seen[0])
        return self._solved(Origin(self.chain, start), Valued(values), t)

    def accumulated(self, start: int, values: Array, t: fmpq) -> Answer:
        """Its integral up to time t, or its sum over the steps before t."""
        seen = values[self._within(start, t - self.is_discrete)]
        if not t or (seen == seen[0]).all():
            return _known(t * values[start])
        mean = self._solved(Origin(self.chain, start), Valued(values), t, is_averaged=True)
        return Answer(t * mean.finite, mean.method)

    def until(
        self, start: int, goal: Array, allowed: Array, since: fmpq, until: fmpq | None, negated: bool = False
    ) -> Answer:
        """The chance of being in `goal` within the span, and in `allowed` before; or of the contrary."""
        if since:
            return self._late_passage(start, goal, allowed, since, until, negated)
        hopeful = leading_to(self.chain, goal, allowed & ~goal)
        if until is None:
            return self.long_run.chance(
                start, *((~hopeful, ~goal) if negated else (goal, allowed)), self.method
            )
        if goal[start] or not hopeful[start] or not until:
            return _known(int(goal[start] != negated))
        stopped = self._stopped(goal | ~hopeful)
        if self.is_discrete and (ends := goal[stopped._support(start, until)]).min() == ends.max():
            return _known(int(ends[0] != negated))
        origin = Origin(stopped.chain, start, frozenset(np.flatnonzero(goal).tolist()))
        return stopped._solved(origin, AtLeast(0) if negated else Absorbed(), until)

    def _late_passage(
        self, start: int, goal: Array, allowed: Array, since: fmpq, until: fmpq | None, negated: bool
    ) -> Answer:
        """The first leg lasts until `since`. A further state, the last, holds the paths that have failed."""
        size, one = self.chain.size, fmpq(1)
        # The step at `since` itself need not be allowed, so in steps a path fails one step after it has left.
        first = self._stopped(~allowed)._extended(np.flatnonzero(~allowed & self.is_discrete), size, one)
        goal, allowed = np.append(goal, False), np.append(allowed, False)
        is_alive = np.arange(size + 1) < size if self.is_discrete else allowed
        if until == since:
            return first.expectation(
                start, objects([fmpq(0), one])[1 * ((goal & is_alive) != negated)], since
            )
        states = np.flatnonzero(first._support(start, since))
        chances, error = first._law(start, states, since)
        second = self._extended([], size, one)
        found = second._from_law(
            np.where(is_alive[states], states, size), chances, goal, allowed, until and until - since, negated
        )
        if not error or (isinstance(found.value, fmpq) and found.value in (0, 1)):
            return found
        return Answer(found.value + signed_rest(error), "uniformization")

    def _law(self, start: int, states: Array, t: fmpq) -> tuple[Array, arb | int]:
        """Positive rationals that sum to 1, and a bound on their 1-norm distance from the law at t."""
        origin, observables = Origin(self.chain, start), [InLevels(frozenset([n])) for n in states.tolist()]
        if len(states) == 1:
            return objects([fmpq(1)]), 0
        if self.is_discrete and (slotted := SlottedChain(origin, fmpq(1), int(t.p))).is_quick():
            return objects(next(slotted.each(observables, since=int(t.p)))), 0
        bits, horizon = truncation_bits() + len(states).bit_length(), self._horizon(t)
        balls = list(map(Pass(origin, observables, [horizon], bits, None).values()[horizon].get, observables))
        counts = [max(int((arb(ball).mid().fmpq() * 2**bits).floor()), 1) for ball in balls]
        total = sum(counts)
        chances = [fmpq(count, total) for count in counts]
        return objects(chances), sum(
            (abs(arb(ball) - p) for ball, p in zip(balls, chances, strict=True)), arb(0)
        )

    def _from_law(
        self, states: Array, chances: Array, goal: Array, allowed: Array, span: fmpq | None, negated: bool
    ) -> Answer:
        """A source state leads to that law. In steps, or without an end, its one jump does no harm.

        In continuous time let it jump at a rate M that no exit rate passes, and let U = I + W/M. The law p(t)
        from the source and the law q(t) from its targets satisfy p' = M(q - p), so q = pU.
        """
        source, pace = (
            self.chain.size,
            fmpq(1) if self.is_discrete else self.chain.exit_bound(None) or fmpq(1),
        )
        fed = self._extended(source, states, chances * pace)
        goal, allowed = np.append(goal, False), np.append(allowed, True)
        if span is None or self.is_discrete:
            return fed.until(source, goal, allowed, fmpq(0), span and span + 1, negated)
        stopped = fed._stopped(goal | ~leading_to(fed.chain, goal, allowed & ~goal))
        chain, counts = stopped.chain, goal != negated
        ends = counts[reached_from(chain, chain.marked(states))]
        if ends.min() == ends.max():
            return _known(int(ends[0]))
        entering = counts[chain.targets]
        values = sums_by_state(
            chain.size, chain.sources[entering], objects(chain.rates)[chain.kinds[entering]]
        )
        values[counts] += pace - exits(chain)[counts]
        return stopped._solved(Origin(chain, source), Valued(values / pace), span)

    def _stopped(self, stops: Array) -> "Timed":
        return self._of(self.chain.stopped(stops))

    def _extended(self, sources: object, targets: object, rates: object) -> "Timed":
        """With one more state, and these jumps."""
        chain, (more_sources, more_targets, more_rates) = (
            self.chain,
            np.broadcast_arrays(
                np.asarray(sources, dtype=np.intp),
                np.asarray(targets, dtype=np.intp),
                np.asarray(rates, dtype=object),
            ),
        )
        kinds = np.append(chain.kinds, len(chain.rates) + np.arange(len(more_rates)))
        jumps = np.append(chain.sources, more_sources), np.append(chain.targets, more_targets), kinds
        return self._of(FiniteChain(chain.size + 1, *jumps, [*chain.rates, *more_rates.tolist()]))

    def _of(self, chain: FiniteChain) -> "Timed":
        return Timed(chain, self.is_discrete, LongRun(chain), self.method)

    def _within(self, start: int, t: fmpq) -> Array:
        """Marks of the states that the chain may visit by time t."""
        depth = max(int(t.p), 0) if self.is_discrete or not t else self.chain.size
        return self.chain.marked(self.chain.search(start, frozenset(), self.chain.size, depth).states)

    def _support(self, start: int, t: fmpq) -> Array:
        return support_after(self.chain, start, int(t.p)) if self.is_discrete else self._within(start, t)

    def _horizon(self, t: fmpq, is_averaged: bool = False) -> Horizon:
        return Horizon(t, int(t.p) if self.is_discrete else None, is_averaged)

    def _solved(self, origin: Origin, observable: Observable, t: fmpq, is_averaged: bool = False) -> Answer:
        question = Expectation(origin, observable, self._horizon(t, is_averaged))
        if self.is_discrete:
            return slotted_answers([question], None)[0]
        return solver.solve([question], None, solver.LongRun(lambda _: None, self._passage_chance))[0]

    def _passage_chance(self, origin: Origin) -> Value:
        return self.long_run.chance(origin.level, self.chain.marked(origin.absorbing), None, None).finite
