"""A day with carry-over. The cases are model-computed; the other truths are the audit's exponentials."""

import math
from fractions import Fraction
from functools import cache

import pytest
from flint import arb, fmpq
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.models._schedule import deadlines
from exactqueue.models._schedule.day import Day
from exactqueue.models._schedule.population import Beginning, Law
from exactqueue.numeric.context import forced_truncation, working_precision
from exactqueue.numeric.special.poisson import poisson_at_least
from proofs_check.domains import fractions, vectors
from tests.reference import days
from tests.support import assert_bound_holds, assert_case, assert_holds, cases, ends, fraction, needs_kernel

CASES = cases("schedule")
SMALL = [case for case in CASES if len(case["params"]["arrivals"]) < 20 and case["value"] != "inf"]
OF_PERIODS = ("delay", "loss", "abandonment", "wait_mean", "time_average", "queue_mean", "utilization")
RATES = fractions("1/2", "3", 3)


def named(case):
    return f"{case['quantity']}-{case['value'][:8]}"


def assert_same(first, second):
    """Each is narrow, so they agree to 18 digits. A 0 must be exact on both sides."""
    assert_holds(first, sum(ends(second)) / 2, 19, truth_digits=18)


@pytest.mark.parametrize(
    "case",
    [pytest.param(c, marks=[needs_kernel] * (len(c["params"]["arrivals"]) > 20)) for c in CASES],
    ids=named,
)
def test_reference_cases(case):
    if case["value"] == "inf":
        assert float(eq.evaluate(case["quantity"], **case["params"])) == math.inf
    elif case in SMALL:
        assert_case(case)
    else:
        assert_holds(eq.evaluate(case["quantity"], **case["params"], digits=38), case["value"], 38, 39)


def enclosing(name, params):
    own = {key: value for key, value in params.items() if key in ("t", "state", "period", "of")}
    day = eq.Schedule(**{key: value for key, value in params.items() if key not in own})
    return lambda: getattr(day, name).enclose(**own)


@pytest.mark.parametrize("case", SMALL, ids=named)
def test_the_bounds_hold_at_every_cut(case):
    enclose = enclosing(case["quantity"].removeprefix("schedule."), case["params"])
    assert_bound_holds(enclose, case["value"], cuts=(1, 10))


@pytest.mark.parametrize(
    ("name", "own"),
    [("mean", {"t": "1/100"}), ("time_average", {}), ("queue_mean", {}), ("wait_mean", {})],
)
def test_the_bounds_hold_for_a_stationary_start(name, own):
    """M/M/1 at load 9/10, whose means lie mostly in a long tail. L and Wq are 9, and Lq is 8.1."""
    params = {"arrivals": "9/10", "servers": 1, "service": 1, "interval": "1/50", "start": "stationary"}
    assert_bound_holds(enclosing(name, params | own), "8.1" if name == "queue_mean" else 9, cuts=(1, 6))


TWO_PERIODS = {
    "arrivals": "1,2",
    "servers": "1,2",
    "service": 1,
    "interval": "1/2",
    "capacity": 4,
    "start": 2,
}
FIRST = {**TWO_PERIODS, "period": 1}


@cache
def plain_truth(name, t="0"):
    with working_precision(200):
        return days.plain(name, FIRST | {"t": t, "of": "served"}).mid().fmpq()


def assert_inside(truth, ball):
    assert ends(ball)[0] <= fraction(truth) <= ends(ball)[1]


@pytest.mark.parametrize("name", ["utilization", "served", "served_wait", "at once", "across a change"])
def test_the_bounds_pay_for_mass_that_is_missing(name, monkeypatch):
    """Half of the start is gone, and nothing else is cut."""
    halved = Beginning(Law([0, 0, 1], 1), 2, arb(0), arb(0))
    monkeypatch.setattr(Beginning, "of", lambda _: halved)
    served = 1 - plain_truth("loss")
    with working_precision(100):
        day = Day(eq.Schedule(**TWO_PERIODS)._plan)
        if name in ("at once", "across a change"):
            t = "0" if name == "at once" else "1/2"
            assert_inside(plain_truth("service_level", t), day.service_level(0, fmpq(t)))
        else:
            truths = {"served": served, "served_wait": served * plain_truth("wait_mean")}
            assert_inside(truths.get(name) or plain_truth(name), getattr(day, name)(0))


@pytest.mark.parametrize("guess", ["_guessed_reach", "_nodes"])
def test_the_bounds_pay_for_a_short_reach_and_rough_nodes(guess, monkeypatch):
    def moved(*size, exact=deadlines._nodes):
        return [node._replace(near=node.near * fmpq(99, 100), error=arb("0.011")) for node in exact(*size)]

    monkeypatch.setattr(deadlines, guess, moved if guess == "_nodes" else lambda *_: 3)
    with working_precision(100):
        ball = Day(eq.Schedule(**TWO_PERIODS)._plan).service_level(0, fmpq(1, 2))
    assert_inside(plain_truth("service_level", "1/2"), ball)


