"""The laws and disciplines through eval and check."""

from pathlib import Path

import pytest

import exactqueue as eq
from tests.support import ROOT, run

RAW = f"law=sample(@{ROOT / 'tests' / 'cases' / 'times_raw.txt'})"


@pytest.fixture
def checked(tmp_path):
    def check(text, *words, name="t.csv"):
        Path(tmp_path / name).write_text(text)
        return run("check", tmp_path / name, *words)

    return check


def test_only_the_default_digits_give_way():
    """The value is a reference case."""
    words = "eval", "mg1.wait_tail", "arrival=0.42", RAW, "t=12", "--limit", "work=10"
    found, refused = run(*words), run(*words, "--digits", 20)
    assert (found.status, found.out) == (0, "0.134\n") and "only 3 digits are in reach" in found.err
    assert (refused.status, refused.out) == (3, "") and "Ask for --digits 3" in refused.err
    with eq.limits(work=10), pytest.warns(UserWarning, match="only 3 digits"):
        assert type(eq.MG1(0.42, RAW[4:]).wait_tail(t=12).digits) is int


@pytest.mark.parametrize(
    ("model", "value", "fits"), [("mg1", "1.8000", "ps"), ("M/G/1/PS", "1.4000", "fcfs")]
)
def test_another_discipline_is_a_likely_cause(checked, model, value, fits):
    """For det(1) at load 4/9, W is 7/5 in order of arrival, and 9/5 when shared."""
    result = checked(f"arrival,law,W\n4/9,det(1),{value}\n", model)
    assert result.status == 1 and f"fits discipline={fits}" in result.out


@pytest.mark.parametrize("title", ["M/G/1/PS", "M/G/1-PS", "M/G/1 PS", "M/G/1 (LCFS-PR)"])
def test_a_title_gives_the_discipline(checked, title):
    text = f"# {title}\n\n|arrival|law|W|\n|-|-|-|\n|0.5|det(1)|2.000|\n"
    assert checked(text, "mg1", name="t.md").status == 0
    assert checked(text, "M/G/1/FCFS", name="t.md").status == 2


def test_notations():
    assert eq.evaluate("M/M/1/LIFO-PR.sojourn_variance", lam=1, mu=2).exact == 3
    assert eq.evaluate("M/M/2+G.abandonment", lam=1, mu=1, patience_law="det(0)").exact * 5 == 1
    for name, given, words in [
        ("M/M/2+G.delay", {"mu": 1}, "needs patience_law"),
        ("M/M/2.delay", {"mu": 1, "patience_law": "det(1)"}, "no parameter"),
        ("M/M/1/PS.W", {"mu": 2, "discipline": "fb"}, "means discipline=ps"),
    ]:
        with pytest.raises(eq.InputError, match=words):
            eq.evaluate(name, lam=1, **given)
    with pytest.raises(eq.InputError, match="no scale of time"):
        eq.evaluate("M/D/1.L", load=0.5, vacation="det(1)")
