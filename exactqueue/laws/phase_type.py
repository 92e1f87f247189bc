"""Phase-type laws: the time until a finite chain is absorbed."""

import math
from collections.abc import Iterable, Iterator, Sequence

from flint import acb, acb_mat, acb_poly, arb, arb_poly, fmpq

from exactqueue.declare.kinds import PROBABILITY
from exactqueue.laws.arguments import read_rows
from exactqueue.laws.gamma import Exponential, GammaSum
from exactqueue.laws.phases import Phases, require_phases
from exactqueue.laws.smooth import SmoothLaw
from exactqueue.laws.sums import Effort, Mixture, Need, Sum, SummableLaw
from exactqueue.markov.states import reached
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.costs.estimates import poisson_reach
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import watched
from exactqueue.numeric.matrices import Matrix, identity, inverse, matrix, ones, scaled
from exactqueue.numeric.series.power_series import product
from exactqueue.numeric.special.poisson import poisson_at_least


class PhaseType(SummableLaw, SmoothLaw):
    """The time to absorption, from a phase drawn from the row `start`, under the sub-generator `moves`."""

    name = "ph"
    fields = ("start", "moves")
    has_rows = True

    def __init__(self, start: Sequence[object], moves: Iterable[Sequence[object]]) -> None:
        first, *rows = self._rows = (*read_rows([start], "ph"), *read_rows(moves, "ph"))
        self._arguments = tuple(x for row in self._rows for x in row)
        size = len(first)
        if len(rows) != size or any(len(row) != size for row in rows):
            raise InputError(
                f"ph starts in one of {size} phases, so it needs {size} more rows of {size} rates. "
                f"Write {self.usage()}."
            )
        require_phases(size)
        for i, chance in enumerate(first, 1):
            PROBABILITY.parse(chance, f"Starting probability {i} of ph")
        if (whole := sum(first, fmpq(0))) != 1:
            raise InputError(
                f"The starting probabilities of ph sum to {exact_text(whole)[:60]}, not 1. "
                "They are exact: write a third as 1/3."
            )
        used = _used_phases(first, rows)
        self._phases = Phases(
            matrix([[first[i] for i in used]]),
            matrix([rows[i][j] for j in used] for i in used),
            may_be_zero=False,
        )

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[object]]) -> "PhaseType":
        return cls(rows[0], rows[1:])

    @classmethod
    def usage(cls) -> str:
        return "ph(a1,a2;T11,T12;T21,T22)"

    def __str__(self) -> str:
        return f"ph({';'.join(','.join(map(exact_text, row)) for row in self._rows)})"

    def __reduce__(self) -> tuple[type["PhaseType"], tuple[list[str], list[list[str]]]]:
        first, *rows = ([exact_text(x) for x in row] for row in self._rows)
        return PhaseType, (first, rows)

    def phases(self) -> Phases:
        return self._phases

    @property
    def size(self) -> int:
        return self._phases.size

    @property
    def partial_steps(self) -> float:
        return 300 + 100 * self.size**3

    def exact_transform(self, s: fmpq) -> fmpq:
        top, bottom = self._phases.ratio
        return fmpq(top(s) / bottom(s))

    def ball_transform(self, s: fmpq) -> arb:
        """It converges if sI - T is a regular M-matrix, which is when that takes some x > 0 to 1."""
        if s < 0:
            shifted = identity(self.size) * s - self._phases.T
            if not shifted.det() or min(shifted.solve(ones(self.size)).entries()) <= 0:
                return arb.pos_inf()
        return arb(self.exact_transform(s))

    def complex_transform(self, s: acb) -> acb:
        top, bottom = self._phases.ratio
        return acb(acb_poly(top)(s) / acb_poly(bottom)(s))

    def transform_beyond(self, s: acb) -> arb:
        """The last stay is independent of the rest, given its phase, and is no faster than the fastest."""
        return self._phases.fastest / abs(s + self._phases.fastest) if s.real > 0 else arb(1)

    def cdf(self, t: fmpq) -> Value:
        return self._phases.cdf(t)

    def _row(self, x: acb) -> acb_mat:
        return acb_mat(self._phases.alpha) * (acb_mat(self._phases.T) * x).exp()

    def density(self, u: acb) -> acb:
        return acb((self._row(x := u.exp()) * acb_mat(self._phases.exits))[0, 0] * x)

    def partial_at(self, order: int, u: acb, above: bool) -> acb:
        """What is left at x has the moments j! (-T)^-j 1."""
        row, later = self._row(u.exp()), acb(0)
        for j in range(order + 1):
            later += sum(row.entries(), acb(0)) * math.perm(order, j) * (u * (order - j)).exp()
            row *= acb_mat(self._phases.stays)
        return later if above else self.moment(order) - later

    def _powers(self, step: Matrix, last: Matrix, count: int, one: Value) -> list[Value]:
        row, step, last = (scaled(own, one) for own in (self._phases.alpha, step, last))
        terms = []
        for _ in watched(range(count)):
            terms.append((row * last)[0, 0])
            row *= step
        return terms

    def scaled_moments(self, count: int, one: Value) -> list[Value]:
        return self._powers(self._phases.stays, ones(self.size), count, one)

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        stays = inverse(scaled(identity(self.size), rate) - self._phases.T)
        return self._powers(scaled(stays, rate), stays * self._phases.exits, count, one)

    def sums(self, t: fmpq, damping: Value, horizon: fmpq) -> Iterator[Sum]:
        """A service is a random number of stays at the fastest rate, so a sum is a mixture of Erlang laws."""
        count = math.ceil(self._stays_needed(horizon, truncation_bits()))
        step = identity(self.size) + self._phases.T / self._phases.fastest
        own = arb_poly([0, *self._powers(step, self._phases.exits / self._phases.fastest, count - 1, arb(1))])
        erlangs = [GammaSum(fmpq(k), self._phases.fastest, t, damping) for k in range(1, count)]
        early, chances = poisson_at_least(count, self._phases.fastest * horizon * 5 / 4), own
        while True:
            yield Mixture(t, horizon, [(chances[k], part) for k, part in enumerate(erlangs, 1)], early)
            chances = product(chances, own, count)

    def _stays_needed(self, horizon: fmpq, bits: float) -> float:
        return poisson_reach(self._phases.fastest * horizon * 5 / 4, bits + 16) + self.size + 1

    def reach(self, t: fmpq, bits: float) -> float:
        return Exponential(max(self._phases.exits.entries())).reach(t, bits)

    def effort(self, need: Need, terms: float, t: fmpq, damping: fmpq, bits: float) -> Effort:
        stays = self._stays_needed(t, bits)
        each = Exponential(self._phases.fastest).effort(need, terms, t, damping, bits)
        operations = 3 * terms * stays + (stays * bits if need == "slack" else stays * each.operations / 2)
        return Effort(operations, each.lost_bits, 20 * stays)


def _used_phases(start: Sequence[fmpq], rows: Sequence[Sequence[fmpq]]) -> list[int]:
    """Those that can be reached, once the rows are seen to be a sub-generator that always ends."""
    for i, row in enumerate(rows):
        if any(rate < 0 for j, rate in enumerate(row) if j != i) or sum(row, fmpq(0)) > 0:
            raise InputError(
                f"Row {i + 1} of the sub-generator of ph is {','.join(map(exact_text, row))[:60]}. Its rates "
                "must be >= 0 off the diagonal, and sum to at most 0."
            )
    phases = range(len(rows))
    used = reached((i for i in phases if start[i]), lambda i: (j for j in phases if rows[i][j]))
    ending = reached(
        (i for i in phases if sum(rows[i], fmpq(0))), lambda j: (i for i in phases if rows[i][j])
    )
    if endless := used - ending:
        raise InputError(f"From phase {min(endless) + 1} this ph never ends. Give some row a negative sum.")
    return sorted(used)
