"""The lognormal, Weibull and Pareto laws, and the hyperbola."""

import pickle

import mpmath as mp
import pytest
from flint import acb, fmpq

import exactqueue as eq
from exactqueue import laws
from exactqueue.laws.rays import Ray
from exactqueue.laws.smooth import gamma_share
from exactqueue.models._mg1.times import hyperbola
from exactqueue.numeric.context import forced_truncation, working_precision
from tests.support import assert_bound_holds, assert_holds, ends, fraction

DENSITIES = {
    "lognormal(-0.5,0.75)": (lambda x: mp.npdf(mp.log(x), -0.5, 0.75) / x, 0),
    "weibull(0.5,2)": (lambda x: mp.exp(-mp.sqrt(x / 2)) / (4 * mp.sqrt(x / 2)), 0),
    "weibull(3,1)": (lambda x: 3 * x * x * mp.exp(-(x**3)), 0),
    "pareto(2,0.5)": (lambda x: 1 / (2 * x**3), 0.5),
}


def by_quadrature(law, of):
    density, start = DENSITIES[law]
    with mp.workdps(32):
        return mp.quad(lambda y: 2 * y * density(y * y) * of(y * y), [mp.sqrt(start), 1, 2, 4, 12])


def assert_encloses(ball, truth, slack=1e-28):
    low, high = ends(ball)
    assert low - fraction(slack) <= fraction(truth) <= high + fraction(slack), ball


@pytest.mark.parametrize("text", DENSITIES)
def test_the_bounds_of_transforms_and_arrivals(text):
    law, s = laws.parse(text), fmpq(3, 2)
    assert pickle.loads(pickle.dumps(law)) == law and str(law) == text
    assert_bound_holds(
        lambda: law.ball_transform(s), by_quadrature(text, lambda x: mp.exp(-1.5 * x)), truth_digits=22
    )
    truth = by_quadrature(text, lambda x: mp.exp(-1.5 * x) * (1.5 * x) ** 6 / 720)
    assert_bound_holds(lambda: law.arrivals(s, 7, fmpq(1))[6], truth, truth_digits=22)


@pytest.mark.parametrize("cut", ["step", "ends", "series", "far"])
def test_each_bound_of_a_ray(cut, monkeypatch):
    """weibull(1,1) has the transform 1/(1 + s). Only one part of the work is cut short."""
    law, s = laws.Weibull(1, 1), acb(-0.25, 3)
    if cut in ("step", "ends"):
        monkeypatch.setattr(law, "span", lambda _: (60, 5) if cut == "step" else (3, 1))
    with working_precision(100):
        ray = Ray(law, fmpq(3, 4), fmpq(1, 2), 5 if cut == "step" else 50)
        if cut == "step":
            ray._nats = 50
        if cut in ("series", "far"):
            ray._nats = 2
        if cut == "series":
            ray.expand(3)
            ray._nats = 50
        assert ray(s).contains(1 / (1 + s)) and 1e-9 < ray(s).rad() < 0.5


@pytest.mark.parametrize("name", ["wait_tail", "sojourn_tail"])
def test_the_bound_of_the_hyperbola(name):
    """weibull(1,1) makes M/M/1."""
    with mp.workdps(40):
        truth = mp.exp(-mp.mpf(3) / 2) / (2 if name == "wait_tail" else 1)
    assert_bound_holds(
        lambda: getattr(eq.MG1(0.5, "weibull(1,1)"), name).enclose(t=3, method="contour"), truth
    )


@pytest.mark.parametrize("cut", ["step", "nodes"])
def test_each_bound_of_the_rule(cut):
    traffic = eq.MG1(0.5, "weibull(1,1)").traffic
    with working_precision(80), forced_truncation(30):
        contour = hyperbola.Sector(traffic, traffic.law, fmpq(3), False)
        contour._step *= 3 if cut == "step" else 1
        contour._nodes_needed = contour._nodes_needed // (1 if cut == "step" else 2)
        ball = contour.cdf(fmpq(3))
    assert_encloses(ball, 1 - mp.exp(-1.5) / 2, 1e-15)
    assert ball.rad() > 1e-7


