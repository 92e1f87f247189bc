"""A day with carry-over at 30 digits, against its goals.

    python benchmarks/schedule.py

No other tool gives these digits. The yardstick is the same day's law in doubles, by SciPy's `expm_multiply`,
which gives no wait and no service level. Times are CPU times, each on a new model.
"""

import time

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import expm_multiply

import exactqueue as eq

DIGITS = 30
CALLS = [111, 126, 150, 177, 213, 258, 306, 357, 411, 459, 504, 540, 561, 570, 564, 540]
CALLS += [507, 465, 417, 369, 327, 291, 267, 255, 255, 273, 300, 336, 375, 414, 444, 465]
CALLS += [471, 465, 441, 405, 360, 312, 264, 219, 183, 150, 126, 108, 96, 87, 81, 78]
AGENTS = [21, 21, 24, 28, 33, 39, 47, 55, 64, 73, 82, 89, 96, 99, 100, 100, 96, 90, 83, 75, 66, 59, 53, 49]
AGENTS += [46, 46, 50, 54, 60, 67, 74, 79, 83, 84, 83, 79, 72, 65, 56, 48, 40, 34, 28, 24, 21, 18, 17, 16]
MEASURES = {
    "service_level": {"t": "20s"},
    "steady_service_level": {"t": "20s"},
    **{name: {} for name in ("delay", "loss", "abandonment", "wait_mean")},
    **{name: {} for name in ("time_average", "queue_mean", "utilization")},
}


def all_measures(days=1, patience="4min"):
    day = eq.Schedule(
        calls=CALLS * days, servers=AGENTS * days, aht="5min", interval="30min", patience=patience
    )
    for period in [*range(1, len(CALLS) * days + 1), None]:
        day.wait_mean(period=period, of="served", digits=DIGITS)
        for name, given in MEASURES.items():
            getattr(day, name)(period=period, digits=DIGITS, **given)


def law_in_doubles(size=200):
    law, states = np.eye(size)[0], np.arange(size)
    for calls, agents in zip(CALLS, AGENTS, strict=True):
        up = calls * (states < size - 1)
        down = 6.0 * np.minimum(states, agents) + 7.5 * np.maximum(states - agents, 0)
        law = expm_multiply(diags_array([up[:-1], -up - down, down[1:]], offsets=[-1, 0, 1]).tocsr(), law)


def seconds(work, runs=3):
    def once():
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(runs))


def growth():
    """A machine's speed drifts, so the long run stands between ten short ones, whose mean counts."""
    before, long, after = (
        [seconds(lambda days=days: all_measures(days), runs=1) for _ in range(runs)]
        for days, runs in ((1, 5), (10, 1), (1, 5))
    )
    return 10 * long[0] / sum(before + after)


def show(name, figure, unit, goal=None):
    verdict = f"goal {goal}: {'met' if figure <= goal else 'MISSED'}" if goal else ""
    print(f"{name:52} {figure:7.2f} {unit:6} {verdict}", flush=True)


if __name__ == "__main__":
    show("48 periods, all measures of all periods", day := seconds(all_measures), "s", 3)
    show("  over the law alone in doubles", day / seconds(law_in_doubles), "times")
    show("480 periods, over 48", growth(), "times", 11)
    show("48 periods, where nobody abandons", seconds(lambda: all_measures(patience=None), runs=1), "s")
