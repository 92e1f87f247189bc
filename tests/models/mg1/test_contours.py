"""The dominant pole and the trapezoidal rule, against the series, the phases and closed forms."""

from fractions import Fraction
from functools import partial

import mpmath
import pytest
from flint import acb, arb, fmpq

import exactqueue as eq
from exactqueue.models._mg1.times import inversion, pole
from exactqueue.models._mg1.times.folding import FoldedSum
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.exact import rational
from tests.support import assert_bound_holds, assert_holds, ends

ATOMS = "discrete(0.5:0.13,0.5:1.91)"
LAWS = ["det(1)", "gamma(2.5,2.5)", "uniform(0.3,1.7)", "hyperexp(0.3:2,0.7:0.9)", ATOMS]


@pytest.mark.parametrize("name", ["wait_tail", "sojourn_tail", "wait_cdf"])
@pytest.mark.parametrize("law", LAWS)
def test_far_values_agree_with_the_series(law, name):
    value = partial(getattr(eq.MG1(arrival="0.9", law=law), name), t=400 if "hyper" in law else 70, digits=12)
    assert str(value(method="contour")) == str(value(method="phases" if "hyper" in law else "series"))


@pytest.mark.parametrize(
    ("arrival", "law", "beta", "t", "guess"),
    [
        ("0.9", "gamma(2.5,2.5)", lambda s: (1 + s / 2.5) ** -2.5, 1000, -0.15),
        (
            "0.9",
            "uniform(0.3,1.7)",
            lambda s: (mpmath.exp(-3 * s / 10) - mpmath.exp(-17 * s / 10)) * 5 / (7 * s),
            1000,
            -0.18,
        ),
        ("0.9999", "det(1)", lambda s: mpmath.exp(-s), 10**5, -0.0002),
    ],
)
def test_very_far_tails_are_the_residue(arrival, law, beta, t, guess):
    with mpmath.workdps(70), eq.limits(work=1):
        rate = mpmath.mpf(arrival)
        phi = lambda s: s - rate * (1 - beta(s))  # noqa: E731
        root = mpmath.findroot(lambda s: phi(s) / s, guess)
        residue = (rate - 1) * mpmath.exp(root * t) / mpmath.diff(phi, root)
        assert_holds(eq.MG1(arrival=arrival, law=law).wait_tail(t=t, digits=30), residue, 30, 45)


@pytest.mark.parametrize("with_service", [False, True])
@pytest.mark.parametrize(("law", "t"), [("det(1)", 36), ("uniform(0.3,1.7)", 45), ("erlang(9,9)", 30)])
def test_the_bound_on_the_other_poles(law, t, with_service):
    model = eq.MG1(arrival="0.9", law=law)
    truth = (model.sojourn_tail if with_service else model.wait_tail)(t=t, digits=50, method="series").lower
    assert_bound_holds(lambda: pole.tail(model.queue, fmpq(t), with_service), truth, cuts=(1, 3, 6, 10))


@pytest.mark.parametrize(("a", "roots"), [("0.1", 1), ("0.3", 2), ("2.1", 2), ("2.2", 4), ("3", 6)])
@pytest.mark.parametrize("speed", [Fraction(1, 100), 1, 100])
def test_the_count_of_roots(a, roots, speed):
    """For det(1) the roots are arrival + W_k(-arrival exp(-arrival)). A unit of time only scales them."""
    places = (0.9 + mpmath.lambertw(-0.9 * mpmath.exp(-0.9), k) for k in range(-9, 9))
    assert sum(place.real > -float(a) for place in places) == roots
    queue = eq.MG1(arrival=Fraction(9, 10) * speed, law=f"det({Fraction(1) / speed})").queue
    least = pole._least_on_the_line(queue, rational(Fraction(a) * speed))
    assert (least is not None) == (roots == 2)


@pytest.mark.parametrize("with_service", [False, True])
@pytest.mark.parametrize(
    ("law", "t"), [(ATOMS, "14"), (ATOMS, "30"), ("det(1)", "5"), ("det(1)", "7.5"), ("uniform(0,2)", "15")]
)
def test_the_bounds_of_an_inverted_wait(law, t, with_service):
    model = eq.MG1(arrival="0.9", law=law)
    truth = (model.sojourn_tail if with_service else model.wait_tail)(t=t, digits=50, method="series").lower
    time = fmpq(round(2 * float(t)), 2)
    assert_bound_holds(
        lambda: inversion.wait_tail(model.queue, time, with_service).run(), truth, cuts=(1, 3, 6, 10)
    )


