"""Matrices as they come from programs, code and papers: read rightly, or met with a question."""

import lzma
import re
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from tests.markov.conftest import SAMPLES
from tests.support import run

STEPS = [[Fraction(n, 20) for n in row] for row in ((10, 6, 4), (2, 12, 6), (5, 5, 10))]
FRAME = pd.DataFrame(STEPS, index=list("abc"), columns=list("abc")).astype(float)
COUNTS = (FRAME * 20).astype(int)
RATES = {(0, 1): 1000, (1, 0): 2000}


def steps_of(model):
    """Its matrix, and the notes on it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        states = range(model.size)
        return [[model.transient(start=i, state=j, steps=1).exact for j in states] for i in states]


@pytest.mark.parametrize(
    ("file", "words", "value", "note"),
    [
        ("doubles.csv", "dtmc.stationary state=gale", Fraction(30, 113), "rounding of doubles"),
        ("nested.json", "dtmc.stationary state=calm", Fraction(25, 99), "inner keys"),
        ("r_names.txt", "dtmc.stationary state=breezy", Fraction(40, 99), ""),
        ("pasted.txt", "dtmc.stationary state=2", Fraction(34, 99), ""),
        ("digit_names.csv", "dtmc.stationary state=0-1", Fraction(40, 99), ""),
        ("counts.csv", "dtmc.stationary state=calm normalize=yes", Fraction(56, 113), ""),
        ("open_ends.csv", "dtmc.passage_mean start=gate target=exit", Fraction(103, 26), "absorb: 'exit'"),
        ("plain.csv", "dtmc.return_mean state=0", Fraction(99, 25), ""),
        ("deadlock.tra", "dtmc.stationary state=1", 1, "absorb: 1"),
        ("hash_state.csv", "chain.stationary state=idle", Fraction(5, 6), ""),
        ("names_in_two_cases.csv", "chain.stationary state=up", Fraction(2, 3), ""),
        ("octave_factor.txt", "chain.passage_mean start=0 target=1", Fraction(1, 1000), ""),
    ],
)
def test_samples(file, words, value, note):
    result = run("eval", *words.split(), f"file={SAMPLES / file}")
    assert result.status == 0 and abs(Fraction(result.out.strip()) - value) < 1e-15
    assert note in result.err if note else not result.err


WRITTEN = [
    "import numpy as np\n# the weather\nP = np.array([\n [.5, .3, .2],  # calm\n"
    " [.1, .6, .3],\\\n [1/4, 1./4, .5],\n], dtype=float)\n",
    "P = np.array([[10, 6, 4], [2, 12, 6], [5, 5, 10]]) / 20",
    ">>> P\narray([[0.5 , 0.3 , 0.2 ],\n       [0.1 , 0.6 ,\n        0.3 ],\n       [0.25, 0.25, 0.5 ]])",
    "M = Matrix([[Rational(1,2), 0.3, 0.2], [0.1, 0.6, 0.3], [Fraction(1, 4), 0.25, 0.5]])",
    "P = [0.5 0.3 0.2; 0.1 0.6 0.3 ; % second\n 1/4 1/4 1/2 ];\nmc = dtmc(P);",
    "P = 0.05 * [10, 6, 4\n 2, 12, 6\n 5, 5, 10]",
    "P <- matrix(c(0.5, 0.3, 0.2,\n 0.1, 0.6, 0.3,\n 0.25, 0.25, 0.5), nrow = 3, byrow = TRUE)",
    "P <- matrix(c(0.5, 0.1, 0.25, 0.3, 0.6, 0.25, 0.2, 0.3, 0.5), 3, 3)",
    "P <- rbind(c(0.5, 0.3, 0.2), c(0.1, 0.6, 0.3), c(0.25, 0.25, 0.5))",
    "P <- cbind(c(0.5, 0.1, 0.25), c(0.3, 0.6, 0.25), c(0.2, 0.3, 0.5))",
    "double p[3][3] = {{0.5, 0.3, 0.2}, {0.1, 0.6, 0.3}, {0.25, 0.25, 0.5}};",
    "\\[\nP = \\begin{pmatrix}\n\\frac12 & 0.3 & 0.2 \\\\\n0.1 & 0.6 & 0.3 \\\\[2pt]\n"
    "\\tfrac{1}{4} & 1/4 & 0.5\n\\end{pmatrix}.\n\\]",
    "$P = \\frac{1}{20}\n"
    "\\left[\\begin{array}{ccc} 10 & 6 & 4 \\\\ 2 & 12 & 6 \\\\ 5 & 5 & 10 \\\\ \\end{array}\\right]$",
    "P =\n Columns 1 and 2:\n 0.5 0.3\n 0.1 0.6\n 0.25 0.25\n Column 3:\n 0.2\n 0.3\n 0.5\n",
    "  [,1] [,2] [,3]\na 0.5 0.3 0.2\nb 0.1 0.6 0.3\nc 0.25 0.25 0.5\n",
    "x,0.0,1.0,2.0\n0,0.5,0.3,0.2\n1,0.1,0.6,0.3\n2,0.25,0.25,0.5\n",
    ",Next c,Next a,Next b\nCurrent a,0.2,0.5,0.3\nCurrent b,0.3,0.1,0.6\nCurrent c,0.5,0.25,0.25\n",
    ",#1 up,%b,# c\n#1 up,0.5,0.3,0.2\n# a remark\n%b,0.1,0.6,0.3\n# c,0.25,0.25,0.5\n",
    ";a;b;c;\na;0,5;0,3;0,2;\nb;0,1;0,6;0,3;\nc;0,25;0,25;0,5;\n",
    "\t[0, 1)\t[1, 2)\t[2, 3)\n[0, 1)\t.5\t.3\t.2\n[1, 2)\t.1\t.6\t.3\n[2, 3)\t.25\t.25\t.5\n",
    ",a,b,c\na,50%,30%,20%\nb,10%,60%,30%\nc,25%,25%,50%\n",
    "P = {'a': {'a': 0.5, 'b': 0.3, 'c': 0.2}, 'b': {'a': 0.1, 'b': 0.6, 'c': 0.3},\n"
    "'c': {'c': 0.5, 'b': 0.25, 'a': 0.25},}",
    '{"year": 3, "states": ["a", "b", "c"], "P": [[0.5, 0.3, 0.2], [0.1, 0.6, 0.3], [0.25, 0.25, 0.5]]}',
    f'{{"model": {FRAME.to_json(orient="index")}}}',
    *(FRAME.to_json(orient=orient) for orient in ("columns", "index", "split", "values")),
    FRAME.to_latex(),
    "# Weather\n\nSome words.\n\n| name | size |\n|--|--|\n| x | 3 |\n\n| |a|b|c|\n|-|-|-|-|\n"
    "|a|.5|.3|.2|\n|b|.1|.6|.3|\n|c|.25|.25|.5|\n",
]


@pytest.mark.parametrize("text", WRITTEN, ids=range(len(WRITTEN)))
def test_every_way_to_write_it_gives_the_same_steps(text, saved):
    assert steps_of(eq.DTMC(saved("p.txt", text))) == STEPS


def test_counts_with_margins(saved):
    table = COUNTS.assign(Total=COUNTS.sum(axis=1))
    table.loc["All"] = table.sum()
    model = eq.DTMC(saved("n.csv", table.to_csv()), normalize=True)
    assert steps_of(model) == STEPS and "'Total', which holds sums" in model.notes[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("P = np.array([[0.5, 0.5], [0.1, 0.9]]).T", "cannot tell what"),
        ("P = [0.5 0.5; 0.1 0.9]'", "cannot tell what"),
        ("P = [0.5 0.5; 0.1 0.9]^2", "cannot tell what"),
        ("P = 1 - np.array([[0.5, 0.5], [0.1, 0.9]])", "cannot tell what"),
        ("P = np.transpose(\n[[0.5, 0.5], [0.1, 0.9]]\n)", "cannot tell what"),
        ("P = [[0.5, 0.5], [0.1, 0.9]]\nP = P @ P", "changes the first"),
        ("P = [[0.5, 0.5], [0.1, 0.9]]\nQ = [[0.2, 0.8], [0.1, 0.9]]", "second matrix"),
        ('{"a": {"a": 0.5, "b": NaN}, "b": {"a": 1, "b": 0}}', "'NaN' is not a finite number"),
        ("from,to,p\nup,#1 down,about 1\n#1 down,up,1\n", "'about 1' is not a finite number"),
        ("P = [[0.5, 0.5], [0.1, 0.9]", "brackets"),
        ("P = [[0.5, 0.5], [0.1, 1 - 0.1]]", "."),
        ('{"a": {"a": 0.5, "b": 0.5, "b": 0.1}, "b": {"a": 1}}', "'b' twice"),
        (",calm,gale,windy\ncalm,0.5,0.5,0\nwindy.,0,1,0\ngales,0,0,1\n", "'gale' names a row or a column"),
    ],
)
def test_what_may_change_the_matrix_is_refused(text, words, saved):
    with pytest.raises(eq.InputError, match=words):
        eq.DTMC(saved("p.txt", text))


@pytest.mark.parametrize(
    ("text", "given"),
    [
        ((SAMPLES / "columns_near_one.csv").read_text(), []),
        ((SAMPLES / "columns_near_one.csv").read_text(), ["normalize=yes"]),
        (FRAME.T.to_csv(), ["normalize=yes"]),
        ((100 * FRAME.T).to_csv(), ["normalize=yes"]),
        ((COUNTS * [1, 2, 3]).to_json(), []),
        ((COUNTS * [1, 2, 3]).to_csv(index_label="to\\from"), ["normalize=yes"]),
        (pd.DataFrame(np.roll(np.eye(3), 1, 0)).to_json(), []),
        (COUNTS.to_csv(), []),
        ("0.5,0.5\n0,0\n", []),
    ],
    ids=range(9),
)
def test_a_question_comes_with_options_that_work(text, given, saved):
    words = ["eval", "dtmc.stationary", f"file={saved('p.txt', text)}", "state=0", *given]
    asked = run(*words)
    options = re.findall(r"orientation=\w+(?: normalize=yes)?|normalize=yes", " ".join(asked.err.split()))
    assert asked.status == 2 and options
    for option in options:
        assert run(*words, *option.split()).status == 0


@given(
    st.lists(st.lists(st.integers(1, 10**6), min_size=4, max_size=4), min_size=4, max_size=4),
    st.sampled_from([15, 17]),
)
def test_rows_within_the_rounding_of_doubles_are_scaled_and_others_are_not(counts, digits):
    rows = [[Fraction(f"{n / sum(row):.{digits}g}") for n in row] for row in counts]
    model = eq.DTMC(rows, orientation="rows")
    assert steps_of(model) == [[x / sum(row) for x in row] for row in rows]
    assert bool(model.notes) == any(sum(row) != 1 for row in rows)
    rows[2][1] += Fraction(1, 10**13)
    with pytest.raises(eq.InputError, match="state 2 sums to"):
        eq.DTMC(rows, orientation="rows")


@pytest.mark.parametrize(
    "title", ["Rates (x 1e-3):", "Rates ×1000:", "Rates in 10^-3:", "Rates (%):", "in thousands:"]
)
@pytest.mark.parametrize("body", ["-1 1\n2 -2\n", "from to rate\n0 1 1\n1 0 2\n", "[[-1, 1], [2, -2]]"])
def test_a_factor_in_a_title_is_never_dropped(title, body, saved):
    with pytest.raises(eq.InputError, match=r"line 1.*may give a factor.*as in 1e-3 \*"):
        eq.Chain(saved("q.txt", f"{title}\n{body}"))


def test_factors_and_other_numbers_around_a_chain(saved):
    for text in (
        (SAMPLES / "factor_in_title.txt").read_text(),
        "from,to,rate (1e-3)\n0,1,1\n",
        "1000 *\nfrom to rate\n" + "0 1 1\n" * 6000,
        "x1000,a,b\na,-1,1\nb,2,-2\n",
    ):
        with pytest.raises(eq.InputError, match="may give a factor"):
            eq.Chain(saved("q.txt", text))
    assert eq.Chain(saved("q.txt", "Rates:\n1e3 *\n-1 1\n2 -2\n")).rates() == RATES
    for text, part in {
        "Table 7, a 2 x 2 generator:\n-1000 1000\n2000 -2000\n": "line 1",
        "# scaled by 10\n-1000 1000\n2000 -2000\n": "line 1",
        "from,to,rate,cost\n0,1,1000,7\n1,0,2000,8\n": "the column 'cost'",
        "from,to,rate\na,b,1000\n#a,b,5\n# c,a,5\nb,a,2000\n": "line 3 .*line 4",
    }.items():
        chain = eq.Chain(saved("q.txt", text))
        assert chain.rates() == RATES and re.search(f"not read: {part}", chain.notes[0])


def test_states_that_begin_like_comments(saved):
    assert eq.Chain(SAMPLES / "hash_state.csv").stationary(state="#1 down").exact == Fraction(1, 6)
    with pytest.raises(eq.InputError, match=r"line 2.*may be a state.*double quotes"):
        eq.Chain(saved("q.csv", "from,to,rate\n#new,idle,2\nidle,down,1\n"))
    assert eq.Chain(saved("q.csv", 'from,to,rate\n"#new",idle,2\nidle,down,1\n')).rates() == {
        (0, 1): 2,
        (1, 2): 1,
    }


@pytest.mark.parametrize("text", ["\\begin{pmatrix} & \\\\ 2 & -2 \\end{pmatrix}", '[[" ", ""], [2, -2]]'])
def test_a_row_of_empty_cells_is_no_title(text, saved):
    chain = eq.Chain(saved("q.txt", text))
    assert chain.rates() == {(1, 0): 2} and "empty cells" in chain.notes[0]


def test_names_that_are_nearly_alike_get_a_note(saved):
    assert "'up' and 'Up'" in eq.Chain(saved("q.csv", "from,to,rate\nup,down,2\ndown,Up,3\n")).notes[0]
    assert not eq.Chain(saved("q.csv", "from,to,rate\na,A,2\nA,a,3\n")).notes


def test_end_states_and_counts(saved):
    frame = eq.DTMC(FRAME.iloc[:2])
    assert steps_of(frame) == [*STEPS[:2], [0, 0, 1]] and frame.notes == (
        "states without a row absorb: 'c'.",
    )
    assert (
        steps_of(eq.DTMC(saved("p.json", '{"a": {"a": 0.5, "b": 0.5}, "b": {"c": 1}}')))[1:]
        == [[0, 0, 1]] * 2
    )
    from_one = eq.DTMC(saved("p.csv", "from,to,p\n1,2,1\n2,1,0.5\n2,2,0.5\n"))
    assert from_one.stationary(state=1).exact == Fraction(1, 3)
    with pytest.raises(
        eq.InputError, match=r"may hold counts\. If so, use the model dtmc with normalize=yes"
    ):
        eq.Chain(SAMPLES / "counts.csv")


def test_xz_files_with_their_companions(saved):
    saved("c.lab.xz", lzma.compress(b'0="up"\n0: 0\n'))
    assert eq.Chain(saved("c.tra.xz", lzma.compress(b"2 2\n0 1 2\n1 0 3\n"))).stationary(
        state="up"
    ).exact == Fraction(3, 5)
