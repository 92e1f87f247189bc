"""Disciplines, vacations and retrials in M/G/1."""

from fractions import Fraction

import mpmath as mp
import pytest
from flint import acb, arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.models._mg1 import sizes
from exactqueue.models._mg1.variants import DISCIPLINES
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.series.quadrature import outward
from tests.reference.variants import sojourn_of_size
from tests.support import assert_bound_holds, assert_holds, ends, fraction

loads = st.fractions(Fraction(1, 20), Fraction(19, 20), max_denominator=20)
times = st.just(Fraction(0)) | st.fractions(Fraction(1, 4), 9, max_denominator=4)
samples = st.lists(times, min_size=1, max_size=5).filter(any).map(eq.laws.Sample)
# The density, and the ends.
SMOOTH = {
    "uniform(1,3)": (lambda x: 0.5, 1, 3),
    "uniform(0,2)": (lambda x: 0.5, 0, 2),
    "erlang(2,1)": (lambda x: x * mp.exp(-x), 0, mp.inf),
    "pareto(3,1)": (lambda x: 3 / x**4, 1, mp.inf),
}
PARTIAL = {
    "uniform(1,3)": lambda k, x: (x ** (k + 1) - 1) / (2 * k + 2),
    "uniform(0,2)": lambda k, x: x ** (k + 1) / (2 * k + 2),
    "erlang(2,1)": lambda k, x: mp.gammainc(k + 2, 0, x),
    "pareto(3,1)": lambda k, x: 3 * (1 - x ** (k - 3)) / (3 - k),
}


@given(samples, loads, times, st.sampled_from(DISCIPLINES))
def test_atoms_follow_the_textbook(law, load, size, discipline):
    queue = eq.MG1(load=load, law=law, discipline=discipline)

    def truth(x):
        return sojourn_of_size(discipline, queue.arrival, law.atoms(), x)

    assert queue.sojourn_mean(size=size).exact == fraction(truth(fmpq(*size.as_integer_ratio())))
    mean = fraction(sum(p * truth(x) for p, x in law.atoms()))
    assert queue.sojourn_mean().exact == mean
    assert queue.queue_mean().exact == fraction(queue.arrival) * mean - load


@given(samples, loads, st.sampled_from(["fcfs", "lcfs", "random", "sjf"]))
def test_work_is_conserved_without_preemption(law, load, discipline):
    """Kleinrock: the waits, weighted by size, are those of first come, first served."""
    queue, atoms = eq.MG1(load=load, law=law, discipline=discipline), law.atoms()
    weighted = sum(fraction(p * x) * (queue.sojourn_mean(size=x).exact - fraction(x)) for p, x in atoms)
    assert weighted == fraction(law.moment(1)) * eq.MG1(load=load, law=law).wait_mean().exact


@given(samples, loads)
def test_srpt_is_never_beaten(law, load):
    means = {each: eq.MG1(load=load, law=law, discipline=each).sojourn_mean().exact for each in DISCIPLINES}
    assert means["srpt"] == min(means.values())


@pytest.mark.parametrize("law", ["gamma(0.25,1)", "lognormal(0,2)", "weibull(3,1)", "pareto(1.25,1)"])
def test_srpt_is_never_beaten_by_a_density(law):
    means = {each: eq.MG1(load=0.9, law=law, discipline=each).wait_mean(digits=6) for each in DISCIPLINES}
    assert min(means, key=lambda each: float(str(means[each]))) == "srpt"
    infinite = [each for each in DISCIPLINES if means[each].is_infinite]
    assert infinite == (["fcfs", "lcfs", "random", "sjf"] if "pareto" in law else [])


@given(samples.filter(lambda law: law.size > 1), loads)
def test_sjf_is_a_priority_for_each_size(law, load):
    queue = eq.MG1(load=load, law=law, discipline="sjf")
    classes = eq.Priority([queue.arrival * p for p, _ in law.atoms()], [f"det({x})" for _, x in law.atoms()])
    for k, (_, x) in enumerate(law.atoms(), 1):
        assert queue.sojourn_mean(size=x).exact == classes.sojourn_mean(job_class=k).exact


@pytest.mark.parametrize("law", ["exp(2)", "weibull(1,1/2)", "ph(1,0;-4,2;0,-2)"])
def test_an_order_that_is_blind_to_size_changes_nothing_in_mm1(law):
    assert_holds(eq.MG1(1.5, law, discipline="fb").sojourn_mean(digits=12), 2, 12)


@pytest.mark.parametrize("discipline", ["sjf", "psjf", "srpt", "fb"])
@pytest.mark.parametrize("law", SMOOTH)
def test_the_bounds_on_the_sizes_left_out(law, discipline):
    """mpmath integrates the conditional means; for srpt the one integral that follows from them by parts."""
    (density, low, high), below, rate = SMOOTH[law], PARTIAL[law], mp.mpf(1) / 4

    def part(x):
        b, capped = 1 - rate * below(1, x), below(2, x) + x * x * (1 - below(0, x))
        left = b - rate * x * (1 - below(0, x))
        if discipline == "srpt":
            return capped / (2 * x * x * b)
        before = {"sjf": square / b**2, "psjf": below(2, x) / b**2, "fb": capped / left**2}[discipline]
        return density(x) * (rate * before / 2 + x / {"sjf": 1, "psjf": b, "fb": left}[discipline])

    with mp.workdps(22):
        square = below(2, mp.mpf(high))
        truth = mp.quad(part, [low, low + 1, high])
        if discipline == "srpt":
            truth += mp.mpf(low) / 2 + square / (2 * high * (1 - rate * below(1, mp.mpf(high))))
    assert_bound_holds(
        lambda: eq.MG1(0.25, law, discipline=discipline).sojourn_mean.enclose(), truth, truth_digits=13
    )


