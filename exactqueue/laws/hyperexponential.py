"""Mixtures of exponential laws."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from flint import acb, arb, fmpq

from exactqueue.declare.kinds import POSITIVE_RATE
from exactqueue.laws.arguments import merged, read_mixture
from exactqueue.laws.base import mixed
from exactqueue.laws.gamma import Exponential, GammaSum
from exactqueue.laws.phases import Branch
from exactqueue.laws.smooth import SmoothLaw
from exactqueue.laws.sums import Effort, Mixture, Need, Sum, SummableLaw
from exactqueue.numeric.context import Value
from exactqueue.numeric.costs.estimates import smallness_bits


class HyperExponential(SummableLaw, SmoothLaw):
    """An exponential time whose rate is drawn from (probability, rate) pairs."""

    name = "hyperexp"
    fields = ("probability", "rate")
    is_mixture = True

    def __init__(self, pairs: Iterable[Sequence[object]]) -> None:
        self._arguments = given = read_mixture(self, pairs, POSITIVE_RATE)
        self._pairs = merged(given)
        self._parts = [(p, Exponential(rate)) for p, rate in self._pairs]

    @property
    def size(self) -> int:
        return len(self._pairs)

    def branches(self) -> list[Branch]:
        return [Branch(p, 1, rate) for p, rate in self._pairs]

    def exact_transform(self, s: fmpq) -> fmpq:
        return sum((p * rate / (rate + s) for p, rate in self._pairs), fmpq(0))

    def ball_transform(self, s: fmpq) -> arb:
        if s <= -self._pairs[0][1]:
            return arb.pos_inf()
        return sum((arb(p) * rate / (rate + s) for p, rate in self._pairs), arb(0))

    def complex_transform(self, s: acb) -> acb:
        return sum((p * rate / (s + rate) for p, rate in self._pairs), acb(0))

    def transform_beyond(self, s: acb) -> arb:
        return sum((p * rate / abs(s + rate) for p, rate in self._pairs), arb(0))

    def cdf(self, t: fmpq) -> Value:
        return sum((p * part.cdf(t) for p, part in self._parts), fmpq(0))

    def density(self, u: acb) -> acb:
        return sum((part.density(u) * p for p, part in self._parts), acb(0))

    def partial_at(self, order: int, u: acb, above: bool) -> acb:
        return sum((part.partial_at(order, u, above) * p for p, part in self._parts), acb(0))

    def scaled_moments(self, count: int, one: Value) -> list[Value]:
        return mixed([p * term for term in part.scaled_moments(count, one)] for p, part in self._parts)

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        return mixed([p * term for term in part.arrivals(rate, count, one)] for p, part in self._parts)

    def sums(self, t: fmpq, damping: Value, horizon: fmpq) -> Iterator[Sum]:
        # By partial fractions a sum is a signed mixture of Erlang laws: weights[i][j] for j + 1 phases of
        # rate i. The Erlang laws themselves serve every later sum.
        weights = [[arb(p)] for p, _ in self._pairs]
        erlangs: list[list[Sum]] = [[] for _ in self._pairs]
        for n in itertools.count(1):
            for row, (_, rate) in zip(erlangs, self._pairs, strict=True):
                row.append(GammaSum(fmpq(n), rate, t, damping))
            parts = list(zip(itertools.chain(*weights), itertools.chain(*erlangs), strict=True))
            yield Mixture(t, horizon, parts, arb(0))
            weights = self._with_one_more(weights)

    def _with_one_more(self, weights: list[list[arb]]) -> list[list[arb]]:
        """For transforms u, v of rates a != b: u^j v = (b u^j - a u^(j-1) v)/(b - a)."""
        result = [[arb(0), *(p * w for w in row)] for (p, _), row in zip(self._pairs, weights, strict=True)]
        for (i, (_, a)), (k, (p, b)) in itertools.permutations(enumerate(self._pairs), 2):
            stays, moves, carry = arb(p * b / (b - a)), arb(a / (a - b)), arb(0)
            for j in reversed(range(len(weights[i]))):
                carry = weights[i][j] + moves * carry
                result[i][j] += stays * carry
            result[k][0] += p * moves * carry
        return result

    def reach(self, t: fmpq, bits: float) -> float:
        return self._parts[-1][1].reach(t, bits)

    def effort(self, need: Need, terms: float, t: fmpq, damping: fmpq, bits: float) -> Effort:
        gaps = [(b - a) / (b + a) for (_, a), (_, b) in itertools.pairwise(self._pairs)]
        lost = 2 * terms * max(map(smallness_bits, gaps), default=0) + math.log2(2 + terms)
        each = self._parts[-1][1].effort(need, terms, t, damping, bits).operations
        operations = self.size * (each * (1 if need == "slack" else terms / 2) + 2 * self.size * terms**2)
        return Effort(operations, lost, 20 * self.size * terms)
