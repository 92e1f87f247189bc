"""The audit notices a wrong product, and a misprint that is none."""

import json
import re
import zlib
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue import discretization
from exactqueue.models._walks.routes.bessel import Bessel
from proofs_check import claims
from proofs_check.claim import Claim
from proofs_check.comparisons import Agree, AtMost, Equal, Near
from proofs_check.reference.balls import Ball, ball, exp, within
from proofs_check.runner import run
from tests.proofs.command import audit

BY_NAME = {entry.name: entry for entry in claims.ENTRIES}


def doubled(method):
    return lambda chain: eq.Chain({pair: 2 * rate for pair, rate in method(chain).rates().items()})


WITHOUT_PRODUCT = {
    "boehm_mohanty.busy_time_contour",
    "boehm.ballot_theorem",
    "boehm.abel_sum",
    "boehm.stirling_ratio",
    "reich.poisson_output",
}
NOT_CERTIFIED = {
    "mohanty.dual_generator": (eq.Chain, "dual_chain", doubled(eq.Chain.dual_chain)),
    "boehm_mohanty.poisson_identity": (
        discretization,
        "step_probabilities",
        lambda _, steps, **__: [1] * steps,
    ),
    "mohanty.duality_only_if": (eq.Chain, "dual", lambda chain, **_: None),
    "mohanty.monotonicity": (eq.Chain, "is_monotone", lambda chain: True),
    "boehm_mohanty.stochastic_slots": (eq.Chain, "discrete", lambda chain, **_: None),
}
NUMERIC = [
    name
    for name, entry in BY_NAME.items()
    if isinstance(entry, Claim) and name not in WITHOUT_PRODUCT | set(NOT_CERTIFIED)
]


def spoil(monkeypatch, factor):
    """Multiply each result by factor(result)."""

    def spoilt(true):
        def get(result):
            return None if (found := true.fget(result)) is None else found * factor(result)

        return property(get)

    for name in "exact", "lower", "upper":
        monkeypatch.setattr(eq.Certified, name, spoilt(getattr(eq.Certified, name)))


@pytest.mark.parametrize("name", NUMERIC)
def test_a_wrong_39th_digit_fails_the_claim(name, monkeypatch):
    spoil(
        monkeypatch,
        lambda result: 1 + (1 + Fraction(zlib.crc32(repr(result.params).encode()), 2**32)) / 10**38,
    )
    result = run(BY_NAME[name], shrinks=False)
    assert result.status == "failed"
    assert result.reason.startswith("the sides differ")


@pytest.mark.parametrize("name", NUMERIC)
def test_doubling_any_one_quantity_fails_the_claim(name, monkeypatch):
    """A common factor cancels in a claim that is only linear in the product's values."""
    used, spoilt = {}, [None]

    def factor(result):
        used[quantity := re.sub(r"\.[abc]$", "", result.quantity)] = None  # three events come together
        return 2 if spoilt[0] in (quantity, None) else 1

    spoil(monkeypatch, factor)
    assert run(BY_NAME[name], shrinks=False).status == "failed" and used
    for spoilt[0] in list(used) if len(used) > 1 else ():
        assert run(BY_NAME[name], shrinks=False).status == "failed", spoilt


def test_a_gross_error_breaks_a_bound(monkeypatch):
    spoil(monkeypatch, lambda _: 100)
    assert run(BY_NAME["boehm_mohanty.error_estimate"]).reason.startswith("the bound is exceeded")


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        *NOT_CERTIFIED.items(),
        ("mohanty.dual_generator", (eq.Chain, "primal_chain", lambda chain: chain)),
        ("reich.time_reversal", (eq.Chain, "reversed", lambda chain: chain)),
        ("reich.time_reversal", (eq.Chain, "is_reversible", lambda chain: True)),
        ("reich.detailed_balance", (eq.Chain, "is_reversible", lambda chain: False)),
    ],
)
def test_a_wrong_answer_of_another_type_fails_the_claim(name, fault, monkeypatch):
    monkeypatch.setattr(*fault)
    assert run(BY_NAME[name]).reason.startswith("the sides differ")


@pytest.fixture
def wrong_from_state_2(monkeypatch):
    """The product's Bessel route loses a power of the load for end states from 2 on."""
    right = Bessel._rho_to
    monkeypatch.setattr(Bessel, "_rho_to", lambda route, power: right(route, min(power, 1)))


