"""Certificates of the models' values.

The value comes from the model's own method, and the checker finds it again from the explicit chain. So each
test also compares two independent routes.
"""

import pickle
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.catalogue import entries
from proofs_check import verify
from tests.support import run

SPLIT = "0>1:2,1>0:1/3,1>2:1,0>4:1/7,2>3:1,3>2:5,4>5:2,5>4:3,1>6:1"
DIE = """dtmc
module die
  s : [0..4];
  [] s=0 -> 1/3 : (s'=1) + 1/2 : (s'=2) + 1/6 : true;
  [] s=1 -> 2/7 : (s'=0) + 5/7 : (s'=3);
  [] s=2 -> 1/5 : (s'=0) + 4/5 : (s'=4);
  [] s>2 -> true;
endmodule
rewards "early" s<2 : 3/2; [] s=2 : 1; endrewards
rewards "late" s=3 : 1; endrewards
"""
MEASURES = [
    "stationary_mean",
    "stationary_variance",
    "empty_share",
    "queue_mean",
    "utilization",
    "throughput",
    "blocking",
]
MEASURES += ["loss", "delay", "wait_mean", "sojourn_mean"]
fewer = settings(max_examples=settings().max_examples // 3)


@pytest.fixture(scope="module")
def proven(tmp_path_factory):
    path = tmp_path_factory.mktemp("certificates") / "value.cert"

    def check(value):
        value.write_certificate(path)
        read = verify.Certificate(path.read_text())
        assert read.value == str(value)
        return read.proven()

    return check


def test_the_command_writes_what_the_checker_accepts(saved, capsys):
    done = run("eval", "M/M/1/5.L", "arrival=1", "service=2", "--digits", 8, "--certificate", "l.cert")
    assert (done.status, done.out) == (0, "0.90476190\n")  # 19/21
    assert verify.main(["l.cert"]) == 0
    assert "is 0.90476190, correctly rounded to 8 digits" in capsys.readouterr().out


@pytest.mark.parametrize("kind", [eq.Chain, eq.DTMC])
@fewer
@given(data=st.data())
def test_every_quantity_of_a_random_chain(kind, proven, data):
    states = st.integers(0, 5)
    rates = st.sampled_from([Fraction(1, 7), Fraction(1, 6), Fraction(1, 1000)])
    jumps = data.draw(st.dictionaries(st.tuples(states, states), rates, min_size=4, max_size=14))
    rows = [[jumps.get((i, j), 0) * (i != j) for j in range(6)] for i in range(6)]
    for i, row in enumerate(rows):
        row[i] = (kind is eq.DTMC) - sum(row)
    chain, start, state = kind(rows, orientation="rows"), data.draw(states), data.draw(states)
    target, digits = data.draw(st.lists(states, min_size=1, max_size=2)), data.draw(st.integers(1, 40))
    proven(chain.stationary(state=target, start=start, digits=digits))
    proven(chain.passage_chance(start=start, target=target, digits=digits))
    proven(chain.passage_mean(start=start, target=target, digits=digits))
    proven(chain.visits(start=start, state=state, target=target, digits=digits))
    proven(chain.return_mean(state=state, digits=digits))
    if kind is eq.Chain:
        proven(chain.stationary_mean(start=start, digits=digits))
        proven(chain.stationary_variance(start=start, digits=digits))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("P=? [F s=3]", "the chance of reaching"),
        ("P=? [s!=2 U s=3]", "the chance of reaching"),
        ("P=? [G s!=3]", "the chance of not reaching"),
        ("P=? [s!=2 W s=3]", "the chance of not reaching"),
        ("P=? [F s>2]", "is 1.0000000000000000000, exactly"),
        ("P=? [s=0 U s=3]", "is 0, exactly"),
        ("S=? [s=4]", "the long-run average"),
        ('R{"late"}=? [S]', "the long-run average"),
        ("R=? [F s>2]", "the mean reward until the goal"),
        ("R=? [F s=3]", "is infinite"),
        ("T=? [F s>2]", "the mean reward until the goal"),
        ("R=? [C]", "or for ever"),
        ('R{"late"}=? [C]', "is infinite"),
        ("P>=1 [F s>2]", "is >= 1."),
        ("P>=1 [F s=3]", "is not >= 1."),
        ("P>25/67 [F s=3]", "is not > 25/67."),  # (5/21)/(5/21 + 2/5)
        ("R<10 [F s=3]", "is not < 10."),
        ("filter(state, P=? [F s=3], s=1)", "from state 1"),
        ("filter(avg, R=? [F s>2], s!=1)", "from a law on 4 states"),
    ],
)
def test_properties(text, words, proven):
    assert words in proven(eq.DTMC(DIE).query(property=text))


