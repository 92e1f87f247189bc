"""`approx` and `hunt` with vectors, laws and counts. The true values are textbook formulas."""

import json
import math
import pickle
import shlex
import sys

import numpy as np
import pandas as pd
import pytest

import exactqueue as eq
from exactqueue.oracle.hunting import laws
from tests.support import run

HALF = {"arrival": 1, "service": 2}
GEOMETRIC = [0.5 ** (n + 1) for n in range(6)]
LOADS = {"service": 1, "over": {"arrival": (0.1, 0.9)}, "trials": 12}


def geometric(arrival, service):
    return [(1 - arrival / service) * (arrival / service) ** n for n in range(8)]


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        np.array,
        pd.Series,
        lambda p: dict(enumerate(p)),
        lambda p: np.array([p]),
        lambda p: np.array([p]).T,
    ],
)
@pytest.mark.parametrize("states", [{}, {"state": range(6)}, {"state": "0..5"}, {"state": np.arange(6)}])
def test_a_law_by_state(form, states):
    expected = eq.approx("mm1.stationary", **HALF, **states)
    assert (form(GEOMETRIC) == expected) is True
    assert form([*GEOMETRIC[:5], 0.016]) != expected


def test_states_are_still_a_set_for_one_number():
    expected = eq.approx("mm1.stationary", **HALF, state=[0, 1])
    assert expected == 0.75 and expected == [0.5, 0.25] and expected != [0.25, 0.5]
    with pytest.raises(eq.InputError, match="needs state"):
        assert eq.approx("mm1.stationary", **HALF) == 0.5


def test_moments_by_order_and_a_grid_of_times():
    moments = [math.factorial(k) / 2 for k in (1, 2, 3)]
    assert moments == eq.approx("mm1.wait_moment", **HALF) == moments
    assert eq.approx("mm1.wait_moment", **HALF, order=[0, 1]) == [1, 0.5]
    times = np.linspace(0, 3, 7)
    expected = pickle.loads(pickle.dumps(eq.approx("mm1.wait_tail", **HALF, t=times)))
    assert np.exp(-times) / 2 == expected
    assert expected == dict(zip(times, np.exp(-times) / 2, strict=True))
    table = [[math.exp(-(mu - 1) * t) / mu for t in (1, 2, 3)] for mu in (2, 4)]
    assert table == eq.approx("mm1.wait_tail", arrival=1, service=[2, 4], t=[1, 2, 3])


def test_classes_stations_and_measures():
    classes = {"arrivals": [0.25, 0.25], "laws": "exp(1),exp(1)"}
    assert eq.approx("priority.wait_mean", **classes) == [2 / 3, 4 / 3]
    assert eq.approx("priority.wait_mean", **classes) != [2 / 3]
    assert eq.approx("open_network", times=[0.5, 0.25], arrival=1) == {"L": [1, 1 / 3], "X": 1}
    assert eq.approx("mm1", **HALF) == {"Wq": 0.5, "stationary": GEOMETRIC, "wait_moment": [0.5, 1]}
    assert eq.approx("mm1", **HALF) != {"Wq": 0.5, "wait_moment": [0.5, 1.1]}


@pytest.mark.parametrize(
    ("actual", "line"),
    [
        ([0.5, 0.25, 0.1], "mm1.stationary state=2 is refuted"),
        ([0.5, 0.25], "got 2 values in place of 3, one for each state"),
        ([], "got no value in place of one for each state"),
        ({0: 0.5, 1: 0.25}, "got the keys '0, 1', which are not the values of state"),
        ([[0.5, 0.5]] * 3, "got 2 values in place of one, and no parameter has several"),
    ],
)
def test_a_wrong_vector_is_explained(actual, line):
    expected = eq.approx("mm1.stationary", **HALF, state=range(3))
    assert actual != expected and line in expected.explain(actual)


def test_hunt_takes_a_vector_over_what_the_subject_does_not_take():
    assert eq.hunt("mm1.stationary", geometric, **LOADS).findings == ()

    def cut_off(arrival, service):
        return [*geometric(arrival, service)[:7], (arrival / service) ** 7]

    result = eq.hunt("mm1.stationary", cut_off, **LOADS)
    assert (result.finding.params, result.finding.entry) == ({"arrival": 0.9, "service": 1}, "state=7")
    assert "entry state=7" in str(result)
    assert eq.hunt("mm1.stationary", geometric, state=range(9), **LOADS).finding.failure == "wrong shape"


def test_hunt_passes_a_grid():
    def tail(arrival, service, t):
        return arrival * np.exp((arrival - service) * np.minimum(t, 5))

    assert not eq.hunt("mm1.wait_tail", tail, t=[0, 1, 5], **LOADS).finding
    assert eq.hunt("mm1.wait_tail", tail, t="0..6", **LOADS).finding.entry == "t=6"


def pollaczek(arrival, law):
    return arrival * law.moment(2) / (2 * (1 - arrival * law.mean))


def only_exponential(arrival, law):
    return arrival * law.mean**2 / (1 - arrival * law.mean)


