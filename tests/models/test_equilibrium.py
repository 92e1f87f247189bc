"""Limit laws and waiting times against the balance equations, solved here."""

from fractions import Fraction

import mpmath
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import exactqueue as eq
from tests.reference.markov import jumps_of, model_parameters, truth
from tests.support import assert_bound_holds, assert_holds, fraction

positive = st.sampled_from(["1", "0.5", "1.3", "3", "2/7"])


@pytest.fixture(autouse=True)
def precise_reference():
    with mpmath.workdps(70):
        yield


def mp(value):
    value = fraction(value)
    return mpmath.mpf(value.numerator) / value.denominator


def by_elimination(params, model, top):
    """The stationary law of the queue cut at `top`, by removing the states from the top down."""
    jumps, _ = jumps_of(model, params)
    moves = [[(min(to[0], top), mp(rate)) for to, rate in jumps((n, True, 0))] for n in range(top + 1)]
    rows = [{} for _ in moves]
    for n, own in enumerate(moves):
        for to, rate in own:
            if to != n:
                rows[n][to] = rows[n].get(to, 0) + rate
    feeds = []
    for n in range(top, 0, -1):
        total = sum(rows[n].values())
        feeds.append({i: rows[i].pop(n) / total for i in range(n) if n in rows[i]})
        for i, share in feeds[-1].items():
            for j in rows[n].keys() - {i}:
                rows[i][j] = rows[i].get(j, 0) + share * rows[n][j]
    weights = [mpmath.mpf(1)]
    for feed in reversed(feeds):
        weights.append(sum(weights[i] * share for i, share in feed.items()))
    total = sum(weights)
    return [weight / total for weight in weights]


@pytest.mark.parametrize("catastrophe", ["0", "0.5"])
@pytest.mark.parametrize("batch", ["1", "3", "1:1/2,3:1/2"])
@pytest.mark.parametrize("model", ["batch_arrival", "batch_service"])
def test_batch_laws_and_their_bounds(model, batch, catastrophe):
    params = {"arrival": "0.3", "service": "3", "batch": batch, "catastrophe": catastrophe}
    law = by_elimination(params, model, 260)
    queue = getattr(eq, model.title().replace("_", ""))(**params)
    for method in ["root"] if ":" in batch else ["root", "series"]:
        for state in (0, 1, 7):
            assert_holds(queue.stationary(state=state, method=method, digits=30), law[state], 29)
        mean = sum(n * p for n, p in enumerate(law))
        assert_holds(queue.stationary_mean(method=method, digits=30), mean, 29)
        assert_bound_holds(
            lambda by=method: queue.stationary.enclose(state=2, method=by), law[2], cuts=(4, 8, 16)
        )


def test_a_far_state_of_a_batch_law():
    """With batches of 2 the law is a sum of two geometric terms."""
    r, n = mpmath.mpf(1) / 4, 10**6
    roots = [(r + sign * mpmath.sqrt(r * r + 4 * r)) / 2 for sign in (1, -1)]
    expected = (1 - 2 * r) * (roots[0] ** (n + 1) - roots[1] ** (n + 1)) / (roots[0] - roots[1])
    assert_holds(eq.BatchArrival(arrival=1, service=4, batch=2).stationary(state=n), expected, 19)


@given(positive, positive, st.integers(1, 5), st.sampled_from([0, 1, 4, None]), positive | st.just("0"))
def test_many_servers(arrival, service, servers, room, abandon):
    params = {"arrival": arrival, "service": service, "servers": servers, "abandon": abandon}
    if room is not None:
        params["capacity"] = servers + room
    elif abandon == "0":
        params["service"] = service = 2 * fraction(arrival) / servers
    queue, law = eq.MMC(**params), by_elimination(params, "mmc", params.get("capacity", 200))
    admitted = law if room is None else law[:-1]
    waiting = sum((n - servers) * p for n, p in enumerate(law) if n > servers)
    assert_holds(queue.stationary(state=[0, servers]), law[0] + law[servers], 19)
    assert_holds(queue.stationary_mean(), sum(n * p for n, p in enumerate(law)), 19)
    assert_holds(queue.delay(), sum(admitted[servers:]), 19)
    assert_holds(queue.blocking(), 0 if room is None else law[-1], 19)
    assert_holds(queue.abandonment(), mp(abandon) * waiting / mp(arrival), 19)
    if room is not None:
        assert queue.stationary_mean().exact is not None


