"""A server that is switched on at a threshold: its process and its limit law."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from exactqueue.markov.facts import GeometricTail
from exactqueue.markov.process import Process, climb_estimate
from exactqueue.markov.states import LOST, State
from exactqueue.models._markov.description import Equilibrium
from exactqueue.numeric.context import Value
from exactqueue.numeric.costs.rationals import power


class Policy(NamedTuple):
    arrival: fmpq
    service: fmpq
    threshold: int


class Phase(NamedTuple):
    present: int
    is_busy: bool
    cycles: int = 0


class Switched(Process):
    """With `last_cycle` the switch-ons are counted, and a later one ends the process."""

    def __init__(self, policy: Policy, last_cycle: int | None) -> None:
        self._arrival, self._service, self._threshold = policy.arrival, policy.service, policy.threshold
        self._last_cycle = last_cycle
        fall = 1 if last_cycle is None else None
        super().__init__(top=None, rise=int(policy.arrival > 0), fall=fall, rise_rate=policy.arrival)

    def level(self, state: Phase) -> int:
        return state.present

    def jumps(self, state: Phase) -> Iterator[tuple[State, fmpq]]:
        present, is_busy, cycles = state
        if is_busy:
            yield Phase(present - 1, present > 1, cycles), self._service
        if is_busy or present + 1 < self._threshold:
            yield Phase(present + 1, is_busy, cycles), self._arrival
        elif cycles == self._last_cycle:
            yield LOST, self._arrival
        else:
            yield Phase(present + 1, True, 0 if self._last_cycle is None else cycles + 1), self._arrival

    def exit_bound(self, level: int | None) -> fmpq:
        return self._arrival + self._service

    def ceiling(self, start: int, t: fmpq, bits: float) -> int:
        unserved = climb_estimate([(1, self._arrival)], fmpq(0), t, bits)
        served = climb_estimate([(1, self._arrival), (-1, self._service)], fmpq(0), t, bits)
        return min(start + unserved, max(start, self._threshold) + served)

    def tail_bound(self, start: int) -> GeometricTail | None:
        """Above the threshold the server is on, and the queue is M/M/1."""
        if not 0 < self._arrival < self._service:
            return None
        return GeometricTail(max(start, self._threshold), self._arrival / self._service)

    def sufficient_level(self, named: int) -> int:
        return max(named, self._threshold) + 1

    def size_estimate(self, ceiling: int, depth: int) -> int:
        cycles = min(self._last_cycle or 0, depth // self._threshold) + 1
        return cycles * (super().size_estimate(ceiling, depth) + min(self._threshold, depth))


@dataclass(frozen=True)
class Marks:
    server: str
    cycle: int | None

    def __call__(self, state: Phase) -> bool:
        return self.server in ("any", "busy" if state.is_busy else "idle") and self.cycle in (
            None,
            state.cycles,
        )


@dataclass
class Balanced(Equilibrium):
    rho: fmpq
    threshold: int
    values: int

    def of_phase(self, present: int, is_busy: bool) -> Value:
        rho, n = self.rho, self.threshold
        if not is_busy:
            return (1 - rho) / n if present < n else fmpq(0)
        return (
            power(rho, max(1, present - n + 1), self.values)
            * (1 - power(rho, min(present, n), self.values))
            / n
        )

    def probabilities(self, levels: Sequence[int]) -> list[Value]:
        return [self.of_phase(n, False) + self.of_phase(n, True) for n in levels]

    def of_states(self, states: Sequence[Phase]) -> list[Value]:
        return [self.of_phase(phase.present, phase.is_busy) for phase in states]

    def between(self, run: range) -> Value:
        """A level n has (1 - rho^(n+1))/N below the threshold N, and from there on falls by rho."""
        rho, n = self.rho, self.threshold
        below, above = range(run.start, min(run.stop, n)), range(max(run.start, n), run.stop)
        parts = []
        if below:
            parts.append(
                (len(below) - power(rho, below.start + 1) * (1 - power(rho, len(below))) / (1 - rho)) / n
            )
        if above:
            parts.append(self.of_phase(above.start, True) * (1 - power(rho, len(above))) / (1 - rho))
        return sum(parts, fmpq(0))

    def mean(self) -> Value:
        return self.rho / (1 - self.rho) + fmpq(self.threshold - 1, 2)

    def variance(self) -> Value:
        """The count is that of M/M/1, plus an independent one that is uniform on 0..N-1."""
        return self.rho / (1 - self.rho) ** 2 + fmpq(self.threshold**2 - 1, 12)
