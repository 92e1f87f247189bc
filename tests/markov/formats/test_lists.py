"""One list of jumps in every form of table, and lists with faults."""

import contextlib
import gzip
import io
import json
import sys
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactqueue import Chain, InputError

CLEAN = "from,to,rate\n0,1,0.5\n1,2,1.25\n2,0,3\n"
RATES = [(0, 1, Fraction(1, 2)), (1, 2, Fraction(5, 4)), (2, 0, 3)]
FRAME = pd.read_csv(io.StringIO(CLEAN))

TEXTS = {
    "clean": CLEAN,
    "no header": CLEAN.partition("\n")[2],
    "no header, aligned, with a title": "Rates\n 0  1  0.5\n 1  2  1.25\n 2  0  3",
    "tabs": CLEAN.replace(",", "\t"),
    "tabs, and one more at the end": "from\tto\tx\trate\t\n0\t1\t\t0.5\t\n1\t2\t9\t1.25\t\n2\t0\t\t3\t\n",
    "spaces in the header": CLEAN.replace("from,to,", "from ,to ,"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'from,to,rate\n0,1,"0,5"\n1,2, "1,25" \n2,0,3\n',
    "old Mac": CLEAN.replace("\n", "\r"),
    "DOS": CLEAN.replace("\n", "\r\n") + "\x1a",
    "title": "Rates from one state to another, rate in 1/s\n\n" + CLEAN,
    "comments": "# from a model\n" + CLEAN.replace("0.5\n", '0.5  # slow\n% "x\n\n,,\n'),
    "names": " Source , TO ,λ,\n0,1,0.5,\n1,2,1.25,\n2,0,3,\n",
    "reordered": 'rate,note,to,from\n0.5,"a\nb",1,0\n1.25,#2,2,1\n3,,0,2\n',
    "labels that look like comments": "run,from,to,rate\n#1,0,1,0.5\n#2,1,2,1.25\n#3,2,0,3\n",
    "numpy": "# from to rate\n0.0e+00 1.0e+00 5.0e-01\n1 2 1.25\n2 0 3\n",
    "R csv": '"","from","to","rate"\n"1",0,1,0.5\n"2",1,2,1.25\n"3",2,0,3\n',
    "R table": '"from" "to" "rate"\n"1" 0 1 0.5\n"2" 1 2 1.25\n"3" 2 0 3\n',
    "pandas csv": FRAME.to_csv(),
    "pandas print": FRAME.to_string(),
    "joined files": CLEAN.replace("2,0", "\ufefffrom,to,rate\n2,0"),
    "Markdown": "| from | to | rate |\n|--:|--:|--:|\n| 0 | 1 | 0.5 |\n| 1 | 2 | 1.25 |\n| 2 | 0 | 3 |\n",
    "LaTeX": FRAME.to_latex(index=False),
    "fenced": f"```csv\n{CLEAN}```",
    "fenced JSON": f"```json\n// rates\n{FRAME.to_json(orient='records', indent=1)}\n```",
    "JSON Lines": FRAME.to_json(orient="records", lines=True),
    "JSON wrapped": json.dumps({"model": "x", "rows": FRAME.to_dict("records")}, indent=1),
    "JSON wrapped, a row a line": '{"rows": [\n'
    + ",\n".join(map(json.dumps, FRAME.to_dict("records")))
    + "\n]}",
    "JSON arrays": FRAME.to_json(orient="values"),
    "JSON arrays under a header": '[["rate", "from", "to"], [0.5, 0, 1], [1.25, 1, 2], [3, 2, 0]]',
    "JSON lists": json.dumps(FRAME.to_dict("list")),
    **{
        f"JSON {orient} {indent}": FRAME.to_json(orient=orient, indent=indent)
        for orient in ("records", "columns", "index", "split", "table")
        for indent in (0, 2)
    },
}


def rates(path):
    return [(*jump, rate) for jump, rate in Chain(str(path)).rates().items()]


def saved(tmp_path, content):
    path = tmp_path / "rates"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_every_form_gives_the_clean_result(tmp_path, name, encoding):
    assert rates(saved(tmp_path, TEXTS[name].encode(encoding))) == RATES


def test_windows_code_page_gzip_and_standard_input(tmp_path, monkeypatch):
    assert rates(saved(tmp_path, ("Débit\n" + CLEAN.replace("rate", "µ")).encode("cp1252"))) == RATES
    assert rates(saved(tmp_path, gzip.compress(CLEAN.encode()))) == RATES
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert rates("-") == RATES


def test_every_sheet_of_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    for rows in ([[0, 1, 0.5]], [[1, 2, "1,25"], [], [2, 0, 3]]):
        sheet = book.create_sheet()
        for row in [["Title"], [], [None, "From", "To", "Rate"], *([None, *row] for row in rows)]:
            sheet.append(row)
    book.save(tmp_path / "book")
    assert rates(tmp_path / "book") == RATES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\n3,4\n", "line 6: The header has 3 columns but this line has 2"),
        ("from,to,rate\n0,1,0,5\n1,0,2,5\n", "line 2: The header has 3 columns but this line has 4"),
        ("from;to;rate\n0;1;1,234\n", "line 2, column rate: '1,234' is ambiguous"),
        (CLEAN + "3,4,fast\n", "line 5, column rate: 'fast' is not a finite number"),
        (CLEAN + '3,4,"1\n', "line 5: A quote is not closed"),
        ("5,6,7\n" + CLEAN, "line 1: This row stands above the header"),
        ("a,b,7\nfrom,to,rate\nb,a,2\n", "line 1: This row stands above the header"),
        ("from,to,speed\n0,1,2\n", "one column 'rate'"),
        ("from,source,to,rate\n0,0,1,2\n", "one column 'from'"),
        ("b,a,c\n0,1,2\n", "line 1, column rate: 'c' is not"),
        ('[\n{"from": 0, "to": 1, "rate": 2},\n{"from": 0,', "line 3: This is not valid JSON"),
        ('[{"from": 0, "to": 1, "rate": 2}', "not valid JSON"),
        ('{"from": 0, "to": 1, "rate": 2, "rate": 3}', "one column 'rate'"),
        ("[" * 100_000, "Check its brackets"),
        (b"\x89PNG\0\0\0\0\0\0", "not a text file"),
        (b"PK\x03\x04 cut short", "as a workbook"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "Cannot read"),
        (CLEAN.encode("utf-16")[:-1], "Cannot decode"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_name_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        rates(saved(tmp_path, content))


def test_a_long_json_array_keeps_its_line_numbers(tmp_path):
    text = "[\n" + ",\n".join(f'{{"from": {i}, "to": 0, "rate": 0.{"3" * 40}}}' for i in range(3000)) + "]"
    assert rates(saved(tmp_path, text)) == [(i, 0, Fraction("0." + "3" * 40)) for i in range(1, 3000)]
    with pytest.raises(InputError, match="line 2501, column rate"):
        rates(
            saved(tmp_path, text.replace('2499, "to": 0, "rate": 0.3', '2499, "to": 0, "rate": "x", "y": 3'))
        )


@given(st.lists(st.text('01,;. \tx"#-', max_size=8), max_size=6))
def test_no_good_row_is_lost_among_bad_ones(tmp_path_factory, junk):
    junk = [line for line in junk if line.count('"') % 2 == 0]
    text = CLEAN * 4 + "".join(f"{line}\n7,8,9\n" for line in junk)
    with contextlib.suppress(InputError):
        found = Chain(saved(tmp_path_factory.mktemp("junk"), text)).rates()
        assert found.get((7, 8), 0) == 9 * len(junk) and found[1, 2] == 5
