import gc
import io
import json
import math
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.numeric.limits import time_is_up
from exactqueue.oracle.checking import batches as units
from tests.support import ROOT, run

GEOMETRIC = "mm1.stationary", "arrival=0.3", "service=0.7"


def geometric(state, load=Fraction(3, 7)):
    return float((1 - load) * load**state)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(text, name="f.csv"):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def listing(value, states=range(1, 7)):
    return save("state,value\n" + "".join(f"{state},{value(state)}\n" for state in states))


def as_json(*words):
    result = run("check", *words, "--json")
    report = json.loads(result.out)
    assert report["status"] == result.status
    return report


def test_the_examples():
    assert run("check", ROOT / "examples/results.csv").status == 0
    result = eq.check(ROOT / "examples/expm.csv")
    assert (result.status, bool(result)) == (1, False)
    assert result.certified > 0


def test_the_reference_cases_of_a_directory():
    """A case that vouches only for some `digits` prints more than a lattice can reach."""
    result = eq.check(ROOT / "tests/cases")
    lines = [line for file in ROOT.glob("tests/cases/*.jsonl") for line in file.read_text().splitlines()]
    partial = sum('"digits"' in line for line in lines)
    assert (result.certified, result.undecided) == (len(lines) - partial, partial), str(result)


@pytest.mark.parametrize(
    ("spec", "error", "rule", "status"),
    [
        (".6g", 0, "printed", 0),
        (".14g", 3e-13, "printed", 1),
        (".15g", 3e-13, "doubles", 0),
        (".17g", 9e-13, "doubles", 0),
        (".17g", 1.1e-12, "doubles", 1),
        (".18g", 3e-13, "printed", 1),
    ],
)
def test_the_longest_value_chooses_the_rule(spec, error, rule, status):
    report = as_json(listing(lambda n: format(geometric(n) * (1 + error), spec)), *GEOMETRIC)
    assert (report["files"][0]["rule"], report["status"]) == (rule, status)


def test_a_short_value_among_doubles_is_held_to_the_same_rule():
    report = as_json(listing(lambda n: "0.24" if n == 1 else geometric(n)), *GEOMETRIC)
    assert [row["verdict"] for row in report["rows"]] == ["refuted"] + ["certified"] * 5


def test_inputs_as_doubles_matter_near_load_one():
    load = 0.999999999
    name = save(f"arrival,service,value\n{load},1,{load / (1 - load)!r}\n")
    assert eq.check(name, quantity="mm1.stationary_mean").refuted == 1
    assert eq.check(name, "mm1.stationary_mean", inputs="double")


@pytest.mark.parametrize(
    ("value", "states", "options", "cause"),
    [
        (lambda n: 1 - geometric(n), range(1, 7), [], "the complement"),
        (lambda n: geometric(n - 1), range(1, 200), [], "state off by one: fits state - 1"),
        (lambda n: f"{geometric(n + 1):.5g}", range(1, 7), [], "state off by one: fits state + 1"),
        (lambda n: geometric(n, Fraction(21, 100)), range(1, 7), [], "service taken as a mean"),
        (geometric, (870, 900, 2000), ["--rtol", "1e-9"], "underflow"),
        (lambda n: 100 * geometric(n), range(1, 7), [], "a percentage"),
        (lambda n: math.floor(geometric(n) * 1e4) / 1e4, (1, 2, 3), ["--atol", "5e-5"], "cut off"),
        (lambda n: f"{geometric(n):.4g}", (1, 2), ["--rtol", "1e-9"], "right, but printed"),
        (lambda n: struct.unpack("f", struct.pack("f", geometric(n)))[0], (1, 2), [], "single precision"),
        (lambda n: 1 - (1 - geometric(n)), (25, 30), [], "accurate only in absolute terms"),
        (lambda n: 1.1 * geometric(n), range(1, 7), [], None),
    ],
)
def test_likely_causes(value, states, options, cause):
    report = as_json(listing(value, states), *GEOMETRIC, *options)
    assert {row["verdict"] for row in report["rows"]} == {"refuted"}
    assert all(row["cause"].startswith(cause) if cause else row["cause"] is None for row in report["rows"])


MIXED = """arrival,state,value
0.5,1,0.25
0.5,2,0.2500
2,1,0.1
0.5,1.5,0.1
0.5,1,0.2.5
0.5,1e99999,0
0.5,0,0.5
"""


def test_every_row_is_accounted_for():
    words = save(MIXED), "mm1.stationary", "service=1"
    rows = as_json(*words)["rows"]
    verdicts = ["certified", "refuted", "bad", "bad", "bad", "undecided", "certified"]
    assert [(row["line"], row["verdict"]) for row in rows] == list(enumerate(verdicts, 2))
    result = run("check", *words)
    assert "7 rows: 2 certified, 1 refuted, 1 undecided, 3 bad" in result.out
    assert "f.csv, line 4: " in result.err and "load" in result.err


