"""Each fast path against the plain ball path, at low precision too."""

import numpy as np
import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactqueue.markov.arithmetic import doubles, fixed_point, limbs
from exactqueue.markov.arithmetic.job import Job
from exactqueue.markov.arithmetic.leaps import Leaps
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.generator import Start
from exactqueue.markov.horizons import Horizon, Schedule
from exactqueue.markov.observables import Absorbed, AtLeast, Flux, InLevels, Power
from exactqueue.markov.sparse import Sparse, exact_array
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient.absorption import settled_passage
from exactqueue.markov.transient.convergence import Convergence
from exactqueue.markov.transient.passes import Pass
from exactqueue.markov.walks import BirthsAndDeaths, Walk
from exactqueue.models._walks.switched import Phase, Policy, Switched
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.exact import rational
from tests.support import ends, fraction, needs_kernel

SIZE = 7
states = st.integers(0, SIZE - 1)
short_rates = st.sampled_from(["1", "2", "3", "0.5", "7"])
rates = (short_rates | st.sampled_from(["0.001", "2/7", "12.3456789", "1.23456789012345678901"])).map(
    rational
)
horizons = st.lists(st.sampled_from(["0.01", "1", "7/3", "40"]), min_size=1, max_size=3, unique=True).map(
    lambda times: [Horizon(rational(t)) for t in times]
)
stops = st.sampled_from([frozenset(), frozenset([0]), frozenset([0, 3])])


@st.composite
def any_origins(draw):
    jumps = draw(st.lists(st.tuples(states, states, rates), min_size=6, max_size=20))
    return Origin(FiniteChain.of(SIZE, [(1, 2, fmpq(1)), *jumps]), 1, draw(stops))


@st.composite
def walks(draw):
    steps = {draw(st.integers(1, 3)): draw(short_rates), -draw(st.integers(1, 3)): draw(short_rates)}
    process = Walk({step: rational(rate) for step, rate in steps.items()}, fmpq(draw(st.integers(0, 1))))
    return Origin(process, 1, draw(stops))


def observables_of(origin):
    found = [
        InLevels(frozenset([2])),
        InLevels(frozenset([1, 5])),
        AtLeast(2),
        AtLeast(4),
        Power(1),
        Power(2),
    ]
    return found + ([Absorbed(), Flux()] if origin.absorbing else [])


def values_by(method, origin, times, bits, precision):
    with working_precision(precision):
        return Pass(origin, observables_of(origin), times, bits, method).values()


def assert_like_plain_balls(method, origin, times, bits, precision):
    """The fast ball holds the whole of a far narrower plain ball, and is about as narrow as was asked."""
    plain, fast = (
        values_by("balls", origin, times, 200, 260),
        values_by(method, origin, times, bits, precision),
    )
    for horizon in times:
        for observable, ball in fast[horizon].items():
            (low, high), (least, most) = ends(ball), ends(plain[horizon][observable])
            assert low - fraction("1e-50") <= least <= most <= high + fraction("1e-50")
            scale = 1e7 if isinstance(observable, Power) else 1e3
            assert high - low <= scale * 2.0 ** -min(
                bits - 18 * (method == "momentum"),
                {"doubles": 35, "words": precision - 28}.get(method, precision - 8),
            )


@given(any_origins() | walks(), horizons, st.sampled_from([60, 2, 10, 30]))
def test_bounds_of_doubles(origin, times, bits):
    assert_like_plain_balls("doubles", origin, times, bits, 56)


@given(any_origins() | walks(), horizons, st.sampled_from([(130, 130), (2, 100), (20, 20), (33, 200)]))
def test_bounds_of_fixed_point(origin, times, accuracy):
    assert_like_plain_balls("fixed point", origin, times, *accuracy)


@needs_kernel
@given(
    any_origins() | walks(),
    horizons,
    st.sampled_from([(60, 50), (2, 100), (90, 110), (130, 150), (1700, 60)]),
)
def test_bounds_of_the_compiled_kernel(origin, times, accuracy):
    assert_like_plain_balls("words", origin, times, *accuracy)


@given(any_origins() | walks(), horizons, st.sampled_from([(130, 130), (2, 100), (20, 20), (33, 200)]))
def test_bounds_of_momentum(origin, times, accuracy):
    assert_like_plain_balls("momentum", origin, times, *accuracy)


@given(any_origins(), horizons, st.sampled_from([(130, 130), (2, 100), (20, 20), (33, 200)]))
def test_bounds_of_squaring(origin, times, accuracy):
    assert_like_plain_balls("squaring", origin, times, *accuracy)


