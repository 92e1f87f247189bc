import itertools
import math
import random
from fractions import Fraction

import mpmath
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import exactqueue as eq
from tests.reference.tandem import killed_weights, times_decay
from tests.support import assert_case, assert_holds, cases, fraction, run

ARITHMETICS = (None, "exact", "balls")
HALF, NEARLY_ONE = Fraction(1, 2), 1 + Fraction(1, 10**30)
rates = st.sampled_from([Fraction(1), NEARLY_ONE, Fraction(7, 10), Fraction(5, 2), Fraction(40), Fraction(0)])
times = st.builds(Fraction, st.integers(0, 9), st.just(3))
stations = st.lists(st.tuples(rates, st.integers(1, 3)), min_size=1, max_size=3)
inputs = st.sampled_from([HALF, Fraction(2, 3), Fraction(1)]) | st.lists(times, min_size=1, max_size=5).map(
    sorted
)


def line(services, arrivals):
    """The model, for an interval or a list of epochs, and the epochs."""
    if isinstance(arrivals, list):
        return eq.Tandem(services, epochs=arrivals), arrivals
    return eq.Tandem(services, interval=arrivals), [i * arrivals for i in range(1, 40)]


@pytest.mark.parametrize("case", cases("tandem", "tandem."))
def test_reference_cases(case):
    others = {"tandem.taboo": ["exact", "balls"], "tandem.survival": ["subsets"]}
    for method in [None, *others.get(case["quantity"], [])]:
        assert_case(case, method)


@given(stations=stations, arrivals=inputs, t=times, pick=st.randoms(use_true_random=True))
@example(stations=[(1, 2), (1, 1), (1, 2)], arrivals=[0, 0, 1, 1, 2], t=2, pick=random.Random(0))
@example(stations=[(1, 1), (NEARLY_ONE, 1)], arrivals=HALF, t=2, pick=random.Random(0))
@example(stations=[(1, 3), (0, 1), (2, 3)], arrivals=HALF, t=0, pick=random.Random(0))
def test_taboo_and_survival_match_the_killed_chain(stations, arrivals, t, pick):
    services, start = zip(*stations, strict=True)
    model, epochs = line(services, arrivals)
    weights, exponent = killed_weights(services, epochs, start, t), sum(services) * t
    reached = pick.sample(sorted(weights), min(len(weights), 6))
    anywhere = [tuple(pick.randint(1, 6) for _ in start) for _ in range(4)]
    for state, method in itertools.product(reached + anywhere, ARITHMETICS):
        value = model.taboo(start=start, state=state, t=t, method=method, digits=30)
        assert_holds(value, times_decay(weights.get(state, 0), exponent), 30)
    for method in (None, "subsets"):
        value = model.survival(start=start, t=t, method=method, digits=30)
        assert_holds(value, times_decay(sum(weights.values()), exponent), 30)
        assert exponent or value.exact == 1


@given(start=st.lists(st.integers(1, 3), min_size=1, max_size=3), arrivals=inputs, t=times.filter(bool))
def test_bridge_is_the_killed_chain_given_the_counts_of_services(start, arrivals, t):
    model, epochs = line(None, arrivals)
    arrived = sum(epoch < t for epoch in epochs)
    for state, weight in sorted(killed_weights([1] * len(start), epochs, start, t).items())[::5]:
        served = [arrived + sum(start[:i]) - sum(state[:i]) for i in range(1, len(start) + 1)]
        truth = weight / math.prod(t**n / math.factorial(n) for n in served)
        assert model.bridge(start=start, state=state, t=t).exact == truth
        assert_holds(model.bridge(start=start, state=state, t=t, method="balls", digits=30), truth, 30)


@pytest.mark.parametrize("count", [4, 5, 6])
def test_longer_lines_with_equal_rates(count):
    start, t = [2, 1, 1, 2, 1, 1][:count], Fraction(7, 4)
    model, epochs = line([HALF] * count, HALF)
    truth = times_decay(sum(killed_weights([HALF] * count, epochs, start, t).values()), count * HALF * t)
    for method in ("pfaffian", "subsets"):
        assert_holds(model.survival(start=start, t=t, method=method, digits=30), truth, 30)


def test_twenty_stations_in_balls_hold_the_exact_determinant():
    model, ends = eq.Tandem(interval=1), {"start": [2] * 20, "state": [3] * 20, "t": 200.5}
    truth = model.bridge(**ends, method="exact").exact
    assert 0 < truth < 1e-50
    assert_holds(model.bridge(**ends, method="balls", digits=30), truth, 30)


def test_equal_intervals_and_the_same_epochs_agree():
    services, ends = [1.1, 0.9, 1, 0.8, 1.2], {"start": [3, 1, 2, 2, 1], "t": 150.5, "digits": 30}
    spaced, listed = eq.Tandem(services, interval=1), eq.Tandem(services, epochs=range(1, 200))
    state = [4, 9, 1, 6, 2]
    assert str(spaced.taboo(**ends, state=state)) == str(listed.taboo(**ends, state=state))
    assert str(spaced.survival(**ends)) == str(listed.survival(**ends))


def test_an_arrival_just_before_t_keeps_the_digits():
    epochs, t = [1, 2, 3 - fraction("1e-500")], 3
    weight = killed_weights([1, 2], epochs, (1, 1), t)[1, 1]
    for method in ARITHMETICS:
        value = eq.Tandem([1, 2], epochs=epochs).taboo(start=[1, 1], state=[1, 1], t=t, method=method)
        assert_holds(value, times_decay(weight, 9), 20)


