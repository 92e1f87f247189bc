"""Long times, tiny values and exact zeros, within a small limit on the estimated work."""

from fractions import Fraction
from functools import partial
from math import factorial

import mpmath
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.models._walks.routes import orderings
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.special import skellam_contour
from exactqueue.numeric.special.poisson import poisson_at_least
from tests.support import assert_bound_holds, assert_holds, ends, fraction, needs_kernel


def quickly(quantity, **params):
    with eq.limits(work=15):
        return eq.evaluate(quantity, **{"service": 1, "start": 0} | params)


@pytest.mark.parametrize(("arrival", "state", "t"), [("0.14", 48, "2e10"), ("0.22", 14, "2e12")])
def test_a_small_queue_takes_no_steps_to_a_very_late_time(arrival, state, t):
    """Its law is the truncated geometric one by then."""
    load = Fraction(arrival)
    value = quickly("mmc.transient", arrival=arrival, servers=1, capacity=50, state=state, t=t)
    assert_holds(value, load**state * (1 - load) / (1 - load**51), 20)
    assert value.method in ("squaring", "convergence")


@needs_kernel
def test_a_slowly_mixing_queue_at_a_late_time():
    weights = [Fraction(9**n, factorial(n)) for n in range(11)]
    value = quickly("mmc.transient", arrival=9, servers=10, state=5, t="1e9")
    assert_holds(value, weights[5] / (sum(weights) + 9 * weights[10]), 20)


@pytest.mark.parametrize(
    ("quantity", "params", "limit"),
    [
        ("mmc.mean", {"arrival": 1, "servers": 2}, Fraction(4, 3)),
        ("mmc.variance", {"arrival": 3, "servers": 1, "abandon": 1}, 3),
        ("batch_arrival.mean", {"arrival": "0.2", "batch": 3}, 3),
        ("npolicy.time_average", {"arrival": "0.5", "threshold": 3}, 2),
        ("mmc.passage_cdf", {"arrival": 3, "servers": 2, "start": 1}, Fraction(1, 2)),
        ("mmc.passage_tail", {"arrival": 3, "servers": 2, "start": 2}, Fraction(2, 3)),
        ("mmc.passage_cdf", {"arrival": 6, "servers": 2, "start": 70, "target": 2}, Fraction(1, 3**68)),
        ("mmc.passage_cdf", {"arrival": 1, "servers": 2, "start": 1}, 1),
    ],
)
@pytest.mark.parametrize("t", ["1e6", "1e400"])
def test_late_values(quantity, params, limit, t):
    if quantity.endswith("average") and t == "1e6":
        t = "1e60"
    assert_holds(quickly(quantity, t=t, **params), limit, 20, 50)


@needs_kernel
@pytest.mark.parametrize(
    ("name", "params"),
    [("passage_tail", {"start": 1, "t": 10**4}), ("transient", {"state": 5000, "t": 1})],
)
def test_tiny_values_agree_with_bessel_functions(name, params):
    by = partial(quickly, f"mm1.{name}", arrival=1, service=2, **params)
    assert str(by(method="uniformization")) == str(by(method="bessel"))


@needs_kernel
def test_a_late_dual_with_infinitely_many_servers():
    """One customer more is still there, the other has left, and so has everyone who came."""
    with mpmath.workdps(50):
        value = quickly("mmc.dual", arrival=1, servers="inf", start=1, state=2, t=1000)
        assert_holds(value, mpmath.exp(-1001), 20, 40)


@given(
    st.integers(1, 4),
    st.integers(1, 4),
    st.sampled_from([{"servers": "inf"}, {"servers": 2, "abandon": "1/3"}]),
)
def test_an_unbounded_dual_is_a_difference_of_tails(start, state, pool):
    queue = eq.MMC(arrival=2, service=1, **pool)
    upper, lower = (queue.tail(start=n, state=start, t=2, digits=50).lower for n in (state, state - 1))
    assert_holds(queue.dual(start=start, state=state, t=2), upper - lower, 20, 40)


@pytest.mark.parametrize("start", [100_000, 5000])
def test_a_zero_of_parity(start):
    asked = {"arrival": 1, "start": start, "t": 5000, "slots": 10_000}
    assert quickly("mm1.discrete", state=start + 1, **asked).exact == 0


@given(st.integers(0, 9), st.integers(0, 9), st.integers(1, 12), st.integers(1, 3))
def test_zeros_of_a_chain_that_always_moves(start, state, slots, batch):
    asked = {
        "arrival": 1,
        "batch": batch,
        "start": start,
        "state": state,
        "t": Fraction(slots, 2),
        "slots": slots,
    }
    law = {start: Fraction(1)}
    for _ in range(slots):
        moved = [(m, p / 2) for n, p in law.items() for m in (n + batch, max(n - 1, 0))]
        law = {m: sum(p for n, p in moved if n == m) for m, _ in moved}
    value = quickly("batch_arrival.discrete", method="uniformization", **asked)
    assert value.lower <= law.get(state, 0) <= value.upper and (value.exact == 0) == (state not in law)


@pytest.mark.parametrize(
    ("batch", "avoid", "state", "is_zero"),
    [(1, "1000001", 1000002, True), (2, "1000001,1000002", 1000003, True), (2, "1000001", 1000002, False)],
)
def test_a_state_behind_a_wall(batch, avoid, state, is_zero):
    value = quickly("batch_arrival.taboo", arrival=1, batch=batch, start=10**6, avoid=avoid, state=state, t=1)
    assert (value.exact == 0) == is_zero


