"""Verdicts against Fractions, for any claim, tolerance, order and way of spreading the work."""

import math
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from multiprocessing import get_context
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactqueue as eq
from tests.support import FAULTS, run

COUNT = math.comb(54, 28) - math.comb(54, 33)  # by reflection
REFLECTION = {"a": 28, "b": 26, "gap": 5}
FOUR_NINTHS = {"arrival": 2, "service": 1, "servers": 3}


class Row(NamedTuple):
    line: str
    truth: Fraction
    text: str
    is_count: bool

    @property
    def claimed(self):
        return Fraction(self.text if "/" in self.text else Decimal(self.text))

    @property
    def digits(self):
        return 0 if self.is_count or "/" in self.text else len(Decimal(self.text).as_tuple().digits)


@st.composite
def rows(draw):
    nudge = draw(st.sampled_from([0, 0, 1, -1, 2, -2, 1000, 10**4]))
    if draw(st.integers(0, 3)) == 0:
        a = draw(st.integers(20, 34))
        truth = math.comb(2 * a, a) - math.comb(2 * a, a + 5)
        text = str(truth + nudge)
        return Row(f"paths.reflection,,,,{a},{a},5,{text}", Fraction(truth), text, True)
    load, state = Fraction(draw(st.integers(1, 98)), 99), draw(st.integers(0, 9))
    truth = (1 - load) * load**state
    digits = draw(st.sampled_from([2, 4, 12, 14, 15, 16, 17, 18, 25]))
    near = Context(prec=digits).divide(truth.numerator, truth.denominator)
    power = near.adjusted() - digits + 1
    number = Decimal(f"{max(int(Fraction(near) / Fraction(10) ** power) + nudge, 10)}e{power}")
    off = truth * (1 + Fraction(nudge, 10**20))
    text = draw(st.sampled_from([f"{number:f}", f"{number:e}", f"{off.numerator}/{off.denominator}"]))
    return Row(f"mm1.stationary,{load},1,{state},,,,{text}", truth, text, False)


tolerances = st.dictionaries(
    st.sampled_from(["rtol", "atol"]), st.sampled_from(["0", "1e-20", "1e-15", "1e-12", "0.001"])
)


def passes(row, tolerance, holds_doubles):
    error = abs(row.claimed - row.truth)
    if tolerance:
        allowed = {"rtol": row.truth, "atol": 1}
        return any(error <= Fraction(text) * allowed[name] for name, text in tolerance.items())
    if row.is_count or "/" in row.text:
        return error == 0
    return error <= (row.truth / 10**12 if holds_doubles else Fraction(10) ** Decimal(row.text).as_tuple()[2])


@settings(max_examples=100)
@given(st.lists(rows(), min_size=1, max_size=6), tolerances, st.randoms(), st.booleans())
def test_files(tmp_path_factory, claims, tolerance, random, is_spread):
    path, found = tmp_path_factory.mktemp("claims") / "claims.csv", []
    random.shuffle(claims)
    path.write_text(
        "\n".join(["quantity,arrival,service,state,a,b,gap,value", *(row.line for row in claims)])
    )
    with ThreadPoolExecutor(2) as pool:
        eq.check(path, **tolerance, each_row=found.append, executor=pool if is_spread else None)
    holds_doubles = 15 <= max(row.digits for row in claims) <= 17
    for row, judged in zip(claims, found, strict=True):
        assert judged.verdict == ("certified" if passes(row, tolerance, holds_doubles) else "refuted"), row
        error = abs(row.claimed - row.truth) / row.truth
        bound = Context(prec=2, rounding=ROUND_CEILING).divide(error.numerator, error.denominator)
        assert Decimal(judged.relative_error) == bound
        assert not error or Fraction(1, 10) < error * 10**judged.correct_digits


@settings(max_examples=100)
@given(rows(), tolerances, st.randoms())
def test_approx_in_any_order_of_calls(row, tolerance, random):
    quantity, *cells, _ = row.line.split(",")
    params = {k: v for k, v in zip(["arrival", "service", "state", "a", "b", "gap"], cells, strict=True) if v}
    expected, exact = eq.approx(quantity, **params, **tolerance), str(row.claimed.numerator)
    exact += f"/{row.claimed.denominator}"
    calls = [
        (row.text, passes(row, tolerance, False)),
        (row.claimed, passes(row._replace(text=exact), tolerance, False)),
    ]
    if "/" not in row.text:
        calls.append((Decimal(row.text), calls[0][1]))
    if not row.is_count:
        double = float(row.claimed)
        calls.append((double, passes(row._replace(text=str(Decimal(double))), tolerance, True)))
    random.shuffle(calls)
    assert [value == expected for value, _ in calls] == [verdict for _, verdict in calls]


