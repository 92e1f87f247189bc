"""The primitives of the many-server queue in equilibrium."""

from collections.abc import Sequence
from functools import cached_property

from flint import fmpq

from exactqueue.laws.times import NoTime, TimeLaw
from exactqueue.models._markov.description import Equilibrium, Wanted
from exactqueue.models._measures.primitives import Arrivals
from exactqueue.models._mmc.equilibrium import ManyServers
from exactqueue.models._mmc.queue import ServerPool
from exactqueue.models._mmc.waits import Service, Sojourn, Wait, Waits
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, undefined


class SteadyPool(Arrivals):
    """`servers` and `capacity` are as given, though the pool may never use so many. None is no limit."""

    def __init__(self, pool: ServerPool, servers: int | None, capacity: int | None) -> None:
        if not (pool.arrival or pool.service):
            raise InputError("With no arrivals and no service there is no equilibrium. Give a rate > 0.")
        self._pool, self._servers, self._capacity = pool, servers, capacity
        self._law = pool.limit(Wanted())

    @cached_property
    def _found(self) -> Equilibrium:
        """Poisson arrivals see the law over time. Those of N sources see the law of N - 1 (Engset)."""
        pool, law = self._pool, self._law
        if pool.sources is None or not pool.arrival:
            return law
        if isinstance(law, ManyServers):
            return ManyServers(
                pool.arrival, pool.service, law.servers, law.room, pool.abandon, 1, pool.sources - 1
            )
        if pool.top == pool.sources:
            raise InputError(
                "With service=0 every source ends up inside, and nobody arrives. Give a rate > 0."
            )
        return law

    def mean(self) -> Value:
        return self._law.mean()

    def variance(self) -> Value:
        return self._law.variance()

    def empty(self) -> Value:
        return self._law.probabilities([0])[0]

    def queue_mean(self) -> Value:
        return self._law.waiting if isinstance(self._law, ManyServers) else self.mean() - self._busy

    def queue_square(self) -> Value:
        """Under any other law the number waiting is constant."""
        law = self._law
        return (
            law.all_busy * law.queue.total(order=2) / law.total
            if isinstance(law, ManyServers)
            else self.queue_mean() ** 2
        )

    def queue_chance(self) -> Value:
        if isinstance(law := self._law, ManyServers):
            return law.all_busy * (law.queue.total() - 1) / law.total
        return fmpq(int(self.queue_mean() > 0))

    @property
    def _busy(self) -> Value:
        if isinstance(self._law, ManyServers):
            return self._law.busy
        return fmpq(self._pool.servers or 0) if self._pool.is_clogged else self.mean()

    def utilization(self) -> Value:
        if self._servers is None:
            raise undefined("With servers=inf no share of the servers is busy. Ask for stationary_mean.")
        return self._busy / self._servers

    def throughput(self) -> Value:
        return self._pool.service * self._busy if self._pool.service else fmpq(0)

    def admissions(self) -> Value:
        self._require_service()
        return self.throughput() + self._abandonments

    @property
    def _abandonments(self) -> Value:
        return self._pool.abandon * self.queue_mean() if self._pool.abandon else fmpq(0)

    def unhindered(self) -> tuple[Value, Value]:
        return fmpq(0), 1 / self._pool.service

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        return self._found.probabilities(states)

    def delay(self) -> Value:
        found = self._found
        if not isinstance(found, ManyServers) or found.room == 0:
            return fmpq(0)
        return fmpq(1) if found.room is None and not found.service else found.delayed / found.total

    def blocking(self) -> Value:
        return self._full(self._law)

    def loss(self) -> Value:
        return self._full(self._found)

    def _full(self, law: Equilibrium) -> Value:
        return fmpq(0) if self._capacity is None else law.probabilities([self._capacity])[0]

    def abandonment(self) -> Value:
        """The share of the admitted who abandon, times the share of arrivals who are admitted."""
        found = self._found
        if not self._pool.abandon or not isinstance(found, ManyServers) or found.room == 0:
            return fmpq(0)
        if not found.service:
            return 1 - self.loss()
        return self._abandonments / self.admissions() * (found.some_free + found.delayed) / found.total

    def _require_service(self) -> None:
        if not self._pool.service:
            raise InputError(
                "With service=0 nobody is ever served, and the load is infinite. Give a rate > 0."
            )

    @cached_property
    def _waits(self) -> Waits | None:
        """None if nobody waits."""
        self._require_service()
        found = self._found
        return Waits(found) if isinstance(found, ManyServers) and found.room != 0 else None

    def wait(self, of: str) -> TimeLaw:
        if of == "abandoning" and not (self._waits and self._pool.abandon):
            raise InputError("Here nobody abandons, so they have no wait. Give abandon > 0 and room to wait.")
        return Wait(self._waits, of) if self._waits else NoTime()

    def wait_mean(self, of: str) -> Value:
        is_little = of == "admitted" or (not self._pool.abandon and of != "abandoning")
        return super().wait_mean(of) if is_little else self.wait(of).moment(1)

    def sojourn(self) -> TimeLaw:
        return Sojourn(self._waits) if self._waits else Service(self._pool.service)

    def service_level(self, t: fmpq) -> Value:
        if waits := self._waits:
            return waits.served_by(t) / waits.found.total
        found = self._found
        return found.some_free / found.total if isinstance(found, ManyServers) and self._capacity else fmpq(1)