def test_a_fault_in_a_kernel_gives_exit_1_and_the_shrunk_input(wrong_from_state_2):
    result = audit("--json", "mohanty.bessel_form", "mohanty.rate_matrix")
    sound, failed = json.loads(result.out)["claims"]
    assert (result.status, sound["status"], failed["status"]) == (1, "holds", "failed")
    assert failed["input"] == "queue=MM1(arrival=1, service=2), i=0, j=2, t=1"


def test_the_table_says_how_to_repeat_a_failure(wrong_from_state_2):
    result = audit("mohanty.bessel_form", "--seed", 5, "--examples", 50)
    assert result.status == 1
    assert "i=0, j=2, t=1\n" in result.out and "failed: 1" in result.out
    assert "python -m proofs_check mohanty.bessel_form --seed 5 --examples 50" in result.out


def test_a_misprint_is_not_refuted_against_a_doubtful_truth(wrong_from_state_2):
    result = run(BY_NAME["mohanty.bessel_form_printed"])
    assert result.status == "failed" and "the true value is not established" in result.reason


def test_no_errata_page_comes_from_a_failed_run(wrong_from_state_2):
    result = audit("--errata")
    assert (result.status, result.out) == (1, "")
    assert "FAILED mohanty.bessel_form_printed" in result.err


def test_a_refusal_by_the_product_is_a_failure(monkeypatch):
    def refuse(route, origin, states):
        raise eq.LimitError("too hard")

    monkeypatch.setattr(Bessel, "transient", refuse)
    assert run(BY_NAME["mohanty.bessel_form"]).reason == "LimitError: too hard"


def test_a_true_but_wide_ball_is_a_failure(monkeypatch):
    monkeypatch.setattr("proofs_check.product.DIGITS", 10)
    assert run(BY_NAME["mohanty.bessel_form"]).reason.startswith("a ball is too wide")


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("mohanty.bessel_form_printed", {"i": 2}),
        ("boehm.boundary_recursion_printed", {"a": 0}),
        ("boehm_mohanty.generating_function_printed", {"m": 2}),
        ("boehm_mohanty.renewal_product_printed", {"i": 1}),
        ("boehm_mohanty.error_estimate_printed", {"u": (1, 1)}),
        ("runnenburg.none_leaves_given_printed", {"n": 1}),
    ],
)
def test_a_printed_form_is_not_refuted_where_it_is_right(name, change, monkeypatch):
    erratum = replace(BY_NAME[name], counterexample=BY_NAME[name].counterexample | change)
    monkeypatch.setattr(claims, "ENTRIES", (erratum,))
    result = audit("--json")
    (record,) = json.loads(result.out)["claims"]
    assert (result.status, record["status"]) == (1, "failed")
    assert record["reason"] == "the printed form is not refuted"


def test_a_claim_that_tests_nothing_fails():
    claim = BY_NAME["mohanty.rate_matrix"]
    assert run(replace(claim, sides=lambda **_: [])).reason == "nothing was compared"
    assert run(replace(claim, domain=st.nothing())).status == "failed"


E, TINY = exp(1), Fraction(1, 10**45)


@pytest.mark.parametrize(
    ("comparison", "fault"),
    [
        (Equal(a=Fraction(1, 3), b=Fraction(2, 6)), None),
        (Equal(a=1, b=1, c=1 + TINY**9), "the sides differ"),
        (Equal(a=1, b=ball(1)), "a side is not exact"),
        (Agree(a=E, b=E + within(TINY)), None),
        (Agree(a=E, b=E + TINY), "the sides differ"),
        (Agree(a=E * TINY, b=E * TINY + within(TINY / 10**30)), "a ball is too wide"),
        (Agree(a=0, b=within(TINY**2)), None),
        (Agree(a=0, b=within(TINY)), "a ball is too wide"),
        (Agree(a=within(TINY**2), b=within(TINY**2)), "a ball is too wide"),
        (Agree(a=1, b=ball(1) / within(1)), "a ball is unbounded"),
        (Near(a=E, b=E + TINY), None),
        (Near(a=E, b=E + TINY * 10**6), "the sides differ"),
        (AtMost(a=E, bound=3), None),
        (AtMost(a=E + TINY, bound=E), "the bound is exceeded"),
        (AtMost(a=Ball.between(1, 4), bound=3), "a ball is too wide"),
    ],
)
def test_comparisons(comparison, fault):
    assert comparison.fault() is None if fault is None else comparison.fault().startswith(fault)


def test_only_a_disjoint_value_is_refuted():
    comparison = Agree(a=E, b=E + within(TINY))
    assert comparison.refutes(E + 2 * TINY) and comparison.refutes(Ball.at_least(3))
    assert not comparison.refutes(E + TINY / 2) and not comparison.refutes(Ball.at_least(2))
