"""One customer who waits, backward in time.

Its state is j, the number in the system who came before it, interrupted ones included. Later arrivals never
matter, and j passes the end of a period unchanged. With c servers it has started if j < c. Otherwise j
falls at the rate death(j), and it abandons at its own rate. Every list here is indexed by j.
"""

from collections.abc import Sequence
from itertools import accumulate, chain, repeat
from operator import add, mul, sub, truediv
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from exactqueue.models._schedule.periods import Staff
from exactqueue.numeric.special.poisson import decay

_ZERO, _ONE = arb(0), arb(1)


class Prospects(NamedTuple):
    """The chances of being served and of abandoning, the mean further wait, and its part on being served."""

    served: list[arb]
    abandoned: list[arb]
    wait: list[arb]
    served_wait: list[arb]


def _decayed(time: fmpq, rate: fmpq) -> arb:
    """The integral of exp(-rate v) over the time."""
    return -(-arb(rate * time)).expm1() / rate if rate else arb(time)


class Waiting:
    """The customer under one staff, for j < size.

    `lasting` are its prospects if that staff stays for ever. If it is frozen they are taken to be 0. The
    callers then add the time that passes, and ask for no wait that could be endless.
    """

    def __init__(self, staff: Staff, size: int) -> None:
        self._staff, self._free = staff, min(staff.servers, size)
        serving, abandon = arb(staff.servers * staff.service), arb(staff.abandon)
        # Behind i others in the queue, it or one of them leaves the queue at the rate exits[i]. So it
        # survives each step down with the chance exits[i - 1]/exits[i], and the product telescopes.
        exits = [serving + (i + 1) * abandon for i in range(size - self._free)]
        means = [_ZERO if staff.is_frozen else 1 / rate for rate in exits]
        served = [serving * mean for mean in means]
        wait = [(i + 1) * mean for i, mean in enumerate(means)]
        none = [_ZERO] * self._free
        self.lasting = Prospects(
            [_ONE] * self._free + served,
            none + [abandon * time for time in wait],
            none + wait,
            none + list(map(mul, served, accumulate(means))),
        )
        self._products = list(accumulate(exits[:-1], mul, initial=_ONE))
        self._inverses = [1 / product for product in self._products]
        self._by_factorials = list(accumulate(range(1, len(exits)), truediv, initial=_ONE))
        self._ratios = [rate / (i + 1) for i, rate in enumerate(exits)]

    def served_within(self, time: fmpq) -> list[arb]:
        """Given that it is served, it waits one exponential time at each of the rates exits[0..i]. Taken in
        that order they are the first i + 1 births of a Yule process, whose count is negative binomial.
        """
        servers, service, abandon = self._staff
        chances, u = self.lasting.served[: self._free], _decayed(time, abandon)
        term, more = decay((servers * service + abandon) * time), _ONE
        for served, ratio in zip(self.lasting.served[self._free :], self._ratios, strict=True):
            more -= term
            chances.append(served * more)
            term *= ratio * u
        return chances

    def served_before(self, time: fmpq, later: Sequence[arb]) -> list[arb]:
        """The chance of being served, if after `time` it is `later` for one who still waits."""
        return self._back(time, self.lasting.served, later)

    def before(self, time: fmpq, later: Prospects) -> Prospects:
        """One who is served afterwards has waited `time` more, under either future."""
        lasting, t = self.lasting, arb(time)
        gains = zip(later.served_wait, later.served, lasting.served, strict=False)
        wait = self._back(time, lasting.wait, later.wait)
        return Prospects(
            self._back(time, lasting.served, later.served),
            self._back(time, lasting.abandoned, later.abandoned),
            [value + t for value in wait] if self._staff.is_frozen else wait,
            self._back(time, lasting.served_wait, [own + t * (new - old) for own, new, old in gains]),
        )

    def _back(self, time: fmpq, lasting: list[arb], later: Sequence[arb]) -> list[arb]:
        """The two futures differ only for one who still waits after `time`: lasting + E (later - lasting).

        The rates death(j) are evenly spaced, by θ = abandon. So with u = `_decayed`(time, θ),

            E[j, i] = death(j) ... death(i + 1) u^(j-i)/(j-i)! exp(-(death(i) + θ) time),    c <= i <= j,

        as differentiating shows. But for scalings on either side, that is a product of polynomials.
        """
        free, (servers, service, abandon) = self._free, self._staff
        if self._staff.is_frozen:
            return list(later[: len(lasting)])
        if free == len(lasting):
            return lasting
        u = _decayed(time, abandon)
        factor, ratio = decay((servers * service + abandon) * time), decay(abandon * time)
        count, own = len(self._products), lasting[free:]
        decays = accumulate(repeat(ratio, count - 1), mul, initial=factor)
        scaled = map(mul, map(sub, later[free:], own), map(mul, decays, self._inverses))
        terms = map(mul, accumulate(repeat(u, count - 1), mul, initial=_ONE), self._by_factorials)
        sums = (arb_poly(list(scaled)) * arb_poly(list(terms))).coeffs()
        changes = chain(map(mul, self._products, sums), repeat(_ZERO))  # a polynomial drops its last zeros
        return lasting[:free] + list(map(add, own, changes))
