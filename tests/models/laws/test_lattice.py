"""The wait on a lattice: every digit with a common step, and brackets without."""

from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.models._mg1.times import brackets
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.errors import OutOfReachError
from tests.support import ROOT, assert_bound_holds, assert_holds, ends

RAW = f"sample(@{ROOT / 'tests' / 'cases' / 'times_raw.txt'})"
loads = st.fractions(Fraction(1, 20), Fraction(19, 20), max_denominator=20)
times = st.fractions(Fraction(1, 4), 4, max_denominator=12)
samples = st.lists(st.just(0) | times, min_size=1, max_size=4).filter(any).map(eq.laws.Sample)
others = st.sampled_from(["exp(1)", "uniform(0.9,1.1)", "gamma(0.5,1)", "erlang(5,5)", "ph(1,0;-3,2;0,-1)"])


def ball_of(queue, t, cells, with_service, horizon=None):
    t = fmpq(*t.as_integer_ratio())
    with working_precision(80):
        return brackets.Bracket(queue.traffic, horizon or t, cells, with_service, 0).tail(t)


@settings(max_examples=120)
@given(
    samples | others, loads, times, st.integers(1, 24), st.booleans(), st.sampled_from([None, fmpq(41, 10)])
)
def test_the_bounds_hold_on_the_coarsest_lattices(law, load, t, cells, with_service, horizon):
    """The truth is from the series over the sums of services."""
    queue = eq.MG1(load=load, law=law)
    truth = (queue.sojourn_tail if with_service else queue.wait_tail)(t=t, method="series", digits=12)
    low, high = ends(ball_of(queue, t, cells, with_service, horizon))
    assert low <= truth.upper and truth.lower <= high


def test_the_lower_curve_is_a_bound_where_it_meets_zero():
    """A chord from above 0 to a point that was raised to 0 would pass over the kink of det(1.5)."""
    with working_precision(64):
        tails, excesses = eq.laws.Deterministic(1.5).on_lattice(fmpq(0), fmpq(1), 6)
        curve = brackets._below(excesses, tails)
    assert curve[1] + curve[2] == 0


@pytest.mark.parametrize("with_service", [False, True])
def test_the_width_falls_as_the_square_of_the_step(with_service):
    queue = eq.MG1(load=0.7, law="sample(0.31,1.7,2.9)")
    coarse, fine = (ball_of(queue, 10, cells, with_service).rad() for cells in (100, 1000))
    assert fine < coarse / 50 and fine < 1e-5


@pytest.mark.parametrize("name", ["wait_tail", "sojourn_cdf"])
def test_the_bound_within_a_cell(name):
    quantity = getattr(eq.MG1(0.4, "discrete(1/4:0,1/2:1,1/4:5)"), name)
    truth = quantity(t=3.9, method="series", digits=40).lower
    assert_bound_holds(lambda: quantity.enclose(t=3.9, method="lattice"), truth)


@given(samples, loads, times, st.sampled_from(["wait_cdf", "sojourn_tail"]))
def test_a_common_step_gives_the_digits_of_the_series(law, load, t, name):
    quantity = getattr(eq.MG1(load=load, law=law), name)
    with eq.limits(work=0.5):  # so that brackets are not tried first
        assert_holds(quantity(t=t, method="lattice"), quantity(t=t, method="series", digits=25).lower, 19)


@settings(max_examples=25)
@given(samples, loads, loads, st.booleans())
def test_quantiles_of_atoms_and_their_bounds(law, load, level, with_service):
    queue, name = eq.MG1(load=load, law=law), "sojourn" if with_service else "wait"
    found = getattr(queue, f"{name}_quantile")(level=level, digits=12)
    cdf, margin = getattr(queue, f"{name}_cdf"), Fraction(1, 10**9)
    assert cdf(t=found.upper + margin, method="series").upper >= level
    if found.exact != 0:
        assert cdf(t=found.lower - margin, method="series").lower < level
        with working_precision(80):
            rough = brackets.Quantile(queue.traffic, fmpq(*level.as_integer_ratio()), with_service)
            low, high = ends(rough.narrowed(40))
        assert low <= found.upper and found.lower <= high


def test_brackets_reach_a_tiny_tail():
    """In M/M/1 it is load exp(-(1 - load) t)."""
    found = eq.MG1(0.5, "exp(1)").wait_tail(t=150, method="lattice", digits=1)
    assert str(found) == "1e-33"


def test_a_quantile_on_an_atom_of_raw_times_is_exact():
    """At load 1/10, nine in ten do not wait, so the cdf passes 1/2 at the second of three times."""
    law = "sample(0.3183099,1.4142136,2.7182818)"
    assert eq.MG1(load=0.1, law=law).sojourn_quantile(level=0.5).exact == Fraction("1.4142136")


@pytest.mark.parametrize(("name", "given"), [("wait_quantile", {"level": 0.99}), ("sojourn_tail", {"t": 12})])
def test_the_digits_said_to_be_in_reach_are(name, given):
    quantity = getattr(eq.MG1(load=0.7, law=RAW), name)
    with eq.limits(work=40):
        with pytest.raises(OutOfReachError, match=r"Only [34] digits are in reach") as refusal:
            quantity(**given, digits=20)
        found = quantity(**given, digits=refusal.value.digits)
    assert float(str(found)) == pytest.approx(float(str(quantity(**given, digits=5))), rel=1e-2)