@pytest.mark.parametrize(
    ("arrival", "law", "name", "t", "truth"),
    [
        (0.42, "pareto(2.5,1)", "sojourn_tail", 7, "1.907829033123193410708540294096216321410e-1"),
        (0.2, "pareto(1.5,1)", "wait_tail", 25.5, "1.834176225001811108589705923910303854780e-1"),
    ],
)
def test_the_bound_of_paretos_delays(arrival, law, name, t, truth):
    """The values are reference cases."""
    assert_bound_holds(lambda: getattr(eq.MG1(arrival, law), name).enclose(t=t, method="contour"), truth)


@pytest.mark.parametrize("with_service", [False, True])
def test_the_bound_of_paretos_far_contour(with_service):
    """Against the sum over the delays, which meets no pole either, and is another formula."""
    traffic, t = eq.MG1("1/40", "pareto(1.5,1)").traffic, fmpq(121, 2)
    with working_precision(80):
        truth = hyperbola.Delays(traffic, traffic.law, t, with_service).cdf(t)
        for cut, share in ((1, 1), (10, 1), (30, 1), (30, 0.7), (30, 0.4)):
            with forced_truncation(cut):
                contour = hyperbola.Cut(traffic, traffic.law, t, with_service)
                contour._nodes_needed = int(contour._nodes_needed * share)
                contour._end = (contour._nodes_needed - fmpq(1, 2)) * contour._step
                ball = contour.cdf(t)
            assert ball.is_finite() and ball.contains(truth) and (ball.rad() < 2.0**-cut or share < 1)


def test_a_far_pareto_tail_is_that_of_one_long_service():
    """It tends to load/(1 - load) times the tail of the rest of a service, which is 2/(3 sqrt t)."""
    assert_holds(eq.MG1(load=0.5, law="pareto(1.5,1)").wait_tail(t=1e20, digits=12), "2/30000000000", 11, 9)


@pytest.mark.parametrize(
    ("model", "name", "given"),
    [
        ("mg1", "wait_quantile", {"arrival": 0.25, "level": 0.9}),
        ("mg1", "stationary", {"arrival": 0.25, "state": 5}),
        ("mg1", "loss", {"arrival": 3, "capacity": 4}),
        ("mg1", "empty_share", {"arrival": 0.25, "retrial": 2}),
        ("gimc", "wait_mean", {"service": 0.25, "servers": 3}),
    ],
)
def test_weibull_of_shape_one_is_exponential(model, name, given):
    key = "law" if model == "mg1" else "interarrival"
    found, known = (
        eq.evaluate(f"{model}.{name}", **given, **{key: law}, digits=10)
        for law in ("weibull(1,2)", "exp(1/2)")
    )
    assert str(found) == str(known) or found.exact == known.exact is not None


@pytest.mark.parametrize(
    ("shape", "infinite"),
    [
        (1.5, "stationary_mean queue_mean sojourn_mean wait_mean delayed_wait_mean delayed_queue_mean"),
        (2, "stationary_mean queue_mean sojourn_mean wait_mean delayed_wait_mean delayed_queue_mean"),
        (3, ""),
    ],
)
def test_moments_that_diverge(shape, infinite):
    queue = eq.MG1(0.25, f"pareto({shape},1)")
    names = "stationary_mean queue_mean sojourn_mean wait_mean delayed_wait_mean delayed_queue_mean delay"
    assert [name for name in names.split() if getattr(queue, name)().is_infinite] == infinite.split()
    assert all(
        getattr(queue, f"{name}_variance")().is_infinite
        for name in ("stationary", "queue", "wait", "sojourn")
    )
    table = eq.table("mg1.wait_moment", arrival=0.25, law=queue.law, over={"order": [0, 1, 2]})
    assert [value.is_infinite for value in table] == [False, shape <= 2, True]


