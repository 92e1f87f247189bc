"""Every method of every Markovian quantity against the definitions."""

import contextlib
from decimal import Context
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.catalogue import find
from tests.reference.markov import requests, truth
from tests.support import assert_case, assert_holds, cases

MODELS = ["mm1", "mmc", "batch_arrival", "batch_service", "npolicy", "birth_death", "chain"]
IN_TIME = [
    "transient",
    "tail",
    "mean",
    "variance",
    "taboo",
    "passage_cdf",
    "passage_tail",
    "passage_pdf",
    "dual",
]
few_examples = settings(max_examples=settings().max_examples // 5)


@pytest.mark.parametrize("case", cases("markov"), ids=lambda case: case["quantity"])
def test_reference_case(case):
    assert_case(case)


def by_each_method(quantity, params):
    """The values by the default, and by each method that applies and is quick."""
    values = [eq.evaluate(quantity, digits=30, **params)]
    for method in find(quantity).quantity.methods:
        try:
            with eq.limits(work=0.3), contextlib.suppress(eq.LimitError):
                values.append(eq.evaluate(quantity, digits=30, method=method, **params))
        except eq.InputError as error:
            assert f"The method {method}" in str(error) or "no dual" in str(error)
    return values


@pytest.mark.parametrize("name", IN_TIME)
@pytest.mark.parametrize("model", MODELS)
@few_examples
@given(data=st.data())
def test_all_methods_give_the_definition(model, name, data):
    quantity, params = f"{model}.{name}", data.draw(requests(model, name))
    if quantity == "chain.dual" and not eq.Chain(params["file"]).is_monotone():
        with pytest.raises(eq.InputError, match="not stochastically monotone"):
            eq.evaluate(quantity, **params)
        return
    expected = truth(quantity, **params)
    for value in by_each_method(quantity, params):
        assert_holds(value, expected, 29)
        if expected in (0, 1) and name not in ("mean", "variance"):
            assert value.exact == expected


@pytest.mark.parametrize(
    ("model", "more"), [("batch_arrival", {"batch": 3}), ("mm1", {"catastrophe": 1}), ("mm1", {})]
)
def test_a_thousand_digits_by_two_methods(model, more):
    asked = {"arrival": 3, "service": 10, **more, "start": 0, "state": 5, "t": "0.1", "digits": 1000}
    value = eq.evaluate(f"{model}.transient", **asked)
    assert str(value) == str(eq.evaluate(f"{model}.transient", **asked, method="uniformization"))
    assert value.method == ("lattice" if more else "bessel")


@pytest.mark.parametrize(
    ("quantity", "more"),
    [
        ("batch_arrival.transient", {"arrival": 20, "batch": 2, "state": 3}),
        ("batch_service.taboo", {"arrival": 20, "batch": 2, "state": 3}),
        ("mm1.passage_pdf", {"arrival": 1, "catastrophe": 20}),
    ],
)
def test_tiny_values_of_long_walks_by_two_methods(quantity, more):
    asked = {"service": 1, "start": 1, "t": 45, **more}
    value = eq.evaluate(quantity, **asked, method="lattice")
    assert str(value) == str(eq.evaluate(quantity, **asked, method="uniformization"))
    assert 0 < value.lower < 1e-140


@pytest.mark.parametrize(
    ("quantity", "more"),
    [
        ("batch_arrival.transient", {"arrival": 20, "batch": 2, "state": 3, "t": 45}),
        ("batch_service.taboo", {"arrival": 20, "batch": 2, "state": 3, "t": 150}),
        ("mm1.passage_pdf", {"arrival": 1, "catastrophe": 20, "t": 150}),
    ],
)
def test_very_tiny_values_of_walks_are_counted_by_paths(quantity, more):
    assert eq.evaluate(quantity, service=1, start=1, **more).method == "lattice"


def test_rates_with_no_short_common_denominator():
    tiny = [Fraction(1, prime**2200) for prime in (2, 3, 5, 7)]
    asked = {"start": 0, "state": 2, "t": 1}
    chain = {"births": [1 + tiny[0], 2 + tiny[1]], "deaths": [3 + tiny[2], 4 + tiny[3]]}
    expected = truth("birth_death.transient", births="1,2", deaths="3,4", **asked)
    for method in ("uniformization", "squaring", "momentum"):
        assert_holds(eq.BirthDeath(**chain).transient(**asked, method=method, digits=30), expected, 29)


def test_moments_of_arrivals_alone_are_those_of_a_compound_poisson_process():
    queue = eq.BatchArrival(arrival=3, service=0, batch="1:1/2,5:1/2")
    assert queue.mean(start=4, t=2).exact == 4 + 6 * 3
    assert queue.variance(start=4, t=2).exact == 6 * 13


@pytest.mark.parametrize("batch", [2, "1:1/2,4:1/2"])
@pytest.mark.parametrize("model", ["batch_arrival", "batch_service"])
def test_a_start_that_only_a_catastrophe_can_empty(model, batch):
    queue = {"arrival": 1, "service": 1, "batch": batch, "catastrophe": 1}
    for value in by_each_method(f"{model}.passage_tail", queue | {"start": "1e30", "t": 1}):
        assert str(value) == str(Context(prec=30).exp(-1))


@pytest.mark.parametrize("model", MODELS)
@few_examples
@given(data=st.data())
def test_slotted_values_are_the_matrix_power(model, data):
    params = data.draw(requests(model, "discrete")) | {"slots": data.draw(st.integers(1, 24))}
    try:
        values = by_each_method(f"{model}.discrete", params)
    except eq.InputError as error:
        assert "slots" in str(error)
        return
    expected = truth(f"{model}.discrete", **params)
    assert values[0].exact == expected
    for value in values:
        assert_holds(value, expected, 29)


@pytest.mark.parametrize(
    ("request_", "used"),
    [
        ("batch_arrival.stationary arrival=1 service=4 batch=2 state=1 method=series", "formula"),
        ("batch_service.stationary arrival=1 service=0 batch=2 catastrophe=1 state=1 method=series", "root"),
        ("birth_death.passage_chance births=1 deaths=1 start=1 method=residual", "structure"),
        ("birth_death.passage_mean births=1 deaths=0 start=1", "structure"),
        ("birth_death.stationary births=1 deaths=0 state=1 method=residual", "structure"),
        ("mm1.passage_chance arrival=1 service=2 start=1", "structure"),
        ("mm1.passage_chance arrival=2 service=1 start=1", "elimination"),
    ],
)
def test_a_value_names_only_a_method_that_was_used(request_, used):
    quantity, *words = request_.split()
    assert eq.evaluate(quantity, **dict(word.split("=") for word in words)).method == used


def test_each_time_of_a_table_names_its_own_method():
    rows = eq.table("mmc.mean", over={"t": [1, 10**9]}, arrival=1, service=1, servers=3, start=0)
    assert [value.method for value in rows] == ["uniformization", "convergence"]
