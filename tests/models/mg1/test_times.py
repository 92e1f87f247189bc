"""The quantities that depend on a time: series, phases and limits."""

from fractions import Fraction

import mpmath as mp
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.laws import parse
from exactqueue.models._mg1 import queue
from exactqueue.models._mg1.times import series
from tests.reference.mg1 import LAWS, Queue, lattice_empty, number
from tests.support import assert_bound_holds, assert_case, assert_holds, cases

TIMED = cases("mg1", "mg1.wait_cdf", "mg1.wait_tail", "mg1.empty", "mg1.workload_lst", "mg1.busy_cdf")
each_law = pytest.mark.parametrize("law", LAWS)


def label(case):
    return "-".join([case["quantity"], *case["params"].values()])


@pytest.fixture(autouse=True)
def _digits():
    with mp.workdps(60):
        yield


@pytest.mark.parametrize("case", cases("mg1"), ids=label)
def test_reference_cases(case):
    assert_case(case)


@pytest.mark.parametrize("case", [case for case in TIMED if "erlang" in case["params"]["law"]], ids=label)
@pytest.mark.parametrize("method", ["series", "phases"])
def test_erlang_cases_by_either_method(case, method):
    assert_case(case, method)


# At larger t, the series cancels more bits than the forced cut leaves to its incomplete gamma functions.
@pytest.mark.parametrize("case", [case for case in TIMED if float(case["params"]["t"]) < 20], ids=label)
def test_every_method_keeps_its_bounds(case):
    given = dict(case["params"])
    law = given.pop("law")
    bound = getattr(eq.MG1(given.pop("arrival"), law), case["quantity"].removeprefix("mg1."))
    for method in ["series", *(["phases"] if law.startswith(("exp", "erlang", "hyperexp")) else [])]:
        assert_bound_holds(
            lambda by=method: bound.enclose(**given, method=by), case["value"], cuts=(1, 6, 16)
        )


@pytest.mark.parametrize(
    ("t", "text"), [(20, "0.0148173430"), (50, "2.96409992e-5"), (200, "9.49522726920e-19")]
)
def test_the_classic_failure(t, text):
    digits = len(text.partition("e")[0].replace(".", "").lstrip("0"))
    assert float(str(eq.MG1("0.9", "det(1)").wait_tail(t=t, digits=digits))) == float(text)


@pytest.mark.parametrize(("arrival", "t"), [("1e-30", "20"), ("0.01", "7.5"), ("0.3", "300")])
def test_tiny_deterministic_tails_against_the_positive_series(arrival, t):
    rate, terms = number(arrival), range(int(float(t)) + 1, 2500)
    means = ((n, rate * (n - number(t))) for n in terms)
    truth = (1 - rate) * mp.fsum(mp.exp(n * mp.log(x) - x - mp.loggamma(n + 1)) for n, x in means)
    assert_holds(eq.MG1(arrival, "det(1)").wait_tail(t=t, digits=30), truth, 30)


def test_a_fractional_gamma_wait_against_laplace_inversion():
    reference = Queue("0.3", "gamma(0.4,0.5)")
    truth = mp.invertlaplace(lambda s: (1 - reference.wait_lst(s)) / s, 60, method="talbot")
    assert_holds(eq.MG1("0.3", "gamma(0.4,0.5)").wait_tail(t=60, digits=25), truth, 25)


rates = st.fractions(Fraction(1, 4), 4, max_denominator=5)
phase_laws = st.one_of(
    st.builds("erlang({},{})".format, st.integers(1, 5), rates),
    st.builds("hyperexp(1/3:{},2/3:{})".format, rates, rates),
    st.builds("hyperexp(1/4:{},1/4:{},1/2:{})".format, rates, rates, rates),
)