@pytest.mark.parametrize("least", [30, 60])
def test_the_bound_on_a_missing_mean_holds_for_the_worst_event(least):
    """Nobody leaves, and the event is that of the most arrivals: E[N; N >= n] = mean P(N >= n - 1)."""
    with working_precision(100):
        chance, truth = poisson_at_least(least, fmpq(2)), 2 * poisson_at_least(least - 1, fmpq(2))
        with forced_truncation(1):
            assert Beginning(Law([1], 0), 0, arb(0), arb(0)).missing_mean(chance, fmpq(2), math.inf) > truth


@settings(max_examples=12)
@given(RATES, st.integers(1, 4), RATES, st.just(0) | RATES, st.none() | st.integers(1, 7), RATES)
def test_one_stationary_period_is_mmc(arrival, servers, service, abandon, capacity, t):
    assume(capacity or abandon or 2 * arrival <= servers * service)
    shared = {"servers": servers, "service": service, "abandon": abandon, "capacity": capacity}
    day = eq.Schedule(arrivals=arrival, interval="1/2", start="stationary", **shared)
    steady = eq.measures("mmc", arrival=arrival, t=t, **shared)
    queue = eq.MMC(arrival=arrival, **shared)
    for name in OF_PERIODS:
        assert_same(getattr(day, name)(), steady["stationary_mean" if name == "time_average" else name])
    assert_same(day.wait_mean(of="served"), queue.wait_mean(of="served"))
    assert_same(day.service_level(t=t), steady["service_level"])
    assert_same(day.steady_service_level(t=t), steady["service_level"])
    assert_same(day.transient(state=1, t="1/3"), queue.stationary(state=1))


@st.composite
def _days(draw):
    return {
        "arrivals": (draw(RATES), draw(st.just(0) | RATES), draw(RATES)),
        "servers": (*draw(vectors(st.integers(0, 3), 2)), draw(st.integers(1, 3))),
        "service": draw(vectors(RATES, 3)),
        "interval": draw(vectors(fractions("1/4", "1", 4), 3)),
        "abandon": draw(vectors(st.just(0) | RATES, 3)),
        "capacity": draw(st.none() | st.integers(3, 6)),
        "start": draw(st.integers(0, 2)),
    }


@settings(max_examples=10)
@given(_days(), st.integers(0, 2), fractions("1/5", "4/5", 5), fractions("1/4", "2", 4))
def test_splitting_a_period_changes_nothing(params, k, share, t):
    split = {name: v[: k + 1] + v[k:] if isinstance(v, tuple) else v for name, v in params.items()}
    lengths = params["interval"]
    split["interval"] = (*lengths[:k], lengths[k] * share, lengths[k] * (1 - share), *lengths[k + 1 :])
    whole, parts = eq.Schedule(**params), eq.Schedule(**split)
    asked = [(name, {}) for name in OF_PERIODS]
    for name, own in [
        *asked,
        ("wait_mean", {"of": "served"}),
        ("service_level", {"t": t}),
        ("mean", {"t": t}),
    ]:
        assert_same(getattr(whole, name)(**own), getattr(parts, name)(**own))


@settings(max_examples=10)
@given(_days(), st.sampled_from([None, 1, 2, 3]))
def test_the_served_the_lost_and_the_abandoning_add_up(params, period):
    """By t = 300 fewer than 1e-30 still wait."""
    day = eq.Schedule(**params)
    shares = day.service_level(t=300, period=period), day.loss(period=period), day.abandonment(period=period)
    assert abs(sum(share.lower for share in shares) - 1) < Fraction(1, 10**19)


@settings(max_examples=10)
@given(_days())
def test_those_admitted_have_left_or_are_still_there(params):
    day, change = eq.Schedule(**params), 0
    for k, (length, servers) in enumerate(zip(params["interval"], params["servers"], strict=True)):
        busy = servers and servers * day.utilization(period=k + 1).lower
        left = busy * params["service"][k] + day.queue_mean(period=k + 1).lower * params["abandon"][k]
        change += length * (params["arrivals"][k] * (1 - day.loss(period=k + 1).lower) - left)
    assert abs(params["start"] + change - day.mean(t=sum(params["interval"])).lower) < Fraction(1, 10**18)


