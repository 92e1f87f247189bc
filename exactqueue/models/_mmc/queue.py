"""The many-server queue: its rates, and which limit law it has."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from flint import fmpq

from exactqueue.markov.process import Process
from exactqueue.markov.states import State
from exactqueue.markov.stationary.passage import Cut, Return
from exactqueue.markov.structure import Origin
from exactqueue.markov.walks import BirthsAndDeaths, SkipFree
from exactqueue.models._markov.description import Certainly, Equilibrium, Wanted
from exactqueue.models._mmc.equilibrium import ManyServers, PoissonLaw
from exactqueue.models._mmc.terms import Terms
from exactqueue.models._stability import require_stable
from exactqueue.models._walks.batch_equilibrium import Descent
from exactqueue.models._walks.returns import NEVER, ONE_BY_ONE, by_single_steps
from exactqueue.numeric.context import per_precision


@dataclass(frozen=True)
class ServerPool:
    """`servers` are those that can be busy, and `top` is the most who can be inside. None is no limit.

    With `sources`, `arrival` is the rate of each that is outside.
    """

    arrival: fmpq
    service: fmpq
    servers: int | None
    top: int | None
    abandon: fmpq
    sources: int | None = None

    @classmethod
    def of(
        cls, arrival: fmpq, service: fmpq, servers: float, capacity: float, abandon: fmpq, sources: float
    ) -> "ServerPool":
        """From counts that may be infinite."""
        busy, top, pool = map(
            finite_or_none, (min(servers, capacity, sources), min(capacity, sources), sources)
        )
        return cls(arrival, service, busy, top, abandon, pool)

    @property
    def is_plain_mm1(self) -> bool:
        return self.servers == 1 and self.top is None and not self.abandon

    @property
    def is_clogged(self) -> bool:
        """Whether nobody ever leaves."""
        return not self.service and not (self.abandon and self.servers != self.top)

    def death(self, n: int) -> fmpq:
        busy = n if self.servers is None else min(n, self.servers)
        return busy * self.service + (n - busy) * self.abandon

    @cached_property
    def process(self) -> "BirthsAndDeaths | _FiniteSources":
        if self.sources is not None and self.top is not None:
            return _FiniteSources(self, self.sources, self.top)
        steady_from = 0 if self.is_clogged else None if self.abandon else self.servers
        return BirthsAndDeaths(self.arrival, self.death, self.top, steady_from)

    def limit(self, wanted: Wanted) -> Equilibrium:
        servers, top = self.servers, self.top
        if not self.arrival:
            if self.service:
                return Certainly(0)
            start = wanted.needed_origin().level
            return Certainly(start if self.is_clogged else min(start, servers or 0))
        if top is None and (self.is_clogged or (servers and not self.abandon)):
            require_stable(self.arrival, (servers or 0) * self.service, "arrival/(servers * service)")
        if top is not None and self.is_clogged:
            return Certainly(top)
        if servers is None:
            return PoissonLaw(self.arrival / self.service)
        return self._many_servers(servers, max(wanted.values, 1))

    def cut(self, origin: Origin) -> Cut:
        """The mean time down from n + 1 is the weight of the states above n, over the flow down there."""
        level = max(self.servers or 0, *origin.absorbing)
        step = self.service if self.servers is None else self.abandon
        if self.top is None and not step:
            return by_single_steps(
                level, Descent(self.death(level), self.arrival, fmpq(0), ONE_BY_ONE), level
            )
        level = max(level, origin.level)

        def back_from(state: int) -> Return:
            if not (death := self.death(state)):
                return NEVER
            pool, last = (None if n is None else n - state for n in (self.sources, self.top))
            return Return({level: fmpq(1)}, Terms(self.arrival, death, step, pool, last).total() / death)

        return Cut(level, back_from)

    @per_precision
    def _many_servers(self, servers: int, values: int) -> ManyServers:
        """The measures of one queue share its law."""
        room = None if self.top is None else self.top - servers
        return ManyServers(self.arrival, self.service, servers, room, self.abandon, values, self.sources)


def finite_or_none(count: float) -> int | None:
    return count if isinstance(count, int) else None


class _FiniteSources(SkipFree):
    top: int

    def __init__(self, pool: ServerPool, sources: int, top: int) -> None:
        super().__init__(top=top, rise=int(pool.arrival > 0), fall=1, rise_rate=pool.arrival * sources)
        self._pool, self._sources = pool, sources

    def jumps(self, state: int) -> Iterator[tuple[State, fmpq]]:
        if state < self.top:
            yield state + 1, self._pool.arrival * (self._sources - state)
        if state > 0:
            yield state - 1, self._pool.death(state)

    def exit_bound(self, level: int | None) -> fmpq:
        """The exit rate is linear between these states."""
        highest = self.top if level is None else min(level, self.top)
        corners = {min(n, highest) for n in (0, self._pool.servers or 0, self.top - 1, self.top)}
        return max(sum((rate for _, rate in self.jumps(n)), fmpq(0)) for n in corners)

    def ceiling(self, start: int, t: fmpq, bits: float) -> int:
        """The same queue, with every source always outside, climbs at least as fast."""
        pool = self._pool
        return replace(pool, arrival=pool.arrival * self._sources, sources=None).process.ceiling(
            start, t, bits
        )

    def dual(self) -> Process:
        from exactqueue.markov.duality import dual_chain  # loads NumPy
        from exactqueue.markov.finite import FiniteChain

        return dual_chain(FiniteChain.of_process(self))