@given(
    positive,
    positive,
    st.integers(1, 4),
    st.sampled_from([0, 1, 5, None]),
    st.sampled_from(["0.7", "0", "3"]),
)
@example("3", "1", 3, 5, "0.7")
def test_waiting_times(arrival, service, servers, room, t):
    """A customer who finds n passes through a chain of stages: each completion, then its own service."""
    if room is None:
        service = 4 * fraction(arrival) / servers
    params = {"arrival": arrival, "service": service, "servers": servers}
    params |= {} if room is None else {"capacity": servers + room}
    queue, law = eq.MMC(**params), by_elimination(params, "mmc", params.get("capacity", 60))
    found = [p / sum(law[:-1]) for p in law[:-1]]
    ahead = [sum(found[:servers]), *found[servers:]]
    pace, alone, time = servers * mp(service), mp(service), mp(t)
    stages, term, n = [0] * (len(ahead) + 1), [0, *ahead], 0
    rates = [0, alone] + [pace] * (len(ahead) - 1)
    while n < 10 or max(map(abs, term)) > 1e-45:
        stages, n = [a + b for a, b in zip(stages, term, strict=True)], n + 1
        flows = [rate * mass * time / n for rate, mass in zip(rates, term, strict=True)]
        term = [into - out for into, out in zip([*flows[1:], 0], flows, strict=True)]
    assert_holds(queue.sojourn_cdf(t=t), stages[0], 19)
    assert_holds(queue.wait_cdf(t=t), stages[0] + stages[1], 19)
    assert_holds(queue.wait_tail(t=t), sum(stages[2:]), 19)
    assert_holds(queue.wait_mean(), sum(k * p for k, p in enumerate(ahead)) / pace, 19)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("mmc.stationary arrival=1 service=1 servers=2 capacity=3 state=4", 0),
        ("mmc.stationary_mean arrival=3 service=2 servers=inf", "3/2"),
        ("mmc.stationary_mean arrival=0 service=2 servers=3", 0),
        ("mmc.stationary_mean arrival=0 service=0 servers=3 start=7", 7),
        ("mmc.stationary_mean arrival=0 service=0 servers=3 abandon=1 start=7", 3),
        ("mmc.stationary_mean arrival=1 service=0 servers=3 capacity=5", 5),
        ("mmc.staffing arrival=0 service=1 t=0 level=1", 1),
        ("npolicy.stationary_mean arrival=0 service=1 threshold=1", 0),
        ("npolicy.stationary_mean arrival=0 service=1 threshold=3 start=2 start_server=idle", 2),
        # With no service the queue holds the arrivals of an exponential time.
        ("batch_arrival.stationary_mean arrival=1 service=0 batch=2 catastrophe=3", "2/3"),
        ("batch_service.stationary arrival=1 service=0 batch=2 catastrophe=3 state=2", "3/64"),
    ],
)
def test_limits_at_the_edges_of_a_model(line, value):
    quantity, *words = line.split()
    assert eq.evaluate(quantity, **dict(word.split("=") for word in words)).exact == fraction(value)


def erlang_c(load, servers):
    blocked = mpmath.mpf(1)
    for n in range(1, servers + 1):
        blocked = load * blocked / (n + load * blocked)
    return servers * blocked / (servers - load * (1 - blocked))


@given(st.integers(1, 3000), st.sampled_from(["0", "0.02", "1"]), st.sampled_from(["0.8", "0.1", "0.999999"]))
def test_staffing_is_the_least_that_is_enough(arrival, t, level):
    def is_enough(servers):
        spare = 3 * servers - arrival
        return spare > 0 and erlang_c(mp(arrival) / 3, servers) * mpmath.exp(-spare * mp(t)) <= 1 - mp(level)

    servers = int(eq.evaluate("mmc.staffing", arrival=arrival, service=3, t=t, level=level))
    assert is_enough(servers)
    assert not is_enough(servers - 1)


