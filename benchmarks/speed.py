"""Certified values beside uncertified ones: the same work, in one process, as ratios.

    pip install stormpy        # optional
    python benchmarks/speed.py [ROW ...]

Each time is the least CPU time of three seconds of runs on one thread. Every run builds its model anew, and
no result is kept between runs. For Storm and for exactqueue's chain, reading the file counts. Imports do not.

Storm is its model checker in the plain environment, its fastest setting, asked for one state only. "Storm
direct" is the routine in `stormpy.developer` that gives the whole law. The rows `cold`, `cold-prism` and
`check` time whole processes.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads spin, which would count as CPU time

import compileall
import platform
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import scipy
from flint import arb_mat, ctx, fmpq
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import expm_multiply

import exactqueue as eq
from exactqueue.markov.kernel.library import loaded

try:
    import stormpy
except ImportError:
    stormpy = None
else:
    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)


@dataclass
class Work:
    name: str
    model: str
    params: dict
    t: int
    states: range
    size: int
    jumps: Callable
    goals: dict

    def edges(self):
        """The peers' chain, which cannot leave its `size` states."""
        found = ((i, j, rate) for i in range(self.size) for j, rate in sorted(self.jumps(i)))
        return [(i, j, rate) for i, j, rate in found if rate and 0 <= j < self.size]


def two_stations(state, side=100):
    a, b = divmod(state, side)
    moves = [(side, 9, a < side - 1), (1 - side, 10, a > 0 and b < side - 1), (-1, 11, b > 0)]
    return [(state + step, rate) for step, rate, is_allowed in moves if is_allowed]


def exported(state):
    """The same, with rates as a program in doubles writes them."""
    return [(target, rate * 1.0123456789012346) for target, rate in two_stations(state)]


def stiff(state):
    """Each of 1,000 levels has two phases that swap quickly. One phase climbs, and the other falls."""
    falls = state % 2
    return [(state + 1 - 2 * falls, 999), (state - 2 if falls else state + 2, 0.4 if falls else 1)]


def walk(rise, arrival, service):
    return lambda n: [(n + rise, arrival), (n - 1, service)]


def erlang_a(n):
    return [(n + 1, 190), (n - 1, 2 * min(n, 100) + max(n - 100, 0))]


SECONDS, TURNS = 3, 10
MM1 = {"arrival": "0.99", "service": 1}
BATCH = {"arrival": 3, "service": 10, "batch": 3}
ERLANG_A = {"arrival": 190, "service": 2, "servers": 100, "abandon": 1, "capacity": 300}
BIRTHS = {"births": ["0.875"] * 199, "deaths": [1] * 199}


def goals(at_9_digits, at_30):
    return {(9, "Storm"): at_9_digits, (30, "Storm"): at_30}


BIRTH_GOALS = goals(0.6, 0.6) | {(50, "arb_mat.exp"): 30}
WORKS = [
    Work("mm1-row", "mm1", MM1, 10**4, range(200), 700, walk(1, 0.99, 1), {(50, "SciPy"): 100}),
    Work("mm1-state", "mm1", MM1, 10**4, range(5, 6), 700, walk(1, 0.99, 1), {(50, "Storm"): 10}),
    Work("batch", "batch_arrival", BATCH, 500, range(200), 1500, walk(3, 3, 10), goals(1, 0.7)),
    Work("erlang-a", "mmc", ERLANG_A, 200, range(301), 301, erlang_a, goals(2, 1)),
    CHAIN := Work("chain", "chain", {}, 100, range(505, 506), 10**4, two_stations, goals(2, 1)),
    Work("chain-17", "chain", {}, 100, range(505, 506), 10**4, exported, goals(2, 0.75)),
    Work("birth-death", "birth_death", BIRTHS, 100, range(40), 200, walk(1, 0.875, 1), BIRTH_GOALS),
    Work("stiff", "chain", {}, 1000, range(600, 601), 2000, stiff, goals(10, 5)),
]


