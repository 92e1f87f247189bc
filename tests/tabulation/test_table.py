"""`exactqueue.table`"""

import io
import itertools
import math
import subprocess
import sys
from fractions import Fraction

import pytest

import exactqueue as eq
from exactqueue.declare.model import BoundQuantity

QUEUE = {"arrival": "0.9", "service": 1, "start": 0}


def geometric(over, **options):
    return eq.table("mm1.stationary", over, service=1, **options)


def test_values_come_in_grid_order():
    loads = [Fraction(k, 40) for k in range(1, 40)]
    rows = geometric({"state": range(5), "arrival": loads})
    expected = [(1 - load) * load**state for state, load in itertools.product(range(5), loads)]
    assert [value.exact for value in rows] == expected
    assert len(rows) == 195 and rows[-1].exact == expected[-1] and rows[40].params["state"] == "1"
    assert [value.exact for value in rows[3:90:7]] == expected[3:90:7]


def test_a_long_table_is_lazy():
    rows = geometric({"arrival": ["1/2", "1/3"], "state": range(4_000_000)})
    assert rows[4_000_002].exact == Fraction(2, 27)
    assert "8,000,000 rows" in repr(rows)


@pytest.mark.parametrize("order", [("arrival", "state"), ("state", "arrival")])
def test_the_rows_of_a_model_share_one_computation(order, monkeypatch):
    batches, certify = [], BoundQuantity.certify

    def counting(self, rows, *rest):
        batches.append(len(rows))
        return certify(self, rows, *rest)

    monkeypatch.setattr(BoundQuantity, "certify", counting)
    axes = {"arrival": "0.01..0.6:0.01", "state": range(90)}
    assert len(list(geometric({name: axes[name] for name in order}, digits=5))) == 5400
    assert batches == [90] * 60


def test_a_point_outside_the_domain_is_named_and_loses_no_other(tmp_path):
    rows = geometric({"arrival": [0.5, 2, 0.25]}, state=0)
    with pytest.raises(eq.InputError, match=r"arrival=2.*load"):
        list(rows)
    first, second, third = rows.outcomes()
    assert (float(first), type(second), float(third)) == (0.5, eq.InputError, 0.75)
    with pytest.warns(UserWarning, match="1 of 3 points"):
        report = rows.write(tmp_path / "rows.csv")
    assert (report.rows, report.failed, report.status) == (3, 1, 2)


def test_a_refused_table_is_tried_again_under_other_limits():
    rows = eq.table("mm1.transient", {"state": [40]}, **QUEUE, t=1, digits=12)
    with eq.limits(work=1e-9), pytest.raises(eq.LimitError):
        list(rows)
    assert str(rows[0]) == "2.83734281703e-51"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"over": {"stat": [1]}}, "Did you mean"),
        ({"over": {}}, "needs state"),
        ({"over": {"state": [1]}, "state": 1}, "both fixed"),
        ({"over": [1, 2]}, "dict"),
        ({"state": -1}, "state"),
        ({"state": 1, "method": "roots"}, "Did you mean root"),
        ({"state": 1, "digits": 0}, "digits"),
        ({"state": 1, "jobs": -1}, "jobs"),
        ({"state": 1, "executor": 2}, "Executor"),
    ],
)
def test_bad_input_is_refused_at_the_call(options, cause):
    with pytest.raises(eq.InputError, match=cause):
        eq.table("mm1.stationary", arrival=1, service=2, **options)


def test_a_matrix_by_columns_is_written_the_right_way_round():
    out = io.StringIO()
    eq.table("chain.stationary", {"state": [0]}, file=[[-1, 3], [1, -3]], digits=2).write(out)
    assert out.getvalue().splitlines()[1] == 'chain.stationary,"0>1:1,1>0:3",0,0.75'
    rows = eq.table("chain.stationary", {"file": [[[0, 3], [1, 0]]]}, orientation="columns", state=0)
    assert rows[0].exact == Fraction(3, 4)


def test_a_table_imports_nothing_heavy():
    program = (
        "import sys, exactqueue as eq;"
        "list(eq.table('mm1.transient', {'state': range(9)}, arrival=1, service=2, start=0, t=1));"
        "heavy = {'scipy', 'pandas', 'matplotlib', 'distributed', 'sqlite3', 'multiprocessing'};"
        "print(*heavy & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "\n"


def test_pandas_keeps_every_digit_and_every_exact_input(tmp_path):
    frame = geometric({"arrival": [0.5, "1/3", 2], "state": [1, 2000]}, digits=30).to_pandas()
    assert list(frame.columns) == ["quantity", "arrival", "service", "state", "value", "double", "error"]
    assert list(frame.arrival[::2]) == ["0.5", "1/3", "2"] and frame.state.dtype == "int64"
    assert frame.value[2] == "0." + "2" * 30 and list(frame.double[:3]) == [0.25, 0.0, 2 / 9]
    assert math.isnan(frame.double[4]) and "load" in frame.error[4]
    frame[:4].to_csv(tmp_path / "frame.csv", index=False)
    assert eq.check(tmp_path / "frame.csv")


def test_one_value_converts_to_pandas_and_latex():
    value = eq.MM1(1, 4).stationary(state=10, digits=3)
    assert value.to_pandas().to_dict() == {
        "quantity": "mm1.stationary",
        "arrival": "1",
        "service": "4",
        "state": "10",
        "value": "7.15e-7",
        "double": 3 / 4**11,
    }
    assert value._repr_latex_() == r"$7.15 \times 10^{-7}$"


def test_a_notebook_shows_both_ends_and_keeps_text_as_text(tmp_path):
    page = geometric({"state": range(1000)}, arrival=0.5, digits=3)._repr_html_()
    assert page.count("<code>") == 20 and "<code>9.33e-302</code>" in page and "1,000 rows" in page
    (file := tmp_path / "<b>.csv").write_text("from,to,rate\n0,1,1\n1,0,3\n")
    rows = eq.table("chain.stationary", {"state": ["0", "a<i>"]}, file=file)
    for page in (rows._repr_html_(), rows[0]._repr_html_()):
        assert "&lt;b&gt;" in page and "<b>" not in page and "<i>" not in page


@pytest.mark.parametrize(
    ("library", "use"),
    [
        ("pandas", lambda rows: rows.to_pandas()),
        ("pandas", lambda rows: rows[0].to_pandas()),
        ("matplotlib", lambda rows: rows.plot()),
        ("openpyxl", lambda rows: rows.write("rows.xlsx")),
        ("distributed", lambda _: list(geometric({"state": [0]}, arrival=0.5, scheduler="127.0.0.1:1"))),
    ],
)
def test_a_missing_extra_is_named(library, use, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(eq.InputError, match=f"pip install {library}"):
        use(geometric({"state": [0, 1]}, arrival=0.5))
