"""Chains as people save them: dense matrices, named states, other headings, bundles and archives."""

import gzip
import io
import pickle
import tarfile
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

import exactqueue as eq
from tests.support import FAULTS, run

RATES = {(0, 1): 2, (0, 2): 1, (1, 0): 1, (1, 2): 3, (2, 0): 2, (2, 1): 1}
GENERATOR = [[-3, 2, 1], [1, -4, 3], [2, 1, -3]]
LAW = [Fraction(9, 26), Fraction(7, 26), Fraction(5, 13)]
NAMED = {"a": {0}, "b": {1}, "c": {2}}
UNNAMED = [
    "-3,2,1\n1,-4,3\n2,1,-3\n",
    "-3,0;2,0;1,0\n1,0;-4,0;3,0\n2,0;1,0;-3,0\n",
    "# Created by Octave\n -3 2 1\n 1 -4 3\n 2 1 -3\n",
    "Q =\n\n  -3   2   1\n   1  -4   3\n   2   1  -3\n",
    "> Q\n     [,1] [,2] [,3]\n[1,]   -3    2    1\n[2,]    1   -4    3\n[3,]    2    1   -3\n",
    "##      [,1] [,2]\n## [1,] -3 2\n## [2,] 1 -4\n## [3,] 2 1\n"
    "##      [,3]\n## [1,] 1\n## [2,] 3\n## [3,] -3\n",
    '"","V1","V2","V3"\n"1",-3,2,1\n"2",1,-4,3\n"3",2,1,-3\n',
    ",0,1,2\n0,-3,2,1\n1,1,-4,3\n2,2,1,-3\n",
    ",2,0,1\n1,3,1,-4\n0,1,-3,2\n2,-3,2,1\n",
    "0,1,2\n-3,2,1\n1,-4,3\n2,1,-3\n",
    "[[-3, 2, 1], [1, -4, 3], [2, 1, -3]]",
    "[[-3.  2.  1.]\n [ 1. -4.  3.]\n [ 2.  1. -3.]]\n",
    "row,col,value\n0,0,-3\n1,0,2\n2,0,1\n0,1,1\n1,1,-4\n2,1,3\n0,2,2\n1,2,1\n2,2,-3\n",
]
WITH_NAMES = [
    "state,a,b,c\na,-3,2,1\nb,1,-4,3\nc,2,1,-3\n",
    "from/to,c,a,b\na,1,-3,2\nb,3,1,-4\nc,-3,2,1\n",
    "   a  b  c\na -3  2  1\nb  1 -4  3\nc  2  1 -3\n",
    "a,b,c\n-3,2,1\n1,-4,3\n2,1,-3\n",
    "a,-3,2,1\nb,1,-4,3\nc,2,1,-3\n",
    "| | a | b | c |\n|---|---|---|---|\n| **a** | -3 | 2 | 1 |\n| b | 1 | -4 | 3 |\n| c | 2 | 1 | -3 |\n",
    "From state,To state,Rate (1/h)\na,b,2\na,c,1\nb,a,1\nb,c,3\nc,a,2\nc,b,1\n",
    "a b 2\na c 1\nb a 1\nb c 3\nc a 2\nc b 1\n",
]


@pytest.mark.parametrize("text", UNNAMED + WITH_NAMES)
def test_every_form_gives_the_same_chain(text, saved):
    chain = eq.Chain(saved("chain.txt", text))
    assert chain.rates() == RATES and chain.labels == (NAMED if text in WITH_NAMES else {})


@pytest.mark.parametrize("has_names", [False, True])
def test_a_matrix_anywhere_on_a_sheet(has_names, saved):
    book = Workbook()
    rows = [[None, *"abc"], *([name, *row] for name, row in zip("abc", GENERATOR, strict=True))]
    for row in [[], *(rows if has_names else GENERATOR)]:
        book.active.append([None, *row])
    book.save("chain.xlsx")
    assert eq.Chain("chain.xlsx").rates() == RATES


