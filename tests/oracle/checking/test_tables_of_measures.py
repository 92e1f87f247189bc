"""Files with several measures in a row, as people write them.

The right values are those of the textbook formulas. For arrival 1.8, service 1 and 3 servers: P0 = 20/137,
Pw = 243/685, Lq = 729/1370 and Wq = 81/274.
"""

import json
from collections import namedtuple

import openpyxl
import pytest

import exactqueue as eq
from tests.support import FAULTS, ROOT, run

RATES = "arrival=1.8 service=1"
CALLS = "mmc interval=30min t=20s"
FILES = {
    "script": (
        "mmc",
        5,
        "lam,mu,num_servers,P_wait,avg_queue_wait,Lq,Ls,util\n1.8,1,3,0.3547,0.2956,0.5321,2.332,0.60",
    ),
    "printed lines": (
        "mmc",
        3,
        "Results\nArrival rate (λ): 1.8\nService rate (μ): 1.0\nNumber of servers (c): 3\n"
        "Utilization (ρ): 60.00%\nAverage number in queue (Lq): 0.5321\nAverage time in system (W): 1.2956",
    ),
    "octave": (
        "mmc",
        6,
        "lambda = 1.8000\nmu = 1\nm = 3\nU = 0.6000\nR = 1.2956\nQ = 2.3321\n"
        "X = 1.8000\np0 = 0.1460\npm = 0.3547",
    ),
    "knitr": (
        "mmc",
        6,
        "We use 3 servers.\n\n```\n##   lambda mu c  k  m  RO        P0        Lq\n"
        "## 1    1.8  1 3 NA NA 0.6 0.1459854 0.5321168\n##          Wq   X       Wqq\n"
        "## 1 0.2956204 1.8 0.8333333\n```",
    ),
    "textbook": (
        "mmc arrival=1.8/h service=1/h",
        3,
        "$c$ & $P_0$ & $W_q$ (min) & $P(W_q>0)$ \\\\\n\\hline\n3 & 0.1460 & 17.74 & 0.3547 \\\\",
    ),
    "on its side": (
        f"mmc {RATES}",
        6,
        "Measure,c=2,c=3\nL,9.4737,2.3321\nLq,7.6737,0.5321\nWq,4.2632,0.2956",
    ),
    "long": ("mmc", 2, "lambda,mu,c,metric,value\n1.8,1,3,Lq,0.5321\n1.8,1,3,W,1.2956"),
    "rho as input": ("mmc service=1", 2, "rho,c,Lq,Wq\n0.6,3,0.5321,0.2956"),
    "load beside rates": ("mmc", 1, "lambda,mu,erlangs,c,Lq\n5.4,3,1.80,3,0.5321"),
    "decimal commas": ("mmc", 2, "λ;μ;c;Lq;Pw (%)\n1,8;1;3;0,5321;35,47"),
    "call centre": (
        CALLS,
        4,
        "Interval,Calls Offered,AHT,Agents,Service Level,ASA,Occupancy\n"
        "08:00,100,3:00,14,88.8%,0:08,71.4%\n09:00,100,3:00,9,n/a,inf,",
    ),
    "a row of units": (CALLS, 2, "Calls,AHT,Agents,SL,ASA\n-,[s],,%,s\n100,180,14,88.8,7.8"),
    "two service levels": (
        "mmc interval=30min",
        2,
        "Calls,AHT (min),Agents,SL (20s),SL (60s)\n100,3,14,0.888,0.954",
    ),
    "pyworkforce": (
        "mmc --column asa=t",
        2,
        "transactions,aht,asa,interval,raw_positions,service_level,waiting_probability\n"
        "100,3,0.3333333333333333,30,14,0.8883500191794669,0.1741319335950498",
    ),
    "percentiles": ("mm1", 2, "lambda,mu,W p90,P(W > 1)\n1,2,2.3026,0.3679"),
    "general service": ("mg1 law=det(1)", 2, "lambda,Lq,W\n0.5,0.250,1.500"),
    "erlang": ("erlang", 2, "A,N,Erlang B,Erlang C\n1,2,0.2000,0.3333"),
    "erlang table": (
        "erlang.b_load",
        4,
        "Erlang B traffic table\nN/B  1%  5%\n1  .0101 .0526\n10  4.461 6.216",
    ),
}


def checked(saved, text, words, *more):
    return run("check", saved("f.txt", text + "\n"), *words.split(), *more)


def rows_of(result):
    return json.loads(result.out)["rows"]


@pytest.mark.parametrize("kind", FILES)
def test_right_files_are_certified_whole(kind, saved):
    words, count, text = FILES[kind]
    result = checked(saved, text, words, "--json")
    assert (result.status, [row["verdict"] for row in rows_of(result)]) == (0, ["certified"] * count)


