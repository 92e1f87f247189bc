"""False alarms, power and speed of `exactqueue simulated`: python benchmarks/simulation.py [SCALE]

It takes a few minutes of one core. SCALE multiplies the number of files. A missed target gives status 1.
"""

import csv
import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import exactqueue
from tests.reference.simulators import erlang_2, lognormal, only, queue, replications, rounded

ALPHA, POWER_SLACK, ROWS_A_CALL = 0.001, 5, 900
SCALE = float(sys.argv[1]) if sys.argv[1:] else 1
MM3 = {"arrival": 2.4, "service": 1, "servers": 3}
MM1 = {"arrival": 0.95, "service": 1, "servers": 1}
LIMITED, IMPATIENT = MM3 | {"capacity": 8}, MM3 | {"abandon": 0.5}
missed = []


def show(what, found, target, is_met):
    print(f"{what:78} {found:>14}   target {target}{'' if is_met else '   MISSED'}", flush=True)
    missed.extend([what] * (not is_met))


def show_alarms(what, alarms, files, per_thousand):
    show(what, f"{alarms} in {files:,}", f"{per_thousand} in 1,000", alarms <= per_thousand * files / 1000)


def show_power(what, caught, files, percent):
    """A target is missed if the count is too low to be chance, at 1%."""
    is_met = stats.binom.cdf(caught, files, max(percent - POWER_SLACK, 0) / 100) > 0.01
    show(what, f"{100 * caught / files:.0f}% of {files:,}", f"{percent}%", is_met)


def runs(seed, count, length, **model):
    return [queue((seed, k), length, **model) for k in range(count)]


def right_records():
    """Each with its model, and what makes a file of a seed."""
    one = {"arrival": 0.8, "servers": 1}
    constant = partial(queue, length=600, **one, service=lambda _, count: np.ones(count))
    both = LIMITED | IMPATIENT
    classes = {"arrivals": [0.4, 0.4], "laws": "exp(1),exp(1)"}
    return {
        "M/M/3, load 0.8": ("mmc", MM3, partial(queue, length=250, warmup=40)),
        "five runs of 475 customers at load 0.95": ("mmc", MM1, partial(runs, count=5, length=500, **MM1)),
        "overload": ("mmc", MM3 | {"arrival": 3.6}, partial(queue, length=200, arrival=3.6)),
        "capacity, the rejected not listed": ("mmc", LIMITED, lambda seed: only(queue(seed, 220, **LIMITED))),
        "capacity and reneging": ("mmc", both, partial(queue, length=220, **both)),
        "the same, to two decimals": ("mmc", both, lambda seed: rounded(queue(seed, 220, **both), 2)),
        "Erlang service": (
            "mg1",
            {"arrival": 0.8, "law": "erlang(2,2)"},
            partial(queue, length=600, **one, service=erlang_2),
        ),
        "constant service": ("mdc", {"arrival": 0.8, "time": 1}, constant),
        "Erlang gaps": (
            "gimc",
            {"interarrival": "erlang(2,2)", "service": 1.25},
            partial(queue, length=500, arrival=1, servers=1, service=1.25, gaps=erlang_2),
        ),
        "two classes": ("priority", classes, partial(queue, length=600, **one, classes=[0.5, 0.5])),
    }


def false_alarms_of_records():
    files, total, nearly = int(500 * SCALE), 0, 0
    for number, (name, (model, params, make)) in enumerate(right_records().items()):
        results = [
            exactqueue.simulated(make(10**6 * number + seed), model, **params) for seed in range(files)
        ]
        alarms, undecided = (sum(result.status == status for result in results) for status in (1, 3))
        nearly += sum(any(test["p"] < 10 * ALPHA for test in result.tests) for result in results)
        total += alarms
        print(
            f"  {name}: {alarms} in {files:,}" + f", and {undecided} undecided" * bool(undecided), flush=True
        )
    show_alarms("records: false alarms", total, 10 * files, 1.5)
    show_alarms("records: false alarms at alpha = 0.01", nearly, 10 * files, 15)


def power_on_records():
    bugs = [
        ("LIFO", MM3, {"last_first": True}, {500: 100}),
        ("capacity 9 for 8", LIMITED, {"capacity": 9}, {500: 100}),
        ("capacity 7 for 8", LIMITED, {"capacity": 7}, {500: 100}),
        ("capacity 7 for 8, the rejected not listed", LIMITED, {"capacity": 7}, {500: 96}),
        ("a server stays idle after 1% of departures", MM3, {"forgets": 0.01}, {500: 94, 2500: 100}),
        ("Erlang-2 service", MM3, {"service": erlang_2}, {500: 99, 2500: 100}),
        (
            "lognormal service, with the right mean and variance",
            MM3,
            {"service": lognormal},
            {500: 92, 2500: 100},
        ),
        ("reneging 20% high", IMPATIENT, {"abandon": 0.6}, {2500: 18, 10_000: 98}),
        ("service 2% slow", MM3, {"service": 1 / 1.02}, {50_000: 77, 100_000: 99}),
    ]
    for name, model, bug, targets in bugs:
        for customers, percent in targets.items():
            files = int(SCALE * (200 if customers == 500 else 80 if customers < 100_000 else 25))
            made = (queue(seed, customers / 2.4, **model | bug) for seed in range(files))
            data = map(only, made) if "not listed" in name else made
            caught = sum(exactqueue.simulated(each, "mmc", **model).status == 1 for each in data)
            show_power(f"records: {name}, {customers:,} customers", caught, files, percent)


