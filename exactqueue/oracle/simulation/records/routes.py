"""In a network: who comes from outside, and where each goes next. A customer's name links its visits."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from exactqueue.oracle.simulation.evidence import Array, Trial, binomial_p, normal_reach
from exactqueue.oracle.simulation.records.inputs import poisson_tests, steady_stretch
from exactqueue.oracle.simulation.records.reading import Fate, Records
from exactqueue.oracle.simulation.records.rules import UNITS_ALLOWED, Rules
from exactqueue.oracle.simulation.records.windows import Window
from exactqueue.oracle.simulation.systems import System

_ARRAYS = ("row", "arrival", "start", "end", "service", "fate", "job_class", "customer")


def _visits(run: Sequence[Records]) -> tuple[Records, Array]:
    """All of a run's, each customer's together and in order, and the station of each."""
    joined = {name: np.concatenate([getattr(own, name) for own in run]) for name in _ARRAYS}
    visits = Records(run[0].table, run[0].last_places, **joined)
    stations = np.repeat(np.arange(len(run)), list(map(len, run)))
    order = np.lexsort((visits.row, visits.end, visits.arrival, visits.customer))
    order = order[visits.fate[order] == Fate.SERVED]
    return visits[order], stations[order]


def route_tests(
    system: System,
    where: str,
    runs: Sequence[tuple[Sequence[Records], Window]],
    rules: Rules,
    rounding: float,
) -> Iterator[Trial]:
    """In the window of a run, every arrival at every station is listed."""
    count, slack = len(system.stations), UNITS_ALLOWED * rounding
    moves, entries = np.zeros((count, count + 1), int), []
    for run, window in runs:
        visits, station = _visits(run)
        goes_on = np.append(visits.customer[1:] == visits.customer[:-1], False)[: len(visits)]
        is_seen = window.holds(visits.end - slack) & window.holds(visits.end + slack)
        target = np.where(goes_on, np.roll(station, -1), count)
        _require_no_travel(visits, is_seen & goes_on, rules, slack)
        np.add.at(moves, (station[is_seen], target[is_seen]), 1)
        is_first = ~np.roll(goes_on, 1)
        entries.append(
            (visits.arrival[is_first], station[is_first], Window(window.begin + slack, window.end))
        )
    rates = [own.arrivals[0] for own in system.stations]
    for k, rate in enumerate(rates) if system.routing else [(-1, system.entries)]:
        stretches = [
            steady_stretch(np.sort(times[(at == k) | (k < 0)]), rate, own) for times, at, own in entries
        ]
        if rate or any(len(stretch.events) for stretch in stretches):
            place = f"{where} station={k + 1}".strip() if k >= 0 else where
            tests = poisson_tests(
                "rate from outside", "gaps", place, "means", rate, stretches, rate * slack / 2
            )
            yield from tests if rate else [next(tests)]
    for k, row in enumerate(system.routing or ()):
        for j, chance in enumerate([*row, max(1 - math.fsum(row), 0)]):
            chance, size, seen = chance * (chance > 1e-15), int(moves[k].sum()), int(moves[k, j])
            if size and (0 < chance < 1 or seen != chance * size):
                yield Trial(
                    f"routing to station {j + 1}" if j < count else "routing to the exit",
                    f"{where} station={k + 1}".strip(),
                    "others",
                    "binomial",
                    binomial_p(seen, seen, size, chance),
                    size,
                    seen / size,
                    f"{chance:.8g}",
                    normal_reach(math.sqrt((1 - chance) / (size * chance))) if 0 < chance < 1 else None,
                )


def _require_no_travel(visits: Records, moves_on: Array, rules: Rules, slack: float) -> None:
    following = np.roll(visits.arrival, -1)
    rules.note(
        "a customer goes straight to the next station",
        visits,
        moves_on & (np.abs(following - visits.end) > 2 * slack),
        lambda i: (
            f"ends at {visits.end[i]:.10g}, but its next visit, {visits.place(i + 1)}, "
            f"is at {following[i]:.10g}"
        ),
    )
