import mpmath
import pytest
from flint import arb, fmpq

from exactqueue.numeric.context import working_precision
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.limits import require_work
from exactqueue.numeric.roots import crossing
from tests.support import assert_bound_holds, assert_holds


@pytest.mark.parametrize("guess", [fmpq(1, 1000), fmpq(1), fmpq(10**9)])
def test_the_bound_of_a_crossing(guess):
    with mpmath.workdps(50):
        assert_bound_holds(lambda: crossing(lambda x: x * x, fmpq(2), guess), mpmath.sqrt(2))
        falling = lambda: crossing(lambda x: arb(-x).exp(), fmpq(1, 3), guess, rises=False)  # noqa: E731
        assert_bound_holds(falling, mpmath.log(3))


@pytest.mark.parametrize("guess", [fmpq(1, 10**9), fmpq(300)])
def test_a_search_does_not_overshoot_into_refused_work(guess):
    def dear(x):
        require_work(float(100 * x), "so late a value")
        return x**40

    with working_precision(100):
        assert_holds(crossing(dear, fmpq(5) ** 40, guess, scale=fmpq(1)), 5, 25)
        with pytest.raises(LimitError):
            crossing(dear, fmpq(7) ** 40, guess, scale=fmpq(1))