def test_stations_that_are_too_full_to_interact_are_free():
    full = {"start": ["1e9999"] * 2, "state": ["1e9999"] * 2, "t": 2.5}
    assert eq.Tandem(interval=1).bridge(**full).exact == 1
    truth = times_decay(Fraction(5, 2) ** 2 / 2 * 5**2 / 2, Fraction(15, 2))
    assert_holds(eq.Tandem([1, 2], interval=1).taboo(**full), truth, 20)


@given(
    loads=st.lists(st.integers(1, 19), min_size=1, max_size=3, unique=True),
    start=st.lists(st.integers(1, 3), min_size=3, max_size=3),
)
def test_heavy_traffic_is_harmonic_and_the_limit_of_the_bridge(loads, start):
    services, start = [Fraction(n, 20) for n in sorted(loads, reverse=True)], start[: len(loads)]
    model = eq.Tandem(services, interval=1)
    value = model.heavy_traffic(start=start, digits=30)
    onward = sum(
        weight * model.heavy_traffic(start=[state[0] + 1, *state[1:]], digits=40).lower
        for state, weight in killed_weights(services, [], start, 1).items()
    )
    assert_holds(value, times_decay(onward, sum(services)), 30)
    t = 10**45
    mean_path = [t * (inflow - outflow) for inflow, outflow in itertools.pairwise([1, *services])]
    assert_holds(value, model.bridge(start=start, state=mean_path, t=t, digits=40).lower, 30)


@pytest.mark.parametrize(
    ("services", "start", "exact"),
    [("1.3", "1", "0.35"), ("2", "3", 0), ("1,1", "2,2", 0), ("0,0", "1,1", 1), ("1,0,0", "1,1,1", HALF)],
)
def test_rational_heavy_traffic_is_exact(services, start, exact):
    assert eq.Tandem(services, interval=HALF).heavy_traffic(start=start).exact == fraction(exact)


@pytest.mark.parametrize("services", ["0.7,1.5", "3,1", "0,1"])
def test_a_station_that_outruns_its_input_empties_for_certain(services):
    line = eq.Tandem(services, interval=HALF)
    assert line.heavy_traffic(start=[2, 1]).exact == 0 and line.survival(start=[2, 1], t=100) < 0.001


def test_heavy_traffic_with_nearly_equal_rates():
    with mpmath.workdps(700):
        x, y = mpmath.mpf(1) / 2, mpmath.mpf(1) / 2 - mpmath.mpf(10) ** -300
        truth = (1 - x) * (1 - y) * (mpmath.exp(y) - mpmath.exp(x) * y / x)
    model = eq.Tandem([HALF, HALF - fraction("1e-300")], interval=1)
    assert_holds(model.heavy_traffic(start=[1, 1], digits=30), truth, 30)


def test_every_vector_can_come_from_a_file(tmp_path):
    vectors = {"services": "1.1,2.3", "epochs": "0.3,0.35,1.4,2.6", "start": "2,2", "state": "2,1"}
    for name, text in vectors.items():
        (tmp_path / name).write_bytes(
            f"\ufeff# {name}\r\n{text.replace(',', chr(13) + chr(10))}\r\n".encode()
        )
    result = run("eval", "tandem.taboo", "t=2.6", *(f"{name}=@{tmp_path / name}" for name in vectors))
    assert result.out == "0.011171080406077530737\n"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("taboo services=1,2 interval=1 start=1 state=1,1 t=1", 2, "services has 2, start has 1"),
        ("survival services=1,2 interval=1 start=1 t=1", 2, "differ in length"),
        ("bridge interval=1 start=1,1 state=1 t=1", 2, "differ in length"),
        ("heavy_traffic services=1 interval=1 start=1,1", 2, "differ in length"),
        ("taboo services=1 epochs=1,3,2 start=1 state=1 t=1", 2, "entry 3 is 2, after 3"),
        ("taboo services=1,1 interval=1 start=1,0 state=1,1 t=1", 2, "Entry 2 of start must be"),
        ("taboo services=1 interval=1 start=1 state=0 t=1", 2, "Entry 1 of state must be"),
        ("taboo services=1 interval=1 epochs=1 start=1 state=1 t=1", 2, "both interval and epochs"),
        ("taboo services=1 start=1 state=1 t=1", 2, "Add interval"),
        ("taboo services=1 epochs=@missing.txt start=1 state=1 t=1", 2, "missing.txt"),
        ("bridge interval=1 start=1,1 state=1,9 t=2", 2, "station 2, state needs more customers"),
        ("bridge interval=1 start=2 state=1 t=0", 2, "services in no time"),
        ("bridge services=1 interval=1 start=2 state=1 t=1", 2, "no parameter 'services'"),
        ("survival services=1,2 interval=1 start=1,1 t=1 --method pfaffian", 2, "equal service rates"),
        (f"survival services={'1,' * 20}2 interval=1 start={'1,' * 20}1 t=1", 3, "at most 20"),
        ("survival services=1,2 interval=1 start=1,1 t=1e9999", 3, "--limit"),
        ("taboo services=1,2 interval=1 start=1e9,1 state=1,1 t=1e9", 3, "--limit"),
        ("bridge interval=1 start=2,1 state=1,1 t=1e12 --method exact", 3, "--limit"),
        ("taboo services=1,2 epochs=1,2 start=1e9999,1 state=1,1 t=3", 3, "--limit"),
        ("heavy_traffic services=0.5 interval=1 start=1e9", 3, "--limit"),
    ],
)
def test_refusals(words, status, message):
    result = run("eval", *f"tandem.{words}".split())
    assert (result.status, result.out) == (status, "")
    assert message in result.err


def test_heavy_traffic_needs_an_interval():
    with pytest.raises(eq.InputError, match="equally spaced"):
        eq.Tandem(1, epochs=[1, 2]).heavy_traffic(start=1)
