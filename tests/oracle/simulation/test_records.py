"""Records from seeded simulators, right and with planted bugs. True values are from textbook formulas."""

import math
import re
from functools import partial

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import exactqueue as eq
from exactqueue import laws
from exactqueue.oracle.simulation.records.laws import Tabulated
from exactqueue.oracle.simulation.records.times import last_place
from tests.reference.simulators import erlang_2, lognormal, only, queue, rounded

MM3 = {"arrival": 2.4, "service": 1, "servers": 3}
BOTH = MM3 | {"capacity": 6, "abandon": 0.5}
CLASSES = {"arrivals": [0.4, 0.4], "laws": "exp(1),exp(1)"}
one_server = partial(queue, 1, 2000, 0.8, 1)


def constant(time):
    return lambda _, count: np.full(count, time)


def broken(result):
    assert result.status == 1 and not result
    return [each["rule"] for each in result.broken]


def failed(result):
    assert result.status == 1 and not result.broken
    return [test["name"] for test in result.failed]


@pytest.mark.parametrize(
    ("make", "model", "params"),
    [
        (one_server, "mm1", {"arrival": 0.8, "service": 1}),
        (one_server, "M/M/1", {"lam": 0.8, "service_time": 1}),
        (partial(queue, 1, 600, warmup=100), "mmc", MM3),
        (partial(queue, 1, 400, 4), "mmc", MM3 | {"arrival": 4}),
        (partial(queue, 1, 600, **BOTH), "mmc", BOTH),
        (lambda: only(queue(1, 600, capacity=3)), "mmc", MM3 | {"capacity": "servers"}),
        (partial(queue, 1, 300, servers=math.inf), "mmc", MM3 | {"servers": "inf"}),
        (partial(one_server, erlang_2, 4), "mg1", {"arrival": 0.8, "law": "erlang(2,2)", "capacity": 4}),
        (
            partial(one_server, lambda r, n: r.gamma(0.5, 2, n)),
            "mg1",
            {"arrival": 0.8, "law": "gamma(.5,.5)"},
        ),
        (
            partial(one_server, lambda r, n: r.choice([1 / 3, 1.5], n)),
            "mg1",
            {"arrival": 0.8, "law": "discrete(.5:1/3,.5:1.5)"},
        ),
        (partial(queue, 1, 600, service=constant(1.0)), "mdc", {"arrival": 2.4, "time": 1, "servers": 3}),
        (
            partial(queue, 1, 600, gaps=constant(0.5)),
            "gimc",
            {"interarrival": "det(.5)", "service": 1, "servers": 3},
        ),
        (partial(one_server, classes=[0.5, 0.5], warmup=200), "priority", CLASSES),
        (
            partial(queue, 1, 600, classes=[0.5, 0.5]),
            "priority",
            CLASSES | {"arrivals": [1.2, 1.2], "servers": 3},
        ),
        (
            partial(one_server, lambda r, n: r.lognormal(-0.5, 1, n)),
            "mg1",
            {"arrival": 0.8, "law": "lognormal(-0.5,1)", "discipline": "fcfs"},
        ),
        (
            partial(one_server, lambda r, n: 0.6 + 0.6 * r.pareto(2.5, n)),
            "mg1",
            {"arrival": 0.8, "law": "pareto(2.5,0.6)"},
        ),
        (
            partial(one_server, lambda r, n: r.choice([0.2, 0.2, 2.5], n)),
            "mg1",
            {"arrival": 0.8, "law": "sample(.2,.2,2.5)"},
        ),
    ],
)
def test_a_right_simulator_is_consistent_in_full_and_rounded(make, model, params):
    records = make()
    for data in (
        records,
        records | {name: records[name].round(2) for name in ("arrival_time", "start", "end")},
    ):
        result = eq.simulated(data, model, **params)
        assert result, str(result)
        assert result.verdict == "consistent" and "certified" not in str(result).lower()


@given(
    seed=st.integers(0, 10**6),
    servers=st.integers(1, 4),
    load=st.sampled_from([0.3, 0.95, 1.5]),
    room=st.sampled_from([0, 2, math.inf]),
    abandon=st.sampled_from([0, 0.5]),
    decimals=st.sampled_from([1, 2, 12]),
    warmup=st.sampled_from([0, 20]),
    has_classes=st.booleans(),
)
@example(seed=4082, servers=1, load=0.95, room=0, abandon=0, decimals=1, warmup=20, has_classes=True)
def test_no_rule_is_broken_by_right_records(
    seed, servers, load, room, abandon, decimals, warmup, has_classes
):
    model = {
        "arrival": load * servers,
        "service": 1,
        "servers": servers,
        "capacity": servers + room,
        "abandon": abandon,
    }
    if has_classes:
        records = queue(seed, 150, load, 1, classes=[0.7, 0.3], warmup=warmup)
        data = rounded(records, decimals) | {"class": records["class"]}
        result = eq.simulated(
            data, "priority", arrivals=[0.7 * load, 0.3 * load], laws="exp(1),exp(1)", order=[1, 2]
        )
    else:
        result = eq.simulated(rounded(queue(seed, 150, **model, warmup=warmup), decimals), "mmc", **model)
    assert result.broken == []


