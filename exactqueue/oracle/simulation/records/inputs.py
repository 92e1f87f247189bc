"""Tests of what a simulator draws at one station: its arrivals, services and patience."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from exactqueue.laws import Exponential
from exactqueue.oracle.simulation.evidence import Array, Family, Trial, normal_reach, poisson_p
from exactqueue.oracle.simulation.records.laws import Times, tabulated
from exactqueue.oracle.simulation.records.reading import Fate, Records
from exactqueue.oracle.simulation.records.windows import Window, counted
from exactqueue.oracle.simulation.systems import Station


class Sample(NamedTuple):
    """The records of one class at one station in one run, and the arrivals among them that are tested."""

    records: Records
    window: Window


class Stretch(NamedTuple):
    """Events on the clock of their compensator, on which they should be Poisson with rate 1."""

    events: Array
    length: float
    slack: float = 0
    """How far rounding may have changed the length."""


def rate_test(
    name: str, where: str, family: Family, rate: float, stretches: Sequence[Stretch], doubtful: int = 0
) -> Trial:
    """So many more events are `doubtful`, as rounding hides whether they count."""
    count = sum(len(stretch.events) for stretch in stretches)
    length, slack = (float(sum(each)) for each in list(zip(*stretches, strict=True))[1:])
    p = poisson_p(count, count + doubtful, length, slack)
    if not length:
        return Trial(name, where, family, "Poisson", p, count, float(count), "0")
    reach = normal_reach(1 / math.sqrt(length), (slack + doubtful) / length)
    return Trial(name, where, family, "Poisson", p, count, rate * count / length, f"{rate:.8g}", reach)


def poisson_tests(
    name: str,
    gaps_name: str,
    where: str,
    family: Family,
    rate: float,
    stretches: Sequence[Stretch],
    slack: float,
) -> Iterator[Trial]:
    """The runs are joined end to end. Each gap may be off by `slack`."""
    yield rate_test(name, where, family, rate, stretches)
    offsets = np.cumsum([0, *(stretch.length for stretch in stretches)])
    events = np.concatenate(
        [stretch.events + offset for stretch, offset in zip(stretches, offsets, strict=False)]
    )
    if len(gaps := np.diff(events, prepend=0)):
        law, times = tabulated(Exponential(1)), Times(gaps, gaps - slack, gaps + slack)
        for trial in law.shape_tests(gaps_name, where, times):
            yield trial._replace(name=f"{trial.name} means") if trial.true_value else trial
        yield from law.independence_tests(gaps_name, where, times, {})


def steady_stretch(times: Array, rate: float, window: Window) -> Stretch:
    return Stretch(rate * (times[window.holds(times)] - window.begin), rate * window.length)


class _Occupancy:
    """The number inside, over the window of one sample."""

    def __init__(self, sample: Sample, rounding: float) -> None:
        records, self._window, self._rounding = *sample, rounding
        is_admitted = (records.fate == Fate.SERVED) | (records.fate == Fate.RENEGED)
        self.admitted, self.rejected = records.arrival[is_admitted], records.arrival[~is_admitted]
        self.ends = np.sort(records.end[is_admitted])
        changes = np.concatenate([self.admitted, self.ends])
        self._times = np.sort(np.append(changes[self._window.holds(changes)], self._window))
        self.inside = (counted(self.admitted, self._times) - counted(self.ends, self._times))[:-1]

    def stretch(self, times: Array, rates: Array) -> Stretch:
        """`rates` has one for each entry of `inside`. Each switch may be off by half a unit, on the mean."""
        clock = np.append(0, np.cumsum(rates * np.diff(self._times)))
        events = np.interp(times[self._window.holds(times)], self._times, clock)
        return Stretch(events, clock[-1], np.abs(np.diff(rates)).sum() * self._rounding / 4)


def arrival_tests(
    station: Station, rate: float, where: str, samples: Sequence[Sample], rounding: float
) -> Iterator[Trial]:
    names, most = ("arrival rate", "gaps", where), station.most_inside
    if most == math.inf:
        stretches = [steady_stretch(records.arrival, rate, window) for records, window in samples]
        yield from poisson_tests(*names, "means", rate, stretches, 1.5 * rounding * rate)
        return
    admitted, rejected, last_place, doubtful = [], [], [], 0
    for sample in samples:
        path = _Occupancy(sample, rounding)
        rates = rate * (np.maximum(station.sources - path.inside, 0) if station.sources < math.inf else 1.0)
        admitted.append(path.stretch(path.admitted, rates * (path.inside < most)))
        rejected.append(path.stretch(path.rejected, rates * (path.inside >= most)))
        times, slack = path.admitted, 3 * rounding
        fewest, greatest = (
            np.arange(len(times)) - counted(path.ends, times + each) for each in (slack, -slack)
        )
        last_place.append(path.stretch(times[fewest >= most - 1], rates * (path.inside == most - 1)))
        doubtful += int(
            np.count_nonzero(sample.window.holds(times) & (fewest < most - 1) & (greatest >= most - 1))
        )
    fastest = rate * (station.sources if station.sources < math.inf else 1)
    yield from poisson_tests(*names, "means", rate, admitted, 3 * rounding * fastest)
    if most > 1:
        yield rate_test("arrival rate with one place left", where, "others", rate, last_place, doubtful)
    if any(
        (records.fate != Fate.SERVED).sum() > (records.fate == Fate.RENEGED).sum() for records, _ in samples
    ):
        yield rate_test("arrival rate when full", where, "others", rate, rejected)


def patience_tests(rate: float, where: str, samples: Sequence[Sample], rounding: float) -> Iterator[Trial]:
    """The waits are joined in order of arrival, since none depends on a later customer."""
    stretches, longest_gap = [], 1
    for records, window in samples:
        own = records[
            window.holds(records.arrival) & (records.start > records.arrival) | _reneged_in(records, window)
        ]
        clock, reneged = rate * np.cumsum(own.start - own.arrival), np.flatnonzero(own.fate == Fate.RENEGED)
        stretches.append(
            Stretch(clock[reneged], clock[-1] if len(own) else 0, rate * len(own) * rounding / 2)
        )
        longest_gap = max(longest_gap, len(own) // max(len(reneged), 1))
    yield from poisson_tests(
        "abandonment rate",
        "waiting between reneges",
        where,
        "others",
        rate,
        stretches,
        2 * longest_gap * rate * rounding,
    )


def _reneged_in(records: Records, window: Window) -> Array:
    return window.holds(records.arrival) & (records.fate == Fate.RENEGED)  # type: ignore[no-any-return]


def before_services(samples: Sequence[Sample], has_free_arrivals: bool) -> dict[str, Array]:
    """For each service that is sampled, what it must not depend on, about centred."""
    waited, before, after = [], [], []
    for records, window in samples:
        chosen = window.holds(records.arrival) & (records.fate == Fate.SERVED)
        gaps = np.diff(records.arrival)
        ranks = 0.5 - np.exp(-gaps / (gaps.mean() or 1)) if len(gaps) else gaps
        waited.append((records.start > records.arrival)[chosen] - 0.5)
        before.append(np.append(0, ranks)[: len(chosen)][chosen])
        after.append(np.append(ranks, 0)[: len(chosen)][chosen])
    found = {"waiting": waited, "the gap before": before} | (
        {"the gap after": after} if has_free_arrivals else {}
    )
    return {name: np.concatenate(parts) for name, parts in found.items()}
