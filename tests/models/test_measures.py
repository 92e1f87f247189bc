"""The measures of a queue: reference cases, the plain routes of the shipped tables, and identities."""

from fractions import Fraction

import mpmath as mp
import pytest
from flint import arb
from hypothesis import assume, given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.numeric.context import working_precision
from tests.reference import measures as plain
from tests.support import assert_bound_holds, assert_case, assert_holds, cases, ends, fraction

pytestmark = pytest.mark.filterwarnings("ignore:.*no capacity")
rates = st.fractions(Fraction(1, 8), 4, max_denominator=8)
levels = st.fractions(Fraction(1, 50), Fraction(49, 50), max_denominator=50)
LAWS = [
    "exp(1.25)",
    "det(0.8)",
    "erlang(3,4)",
    "gamma(1.5,2)",
    "uniform(0.25,1.5)",
    "discrete(0.5:0.5,0.5:1)",
]


def by_definition(route, name, params):
    with working_precision(200):
        low, high = ends(route(name, {key: str(value) for key, value in params.items()}))
    assert high - low <= abs(high) / 10**40
    return high


@st.composite
def pools(draw):
    """A finite many-server queue in which some must wait."""
    servers = draw(st.integers(1, 4))
    params = {"arrival": draw(rates), "service": draw(rates), "servers": servers}
    for name in draw(st.sets(st.sampled_from(["capacity", "sources"]), min_size=1)):
        params[name] = servers + draw(st.integers(1, 5))
    return params | ({"abandon": draw(rates)} if draw(st.booleans()) else {})


@pytest.mark.parametrize("case", cases("measures"), ids=lambda case: case["quantity"])
def test_reference_cases(case):
    assert_case(case)


@given(pools(), rates, levels, st.integers(1, 3), st.integers(0, 4))
def test_every_measure_of_a_finite_pool(params, t, level, order, state):
    asked = {"t": t, "level": level, "order": order, "state": state}
    found = eq.measures("mmc", **params, **asked, digits=25)
    assert len(found) >= 22
    for name, value in found.items():
        assert_holds(value, by_definition(plain.pool, name, params | asked), 24)
        is_rational = not name.endswith(("cdf", "tail", "quantile", "level"))
        assert value.exact is not None or not is_rational


@given(pools(), rates, rates, st.sampled_from(["admitted", "served", "abandoning", "patient"]), levels)
def test_each_convention_of_the_wait(params, abandon, t, of, level):
    params |= {"abandon": abandon, "of": of}
    own = {
        "mean": {},
        "cdf": {"t": t},
        "tail": {"t": t},
        "moment": {"order": 2},
        "quantile": {"level": level},
    }
    for form, asked in own.items():
        truth = by_definition(plain.pool, f"wait_{form}", params | asked)
        assert_holds(eq.evaluate(f"mmc.wait_{form}", **params, **asked), truth, 19)


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("wait_tail", {"abandon": "1/4"}),
        ("wait_tail", {"abandon": "1/4", "of": "served"}),
        ("wait_tail", {"abandon": "1/2", "capacity": 70}),
        ("sojourn_tail", {"abandon": "1/4"}),
        ("wait_tail", {"sources": 60, "arrival": "1/16"}),
        ("wait_moment", {"abandon": "0.50000000000000000000001", "capacity": 70}),
        ("sojourn_moment", {"abandon": "0.50000000000000000000001", "capacity": 70}),
        ("stationary_variance", {"abandon": "1/4"}),
        ("wait_quantile", {"abandon": "1/2", "capacity": 12}),
        ("sojourn_quantile", {}),
    ],
)
def test_cut_sums_still_hold_the_truth(name, params):
    given = {"arrival": "5/2", "service": 1, "servers": 3, "t": "1/2", "order": 3, "level": "9/10"} | params
    entry = catalogue.find(f"mmc.{name}")
    truth, own = by_definition(plain.pool, name, given), catalogue.taken_by(entry, given)
    if "capacity" in own and name.endswith("moment"):  # the room is never used up, and the sums are of balls
        own["capacity"] = 10**6
    model = {p.name: own.pop(p.name) for p in entry.model_parameters if p.name in own}
    assert_bound_holds(lambda: getattr(eq.MMC(**model), name).enclose(**own), truth)


