"""M/G/1 against its targets, and M/D/1 against Erlang's sum in mpmath at enough precision.

Run `python benchmarks/mg1.py`. Times are CPU seconds, the best of three. The exit status is 1 if a target
is missed or the two routes disagree.
"""

import sys
import time
import timeit
from collections.abc import Callable
from decimal import Decimal
from functools import partial

import mpmath as mp

import exactqueue as eq
from exactqueue.catalogue import Evaluator

DIGITS = 30
LOAD = "0.99"
LAWS_OF_MEAN_ONE = [
    "exp(1)",
    "det(1)",
    "erlang(3,3)",
    "gamma(1.5,1.5)",
    "uniform(0,2)",
    "hyperexp(0.5:0.75,0.5:1.5)",
    "discrete(0.5:0.5,0.5:1.5)",
]
# Mixtures of Erlang laws have formulas of their own beside those for (alpha, T). These show what that gains.
BY_BRANCHES = [
    ("erlang(20,20)", "empty", {"t": 20, "method": "phases"}),
    ("hyperexp(0.5:50,0.5:50/99)", "empty", {"t": 20, "method": "series"}),
]


def seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, repeat=3, number=1))


def value(name: str, law: str, **given: object) -> eq.Certified:
    return eq.evaluate(f"mg1.{name}", arrival=LOAD, law=law, digits=DIGITS, **given)


def stationary_table(law: str) -> None:
    requests = [("mg1.stationary", {"arrival": LOAD, "law": law, "state": n}) for n in range(1001)]
    for outcome in Evaluator().outcomes(requests, DIGITS):
        if isinstance(outcome, eq.ExactQueueError):
            raise outcome


def erlang_tail(t: int) -> Decimal:
    """P(W > t) for det(1), with a digit to spare for each unit of t. It has no error bound."""
    with mp.workdps(DIGITS + t):
        rate = mp.mpf(LOAD)
        terms = ((rate * (n - t)) ** n / mp.factorial(n) * mp.exp(rate * (t - n)) for n in range(t + 1))
        return Decimal(mp.nstr(1 - (1 - rate) * mp.fsum(terms), DIGITS))


def main() -> int:
    tail = partial(value, "wait_tail", "det(1)", t=1000)
    ours, theirs = seconds(tail), seconds(partial(erlang_tail, 1000))
    passed = ours <= 1 and Decimal(str(tail())) == erlang_tail(1000)
    print(
        f"M/D/1 wait_tail at t = 1000: {ours:.2g} s (target 1); mpmath takes {theirs / ours:.1f} times that"
    )

    print("\n| law | `stationary`, 0 to 1000 | `wait_tail` | `empty` | `busy_cdf` | `workload_lst`, s = 1 |")
    print("|---|---|---|---|---|---|")
    for law in LAWS_OF_MEAN_ONE:
        table = seconds(partial(stationary_table, law))
        passed &= table <= 2
        at_50 = [partial(value, name, law, t=50) for name in ("wait_tail", "empty", "busy_cdf")]
        times = [table, *map(seconds, [*at_50, partial(value, "workload_lst", law, t=50, s=1)])]
        print(f"| `{law}` | {' | '.join(f'{each:.3f}' for each in times)} |")

    print("\n| law | quantity | as written | as `ph` |\n|---|---|---|---|")
    for law, name, given in BY_BRANCHES:
        alpha, rates = (phases := eq.laws.parse(law).phases()).alpha, phases.T
        forms = law, str(eq.laws.PhaseType(alpha.entries(), rates.tolist()))
        times = [seconds(partial(value, name, form, **given)) for form in forms]
        print(f"| `{law}` | `{name}` | {' | '.join(f'{each:.3f}' for each in times)} |")
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
