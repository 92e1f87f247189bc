"""JSON and JUnit XML. Both list every row, so rows wait in a temporary file until the totals are known."""

import json
import shutil
from collections.abc import Callable
from typing import IO, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from exactqueue.oracle.results import (
    CheckedFile,
    CheckedRow,
    CheckResult,
    row_lines,
    short_inputs,
    unread_place,
)
from exactqueue.oracle.wording import printable

JSON_FORMAT = 1
_VERDICTS = ("certified", "refuted", "undecided", "bad")


class Listing(NamedTuple):
    """A format: the text of one row, and the writer of the whole, which is given all rows' text."""

    row: Callable[[CheckedRow], str]
    whole: Callable[[CheckResult, IO[str], IO[str]], None]


def _json_row(row: CheckedRow) -> str:
    judged = row.verdict in ("certified", "refuted")
    record = {
        "file": row.file,
        "sheet": row.sheet or None,
        "line": row.line,
        "column": row.column,
        "quantity": row.quantity or None,
        "params": row.params,
        **row.claims,
        "verdict": row.verdict,
        "true_value": row.true_value,
        "correct_digits": row.correct_digits,
        "relative_error": row.relative_error,
        "ulps": row.ulps,
        "cause": row.cause if judged else None,
        "error": None if judged else row.cause,
        "carried": row.carried,
    }
    return ",\n" + json.dumps(record)


def _json_file(file: CheckedFile) -> dict[str, object]:
    return {
        "file": file.name,
        "rule": file.tolerance.rule,
        "tolerance": file.tolerance.given,
        "rows": file.counts.total() - file.counts["estimate"],
        **{verdict: file.counts[verdict] for verdict in _VERDICTS},
        "estimates": file.counts["estimate"],
        "not_read_count": file.not_read_count,
        "not_read": file.not_read,
        "notes": file.notes,
        "advice": file.advice or None,
        "error": file.error,
        "columns": [{"column": name, **column} for name, column in file.columns.items()],
    }


def _write_json(result: CheckResult, rows: IO[str], out: IO[str]) -> None:
    head = {
        "format": JSON_FORMAT,
        "status": result.status,
        "summary": {name: getattr(result, name) for name in ("rows", *_VERDICTS, "estimates", "not_read")},
        "causes": dict(result.causes.most_common()),
        "stopped": result.stopped,
        "files": [_json_file(file) for file in result.files],
    }
    out.write(json.dumps(head).removesuffix("}") + ', "rows": [')
    rows.read(1)  # the comma before the first row
    shutil.copyfileobj(rows, out)
    out.write("\n]}\n")


def testcase(file: str, name: str, tag: str | None = None, message: str = "", body: str = "") -> str:
    start = f"<testcase classname={quoteattr(printable(file))} name={quoteattr(printable(name, 1000))}"
    if tag is None:
        return start + "/>\n"
    return f"{start}><{tag} message={quoteattr(printable(message, 1000))}>{escape(body)}</{tag}></testcase>\n"


def _junit_row(row: CheckedRow) -> str:
    name = f"{row.place.removeprefix(row.file + ', ')}: {row.quantity} {short_inputs(row)}".strip()
    if row.verdict == "certified":
        return testcase(row.file, name)
    if row.verdict == "refuted":
        message = f"claimed {row.claimed}, true {row.true_value}"
        return testcase(row.file, name, "failure", message, "\n".join(row_lines(row)))
    if row.verdict == "estimate":
        return testcase(row.file, name, "skipped", f"an estimate: {row.claimed}, true {row.true_value}")
    # Not "skipped": a build must not pass on a row that was never judged.
    return testcase(row.file, name, "error", f"{row.verdict}: {row.cause}")


def _write_junit(result: CheckResult, rows: IO[str], out: IO[str]) -> None:
    whole = [testcase(file.name, "reading", "error", file.error) for file in result.files if file.error]
    whole += [testcase("exactqueue", "time limit", "error", result.stopped)] if result.stopped else []
    errors, tag = len(whole), "error" if result.strict else "skipped"
    unread = [
        testcase(file.name, unread_place(each), tag, f"not read, since {each['why']}")
        for file in result.files
        for each in file.not_read
    ]
    listed, whole = sum(line.startswith("<testcase ") for line in rows), whole + unread
    skipped = result.estimates + (0 if result.strict else len(unread))
    errors += listed + len(unread) - result.certified - result.refuted - skipped
    counts = f'tests="{listed + len(whole)}" failures="{result.refuted}" errors="{errors}"'
    out.write('<?xml version="1.0" encoding="utf-8"?>\n')
    out.write(f'<testsuites {counts}>\n<testsuite name="exactqueue check" {counts} skipped="{skipped}">\n')
    rows.seek(0)
    shutil.copyfileobj(rows, out)
    out.write("".join(whole) + "</testsuite>\n</testsuites>\n")


JSON = Listing(_json_row, _write_json)
JUNIT = Listing(_junit_row, _write_junit)
