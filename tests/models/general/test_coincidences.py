"""Where two models describe one queue, their unrelated kernels must give the same values."""

from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.models._mdc.steady import ConstantService
from exactqueue.numeric.context import working_precision
from tests.support import assert_holds

LOADS = st.sampled_from(
    [Fraction(1, 1000), Fraction(1, 3), Fraction(1, 2), Fraction(4, 5), Fraction(999, 1000)]
)
RATES = st.fractions(Fraction(1, 4), 4, max_denominator=6)
TIMES = st.sampled_from([0, "0.001", "0.7", 3, 40])
SERVERS = st.integers(1, 6)
PH = "ph(3/4,1/4;-3,1;1/2,-2)"
PH_MEAN = Fraction(25, 44)


def assert_same(first, second, label=""):
    if second.exact == 0:
        assert first.exact == 0, label
    else:
        assert_holds(first, second.refined(32).lower, 25, truth_digits=30)


def assert_same_measures(first, second, **asked):
    (name, params), (other, others) = first, second
    ours, theirs = eq.measures(name, **params, **asked, digits=25), eq.measures(other, **others, **asked)
    assert len(ours) >= 11
    for measure in ours.keys() & theirs.keys():
        assert_same(ours[measure], theirs[measure], measure)
    state = asked["state"]
    assert_same(
        eq.evaluate(f"{name}.stationary", **params, state=state, digits=25),
        eq.evaluate(f"{other}.stationary", **others, state=state),
    )


ASKED = st.fixed_dictionaries(
    {
        "t": TIMES,
        "level": st.sampled_from(["0.123", "0.9876"]),
        "order": st.integers(0, 4),
        "state": st.integers(0, 9),
    }
)


@given(LOADS, RATES, SERVERS, ASKED)
def test_poisson_arrivals_make_gimc_mmc(load, service, servers, asked):
    shared, arrival = {"service": service, "servers": servers}, load * service * servers
    assert_same_measures(
        ("gimc", {"interarrival": f"exp({arrival})", **shared}),
        ("mmc", {"arrival": arrival, **shared}),
        **asked,
    )


@given(LOADS, RATES, SERVERS, st.booleans(), ASKED)
def test_exponential_services_make_phase_queue_gimc(load, service, servers, is_smooth, asked):
    rate = load * service * servers
    gaps = (
        f"erlang(3,{3 * rate})"
        if is_smooth
        else "ph(3/4,1/4;{},{};{},{})".format(*(x * PH_MEAN * rate for x in (-3, 1, Fraction(1, 2), -2)))
    )
    shared = {"interarrival": gaps, "servers": servers}
    assert_same_measures(
        ("phase_queue", {"law": f"exp({service})", **shared}),
        ("gimc", {"service": service, **shared}),
        **asked,
    )


@given(LOADS, SERVERS, st.sampled_from([-1, 0, 1, 5, 60]), st.booleans(), ASKED)
def test_one_phase_makes_phase_queue_mmc(load, servers, room, is_overloaded, asked):
    arrival = servers * (1 / load if is_overloaded else load)
    shared = {"servers": servers, "capacity": max(servers + room, 1)}
    assert_same_measures(
        ("phase_queue", {"interarrival": f"exp({arrival})", "law": "exp(1)", **shared}),
        ("mmc", {"arrival": arrival, "service": 1, **shared}),
        **asked,
    )


@given(
    LOADS,
    st.sampled_from([PH, "erlang(3,132/25)", "hyperexp(1/2:1,1/2:22/3)"]),
    st.sampled_from(["inf", 1, 7]),
    ASKED,
)
def test_poisson_arrivals_make_phase_queue_mg1(load, law, capacity, asked):
    shared = {"law": law, "capacity": capacity}
    # A map whose phases turn, but arrive alike, is Poisson.
    rate = load / PH_MEAN
    stream = f"map({-1 - rate},1;2,{-2 - rate};{rate},0;{rate / 2},{rate / 2})"
    assert_same_measures(
        ("phase_queue", {"interarrival": stream, **shared}), ("mg1", {"arrival": rate, **shared}), **asked
    )