QUEUES = st.one_of(
    pools().map(lambda params: ("mmc", params)),
    st.tuples(st.just("mg1"), st.fixed_dictionaries({"rho": levels, "law": st.sampled_from(LAWS)})),
    st.tuples(
        st.just("mg1"),
        st.fixed_dictionaries(
            {"arrival": rates, "law": st.sampled_from(LAWS), "capacity": st.integers(2, 9)}
        ),
    ),
    *(
        st.tuples(
            st.just(model), st.fixed_dictionaries({"rho": levels, "service": rates, name: st.integers(1, 4)})
        )
        for model, name in (("batch_arrival", "batch"), ("npolicy", "threshold"))
    ),
)


@given(QUEUES)
def test_littles_law(queue):
    found = eq.measures(queue[0], **queue[1], digits=30)
    value = {name: number.upper for name, number in found.items()}
    admitted = value["throughput"] + queue[1].get("abandon", 0) * value["queue_mean"]
    assert_holds(found["L"], admitted * value["sojourn_mean"], 28, 28)
    assert_holds(found["Lq"], admitted * value["wait_mean"], 28, 28)
    assert_holds(found["L"], value["queue_mean"] + value["utilization"] * queue[1].get("servers", 1), 28, 28)


@given(levels, rates, rates, levels)
def test_models_agree_where_they_coincide(rho, service, t, level):
    asked = {"rho": rho, "t": t, "level": level, "order": 2, "state": 3}
    truth = eq.measures("mm1", service=service, **asked, digits=30)
    others = [
        eq.measures("mmc", service=service, servers=1, **asked),
        eq.measures("mg1", law=f"exp({service})", **asked),
        eq.measures("batch_arrival", rho=rho, service=service, batch=1),
        eq.measures("batch_service", rho=rho, service=service, batch=1),
        eq.measures("npolicy", rho=rho, service=service, threshold=1),
    ]
    for found in others:
        shared = found.keys() & truth.keys()
        assert len(shared) >= 6
        for name in shared:
            assert_holds(found[name], truth[name].upper, 19)


@given(rates, rates, st.integers(1, 8))
def test_finite_room_agrees_between_mg1_and_mmc(arrival, service, capacity):
    general = eq.measures("mg1", arrival=arrival, law=f"exp({service})", capacity=capacity, state=1)
    pool = eq.measures("mmc", arrival=arrival, service=service, servers=1, capacity=capacity, state=1)
    assert {name: value.exact for name, value in general.items()} == {
        name: pool[name].exact for name in general
    }


@given(rates, st.fractions(Fraction(1, 4), 30, max_denominator=4))
def test_erlangs_recurrences(load, servers):
    erlang = eq.Erlang()
    b = erlang.b(load=load, servers=servers, digits=30).upper
    assert_holds(erlang.b(load=load, servers=servers + 1), load * b / (servers + 1 + load * b), 19)
    if load < servers:
        assert_holds(erlang.c(load=load, servers=servers), servers * b / (servers - load * (1 - b)), 19)


@given(st.sampled_from("bc"), st.fractions(Fraction(1, 2), 40, max_denominator=2), levels)
def test_the_inverse_tables(formula, servers, level):
    for wanted, params in (("load", {"servers": servers}), ("servers", {"load": servers})):
        name, params = f"{formula}_{wanted}", params | {"level": level}
        with working_precision(200):
            truth = arb(plain.erlang(name, {key: str(value) for key, value in params.items()}))
        assume(truth.is_finite())  # else a tie, which balls cannot decide
        assert_holds(eq.evaluate(f"erlang.{name}", **params), ends(truth)[1], 19)


@pytest.mark.parametrize(
    ("quantity", "params", "truth"),
    [
        ("erlang.b_servers", {"load": 2, "level": "2/5"}, 2),
        ("erlang.b_servers", {"load": 2, "level": Fraction(2, 5) - Fraction(1, 10**60)}, 3),
        ("erlang.c_servers", {"load": 1, "level": "1/3"}, 2),
        ("erlang.b_load", {"servers": 2, "level": "2/5"}, 2),
        ("erlang.c_load", {"servers": 2, "level": "1/3"}, 1),
        ("mmc.staffing", {"arrival": 1, "service": 1, "t": 0, "level": "2/3"}, 2),
        ("mm1.wait_quantile", {"arrival": 1, "service": 4, "level": "3/4"}, 0),
        ("mg1.sojourn_quantile", {"arrival": "1/4", "law": "det(1)", "level": "3/4"}, 1),
        ("mg1.sojourn_quantile", {"arrival": "1/4", "law": "det(1)", "level": "1/100"}, 1),
    ],
)
def test_ties_are_decided_in_fractions(quantity, params, truth):
    assert eq.evaluate(quantity, **params).exact == truth


