"""The choice among methods that give the same value."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from exactqueue.numeric.context import extra_precision
from exactqueue.numeric.limits import current_limits, require_work

T = TypeVar("T", covariant=True)


@dataclass(frozen=True)
class Candidate(Generic[T]):
    """A method, ready to run, with estimates of its seconds and bytes. They never reach a result."""

    method: str
    seconds: float
    memory: float
    run: Callable[[], T]

    def require(self, what: str) -> None:
        require_work(self.seconds, what, self.memory)


def with_extra_bits(bits: float, run: Callable[[], T]) -> Callable[[], T]:
    """For a method that loses so many bits."""

    def precisely() -> T:
        with extra_precision(bits):
            return run()

    return precisely


Chosen = TypeVar("Chosen", bound=Candidate[object])


def cheapest(candidates: Iterable[Chosen]) -> Chosen:
    """The fastest of those that fit into the limit on memory, or else of all."""
    most = current_limits().memory
    return min(candidates, key=lambda candidate: (candidate.memory > most, candidate.seconds))
