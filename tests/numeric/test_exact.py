"""Numbers come in exactly, or not at all."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq, fmpz
from hypothesis import given
from hypothesis import strategies as st

import exactqueue as eq
from exactqueue.numeric.exact import exact_text, rational, to_fraction


@pytest.mark.parametrize(
    "value",
    [
        "0.9",
        " .90 ",
        "9/10",
        "+9e-1",
        "1.8/2",
        0.9,
        Decimal("0.9"),
        Fraction(9, 10),
        np.float32(0.9),
        np.float64(0.9),
    ],
)
def test_every_form_of_nine_tenths(value):
    assert rational(value) == fmpq(9, 10)


def test_whole_numbers_and_binary_values():
    assert rational(np.int8(7)) == rational(fmpz(7)) == rational("7.") == 7
    assert rational(Fraction(0.1)) == fmpq(3602879701896397, 2**55)
    assert rational("1" + "0" * 5000) == fmpz(10) ** 5000


@pytest.mark.parametrize(
    "value",
    ["", ".", "nan", "inf", "1/0", "1/2/3", "1e", "1_0", "2**3", "٣", float("nan"), True, 1j, None, arb(1)],
)
def test_anything_else_is_refused_by_name(value):
    with pytest.raises(eq.InputError, match=r"^arrival"):
        rational(value, "arrival")


def test_a_huge_exponent_is_refused_before_it_is_expanded():
    with pytest.raises(eq.LimitError, match="--limit exponent"):
        rational("1e999999999")
    with eq.limits(exponent=20000):
        assert rational("1e-20000") == fmpq(10) ** -20000


@given(st.fractions(), st.integers(-40, 40) | st.sampled_from([-12000, 12000]))
def test_text_reads_back(value, power):
    number = fmpq(value.numerator, value.denominator) * fmpq(10) ** power
    assert rational(exact_text(number)) == number
    assert to_fraction(number) == value * Fraction(10) ** power
