"""PRISM models with unbounded variables, against the catalogue's queues and against large finite cuts."""

import pickle
from fractions import Fraction

import mpmath
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.numeric.context import forced_truncation, working_precision
from tests.support import ROOT, assert_bound_holds, assert_case, assert_holds, cases, ends, run

RATES = st.fractions(Fraction(1, 4), 3, max_denominator=4)
MM1 = "n:int; [] true -> 1:(n'=n+1); [] n>0 -> 2:(n'=n-1);"
YULE = "n:int init 1; [] true -> n:(n'=n+1);"
EXPLOSIVE = "n:int init 1; [] true -> n*n:(n'=n+1);"


def model(body, *rewards, kind="ctmc"):
    """The type is line 1, and each declaration or command has its own line from 3 on."""
    text = f"{kind}\nmodule m\n" + body.replace("; ", ";\n") + "\nendmodule\n"
    text += "".join(f"rewards {reward}; endrewards\n" for reward in rewards)
    return (eq.Chain if kind == "ctmc" else eq.DTMC)(text)


def assert_same(value, other):
    assert str(value) == str(other) and value.ball.overlaps(other.ball)


@pytest.mark.parametrize(
    "case", cases("infinite", "chain", "dtmc"), ids=lambda case: case["params"]["property"]
)
def test_reference_cases(case):
    assert_case(case)


@pytest.mark.parametrize("index", [0, 1, 3, 4, 5, 6])
def test_a_small_window_holds_the_truth(index):
    case = cases("infinite", "chain")[index]
    params = dict(case["params"])
    asked = params.pop("property")
    assert_bound_holds(lambda: eq.Chain(**params).query.enclose(property=asked), case["value"], (1, 26, 34))


@settings(max_examples=12)
@given(RATES, RATES, st.integers(1, 3), st.integers(0, 1), st.integers(0, 4), st.integers(0, 9), RATES)
def test_deadlines_are_those_of_mmc(arrival, service, servers, abandon, start, state, t):
    leaving = f"min(n,{servers})*{service} + max(n-{servers},0)*{abandon}"
    own = model(f"n:int; [] true -> {arrival}:(n'=n+1); [] true -> {leaving}:(n'=n-1);", "true:n")
    queue = eq.MMC(arrival=arrival, service=service, servers=servers, abandon=abandon)
    for name, given_ in (("transient", "state"), ("tail", "state"), ("passage_tail", "target")):
        asked = {"start": start, given_: state, "t": t}
        assert_same(getattr(own, name)(**asked), getattr(queue, name)(**asked))
    assert_same(own.taboo(start=start, state=state, t=t), queue.taboo(start=start, state=state, t=t))
    assert_same(own.query(property=f"R=? [I={t}]", start=start), queue.mean(start=start, t=t))
    assert_same(
        own.query(property=f"R=? [C<={t}] / ({t})", start=start), queue.time_average(start=start, t=t)
    )


@settings(max_examples=15)
@given(RATES, RATES, st.integers(1, 4), st.integers(0, 9))
def test_the_long_run_is_that_of_mmc(arrival, service, servers, state):
    assume(arrival < servers * service)
    body = f"n:int; [] true -> {arrival}:(n'=n+1); [] true -> min(n,{servers})*{service}:(n'=n-1);"
    own, queue = model(body, "true:n", "true:n*n"), eq.MMC(arrival=arrival, service=service, servers=servers)
    assert_same(own.query(property=f"S=? [n={state}]"), queue.stationary(state=state))
    assert_same(own.query(property="R{2}=? [S] - pow(R=? [S], 2)"), queue.stationary_variance())


def test_the_long_run_with_phases_is_that_of_phase_queue():
    own = model(
        "n:int; late:bool; [] !late -> 3:(late'=true); [] late -> 3:(late'=false)&(n'=n+1); "
        "[] n>0 -> min(n,2):(n'=n-1);",
        "true:n",
    )
    assert_same(own.query(property="R=? [S]"), eq.PhaseQueue("erlang(2,3)", "exp(1)", 2).stationary_mean())


SETS = st.sampled_from(["a=0", "a>b", "a+b>=4", "b<3", "a!=2", "mod(a,2)=1", "true", "b=1 & a<2"])
BOUNDS = st.sampled_from(["<=0", "<=2", "<3", "=2", "[1,3]", "[2,2]"])
PATHS = st.one_of(
    st.builds("{} U{} {}".format, SETS, BOUNDS, SETS),
    st.builds("!({} U{} {})".format, SETS, BOUNDS, SETS),
    st.builds("G{} {}".format, BOUNDS, SETS),
    st.builds("X {}".format, SETS),
)
QUESTIONS = st.one_of(PATHS.map("P=? [{}]".format), st.sampled_from(["R=? [I=3]", "R=? [C<=2]"]))


