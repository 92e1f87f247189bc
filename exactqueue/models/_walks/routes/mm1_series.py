"""M/M/1 by counting paths without the dual: Mohanty (2007), (2) and (4)."""

import math

from flint import arb, ctx

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.formulas import PointwiseFormulas, Where
from exactqueue.models._walks.batch_queue import BatchQueue
from exactqueue.models._walks.routes.lattice import Lattice
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.numeric.series.peaks import sum_from_peak
from exactqueue.numeric.series.remainders import positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least, poisson_pmf, poisson_span


class Champernowne(PointwiseFormulas[BatchQueue]):
    """(2), corrected, as a sum over the number b of service completions, virtual ones included."""

    @classmethod
    def obstacle(cls, chain: Markovian[BatchQueue], origin: Origin) -> str | None:
        return "no catastrophes" if chain.queue.catastrophe else None

    @classmethod
    def is_degenerate(cls, chain: Markovian[BatchQueue]) -> bool:
        return not (chain.queue.arrival and chain.queue.service)

    def point(self, origin: Origin, state: int, where: Where = None) -> Value:
        """Term b is the chance of the state together with b completions, so the rest is a Poisson tail."""
        j, k = origin.level, state
        arrivals, services = self.queue.arrival * self.t, self.queue.service * self.t
        first = max(j - k, 0)
        last = first + poisson_span(services, truncation_bits())[1]
        require_work(ball_seconds(12 * (last - first)), "Champernowne's series")
        x, y = arb(arrivals), arb(services)
        free = poisson_pmf(first + k - j, arrivals) * poisson_pmf(first, services)
        total = arb(0)
        for b in watched(range(first, last + 1)):
            total += free
            free *= x * y / ((b + 1) * (b + 1 + k - j))
        # With m = b - j: newest = x^(m+k)/m!, and `earlier` is the sum of these before it.
        weight = decay(arrivals + services) * y**j / arb(j + k + 1).gamma()
        newest, earlier = x**k, arb(0)
        for b in watched(range(j, last + 1)):
            total += weight * (earlier - x * earlier / (b + k + 1))
            earlier += newest
            newest, weight = newest * x / (b - j + 1), weight * y / (b + k + 1)
        return total + positive_rest(poisson_at_least(last + 1, services))


class DirectPaths(Lattice):
    """(4): the paths of the queue itself, with their rests at 0. Catastrophes and taboos take the dual."""

    @property
    def _takes_the_dual(self) -> bool:
        return bool(self._killing or not (self.queue.arrival and self.queue.service))

    def point_operations(self, origin: Origin) -> float:
        if self._takes_the_dual:
            return super().point_operations(origin)
        return 6 * self._last * min(math.sqrt(rough(self._last) * ctx.prec), 4 * ctx.prec)

    def point(self, origin: Origin, state: int, where: Where = None) -> Value:
        if self._takes_the_dual:
            return super().point(origin, state)
        first, weights, omitted, _ = Horizon(self.t).schedule(self._c, truncation_bits())
        laws = (self._after(n, origin.level, state) for n in watched(range(first, first + len(weights))))
        return sum((weight * law for weight, law in zip(weights, laws, strict=True)), positive_rest(omitted))

    def _after(self, n: int, i: int, j: int) -> arb:
        """The probability of going from i to j in n steps."""
        rho = arb(self.queue.arrival / self.queue.service)
        chance = self._walk.in_any_order  # of so many services and arrivals
        total, (services, odd) = arb(0), divmod(n - j + i, 2)
        if not odd and 0 <= services <= n:
            total += chance(services, n - services)
            if services > i:
                total -= chance(services - i - 1, n - services + i + 1) / rho ** (i + 1)

        def ballot_term(s: int) -> arb:
            """(C(n, s) - C(n, s-1)) p^s q^(n-s)"""
            return chance(n - s, s) * (n + 1 - 2 * s) / (n + 1 - s)

        def ratio(s: int) -> arb:
            return rho * ((n + 1 - s) * (n - 1 - 2 * s)) / ((s + 1) * (n + 1 - 2 * s))

        return total + rho**j * sum_from_peak(ballot_term, ratio, 0, (n - j - i - 1) // 2)
