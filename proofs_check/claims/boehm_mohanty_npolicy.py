"""Böhm and Mohanty (1990), section 4.2: M/M/1 under N-policy."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from exactqueue import discretization
from proofs_check.claim import BOEHM_MOHANTY, Axis, Cause, Section
from proofs_check.claims.boehm_mohanty_examples import Substitution, small_roots, walk_contour
from proofs_check.claims.common import ENDLESS, SAMPLE_RATES, scaled_bessel
from proofs_check.comparisons import Agree, Comparison, Equal, Near
from proofs_check.domains import COUNTS, PLAIN_MM1, POSITIVE_COUNTS, RATES, SHORT_TIMES, TIMES, enough_slots
from proofs_check.product import Product
from proofs_check.reference.balls import Ball, Value, exp, sqrt
from proofs_check.reference.chains import LOST, Law, after_slots, killed, stopped, transient
from proofs_check.reference.integrals import integral
from proofs_check.reference.queues import MM1, NPolicy, Phase
from proofs_check.reference.series import choose, inverse_factorial

section = Section(BOEHM_MOHANTY)

_FEW = st.integers(1, 3)
_POLICIES = st.builds(NPolicy, RATES, RATES, _FEW)
_CYCLE: dict[str, Axis] = {"queue": _POLICIES, "m": _FEW, "i": st.integers(1, 2), "k": _FEW, "t": SHORT_TIMES}
_ROOT: dict[str, Axis] = {"n": enough_slots, "v": small_roots}
_SAMPLE = {"queue": NPolicy(*SAMPLE_RATES, 2), "m": 1, "t": Fraction(3, 2)}


def _climb(at: Substitution, height: int) -> Fraction:
    """The generating function of C_n(height)."""
    return (at.alpha * at.s / (1 - (1 - at.alpha) * at.s)) ** height


def _stay(at: Substitution, start: int, k: int) -> Fraction:
    """B_Nk(s), for N = start."""
    v, gap = at.v, abs(k - start)
    reflected = (at.rho * v * v) ** ((start + k - gap) // 2)
    free = v**gap / (at.gamma - at.alpha * v * v) * at.rho ** ((gap + k - start) // 2)
    return free * at.quadratic * (1 - reflected)


def _renewals(queue: NPolicy, at: Substitution, m: int, i: int, k: int, climbs: int) -> Fraction:
    """(15), with C_N(s) to the power `climbs`."""
    size = queue.threshold
    return at.v**m * (at.v**size) ** (i - 1) * _stay(at, size, k) * _climb(at, size) ** climbs


def _true_series(queue: NPolicy, at: Substitution, m: int, i: int, k: int) -> dict[str, Value]:
    return {
        "reference": at.series(queue.until(i), Phase(m, True), Phase(k, True, i)),
        "product": at.product(start=m, state=k, server="busy", cycle=i),
    }


@section.holds("(15)", _CYCLE | _ROOT, examples=6)
def renewal_product(
    queue: NPolicy, m: int, i: int, k: int, t: Fraction, n: int, v: Fraction
) -> Iterator[Comparison]:
    """The generating function for busy period i is A_m A_N^(i-1) B_Nk C_N^i."""
    at = Substitution(queue, t, n, v)
    yield Agree(**_true_series(queue, at, m, i, k), paper=_renewals(queue, at, m, i, k, climbs=i))


@section.misprint(
    renewal_product,
    Cause.COPY,
    reads="A_m(s) A_N^(i-1)(s) B_Nk(s) C_N(s)",
    should_read="A_m(s) A_N^(i-1)(s) B_Nk(s) C_N^i(s)",
    at=_SAMPLE | {"i": 2, "k": 1, "n": 10, "v": Fraction(1, 20)},
)
def renewal_product_printed(
    queue: NPolicy, m: int, i: int, k: int, t: Fraction, n: int, v: Fraction
) -> Value:
    """There are i idle periods. The text goes on with the i-fold convolution, as it should."""
    return _renewals(queue, Substitution(queue, t, n, v), m, i, k, climbs=1)


@section.holds(
    "C_n(N), f_0N",
    {"lam": RATES, "height": st.integers(1, 6), "t": TIMES, "n": st.integers(4, 12)},
    remark="f_0N is the density of the time of Ni arrivals, not of N.",
)
def idle_period(lam: Fraction, height: int, t: Fraction, n: int) -> Iterator[Comparison]:
    """C_n(N) is the law of the slot of arrival N, and n/t times it tends to Erlang's density."""
    births, alpha = MM1(lam, Fraction(0)), lam * t / n
    product, passage = Product(births), {"start": 0, "target": height, "t": t}
    yield Equal(
        reference=after_slots(births.jumps, Law.at(0), t / n, n - 1)[height - 1] * alpha,
        paper=choose(n - 1, height - 1) * alpha**height * (1 - alpha) ** max(n - height, 0),
        product=product.apply(discretization.passage_pmf, **passage, slots=n),
    )
    yield Near(
        reference=births.law(0, t)[height - 1] * lam,
        paper=_erlang_density(lam, height, t),
        product=product.apply(discretization.passage_pmf, **passage, slots=ENDLESS) * ENDLESS / t,
    )


