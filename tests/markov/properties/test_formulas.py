"""Nested operators, filters, quantifiers and files of properties, against `reference.py` and closed forms."""

import math
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.markov.properties.formulas import Evaluation, Tier
from exactqueue.numeric.context import working_precision
from tests.markov.conftest import SAMPLES
from tests.markov.properties.reference import assert_value, samples
from tests.support import assert_holds, ends, fraction, run

LARGER = samples(sizes=(9, 10), weights=(0, 0, 0, 0, 0, 0, 1, 2, 5))
# A fair walk on 0..40, which stops at its ends: from x it reaches 40 with chance x/40, in x(40-x) steps.
WALK = "dtmc module m x:[0..40] init 10; [] x>0 & x<40 -> 1/2:(x'=x-1) + 1/2:(x'=x+1); endmodule"


def whole(sample):
    """Its model, with every state in it."""
    sample.initial = ["init true endinit"]
    return sample.model()


def truths_everywhere(sample):
    states, goal, earning = {*sample.states}, sample.goal, sample.earning()
    failed = states - sample.allowed
    passage = sample.after(sample.marks(goal), 3, failed | goal)
    late = sample.after(sample.marks(goal), None, failed | goal)
    for _ in range(2 if sample.is_discrete else 0):
        late = [v * (n not in failed) for n, v in enumerate(sample.after(late, 1))]
    if not sample.is_discrete:
        late = sample.after([v * (n not in failed) for n, v in enumerate(late)], 2, failed)
    certain, until_goal = (
        sample.after(sample.marks(goal), None, goal),
        [r * (n not in goal) for n, r in enumerate(earning)],
    )
    return {
        'P=? ["a" U<=3 "g"]': passage,
        'P=? [!("a" U "g")]': [1 - v for v in sample.after(sample.marks(goal), None, failed | goal)],
        'P=? ["a" U>=2 "g"]': late,
        'S=? ["g"]': sample.after(sample.marks(goal), None),
        "R=? [S]": sample.after(earning, None),
        "R=? [C]": sample.discounted(earning),
        "R=? [C<=3]": sample.after(earning, 3, summed=True),
        "R=? [I=2]": sample.after([fmpq(r, 3) for r in sample.of_states], 2),
        'R=? [F "g"]': [
            v if 1 - fraction(p) < 1e-50 else fmpq(10**61)
            for v, p in zip(sample.discounted(until_goal, goal), certain, strict=True)
        ],
    }


@settings(max_examples=8)
@given(LARGER)
def test_the_bounds_of_doubles_hold_in_every_state(sample):
    model = whole(sample)
    for text, truths in truths_everywhere(sample).items():
        with working_precision(128):
            formula = model._contents.asked(text, None).formula
            balls = formula.at(np.array(sample.states), Evaluation(Tier.DOUBLES))
        for ball, truth in zip(balls, map(fraction, truths), strict=True):
            if truth > 10**60:
                assert ball == math.inf, text
            else:
                low, high = ends(arb(ball))
                assert low - Fraction(1, 10**50) <= truth <= high + Fraction(1, 10**50), text
                assert high - low < 1e-7 * max(t for t in [*map(fraction, truths), 100] if t < 10**60), text


@settings(max_examples=6)
@given(LARGER, st.sampled_from(["0.123", "0.456", "0.789"]))
def test_filters_and_nested_thresholds(sample, level):
    model = whole(sample)
    for text, truths in truths_everywhere(sample).items():
        truths = list(map(fraction, truths))
        above = {n for n in sample.states if truths[n] > Fraction(level)}
        threshold = text.replace("=?", f">{level}")
        assert_value(model, f"filter(max, {text})", max(truths))
        assert_value(model, f"filter(min, {text}, s>0)", min(truths[1:]))
        assert_value(model, f"filter(avg, {text}, s<3)", sum(truths[:3]) / 3)
        assert model.query(property=f"filter(count, {threshold})").exact == len(above)
        assert model.query(property=f"filter(count, {text.replace('=?', '>0')})").exact == sum(
            t > 1e-50 for t in truths
        )
        nested = sample.until(above, sample.goal, 0, None, start=1)
        assert_value(model, f'filter(first, P=? [{threshold} U "g"], s>0)', nested)


