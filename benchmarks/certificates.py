"""Write and verify a certificate for each value of the benchmark set that has no deadline.

    python benchmarks/certificates.py [FOLDER] [--states 0..20000] [--only PATTERN]

FOLDER is that of `qvbs.py`. After it, or without it, come three chains of 100,000 states or more.
The checker runs as a copy, in a Python that sees no installed package. Times are CPU seconds on one thread.
The exit status is 1 if a value has no deadline and no certificate that verifies.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads spin, which would count as CPU time

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from itertools import groupby
from pathlib import Path

import exactqueue as eq
from proofs_check import verify

DIGITS = 20
DEADLINE = re.compile(r"\b[FUGC] ?[<>\[]|\bI ?=")
TANDEM = """ctmc
module tandem
  a : [0..316]; b : [0..316];
  [] a<316 -> 1 : (a'=a+1);
  [] a>0 & b<316 -> 1.01 : (a'=a-1) & (b'=b+1);
  [] b>0 -> 1.02 : (b'=b-1);
endmodule
rewards true : a+b; endrewards
"""


def children_seconds():
    return sum(os.times()[2:4])


def verified(title, value, folder):
    """Print the size and the times, and tell whether the checker accepts."""
    path, began = folder / "value.cert", time.process_time()
    try:
        value.write_certificate(path)
    except eq.ExactQueueError as error:
        print(f"{title}: FAILED. {error}", flush=True)
        return False
    writing, began = time.process_time() - began, children_seconds()
    words = [sys.executable, "-I", "-S", folder / "verify.py", path]
    status = subprocess.run(words, stdout=subprocess.DEVNULL, check=False).returncode
    print(
        f"{title}: {value}, {path.stat().st_size / 1e6:.2f} MB written in {writing:.2f} s, "
        f"{'FAILED' if status else 'verified'} in {children_seconds() - began:.2f} s",
        flush=True,
    )
    return not status


def of_the_set(options):
    low, high = map(int, options.states.split(".."))
    lines = [
        line
        for line in map(json.loads, (options.folder / "qvbs.jsonl").read_text().splitlines())
        if low <= line["states"] <= high
        and not DEADLINE.search(line["property_closed"])
        and re.search(options.only, f"{line['model']} {line['name']}")
    ]
    for (file, kind, constants), own in groupby(lines, lambda x: (x["model"], x["type"], x["constants"])):
        model = (eq.DTMC if kind == "dtmc" else eq.Chain)(options.folder / file, constants=constants or None)
        for line in own:
            properties = options.folder / line["properties_file"]
            value = model.query(property=line["name"], properties=properties, digits=DIGITS)
            yield f"{file} {line['name']}, {model.size:,} states", value


def large():
    grid = eq.Chain(TANDEM)
    for text in ("R=? [S]", "T=? [F b=316]"):
        yield f"two queues, {grid.size:,} states, {text}", grid.query(property=text, digits=DIGITS)
    queue = eq.MMC(arrival=99, service=1, servers=100, capacity=100_000)
    yield "M/M/100/100000, loss", queue.loss(digits=DIGITS)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--states", default="0..20000", help="the sizes of the instances, as LOW..HIGH")
    parser.add_argument("--only", default="", help="a pattern for 'model name', and no large chains")
    options = parser.parse_args()
    outcomes = []
    with tempfile.TemporaryDirectory() as name:
        shutil.copy(verify.__file__, name)
        if options.folder:
            outcomes += [verified(*case, Path(name)) for case in of_the_set(options)]
            print(f"{sum(outcomes)} of {len(outcomes)} values of the set verified")
        if not options.only:
            outcomes += [verified(*case, Path(name)) for case in large()]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
