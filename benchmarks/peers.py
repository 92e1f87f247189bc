"""Run `hunt` on other libraries, and print the table of docs/peers.md.

    pip install . birdepy pyworkforce "stormpy>=2"
    python benchmarks/peers.py [NAME ...]

A peer that is not installed is left out. Each is called with its default settings.
"""

import functools
import importlib
import sys
import tempfile
from decimal import Decimal
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

import numpy as np

import exactqueue


def generator(arrival, service, servers, capacity):
    up = np.full(capacity, arrival)
    down = service * np.minimum(np.arange(1, capacity + 1), servers)
    rates = np.diag(up, 1) + np.diag(down, -1)
    return rates - np.diag(rates.sum(axis=1))


def expm(arrival, service, servers, capacity, start, state, t):
    from scipy.linalg import expm

    return expm(generator(arrival, service, servers, capacity) * t)[start, state]


def expm_multiply(arrival, service, servers, capacity, start, state, t):
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import expm_multiply

    np.random.seed(0)  # it estimates norms with random vectors
    transposed = csr_array(generator(arrival, service, servers, capacity).T * t)
    return expm_multiply(transposed, np.eye(capacity + 1)[start])[state]


def birdepy(method, arrival, service, start, state, t):
    import birdepy

    return birdepy.probability(start, state, t, [arrival, service], model="M/M/1", method=method)[0][0]


def pyworkforce_delay(arrival, service, servers):
    from pyworkforce.queuing import ErlangC

    return ErlangC(transactions=arrival, aht=1 / service, asa=1, interval=1).waiting_probability(servers)


def pyworkforce_service_level(arrival, service, servers, t):
    from pyworkforce.queuing import ErlangC

    return ErlangC(transactions=arrival, aht=1 / service, asa=t, interval=1).service_level(servers)


def storm(arrival, service, servers, capacity, start, state, t):
    import stormpy

    rates = generator(arrival, service, servers, capacity)
    jumps = "".join(f"{i} {j} {float(rates[i, j])!r}\n" for i, j in np.argwhere(rates > 0))
    labels = {start: "init"} | {state: "init goal" if state == start else "goal"}
    marks = "".join(f"{where} {words}\n" for where, words in sorted(labels.items()))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tra").write_text(f"ctmc\n{jumps}")
        Path(folder, "lab").write_text(f"#DECLARATION\ninit goal\n#END\n{marks}")
        model = stormpy.build_model_from_explicit(Path(folder, "tra"), Path(folder, "lab"))
    time = np.format_float_positional(t, trim="0")
    (formula,) = stormpy.parse_properties(f'P=? [F[{time},{time}] "goal"]')
    return stormpy.model_checking(model, formula).get_value(start)


class Question(NamedTuple):
    label: str
    quantity: str
    options: dict


# With a finite room there is no truncation for us to choose on the peer's behalf.
ROOM = {"service": 1, "servers": 1, "capacity": 50, "start": 0}
OPEN = {"service": 1, "start": 0}
SHORT = {"arrival": (0.1, 2), "state": (0, 50), "t": (0.01, 20)}
LONG = SHORT | {"t": (20, 1e4)}
LIKELY = SHORT | {"state": (0, 3), "t": (1, 20)}
CENTRE = {"arrival": (0.1, 5000), "servers": (1, 5000)}


def transient_questions(quantity, fixed):
    return [
        Question("absolute 1e-6, t ≤ 20", quantity, fixed | {"over": SHORT, "atol": 1e-6}),
        Question("absolute 1e-6, t ≤ 1e4", quantity, fixed | {"over": LONG, "atol": 1e-6}),
        Question("relative 1e-6, state ≤ 3, 1 ≤ t ≤ 20", quantity, fixed | {"over": LIKELY, "rtol": 1e-6}),
        Question("relative 1e-6, t ≤ 20", quantity, fixed | {"over": SHORT, "rtol": 1e-6}),
    ]


FINITE, INFINITE = transient_questions("mmc.transient", ROOM), transient_questions("mm1.transient", OPEN)
FOREVER = ROOM | {"over": SHORT | {"t": (1e4, 1e18)}, "atol": 1e-6}
STRICT = [
    Question(f"relative 1e-12, t ≤ {most}", "mmc.transient", ROOM | {"over": over, "rtol": 1e-12})
    for most, over in (("20", SHORT), ("1e4", LONG))
]
PEERS = {
    "scipy.linalg.expm": (
        "scipy",
        expm,
        [*FINITE, Question("absolute 1e-6, t ≤ 1e18", "mmc.transient", FOREVER)],
    ),
    "expm_multiply": ("scipy", expm_multiply, FINITE),
    "BirDePy expm": ("birdepy", functools.partial(birdepy, "expm"), INFINITE),
    "BirDePy uniform": ("birdepy", functools.partial(birdepy, "uniform"), INFINITE),
    "stormpy": ("stormpy", storm, [*FINITE, *STRICT]),
    "pyworkforce delay": (
        "pyworkforce",
        pyworkforce_delay,
        [Question("relative 1e-12", "mmc.delay", {"service": 1, "over": CENTRE, "rtol": 1e-12})],
    ),
    "pyworkforce service level": (
        "pyworkforce",
        pyworkforce_service_level,
        [
            Question(label, "mmc.wait_cdf", {"service": 1, "over": CENTRE | {"t": (0.01, 10)}, **tolerance})
            for label, tolerance in (("absolute 1e-12", {"atol": 1e-12}), ("relative 1e-12", {"rtol": 1e-12}))
        ],
    ),
}


def short(number):
    number = Decimal(number)
    return f"{number:.11e}" if 0 < abs(number) < 1e-3 else f"{number:.12g}"


def outcome(result):
    found = result.finding
    if found is None:
        return f"none in {result.trials} | | |"
    inputs = " ".join(word for word in found.inputs.split() if word.partition("=")[0] in result.ranges)
    got = short(found.got) if found.failure == "wrong" else found.got
    worst = result.worst.relative_error if result.worst and result.worst.failure else ""
    return f"`{inputs}` | {got} | {short(found.true_value)} | {worst}"


def main(names):
    print("| peer | version | question | simplest failure | got | true | worst relative error |")
    print("|---" * 7 + "|")
    for name, (package, function, questions) in PEERS.items():
        if names and not any(word in name for word in names):
            continue
        try:
            installed = version(package)
        except PackageNotFoundError:
            print(f"{package} is not installed", file=sys.stderr)
            continue
        importlib.import_module(package)  # so that a slow import is not taken for a hang
        for label, quantity, options in questions:
            result = exactqueue.hunt(quantity, function, seed=0, trials=300, timeout=60, **options)
            print(f"| {name} | {installed} | {label} | {outcome(result)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