@given(samples())
def test_quantifiers_are_the_fixed_points_of_ctl(sample):
    model, states, a, g = whole(sample), {*sample.states}, sample.allowed, sample.goal
    following = {n: {j for j in states if sample.rates[n][j]} or {n} for n in states}
    for letter, each in (("E", any), ("A", all)):

        def before(found, each=each):
            return {n for n in states if each(j in found for j in following[n])}

        def fixed_point(found, step):
            for _ in range(len(states) + 1):
                found = step(before(found))
            return found

        for path, truth in {
            'X "g"': before(g),
            '!X "g"': before(states - g),
            '"a" U "g"': fixed_point(set(), lambda z: g | (a & z)),
            '"a" W "g"': fixed_point(states, lambda z: g | (a & z)),
            '"a" R "g"': fixed_point(states, lambda z: g & (a | z)),
            'F "g"': fixed_point(set(), lambda z: g | z),
            'G "a"': fixed_point(states, lambda z: a & z),
            '"g"': g,
        }.items():
            found = model.query(property=f"filter(sum, {letter} [{path}] ? 2^s : 0)")
            assert found.exact == sum(2**n for n in truth), (letter, path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x*2+1", 21),
        ("x", 10),
        ('"init" & x>3', 1),
        ("1 - 2*P=? [F x=40]", Fraction(1, 2)),
        ("P=? [F x=40] - P=? [F x=0]", Fraction(-1, 2)),
        ("P=? [F x=40] + P=? [F x=0] = 1", 1),
        ("max(P=? [F x=40], 0.3) / T=? [F x=0|x=40]", Fraction(1, 1000)),
        ("pow(P=? [F x=40], 0.5) + log(P=? [F x=40], 2)", Fraction(-3, 2)),
        ("mod(floor(T=? [F x=0|x=40] / 7), 5)", 2),
        ("1 / T=? [F x=40]", 0),
        ("P>0.2 [F x=40] => P<0.2 [F x=0]", 0),
        ("P>=0.5 [F x=40] ? 3 : 4", 4),
        ("P=? [F P>=0.5 [F x=40]]", Fraction(1, 2)),
        ("P=? [F P>0.5 [F x=40]]", Fraction(10, 21)),
        ("P=? [X P>0.25 [F x=40]]", Fraction(1, 2)),
        ("S=? [P>=1 [G x=40]]", Fraction(1, 4)),
        ("T=? [F P>=1 [F<=1 x<=1|x>=39]]", 9 * 29),
        ("filter(count, P>0 [F<=5 x=0])", 6),
        ("filter(sum, P=? [F x=40])", Fraction(41, 2)),
        ("filter(+, x, x<4)", 6),
        ("filter(max, T=? [F x=0|x=40])", 400),
        ("filter(state, x, filter(argmax, T=? [F x=0|x=40]))", 20),
        ("filter(count, filter(argmin, T=? [F x=0|x=40], x>0 & x<40))", 2),
        ("filter(forall, P>=1 [F x=0|x=40]) & filter(exists, P<0.01 [F x=40], x>0)", 0),
        ("filter(range, P=? [F x=0|x=40])", 1),
        ("P=? [F x=40 {x=30}]", Fraction(3, 4)),
        ("P=? [F x=40 {x<30}{max}]", Fraction(29, 40)),
        ("P>=0.5 [F x=40 {x>=20}]", 1),
        ("P>=(true ? 0.25 : 1) [F x=40]", 1),
        ("P=? [F<=1<2?1:0 max(x,1)=11]", Fraction(1, 2)),
        ("E [G x>0 & x<40] & !A [F x=0|x=40]", 1),
    ],
)
def test_formulas_of_a_fair_walk(text, value):
    assert eq.DTMC(WALK).query(property=text).exact == value


def test_arithmetic_on_balls():
    clock = eq.Chain("a>b:1").query
    with mpmath.workdps(50):
        p = 1 - mpmath.exp(-1)
        for text, truth in {
            "log(p, 10)": mpmath.log10(p),
            "pow(p, p) - p^2": p**p - p * p,
            "-p/min(p*p, 1)": -1 / p,
        }.items():
            text = text.replace("pow", "POW").replace("p", 'P=? [F<=1 "b"]').replace("POW", "pow")
            assert_holds(clock(property=text, start="a", digits=30), truth, 30)
    assert str(clock(property='round(100 * P=? [F<=1 "b"])', start="a")) == "63"
    with pytest.raises(eq.LimitError, match="from 0"):
        clock(property='P=? [F<=1 "b"] + P=? [G<=1 "a"] - 1', start="a")