@settings(max_examples=40)
@given(
    vectors(st.integers(0, 1), 3),
    vectors(st.sampled_from([0, 0, 1, 2]), 3),
    vectors(st.sampled_from([0, 0, 1]), 3),
    st.integers(1, 3),
    st.integers(0, 3),
    st.integers(1, 3),
)
def test_a_value_is_exactly_0_just_where_the_exponentials_give_0(
    arrivals, servers, abandon, capacity, start, period
):
    vectors = {"arrivals": arrivals, "servers": servers, "abandon": abandon}
    params = {name: ",".join(map(str, vector)) for name, vector in vectors.items()}
    params |= {"service": 1, "interval": "1/4", "capacity": capacity, "start": min(start, capacity)}
    fates = days.day_of(params).fates(period - 1)
    for name, own in [
        *(
            (name, {"period": period})
            for name in ("delay", "loss", "abandonment", "time_average", "queue_mean")
        ),
        *((name, {"t": Fraction(period, 4), "state": 1}) for name in ("transient", "tail")),
        ("wait_mean", {"period": period, "of": "served"}),
    ]:
        if name == "wait_mean" and days.lower(fates["served"]) <= 0:
            with pytest.raises(eq.InputError, match="Nobody who arrives then is served"):
                eq.evaluate("schedule.wait_mean", **params, **own)
            continue
        with working_precision(200):
            truth = days.plain(name, params | own)
        value = eq.evaluate(f"schedule.{name}", **params, **own)
        assert_holds(value, 0 if truth.contains(0) else fraction(truth.mid().fmpq()), 19)


def test_a_wait_is_infinite_only_if_some_arrival_can_be_left_behind():
    day = {"arrivals": 1, "servers": "1,3,0", "service": 1, "interval": 1, "abandon": "1,1,0"}
    assert float(eq.Schedule(**day, capacity=4).wait_mean(period=1)) == math.inf
    assert float(eq.Schedule(**day, capacity=3).wait_mean(period=3)) == math.inf
    with working_precision(200):
        truth = days.plain("wait_mean", day | {"capacity": 3, "period": 1})
    assert_holds(eq.Schedule(**day, capacity=3).wait_mean(period=1), truth.mid().fmpq(), 19)


def test_no_server_before_the_last_deadline_is_a_service_level_of_0():
    day = eq.Schedule(arrivals=1, servers="0,0,1", service=1, interval=1)
    assert day.service_level(t=1, period=1).exact == day.service_level(t=0, period=2).exact == 0
    assert day.service_level(t="1.001", period=1).lower > 0


def test_a_tiny_value_has_all_its_digits():
    """Nobody leaves, so Q(t) is Poisson."""
    value = eq.Schedule(arrivals="1,2", servers=0, service=1, interval=1).transient(state=80, t=2)
    assert_holds(value, _poisson(80, 3), 19)


def _poisson(n, mean):
    return Fraction(mean**n, math.factorial(n)) / sum(Fraction(mean**k, math.factorial(k)) for k in range(99))


def test_rates_may_be_long_fractions():
    """Rates that no machine integer holds, within 1e-30 of those of a reference case."""
    case = next(case for case in SMALL if case["quantity"] == "schedule.service_level")
    params = case["params"] | {"service": Fraction(5, 4) + Fraction(1, 3**70)}
    assert_holds(eq.evaluate(case["quantity"], **params, digits=50), case["value"], 48, truth_digits=30)


def test_calls_means_units_and_shrinkage_stand_for_the_rates_and_servers():
    plain = eq.Schedule(arrivals="2,4", servers="3,6", service="1/2,1/3", interval="15,30", abandon="1/4")
    typed = eq.Schedule(
        calls=[30, 120],
        servers=[5, 9],
        shrinkage="30%",
        aht="2min,3min",
        interval="15min,0.5h",
        patience="4min",
    )
    assert_same(typed.service_level(t="20s"), plain.service_level(t="1/3"))
    assert_same(typed.wait_mean(), plain.wait_mean() * 60)


def test_an_overloaded_period_has_a_steady_service_level_of_0():
    day = eq.Schedule(arrivals="1,3", servers=2, service=1, interval="3,1")
    assert day.steady_service_level(t=0, period=2).exact == 0
    assert day.steady_service_level(t=0).exact == Fraction(1, 2) * Fraction(2, 3)  # Erlang C is 1/3


@pytest.mark.parametrize(
    ("change", "quantity", "message"),
    [
        ({"servers": "1,2"}, "delay", "servers has 2 entries and arrivals has 3, so period 3 has no servers"),
        ({"capacity": 2, "start": 3}, "delay", "above the capacity"),
        ({"start": "stationary"}, "delay", "cannot keep up"),
        ({"start": "stationary", "arrivals": "0,1", "servers": 0}, "delay", "no one stationary"),
        ({"arrivals": 0}, "delay", "Nobody arrives all day"),
        ({"servers": 0}, "utilization", "No server"),
        ({"servers": 0, "capacity": 1, "start": 1}, "wait_mean", "Nobody who arrives then is admitted"),
        ({"period": 4}, "delay", "There is no period 4"),
        ({"interval": "30min"}, "delay", "has a unit"),
        ({"interval": "1,0,1"}, "delay", "Entry 2 of interval"),
        ({"aht": 2}, "delay", "Keep one"),
        ({"state": "full", "t": 1}, "transient", "no state 'full'"),
    ],
)
def test_what_has_no_value_is_refused(change, quantity, message):
    params = {"arrivals": "1,2,3", "servers": 1, "service": 1, "interval": 1} | change
    with pytest.raises(eq.InputError, match=message):
        eq.evaluate(f"schedule.{quantity}", **params)
