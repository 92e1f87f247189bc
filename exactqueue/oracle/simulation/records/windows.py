"""The stretch of a run in which no customer is missing from its records.

A file lacks those of the warm-up, and those unfinished at the end, whose services are long. `guard` is a
time that hardly any service exceeds. A missing customer of the warm-up began service before the first listed
one of its class, and before anyone who did not wait. An unfinished one began after the last start less the
guard, and so arrived after all of its class who had begun by then, and after any of those who did not wait.
Nobody is missing from service, either, while the listed fill every server.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactqueue.oracle.simulation.evidence import Array
from exactqueue.oracle.simulation.records.reading import Fate, Records
from exactqueue.oracle.simulation.systems import Station

_ALIKE = 0.25
"""Runs are of about one length if their ends differ by at most this share of it."""
_UNROUNDED = 1e-7
"""Of the guard. With more slack, a short wait may pass for none."""


class Window(NamedTuple):
    begin: float
    end: float

    @property
    def length(self) -> float:
        return max(self.end - self.begin, 0)

    def holds(self, times: Array) -> Array:
        return (self.begin <= times) & (times < self.end)


EMPTY = Window(math.inf, -math.inf)


class Windows(NamedTuple):
    """When all in service are listed, when all inside are, and for each class the arrivals to sample."""

    serving: Window
    inside: Window
    sampled: list[Window]


def counted(ordered: Array, times: Array) -> Array:
    """How many are at or before each time."""
    return np.searchsorted(ordered, times, "right")


def windows(records: Records, station: Station, guard: float, slack: float, warmup: float) -> Windows:
    served, classes = records[records.fate == Fate.SERVED], range(len(station.laws))
    if not len(served):
        return Windows(EMPTY, EMPTY, [EMPTY for _ in classes])
    arrival, start, end = served.arrival, served.start, served.end
    of_class = [(served.job_class == k) | (not station.arrivals[k]) for k in classes]  # none may be due
    at_once = (start <= arrival) & (len(classes) > 1 and slack < _UNROUNDED * guard)
    first_idle = max(start[at_once].min(initial=math.inf), end.min())
    cleared = [min(end[own].min(initial=math.inf), first_idle) for own in of_class]

    def cuts(latest_start: float) -> list[float]:
        return [arrival[(own | at_once) & (start <= latest_start)].max(initial=-math.inf) for own in of_class]

    starts = np.sort(start)
    all_busy = starts[counted(starts, starts) - counted(np.sort(end), starts + slack) >= station.servers]
    first = min(max(cleared) + guard, all_busy[all_busy >= max(cleared)].min(initial=math.inf)) + slack
    last = max(starts[-1] - guard, all_busy.max(initial=-math.inf)) - slack
    first = max(first, warmup)
    sampled = zip(cleared, cuts(starts[-1] - guard), strict=True)
    return Windows(
        Window(first, last),
        Window(first, min(cuts(last)) - slack),
        [Window(max(begin + guard, warmup), cut) for begin, cut in sampled],
    )


def cut_alike(sampled: Sequence[Window], spans: Sequence[Window]) -> list[Window]:
    """A run's own cut depends on its services, so runs of about one length share their earliest."""
    ends, cuts = np.array([span.end for span in spans]), np.array([window.end for window in sampled])
    order, reach = np.argsort(ends), _ALIKE * np.array([span.length for span in spans])
    lows, highs = np.searchsorted(ends[order], ends - reach), counted(ends[order], ends + reach)
    cuts = cuts[order]
    return [
        Window(own.begin, cuts[low:high].min()) for own, low, high in zip(sampled, lows, highs, strict=True)
    ]
