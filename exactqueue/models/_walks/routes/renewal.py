"""N-policy by the renewal formula: Böhm and Mohanty (1990), (16), corrected and without its integral.

In the uniformized chain the steps with the server on, and those with it off, form two independent paths.
So the law after n steps is a convolution of two series, X and Y.
"""

from flint import arb, arb_poly, fmpq

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import InLevels
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.formulas import PassageFormulas, PointwiseFormulas, Where
from exactqueue.models._walks.routes.free_walk import FreeWalk, dot
from exactqueue.models._walks.switched import Marks, Policy
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.limits import watched
from exactqueue.numeric.series.remainders import positive_rest
from exactqueue.numeric.special.poisson import poisson_at_least, poisson_span


class Renewal(PointwiseFormulas[Policy], PassageFormulas[Policy]):
    def __init__(self, chain: Markovian[Policy], t: fmpq) -> None:
        super().__init__(chain, t)
        total = self.queue.arrival + self.queue.service
        self._threshold, self._rho = self.queue.threshold, arb(self.queue.arrival / self.queue.service)
        self._walk = FreeWalk(self.queue.arrival / total, {1: fmpq(1)}, self.last_step() + 1)
        self._schedule = Horizon(t).schedule(total, truncation_bits())
        self._arrivals = poisson_span(self.queue.arrival * t, truncation_bits())[1]

    @classmethod
    def obstacle(cls, chain: Markovian[Policy], origin: Origin) -> str | None:
        return "avoid or target to be 0" if origin.absorbing - {0} else None

    @classmethod
    def is_degenerate(cls, chain: Markovian[Policy]) -> bool:
        return not (chain.queue.arrival and chain.queue.service)

    def point_operations(self, origin: Origin) -> float:
        return 6 * self._walk.length * int(self._arrivals // self._threshold + 2)

    def point(self, origin: Origin, state: int, where: Where = None) -> Value:
        server, cycle = (where.server, where.cycle) if isinstance(where, Marks) else ("any", None)
        if origin.absorbing:  # an idle start may still switch on once
            cycles, rest = range(1 if origin.start.is_busy else 2), arb(0)
        elif cycle is not None:
            cycles, rest = range(cycle, cycle + 1), arb(0)
        else:
            # Switch-on number i needs N i arrivals, less those who were waiting at the start.
            waiting = 0 if origin.start.is_busy else origin.level
            cycles = range((self._arrivals + waiting) // self._threshold + 1)
            rest = positive_rest(
                poisson_at_least(self._threshold * cycles.stop - waiting, self.queue.arrival * self.t)
            )
        series = arb_poly([])
        for i in watched(cycles):
            if server != "idle" and state > 0:
                series += self._busy(origin, state, i)
            never_emptied = i == 0 and not origin.start.is_busy
            if server != "busy" and state < self._threshold and (never_emptied or not origin.absorbing):
                series += self._idle(origin, state, i)
        return (
            dot(self._schedule.weights, series, self._schedule.first)
            + rest
            + positive_rest(self._schedule.omitted)
        )

    def taboo(self, origin: Origin, states: InLevels) -> Value:
        return self.transient(origin, states)

    def passage_tail(self, origin: Origin) -> Value:
        return self.moments(origin, (0,))[0]

    def passage_cdf(self, origin: Origin) -> Value:
        return 1 - self.passage_tail(origin)

    def passage_pdf(self, origin: Origin) -> Value:
        return fmpq(self.queue.service) * self.point(origin, 1, Marks("busy", None))

    def _busy(self, origin: Origin, k: int, i: int) -> arb_poly:
        n, at, rho = self._threshold, self._walk.at, self._rho
        serving, waiting = (origin.level, 0) if origin.start.is_busy else (0, origin.level)
        if i == 0:
            return at(k - serving) - at(-serving - k) * rho**k if serving else arb_poly([])
        depth = serving + n * (i - 1)
        on = at(-depth - abs(k - n)) * rho ** max(k - n, 0) - at(-depth - n - k) * rho**k
        off = self._gathering(n * i - waiting - 1).left_shift(1) * arb(self._walk.up)
        return self._walk.product(on, off)

    def _idle(self, origin: Origin, k: int, i: int) -> arb_poly:
        serving, waiting = (origin.level, 0) if origin.start.is_busy else (0, origin.level)
        on = self._walk.first_at(-serving - self._threshold * i)
        return self._walk.product(on, self._gathering(self._threshold * i + k - waiting))

    def _gathering(self, arrivals: int) -> arb_poly:
        """Term l is the probability of so many arrivals in l steps."""
        if not 0 <= arrivals < self._walk.length:
            return arb_poly([])
        others = range(self._walk.length - arrivals)
        return arb_poly([self._walk.in_any_order(arrivals, n) for n in others]).left_shift(arrivals)