@pytest.mark.parametrize(
    ("file", "more", "value"),
    [
        ("dense_3x3.csv", {"orientation": "rows", "state": 0}, "9/26"),
        ("generator.csv", {"state": 0}, "9/26"),
        ("other_headings.csv", {"state": 0}, "3/5"),
        ("explicit_bundle.pexp", {"state": "up"}, "3/5"),
        ("packed.tra.gz", {"state": "init"}, "3/4"),
        ("storm_tar.drn.gz", {"state": "init"}, "36/43"),
    ],
)
def test_samples(file, more, value):
    found = eq.evaluate("chain.stationary", file=FAULTS / file, **more)
    assert found.exact == Fraction(value) or (file[0] == "s" and abs(found.exact - Fraction(value)) < 1e-10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,2,1\n1,0,3\n2,1,0\n", "3 by 3 matrix, or a list of jumps"),
        ("5,2,1\n1,4,3\n2,1,6\n", "3 by 3 matrix, or a list of jumps"),
        ("0,2,0.5\n1,0,1.5\n2,1,0\n", "3 by 3 matrix, or a list of jumps"),
        ("0,1,2\n0,2,1\n1,0,3\n2,1,0\n", "3 by 3 matrix, or a list of jumps"),
        (",1,2\n1,,3\n2,3,\n", "may be rates, or the numbers of the states"),
        ("0,1,2,3\n1,0,2,3\n1,2,0,3\n", "3 rows of 4 cells"),
        (",a,b,c,d\na,0,1,1,1\nb,1,0,1,1\nc,1,1,0,1\ne,1,1,1,0\n", "'d' names a row or a column"),
        ("from,to,rate\na,1,2\n", "some states are names"),
        ("from,to,p\n0,1,0.2\n1,0,0.3\n", "may hold probabilities"),
        ("a,b,c\na,0,1\n", "from,to,rate"),
    ],
)
def test_doubtful_files_are_refused(text, cause, saved):
    with pytest.raises(eq.InputError, match=cause):
        eq.Chain(saved("chain.csv", text))


def test_a_list_whose_states_are_named_like_columns_loses_no_jump(saved):
    assert eq.Chain(saved("c.csv", "start,end,2\nend,start,3\n")).rates() == {(0, 1): 2, (1, 0): 3}


@given(st.permutations("abc"), st.permutations("abc"))
def test_a_frame_is_read_by_its_labels(down, across):
    frame = pd.DataFrame(np.maximum(GENERATOR, 0), index=list("abc"), columns=list("abc")).loc[down, across]
    chain = pickle.loads(pickle.dumps(eq.Chain(frame, orientation="rows")))
    assert [chain.stationary(state=name).exact for name in "abc"] == LAW
    assert [chain.stationary(state=down.index(name)).exact for name in "abc"] == LAW
    rows = eq.table("chain.stationary", {"state": list("abc")}, file=frame, orientation="rows")
    assert [eq.evaluate(row.quantity, **row.params).exact for row in rows] == LAW


def test_other_frames():
    with pytest.raises(eq.InputError, match="'d' names a row or a column"):
        eq.Chain(pd.DataFrame(GENERATOR, index=list("abc"), columns=list("abd")))
    assert eq.Chain(pd.DataFrame(GENERATOR)[[2, 0, 1]]).rates() == RATES
    jumps = pd.DataFrame({"to": [1, 2, 0], "from": [0, 1, 2], "rate": [1, 2, 3]})
    assert eq.Chain(jumps, orientation="rows").rates() == {(0, 1): 1, (1, 2): 2, (2, 0): 3}


def test_names_that_are_numbers_are_the_states():
    chain = eq.Chain(pd.DataFrame(GENERATOR, index=[1, 2, 3], columns=[1, 2, 3]))
    assert [chain.stationary(state=n).exact for n in (1, 2, 3)] == LAW
    with pytest.raises(eq.InputError, match="no state 0"):
        chain.stationary(state=0)


def test_step_probabilities_get_a_note(saved):
    for file, more in (("rows_sum_to_one.tra", []), ("named_matrix.csv", ["orientation=rows"])):
        result = run("eval", "chain.stationary", f"file={FAULTS / file}", "state=0", *more)
        assert result.status == 0 and "every row of the chain sums to 1" in result.err
    saved("claims.csv", "state,value\n0,0.4128\n")
    assert "sums to 1" in str(eq.check("claims.csv", "chain.stationary", file=FAULTS / "rows_sum_to_one.tra"))
    with pytest.warns(UserWarning, match="sums to 1"):
        eq.Chain({(0, 0): 0.5, (0, 1): 0.5, (1, 0): 1}).stationary(state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert eq.Chain(saved("rates.tra", "ctmc\n0 1 1\n1 0 1\n")).stationary(state=0) == 0.5


def test_a_bundle_with_every_section(saved):
    text = (FAULTS / "explicit_bundle.pexp").read_text()
    rewards = '\n# Reward structure "r"\n# Transition rewards\n2 1\n0 1 7\n'
    chain = eq.Chain(saved("all.pexp", f"# States\n(x)\n0:(0)\n1:(1)\n\n{text}\n{rewards}"))
    assert chain.rates() == {(0, 1): 2, (1, 0): 3} and chain.labels["up"] == {0}
    with pytest.raises(eq.InputError, match="this is a DTMC"):
        eq.Chain(saved("steps.pexp", text.replace("CTMC", "DTMC")))


def test_two_candidates_are_an_error(saved):
    saved("c.lab", '0="a"\n0: 0\n')
    saved("c.lab.gz", gzip.compress(b'0="a"\n1: 0\n'))
    with pytest.raises(eq.InputError, match="they differ"):
        eq.Chain(saved("c.tra", "ctmc\n0 1 2\n"))
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        archive.add("c.tra")
        archive.add("c.lab")
    with pytest.raises(eq.InputError, match="archive of 2 files"):
        eq.Chain(saved("both.tar.gz", packed.getvalue()))
