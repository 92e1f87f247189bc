import pickle
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest

from exactqueue import InputError
from exactqueue.claims.cases import open_cases
from exactqueue.claims.reading import Reading

TRANSIENT = {"arrival": "0.9", "service": "1", "start": "0"}


@pytest.fixture
def read(tmp_path):
    def read(text, *quantity, **options):
        (tmp_path / "f").write_text(text, encoding="utf-8")
        with open_cases(tmp_path / "f", Reading(*quantity, **options)) as cases:
            found = list(cases)
            assert len(found) == cases.count
            return pickle.loads(pickle.dumps(found))

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("arrival,service,servers,value\n8,0.5,20,x", {}),
        (" Lambda , MU ,c,Probability\n8,5D-1,20.0,x", {}),
        ("λ;µ;C;delay\n8,0;0,5;2e1;x", {}),
        ("Arrival rate  Service rate  Agents  Result\n8  1/2  20  x", {}),
        ("calls,service,c,servers,Pw\n8,50%,3,20,x", {"columns": {"CALLS": "arrival", "pw": "value"}}),
        ("value,servers,capacity\nx,20,NA", {"fixed": {"arrival": 8, "service": 0.5}}),
        ("8 0.5 20 x", {"header": ["arrival", "service", "servers", "value"]}),
        ('{"quantity": "mmc.delay", "params": {"arrival": 8, "mu": [0.5], "servers": 20}, "value": "x"}', {}),
    ],
)
def test_usual_names_and_spellings(read, text, options):
    (case,) = read(text, "mmc.delay", **options)
    assert (case.params, case.claims) == ({"arrival": "8", "service": "0.5", "servers": "20"}, {"value": "x"})


def test_our_own_name_wins_and_the_rest_is_carried(read):
    (case,) = read("time,t,state,value,note\n0.03,5,2,0.1,<b>", "mm1.transient", fixed=TRANSIENT)
    assert (case.params["t"], case.carried) == ("5", {"time": "0.03", "note": "<b>"})


@pytest.mark.parametrize("label", ["N/A", "mean", "c", "n/t"])
def test_a_row_is_not_taken_for_the_header(read, label):
    found = read(f"label,t,state\n{label},1,2\n{label},3,4\n{label},5,6", "mm1.transient", TRANSIENT)
    assert [case.params["t"] for case in found] == ["1", "3", "5"]


PIVOT = pd.DataFrame([[0.1, 0.2], [0.3, 0.4]], pd.Index([0, 7], name="state"), pd.Index([1, 10], name="t"))


@pytest.mark.parametrize(
    "text",
    [
        "n\\t,1,10\n0,0.1,0.2\n7,0.3,0.4",
        "n,t = 1,t = 10\n0,0.1,0.2\n7,0.3,0.4",
        "Table 3\n,t,\nstate,1,10\n0,0.1,0.2\n7,0.3,0.4",
        "Table of state probabilities\n   t=1  t=10\n0  0.1  0.2\n7  0.3  0.4",
        PIVOT.to_csv(),
        PIVOT.to_string(),
    ],
)
def test_two_way_tables(read, text):
    found = [
        (c.params["state"], c.params["t"], c.claims["value"]) for c in read(text, "mm1.transient", TRANSIENT)
    ]
    assert found == [("0", "1", "0.1"), ("0", "10", "0.2"), ("7", "1", "0.3"), ("7", "10", "0.4")]


@pytest.mark.parametrize("heading", ["", "NaN", "∞", "#REF!", "about 5"])
def test_a_column_under_a_spoilt_heading_is_reported(read, heading):
    found = read(f"n,{heading},10,note\n0,0.1,0.2,x", "mm1.transient", TRANSIENT)
    assert [(case.claims["value"], case.error is None) for case in found] == [("0.1", False), ("0.2", True)]


@pytest.mark.parametrize("text", [",1,10\n7,0.3,0.4", "  1  10\n7  0.3  0.4"])
def test_a_table_with_an_empty_corner_must_be_told_what_runs_across(read, text):
    with pytest.raises(InputError, match="--across"):
        read(text, "mm1.transient", TRANSIENT)
    found = read(text, "mm1.transient", TRANSIENT, across="t")
    assert [(case.params["state"], case.params["t"]) for case in found] == [("7", "1"), ("7", "10")]


