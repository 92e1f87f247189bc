"""What `table` writes, `check` certifies with no further words: for every model, in every format."""

import pytest

import exactqueue as eq
from exactqueue import catalogue

FORMATS = ["csv", "tsv", "jsonl", "md", "tex", "xlsx", "html"]
UNITS = {
    "mg1": {"arrival": "30/min", "law": "det(500ms)"},
    "gimc": {"interarrival": "det(1min)", "aht": "30s"},
    "open_network": {"times": "100ms,1s", "arrival": "1/min"},
    "M/D/c": {"arrival": "30/min", "service_time": "1s", "servers": 2},
    "M/M/2/5": {"load": 2},
    "mmc": {"rho": "0.5", "aht": "3min", "servers": 2, "t": "20s", "level": "0.9", "order": 2, "state": 1},
}


def subjects():
    for model in catalogue.model_names():
        entries = catalogue.entries(model)
        for entry in {e.name: e for e in (entries[0], entries[-1])}.values():
            yield pytest.param(entry.name, entry.example, id=entry.name)
        if (family := catalogue.MeasuresOf(entries[0].form)).entries:
            yield pytest.param(model, family.example, id=model)
    yield from (pytest.param(name, params, id=f"{name} with units") for name, params in UNITS.items())
    yield pytest.param(
        "chain.query",
        {"file": "down>up:2", "start": "down", "property": 'P=? [ F<=1 "up" | false ]'},
        id="property",
    )


def assert_reads_back(table, path, **options):
    report = table.write(path, **options)
    found = eq.check(path)
    values = sum(isinstance(outcome, eq.Certified) for outcome in table.outcomes())
    assert (report.failed, found.certified, found.status) == (0, values, 0), str(found)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(("name", "params"), list(subjects()))
def test_a_table_reads_back(tmp_path, name, params, form):
    first, *fixed = params
    table = eq.table(name, {first: [params[first]]}, digits=6, **{key: params[key] for key in fixed})
    assert_reads_back(table, tmp_path / f"table.{form}")


@pytest.mark.parametrize("form", [form for form in FORMATS if form != "jsonl"])
def test_a_two_way_table_reads_back(tmp_path, form):
    table = eq.table("mmc.delay", {"arrival": [1, 2], "servers": [3, 4]}, service=1, digits=6)
    assert_reads_back(table, tmp_path / f"table.{form}", across="servers")


@pytest.mark.parametrize("form", FORMATS)
def test_a_state_named_as_a_formula_stays_text(saved, form):
    chain = saved("chain.csv", "from,to,rate\n=A1,=B,1\n=B,'=A1,2\n'=A1,=A1,4\n")
    table = eq.table("chain.stationary", {"state": ["=A1", "=B", "'=A1"]}, file=chain, digits=6)
    assert_reads_back(table, f"table.{form}")
