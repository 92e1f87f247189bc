"""Böhm and Mohanty (1990), section 4.1: M/M/1 from the generating function of its slotted chain."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from exactqueue import discretization
from proofs_check.claim import BOEHM_MOHANTY, Axis, Cause, Section
from proofs_check.claims.common import SAMPLE, bessel_form, bessel_tail, scaled_bessel
from proofs_check.comparisons import Agree, Comparison
from proofs_check.domains import COUNTS, PLAIN_MM1, SHORT_TIMES, TIMES, enough_slots
from proofs_check.product import Product
from proofs_check.reference.balls import Ball, Value, ball, exp, total
from proofs_check.reference.chains import Jumps, Law, State, slotted, transient
from proofs_check.reference.integrals import constant_term
from proofs_check.reference.queues import MM1, NPolicy
from proofs_check.reference.series import geometric_sum

section = Section(BOEHM_MOHANTY)

_SPARE = 10**30
"""A series is summed at this scale, so that a tiny sum keeps its digits."""


@dataclass(frozen=True)
class Substitution:
    """The paper's α, β and γ, and the s that belongs to v."""

    queue: MM1 | NPolicy
    t: Fraction
    n: int
    v: Fraction

    @property
    def rho(self) -> Fraction:
        return self.queue.arrival / self.queue.service

    @property
    def alpha(self) -> Fraction:
        return self.queue.arrival * self.t / self.n

    @property
    def gamma(self) -> Fraction:
        return self.queue.service * self.t / self.n

    @property
    def quadratic(self) -> Fraction:
        return self.alpha * self.v**2 + (1 - self.alpha - self.gamma) * self.v + self.gamma

    @property
    def s(self) -> Fraction:
        return self.v / self.quadratic

    def series(self, jumps: Jumps, start: State, state: State) -> Ball:
        """The generating function of an entry of the slotted chain, term by term."""
        laws, s = slotted(jumps, Law.at(start), self.t / self.n), self.s
        return geometric_sum(lambda k: next(laws)[state] * ball(s) ** k * _SPARE, s, _SPARE) / _SPARE

    def product(self, **entry: object) -> Value:
        function = discretization.generating_function
        return Product(self.queue).apply(function, s=self.s, t=self.t, slots=self.n, **entry)


def small_roots(drawn: Any) -> st.SearchStrategy[Fraction]:
    """A v of at most γ/8, which makes s at most 1/8."""
    return st.integers(8, 20).map(lambda parts: drawn.queue.service * drawn.t / drawn.n / parts)


_ENDS: dict[str, Axis] = {"queue": PLAIN_MM1, "m": COUNTS, "k": COUNTS, "t": TIMES}
_SAMPLE = {"queue": SAMPLE["queue"], "m": 1, "k": 2, "t": SAMPLE["t"]}


@section.holds("(13)", _ENDS | {"n": enough_slots, "v": small_roots}, examples=12)
def generating_function(queue: MM1, m: int, k: int, t: Fraction, n: int, v: Fraction) -> Iterator[Comparison]:
    """φ_mk(s) is (13) for m ≥ k. For m < k its first term v^(m-k) becomes (ρv)^(k-m)."""
    at = Substitution(queue, t, n, v)
    rho = at.rho
    free = v ** (m - k) if m >= k else (rho * v) ** (k - m)
    reflected = rho**k * v ** (m + k + 1) * (1 - rho * v) / (1 - v)
    yield Agree(
        reference=at.series(queue.jumps, m, k),
        paper=at.quadratic / (at.gamma - at.alpha * v * v) * (free + reflected),
        product=at.product(start=m, state=k),
    )


@section.misprint(
    generating_function,
    Cause.WORDING,
    reads="φ_mk(s) = (αv² + βv + γ)/(γ - αv²) [v^(m-k) + ρ^k v^(m+k+1) (1-ρv)/(1-v)]",
    should_read="the same for m ≥ k; for m < k, (ρv)^(k-m) replaces v^(m-k)",
    at=_SAMPLE | {"n": 10, "v": Fraction(1, 20)},
)
def generating_function_printed(queue: MM1, m: int, k: int, t: Fraction, n: int, v: Fraction) -> Value:
    """The condition m ≥ k is missing. The contour integral that follows is right for all m and k."""
    at = Substitution(queue, t, n, v)
    rho = at.rho
    last = (1 - v + v * (1 - rho * v) * (rho * v * v) ** k) / (1 - v)
    return v ** (m - k) / at.gamma * at.quadratic / (1 - rho * v * v) * last