def test_an_error_text_may_hold_the_separator(read):
    found = read("t value\n1 0.5\n2 OverflowError: math range error\n3 0.5", "mm1.mean", TRANSIENT)
    assert found[1].claims == {"value": "OverflowError: math range error"}


def test_inputs_as_doubles(read):
    (case,) = read(
        "services,t\n0.1 0.5,0.3", "poisson_tandem.sojourn_cdf", {"arrival": "0.01"}, inputs="double"
    )
    found = [Fraction(text) for name in ("arrival", "services", "t") for text in case.params[name].split(",")]
    assert found == [Fraction(0.01), Fraction(0.1), Fraction(0.5), Fraction(0.3)]


def test_vectors_and_sets_keep_their_commas(read):
    fixed = {"arrival": 1}
    (case,) = read("services;start;state;t\n1,5 2,5;2,1;[1, 3];0,5", "poisson_tandem.taboo", fixed)
    assert case.params == {"arrival": "1", "services": "1.5,2.5", "start": "2,1", "state": "1,3", "t": "0.5"}
    (case,) = read("state;t\n3,4;0,5", "mm1.transient", TRANSIENT)
    assert case.params["state"] == "3,4"
    (case,) = read('quantity,state,t\nmm1.transient,"5,100",1', fixed=TRANSIENT)
    assert case.params["state"] == "5,100"


def test_a_matrix_is_refused_rather_than_turned_round():
    with pytest.raises(InputError, match="must be a file"):
        Reading("chain.stationary", {"file": [[-1, 2], [1, -2]]})


@pytest.mark.parametrize(
    ("row", "column", "message"),
    [
        ("1,234;2;0.5", "t", "ambiguous"),
        ("1;2;1,234", "value", "ambiguous"),
        ("1;1,000;0.5", "state", "ambiguous"),
        ("1;1,234;0.5", "state", "ambiguous"),
        ("1;1.5;0.5", "state", "whole number"),
        ("-1;2;0.5", "t", ">= 0"),
        (";2;0.5", "t", "missing"),
        ("1;2", None, "3 columns"),
    ],
)
def test_a_bad_row_names_its_place_and_spares_the_rest(read, row, column, message):
    first, bad, last = read(f"t;state;value\n1;1;0.5\n\n{row}\n2;2;0.5", "mm1.transient", TRANSIENT)
    assert (first.error, last.error, bad.line, bad.column) == (None, None, 4, column)
    assert message in str(bad.error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("arrival,service,servers,value\n# nothing\n", "no rows"),
        ("x,y\n1,2", "--header"),
        ("arrival,service,crew,value\n1,2,3,4", "needs servers.*'crew'"),
        ("λ,lambda,service,servers,value\n1,1,2,3,4", "both mean arrival"),
        ('{"params": {"arrival": 1, "service": 1, "servers": 2, "capacty": 3}, "value": 1}', "mean capacity"),
        ("quantity,arrival,value\nmm1.mean,1,1", "is for 'mm1.mean'"),
        ("servers,1,2\n3,0.1,0.2", "--across"),
    ],
)
def test_a_file_with_no_usable_row_is_an_error(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "mmc.delay")


def test_a_column_must_agree_with_a_fixed_parameter(read):
    same, other = read("arrival,state,t\n9/10,1,1\n0.8,1,1", "mm1.transient", TRANSIENT)
    assert same.error is None
    assert "is given as '0.9'" in str(other.error)


def test_a_named_file_is_found_beside_the_table(read, tmp_path):
    (tmp_path / "rates.txt").write_text("2 3")
    (case,) = read("services,t\n@rates.txt,1", "poisson_tandem.sojourn_cdf", {"arrival": 1})
    assert case.params["services"] == f"@{tmp_path / 'rates.txt'}"


@pytest.mark.parametrize(
    "text",
    [
        "state,t,value\n0,1,x\n\nt,state,value\n10,7,y",
        "state,t,value\n0,1,x\nTime,n\n10,7",
        "# state t value\n0 1 x\n# t state value\n10 7 y",
        '"state" "t"\n"1" 0 1\n"t" "state"\n"1" 10 7',
        "n\\t,1\n0,x\nn\\t,10\n7,y",
    ],
)
def test_each_table_of_a_file_is_read_under_its_own_header(read, text):
    found = read(text, "mm1.transient", TRANSIENT)
    assert [(case.params["state"], case.params["t"]) for case in found] == [("0", "1"), ("7", "10")]