def test_an_undecided_threshold_spoils_only_what_rests_on_it():
    """In state b the mean reward is exactly 1 at all times, which no ball shows."""
    query = eq.Chain("a>a:0,b>a:1,b>c:1,d>b:1,e>c:1", rewards=[0, 1, 2, 0, 0]).query
    tie = "R>=1 [I=1]"
    assert query(property=f"P=? [F {tie}]", start="e").exact == 1
    assert query(property=f'P=? [F {tie} | "b"]', start="d").exact == 1
    assert query(property=f'P=? [!"d" U {tie}]', start="d").exact == 0
    assert query(property=f"filter(exists, {tie})").exact == 1
    for text in (
        f"P=? [F {tie}]",
        f"P=? [X {tie}]",
        f"filter(count, {tie})",
        f"E [X {tie}]",
        f'P=? [!{tie} U "a"]',
    ):
        with pytest.raises(eq.LimitError, match="undecided"):
            query(property=text, start="d")


def test_several_initial_states():
    query = eq.DTMC(WALK.replace(" init 10", "") + " init x=10 | x=30 endinit").query
    assert [query(property=f"P>{level} [F x=40]").exact for level in (0.2, 0.3)] == [1, 0]
    assert query(property="T=? [F x=0|x=40]").exact == 300
    with pytest.raises(eq.InputError, match=r'filter\(min, \.\.\., "init"\)'):
        query(property="P=? [F x=40]")
    with pytest.raises(eq.InputError, match=r"41 initial states.* from about 0 to 1\.0"):
        eq.DTMC(WALK.replace(" init 10", "") + " init true endinit").query(property="P=? [X x=40]")
    assert query(property='filter(min, P=? [F x=40], "init")').exact == Fraction(1, 4)


def test_a_file_of_properties(saved):
    lines = [
        '"win": P=? [F x=40]',
        '"odd": P=? [ F x=40 @ ]',
        "Pmax=? [ F x=40 ] ];",
        '"ltl": P=? [G F x=1]',
        '"odds": "win" / (1 - "win")',
        '"loop": 1 + "loop";',
        "P=? [F x=40;",
        '"last": filter(print, "odds");',
    ]
    walk, file = eq.DTMC(WALK), saved("walk.props", "\n".join(lines))
    assert [walk.query(property=name, properties=file).exact for name in (1, 5, '2*"odds"')] == [
        Fraction(1, 4),
        Fraction(1, 3),
        Fraction(2, 3),
    ]
    with pytest.warns(UserWarning, match="lists nothing"):
        assert walk.query(property="last", properties=file).exact == Fraction(1, 3)
    for name, words in {
        "odd": "line 2.*'@'",
        3: "line 3",
        "ltl": "LTL",
        "loop": "itself",
        8: "no sure numbers",
        9: "no property",
    }.items():
        with pytest.raises(eq.InputError, match=words):
            walk.query(property=name, properties=file)


@pytest.mark.parametrize(
    "words",
    [
        ["property=P=? [ F<=T max(x,1)=3 ]"],
        *([f"property={n}", f"properties={SAMPLES / 'release.props'}"] for n in (1, 2)),
    ],
)
def test_samples_on_the_command_line(words):
    result = run("eval", "dtmc.query", f"file={SAMPLES / 'counter.pm'}", *words)
    assert result.status == 0 and Fraction(result.out.strip()) == 1


def test_a_small_command_loads_neither_scipy_nor_the_readers_of_tables(network):
    asked = ["P=? [F<=1 a=2]", "S=? [up]", "P=? [up U[1,2] a=2]", "filter(count, E [F up])"]
    code = f"""import sys, exactqueue as eq
[eq.Chain({str(network)!r}, constants="N=2").query(property=text) for text in {asked!r}]
eq.DTMC({WALK!r}).query(property="P=? [F<=20 x=0]")
print(*sys.modules)"""
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numpy" in loaded and not {"scipy", "exactqueue.markov.formats.tables.dense"}.intersection(loaded)


def test_the_letters_of_operators_may_be_names():
    text = "ctmc const T=1; module m S:[0..2]; R:[0..2] init 2; [] S<2 -> (S'=S+1)&(R'=R-1); endmodule"
    assert (
        eq.Chain(text)
        .query(property="P=? [S>=T R R>0] + P>=T [R>0 U R<T] ? 1 : 0".replace("+ ", "+ (") + ")")
        .exact
        == 2
    )
