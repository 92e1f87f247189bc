"""Rounding against Decimal, and against Python's correctly rounded division."""

import decimal
import math
from decimal import Decimal
from fractions import Fraction

import pytest
from flint import arb, fmpq, fmpz
from hypothesis import example, given, settings
from hypothesis import strategies as st

from exactqueue.numeric.context import working_precision
from exactqueue.numeric.enclosure import Enclosure
from exactqueue.numeric.rounding import round_decimal, round_double
from tests.support import ends, fraction

many_examples = settings(max_examples=10 * settings().max_examples)
MODES = {0: decimal.ROUND_HALF_EVEN, -1: decimal.ROUND_FLOOR, 1: decimal.ROUND_CEILING}
nudges = st.sampled_from([0, Fraction(1, 10**90), -Fraction(1, 10**90)])
long_integers = st.integers(-(10**60), 10**60)


def as_fmpq(value):
    return fmpq(value.numerator, value.denominator)


def by_decimal(value, digits, direction=0):
    context = decimal.Context(digits, MODES[direction], Emin=-(10**9), Emax=10**9)
    return context.divide(Decimal(value.numerator), Decimal(value.denominator))


@st.composite
def values_and_digits(draw):
    """Any rational, or one on or beside a tie or a power of ten."""
    digits = draw(st.integers(1, 45))
    tie = st.integers(10 ** (digits - 1), 10**digits - 1).map(lambda n: n + Fraction(1, 2))
    anything = st.builds(Fraction, long_integers, st.integers(1, 10**60))
    value = draw(anything | tie | st.sampled_from([Fraction(1), 10**digits - Fraction(1, 2)])) + draw(nudges)
    scale = Fraction(10) ** draw(st.integers(-50, 50) | st.sampled_from([-5000, 5000]))
    return draw(st.sampled_from([1, -1])) * value * scale, digits


@many_examples
@given(values_and_digits(), st.sampled_from([0, -1, 1]))
def test_decimals_are_those_of_decimal(drawn, direction):
    value, digits = drawn
    printed = Decimal(str(round_decimal(as_fmpq(value), digits, direction)))
    assert printed == by_decimal(value, digits, direction)
    assert len(printed.as_tuple().digits) == (digits if value else 1)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        ("1/8", 2, "0.12"),
        ("3/8", 2, "0.38"),
        ("0.99999", 3, "1.00"),
        ("999.5", 3, "1.00e3"),
        ("-123", 3, "-123"),
        ("0.0001234", 2, "0.00012"),
        ("0.00001234", 1, "1e-5"),
        ("1e-5000", 3, "1.00e-5000"),
    ],
)
def test_layout(value, digits, text):
    assert str(round_decimal(as_fmpq(fraction(value)), digits)) == text


@many_examples
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([0, 0.25, 0.5, -0.5]), nudges)
@example(0.0, 0.5, 0)
@example(5e-324, 0.5, 0)
@example(2.0**-1022, -0.5, 0)
@example(1.0, -0.25, 0)
@example(1.7976931348623157e308, 0.5, 0)
@example(1.7976931348623157e308, 0.5, -Fraction(1, 10**90))
def test_doubles_are_those_of_integer_division(near, ulps, nudge):
    value = Fraction(near) + (Fraction(ulps) + nudge) * Fraction(math.ulp(near))
    try:
        expected = value.numerator / value.denominator
    except OverflowError:
        expected = math.inf if value > 0 else -math.inf
    assert round_double(as_fmpq(value)) == expected


@many_examples
@given(
    long_integers, st.integers(-300, 300), st.integers(0, 2**29), st.integers(-600, 300), st.integers(2, 300)
)
def test_an_enclosure_holds_its_ball_and_little_more(middle, exponent, radius, radius_exponent, bits):
    with working_precision(300):
        ball = arb((middle, exponent), (radius, radius_exponent))
    enclosure, (low, high) = Enclosure.of(ball, bits), ends(ball)
    below, above = map(fraction, enclosure.bounds())
    unit = 4 * max(abs(low), abs(high)) / 2**bits
    assert low - unit <= below <= low <= high <= above <= high + unit
    again = ends(enclosure.ball())
    assert again[0] <= below <= above <= again[1]


@many_examples
@given(values_and_digits(), st.integers(1, 320), st.integers(-2, 2), st.sampled_from([0, 1, 3, 2**100]))
@example((Fraction(1, 8), 2), 9, 0, 1)
@example((Fraction(3, 8), 2), 9, -1, 1)
@example((Fraction(997, 1000), 2), 30, 0, 2**23)
@example((Fraction(96, 100), 2), 30, 0, 2**26)
def test_each_end_of_an_enclosure_is_rounded_as_by_decimal(drawn, places, offset, width):
    value, digits = drawn
    low = math.floor(value * 2**places) + offset
    found = Enclosure(fmpz(low), fmpz(low + width), -places).decimals(digits)
    for end, rounded in zip((low, low + width), found, strict=True):
        assert Decimal(str(rounded)) == by_decimal(Fraction(end, 2**places), digits)
        assert len(str(abs(rounded.mantissa))) == (digits if end else 1)


@pytest.mark.parametrize("power", [-(10**15), -30000, 30000])
def test_huge_exponents_are_rounded_without_their_rationals(power):
    with working_precision(200):
        enclosure = Enclosure.of(arb(10) ** power * 2 / 3, 200)
    assert set(map(str, enclosure.decimals(5))) == {f"6.6667e{power - 1}"}
    assert [str(end)[:6] for end in enclosure.decimals(5, outward=True)] == ["6.6666", "6.6667"]
    assert enclosure.double() == (0.0 if power < 0 else math.inf)
