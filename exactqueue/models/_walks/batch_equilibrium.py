"""Limit laws of batch queues, from one root (Mohanty 2007, (10) and (16))."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, arb_mat, ctx, fmpq, fmpq_poly

from exactqueue.models._markov.description import Equilibrium
from exactqueue.numeric.context import Value, extra_precision, truncation_bits
from exactqueue.numeric.costs.rationals import power, stays_exact
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import height, rough
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work, watched
from exactqueue.numeric.series.remainders import geometric_rest, negligible, positive_rest

Law = Sequence[tuple[int, fmpq]]

_MOST_FACTORED_SIZE = 64


@dataclass(frozen=True)
class Descent:
    """A walk with steps -1 and +size, killed at the rate `killing`. The chance z that it ever goes down by 1
    is the least root of (single + batches + killing) z = single + batches sum b_h z^(h+1)."""

    single: fmpq
    batches: fmpq
    killing: fmpq
    law: Law

    @property
    def total(self) -> fmpq:
        return self.single + self.batches + self.killing

    @property
    def drift(self) -> fmpq:
        return self.batches * sum(b * h for h, b in self.law) - self.single

    def any_chance(self) -> Value:
        """z, which is 1 if nothing kills the walk and it does not drift upward. It must be able to move."""
        return fmpq(1) if not self.killing and self.drift <= 0 else self.chance(None)

    def way(self, method: str | None) -> str:
        """The method that `chance` takes. If the walk moves one way only, there is no series to sum."""
        return "series" if method == "series" and self.single and self.batches else "root"

    def chance(self, method: str | None) -> Value:
        """z, which must be below 1."""
        if method == "series" and len(self.law) > 1:
            raise InputError("The method series needs a fixed batch size. Leave the method out.")
        if not (self.single and self.batches):
            return self.single / self.total
        if method == "series":
            return self._by_series()
        rational = self._rational_root()
        return self._certified_root() if rational is None else rational

    def _rational_root(self) -> fmpq | None:
        if self.law[-1][0] > _MOST_FACTORED_SIZE or height(self.total) + height(self.single) > 2**12:
            return None
        z = fmpq_poly([0, 1])
        difference = self.single - self.total * z + self.batches * sum(b * z ** (h + 1) for h, b in self.law)
        return next((root for root, _ in difference.roots() if 0 <= root < 1), None)

    def _difference(self, z: arb) -> arb:
        return self.single - self.total * z + self.batches * sum(b * z ** (h + 1) for h, b in self.law)

    def _certified_root(self) -> arb:
        """The difference of the sides is convex and positive at 0, so a change of sign holds the least root.

        Newton's steps from 0 rise to it. Near load 1 a second root is close, and half the bits are lost.
        The difference is not monotone, so the general search for a crossing does not apply.
        """
        tolerance = arb((1, -truncation_bits()))
        with extra_precision(ctx.prec + self.law[-1][0].bit_length() + 16):
            require_work(ball_seconds(200 * len(self.law) * self.law[-1][0].bit_length()), "a root")
            z = arb(0)
            for _ in range(ctx.prec):
                slope = self.total - self.batches * sum(b * (h + 1) * z**h for h, b in self.law)
                step = (self._difference(z) / slope).mid()
                z = (z + step).mid()
                checkpoint()
                if not step > z * tolerance:
                    break
            high = (z * (1 + 2 * tolerance)).mid()
            low = (z * (1 - tolerance)).mid()
            if low >= 0 and self._difference(low) > 0 and self._difference(high) < 0:
                return low + positive_rest(high - low)
        return arb(0).union(arb(1))

    def _by_series(self) -> arb:
        """The sum of C((H+1)u + 1, u)/((H+1)u + 1) q^u p^(Hu+1), whose ratios rise to a limit below 1."""
        ((size, _),) = self.law
        p, q = arb(self.single / self.total), arb(self.batches / self.total)
        factor = q * p**size
        limit = factor * (size + 1) * arb(fmpq(size + 1, size)) ** size
        terms = float((0.7 * ctx.prec / -limit.log()).abs_upper()) if limit < 1 else 1e100
        require_work(ball_seconds(8 * terms), "the series of return probabilities")
        total = term = p
        u = 0
        while not negligible(rest := geometric_rest(term, limit), total):
            growth = arb((size + 1) * u + 1).rising(size + 1) / arb(size * u + 2).rising(size)
            u += 1
            term *= factor * growth / u
            total += term
            checkpoint()
        return total + positive_rest(rest)


@dataclass
class Geometric(Equilibrium):
    """P(n) = (1 - r) r^n."""

    ratio: Value
    method: str = "formula"

    def probabilities(self, states: Sequence[int]) -> list[Value]:
        return [(1 - self.ratio) * power(self.ratio, state, len(states)) for state in states]

    def between(self, run: range) -> Value:
        return power(self.ratio, run.start) * (1 - power(self.ratio, len(run)))

    def mean(self) -> Value:
        return self.ratio / (1 - self.ratio)

    def variance(self) -> Value:
        return self.mean() / (1 - self.ratio)


class BatchArrivalEquilibrium(Equilibrium):
    """P(n) is the sum of f_k P(n - k), where f_k = arrival z sum over h >= k of b_h z^(h-k)/service.

    By the equation for z, z/service = 1/(total - arrival sum b_h z^h), which also serves without service.
    """

    def __init__(self, descent: Descent, method: str | None) -> None:
        self._descent, self.method = descent, descent.way(method) if descent.killing else "formula"
        self._z = descent.chance(method) if descent.killing else fmpq(1)
        self._scale = 1 / (descent.total - descent.batches * self._beyond(0))
        self._flow = descent.batches * sum(b * h for h, b in descent.law)

    def _beyond(self, k: int) -> Value:
        return sum((b * power(self._z, h - k) for h, b in self._descent.law if h >= k), fmpq(0))

    @cached_property
    def _empty(self) -> Value:
        killing = self._descent.killing
        return killing * self._scale / (1 - self._z) if killing else 1 - self._flow * self._scale

    def mean(self) -> Value:
        """The drift of the count, or without catastrophes that of its square, vanishes."""
        descent = self._descent
        if descent.killing:
            return (self._flow - descent.single * (1 - self._empty)) / descent.killing
        squares = descent.batches * sum(b * h * h for h, b in descent.law)
        return (squares + self._flow) / (2 * (descent.single - self._flow))

    def variance(self) -> Value:
        """The drift of the square of the count, or without catastrophes that of its cube, vanishes."""
        descent, mean, flow = self._descent, self.mean(), self._flow
        squares, cubes = (descent.batches * sum(b * h**n for h, b in descent.law) for n in (2, 3))
        if descent.killing:
            drift = 2 * mean * (flow - descent.single) + squares + descent.single * (1 - self._empty)
            return drift / descent.killing - mean * mean
        return (3 * mean * (squares + descent.single) + cubes - flow) / (
            3 * (descent.single - flow)
        ) - mean * mean

    def _weights(self, order: int) -> list[Value]:
        require_work(
            ball_seconds(10 * order * len(self._descent.law)), "the stationary law", 200 * rough(order)
        )
        return [self._descent.batches * self._scale * self._beyond(k) for k in range(1, order + 1)]

    def between(self, run: range) -> Value:
        order = min(run[-1], self._descent.law[-1][0])
        if (by_powers := 3e-8 * rough(order**3 * run.stop.bit_length())) > ball_seconds(
            run.stop * (order + 2)
        ):
            return super().between(run)
        require_work(by_powers, "the stationary law", 500 * rough(order * order))
        with extra_precision(run.stop.bit_length() + 4):
            return self._empty * _far_terms(self._weights(order), run)

    def probabilities(self, states: Sequence[int]) -> list[Value]:
        if not states:
            return []
        last, descent = max(states), self._descent
        order = min(last, descent.law[-1][0])
        with extra_precision(last.bit_length() + 4):
            weights = self._weights(order)
            by_powers = 3e-8 * rough(order**3 * last.bit_length() * len(states))
            by_steps = ball_seconds(last * (order + 2))
            bits = last * max((height(w) if isinstance(w, fmpq) else 2**20 for w in weights), default=0)
            if not stays_exact(bits, last * order // 16):
                weights = list(map(arb, weights))
                if by_powers < by_steps:
                    require_work(by_powers, "the stationary law", 500 * rough(order * order))
                    return [self._empty * _far_terms(weights, range(state, state + 1)) for state in states]
            require_work(by_steps, "the stationary law")
            wanted, found = set(states), {0: self._empty}
            recent: deque[Value] = deque([fmpq(1)], maxlen=order or 1)
            for n in watched(range(1, last + 1)):
                recent.appendleft(sum((w * p for w, p in zip(weights, recent, strict=False)), fmpq(0)))
                if n in wanted:
                    found[n] = self._empty * recent[0]
        return [found[state] for state in states]


def _far_terms(weights: Sequence[Value], run: range) -> arb:
    """The sum of these terms of the recurrence, by squaring its companion matrix, in which nothing cancels.

    One more row and column add up the terms that are passed.
    """
    order, count = len(weights), run.stop - run.start
    shifts = ([int(j == i) for j in range(order + 1)] for i in range(order - 1))
    step = arb_mat([[*weights, 0], *shifts, [int(j in (0, order)) for j in range(order + 1)]])
    vector = arb_mat(order + 1, 1, [int(i == 0) for i in range(order + 1)])
    for steps in (run.start, count):
        matrix, vector[order, 0] = step, arb(0)
        for bit in watched(range(steps.bit_length())):
            if steps >> bit & 1:
                vector = matrix * vector
            matrix = matrix * matrix
    return vector[order, 0]