def _erlang_density(lam: Fraction, order: int, t: Fraction) -> Ball:
    return exp(-lam * t) * (lam**order * t ** (order - 1) * inverse_factorial(order - 1))


_BUSY: dict[str, Axis] = {"queue": PLAIN_MM1, "m": POSITIVE_COUNTS, "t": TIMES}


@section.holds("A_m", _BUSY | _ROOT, examples=8)
def busy_period(queue: MM1, m: int, t: Fraction, n: int, v: Fraction) -> Iterator[Comparison]:
    """The generating function of the first passage from m to 0 is v^m."""
    at = Substitution(queue, t, n, v)
    yield Agree(
        reference=(1 - at.s) * at.series(stopped(queue.jumps, lambda state: state == 0), m, 0),
        paper=v**m,
        product=at.s * at.gamma * at.product(start=m, state=1, avoid=0),
    )


@section.holds("B_Nk", _BUSY | {"k": POSITIVE_COUNTS} | _ROOT, examples=8)
def unfinished_period(queue: MM1, m: int, t: Fraction, k: int, n: int, v: Fraction) -> Iterator[Comparison]:
    """B_Nk is the generating function of the paths from N to k that avoid 0."""
    at = Substitution(queue, t, n, v)
    yield Agree(
        reference=at.series(killed(queue.jumps, lambda state: state == 0), m, k),
        paper=_stay(at, m, k),
        product=at.product(start=m, state=k, avoid=0),
    )


