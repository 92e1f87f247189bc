"""The number in the system, through one period at a time.

The law is carried as exact masses that are nowhere above the true ones. What they lack of a total of 1 is
the `deficit`: the paths that left the window of states, a stationary start's tail, and all rounding. Every
quantity is linear and monotone in the law. So it is its value on the masses, plus that on some measure whose
total is the deficit. Mass is only ever lost, so the deficit at the end of a stretch serves throughout it.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from flint import arb, ctx, fmpq, fmpz

from exactqueue.markov.generator import Generator, Start
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.sparse import Array, Sparse, exact_array
from exactqueue.markov.transient.methods import Methods
from exactqueue.markov.walks import BirthsAndDeaths
from exactqueue.models._schedule.periods import Period, Plan
from exactqueue.numeric.context import truncation_bits
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import checkpoint, require
from exactqueue.numeric.series.remainders import geometric_rest, positive_rest
from exactqueue.numeric.special.poisson import moment_rest, poisson_span

_LN2 = math.log(2)
_BLOCKS, _MOST_GUESSED = 4, 10**6


class Law(NamedTuple):
    """State n has at least the probability counts[n]/2**places."""

    counts: list[int]
    places: int

    @classmethod
    def below(cls, masses: Iterable[arb]) -> "Law":
        """The highest states are dropped while they hold next to nothing."""
        places = ctx.prec + 16
        scale = arb((1, places))
        counts = [max(int((mass * scale).lower().floor().unique_fmpz() or 0), 0) for mass in masses]
        spare = 1 << max(places - truncation_bits(), 0)
        while len(counts) > 1 and (spare := spare - counts[-1]) >= 0:
            counts.pop()
        return cls(counts, places)

    @property
    def deficit(self) -> arb:
        return arb(((1 << self.places) - sum(self.counts), -self.places))

    def total(self, weighted: Iterable[tuple[int, int]]) -> arb:
        """The sum of mass times weight, over pairs of a state and its weight."""
        return arb((sum(self.counts[n] * weight for n, weight in weighted), -self.places))

    def logs(self) -> list[float]:
        return [math.log(count) - self.places * _LN2 if count else -math.inf for count in self.counts]


class Beginning(NamedTuple):
    """The law at time 0, with bounds on P(Q > top) and E[Q; Q > top]."""

    law: Law
    top: int
    tail: arb
    tail_mean: arb

    @classmethod
    def of(cls, plan: Plan) -> "Beginning":
        least, most = plan.first
        if least == most:
            require("states", least, "States at the start")
            return cls(Law([0] * least + [1], 0), least, arb(0), arb(0))
        # The weights have the ratios arrival/death(n), which never rise, and their sum is at least `total`.
        arrival, staff, _ = plan.periods[0]
        weights, total, small = [arb(1)], arb(1), arb((1, -truncation_bits()))
        rest = excess = arb(0)
        while (n := len(weights)) <= most:
            ratio = arrival / staff.death(n)
            if ratio < 1 and (bound := geometric_rest(weights[-1], ratio)) * n < total * small:
                rest, excess = bound, bound / (1 - ratio)
                break
            if n % 4096 == 0:
                require("states", _BLOCKS * n, "States for the stationary start")
                checkpoint()
            weights.append(weights[-1] * ratio)
            total += weights[-1]
        top, whole = len(weights) - 1, total + positive_rest(rest)
        law = Law.below(weight / whole for weight in weights)
        return cls(law, top, rest / total, (top * rest + excess) / total)

    def missing_mean(self, deficit: arb, arrived: fmpq, capacity: int | float) -> arb:
        """A bound on E[Q; D], for an event D of that chance, until so many have arrived on average.

        Q is at most X = Q(0) + N, for an independent Poisson N. With L = top + last, E[Q; D] is at most
        L P(D) + E[X; Q(0) > top] + E[top + N; N > last].
        """
        last = poisson_span(arrived, truncation_bits() + 8)[1]
        if capacity <= self.top + last:
            return deficit * int(capacity)
        many = moment_rest(self.top, 1, arrived, last, 1) if arrived else arb(0)
        return deficit * (self.top + last) + self.tail_mean + self.tail * arrived + many


class Stretch(NamedTuple):
    """What becomes of a law in some time. The lists are by state, and each is divided by that time."""

    end: Law
    occupied: list[arb]
    """The time spent in each state."""
    waiting: list[arb]
    """For arrivals at the rate 1: how many still wait at the end, by the number ahead less the servers."""
    waited: list[arb]
    """The same, each counted with its wait so far."""


class Window:
    """A period's chain on the states 0..top, from a law. Births from `top` are lost, unless it is full."""

    def __init__(self, period: Period, capacity: int | float, law: Law, time: fmpq) -> None:
        self._period, self._law, self._time = period, law, time
        self.top = _guessed_top(period, capacity, law, time)
        require("states", _BLOCKS * self.top, "States for one period")
        self.admitting = int(min(self.top + 1, capacity))
        self.rate = period.arrival + period.staff.death(self.top)
        """No state is left faster."""

    def stretch(self, follows_waits: bool) -> Stretch:
        """Let Q be the generator, A keep the states in which an arrival must wait, and B be the generator
        of one who waits. Then the law p, its integral P, and w and m (`waiting`, `waited`) solve

            p' = pQ,    P' = p,    w' = pA + wB,    m' = w + mB.

        With k = 1/time, exp(-2kv) (p, kP, kw, k²m) is at time v the law of a chain on four blocks of states:
        each coupling becomes a jump of rate k, and every state is left at 2k more in all.
        """
        arrival, (servers, service, abandon), _ = self._period
        chain = _Jumps(arrival, service, abandon, 1 / self._time)
        (_, _, impatience, k), size = chain.weights, self.top + 1
        queue = range(servers, self.admitting if follows_waits else 0)
        deaths, p, places = self._births_and_deaths(chain), np.arange(size), np.arange(len(queue))
        w, m, joining = 2 * size + places, 2 * size + len(queue) + places, np.full(size, _GONE)
        joining[queue.start : queue.stop] = w
        chain.add(p, size + p, k)
        chain.add(p, joining, k)
        chain.add(size + p, _GONE, 2 * k)
        chain.add(w, m, k)
        for block, further in ((w, k), (m, 2 * k)):
            chain.add(block, np.where(places, block - 1, _GONE), deaths[queue.start : queue.stop])
            chain.add(block, _GONE, impatience + further)
        count = 2 * (size + len(queue))
        (found,) = chain.run(self._law, count, list(range(count)), [self._time])
        factor, time = arb(2).exp(), arb(self._time)
        found, aged = [value * factor for value in found], count - len(queue)
        waited = [value * time for value in found[aged:]]
        return Stretch(Law.below(found[:size]), found[size : 2 * size], found[2 * size : aged], waited)

    def end(self) -> Law:
        return Law.below(self.at([self._time], list(range(self.top + 1)))[0])

    def at(self, times: Sequence[fmpq], groups: list[int]) -> list[list[arb]]:
        """At each time, the mass of each group. State n is in the group groups[n]."""
        arrival, (_, service, abandon), _ = self._period
        chain = _Jumps(arrival, service, abandon)
        self._births_and_deaths(chain)
        return chain.run(self._law, self.top + 1, groups, times)

    def _births_and_deaths(self, chain: "_Jumps") -> list[int]:
        (birth, service, abandon, *_), servers = chain.weights, self._period.staff.servers
        free = min(servers, self.top)
        steps = [service] * free + [abandon] * (self.top - free)
        deaths, states = list(accumulate(steps, initial=0)), np.arange(self.top + 1)
        chain.add(states, states - 1, deaths)
        chain.add(states[: self.admitting], np.append(states[1:], _GONE)[: self.admitting], birth)
        return deaths