def test_hunt_searches_over_laws_and_its_test_runs():
    right = eq.hunt("mg1.wait_mean", pollaczek, trials=150)
    assert right.findings == () and "erlang" in right.ranges["law"]
    assert not eq.hunt("mg1.wait_mean", only_exponential, over={"law": "exp"}, trials=20).finding
    result = eq.hunt("mg1.wait_mean", only_exponential, trials=20)
    assert result.finding.params["law"].name == "det"
    assert pickle.loads(pickle.dumps(result)).finding.params["law"].variance == 0
    names = {}
    exec(result.test.replace("from ", "# "), names)
    names["only_exponential"] = only_exponential
    with pytest.raises(AssertionError):
        names["test_mg1_wait_mean"]()
    names["only_exponential"] = pollaczek
    names["test_mg1_wait_mean"]()


def test_hunt_hands_over_a_law_for_each_class_and_passes_over_what_is_declined():
    def cobham(arrivals, laws):
        if any(law.name == "gamma" for law in laws):
            raise NotImplementedError
        pairs = list(zip(arrivals, laws, strict=True))
        loads = np.cumsum([0, *(rate * law.mean for rate, law in pairs)])
        return sum(rate * law.moment(2) / 2 for rate, law in pairs) / (1 - loads[:-1]) / (1 - loads[1:])

    result = eq.hunt("priority.wait_mean", cobham, over={"arrivals": (0.01, 0.2)}, rtol=1e-9, trials=30)
    assert result.findings == () and result.passed_over["not implemented by the subject"]


def test_a_law_has_its_parameters_and_moments():
    law = eq.NativeLaw("erlang(2,4)")
    assert (law.name, law.parameters, type(law.phases)) == ("erlang", {"phases": 2, "rate": 4}, int)
    assert (law.mean, law.variance, law.scv, law.moments(3)) == (0.5, 0.125, 0.5, [0.5, 0.375, 0.375])
    assert (law.transform(4), law.cdf(0.25)) == pytest.approx((0.25, 1 - 2 / math.e))
    assert eq.NativeLaw("hyperexp(1/4:1,3/4:3)").parameters == {"probability": [0.25, 0.75], "rate": [1, 3]}
    assert eq.NativeLaw("ph(1,0;-2,2;0,-3)").moves == [[-2, 2], [0, -3]]
    assert eq.NativeLaw("det(2min)").time == eq.NativeLaw("det(2min)").mean == 120


@pytest.mark.parametrize("family", [*laws.ORDINARY, "lognormal", "weibull", "pareto"])
def test_the_means_of_the_laws_searched_are_powers_of_two(family):
    assert {math.frexp(law.mean)[0] for law in laws.of_families([family], True)} == {0.5}


def test_a_command_gets_a_laws_moments_and_gives_a_vector():
    def hunted(quantity, code, *words):
        command = shlex.join(
            [sys.executable, "-S", "-c", f"import sys; a, m, v = map(float, sys.argv[1:]); print({code})"]
        )
        command += " {arrival} {law.mean} {law.scv}"
        return json.loads(
            run("hunt", quantity, "arrival=0.25", "--command", command, "--trials", 3, "--json", *words).out
        )

    assert hunted("mg1.wait_mean", "a * m * m * (1 + v) / 2 / (1 - a * m)")["findings"] == []
    found = hunted("mg1.stationary", "[1 - a * m, 0.123456]", "state=0,1", "law=det(1)")["findings"]
    assert [each["entry"] for each in found] == ["state=1"]


@pytest.mark.parametrize(
    "given", [{}, {"over": {"servers": (1, 40)}}, {"servers": 5}, {"over": {"servers": "2,3"}}]
)
def test_counts_are_ints(given):
    def erlang_b(load, servers):
        blocking = 1
        for n in range(1, servers + 1):
            blocking = load * blocking / (n + load * blocking)
        return blocking

    assert eq.hunt("erlang.b", erlang_b, trials=15, **given).findings == ()
    assert "TypeError" in eq.hunt("erlang.b", erlang_b, trials=5, over={"servers": (0.5, 4)}).finding.got


def test_every_kind_of_failure_is_reported_in_one_run():
    def faulty(arrival, service, state):
        value = 0.5 ** (state + 1)
        if state >= 50:
            return math.exp(1000) if state >= 60 else value / 0
        return [value, value * (1 + 1e-8), 2 * value, math.nan, math.inf][state // 10]

    result = eq.hunt("mm1.stationary", faulty, **HALF, over={"state": (0, 69)}, trials=60)
    assert [(each.params["state"], each.failure) for each in result.findings] == [
        *((10, "wrong"), (20, "wrong"), (30, "not a number"), (40, "not a number")),
        *((50, "exception"), (60, "exception")),
    ]
    assert result.finding == result.findings[0] and result.test.count("def test_") == 6


def test_a_parameter_with_a_default_stays_there_if_the_subject_does_not_take_it():
    def loads(times, arrival):
        return [arrival * time for time in times]

    result = eq.hunt("open_network.utilization", loads, trials=10)
    assert result.findings == () and set(result.ranges) == {"times", "arrival"}


def test_rates_for_each_class_are_no_grid():
    def load(times, arrival):
        return sum(rate * row[0] for rate, row in zip(arrival, times, strict=True))

    model = {"arrival": [0.125, 0.25], "times": [[1], [2]]}
    assert eq.approx("open_network.utilization", **model, station=1, inputs="double") == load(**model)
    result = eq.hunt(
        "open_network.utilization", lambda times, arrival, station: load(times, arrival), **model, station=1
    )
    assert (result.trials, result.findings) == (1, ())
