"""GI/M/c in equilibrium (Takács 1962). A is the transform of an interarrival time, and c the servers.

Arrivals find n >= c with the chance H (1 - y)^(n-c). Below c their law has the binomial moments U_r = H C_r
(h_(r+1) + ... + h_c), where C_r is the product of A(j mu)/(1 - A(j mu)) up to r. With the concave function
g(x) = c (1 - A(x mu)) - x, whose roots are 0 and cy,

    h_j = binom(c, j) g(j)/(C_j (1 - A(j mu)) (cy - j)) > 0,    1/H = 1/y + h_1 + ... + h_c.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate

from flint import arb, ctx, fmpq

from exactqueue.laws.base import Law
from exactqueue.laws.phases import Phases
from exactqueue.laws.times import TimeLaw
from exactqueue.models._measures.lossless import Lossless
from exactqueue.models._stability import require_stable
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import capped, smallness_bits
from exactqueue.numeric.costs.rationals import power, stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.numeric.matrices import matrix
from exactqueue.numeric.roots import crossing, simplest_near


class RenewalInput(Lossless):
    def __init__(self, gaps: Law, arrival: Value, service: fmpq, servers: int) -> None:
        require_stable(arrival, servers * service, "1/(the mean of interarrival * servers * service)")
        super().__init__(arrival, 1 / service, servers)
        self._gaps, self._service, self._all = gaps, service, servers * service
        self._lost = 16 + 2 * servers.bit_length() + 2 * smallness_bits(1 - arrival / self._all)
        with extra_precision(self._lost):
            require_work(
                ball_seconds(60 * gaps.size * capped(servers)), "so many servers", servers * ctx.prec
            )
            self._y, self._ratio = self._root()
            products, terms = self._terms()
            later = list(accumulate(reversed(terms)))[::-1]
            self._first = 1 / (1 / self._y + later[0])
            self._moments = [self._first * a * b for a, b in zip(products, later, strict=False)]

    def _root(self) -> tuple[Value, Value]:
        """y and 1 - y = A(c mu y). As A is convex, (1 - A(c mu y))/y falls: from 1/load to below 1."""

        def chord(y: fmpq) -> Value:
            with extra_precision(smallness_bits(y * self._all / self.arrival)):
                return (1 - self._gaps.transform(self._all * y)) / y

        y = crossing(chord, fmpq(1), 1 - self.arrival / self._all, rises=False)
        if not y.is_finite():
            return y, y
        if (simple := simplest_near(y)) and self._gaps.exact_transform(self._all * simple) == 1 - simple:
            return simple, 1 - simple
        middle, radius = y.mid().fmpq(), y.rad().fmpq()
        low, high = (
            arb(self._gaps.transform(self._all * max(middle + r, fmpq(0)))) for r in (radius, -radius)
        )
        return y, low.union(high)

    def _terms(self) -> tuple[list[Value], list[Value]]:
        """C_0 to C_c, and h_1 to h_c. Where cy = j the quotient is a derivative."""
        c, y, transform = self.servers, self._y, self._gaps.transform
        last = self._gaps.exact_transform(self._all) if isinstance(y, fmpq) else None
        one: Value = fmpq(1) if last and stays_exact(2 * c * height(last), c) else arb(1)
        products, terms, ways = [one], [], one
        for j in watched(range(1, c + 1)):
            with extra_precision(smallness_bits(j * self._service / self.arrival)):
                stays = transform(j * self._service)
                leaves = 1 - stays
            if isinstance(stays, fmpq) and c * leaves == j:
                slope = 1 - c * self._gaps.arrivals(j * self._service, 2, fmpq(1))[1] / j
            elif j == c:  # the same, but at a light load nothing cancels
                slope = stays / self._ratio
            else:
                slope = (c * leaves - j) / (c * y - j)
            ways = ways * (c - j + 1) / j
            products.append(products[-1] * stays / leaves)
            terms.append(ways * slope / (products[-1] * leaves))
        return products, terms

    def _alternating(self, terms: Iterable[Value]) -> Value:
        """It cancels, and the precision loop pays for that."""
        with extra_precision(self._lost):
            return sum((-term if k % 2 else term for k, term in enumerate(terms)), fmpq(0))

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        c = self.servers
        require_work(ball_seconds(4 * sum(max(c - n, 0) for n in states)), "so many states and servers")
        return [
            self._first * power(self._ratio, n - c, len(states))
            if n >= c
            else self._alternating(self._binomials(n))
            for n in states
        ]

    def _binomials(self, n: int) -> Iterable[Value]:
        ways = 1
        for r in watched(range(n, self.servers)):
            yield ways * self._moments[r]
            ways = ways * (r + 1) // (r + 1 - n)

    def over_time(self, states: Sequence[int]) -> list[Value]:
        """The queue crosses between n - 1 and n as often each way."""
        found = iter(self.at_arrival([n - 1 for n in states if n]))
        return [self.offered * next(found) / min(n, self.servers) if n else self.empty() for n in states]

    def empty(self) -> Value:
        """The chances a_(n-1)/n for n <= c sum to the integral of their generating function over [0, 1]."""
        few = self._alternating(moment / (r + 1) for r, moment in enumerate(self._moments))
        return 1 - self.offered * (few + self.delay() / self.servers)

    def variance(self) -> Value:
        """E N² is the offered load times the mean at arrivals of (n + 1)²/min(n + 1, c)."""
        c, y, ratio, mean = self.servers, self._y, self._ratio, self.mean()
        many = (c + 1) ** 2 + (2 * c + 3) * ratio / y + 2 * ratio * ratio / (y * y)
        return self.offered * (sum(self._moments[:2], fmpq(0)) + self.delay() * many / c) - mean * mean

    def queue_chance(self) -> Value:
        return self.utilization() * self.delay()

    def queue_square(self) -> Value:
        """A queue that is not empty is geometric."""
        return self.queue_chance() * (1 + self._ratio) / (self._y * self._y)

    @cached_property
    def _wait(self) -> Phases:
        return Phases(matrix([[self._first / self._y]]), matrix([[-self._all * self._y]]))

    def wait(self, of: str) -> TimeLaw:
        return self._wait

    def sojourn(self) -> TimeLaw:
        return self._wait.then(Phases.exponential(self._service))
