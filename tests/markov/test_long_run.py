"""Large linear systems, against closed forms and against elimination."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.markov.stationary import guesses
from tests.support import assert_bound_holds, assert_holds


def queues(count, room):
    """Independent M/M/1/K queues, of which the first has the load 1/4."""
    modules = (
        f"module m{k} x{k}:[0..{room}]; [] x{k}<{room} -> {k + 1}:(x{k}'=x{k}+1);"
        f"[] x{k}>0 -> 4:(x{k}'=x{k}-1); endmodule"
        for k in range(count)
    )
    return eq.Chain(f"ctmc {' '.join(modules)} rewards true: x0; endrewards")


def first_queue(room):
    weights = [Fraction(1, 4**n) for n in range(room + 1)]
    return [weight / sum(weights) for weight in weights]


@pytest.mark.parametrize(("count", "room"), [(2, 90), (5, 6)])
def test_a_large_product_form(count, room):
    chain, law = queues(count, room), first_queue(room)
    mean = chain.query(property="R=? [S]", digits=40)
    assert mean.method == "residual"
    assert_holds(mean, sum(n * p for n, p in enumerate(law)), 40)
    assert_holds(chain.stationary(state=f"x0={room}", digits=40), law[-1], 40)
    assert_holds(chain.passage_mean(target="x0=3", digits=40), 1 + 5 + 21, 40)
    assert_holds(
        chain.query(
            property="P=? [x0>0 U x0=3]", start="x0=1 & " + " & ".join(f"x{k}=0" for k in range(1, count))
        ),
        Fraction(1, 21),
        20,
    )


def test_a_tiny_entry_has_all_its_digits():
    chain = queues(2, 120)
    second = Fraction(1, 2**120) / (2 - Fraction(1, 2**120))
    assert_holds(chain.stationary(state="x0=120 & x1=120", digits=30), first_queue(120)[-1] * second, 30)


def test_an_ill_conditioned_chain_falls_back_on_elimination():
    """Each side is reached only by 80 halvings in a row. The side is chosen at the start of each try."""
    text = """dtmc module m x:[-80..80] init 0; y:[0..9]; z:[0..2];
    [] x=0 -> 0.7:(x'=-1) + 0.3:(x'=1);
    [] x!=0 & x>-80 & x<80 -> 1/2:(x'=x<0 ? x-1 : x+1)
        + 1/4:(x'=0)&(y'=mod(y+1,10)) + 1/4:(x'=0)&(z'=mod(z+1,3));
    endmodule"""
    assert_holds(eq.DTMC(text).passage_chance(target="x=-80", digits=30), Fraction(7, 10), 30)


RATES = st.sampled_from([0, 0, 0, 1, 3, Fraction(1, 7), 10**6, Fraction(1, 3**200)])


@given(st.lists(st.lists(RATES, min_size=6, max_size=6), min_size=6, max_size=6))
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_residual_agrees_with_elimination_or_refuses(rates):
    chain = eq.Chain(rates, orientation="rows")
    for name, asked in (
        ("stationary", {"state": [1, 2]}),
        ("passage_chance", {"target": 5}),
        ("passage_mean", {"target": 5}),
    ):
        truth = getattr(chain, name)(start=0, **asked, method="elimination")
        try:
            value = getattr(chain, name)(start=0, **asked, method="residual", digits=30)
        except eq.LimitError as error:
            assert "ill-conditioned" in str(error) and max(map(max, rates)) > 0
            continue
        assert str(value) == "inf" if truth.exact is None else assert_holds(value, truth.exact, 30) is None


def test_the_bound_holds_however_poor_the_solver(monkeypatch):
    ladder, noise = guesses.ladder, np.random.default_rng(1)

    def poor(matrix, band):
        for solver in ladder(matrix, band):
            yield lambda sides, tolerance, solver=solver: solver(
                sides * noise.uniform(0.97, 1.03, len(sides)), tolerance
            )

    monkeypatch.setattr(guesses, "ladder", poor)
    rates = {(n, n + 1): 1 for n in range(12)} | {(n + 1, n): 4 for n in range(12)}
    for state in (0, 3, 12):
        assert_bound_holds(
            lambda state=state: eq.Chain(rates).stationary.enclose(state=state, method="residual"),
            first_queue(12)[state],
        )


def test_a_wrong_solver_proves_nothing(monkeypatch):
    monkeypatch.setattr(guesses, "ladder", lambda *_: iter([lambda sides, _: -sides - 1]))
    with pytest.raises(eq.LimitError, match="ill-conditioned"):
        eq.Chain("0>1:1,1>2:2,2>0:3").stationary(state=0, method="residual")
    assert queues(2, 29).stationary(state="x0=0").method == "elimination"
