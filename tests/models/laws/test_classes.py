"""Priorities on several servers, networks with open classes, and the further measures of every queue."""

from fractions import Fraction

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.catalogue import Evaluator
from exactqueue.numeric.context import working_precision
from tests.reference.variants import mixed_count
from tests.support import assert_holds, ends

rates = st.fractions(Fraction(1, 8), Fraction(3, 4), max_denominator=8)
rows = st.lists(st.fractions(Fraction(1, 4), 1, max_denominator=4), min_size=2, max_size=2)
servers = st.lists(st.integers(1, 3), min_size=2, max_size=2)
FURTHER = ["queue_variance", "wait_variance", "sojourn_variance", "delayed_wait_mean", "delayed_queue_mean"]


@given(st.lists(rates, min_size=2, max_size=4), st.integers(2, 4), st.booleans())
def test_classes_share_the_queue_of_mmc(arrivals, count, preemptive):
    assume(sum(arrivals) < count)
    queue = eq.Priority(arrivals, ["exp(1)"] * len(arrivals), preemptive, count)
    present = [queue.stationary_mean(job_class=k + 1).exact for k in range(len(arrivals))]
    assert sum(present) == eq.MMC(sum(arrivals), 1, count).stationary_mean().exact
    assert (present[0] == eq.MMC(arrivals[0], 1, count).stationary_mean().exact) == preemptive


@pytest.mark.parametrize("preemptive", [False, True])
def test_a_class_that_never_comes_is_the_limit_of_a_rare_one(preemptive):
    never, rare = (eq.Priority([3, rate], "exp(2),exp(2)", preemptive, 3) for rate in (0, 1e-30))
    assert_holds(rare.wait_mean(job_class=2), never.wait_mean(job_class=2).exact, 20)


def test_several_servers_need_one_exponential_law():
    for laws in ("exp(1),exp(2)", "det(1),det(1)"):
        with pytest.raises(eq.InputError, match="same exponential law"):
            eq.Priority([1, 1], laws, servers=3)


@given(rates, st.tuples(rows, rows, rows), servers, st.integers(0, 3), st.integers(1, 2), st.integers(1, 3))
def test_a_mixed_network_sums_its_states(rate, times, counts, people, station, job_class):
    texts = {
        "times": ";".join(",".join(map(str, row)) for row in times),
        "servers": ",".join(map(str, counts)),
    }
    texts |= {
        "customers": f"0,{people},1",
        "arrival": f"{rate},0,0",
        "station": station,
        "job_class": job_class,
    }
    with working_precision(80):
        truth = ends(mixed_count("", texts))[0]
    assert_holds(eq.evaluate("closed_network.stationary_mean", **texts), truth, 18)


@given(st.tuples(rates, rates), st.tuples(rows, rows), st.tuples(rows, rows), servers)
def test_without_closed_classes_it_is_the_open_network(arrival, times, visits, counts):
    assume(sum(arrival) < 1)
    given = {"arrival": arrival, "times": times, "visits": visits, "servers": counts}
    mixed, plain = eq.ClosedNetwork([0, 0], **given), eq.OpenNetwork(**given)
    for name in ("throughput", "sojourn_mean", "utilization", "wait_mean"):
        for job_class in (1, "all"):
            first, second = (getattr(model, name)(station=2, job_class=job_class) for model in (mixed, plain))
            assert first.exact == second.exact is not None


def test_one_who_comes_all_the_same_is_slowed_by_the_others():
    network = eq.OpenNetwork(arrival=[0.5, 0], times=[[1], [3]])
    assert (
        network.sojourn_mean(job_class=2).exact == 6 and network.wait_mean(station=1, job_class=2).exact == 3
    )


def test_only_a_class_that_meets_the_overload_grows():
    given = {"arrival": "2,0.1", "times": "1,0;0,1"}
    assert eq.measures("open_network", **given, job_class=1)["L"].is_infinite
    (other,) = Evaluator(long_run=True).outcomes([("open_network.L", given | {"job_class": 2})])
    assert "station 1 has the load 2" in str(other)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"customers": "1,1"}, "Class 1 has arrivals"),
        ({"think": "1,0"}, "Class 1 has arrivals"),
        ({"arrival": "1,0"}, "station 1 the load 1"),
        ({}, "not given for a mixed network"),
    ],
)
def test_bad_mixed_networks(given, words):
    with pytest.raises(eq.InputError, match=words):
        eq.ClosedNetwork(**{"customers": "0,1", "arrival": "0.5,0", "times": "1;1"} | given).stationary(
            station=1, state=0
        )


@pytest.mark.parametrize("name", FURTHER)
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (eq.MG1(0.5, "exp(1)"), eq.MM1(0.5, 1)),
        (eq.GIMC("exp(2)", 1, 3), eq.MMC(2, 1, 3)),
        (eq.MG1(0.5, "det(1)"), eq.MDC(arrival=0.5, time=1, servers=1)),
        (eq.MG1(0.5, "erlang(2,2)"), eq.PhaseQueue(interarrival="exp(0.5)", law="erlang(2,2)")),
        (eq.GIMC("erlang(2,4)", 1, 3), eq.PhaseQueue(interarrival="erlang(2,4)", law="exp(1)", servers=3)),
    ],
)
def test_further_measures_agree_where_models_coincide(name, first, second):
    assert_holds(getattr(first, name)(), getattr(second, name)(digits=30).lower, 19)


@pytest.mark.parametrize("name", ["queue_variance", "delayed_wait_mean", "delayed_queue_mean"])
def test_further_measures_with_a_capacity(name):
    truth = getattr(eq.MMC(2, 1, 1, capacity=4), name)().exact
    assert getattr(eq.MG1(2, "exp(1)", 4), name)().exact == truth
    assert getattr(eq.PhaseQueue(interarrival="exp(2)", law="exp(1)", capacity=4), name)().exact == truth


@pytest.mark.parametrize("queue", [eq.MMC(2, 1, 3, capacity=3), eq.MG1(2, "det(1)", 1), eq.MM1(0, 1)])
def test_where_nobody_waits_there_is_no_mean_for_those_who_do(queue):
    assert queue.queue_variance().exact == 0
    for quantity in (queue.delayed_wait_mean, queue.delayed_queue_mean):
        with pytest.raises(eq.InputError, match="nobody waits"):
            quantity()
