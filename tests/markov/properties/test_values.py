"""Properties of random chains, against dense matrices and the definitions of the paths."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq
from hypothesis import given

import exactqueue as eq
from exactqueue.markov.properties import intervals
from exactqueue.markov.transient import slots
from exactqueue.numeric.precision import Answer
from tests.markov.conftest import SAMPLES
from tests.markov.properties.reference import Sample, assert_value, samples
from tests.support import assert_bound_holds, assert_holds, fraction

SPANS = {
    "": (0, None),
    "<=0": (0, 0),
    "<=3": (0, 3),
    ">=2": (2, None),
    "[1,4]": (1, 4),
    "[2,2]": (2, 2),
    "=1": (1, 1),
}


@given(samples())
def test_until_eventually_and_always(sample):
    model, everything = sample.model(), {*sample.states}
    for bound, span in SPANS.items():
        assert_value(model, f'P=? ["a" U{bound} "g"]', sample.until(sample.allowed, sample.goal, *span))
        assert_value(model, f'P=? [F{bound} "g"]', sample.until(everything, sample.goal, *span))
        assert_value(
            model, f'P=? [G{bound} "a"]', 1 - sample.until(everything, everything - sample.allowed, *span)
        )
        not_allowed, not_goal = everything - sample.allowed, everything - sample.goal
        assert_value(model, f'P=? ["a" R{bound} "g"]', 1 - sample.until(not_allowed, not_goal, *span))
        if not span[0]:  # the goal comes in time, or else the path stays allowed without it
            stays = 1 - sample.until(everything, not_allowed | sample.goal, *span)
            assert_value(
                model, f'P=? ["a" W{bound} "g"]', sample.until(sample.allowed, sample.goal, *span) + stays
            )
    assert_value(model, 'P=? ["g"]', int(0 in sample.goal))
    assert_value(model, 'P=? [!("a" U<=3 "g")]', 1 - sample.until(sample.allowed, sample.goal, 0, 3))
    step = int(sample.is_discrete)
    assert_value(model, 'P=? ["a" U<3 "g"]', sample.until(sample.allowed, sample.goal, 0, 3 - step))
    assert_value(model, 'P=? ["a" U>1 "g"]', sample.until(sample.allowed, sample.goal, 1 + step, None))
    assert_value(model, 'P=? [F<0 "g"]', 0)


@given(samples())
def test_next_the_long_run_and_rewards(sample):
    model, goal, earning, first = sample.model(), sample.goal, sample.earning(), sample.rates[0]
    assert_value(
        model, 'P=? [X "g"]', sum((first[n] for n in goal), fmpq(0)) / sum(first) if any(first) else 0 in goal
    )
    assert_value(model, 'S=? ["g"]', sample.after(sample.marks(goal), None)[0])
    assert_value(model, "R=? [S]", sample.after(earning, None)[0])
    assert_value(model, "R=? [C]", sample.discounted(earning)[0])
    for t in (0, 1, 4):
        assert_value(model, f"R=? [I={t}]", sample.after([fmpq(r, 3) for r in sample.of_states], t)[0])
        assert_value(model, f"R=? [C<={t}]", sample.after(earning, t, summed=True)[0])
    is_certain = 1 - fraction(sample.until({*sample.states}, goal, 0, None)) < 1e-50
    for letter, rates in (("R", earning), ("T", sample.marks(sample.states))):
        total = sample.discounted([r * (n not in goal) for n, r in enumerate(rates)], goal)[0]
        assert_value(model, f'{letter}=? [F "g"]', total if is_certain else 10**61)


@pytest.mark.parametrize("is_discrete", [False, True])
@pytest.mark.parametrize("reward", [0, 2])
def test_a_reward_that_is_the_same_wherever_the_chain_goes_adds_up_exactly(reward, is_discrete):
    sample = Sample([[1, 2, 0], [5, 0, 0], [1, 1, 1]], {1}, {0}, [reward, reward, 7], [0] * 3, is_discrete)
    assert sample.model().query(property="R=? [C<=1000000]").exact == Fraction(reward * 10**6, 3)


WEIGHTS = [[1, 2, 5, 0], [2, 0, 1, 1], [5, 1, 0, 2], [1, 0, 0, 1]]


@pytest.mark.parametrize("is_discrete", [False, True])
@pytest.mark.parametrize(("bound", "span"), [(">=40", (40, None)), ("[40,43]", (40, 43))])
def test_the_bound_on_the_first_leg_of_an_interval(is_discrete, bound, span, monkeypatch):
    monkeypatch.setattr(slots, "_MOST_EXACT_SECONDS", 0)
    sample = Sample(WEIGHTS, {2}, {0, 1, 2}, [0] * 4, [0] * 4, is_discrete)
    query, truth = sample.model().query, sample.until(sample.allowed, sample.goal, *span)
    assert_bound_holds(lambda: query.enclose(property=f'P=? ["a" U{bound} "g"]'), truth)


def test_an_interval_may_begin_at_any_time():
    """By then the chain is in 1 or 2 with equal chances, but for exp(-1e30)."""
    with mpmath.workdps(50):
        truth = 1 - mpmath.exp(-1) / 2
    assert_holds(eq.Chain(SAMPLES / "late_interval.sm").query(property="P=? [F[1e30,1e30+1] s=1]"), truth, 20)


@pytest.mark.parametrize(
    ("jumps", "text", "truth"),
    [
        ("a>b:1", 'G[1,1e5] "a"', lambda: mpmath.exp(-(10**5))),
        ("a>b:1,a>c:2", '"a" U>=1e6 "b"', lambda: mpmath.exp(-3 * 10**6) / 3),
        ("a>b:1,a>c:2", '"a" U[1e6,1e6+1] "b"', lambda: mpmath.exp(-3 * 10**6) * (1 - mpmath.exp(-3)) / 3),
        # The likely states lead nowhere, and the value comes from one that is far less likely.
        ("a>b:1,a>c:1,c>d:1/9,b>e:1", 'F>=1000 "b"', lambda: mpmath.exp(-1000) - mpmath.exp(-2000) / 2),
    ],
)
def test_a_late_passage_has_relative_accuracy_and_its_bound_holds(jumps, text, truth):
    query, asked = eq.Chain(jumps).query, {"property": f"P=? [{text}]", "start": "a"}
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(str(query(**asked, digits=30))) / truth() - 1) < 1e-29
        if "1000 " in text:
            assert_bound_holds(lambda: query.enclose(**asked), truth())


def test_the_bound_on_the_bands_that_are_left_out():
    """Only the states after the first count, and each is 2^20 times less likely than the one before."""
    law = [fmpq(1, 3 * 2 ** (20 * n)) for n in range(9)]

    def second_leg(positions, chances):
        return Answer(sum(chances[positions > 0], fmpq(0)), "exact")

    assert_bound_holds(lambda: intervals._by_bands(list(map(arb, law)), second_leg), sum(law[1:]))


def test_a_late_passage_in_steps_has_relative_accuracy():
    steps = eq.DTMC("a>a:1/2,a>b:1/6,a>c:1/3,b>b:1,c>c:1")
    found = steps.query(property='P=? ["a" U>=1000001 "b"]', start="a", digits=30)
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(str(found)) * 3 * mpmath.mpf(2) ** 10**6 - 1) < 1e-29


@pytest.mark.parametrize(
    ("model", "jumps", "level", "verdicts"),
    [
        (eq.DTMC, "a>b:1/2,a>c:1/2,b>b:1,c>c:1", "0.5", "0101"),
        (eq.DTMC, "a>b:1/3,a>c:2/3,b>b:1,c>c:1", "1/3", "0101"),
        (eq.DTMC, "a>a:1/3,a>b:1/3,a>c:1/3,b>b:1,c>c:1", "0.5", "1100"),
        (eq.Chain, "a>b:1,a>c:1", "0.5", "1100"),
    ],
)
def test_a_threshold_at_the_limit_of_a_far_deadline(model, jumps, level, verdicts):
    asked = (f'P{relation}{level} [F<=1000000 "b"]' for relation in ("<", "<=", ">", ">="))
    assert "".join(str(model(jumps).query(property=text, start="a")) for text in asked) == verdicts


def test_a_threshold_is_proven_or_undecided():
    clock = eq.Chain("0>1:1")
    with mpmath.workdps(150):
        near = fraction(1 - mpmath.exp(-1))
    for offset in (Fraction(1, 10**100), Fraction(-1, 10**100)):
        level = f"{int((near + offset) * 10**120)}e-120"
        truth = eq.Chain("a>b:1").query(property=f'P>={level} [F<=1 "b"]', start="a")
        assert str(truth) == str(int(offset < 0))
    fork = eq.Chain("a>b:1,a>c:1,b>d:1,c>e:1")
    assert [str(fork.query(property=f'P{r}0.5 [F "d"]', start="a")) for r in ("<", "<=", ">", ">=")] == list(
        "0101"
    )
    with pytest.raises(eq.LimitError, match="undecided"):  # by symmetry the mean is exactly 1 at all times
        eq.Chain("1>0:1,1>2:1", rewards=[0, 1, 2]).query(property="R>=1 [I=1]", start=1)
    assert str(clock.query(property="T>1e9 [F false]", start=0)) == "1"


def test_a_tie_in_a_large_chain_is_decided_in_fractions():
    walk = """dtmc module m x:[-9..9] init 0; y:[0..30];
    [] x>-9 & x<9 -> 1/4:(x'=x+1) + 1/4:(x'=x-1) + 1/4:(y'=min(y+1,30)) + 1/4:(y'=max(y-1,0)); endmodule"""
    model = eq.DTMC(walk)
    assert model.query(property="P=? [F x=9]").exact is None
    assert [str(model.query(property=f"P{r}0.5 [F x=9]")) for r in (">=", ">")] == ["1", "0"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("P=? [F G a=1]", "LTL is not supported"),
        ("P=? [a=0 & X a=1]", "LTL is not supported"),
        ("E [(F a=1) | (G up)]", "LTL is not supported"),
        ("P=? [up U a=1 U a=2]", "LTL is not supported"),
        ("R=? [F (a=1 & F a=2)]", "nor is LTL"),
        ("multi(P=? [F a=1], P>0.5 [F up])", "decision processes"),
        ("P=? [F a=1 {a=0}]", "the filter state has 6 states"),
        ("filter(max, P=? [F a=1], false)", "has 0 states"),
        ("filter(maxi, a)", "Did you mean max"),
        ("filter(count, P=? [F a=1])", "must be a bool"),
        ("filter(range, a)", "from about 0 to 2"),
        ("P=? [F P=? [X a=1]]", "must be a bool"),
        ("P=? [a=0 W>=1 a=1]", "different ways"),
        ("P=? [a=0 R>0 a=1]", "different ways"),
        ("E [F<=1 a=1]", "no bound of time"),
        ("P [F a=1]", "write P="),
        ("1 / P=? [F false]", "division by zero"),
        ("1 - T=? [F false]", "infinite"),
        ("P=? [F[2,1] a=1]", "empty"),
        ("P=? [F<=a a=1]", "must be constant"),
        ("P=? [F<=-1 a=1]", ">= 0"),
        ("P>=1.5 [F a=1]", "between 0 and 1"),
        ('P=? [F "ful"]', "full"),
        ("P=? [F full]", 'write "full"'),
        ("P=? [F a]", "must be a bool"),
        ('R{"custom"}=? [S]', "customers"),
        ("R{3}=? [S]", "1 to 2"),
        ("R=? [G up]", "R takes"),
        ("S=? [F up]", "S takes"),
        ("P=? [F a=1", "ends too soon"),
        ("P=? [F a=1]; P=? [F a=2]", "one property"),
        ("mean", "properties=FILE"),
        ("P=? [F 1/a>1]", "division by zero.*a=0"),
    ],
)
def test_what_is_not_supported_is_named(text, words, network):
    with pytest.raises(eq.InputError, match=words):
        eq.Chain(network, constants="N=2").query(property=text)


def test_a_span_at_a_huge_time_comes_from_the_limit_law():
    """Half of the mass is in state 1 then, and the other half gets there within 1 with the chance 1 - 1/e."""
    chain = eq.Chain(
        "ctmc module m s:[0..2]; [] s!=1 -> (s'=1); [] s=1 -> (s'=2); endmodule", rewards=[9, 1, 2]
    )
    assert str(chain.query(property="R=? [ C<=1e9000 ]", digits=3)) == "1.50e9000"
    assert chain.query(property="P<1e-9 [ G<=1e9000 s=0 ]") == 1
    value = chain.query(property="P=? [ F[1e9000,1e9000+1] s=1 ]")
    assert (str(value), value.method) == ("0.81606027941427883920", "convergence")
    assert chain.query(property="P<1e-9 [ F=1e9000 s=0 ] & P>0.9 [ F[1,1e9000] s=2 ]") == 1
    with pytest.raises(eq.LimitError, match="too small to tell from 0"):
        chain.query(property="P=? [ F[1e9000,1e9000+1] s=0 ]")
