"""The dual of a finite chain, and its time reversal."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from tests.reference.markov import model_parameters, truth
from tests.support import assert_holds

SIZE = 5
STATES = range(SIZE)
increasing_maps = st.lists(st.sampled_from(STATES), min_size=SIZE, max_size=SIZE).map(sorted)


@st.composite
def monotone_rates(draw):
    """At its own rate, each of some maps that keep the order is applied to the state."""
    rates = {(SIZE - 1, SIZE - 1): 0}
    for mapping in draw(st.lists(increasing_maps, min_size=1, max_size=4)):
        rate = Fraction(draw(st.integers(1, 5)), 2)
        for pair in enumerate(mapping):
            rates[pair] = rates.get(pair, 0) + rate
    return rates


def generator(chain):
    rates, states = chain.rates(), range(chain.size)
    rows = [[rates.get((i, j), 0) for j in states] for i in states]
    return [[rate - sum(row) * (i == j) for j, rate in enumerate(row)] for i, row in enumerate(rows)]


@given(monotone_rates())
def test_the_dual_generator_and_the_way_back(rates):
    chain = eq.Chain(rates)
    w, dual = generator(chain), generator(chain.dual_chain())
    for i in STATES:
        assert dual[i][:SIZE] == [sum(w[j][i:]) - (sum(w[j - 1][i:]) if j else 0) for j in STATES]
    assert chain.dual_chain().primal_chain().rates() == chain.rates()


@given(monotone_rates(), st.sampled_from(STATES), st.sampled_from(STATES))
def test_the_dual_process_is_a_difference_of_tails(rates, start, state):
    value = eq.Chain(rates).dual(start=start, state=state, t=1)
    assert_holds(value, truth("chain.dual", file=value.params["file"], start=start, state=state, t=1), 19)


@given(st.dictionaries(st.tuples(*2 * [st.sampled_from(STATES)]), st.integers(0, 2), min_size=1, max_size=5))
def test_monotonicity_is_that_of_the_definition(rates):
    chain = eq.Chain(rates)
    w, states = generator(chain), range(chain.size)
    expected = all(sum(w[j - 1][k:]) <= sum(w[j][k:]) for j in states[1:] for k in states if k != j)
    assert chain.is_monotone() == expected


def test_the_error_shows_a_violating_pair():
    with pytest.raises(
        eq.InputError, match="state 0 jumps to states >= 2 at rate 3, and the higher state 1 at rate 1"
    ):
        eq.Chain("0>2:3,1>2:1").dual_chain()
    with pytest.raises(eq.InputError, match="not a dual"):
        eq.Chain("0>1:1,1>0:1").primal_chain()


@given(model_parameters("chain"))
def test_the_reversal_keeps_the_law_and_turns_the_flows(params):
    chain = eq.Chain(params["file"] + "".join(f",{n}>{(n + 1) % 7}:1" for n in range(7)))
    law, rates = [chain.stationary(state=n).exact for n in range(7)], chain.rates()
    turned = {(j, i): law[i] * rate / law[j] for (i, j), rate in rates.items()}
    assert all(sum(law[i] * row[j] for i, row in enumerate(generator(chain))) == 0 for j in range(7))
    assert chain.reversed().rates() == turned
    assert chain.is_reversible() == (turned == rates)


def test_reversibility_is_decided_exactly():
    cycle = "0>1:1,1>2:2,2>0:3,1>0:3,2>1:2,0>2:"
    assert eq.Chain(cycle + "1").is_reversible()
    assert not eq.Chain(cycle + "1.0000000000000000000000000000001").is_reversible()
    assert eq.Chain(eq.MMC(arrival=3, service=1, servers=2, capacity=9)).is_reversible()
    with pytest.raises(eq.InputError, match="leaves state 0 for good"):
        eq.Chain("0>1:1").reversed()
