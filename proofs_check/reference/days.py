"""A day of periods with finite room, by exponentials of each period's generator. Periods count from 0.

A clock that ticks at the rate 1 turns integrals over time into chances. Exactly one tick by the time H falls
at v with the density exp(-H), and so do exactly two at any pair of times.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate, pairwise

from proofs_check.reference.absorption import sojourns, stationary, visit_chance
from proofs_check.reference.balls import Value, exp, total
from proofs_check.reference.chains import LOST, Jumps, Law, State, evolve, killed
from proofs_check.reference.integrals import integral

SERVED, GONE = "served", "gone"
Moves = Iterator[tuple[State, Fraction]]
_TICK = Fraction(1)


@dataclass(frozen=True)
class Schedule:
    arrivals: tuple[Fraction, ...]
    servers: tuple[int, ...]
    service: tuple[Fraction, ...]
    interval: tuple[Fraction, ...]
    abandon: tuple[Fraction, ...]
    capacity: int
    start: int | str

    @cached_property
    def begins(self) -> list[Fraction]:
        return list(accumulate(self.interval, initial=Fraction(0)))

    def _stretches(self, since: Fraction, until: Fraction) -> Iterator[tuple[int, Fraction]]:
        """The periods between two times, each with its time. That after the last has no end."""
        for k, (begin, end) in enumerate(pairwise([*self.begins, max(until, self.begins[-1])])):
            if begin <= until and since < end:
                yield k, min(end, until) - max(begin, since)

    def _staff(self, k: int) -> tuple[int, Fraction, Fraction]:
        k = min(k, len(self.servers) - 1)
        return self.servers[k], self.service[k], self.abandon[k]

    def _leaving(self, k: int, n: int) -> Fraction:
        servers, service, abandon = self._staff(k)
        return sum((service if place < servers else abandon for place in range(n)), Fraction(0))

    def jumps(self, k: int, n: int) -> Moves:
        if n < self.capacity and k < len(self.arrivals):
            yield n + 1, self.arrivals[k]
        if n:
            yield n - 1, self._leaving(k, n)

    def law(self, t: Fraction) -> Law:
        law = Law.at(self.start) if isinstance(self.start, int) else stationary(partial(self.jumps, 0), 0)
        for k, time in self._stretches(Fraction(0), t):
            law = evolve(partial(self.jumps, k), law, time)
        return law

    def _placed(self, k: int, ahead: State) -> State:
        """A customer's state is the number ahead of it, or its fate."""
        return SERVED if isinstance(ahead, int) and ahead < self._staff(k)[0] else ahead

    def _waiting(self, k: int, ahead: State) -> Moves:
        if isinstance(ahead, int):
            yield GONE, self._staff(k)[2]
            if ahead:
                yield self._placed(k, ahead - 1), self._leaving(k, ahead)

    def _ticking(self, k: int, on_tick: Callable[[int], State]) -> Jumps:
        """A state is a number in the system until the first tick, and afterwards (what, later ticks)."""

        def jumps(state: State) -> Moves:
            if isinstance(state, int):
                yield from self.jumps(k, state)
                yield on_tick(state), _TICK
            else:
                what, ticks = state
                yield from (((to, ticks), rate) for to, rate in self._waiting(k, what))
                yield (what, 1) if isinstance(what, int) and not ticks else LOST, _TICK

        return jumps

    def time_mean(self, k: int, function: Callable[[int], int]) -> Value:
        """Over period k, for a function between 0 and the capacity."""
        time = self.interval[k]
        law = evolve(self._ticking(k, lambda n: (str(n), 0)), self.law(self.begins[k]), time)
        seen = law.moved(lambda state: LOST if isinstance(state, int) else int(state[0]))
        return seen.mean(function, self.capacity) * exp(time) / time

    def fates(self, k: int) -> dict[str, Value]:
        """For an arrival in period k: its chance of each fate, and under "served wait" and "gone wait" the
        mean of its wait on that event. The first tick is its arrival, and the second falls while it waits.
        """
        jumps = self._ticking(k, lambda n: (self._placed(k, n), 0) if n < self.capacity else LOST)
        law = evolve(jumps, self.law(self.begins[k]), self.interval[k])
        law = law.moved(lambda state: LOST if isinstance(state, int) else state)
        for later in range(k + 1, len(self.interval)):
            law = law.moved(lambda state, later=later: (self._placed(later, state[0]), state[1]))  # type: ignore[misc]
            law = evolve(self._ticking(later, lambda _: LOST), law, self.interval[later])
        factor, found = exp(self.begins[-1] - self.begins[k]) / self.interval[k], dict[str, Value]()
        for fate in (SERVED, GONE):
            ends = {what: self._after_the_day(what, fate) for what in (SERVED, GONE, *range(self.capacity))}
            found[fate] = factor * total(law[what, 0] * chance for what, (chance, _) in ends.items())
            waits = (law[what, 0] * wait + law[what, 1] * chance for what, (chance, wait) in ends.items())
            found[f"{fate} wait"] = factor * total(waits)
        return found

    def _after_the_day(self, what: State, fate: str) -> tuple[Fraction, Fraction]:
        """The chance of a fate, and the mean further wait on that event."""
        last = len(self.interval)
        if not isinstance(what := self._placed(last, what), int) or not any(self._staff(last)[::2]):
            return Fraction(what == fate), Fraction(0)
        jumps = killed(partial(self._waiting, last), lambda state: state != fate and state in (SERVED, GONE))
        times = sojourns(killed(jumps, lambda state: state == fate), what)
        waits = (time * visit_chance(jumps, ahead, fate) for ahead, time in times.items())
        return visit_chance(jumps, what, fate), sum(waits, Fraction(0))

    def service_level(self, k: int, t: Fraction) -> Value:
        """Between the arrivals whose deadline meets a period's end, three exponentials vary with the time of
        arrival. Each derivative multiplies each by a generator, whose norm is twice its greatest exit rate.
        """
        begin, end = self.begins[k : k + 2]
        cuts = sorted({begin, end, *(at - t for at in self.begins if begin < at - t < end)})
        exits = (self._leaving(i, self.capacity) + self.abandon[i] for i in range(len(self.interval)))
        growth = 2 * self.arrivals[k] + 6 * max(exits) + 1

        def in_time(first: Law, since: Fraction, v: Fraction) -> Value:
            law = evolve(partial(self.jumps, k), first, v).moved(lambda n: n if n < self.capacity else LOST)
            for period, time in self._stretches(since + v, since + v + t):
                law = evolve(partial(self._waiting, period), law.moved(partial(self._placed, period)), time)
            return law[SERVED]

        pieces = (integral(partial(in_time, self.law(a), a), b - a, 1, growth) for a, b in pairwise(cuts))
        return total(pieces) / self.interval[k]
