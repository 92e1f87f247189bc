"""An objective from all states at once, in doubles, with a proven absolute error.

That settles nearly every state of a nested threshold or an extreme. The others are solved one by one, in
balls. A sum of n products of doubles, each factor a rounded fraction, is off by less than (n + 3) 2^-53 times
the sum of their sizes. The bounds here take twice that, which also covers underflow, and their own rounding.
"""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.annotations import exit_rates, ones_on, zeros
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.properties.objectives import Objective
from exactqueue.markov.properties.qualitative import possible_and_certain
from exactqueue.markov.properties.timed import Timed
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.stationary.graphs import leading_to
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.limits import current_limits, watched
from exactqueue.numeric.series.remainders import signed_rest
from exactqueue.numeric.special.poisson import poisson_span

_EPSILON = 2.0**-52
_MOST_STEPS, _MOST_FACTORED, _MOST_SQUARED = 2**21, 5000, 200


class _Approximation(NamedTuple):
    """In every state the value is within `error` of `middle`."""

    middle: Array
    error: float


class _Unsuited(Exception):
    """Doubles would take too long, or prove nothing."""


def screened(objective: Objective, timed: Timed, starts: Array) -> Array | None:
    """The value from each start, as a ball or inf."""
    scale, infinite = fmpq(1), np.zeros(timed.chain.size, dtype=bool)
    try:
        if objective.form == "U":
            found = _passage(objective, timed)
        else:
            earnings = objective.earnings if objective.reward else ones_on(objective.goal)
            if objective.form == "S":
                scale, found = _long_run(timed, earnings)
            elif objective.until is None:
                scale, found, infinite = _total(objective, timed, earnings)
            else:
                scale, values = _scaled(earnings)
                found = _after(timed, values, objective.until, is_averaged=objective.form == "C")
                scale *= objective.until if objective.form == "C" else 1
    except _Unsuited:
        return None
    rest = signed_rest(arb(found.error))
    balls = objects([(arb(middle) + rest) * scale for middle in found.middle[starts].tolist()])
    balls[infinite[starts]] = math.inf
    return 1 - balls if objective.negated else balls


def _scaled(values: Array) -> tuple[fmpq, Array]:
    """The largest of some fractions >= 0, and their shares of it."""
    largest = max(values.tolist()) or fmpq(1)
    return largest, (values / largest).astype(float)


def _rounding(chain: FiniteChain) -> float:
    """A bound on the error of one row times a vector, per unit of the vector's largest entry."""
    return (int(np.bincount(chain.sources).max(initial=0)) + 6) * _EPSILON


def _passage(objective: Objective, timed: Timed) -> _Approximation:
    allowed, goal, since, until = objective.allowed, objective.goal, objective.since, objective.until
    if until is None:
        possible, certain = possible_and_certain(timed.chain, allowed, goal)
        last = _until_leaving(timed.chain, possible & ~certain, certain.astype(float), np.zeros(len(goal)))
    else:
        last = _after(timed.stopped(goal | ~allowed), goal.astype(float), until - since)
    if not since:
        return last
    # In steps, the state at `since` itself need not be allowed.
    values = np.clip(last.middle if timed.is_discrete else last.middle * allowed, 0, 1)
    first = _after(timed, values, since, alive=allowed)
    return _Approximation(first.middle, (first.error + last.error) * (1 + 2 * _EPSILON))


def _long_run(timed: Timed, earnings: Array) -> tuple[fmpq, _Approximation]:
    """From the other states it is a mean of the values of the closed classes."""
    size, largest = timed.chain.size, max(earnings.tolist()) or fmpq(1)
    values, is_closed, error = np.zeros(size), np.zeros(size, dtype=bool), arb(0)
    for states in timed.long_run.classes(None):
        share = earnings[states[0]] / largest
        if len(states) > 1:
            own = states[earnings[states].astype(bool)]
            share = timed.long_run.limits([(own, earnings[own])], int(states[0]), None)[0][0] / largest
        values[states], is_closed[states] = float(share), True
        error = error.max((arb(share) - arb(float(share))).abs_upper())
    passing = leading_to(timed.chain, is_closed, ~is_closed) & ~is_closed
    found = _until_leaving(timed.chain, passing, values, np.zeros(size))
    return largest, _Approximation(found.middle, 2 * (found.error + float(error)))


def _total(objective: Objective, timed: Timed, earnings: Array) -> tuple[fmpq, _Approximation, Array]:
    """What is earned until the goal, or for ever; and where that is infinite."""
    chain, everywhere = timed.chain, np.ones(timed.chain.size, dtype=bool)
    exits = exit_rates(chain)
    if objective.form == "F":
        ends, infinite = objective.goal, ~possible_and_certain(chain, everywhere, objective.goal)[1]
    else:
        ends = chain.marked(np.concatenate(timed.long_run.classes(None))) | ~exits.astype(bool)
        infinite = leading_to(chain, ends & earnings.astype(bool), everywhere)
    inside, per_visit = ~ends & ~infinite, zeros(chain.size)
    per_visit[inside] = earnings[inside] / exits[inside]
    scale, shares = _scaled(per_visit)
    return scale, _until_leaving(chain, inside, np.zeros(chain.size), shares), infinite