@pytest.mark.parametrize("kind", FILES)
def test_each_wrong_cell_is_found_alone(kind, saved):
    words, count, text = FILES[kind]
    spoilt = 0
    for row in rows_of(checked(saved, text, words, "--json")):
        claim = row["value"]
        if text.count(claim) == 1 and claim[-1:].isdigit() and len(claim) < 15:
            wrong = claim[:-1] + str((int(claim[-1]) + 5) % 10)
            found = rows_of(checked(saved, text.replace(claim, wrong), words, "--json"))
            assert [(r["value"], r["verdict"]) for r in found if r["verdict"] != "certified"] == [
                (wrong, "refuted")
            ]
            spoilt += len(found) == count
    assert spoilt or kind == "pyworkforce"


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("loss_no_capacity.csv", "erlang.b"),
        ("p_is_load.csv", "mmc.wait_mean arrival=1.8 servers=3"),
        ("measures_with_overload.csv", "mmc"),
        ("call_centre.csv", CALLS),
    ],
)
def test_the_sample_faults(file, words):
    assert run("check", FAULTS / file, *words.split()).status == 0


def test_the_classic_erlang_table():
    result = eq.check(FAULTS / "erlang_b_traffic.csv", "erlang.b_load")
    assert (result.certified, result.refuted, result.worst[0].true_value) == (3, 1, "17.50463501")


def test_intervals_of_a_simulation_are_counted():
    result = run("check", FAULTS / "half_width.csv", "mmc")
    assert result.status == 1 and "1 of 2 intervals cover (50%, nominally 95%)" in result.out


@pytest.mark.parametrize(
    "cells", ["Wq\n0.301 ± 0.01", "Wq_lo,Wq_hi\n0.29,0.30", "Wq_mean,Wq_halfwidth\n0.301,0.0054"]
)
def test_forms_of_an_interval(cells, saved):
    assert checked(saved, cells, f"mmc {RATES} servers=3").status == 0
    assert checked(saved, cells, "mmc arrival=1.75 service=1 servers=3").status == 1


def test_overload_and_gaps(saved):
    text = "lambda,mu,c,L,Lq,W,Wq\n3,1,3,inf,Inf,∞,\n4,1,3,-4.0,n/a,,inf\n1.8,1,3,inf,,,"
    found = [(row["line"], row["verdict"]) for row in rows_of(checked(saved, text, "mmc", "--json"))]
    assert found == [(2, "certified")] * 3 + [(3, "refuted"), (3, "certified"), (4, "refuted")]
    assert "1 certified, 2 empty" in checked(saved, text, "mmc").out
    nothing = checked(saved, "lambda,mu,c,L\n1,1,3,n/a", "mmc")
    assert nothing.status == 2 and "claims nothing" in nothing.err


def test_each_column_has_its_own_rule(saved):
    result = checked(saved, f"Lq,Wq\n{729 / 1370 * (1 + 1e-13)!r},0.30", f"mmc {RATES} servers=3", "--json")
    (file,) = json.loads(result.out)["files"]
    assert result.status == 0 and [column["rule"] for column in file["columns"]] == ["doubles", "printed"]


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        ("Wq\n1.2956", f"{RATES} servers=3", "fits sojourn_mean"),
        ("L\n0.5321", f"{RATES} servers=3", "fits queue_mean"),
        ("Wq\n0.8333", f"{RATES} servers=3", "those who wait"),
        ("U\n1.800", f"{RATES} servers=3", "all servers together"),
        ("Pb\n0.1592", "arrival=0.3 service=1 servers=3 capacity=3 sources=8", "call congestion"),
        ("Wq\n0.1667", "arrival=1 service=1 servers=1 capacity=2 abandon=1", "of=served"),
        ("Wq (s)\n0.2956", "arrival=1.8/min service=1/min servers=3", "min"),
        ("Pw\n35.47", f"{RATES} servers=3", "percent"),
    ],
)
def test_a_neighbouring_definition_is_named_and_not_certified(text, words, cause, saved):
    (row,) = rows_of(checked(saved, text, f"mmc {words}", "--json"))
    assert row["verdict"] == "refuted" and cause in row["cause"]


