"""Lumping and pruning. The truth is the whole chain by repeated squaring, or a closed form."""

from itertools import product

import numpy as np
import pytest
from flint import arb, fmpq

import exactqueue as eq
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.sparse import Sparse
from exactqueue.markov.states import Distribution
from exactqueue.markov.transient import lumping, methods, pruning, short_cuts
from exactqueue.markov.transient.methods import Methods
from exactqueue.markov.transient.pruning import Pruning, is_supersolution
from exactqueue.markov.transient.readouts import every_state
from exactqueue.numeric.context import working_precision
from tests.markov.kernel.exact import generator_of
from tests.support import assert_holds

MACHINES = 5


def machines(odd_rate=1, start=0, absorbing=frozenset()):
    """Each fails at the rate 1, but for the first, and is repaired at the rate 2. The failed are read."""
    size = 2**MACHINES
    rates = [odd_rate] + [1] * (MACHINES - 1)
    jumps = [
        (n, n ^ 1 << k, fmpq(2 if n >> k & 1 else rates[k])) for n in range(size) for k in range(MACHINES)
    ]
    generator = generator_of(size, jumps, start, absorbing)
    failed = np.array([n.bit_count() for n in generator.reach.states] + [9])
    read = np.flatnonzero(failed)
    return generator, Sparse(read, 1 * (read == generator.absorbed), failed[read], generator.size, 2)


def squared(generator, readouts, t):
    with working_precision(200):
        return Methods(generator, readouts, [Horizon(t)], 200, "squaring").run()[0]


@pytest.mark.parametrize(
    ("chain", "classes"),
    [
        (machines(), 6),
        (machines(odd_rate=3), 10),
        (machines(odd_rate=fmpq(10**30 + 1, 10**30)), 10),
        (machines(start=Distribution([1, 2, 7], [fmpq(1, 3)] * 3), absorbing=frozenset([31])), 5),
    ],
)
def test_a_lumped_chain_has_the_same_readouts(chain, classes):
    smaller = lumping.lumped(*chain, seconds=9)
    assert smaller[0].absorbed == classes
    for ball, truth in zip(squared(*smaller, fmpq(1)), squared(*chain, fmpq(1)), strict=True):
        assert ball.overlaps(truth) and ball.rad() < 1e-50


@pytest.mark.parametrize("guess", [lambda n: n.bit_count(), lambda n: n & 1, lambda n: 0])
def test_no_hash_is_trusted(guess, monkeypatch):
    """The first guess fails on the rates, by 1e-30, and the others on the readouts."""
    monkeypatch.setattr(lumping, "_hashes", lambda *_: np.array([guess(n) for n in range(32)]))
    assert lumping.lumped(*machines(odd_rate=fmpq(10**30 + 1, 10**30)), seconds=9) is None


def test_a_slow_request_is_lumped(monkeypatch):
    """Eight machines are independent, so all are up with the chance ((2 + exp(-3t))/3)^8."""
    sizes = []
    monkeypatch.setattr(methods, "_SLOW_SECONDS", 0)
    monkeypatch.setattr(lumping, "lumped", lambda *a, f=lumping.lumped: sizes.append(r := f(*a[:2], 9)) or r)
    chain = eq.Chain({(n, n ^ 1 << k): 1 + (n >> k & 1) for n in range(256) for k in range(8)})
    with working_precision(200):
        truth = (((2 + arb(-3).exp()) / 3) ** 8).mid().fmpq()
    assert_holds(chain.transient(start=0, state=0, t=1, digits=30), truth, 30)
    assert sizes[0][0].absorbed == 9


def two_queues(room):
    """The first fills at once. The second is stable, and seldom full."""
    moves = [((1, 0), 40), ((-1, 1), 1), ((0, -1), 9)]
    cells = [
        (a + 9 * b, a + da + 9 * (b + db), fmpq(rate))
        for a, b in product(range(9), range(room + 1))
        for (da, db), rate in moves
        if 0 <= a + da < 9 and 0 <= b + db <= room
    ]
    return cells, frozenset(range(9 * room, 9 * room + 9))


@pytest.fixture(scope="module")
def rare():
    cells, goal = two_queues(8)
    generator, t = generator_of(81, cells, 0, goal), fmpq(210)
    return generator, t, squared(generator, every_state(generator), t)[generator.absorbed]


@pytest.mark.parametrize("bits", [1, 8, 20, 100])
def test_the_bound_on_pruned_states(rare, bits, monkeypatch):
    generator, t, truth = rare
    monkeypatch.setattr(pruning, "_RARE", 1)
    with working_precision(200):
        found = Pruning.find(generator, t, bits, 9)
        ball = found.chance(120)
    assert ball.contains(truth) and ball.rad() < truth * 2.0 ** (8 - bits)
    assert bits > 8 or found.late.sum() < generator.absorbed


@pytest.mark.parametrize("stage", ["early", "late"])
def test_the_bound_holds_whichever_states_are_pruned(rare, stage, monkeypatch):
    """The state with a full first queue and an empty second one is the likeliest of all."""
    generator, t, truth = rare
    monkeypatch.setattr(pruning, "_RARE", 1)
    with working_precision(200):
        found = Pruning.find(generator, t, 100, 9)
        getattr(found, stage)[8] = False
        ball = found.chance(100)
    assert ball.contains(truth) and ball.rad() < 1e4 * truth


def test_the_bound_on_a_wrong_law_between_the_stages(rare, monkeypatch):
    generator, t, truth = rare
    stage = Pruning._stage

    def spoilt(self, kept, start, read, *more):
        balls = stage(self, kept, start, read, *more)
        return balls if read is None else [b * arb(0.999, 0.001) for b in balls[:-3]] + balls[-3:]

    monkeypatch.setattr(pruning, "_RARE", 1)
    monkeypatch.setattr(Pruning, "_stage", spoilt)
    with working_precision(200):
        ball = Pruning.find(generator, t, 60, 9).chance(60)
    assert ball.contains(truth) and truth / 2000 < ball.rad() < truth / 20


def test_only_a_supersolution_is_taken():
    """With the rate 1 into the goal and t = 10, z must be at least 1/1.15."""
    generator = generator_of(2, [(0, 1, fmpq(1))], 0, frozenset([1]))
    verdicts = [is_supersolution(generator, np.array([z, 1, 1]), 10) for z in (0.88, 0.869, 0, np.nan)]
    assert verdicts == [True, False, False, False]


def test_a_rare_passage_keeps_its_digits(monkeypatch):
    monkeypatch.setattr(short_cuts, "_LONG_SECONDS", 0)
    monkeypatch.setattr(pruning.Pruning, "find", lambda *a, find=Pruning.find: find(*a[:3], 9))
    ask, asked = eq.BirthDeath([1] * 60, [30] * 60).passage_cdf, {"start": 0, "target": 60, "t": 400}
    value = ask(**asked, digits=30)
    assert value.method == "pruning" and value < 1e-80
    assert_holds(value, ask(**asked, digits=40, method="squaring").lower, 30)
