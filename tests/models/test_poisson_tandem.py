from fractions import Fraction

import mpmath
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import exactqueue as eq
from tests.reference.tandem import killed_poisson_line, real
from tests.support import assert_bound_holds, assert_case, assert_holds, cases, fraction, run

METHODS = (None, "differences", "uniformization")
RATES = [Fraction(1), 1 + Fraction(1, 10**30), Fraction(7, 10), Fraction(5, 2)]
rates, counts = st.sampled_from([*RATES, *RATES, Fraction(0)]), st.integers(1, 3)
times = st.sampled_from([Fraction(3, 2), Fraction(1, 2), Fraction(1, 10**20), Fraction(0)])


@pytest.mark.parametrize("case", cases("tandem", "poisson_tandem."))
def test_reference_cases(case):
    for method in METHODS if case["quantity"].endswith("sojourn_cdf") else [None]:
        assert_case(case, method)


@given(arrival=rates, stations=st.lists(st.tuples(rates, counts, counts), min_size=1, max_size=3), t=times)
@example(arrival=0, stations=[(1, 3, 1), (1, 1, 2)], t=Fraction(1))
@example(arrival=1, stations=[(0, 1, 3), (1, 3, 2)], t=Fraction(1))
@example(arrival=1, stations=[(1, 2, 2), (1, 1, 1)], t=Fraction(0))
@example(arrival=3, stations=[(2, 1, 3), (3, 4, 1)], t=Fraction(3))  # terms on both sides of the largest
def test_taboo_matches_the_killed_chain(arrival, stations, t):
    services, start, state = zip(*stations, strict=True)
    value = eq.PoissonTandem(arrival, services).taboo(start=start, state=state, t=t, digits=30)
    assert_holds(value, killed_poisson_line(arrival, services, start, state, t), 30)
    assert t or value.exact == (start == state)


def mm1_taboo(start, state, t):
    """At arrival = service = 1, by reflection."""
    with mpmath.workdps(70):
        return mpmath.exp(-2 * t) * (
            mpmath.besseli(state - start, 2 * t) - mpmath.besseli(state + start, 2 * t)
        )


@pytest.mark.parametrize(("start", "t"), [(1, 30), (60, 1), (60, 40)])
def test_the_rest_of_the_series_is_bounded(start, t):
    taboo = eq.PoissonTandem(1, 1).taboo
    assert_bound_holds(lambda: taboo.enclose(start=start, state=start, t=t), mm1_taboo(start, start, t))


def test_a_long_time_is_summed_from_its_largest_term():
    value = eq.PoissonTandem(1, 1).taboo(start=2, state=5, t=100_000, digits=30)
    assert_holds(value, mm1_taboo(2, 5, 100_000), 30)


def phase_type_cdf(speeds, t):
    with mpmath.workdps(200):
        generator = mpmath.zeros(len(speeds) + 1)
        for i, speed in enumerate(speeds):
            generator[i, i], generator[i, i + 1] = -real(speed * t), real(speed * t)
        return mpmath.expm(generator)[0, len(speeds)]


@given(speeds=st.lists(st.sampled_from(RATES), min_size=1, max_size=4), t=times | st.just(Fraction(30)))
def test_sojourn_matches_the_matrix_exponential(speeds, t):
    model, truth = eq.PoissonTandem("1/3", [s + Fraction(1, 3) for s in speeds]), phase_type_cdf(speeds, t)
    for method in METHODS:
        assert_holds(model.sojourn_cdf(t=t, method=method, digits=30), truth, 30)


def test_the_rest_of_the_sojourn_series_is_bounded():
    cdf = eq.PoissonTandem(1, [2, 2, 4]).sojourn_cdf
    assert_bound_holds(lambda: cdf.enclose(t=5, method="uniformization"), phase_type_cdf([1, 1, 3], 5))


def test_stiff_and_tiny_sojourns():
    with mpmath.workdps(50):
        assert_holds(eq.PoissonTandem(0, "1e9999,1").sojourn_cdf(t=1), 1 - mpmath.exp(-1), 20)
    tiny = eq.PoissonTandem(1, "2,3,4").sojourn_cdf(t="1e-999")
    assert_holds(tiny, fraction("1e-2997"), 20)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("sojourn_cdf arrival=1 services=2,0.8 t=1", 2, "load of station 2 is 1.25"),
        ("sojourn_cdf arrival=1 services=1 t=0", 2, "load of station 1 is 1"),
        ("sojourn_cdf arrival=0 services=0 t=1", 2, "no equilibrium"),
        ("sojourn_cdf arrival=1 services=2,3 t=1e9999 --method uniformization", 3, "--limit"),
        ("taboo arrival=1 services=1,1 start=1,1 state=1 t=1", 2, "differ in length"),
        ("taboo arrival=1 services=1 start=0 state=1 t=1", 2, "Entry 1 of start must be"),
        ("taboo arrival=1 services=1 start=1 state=1 t=1e9999", 3, "--limit"),
    ],
)
def test_refusals(words, status, message):
    result = run("eval", *f"poisson_tandem.{words}".split())
    assert (result.status, result.out) == (status, "")
    assert message in result.err


def test_several_servers_at_the_last_station():
    alone = eq.PoissonTandem(2, [1]).sojourn_cdf(t=2, servers=[3], digits=30)
    assert_holds(alone, eq.MMC(2, 1, 3).sojourn_cdf(t=2, digits=40).upper, 30)
    line = eq.PoissonTandem(2, [3, 1])
    with mpmath.workdps(40):  # two exponential times of rate 1
        assert_holds(line.sojourn_cdf(t=2, servers=[1, "inf"], digits=30), 1 - 3 * mpmath.exp(-2), 30)
    for servers, message in (([2, 3], "overtake"), ([1, 2], "load of station 2 is 1"), ([1], "length")):
        with pytest.raises(eq.InputError, match=message):
            line.sojourn_cdf(t=2, servers=servers)
