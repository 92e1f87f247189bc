"""The invariants of the reading, for a random table in every layout, with other blocks around it."""

import re
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from tests.claims.layouts import AROUND, LAYOUTS, TEXTS, tables, written

each_layout = pytest.mark.parametrize("layout", LAYOUTS)
around = st.sampled_from(["", *AROUND])
fewer = settings(max_examples=settings().max_examples // 2)
NUMBER = re.compile(r"(?<![\w.])[0-9]+(?:\.[0-9]+)?")


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    path = tmp_path_factory.mktemp("layouts") / "file"

    def check(contents):
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return eq.check(path, "mmc")

    return check


@each_layout
@fewer
@given(tables(), around, around)
def test_a_right_file_is_certified_and_every_number_has_one_role(check, layout, table, before, after):
    contents = written(layout, table, before, after)
    result = check(contents)
    copies = 2 if layout == "side by side" else 1
    assert (result.status, result.certified) == (0, copies * len(table.claims)), f"{contents}\n{result}"
    lines = result.files[0].excerpt.values()
    cells = [(cell, line["roles"].get(field)) for line in lines for field, cell in enumerate(line["cells"])]
    roles = Counter(role for cell, role in cells if NUMBER.search(cell))
    assert roles.keys() <= {"input", "certified", "estimate", "label", "not read"}, cells
    assert (roles["certified"], roles["not read"]) == (result.certified, result.not_read)
    assert ("All certified" in str(result)) == (not result.not_read)
    if layout in TEXTS:
        shown = Counter(number for cell, _ in cells for number in NUMBER.findall(cell))
        names_again = [str(k) for k in range(len(table.rows)) if layout == "wrapped"]
        assert shown + Counter(names_again) == Counter(NUMBER.findall(contents)), contents


@each_layout
@fewer
@given(tables(), around, around, st.data())
def test_a_spoilt_claim_is_never_all_certified(check, layout, table, before, after, data):
    row, column = place = data.draw(st.sampled_from(table.claims))
    off = f"{float(table.rows[row][column]) + 0.00003:.5f}"
    spoilt = data.draw(st.sampled_from([off, "99.9", "NaN", "inf", "#DIV/0!", "-0.5", "oops"]))
    contents = written(layout, table.with_cell(place, spoilt), before, after)
    try:
        result = check(contents)
    except eq.InputError:
        assert spoilt == "oops", contents
    else:
        assert "All certified" not in str(result), contents
        assert result.refuted or spoilt == "oops", f"{contents}\n{result}"
