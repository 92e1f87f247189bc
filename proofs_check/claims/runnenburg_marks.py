"""Runnenburg (1958), parts A and B: Takács' formula by catastrophes, and Pollaczek's by marks.

The paper takes the arrival rate to be 1. Here it is any λ, so that ξ = s and 1 - X = s/λ.
"""

from collections.abc import Iterator
from fractions import Fraction

from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import laws
from proofs_check.claim import RUNNENBURG, Axis, Cause, Section
from proofs_check.comparisons import Agree, Comparison, Equal, Near
from proofs_check.domains import (
    PHASE_QUEUES,
    RATES,
    SHORT_TIMES,
    TIMES,
    erlang,
    fractions,
    mark_rates,
    stable_phase_queues,
)
from proofs_check.product import Product
from proofs_check.reference.balls import Ball, Value, exp
from proofs_check.reference.chains import LOST, transient
from proofs_check.reference.integrals import integral
from proofs_check.reference.marks import EMPTY, MG1
from proofs_check.reference.queues import MM1
from proofs_check.reference.series import poisson_mixture

section = Section(RUNNENBURG)

_CATASTROPHES: dict[str, Axis] = {"queue": PHASE_QUEUES, "t": SHORT_TIMES, "s": RATES}
_MARKS: dict[str, Axis] = {"queue": PHASE_QUEUES, "r": st.integers(1, 5), "s": mark_rates}
EQUILIBRIUM: dict[str, Axis] = {"queue": stable_phase_queues(fractions("1/10", "1/3")), "s": mark_rates}


def _over_free_moments(queue: MG1, t: Fraction, slope: Fraction) -> Ball:
    """The integral of e^(slope u) F(u, 0) over [0, t], with the product's F."""
    norm = 2 * (queue.arrival + max(rate for _, _, rate in queue.law.branches))
    product = Product(queue)
    return integral(lambda u: exp(slope * u) * product.empty(t=u), t, exp(abs(slope) * t), norm + abs(slope))


def _event_c(queue: MG1, t: Fraction, s: Fraction) -> Ball:
    """The integral in (10)."""
    eta = queue.struck_rate(s)
    return s * exp(-eta * t) * _over_free_moments(queue, t, eta - s)


@section.holds("(9)", _CATASTROPHES, examples=4)
def takacs_formula(queue: MG1, t: Fraction, s: Fraction) -> Iterator[Comparison]:
    """Takács' formula gives the transform of the workload from the chances of a free server."""
    phi = s - queue.struck_rate(s)
    yield Agree(
        reference=queue.workload_transform(t, s),
        paper=exp(phi * t) * (1 - s * _over_free_moments(queue, t, -phi)),
        product_series=Product(queue).workload_lst(t=t, s=s, method="series"),
        product_phases=Product(queue).workload_lst(t=t, s=s, method="phases"),
    )


@section.holds("(10)", _CATASTROPHES, examples=3)
def takacs_rearranged(queue: MG1, t: Fraction, s: Fraction) -> Iterator[Comparison]:
    """e^(-t(1 - β)) is e^(-ξt) Φ(t, ξ) plus the integral over the moments when the server is free."""
    yield Agree(
        reference=exp(-t * queue.struck_rate(s)),
        product=exp(-s * t) * Product(queue).workload_lst(t=t, s=s) + _event_c(queue, t, s),
    )


@section.holds("(16)", _CATASTROPHES | {"t": TIMES}, examples=10)
def none_in_service(queue: MG1, t: Fraction, s: Fraction) -> Iterator[Comparison]:
    """No catastrophe strikes the service of anyone who arrives before t with the chance e^(-t(1 - β))."""
    beta = queue.law.transform(s)
    yield Agree(
        reference=queue.none_in_service(t, s),
        paper_sum=poisson_mixture(lambda n: beta**n, queue.arrival * t),
        paper=exp(-t * queue.struck_rate(s)),
        product=Product(queue).events("takacs", t=t, s=s)[0],
    )


