"""The PRISM language: what a model means, and what is refused."""

import pickle
import re
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from tests.markov.conftest import SAMPLES
from tests.support import ROOT, assert_holds, run

EXAMPLES = ROOT / "examples"


def model(body, kind="ctmc", before="", **given):
    text = f"{kind}\n{before}\nmodule m\n{body}\nendmodule"
    return (eq.Chain if kind == "ctmc" else eq.DTMC)(text, **given)


def test_the_network_has_the_jumps_that_its_text_says(network):
    states = list(product(range(4), range(4), (False, True)))
    rates = {}
    for i, (a, b, up) in enumerate(states):
        moves = [
            ((a + 1, b, up), Fraction(3, 2)),
            ((a - 1, b + 1, up), 2),
            ((a, b - 1, up), Fraction(5, 2) * up),
            ((a, b, not up), Fraction(1, 100) if up else Fraction(1, 5)),
        ]
        rates |= {(i, states.index(to)): rate for to, rate in moves if to in states and rate}
    chain = eq.Chain(network, constants={"N": 3})
    assert chain.rates() == rates
    assert chain.labels == {"init": {1}, "deadlock": set(), "full": set(range(24, 32))}
    by_hand = eq.Chain(rates)
    chosen = [i for i, (a, b, up) in enumerate(states) if max(a, b) == 3 and not up]
    for text in ("max(a,b)=N & !up", "!up & (a=N | b=N)", '("full" | b=3) & up=false', "3=max(a, b) & !up"):
        assert str(chain.transient(state=text, t=2)) == str(by_hand.transient(start=1, state=chosen, t=2))
    lost = by_hand.stationary(state=range(24, 32)).exact * Fraction(3, 2)
    assert chain.query(property='R{"lost"}=? [S]').exact == lost
    assert chain.stationary(state="!up").exact == Fraction(1, 21)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("x*0.1=0.3 ? 1 : 2", 1),
        ("x+1e-20>3 ? 1 : 2", 1),
        ("floor((x+97)*0.29)", 29),
        ("pow(3,38)", 3**38),
        ("pow(4,0.5) + pow(8/27,-2/3)", Fraction(17, 4)),
        ("min(2) + max(x)", 5),
        ("(true = !false & x=3) ? 1 : 2", 1),
        pytest.param("(" * 3000 + "x" + "+1)" * 3000, 3003, id="generated"),
        ("7/2", Fraction(7, 2)),
        ("1-2-3+10", 6),
        ("12/2/3", 2),
        ("2+3*2^2", 14),
        ("mod(-x,5)", 2),
        ("round(2.5)+round(-0.5)+ceil(0.1)", 4),
        ("floor(log(1000,10)) + ceil(log(9,2)) + log(8,2)", 10),
        ("func(max,1,x,2)*min(1/2,3)", Fraction(3, 2)),
        ("(!x=2 & true | false => x>3) ? 1 : 2", 2),
        ("x>5 ? 1 : x>2 ? 2 : 3", 2),
        ("(x=3 <=> true) ? 5 : 1/0", 5),
    ],
)
def test_arithmetic_is_exact(expression, value):
    assert model(f"x:[3..4]; [] x=3 -> ({expression}):(x'=4);").rates() == {(0, 1): value}


def test_renaming_reaches_formulas_actions_and_constants():
    text = """ctmc const double r=2; const double s=3; global g:[0..1]; formula free = x=0 & y=0;
    module a x:[0..1]; [in] free & x<1 -> r:(x'=1); [both] x=1 -> r:(x'=0); [] x=1 & g=0 -> (g'=1); endmodule
    module b = a [x=y, y=x, r=s, in=other] endmodule"""
    assert eq.Chain(text).rates() == {(0, 2): 2, (0, 1): 3, (1, 3): 1, (2, 4): 1}
    joint = eq.Chain(text.replace("x=0 & y=0", "true").replace("x=1 & g=0", "false"))
    assert joint.rates()[3, 0] == 6


def test_renaming_reaches_functions_but_not_signs():
    assert eq.DTMC(SAMPLES / "renamed_function.pm").query(property="P=? [F y=3]").exact == 1
    text = """ctmc formula f = func(min,2,3);
    module a x:[0..1]; [] x=0 -> f * 2^3 * pow(2,5) * floor(log(5,2)):(x'=1);
    endmodule module b = a [x=y, min=max, pow=mod, floor=ceil] endmodule"""
    rates = eq.Chain(text).rates()
    assert (rates[0, 2], rates[0, 1]) == (2 * 8 * 32 * 2, 3 * 8 * 2 * 3)


