"""A test for each measure at each point."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exactqueue import catalogue
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import InputError, is_undefined
from exactqueue.oracle.simulation.evidence import Trial
from exactqueue.oracle.simulation.options import Options
from exactqueue.oracle.simulation.result import Omission, SimulationResult
from exactqueue.oracle.simulation.summaries.means import Deviation, ShrunkT, pooled
from exactqueue.oracle.simulation.summaries.reading import Estimated
from exactqueue.oracle.simulation.summaries.spread import Chain, Spread, chain_of
from exactqueue.oracle.simulation.systems import system_of

_DIGITS = 8
_TELLING_DIGITS = 8
"""Two runs that agree in so many digits are the same run."""
_CORRELATED = 4.5
"""In standard errors: a correlation of successive rows that independent runs hardly ever show."""


class Sample(NamedTuple):
    """The runs of one measure at one point. `deviation` is among them, if it is known."""

    first: Estimated
    mean: float
    deviation: float | None
    size: int
    rounding: float
    is_correlated: bool = False


def _samples(estimates: Sequence[Estimated], result: SimulationResult) -> Iterator[Sample]:
    """Rows with equal parameters are one sample, unless each already sums up its own runs."""
    rows: dict[object, list[Estimated]] = {}
    for each in estimates:
        rows.setdefault((each.case.file, each.case.row), []).append(each)
    distinct: dict[object, list[Estimated]] = {}
    for place, row in rows.items():
        said = tuple((each.case.quantity, *each.case.params.items(), each.value) for each in row)
        distinct.setdefault(said if sum(each.digits for each in row) >= _TELLING_DIGITS else place, row)
    if repeats := len(rows) - len(distinct):
        result.notes.append(
            f"rows that repeat another, as with the same seed, are counted once ({repeats:,})"
        )
    groups: dict[object, list[Estimated]] = {}
    for each in (each for row in distinct.values() for each in row):
        case = each.case
        key = case.quantity, *case.params.items(), case.column, each.warmup, each.run_length
        groups.setdefault(key if each.deviation is None else id(each), []).append(each)
    for own in groups.values():
        first, rounding = own[0], min(each.rounding for each in own)
        if len(own) == 1:
            yield Sample(first, first.value, first.deviation, first.size or 1, rounding)
            continue
        values = np.array([each.value for each in own])
        centred = values - values.mean()
        squares = float(centred @ centred) if np.ptp(values) else 0.0
        is_correlated = centred[1:] @ centred[:-1] * math.sqrt(len(own)) > _CORRELATED * squares > 0
        deviation = math.sqrt(squares / (len(own) - 1))
        yield Sample(first, float(values.mean()), deviation, len(own), rounding, bool(is_correlated))


@lru_cache(256)
def _chain(quantity: str, params: tuple[tuple[str, str], ...]) -> Chain | None:
    try:
        return chain_of(system_of(catalogue.Evaluator().model(catalogue.find(quantity), dict(params))))
    except InputError:
        return None


def _model_spread(first: Estimated) -> Spread | None:
    entry, params = catalogue.find(first.case.quantity), first.case.params
    own = {p.name: params[p.name] for p in entry.quantity.parameters if p.name in params}
    state = own.pop("state", None)
    if first.run_length is None or entry.quantity.ignores or own not in ({}, {"of": "admitted"}):
        return None
    if (chain := _chain(entry.name, tuple(params.items()))) is None:
        return None
    number = int(state) if state and state.isdigit() else None
    return chain.spread(entry.quantity.name, number, first.warmup, first.run_length)


def _is_share(quantity: str, truth: float) -> bool:
    declared = catalogue.find(quantity).quantity
    is_size = declared.name.endswith(("mean", "variance", "moment", "intensity"))
    return declared.time_power == 0 and not is_size and truth <= 1


class Judge:
    def __init__(self, estimates: Sequence[Estimated], options: Options, result: SimulationResult) -> None:
        self._options, self._result = options, result
        self.samples = list(_samples(estimates, result))
        self.tested: list[Sample] = []
        self._deviations: dict[str, list[tuple[Deviation, float]]] = {}
        cases = [sample.first.case for sample in self.samples]
        values: dict[str, set[str]] = {}
        for case in cases:
            for name, text in case.params.items():
                values.setdefault(name, set()).add(text)
        self._varying = {name for name, texts in values.items() if len(texts) > 1}
        self._truths = catalogue.Evaluator(long_run=True).outcomes(
            [(c.quantity, c.params) for c in cases], _DIGITS
        )

    def trials(self) -> list[Trial]:
        trials, covering = [], []
        for sample, truth in zip(self.samples, self._truths, strict=True):
            case = sample.first.case
            name = case.column or case.quantity
            where = " ".join(
                f"{key}={text[:60]}" for key, text in case.params.items() if key in self._varying
            )
            if isinstance(truth, InputError) and not is_undefined(truth):
                raise InputError(f"{case.place}: {truth}")
            found = self._test(sample, truth, name, where) if isinstance(truth, Certified) else str(truth)
            if isinstance(found, Trial):
                trials.append(found)
                self.tested.append(sample)
            elif found:
                is_essential = not isinstance(truth, Certified | InputError) or sample.is_correlated
                what = f"{name} ({where})" if where else name
                self._result.not_judged.append(Omission(what=what, why=found, is_essential=is_essential))
            if isinstance(truth, Certified) and (ends := sample.first.interval) and not truth.is_infinite:
                covering.append(ends[0] <= float(truth) <= ends[1])
        if covering:
            self._result.notes.append(
                f"{sum(covering):,} of {len(covering):,} intervals cover the true value"
            )
        return trials + list(self._pooled() if self._options.independent else ())

    def _test(self, sample: Sample, truth: Certified, name: str, where: str) -> Trial | str:
        """Or why there is none."""
        if truth.is_infinite:
            return "its true value is infinite, and no finite run can show that. Judge the records."
        quantity, true, mean = sample.first.case.quantity, float(truth), sample.mean
        is_share, rounding = _is_share(quantity, true), sample.rounding + 1e-12 * abs(true)
        trial = Trial(name, where, "summaries", "rule", 1.0, sample.size, mean, str(truth))
        is_beyond = (mean < -rounding <= 0 <= true) or (
            is_share and mean > 1 + rounding and not quantity.endswith("utilization")
        )
        if truth.exact == 0 or is_beyond:
            return trial._replace(p=float(abs(mean) < 1e-12 and not is_beyond))
        if sample.is_correlated:
            return "successive rows are correlated, as customers or batches are. Give a row for each run."
        if not 1e-100 < true < 1e100:
            return f"its true value, {truth}, is out of the reach of a simulation."
        if (spread := _model_spread(sample.first)) is not None:
            error = spread.deviation / math.sqrt(sample.size)
            deviation = Deviation(
                value=(mean - true) / error,
                low=(spread.low - rounding) / error,
                high=(spread.high + rounding) / error,
                skewness=spread.skewness / math.sqrt(sample.size),
                floor=true / error,
                ceiling=(1 - true) / error if is_share else math.inf,
            )
            self._deviations.setdefault(name, []).append((deviation, true / error))
            return trial._replace(
                method="model", p=deviation.p, reach=lambda level: deviation.reach(level) * error / true
            )
        if quantity.endswith(".intensity") and not sample.deviation and abs(mean - true) <= 2 * rounding:
            return ""  # it only repeats the inputs
        if sample.deviation is None or sample.size < 2:
            has_model = _model_spread(replace(sample.first, warmup=0, run_length=1)) is not None
            advice = (
                "Give run_length, or several replications."
                if has_model
                else "Give several replications, or their sd."
            )
            return f"it is one value, {mean:.6g} for the true {truth}, with no spread. {advice}"
        if not sample.deviation:
            return f"every run gives {mean:.6g}, for the true {truth}, and a spread of zero tests nothing."
        shrunk = ShrunkT(mean, sample.deviation, sample.size, true, rounding, is_share)
        return trial._replace(method="shrunk t", p=shrunk.p, reach=shrunk.reach)

    def _pooled(self) -> Iterator[Trial]:
        if not (groups := {name: own for name, own in self._deviations.items() if len(own) > 1}):
            why = "only points of a birth-death queue with a run_length are pooled, and there are not two."
            self._result.not_judged.append(Omission(what="the points together", why=why, is_essential=False))
        for name, own in groups.items():
            yield _pooled_trial(name, own)


def _pooled_trial(name: str, own: Sequence[tuple[Deviation, float]]) -> Trial:
    """Its estimate is the weighted mean of the estimates over their true values."""
    total, scale = pooled([each for each, _ in own]), sum(size for _, size in own) / math.sqrt(len(own))
    estimate = 1 + total.value / scale
    return Trial(
        f"{name} over its true value",
        "all points",
        "pooled",
        "model",
        total.p,
        len(own),
        estimate,
        "1",
        lambda level: total.reach(level) / scale,
    )
