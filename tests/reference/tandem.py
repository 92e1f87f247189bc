"""Tandem lines and Poisson boundaries by their definitions, in Fractions and mpmath: no determinants."""

import itertools
import math
import operator
from collections import defaultdict
from fractions import Fraction

import mpmath

DIGITS = 70


def real(value):
    value = Fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


def times_decay(weight, exponent):
    """weight * exp(-exponent), for rationals."""
    with mpmath.workdps(DIGITS):
        return real(weight) * mpmath.exp(-real(exponent))


def moved(law, services, arrival=0):
    """`law` times the off-diagonal part of the generator that is killed when a station empties."""
    after = defaultdict(int)
    for state, mass in law.items():
        if arrival:
            after[(state[0] + 1, *state[1:])] += mass * arrival
        for i, rate in enumerate(services):
            if state[i] > 1 and rate:
                after[tuple(n - (j == i) + (j == i + 1) for j, n in enumerate(state))] += mass * rate
    return after


def killed_weights(services, epochs, start, t):
    """P(Q(t) = state, T > t) exp(t sum(services)) by state. Between arrivals the moves are nilpotent."""
    law, now = {tuple(start): Fraction(1)}, 0
    for until in [*(epoch for epoch in epochs if epoch < t), t]:
        total, term, order = defaultdict(int), law, 0
        while term:
            for state, mass in term.items():
                total[state] += mass
            order += 1
            term = moved(term, [rate * Fraction(until - now) / order for rate in services])
        law, now = total if until == t else moved(total, [], arrival=1), until
    return law


def killed_poisson_line(arrival, services, start, state, t):
    """P(Q(t) = state, T > t) by uniformization, until 1e-38 of the Poisson weights is left."""
    mean = (arrival + sum(services)) * t
    spare = next(k for k in itertools.count(1) if k > mean and mean**k * 10**38 < math.factorial(k))
    steps = moves_between(start, state) + spare
    unit = math.lcm(*(Fraction(rate).denominator for rate in (arrival, *services)))
    law, total = {tuple(start): 1}, 0
    for step in range(steps):
        total += law.get(tuple(state), 0) * Fraction(t, unit) ** step / math.factorial(step)
        law = moved(law, [int(rate * unit) for rate in services], int(arrival * unit))
        law = {s: mass for s, mass in law.items() if moves_between(s, state) < steps - step}
    return times_decay(total, mean)


def moves_between(state, goal):
    ahead = list(itertools.accumulate(map(operator.sub, state, goal)))
    arrivals = max(0, -min(ahead))
    return arrivals + sum(arrivals + surplus for surplus in ahead)


def missing_points(start, state, t, points):
    """R: the law of the Poisson bridge is stepped through the times, and deleted at each point."""
    jumps, now = state - start, 0
    weights = [Fraction(n == 0) for n in range(jumps + 1)]
    for time, level in [*sorted(point for point in points if point[0] <= t), (t, -1)]:
        gap = [Fraction(time - now) ** n / math.factorial(n) for n in range(jumps + 1)]
        weights = [sum(weights[k] * gap[n - k] for k in range(n + 1)) for n in range(jumps + 1)]
        if start <= level <= state:
            weights[level - start] = 0
        now = time
    return weights[-1] * math.factorial(jumps) / Fraction(t) ** jumps
