"""Structural values, refusals, and inputs of extreme size."""

import mpmath as mp
import pytest

import exactqueue as eq
from exactqueue.catalogue import entries
from tests.reference.mg1 import LAWS
from tests.support import assert_holds

ENTRIES = {entry.quantity.name: entry for entry in entries("mg1")}
EQUILIBRIUM = ["wait_lst", "wait_cdf", "wait_tail", "wait_moment", "kendall", "stationary"]
ONE_AT_LOAD_ZERO = {
    *("wait_lst", "wait_cdf", "kendall", "empty", "empty_share", "service_level"),
    *("workload_lst", "workload_cdf", "customer_no_wait", "customer_wait_lst", "customer_wait_cdf"),
}


def example(name, **changes):
    return eq.evaluate(f"mg1.{name}", **ENTRIES[name].example | changes)


@pytest.mark.parametrize(
    ("arrival", "law"), [*((0, law) for law in LAWS), (5, "det(0)"), (5, "discrete(1:0)")]
)
def test_at_load_zero_nobody_waits(arrival, law):
    for name in ENTRIES.keys() - {"busy_cdf", "throughput", "delayed_wait_mean", "delayed_queue_mean"}:
        if not name.startswith("sojourn"):
            assert example(name, arrival=arrival, law=law).exact == int(name in ONE_AT_LOAD_ZERO), name
    assert example("throughput", arrival=arrival, law=law).exact == arrival
    model = eq.MG1(arrival, law)
    assert model.wait_moment(order=0).exact == model.stationary(state=0).exact == 1
    assert [model.ancestors(ancestors=n).exact for n in range(3)] == [1, 0, 0]


@pytest.mark.parametrize("law", LAWS)
def test_structural_ones(law):
    stable, overloaded = eq.MG1("0.5", law), eq.MG1(9, law)
    ones = [
        stable.wait_lst(s=0),
        stable.wait_moment(order=0),
        overloaded.empty(t=0),
        overloaded.workload_lst(t=0, s=3),
        overloaded.workload_lst(t="1e9999", s=0),
        overloaded.customer_no_wait(customer=1),
        overloaded.customer_wait_lst(customer=1, s=9),
        overloaded.customer_wait_lst(customer="1e9999", s=0),
    ]
    assert [value.exact for value in ones] == [1] * len(ones)
    assert stable.wait_cdf(t=0).exact == stable.stationary(state=0).exact == 1 - stable.wait_tail(t=0).exact


@pytest.mark.parametrize("name", EQUILIBRIUM)
@pytest.mark.parametrize(
    ("arrival", "load"), [("1", "is 1\\."), ("1.25", "is 1.25"), ("1e9999", "is 1e9999")]
)
def test_equilibrium_names_the_load(name, arrival, load):
    with pytest.raises(eq.InputError, match=f"no equilibrium: the load.*{load}"):
        example(name, arrival=arrival)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("wait_tail", {"t": "1e9", "method": "series"}),
        ("wait_tail", {"law": "gamma(1.5,1.5)", "t": "1e5", "method": "series"}),
        ("wait_tail", {"law": "uniform(0,2)", "t": "1e4", "method": "series"}),
        ("wait_tail", {"law": "erlang(1e9,1e9)", "t": "1e9", "method": "phases"}),
        ("wait_tail", {"arrival": "1e-9", "law": "gamma(0.01,1)", "t": "1e6"}),
        (
            "empty",
            {"law": f"discrete({','.join(f'0.1:1/{p}' for p in range(90_001, 90_011))})", "arrival": 9e4},
        ),
        ("empty", {"arrival": 1, "law": "exp(1)", "t": "1e9999"}),
        ("busy_cdf", {"arrival": 1, "law": "uniform(0,2)", "t": "1e5"}),
        ("workload_lst", {"arrival": "1e9999", "law": "gamma(0.5,1)"}),
        ("stationary", {"state": "1e9"}),
        ("wait_moment", {"order": "1e9999"}),
        ("customer_no_wait", {"arrival": 1, "customer": "1e9"}),
    ],
)
def test_hopeless_work_is_refused_before_it_starts(name, changes):
    with eq.limits(time=30), pytest.raises(eq.LimitError, match="--limit work="):
        example(name, **changes)


@pytest.mark.parametrize("law", LAWS)
def test_extreme_arguments_approach_their_limits(law):
    model = eq.MG1("0.5", law)
    assert str(model.workload_lst(t=3, s="1e9999")) == str(model.empty(t=3))
    assert str(model.customer_wait_lst(customer=4, s="1e9999")) == str(model.customer_no_wait(customer=4))
    assert float(model.wait_tail(t="1e-9999")) == float(model.wait_tail(t=0))
    assert float(model.workload_lst(t=3, s="1e-9999")) == float(model.wait_lst(s="1e-9999")) == 1
    light = eq.MG1("1e-9999", law)
    assert str(light.stationary(state=1)) == str(light.wait_tail(t=0))


def test_extreme_laws():
    with mp.workdps(60):
        almost_constant = eq.MG1("0.7", "gamma(1e30,1e30)").empty(t="2.5", digits=20)
        assert str(almost_constant) == str(eq.MG1("0.7", "det(1)").empty(t="2.5", digits=20))
        stiff = eq.MG1("1.4", "hyperexp(0.5:1,0.5:1e40)").empty(t=3)
        assert str(stiff) == str(eq.MG1("0.7", "exp(1)").empty(t=3))
        assert_holds(eq.MG1(1, "det(1e9999)").empty(t=3, digits=30), mp.exp(-3), 30)
        assert_holds(eq.MG1(2000, "det(1)").busy_cdf(t=1, digits=30), mp.exp(-2000), 30)
        tail = eq.MG1("0.5", "exp(1)").wait_tail(t="1e9", digits=30)
        assert abs(mp.mpf(str(tail)) / mp.exp(-5 * 10**8) - 0.5) < 1e-29
