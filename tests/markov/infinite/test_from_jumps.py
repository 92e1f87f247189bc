"""Chains from Python functions, against the catalogue's queues."""

import pickle
from fractions import Fraction

import pytest

import exactqueue as eq


def queue(n):
    yield n + 1, 1
    yield n - 1, 1.5 * min(n, 2)


def room(n):
    return {m: rate for m, rate in queue(n) if m <= 6}


def test_a_finite_function_has_every_quantity_and_keeps_its_numbers():
    own = eq.Chain.from_jumps(room, 4, labels={"full": {6}}, rewards=lambda n: n * n)
    other = eq.MMC(arrival=1, service=1.5, servers=2, capacity=6)
    assert own.size == 7 and own.is_reversible()
    assert own.stationary(state="full").exact == other.stationary(state=6).exact
    assert own.passage_mean(target=0).exact == other.passage_mean(start=4).exact
    assert str(own.mean(t=2)) == str(other.mean(start=4, t=2))
    assert own.query(property="R=? [S]").exact == sum(
        n * n * other.stationary(state=n).exact for n in range(7)
    )


def test_an_infinite_function_has_the_probabilities_with_a_deadline():
    own = eq.Chain.from_jumps(queue, 4, labels={"long": lambda n: n >= 9})
    other = eq.MMC(arrival=1, service=1.5, servers=2)
    assert str(own.query(property='P=? [F<=3 "long"]')) == str(other.passage_cdf(start=4, target=9, t=3))
    assert str(own.transient(state="!long", t=3)) == str(other.transient(start=4, state="0..8", t=3))
    assert str(own.transient(start=1, state="2,3", t=3)) == str(other.transient(start=1, state="2,3", t=3))


@pytest.mark.parametrize("asked", ["R=? [I=1]", 'S=? ["init"]', 'P=? [F "init"]'])
def test_nothing_is_assumed_of_states_not_seen(asked):
    own = eq.Chain.from_jumps(queue, 4, rewards=lambda n: 1)
    with eq.limits(states=12_000), pytest.raises(eq.LimitError, match="Nor can all the states be listed"):
        own.query(property=asked)


def test_a_large_finite_function_is_listed_when_that_is_needed():
    own = eq.Chain.from_jumps(lambda n: [(n + 1, 2)] if n < 6000 else [], 0)
    assert float(own.query(property='T=? [F "deadlock"]')) == 3000


@pytest.mark.parametrize("states", [[(0, 0), (0, 1)], [-1, 1], [0, 10**12], ["up", "down"], [None, True]])
def test_other_states_are_never_taken_for_numbers(states):
    first, second = states
    own = eq.Chain.from_jumps({first: [(second, 1)], second: [(first, 3)]}.get, first, {"there": [second]})
    assert own.stationary(state="there").exact == Fraction(1, 4)
    for ask in (lambda: own.stationary(state=1), own.stationary_mean):
        with pytest.raises(eq.InputError, match="not a number"):
            ask()


def test_names_gaps_loops_and_steps():
    assert (
        eq.Chain.from_jumps(lambda s: [("down" if s == "up" else "up", 1)], "up").stationary(state="up")
        == 0.5
    )
    gaps = eq.Chain.from_jumps(lambda n: [(8 - n, 1), (n, 3)], 2)
    assert gaps.stationary_mean() == 4 and gaps.query(property='P=? [X "init"]') == 0.75
    with pytest.raises(eq.InputError, match="no state 3"):
        gaps.stationary(state=3)
    walk = eq.DTMC.from_jumps(lambda n: [(n + 1, 0.5), (n - 1, 0.5)], 0, rewards=lambda n: n * n)
    assert walk.transient(state=0, steps=4).exact == Fraction(3, 8) and walk.query(property="R=? [I=9]") == 9


def test_a_value_pickles_if_its_functions_do():
    value = pickle.loads(pickle.dumps(eq.Chain.from_jumps(queue, 0).transient(state=1, t=1, digits=3)))
    assert str(value.refined(20)) == str(
        eq.MMC(arrival=1, service=1.5, servers=2).transient(start=0, state=1, t=1)
    )


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ((lambda n: None, 0), r"jumps\(0\): it gave None"),
        ((lambda n: (1, 2), 0), "it gave 1"),
        ((lambda n: [([1], 2)], 0), "hashable"),
        ((lambda n: [(1, -2)], 0), "-2 is negative"),
        ((lambda n: [(1, float("nan"))], 0), "finite"),
        (({0: 1}, 0), "must be a function"),
        ((queue, [0]), "hashable"),
        ((queue, 0, {"init": bool}), "already is a label"),
        ((queue, 0, ["full"]), "labels must be a dict"),
        ((queue, 0, None, [1, 2]), "rewards must be a dict"),
    ],
)
def test_bad_functions_are_named(arguments, problem):
    with pytest.raises(eq.InputError, match=problem):
        eq.Chain.from_jumps(*arguments)


def test_steps_must_sum_to_one():
    with pytest.raises(eq.InputError, match=r"sum to 0\.9, not 1"):
        eq.DTMC.from_jumps(lambda n: [(0, 0.9)], 0)