@pytest.mark.parametrize(
    ("text", "words", "column", "option"),
    [
        ("lambda,mu,c,Wq (furlongs)\n1,1,3,1", "mmc", "Wq (furlongs)", "--column"),
        ("Calls,AHT (s),Agents,ASA\n100,180,14,7.8", CALLS, "ASA", "--column 'ASA=wait_mean(s)'"),
        ("Calls,AHT,Agents,SL\n100,180,14,0.888", CALLS, "AHT", "--column 'AHT=aht(s)'"),
        ("lambda,mu,service time,c,L\n1,1,2,3,1", "mmc", "service time", "--column 'service time='"),
        ("lambda,mu,c,servers,L\n1,1,2,3,1", "mmc", "servers", "--column 'servers='"),
        ("lambda,mu,load,c,L\n1,1,1.5,3,1", "mmc", "load", "--column 'load='"),
        (
            "lambda,mu,c,queue length\n1.8,1,3,0.5321",
            "mmc",
            "queue length",
            "--column 'queue length=queue_mean'",
        ),
        ("lambda,mu,c,Q\n1.8,1,3,2.3321", "mmc", "Q", "--column 'Q=stationary_mean'"),
        ("lambda,mu,c,buffer,L\n1.8,1,3,2,1.9", "mmc", "buffer", "--column 'buffer=capacity'"),
        ("lambda,mu,c,Wq_ci95\n1.8,1,3,0.1", "mmc", "Wq_ci95", "--column"),
        (
            "lambda,mu,c,metric,value\n1.8,1,3,Wq (min),17.7",
            "mmc",
            "lambda",
            "--column 'lambda=arrival(/min)'",
        ),
    ],
)
def test_bad_input_names_the_column_and_the_option(text, words, column, option, saved):
    result = checked(saved, text, words)
    assert result.status == 2 and column in result.err and option in result.err


def test_other_columns_settle_an_ambiguous_one(saved):
    assert checked(saved, "lambda,mu,c,L,queue length\n1.8,1,3,2.3321,0.5321", "mmc").status == 0
    assert checked(saved, "lambda,mu,c,L,queue length\n1.8,1,3,2.3321,2.3321", "mmc").status == 1


def test_without_a_model_the_likely_command_is_shown():
    assert "call_centre.csv mmc interval=30min t=20s" in run("check", FAULTS / "call_centre.csv").err


def test_a_parameter_that_a_quantity_refuses_is_not_dropped_from_a_file(saved):
    result = checked(saved, "arrival,service,capacity,t,level,value\n1,1,2,1,0.5,2", "mmc.staffing")
    assert result.status == 2 and "does not allow for capacity" in result.err


def test_a_workbook_with_percentages(saved):
    book = openpyxl.Workbook()
    book.active.append(["Calls", "AHT (s)", "Agents", "Service level %", "Occupancy"])
    book.active.append([100, 180, 14, 88.8, 0.714])
    book.active["E2"].number_format = "0.0%"
    book.save("day.xlsx")
    assert eq.check("day.xlsx", "mmc", interval="30min", t="20s").certified == 2


@pytest.mark.parametrize("ending", ["csv", "tsv", "jsonl", "xlsx", "md", "tex"])
def test_what_table_writes_reads_back(ending, saved):
    words = ["mmc", "service=1/min", "t=20s", "--over", "arrival=1.8/min,4/min", "--over", "servers=3,5"]
    assert run("table", *words, "-o", f"t.{ending}").status == 0
    result = eq.check(f"t.{ending}")
    assert result and result.certified == 3 * 18 + 5


def test_the_frozen_table_of_measures(saved):
    frozen = ROOT / "tests" / "tabulation" / "writing" / "samples" / "measures-1.csv"
    words = "mmc", "service=1/min", "--over", "arrival=1.8/min,4/min", "servers=3", "-d", 6
    assert run("table", *words).out == frozen.read_text() and eq.check(frozen).certified == 18


def test_a_model_in_eval_plot_and_python(saved):
    assert "Wq   0.29562" in run("eval", "mmc", *RATES.split(), "servers=3", "-d", 5).out
    assert run("plot", "mmc", "service=1", "servers=3", "--over", "arrival=1,2", "-o", "p.svg").status == 0
    frame = eq.table("mmc", over={"servers": [2, 3]}, arrival="1.8", service=1).to_pandas()
    assert frame["Wq"].tolist() == [81 / 19, 81 / 274]


Result = namedtuple("Result", "Lq Wq")


def mm1(arrival, service):
    return {"L": arrival / (service - arrival), "Wq": arrival / service / (service - arrival)}


def test_approx_takes_several_measures():
    expected = eq.approx("mmc", arrival="1.8", service=1, servers=3)
    assert Result(729 / 1370, 81 / 274) == expected and expected == {"P0": 20 / 137, "servers": 3}
    assert Result(729 / 1370, 355 / 274) != expected
    assert "fits sojourn_mean" in "".join(expected.explain({"Lq": 729 / 1370, "Wq": 355 / 274}))
    with pytest.raises(eq.InputError, match="'Z' names no measure"):
        assert expected == {"Lq": 729 / 1370, "Z": 1}


def test_hunt_takes_several_measures():
    options = {"over": {"arrival": (0.1, 0.9)}, "service": 1, "trials": 30}
    assert eq.hunt("mm1", mm1, **options).finding is None
    result = eq.hunt("mm1", lambda arrival, service: mm1(arrival, service) | {"W": 1 / service}, **options)
    assert result.finding.quantity == "mm1.sojourn_mean"
