"""Mohanty's (2007) own route for batch queues: the dual, randomization, and path counts.

For batch arrivals the dual is a walk with steps +1 and -size, absorbed at 0. For batch services it is the
mirror image, whose paths are that walk's, read backwards. With c = arrival + service,
x = (c + catastrophe) t and G(n) = P(Poisson(x) > n), a series cut after n = R leaves at most G(R).
"""

import math
from functools import cached_property
from itertools import accumulate

from flint import arb, arb_poly, ctx, fmpq

from exactqueue.markov.observables import Absorbed, AtLeast, Flux, InLevels
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.formulas import DualFormulas, PointwiseFormulas, Where
from exactqueue.models._walks.batch_queue import BatchQueue
from exactqueue.models._walks.routes.free_walk import FreeWalk, dot
from exactqueue.numeric.context import Value
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import ball_seconds, current_limits, require_work, watched
from exactqueue.numeric.series.remainders import positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least, poisson_span

_MOST_SMALL_BITS = 2**16  # here they are lost by cancellation, which the precision loop limits


def _point_operations(steps: int, size: int, start: int) -> float:
    return rough(14 * steps * (size + 1 + 2 * start))


def _nats_against_the_drift(ones: fmpq, batches: fmpq, size: int) -> float:
    """About -log of the chance that a walk ends near 0, given the mean numbers of its two kinds of steps."""
    if not (ones and batches):
        return 0
    # The walk's exponent, ones (z - 1) + batches (z^-size - 1), is least at this z.
    log_z = rough_log(size * batches / ones) / rough(size + 1)
    least = math.exp(min(rough_log(ones * (size + 1) / size) + log_z, 400))
    return max(rough(ones + batches) - least, 0)


def _estimated_small_bits(queue: BatchQueue, question: Expectation) -> float:
    """About -log2 of a value that needs the walk to stay near 0 against its drift, and no catastrophe."""
    origin, observable, t = question.origin, question.observable, question.horizon.t
    ((size, _),), rates = queue.batch, (queue.service, queue.arrival)
    ones, batches = rates if queue.arrives_in_batches else rates[::-1]
    is_overloaded = (batches * size > ones) == queue.arrives_in_batches
    is_point, nats = isinstance(observable, InLevels), 0.0
    if origin.absorbing and not isinstance(observable, Absorbed):
        nats = rough(queue.catastrophe * t)
        if is_point or not is_overloaded:
            nats += _nats_against_the_drift(ones * t, batches * t, size)
    elif is_point and origin.process is queue.process and is_overloaded and not queue.catastrophe:
        nats = _nats_against_the_drift(ones * t, batches * t, size)
    return 1.44 * nats


def is_cheaper_than_the_engine(queue: BatchQueue, question: Expectation, rows: int) -> bool:
    """So it is at many bits, which tiny values need too: the engine's states grow in number with them."""
    observable, start, t = question.observable, question.origin.level, question.horizon.t
    if len(queue.batch) > 1 or not isinstance(observable, InLevels | AtLeast | Absorbed | Flux):
        return False
    small_bits = _estimated_small_bits(queue, question)
    if not small_bits < _MOST_SMALL_BITS or (ctx.prec < 2000 and small_bits < 500):
        return False
    process, bits = queue.process, ctx.prec + int(small_bits)
    steps = poisson_span(process.exit_bound(None) * t, bits)[1]
    window = process.size_estimate(process.ceiling(start, t, bits), steps)
    points = rows * (len(observable.levels) if isinstance(observable, InLevels) else 1)
    seconds = ball_seconds(points * _point_operations(steps, queue.batch[0][0], start), bits)
    return seconds < min(7e-11 * rough(steps * window * bits), current_limits().work)


