"""Böhm's determinant on long lines, and against the matrix exponential over the state space.

Run `python benchmarks/tandem.py`. Times are CPU seconds, the best of three. The exit status is 1 if a
target is missed or the two routes disagree.
"""

import itertools
import math
import random
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import exactqueue as eq

T = TypeVar("T")
DIGITS = 30
ARRIVALS = 20


def timed(work: Callable[[], T]) -> tuple[T, float]:
    best = math.inf
    for _ in range(3):
        began = time.process_time()
        result = work()
        best = min(best, time.process_time() - began)
    return result, best


def rates(stations: int) -> list[float]:
    return [(50 - i) / 50 for i in range(stations)]


def by_determinant(stations: int, t: float, **arrivals: object) -> eq.Certified:
    line = eq.Tandem(rates(stations), **arrivals)
    return line.taboo(start=[2] * stations, state=[3] * stations, t=t, digits=DIGITS)


def by_state_space(stations: int, arrivals: int) -> tuple[float, int]:
    """The same value in doubles, for arrivals at 1, 2, ... and t half a unit later, and the states used."""
    most = 2 * stations + arrivals
    # A state's partial sums are an increasing sequence.
    states = [
        tuple(high - low for low, high in itertools.pairwise((0, *sums)))
        for sums in itertools.combinations(range(1, most + 1), stations)
    ]
    index = {state: i for i, state in enumerate(states)}

    def move(change: list[int]) -> sparse.csr_array:
        targets = (index.get(tuple(n + d for n, d in zip(s, change, strict=True))) for s in states)
        rows, columns = zip(*((j, i) for i, j in enumerate(targets) if j is not None), strict=True)
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(states),) * 2)

    arrive = move([j == 0 for j in range(stations)])
    stay = sparse.identity(len(states), format="csr")
    generator = sum(
        rate * (move([(j == i + 1) - (j == i) for j in range(stations)]) - stay)
        for i, rate in enumerate(rates(stations))
    )
    law = np.zeros(len(states))
    law[index[(2,) * stations]] = 1
    for _ in range(arrivals):
        law = arrive @ expm_multiply(generator, law)
    return float(expm_multiply(generator / 2, law)[index[(3,) * stations]]), len(states)


def main() -> int:
    source = random.Random(1)
    epochs = sorted(source.uniform(0, 500) for _ in range(500))
    passed = True
    print("| line | seconds | target |\n|---|---|---|")
    for name, work, target in [
        ("20 stations, 1,000 equal intervals", partial(by_determinant, 20, 1000.5, interval=1), 1),
        ("5 stations, 500 random epochs of 16 digits", partial(by_determinant, 5, 501, epochs=epochs), 10),
    ]:
        _, seconds = timed(work)
        passed &= seconds <= target
        print(f"| {name} | {seconds:.2g} | {target} |")

    print("\n| stations | states | determinant, ms | SciPy, ms | ratio | SciPy's relative error |")
    print("|---|---|---|---|---|---|")
    for stations in range(2, 6):
        ours, our_seconds = timed(partial(by_determinant, stations, ARRIVALS + 0.5, interval=1))
        (theirs, states), their_seconds = timed(partial(by_state_space, stations, ARRIVALS))
        error = abs(theirs / float(ours) - 1)
        passed &= error < 1e-9
        print(
            f"| {stations} | {states:,} | {1000 * our_seconds:.2f} | {1000 * their_seconds:,.0f} "
            f"| {their_seconds / our_seconds:,.0f} | {error:.0e} |"
        )
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