def tandem(kind, span, room):
    return model(
        f"a:{span} init 1; b:{span} init 0; [] {room} -> 1/4:(a'=a+1) + 3/4:true; "
        "[pass] a>0 -> 1/2:(a'=a-1)&(b'=b+1) + 1/2:true; [] b>0 -> 1:(b'=b-1);",
        "true:a*b; [pass] true:b+1",
        kind=kind,
    )


@pytest.fixture(scope="module")
def cuts():
    """Past 30 arrivals, at the rate 1/4 for 3 units of time, lies less than 1e-37."""
    return {kind: tandem(kind, "[0..31]", "a+b<31") for kind in ("ctmc", "dtmc")}


@settings(max_examples=50)
@given(kind=st.sampled_from(["ctmc", "dtmc"]), asked=QUESTIONS, cut=st.integers(1, 40))
def test_every_form_is_that_of_a_large_cut_and_holds_in_a_small_window(cuts, kind, asked, cut):
    truth, own = cuts[kind].query(property=asked, digits=25), tandem(kind, "int", "true")
    if truth.exact == 0 and kind == "ctmc":
        assert own.query(property=asked.replace("=?", "<1e-9")) == 1
        return
    with working_precision(200), forced_truncation(cut):
        low, high = ends(own.query.enclose(property=asked))
    assert low <= truth.upper and truth.lower <= high
    assert_holds(own.query(property=asked), truth.lower, 19, 24)


@pytest.mark.parametrize("asked", ["P=? [a<9 U[20,70] b>3]", "P=? [G[70,70] b<2]", "R=? [C<=70]"])
def test_many_steps_need_only_a_window(asked, monkeypatch):
    monkeypatch.setattr("exactqueue.markov.infinite.deadlines._MOST_FOR_FRACTIONS", 5)
    value = tandem("dtmc", "int", "true").query(property=asked)
    assert value.method == "window"
    assert_same(value, tandem("dtmc", "[0..72]", "a+b<72").query(property=asked))


def test_steps_that_double_are_followed_to_the_end():
    own = model("n:int init 1; [] true -> 1/2:(n'=2*n) + 1/2:true;", "true:n", kind="dtmc")
    assert own.query(property="R=? [I=90]").exact == Fraction(3, 2) ** 90
    assert own.query(property="P=? [F<=9 n=1024]").exact == 0
    assert own.query(property="P>=1/8 [F<=3 n=8]") == 1
    assert own.passage_cdf(steps=3, target="n>4").exact == Fraction(1, 8)


@pytest.mark.parametrize(
    ("body", "reward", "truth"),
    [
        (YULE, "n*n", lambda: 2 * mpmath.exp(2) - mpmath.e),
        ("x:int; [] true -> 3:(x'=x+1) + 2:(x'=x-1);", "x*x", lambda: 6),
        ("x:int; [] true -> 2:(x'=x-1);", "-x", lambda: 2),
        ("x:int; [] true -> 2:(x'=x+1); [] true -> 1:(x'=0);", "x", lambda: 2 - 2 / mpmath.e),
        # The fast move must not raise V, which needs unequal weights.
        ("x:int; y:int; [] true -> (x'=x+1); [] x>0 -> x*x:(x'=x-1)&(y'=y+2);", "2*x+y", lambda: 2),
        ("m:int; p:int; [] true -> (m'=m+1); [] true -> 9*m:(p'=p+1);", "p", lambda: 4.5),
        (
            "n:int init 1; k:int; [] true -> (n'=2*n); [] true -> (k'=k+1);",
            "k=0 ? 1 : 0",
            lambda: 1 / mpmath.e,
        ),
    ],
)
def test_means_with_closed_forms(body, reward, truth):
    with mpmath.workdps(40):
        assert_holds(model(body, f"true:{reward}").query(property="R=? [I=1]"), truth(), 19, 35)


@pytest.mark.parametrize("form", ["I=3", "C<=3"])
def test_the_paths_that_escape_keep_growing(form):
    """The mean of a Yule process is exp(t), which is far more than its first window has at its edge."""
    with mpmath.workdps(50):
        truth = mpmath.exp(3) - (form[0] == "C")
    assert_bound_holds(lambda: model(YULE, "true:n").query.enclose(property=f"R=? [{form}]"), truth, (1, 25))


