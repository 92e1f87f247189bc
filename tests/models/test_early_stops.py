"""Bounds that lie far below the precision in a real run, made to matter by stopping at once."""

from fractions import Fraction

import pytest
from flint import arb, fmpq

import exactqueue as eq
from exactqueue.models._mg1.times import series, workload
from exactqueue.models._mmc import backlog, waits
from exactqueue.numeric.context import working_precision
from tests.support import ends


def assert_wide_but_true(ball, truth):
    low, high = ends(ball)
    assert low < truth.lower and truth.upper < high and high - low > truth.upper / 10**9


def test_the_bound_on_a_customers_wait(monkeypatch):
    queue = eq.MG1("0.6", "exp(1)")
    truth = queue.customer_wait_cdf(customer=12, t=1)
    monkeypatch.setattr(series._Series, "may_stop", lambda *_: True)
    with working_precision(100):
        assert_wide_but_true(queue.customer_wait_cdf.enclose(customer=12, t=1, method="series"), truth)


@pytest.mark.parametrize("y", [fmpq(-1, 4), fmpq(1, 4)])
def test_the_bound_on_the_exponential_in_a_piece_of_the_workload(y, monkeypatch):
    """Before the first service can end, the server is free only if nobody has come."""
    queue = eq.MG1("0.5", "det(2)")
    truth = queue.empty(t=1 + y)
    monkeypatch.setattr(workload, "poisson_reach", lambda *_: 2)
    with working_precision(100):
        curve, error = workload._empty_near(queue.queue, fmpq(1), fmpq(1, 4), 60, 100)
        assert_wide_but_true(curve(arb(y)) + error, truth)


@pytest.mark.parametrize(
    ("module", "name", "asked"), [(backlog, "wait_tail", {"t": 3}), (waits, "sojourn_moment", {"order": 2})]
)
def test_the_bounds_on_the_sums_over_those_ahead(module, name, asked, monkeypatch):
    def queue():
        return eq.MMC("0.7", 1, 1, capacity=3000, abandon=Fraction(1, 1000))

    truth = getattr(queue(), name)(**asked)
    monkeypatch.setattr(module, "negligible", lambda bound, _: bound.is_finite())
    with working_precision(100):
        assert_wide_but_true(getattr(queue(), name).enclose(**asked), truth)
