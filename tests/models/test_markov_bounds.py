"""Every Markovian method with its series cut early, where a missing tail term cannot hide."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.catalogue import find
from exactqueue.numeric.context import forced_truncation, working_precision
from tests.reference.markov import requests, truth
from tests.support import assert_bound_holds, ends, fraction

MM1 = "arrival=2 service=3"
BATCH = "arrival=1 service=2 batch=1:1/2,3:1/2 catastrophe=0.5"
POINT, WHOLE = "start=2 state=3 t=2", "start=2 t=2"
REQUESTS = [
    *(f"mm1.transient {method} {MM1} {POINT}" for method in find("mm1.transient").quantity.methods),
    *(f"mm1.variance {method} {MM1} {WHOLE}" for method in ("bessel", "champernowne", "uniformization")),
    "mm1.transient uniformization arrival=6 service=0.1 start=0 state=9 t=1",
    "mm1.tail uniformization arrival=6 service=0.1 start=0 state=1 t=1",
    "mm1.mean champernowne arrival=6 service=0.001 start=0 t=1",
    "mm1.transient champernowne arrival=0.01 service=3 start=0 state=0 t=2",
    "mm1.transient lattice arrival=0.01 service=3 start=0 state=0 t=2",
    f"mm1.discrete uniformization {MM1} {POINT} slots=14",
    *(
        f"batch_{kind}.{name} lattice {BATCH} {POINT}"
        for kind in ("arrival", "service")
        for name in ("tail", "taboo")
    ),
    *(f"batch_arrival.{name} lattice {BATCH} {WHOLE}" for name in ("passage_cdf", "passage_pdf")),
    *(
        f"batch_service.{name} uniformization {BATCH} {WHOLE}"
        for name in ("passage_tail", "passage_pdf", "mean")
    ),
    "batch_arrival.passage_pdf uniformization arrival=600 service=1 batch=2 catastrophe=50 start=1 t=0.01",
    f"npolicy.transient renewal {MM1} threshold=2 {POINT}",
    "npolicy.transient renewal arrival=0.1 service=3 threshold=4 start=0 state=0 t=2 cycle=0",
    "npolicy.transient renewal arrival=0.5 service=300 threshold=1 start=0 state=0 t=1",
    *(f"npolicy.passage_{name} renewal {MM1} threshold=2 {WHOLE}" for name in ("tail", "pdf")),
    f"mm1.discrete uniformization {MM1} {POINT} slots=10",
    f"mmc.tail formula {MM1} servers=inf start=2 state=0 t=2",
    f"mmc.tail formula {MM1} servers=inf {POINT}",
    f"mmc.mean uniformization {MM1} servers=2 abandon=1 {WHOLE}",
]


def kernel_of(quantity, method, params):
    entry = find(quantity)
    own = {p.name for p in entry.model_parameters}
    model = entry.model(**{name: value for name, value in params.items() if name in own})
    asked = {name: value for name, value in params.items() if name not in own}
    return lambda: getattr(model, entry.quantity.name).enclose(method=method, **asked)


@pytest.mark.parametrize("line", REQUESTS)
def test_bounds_hold_when_cut_early(line):
    quantity, method, *words = line.split()
    params = {name: int(text) if text.isdigit() else text for name, text in (w.split("=") for w in words)}
    assert_bound_holds(kernel_of(quantity, method, params), truth(quantity, **params))


@pytest.mark.parametrize("model", ["mm1", "mmc", "batch_arrival", "batch_service", "npolicy", "chain"])
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data())
def test_random_requests_hold_when_cut_early(model, data):
    name = data.draw(
        st.sampled_from(["transient", "tail", "variance", "taboo", "passage_cdf", "passage_pdf"])
    )
    quantity, params = f"{model}.{name}", data.draw(requests(model, name))
    expected, cut = truth(quantity, **params), data.draw(st.sampled_from([4, 1, 12]))
    slack, answered = abs(expected) * fraction("1e-40"), 0
    for method in find(quantity).quantity.methods:
        does_not_apply = contextlib.suppress(eq.InputError, eq.LimitError)
        with eq.limits(work=0.3), working_precision(150), forced_truncation(cut), does_not_apply:
            low, high = ends(kernel_of(quantity, method, params)())
            assert low - slack <= expected <= high + slack, method
            answered += 1
    assert answered
