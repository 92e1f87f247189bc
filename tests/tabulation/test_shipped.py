"""The reference tables, and the script that builds them."""

import hashlib
import importlib
import json
import random
import re
from collections import defaultdict
from fractions import Fraction

import pytest

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.numeric.certified import certify
from exactqueue.tabulation import shipped
from exactqueue.tabulation.grids import Grids
from exactqueue.tabulation.specs import read_spec
from tests.support import ROOT, run

TABLES = shipped.manifest()["tables"]
each_table = pytest.mark.parametrize("name", shipped.names())


@pytest.fixture
def build():
    return importlib.import_module("tests.build_tables")


def test_the_set_is_large_small_and_complete():
    rows = [row for name in shipped.names() for row in shipped.rows(name)]
    digits = (re.sub(r"^[0.]*|\.|e.*", "", row["value"]) for row in rows)
    assert sum(len(text) == 40 and text.rstrip("0") != "1" for text in digits) >= 20_000
    assert sum(path.stat().st_size for path in shipped.directory().glob("*.csv")) < 10**7
    assert {row["quantity"] for row in rows} == {entry.name for entry in catalogue.entries()}
    hard = {"load near 1", "load 1", "overload", "tiny tail", "long horizon", "many servers"}
    assert hard < {row["regime"] for row in rows}
    assert list(TABLES) == shipped.names() == sorted(path.stem for path in shipped.directory().glob("*.csv"))
    assert run("table", "--shipped").out == f"{shipped.directory()}\n"


@each_table
def test_the_manifest_and_the_spec_describe_the_file(name):
    entry, rows = TABLES[name], list(shipped.rows(name))
    for file, digest in (("file", "sha256"), ("spec", "spec_sha256")):
        assert hashlib.sha256((shipped.directory() / entry[file]).read_bytes()).hexdigest() == entry[digest]
    points = [point for grid in read_spec(name).grids for stretch in grid.stretches(40) for point in stretch]
    assert [(row["quantity"], row["params"]) for row in rows] == [
        (point.quantity, {key: value.text for key, value in point.settings.items()}) for point in points
    ]
    columns = Grids(read_spec(name).grids).parameters
    header = (shipped.directory() / entry["file"]).read_text(encoding="utf-8").partition("\n")[0]
    assert header.split(",")[1 : len(columns) + 1] == columns
    covered = []
    for group in entry["methods"]:
        runs = [list(map(int, run.split(".."))) for run in group["lines"].split(",")]
        lines = [line for ends in runs for line in range(ends[0], ends[-1] + 1)]
        assert len(lines) == group["rows"] and {rows[n - 2]["quantity"] for n in lines} == {group["quantity"]}
        assert group["confirmed_by"] != group["method"] and "costs too much" not in group["confirmed_by"]
        covered += lines
    assert sorted(covered) == list(range(2, entry["rows"] + 2)) and len(rows) == entry["rows"]


@each_table
def test_a_seeded_sample_has_the_same_digits(name):
    chooser, by_quantity = random.Random(name), defaultdict(list)
    for row in shipped.rows(name):
        by_quantity[row["quantity"]].append(row)
    for rows in by_quantity.values():
        for row in chooser.sample(rows, min(3, len(rows))):
            assert str(eq.evaluate(row["quantity"], **row["params"], digits=40)) == row["value"], row


def test_a_spec_remakes_its_table(tmp_path):
    assert run("table", "--spec", ROOT / "tables/poisson.toml", "-o", tmp_path / "again.csv").status == 0
    assert (tmp_path / "again.csv").read_bytes() == (ROOT / "tables/poisson.csv").read_bytes()


def test_the_index_is_current(build):
    assert build.index(TABLES) in (ROOT / "tables/README.md").read_text(encoding="utf-8")


SPEC = """digits = 40
regime = "ordinary"
quantity = ["mm1.transient", "mm1.stationary"]
params = { arrival = 1, service = 2, start = 0 }
over = { t = "0,1", state = "0,1" }
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "small.toml").write_text(SPEC)
    (tmp_path / "README.md").write_text("<!-- index -->\n<!-- end of index -->\n")
    return tmp_path


def test_building_says_what_confirmed_each_line(build, folder):
    build.main([], folder)
    assert (folder / "small.csv").read_text() == run("table", "--spec", folder / "small.toml").out
    groups = json.loads((folder / "manifest.json").read_text())["tables"]["small"]["methods"]
    witnesses = {group["lines"]: group["confirmed_by"] for group in groups}
    assert witnesses["2..3"].startswith("none") and witnesses["6..7"] == "definition"
    assert witnesses["4..5"] in catalogue.find("mm1.transient").quantity.methods


def test_a_disagreement_in_the_last_digit_stops_the_build(build, folder, monkeypatch):
    from flint import fmpq

    routes = importlib.import_module("tests.confirm_tables").ROUTES
    (right,) = routes["mm1.stationary"]
    monkeypatch.setitem(routes, "mm1.stationary", [lambda given: right(given) + fmpq(1, 10**40)])
    with pytest.raises(build.DisagreementError, match="by definition"):
        build.main([], folder)
    assert not (folder / "small.csv").exists()


def test_a_wrong_value_is_not_confirmed_by_another_method(build):
    params = {"arrival": "1", "service": "2", "start": "0", "state": "0", "t": "1"}
    later = eq.evaluate("mm1.transient", **params | {"t": 1 + Fraction(1, 10**35)}, digits=50)
    with pytest.raises(build.DisagreementError):
        build.confirmations([certify(lambda: later.ball, "mm1.transient", 40, later.method, params)])
