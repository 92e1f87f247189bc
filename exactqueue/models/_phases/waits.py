"""The wait with finite room: one who finds j waiting sees j + 1 completions of a Markovian stream.

Stepping costs as the fastest rate times t, and the two ways of squaring as its logarithm. One squares
polynomials in the number of completions, and is for many places; the other, for many phases, a plain matrix.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from operator import mul

from flint import arb, arb_poly, ctx, fmpq, fmpq_mat

from exactqueue.laws.phases import Phases, exponential_seconds
from exactqueue.laws.times import TimeLaw, from_scaled
from exactqueue.markov.mixtures import poisson_mixture
from exactqueue.numeric.context import Value, extra_precision, per_precision, truncation_bits
from exactqueue.numeric.costs.choice import Candidate, cheapest
from exactqueue.numeric.costs.estimates import capped, magnitude_bits, poisson_reach
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work
from exactqueue.numeric.matrices import (
    Matrix,
    fastest_rate,
    identity,
    inverse,
    joined,
    matrix,
    ones,
    scaled,
    total,
)
from exactqueue.numeric.series.power_series import exponential_series, product, product_seconds, series_memory
from exactqueue.numeric.series.remainders import positive_rest
from exactqueue.numeric.special.poisson import decay, poisson_at_least

_FEW_STATES = 40
_Polynomials = list[list[arb_poly]]


class LimitedWait(TimeLaw):
    """rows[j] has the chances of finding j waiting and each phase. With `service` it is the sojourn."""

    def __init__(
        self, rows: Sequence[Sequence[Value]], quiet: Matrix, ending: Matrix, service: Phases | None
    ) -> None:
        self._rows, self._quiet, self._ending, self._service = rows, quiet, ending, service
        self._waiting: Value = sum((x for row in rows for x in row), fmpq(0))
        self._rate = max(fastest_rate(quiet), service.fastest if service else fmpq(0))
        self._size, self._seconds_spent = len(rows) * quiet.nrows(), 0.0

    def tail(self, t: fmpq) -> Value:
        if t == 0:
            return fmpq(1) if self._service else self._waiting
        steps, *_ = candidates = self._candidates(t)
        found = self._run(chosen := cheapest(candidates))
        # Squaring has only absolute accuracy, so a tiny value would take it many more bits.
        is_tiny = not found > arb((1, -truncation_bits() // 2))
        if is_tiny and chosen is not steps and steps.seconds < 100 * chosen.seconds + 1:
            return self._run(steps)
        return found

    def _run(self, chosen: Candidate[Value]) -> Value:
        chosen.require("the law of so long a wait")
        self._seconds_spent += chosen.seconds
        return chosen.run()

    def _candidates(self, t: fmpq) -> list[Candidate[Value]]:
        """Steps are kept for later times. So they are taken once the other ways have cost as much."""
        places, mean, bits = len(self._rows), self._rate * t, truncation_bits()
        phases = self._quiet.nrows() + (self._service.size if self._service else 0)
        steps, halvings = poisson_reach(mean, bits), magnitude_bits(mean) + math.isqrt(bits) // 2
        stepping = ball_seconds(steps * self._links * (10 + places / 2))
        stepping = max(stepping - self._seconds_spent, 0) + ball_seconds(8 * steps)
        each = phases**3 * (product_seconds(places, ctx.prec) / 8 + 3e-6)
        return [
            Candidate(
                "steps",
                stepping,
                steps * (100 + ctx.prec / 8),
                lambda: poisson_mixture(self._lasting(), mean),
            ),
            Candidate(
                "polynomials",
                each * (halvings + math.sqrt(bits)),
                phases**2 * series_memory(places, ctx.prec),
                partial(self._by_polynomials, t, halvings),
            ),
            Candidate(
                "matrix",
                exponential_seconds(self._size, mean),
                self._size**2 * (1000 + 2 * ctx.prec),
                lambda: self._dense.tail(t),
            ),
        ]

    @cached_property
    def _links(self) -> int:
        return sum(1 for rates in (self._quiet, self._ending) for rate in rates.entries() if rate)

    @cached_property
    def _dense(self) -> Phases:
        zero, levels = fmpq_mat(self._quiet.nrows(), self._quiet.nrows()), range(len(self._rows))
        blocks = [[{0: self._quiet, 1: self._ending}.get(i - j, zero) for j in levels] for i in levels]
        wait = Phases(matrix([[x for row in self._rows for x in row]]), joined(blocks))
        return wait.then(self._service) if self._service else wait

    def _by_polynomials(self, t: fmpq, halvings: int) -> arb:
        """The term z^j of exp((quiet + z ending) t) has the chances of j completions. For a sojourn further
        columns have those of being in service after one more.

        Cut t into 2^halvings spans, and count only the paths with under `most` uniformized jumps in each.
        """
        places, size, service = len(self._rows), self._quiet.nrows(), self._service
        quiet, ending, mean = self._quiet, self._ending, self._rate * t / 2**halvings
        if service:
            below, beside = fmpq_mat(service.size, size), fmpq_mat(size + service.size, service.size)
            quiet = joined([[quiet, ending * ones(size) * service.alpha], [below, service.T]])
            ending = joined([[joined([[ending], [below]]), beside]])
        most = math.ceil(poisson_reach(mean, truncation_bits() + halvings))
        with extra_precision(halvings + 8):
            staying, falling = identity(quiet.nrows()) + quiet / self._rate, ending / self._rate
            phases = range(quiet.nrows())
            jump = [[arb_poly([staying[i, j], falling[i, j]]) for j in phases] for i in phases]
            power = [[arb_poly([]) for _ in phases] for _ in phases]
            for weight in reversed(exponential_series(decay(mean), arb(mean), most)):
                power = _product(power, jump, places)
                for i in phases:
                    power[i][i] += weight
            for _ in range(halvings):
                power = _product(power, power, places)
            found = arb((1 - self._waiting) * service.tail(t) if service else 0)
            for i in range(size):
                counted, served = sum(power[i][:size], arb_poly([])), sum(power[i][size:], arb_poly([]))
                too_few = itertools.accumulate(counted[j] for j in range(places))
                lasting = (chance + served[j] for j, chance in enumerate(too_few))
                found += sum(map(mul, lasting, (row[i] for row in self._rows)), arb(0))
            return found + positive_rest(self._waiting * poisson_at_least(most, mean) * 2**halvings)

    def _lasting(self) -> Iterator[arb]:
        """The chances that the time lasts beyond 0, 1, ... uniformized jumps, which never rise."""
        known, more = self._steps()
        for n in itertools.count():
            if n == len(known):
                known.append(next(more))
            yield known[n]

    @per_precision
    def _steps(self) -> tuple[list[arb], Iterator[arb]]:
        return [], self._stepped()

    def _stepped(self) -> Iterator[arb]:
        """For each phase a polynomial holds the mass at each number waiting."""
        service, phases = self._service, range(self._quiet.nrows())
        mass = [arb_poly([row[i] for row in self._rows]) for i in phases]
        staying, falling = (
            [[(i, arb(rates[i, j])) for i in phases if rates[i, j]] for j in phases]
            for rates in (identity(len(phases)) + self._quiet / self._rate, self._ending / self._rate)
        )
        if service:
            served = scaled(service.alpha, arb(1 - self._waiting))
            step = identity(service.size) + service.T / self._rate
        while True:
            yield sum(mass, arb_poly([]))(1) + (total(served) if service else 0)
            fallen = [sum((mass[i] * p for i, p in own), arb_poly([])) for own in falling]
            mass = [
                sum((mass[i] * p for i, p in own), arrived.right_shift(1))
                for own, arrived in zip(staying, fallen, strict=True)
            ]
            if service:
                served = served * step + scaled(service.alpha, sum((own[0] for own in fallen), arb(0)))

    def moment(self, order: int) -> Value:
        """Each power of the inverse generator is a pass from the longest queue down."""
        if self._size <= _FEW_STATES:
            return self._dense.moment(order)
        require_work(ball_seconds(capped(order) * len(self._rows) * 30), "a moment of this order")
        stays, rows = inverse(-self._quiet), [matrix([row]) for row in self._rows]
        moments: list[Value] = [fmpq(1)]
        for _ in range(order):
            checkpoint()
            above = rows[0] * 0
            for j in reversed(range(len(rows))):
                rows[j] = above = (rows[j] + above * self._ending) * stays
            moments.append(sum(map(total, rows), fmpq(0)))
        if not self._service:
            return from_scaled(moments[-1], order)
        own = self._service.moment
        parts = (own(k) / math.factorial(k) * moments[order - k] for k in range(order + 1))
        return from_scaled(sum(parts, fmpq(0)), order)


def _product(left: _Polynomials, right: _Polynomials, count: int) -> _Polynomials:
    columns, times = list(zip(*right, strict=True)), partial(product, count=count)
    return [[sum(map(times, row, column), arb_poly([])) for column in columns] for row in left]
