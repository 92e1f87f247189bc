"""Tests as they are gathered, their tails, and the sharing of one false-alarm rate among them."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray
from scipy import special

from exactqueue.oracle.simulation.result import Comparison

Array = NDArray[Any]
Family = Literal["means", "others", "summaries", "pooled"]
"""The families that have tests share the false-alarm rate equally, and so do the tests of each."""

NINE_IN_TEN = float(special.ndtri(0.9))


class Trial(NamedTuple):
    """A test with its own p. `reach` gives the relative bias that it sees 9 times in 10 at a level."""

    name: str
    where: str
    family: Family
    method: str
    p: float
    size: int
    estimate: float | None = None
    true_value: str | None = None
    reach: Callable[[float], float] | None = None


def adjusted(trials: Sequence[Trial], alpha: float) -> list[Comparison]:
    """Bonferroni's inequality, which holds under any dependence."""
    sizes, found = Counter(trial.family for trial in trials), []
    for trial in trials:
        assert trial.p >= 0, f"{trial.name} has no p"
        parts = len(sizes) * sizes[trial.family]
        found.append(
            Comparison(
                name=trial.name,
                where=trial.where,
                estimate=trial.estimate,
                true_value=trial.true_value,
                count=trial.size,
                p=min(trial.p * parts, 1.0),
                detectable=min(float(trial.reach(alpha / parts)), 1e300) if trial.reach else None,
                method=trial.method,
                is_consistent=trial.p * parts >= alpha,
            )
        )
    return found


def two_sided(below: float, above: float) -> float:
    return min(2 * float(below), 2 * float(above), 1.0)


def critical(level: float) -> float:
    """Of a two-sided normal test."""
    return -float(special.ndtri(level / 2))


def normal_reach(error: float, slack: float = 0) -> Callable[[float], float]:
    """For a relative standard error, where a relative bias of `slack` is excused."""
    return lambda level: (critical(level) + NINE_IN_TEN) * error + slack


def poisson_p(fewest: int, most: int, mean: float, slack: float) -> float:
    """Rounding leaves the count between `fewest` and `most`, and the mean within `slack`."""
    above = special.pdtrc(fewest - 1, mean + slack) if fewest else 1
    return two_sided(special.pdtr(most, max(mean - slack, 0)), above)


def binomial_p(fewest: int, most: int, size: int, chance: float) -> float:
    above = special.bdtrc(fewest - 1, size, chance) if fewest else 1
    return two_sided(special.bdtr(most, size, chance), above)
