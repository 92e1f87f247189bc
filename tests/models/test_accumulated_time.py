"""First passages without a deadline, and averages over time, for every Markovian model."""

import math
import time
import tracemalloc
from fractions import Fraction

import mpmath as mp
import pytest
from flint import fmpq, fmpq_mat
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from tests.models.test_markov_bounds import kernel_of
from tests.reference.markov import AVERAGES, count_sets, counts, jumps_of, model_parameters, requests, truth
from tests.support import assert_bound_holds, assert_holds, fraction, run

pytestmark = pytest.mark.filterwarnings("ignore:.*step probabilities")
MODELS = ["mm1", "mmc", "batch_arrival", "batch_service", "npolicy", "birth_death", "chain"]
CUT = 150


@pytest.mark.parametrize("name", AVERAGES)
@pytest.mark.parametrize("model", MODELS)
@given(data=st.data())
def test_averages_against_the_integrated_taylor_series(model, name, data):
    params = data.draw(requests(model, name))
    assert_holds(eq.evaluate(f"{model}.{name}", **params, digits=30), truth(f"{model}.{name}", **params), 30)


@pytest.mark.parametrize("method", ["uniformization", "squaring"])
@pytest.mark.parametrize(
    ("quantity", "params"),
    [
        ("mm1.time_average", {"arrival": 2, "service": 3, "start": 2, "t": 2}),
        ("birth_death.occupation", {"births": "0.01", "deaths": "20", "start": 0, "state": 0, "t": 2}),
        ("birth_death.occupation", {"births": "0.5", "deaths": "0", "start": 0, "state": 1, "t": 1}),
    ],
)
def test_bounds_of_an_average_hold_when_cut_early(quantity, params, method):
    assert_bound_holds(kernel_of(quantity, method, params), truth(quantity, **params))


def test_a_long_average_is_the_limit_less_the_bias():
    """From empty, M/M/1 falls short of L by rho/(service (1 - rho)^3) in all."""
    value = eq.MM1(1, 2).time_average(start=0, t=10**12, digits=30)
    assert value.method == "convergence"
    assert_holds(value, 1 - Fraction(2, 10**12), 30)


def first_step_solution(model, params, start, targets):
    """The chance and the mean time, with all counts above CUT taken as a miss, and the chance of that."""
    jumps, _ = jumps_of(model, params)
    states = [(start, start > 0, 0)]
    for state in states:
        states += {to for to, _ in jumps(state) if to[0] not in targets and to[0] <= CUT} - set(states)
    hopeful, size = set(), -1
    while size < (size := len(hopeful)):
        hopeful |= {s for s in states for to, _ in jumps(s) if to[0] in targets or to in hopeful}
    index = {state: i for i, state in enumerate(states)}
    system, sides = fmpq_mat(len(states), len(states)), fmpq_mat(len(states), 3)
    for i, state in enumerate(states):
        system[i, i], sides[i, 1] = int(state not in hopeful), 1
        for to, rate in jumps(state) if state in hopeful else ():
            rate = fmpq(*fraction(rate).as_integer_ratio())
            system[i, i] += rate
            if to in index:
                system[i, index[to]] -= rate
            else:
                sides[i, 0 if to[0] in targets else 2] += rate
    return [fraction(x) for x in system.solve(sides).tolist()[0]]


@st.composite
def passages(draw, model):
    """The count drifts so strongly, up or down, that the cut changes no digit that is tested."""
    params = draw(model_parameters(model))
    if model not in ("birth_death", "chain"):
        params["arrival"] = draw(st.sampled_from(["1/100", "0", "400"]))
        params["service"] = draw(st.sampled_from(["1", "1.3", "0"]))
        for name in params.keys() & {"catastrophe", "abandon"}:
            params[name] = draw(st.sampled_from(["0", "300"]))
        if params.get("servers") == "inf" and params["arrival"] == "400":
            params["arrival"] = "2"
    return params


