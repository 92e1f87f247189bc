"""The report for a terminal."""

from collections import Counter
from collections.abc import Iterator

from exactqueue.oracle.results import CheckedRow, CheckResult, tally
from exactqueue.oracle.verdicts import Judgement

_MOST_PROBLEMS_SHOWN = 20


def printable(text: str, most: int = 400) -> str:
    """Users' text without control characters, shortened in the middle so that an exponent stays."""
    short = text if len(text) <= most else f"{text[: most - 15]}...{text[-12:]}"
    return short if short.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in short)


def short_inputs(row: CheckedRow) -> str:
    return " ".join(f"{name}={printable(text, 60)}" for name, text in row.params.items())


def error_lines(claimed: str, found: Judgement | CheckedRow, label: str = "claimed") -> Iterator[str]:
    """What was claimed, what is true, and how far apart they are."""
    yield f"{label:8} {printable(claimed, 200)}"
    yield f"true     {printable(found.true_value or 'not known', 200)}"
    if found.relative_error is not None:
        digits = f"{found.correct_digits} correct digit{'s' * (found.correct_digits != 1)}"
        ulps = "" if found.ulps is None else f", {found.ulps} ulps"
        yield f"relative error {found.relative_error}, {digits}{ulps}"
    if found.cause:
        yield f"likely cause: {found.cause}" if found.verdict in ("refuted", "certified") else found.cause


def row_lines(row: CheckedRow) -> Iterator[str]:
    yield f"{printable(row.place)}: {row.quantity} {short_inputs(row)}"
    yield from (f"  {line}" for line in error_lines(row.claimed, row))


def problems(result: CheckResult) -> Iterator[str]:
    """A line for each file or row that got no verdict."""
    yield from (f"error: {printable(file.error, 1000)}" for file in result.files if file.error)
    for verdict, label, count in (("bad", "error", result.bad), ("undecided", "undecided", result.undecided)):
        rows = [row for row in result.unjudged if row.verdict == verdict][:_MOST_PROBLEMS_SHOWN]
        yield from (f"{label}: {printable(row.place)}: {printable(row.cause or '', 1000)}" for row in rows)
        if rows and count > len(rows):
            yield f"{label}: {count - len(rows):,} more rows are {verdict}. See them with --json."
    if result.stopped:
        yield f"error: {result.stopped}"


def summary(result: CheckResult, worst: int = 5) -> str:
    lines = []
    for file in result.files:
        name = printable(file.name)
        if file.error or not file.rows:
            lines.append(f"{name}: not checked")
        else:
            lines += [f"{name}: {tally(file.counts)}", f"  rule: {file.rule}"]
            lines += [f"  {printable(note, 1000)}" for note in file.notes]
    if len(result.files) > 1:
        lines.append(f"In all, {tally(sum((file.counts for file in result.files), Counter()))}")
    refuted = [row for row in result.worst if row.verdict == "refuted"][:worst]
    if refuted:
        lines += [
            "",
            f"The worst {len(refuted)} of {result.refuted:,}:"
            if result.refuted > len(refuted)
            else "Refuted:",
        ]
        lines += [line for row in refuted for line in row_lines(row)]
    if result.causes:
        lines += ["", "Likely causes:" if result.refuted else "Within the rule, but:"]
        lines += [f"  {cause} ({count:,})" for cause, count in result.causes.most_common()]
    if result:
        lines.append(all_certified(result))
    return "\n".join(lines)


def all_certified(result: CheckResult) -> str:
    least = result.worst[0]
    if least.relative_error == "0":
        return "All certified, and exact."
    digits = f"{least.correct_digits} correct digit{'s' * (least.correct_digits != 1)}"
    return f"All certified. The least accurate row has {digits} (relative error {least.relative_error})."
