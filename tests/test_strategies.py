import sys

import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import catalogue, strategies
from exactqueue.claims.native import binary_value


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("quantity", [entry.name for entry in catalogue.entries()])
@settings(max_examples=max(settings().max_examples // 15, 2))
@given(data=st.data())
def test_every_quantity_gets_parameters_at_which_it_has_a_value(quantity, data):
    params = data.draw(strategies.valid(quantity))
    exact = {name: binary_value(value) for name, value in params.items()}
    value = eq.evaluate(quantity, **exact, digits=20)
    if sys.float_info.min < abs(double := float(value)) < sys.float_info.max:
        expected = eq.approx(quantity, **params, inputs="double", rtol=1e-9)
        assert expected == double
        assert expected != double * (1 + 1e-6)
    else:
        assert value.ball.overlaps(value.refined(25).ball)


@given(strategies.nasty("mmc.delay", service=2, over={"servers": (5, 9)}))
def test_fixed_values_ranges_and_types(params):
    assert [type(value) for value in params.values()] == [float, float, int]
    assert params["service"] == 2
    assert 5 <= params["servers"] <= 9
    assert 0 < params["arrival"] < 2 * params["servers"]


@pytest.mark.parametrize(
    ("quantity", "is_hard"),
    [
        ("mmc.delay", lambda p: p["servers"] > 170 and p["arrival"] > 0.9999 * p["service"] * p["servers"]),
        ("mm1.stationary", lambda p: (p["arrival"] / p["service"]) ** p["state"] < 1e-100),
    ],
)
def test_nasty_reaches_the_hard_regions(quantity, is_hard):
    assert is_hard(
        find(strategies.nasty(quantity), is_hard, settings=settings(max_examples=500, phases=["generate"]))
    )
