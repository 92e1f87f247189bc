"""Hypothesis strategies for the parameters of any quantity."""

from collections.abc import Mapping
from random import Random

from exactqueue import catalogue
from exactqueue.claims.native import Native, binary_value
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.limits import current_limits, limits
from exactqueue.oracle.hunting.space import Space

try:
    from hypothesis import strategies as st
except ImportError:
    raise ImportError("exactqueue.strategies needs Hypothesis. Run: pip install hypothesis") from None

__all__ = ["nasty", "valid"]

_DRAWS = 12
_SECONDS_PER_TRUTH = 0.2


def valid(
    quantity: str, /, *, over: Mapping[str, object] | None = None, **fixed: object
) -> st.SearchStrategy[dict[str, Native]]:
    """Ordinary keyword arguments (floats, ints for counts, and laws) at which the quantity has a value.

    `fixed` parameters keep their value, and `over` maps names to `(low, high)` or to a list of values.
    """
    return _arguments(Space(quantity, fixed, over or {}, hard=False))


def nasty(
    quantity: str, /, *, over: Mapping[str, object] | None = None, **fixed: object
) -> st.SearchStrategy[dict[str, Native]]:
    """As `valid`, but from the hard regions: load near 1, tiny tails, long times and many servers."""
    return _arguments(Space(quantity, fixed, over or {}, hard=True))


def _arguments(space: Space) -> st.SearchStrategy[dict[str, Native]]:
    def has_value(arguments: dict[str, Native]) -> bool:
        # Only the model knows its domain. The limit is on estimated work, so the choice is repeatable.
        exact = {name: binary_value(value) for name, value in arguments.items()}
        with limits(work=min(current_limits().work, _SECONDS_PER_TRUTH)):
            outcomes = catalogue.Evaluator().outcomes([space.pilot(exact)])
        return isinstance(outcomes[0], Certified)

    def first_with_a_value(random: Random) -> dict[str, Native] | None:
        return next(filter(has_value, (space.arguments(space.draw(random)) for _ in range(_DRAWS))), None)

    drawn = st.randoms(use_true_random=False).map(first_with_a_value)
    return drawn.filter(lambda arguments: arguments is not None).map(lambda arguments: dict(arguments or {}))