class Lattice(PointwiseFormulas[BatchQueue], DualFormulas[BatchQueue]):
    def __init__(self, chain: Markovian[BatchQueue], t: fmpq) -> None:
        super().__init__(chain, t)
        queue = chain.queue
        self._c, self._killing = queue.arrival + queue.service, queue.catastrophe
        self._arrives_in_batches, self._last = queue.arrives_in_batches, self.last_step()
        up = (queue.service if self._arrives_in_batches else queue.arrival) / self._c
        self._walk = FreeWalk(up, dict(queue.batch), self._last + 2)
        self._rest = positive_rest(poisson_at_least(self._last + 1, (self._c + self._killing) * t))
        self._first_at: dict[int, arb_poly] = {}
        self._tails: dict[tuple[int, int], Value] = {}

    @classmethod
    def obstacle(cls, chain: Markovian[BatchQueue], origin: Origin) -> str | None:
        return "avoid or target to be 0" if origin.absorbing - {0} else None

    @classmethod
    def is_degenerate(cls, chain: Markovian[BatchQueue]) -> bool:
        return not (chain.queue.arrival or chain.queue.service)

    def point_operations(self, origin: Origin) -> float:
        return _point_operations(self._last, max(self._walk.sizes), origin.level)

    def point(self, origin: Origin, state: int, where: Where = None) -> Value:
        return self._tail(origin.level, state) - self._tail(origin.level, state + 1)

    def tail(self, origin: Origin, state: int) -> Value:
        return self._tail(origin.level, state)

    def dual(self, start: int, state: int) -> Value:
        return self._dual(start, state)

    def taboo(self, origin: Origin, states: InLevels) -> Value:
        return sum((self._dual(state, origin.level) for state in states.levels if state), arb(0))

    def passage_cdf(self, origin: Origin) -> Value:
        lost = -(-arb(self._killing * self.t)).expm1()
        return lost + decay(self._killing * self.t) * self._emptied(origin.level)

    def passage_tail(self, origin: Origin) -> Value:
        return decay(self._killing * self.t) * (1 - self._emptied(origin.level))

    def passage_pdf(self, origin: Origin) -> Value:
        by_service = dot(self._at_step, self._absorption(origin.level, not self._arrives_in_batches))
        return arb(self._c * (by_service + self._rest) + self._killing * self.passage_tail(origin))

    def _tail(self, i: int, j: int) -> Value:
        """(**): the dual from j is at most i."""
        if (i, j) not in self._tails:
            self._require_products(i)
            self._tails[i, j] = (
                sum((self._dual(j, k) for k in watched(range(i + 1))), arb(0)) if j else fmpq(1)
            )
        return self._tails[i, j]

    def _dual(self, j: int, k: int) -> arb:
        """(7), (8) and (13), corrected, for j >= 1."""
        if k == 0:
            return dot(self._after_step, self._absorption(j, self._arrives_in_batches)) + self._rest
        return (
            dot(self._at_step, self._positive(j, k) if self._arrives_in_batches else self._positive(k, j))
            + self._rest
        )

    def _emptied(self, start: int) -> arb:
        """The passage to 0 without catastrophes."""
        weights = self._tail_weights(self._c * self.t)
        return dot(weights, self._absorption(start, not self._arrives_in_batches)) + self._rest

    def _positive(self, j: int, k: int) -> arb_poly:
        """The walk from j to k above 0: all its paths, less those with a last visit to 0."""
        return self._walk.at(k - j) - self._walk.product(self._first(k), self._walk.at(-j))

    def _first(self, k: int) -> arb_poly:
        if k not in self._first_at:
            self._first_at[k] = self._walk.first_at(k)
        return self._first_at[k]

    def _absorption(self, j: int, by_a_batch: bool) -> arb_poly:
        """Term n is the probability of absorption at step n + 1, for the walk or else its mirror image."""
        if not by_a_batch:
            return self._first(j).right_shift(1)
        sizes, total = self._walk.sizes, arb_poly([])
        self._require_products(highest := min(max(sizes), j + self._last))
        for k in watched(range(1, highest + 1)):
            reaching = sum(chance for size, chance in sizes.items() if size >= k)
            total += self._positive(j, k) * arb((1 - self._walk.up) * reaching)
        return total

    def _require_products(self, count: int) -> None:
        require_work(
            ball_seconds(10 * count * self._last), "path counts", 200 * min(count * self._last, 10**50)
        )

    @cached_property
    def _at_step(self) -> list[arb]:
        """The chance of n steps and no catastrophe."""
        return self._poisson(self._c * self.t, decay((self._c + self._killing) * self.t))

    @cached_property
    def _after_step(self) -> list[arb]:
        """The chance that step n + 1 comes by time t, and before any catastrophe."""
        total = self._c + self._killing
        shares = accumulate([arb(self._c / total)] * (self._last + 1), arb.__mul__)
        return [share * tail for share, tail in zip(shares, self._tail_weights(total * self.t), strict=True)]

    def _tail_weights(self, mean: fmpq) -> list[arb]:
        """P(Poisson(mean) > n) for n = 0..R."""
        terms = self._poisson(mean, decay(mean))
        return list(accumulate(reversed(terms[1:]), initial=poisson_at_least(self._last + 1, mean)))[::-1]

    def _poisson(self, mean: fmpq, first: arb) -> list[arb]:
        x = arb(mean)
        return list(accumulate(range(1, self._last + 1), lambda term, n: term * x / n, initial=first))
