"""Batch arrivals, by counting the orders of a few batches among many services.

Given a batches and d services by time t, idle ones included, all orders are equally likely. If the batches
bring A customers, the queue goes from i to j if d = i + A - j + k, and exactly k services are idle: the free
walk has its minimum at -k. The orders in which it stays at or above -k are all of them, less those with a
first passage to -k - 1, which the ballot theorem counts. The work depends on the number of batches, and not
on their sizes. After a catastrophe the same holds from 0, with the counts since the last one.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count
from math import comb

from flint import arb, fmpq

from exactqueue.markov.observables import InLevels
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.formulas import Formulas
from exactqueue.models._walks.batch_equilibrium import Law
from exactqueue.models._walks.batch_queue import BatchQueue
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import checkpoint, require_work, watched
from exactqueue.numeric.series.remainders import negligible, positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least, poisson_pmf, poisson_span

Weights = Callable[[int, int], Iterator[tuple[arb, fmpq]]]
"""For a batches, the chances of d, d + 1, ... services, each with a bound on all ratios from it on."""

_LARGE_BATCH = 1000
_QUICK_SECONDS = 2


def suits(queue: BatchQueue, question: Expectation) -> bool:
    """Whether every batch is so large that there is hardly time to serve it, and the sums are few."""
    size, observable, t = queue.batch[0][0], question.observable, question.horizon.t
    if not isinstance(observable, InLevels) or len(observable.levels) > _LARGE_BATCH:
        return False
    if size < _LARGE_BATCH or size <= 2 * queue.service * t:
        return False
    is_plain = len(queue.batch) == 1 and not queue.catastrophe
    return is_plain or _seconds(queue, t, len(observable.levels), observable.named_level) < _QUICK_SECONDS


def _seconds(queue: BatchQueue, t: fmpq, points: int, highest: int) -> float:
    least, most = queue.batch[0][0], queue.batch[-1][0]
    services = rough(poisson_span(queue.service * t, truncation_bits())[1])
    terms = services / rough(least) + 1
    batches = terms + rough(highest // least)
    totals = min(min(batches + 1, 1e9) ** min(len(queue.batch) - 1, 9), 1 + batches * rough(most - least))
    each: float = (5 + batches**1.5 / 10) * totals * totals + (100 if queue.catastrophe else 0)
    return 1e-6 * rough(points) * services * terms * terms * each


@lru_cache(1024)
def _totals(law: Law, batches: int) -> dict[int, fmpq]:
    """The law of the customers in so many batches, in rising order."""
    totals = {(0, batches): fmpq(1)}  # by the customers so far and the batches still to place
    for size, chance in law:
        earlier, totals = totals, {}
        for (total, left), weight in earlier.items():
            fewest = left if size == law[-1][0] else 0  # the last size takes all that are left
            for n in watched(range(fewest, left + 1)):
                key = total + n * size, left - n
                totals[key] = totals.get(key, 0) + weight * comb(left, n) * chance**n
    return {total: weight for (total, _), weight in sorted(totals.items())}


class Orderings(Formulas[BatchQueue]):
    knows_structure = True

    def __init__(self, chain: Markovian[BatchQueue], t: fmpq) -> None:
        super().__init__(chain, t)
        self._least, self._most = self.queue.batch[0][0], self.queue.batch[-1][0]
        self._batches, self._services = self.queue.arrival * t, self.queue.service * t

    @classmethod
    def is_degenerate(cls, chain: Markovian[BatchQueue]) -> bool:
        return not (chain.queue.arrival and chain.queue.service)

    def transient(self, origin: Origin, states: InLevels) -> Value:
        self._require(len(states.levels), states.named_level)
        return sum((self._point(origin.level, state) for state in states.levels), arb(0))

    def tail(self, origin: Origin, state: int) -> Value:
        self._require(state, state)
        return 1 - sum((self._point(origin.level, below) for below in watched(range(state))), arb(0))

    def _require(self, points: int, highest: int) -> None:
        require_work(_seconds(self.queue, self.t, points, highest), "the method orderings")

    def _point(self, i: int, j: int) -> arb:
        undisturbed = self._sum(i, j, self._since_the_start)
        if not self.queue.catastrophe:
            return undisturbed
        return decay(self.queue.catastrophe * self.t) * undisturbed + self._sum(
            0, j, self._since_a_catastrophe
        )

    def _since_the_start(self, a: int, first: int) -> Iterator[tuple[arb, fmpq]]:
        weight = poisson_pmf(a, self._batches) * poisson_pmf(first, self._services)
        for d in count(first):
            yield weight, (ratio := self._services / (d + 1))
            weight *= ratio

    def _since_a_catastrophe(self, a: int, first: int) -> Iterator[tuple[arb, fmpq]]:
        """Read backward from t, the events are a batches and d services, and then a catastrophe."""
        every = self._batches + self._services + self.queue.catastrophe * self.t
        weight = arb(self._batches / every) ** a * arb(self._services / every) ** first
        weight *= self.queue.catastrophe * self.t / every * comb(a + first, a)
        for d in count(first):
            ratio = self._services / every * fmpq(a + d + 1, d + 1)
            # A Poisson tail's ratio is at most 1, and at most that of its first two terms.
            yield weight * poisson_at_least(a + d + 1, every), ratio * min(every / (a + d + 2), fmpq(1))
            weight *= ratio

    def _sum(self, i: int, j: int, weights: Weights) -> arb:
        """Given a and A, the terms past d total at most their weights. More batches need more services."""
        total = arb(0)
        for a in count(max(-((i - j) // self._most), 0)):
            for brought in _totals(self.queue.batch, a):
                if (needed := i + brought - j) < 0:
                    continue
                for idle, (weight, ratio) in enumerate(weights(a, needed)):
                    if ratio < 1 and total > 0 and negligible(rest := weight / (1 - ratio), total):
                        total += positive_rest(rest)
                        break
                    d = needed + idle
                    before = self._staying_up(i + idle - 1, a, brought, d) if idle and j else 0
                    total += weight * (self._staying_up(i + idle, a, brought, d) - before) / comb(a + d, a)
                    checkpoint()
            rest = poisson_at_least(a + 1, self._batches)
            rest *= poisson_at_least(i + (a + 1) * self._least - j, self._services)
            if negligible(rest, total):
                break
        return total + positive_rest(rest)

    def _staying_up(self, height: int, a: int, brought: int, d: int) -> fmpq:
        """The orders in which a walk from `height` never goes below 0, each with the chance of its sizes."""
        law = self.queue.batch
        orders = comb(a + d, a) * _totals(law, a)[brought]
        for early in range(min(a, (d - height - 1) // self._least) + 1):
            later = _totals(law, a - early)
            for part, chance in _totals(law, early).items():
                if height + part < d and brought - part in later:
                    steps = height + 1 + part + early
                    passages = fmpq(comb(steps, early) * (height + 1), steps) * chance
                    orders -= passages * comb(a + d - steps, a - early) * later[brought - part]
        return orders
