"""Small files that were once misread. Their values are the textbook formulas', in fractions or in mpmath."""

import json
import shlex

import pytest

from tests.support import FAULTS, run, suggested

R, A, CC = "arrival=1.8 service=1", "arrival=7 service=4", "interval=30min t=20s"
LOADED = "arrival=2.4 service=1 servers=3"
NETWORK = "closed_network customers=6 times=0.2,0.5"
VISITS = "closed_network times=1,1 visits=2,3"

# The file, the words after it, and how many values are certified, refuted, estimates and not read.
JUDGED = [
    ("misread/turned_inf.csv", f"mmc {R}", 6, 3, 0, 0),
    ("misread/turned_nan.csv", f"mmc {R}", 6, 3, 0, 0),
    ("misread/printout_nan_case.txt", f"mmc {R} servers=3", 3, 3, 0, 0),
    ("misread/first_line_claim.txt", f"mmc {CC}", 1, 1, 0, 0),
    ("misread/first_line_nan.txt", "mmc", 2, 1, 0, 0),
    ("misread/first_line_interval.txt", f"mmc {R} servers=3", 3, 1, 0, 0),
    ("misread/value_on_next_line.txt", "mmc", 1, 1, 0, 0),
    ("misread/first_line_input.txt", f"mmc {CC}", 0, 1, 0, 0),
    ("misread/percent_rows.csv", f"mmc {R}", 6, 4, 0, 0),
    ("misread/hash_column.csv", "mmc", 1, 1, 0, 0),
    ("misread/percent_heading.csv", "mmc", 2, 0, 0, 0),
    ("misread/mmss_full_precision.xlsx", f"mmc {CC}", 2, 0, 0, 0),
    ("misread/literal_percent.xlsx", f"mmc {CC}", 2, 0, 0, 0),
    ("misread/mmss_heading.csv", f"mmc {CC}", 2, 0, 0, 0),
    ("misread/zero_clock.csv", f"mmc {CC}", 6, 0, 0, 0),
    ("misread/number_formats.xlsx", "mmc", 0, 6, 0, 0),
    ("misread/unit_column_right.csv", "mmc", 2, 0, 0, 0),
    ("misread/unit_column_wrong.csv", "mmc", 1, 1, 0, 0),
    ("misread/next_case.txt", "mmc", 2, 0, 0, 0),
    ("misread/sl_80_20.csv", "mmc", 1, 0, 0, 0),
    ("misread/sl_80pct.csv", "mmc t=20", 1, 0, 0, 0),
    ("misread/near_headings.csv", "mmc", 1, 0, 0, 6),
    ("misread/no_heading.csv", "mmc", 1, 0, 0, 2),
    ("misread/device.csv", "closed_network times=1,2", 4, 0, 0, 0),
    ("misread/residence_right.csv", VISITS, 2, 0, 0, 0),
    ("misread/residence_wrong.csv", VISITS, 0, 2, 0, 0),
    ("misread/servers_as_s.csv", "mmc", 1, 0, 0, 0),
    ("misread/printout_51_cases.txt", "mmc", 0, 51, 0, 0),
    ("misread/transient_pm.csv", f"mmc.mean {LOADED} abandon=0.5 start=0", 1, 0, 0, 0),
    ("documents/settings.md", "mmc service=4", 3, 1, 0, 0),
    ("documents/other_table.md", f"mmc {A}", 4, 0, 0, 6),
    ("documents/titled_tables.csv", "mmc", 1, 1, 0, 0),
    ("documents/side.md", f"mmc {A} servers=2", 3, 0, 3, 0),
    ("documents/estimates.md", f"mmc {A} servers=2", 3, 0, 3, 0),
    ("documents/blocks.txt", "mmc", 2, 0, 2, 0),
    ("documents/theory_sim.csv", "mmc", 4, 0, 4, 0),
    ("documents/pairs.txt", "mmc", 3, 0, 0, 0),
    ("documents/labels.txt", "mm1", 3, 0, 0, 0),
    ("documents/short.txt", f"mmc {A} servers=2 capacity=4", 1, 0, 0, 0),
    ("documents/results.ipynb", "mmc", 4, 0, 0, 0),
    ("documents/wrapped.txt", "mmc", 10, 0, 0, 0),
    ("documents/split.tex", "mmc", 4, 0, 0, 0),
    ("documents/measured.csv", "mmc", 2, 0, 0, 0),
    ("documents/ew.csv", "mmc", 4, 0, 0, 0),
    ("documents/rounded.csv", "mmc --inputs rounded", 4, 0, 0, 0),
    ("documents/stations.txt", NETWORK, 8, 0, 0, 0),
    ("documents/required.csv", "mmc interval=30min", 4, 0, 0, 0),
    ("documents/loads.csv", "erlang.b_load level=3%", 3, 0, 0, 0),
    ("documents/percent.csv", "erlang.b", 2, 0, 0, 0),
    ("documents/halves.md", "erlang.b_load", 8, 0, 0, 0),
]


