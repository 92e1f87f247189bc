import os
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import exactqueue as eq

# Erlang C for two servers is 2 r^2 / (1 + r) at load r, which is 1/3 at r = 1/2.
THIRD = {"arrival": 1, "service": 1, "servers": 2}


@pytest.mark.parametrize(
    "value",
    [
        1 / 3,
        1 / 3 + 3e-13,
        np.float64(1 / 3),
        np.array([[1 / 3]]),
        Fraction(1, 3),
        "0.333",
        Decimal("0.3333"),
        mpmath.mpf(1) / 3,
    ],
)
def test_equal(value):
    expected = eq.approx("mmc.delay", **THIRD)
    assert (value == expected, expected == value, value != expected) == (True, True, False)


@pytest.mark.parametrize(
    "value",
    [
        1 / 3 + 4e-13,
        0.333,
        np.float32(1 / 3),
        float("nan"),
        None,
        0,
        1,
        True,
        [1 / 3],
        np.array([1 / 3, 9]),
        "x",
    ],
)
def test_unequal(value):
    assert value != eq.approx("mmc.delay", **THIRD)


def test_tolerances_and_inputs():
    assert eq.approx("mmc.delay", **THIRD, rtol=1e-9, atol=1e-3) == 0.333
    assert eq.approx("mmc.delay", **THIRD, ulps=0.5) == 1 / 3
    load = 0.999999999
    assert load / (1 - load) != eq.approx("mm1.stationary_mean", arrival=load, service=1)
    assert load / (1 - load) == eq.approx("mm1.stationary_mean", arrival=load, service=1, inputs="double")
    assert (
        eq.approx("paths.ballot", a=60, b=59, slope=1)
        != eq.evaluate("paths.ballot", a=60, b=59, slope=1).exact + 1
    )


def test_an_mpf_is_its_bits_whatever_the_precision_in_force():
    with mpmath.workdps(60):
        third = mpmath.mpf(1) / 3
    assert third == eq.approx("mmc.delay", **THIRD, rtol=1e-50)
    for wrong in ("0.3", "0", "nan", "inf", "1e-99999999999"):
        assert mpmath.mpf(wrong) != eq.approx("mmc.delay", **THIRD)


def test_misuse_is_an_error_rather_than_a_pass():
    with pytest.raises(eq.ExactQueueError, match="checks nothing"):
        bool(eq.approx("mmc.delay", **THIRD))
    with pytest.raises(eq.InputError, match="rel"):
        eq.approx("mmc.delay", **THIRD, rel=1e-3)
    with pytest.raises(eq.InputError, match="load"):
        _ = eq.approx("mm1.stationary_mean", arrival=2, service=1) != 1.0


SUITE = """
import sys
import pytest

def test_unused_plugin_loads_nothing():
    assert LOADED == []

LOADED = [name for name in ("flint", "exactqueue.catalogue") if name in sys.modules]
import exactqueue

def test_wrong():
    assert 2 / 3 == exactqueue.approx("mmc.delay", arrival=1, service=1, servers=2)

@pytest.mark.exactqueue_table("loads.csv", "mm1.stationary_mean", service=1, rtol=1e-9)
def test_table(params, expected):
    assert min(params["arrival"] / (params["service"] - params["arrival"]), 5) == expected
"""


def test_the_plugin_in_someone_elses_suite(tmp_path):
    (tmp_path / "suite").mkdir()
    (tmp_path / "suite/test_theirs.py").write_text(SUITE)
    (tmp_path / "suite/loads.csv").write_text("lambda\n0.5\n0.9\n")
    (tmp_path / "suite/test_typo.py").write_text(
        "import pytest\n@pytest.mark.exactqueue_table('gone.csv')\ndef test_it(params, expected): pass"
    )
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--strict-markers",
        "--continue-on-collection-errors",
        "suite",
    ]
    environment = {name: text for name, text in os.environ.items() if not name.startswith("PYTEST")}
    out = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=environment).stdout
    assert "2 failed, 2 passed, 1 error" in out
    for line in (
        "true     0.33333333333333333333",
        "the complement",
        "test_table[arrival=0.9-service=1]",
        "Cannot read gone.csv",
    ):
        assert line in out
