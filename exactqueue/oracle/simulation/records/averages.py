"""The measures that records give, beside those of equilibrium. They are for information, and never tested.

Batch means would raise hundreds of false alarms in a thousand at a load of 0.95.
"""

import math
from collections.abc import Sequence

import numpy as np

from exactqueue import catalogue
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import current_limits, limits
from exactqueue.oracle.simulation.records.inputs import Sample
from exactqueue.oracle.simulation.records.reading import Fate
from exactqueue.oracle.simulation.records.runs import Setting
from exactqueue.oracle.simulation.result import Estimate, SimulationResult, WaitLaw

_SECONDS_PER_TRUTH, _DIGITS, _POINTS_DRAWN, _TAIL_DRAWN = 2, 8, 160, 0.002


def truths(requests: Sequence[catalogue.Request]) -> list[Certified | None]:
    """Those that exist, and are quick."""
    with limits(work=min(current_limits().work, _SECONDS_PER_TRUTH)):
        outcomes = catalogue.Evaluator(long_run=True).outcomes(requests, _DIGITS)
    return [outcome if isinstance(outcome, Certified) else None for outcome in outcomes]


def add_averages(
    result: SimulationResult,
    setting: Setting,
    part: dict[str, str],
    where: str,
    samples: Sequence[Sample],
    warmup: float,
) -> None:
    """Over those who arrive from the warm-up to the cut. `part` names the station or the class."""
    chosen = [own[window._replace(begin=warmup).holds(own.arrival)] for own, window in samples]
    fate, arrival, start, end = (
        np.concatenate([getattr(own, name) for own in chosen]) for name in ("fate", "arrival", "start", "end")
    )
    wait, sojourn = start - arrival, end - arrival
    is_admitted = (fate == Fate.SERVED) | (fate == Fate.RENEGED)
    if not is_admitted.any():
        return
    wait, name = wait[is_admitted], result.model
    found = {"wait_mean": wait.mean(), "sojourn_mean": sojourn[is_admitted].mean()}
    if setting.system.stations[0].capacity == math.inf or not is_admitted.all():
        found["delay"] = np.count_nonzero(wait > 3 * setting.rounding) / len(fate)
    found |= {"loss": 1 - is_admitted.mean()} if not is_admitted.all() else {}
    found |= {"abandonment": np.mean(fate == Fate.RENEGED)} if (fate == Fate.RENEGED).any() else {}
    offered, params = setting.model.quantities(), setting.params | part
    found = {quantity: value for quantity, value in found.items() if quantity in offered}
    for quantity, truth in zip(found, truths([(f"{name}.{each}", params) for each in found]), strict=True):
        heading, true_value = catalogue.HEADINGS[quantity], None if truth is None else str(truth)
        result.estimates.append(
            Estimate(name=heading, where=where, estimate=float(found[quantity]), true_value=true_value)
        )
    if (longest := float(np.quantile(wait, 1 - _TAIL_DRAWN))) > 3 * setting.rounding:
        times = np.linspace(0, longest, _POINTS_DRAWN)
        tails = 1 - np.searchsorted(np.sort(wait), times + setting.rounding, "right") / len(wait)
        law, params = _true_wait(name, setting, part)
        unit = "s" * setting.has_units
        result.wait_laws.append(
            WaitLaw(
                where=where,
                times=times.tolist(),
                tails=tails.tolist(),
                quantity=law,
                params=params,
                unit=unit,
            )
        )


def _true_wait(name: str, setting: Setting, part: dict[str, str]) -> tuple[str | None, dict[str, str]]:
    if "wait_tail" in setting.model.quantities():
        return f"{name}.wait_tail", setting.params | part
    if not setting.system.is_network:
        return None, {}
    # An arrival at a station finds it in equilibrium (the arrival theorem), so it waits as in M/M/c.
    (flow,) = truths([(f"{name}.throughput", setting.params | part)])
    station, unit = setting.system.stations[int(part["station"]) - 1], "/s" * setting.has_units
    if flow is None or flow.exact is None or not (branches := station.laws[0].branches()):
        return None, {}
    rates = {"arrival": f"{flow.exact}{unit}", "service": f"{exact_text(branches[0].rate)}{unit}"}
    return "mmc.wait_tail", rates | {"servers": str(station.servers)}