@given(
    law=phase_laws,
    name=st.sampled_from(["wait_cdf", "wait_tail", "empty", "busy_cdf", "workload_lst"]),
    load=st.sampled_from(["1e-6", "0.4", "0.95", "1", "2.5"]),
    t=st.sampled_from(["1e-20", "0.01", "0.7", "2"]),
    s=st.sampled_from(["1e-9", "0.3", "4", "300", "1e9"]),
)
def test_series_and_phases_agree(law, name, load, t, s):
    load = min(Fraction(load), Fraction(99, 100)) if name.startswith("wait") else Fraction(load)
    mean = eq.MG1("1e-3", law).wait_tail(t=0).exact * 1000
    bound = getattr(eq.MG1(load / mean, law), name)
    given = {"t": t, "s": s} if name == "workload_lst" else {"t": t}
    assert_holds(bound(**given, method="series", digits=12), bound(**given, method="phases").lower, 12)


@pytest.mark.parametrize("t", ["0.25", "0.5", "2", "6", "6.125"])
@pytest.mark.parametrize("arrival", ["0.5", "4/3", "40"])
def test_empty_on_and_between_atoms(arrival, t):
    model = eq.MG1(arrival, "discrete(0.25:0,0.5:0.5,0.25:2)")
    truth = lattice_empty(arrival, "0.5", ["0.25", "0.5", 0, 0, "0.25"], t)
    assert_holds(model.empty(t=t, digits=30), truth, 30)


@pytest.mark.parametrize(("name", "more"), [("wait_cdf", {}), ("empty", {}), ("workload_lst", {"s": 2})])
def test_services_that_take_no_time_only_thin_the_arrivals(name, more):
    mixed, thinned = eq.MG1(2, "discrete(0.75:0,0.25:1.5)"), eq.MG1("0.5", "det(1.5)")
    assert str(getattr(mixed, name)(t=3, **more)) == str(getattr(thinned, name)(t=3, **more))


def test_busy_periods_on_and_beside_atoms():
    model = eq.MG1(2, "discrete(0.75:0,0.25:1.5)")
    assert model.busy_cdf(t=0).exact == model.busy_cdf(t="1.4999").exact == Fraction(3, 4)
    borel = [mp.exp(-0.75 * n) * mp.mpf(0.75 * n) ** (n - 1) / mp.factorial(n) for n in (1, 2)]
    assert_holds(model.busy_cdf(t=3, digits=30), (3 + sum(borel)) / 4, 30)
    assert_holds(model.busy_cdf(t=3 - Fraction(1, 10**50), digits=30), (3 + borel[0]) / 4, 30)
    assert eq.MG1(2, "uniform(1,2)").busy_cdf(t=1).exact == 0


@pytest.mark.parametrize("law", ["uniform(0,1.5)", "uniform(0.5,1.5)"])
@pytest.mark.parametrize("t", [Fraction(3, 2), 3])
def test_uniform_laws_are_continuous_on_their_knots(law, t):
    model, nudge = eq.MG1("0.9", law), Fraction(1, 10**40)
    for bound, more in (
        (model.wait_tail, {}),
        (model.empty, {}),
        (model.busy_cdf, {}),
        (model.workload_lst, {"s": 1}),
        (model.workload_lst, {"s": 500}),
    ):
        assert len({str(bound(t=t + side * nudge, **more)) for side in (-1, 0, 1)}) == 1


def test_without_arrivals_a_busy_period_is_one_service():
    assert eq.MG1(0, "uniform(1,4)").busy_cdf(t=2).exact == Fraction(1, 3)
    assert eq.MG1(0, "det(2)").busy_cdf(t=2).exact == 1
    assert_holds(eq.MG1(0, "gamma(0.5,2)").busy_cdf(t=2, digits=30), mp.erf(2), 30)
    truth = 1 - (mp.exp(-2) + mp.exp(-6)) / 2
    assert_holds(eq.MG1(0, "hyperexp(0.5:1,0.5:3)").busy_cdf(t=2, digits=30), truth, 30)


@pytest.mark.parametrize("s", ["0.5", "3", "200", "1e7", "1e40"])
@pytest.mark.parametrize("arrival", ["0.5", "3"])
def test_the_workload_before_any_service_can_end(arrival, s):
    # Until then the server is free only if nobody has come, so (9) is elementary.
    for law in ("det(2)", "uniform(2,3)", "discrete(0.5:2,0.5:2.5)"):
        reference, argument = Queue(arrival, law), number(s)
        kappa, stays_empty = (
            argument + reference.arrival * reference.beta(argument),
            mp.exp(-reference.arrival),
        )
        arrived = reference.arrival * reference.beta(argument) * mp.exp(kappa - reference.arrival)
        truth = (arrived + argument * stays_empty) / kappa
        assert_bound_holds(lambda text=law: eq.MG1(arrival, text).workload_lst.enclose(t=1, s=s), truth)