@section.misprint(
    none_in_service,
    Cause.COPY,
    reads="P{A} = e^(-t) {1 - β(ξ)}",
    should_read="P{A} = e^(-t {1 - β(ξ)})",
    at={"queue": MG1(Fraction(1), erlang(1, Fraction(2))), "t": Fraction(2), "s": Fraction(1)},
)
def none_in_service_printed(queue: MG1, t: Fraction, s: Fraction) -> Value:
    """The brace has dropped out of the exponent; (10) has it right. Here s is ξ."""
    return exp(-t) * (1 - queue.law.transform(s))


@section.holds("(17)", _CATASTROPHES, examples=10)
def first_after_all(queue: MG1, t: Fraction, s: Fraction) -> Iterator[Comparison]:
    """e^(-ξt) Φ(t, ξ) is the chance of no catastrophe until all who arrive before t are served."""
    yield Agree(
        reference=queue.first_after_all(t, s),
        paper=exp(-s * t) * queue.workload_transform(t, s),
        product=Product(queue).events("takacs", t=t, s=s)[1],
    )


_EARLY = fractions("1/10", "1/4")


@section.holds(
    "(18)",
    {
        "queue": st.builds(MG1, SHORT_TIMES, st.builds(erlang, st.just(1), RATES)),
        "u": _EARLY,
        "t": lambda d: _EARLY.map(d.u.__add__),
        "s": RATES,
    },
    examples=3,
)
def none_in_late_service(queue: MG1, u: Fraction, t: Fraction, s: Fraction) -> Iterator[Comparison]:
    """Those who arrive in [u, t) escape with the chance e^(-(t - u)(1 - β)), whoever is ahead of them."""
    yield Agree(
        reference=queue.none_in_late_service(u, t, s),
        paper=exp(-(t - u) * queue.struck_rate(s)),
        product=Product(queue).events("takacs", t=t - u, s=s)[0],
    )


@section.holds(
    "(19)", _CATASTROPHES, examples=4, restores="P{C} = ∫_0^t e^(-(t-u) {1 - β(ξ)}) F(u, 0) ξ e^(-ξu) du"
)
def first_on_free_server(queue: MG1, t: Fraction, s: Fraction) -> Iterator[Comparison]:
    """The chance that the first catastrophe finds the server free, and none strikes a service, is the
    integral in (10).
    """
    yield Agree(
        reference=queue.first_on_free_server(t, s),
        paper=_event_c(queue, t, s),
        product=Product(queue).events("takacs", t=t, s=s)[2],
    )


@section.holds("(20)", _CATASTROPHES, examples=8)
def takacs_decomposition(queue: MG1, t: Fraction, s: Fraction) -> Iterator[Comparison]:
    """P{A} = P{B} + P{C}, each from its own chain with catastrophes."""
    a, b, c = Product(queue).events("takacs", t=t, s=s)
    yield Agree(
        reference=queue.none_in_service(t, s),
        reference_parts=queue.first_after_all(t, s) + queue.first_on_free_server(t, s),
        product=a,
        product_parts=b + c,
    )


@section.holds("(24)", _MARKS)
def pollaczek_decomposition(queue: MG1, r: int, s: Fraction) -> Iterator[Comparison]:
    """P{A_r} = P{B_r} + P{C_r}, each from its own chain with marks."""
    a, b, c = Product(queue).events("pollaczek", customer=r, s=s)
    yield Equal(
        reference=queue.no_mark_in_stay(r, s),
        reference_parts=queue.next_is_first_mark(r, s) + queue.next_sees_no_mark(r, s),
        product=a,
        product_parts=b + c,
    )


@section.holds("(25)", {"lam": RATES, "x": fractions("0", "9/10"), "t": TIMES})
def no_mark_in_interval(lam: Fraction, x: Fraction, t: Fraction) -> Iterator[Comparison]:
    """Nobody marked arrives in a time t with the chance e^(-t(1 - X))."""
    yield Agree(
        reference=transient(lambda n: [(n + 1, lam * x), (LOST, lam * (1 - x))], 0, t).chance(),
        paper_sum=poisson_mixture(lambda n: x**n, lam * t),
        paper=exp(-lam * t * (1 - x)),
        product=Product(MM1(lam * (1 - x), Fraction(0))).transient(start=0, state=0, t=t),
    )