@given(LOADS, st.sampled_from([0, "0.3", 1, "7.25", 300]), st.integers(0, 200))
def test_the_kernel_of_mdc_with_one_server_is_mg1(load, t, state):
    other = eq.MG1(load, "det(1)")
    with working_precision(140):
        queue = ConstantService(fmpq(*load.as_integer_ratio()), fmpq(1), 1)
        found = queue.wait("").tail(fmpq(*Fraction(t).as_integer_ratio())), *queue.at_arrival([state])
        found += queue.variance(), queue.sojourn().moment(3)
    truths = (
        other.wait_tail(t=t),
        other.stationary(state=state),
        other.stationary_variance(),
        other.sojourn_moment(order=3),
    )
    for value, truth in zip(found, truths, strict=True):
        assert_holds(value, truth.refined(32).lower, 25, truth_digits=30)


@given(LOADS, st.integers(2, 7), st.integers(0, 3))
def test_the_waits_of_mdc_follow_from_its_states(load, servers, k):
    """Crommelin: a wait is at most k services if fewer than (k + 1) c are present."""
    model, offered = eq.MDC(load * servers, 1, servers), load * servers
    law = [model.stationary(state=n, digits=40).lower for n in range((k + 1) * servers)]
    assert_holds(model.wait_cdf(t=k, digits=25), sum(law), 25, truth_digits=30)
    assert_holds(
        model.utilization(), 1 - sum((servers - n) * p for n, p in enumerate(law[:servers])) / servers, 30
    )
    assert model.throughput().exact == offered


@given(RATES, RATES, st.integers(1, 3), st.sampled_from(["inf", 4]), st.integers(0, 4), st.integers(0, 4))
def test_one_phase_makes_the_transients_those_of_mmc(arrival, service, servers, capacity, start, state):
    ours = eq.PhaseQueue(f"exp({arrival})", f"ph(1/3,2/3;{-service - 1},1;0,{-service})", servers, capacity)
    theirs = eq.MMC(arrival, service, servers, capacity)
    for name in ("transient", "tail", "mean", "variance", "taboo", "occupation", "time_average"):
        asked = {"start": start, "t": "1.5"} | (
            {"state": state} if name in "transient tail taboo occupation" else {}
        )
        assert_same(getattr(ours, name)(**asked, digits=25), getattr(theirs, name)(**asked), name)
    for name in ("cdf", "tail", "pdf", "chance", "mean"):
        asked = {"start": start, "target": state} | ({} if name in ("chance", "mean") else {"t": "1.5"})
        value, truth = (getattr(model, f"passage_{name}")(**asked, digits=25) for model in (ours, theirs))
        if str(truth) == "inf":
            assert str(value) == "inf"
        else:
            assert_same(value, truth, name)


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("wait_tail", {"t": 2}),
        ("sojourn_cdf", {"t": 2}),
        ("empty", {"t": 2}),
        ("busy_cdf", {"t": 2}),
        ("workload_lst", {"t": 1, "s": 2}),
        ("workload_cdf", {"t": "0.5", "work": "0.5"}),
        ("customer_wait_cdf", {"customer": 4, "t": 1}),
        ("customer_no_wait", {"customer": 9}),
        ("stationary", {"state": 400}),
        ("wait_moment", {"order": 5}),
        ("wait_lst", {"s": 3}),
    ],
)
@pytest.mark.parametrize(
    ("law", "same"),
    [("ph(1/2,0,1/2;-1,0,0;1,-9,0;0,0,-3)", "hyperexp(1/2:1,1/2:3)"), ("ph(1,0;-3,3;0,-3)", "erlang(2,3)")],
)
def test_ph_serves_mg1_by_every_method(name, asked, law, same):
    truth, quantity = getattr(eq.MG1(1, same), name)(**asked), getattr(eq.MG1(1, law), name)
    for method in {"series", "phases"} & {*eq.MG1.quantities()[name].methods} or [None]:
        assert_same(quantity(**asked, method=method, digits=25), truth)