def checked(file, words, *more):
    return run("check", FAULTS / file, *shlex.split(words), *more)


@pytest.mark.parametrize(
    ("file", "words", "counts"), [(f, w, c) for f, w, *c in JUDGED], ids=lambda v: str(v)[:40]
)
def test_each_number_gets_its_role_and_verdict(file, words, counts):
    result = checked(file, words, "--json")
    assert result.status == bool(counts[1]), result.err
    summary = json.loads(result.out)["summary"]
    assert [summary[name] for name in ("certified", "refuted", "estimates", "not_read", "bad")] == [
        *counts,
        0,
    ]
    is_whole = not counts[1] and not counts[3]
    assert ("All certified" in checked(file, words).out) == is_whole
    assert checked(file, words, "--strict").status == (1 if counts[1] else 0 if is_whole else 2)


@pytest.mark.parametrize(
    ("file", "words", "said", "status_as_suggested"),
    [
        ("misread/target_time.csv", f"mmc {CC}", ["Target answer time", "'20s'"], None),
        ("misread/interval_0030.csv", "mmc t=20s level=80%", ["hours and minutes", "minutes and seconds"], 0),
        ("misread/c_with_mm1.csv", "mm1", ["column c", "model mmc"], 1),
        ("misread/K_with_gimc.csv", "gimc interarrival=det(0.25)", ["column K", "model phase_queue"], None),
        ("misread/transient_L.csv", f"mmc {LOADED} start=0", ["'t'", "mmc.mean"], 1),
        (
            "misread/station_lambda.csv",
            "open_network services=4,3 visits=1,2",
            ["'lambda' is ambiguous"],
            None,
        ),
        ("misread/thousands_point.csv", f"mmc {CC} level=80%", ["1.000 or 1000"], 0),
        ("documents/report.txt", NETWORK, ["no header or label"], None),
        ("documents/required.csv", "", ["No quantity is named"], 0),
        ("documents/halves.md", "", ["No quantity is named"], 0),
        ("documents/labels.txt", "", ["No quantity is named"], 0),
    ],
)
def test_what_is_unclear_is_asked(file, words, said, status_as_suggested):
    result = checked(file, words)
    assert result.status == 2 and all(text in result.err for text in said), result.err
    command = suggested(result.err)
    assert (command and run(*command).status) == status_as_suggested


@pytest.mark.parametrize(
    ("file", "words", "said"),
    [
        ("misread/r_finite_sources.txt", "mmc", "capacity is the population"),
        (
            "misread/rtol_interval.csv",
            f"mmc {LOADED} --rtol 0.1",
            "rule: interval = it holds the true value\n",
        ),
        ("misread/served.csv", f"mmc {LOADED} abandon=0.5", "of=served"),
        ("documents/rounded.csv", "mmc", "--inputs rounded, since the row fits arrival=1/70 service=1/180"),
        ("documents/side.md", f"mmc {A} servers=2", "0.833 for the true 0.8166667, relative error 0.02"),
    ],
)
def test_the_report_names_the_cause_and_the_rule(file, words, said):
    assert said in checked(file, words).out


def test_shrinkage_is_not_passed_over_in_silence():
    result = run("table", "mmc.service_level", "--cases", FAULTS / "misread/shrink.csv", *CC.split())
    assert "hrinkage" in result.err
