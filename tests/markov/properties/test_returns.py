"""Returns and visits, against first steps and discounted sums on dense matrices."""

import json
import math

import pytest
from flint import fmpq
from hypothesis import given

import exactqueue as eq
from tests.markov.conftest import SAMPLES
from tests.markov.properties.reference import samples
from tests.support import assert_holds, fraction


def assert_mean(value, truth):
    truth = math.inf if truth == "inf" else fraction(truth)
    if truth > 10**60:
        assert float(value) == math.inf
    elif truth:
        assert_holds(value, truth, 20)
    else:
        assert value.exact == 0


@pytest.mark.parametrize("case", [*map(json.loads, (SAMPLES / "returns.jsonl").read_text().splitlines())])
def test_cases(case):
    assert_mean(eq.evaluate(case["quantity"], **case["params"]), case["value"])


@given(samples())
def test_random_chains(sample):
    sample.initial = ["init true endinit"]
    model, target = sample.model(), sample.goal
    for state in sample.states:
        jumps = [(j, rate) for j, rate in enumerate(sample.rates[state]) if j != state]
        to_state = sample.discounted([fmpq(int(n != state)) for n in sample.states], {state})
        cycle = 1 + sum((rate * to_state[j] for j, rate in jumps), fmpq(0))
        pace = 1 if sample.is_discrete else sum(rate for _, rate in jumps)
        assert_mean(model.return_mean(state=state), cycle / pace if pace else "inf")
        # A visit is counted as it begins: at time 0, or with a jump or a loop into the state.
        entering = [row[state] if n != state else 0 for n, row in enumerate(sample.rates)]
        entering[state] = 1 - sum(rate for _, rate in jumps) if sample.is_discrete else 0
        entries = sample.discounted([fmpq(r) * (n not in target) for n, r in enumerate(entering)], target)[0]
        truth = 0 if target & {0, state} else entries + int(state == 0)
        assert_mean(model.visits(start=0, state=state, target='"g"'), truth)


def test_the_state_must_be_one(network):
    with pytest.raises(eq.InputError, match="stands for 9"):
        eq.Chain(network, constants="N=2").return_mean(state="up")