@given(
    st.lists(
        st.tuples(RATES, st.sampled_from(["exp(9)", "det(1/20)", "uniform(0,1/7)"])), min_size=1, max_size=3
    )
)
def test_priorities_conserve_work(classes):
    """Kleinrock's law: the loads weigh the waits to the total load times the wait without priorities."""
    arrivals, laws = [rate / 2 for rate, _ in classes], [law for _, law in classes]
    alone = [eq.MG1(rate, law) for rate, law in zip(arrivals, laws, strict=True)]
    loads, model = [queue.intensity().exact for queue in alone], eq.Priority(arrivals, laws)
    residual = sum(queue.wait_mean().exact * (1 - load) for queue, load in zip(alone, loads, strict=True))
    weighted = sum(load * model.wait_mean(job_class=k).exact for k, load in enumerate(loads, 1))
    assert weighted == sum(loads) * residual / (1 - sum(loads))
    assert eq.Priority(arrivals, laws, True).sojourn_mean(job_class=1).exact == alone[0].sojourn_mean().exact


@given(st.integers(1, 400), RATES, st.integers(1, 20), st.integers(0, 12))
def test_thinkers_and_one_station_are_finite_sources(customers, think, servers, state):
    network = eq.ClosedNetwork(customers, times="0.25", servers=servers, think=think)
    queue = eq.MMC(1 / think, 4, servers, sources=customers)
    for name in ("throughput", "stationary_mean", "sojourn_mean", "utilization", "queue_mean", "wait_mean"):
        assert_same(getattr(network, name)(station=1, digits=25), getattr(queue, name)(), name)
    assert_same(network.stationary(station=1, state=state, digits=25), queue.stationary(state=state))


@given(
    st.lists(st.tuples(RATES, st.sampled_from([1, 2, 3, 8, "inf"])), min_size=1, max_size=4),
    st.integers(0, 7),
    st.integers(1, 7),
    RATES,
)
def test_equal_classes_are_one_class(stations, first, second, think):
    times, servers = map(list, zip(*stations, strict=True))
    one = eq.ClosedNetwork(first + second, times=times, servers=servers, think=think)
    two = eq.ClosedNetwork([first, second], times=[times, times], servers=servers, think=[think, think])
    for station in range(1, len(times) + 1):
        for name in ("throughput", "stationary_mean", "queue_mean"):
            whole = getattr(one, name)(station=station).exact
            assert getattr(two, name)(station=station).exact == whole
            assert getattr(two, name)(station=station, job_class=2).exact == whole * second / (first + second)
        law = [two.stationary(station=station, state=n).exact for n in range(first + second + 2)]
        assert (
            sum(law) == 1
            and sum(n * p for n, p in enumerate(law)) == one.stationary_mean(station=station).exact
        )


@given(LOADS, st.lists(RATES, min_size=1, max_size=3), st.fractions(0, Fraction(9, 10), max_denominator=10))
def test_a_line_with_feedback_is_a_row_of_mm1(load, services, back):
    size, flow = len(services), load * min(services)
    routing = [
        [int(j == i + 1) + back * (i == size - 1 and j == 0) for j in range(size)] for i in range(size)
    ]
    network = eq.OpenNetwork(services, arrivals=[flow * (1 - back), *[0] * (size - 1)], routing=routing)
    visited = eq.OpenNetwork(services, arrival=flow * (1 - back), visits=[1 / (1 - back)] * size)
    times = [eq.MM1(flow, service).sojourn_mean().exact for service in services]
    assert network.sojourn_mean(station=size).exact == times[-1]
    assert network.sojourn_mean().exact == visited.sojourn_mean().exact == sum(times) / (1 - back)
