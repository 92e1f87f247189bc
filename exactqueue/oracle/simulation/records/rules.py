"""The rules of a queue, which right records never break. They are sorts and counts, and use none of alpha.

`slack` is three units in the last place of the times. A rule is broken only if no rounding could explain it.
"""

import math
from collections.abc import Callable

import numpy as np

from exactqueue.numeric.errors import quoted
from exactqueue.oracle.simulation.evidence import Array
from exactqueue.oracle.simulation.records.reading import Fate, Records
from exactqueue.oracle.simulation.records.windows import Windows, counted
from exactqueue.oracle.simulation.result import BrokenRule
from exactqueue.oracle.simulation.systems import Station

UNITS_ALLOWED = 3.01


class Rules:
    """Keeps, for each rule, the first record that breaks it."""

    def __init__(self) -> None:
        self.broken: dict[str, BrokenRule] = {}

    def note(self, rule: str, records: Records, breaks: Array, what: Callable[[int], str]) -> None:
        """`breaks` marks records, or lists them."""
        if len(found := np.flatnonzero(breaks) if breaks.dtype == bool else breaks):
            if rule not in self.broken:
                first = int(found[0])
                self.broken[rule] = BrokenRule(
                    rule=rule, record=records.place(first), what=what(first), count=0
                )
            self.broken[rule]["count"] += len(found)

    def agreement(
        self, records: Records, rows: Array, name: str, own: Array, implied: Array, rounding: float
    ) -> None:
        self.note(
            "the columns agree",
            records,
            rows[np.abs(own[rows] - implied[rows]) > UNITS_ALLOWED * rounding],
            lambda i: f"has {own[i]:.10g} as its {quoted(name)}, but its other times give {implied[i]:.10g}",
        )

    def replay(self, records: Records, station: Station, known: Windows, slack: float) -> None:
        fate = records.fate
        served, admitted = (
            records[fate == Fate.SERVED],
            records[(fate == Fate.SERVED) | (fate == Fate.RENEGED)],
        )
        self._fates(records, station)
        self._servers(served, station, slack)
        self._order(admitted, len(station.laws), slack)
        self._idleness(served, admitted, station, known, slack)
        if station.most_inside < math.inf:
            self._room(records, admitted, station, known, slack)

    def _fates(self, records: Records, station: Station) -> None:
        fate = records.fate
        self.note("no service is interrupted", records, fate == Fate.INTERRUPTED, lambda _: "is interrupted")
        if station.capacity >= station.sources:
            what = "is never served, though the model has room for all"
            self.note(
                "nobody is turned away",
                records,
                (fate == Fate.REJECTED) | (fate == Fate.LEFT),
                lambda _: what,
            )
        if not station.abandon:
            left = "leaves the queue unserved, though the model has no abandonment"
            self.note("nobody reneges", records, fate == Fate.RENEGED, lambda _: left)

    def _servers(self, served: Records, station: Station, slack: float) -> None:
        start = served.start
        busy = counted(np.sort(start), start) - counted(np.sort(served.end), start + slack)
        self.note(
            f"at most {station.servers} in service",
            served,
            busy > station.servers,
            lambda i: f"starts at {start[i]:.10g}, which makes {busy[i]} in service",
        )

    def _order(self, admitted: Records, classes: int, slack: float) -> None:
        is_served = admitted.fate == Fate.SERVED
        for k in range(classes):
            ahead, is_own = admitted[admitted.job_class == k], admitted.job_class == k
            self._passing("first come, first served", admitted[is_served & is_own], ahead, True, slack)
            later = admitted[is_served & (admitted.job_class > k)]
            self._passing("an earlier class goes first", later, ahead, False, slack)

    def _passing(
        self, rule: str, starting: Records, ahead: Records, is_same_class: bool, slack: float
    ) -> None:
        """Nobody starts while one of those `ahead` waits who came before it, or before its start."""
        before = counted(ahead.arrival, (starting.arrival if is_same_class else starting.start) - slack)
        latest = np.concatenate([[-math.inf], np.maximum.accumulate(ahead.start)])[before]

        def what(i: int) -> str:
            passed = int(np.argmax(ahead.start > starting.start[i] + slack))
            who = "which came earlier" if is_same_class else "of an earlier class"
            return f"starts at {starting.start[i]:.10g} while {ahead.place(passed)}, {who}, still waits"

        self.note(rule, starting, latest > starting.start + slack, what)

    def _idleness(
        self, served: Records, admitted: Records, station: Station, known: Windows, slack: float
    ) -> None:
        """It can only begin with an arrival or a departure."""
        waiting = admitted[admitted.start - admitted.arrival > slack]
        times = np.sort(np.concatenate([waiting.arrival, served.end]))
        times = times[known.serving.holds(times)]
        busy = counted(np.sort(served.start), times + slack) - counted(np.sort(served.end), times)
        queue = counted(waiting.arrival, times) - counted(np.sort(waiting.start), times + slack)
        is_idle = (busy < station.servers) & (queue > 0)
        times, busy = times[is_idle], busy[is_idle]
        longest_waiting = counted(np.maximum.accumulate(waiting.start), times + slack)
        self.note(
            "no server is idle while someone waits",
            waiting,
            np.unique(longest_waiting),
            lambda _: f"waits at {times[0]:.10g}, with only {busy[0]} in service",
        )

    def _room(
        self, records: Records, admitted: Records, station: Station, known: Windows, slack: float
    ) -> None:
        arrival, ends, most = admitted.arrival, np.sort(admitted.end), station.most_inside
        inside = counted(arrival, arrival) - counted(ends, arrival + slack)
        self.note(
            f"at most {most} inside",
            admitted,
            inside > most,
            lambda i: f"is let in at {arrival[i]:.10g}, which makes {inside[i]} inside",
        )
        if station.abandon and not (records.fate == Fate.RENEGED).any():
            return  # they may have filled it unlisted
        # A wait that was rounded to nothing looks like a rejection.
        is_sure = not station.abandon or station.abandon * slack < 1e-7
        is_rejected = (records.fate == Fate.REJECTED) | ((records.fate == Fate.LEFT) & is_sure)
        rejected = records[is_rejected & known.inside.holds(records.arrival)]
        found = counted(arrival, rejected.arrival + slack) - counted(ends, rejected.arrival - slack)
        self.note(
            "nobody is turned away while there is room",
            rejected,
            found < most,
            lambda i: f"is turned away at {rejected.arrival[i]:.10g}, with only {found[i]} inside",
        )