def test_a_rare_rich_path_is_not_missed():
    """No small window sees the states that earn."""
    own = model("n:int; [] true -> (n'=n+1);", "true : 1 + 1e90*max(n-60,0)")
    with mpmath.workdps(60):
        truth = 1 + 10**90 * mpmath.nsum(lambda n: (n - 60) / mpmath.factorial(n), [61, 200]) / mpmath.e
        assert_bound_holds(lambda: own.query.enclose(property="R=? [I=1]"), truth)


def test_tiny_values_and_thresholds():
    own, queue = model(MM1), eq.MM1(1, 2)
    assert_same(own.query(property="P=? [F=1 n=150]"), queue.transient(start=0, state=150, t=1))
    late, cut = "P=? [G[2,900] n>0]", model(MM1.replace("int", "[0..700]").replace("true", "n<700"))
    assert_same(own.query(property=late), cut.query(property=late))
    verdicts = ["P>0 [F=1 n=50]", "P<1 [F<=200 n>0]", "P<1e-30 [F<=1 n<0]", "S>=1 [n>=0]", "S<=0 [n<0]"]
    assert [own.query(property=asked) for asked in verdicts] == [1] * len(verdicts)
    assert model(EXPLOSIVE).query(property="P<0.5 [F<=1 n>100]") == 1


@pytest.mark.parametrize("asked", ["P=? [F<=1 n<0]", "P>0 [F<=1 n<0]", "P>=1 [G<=1 n>=0]"])
def test_no_zero_comes_from_a_window(asked):
    with eq.limits(states=50_000), pytest.raises(eq.LimitError, match="undecided: it is below"):
        model(MM1).query(property=asked)


def test_levels_repeat_only_past_the_last_guard():
    """Until 900 the queue is stable."""
    own = model("n:int; [] true -> (n*n<810000 ? 1 : 3):(n'=n+1); [] n>0 -> 2:(n'=n-1);")
    with pytest.raises(eq.InputError, match="up of n, 3, must be below that down, 2"):
        own.query(property="S=? [n=0]")


def test_phases_that_only_low_levels_have_do_not_count():
    """A flood would never end, and its rate grows, but it cannot begin above level 2 or pass level 5."""
    body = (
        "n:{}; flood:bool; [] {} & (!flood | n<5) -> (n'=n+1); [] n>0 & !flood -> 2:(n'=n-1); "
        "[] n<2 & !flood -> (flood'=true); [] flood -> n:(flood'=false);"
    )
    own, cut = model(body.format("int", "true")), model(body.format("[0..150]", "n<150"))
    assert_same(own.query(property="S=? [flood]"), cut.query(property="S=? [flood]"))
    assert own.query(property="S=? [flood & n>5]").exact == 0


def test_a_phase_that_only_a_trip_above_leads_to():
    body = "n:{}; s:[0..2]; [] {} -> (n'=n+1)&(s'=min(s+1,2)); [] n>0 -> 3:(n'=n-1)&(s'=(s=2 ? 0 : s));"
    own, cut = model(body.format("int", "true")), model(body.format("[0..150]", "n<150"))
    assert_same(own.query(property="S=? [s=1]"), cut.query(property="S=? [s=1]"))