def test_ten_irregular_atoms():
    """The wait grows with the services, so laws on a coarse lattice hold it between them."""
    times = [
        0.1312345,
        0.3771234,
        0.5939876,
        0.7195731,
        0.9711113,
        1.0917771,
        1.3193331,
        1.5314447,
        1.7930001,
        1.9142135,
    ]

    def tail(atoms, method):
        law = f"discrete({','.join(f'0.1:{time:.7f}' for time in atoms)})"
        return eq.MG1(arrival="0.5", law=law).wait_tail(t=20, digits=8, method=method)

    with eq.limits(work=5):
        value = tail(times, None)
    low, high = (tail([(time // 0.01 + up) / 100 for time in times], "series") for up in (0, 1))
    assert value.method == "contour" and low.upper < value.lower < value.upper < high.lower < 1.5 * low.lower


@pytest.mark.parametrize(
    ("arrival", "t"), [("0.9999", "1e6"), ("1", "1e12"), ("1.1", "1e5"), ("0.99", "1e6")]
)
def test_an_empty_queue_in_heavy_traffic(arrival, t):
    with eq.limits(work=1):
        value = eq.MG1(arrival=arrival, law="exp(1)").empty(t=t, digits=30)
    assert str(value) == str(eq.MM1(arrival=arrival, service=1).transient(start=0, state=0, t=t, digits=30))


@pytest.mark.parametrize(
    ("law", "arrival"),
    [(LAWS[1], "1"), (LAWS[2], "0.9"), *((LAWS[3], rate) for rate in ("0.9", "1.05", "1.5"))],
)
def test_the_bounds_of_an_inverted_empty_queue(law, arrival):
    model = eq.MG1(arrival=arrival, law=law)
    truth = model.empty(t=140, digits=36, method="phases" if "hyper" in law else "series").lower
    assert_bound_holds(lambda: inversion.empty(model.queue, fmpq(140)), truth, cuts=(1, 3, 6, 10))


def test_the_bound_on_the_points_that_an_inverted_empty_queue_leaves_out(monkeypatch):
    """The period is chosen for 40 bits, and then the sum stops at its first chance."""
    bits = iter([40, 40])
    monkeypatch.setattr(inversion, "truncation_bits", lambda: next(bits, -99))
    with working_precision(100):
        low, high = ends(inversion.empty(eq.MG1(arrival=1, law="exp(1)").queue, fmpq(140)))
    assert -1 < low < eq.MM1(arrival=1, service=1).transient(start=0, state=0, t=140).lower < high < 1


LATTICES = ["discrete(0.5:0.5,0.5:1.5)", "discrete(0.25:0,0.5:2/3,0.25:8/3)", ATOMS, "det(1)"]


@pytest.mark.parametrize("law", LATTICES)
@pytest.mark.parametrize(("arrival", "t"), [("0.9", "160"), ("1", "140.137"), ("1.4", "120.5")])
def test_the_bounds_of_an_inverted_empty_queue_on_a_lattice(law, arrival, t):
    model = eq.MG1(arrival=arrival, law=law)
    truth = model.empty(t=t, digits=36, method="series").lower
    assert_bound_holds(lambda: inversion.empty(model.queue, rational(t)), truth, cuts=(1, 3, 6, 10))


@pytest.mark.parametrize("tolerance", [1e-1, 1e-4, 1e-8])
@pytest.mark.parametrize("law", LATTICES)
def test_the_bound_on_the_points_that_a_lattice_leaves_out(law, tolerance):
    """The period is so long that the aliases are below 1e-30."""
    model, t = eq.MG1(arrival=1, law=law), fmpq(101, 5)
    truth = model.empty(t=t, digits=40, method="series").lower * Fraction(101, 5)
    with working_precision(150):
        low, high = ends(FoldedSum(model.queue, t, fmpq(1, 4), fmpq(400)).total(arb(tolerance), 30))
    assert low - Fraction(1, 10**30) < truth < high < low + 3 * Fraction(tolerance)


@pytest.mark.parametrize("arrival", ["0.9999", "1", "1.001"])
def test_a_late_empty_queue_on_a_lattice(arrival):
    """Services of no time only thin the arrivals, and one service time has a closed form."""
    with eq.limits(work=1):
        value = eq.MG1(arrival=2 * Fraction(arrival), law="discrete(0.5:0,0.5:1)").empty(t="1000000.3")
    assert value.method == "contour"
    assert str(value) == str(eq.MG1(arrival=arrival, law="det(1)").empty(t="1000000.3", method="series"))


def test_too_fine_a_lattice_is_refused_by_the_contour():
    with pytest.raises(eq.LimitError, match="too fine a common step"):
        eq.MG1(arrival=1, law="discrete(0.5:0.123456789,0.5:1.9)").empty(t=1000, method="contour")


def test_an_empty_queue_with_one_service_time():
    with mpmath.workdps(50):
        terms = (mpmath.mpf(1500) ** n / mpmath.factorial(n) * (1500 - n) / 1500 for n in range(1500))
        assert_holds(eq.MG1(arrival=1, law="det(1)").empty(t=1500), mpmath.exp(-1500) * sum(terms), 20, 40)


@pytest.mark.parametrize("law", LAWS)
def test_the_bound_on_a_transform_further_up(law):
    law = eq.MG1(arrival="0.5", law=law).law
    with working_precision(100):
        for y in (0.01, 0.5, 3, 20):
            bound = law.transform_beyond(acb(0.25, y)) * (1 + 2.0**-50)
            assert all(abs(law.complex_transform(acb(0.25, y + k / 8))) < bound for k in range(200))


def test_a_short_time_is_refused_by_the_contour():
    with pytest.raises(eq.LimitError, match="Leave the method out"):
        eq.MG1(arrival="0.9", law="gamma(2.5,2.5)").wait_tail(t=1, method="contour")


def test_a_quantile_with_uniform_service_in_heavy_traffic():
    """The search takes the contour, and the series checks where it ends."""
    model = eq.MG1(arrival="0.99", law="uniform(0,2)")
    assert model.wait_cdf(t=45).method == "contour"
    median = model.wait_quantile(level="0.5", digits=12)
    assert_holds(model.wait_cdf(t=median.lower, digits=12, method="series"), Fraction(1, 2), 12, 12)
