"""Right laws of the inputs and a right replay imply right waits. No equilibrium is needed."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from exactqueue.laws import Law
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.limits import checkpoint
from exactqueue.oracle.simulation.evidence import Array, Trial
from exactqueue.oracle.simulation.options import Options
from exactqueue.oracle.simulation.records import inputs
from exactqueue.oracle.simulation.records.averages import add_averages
from exactqueue.oracle.simulation.records.inputs import Sample
from exactqueue.oracle.simulation.records.laws import Times, tabulated
from exactqueue.oracle.simulation.records.reading import Fate, Records
from exactqueue.oracle.simulation.records.routes import route_tests
from exactqueue.oracle.simulation.records.rules import UNITS_ALLOWED
from exactqueue.oracle.simulation.records.runs import Setting, settings_of
from exactqueue.oracle.simulation.records.windows import Window, cut_alike, windows
from exactqueue.oracle.simulation.result import Omission, SimulationResult
from exactqueue.oracle.simulation.systems import Station
from exactqueue.oracle.simulation.tables import Table

_GUARD_SHARE = 0.01
"""Of alpha: the chance that some unlisted service outlasts the guard."""
_FINE, _COARSE = 1e-3, 0.2
"""Of a mean service: rounding worth a note, and rounding that would hide any broken rule."""
_ENOUGH = 100
"""About so many customers show a bias of a half."""


def judge_records(tables: Sequence[Table], options: Options, result: SimulationResult) -> list[Trial]:
    settings, trials = settings_of(tables, options, result), []
    differing = [
        name
        for name in {n: 0 for s in settings for n in s.params}
        if len({s.params.get(name) for s in settings}) > 1
    ]
    for setting in settings:
        where = " ".join(f"{name}={setting.params[name]}" for name in differing if name in setting.params)
        trials += _Replay(setting, where, options, result, options.alpha / len(settings)).trials()
    return trials


class _Replay:
    def __init__(
        self, setting: Setting, where: str, options: Options, result: SimulationResult, alpha: float
    ) -> None:
        self._setting, self._where, self._result, self._alpha = setting, where, result, alpha
        self._system, self._rules, self._slack = (
            setting.system,
            setting.rules,
            UNITS_ALLOWED * setting.rounding,
        )
        warmup = options.warmup
        self._warmup = -math.inf if warmup is None else options.duration(warmup, "warmup", setting.has_units)
        ends = [
            np.concatenate([each for own in run for each in (own.arrival, own.end)]) for run in setting.runs
        ]
        self._spans = [
            Window(np.nanmin(times), np.nanmax(times)) if len(times) else Window(0, 0) for times in ends
        ]

    def trials(self) -> list[Trial]:
        """None, if a rule is broken: the windows rest on the rules."""
        trials, complete = list[Trial](), [Window(-math.inf, math.inf)] * len(self._spans)
        for number, station in enumerate(self._system.stations):
            guard = self._guard(number, station)
            for k, samples in enumerate(self._replayed(number, station, guard)):
                part = {"station": str(number + 1)} if self._system.is_network else {}
                part |= {"job_class": str(k + 1)} if "job_class" in self._setting.model.parts() else {}
                where = " ".join([self._where, *(f"{name}={value}" for name, value in part.items())]).strip()
                add_averages(self._result, self._setting, part, where, samples, self._warmup)
                trials += self._tests(station, k, where, samples, guard)
                if any(len(records) for records, _ in samples):
                    pairs = zip(complete, samples, strict=True)
                    complete = [Window(max(a.begin, b.begin), min(a.end, b.end)) for a, (_, b) in pairs]
        self._mind_the_rounding()
        if self._system.is_network:
            trials += self._routes(complete)
        self._result.broken += self._rules.broken.values()
        return [] if self._rules.broken else trials

    def _mind_the_rounding(self) -> None:
        means = (tabulated(law).mean for station in self._system.stations for law in station.laws)
        rounding, shortest = self._setting.rounding, min(filter(None, means), default=math.inf)
        if rounding > _COARSE * shortest:
            why = f"times rounded to {rounding:.3g} are too coarse for a mean service of {shortest:.3g}."
            self._omit("the rules", self._where, f"{why} Print more digits.")
        elif rounding > _FINE * shortest:
            self._result.notes.append(
                f"times are rounded to {rounding:.3g}, so the rules allow {self._slack:.2g}"
            )

    def _guard(self, number: int, station: Station) -> float:
        runs = self._setting.runs
        busy = max(min(station.servers, max(len(run[number]) for run in runs)), 1)
        chance = self._alpha * _GUARD_SHARE / (busy * len(runs) * len(self._system.stations))
        return max(tabulated(law).beyond(chance) for law in station.laws) + self._slack

    def _replayed(self, number: int, station: Station, guard: float) -> list[list[Sample]]:
        """Applies the rules, and gives the samples of each class."""
        kept, sampled = [], []
        for run in self._setting.runs:
            checkpoint()
            records = run[number]
            known = windows(records, station, guard, self._slack, self._warmup)
            if (is_unstarted := records.fate == Fate.UNSTARTED).any():
                # One that later arrivals have passed was turned away. The others are unfinished.
                begins, ends = np.array(known.sampled)[records.job_class].T
                is_passed = is_unstarted & (begins <= records.arrival) & (records.arrival < ends)
                if station.abandon and is_passed.any():
                    raise InputError(
                        f"{records.place(np.argmax(is_passed))}: this customer is never served, and may have "
                        "reneged. Give the time at which it left as its end, or its outcome as rejected."
                    )
                records.fate[is_passed] = Fate.REJECTED
                records = records[~is_unstarted | is_passed]
            self._rules.replay(records, station, known, self._slack)
            kept.append(records)
            sampled.append(known.sampled)
        return [
            [
                Sample(records[records.job_class == k], window)
                for records, window in zip(
                    kept, cut_alike([own[k] for own in sampled], self._spans), strict=True
                )
            ]
            for k in range(len(station.laws))
        ]

    def _omit(self, what: str, where: str, why: str) -> None:
        self._result.not_judged.append(
            Omission(what=f"{what} ({where})" if where else what, why=why, is_essential=True)
        )

    def _tests(
        self, station: Station, k: int, where: str, samples: list[Sample], guard: float
    ) -> Iterator[Trial]:
        law, rate, rounding = station.laws[k], station.arrivals[k], self._setting.rounding
        is_empty = not any(len(records) for records, _ in samples)
        for records, _ in samples:
            served = records[records.fate == Fate.SERVED]
            self._require_possible("service", law, served, served.service)
        if is_empty and (self._system.is_network or not (rate or station.interarrival)):
            return  # the routing tells whether anyone should have come
        if not (samples := [sample for sample in samples if sample.window.length]):
            gap = (
                tabulated(station.interarrival).mean
                if station.interarrival
                else 1 / rate
                if rate
                else tabulated(law).mean
            )
            self._omit(
                "arrivals and services",
                where,
                f"too little data. The unlisted may be in service for {guard:.3g} at each end of a run, "
                f"so its records should span at least about {2 * guard + _ENOUGH * gap:.3g}"
                + " after the warm-up" * (self._warmup > 0)
                + ".",
            )
            return
        if station.abandon and station.servers < station.most_inside:
            if any((records.fate == Fate.RENEGED).any() for records, _ in samples):
                yield from inputs.patience_tests(station.abandon, where, samples, rounding)
            elif any((records.start > records.arrival).any() for records, _ in samples):
                self._omit(
                    "arrivals and patience", where, "no customer who reneged is listed. List them too."
                )
                rate = math.nan
        if station.interarrival is not None:
            yield from self._renewal_tests(station.interarrival, where, samples)
        elif not self._system.is_network and not math.isnan(rate):
            yield from inputs.arrival_tests(station, rate, where, samples, rounding)
        chosen = (
            own.service[window.holds(own.arrival) & (own.fate == Fate.SERVED)] for own, window in samples
        )
        if len(services := np.concatenate(list(chosen))):
            has_free_arrivals = (
                station.most_inside == math.inf and not self._system.is_network and not station.abandon
            )
            others = inputs.before_services(samples, has_free_arrivals)
            yield from _law_tests(
                "service", law, where, tabulated(law).fitted(services, self._slack)[0], others
            )

    def _require_possible(self, name: str, law: Law, records: Records, values: Array) -> None:
        self._rules.note(
            f"each {name} is one that its law can give",
            records,
            tabulated(law).fitted(values, self._slack)[1],
            lambda i: f"has a {name} of {values[i]:.10g}",
        )

    def _renewal_tests(self, law: Law, where: str, samples: Sequence[Sample]) -> Iterator[Trial]:
        gaps = []
        for records, window in samples:
            begun = np.flatnonzero(window.holds(records.arrival[:-1]))
            gaps.append(np.diff(records.arrival)[begun])
            self._require_possible("gap", law, records[begun + 1], gaps[-1])
        if len(values := np.concatenate(gaps)):
            yield from _law_tests("gap", law, where, tabulated(law).fitted(values, self._slack)[0], {})

    def _routes(self, complete: Sequence[Window]) -> Iterator[Trial]:
        runs, where = self._setting.runs, self._where
        if any((own.customer < 0).any() for run in runs for own in run):
            self._omit(
                "arrivals and routing", where, "no column names the customer of each visit. Add one, as id."
            )
            return
        if self._system.routing is None:
            self._omit("routing", where, "visits do not fix it. Give the model as arrivals=... routing=...")
        if long := [(run, own) for run, own in zip(runs, complete, strict=True) if 0 < own.length < math.inf]:
            yield from route_tests(self._system, where, long, self._rules, self._setting.rounding)
        else:
            self._omit(
                "arrivals and routing", where, "too little data at some station. Make the runs longer."
            )


def _law_tests(name: str, law: Law, where: str, times: Times, others: dict[str, Array]) -> Iterator[Trial]:
    table = tabulated(law)
    yield table.mean_test(f"mean {name}", where, "means", times)
    if len(table.times) > 1:
        yield from table.shape_tests(f"{name}s", where, times)
        yield from table.independence_tests(f"{name}s", where, times, others)