@pytest.mark.parametrize("model", MODELS)
@given(data=st.data(), start=counts, target=count_sets)
def test_passages_against_the_first_step_equations(model, data, start, target):
    params, targets = data.draw(passages(model)), set(map(int, target.split(",")))
    chance, mean = (
        eq.evaluate(f"{model}.passage_{name}", **params, start=start, target=target, digits=15)
        for name in ("chance", "mean")
    )
    hit, time, cut = (1, 0, 0) if start in targets else first_step_solution(model, params, start, targets)
    if cut > 1e-18 and params.get("catastrophe") == "300":  # batches outrun even these
        assert hit <= chance.upper and chance.lower <= hit + cut and mean >= time
    elif 1 - hit < 1e-18 and not (cut and params["arrival"] == "400" and mean.is_infinite):
        assert chance.exact == 1
        assert_holds(mean, time, 14)
    else:
        assert_holds(chance, hit, 14)
        assert mean.is_infinite and (hit or chance.exact == 0)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("mm1.passage_mean arrival=1 service=3 start=1e9", 5 * 10**8),
        ("mm1.passage_mean arrival=1 service=2 start=0 target=100", 2**101 - 102),
        ("mm1.passage_mean arrival=1 service=1 start=0 target=10", 55),
        ("mm1.passage_chance arrival=1 service=1 start=7", 1),
        ("mm1.passage_mean arrival=1 service=1 start=7", math.inf),
        ("batch_service.passage_mean arrival=3 service=1 batch=3 start=7", math.inf),
        ("batch_service.passage_chance arrival=3 service=1 batch=3 start=7", 1),
        ("batch_service.passage_chance arrival=4 service=1 batch=3 start=1", Fraction(3, 4)),
        ("batch_arrival.passage_mean arrival=1 service=3 batch=3 start=1", math.inf),
        ("mm1.passage_chance arrival=3 service=2 start=5", Fraction(2, 3) ** 5),
        ("npolicy.passage_mean arrival=1 service=2 threshold=3 start=1 start_server=idle", 5),
        ("mmc.passage_mean arrival=1 service=1 servers=1 sources=2 start=1", 2),
    ],
)
def test_known_passages(line, value):
    quantity, *words = line.split()
    found = eq.evaluate(quantity, **dict(word.split("=") for word in words))
    assert found.is_infinite if value == math.inf else found.exact == value


def test_the_busy_period_with_infinitely_many_servers():
    with mp.workdps(40):
        assert_holds(eq.MMC(3, 1, "inf").passage_mean(start=1, digits=30), mp.expm1(3) / 3, 30)


def test_an_infinite_mean_in_tables_and_verdicts(saved):
    words = "mm1.passage_mean", "service=1", "start=1"
    assert run("table", *words, "--over", "arrival=0.5,1", "-d", 3, "-o", "t.csv").status == 0
    result = eq.check("t.csv")
    assert result and sorted(row.claims["value"] for row in result.worst) == ["2.00", "inf"]
    saved("f.csv", "arrival,value\n1,1e300\n0.5,inf\n2,Inf\n")
    result = eq.check("f.csv", "mm1.passage_mean", service=1, start=1)
    assert (result.refuted, result.certified) == (2, 1)
    expected = eq.approx("mm1.passage_mean", arrival=1, service=1, start=1)
    assert expected == math.inf and expected != 1e308


@pytest.mark.parametrize("digits", [5, 20, 60])
def test_a_long_average_keeps_to_the_limits(digits):
    """Its 3e7 equal weights would take a gigabyte, and a minute with no look at the clock."""
    began, chain = time.process_time(), eq.Chain({(0, 1): 1, (1, 0): 1})
    tracemalloc.start()
    try:
        with pytest.raises(eq.LimitError), eq.limits(time=0.3, memory=2e8, work=1e6):
            chain.occupation(start=0, state=0, t=3 * 10**7, method="uniformization", digits=digits)
        assert tracemalloc.get_traced_memory()[1] < 2e8 and time.process_time() - began < 5
    finally:
        tracemalloc.stop()
