"""A closed network by convolution (Buzen 1973; Baskett, Chandy, Muntz and Palacios 1975).

G is the product of the stations' series. Class r makes G(N - e_r)/G(N) cycles in a unit of time. Summing over
the counts of an open class puts its rate of arrivals in place of its variable, in every series.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import accumulate, compress
from operator import mul

import numpy as np
from flint import arb, ctx, fmpq

from exactqueue.markov.sparse import Array
from exactqueue.models._networks.populations import MOST_PASSES, Populations, Station, coefficient
from exactqueue.models._networks.stations import Solved, Table
from exactqueue.models._stability import shown_load
from exactqueue.numeric.context import Value
from exactqueue.numeric.costs.estimates import capped
from exactqueue.numeric.costs.rationals import is_quick
from exactqueue.numeric.errors import undefined
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import ball_seconds, require_work


class Convolution(Solved):
    """Stations where nobody can wait are delays, which join the thinking in one series."""

    def __init__(
        self,
        customers: Sequence[int],
        times: Table,
        visits: Table,
        servers: Sequence[int | float],
        think: Sequence[fmpq],
        arrivals: Sequence[fmpq],
    ) -> None:
        self._customers, self._visits, self._think, self._classes = (
            customers,
            visits,
            think,
            range(len(customers)),
        )
        self._demands = [[times[r][i] * visits[r][i] for r in self._classes] for i in range(len(servers))]
        self._arrivals, self._queues = arrivals, dict[int, Station]()
        for i, (own, c) in enumerate(zip(self._demands, servers, strict=True)):
            load = sum(map(mul, arrivals, own), fmpq(0))
            if isinstance(c, int) and (load or sum(compress(customers, own)) > c):
                self._queues[i] = Station(own, c, load)
                if load >= c:
                    raise undefined(
                        f"There is no equilibrium: the open classes give station {i + 1} the load "
                        f"{shown_load(load / c)}, which must be below 1. Lower their arrivals."
                    )
        self._series = Populations(customers, self._unit())
        self._before = list(
            accumulate(self._queues.values(), self._series.joined, initial=self._delays(None))
        )
        whole, last = self._before[-1], tuple(customers)
        self._whole = whole[last]
        self._rates: list[Value] = [
            whole[(*last[:r], n - 1, *last[r + 1 :])] / self._whole if n else arrivals[r]
            for r, n in enumerate(last)
        ]
        self._waiting, self._law = cache(self._waiting_by_class), cache(self._marginal)

    def _unit(self) -> Value:
        """Exact if that is quick. It refuses what is too large."""
        size, classes = capped(math.prod(n + 1 for n in self._customers)), len(self._customers)
        counts = [station.servers for station in self._queues.values()]
        is_plain = classes == 1 and not any(self._arrivals)
        passes = sum(3 * capped(min(c, 4 * MOST_PASSES) if is_plain else c) + 4 for c in counts) + 2
        operations = size * classes * passes
        memory = size * (2 * len(counts) + 6) * (100 + ctx.prec / 8)
        require_work(ball_seconds(2 * operations), f"{size:,.0f} populations at these stations", memory)
        numbers = [x for own in (*self._demands, self._think, self._arrivals) for x in own]
        common, people = math.lcm(*(int(x.q) for x in numbers), *counts), sum(self._customers)
        shared = [station for station in self._queues.values() if station.open_load]
        people += len(shared) * people + sum(station.servers for station in shared)
        bits = people * (common.bit_length() + max(map(height, numbers)) + math.log2(people + 1))
        return fmpq(1) if is_quick(operations * (1.5e-6 + 2e-11 * bits**1.5)) else arb(1)

    def _delays(self, without: int | None) -> Array:
        delays = [own for i, own in enumerate(self._demands) if i not in self._queues and i != without]
        return self._series.delay([sum(column, fmpq(0)) for column in zip(self._think, *delays, strict=True)])

    @cached_property
    def _after(self) -> list[Array]:
        """For each queue, the product of the later ones."""
        nobody = self._series.delay([fmpq(0)] * len(self._classes))
        return list(accumulate(list(self._queues.values())[:0:-1], self._series.joined, initial=nobody))[::-1]

    def _of(self, job_class: int | None) -> Sequence[int]:
        return self._classes if job_class is None else [job_class]

    def throughput(self, station: int | None, job_class: int | None) -> Value:
        visits = ((r, 1 if station is None else self._visits[r][station]) for r in self._of(job_class))
        return sum((self._rates[r] * count for r, count in visits if count), fmpq(0))

    def busy(self, station: int, job_class: int | None) -> Value:
        demands = self._demands[station]
        return sum((self._rates[r] * demands[r] for r in self._of(job_class) if demands[r]), fmpq(0))

    def waiting(self, station: int, job_class: int | None) -> Value:
        return sum((self._waiting(station)[r] for r in self._of(job_class)), fmpq(0))

    def _waiting_by_class(self, station: int) -> list[Value]:
        if station not in self._queues:
            return [fmpq(0) for _ in self._classes]
        place = list(self._queues).index(station)
        queued = self._series.with_queue(self._before[place], self._queues[station])

        def of_class(r: int, demand: fmpq) -> Value:
            rate, is_closed = self._arrivals[r], self._customers[r] > 0
            if not (demand and (rate or is_closed)):
                return fmpq(0)
            share: Value = coefficient(queued, self._after[place], r if is_closed else None) / self._whole
            return demand * share if is_closed else rate * demand * share

        return [of_class(r, demand) for r, demand in enumerate(self._demands[station])]

    def probability(self, station: int, state: int) -> Value:
        if any(self._arrivals):
            raise undefined("stationary is not given for a mixed network. Ask for stationary_mean.")
        return self._law(station)[state] if state <= sum(self._customers) else fmpq(0)

    def _marginal(self, station: int) -> list[Value]:
        queues = list(self._queues.values())
        if station in self._queues:
            place = list(self._queues).index(station)
            own, others, queues = (
                self._series.weights(queues[place]),
                self._before[place],
                queues[place + 1 :],
            )
        else:
            own, others = self._series.delay(self._demands[station]), self._delays(station)
        for queue in queues:
            others = self._series.joined(others, queue)
        law = np.full(sum(self._customers) + 1, fmpq(0), dtype=object)
        np.add.at(law, self._series.totals, own * np.flip(others))
        return [weight / self._whole for weight in law]

    def unhindered(self, station: int | None, job_class: int | None) -> tuple[Value, Value]:
        raise undefined(
            "No such customer ever comes there, so there is no mean time. Ask for stationary_mean."
        )