def _guessed_top(period: Period, capacity: int | float, law: Law, time: fmpq) -> int:
    """Mass spreads upward by about arrival/death(n) a state, and no faster than the queue can climb."""
    arrival, staff, _ = period
    logs, bits = law.logs(), truncation_bits()
    if not arrival:
        return len(logs) - 1
    process = BirthsAndDeaths(arrival, staff.death, capacity if isinstance(capacity, int) else None, None)
    ceiling = max(process.ceiling(len(logs) - 1, time, bits), len(logs) - 1)
    if staff.death(ceiling) <= arrival:
        return ceiling
    birth, service, abandon = map(rough, (arrival, staff.service, staff.abandon))
    states = np.arange(min(ceiling, _MOST_GUESSED) + 1)
    busy, masses = np.minimum(states, min(staff.servers, len(states))), np.full(len(states), -np.inf)
    masses[: len(logs)] = logs[: len(states)]
    falls = np.cumsum(np.log(birth / np.maximum(busy * service + (states - busy) * abandon, birth)))
    levels = falls + np.maximum.accumulate(masses - falls)
    low = np.flatnonzero(levels[len(logs) - 1 :] < -bits * _LN2 - rough_log(arrival * time + 1))
    return len(logs) - 1 + int(low[0]) if len(low) else ceiling


_GONE = -1


class _Jumps:
    """A chain for the engine. Its rates are whole multiples of one unit, in which `rates` are `weights`."""

    def __init__(self, *rates: fmpq) -> None:
        self._unit = fmpq(math.gcd(*(int(r.p) for r in rates)), math.lcm(*(int(r.q) for r in rates)))
        self.weights = [int((rate / self._unit).p) for rate in rates]
        self._jumps: list[tuple[Array, ...]] = []

    def add(self, sources: Array, targets: Array | int, weights: list[int] | int) -> None:
        listed = exact_array(weights if isinstance(weights, list) else [weights], headroom=8)
        columns = np.broadcast_arrays(sources, targets, listed)
        self._jumps.append(tuple(column[columns[2] != 0] for column in columns))

    def run(self, law: Law, count: int, groups: list[int], times: Sequence[fmpq]) -> list[list[arb]]:
        states, scale = [n for n, mass in enumerate(law.counts) if mass], fmpz(1) << law.places
        masses, outputs = [fmpq(law.counts[n], scale) for n in states], max(groups) + 1
        sources, targets, weights = map(np.concatenate, zip(*self._jumps, strict=True))
        if not states or not len(sources):
            still = [arb(0)] * outputs
            for n, mass in zip(states, masses, strict=True):
                still[groups[n]] += mass
            return [still] * len(times)
        targets[targets == _GONE] = count
        generator = Generator(count, Start(states, masses), sources, targets, weights, self._unit)
        readouts = Sparse(np.arange(count), np.array(groups), np.ones(count, int), generator.size, outputs)
        return Methods(generator, readouts, list(map(Horizon, times)), truncation_bits(), None).run()