def timed(programs):
    """The least time and the result of each. They take turns, so that all meet the same quiet moments."""
    times, results = {name: [] for name in programs}, {}
    for turn in range(1, TURNS + 1):
        for name, program in programs.items():
            while sum(times[name]) < SECONDS * turn / TURNS:
                began = time.process_time()
                results[name] = program()
                times[name].append(time.process_time() - began)
    return {name: (min(times[name]), results[name]) for name in programs}


def write_chain(edges, goal, path):
    with path.open("w") as file:
        file.write("ctmc\n")
        file.writelines(f"{i} {j} {rate}\n" for i, j, rate in edges)
    path.with_suffix(".lab").write_text(f"#DECLARATION\ninit goal\n#END\n0 init\n{goal} goal\n")


def ours(work, path, digits):
    params = (work.params or {"file": str(path)}) | {"start": 0, "t": work.t}
    rows = eq.table(f"{work.model}.transient", over={"state": work.states}, digits=digits, **params)
    return dict(zip(work.states, map(str, rows), strict=True))


def by_scipy(work, edges, path):
    sources, targets, rates = np.array(edges, dtype=float).T
    matrix = coo_array((rates, (targets.astype(int), sources.astype(int))), shape=(work.size, work.size))
    generator = (matrix - diags_array(matrix.sum(axis=0))).tocsr()
    return dict(enumerate(expm_multiply(generator * work.t, np.eye(1, work.size)[0])))


def by_storm(work, edges, path):
    model = stormpy.build_model_from_explicit(path, path.with_suffix(".lab"))
    (formula,) = stormpy.parse_properties(f'P=? [F[{work.t},{work.t}] "goal"]')
    return {
        work.states[-1]: stormpy.model_checking(model, formula, environment=stormpy.Environment())[0].value
    }


def by_storm_directly(work, edges, path):
    model, inner = stormpy.build_model_from_explicit(path, path.with_suffix(".lab")), stormpy.developer
    sets = (inner.storage.BitVector(work.size, members) for members in ([0], True, False))
    law = inner.compute_all_transient_probabilities(
        inner.Environment(), model.transition_matrix, *sets, model.exit_rates, work.t
    )
    return dict(enumerate(law))


def by_arb(work, edges, path):
    with ctx.workprec(200):
        generator = arb_mat(work.size, work.size)
        for i, j, rate in edges:
            generator[i, j] += fmpq(*rate.as_integer_ratio())
            generator[i, i] -= fmpq(*rate.as_integer_ratio())
        law = (generator * work.t).exp()
        return {j: law[0, j] for j in range(work.size)}


def compare(work, folder):
    edges, path = work.edges(), folder / f"{work.name}.tra"
    write_chain(edges, work.states[-1], path)
    peers = {"Storm": by_storm, "Storm direct": by_storm_directly} if stormpy else {}
    if work.name != "stiff":  # SciPy would take minutes
        peers["SciPy"] = by_scipy
    if any(peer == "arb_mat.exp" for _, peer in work.goals):
        peers["arb_mat.exp"] = by_arb
    all_digits = sorted({9, 30, *(digits for digits, _ in work.goals)})
    programs = {name: partial(peer, work, edges, path) for name, peer in peers.items()}
    found = timed(programs | {digits: partial(ours, work, path, digits) for digits in all_digits})
    theirs = {name: found[name] for name in peers}
    for digits in all_digits:
        (seconds, values), cells = found[digits], []
        for name, (their_seconds, law) in theirs.items():
            gap = max(abs(float(law[n]) - float(values[n])) for n in law.keys() & values.keys())
            if not gap < 1e-8:
                sys.exit(f"{work.name}: {name} differs from exactqueue by {gap:.1e}")
            ratio, goal = their_seconds / seconds, work.goals.get((digits, name))
            verdict = "" if goal is None else f" (goal {goal:.3g}: {'met' if ratio >= goal else 'MISSED'})"
            cells.append(f"{name} {ratio:.3g}{verdict}")
        print(f"| {work.name} | {digits} | {seconds:.3g} | {' | '.join(cells)} |", flush=True)


