"""How the cost grows with the horizon, the states, the digits and the rows, and how good the estimates are.

    python benchmarks/growth.py [SERIES ...]

Each step is ten times the one before. A line shows the CPU seconds, their ratio to the step before, and the
largest estimate that was held against the work limit.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads spin, which would count as CPU time

import resource
import sys
import tempfile
import time
from pathlib import Path

import exactqueue as eq
from exactqueue.numeric import limits

MM1 = {"arrival": "0.99", "service": 1, "start": 0}
BATCH = {"arrival": 3, "service": 10, "batch": 3, "start": 0}
ERLANG_A = {"arrival": 190, "service": 2, "servers": 100, "abandon": 1, "start": 0}


def two_stations(folder, states):
    """The file of two queues in a line, the second with 100 places. The start lies in the middle."""
    path = Path(folder) / f"{states}.tra"
    with path.open("w") as file:
        file.write("ctmc\n")
        for n in range(states):
            moves = [(100, 9, n + 100 < states), (-99, 10, n >= 100 and n % 100 < 99), (-1, 11, n % 100 > 0)]
            file.writelines(f"{n} {n + step} {rate}\n" for step, rate, is_allowed in moves if is_allowed)
    return path


def expander(folder, states):
    """The file of a chain with three jumps from each state, in which a few steps reach every state."""
    path = Path(folder) / f"{states}.tra"
    with path.open("w") as file:
        file.write("ctmc\n")
        for n in range(states):
            file.writelines(f"{n} {(3 * n + k + 1) % states} {9 + k}\n" for k in range(3))
    return path


def one(quantity, **params):
    return lambda: eq.evaluate(quantity, **params)


def many(quantity, over, **params):
    return lambda: list(eq.table(quantity, over=over, **params))


def series(folder):
    """For each series: its sizes, and the work at a size."""
    return {
        "mm1-t": (
            range(2, 9),
            lambda n: one("mm1.transient", **MM1 | {"arrival": 1}, state=300, t=n, digits=30),
        ),
        "mm1-t-stable": (range(2, 9), lambda n: one("mm1.transient", **MM1, state=5, t=n, digits=30)),
        "batch-t": (range(1, 8), lambda n: one("batch_arrival.transient", **BATCH, state=5, t=n, digits=30)),
        "erlang-a-t": (range(6), lambda n: one("mmc.transient", **ERLANG_A, state=100, t=n, digits=30)),
        "states": (
            range(3, 7),
            lambda n: one("chain.transient", file=expander(folder, n), start=0, state=505, t=5, digits=30),
        ),
        "states-local": (
            range(3, 7),
            lambda n: one(
                "chain.transient", file=two_stations(folder, n), start=0, state=505, t=5, digits=30
            ),
        ),
        "mm1-digits": (range(1, 5), lambda n: one("mm1.transient", **MM1, state=5, t=100, digits=n)),
        "batch-digits": (
            range(1, 5),
            lambda n: one("batch_arrival.transient", **BATCH, state=5, t=1, digits=n),
        ),
        "mm1-rows": (range(2, 6), lambda n: many("mm1.transient", {"state": range(n)}, **MM1, t=10**4)),
        "batch-rows": (
            range(1, 5),
            lambda n: many("batch_arrival.mean", {"t": [f"{10 * k}/{n}" for k in range(n)]}, **BATCH),
        ),
    }


def measured(work):
    """The least CPU time of up to three runs, and the largest estimate."""
    estimates, require, times = [0], limits.require, []

    def noting(limit, amount, what):
        estimates.append(amount if limit == "work" and amount <= limits.current_limits().work else 0)
        require(limit, amount, what)

    limits.require = noting
    try:
        while len(times) < 3 and sum(times) < 1:
            began = time.process_time()
            work()
            times.append(time.process_time() - began)
    finally:
        limits.require = require
    return min(times), max(estimates)


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, (powers, work_at) in series(folder).items():
            before = None
            for power in powers if name in (sys.argv[1:] or [name]) else ():
                seconds, estimate = measured(work_at(10**power))
                ratio = "" if before is None else f"x{seconds / before:.1f}"
                peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
                step = f"{name:13} 1e{power} {seconds:8.3g} s {ratio:7}"
                print(f"{step} estimate {estimate:8.2g} s, peak {peak:.2f} GB", flush=True)
                before = seconds


if __name__ == "__main__":
    main()
