"""Tables and checks on two processes against one, and the memory of a long table.

Run `python benchmarks/tables.py [jobs] [memory]` on an idle machine with two cores or more (POSIX). Times are
wall-clock seconds of the whole command. The exit status is 1 if a target is missed or the bytes differ.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LEAST_SPEED_UP = 1.7
MOST_GROWTH = 1.2

SLOW_TABLE = (
    "mm1.transient service=1 start=0 t=1e5 --over arrival=0.8..0.99995:0.00005 --over state=0..4 -d 40"
)
LONG_TABLE = "mm1.stationary service=1 --over arrival=0.0001..{last}:0.0001 --over state=0..199"


def run(*words: object) -> tuple[float, float, bytes]:
    """The seconds, the peak megabytes and the output of a command."""
    began = time.perf_counter()
    with tempfile.TemporaryFile() as out:
        process = subprocess.Popen([sys.executable, "-m", "exactqueue", *map(str, words)], stdout=out)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if process.returncode:
            sys.exit(f"exactqueue {words[0]} failed")
        out.seek(0)
        return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), out.read()


def jobs(folder: Path) -> bool:
    met, file = True, folder / "slow.csv"
    for words in (["table", *SLOW_TABLE.split(), "-o", file], ["check", file, "--json"]):
        seconds, outputs = [], set()
        for count in (1, 2):
            taken, _, printed = run(*words, "--jobs", count)
            seconds.append(taken)
            outputs.add(printed + file.read_bytes())
        one, two = seconds
        print(
            f"{words[0]}, 20,000 rows: {one:.1f} s, or {two:.1f} s with --jobs 2, a ratio of {one / two:.2f}"
        )
        if len(outputs) > 1:
            print("The outputs differ.")
        met &= one / two >= LEAST_SPEED_UP and len(outputs) == 1
    return met


def memory(folder: Path) -> bool:
    peaks = []
    for last, rows in (("0.05", 100_000), ("0.5", 1_000_000)):
        seconds, peak, _ = run("table", *LONG_TABLE.format(last=last).split(), "-o", folder / "long.csv")
        with open(folder / "long.csv", "rb") as written:
            assert sum(1 for _ in written) == rows + 1
        print(f"{rows:,} rows: {peak:.0f} MB at the peak, {seconds:.0f} s")
        peaks.append(peak)
    return peaks[1] <= MOST_GROWTH * peaks[0]


def main() -> int:
    parts = {"jobs": jobs, "memory": memory}
    with tempfile.TemporaryDirectory() as folder:
        return int(not all([parts[name](Path(folder)) for name in sys.argv[1:] or parts]))  # noqa: C419


if __name__ == "__main__":
    sys.exit(main())