def test_many_short_runs_are_not_biased_by_their_unfinished():
    result = eq.simulated([queue(seed, 80) for seed in range(300)], "mmc", **MM3)
    assert result and result.detectable < 0.04


@pytest.mark.parametrize(
    ("bug", "model", "rule"),
    [
        ({"last_first": True}, MM3, "first come, first served"),
        ({"servers": 4}, MM3, "at most 3 in service"),
        ({"servers": 2}, MM3, "no server is idle while someone waits"),
        ({"forgets": 0.01}, MM3, "no server is idle while someone waits"),
        ({"capacity": 7}, BOTH, "at most 6 inside"),
        ({"capacity": 5}, BOTH, "nobody is turned away while there is room"),
        ({"capacity": 9}, MM3, "nobody is turned away"),
        ({"abandon": 0.1}, MM3, "nobody reneges"),
    ],
)
def test_a_bug_in_the_logic_breaks_its_rule(bug, model, rule):
    assert broken(eq.simulated(queue(1, 600, **model | bug), "mmc", **model)) == [rule]


def test_the_first_record_that_breaks_a_rule_is_named(saved):
    rows = "arrival,start,end\n0.101,0.101,2.003\n0.507,3.109,3.517\n0.903,2.003,3.109\n1.201,3.517,4.211\n"
    result = eq.simulated(saved("r.csv", rows), "mm1", arrival=1, service=2)
    assert result.broken == [
        {
            "rule": "first come, first served",
            "record": "r.csv, line 4",
            "what": "starts at 2.003 while r.csv, line 3, which came earlier, still waits",
            "count": 1,
        }
    ]


def test_rules_of_classes_laws_and_columns():
    records = one_server(classes=[0.5, 0.5])
    assert broken(eq.simulated(records, "priority", **CLASSES, order=[2, 1])) == [
        "an earlier class goes first"
    ]
    slow = one_server(constant(1.001))
    assert broken(eq.simulated(slow, "mdc", arrival=0.8, time=1)) == [
        "each service is one that its law can give"
    ]
    records["waiting_time"] = records["end"] - records["arrival_time"]
    assert broken(eq.simulated(records, "priority", **CLASSES)) == ["the columns agree"]


@pytest.mark.parametrize(
    ("bug", "model", "test"),
    [
        ({"arrival": 2.7}, MM3, "arrival rate"),
        ({"service": 1 / 1.15}, MM3, "mean service"),
        ({"service": erlang_2}, MM3, "law of services"),
        ({"service": lognormal}, MM3, "law of services"),
        ({"gaps": lambda r, n: erlang_2(r, n) / 2.4}, MM3, "law of gaps"),
        ({"abandon": 0.75}, BOTH, "abandonment rate"),
        (
            {"service": lambda r, n: r.exponential(1, n).repeat(2)[:n]},
            MM3,
            "independence of services from the last",
        ),
        (
            {"service": lambda _, n: np.random.default_rng(1).exponential(1, n)},
            MM3,
            "independence of services from the gap before",
        ),
    ],
)
def test_a_bug_in_the_inputs_fails_its_test(bug, model, test):
    assert failed(eq.simulated(queue(1, 1500, **model | bug), "mmc", **model))[0] == test


def test_a_small_capacity_shows_without_the_rejected():
    result = eq.simulated(only(queue(1, 400, capacity=7)), "mmc", **MM3, capacity=8)
    assert "arrival rate with one place left" in failed(result)


def test_any_law_has_a_test_of_its_mean():
    slow = one_server(lambda r, n: r.uniform(0, 2.2, n))
    result = eq.simulated(slow, "mg1", arrival=0.8, law="hyperexp(.5:1,.5:2)")
    assert ("mean service", "Chernoff") in [(test["name"], test["method"]) for test in result.failed]
    gaps = queue(1, 1500, 1, 2, gaps=erlang_2)
    assert eq.simulated(gaps, "gimc", interarrival="erlang(2,2)", service=1, servers=2)
    assert "mean gap" in failed(
        eq.simulated(gaps, "gimc", interarrival="erlang(2,2.3)", service=1, servers=2)
    )


