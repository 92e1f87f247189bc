"""What a model must know of its equilibrium. Each kind offers what the one before it does, and more.

They may hold balls, so each serves one precision.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from flint import fmpq

from exactqueue.laws.times import TimeLaw
from exactqueue.numeric.context import Value


class Flow(ABC):
    """The number in the system, and the rates at which customers pass through."""

    @abstractmethod
    def mean(self) -> Value: ...

    @abstractmethod
    def variance(self) -> Value: ...

    @abstractmethod
    def empty(self) -> Value: ...

    @abstractmethod
    def throughput(self) -> Value: ...

    @abstractmethod
    def unhindered(self) -> tuple[Value, Value]:
        """At an arrival rate of 0: the mean wait and sojourn of one who came all the same."""

    def admissions(self) -> Value:
        """The rate at which customers enter."""
        return self.throughput()

    def sojourn_mean(self) -> Value:
        """Little's law."""
        return self.unhindered()[1] if (rate := self.admissions()) == 0 else self.mean() / rate


class Queueing(Flow):
    """Customers are served one by one, so each is either waiting or in service."""

    @abstractmethod
    def queue_mean(self) -> Value: ...

    @abstractmethod
    def utilization(self) -> Value: ...

    def wait_mean(self, of: str) -> Value:
        """Little's law, for the admitted."""
        return self.unhindered()[0] if (rate := self.admissions()) == 0 else self.queue_mean() / rate


class Arrivals(Queueing):
    """What arrivals find, and how long they stay."""

    @abstractmethod
    def at_arrival(self, states: Sequence[int]) -> list[Value]: ...

    @abstractmethod
    def delay(self) -> Value: ...

    @abstractmethod
    def blocking(self) -> Value: ...

    @abstractmethod
    def loss(self) -> Value: ...

    @abstractmethod
    def queue_square(self) -> Value:
        """The mean square of the number waiting, over time."""

    @abstractmethod
    def queue_chance(self) -> Value:
        """The share of time in which somebody waits."""

    @abstractmethod
    def wait(self, of: str) -> TimeLaw: ...

    @abstractmethod
    def sojourn(self) -> TimeLaw: ...

    def service_level(self, t: fmpq) -> Value:
        return (1 - self.loss()) * self.wait("admitted").cdf(t)

    def wait_quantile(self, level: fmpq, of: str) -> Value:
        return self.wait(of).quantile(level)