@pytest.mark.parametrize("size", [0, 1, 5])
def test_the_bound_for_one_size_under_srpt(size):
    """For uniform(0,2) at the rate 1/2, b = 1 - x²/8."""
    with mp.workdps(40):
        x = mp.mpf(min(size, 2))
        truth = (x * x - x**3 / 3) / (4 * (1 - x * x / 8) ** 2) + mp.sqrt(8) * mp.atanh(x / mp.sqrt(8))
        truth += 2 * (size - x)
    queue = eq.MG1(0.5, "uniform(0,2)", discipline="srpt")
    assert_bound_holds(lambda: queue.sojourn_mean.enclose(size=size), truth)


def test_the_bound_on_the_largest_sizes(monkeypatch):
    """The integral is made to end early. In M/M/1, fb has the mean wait of fcfs."""
    monkeypatch.setattr(
        sizes, "outward", lambda u, stride, far: arb(2) if stride > 0 else outward(u, stride, far)
    )
    with working_precision(60):
        low, high = ends(eq.MG1(0.5, "exp(1)", discipline="fb").wait_mean.enclose())
    assert low < 1 < high < low + Fraction(1, 20)


def test_the_bound_where_the_transform_tells_nothing(monkeypatch):
    queue = eq.MG1(0.5, "exp(1)", retrial=0.25)
    monkeypatch.setattr(
        queue.law, "complex_transform", lambda s: 1 / (1 + s) if s.real > 0.01 else acb("nan")
    )
    with working_precision(40):
        low, high = ends(queue.empty_share.enclose())
    assert low < Fraction(1, 8) < high < low + Fraction(1, 20)


def test_the_bound_of_an_empty_orbit():
    """For M/M/1 it is (1 - load)^(1 + arrival/retrial). For det(1), mpmath integrates."""
    assert_bound_holds(lambda: eq.MG1(0.5, "exp(1)", retrial=0.25).empty_share.enclose(), "1/8")
    truth = "2.872376063558718508979094541952548584421e-1"
    assert_bound_holds(lambda: eq.MG1(0.6, "det(1)", retrial=2).empty_share.enclose(), truth)


@given(samples, loads)
def test_short_vacations_and_quick_retrials_change_little(law, load):
    plain = eq.MG1(load=load, law=law)
    for variant in ({"vacation": "det(1e-20)"}, {"retrial": 1e20}):
        for name in ("wait_mean", "empty_share", "stationary_mean"):
            found = getattr(eq.MG1(load=load, law=law, **variant), name)(digits=8)
            assert_holds(found, getattr(plain, name)().exact, 8)


def test_known_values_of_mm1():
    """The busy period's second moment is 2/(1 - load)³, and the count is geometric."""
    assert eq.MG1(0.5, "exp(1)", discipline="lcfs_pr").sojourn_variance().exact == 12
    for discipline in ("lcfs", "random", "ps", "lcfs_pr"):
        assert eq.MG1(0.5, "exp(1)", discipline=discipline).stationary(state=2).exact == Fraction(1, 8)
    assert eq.MG1(0, "exp(1)", vacation="exp(1/2)").wait_moment(order=3).exact == 48


MEANS = "stationary_mean queue_mean sojourn_mean wait_mean empty_share intensity utilization throughput"
MOMENTS = "wait_moment wait_variance sojourn_moment sojourn_variance"


@pytest.mark.parametrize(
    ("variant", "more"),
    [
        *(({"discipline": each}, f"stationary {MOMENTS}") for each in ("lcfs", "random")),
        ({"discipline": "ps"}, "stationary"),
        ({"discipline": "lcfs_pr"}, "stationary sojourn_moment sojourn_variance"),
        *(({"discipline": each}, "") for each in ("sjf", "psjf", "srpt", "fb")),
        ({"vacation": "det(1)"}, MOMENTS),
        ({"retrial": 1}, ""),
    ],
)
def test_what_a_variant_lacks_is_refused_by_name(variant, more):
    answered = set()
    for entry in catalogue.entries("mg1"):
        (outcome,) = catalogue.Evaluator().outcomes(
            [(entry.name, entry.example | variant | {"capacity": None})]
        )
        if isinstance(outcome, eq.Certified):
            answered.add(entry.quantity.name)
        else:
            assert entry.quantity.name in str(outcome) and min(variant) in str(outcome)
    assert answered == {*MEANS.split(), *more.split()}
    with pytest.raises(eq.InputError, match=min(variant)):
        eq.MG1(0.5, "det(1)", **variant).ancestors(ancestors=1)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"discipline": "ps", "capacity": 3}, "capacity and discipline together"),
        ({"vacation": "det(1)", "retrial": 1}, "vacation and retrial together"),
        ({"vacation": "det(0)"}, "above 0"),
        ({"vacation": "pareto(1,1)"}, "finite"),
        ({"discipline": "lcfs"}, "past order 2"),
    ],
)
def test_bad_variants(given, words):
    with pytest.raises(eq.InputError, match=words):
        eq.MG1(0.5, "det(1)", **given).wait_moment(order=3)