@pytest.mark.parametrize(("lines", "status"), [((1, 7), 0), ((1, 2, 3, 6), 1), ((1, 3, 6), 2), ((1, 6), 3)])
def test_exit_status(lines, status):
    name = save("\n".join(MIXED.splitlines()[line] for line in (0, *lines)))
    assert run("check", name, "mm1.stationary", "service=1").status == status


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.csv"], "no file missing.csv"),
        (["f.csv"], "No quantity is named"),
        (["f.csv", "mm1.stationery"], "Did you mean mm1.stationary"),
        (["f.csv", "mm1.stationary", "arival=1"], "Did you mean arrival"),
        (["f.csv", *GEOMETRIC, "--rtol", "-1"], "rtol must be"),
        (["f.csv", *GEOMETRIC, "--atol", "nan"], "atol must be"),
        (["f.csv", *GEOMETRIC, "--column", "value="], "no column of values"),
        (["f.csv", *GEOMETRIC, "--column", "value"], "THEIRS=OURS"),
        (["f.csv", *GEOMETRIC, "--column", "x=stat"], "Did you mean"),
        (["f.csv", *GEOMETRIC, "--encoding", "rot13"], "no encoding"),
        (["f.csv", *GEOMETRIC, "--report", "f.csv"], "overwrite"),
        (["f.csv", *GEOMETRIC, "--report", "no/such.html"], "Cannot write"),
        (["empty", "--report", "r.html"], "no rows"),
        (["folder"], "no file ending in"),
        (GEOMETRIC, "nothing to check"),
    ],
)
def test_bad_input(tmp_path, words, message):
    listing(geometric)
    save("", "empty")
    (tmp_path / "folder").mkdir()
    result = run("check", *words)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert {path.name for path in tmp_path.iterdir()} == {"f.csv", "empty", "folder"}


def test_an_unreadable_file_spares_the_others(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("state value\n0 0.5714\n"))
    report = as_json(save("", "empty.csv"), "-", *GEOMETRIC)
    assert (report["status"], report["summary"]["certified"]) == (2, 1)


def test_rows_not_reached_in_time_are_undecided(monkeypatch):
    monkeypatch.setattr(units, "_ROWS_AT_A_TIME", 2)

    def once(row):
        if row.line == 2:
            raise time_is_up()

    result = eq.check(listing(geometric), "mm1.stationary", arrival=0.3, service=0.7, each_row=once)
    assert (result.status, result.certified, result.undecided) == (3, 2, 4)


def test_workers_give_the_same_report():
    words = "check", save(MIXED), ROOT / "examples/expm.csv", "service=1", "--json"
    save(MIXED.replace("arrival", "quantity,arrival").replace("\n0", "\nmm1.stationary,0"))
    alone = run(*words)
    assert json.loads(alone.out)["summary"]["rows"] == 47
    assert run(*words, "--jobs", 2) == alone


def test_verdicts_so_far_survive_the_loss_of_the_workers(monkeypatch):
    monkeypatch.setattr(units, "_ROWS_AT_A_TIME", 1)
    with ThreadPoolExecutor(1) as pool:
        result = eq.check(
            listing(geometric, range(40)),
            "mm1.stationary",
            arrival=0.3,
            service=0.7,
            executor=pool,
            each_row=lambda _: pool.shutdown(),
        )
    assert (result.status, result.certified + result.undecided) == (3, 40)
    assert result.certified and "workers were lost" in result.stopped


def test_rows_of_one_model_are_computed_together_and_reported_in_order(monkeypatch):
    batches, outcomes = [], catalogue.Evaluator.outcomes
    monkeypatch.setattr(
        catalogue.Evaluator,
        "outcomes",
        lambda self, rows, *rest: batches.append(len(rows)) or outcomes(self, rows, *rest),
    )
    rows = [f"{n},{k}/41,{geometric(n, Fraction(k, 41))}\n" for n in range(5) for k in range(1, 41)]
    seen = []
    assert eq.check(
        save("state,arrival,value\n" + "".join(rows)), "mm1.stationary", service=1, each_row=seen.append
    )
    assert [row.line for row in seen] == list(range(2, 202))
    assert all(size % 5 == 0 for size in batches)


def test_memory_does_not_grow_with_the_file(monkeypatch):
    monkeypatch.setattr(units, "_ROWS_AT_A_TIME", 100)
    monkeypatch.setattr("exactqueue.oracle.results._ROWS_SAMPLED", 50)
    live = []

    def count_objects(row):
        if row.line in (502, 2502):
            gc.collect()
            live.append(sys.getallocatedblocks())

    name = save("a,b,value\n" + "3,1,2\n" * 2600)
    assert eq.check(name, "paths.ballot", slope=1, each_row=count_objects).certified == 2600
    assert abs(live[1] - live[0]) < 1000  # less than one object for two rows


HOSTILE = '''state,value,<i>note</i>
1,0.2449,ok
2,<script>alert(1)</script>,"""><img src=x>"
3,\x1b[2J&,
<b>,1,
'''


def test_junit_is_well_formed_whatever_the_file_holds():
    result = run("check", save(HOSTILE), *GEOMETRIC, "--junit", "j.xml")
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["4", "2", "1"]
    assert [[child.tag for child in case] for case in suite] == [[], ["failure"], ["failure"], ["error"]]
    assert "\x1b" not in result.out


def test_the_page_is_self_contained_and_keeps_text_as_text(tmp_path):
    tags, attributes, texts = [], set(), []

    class Page(HTMLParser):
        def handle_starttag(self, tag, pairs):
            tags.append(tag)
            attributes.update(name for name, _ in pairs)

        def handle_data(self, data):
            texts.append(data)

    assert run("check", save(HOSTILE), *GEOMETRIC, "--report", "r.html").status == 1
    Page().feed((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert not {"script", "img", "i", "b", "link"} & set(tags)
    assert not {"src", "href"} & attributes
    assert "<script>alert(1)</script>" in "".join(texts)
    assert tags.count("svg") == tags.count("circle") == 2  # the true value and the state vary
