"""The `table` command: its formats, its columns, and the files that it reads."""

import csv
import io
import json
import os
import time
from fractions import Fraction
from pathlib import Path

import mpmath
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.tabulation.values import Accuracy, fill
from tests.support import fraction, run

SAMPLES = Path(__file__).parent / "samples"
HALF = ["mm1.stationary", "arrival=0.5", "service=1"]
QUEUE = ["mm1.transient", "arrival=0.9", "service=1", "start=0"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(*words):
    result = run("table", *words)
    assert result.status == 0, result.err
    return result.out


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        (
            "csv",
            "quantity,arrival,service,state,value\n"
            "mm1.stationary,0.5,1,0,0.500\nmm1.stationary,0.5,1,19,9.54e-7\n",
        ),
        (
            "markdown",
            "mm1.stationary arrival=0.5 service=1\n\n"
            "| state | value |\n|---|---|\n| 0 | 0.500 |\n| 19 | 9.54e-7 |\n",
        ),
        (
            "latex",
            "% mm1.stationary arrival=0.5 service=1\n\\begin{tabular}{rl}\n"
            "\\hline\nstate & value \\\\\n\\hline\n"
            "0 & 0.500 \\\\\n19 & $9.54 \\times 10^{-7}$ \\\\\n\\hline\n\\end{tabular}\n",
        ),
    ],
)
def test_formats(form, expected):
    assert table(*HALF, "--over", "state=0,19", "-d", 3, "--format", form) == expected


def test_json_lines_hold_numbers_as_text():
    assert json.loads(table(*HALF, "state=1", "-d", 3, "--format", "jsonl", "--double")) == {
        "quantity": "mm1.stationary",
        "params": {"arrival": "0.5", "service": "1", "state": "1"},
        "value": "0.250",
        "double": "0.25",
    }


def test_two_way_layout():
    text = table(
        "mm1.stationary", "service=1", "--over=state=0,1", "--over=arrival=1/2,1/4", "--across=state", "-d4"
    )
    assert text.splitlines() == [
        "quantity,arrival,service,state=0,state=1",
        "mm1.stationary,0.5,1,0.5000,0.2500",
        "mm1.stationary,0.25,1,0.7500,0.1875",
    ]


AWKWARD = [
    [*QUEUE, "--over", "t=0,1/3,1e-9", "--over", "state=0,400,(5,100),(1..3)"],
    ["mmc.delay", "arrival=0.5", "service=1", "--over", "capacity=inf,1e3", "--over", "servers=1,3"],
    [
        "mg1.wait_moment",
        "arrival=0.5",
        "--over",
        "order=1,12",
        "--over",
        "law=uniform(0,2),discrete(0.5:1,0.5:2)",
    ],
    ["batch_arrival.mean", "arrival=1", "service=1", "start=0", "t=1", "--over", "batch=2,(1:1/3,4:2/3)"],
    ["tandem.survival", "interval=1", "t=2", "start=1,2", "--over", "services=(1,500),(0.5,1/3)"],
    ["chain.stationary", "file=0>1:2,1>0:3", "--over", "state=0,1"],
    ["paths.ballot", "b=3", "slope=1", "--over", "a=2,9,1e9"],
    ["birth_death.mean", "births=", "deaths=", "start=0", "--over", "t=1,2"],
]


@pytest.mark.parametrize("ending", ["csv", "tsv", "jsonl", "xlsx"])
@pytest.mark.parametrize("words", AWKWARD, ids=lambda words: words[0])
def test_check_reads_back_what_is_written(words, ending):
    across = ["--across", words[-1].partition("=")[0]] if ending != "jsonl" else []
    expected = len(records(table(*words)))
    for options in (["-d", 3], ["-d", 16, "--enclosure", "--double"], ["-d", 30, *across]):
        table(*words, *options, "-o", f"rows.{ending}")
        rows = []
        assert eq.check(f"rows.{ending}", each_row=rows.append), (options, rows)
        assert len(rows) == expected


@given(st.integers(1, 19), st.integers(0, 1200), st.integers(1, 25))
def test_enclosure_and_double_against_fractions(twentieths, state, digits):
    load = Fraction(twentieths, 20)
    words = "mm1.stationary", "service=1", f"arrival={load}", f"state={state}", "-d", digits
    (row,) = records(table(*words, "--enclosure", "--double"))
    truth, lower, upper = (1 - load) * load**state, fraction(row["lower"]), fraction(row["upper"])
    assert lower < truth < upper and upper - lower <= 20 * fraction(row["value"]) / 10**digits
    assert float(row["double"]) == float(truth)


def test_the_double_is_right_at_few_digits():
    words = "mmc.transient", "arrival=1", "service=1", "servers=inf", "start=0", "state=0"
    for row in records(table(*words, "--over", "t=1..5", "-d", 2, "--double")):
        with mpmath.workdps(40):
            assert float(row["double"]) == float(mpmath.exp(mpmath.expm1(-int(row["t"]))))


