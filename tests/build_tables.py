"""Make the reference tables from their specs, confirm them, and write the manifest and the index.

Run `python -m tests.build_tables [--jobs N] [NAME ...]`.
A table is replaced only if no second algorithm disagrees.
"""

import argparse
import hashlib
import io
import json
import platform
import re
from collections import Counter
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

import flint

from exactqueue import catalogue
from exactqueue.files.writing import replacing
from exactqueue.numeric.certified import Certified
from exactqueue.running.workers import Mapper, workers
from exactqueue.tabulation.grids import Grids
from exactqueue.tabulation.specs import read_spec
from exactqueue.tabulation.values import Accuracy
from exactqueue.tabulation.writing.layouts import ByRows, Extras
from exactqueue.tabulation.writing.output import write_table
from tests.confirm_tables import DisagreementError, confirmations

FOLDER = Path(__file__).parent.parent / "tables"
FORMAT = 1


def build(path: Path) -> tuple[str, dict[str, Any]]:
    """A table's text, just as `exactqueue table --spec` writes it, and its entry in the manifest."""
    spec, out = read_spec(path), io.StringIO()
    report = write_table(ByRows(Grids(spec.grids), Extras()), Accuracy(spec.digits), out, "csv", Mapper())
    if report.failed or report.notes:
        raise SystemExit(f"{path.name}: {[*report.errors, *report.notes][0]}")
    text = out.getvalue()
    numbered = enumerate(text.splitlines()[1:], 2)
    lines: dict[tuple[str, str, str], list[int]] = {}
    for grid in spec.grids:
        requests = [grid.point(index).request for index in range(grid.size)]
        values = [
            v for v in catalogue.Evaluator().outcomes(requests, spec.digits) if isinstance(v, Certified)
        ]
        for _, value, witness in zip(requests, values, confirmations(values), strict=True):
            number, line = next(numbered)
            if line.split(",")[-2] != str(value):
                raise DisagreementError(f"{path.stem}.csv, line {number}: computed again, it is {value}")
            lines.setdefault((value.quantity, value.method, witness), []).append(number)
    groups = [
        {"quantity": quantity, "method": method, "confirmed_by": witness, "rows": len(at), "lines": _runs(at)}
        for (quantity, method, witness), at in lines.items()
    ]
    return text, {
        "title": spec.title,
        "spec": path.name,
        "file": f"{path.stem}.csv",
        "digits": spec.digits,
        "rows": report.rows,
        "confirmed": sum(len(at) for (_, _, witness), at in lines.items() if not witness.startswith("none")),
        "sha256": hashlib.sha256(text.encode()).hexdigest(),
        "spec_sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        "versions": {
            "python": platform.python_version(),
            "flint": flint.__FLINT_VERSION__,
            **{name: version(name) for name in ("exactqueue", "python-flint", "numpy", "scipy")},
        },
        "methods": groups,
    }


def _runs(numbers: list[int]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}..{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def index(tables: dict[str, Any]) -> str:
    """The part of README.md that follows from the manifest."""
    lines = ["| table | contents | rows | confirmed |", "|---|---|--:|--:|"]
    witnesses = Counter[str]()
    for name, entry in tables.items():
        links = f"[{name}]({entry['file']}) ([spec]({entry['spec']}))"
        lines.append(f"| {links} | {entry['title']} | {entry['rows']:,} | {entry['confirmed']:,} |")
        for group in entry["methods"]:
            witnesses[group["confirmed_by"]] += group["rows"]
    rows, confirmed = (sum(entry[key] for entry in tables.values()) for key in ("rows", "confirmed"))
    lines += [f"| all | | {rows:,} | {confirmed:,} |", "", "| `confirmed_by` | rows |", "|---|--:|"]
    ranked = sorted(witnesses.items(), key=lambda item: (item[0].startswith("none"), -item[1], item[0]))
    return "\n".join([*lines, *(f"| {witness} | {count:,} |" for witness, count in ranked)])


def _publish(folder: Path, name: str, text: str, entry: dict[str, Any]) -> None:
    manifest, readme = folder / "manifest.json", folder / "README.md"
    known = json.loads(manifest.read_text(encoding="utf-8"))["tables"] if manifest.exists() else {}
    known[name] = entry
    tables = {name: known[name] for name in sorted(known) if (folder / f"{name}.toml").exists()}
    page = re.sub(
        r"(?s)(<!-- index -->\n).*(<!-- end of index -->)",
        lambda found: f"{found[1]}{index(tables)}\n{found[2]}",
        readme.read_text(encoding="utf-8"),
    )
    # A line for each group of rows keeps the file short.
    listing = json.dumps({"format": FORMAT, "tables": tables}, indent=1)
    listing = re.sub(
        r'\{\s+("quantity"[^}]*?)\s+\}', lambda found: f"{{{' '.join(found[1].split())}}}", listing
    )
    for path, contents in ((folder / entry["file"], text), (manifest, f"{listing}\n"), (readme, page)):
        with replacing(path) as out:
            out.write(contents)


def main(arguments: list[str] | None = None, folder: Path = FOLDER) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every table")
    parser.add_argument("--jobs", type=int, default=1)
    chosen = parser.parse_args(arguments)
    specs = [folder / f"{name}.toml" for name in chosen.names] or sorted(folder.glob("*.toml"))
    with workers(chosen.jobs) as mapper:
        for path, (text, entry) in zip(specs, mapper(build, specs), strict=True):
            _publish(folder, path.stem, text, entry)
            print(f"{path.stem}: {entry['rows']:,} rows, {entry['confirmed']:,} confirmed", flush=True)


if __name__ == "__main__":
    main()