def test_a_narrower_table_above_the_header_is_not_passed_over(read):
    first, last = read("t,value\n1,0.5\n\nstate,t,value\n1,2,0.5", "mm1.transient", TRANSIENT)
    assert (first.line, "needs state" in str(first.error), last.error) == (2, True, None)


@pytest.mark.parametrize("rows", ["0.5 1 0.3\n1.5 2 0.2", "1 1 0.3\n1 2 0.2"])
def test_an_unnamed_last_column_does_not_shift_the_others(read, rows):
    with pytest.raises(InputError, match="has 2 columns but this line has 3"):
        read(f"t value\n{rows}", "mm1.mean", TRANSIENT)


def test_a_percent_sign_after_a_space_stays_with_its_number(read):
    found = read("t value\n1 40.9 %\n2 50 %", "mm1.mean", TRANSIENT)
    assert [(case.params["t"], case.claims["value"]) for case in found] == [("1", "40.9 %"), ("2", "50 %")]


@pytest.mark.parametrize(
    "text",
    [
        '{"avoid": [3, 4], "t": 9, "rows": [{"t": 1}]}',
        '{"parameters": {"avoid": [3, 4], "t": 9}, "rows": [{"params": {"t": 1}}]}',
        '{"avoid": [3, 4], "columns": ["t"], "index": [0], "data": [[1]]}',
    ],
)
def test_members_around_the_rows_apply_to_each(read, text):
    (case,) = read(text, "mm1.taboo", TRANSIENT | {"state": 1})
    assert (case.params["avoid"], case.params["t"]) == ("3,4", "1")


def test_names_that_depend_on_the_quantity(read):
    (case,) = read("N,n\n3,5", "npolicy.stationary", TRANSIENT)
    assert (case.params["threshold"], case.params["state"]) == ("3", "5")


def test_a_column_that_may_be_an_optional_parameter_is_pointed_out(tmp_path):
    (tmp_path / "f").write_text("lambda,mu,c,cap,run\n1,1,2,5,a")
    with open_cases(tmp_path / "f", Reading("mmc.delay", columns={"kap": "capacity"})) as cases:
        assert cases.notes == [
            "if column 'cap' means capacity, say so with --column",
            "no column 'kap' to rename",
        ]


def workbook_cases(path, rows, number_format="General"):
    book = openpyxl.Workbook()
    for row in [["c", "value", "capacity"], *rows]:
        book.active.append(row)
    for row in book.active.iter_rows(min_row=2, min_col=2):
        for cell in row:
            cell.number_format = number_format
    book.save(path)
    with open_cases(path, Reading("mmc.delay", {"arrival": 1, "service": 1})) as cases:
        return list(cases)


@pytest.mark.parametrize(
    ("number_format", "claim"),
    [
        ("General", "0.25"),
        ("0.0", "0.3"),
        ("0.0000", "0.2500"),
        ("0.0%", "25.0%"),
        ("0.000E+00", "2.500e-1"),
    ],
)
def test_a_workbook_claims_what_it_shows(tmp_path, number_format, claim):
    (case,) = workbook_cases(tmp_path / "f", [[2, 0.25]], number_format)
    assert case.claims == {"value": claim}


def test_a_formula_without_a_result_is_not_an_empty_cell(tmp_path):
    found = workbook_cases(tmp_path / "f", [[2, 0.25], [2, 0.25, 3], [2, 0.25, "=A4+1"], [2, 0.25]], "0.00")
    assert [case.line for case in found if case.error] == [4]
    assert "formula in C4" in str(found[2].error)


def test_powers_of_ten_in_latex_are_not_a_column_named_times(read):
    row = r"{} & $1 \times 10^{{-5}}$ & $2 \times 10^{{-5}}$ \\"
    found = read("\n".join([r"n & t=1 & t=2 \\", *map(row.format, range(3))]), "mm1.transient", TRANSIENT)
    assert [case.error for case in found] == [None] * 6


def test_the_jumps_of_a_chain_in_latex(read):
    (case,) = read("file & state \\\\\n0\\textgreater{}1:2 & 1 \\\\", "chain.stationary")
    assert case.params["file"] == "0>1:2"
