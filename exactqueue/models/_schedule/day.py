"""A day at one precision: the laws forward, a customer's prospects backward, and each period's means."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, pairwise
from operator import mul, sub

from flint import arb, fmpq

from exactqueue.models._schedule.customer import Prospects, Waiting
from exactqueue.models._schedule.deadlines import Leg, served_in_time
from exactqueue.models._schedule.periods import Plan
from exactqueue.models._schedule.population import Beginning, Law, Stretch, Window
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.remainders import positive_rest


def _dot(first: Iterable[arb], second: Iterable[arb | int]) -> arb:
    return sum(map(mul, first, second), arb(0))


class Day:
    """Its means are over the time of period k, which is also what a Poisson arrival in it finds."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._beginning = plan, Beginning.of(plan)
        self._periods: list[Stretch] = []
        self._parts: dict[tuple[int, fmpq], Stretch] = {}
        self._laws: dict[tuple[int, fmpq], Law] = {}
        self._levels: dict[tuple[int, fmpq], arb] = {}

    def _whole(self, k: int) -> Stretch:
        while len(self._periods) <= k:
            checkpoint()
            done = len(self._periods)
            self._periods.append(
                self._window(done, self._plan.periods[done].length).stretch(follows_waits=True)
            )
        return self._periods[k]

    def _part(self, k: int, time: fmpq) -> Stretch:
        """From the beginning of period k."""
        if time == self._plan.periods[k].length:
            return self._whole(k)
        if (k, time) not in self._parts:
            self._parts[k, time] = self._window(k, time).stretch(follows_waits=False)
        return self._parts[k, time]

    def _law(self, k: int, time: fmpq) -> Law:
        if not time:
            return self._whole(k - 1).end if k else self._beginning.law
        if time == self._plan.periods[k].length or (k, time) in self._parts:
            return self._part(k, time).end
        if (k, time) not in self._laws:
            self._laws[k, time] = self._window(k, time).end()
        return self._laws[k, time]

    def _window(self, k: int, time: fmpq) -> Window:
        return Window(self._plan.periods[k], self._plan.capacity, self._law(k, fmpq(0)), time)

    def _missing_mean(self, law: Law, k: int) -> arb:
        plan = self._plan
        return self._beginning.missing_mean(law.deficit, plan.arrived[min(k + 1, plan.count)], plan.capacity)

    def chance_at(self, t: fmpq, runs: Iterable[tuple[int, int | float]]) -> arb:
        """That of a number in one of these ranges, whose ends are included."""
        law = self._law(*self._plan.place(t))
        top = len(law.counts) - 1
        states = {n for low, high in runs for n in range(low, int(min(high, top)) + 1)}
        return law.total((n, 1) for n in states) + positive_rest(law.deficit)

    def mean_at(self, t: fmpq) -> arb:
        k, time = self._plan.place(t)
        law = self._law(k, time)
        return law.total((n, n) for n in range(len(law.counts))) + positive_rest(self._missing_mean(law, k))

    def share(self, k: int, least: int, stop: int | float) -> arb:
        """Of the time with least <= Q < stop."""
        end, occupied, _, _ = self._whole(k)
        return sum(occupied[least : int(min(stop, len(occupied)))], arb(0)) + positive_rest(end.deficit)

    def mean_above(self, k: int, level: int) -> arb:
        """Of the part of Q above a level."""
        end, occupied, _, _ = self._whole(k)
        return _dot(occupied[level:], range(len(occupied))) + positive_rest(self._missing_mean(end, k))

    def utilization(self, k: int) -> arb:
        (end, occupied, _, _), servers = self._whole(k), self._plan.periods[k].staff.servers
        busy = _dot(occupied, (min(n, servers) for n in range(len(occupied))))
        return busy / servers + positive_rest(end.deficit)

    def served(self, k: int) -> arb:
        return self._outcome(k, "served") + positive_rest(self._whole(k).end.deficit)

    def abandoned(self, k: int) -> arb:
        return self._outcome(k, "abandoned") + positive_rest(self._whole(k).end.deficit)

    def wait(self, k: int) -> arb:
        """For each arrival, admitted or not. Nobody may wait for ever."""
        so_far = self._whole(k).waited if self._plan.periods[k].staff.is_frozen else ()
        return sum(so_far, self._outcome(k, "wait")) + positive_rest(self._missing_wait(k))

    def served_wait(self, k: int) -> arb:
        """The same, if only the waits of the served count."""
        so_far = _dot(self._whole(k).waited, self._change(k, "served"))
        return so_far + self._outcome(k, "served_wait") + positive_rest(self._missing_wait(k))

    def _outcome(self, k: int, name: str) -> arb:
        """What it would be if the staff stayed, and the change for those who still wait at the end."""
        _, occupied, waiting, _ = self._whole(k)
        admitting = occupied[: int(min(self._plan.capacity, len(occupied)))]
        return _dot(admitting, getattr(self._prospects[k][0], name)) + _dot(waiting, self._change(k, name))

    def _change(self, k: int, name: str) -> Iterable[arb]:
        servers = self._plan.periods[k].staff.servers
        lasting, later = (getattr(prospects, name)[servers:] for prospects in self._prospects[k])
        return map(sub, later, lasting)

    def _missing_wait(self, k: int) -> arb:
        """After the day one behind j waits on average at most 1/abandon, or (j + 1)/(servers service).

        If the last staff is frozen, a wait that ends at all has ended by then.
        """
        plan, end = self._plan, self._whole(k).end
        servers, service, abandon = plan.periods[-1].staff
        bound = end.deficit * (plan.begins[-1] - plan.begins[k])
        if servers:
            return bound + (end.deficit + self._missing_mean(end, k)) / (servers * service)
        return bound + end.deficit / abandon if abandon else bound

    @cached_property
    def _prospects(self) -> list[tuple[Prospects, Prospects]]:
        """For each period: those under its own staff for ever, and the true ones at its end.

        They depend on no higher j, so each sweep is exact on the states that some earlier arrival can find.
        """
        plan, found = self._plan, []
        sizes = list(accumulate((len(self._whole(k).occupied) for k in range(plan.count)), max))
        later = Waiting(plan.periods[-1].staff, sizes[-1]).lasting
        for k in reversed(range(plan.count)):
            checkpoint()
            customer = Waiting(plan.periods[k].staff, sizes[k])
            found.append((customer.lasting, later))
            later = customer.before(plan.periods[k].length, later)
        return found[::-1]

    @cached_property
    def _shifts(self) -> list[int]:
        """The periods with which another staff begins."""
        periods = self._plan.periods
        return [k for k, period in enumerate(periods) if not k or period.staff != periods[k - 1].staff]

    @cached_property
    def _changes(self) -> list[fmpq]:
        return [self._plan.begins[k] for k in self._shifts]

    def service_level(self, k: int, t: fmpq) -> arb:
        """The period is cut wherever the deadline meets a change of staff."""
        if (k, t) not in self._levels:
            (begin, end), changes = self._plan.begins[k : k + 2], self._changes
            met = changes[bisect_right(changes, begin + t) : bisect_left(changes, end + t)]
            cuts = [fmpq(0), *(change - t - begin for change in met), end - begin]
            pieces = (self._piece(k, t, low, high) for low, high in pairwise(cuts))
            self._levels[k, t] = sum(pieces, arb(0)) / (end - begin)
        return self._levels[k, t]

    def _piece(self, k: int, t: fmpq, low: fmpq, high: fmpq) -> arb:
        """The integral over the arrivals from `low` to `high` into period k."""
        plan, changes = self._plan, self._changes
        arrival, period = plan.begins[k] + low, plan.periods[k]
        first, stop = bisect_right(changes, arrival), bisect_right(changes, arrival + t)
        if first == stop:  # one staff serves every deadline, which can be only in the first piece
            end, occupied, _, _ = self._part(k, high)
            size = int(min(plan.capacity, len(occupied)))
            chances = Waiting(period.staff, size).served_within(t)
            return high * (_dot(occupied, chances) + positive_rest(end.deficit))
        ends = pairwise([arrival, *changes[first:stop], arrival + t])
        legs = [
            Leg(plan.periods[shift].staff, until - since)
            for shift, (since, until) in zip(self._shifts[first - 1 : stop], ends, strict=True)
        ]
        return served_in_time(
            period, plan.capacity, (self._law(k, low), self._law(k, high)), high - low, legs
        )