def test_a_named_property_and_a_pickle(saved, proven):
    value = eq.DTMC(Path(saved("d.pm", DIE))).query(
        property="b", properties=saved("d.props", '"a": S=? [s=3]; "b": "a";')
    )
    assert proven(pickle.loads(pickle.dumps(value))) == proven(value)


@fewer
@given(
    arrival=st.sampled_from(["0", "1/3", "2", "50"]),
    service=st.sampled_from(["0", "1", "2/7", "3"]),
    servers=st.sampled_from([1, 3, 9, "inf"]),
    room=st.sampled_from([(4, "inf"), (3, "inf"), ("inf", 5), (4, 6), (5, 5), (7, 2), (4, 10**30)]),
    abandon=st.sampled_from(["0", "1/2"]),
)
def test_every_measure_of_a_finite_pool(arrival, service, servers, room, abandon, proven):
    queue = eq.MMC(arrival, service, servers, capacity=room[0], sources=room[1], abandon=abandon)
    requests = [(name, {}) for name in [*MEASURES, "abandonment"] if arrival != "0" or "_mean" not in name]
    requests += [(name, {"state": state}) for name in ("at_arrival", "stationary") for state in (2, 99)]
    requests += [(name, {"start": 1, "target": [2, 99]}) for name in ("passage_chance", "passage_mean")]
    for name, given_ in requests:
        (value,) = eq.catalogue.Evaluator().outcomes([(f"mmc.{name}", queue.params | given_)])
        if isinstance(value, eq.Certified):
            proven(value)
        else:
            assert service == "0" or (name, servers) == ("utilization", "inf")


@pytest.mark.parametrize("servers", [1, 2, 5])
@pytest.mark.parametrize("arrivals", ["hyperexp(1/3:1,2/3:4)", "erlang(2,5)"])
def test_every_measure_of_a_queue_with_phases(arrivals, servers, proven):
    queue = eq.PhaseQueue(arrivals, "hyperexp(1/4:1,3/4:2)", servers, 4)
    for name in MEASURES:
        proven(getattr(queue, name)())
    proven(queue.at_arrival(state=2))
    proven(queue.stationary(state=[1, 3], start=2))
    proven(queue.passage_mean(start=2, target=0))
    proven(queue.passage_mean(start=2, target=2))
    proven(queue.passage_chance(start=2, target=4))


def test_a_tiny_value_needs_no_long_numbers(saved):
    value = eq.MMC(1, 1, servers=1000, capacity=1000).blocking()
    value.write_certificate("b.cert")
    assert str(value).endswith("e-2569") and Path("b.cert").stat().st_size < 100_000  # 1/(e 1000!)


def test_two_wells_that_doubles_cannot_join(proven):
    chain = eq.BirthDeath([1] * 60 + [10] * 60, [10] * 60 + [1] * 59 + [3])
    proven(chain.stationary_mean(digits=30))
    proven(chain.passage_mean(start=0, target=120))


