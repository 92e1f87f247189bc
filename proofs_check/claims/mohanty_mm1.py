"""Mohanty (2007), sections 1 to 3: M/M/1, randomization, and counting by reflection."""

import math
from collections.abc import Iterator
from fractions import Fraction

from hypothesis import strategies as st

import exactqueue as eq
from proofs_check.claim import MOHANTY, Cause, Section
from proofs_check.claims import common
from proofs_check.claims.common import SAMPLE, scaled_bessel, uniformized
from proofs_check.comparisons import Agree, Comparison, Equal
from proofs_check.domains import (
    ANY_QUEUE,
    COUNTS,
    PLAIN_MM1,
    POSITIVE_COUNTS,
    RATES,
    RATES_OR_ZERO,
    fractions,
    transitions,
)
from proofs_check.product import Product
from proofs_check.reference.balls import Ball, Value, ball, exp, total
from proofs_check.reference.chains import Law, after_slots, evolve, row, slotted, times_generator, transient
from proofs_check.reference.queues import MM1, Queue
from proofs_check.reference.series import choose, exponential_sum, inverse_factorial, poisson_mixture
from proofs_check.reference.walks import grid_paths

section = Section(MOHANTY)
_MM1 = transitions(PLAIN_MM1)


@section.holds("rate matrix", {"queue": PLAIN_MM1, "i": COUNTS})
def rate_matrix(queue: MM1, i: int) -> Iterator[Comparison]:
    """Q has λ above the diagonal, μ below it, and rows that sum to 0."""
    lam, mu, t = queue.arrival, queue.service, Fraction(1, 4)
    printed = {i - 1: mu, i: -(lam + mu), i + 1: lam} if i else {0: -lam, 1: lam}
    for j in range(i + 3):
        one_slot = Product(queue).discrete(start=i, state=j, t=t, slots=1)
        yield Equal(
            reference=row(queue.jumps, i).get(j, 0),
            paper=printed.get(j, 0),
            product=(one_slot - (i == j)) / t,
        )


@section.holds("Kolmogorov equations", _MM1)
def kolmogorov_equations(queue: MM1, i: int, j: int, t: Fraction) -> Iterator[Comparison]:
    """The transient probabilities satisfy the forward equations."""
    lam, mu = queue.arrival, queue.service
    slope = evolve(queue.jumps, times_generator(queue.jumps, Law.at(i)), t)[j]

    def p(n: int) -> Value:
        return Product(queue).transient(start=i, state=n, t=t)

    if j:
        yield Agree(reference=slope + (lam + mu) * p(j), product=mu * p(j + 1) + lam * p(j - 1))
    else:
        yield Agree(reference=slope + lam * p(0), product=mu * p(1))


@section.holds("I_u", {"u": POSITIVE_COUNTS, "z": fractions("1/4", "4")})
def bessel_function(u: int, z: Fraction) -> Iterator[Comparison]:
    """The series for I_u(z) is e^z times the chance that a symmetric walk of rate 1 is at u at time z."""
    half = Fraction(1, 2)
    yield Agree(
        reference=exp(z) * transient(lambda n: [(n - 1, half), (n + 1, half)], 0, z)[u],
        paper=scaled_bessel(half, half, z, 0, u),
        product=exp(z) * Product(MM1(half, half)).passage_pdf(start=u, t=z) * z / u,
    )


@section.holds("steady state", {"rho": fractions("1/10", "1/2"), "mu": RATES, "j": COUNTS}, examples=10)
def steady_state(rho: Fraction, mu: Fraction, j: int) -> Iterator[Comparison]:
    """P_j = (1 - ρ) ρ^j."""
    queue = MM1(rho * mu, mu)
    product = Product(queue).stationary(state=j)
    yield Equal(paper=(1 - rho) * rho**j, product=product)
    yield Agree(reference=queue.equilibrium()[j], product=product)


@section.holds("(1)", _MM1)
def bessel_form(queue: MM1, i: int, j: int, t: Fraction) -> Iterator[Comparison]:
    """The Bessel form is the transient law of M/M/1, with the end state as the power of ρ."""
    yield Agree(
        reference=queue.law(i, t)[j],
        paper=common.bessel_form(queue, i, j, t, power=j),
        product=Product(queue).transient(start=i, state=j, t=t, method="bessel"),
    )


@section.misprint(
    bessel_form,
    Cause.COPY,
    reads="... + (1-ρ) ρ^n Σ_r ρ^(-r/2) I_r",
    should_read="... + (1-ρ) ρ^k Σ_r ρ^(-r/2) I_r",
    at=SAMPLE,
)
def bessel_form_printed(queue: MM1, i: int, j: int, t: Fraction) -> Value:
    """The formula has no n. It must be the end state k. The other natural reading, the start, is refuted."""
    return common.bessel_form(queue, i, j, t, power=i)