def _weights(mean: fmpq, is_discrete: bool, is_averaged: bool, last: int) -> tuple[list[float], float]:
    """Of the powers 0 to `last`, and a bound on their distance from all the true ones, which sum to 1."""
    if is_discrete:
        return ([1 / last] * last if is_averaged else [0.0] * last + [1.0]), _EPSILON
    with working_precision(200):
        weights = list(accumulate(range(1, last + 1), lambda w, n: w * mean / n, initial=(-arb(mean)).exp()))
        if is_averaged:
            weights = [(1 - below) / mean for below in accumulate(weights)]
        # This ball holds the omitted weight, and its radius is at least the sum of the others.
        return list(map(float, weights)), 4 * float((1 - sum(weights, arb(0))).abs_upper()) + _EPSILON


def _after(
    timed: Timed, values: Array, t: fmpq, is_averaged: bool = False, alive: Array | None = None
) -> _Approximation:
    """The expectation of values in [0, 1] at time t, or averaged until then; 0 for paths not `alive`.

    The powers of U = I + Q/M are applied backwards. U is substochastic, so the errors of its steps only add
    up.
    """
    chain, exits = timed.chain, exit_rates(timed.chain)
    rate = fmpq(1) if timed.is_discrete else max(exits.tolist())
    if not (mean := rate * t):
        return _Approximation(values, _EPSILON)
    if mean > _MOST_STEPS:
        raise _Unsuited
    last = int(mean.p) if timed.is_discrete else poisson_span(mean, 60)[1]
    seconds = last * (1e-5 + 1e-8 * (len(chain.sources) + chain.size))
    if seconds > (0.02 * chain.size if chain.size <= _MOST_SQUARED else current_limits().work):
        raise _Unsuited
    weights, error = _weights(mean, timed.is_discrete, is_averaged, last)
    moves = np.array([float(own / rate) if own < rate else 1.0 for own in chain.rates])[chain.kinds]
    stays = (1 - exits / rate).astype(float)
    if alive is not None:
        moves, stays = moves * alive[chain.sources], stays * alive
    total = np.zeros(chain.size)
    for n in watched(range(len(weights))):
        total += weights[n] * values
        values = stays * values + np.bincount(chain.sources, moves * values[chain.targets], chain.size)
    if not (error := error + (last + 2) * (_rounding(chain) + 2 * _EPSILON)) < 0.01:
        raise _Unsuited
    return _Approximation(total, error)


def _until_leaving(chain: FiniteChain, inside: Array, outside: Array, per_visit: Array) -> _Approximation:
    """The solution of x = Px + per_visit on `inside`, which the chain of jumps P surely leaves for `outside`.

    Both vectors lie in [0, 1]. (I - P)^-1 is non-negative on `inside`. So if (I - P)w >= 1/2 there, a guess
    with the residual r is off by at most 2 max|r| max w.
    """
    if not inside.any():
        return _Approximation(outside, _EPSILON)
    from scipy.sparse import csr_array, identity
    from scipy.sparse.linalg import bicgstab, splu

    own = inside[chain.sources]
    sources, targets = chain.sources[own], chain.targets[own]
    chances = (objects(chain.rates)[chain.kinds[own]] / exit_rates(chain)[sources]).astype(float)

    def stepped(vector: Array) -> Array:
        return np.bincount(sources, chances * vector[targets], chain.size)

    jumps = csr_array(
        (chances, (sources.astype(np.int32), targets.astype(np.int32))), shape=(chain.size,) * 2
    )
    equations = (identity(chain.size) - jumps).tocsc()
    sides = [np.where(inside, per_visit, outside), inside.astype(float)]
    with np.errstate(all="ignore"):
        try:
            if inside.sum() <= _MOST_FACTORED or len(sources) <= 2 * inside.sum():
                guess, visits = map(splu(equations).solve, sides)
            else:
                guess, visits = (bicgstab(equations, side, rtol=1e-13, maxiter=2000)[0] for side in sides)
        except RuntimeError:  # it is singular in doubles
            raise _Unsuited from None
        guess, visits, rounding = np.where(inside, guess, outside), visits * inside, 2 * _rounding(chain)
        residual = abs(stepped(guess) + per_visit - guess)[inside].max() + rounding * (abs(guess).max() + 1)
        least = (visits - stepped(visits))[inside].min() - rounding * abs(visits).max()
        error = float(3 * residual * visits.max())
    if not (least >= 0.5 and math.isfinite(error)):
        raise _Unsuited
    return _Approximation(guess, error)