@pytest.mark.parametrize("text", ["S=? [a=25]", "T=? [F b=25]", "P=? [b<25 U a=25]", "P>0.01 [b<25 U a=25]"])
def test_a_chain_that_is_solved_in_doubles(text, proven):
    moves = "[] a<25 -> 1 : (a'=a+1); [] a>0 & b<25 -> 3/2 : (a'=a-1) & (b'=b+1); [] b>0 -> 7/5 : (b'=b-1);"
    proven(eq.Chain(f"ctmc module m a:[0..25]; b:[0..25]; {moves} endmodule").query(property=text, digits=40))


def test_a_long_chain_whose_elimination_widens_its_balls(proven):
    moves = "[] n<300 & r<4 -> 0.98 : (n'=n+1) & (r'=0) + 0.01 : (r'=r+1) + 0.01 : (r'=4);"
    moves += "[] n=300 | r=4 -> true;"
    proven(eq.DTMC(f"dtmc module m n:[0..300]; r:[0..4]; {moves} endmodule").query(property="P=? [F r=4]"))


def test_a_tie_in_a_long_chain(proven):
    """A fair walk from 5 reaches 40 before 0 with the chance 1/8."""
    walk = eq.BirthDeath([0] + [1] * 39, [1] * 40)
    assert "is 0.12, correctly rounded" in proven(walk.passage_chance(start=5, target=40, digits=2))


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["mm1.stationary_mean", "arrival=1", "service=2"], "mm1 is not given as a finite chain"),
        (["mmc.delay", "arrival=1", "service=2", "servers=2"], "Give it a capacity"),
        (["mmc", "arrival=1", "service=2", "servers=2", "capacity=3"], "Name a quantity"),
        (["M/M/2/3.wait_cdf", "arrival=1", "service=2", "t=1"], "deadline"),
        (["M/M/2/3.wait_moment", "arrival=1", "service=2", "order=2"], "follows one customer"),
        (["M/M/2/3.wait_mean", "arrival=0", "service=2"], "convention"),
        (["M/M/2/3.intensity", "arrival=1", "service=2"], "quotient of the parameters"),
        (["chain.transient", f"file={SPLIT}", "start=0", "state=1", "t=1"], "deadline"),
        (["dtmc.query", "file=d.pm", "property=P=? [F<=3 s=3]"], "deadline"),
        (["dtmc.query", "file=d.pm", "property=P=? [F>=3 s=3]"], "deadline"),
        (["dtmc.query", "file=d.pm", "property=P=? [X s=1]"], "deadline"),
        (["dtmc.query", "file=d.pm", "property=P=? [F P>0.5 [F s=3]]"], "nested operator"),
        (["dtmc.query", "file=d.pm", "property=1 - P=? [F s=3]"], "each operator apart"),
        (["dtmc.query", "file=d.pm", "property=filter(max, P=? [F s=3])"], "each operator apart"),
    ],
)
def test_a_refusal_says_why_and_keeps_the_old_file(words, reason, saved):
    saved("d.pm", DIE)
    done = run("eval", *words, "--certificate", saved("old.cert", "old"))
    assert (done.status, done.out) == (2, "") and reason in done.err
    assert Path("old.cert").read_text() == "old"


def test_the_input_is_not_overwritten(saved):
    done = run(
        "eval", "dtmc.query", f"file={saved('d.pm', DIE)}", "property=S=? [s=3]", "--certificate", "d.pm"
    )
    assert done.status == 2 and Path("d.pm").read_text() == DIE


def test_arithmetic_has_none(saved):
    with pytest.raises(eq.InputError, match="not one quantity"):
        (1 - eq.Chain(SPLIT).stationary(state=2, start=0)).write_certificate("c.cert")


@pytest.mark.parametrize("model", ["chain", "dtmc", "birth_death", "mmc", "phase_queue"])
def test_every_quantity_has_a_certificate_or_a_reason(model, proven):
    for entry in entries(model):
        room = {"capacity": "11"} if "capacity" in entry.names - {*entry.quantity.without} else {}
        try:
            proven(eq.evaluate(entry.name, **entry.example | room, digits=5))
        except eq.InputError as error:
            assert str(error).startswith(f"There is no certificate for {entry.name}: ")