def test_nothing_diverges_where_nobody_comes():
    idle = eq.MG1(0, "pareto(1,1)")
    assert idle.wait_mean().exact == idle.stationary_mean().exact == idle.stationary_variance().exact == 0
    assert idle.sojourn_mean().is_infinite and idle.sojourn_quantile(level=0.75).exact == 4
    classes = eq.Priority([0.5, 0], "exp(1),pareto(1,1)")
    assert classes.wait_mean(job_class=1).exact == 1 and classes.stationary_mean(job_class=2).exact == 0


def test_an_infinite_load():
    with pytest.raises(eq.InputError, match="is infinite"):
        eq.MG1(0.001, "pareto(1,1)").delay()
    full = eq.MG1(0.001, "pareto(1,1)", capacity=3)
    assert (full.stationary_mean().exact, full.loss().exact, full.throughput().exact) == (3, 1, 0)
    assert full.intensity().is_infinite and full.wait_mean().is_infinite


def test_a_load_next_to_one_is_decided():
    """exp(-1/2) lies between these rates."""
    near = "0.60653065971263342360379953499118045344191813548718695568"
    assert float(eq.MG1(near, "lognormal(0,1)").empty_share()) == pytest.approx(4.768e-57, rel=1e-3)
    for rate, law in ((near + "3", "lognormal(0,1)"), (1, "lognormal(-1/2,1)"), (0.5, "weibull(1/2,1)")):
        with pytest.raises(eq.InputError, match="no equilibrium"):
            eq.MG1(rate, law).empty_share()


def test_a_load_gives_an_irrational_rate():
    queue = eq.MG1(load=0.5, law="lognormal(0,1)")
    with mp.workdps(40):
        assert_holds(queue.wait_mean(), mp.exp(1.5) / 2, 20)
        assert_holds(queue.arrival, mp.exp(-0.5) / 2, 30)
        rate = eq.MG1(mp.nstr(mp.exp(-0.5) / 2, 35), queue.law)
    for name, given in (("stationary", {"state": 2}), ("wait_tail", {"t": 2}), ("throughput", {})):
        assert str(getattr(queue, name)(**given, digits=9)) == str(getattr(rate, name)(**given, digits=9))
    with pytest.raises(eq.InputError, match="irrational"):
        eq.MG1(arrival=0.5, load=0.5, law="lognormal(0,1)")


@pytest.mark.parametrize(
    ("with_units", "plain"),
    [
        ("lognormal(0,1,2ms)", "lognormal(0,1,0.002)"),
        ("weibull(2,2ms)", "weibull(2,0.002)"),
        ("pareto(3,2ms)", "pareto(3,0.002)"),
        ("sample(1ms,0,0.004s)", "sample(0.001,0,0.004)"),
    ],
)
def test_units(with_units, plain):
    assert str(eq.MG1("100/s", with_units).wait_mean()) == str(eq.MG1(100, plain).wait_mean())


@pytest.mark.parametrize(
    "text", ["lognormal(0,0)", "lognormal(0)", "weibull(0,1)", "pareto(2,0)", "sample(1,-2)"]
)
def test_bad_arguments(text):
    with pytest.raises(eq.InputError, match=r"must be|wrong arguments"):
        laws.parse(text)


@pytest.mark.parametrize("shape", [fmpq(1, 3), fmpq(15, 14), fmpq(3), fmpq(121, 2)])
@pytest.mark.parametrize("logarithm", [12, 14 + 1j, 30 - 0.5j])
def test_a_far_incomplete_gamma_function_is_mpmaths(shape, logarithm):
    with working_precision(128), mp.workdps(70):
        a = mp.mpf(int(shape.p)) / int(shape.q)
        true = mp.gammainc(a, mp.exp(mp.mpc(logarithm)), regularized=True)
        found = gamma_share(shape, acb(logarithm), True)
        with working_precision(300):
            assert found.contains(acb(mp.mpc(true))) and found.rel_accuracy_bits() > 70
