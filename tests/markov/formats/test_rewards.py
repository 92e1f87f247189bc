"""Rewards and variables in explicit files, and the fuzzing of all chain readers."""

import pickle
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import exactqueue as eq
from tests.support import FAULTS

# The limit law is (3/5, 2/5). State 1 has a self-loop.
FILES = {
    "m.tra": "2 3\n0 1 2\n1 0 3\n1 1 5\n",
    "m.lab": '0="init" 1="deadlock"\n0: 0\n',
    "m.sta": "(x,on)\n0:(-1,false)\n1:(4,true)\n",
    "m.srew": '# Reward structure "cost"\n# State rewards\n2 1\n1 10\n',
    "m.trew": '# Reward structure "cost"\n# Transition rewards\n2 2\n0 1 0.5\n1 1 1\n',
}
BUNDLE = "".join(
    f"{title}{FILES[name]}\n"
    for title, name in [
        ("# Transitions (CTMC)\n", "m.tra"),
        ("# States\n", "m.sta"),
        ("# Labels\n", "m.lab"),
        ("", "m.srew"),
        ("", "m.trew"),
    ]
)
DRN = """@type: CTMC
@parameters

@reward_models
other cost\x20
@nr_states
2
@model
state 0 !2 [1, 0] init
//[!on\t& x=-1]
\taction 0 [0, 0.5]
\t\t1 : 2
state 1 !8 [1, 10]
//[\t& x=4]
\taction go [0, 5/8]
\t\t0 : 3
\t\t1 : 5
""".replace("other cost\n", "other cost \n")
COST = Fraction(3, 5) * 1 + Fraction(2, 5) * 15


@pytest.fixture
def folder(tmp_path):
    for name, text in (FILES | {"b.pexp": BUNDLE, "d.drn": DRN}).items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize("name", ["m.tra", "b.pexp", "d.drn"])
def test_every_format_gives_rewards_variables_and_loops(folder, name):
    chain = pickle.loads(pickle.dumps(eq.Chain(folder / name)))
    assert chain.query(property='R{"cost"}=? [S]').exact == COST
    assert chain.query(property='R{"cost"}=? [F on]').exact == Fraction(1, 2)
    assert chain.stationary(state="on & x>3").exact == chain.stationary(state="on").exact == Fraction(2, 5)
    assert chain.query(property="P=? [X x=4]", start="x=4").exact == Fraction(5, 8)
    assert eq.Chain(folder / name, rewards=[5, 0]).query(property="R=? [S]").exact == 3


def test_numbered_structures_and_those_of_another_chain(folder):
    (folder / "m.srew").rename(folder / "m1.srew")
    (folder / "m.trew").rename(folder / "m1.trew")
    (folder / "m2.srew").write_text("0 5\n")
    chain = eq.Chain(folder / "m.tra")
    assert [chain.query(property=f"R{{{k}}}=? [S]").exact for k in (1, 2)] == [COST, 3]
    (folder / "m1.tra").write_text(FILES["m.tra"])
    (folder / "m2.srew").unlink()
    with pytest.raises(eq.InputError, match="no rewards"):
        eq.Chain(folder / "m.tra").query(property="R=? [S]")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.srew", "2 2\n1 10\n", "cut short"),
        ("m.srew", "3 1\n1 10\n", "no state 3"),
        ("m.srew", "2 1\n1 -1\n", "line 2: negative"),
        ("m.srew", "2 2\n1 1\n1 2\n", "twice"),
        ("m.srew", '# Reward structure "time"\n2 0\n', "different rewards"),
        ("m.srew", "", "empty"),
        ("m.trew", "2 1\n0 0 1\n", "no jump from 0 to 0"),
        ("m.trew", "3 1\n0 1 1\n", "for 3 states"),
        ("m.sta", "(x,on)\n0:(1,false)\n", "for 1 states"),
        ("m.sta", "(x,on)\n0:(1,false)\n1:(1.5,true)\n", "line 3: x must be a whole number"),
    ],
)
def test_a_bad_companion_spoils_only_what_needs_it(folder, name, text, words):
    (folder / name).write_text(text)
    chain = eq.Chain(folder / "m.tra")
    assert chain.stationary(state=0).exact == Fraction(3, 5)
    with pytest.raises(eq.InputError, match=words):
        chain.query(property="R=? [F on]")


SAMPLES = FILES | {
    "b.pexp": BUNDLE,
    "d.drn": DRN,
    "x.mtx": "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 -1\n1 2 1\n2 2 0\n",
    "n.csv": (FAULTS / "named_matrix.csv").read_text(),
    "l.csv": "from,to,probability\na,b,1\nb,a,0.5\nb,b,0.5\n",
}
PIECES = [
    "",
    "\n",
    " ",
    ",",
    ":",
    "-",
    "0",
    "7",
    "1e999",
    "9" * 25,
    "nan",
    "[",
    "]",
    "(",
    "#",
    "&",
    "!",
    "é",
    "\0",
    "dtmc",
]


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(SAMPLES)), st.sampled_from([eq.Chain, eq.DTMC]), st.data())
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_spoilt_file_gives_a_value_or_a_clear_error(folder, name, model, data):
    text = SAMPLES[name]
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        text = text[:at] + data.draw(st.sampled_from(PIECES)) + text[at + data.draw(st.integers(0, 4)) :]
    (folder / name).write_text(text, encoding="utf-8")
    try:
        with eq.limits(states=1000):
            chain = model(folder / ("m.tra" if name in FILES else name))
            assert 0 <= chain.stationary(state=0, start=0) <= 1
            assert chain.query(property="R=? [F x=4]", start=0) >= 0
    except eq.ExactQueueError as error:
        assert str(error).rstrip().endswith((".", "?"))
    finally:
        (folder / name).write_text(SAMPLES[name])