def test_staffing_on_the_exact_level():
    """With one server at load 1/4, exactly 3/4 of the customers do not wait."""
    asked = {"arrival": 1, "service": 4, "t": 0}
    assert int(eq.evaluate("mmc.staffing", **asked, level="3/4")) == 1
    assert int(eq.evaluate("mmc.staffing", **asked, level=Fraction(3, 4) + Fraction(1, 10**80))) == 2


@pytest.mark.parametrize(("load", "servers"), [(4900, 5000), (199_000, 200_000)])
def test_thousands_of_servers(load, servers):
    queue = eq.MMC(arrival=load, service=1, servers=servers)
    delay = erlang_c(mpmath.mpf(load), servers)
    assert_holds(queue.delay(digits=40), delay, 39)
    assert_holds(queue.stationary_mean(digits=40), load + delay * load / (servers - load), 39)


@given(model_parameters("chain") | model_parameters("birth_death"), st.integers(0, 6))
def test_the_limit_law_of_a_finite_chain_is_its_late_law(params, start):
    model = "chain" if "file" in params else "birth_death"
    over = {"over": {"state": range(7)}, "start": start, **params}
    limits = [p.exact for p in eq.table(f"{model}.stationary", **over)]
    assert sum(limits) == 1
    assert eq.evaluate(f"{model}.stationary_mean", start=start, **params).exact == sum(
        n * p for n, p in enumerate(limits)
    )
    kept = [state for state, limit in enumerate(limits) if limit]
    for state, late in zip(
        kept, eq.table(f"{model}.transient", **over | {"over": {"state": kept}}, t="1e30"), strict=True
    ):
        assert_holds(late, limits[state], 19)


def test_a_large_chain_is_solved_in_balls():
    """Two independent queues of 0..29 each, so the law is a product."""
    rates = {}
    for a, b in (divmod(state, 30) for state in range(900)):
        for step, rate, is_allowed in [(30, 1, a < 29), (-30, 7, a > 0), (1, 2, b < 29), (-1, 3, b > 0)]:
            if is_allowed:
                rates[30 * a + b, 30 * a + b + step] = rate
    first, second = ([Fraction(*pair) ** n for n in range(30)] for pair in [(1, 7), (2, 3)])
    expected = first[29] * second[4] / (sum(first) * sum(second))
    assert_holds(eq.Chain(rates).stationary(state=29 * 30 + 4), expected, 19)


@pytest.mark.parametrize(
    "line",
    [
        "npolicy arrival=1 service=2 threshold=3",
        "batch_arrival arrival=1 service=9 batch=1:1/2,3:1/2",
        "batch_service arrival=2 service=1 batch=2 catastrophe=1",
        "mmc arrival=3 service=1 servers=2 abandon=1",
    ],
)
def test_a_long_horizon_reaches_the_limit_law(line):
    model, *words = line.split()
    params = dict(word.split("=") for word in words)
    for late, limit, asked in [("transient", "stationary", {"state": 2}), ("mean", "stationary_mean", {})]:
        value = eq.evaluate(f"{model}.{late}", **params, **asked, start=4, t="1e18")
        assert_holds(value, eq.evaluate(f"{model}.{limit}", **params, **asked, digits=30).lower, 19)


def test_zero_rates():
    assert eq.MM1(arrival=0, service=1).stationary(state=0).exact == 1
    assert eq.MMC(arrival=1, service=0, servers=2, capacity=5).blocking().exact == 1
    assert eq.MMC(arrival=0, service=0, servers=2, abandon=1).stationary_mean(start=5).exact == 2
    assert (
        eq.NPolicy(arrival=0, service=1, threshold=3).stationary_mean(start=2, start_server="idle").exact == 2
    )
    with pytest.raises(eq.InputError, match="depends on the start"):
        eq.MM1(arrival=0, service=0).stationary(state=0)
    assert (
        truth("mm1.mean", arrival=0, service=0, start=3, t=1) == eq.MM1(0, 0).stationary_mean(start=3).exact
    )
