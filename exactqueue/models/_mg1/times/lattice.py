"""The wait on a lattice of step h, by power series. The load is above 0 and below 1.

Let K(x) = arrival E max(S - x, 0). By Pollaczek's formula the cdf F of the wait is 1 - load plus the integral
of F(x - y) against -dK(y) over [0, x]. Suppose that K is linear on each cell, and falls by c_k on cell k. Let
G = (1 - z) sum of c_k z^k, and Phi(u) = sum of F((k + u) h) z^k. Differentiating gives Phi' = G Phi, and F is
continuous, so Phi(0) = 1 - load + z Phi(1). With A = exp(-G), therefore

    Phi(u) = (1 - load) A^(1 - u)/(A - z).
"""

import math
from itertools import accumulate, pairwise
from operator import sub

from flint import arb, arb_poly, ctx, fmpq

from exactqueue.laws.discrete import Discrete, common_step
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import Value, truncation_bits, working_precision
from exactqueue.numeric.costs.choice import Candidate
from exactqueue.numeric.costs.estimates import capped, poisson_reach, smallness_bits
from exactqueue.numeric.limits import ball_seconds, current_limits
from exactqueue.numeric.series.power_series import exponential, product, renewal, series_memory
from exactqueue.numeric.series.remainders import signed_rest


def differences(values: list[arb]) -> list[arb]:
    """Each less the next."""
    return [a - b for a, b in pairwise(values)]


def solved(load: Value, drops: list[arb]) -> tuple[arb_poly, list[arb]]:
    """G, and F at the start of each cell. (A - z)/(1 - z) is 1 less the series of A's tails."""
    count, flow = len(drops), arb_poly(differences([*drops[::-1], arb(0)])[::-1])
    work = exponential(-flow, count)
    tails = list(accumulate((work[k] for k in range(count)), sub, initial=arb(1)))[2:]
    masses = product(work, renewal(arb_poly([0, *tails]) * (1 / work[0]), count), count)
    masses *= arb((1 - load) / work[0])
    return flow, list(accumulate(masses[k] for k in range(count)))


def lost_bits(traffic: Traffic, cells: float) -> float:
    return 16 + 2 * math.log2(cells + 1) + 2 * smallness_bits(1 - traffic.load)


class CommonStep:
    """Every digit up to `horizon`, from the common step of the times up to there. K is then linear on cells.

    Within a cell Phi(u) = exp(uG) Phi(0). The coefficients of G sum to at most 2 c_0 in size, and F <= 1. So
    the terms from j on add at most exp(2 c_0) (2 c_0 u)^j/j!. A sojourn multiplies Phi by the law's series.
    """

    def __init__(
        self, traffic: Traffic, law: Discrete, horizon: fmpq, with_service: bool, lost: float = 0
    ) -> None:
        self._traffic, self._law, self._with_service, self.horizon = traffic, law, with_service, horizon
        times = [time for _, time in law.atoms()[: law.count_up_to(horizon)] if time]
        self._step = common_step(times) if times else horizon
        self._count = int((horizon / self._step).floor()) + 1
        size = 2 * traffic.arrival * self._step * law.tail(fmpq(0))
        assert isinstance(size, fmpq)
        self._size, cells = size, capped(self._count)
        self._bits = ctx.prec + int(min(lost + lost_bits(traffic, cells), 1e15))
        self._terms = math.ceil(poisson_reach(size, truncation_bits() + min(lost, 1e15) + 3))
        self.seconds = ball_seconds(cells * (40 + 6 * self._terms) + 10 * law.size, 2 * self._bits)
        self.memory = series_memory(cells, self._bits) * (1 + self._terms / 30)
        self._rows: list[arb_poly] = []

    @property
    def is_affordable(self) -> bool:
        """It gets a share of the limit on work, since brackets give a few digits at once."""
        limits = current_limits()
        return self.seconds <= limits.work / 30 and self.memory <= limits.memory

    def _solve(self) -> None:
        tails, _ = self._law.on_lattice(fmpq(0), self._step, self._count)
        rate = arb(self._traffic.arrival * self._step)
        self._flow, cdf = solved(self._traffic.load, [rate * tail for tail in tails])
        own = arb_poly(differences([arb(1), *tails]) if self._with_service else [1])
        self._rows = [product(arb_poly(cdf), own, self._count)]

    def cdf(self, t: fmpq) -> arb:
        """For t up to the horizon."""
        cell = int((t / self._step).floor())
        u = t / self._step - cell
        with working_precision(self._bits):
            if not self._rows:
                self._solve()
            while u and (j := len(self._rows)) < self._terms:
                self._rows.append(product(self._rows[-1], self._flow, self._count) * (1 / arb(j)))
            terms = len(self._rows)
            rest = arb(self._size).exp() * arb(self._size * u) ** terms / arb.fac_ui(terms)
            return arb_poly([row[cell] for row in self._rows])(arb(u)) + signed_rest(rest)

    def candidate(self, t: fmpq, tail: bool) -> Candidate[arb]:
        return Candidate(
            "lattice", self.seconds, self.memory, lambda: 1 - self.cdf(t) if tail else self.cdf(t)
        )