@each_law
@pytest.mark.parametrize("arrival", ["0.5", "2"])
def test_both_forms_of_the_workload_agree(law, arrival):
    # At s t = 70 the integral over the future serves few digits, and that over the past serves many.
    bound = eq.MG1(arrival, law).workload_lst
    truth = bound(t=2, s=35, digits=36, method="series" if "hyper" not in law else None).lower
    assert_bound_holds(lambda: bound.enclose(t=2, s=35, method="series"), truth, cuts=(1, 6, 16))


def test_the_terms_of_the_future_are_bounded():
    # Short services and a short horizon make the omitted terms nearly as large as their bound.
    model = queue.Queue(fmpq(3), parse("erlang(2,200)"))
    truth = eq.MG1(3, model.law).workload_lst(t="0.5", s=10**6, method="phases", digits=36).lower
    assert_bound_holds(lambda: series.workload_lst(model, fmpq(1, 2), fmpq(10**6)).run(), truth)


def test_a_huge_s_is_bounded_by_the_empty_system():
    # Services that are short against 1/s leave the transform as far above P(empty) as it can be.
    bound = eq.MG1(1, "exp(20000)").workload_lst
    truth = bound(t="0.01", s=2000, method="phases", digits=36).lower
    assert_bound_holds(lambda: bound.enclose(t="0.01", s=2000), truth, cuts=(6, 10))
    model = eq.MG1(1, "det(0.01)")
    truth = model.workload_lst(t="0.005", s=20, method="series", digits=36).lower
    assert_bound_holds(lambda: model.workload_lst.enclose(t="0.005", s=20), truth, cuts=(1, 3))


def test_the_horizon_of_the_future_is_bounded():
    # One term is all there is, so only the bound past the horizon widens the ball.
    model, tiny = eq.MG1(8, "det(1.2)"), mp.mpf(8) * mp.exp(-24)
    truth = (tiny * mp.exp(12 + tiny) + 20 * mp.exp(-8)) / (20 + tiny)
    assert_bound_holds(lambda: model.workload_lst.enclose(t=1, s=20), truth)


@pytest.mark.parametrize(
    ("name", "arrival", "more"),
    [
        ("wait_cdf", "0.4", {}),
        ("empty", "0.4", {}),
        ("workload_lst", "0.4", {"s": 1}),
        ("busy_cdf", "0.4", {}),
        ("busy_cdf", "2", {}),
    ],
)
@pytest.mark.parametrize("law", ["det(1)", "erlang(2,2)"])
def test_limits_bound_the_distance_to_them(name, arrival, more, law):
    bound = getattr(eq.MG1(arrival, law), name)
    truth = bound(t=20, **more, method="series", digits=36).lower
    assert_bound_holds(lambda: bound.enclose(t=20, **more), truth)


@each_law
def test_late_times_reach_their_limits(law):
    model, reference = eq.MG1("0.9", law), Queue("0.9", law)
    for t in ("1e9", "1e9999"):
        assert_holds(model.empty(t=t, digits=30), 1 - reference.load, 30)
        assert_holds(model.workload_lst(t=t, s=2, digits=30), reference.wait_lst(2), 30)
        for value in (model.wait_cdf(t=t), model.busy_cdf(t=t)):
            assert (float(value), value.exact, value.method) == (1, None, "limit")
    overloaded = Queue(3, law)
    ends = overloaded.beta(mp.findroot(lambda s: s - overloaded.eta(s), 3))
    assert_holds(eq.MG1(3, law).busy_cdf(t="1e9", digits=30), ends, 30)


def test_a_method_that_does_not_apply_says_so():
    with pytest.raises(eq.InputError, match="needs an exp, erlang, hyperexp or ph law"):
        eq.MG1(1, "det(1)").empty(t=1, method="phases")
    with pytest.raises(eq.LimitError, match="Choose another method"):
        eq.MG1(1, "det(0.5)").empty(t=1, method="limit")
