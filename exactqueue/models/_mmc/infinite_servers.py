"""M/M/infinity: the survivors of the start are binomial, and the newcomers Poisson."""

from flint import arb, fmpq

from exactqueue.markov.observables import InLevels
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.formulas import MomentFormulas, summed
from exactqueue.models._mmc.queue import ServerPool
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.numeric.series.peaks import sum_from_peak
from exactqueue.numeric.special.poisson import decay, poisson_at_least, poisson_pmf


class InfiniteServers(MomentFormulas[ServerPool]):
    knows_structure = True

    def __init__(self, chain: Markovian[ServerPool], t: fmpq) -> None:
        super().__init__(chain, t)
        self._stays, self._leaves = decay(self.queue.service * t), -(-arb(self.queue.service * t)).expm1()
        self._load: fmpq = self.queue.arrival / self.queue.service
        self._newcomers = self._load * self._leaves

    @classmethod
    def obstacle(cls, chain: Markovian[ServerPool], origin: Origin) -> str | None:
        return None if chain.queue.servers is None else "servers=inf and no capacity"

    @classmethod
    def is_degenerate(cls, chain: Markovian[ServerPool]) -> bool:
        return not (chain.queue.arrival and chain.queue.service)

    def transient(self, origin: Origin, states: InLevels) -> Value:
        return summed(states, lambda n: self._point(origin.level, n), lambda n: -self.tail(origin, n))

    def tail(self, origin: Origin, state: int) -> Value:
        start = origin.level
        if state == 0:
            return fmpq(1)
        odds, shortfalls = self._stays / self._leaves, min(start + 1, state)
        total = sum_from_peak(
            lambda k: self._survivors(start, k), lambda k: odds * (start - k) / (k + 1), state, start
        )
        require_work(ball_seconds(8 * shortfalls), "the law of the survivors")
        survivors, enough = self._survivors(start, 0), poisson_at_least(state, self._newcomers)
        just_enough = poisson_pmf(state, self._newcomers)
        for k in watched(range(shortfalls)):
            total += survivors * enough
            survivors *= odds * (start - k) / (k + 1)
            just_enough *= (state - k) / self._newcomers
            enough += just_enough
        return total

    def mean(self, origin: Origin) -> Value:
        return self._load if origin.level == self._load else origin.level * self._stays + self._newcomers

    def variance(self, origin: Origin) -> Value:
        return arb(origin.level * self._stays * self._leaves + self._newcomers)

    def _point(self, start: int, state: int) -> arb:
        odds = self._stays / (self._leaves * self._newcomers)
        return sum_from_peak(
            lambda k: self._survivors(start, k) * poisson_pmf(state - k, self._newcomers),
            lambda k: odds * ((start - k) * (state - k)) / (k + 1),
            0,
            min(start, state),
        )

    def _survivors(self, start: int, k: int) -> arb:
        with extra_precision(start.bit_length() + 16):
            ways = arb(start + 1).gamma() / (arb(k + 1).gamma() * arb(start - k + 1).gamma())
            return ways * self._stays**k * self._leaves ** (start - k)