@pytest.mark.parametrize("end", ["\r", "\r\n", "\n"])
def test_a_comment_ends_with_its_line(end):
    lines = ["ctmc module m x:[0..1]; // one", "[] x=0 -> 2:(x'=1);", "[] x=1 -> 3:(x'=0);\nendmodule"]
    chain = eq.Chain(end.join(lines))
    assert chain.rates() == {(0, 1): 2, (1, 0): 3}
    assert chain.query(property=f"S=? [x=0] // and{end} + 1").exact == Fraction(8, 5)
    with pytest.raises(eq.InputError, match="line 3"):
        eq.Chain(end.join(lines).replace("3:", "3::"))


def test_rate_and_prob_are_types_and_names():
    assert eq.Chain(SAMPLES / "old_keywords.sm").query(property="T=? [F x=1]").exact == 2
    before = "const rate = 3; const prob p = 1/2; prob prob;"
    assert model("x:[0..1]; [] x=0 -> rate*p*prob:(x'=1);", before=before, constants="prob=1/3").rates() == {
        (0, 1): 0.5
    }


def test_normalize_scales_whole_rows():
    steps = eq.DTMC(SAMPLES / "unequal_commands.pm", normalize=True)
    assert steps.query(property="P=? [X x=1]").exact == Fraction(1, 4)
    text = """dtmc module a x:[0..2]; [go] x=0 -> 2:(x'=1) + 1:true; [] x=0 -> 4:(x'=2); endmodule
    module b y:bool; [go] true -> 2:true; endmodule rewards [go] true: 1; endrewards"""
    steps = eq.DTMC(text, normalize=True)
    assert [steps.query(property=text).exact for text in ("P=? [X x=1]", "R=? [C<=1]")] == [
        Fraction(2, 5),
        Fraction(3, 5),
    ]


@pytest.mark.parametrize("growth", ["{0}/(1/{0})", "{0}+1/{0}", "{0}-1/{0}", "{0}*{0}"])
def test_constants_cannot_grow_without_bound(growth):
    constants = "".join(f"const double c{n + 1} = {growth.format(f'c{n}')};" for n in range(60))
    with pytest.raises(eq.InputError, match="bits"):
        model("x:bool; [] !x -> c60:(x'=true);", before=f"const double c0=3; {constants}")


def test_synchronised_modules_stop_at_the_limits_before_they_multiply():
    coins = SAMPLES / "synchronised_coins.prism"
    with eq.limits(states=1000), pytest.raises(eq.LimitError, match=r"action a leads to.*2,147,483,648"):
        eq.DTMC(coins)
    with eq.limits(states=1e10), pytest.raises(eq.LimitError, match="memory"):
        eq.DTMC(coins)
    # 2^70 choices, all alike, share the step with one more.
    text = "dtmc module m x:bool; [a] !x -> (x'=true); [a] !x -> (x'=true); endmodule"
    text += "".join(f" module m{n}=m[x=x{n}] endmodule" for n in range(69))
    text += " module z z:bool; [] !z -> (z'=true); endmodule"
    assert eq.DTMC(text).query(property="P=? [X z]").exact == Fraction(1, 2**70 + 1)


def test_overlapping_commands_race_or_share_the_step():
    body = "x:[0..2]; [] x=0 -> 1/4:(x'=1) + 3/4:(x'=2); [] x=0 -> (x'=1); [] x=0 -> true;"
    assert model(body).rates() == {(0, 1): Fraction(5, 4), (0, 2): Fraction(3, 4)}
    assert model(body).query(property="P=? [X x=0]").exact == Fraction(1, 3)
    steps = model(body, "dtmc")
    assert steps.transient(state=1, steps=1).exact == Fraction(5, 12)
    assert steps.labels["deadlock"] == {1, 2} and steps.stationary(state="x=2").exact == Fraction(3, 8)


def test_a_deadlock_keeps_its_reward_and_updates_are_simultaneous():
    text = "ctmc module m x:[0..1]; y:[0..1] init 1; [] x=0 -> 2:(x'=y)&(y'=x); endmodule"
    text += " rewards x=1: 7; endrewards"
    assert eq.Chain(text).query(property="R=? [S]").exact == 7
    assert eq.Chain(text).passage_mean(target="x=1 & y=0").exact == Fraction(1, 2)


def test_several_initial_states_need_a_start():
    chain = eq.Chain("ctmc module m x:[0..3]; [] x<3 -> (x'=x+1); endmodule init x>0 & x<3 endinit")
    with pytest.raises(eq.InputError, match="stands for 2"):
        chain.query(property="T=? [F x=3]")
    assert chain.query(property="T=? [F x=3]", start="x=1").exact == 2