def test_a_count_is_never_taken_for_a_double():
    expected = eq.approx("paths.reflection", **REFLECTION)
    for form in (int, str, float, Decimal, Fraction, "{:.15e}".format, "{:.1f}".format):
        assert form(COUNT) == expected and form(COUNT + 1000) != expected and form(COUNT + 1) != expected
    huge, expected = math.comb(100, 50) - math.comb(100, 55), eq.approx("paths.reflection", a=50, b=50, gap=5)
    assert float(huge) == expected and f"{huge:.16e}" == expected
    assert math.nextafter(float(huge), 0) != expected and int(float(huge)) != expected


def test_a_hunt_finds_a_count_that_is_nearly_right():
    result = eq.hunt("paths.reflection", lambda a, b, gap: COUNT + 1000.0, **REFLECTION)
    assert result.finding.failure == "wrong" and "rtol" not in result.test


def test_text_and_decimals_claim_their_digits():
    expected = eq.approx("mmc.delay", **FOUR_NINTHS)
    assert expected != "0.444444444444400" and expected != Decimal("0.444444444444400")
    assert expected == "0.444444444444444" and expected == 0.4444444444444
    tiny = eq.approx("mm1.stationary", arrival="0.1", service=1, state=8)
    assert tiny == "0.0000001" and tiny == Decimal("1E-7")


def test_approx_remembers_nothing():
    nearly_one = eq.approx("mm1.passage_cdf", arrival=0, service=1, start=1, t=62)
    assert [nearly_one == value for value in (1, Fraction(1), 1)] == [True, False, True]


def test_an_error_just_past_the_tolerance_shows_as_past_it():
    lines = eq.approx("mmc.delay", **FOUR_NINTHS, rtol=1e-12).explain(
        Fraction(4, 9) * Fraction("1.000000000001001")
    )
    assert "is refuted" in lines[0] and "relative error 1.1e-12, 11 correct digits" in lines[3]


@pytest.mark.parametrize("in_a_column", [True, False])
def test_a_worker_never_reads_its_own_files(in_a_column, saved):
    os.mkdir("theirs")
    for folder, rate in ((".", 3), ("theirs", 2)):
        saved(f"{folder}/chain.csv", f"from,to,rate\n0,1,2\n1,0,{rate}\n")
        saved(f"{folder}/deaths.txt", str(rate))
    with ProcessPoolExecutor(1, get_context("spawn"), os.chdir, [os.path.abspath("theirs")]) as pool:
        for quantity, name, text, more in (
            ("chain.stationary", "file", "chain.csv", {}),
            ("birth_death.stationary", "deaths", "@deaths.txt", {"births": 2}),
        ):
            head, cell = (f"{name},", f"{text},") if in_a_column else ("", "")
            saved("claims.csv", f"{head}state,value\n{cell}0,0.5000\n{cell}0,0.6000\n")
            found, fixed = [], more | ({} if in_a_column else {name: text})
            eq.check("claims.csv", quantity, **fixed, executor=pool, each_row=found.append)
            assert [row.verdict for row in found] == ["refuted", "certified"]


def test_blocking_without_a_capacity_says_so():
    words = "check", FAULTS / "loss_no_capacity.csv", "mmc.blocking"
    result = run(*words)
    assert result.status == 1 and "no capacity is given" in result.out
    assert "likely cause: capacity is missing" in result.out
    assert run(*words, "capacity=servers").status == 0
    given = "mmc.blocking", "arrival=2", "service=1"
    assert "note: no capacity" in run("eval", *given, "servers=3").err
    assert "note: no capacity" in run("table", *given, "--over", "servers=3,4").err
    assert run("eval", *given, "servers=2", "capacity=servers", "-d", 3) == (0, "0.400\n", "")
    with pytest.warns(UserWarning, match="capacity=servers"):
        assert eq.MMC(1, 1, 2).blocking() == 0
