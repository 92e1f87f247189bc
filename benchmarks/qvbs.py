"""Certify the Quantitative Verification Benchmark Set, with plain Storm's time beside ours.

    pip install stormpy        # optional
    python benchmarks/qvbs.py FOLDER [--states 0..20000] [--only PATTERN] [--sound | --alone] [--output FILE]

FOLDER holds the set's models and property files, and `qvbs.jsonl`, a line for each instance and property.
A line has `model`, `type`, `properties_file`, `constants`, `name`, `property_closed` and `states`; and for a
published figure `reference_kind`, with `reference` or with `lower` and `upper`.
A model is built once. Each property is then solved in a copy of that process, so none gains from another.
Times are CPU seconds on one thread, building aside. `--sound` adds Storm's sound mode, and `--alone` leaves
Storm out. It needs `fork`.
The exit status is 1 if a value differs from an exact reference.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads spin, which would count as CPU time

import argparse
import csv
import hashlib
import json
import multiprocessing
import re
import resource
import signal
import sys
import time
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import exactqueue as eq

DIGITS, MOST_BYTES = 30, 4e9
COLUMNS = ["model", "sha256", "constants", "name", "property", "value", "published", "kind", "verdict"]


def apart(seconds, function, *arguments):
    """Its result in a copy of this process; None if that dies or takes more CPU time."""
    ours, theirs = multiprocessing.Pipe()

    def work():
        signal.setitimer(signal.ITIMER_PROF, seconds or 0)  # the signal ends the process
        theirs.send(function(*arguments))

    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    theirs.close()
    try:
        return ours.recv()
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()


def certified(model, folder, line):
    began = time.process_time()
    try:
        with eq.limits(memory=MOST_BYTES):
            value = model.query(
                property=line["name"], properties=folder / line["properties_file"], digits=DIGITS
            )
    except eq.LimitError:
        return None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return str(value), value.lower, value.upper, time.process_time() - began, peak


def by_storm(folder, line, is_sound):
    import stormpy

    stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)
    program = stormpy.parse_prism_program(str(folder / line["model"]), prism_compatibility=True)
    asked = stormpy.parse_properties((folder / line["properties_file"]).read_text(), program)
    program, asked = stormpy.instantiate_constants(program, constants(line), asked)
    (own,) = (p for p in asked if p.get_name() == line["name"])
    model = stormpy.build_model(program, options=stormpy.BuilderOptions([own]))
    setting = {} if is_sound else {"environment": stormpy.Environment()}
    began = time.process_time()
    result = stormpy.model_checking(model, own, only_initial_states=True, **setting)
    return float(result[model.initial_states[0]]), time.process_time() - began


def constants(line):
    return ",".join(f"{name}={value}" for name, value in line["constants"].items())


def published(line):
    """The set's figure, and the ends of what it claims. A logged double claims the digits it prints."""
    text = {"true": "1", "false": "0"}.get(line.get("reference"), line.get("reference"))
    if line["reference_kind"] == "double":
        unit = Fraction(10) ** (Decimal(text).adjusted() - 9)  # logs have ten digits, less trailing zeros
        return text, Fraction(text) - unit / 2, Fraction(text) + unit / 2
    if line["reference_kind"] == "exact" and text is not None:
        return text if len(text) <= 42 else line["lower"], Fraction(text), Fraction(text)
    return text or line["lower"], Fraction(line["lower"]), Fraction(line["upper"])


def verdict(line, low, high):
    """The published figure, and how it stands to the enclosure."""
    if "reference_kind" not in line:
        return "", ""
    text, least, most = published(line)
    if (gap := max(least - high, low - most)) <= 0:
        return text, "agrees"
    return text, f"off by {float((gap + (most - least) / 2) / high):.1e}" if high else "not 0"


def storm_column(found, is_sound, truth):
    error = f", off by {abs(found[0] / float(truth) - 1):.0e}" if found and float(truth or 0) else ""
    return f"{'sound' if is_sound else 'plain'} Storm " + (f"{found[1]:.2f} s{error}" if found else "none")


def instance(lines, options):
    """For each line that is certified: its row, our seconds and peak memory, and plain Storm's seconds."""
    first, folder, rows = lines[0], options.folder, []
    began = time.process_time()
    model = (eq.DTMC if first["type"] == "dtmc" else eq.Chain)(
        folder / first["model"], constants=first["constants"] or None
    )
    print(f"{first['model']} {constants(first)}: {model.size:,} states", end="")
    print(f" built in {time.process_time() - began:.2f} s", flush=True)
    digest = hashlib.sha256((folder / first["model"]).read_bytes()).hexdigest()
    for line in lines:
        words, low = [f"not done in {options.seconds:g} s"], None
        if found := apart(options.seconds, certified, model, folder, line):
            value, low, high, seconds, peak = found
            figure, judged = verdict(line, low, high)
            about = [line["model"], digest, constants(line), line["name"], line["property_closed"]]
            row = [*about, value, figure, line.get("reference_kind", ""), judged]
            words = [value, f"{row[-2] or 'no reference'} {judged}", f"{seconds:.2f} s, {peak:.2f} GB"]
        modes = [False, True][: 1 + options.sound] if find_spec("stormpy") and not options.alone else []
        theirs = {mode: apart(options.seconds, by_storm, folder, line, mode) for mode in modes}
        words += [storm_column(result, mode, low) for mode, result in theirs.items()]
        if found:
            rows.append((row, seconds, peak, (theirs.get(False) or (0, None))[1]))
        print(f"  {line['name']}:", " | ".join(words), flush=True)
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--states", default="0..1000000", help="the sizes of the instances, as LOW..HIGH")
    parser.add_argument("--only", default="", help="a pattern for 'model constants name'")
    parser.add_argument("--seconds", type=float, default=60, help="the most for one property")
    parser.add_argument("--sound", action="store_true")
    parser.add_argument("--alone", action="store_true")
    parser.add_argument("--output", type=Path, help="a CSV file for the certified values")
    options = parser.parse_args()
    low, high = map(int, options.states.split(".."))
    lines = [
        line
        for line in map(json.loads, (options.folder / "qvbs.jsonl").read_text().splitlines())
        if low <= line["states"] <= high
        and re.search(options.only, f"{line['model']} {constants(line)} {line['name']}")
    ]
    # So that no time includes an import.
    eq.Chain("ctmc module m x:[0..1]; [] true -> (x'=1-x); endmodule").query(property="P=? [F<=1 x=1]")
    import_module("scipy.sparse.csgraph")
    eq.Chain("0>1:1,1>0:2").stationary(state=0, method="residual")
    found = []
    for _, own in groupby(lines, lambda line: (line["model"], line["constants"])):
        found += apart(None, instance, list(own), options) or []
    rows, seconds, peaks, storm_seconds = zip(*found, strict=True) if found else ([], [0], [0], [None])
    print(f"{sum(seconds):.1f} s in all, {max(seconds):.1f} s and {max(peaks):.2f} GB at the most")
    if both := [pair for pair in zip(seconds, storm_seconds, strict=True) if pair[1] is not None]:
        ours, theirs = map(sum, zip(*both, strict=True))
        print(f"On the {len(both)} of both: {ours:.1f} s, Storm {theirs:.1f} s, ratio {theirs / ours:.2f}")
    if options.output:
        with options.output.open("w", newline="", encoding="utf-8") as out:
            csv.writer(out, lineterminator="\n").writerows([COLUMNS, *rows])
    wrong = [row for row in rows if row[-2] == "exact" and row[-1] != "agrees"]
    print(f"{len(rows)} of {len(lines)} certified; {len(wrong)} differ from an exact reference")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
