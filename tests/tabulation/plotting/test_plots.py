import math
import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import exactqueue as eq
from tests.support import run

HALF = ["mm1.stationary", "arrival=0.5", "service=1"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def geometric(over, **params):
    return eq.table("mm1.stationary", over, service=1, **params)


@pytest.mark.parametrize(("ending", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_formats(ending, mark):
    assert run("plot", *HALF, "--over", "state=0..2000:500", "-o", f"a.{ending}") == (0, "", "")
    assert Path(f"a.{ending}").read_bytes().startswith(mark)


def test_curves_hold_the_values_in_the_order_of_x():
    (axes,) = geometric({"state": [2, 0, 1], "arrival": [0.5, 0.25]}).plot().axes
    assert [line.get_xydata().tolist() for line in axes.lines] == [
        [[0, 0.75], [1, 0.1875], [2, 0.046875]],
        [[0, 0.5], [1, 0.25], [2, 0.125]],
    ]
    assert [text.get_text() for text in axes.get_legend().texts] == ["arrival=0.25", "arrival=0.5"]
    assert (axes.get_xlabel(), axes.get_yscale()) == ("state", "linear")


def test_a_log_axis_reaches_below_the_doubles():
    figure = geometric({"state": range(0, 601, 100)}, arrival=0.1).plot("tiny.png")
    (axes,) = figure.axes
    assert axes.lines[0].get_ydata() == pytest.approx([math.log10(0.9) - n for n in range(0, 601, 100)])
    assert any("10^{-500}" in label.get_text() for label in axes.get_yticklabels())
    assert axes.texts[0].xy[1] == pytest.approx(math.log10(5e-324) - math.log10(2))


def test_a_linear_axis_takes_a_unit():
    (axes,) = geometric({"state": [500, 501]}, arrival=0.1).plot().axes
    assert axes.lines[0].get_ydata() == pytest.approx([9, 0.9]) and "units of 1e-501" in axes.get_ylabel()


def test_logarithmic_spacing_gets_a_log_axis():
    rows = geometric({"arrival": "1/3000,0.001..0.5:log7"}, state=0)
    axes = rows.plot().axes[0]
    assert axes.get_xscale() == "log" and axes.lines[0].get_xdata()[0] == pytest.approx(1 / 3000)
    assert rows.plot(x_scale="linear").axes[0].get_xscale() == "linear"


def test_what_cannot_be_drawn_is_reported():
    with pytest.warns(UserWarning) as warned:
        (axes,) = geometric({"arrival": [0, 0.5, 2]}, state=1).plot(scale="log").axes
    assert np.isnan(axes.lines[0].get_ydata()).tolist() == [True, False, True]
    assert "arrival=2" in str(warned[0].message) and "1 not drawn" in str(warned[1].message)


def test_heat_maps_share_their_colours():
    over = {"service": [1, 2], "arrival": [0.5, 0.25], "state": range(3)}
    figure = eq.table("mm1.stationary", over).plot("heat.png", heat=True)
    first, second = (image for axes in figure.axes for image in axes.images)
    assert first.get_array().tolist() == [[0.75, 0.1875, 0.046875], [0.5, 0.25, 0.125]]
    assert first.get_clim() == second.get_clim() == pytest.approx((7 / 512, 7 / 8))


def test_laws_along_x_and_a_title_that_is_no_formula():
    words = "mg1.wait_moment", "arrival=0.5", "order=1", "--over", "law=exp(1),uniform(0,2)"
    assert run("plot", *words, "--title", r"$\bad{$ <b>", "-o", "laws.svg").status == 0
    assert ElementTree.parse("laws.svg") and "uniform(0,2)" in Path("laws.svg").read_text()


def test_specs_and_cases_are_drawn():
    assert run("plot", "--spec", "poisson_tandem", "poisson_tandem.taboo", "-o", "spec.png").status == 0
    Path("in.csv").write_text("quantity,state\nmm1.stationary,0\nmm1.stationary_mean,\n")
    assert run("plot", *HALF[1:], "--cases", "in.csv", "-o", "cases.png").status == 0
    Path("in.csv").write_text("n\n0\n3\nx!\n")
    assert run("plot", *HALF, "--cases", "in.csv", "-o", "cases.png").status == 2
    assert sorted(os.listdir()) == ["cases.png", "in.csv", "spec.png"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["state=1", "-o", "a.png"], "a parameter that varies"),
        (["--over=state=0,1", "-o", "a.png", "--heat"], "two parameters"),
        (["--over=state=0,1", "-o", "a.png", "--x", "t"], "free parameter (state)"),
        (["--over=state=0,1", "-o", "a.png", "--scale", "logs"], "Did you mean log"),
        (["--over=state=0,1", "-o", "a.csv"], ".png, .svg or .pdf"),
        (["--over=state=0,1", "-o", "missing/a.png"], "Cannot write"),
    ],
)
def test_bad_input(words, cause):
    result = run("plot", *HALF, *words)
    assert result.status == 2 and cause in result.err and os.listdir() == []