def test_chernoff_bounds_the_gamma_tail_and_is_near_it():
    table, values = Tabulated(laws.Gamma(2.5, 2.5)), np.random.default_rng(0).gamma(2.5, 0.42, 3000)
    exact = 2 * stats.gamma.sf(values.sum(), 2.5 * 3000, scale=0.4)
    assert exact < table.mean_test("", "", "means", table.fitted(values, 0)[0]).p < 50 * exact < 0.1
    assert stats.gamma.sf(table.beyond(1e-7), 2.5, scale=0.4) == pytest.approx(0.7e-7, rel=0.43)


def test_the_report_has_estimates_true_values_and_the_bias_that_would_be_seen():
    result = eq.simulated(queue(1, 2000), "mmc", **MM3)
    test = next(test for test in result.tests if test["name"] == "mean service")
    assert test["true_value"] == "1" and test["estimate"] == pytest.approx(1, abs=0.05)
    assert test["detectable"] == pytest.approx(
        (stats.norm.isf(0.001 / 8) + 1.28) / test["count"] ** 0.5, rel=0.01
    )
    assert float(result.estimates[0]["true_value"]) == pytest.approx(96 / 89)  # Erlang C is 288/445


def test_too_little_data_says_how_much_is_needed():
    result = eq.simulated(queue(1, 20), "mmc", **MM3)
    span = float(re.search(r"span at least about ([0-9.]+[0-9])", str(result))[1])
    assert result.status == 3 and not result and result.verdict == "undecided"
    assert eq.simulated(queue(1, 1.3 * span), "mmc", **MM3)
    assert "times as much" in repr(eq.simulated(queue(1, 45), "mmc", **MM3))


def test_unlisted_reneging_is_not_judged():
    result = eq.simulated(only(queue(1, 600, **BOTH)), "mmc", **BOTH)
    assert result.status == 3 and "no customer who reneged is listed" in repr(result)


def test_a_run_counts_once():
    once, again = (eq.simulated(runs, "mmc", **MM3) for runs in ([queue(1, 300)], [queue(1, 300)] * 20))
    assert again.tests == once.tests and "counted once (19)" in str(again)


def test_finite_sources():
    random, rows, free = np.random.default_rng(0), [], 0
    due = list(random.exponential(5, 4))
    for _ in range(3000):
        due.remove(arrival := min(due))
        rows.append((arrival, start := max(arrival, free), free := start + random.exponential(1)))
        due.append(free + random.exponential(5))
    judge = partial(
        eq.simulated, rows, "mmc", header=["arrival", "start", "end"], arrival=0.2, service=1, servers=1
    )
    assert judge(sources=4) and "arrival rate" in failed(judge(sources=5))


@pytest.mark.parametrize(
    ("model", "params", "named"),
    [
        ("priority", CLASSES | {"preemptive": "yes"}, "preemptive=yes"),
        ("mm1", {"arrival": 1, "service": 2, "catastrophe": 0.1}, "catastrophe"),
        ("mmc", MM3 | {"shrinkage": 0.1}, "shrinkage"),
        ("mmc", MM3 | {"patience_law": "det(1)"}, "patience_law"),
        *(
            ("mg1", {"arrival": 0.5, "law": "exp(1)", name: value}, name)
            for name, value in (("discipline", "lcfs"), ("vacation", "det(1)"), ("retrial", 1))
        ),
        ("open_network", {"arrival": [1, 1], "times": "0.1,0.1;0.2,0.2"}, "several classes"),
        ("npolicy", {"arrival": 1, "service": 2, "threshold": 3}, "npolicy"),
    ],
)
def test_a_variant_without_a_replay_is_refused_by_name(model, params, named):
    with pytest.raises(eq.InputError, match=f"{named}.* cannot be replayed"):
        eq.simulated(queue(1, 50), model, **params)


@pytest.mark.parametrize(
    ("form", "unit"), [(".2f", 0.01), (".0f", 1), (".6g", 0.01), (".4e", 0.1), (".17g", 0)]
)
def test_the_last_place_is_told_from_the_values(form, unit):
    times = np.random.default_rng(0).uniform(0, 5000, 500)
    assert last_place(np.array([float(format(time, form)) for time in times])) == pytest.approx(unit)


def test_times_too_coarse_for_the_rules_give_no_verdict():
    result = eq.simulated(rounded(queue(1, 600), 0), "mmc", **MM3)
    assert result.status == 3 and "too coarse" in repr(result)


def test_one_large_round_value_does_not_coarsen_the_last_place():
    assert last_place(np.append(np.arange(1, 100) / 10, 10)) == pytest.approx(0.1)