def test_a_number_is_a_state_only_where_it_cannot_be_mistaken(network):
    shifted, plain = (model(f"x:[{low}..3]; [] x<3 -> (x'=x+1);") for low in (1, 0))
    assert plain.passage_mean(target=2).exact == 2 and plain.stationary_mean().exact == 3
    chain = eq.Chain(network, constants="N=2")
    for call in (
        lambda: shifted.passage_mean(target=2),
        chain.stationary_mean,
        lambda: chain.tail(state=1, t=1),
    ):
        with pytest.raises(eq.InputError, match="by an expression"):
            call()
    with pytest.raises(eq.InputError, match="comma"):
        chain.stationary(state="a=1,b=1")
    clash = model("b:bool; [] !b -> (b'=true);", before='label "b" = !b;')
    with pytest.raises(eq.InputError, match="is a label, and also"):
        clash.stationary(state="b")
    assert [clash.stationary(state=text).exact for text in ('"b"', "(b)")] == [0, 1]


@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [
        ("x:[0..2];\n[] true -> (x'=x+1);", "ctmc", r"line 5: x would become 3.*\(x=2\)"),
        ("x:[0..2];\n[] x<2 -> 1/(1-x):(x'=x+1);", "ctmc", r"line 5: division by zero.*\(x=1\)"),
        ("x:[0..3];\n[] x<3 -> (1.5-x):(x'=x+1);", "ctmc", r"line 5: the rate -0.5 is negative.*\(x=2\)"),
        (
            "x:[0..2];\n[] x=0 -> 0.3:(x'=1) + 0.6:true;",
            "dtmc",
            r"line 5: the probabilities sum to 0.9.*\(x=0\)",
        ),
        ("x:[0..2];\n[] x -> (x'=1);", "ctmc", "line 5: a guard must be a bool"),
        ("x:[0..2];\n[] true -> (x'=x/2);", "ctmc", "line 5: the new x must be an int"),
        ("x:[0..2]\n[] true -> true;", "ctmc", "line 5: unexpected .*Expected ;"),
        ("x:[0..2];\n[] true -> pow(2,0.5):true;", "ctmc", "line 5: pow is irrational"),
        ("x:[0..2];\n[] true -> exp(2):true;", "ctmc", "line 5: there is no function exp"),
        ("x:[0..2];\n[] true -> -2^2:true;", "ctmc", "parentheses|negative"),
        ("x:[0..2];\n[] y=1 -> true;", "ctmc", "line 5: y is not a variable"),
        ("x:[0..2] init 3;", "ctmc", "line 4: x starts outside"),
        ("x:[0..2]; x:bool;", "ctmc", "declared twice"),
        ("x:clock;", "ctmc", "timed automaton"),
        ("x:[0..2];", "mdp", "line 1: mdp marks a decision process"),
        ("x:[0..2];", "", "decision process"),
        ("x:[0..2]; [] __import__('os') -> true;", "ctmc", "line 4"),
        ("x:[0..1]; [] " + "!(" * 3000 + "x=0" + ")" * 3000 + " -> true;", "ctmc", "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_an_error_names_the_line_and_the_state(body, kind, words):
    with pytest.raises(eq.InputError, match=words):
        model(body, kind)


def test_constants(network):
    for constants, words in [
        (None, "line 4: the constant N has no value"),
        ("N=2.5", "of type int"),
        ("N=true", "of type int"),
        ("N=2,arrival=3", "has its value here"),
        ("N=2,N=3", "twice"),
        ("N", "names with values"),
    ]:
        with pytest.raises(eq.InputError, match=words):
            eq.Chain(network, constants=constants)
    assert {eq.Chain(network, constants=c).size for c in ("N=2", "N = 2, T=1", "T=1 N=2", {"N": 2.0})} == {18}
    with pytest.warns(UserWarning, match="the constant T is not used"):
        eq.Chain(network, constants="N=2,T=1").stationary(state="up")
    with pytest.raises(eq.InputError, match="Did you mean arrival"):
        eq.Chain(network, constants="N=2,Arrival=1").stationary(state="up")
    with pytest.raises(eq.InputError, match="has a constant U"):
        eq.Chain(network, constants="N=2,U=1").query(property="mean", properties=EXAMPLES / "network.props")
    switch = model("x:[0..1]; [] on -> (x'=1);", before="const bool on;", constants={"on": True})
    assert switch.size == 2 and switch.params["constants"] == "on=true"


def test_each_kind_of_chain_refuses_the_other(network):
    with pytest.raises(eq.InputError, match=r"not a DTMC\. Use the model chain"):
        eq.DTMC(network)
    with pytest.raises(eq.InputError, match=r"not a CTMC\. Use the model dtmc"):
        eq.Chain(EXAMPLES / "retries.pm")
    scaled = model("x:[0..2]; [] x=0 -> 0.33:(x'=1) + 0.66:(x'=2);", "dtmc", normalize=True)
    assert scaled.passage_chance(target=1).exact == Fraction(1, 3)


def test_a_huge_model_stops_at_the_limit():
    with eq.limits(states=5000), pytest.raises(eq.LimitError, match="may be infinite"):
        model("x:int; y:int; [] x<999 -> (x'=x+1) ; [] y>-999 -> (y'=y-1);")
    with eq.limits(memory=10**6), pytest.raises(eq.LimitError, match="memory"):
        model("x:int; [] x<1e9 -> 1/(x+1):(x'=x+1);")


def test_a_value_outlives_its_files(tmp_path, network):
    (tmp_path / "m.txt").write_text(network.read_text().replace("\n", "\r\n"), encoding="utf-16")
    (tmp_path / "p.csl").write_text('label "two" = a=2;\nP=? [F<=1 "two"]\n"named": S=? [up]\n')
    chain = eq.Chain(tmp_path / "m.txt", constants="N=2")
    saved = pickle.dumps(chain.query(property=1, properties=tmp_path / "p.csl", digits=3))
    assert chain.query(property='"named"', properties=tmp_path / "p.csl").exact == Fraction(20, 21)
    for path in tmp_path.iterdir():
        path.unlink()
    truth = eq.Chain(network, constants="N=2").passage_cdf(target="a=2", t=1, digits=40)
    assert float(pickle.loads(saved)) == float(truth)


def test_a_table_runs_over_a_constant_and_reads_back(tmp_path, network):
    out, words = (
        tmp_path / "t.csv",
        ["dtmc.query", f"file={EXAMPLES / 'retries.pm'}", "property=P=? [F done]"],
    )
    for more in ([], ["--across", "MAX"]):
        assert run("table", *words, "--over", "MAX=1..3", "--digits", 4, *more, "-o", out).status == 0
        text = out.read_text()
        assert re.findall(r"0\.9\d+", text) == ["0.9000", "0.9900", "0.9990"]
        assert run("check", out).status == 0
        out.write_text(text.replace("0.9900", "0.9990"))
        assert run("check", out).status == 1
        out.unlink()
    assert "no parameter 'MXA'" in run("table", *words, "--over", "MXA=1..3").err
    given = {"file": network, "properties": EXAMPLES / "network.props", "constants": "T=2"}
    table = eq.table("chain.query", **given, over={"N": [1, 2], "property": "available,losses"})
    by_hand = eq.Chain(network, constants="N=2").occupation(state="full", t=2, digits=30)
    assert_holds(table[3], Fraction(str(by_hand)) * Fraction(3, 2), 19)


def test_check_takes_truth_values_and_columns_of_constants(tmp_path, network):
    (path := tmp_path / "c.csv").write_text("N,property,value\n2,S>0.9 [up],true\n2,S>0.99 [up],TRUE\n")
    result = run("check", path, "chain.query", f"file={network}", "--column", "N=constants.N")
    assert result.status == 1 and "line 3" in result.out and "line 2" not in result.out


TOKENS = re.compile(r'"\w+"|\w+\'|[0-9]+\.[0-9]+|\w+|->|\.\.|<=|>=|\S')
STRANGE = [
    "0",
    "-1",
    "1e999",
    "9" * 30,
    "1/0",
    "true",
    "pow(",
    "^",
    "?",
    "init",
    "global",
    '"',
    "\0",
    "é",
    "int",
    "U",
    "{",
]


@st.composite
def spoilt(draw, text):
    words = TOKENS.findall(re.sub("//.*", "", text))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(words) - 1))
        words[at : at + draw(st.integers(0, 1))] = draw(
            st.lists(st.sampled_from(words + STRANGE), max_size=1)
        )
    return " ".join(words)


@settings(max_examples=300)
@given(spoilt((EXAMPLES / "network.prism").read_text()))
def test_a_spoilt_model_gives_a_value_or_a_clear_error(text):
    try:
        with eq.limits(states=2000, work=1):
            assert eq.Chain(text, constants="N=2").query(property="R=? [S]") >= 0
    except eq.ExactQueueError as error:
        assert str(error).rstrip().endswith((".", "?"))


@settings(max_examples=300)
@given(
    st.sampled_from(['P>=0.5 [ up U[1,2] "full" & b<2 ]', 'R{"lost"}=? [ C<=2 ]', "T=? [ F !up ]"]).flatmap(
        spoilt
    )
)
def test_a_spoilt_property_gives_a_value_or_a_clear_error(text):
    try:
        with eq.limits(work=1):
            assert eq.Chain(EXAMPLES / "network.prism", constants="N=2").query(property=text) >= 0
    except eq.ExactQueueError as error:
        assert str(error).rstrip().endswith((".", "?"))
