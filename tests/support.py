"""Assertions and runners that the tests share."""

import contextlib
import io
import json
import re
import shlex
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import mpmath
import pytest
from flint import arb, fmpq

import exactqueue as eq
from exactqueue.cli import main
from exactqueue.markov.kernel.library import loaded
from exactqueue.numeric.context import forced_truncation, working_precision

ROOT = Path(__file__).parent.parent
needs_kernel = pytest.mark.skipif(loaded()[0] is None, reason="there is no compiled kernel")
FAULTS = ROOT / "tests" / "faults"


def fraction(value):
    """An exact Fraction from text, fmpq, mpf or any Python number."""
    if isinstance(value, fmpq):
        return Fraction(int(value.p), int(value.q))
    if isinstance(value, mpmath.mpf):
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(Decimal(value)) if isinstance(value, str) and "/" not in value else Fraction(value)


def ends(value):
    """The exact ends of a Certified, a ball or a rational."""
    if isinstance(value, eq.Certified):
        return value.lower, value.upper
    if isinstance(value, arb):
        assert value.is_finite()
        middle, radius = fraction(value.mid().fmpq()), fraction(value.rad().fmpq())
        return middle - radius, middle + radius
    return fraction(value), fraction(value)


def assert_holds(value, truth, digits, truth_digits=None):
    """`value` encloses `truth` (itself good to `truth_digits`, default digits + 2) and is narrow."""
    (low, high), truth = ends(value), fraction(truth)
    slack = abs(truth) / 10 ** (truth_digits or digits + 2)
    assert low - slack <= truth <= high + slack, f"{value} misses {float(truth)!r}"
    assert high - low <= 10 * abs(truth) / 10**digits, f"{value} is too wide"


def assert_bound_holds(enclose, truth, cuts=(1, 3, 6, 10, 16), truth_digits=35):
    """Run `enclose()` with its series cut early, then at low precision: it must still hold `truth`.

    The balls must also shrink: cut at 60 bits, the ball has 9 digits.
    """
    truth = fraction(truth)
    slack = abs(truth) / 10**truth_digits
    for precision, cut in [*((200, cut) for cut in cuts), (24, 24), (40, 40)]:
        with working_precision(precision), forced_truncation(cut):
            ball = enclose()
        if precision == 200 or not isinstance(ball, arb) or ball.is_finite():
            low, high = ends(ball)
            assert low - slack <= truth <= high + slack, f"{ball} misses at precision {precision}, cut {cut}"
    with working_precision(200), forced_truncation(60):
        assert_holds(enclose(), truth, 9, truth_digits)


def cases(file, *prefixes):
    """The reference cases of tests/cases/FILE.jsonl whose quantity starts with one of `prefixes`."""
    rows = map(json.loads, (ROOT / "tests" / "cases" / f"{file}.jsonl").read_text().splitlines())
    return [row for row in rows if row["quantity"].startswith(prefixes or "")]


def assert_case(case, method=None):
    """A case is right to 38 digits, and exact if it is written as a fraction or a whole number."""
    value = eq.evaluate(case["quantity"], **case["params"], digits=42, method=method)
    if "." not in case["value"]:
        assert value.exact == fraction(case["value"])
    assert_holds(value, case["value"], 40, truth_digits=39)


class Run(NamedTuple):
    status: int
    out: str
    err: str


def run(*words):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(word) for word in words])
            status = 0
        except SystemExit as stop:
            status = stop.code or 0
    return Run(status, out.getvalue(), err.getvalue())


def suggested(message):
    """The words of the command that a message says to run, after the program's name. Or None."""
    found = re.search(r"run:\n  exactqueue (.*)", message)
    return found and shlex.split(found[1])
