"""`table`: a quantity over a grid."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

from exactqueue import catalogue
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import ExactQueueError
from exactqueue.numeric.precision import DEFAULT_DIGITS, checked_digits
from exactqueue.tabulation.grids import Grid
from exactqueue.tabulation.sharing import Stretch, completed
from exactqueue.tabulation.workers import workers

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _outcomes(digits: int, method: str | None, requests: list[catalogue.Request]) -> list[catalogue.Outcome]:
    return catalogue.Evaluator().outcomes(requests, digits, method)


def table(
    quantity: str,
    /,
    over: Mapping[str, object] | None = None,
    *,
    digits: int = DEFAULT_DIGITS,
    method: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: "Executor | None" = None,
    **params: object,
) -> Iterator[Certified]:
    grid, digits = Grid(quantity, params, over or {}), checked_digits(digits)
    with workers(jobs, scheduler, executor) as mapper:
        stretches = (Stretch[catalogue.Outcome](points, {}) for points in grid.stretches(digits))
        for _, outcome in completed(stretches, partial(_outcomes, digits, method), mapper, grid.size):
            if isinstance(outcome, ExactQueueError):
                raise outcome
            yield outcome
