"""Tables inside documents, and files that are far larger than they look."""

import gzip
import lzma
import zipfile

import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

import exactqueue as eq
from tests.support import FAULTS, run

DELAY = {"quantity": "mmc.delay", "arrival": "1.8", "service": 1}
TABLE = "| Agents | Delay |\n|:--|--:|\n| 3 | 0.3547 |\n"
ROW = "arrival,service,servers,value\n8,1,10,0.409\n"


def test_samples():
    spaced = eq.check(FAULTS / "pipes_split_on_spaces.md", "mmc.abandonment", arrival=5, abandon=1, service=1)
    marked = eq.check(FAULTS / "bold_and_prose.md", **DELAY)
    assert spaced and marked and spaced.certified == marked.certified == 2
    assert "skipped: line of prose (1)" in str(marked)
    for name in ("last_row.xlsx", "wide_3000.xlsx"):
        assert eq.check(FAULTS / name, "mmc.delay").certified == 1


@pytest.mark.parametrize(
    "cell", ["**{}**", "*{}*", "`{}`", "__{}__", "**`{}`**", "<b>{}</b>", "[{}](a.html)"]
)
def test_marks_are_ignored_and_hide_no_error(cell, saved):
    rows = "".join(f"| {cell.format(4)} | {cell.format(value)} |\n" for value in ("0.1285", "0.1290"))
    result = eq.check(
        saved("a.md", f"# Delay for 3, 4 agents\n\nP(wait | busy) is low.\n\n{TABLE}{rows}"), **DELAY
    )
    assert (result.certified, result.refuted, result.rows) == (2, 1, 3)


def test_another_table_is_not_read_under_this_header(saved):
    text = f"{TABLE}\nCosts:\n\n| Shift | Euros |\n|---|---|\n| 4 | 0.99 |\n\n{TABLE}\n| 4 | 0.9999 |\n"
    result = eq.check(saved("a.md", text), **DELAY)
    assert (result.certified, result.refuted, result.rows) == (2, 1, 3)
    assert "table without a known header (1)" in str(result)


def test_a_row_that_lost_its_pipes_is_no_prose(saved):
    assert eq.check(saved("a.md", f"{TABLE}4 0.9999\n"), **DELAY).bad == 1


def test_far_cells_of_a_workbook(saved):
    book = Workbook()
    for row in (ROW.split()[0].split(","), [8, 1, 10, 0.409], [8, 1, 10, 0.7]):
        book.active.append(row)
    book.active["XFD2"] = "a remark"
    book.active["XFD90000"].font = Font(bold=True)
    book.save("far.xlsx")
    result = eq.check("far.xlsx", "mmc.delay")
    assert (result.certified, result.refuted, result.rows) == (1, 1, 2)


def test_a_long_line_is_refused(saved):
    result = run("check", saved("a.csv", ROW + "1," * 6_000_000), "mmc.delay")
    assert result.status == 3 and "line 3 of a.csv" in result.err and "--limit line=N" in result.err
    result = run("check", saved("a.csv", ROW + "1," * 30_000), "mmc.delay")
    assert result.status == 2 and "more than 20,000 cells" in result.err


def test_an_archive_is_not_expanded_far(saved):
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(20_000_000))
    for name in (
        "a.xlsx",
        saved("a.csv.gz", gzip.compress(ROW.encode() + b"\n" * 20_000_000 + b"8,1,10,0.7")),
    ):
        result = run("check", name, "mmc.delay")
        assert result.status == 3 and "--limit expanded=N" in result.err
    assert "line 20000003: mmc" in run("check", "a.csv.gz", "mmc.delay", "--limit", "expanded=1e8").out


def test_xz_is_unpacked_or_refused(saved):
    packed = lzma.compress(ROW.encode())
    assert eq.check(saved("a.csv.xz", packed), "mmc.delay").certified == 1
    with pytest.raises(eq.InputError, match="Cannot read"):
        eq.check(saved("b.csv.xz", packed[:20] + bytes(40)), "mmc.delay")
