"""Tables for other people: chosen measures, labels, symbols and HTML. Values are those of M/M/1 by hand."""

import re
from pathlib import Path

import pytest

import exactqueue as eq
from tests.support import run

DAY = "lambda,Slot,site\n3,8:00,<b>n\n1,8:30,<b>n\n2,9:00,<b>n\n"
WORDS = "mm1", "mu=4", "--cases", "day.csv", "-d", 3


def test_measures_are_picked_and_ordered(saved):
    expected = "quantity,arrival,service,W,L\nmm1,1,4,0.333,0.333\nmm1,2,4,0.500,1.00\n"
    assert (
        run("table", "mm1", "mu=4", "--over", "lam=1,2", "--measures", "response_time,L", "-d", 3).out
        == expected
    )
    spec = 'quantity = "mm1"\ndigits = 3\nmeasures = ["W", "L"]\nparams.service = 4\nover.arrival = [1, 2]\n'
    assert run("table", "--spec", saved("spec.toml", spec)).out == expected
    rows = eq.table("mm1", {"arrival": [2]}, service=4, state=1, measures=["stationary", "L"])
    assert list(rows) == [0.25, 1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("mm1 arrival=1 --measures L,stationary_mean", "each measure once"),
        ("mm1 arrival=1 --measures SL", "needs t"),
        ("mm1 arrival=1 t=1 --measures L", "None of these measures takes t"),
        ("mm1.delay arrival=1 --measures L", "Name one, such as mmc"),
        ("mm1.delay --cases day.csv --measures L", "Name one, such as mmc"),
        ("mm1 --cases day.csv --measures SL", "do not give service_level"),
    ],
)
def test_measures_that_cannot_be_had_are_refused(saved, words, message):
    saved("day.csv", DAY)
    status, out, err = run("table", "service=4", *words.split())
    assert (status, out) == (2, "") and message in err


def test_labels_come_first(saved):
    saved("day.csv", DAY)
    assert run("table", *WORDS, "--measures", "W,L").out.splitlines()[:3] == [
        "Slot,site,quantity,arrival,service,W,L",
        "8:00,<b>n,mm1,3,4,1.00,3.00",
        "8:30,<b>n,mm1,1,4,0.333,0.333",
    ]
    assert (
        r"Slot & site & $\lambda$ & $W_q$ \\"
        in run("table", *WORDS, "--measures", "Wq", "--format", "tex").out
    )


def test_html_keeps_text_as_text(saved):
    saved("day.csv", DAY)
    assert run("table", *WORDS, "--measures", "L", "-o", "day.html").status == 0
    page = Path("day.html").read_text(encoding="utf-8")
    cells = re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", page)
    assert cells[:8] == ["Slot", "site", "arrival", "L", "8:00", "&lt;b&gt;n", "3", "3.00"]
    assert "<p>service=4</p>" in page and "<dt>L</dt><dd>The mean" in page


def test_a_state_is_no_formula(saved):
    chain = saved("chain.csv", "from,to,rate\n=A1,b,1\nb,=A1,3\n")
    assert run("table", "chain.stationary", f"file={chain}", "state==A1", "-d", 2).out.endswith(
        ",'=A1,0.75\n"
    )


def test_a_label_is_an_axis(saved, monkeypatch):
    from matplotlib.figure import Figure

    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: drawn.append(figure.axes[0]))
    saved("day.csv", DAY + "2,8:00,e\n2,8:30,e\n")
    assert run("plot", *WORDS, "--measures", "L", "--x", "Slot", "-o", "day.png").status == 0
    (axes,) = drawn
    assert [label.get_text() for label in axes.get_xticklabels()] == ["8:00", "8:30", "9:00"]
    assert [list(line.get_ydata()) for line in axes.lines] == [pytest.approx([3, 0.333, 1]), [1, 1]]
    assert [text.get_text() for text in axes.get_legend().texts] == ["site=<b>n", "site=e"]


def test_a_legend_rises_whatever_the_units():
    over = {"service": ["1/s", "90/min", "600/h"], "state": range(4)}
    (axes,) = eq.table("mm1.stationary", over, arrival="1/h").plot().axes
    assert [text.get_text()[8:] for text in axes.get_legend().texts] == ["600/h", "1/s", "90/min"]


@pytest.mark.filterwarnings("ignore:with units")
def test_axes_name_their_units():
    (axes,) = eq.table("mm1.W", {"arrival": ["30/min", "10/min"]}, service="1/s").plot().axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("arrival (/min)", "mm1.sojourn_mean (s)")
    assert axes.lines[0].get_xydata().tolist() == [[10, 1.2], [30, 2]]