@pytest.mark.parametrize("bits", [3, 12, 40])
def test_bounds_of_convergence(bits):
    origin, asked = Origin(Walk({1: fmpq(4), -1: fmpq(5)}, fmpq(0)), 30), Horizon(fmpq(10**9))
    observables = observables_of(origin)
    with working_precision(200):
        law = lambda levels: [fmpq(4, 5) ** n / 5 for n in levels]  # noqa: E731
        reached = Convergence.find(origin, law, observables, [asked], bits, 1e9)
        first = Horizon(reached.since)
        near = reached.values(observables, [first, Horizon(reached.since / 2)])
        plain = Pass(origin, observables, [first], 120, "fixed point").values()
    assert list(near) == [first]
    for observable, ball in near[first].items():
        (low, high), (least, most) = ends(ball), ends(plain[first][observable])
        assert low <= least <= most <= high
        assert isinstance(observable, Power) or high - low < 8 * 2.0**-bits


@pytest.mark.parametrize("bits", [3, 12, 40])
@pytest.mark.parametrize(("up", "down", "chance"), [(4, 5, fmpq(1)), (5, 4, fmpq(4, 5) ** 3)])
def test_bounds_of_a_settled_passage(up, down, chance, bits):
    origin = Origin(Walk({1: fmpq(up), -1: fmpq(down)}, fmpq(0)), 3, frozenset([0]))
    times = [Horizon(fmpq(64 * 2**k, 9)) for k in range(30)]
    with working_precision(200):
        near = settled_passage(origin, chance, times, bits, 1e9)
        first = min(near, key=lambda horizon: horizon.t)
        plain = Pass(origin, [Absorbed(), AtLeast(0)], [first], 150, "fixed point").values()
    assert times[-1] in near
    for observable, ball in near[first].items():
        (low, high), (least, most) = ends(ball), ends(plain[first][observable])
        assert low <= least <= most <= high < low + 2 * 2.0**-bits


@pytest.mark.parametrize(
    ("process", "law"),
    [
        (Walk({1: fmpq(4), -1: fmpq(5)}, fmpq(0)), lambda n: fmpq(4, 5) ** n / 5),
        (Walk({1: fmpq(3)}, fmpq(1)), lambda n: fmpq(3, 4) ** n / 4),
        (BirthsAndDeaths(fmpq(9), fmpq, None, None), lambda n: arb(-9).exp() * 9**n / arb.fac_ui(n)),
        (BirthsAndDeaths(fmpq(1), lambda n: fmpq(min(n, 2)), None, 2), lambda n: fmpq(2, 3 << n if n else 6)),
        (Switched(Policy(fmpq(1), fmpq(2), 2), None), lambda n: fmpq(3, 4 << n if n else 12)),
    ],
)
def test_the_bound_on_a_tail_at_every_time(process, law):
    """These laws are limits, so the bound must hold for them."""
    base, ratio = process.tail_bound(0)
    with working_precision(300):
        for k in range(1, 40):
            assert not 1 - sum(map(law, range(base + k))) > ratio**k
        start = Phase(0, False) if isinstance(process, Switched) else 0
        far = Power(2).outside_ever(process, Origin(process, start).search(1, 1), fmpq(10**99), arb(0), -63)
        level = base + int((1 / (1 - ratio)).ceil())
        assert sum(n * n * law(n) for n in range(level + 1, 400)) < far


def test_convergence_bounds_the_states_outside_its_window():
    """From 0 the distance to the geometric law is 4/5 at once. Its mean, 4, lies beyond the window."""
    origin, late = Origin(Walk({1: fmpq(4), -1: fmpq(5)}, fmpq(0)), 0), Horizon(fmpq(10**5))
    with working_precision(64):
        law = [*(arb(fmpq(4, 5) ** n / 5) for n in range(4)), arb(0)]
        reached = Convergence(
            origin, origin.process.project(origin.search(3, 9)), law, fmpq(0), arb(4) / 5, 20
        )
        assert reached.values([Power(1)], [late])[late][Power(1)].contains(4)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("least", [0, 4, 9, 30])
def test_the_bound_on_a_moment_over_an_event(least, order):
    """With arrivals alone the level is Poisson, and the worst event of its probability is an upper tail."""
    origin = Origin(Walk({1: fmpq(2)}, fmpq(0)), 0)
    with working_precision(64):
        tail = {n: arb(-2).exp() * 2**n / arb.fac_ui(n) for n in range(least, 99)}
        bound = Power(order).outside(origin.process, origin.search(1, 1), fmpq(1), sum(tail.values()), 4)
        assert sum(p * n**order for n, p in tail.items()) < bound < 100


FAST_WALK = Origin(Walk({1: fmpq(1), -1: fmpq(50)}, fmpq(30)), 1, frozenset([0]))
FINITE_PATH = Origin(FiniteChain.of(4, [(n, n + 1, fmpq(1)) for n in range(3)]), 0)