def walk_contour(queue: MM1 | NPolicy, t: Fraction, factor: Any, size: Fraction) -> Ball:
    """e^(-(λ+μ)t) times the constant term of e^(λtv + μt/v) factor(v, ρ), where |factor| <= size."""
    x, y = queue.arrival * t, queue.service * t

    def integrand(context: Any, v: Any) -> Any:
        a, b = (context.mpf(z.numerator) / z.denominator for z in (x, y))
        return context.exp(v * a + (1 / v) * b) * factor(v, a / b)

    return exp(-x - y) * constant_term(integrand, exp(x + 16 * y) * size)


@section.holds(
    "after (13)", _ENDS | {"t": SHORT_TIMES}, examples=5, remark="The contour integral lacks its dv."
)
def contour_integral(queue: MM1, m: int, k: int, t: Fraction) -> Iterator[Comparison]:
    """The contour integral is P_mk(t), for all m and k."""

    def factor(v: Any, rho: Any) -> Any:
        return v**m / v**k * (1 - v + v * (1 - v * rho) * (v * v * rho) ** k) / (1 - v)

    yield Agree(
        reference=queue.law(m, t)[k],
        paper=walk_contour(queue, t, factor, 16**k * 8 * (1 + queue.arrival / queue.service) ** (k + 1)),
        product=Product(queue).transient(start=m, state=k, t=t),
    )


def _coefficient_series(queue: MM1, m: int, k: int, t: Fraction, first_power: int) -> Value:
    """[v^0] of the series after the contour integral. By (14), v^r contributes ρ^(-r/2) I_r."""
    lam, mu = queue.arrival, queue.service

    def powers_from(r: int) -> Value:
        negative = (scaled_bessel(lam, mu, t, -power, power) for power in range(r, 0))
        return total(negative) + bessel_tail(lam, mu, t, max(r, 0))

    rho = lam / mu
    return exp(-(lam + mu) * t) * (
        powers_from(first_power)
        - powers_from(m - k + 1)
        + rho**k * powers_from(m + k + 1)
        - rho ** (k + 1) * powers_from(m + k + 2)
    )


@section.holds("before (14)", _ENDS, examples=8)
def coefficient_series(queue: MM1, m: int, k: int, t: Fraction) -> Iterator[Comparison]:
    """The integrand's power series gives P_mk(t), with v^(i+m-k) as its first term."""
    yield Agree(
        reference=queue.law(m, t)[k],
        paper=_coefficient_series(queue, m, k, t, m - k),
        product=Product(queue).transient(start=m, state=k, t=t),
    )


@section.misprint(
    coefficient_series,
    Cause.COPY,
    reads="Σ_i (v^(i+m+k) - v^(i+m-k+1) + ...)",
    should_read="Σ_i (v^(i+m-k) - v^(i+m-k+1) + ...)",
    at=_SAMPLE,
)
def coefficient_series_printed(queue: MM1, m: int, k: int, t: Fraction) -> Value:
    """A sign is wrong in the first exponent."""
    return _coefficient_series(queue, m, k, t, m + k)


@section.holds("(14)", {"queue": PLAIN_MM1, "k": st.integers(-4, 4).filter(bool), "t": TIMES})
def bessel_coefficient(queue: MM1, k: int, t: Fraction) -> Iterator[Comparison]:
    """[v^k] exp(λtv + μt/v) = ρ^(k/2) I_k(2t √(λμ)): the law of the free walk, times e^((λ+μ)t)."""
    lam, mu = queue.arrival, queue.service
    falling = queue if k < 0 else MM1(mu, lam)
    yield Agree(
        reference=transient(lambda n: [(n + 1, lam), (n - 1, mu)], 0, t)[k],
        paper=exp(-(lam + mu) * t) * scaled_bessel(lam, mu, t, k, k),
        product=Product(falling).passage_pdf(start=abs(k), t=t) * t / abs(k),
    )


@section.holds("after (14)", _ENDS, examples=12)
def mm1_formula(queue: MM1, m: int, k: int, t: Fraction) -> Iterator[Comparison]:
    """The final formula, which is the classical one, is the transient law of M/M/1."""
    yield Agree(
        reference=queue.law(m, t)[k],
        paper=bessel_form(queue, m, k, t, power=k),
        product=Product(queue).transient(start=m, state=k, t=t),
    )
