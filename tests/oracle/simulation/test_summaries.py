"""Replications and means with their spread, from seeded simulators and from tables with known tails."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.oracle.simulation.summaries.spread import chain_of
from exactqueue.oracle.simulation.systems import system_of
from tests.reference.simulators import only, queue, replications
from tests.support import run

MM3 = {"arrival": 2.4, "service": 1, "servers": 3}
RUNS = {"run_length": 300, "warmup": 30}


@cache
def pool(**bug):
    return pd.DataFrame(replications(1, 3000 if "capacity" in bug else 100, 300, 30, **bug))


@pytest.mark.parametrize("options", [{}, RUNS])
def test_replications_show_a_slow_service_and_pass_the_right_one(options):
    right = eq.simulated(pool(), "mmc", **MM3, **options)
    assert right and {test["method"] for test in right.tests[:5]} == {"model" if options else "shrunk t"}
    assert float(right.tests[0]["true_value"]) == pytest.approx(96 / 89)
    assert eq.simulated(pool(service=1 / 1.05), "mmc", **MM3, **options).failed[0]["name"] == "U"


def test_short_runs_at_a_high_load_are_excused_only_by_their_length():
    model = {"arrival": 0.95, "service": 1}
    runs = replications(1, 300, 500, 0, servers=1, **model)
    del runs["P(Wq > 2)"]
    assert eq.simulated(runs, "mm1", **model, run_length=500)
    result = eq.simulated(runs, "mm1", **model)
    assert result.status == 1 and "give run_length" in str(result)


def test_the_spread_of_mm1_is_the_known_one():
    """The asymptotic variance of L is 2 rho (1 + rho)/(1 - rho)^4, and the start-up that of time_average."""
    model = eq.MM1(arrival=0.8, service=1)
    spread = chain_of(system_of(model)).spread("stationary_mean", None, 0, 100)
    assert spread.deviation**2 * 100 == pytest.approx(2 * 0.8 * 1.8 / 0.2**4)
    assert spread.low == pytest.approx(float(model.time_average(start=0, t=100)) - 4, rel=0.005)


@pytest.mark.parametrize(
    ("column", "measure"),
    [
        ("Wq", "wait_mean"),
        ("W", "sojourn_mean"),
        ("Pw", "delay"),
        ("U", "utilization"),
        ("L", "stationary_mean"),
        ("loss", "loss"),
    ],
)
def test_the_spread_and_skewness_are_those_of_many_runs(column, measure):
    spread, values = (
        chain_of(system_of(eq.MMC(**MM3, capacity=8))).spread(measure, None, 30, 300),
        pool(capacity=8)[column],
    )
    assert spread.deviation == pytest.approx(values.std(), rel=0.05)
    if column in ("L", "U"):  # the others are ratios, whose skewness is not that of their linear part
        assert spread.skewness == pytest.approx(stats.skew(values), abs=0.12)


def test_pooling_sees_what_no_point_shows():
    rates = np.linspace(1.5, 2.4, 30).round(3)
    grid = {"arrival": rates, "U": rates / 3 * 1.02, "U_sd": 0.03, "n": 5, "run_length": 1000}
    assert eq.simulated(grid, "mmc", service=1, servers=3)
    (test,) = eq.simulated(grid, "mmc", service=1, servers=3, independent=True).failed
    assert test["where"] == "all points" and test["estimate"] == pytest.approx(1.02)


HALF = f"{stats.t.isf(0.025, 15) * 0.05:.5f}"
SPELLINGS = {
    "sd": "lambda,mu,W_mean,W_sd,n\n1,2,1.15000,0.20000,16",
    "se": "lambda,mu,mean_W,se_W,replications\n1,2,1.15000,0.05000,16",
    "R": "lambda,mu,W.mean,sd(W),reps\n1,2,1.15000,0.20000,16",
    "half-width": f"lambda,mu,W,W_ci95,n\n1,2,1.15000,{HALF},16",
    "ends": f"lambda,mu,W_lo,W_hi,n\n1,2,{1.15 - float(HALF):.5f},{1.15 + float(HALF):.5f},16",
    "level": f"lambda,mu,W,W_ci90,n\n1,2,1.15000,{stats.t.isf(0.05, 15) * 0.05:.5f},16",
    "sign": f"lambda,mu,W,runs\n1,2,1.15000 ± {HALF},16",
    "beside theory": "lambda,mu,W_theory,W_sim,W_std,n\n1,2,1.0,1.15000,0.20000,16",
    "labels": "lambda = 1\nmu = 2\nreplications = 16\nW = 1.15000\nW sd = 0.20000",
    "down the side": "lambda = 1\nmu = 2\n\nmetric,mean,sd,n\nW,1.15000,0.20000,16",
    "two down the side": "lambda = 1\nmu = 2\n\nmetric,mean,sd,n\nW,1.15000,0.20000,16\nU,0.5,0.1,9",
    "an interval down the side": f"lambda = 1\nmu = 2\nruns = 16\n\nmetric,mean,ci95\n"
    f"W,1.15000,{HALF}\nU,0.5,0.1",
    "described": "lambda = 1\nmu = 2\n\n,W\ncount,16.0\nmean,1.15000\nstd,0.20000\nmin,0.7\n50%,1.1\nmax,1.6",
    "units": "lambda (/min),mu (/min),W (s),W_sd (s),n\n1,2,69.0000,12.0000,16",
    "commas": "lambda;mu;W;W_sd;n\n1;2;1,15000;0,20000;16",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_spread_gives_students_p(spelling, saved):
    """W is 1, and a high mean is not shrunk, so t = 3."""
    tests = eq.simulated(saved("s.csv", SPELLINGS[spelling] + "\n"), "mm1").tests
    assert tests[0]["count"] == 16
    assert tests[0]["p"] / len(tests) == pytest.approx(2 * stats.t.sf(3, 15), rel=0.005)


def test_what_follows_a_sign_can_be_said(saved):
    name = saved("s.csv", "W\n1.15000 ± 0.20000\n")
    result = eq.simulated(name, "mm1", arrival=1, service=2, spread="sd", replications=16)
    assert result.tests[0]["p"] == pytest.approx(2 * stats.t.sf(3, 15), rel=0.005)
    assumed = str(eq.simulated(name, "mm1", arrival=1, service=2))
    assert "5 are assumed" in assumed and "at 95%" in assumed and "1 of 1 intervals cover" in assumed


def test_rows_of_statistics_are_no_runs(saved):
    text = "run,U\n1,0.501\n2,0.512\n3,0.489\n4,0.497\nMean,0.49975\nStd Dev,0.0095\n95% CI,0.015\n"
    result = eq.simulated(saved("s.csv", text), "mm1", arrival=1, service=2)
    assert result.tests[0]["count"] == 4 and "'Std Dev'" in result.not_read[0]["what"]


@pytest.mark.parametrize(
    ("data", "params", "why"),
    [
        ({"Wq": 1.1}, MM3, "Give run_length"),
        ({"Wq": [1.1, 1.1, 1.1]}, MM3, "a spread of zero"),
        ({"Wq": [9.1, 7.3]}, MM3 | {"arrival": 3}, "infinite"),
        (
            {"Wq": (lambda r: r["start"] - r["arrival_time"])(only(queue(1, 200)))},
            MM3,
            "successive rows are correlated",
        ),
    ],
)
def test_what_cannot_be_judged_is_said(data, params, why):
    result = eq.simulated(data, "mmc", **params)
    assert result.status == 3 and why in repr(result)


def test_a_bare_mean_is_judged_by_its_run_length():
    assert eq.simulated({"Wq": 1.1}, "mmc", **MM3, run_length=100_000)
    assert eq.simulated({"Wq": 2.08}, "mmc", **MM3, run_length=100_000).status == 1


def test_an_impossible_value_and_a_repeated_run():
    assert eq.simulated({"Pw": [64.1, 65.2]}, "mmc", **MM3).status == 1
    assert eq.simulated({"loss": [0.01, 0]}, "mmc", **MM3).status == 1
    assert eq.simulated(pd.concat([pool()[:3]] * 30), "mmc", **MM3).tests[0]["count"] == 3


def test_a_doubt_about_a_column_leads_to_a_question():
    with pytest.raises(eq.InputError, match="'capac' may be capacity"):
        eq.simulated(pool(capacity=8)[:30].drop(columns="loss").assign(capac=8), "mmc", **MM3)


MEASURED = [
    name for name in catalogue.model_names() if catalogue.MeasuresOf(catalogue.entries(name)[0].form).entries
]


@pytest.mark.parametrize("model", MEASURED)
def test_every_model_with_measures_takes_summaries(model):
    entries = catalogue.find_either(model).entries
    entry = next((each for each in entries if each.quantity.name == "wait_mean"), entries[0])
    truth = float(eq.evaluate(entry.name, **entry.example, digits=6))
    runs = truth * (1 + 0.01 * np.random.default_rng(0).standard_normal(20))
    for factor, status in ((1, 0), (1.05, 1)):
        data = {catalogue.HEADINGS[entry.quantity.name]: runs * factor}
        assert eq.simulated(data, model, **entry.example).status == status


def test_check_keeps_its_meaning_for_intervals_and_points_here(saved):
    name = saved("s.csv", "lambda,mu,W,n_runs\n1,2,1.03 ± 0.02,10\n")
    checked = run("check", name, "mm1")
    assert checked.status == 1 and "`exactqueue simulated`" in checked.out
    assert run("simulated", name, "mm1").status == 0
