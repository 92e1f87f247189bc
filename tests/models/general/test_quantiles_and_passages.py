"""Requests of phase_queue that lie on a tie, are stiff, or are too large."""

from fractions import Fraction

import mpmath
import pytest

import exactqueue as eq
from exactqueue.models._phases import passages, waits
from tests.support import assert_bound_holds, assert_holds

TINY = Fraction(1, 10**50)


@pytest.mark.parametrize(
    ("interarrival", "law", "servers", "atom"),
    [
        ("exp(0.1)", "exp(1)", 1, Fraction(9, 10)),  # 1 - load, for Poisson arrivals at one server
        ("exp(0.1)", "erlang(3,3)", 1, Fraction(9, 10)),
        ("map(-2,1;3,-4;0,1;1,0)", "hyperexp(1/2:1,1/2:2)", 1, Fraction(1, 4)),
        ("exp(1)", "exp(1)", 2, Fraction(2, 3)),  # 1 - Erlang C
        ("exp(1)", "ph(1/2,1/2;-2,1;0,-1)", 2, Fraction(2, 3)),
        ("erlang(2,3)", "exp(4)", 1, Fraction(3, 4)),  # 1 - x, where x = (3/(3 + 4 (1 - x)))² = 1/4
    ],
)
def test_a_level_that_is_exactly_the_atom_at_zero(interarrival, law, servers, atom):
    quantile = eq.PhaseQueue(interarrival, law, servers).wait_quantile
    assert quantile(level=atom).exact == quantile(level=atom - TINY).exact == 0
    assert 0 < quantile(level=atom + TINY).lower < 1000 * TINY


def one_server_wait_tail(arrival, branches, capacity):
    """M/H2/1/K from its generator in mpmath: a wait lasts until the chain without arrivals is empty."""
    states = [(n, i) for n in range(1, capacity + 1) for i in range(2)]
    size = len(states)
    serving, arriving = mpmath.zeros(size), mpmath.zeros(size)
    for k, (n, i) in enumerate(states):
        serving[k, k] = -branches[i][1]
        for j in range(2 if n > 1 else 0):
            serving[k, states.index((n - 1, j))] = branches[i][1] * branches[j][0]
        if n < capacity:
            arriving[k, k], arriving[k, k + 2] = -arrival, arrival
    entering = mpmath.matrix([arrival * p for p, _ in branches] + [0] * (size - 2))
    found = mpmath.lu_solve(-(serving + arriving).T, entering)[: size - 2, 0]  # the empty queue weighs 1
    return lambda t: sum(found.T * mpmath.expm(serving[: size - 2, : size - 2] * t)) / (1 + sum(found))


def only(method, monkeypatch):
    candidates = waits.LimitedWait._candidates
    chosen = lambda *given: [each for each in candidates(*given) if each.method == method]  # noqa: E731
    monkeypatch.setattr(waits.LimitedWait, "_candidates", chosen)


@pytest.mark.parametrize("method", ["steps", "polynomials", "matrix"])
def test_the_bounds_of_each_way_to_a_limited_wait(method, monkeypatch):
    only(method, monkeypatch)
    with mpmath.workdps(50):
        truth = one_server_wait_tail(2, [(0.25, 1), (0.75, 3)], 5)(2)
    law = "hyperexp(0.25:1,0.75:3)"
    assert_bound_holds(lambda: eq.PhaseQueue("exp(2)", law, 1, 5).wait_tail.enclose(t=2), truth)
    # An exponential law in two phases, against the formulas of M/M/c/K.
    truth, law = eq.MMC(3, 2, 2, 9).sojourn_tail(t=3, digits=40).lower, "ph(1/3,2/3;-5,3;1,-3)"
    assert_bound_holds(lambda: eq.PhaseQueue("exp(3)", law, 2, 9).sojourn_tail.enclose(t=3), truth)


@pytest.mark.parametrize(
    ("queue", "level"),
    [
        (("exp(4)", "hyperexp(0.375:1,0.625:0.5)", 2, 24), Fraction(1, 10**9)),
        (("exp(0.5)", "hyperexp(0.99:100,0.01:0.01)", 1, 22), Fraction(99, 100)),
    ],
)
def test_hard_quantiles_take_little_work(queue, level, monkeypatch):
    """Another way to the distribution function must put the level between the ends."""
    with eq.limits(work=0.5):
        found = eq.PhaseQueue(*queue).wait_quantile(level=level)
    only("matrix", monkeypatch)
    below, above = (
        eq.PhaseQueue(*queue).wait_cdf(t=found.lower * (1 + Fraction(k, 10**19)), digits=30) for k in (-1, 1)
    )
    assert below.upper < level < above.lower


def test_a_tiny_tail_with_many_places():
    with eq.limits(work=2):
        found = eq.PhaseQueue("exp(4)", "ph(1/2,1/2;-2,1;0,-1)", 2, 50).wait_tail(t=1000)
    assert_holds(found, eq.MMC(4, 1, 2, 50).wait_tail(t=1000, digits=30).lower, 20)


@pytest.mark.parametrize(
    "asked", [{"start": 0, "target": 1000}, {"start": 1, "capacity": 1000}, {"start": 1}]
)
def test_a_huge_passage_is_refused_before_a_state_is_listed(asked, monkeypatch):
    monkeypatch.setattr(passages, "FirstPassage", None)
    with pytest.raises(eq.LimitError, match="past the limit"):
        eq.evaluate(
            "phase_queue.passage_mean", interarrival="exp(500)", law="erlang(2,2)", servers=1000, **asked
        )


@pytest.mark.parametrize(("arrival", "capacity"), [(1, "inf"), (2, "inf"), (3, "inf"), (3, 6)])
@pytest.mark.parametrize(("start", "target"), [(3, 0), (3, 3), (0, 5), (3, "1,5"), (2, 9)])
def test_passages_are_those_of_mmc(arrival, capacity, start, target):
    ours, theirs = eq.PhaseQueue(f"exp({arrival})", "exp(1)", 2, capacity), eq.MMC(arrival, 1, 2, capacity)
    for name in ("passage_chance", "passage_mean"):
        first, second = (getattr(queue, name)(start=start, target=target) for queue in (ours, theirs))
        assert str(first) == str(second)
