"""The periods of a day, and what is possible in them. No ball proves a 0, so every 0 comes from here."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from flint import fmpq

from exactqueue.numeric.errors import InputError


class Staff(NamedTuple):
    """All that bears on a customer who has arrived."""

    servers: int
    service: fmpq
    abandon: fmpq

    @property
    def is_frozen(self) -> bool:
        """Whether nobody leaves. Otherwise anybody may, since `service` is positive."""
        return not self.servers and not self.abandon

    def death(self, n: int) -> fmpq:
        return min(n, self.servers) * self.service + max(n - self.servers, 0) * self.abandon


class Period(NamedTuple):
    arrival: fmpq
    staff: Staff
    length: fmpq


class Possible(NamedTuple):
    """The numbers in the system that have a positive probability."""

    least: int
    most: int | float

    def during(self, period: Period, capacity: int | float) -> "Possible":
        """At every time after the period's beginning, any number of births and deaths may have happened."""
        return Possible(
            self.least if period.staff.is_frozen else 0, capacity if period.arrival else self.most
        )


class Outlook(NamedTuple):
    """For one who arrives in a period. With j ahead, it may still wait in a later period if and only if
    j is at least the servers of each period up to that one, for it may be that nobody leaves.
    """

    abandons_from: int | float
    """The least j with which it may abandon."""
    stays_from: int | float
    """The least j with which it may wait for ever."""
    servers_at: fmpq | None
    """When the first period with a server begins, of this and the later ones. There any wait may end."""


class Plan:
    """Periods count from 0 here. Past the last there is one without arrivals or end. A `start` of None
    is the first period's stationary distribution.
    """

    def __init__(self, periods: Sequence[Period], capacity: int | float, start: int | None) -> None:
        self.count, self.capacity, self.start = len(periods), capacity, start
        self.periods = [*periods, Period(fmpq(0), periods[-1].staff, fmpq(0))]
        self.begins = list(accumulate((period.length for period in periods), initial=fmpq(0)))
        self.arrived = list(accumulate((p.arrival * p.length for p in periods), initial=fmpq(0)))
        self.first = self._stationary() if start is None else Possible(start, start)
        self.possible = list(
            accumulate(self.periods, lambda before, p: before.during(p, capacity), initial=self.first)
        )[1:]
        self.outlooks = self._outlooks()

    def _stationary(self) -> Possible:
        arrival, staff, _ = self.periods[0]
        if staff.is_frozen and not arrival:
            raise InputError(
                "Nobody arrives or leaves in the first period, so it has no one stationary distribution. "
                "Give start a number."
            )
        if not arrival:
            return Possible(0, 0)
        if self.capacity == math.inf and not staff.abandon and arrival >= staff.servers * staff.service:
            raise InputError(
                "The servers of the first period cannot keep up, so it has no stationary distribution. "
                "Give start a number."
            )
        return Possible(int(self.capacity) if staff.is_frozen else 0, self.capacity)

    def _outlooks(self) -> list[Outlook]:
        found = [Outlook(math.inf, 0 if self.periods[-1].staff.is_frozen else math.inf, None)]
        for begin, (_, staff, _) in zip(self.begins[::-1], self.periods[::-1], strict=True):
            later, servers = found[-1], staff.servers
            found.append(
                Outlook(
                    servers if staff.abandon else max(servers, later.abandons_from),
                    max(servers, later.stays_from),
                    begin if servers else later.servers_at,
                )
            )
        return found[:0:-1]

    def place(self, t: fmpq) -> tuple[int, fmpq]:
        """The period of a time, and how far into it that is."""
        k = bisect_right(self.begins, t) - 1
        return k, t - self.begins[k]

    def possible_at(self, t: fmpq) -> Possible:
        k, offset = self.place(t)
        return self.possible[k] if offset else self.possible[k - 1] if k else self.first

    def may_find(self, k: int, ahead: int | float) -> bool:
        """Whether one who arrives in period k may be admitted behind at least so many."""
        least, most = self.possible[k]
        return max(least, ahead) < min(most + 1, self.capacity)

    def may_wait(self, k: int) -> bool:
        return self.may_find(k, self.periods[k].staff.servers)

    def may_be_served(self, k: int, within: fmpq | None = None) -> bool:
        at = self.outlooks[k].servers_at
        return at is not None and self.may_find(k, 0) and (within is None or at < self.begins[k + 1] + within)