@section.holds("(26)", _MARKS)
def no_mark_in_stay(queue: MG1, r: int, s: Fraction) -> Iterator[Comparison]:
    """P{A_r} = γ_r(1 - X) β(1 - X)."""
    yield Equal(
        reference=queue.no_mark_in_stay(r, s),
        paper=Product(queue).customer_wait_lst(customer=r, s=s) * queue.law.transform(s),
        product=Product(queue).events("pollaczek", customer=r, s=s)[0],
    )


@section.holds("(27)", _MARKS)
def next_is_first_mark(queue: MG1, r: int, s: Fraction) -> Iterator[Comparison]:
    """P{B_r} = (1 - X) P{w_(r+1) = 0}."""
    yield Equal(
        reference=queue.next_is_first_mark(r, s),
        paper=s / queue.arrival * Product(queue).customer_no_wait(customer=r + 1),
        product=Product(queue).events("pollaczek", customer=r, s=s)[1],
    )


@section.holds("(28)", _MARKS)
def next_sees_no_mark(queue: MG1, r: int, s: Fraction) -> Iterator[Comparison]:
    """P{C_r} = X γ_(r+1)(1 - X)."""
    yield Equal(
        reference=queue.next_sees_no_mark(r, s),
        paper=(1 - s / queue.arrival) * Product(queue).customer_wait_lst(customer=r + 1, s=s),
        product=Product(queue).events("pollaczek", customer=r, s=s)[2],
    )


@section.holds("(29)", _MARKS | {"s": fractions("1/4", "4")})
def customer_recurrence(queue: MG1, r: int, s: Fraction) -> Iterator[Comparison]:
    """γ_r β = ξ P{w_(r+1) = 0} + (1 - ξ) γ_(r+1), also where ξ is too large to be a probability."""
    xi, wait = s / queue.arrival, queue.no_mark_in_wait(r + 1, s)
    yield Equal(
        reference=queue.no_mark_in_wait(r, s) * queue.law.transform(s),
        paper=xi * queue.no_wait(r + 1) + (1 - xi) * wait,
    )
    yield Equal(reference=wait, product=Product(queue).customer_wait_lst(customer=r + 1, s=s))


@section.holds(
    "(30), (31)", EQUILIBRIUM | {"s": RATES}, examples=8, remark="(31) follows from (30), not from (27)."
)
def pollaczek_formula(queue: MG1, s: Fraction) -> Iterator[Comparison]:
    """In equilibrium γβ = ξ P{w = 0} + (1 - ξ) γ, and P{w = 0} = 1 - ρ."""
    xi, gamma, free = s / queue.arrival, queue.no_mark_enters(s), queue.equilibrium[EMPTY]
    product = Product(queue)
    yield Agree(reference=gamma * queue.law.transform(s), paper=xi * free + (1 - xi) * gamma)
    yield Agree(reference=free, paper=1 - queue.arrival * queue.law.mean, product=product.wait_cdf(t=0))
    yield Agree(reference=gamma, product=product.wait_lst(s=s))
    yield Near(reference=gamma, late_customer=product.customer_wait_lst(customer=10**4, s=s))


@section.holds(
    "(32)",
    {
        "low": fractions("0", "1", 4),
        "high": lambda d: (st.just(Fraction(0)) | SHORT_TIMES).map(d.low.__add__).filter(bool),
        "rho": fractions("1/10", "9/10"),
        "s": RATES,
    },
)
def pollaczek_fixed_point(low: Fraction, high: Fraction, rho: Fraction, s: Fraction) -> Iterator[Comparison]:
    """γ = 1 - ρ + ρ γ (1 - β)/(ξ E s), here for service times that are uniform or fixed."""
    mean, width = (low + high) / 2, high - low
    beta = integral(lambda u: exp(-s * (low + u)), width, 1, s) / width if width else exp(-s * low)
    law = laws.Uniform(low, high) if width else laws.Deterministic(low)
    gamma = Product(eq.MG1(arrival=rho / mean, law=law)).wait_lst(s=s)
    yield Agree(product=gamma, paper=1 - rho + rho * gamma * (1 - beta) / (s * mean))
