"""The states of MAP/PH/c/K and their jumps. Busy servers are counted by phase."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from exactqueue.laws.arrivals import MAP
from exactqueue.laws.phases import Phases
from exactqueue.markov.process import Process
from exactqueue.markov.states import State
from exactqueue.markov.stationary.g_matrix import Blocks
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import require
from exactqueue.numeric.matrices import Matrix, fastest_rate, ones, row_sums, total

Busy = tuple[int, ...]
"""How many services are in each phase."""
Moves = list[tuple[Busy, fmpq]]


class Present(NamedTuple):
    level: int
    arrival: int
    busy: Busy


class Fresh(NamedTuple):
    """The state at time 0, which stands for a law of states at one level."""

    level: int


def _changed(busy: Busy, phase: int, by: int) -> Busy:
    return (*busy[:phase], busy[phase] + by, *busy[phase + 1 :])


def _entries(rates: Matrix) -> list[list[tuple[int, fmpq]]]:
    return [[(j, rate) for j, rate in enumerate(row) if rate > 0] for row in rates.tolist()]


class PhaseProcess(Process):
    """`first_phase` is the law of the arrivals' phase at time 0. `servers` are those that can be busy."""

    def __init__(
        self, arrivals: MAP, first_phase: Matrix, service: Phases, servers: int, capacity: int | None
    ) -> None:
        super().__init__(top=capacity, rise=1, fall=1, rise_rate=fmpq(max(row_sums(arrivals.D1))))
        self.arrivals, self._first_phase, self.service = arrivals, first_phase, service
        self.servers = min(servers, capacity or servers)
        self._quiet, self._arriving = _entries(arrivals.D0), _entries(arrivals.D1)
        self._moves, (self._starts,) = _entries(service.T), _entries(service.alpha)
        self._ends = service.exits.entries()
        self._of_services, self.blocks = cache(self._service_moves), cache(self._blocks)
        self._from_fresh = cache(self._fresh_jumps)

    @cached_property
    def service_mean(self) -> fmpq:
        return fmpq(total(self.service.alpha * self.service.stays))

    def width(self, level: int) -> int:
        """The number of states at a level."""
        return len(self._quiet) * math.comb(
            min(level, self.servers) + self.service.size - 1, self.service.size - 1
        )

    def states_below(self, level: int) -> int:
        busy, size = min(level, self.servers), self.service.size
        return len(self._quiet) * math.comb(busy + size - 1, size) + (level - busy) * self.width(busy)

    def lumped(self) -> "PhaseProcess":
        """The same queue, without phases that only disguise a Poisson stream or an exponential service."""
        arrivals, first_phase, service = self.arrivals, self._first_phase, self.service
        if len(set(row_sums(arrivals.D1))) == 1:
            arrivals, first_phase = MAP([[-arrivals.rate]], [[arrivals.rate]]), ones(1)
        if service.ratio[1].degree() == 1:
            service = Phases.exponential(1 / self.service_mean)
        return PhaseProcess(arrivals, first_phase, service, self.servers, self.top)

    def counts(self, level: int) -> list[Busy]:
        require("states", self.width(level), "States at one level of the queue")
        busy, size = min(level, self.servers), self.service.size
        cuts = combinations_with_replacement(range(busy + 1), size - 1)
        return [tuple(b - a for a, b in zip((0, *cut), (*cut, busy), strict=True)) for cut in cuts]

    def _above(self, level: int) -> int:
        """The level after an arrival."""
        return level if level == self.top else level + 1

    def _begun(self, busy: Busy) -> Moves:
        return [(_changed(busy, phase, 1), chance) for phase, chance in self._starts]

    def _service_moves(self, busy: Busy, is_waited_for: bool) -> tuple[Moves, Moves]:
        """The changes of phase, and the completions."""
        changes, completions = Moves(), Moves()
        for i, count in enumerate(busy):
            if count:
                rest = _changed(busy, i, -1)
                changes += [(_changed(rest, j, 1), count * rate) for j, rate in self._moves[i]]
                if rate := count * self._ends[i]:
                    following = self._begun(rest) if is_waited_for else [(rest, fmpq(1))]
                    completions += [(after, rate * chance) for after, chance in following]
        return changes, completions

    def _events(self, state: Present) -> Iterator[tuple[int, Present, fmpq]]:
        """Each with -1 for a completion, 1 for an arrival, admitted or not, and else 0."""
        level, phase, busy = state
        changes, completions = self._of_services(busy, level > self.servers)
        yield from ((-1, Present(level - 1, phase, after), rate) for after, rate in completions)
        yield from ((0, Present(level, phase, after), rate) for after, rate in changes)
        yield from ((0, Present(level, j, busy), rate) for j, rate in self._quiet[phase])
        for j, rate in self._arriving[phase]:
            if level < self.servers:
                yield from ((1, Present(level + 1, j, after), rate * p) for after, p in self._begun(busy))
            else:
                yield 1, Present(self._above(level), j, busy), rate

    def jumps(self, state: Present | Fresh) -> Iterator[tuple[State, fmpq]]:
        if isinstance(state, Fresh):
            return iter(self._from_fresh(state.level))
        return ((target, rate) for _, target, rate in self._events(state))

    def _fresh_jumps(self, level: int) -> list[tuple[State, fmpq]]:
        """Let a be the law at time 0, Q the generator, and M at least the exit rates of a's states.

        A state that leaves at the rates a(MI + Q) gives the row vector exp(-Mt) a + the integral of
        exp(-Ms) a(MI + Q) exp(Q(t - s)), which is a exp(Qt). So every function of the level keeps its mean.
        """
        fastest, rates = self.exit_bound(level), defaultdict[State, fmpq](fmpq)
        for busy in self.counts(level):
            chance = fmpq(math.factorial(sum(busy)))
            for count, p in zip(busy, self.service.alpha.entries(), strict=True):
                chance *= p**count / math.factorial(count)
            for phase, share in _entries(self._first_phase)[0] if chance else ():
                rates[state := Present(level, phase, busy)] += chance * share * fastest
                for target, rate in self.jumps(state):
                    rates[target] += chance * share * rate
                    rates[state] -= chance * share * rate
        return list(rates.items())

    def states(self, level: int) -> list[Present]:
        counts = self.counts(level)
        return [Present(level, phase, busy) for phase in range(len(self._quiet)) for busy in counts]

    def _blocks(self, level: int) -> Blocks:
        """They are the same at all levels above `servers`, which `blocks_at` relies on.

        At the top, `up` has the arrivals that are lost.
        """
        near = (max(level - 1, 0), level, self._above(level))
        places = [{state: j for j, state in enumerate(self.states(n))} for n in near]
        found = Blocks(*(fmpq_mat(len(places[1]), len(own)) for own in places))
        for state, i in places[1].items():
            for kind, target, rate in self._events(state):
                found[kind + 1][i, places[kind + 1][target]] += rate
                found.local[i, i] -= rate
        return found

    def blocks_at(self, level: int) -> Blocks:
        return self.blocks(min(level, self.servers + 1))

    def completions(self) -> tuple[Matrix, Matrix]:
        """While customers wait: the rates between the `counts`, without a completion and with one."""
        places = {busy: i for i, busy in enumerate(self.counts(self.servers))}
        found = fmpq_mat(len(places), len(places)), fmpq_mat(len(places), len(places))
        for busy, i in places.items():
            for rates, moves in zip(found, self._of_services(busy, True), strict=True):
                for after, rate in moves:
                    rates[i, places[after]] += rate
                    found[0][i, i] -= rate
        return found

    def level(self, state: Present | Fresh) -> int:
        return state.level

    def exit_bound(self, level: int | None) -> fmpq:
        busy = self.servers if level is None else min(level, self.servers)
        return fastest_rate(self.arrivals.D0) + busy * self.service.fastest

    def sufficient_level(self, named: int) -> int:
        """A higher level is first reached from below, and a lower one needs only services, which all end."""
        return named

    def size_estimate(self, ceiling: int, depth: int) -> int:
        return super().size_estimate(ceiling, depth) * self.width(ceiling)

    def ceiling(self, start: int, t: fmpq, bits: float) -> int:
        """Chernoff's heights, for the arrivals alone, and less the completions of busy servers."""
        import numpy as np

        unit = self.exit_bound(None)
        quiet, arriving, moves, renewing = (
            np.array([[rough(x / unit) for x in row] for row in rates.tolist()])
            for rates in (
                self.arrivals.D0,
                self.arrivals.D1,
                self.service.T,
                self.service.exits * self.service.alpha,
            )
        )
        nats, events, heights = 0.7 * bits + max(rough_log(unit * t), 0) + 1, rough(unit * t), []
        for u in 2.0 ** np.arange(-24, 4.5, 0.5):
            rising = np.linalg.eigvals(quiet + math.exp(u) * arriving).real.max()
            falling = np.linalg.eigvals(moves + math.exp(-u) * renewing).real.max() * rough(self.servers)
            heights.append(start + (nats + events * rising) / u)
            heights.append(max(start, self.servers) + (nats + events * max(rising + falling, 0)) / u)
        height = max(math.ceil(min(*heights, 1e100)), start + 1)
        return min(height, self.top or height)