@pytest.mark.parametrize(
    ("body", "reward", "asked", "problem"),
    [
        (MM1, "n", "P=? [F n>5]", "no deadline needs all the states, but n grows without bound"),
        (MM1, "n", "R=? [C]", "no deadline"),
        (MM1, "n", "P=? [F<=1 P>0.5 [X n=1]]", "operator within an operator"),
        (MM1, "n", "filter(max, P=? [X n=1])", "a filter"),
        (MM1, "n", "E [F n=1]", "E needs all"),
        (MM1, "n", "S=? [mod(n,2)=0]", "mod is not seen to settle"),
        (MM1, "1/(n+1)", "R=? [S]", "line 7: this reward is no polynomial"),
        (MM1, "1000-n", "R=? [S]", "line 7: this reward becomes negative"),
        (MM1, "1/pow(n-1000,2)", "R=? [I=1]", "line 7: no polynomial"),
        (YULE, "pow(2,n)", "R=? [I=1]", "line 6: no polynomial"),
        (EXPLOSIVE, "n", "R=? [I=1]", "line 4: this command raises the variables"),
        (
            "n:int init 1; [] true -> (n'=2*n);",
            "n",
            "R=? [I=1]",
            "line 4: this command moves n by no bounded",
        ),
        ("n:int; [] true -> (n'=n+1); [] true -> n:(n'=n-1);", "n", "R=? [S]", "line 5: a rate .* keeps"),
        (
            "n:int; [] true -> 1:(n'=n+2)+1:(n'=n+3); [] n>0 -> 9:(n'=n-1);",
            "n",
            "R=? [S]",
            "line 4: .* more than 1",
        ),
        ("n:int; [] true -> (n'=n+1); [] true -> (n'=0);", "n", "R=? [S]", "line 5: .* more than 1"),
        ("n:int; [] true -> (n'=n+1); [] n>0 -> (n'=n-1);", "n", "R=? [S]", "up of n, 1, must be below"),
        ("n:int; [] true -> (n'=n+1); [] true -> 2:(n'=n-1);", "n", "S=? [n=0]", "n falls without bound"),
        ("n:int; s:bool; [] !s -> (n'=n+1); [] !s -> (s'=true);", "n", "R=? [S]", "n stops moving"),
        ("n:int; k:int; [] true -> (n'=n+1); [] n>0 -> 2:(n'=n-1)&(k'=k+1);", "n", "R=? [S]", "k and n are"),
    ],
)
def test_what_cannot_be_proven_is_refused(body, reward, asked, problem):
    with pytest.raises(eq.InputError, match=problem):
        model(body, f"true:{reward}").query(property=asked)


@pytest.mark.parametrize("rate", ["1", "pow(2,n)", "1/(n+1)", "(n<1e12 ? 1 : 2)", "1+mod(n,2)"])
def test_a_quantity_that_needs_all_states_is_refused(rate):
    with pytest.raises(eq.InputError, match="n grows without bound"):
        model(f"n:int; [] true -> {rate}:(n'=n+1);").passage_mean(start=1)


@pytest.mark.parametrize(
    ("body", "asked"), [*((EXPLOSIVE, f"P=? [F={t} n=3]") for t in (0.2, 1, 2, 9)), (YULE, "P=? [F=30 n=3]")]
)
def test_a_window_that_cannot_be_large_enough_is_refused_early(body, asked):
    with eq.limits(work=20), pytest.raises(eq.LimitError, match="spreads too fast, or it explodes"):
        model(body).query(property=asked)


def test_a_window_stays_within_the_limits():
    with eq.limits(memory=10**6), pytest.raises(eq.LimitError, match="memory"):
        model("n:int; [] true -> 5000:(n'=n+1);").query(property="P=? [F=1 n=5000]")


def test_a_variable_with_no_range_may_still_be_bounded(monkeypatch):
    """No interval shows this bound, and the first search is too short to."""
    monkeypatch.setattr("exactqueue.markov.infinite.prism._PROBES", (10,))
    body = "n:int; [] n*n<2500 -> (n'=n+1); [] n>0 -> (n'=n-1);"
    assert model(body).query(property="S=? [n=0]").exact == Fraction(1, 51)
    assert model(body).query(property="T=? [F n=50]").exact == 1275
    assert model(body).query(property="P=? [F<=1 n=51]").exact == 0
    assert model(body).size == 51


def test_starts():
    own = eq.Chain(ROOT / "examples/vacation.prism", constants="arrival=1/2")
    assert own.query(property="P=? [X n=6]", start="n=7 & !away").exact == Fraction(2, 3)
    with pytest.raises(eq.InputError, match="each variable"):
        own.query(property="P=? [X n=6]", start="n=7")
    several = eq.Chain(f"ctmc module m {MM1} endmodule init n>=1 & n<=3 endinit")
    assert several.query(property="S=? [n=0]").exact == Fraction(1, 2)
    assert [several.query(property=f"P>{level} [F<=1 n=0]") for level in (0.1, 0.5)] == [1, 0]


def test_a_value_pickles_and_tabulates():
    value = pickle.loads(pickle.dumps(model(MM1).query(property="P=? [F=3 n=2]", digits=5)))
    assert_same(value.refined(30), eq.MM1(1, 2).transient(start=0, state=2, t=3, digits=30))
    words = "chain.query", f"file={ROOT}/examples/vacation.prism", "property=R=? [S]"
    assert run("table", *words, "--over", "arrival=0.1,0.4", "-d", 3).out.endswith(",0.4,2.00\n")