def refused(pool, count, files, model, **options):
    """How many files of `count` runs, drawn from the pool, are inconsistent.

    Each is a row of means and deviations. Many go into one call, whose adjustment of p is then undone.
    """
    random, found = np.random.default_rng(count), 0
    for first in range(0, files, ROWS_A_CALL):
        chosen = random.integers(len(pool["Wq"]), size=(min(ROWS_A_CALL, files - first), count))
        rows = {name: values[chosen].mean(1) for name, values in pool.items()}
        rows |= {f"{name} sd": values[chosen].std(1, ddof=1) for name, values in pool.items()}
        tests = exactqueue.simulated(rows, "mmc", **model, replications=count, **options).tests
        failing = [test["p"] * len(pool) / len(tests) < ALPHA for test in tests]
        starts = np.cumsum([test["name"] == "Wq" for test in tests])
        found += len(set(starts[failing]))
    return found


def false_alarms_of_summaries():
    many = {"arrival": 9.5, "service": 1, "servers": 10}
    settings = [
        (MM1, 500, 0),
        (MM1, 2000, 200),
        (many, 300, 50),
        (MM3, 1100, 100),
        (many | {"arrival": 3}, 300, 20),
    ]
    files, total = int(1800 * SCALE), 0
    for number, (model, length, warmup) in enumerate(settings):
        pool = replications(number, int(6000 * SCALE), length, warmup, **model)
        del pool["P(Wq > 2)"]
        alarms = [refused(pool, count, files, model, run_length=length, warmup=warmup) for count in (5, 30)]
        total += sum(alarms)
        name = f"M/M/{model['servers']}, load {model['arrival'] / model['servers']:.2g}, length {length:,}"
        print(f"  {name}: {alarms[0]} with 5 runs and {alarms[1]} with 30, in {files:,} each", flush=True)
    show_alarms("summaries with a run length: false alarms", total, 2 * files * len(settings), 1)


def power_on_summaries():
    bugs = [
        ("service 2% slow", MM3, {"service": 1 / 1.02}, (0, 2, 98), (2, 23, 100)),
        ("service 10% slow", MM3, {"service": 1 / 1.1}, (2, 98, 100), (100, 100, 100)),
        ("capacity 9 for 8", LIMITED, {"capacity": 9}, (1, 94, 100), (64, 100, 100)),
        ("waits include service", MM3, {}, (18, 100, 100), (87, 100, 100)),
        ("Erlang-2 service", MM3, {"service": erlang_2}, (1, 59, 100), (1, 75, 100)),
    ]
    files = int(400 * SCALE)
    for number, (name, model, bug, *targets) in enumerate(bugs):
        pool = replications(100 + number, int(3000 * SCALE), 1100, 100, **model | bug)
        pool["Wq"] = pool["Wq"] if bug else pool["W"]
        del pool["L"]
        methods = {"shrunk t": {}, "model": {"run_length": 1100, "warmup": 100}}
        for (method, options), percents in zip(methods.items(), targets, strict=True):
            for count, percent in zip((5, 20, 100), percents, strict=True):
                if percent > POWER_SLACK:
                    caught = refused(pool, count, files, model, **options)
                    show_power(f"summaries, {method}: {name}, {count} runs", caught, files, percent)


def speed():
    records = queue(0, 200_000 / 2.4)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "records.csv")
        with path.open("w", newline="") as file:
            columns = {name: records[name].tolist() for name in ("arrival_time", "start", "end")}
            csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
        command = [sys.executable, "-m", "exactqueue", "simulated", path, "mmc"]
        times = [
            cpu_seconds([*command, *(f"{name}={value}" for name, value in MM3.items())], folder)
            for _ in range(3)
        ]
    show(
        "200,000 records: the whole command, in CPU time",
        f"{min(times):.2f} s",
        "about 2 s",
        min(times) < 2.5,
    )


def cpu_seconds(command, folder):
    """With compiled modules kept, as they are in an installation."""
    variables = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, check=True, capture_output=True, env=variables)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    for part in (
        speed,
        false_alarms_of_records,
        power_on_records,
        false_alarms_of_summaries,
        power_on_summaries,
    ):
        part()
    sys.exit(bool(missed))