def test_the_bytes_do_not_depend_on_the_method():
    words = *QUEUE, "--over", "t=0,1,5", "--over", "state=0..9", "--enclosure", "--double"
    assert len({table(*words, "--method", name) for name in ("bessel", "uniformization", "squaring")}) == 1
    words = (
        *HALF,
        "--over",
        "state=0..4",
        "--enclosure",
        "-d",
        2,
    )  # exact ties by one method, balls by the other
    assert table(*words, "--method", "root") == table(*words, "--method", "series")


def test_a_near_tie_does_not_depend_on_its_neighbours():
    """P = 1/4 - exp(-4t)/4 or 3/4 + exp(-4t)/4, which at one digit nears a tie."""
    times = range(150, 700, 25)
    requests = [
        ("birth_death.transient", {"births": "3", "deaths": "1", "start": start, "state": 0, "t": t})
        for t in times
        for start in (0, 1)
    ]
    together = fill(Accuracy(1), requests)
    assert together == [fill(Accuracy(1), [request])[0] for request in requests]
    assert [cell.value for cell in together[:2]] == ["0.3", "0.2"] and together[-1].faithful


def test_a_faithful_value_is_reported():
    words = "birth_death.transient", "births=3", "deaths=1", "start=0", "state=0", "t=5000", "-d", 1
    result = run("table", *words)
    assert result.status == 0 and "t=5000: too near a rounding tie" in result.err


def test_points_without_a_value_are_reported_and_the_rest_written():
    words = "mm1.stationary", "service=1", "state=0", "-d", 2, "--over", "arrival=-1,0.5,2,0.25"
    result = run("table", *words, "-o", "rows.csv")
    assert [row["value"] for row in records(Path("rows.csv").read_text())] == ["0.50", "0.75"]
    assert result.status == 2 and "arrival=-1" in result.err and "2 of 4 points" in result.err
    kept = records(run("table", *words, "--keep-errors").out)
    assert [row["value"] for row in kept] == ["", "0.50", "", "0.75"] and "load" in kept[2]["error"]
    assert run("table", *QUEUE, "state=0", "--over", "t=1,1e12", "--method", "uniformization").status == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["mm1.stationary", "service=1", "state=0", "--over", "arrival=2,3"], "load"),
        (["mm1.stationary", "service=1", "state=0", "--over", "arrival=2,3", "--format", "xlsx"], "load"),
        ([*HALF, "--over", "state=0,1", "--across", "arrival"], "run over (state)"),
        ([*HALF, "--over", "state=0,0", "--across", "state"], "twice"),
        ([*HALF, "--over", "state=0,1", "--across", "state", "--double"], "only for values"),
        ([*HALF, "--over", "state=0,1", "--across", "state", "--format", "jsonl"], "two-way"),
        ([*HALF, "--over", "state=0", "--over", "state=1"], "twice"),
        ([*HALF, "state=0", "--format", "cvs"], "Did you mean csv"),
        ([*HALF, "state=0", "--decimal", "comma"], "--cases"),
        ([*HALF, "state", "0"], "name=value"),
        (["--spec", "mm1-transiant"], "Did you mean mm1-transient"),
        (["--spec", "paths", "a=1"], "its own parameters"),
        (["--spec", "paths", "--cases", "x.csv"], "only one"),
        (["--cases", "old.csv"], "overwrite its input"),
        ([], "Name a quantity"),
    ],
)
def test_bad_input_leaves_the_old_file_alone(words, cause):
    Path("old.csv").write_text("old")
    result = run("table", *words, "-o", "old.csv")
    assert result.status == 2 and cause in result.err
    assert os.listdir() == ["old.csv"] and Path("old.csv").read_text() == "old"


@pytest.mark.parametrize("output", ["missing/rows.csv", "rows.png", ".", "", "new/"])
def test_a_bad_output_is_named(output):
    result = run("table", *HALF, "state=0", "-o", output)
    assert result.status == 2 and result.err.count("\n") == 1 and os.listdir() == []


def test_a_link_and_permissions_are_kept():
    Path("real.csv").touch(0o600)
    Path("link.csv").symlink_to("real.csv")
    table(*HALF, "state=0", "-o", "link.csv")
    assert Path("link.csv").is_symlink() and Path("real.csv").read_text() == table(*HALF, "state=0")
    assert Path("real.csv").stat().st_mode & 0o777 == 0o600


