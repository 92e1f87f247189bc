"""Passages in a span of time that begins after 0: the law at its beginning, and a passage from that."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.annotations import ones_on, uniformized
from exactqueue.markov.observables import InLevels, Observable
from exactqueue.markov.properties.timed import Timed, far_answer, known
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.stationary.graphs import leading_to, reached_from
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient.passes import Pass
from exactqueue.markov.transient.slots import SlottedChain
from exactqueue.markov.valued import Valued
from exactqueue.numeric.context import truncation_bits
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.remainders import negligible, positive_rest, signed_rest

_WIDEST_BAND = 2**12

_SecondLeg = Callable[[Array, Array], Answer]
"""The chance from a law, which is given by positions among the possible states and their exact chances."""


def late_passage(
    timed: Timed, start: int, goal: Array, allowed: Array, since: fmpq, until: fmpq | None, negated: bool
) -> Answer:
    """The first leg lasts until `since`. A further state, the last, holds the paths that have failed."""
    size, is_discrete = timed.chain.size, timed.is_discrete
    # The step at `since` itself need not be allowed, so in steps a path fails one step after it has left.
    failing = np.flatnonzero(~allowed) if is_discrete else np.arange(0)
    first = timed.stopped(~allowed).extended(failing, size, fmpq(1))
    goal, allowed = np.append(goal, False), np.append(allowed, False)
    is_alive = np.arange(size + 1) < size if is_discrete else allowed
    if until == since:
        counts = (goal & is_alive) != negated
        return first.expectation(start, ones_on(counts), since)
    states, second = np.flatnonzero(first.support(start, since)), timed.extended([], size, fmpq(1))
    landings, span = np.where(is_alive[states], states, size), None if until is None else until - since

    def second_leg(positions: Array, chances: Array) -> Answer:
        return passage_from_law(second, landings[positions], chances, goal, allowed, span, negated)

    origin, everywhere = Origin(first.chain, start), np.arange(len(states))
    observables: list[Observable] = [InLevels(frozenset([state])) for state in states.tolist()]
    if len(states) == 1:
        return second_leg(everywhere, objects([fmpq(1)]))
    if is_discrete and (slotted := SlottedChain(origin, fmpq(1), int(since.p))).is_quick():
        return second_leg(everywhere, objects(next(slotted.each(observables, since=int(since.p)))))
    bits, horizon = truncation_bits() + len(states).bit_length(), first.horizon(since)
    if far := first.near_limit(start, observables, since):
        law = far
    else:
        first_leg = Pass(origin, observables, [horizon], bits, None)
        law = list(map(first_leg.values()[horizon].__getitem__, observables))
    chances = _fractions_near(law, -bits)
    found = second_leg(everywhere, chances)
    if isinstance(found.value, fmpq) and found.value in (0, 1):  # so it is from every possible state
        return found
    distance = sum((abs(ball - chance) for ball, chance in zip(law, chances, strict=True)), arb(0))
    value = found.finite + signed_rest(distance)
    if far:
        return far_answer(value)
    if 2 * value.rel_accuracy_bits() >= truncation_bits():
        return Answer(value, first_leg.methods.best.method)
    answers = first.solved(origin, observables, since)
    return Answer(_by_bands([arb(answer.finite) for answer in answers], second_leg), answers[0].method)


def _fractions_near(balls: list[arb], exponent: int) -> Array:
    """Positive fractions that sum to 1, in the ratios of the midpoints as rounded to units of 2^exponent."""
    counts = []
    for ball in balls:
        mantissa, own = map(int, ball.mid().man_exp())
        shift = max(own - exponent, -mantissa.bit_length())
        counts.append(max(mantissa << shift if shift > 0 and mantissa else mantissa >> abs(shift), 1))
    total = sum(counts)
    return objects([fmpq(count, total) for count in counts])


def _by_bands(law: list[arb], second_leg: _SecondLeg) -> arb:
    """The sum of p_s v_s with relative accuracy, where v_s in [0, 1] is the chance from the state s.

    States of like magnitude form a band. Let the exact law c on it be nearly proportional to p. Then the
    band's sum lies between the least and the greatest p_s/c_s, times the chance from c. The bands that are
    left out add at most their mass.
    """
    magnitudes = {i: _magnitude(ball) for i, ball in enumerate(law) if ball > 0}
    bits, total, used = truncation_bits() + 8, arb(0), set[int]()
    width = bits
    while True:
        rest = sum((ball.abs_upper() for i, ball in enumerate(law) if i not in used), arb(0))
        if not magnitudes or negligible(rest, total):
            return total + positive_rest(rest)
        lowest = max(magnitudes.values()) - width
        band = [i for i, magnitude in magnitudes.items() if magnitude >= lowest]
        chances = _fractions_near([law[i] for i in band], lowest - bits)
        ratios = reduce(arb.union, (law[i] / chance for i, chance in zip(band, chances, strict=True)))
        total += ratios * second_leg(np.array(band), chances).finite
        used.update(band)
        magnitudes = {i: magnitude for i, magnitude in magnitudes.items() if i not in used}
        width = min(2 * width, _WIDEST_BAND)


def _magnitude(ball: arb) -> int:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa.bit_length() + exponent)


def passage_from_law(
    timed: Timed, states: Array, chances: Array, goal: Array, allowed: Array, span: fmpq | None, negated: bool
) -> Answer:
    """The passage within `span` from the law with these chances. See `Timed.fed`."""
    source, (fed, pace) = timed.chain.size, timed.fed(states, chances)
    goal, allowed = np.append(goal, False), np.append(allowed, True)
    if span is None or timed.is_discrete:
        return fed.until(source, goal, allowed, None if span is None else span + 1, negated)
    stopped = fed.stopped(goal | ~leading_to(fed.chain, goal, allowed & ~goal))
    chain, counts = stopped.chain, goal != negated
    ends = counts[reached_from(chain, chain.marked(states))]
    if ends.min() == ends.max():
        return known(int(ends[0]))
    values = uniformized(chain, ones_on(counts), pace)
    if far := stopped.near_limit(source, [Valued(values)], span):
        return far_answer(far[0])
    return stopped.solved(Origin(chain, source), [Valued(values)], span)[0]