@given(st.integers(1, 12), rates, rates, levels)
def test_staffing_with_abandonment_is_the_least_that_is_enough(arrival, abandon, t, level):
    params = {"arrival": arrival, "service": 1, "abandon": abandon + 1, "t": t / 8}
    servers = int(eq.evaluate("mmc.staffing", **params, level=level))
    assert by_definition(plain.pool, "service_level", params | {"servers": servers}) >= level
    assert (
        servers == 1 or by_definition(plain.pool, "service_level", params | {"servers": servers - 1}) < level
    )


@pytest.mark.parametrize(("law", "cdf"), [("det(0.8)", None), ("uniform(0.25,1.5)", (0.25, 1.5))])
def test_a_sojourn_is_a_wait_and_a_service(law, cdf):
    queue, t = eq.MG1("0.5", law), Fraction(7, 4)
    if cdf is None:
        truth = queue.wait_cdf(t=t - Fraction(4, 5), digits=40).upper
    else:  # the wait's cdf is smooth between these points
        with mp.workdps(25):
            points = [0.25, 0.5, 0.75, 1, 1.25, 1.5]
            wait = lambda x: mp.mpf(queue.wait_cdf(t=str(x), digits=25))  # noqa: E731
            truth = mp.quad(wait, points, method="gauss-legendre", maxdegree=3) / 1.25
    assert_bound_holds(lambda: queue.sojourn_cdf.enclose(t=t), truth, truth_digits=18)
    assert_holds(queue.sojourn_tail(t=t, digits=15), 1 - fraction(truth), 15)


def test_overload_makes_the_means_infinite_only_in_a_table():
    found = eq.measures("mmc", arrival=3, service=1, servers=3)
    assert {name for name, value in found.items() if value.is_infinite} == {
        *("stationary_mean", "queue_mean", "sojourn_mean", "wait_mean")
    }
    assert found["rho"] == 1 and "no equilibrium" in found.left_out["delay"]
    assert float(found["L"]) == float("inf") and str(found["L"]) == "inf" and found["L"] > 10**400
    with pytest.raises(eq.InputError, match="no equilibrium"):
        eq.MMC(3, 1, 3).queue_mean()


@pytest.mark.parametrize(
    "params",
    [
        {"load": 10, "aht": "3min"},
        {"calls": 100, "interval": "30min", "aht": "3:00"},
        {"arrival": "200/h", "service": "20/h"},
        {"rho": "5/7", "service_time": "0.05h"},
        {"interarrival_time": "18 sec", "load": 10},
    ],
)
def test_loads_means_and_calls_stand_for_rates(params):
    blocked = Fraction(1)
    for n in range(1, 15):
        blocked = 10 * blocked / (n + 10 * blocked)
    delay = 14 * blocked / (14 - 10 * (1 - blocked))
    assert eq.MMC(**params, servers=14).wait_mean().exact == delay * 180 / 4


@pytest.mark.parametrize(
    ("quantity", "params", "message"),
    [
        ("mmc.wait_mean", {"load": 1, "servers": 2}, "no scale of time"),
        ("mmc.wait_cdf", {"load": 1, "aht": "3min", "servers": 2, "t": 20}, "aht has a unit and t has none"),
        ("mmc.delay", {"load": 1, "aht": "3 fortnights", "servers": 2}, "'fortnights' is no unit"),
        ("mmc.delay", {"load": 1, "arrival": 1, "service": 2, "servers": 2}, "Keep one"),
        ("mmc.delay", {"calls": 1, "service": 2, "servers": 2}, "interval"),
        ("mmc.utilization", {"load": 1, "servers": "inf"}, "servers=inf"),
        ("mmc.intensity", {"arrival": 1, "service": 1, "servers": 2, "sources": 4}, "With sources"),
        (
            "mmc.staffing",
            {"arrival": 1, "service": 1, "sources": 4, "t": 1, "level": 0.5},
            "allow for sources",
        ),
        ("mm1.wait_mean", {"arrival": 1, "service": 2, "catastrophe": 1}, "allow for catastrophe"),
        ("mg1.wait_cdf", {"arrival": 1, "law": "det(1)", "capacity": 3, "t": 1}, "allow for capacity"),
        ("mg1.busy_cdf", {"arrival": 1, "law": "det(1)", "capacity": 3, "t": 1}, "allow for capacity"),
        ("mm1.wait_quantile", {"arrival": 1, "service": 2, "level": 1}, "level must be"),
    ],
)
def test_bad_requests_name_their_cause(quantity, params, message):
    with pytest.raises(eq.InputError, match=message):
        eq.evaluate(quantity, **params)