def test_a_workbook_loses_no_digit_and_has_steady_bytes(monkeypatch):
    words = *HALF, "--over", "state=1,2000"
    table(*words, "-d", 40, "-o", "long.xlsx")
    table(*words, "-d", 4, "-o", "short.xlsx")
    assert openpyxl.load_workbook("long.xlsx").active["E2"].value == "0.25" + "0" * 38
    page = openpyxl.load_workbook("short.xlsx").active
    assert (page["E2"].value, page["E2"].number_format, page["E3"].value) == (0.25, "0.0000", "4.355e-603")
    monkeypatch.setattr(time, "time", lambda: 2e9)
    table(*words, "-d", 4, "-o", "later.xlsx")
    assert Path("later.xlsx").read_bytes() == Path("short.xlsx").read_bytes()


@pytest.mark.parametrize(
    "words",
    [["--over", "state=0..2e6"], ["state=0", "-d", 40000], ["state=" + ",".join(map(str, range(9001)))]],
)
def test_what_a_spreadsheet_cannot_hold_is_refused(words):
    result = run("table", *HALF, *words, "-o", "rows.xlsx")
    assert result.status == 3 and "Write CSV" in result.err and not Path("rows.xlsx").exists()


def test_users_text_stays_text():
    Path("in.csv").write_text('state,=note\n0,=1+1\n1,"<b>a|b</b> 5% \\input{x}"\n2,-1.5\n')
    words = *HALF, "--cases", "in.csv"
    assert [row["'=note"] for row in records(table(*words))][::2] == ["'=1+1", "-1.5"]
    assert r"\<b\>a\|b\</b\>" in table(*words, "--format", "md")
    assert r"5\% \textbackslash{}input\{x\}" in table(*words, "--format", "tex")
    table(*words, "-o", "out.xlsx")
    page = openpyxl.load_workbook("out.xlsx").active
    assert [(cell.value, cell.data_type) for cell in page["A"][:2]] == [("=note", "s"), ("=1+1", "s")]


def test_cases_keep_their_order_their_columns_and_their_bad_rows():
    Path("in.csv").write_text("id;lambda;n;value\na;0,5;1;0,3\nb;2;0;\nc;0,25;x!;\nd;0,25;0;1\n")
    result = run("table", "mm1.stationary", "service=1", "--cases", "in.csv", "-d", 2)
    assert result.status == 2 and "in.csv, line 3" in result.err and "in.csv, line 4" in result.err
    found = [(row["id"], row["value"], row["given_value"]) for row in records(result.out)]
    assert found == [("a", "0.25", "0,3"), ("b", "", ""), ("c", "", ""), ("d", "0.75", "1")]


def test_an_ignored_column_does_not_come_back_as_a_parameter():
    Path("in.csv").write_text("arrival,K\n1,3\n")
    table("mmc.delay", "service=2", "servers=1", "--cases", "in.csv", "--column", "K=", "-o", "out.csv")
    assert records(Path("out.csv").read_text())[0]["given_K"] == "3" and eq.check("out.csv")


def test_cases_of_several_quantities():
    table("--spec", SAMPLES / "spec-1.toml", "--format", "jsonl", "-o", "in.jsonl")
    again = records(table("--cases", "in.jsonl", "-d", 6))
    assert len(again) == 8 and all(row["value"] == row["given_value"] for row in again)


def test_a_spec_of_format_1_gives_its_frozen_bytes():
    assert table("--spec", SAMPLES / "spec-1.toml") == (SAMPLES / "spec-1.csv").read_text()
    assert eq.check(SAMPLES / "spec-1.csv")


def test_a_spec_reads_floats_exactly_and_files_beside_it():
    Path("sub").mkdir()
    Path("sub/rates.csv").write_text("from,to,rate\n0,1,1\n1,0,3\n")
    spec = 'quantity = "chain.mean"\nparams = { file = "rates.csv", start = 0 }\n'
    spec += "over = { t = [0.1000000000000000000001] }"
    Path("sub/spec.toml").write_text(spec)
    (row,) = records(table("--spec", "sub/spec.toml", "-d", 3))
    assert (row["file"], row["t"], row["value"]) == ("rates.csv", "0.1000000000000000000001", "0.0824")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "No quantity"),
        ("quantity = mm1.mean", "line 1"),
        ("format = 2\nnew = 1", "Update exactqueue"),
        ('format = "1"', "whole number"),
        ("digit = 5", "Did you mean digits"),
        ("digits = 2.5", "whole number"),
        ("grid = [1]", "[[grid]]"),
        ("[grid]", "[[grid]]"),
        ('[[grid]]\nquantity = ["mm1.mean", "mm1.tail"]\nparams = { stat = 1 }', "grid 1: mm1.mean has no"),
        ('quantity = "mm1.stationary_mean"\nparams = { arrival = true, service = 2 }', "arrival must be"),
    ],
)
def test_a_bad_spec_is_explained(text, cause):
    Path("spec.toml").write_text(text)
    result = run("table", "--spec", "spec.toml")
    assert result.status == 2 and "spec.toml" in result.err and cause in result.err