def test_a_mean_just_above_load_one():
    """At load 1 it is a closed form. A small drift adds half of itself, to first order."""
    with mpmath.workdps(60):
        z = mpmath.mpf(2 * 10**12)
        critical = ((z + 0.5) * mpmath.besseli(0, z) + z * mpmath.besseli(1, z)) * mpmath.exp(-z) - 0.5
        value = quickly("mm1.mean", arrival="1.0000000000000002", t="1e12", digits=12)
        assert_holds(value, critical + mpmath.mpf("1e-4"), 12, 15)


@pytest.mark.parametrize(
    ("up", "down", "r"), [(900, 900, 1), (900, 800, 100), (500, 900, -300), (900, 901, 700)]
)
def test_the_bounds_of_a_tail_by_the_trapezoidal_rule(up, down, r):
    with mpmath.workdps(60):
        ups, downs = (
            [mpmath.exp(-m) * mpmath.mpf(m) ** n / mpmath.factorial(n) for n in range(2200)]
            for m in (up, down)
        )
        below = [0]
        for term in downs:
            below.append(below[-1] + term)
        tail = sum(p * below[min(n - r + 1, 2200)] for n, p in enumerate(ups) if n >= r)
    assert_bound_holds(lambda: skellam_contour.at_least(fmpq(up), fmpq(down), r), tail)


def test_the_bound_on_the_points_that_the_trapezoidal_rule_leaves_out(monkeypatch):
    """By symmetry the tail is half of what the middle leaves."""
    choices = iter([1001, 1001, 12])
    monkeypatch.setattr(skellam_contour, "_above", lambda _: next(choices))
    with working_precision(100), mpmath.workdps(40):
        low, high = ends(skellam_contour.at_least(fmpq(900), fmpq(900), 1))
        assert 0.1 < low < fraction((1 - mpmath.besseli(0, 1800) * mpmath.exp(-1800)) / 2) < high < 0.9


def test_the_bound_on_further_batches_in_orderings(monkeypatch):
    """Every sum over services runs to its end, and that over batches stops at its first term."""
    queue, asked = eq.BatchArrival(arrival=1, service=1, batch=3), {"start": 2, "state": 1, "t": 1}
    truth, tails = queue.transient(method="uniformization", **asked).lower, []
    monkeypatch.setattr(orderings, "poisson_at_least", lambda *at: tails.append(at) or poisson_at_least(*at))
    monkeypatch.setattr(orderings, "negligible", lambda rest, total: bool(tails) or rest < 1e-30)
    with working_precision(200):
        low, high = ends(queue.transient.enclose(method="orderings", **asked))
    assert low < truth < high < 1.2 * low


def test_a_state_that_needs_a_huge_batch_served():
    """One batch, after k idle services. A second would need a million services more."""
    with mpmath.workdps(60):
        terms = (mpmath.mpf(10) ** (n := 999_996 + k) / mpmath.factorial(n) for k in range(12))
        value = quickly("batch_arrival.transient", arrival=1, batch=10**6, state=5, t=10)
        assert abs(mpmath.mpf(str(value)) / (mpmath.exp(-20) * sum(terms)) - 1) < 1e-19


def test_a_huge_batch_with_catastrophes_or_a_rival():
    """A catastrophe empties the queue, and the rival is too large to be served."""
    asked = {"arrival": 1, "state": 5, "t": 10}
    with mpmath.workdps(60):

        def after(u):
            terms = (
                (u / 10) ** (n := 999_996 + k) * mpmath.mpf(10) ** n / mpmath.factorial(n) for k in range(12)
            )
            return mpmath.exp(-2 * u - u / 10) * sum(terms)

        alone = after(mpmath.mpf(10))
        since = alone * mpmath.quad(lambda x: after(10 - x) / alone / 10, [0, 1e-5, 1e-4, 4e-4, 2e-3])
        for more, truth in [
            ({"batch": 10**6, "catastrophe": "0.1"}, alone + since),
            ({"batch": "1000000:1/4,3000000:3/4"}, alone * mpmath.e / 4),
        ]:
            assert (
                abs(mpmath.mpf(str(quickly("batch_arrival.transient", **asked, **more))) / truth - 1) < 1e-19
            )


@pytest.mark.parametrize(
    "more",
    [{"batch": 3}, {"batch": 3, "catastrophe": "0.4"}, {"batch": "2:1/2,3:1/3,4:1/6", "catastrophe": 2}],
)
@pytest.mark.parametrize(
    ("arrival", "t", "start", "state"), [(1, 3, 2, 0), ("0.001", 3, 0, 4), (9, "0.1", 1, 7), (4, 5, 1, 1)]
)
def test_the_bounds_of_orderings(arrival, t, start, state, more):
    queue, asked = {"arrival": arrival, "service": 1, **more}, {"start": start, "state": state, "t": t}
    enclose = partial(eq.BatchArrival(**queue).transient.enclose, method="orderings", **asked)
    assert_bound_holds(
        enclose, eq.BatchArrival(**queue).transient(method="uniformization", digits=40, **asked).lower
    )


@given(
    st.sampled_from(["4", "3:1/3,7:2/3", "5:1/2,6:1/4,11:1/4"]),
    st.sampled_from([0, "0.01", 5]),
    st.sampled_from(["transient", "tail"]),
    st.integers(0, 12),
    st.integers(1, 12),
)
def test_orderings_agree_with_the_engine(batch, catastrophe, name, start, state):
    queue = eq.BatchArrival(arrival="0.7", service=2, batch=batch, catastrophe=catastrophe)
    by = partial(getattr(queue, name), start=start, state=state, t="0.6")
    assert_holds(by(method="orderings"), by(method="uniformization", digits=30).lower, 20, 28)


def test_many_large_sizes_are_left_to_the_engine():
    sizes = "1000:0.2,2000:0.3,3000:0.2,5000:0.3"
    assert quickly("batch_arrival.transient", arrival=1, batch=sizes, state=9999, t=1).method != "orderings"
