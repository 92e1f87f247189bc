"""M/G/1 in mpmath, by other routes than the product's. Call these inside `mpmath.workdps`."""

import functools
import re
from fractions import Fraction

import mpmath as mp

LAWS = [
    "exp(1.25)",
    "det(0.8)",
    "erlang(3,4)",
    "gamma(1.5,2)",
    "uniform(0.25,1.5)",
    "uniform(0,1.5)",
    "hyperexp(0.25:0.5,0.75:3)",
    "discrete(0.25:0,0.5:0.5,0.25:2)",
]


def number(value):
    value = Fraction(str(value))
    return mp.mpf(value.numerator) / value.denominator


def transform(law):
    """E exp(-sS), as an analytic function of s."""
    name, *words = re.split(r"[(),:]", law)[:-1]
    x = [number(word) for word in words]
    pairs = list(zip(x[::2], x[1::2], strict=False))
    return {
        "exp": lambda s: x[0] / (x[0] + s),
        "det": lambda s: mp.exp(-s * x[0]),
        "erlang": lambda s: (x[1] / (x[1] + s)) ** x[0],
        "gamma": lambda s: (x[1] / (x[1] + s)) ** x[0],
        "uniform": lambda s: (
            (mp.exp(-s * x[0]) - mp.exp(-s * x[1])) / (s * (x[1] - x[0])) if s else mp.mpf(1)
        ),
        "hyperexp": lambda s: sum(p * rate / (rate + s) for p, rate in pairs),
        "discrete": lambda s: sum(p * mp.exp(-s * time) for p, time in pairs),
    }[name]


def coefficients(function, count, radius, points=64):
    """Taylor coefficients at 0 by Cauchy's formula; the error is about (radius/singularity)^points."""
    turns = mp.unitroots(points)
    values = [function(radius * turn) for turn in turns]
    return [
        mp.re(mp.fdot(values, (turns[-k * n % points] for k in range(points)))) / points / radius**n
        for n in range(count)
    ]


class Queue:
    def __init__(self, arrival, law):
        self.arrival, self.beta = number(arrival), transform(law)
        self.mean = -coefficients(self.beta, 2, mp.mpf("0.01"))[1]
        self.load = self.arrival * self.mean

    def eta(self, s):
        return self.arrival * (1 - self.beta(s))

    def wait_lst(self, s):
        return (1 - self.load) * s / (s - self.eta(s))

    def arrivals(self, z):
        return self.beta(self.arrival * (1 - z))

    def stationary(self, count):
        def generating(z):
            return (1 - self.load) * (1 - z) * self.arrivals(z) / (self.arrivals(z) - z)

        return coefficients(generating, count, mp.mpf("0.1"))

    def no_wait(self, count):
        """P(w_r = 0) for r = 1..count, by the chain of the number left behind at departures."""
        a = coefficients(self.arrivals, count, mp.mpf("0.01"))
        waiting, found = [mp.mpf(1)], [mp.mpf(1)]
        for _ in range(count - 1):
            left = [sum(p * a[n - i] for i, p in enumerate(waiting[: n + 1])) for n in range(count)]
            found.append(left[0])
            waiting = [left[0] + left[1], *left[2:]]
        return found

    def customer_wait_lst(self, customer, s):
        """By (29); it loses digits near s = arrival."""
        value = mp.mpf(1)
        for p in self.no_wait(customer)[1:]:
            value = (self.arrival * self.beta(s) * value - s * p) / (self.arrival - s)
        return value

    def given_ancestors(self, count, s):
        if count == 0:
            return mp.mpf(1)
        eta = self.eta(s)
        return self.given_ancestors(count - 1, eta) * (self.beta(eta) - self.beta(s)) / (s - eta) / self.mean


def lattice_empty(arrival, step, masses, t):
    """P(empty at t), for services of j steps with probability masses[j].

    Cut time at t, t - step, ...; in each piece the workload, rounded up to steps, falls by one and gains
    what arrives.
    """
    whole, part = divmod(Fraction(t), Fraction(step))

    @functools.cache
    def arriving(length):
        mean = number(arrival) * number(length)
        law = [mp.exp(-mean * (1 - number(masses[0])))]
        for n in range(1, whole + 2):  # Panjer's recursion
            law.append(mean / n * sum(j * number(p) * law[n - j] for j, p in enumerate(masses) if 0 < j <= n))
        return law

    state = arriving(part)
    for _ in range(whole):
        served, new = [state[0] + state[1], *state[2:], 0], arriving(Fraction(step))
        state = [sum(served[i] * new[n - i] for i in range(n + 1)) for n in range(len(served))]
    return state[0]
