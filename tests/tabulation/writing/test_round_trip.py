"""What `table` writes, `check` certifies with no further words: for every model, in each format below."""

import pytest

import exactqueue as eq
from exactqueue import catalogue

FORMATS = ["csv", "tsv", "md", "tex", "xlsx"]


def subjects():
    for model in catalogue.model_names():
        entries = catalogue.entries(model)
        for entry in {e.name: e for e in (entries[0], entries[-1])}.values():
            yield pytest.param(entry.name, entry.example, id=entry.name)
        if (family := catalogue.MeasuresOf(entries[0].form)).entries:
            yield pytest.param(model, family.example, id=model)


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


@pytest.mark.parametrize("form", FORMATS)
def test_a_two_way_table_reads_back(tmp_path, form):
    table = eq.table("mmc.delay", {"arrival": [1, 2], "servers": [3, 4]}, service=1, digits=6)
    assert_reads_back(table, tmp_path / f"table.{form}", across="servers")