def _champernowne(j: int, k: int, x: Fraction, y: Fraction) -> tuple[Ball, Ball]:
    """The two lines of (2), with x^a y^b for the weight of a arrivals and b completions.

    As x^n/n! <= e^x, each term below is at most (1 + x)^(k + 1) e^x y^b/m!, where m is b or b - j.
    """
    inverse, scale = inverse_factorial, (1 + x) ** (k + 1) * exp(x) * (1 + y) ** j
    # With m = b - j - r, the inner sums are partial sums of x^(m+k)/m! and of x^(m+k)/(m-1)!.
    plain, shifted = ball(0), ball(0)

    def free(b: int) -> Fraction:
        return inverse(b) * inverse(b + k - j) * x ** (b + k - j) * y**b

    def reflected(m: int) -> Fraction:
        return inverse(m) * inverse(m + j + k) * x ** (m + k) * y ** (m + j)

    def resting(m: int) -> Ball:
        nonlocal plain, shifted
        b = m + j
        plain, shifted = plain + x ** (m + k) * inverse(m), shifted + x ** (m + k) * inverse(m - 1)
        return (plain * inverse(b + k) - shifted * inverse(b + k + 1)) * y**b

    first = exponential_sum(free, y, scale) - exponential_sum(reflected, y, scale)
    return first, exponential_sum(resting, y, scale)


@section.holds("(2)", _MM1)
def champernowne(queue: MM1, i: int, j: int, t: Fraction) -> Iterator[Comparison]:
    """Champernowne's sums give the transient law, with the weight (λt)^a (μt)^b."""
    yield Agree(
        reference=queue.law(i, t)[j],
        paper=exp(-queue.exit_bound * t) * total(_champernowne(i, j, queue.arrival * t, queue.service * t)),
        product=Product(queue).transient(start=i, state=j, t=t, method="champernowne"),
    )


@section.misprint(
    champernowne,
    Cause.COPY,
    reads="λ^(b+k-j) μ^(2b+k-j)   and   λ^(b+k-j-r) μ^(2b+k-j-r)",
    should_read="λ^(b+k-j) μ^b t^(2b+k-j)   and   λ^(b+k-j-r) μ^b t^(2b+k-j-r)",
    at=SAMPLE,
)
def champernowne_printed(queue: MM1, i: int, j: int, t: Fraction) -> Value:
    """The time t is lost, and its exponent has moved to μ. The factor e^(-(λ+μ)t) stands before the first
    line only, and must multiply both.
    """
    first, second = _champernowne(i, j, queue.arrival * queue.service, queue.service)
    return exp(-queue.exit_bound * t) * first + second


@section.holds("(#), (##)", transitions(ANY_QUEUE) | {"spare": RATES_OR_ZERO})
def randomization(queue: Queue, i: int, j: int, t: Fraction, spare: Fraction) -> Iterator[Comparison]:
    """P(t) is the Poisson(ct) mixture of the powers of I + Q/c, for any c that bounds the rates."""
    c = queue.exit_bound + spare or Fraction(1)
    powers = slotted(queue.jumps, Law.at(i), 1 / c)
    yield Agree(
        reference=queue.law(i, t)[j],
        paper=poisson_mixture(lambda _: next(powers)[j], c * t),
        product=Product(queue).transient(start=i, state=j, t=t, method="uniformization"),
    )


@section.holds("the matrix P", {"queue": PLAIN_MM1, "i": COUNTS, "j": COUNTS, "n": st.integers(1, 12)})
def jump_matrix(queue: MM1, i: int, j: int, n: int) -> Iterator[Comparison]:
    """For c = λ + μ, I + Q/c steps up with p and down with q, and rests at 0 with q."""
    c, p, q = uniformized(queue)
    column = [Fraction(state == j) for state in range(i + j + n + 1)]
    for _ in range(n):
        column = [q * column[max(k - 1, 0)] + p * column[k + 1] for k in range(len(column) - 1)]
    yield Equal(
        reference=after_slots(queue.jumps, Law.at(i), 1 / c, n)[j],
        paper=column[i],
        product=Product(queue).discrete(start=i, state=j, t=n / c, slots=n),
    )


@section.holds(
    "(3)",
    {"j": st.integers(1, 8), "a": st.integers(0, 20), "b": lambda d: st.integers(0, d.a + d.j + 2)},
    examples=40,
)
def reflection_count(j: int, a: int, b: int) -> Iterator[Comparison]:
    """C(a+b, b) - C(a+b, b-j) paths to (a, b) miss the line y = x + j, if b ≤ a + j; otherwise none."""
    yield Equal(
        reference=grid_paths(a, b, lambda x, y: y != x + j),
        paper=choose(a + b, b) - choose(a + b, b - j) if b <= a + j else 0,
        product=Product(eq.Paths()).reflection(a=a, b=b, gap=j),
    )


@section.holds("(4)", _MM1, examples=12)
def direct_paths(queue: MM1, i: int, j: int, t: Fraction) -> Iterator[Comparison]:
    """The paths with rests at 0 give the transient law. A half-integer l counts only in the third sum."""
    c, p, q = uniformized(queue)
    # Sums in integers, over a common denominator.
    unit = math.lcm(p.denominator, q.denominator)
    up, down = int(p * unit), int(q * unit)

    def after(n: int) -> Value:
        ell, terms = Fraction(n - j + i, 2), []
        if n >= abs(j - i) and ell.denominator == 1:
            paths = choose(n, ell) - (choose(n, ell - i - 1) if n > j + i else 0)
            terms.append(paths * up ** int(j - i + ell) * down ** int(ell))
        if n > j + i:
            terms += [
                (choose(n, r - i) - choose(n, r - i - 1)) * up ** (j - i + r) * down ** (n - j + i - r)
                for r in range(i, math.floor((2 * ell - 1) / 2) + 1)
            ]
        return Fraction(sum(terms), unit**n)

    yield Agree(
        reference=queue.law(i, t)[j],
        paper=poisson_mixture(after, c * t),
        product=Product(queue).transient(start=i, state=j, t=t, method="lattice"),
    )
