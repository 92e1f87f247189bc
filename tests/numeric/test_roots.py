import mpmath
import pytest
from flint import arb, fmpq

from exactqueue.numeric.roots import crossing
from tests.support import assert_bound_holds


@pytest.mark.parametrize("guess", [fmpq(1, 1000), fmpq(1), fmpq(10**9)])
def test_the_bound_of_a_crossing(guess):
    with mpmath.workdps(50):
        assert_bound_holds(lambda: crossing(lambda x: x * x, fmpq(2), guess), mpmath.sqrt(2))
        falling = lambda: crossing(lambda x: arb(-x).exp(), fmpq(1, 3), guess, rises=False)  # noqa: E731
        assert_bound_holds(falling, mpmath.log(3))