@pytest.mark.parametrize(
    ("observable", "origin", "greatest"),
    [
        (Flux(), FAST_WALK, 50 + 30),
        (Absorbed(), FAST_WALK, 1),
        (AtLeast(2), FAST_WALK, 1),
        (Power(1), FINITE_PATH, 3),
        (Power(2), FINITE_PATH, 9),
    ],
)
def test_the_bound_on_a_bounded_function_over_an_event(observable, origin, greatest):
    """The worst event lies wholly in a state where the function is greatest."""
    bound = observable.outside(origin.process, origin.search(3, 3), fmpq(1), arb(1) / 8, 20)
    assert greatest <= 8 * bound < 1.1 * greatest


def decaying_job(stay, scale):
    """Two states; the first keeps stay/scale of its mass at each step, and is read."""
    matrix = Sparse(np.array([0, 0, 1]), np.array([0, 1, 1]), exact_array([stay, scale - stay, scale]), 2, 2)
    return Job(matrix, scale, Start.at(0), Sparse(np.array([0]), np.array([0]), np.array([1]), 2, 1))


@pytest.mark.parametrize("steps", [1, 50, 400, 700])
@pytest.mark.parametrize(("stay", "scale"), [(1, 3), (3, 4), (9, 10), (10**30 - 1, 3 * 10**30)])
@pytest.mark.parametrize("arithmetic", [doubles, fixed_point])
def test_bounds_on_rounding_alone(arithmetic, stay, scale, steps):
    """With one exact weight nothing is cut off. The value underflows a double after 700 steps."""
    with working_precision(2000):
        ((ball,),) = arithmetic.run(decaying_job(stay, scale), [Schedule(steps, [arb(1)], arb(0))], 40)
    low, high = ends(ball)
    assert low <= fraction(fmpq(stay, scale) ** steps) <= high
    assert high - low < 2.0**-38


def test_the_bound_on_rounded_weights():
    """A weight that is known only roughly stands for its midpoint."""
    with working_precision(200):
        ((ball,),) = fixed_point.run(decaying_job(1, 2), [Schedule(1, [arb(0.5, 2.0**-60)], arb(0))], 150)
        assert ball.contains(0.25 + arb(2.0**-61)) and ball.rad() < 1e-3


def test_leaps_are_exact_powers_and_never_fill_a_star():
    line = Origin(Walk({3: fmpq(3), -1: fmpq(10)}, fmpq(0)), 0)
    step = line.process.project(line.search(60, 99)).uniformized
    leaps = Leaps.of(Job(step, 13, Start.at(0), step), 5, 104)
    assert (leaps.length, leaps.times) == (5, 20)
    dense = np.linalg.matrix_power(step.csr(step.entries).toarray(), 5)
    assert np.array_equal(leaps.matrix.csr(leaps.matrix.entries).toarray(), dense)
    star = Origin(FiniteChain.of(300, [(i, j, fmpq(1)) for n in range(300) for i, j in [(0, n), (n, 0)]]), 0)
    step = star.process.project(star.search(299, 99)).uniformized
    assert Leaps.of(Job(step, 299, Start.at(0), step), 3, 1000).times == 0


def integers_of(array):
    return [sum(int(limb) << 32 * k for k, limb in enumerate(row)) for row in array]


carried_limbs = st.integers(-(5 * 2**30) + 1, 5 * 2**30 - 1) | st.sampled_from([5 * 2**30 - 1, 1 - 5 * 2**30])
entries = st.integers(0, 200).flatmap(lambda n: st.integers(-(2**n), 2**n) | st.just(2**n - 1))


@settings(max_examples=5 * settings().max_examples)
@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2), entries), min_size=1, max_size=12),
    st.lists(st.lists(carried_limbs, min_size=3, max_size=3), min_size=3, max_size=3),
)
def test_limbs_multiply_like_integers(cells, rows):
    sources, targets, values = zip(*cells, strict=True)
    matrix = Sparse(np.array(sources), np.array(targets), np.array(values, dtype=object), 3, 3)
    product, given_integers = limbs.LongMatrix(matrix).times(np.array(rows)), integers_of(rows)
    expected = [sum(v * given_integers[i] for i, j, v in cells if j == target) for target in range(3)]
    assert integers_of(product) == expected
    assert abs(product).max() < 5 * 2**30
    count = max(max(map(abs, expected)).bit_length() // 32, 1)
    kept = integers_of(limbs.narrowed(product, 1, count))
    assert all(abs(short * 2**32 - long) < 2**33 for short, long in zip(kept, expected, strict=True))