COLD_STORM = """
import sys, stormpy
model = stormpy.build_model_from_explicit(sys.argv[1], sys.argv[1][:-3] + "lab")
(formula,) = stormpy.parse_properties('P=? [F[100,100] "goal"]')
print(stormpy.model_checking(model, formula, environment=stormpy.Environment())[0].value)
"""


COLD_PRISM = """
import sys, stormpy
stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
program = stormpy.parse_prism_program(sys.argv[1], prism_compatibility=True)
asked = stormpy.parse_properties(sys.argv[2], program)
program, (asked,) = stormpy.instantiate_constants(program, "N=5", asked)
model = stormpy.build_model(program, options=stormpy.BuilderOptions([asked]))
result = stormpy.model_checking(model, asked, only_initial_states=True, environment=stormpy.Environment())
print(float(result[model.initial_states[0]]))
"""


def whole_process(*words):
    """Its CPU time, and what it prints."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.run([sys.executable, *words], capture_output=True, check=True, text=True).stdout
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2]), printed


def cold(name, request, script, *arguments):
    commands = ["-m", "exactqueue", "eval", *request, "-d", "9"], ["-c", script, *arguments]
    runs = [[whole_process(*command) for command in commands] for _ in range(15)]
    (seconds, value), (their_seconds, theirs) = (min(own) for own in zip(*runs, strict=True))
    if not abs(float(value) - float(theirs.split()[-1])) < 1e-6:
        sys.exit(f"{name}: Storm differs from exactqueue")
    print(f"| {name} | 9 | {seconds:.3g} | Storm {their_seconds / seconds:.3g} |", flush=True)


def cold_chain(folder):
    write_chain(CHAIN.edges(), CHAIN.states[-1], path := folder / "cold.tra")
    cold("cold", ["chain.transient", f"file={path}", "start=0", "state=505", "t=100"], COLD_STORM, path)


def cold_prism(folder):
    path, asked = Path(__file__).parent.parent / "examples" / "network.prism", 'P=? [ F<=10 "full" ]'
    request = ["chain.query", f"file={path}", "constants=N=5", f"property={asked}"]
    cold("cold-prism", request, COLD_PRISM, path, asked)


def check(folder, count=10_000):
    """Rows of `mmc.transient`, each with its own 17-digit parameters. The values are SciPy's, to 8 digits."""
    chooser, levels, path = random.Random(0), np.arange(300), folder / "rows.csv"
    with path.open("w") as out:
        print("arrival,service,servers,start,state,t,value", file=out)
        for _ in range(count):
            servers, service, t = chooser.randint(2, 10), chooser.uniform(0.5, 2), chooser.uniform(1, 20)
            arrival = chooser.uniform(0.3, 0.95) * servers * service
            start, state = chooser.randint(0, 5), chooser.randint(0, 10)
            deaths = service * np.minimum(levels, servers)
            diagonals = [np.full(len(levels) - 1, arrival), -arrival - deaths, deaths[1:]]
            generator = diags_array(diagonals, offsets=[-1, 0, 1]).tocsr()
            value = expm_multiply(generator * t, 1.0 * (levels == start))[state]
            print(f"{arrival!r},{service!r},{servers},{start},{state},{t!r},{value:.7e}", file=out)
    seconds, report = whole_process("-m", "exactqueue", "check", path, "mmc.transient")
    print(f"| check | 8 | {seconds:.3g} | {report.splitlines()[0]} |")


def main():
    storm = f"stormpy {stormpy.__version__}" if stormpy else "no stormpy"
    print(loaded()[1])
    print(f"{platform.machine()}, Python {platform.python_version()}, SciPy {scipy.__version__}, {storm}")
    print("| work | digits | our seconds | the peer's time over ours |", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for work in WORKS:
            if work.name in (sys.argv[1:] or [work.name]):
                compare(work, Path(folder))
        compileall.compile_dir(Path(eq.__file__).parent, quiet=1)  # as pip does, and did for the peer
        commands = {"cold": cold_chain, "cold-prism": cold_prism} if stormpy else {}
        for name, command in (commands | {"check": check}).items():
            if name in (sys.argv[1:] or [name]):
                command(Path(folder))


if __name__ == "__main__":
    main()