@section.holds("before (16)", _CYCLE | _ROOT, examples=6)
def product_form(
    queue: NPolicy, m: int, i: int, k: int, t: Fraction, n: int, v: Fraction
) -> Iterator[Comparison]:
    """The generating function for busy period i is Φ_mk(s) C_Ni(s)."""
    at, size = Substitution(queue, t, n, v), queue.threshold
    gap = abs(k - size)
    free = v ** (m + size * (i - 1) + gap) / (at.gamma - at.alpha * v * v) * at.rho ** ((gap + k - size) // 2)
    phi = free * at.quadratic * (1 - (at.rho * v * v) ** ((size + k - gap) // 2))
    yield Agree(**_true_series(queue, at, m, i, k), paper=phi * _climb(at, size * i))


def _bessel_difference(queue: NPolicy, m: int, i: int, k: int, s: Fraction) -> Ball:
    """ρ^((k-m-Ni)/2) [I - I], as in (16)."""
    lam, mu, size = queue.arrival, queue.service, queue.threshold
    near, far = m + size * (i - 1) + abs(k - size), m + size * i + k
    power = k - m - size * i
    return scaled_bessel(lam, mu, s, power, near) - scaled_bessel(lam, mu, s, power, far)


@section.holds("before (16)", _CYCLE, examples=4)
def busy_time_contour(queue: NPolicy, m: int, i: int, k: int, t: Fraction) -> Iterator[Comparison]:
    """The contour integral for φ_mk(t) is the law of the queue with its idle periods cut out."""
    size, rho = queue.threshold, queue.arrival / queue.service
    gap = abs(k - size)

    def jumps(state: tuple[int, int]) -> list[tuple[object, Fraction]]:
        present, period = state
        down = (present - 1, period) if present > 1 else (size, period + 1) if period < i else LOST
        return [((present + 1, period), queue.arrival), (down, queue.service)]

    def factor(v: Any, rho: Any) -> Any:
        return v ** (m + size * (i - 1) + gap) * (1 - (v * v * rho) ** ((size + k - gap) // 2))

    yield Agree(
        reference=transient(jumps, (m, 0), t)[k, i],
        contour=rho ** ((gap + k - size) // 2) * walk_contour(queue, t, factor, 2 * (1 + rho) ** k),
        bessel=exp(-queue.exit_bound * t) * _bessel_difference(queue, m, i, k, t),
    )


def _convolution(queue: NPolicy, m: int, i: int, k: int, t: Fraction, decay: Fraction) -> Ball:
    """The integral of (16) without λ^(Ni), and with e^(-decay s) inside.

    Derivative d of I_r(2s√(λμ)) is at most c^d e^(cs), where c = λ + μ; that of the polynomial factor is
    at most e^t.
    """
    lam, c, order = queue.arrival, queue.exit_bound, queue.threshold * i

    def integrand(s: Fraction) -> Ball:
        return _erlang_density(lam, order, t - s) * exp(-decay * s) * _bessel_difference(queue, m, i, k, s)

    size = 2 * exp((c + 1) * t) * sqrt((lam / queue.service) ** (k - m - order))
    return integral(integrand, t, size * lam**order, decay + c + lam + 1) / lam**order


@section.holds("(16)", _CYCLE, examples=8)
def busy_cycle(queue: NPolicy, m: int, i: int, k: int, t: Fraction) -> Iterator[Comparison]:
    """The law in busy period i is the convolution of φ_mk with Erlang's density of order Ni."""
    entry = {"start": m, "state": k, "t": t, "server": "busy", "cycle": i}
    yield Agree(
        reference=transient(queue.until(i), Phase(m, True), t)[Phase(k, True, i)],
        paper=queue.arrival ** (queue.threshold * i) * _convolution(queue, m, i, k, t, queue.exit_bound),
        product=Product(queue).transient(**entry, method="renewal"),
    )


@section.misprint(
    busy_cycle,
    Cause.WORDING,
    reads="ρ^((k-m-Ni)/2) e^(-(λ+μ)t) ∫ e^(-λ(t-s)) (t-s)^(Ni-1)/(Ni-1)! [I - I] ds",
    should_read="ρ^((k-m-Ni)/2) λ^(Ni) ∫ e^(-(λ+μ)s) e^(-λ(t-s)) (t-s)^(Ni-1)/(Ni-1)! [I - I] ds",
    at=_SAMPLE | {"i": 1, "k": 2},
)
def busy_cycle_printed(queue: NPolicy, m: int, i: int, k: int, t: Fraction) -> Value:
    """The factor λ^(Ni) of f_0N is lost, and φ_mk's exponential has left the integral, with t for s."""
    return exp(-queue.exit_bound * t) * _convolution(queue, m, i, k, t, Fraction(0))


@section.holds(
    "section 4.2",
    {
        "queue": _POLICIES,
        "m": COUNTS,
        "is_busy": lambda d: st.booleans() if 0 < d.m < d.queue.threshold else st.just(d.m > 0),
        "k": COUNTS,
        "t": TIMES,
    },
    examples=12,
)
def npolicy_law(queue: NPolicy, m: int, is_busy: bool, k: int, t: Fraction) -> Iterator[Comparison]:
    """From any start, the renewal formula and the limit of the slotted chain give the law under N-policy."""
    entry = {"start": m, "start_server": "busy" if is_busy else "idle", "state": k, "t": t}
    truth = transient(queue.uncounted, Phase(m, is_busy), t).chance(lambda state: state.present == k)
    yield Agree(reference=truth, product=Product(queue).transient(**entry, method="renewal"))
    yield Near(reference=truth, slotted=Product(queue).discrete(**entry, slots=ENDLESS))
