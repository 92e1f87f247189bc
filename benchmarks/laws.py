"""The p99 of the wait in M/G/1 at load 0.7, for heavy tails and for measured times, against its goals.

Run `python benchmarks/laws.py`. Times are CPU seconds, the best of three, with the reading of the file. The
exit status is 1 if a goal is missed. No peer proves these digits, so the goals are times.
"""

import sys
import time
import timeit
from functools import partial
from pathlib import Path

import exactqueue as eq

SAMPLES = Path(__file__).parent.parent / "tests" / "cases"
GOALS = [
    ("`lognormal(0,1)`", "lognormal(0,1)", 30, 5),
    ("`weibull(1/2,1)`", "weibull(1/2,1)", 30, 5),
    ("`pareto(2.5,1)`", "pareto(2.5,1)", 30, 5),
    ("a sample in whole milliseconds", f"sample(@{SAMPLES / 'times_ms.txt'})", 20, 1),
    ("a sample with six decimals", f"sample(@{SAMPLES / 'times_raw.txt'})", 3, 0.5),
    ("the same", f"sample(@{SAMPLES / 'times_raw.txt'})", 5, 3),
]


def main() -> int:
    print("| law | digits | seconds | goal |\n|---|--:|--:|--:|")
    missed = False
    for label, law, digits, goal in GOALS:
        work = partial(eq.evaluate, "mg1.wait_quantile", load="0.7", law=law, level="0.99", digits=digits)
        seconds = min(timeit.repeat(work, timer=time.process_time, repeat=3, number=1))
        print(f"| {label} | {digits} | {seconds:.2f} | {goal}{' MISSED' * (seconds > goal)} |", flush=True)
        missed |= seconds > goal
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
