"""The report as one HTML page, with no scripts and nothing to fetch."""

from collections.abc import Iterable, Sequence
from html import escape

from exactqueue import __version__
from exactqueue.oracle.reports import excerpt
from exactqueue.oracle.reports.scatter import panels
from exactqueue.oracle.results import (
    CheckResult,
    column_tally,
    conclusion,
    short_inputs,
    shows_ulps,
    unread_place,
)
from exactqueue.oracle.wording import printable

_CERTIFIED_SHOWN, _FILES_SHOWN = 10, 20
_STYLE = """
:root { color-scheme: light dark; --good: #1668b3; --wrong: #c5301c; --faint: #8884; }
@media (prefers-color-scheme: dark) { :root { --good: #6db3f2; --wrong: #ff8a75; } }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 75rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.6rem; } h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; }
.certified { color: var(--good); } .refuted { color: var(--wrong); }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: 13.5px; }
th, td { text-align: left; vertical-align: top; padding: .4em .6em; border-bottom: 1px solid var(--faint); }
td { white-space: pre-line; } .number { text-align: right; white-space: nowrap; }
td.value { font-family: ui-monospace, monospace; white-space: pre; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(21rem, 1fr)); gap: 1rem; }
svg text { fill: currentColor; font-size: 11px; } svg .name { font-size: 13px; font-weight: 600; }
svg path { fill: none; } .axis { stroke: currentColor; } .grid { stroke: var(--faint); }
circle.certified { fill: var(--good); opacity: .55; }
path.refuted { stroke: var(--wrong); stroke-width: 1.5; }
footer { margin-top: 2rem; font-size: 13px; opacity: .75; }
"""


def table(headings: dict[str, str], rows: Iterable[Sequence[object]]) -> str:
    """`headings` maps each heading to its class. A cell is text, or a list of lines; all is escaped here."""

    def cell(content: object, style: str) -> str:
        lines = content if isinstance(content, list) else ["" if content is None else content]
        text = "\n".join(escape(printable(str(line), 70 if style == "value" else 1000)) for line in lines)
        return f'<td class="{style}">{text}</td>'

    head = "".join(f'<th class="{style}">{heading}</th>' for heading, style in headings.items())
    body = "\n".join(f"<tr>{''.join(map(cell, row, headings.values()))}</tr>" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'


def _headline(result: CheckResult) -> str:
    total = f"{result.rows:,} {result.noun}s"
    if result and result.not_read:
        return f"<h1>{total} are certified, and not all was read</h1><p>{conclusion(result)}</p>"
    if result:
        return f'<h1 class="certified">All {total} are certified</h1><p>{conclusion(result)}</p>'
    if result.refuted:
        return f'<h1 class="refuted">{result.refuted:,} of {total} are refuted</h1>'
    return f"<h1>The check is incomplete: {result.certified:,} of {total} are certified</h1>"


def _columns(result: CheckResult) -> str:
    rows = [
        (
            f"{file.name}: " * (len(result.files) > 1) + name,
            column["read_as"],
            column["rule"],
            column_tally(column),
        )
        for file in result.files
        for name, column in file.columns.items()
    ]
    headings = dict.fromkeys(["Column", "Read as", "Rule", "Verdicts"], "")
    return f"<h2>Columns</h2>{table(headings, rows)}" if rows else ""


def _unread(result: CheckResult) -> str:
    rows = [
        (f"{file.name}, {unread_place(each)}", each["text"], f"{each['count']:,}", each["why"])
        for file in result.files
        for each in file.not_read
    ]
    headings = {"Where": "", "First": "value", "Numbers": "number", "Why": ""}
    return f"<h2>Not read ({result.not_read:,})</h2>{table(headings, rows)}" if rows else ""


def _plots(result: CheckResult) -> str:
    sample = result.sample
    drawn = "\n".join(panels(sample))
    judged = result.certified + result.refuted
    note = f" Each kind is sampled apart: {len(sample):,} of {judged:,} rows." if len(sample) < judged else ""
    return drawn and (
        '<h2>Correct digits against the inputs</h2><p><span class="certified">● certified</span> &nbsp; '
        f'<span class="refuted">× refuted</span> &nbsp; Exact rows are drawn at the top.{note}</p>'
        f'<div class="plots">{drawn}</div>'
    )


def _worst(result: CheckResult) -> str:
    refuted = [row for row in result.worst if row.verdict == "refuted"]
    shown = refuted or result.worst[:_CERTIFIED_SHOWN]
    title = "Refuted rows, worst first" if refuted else "The least accurate rows"
    title += f" ({len(refuted)} of {result.refuted:,})" * (len(refuted) < result.refuted)
    headings = {"Where": "", "Inputs": "", "Claimed, then true": "value"}
    headings |= {"Relative error": "number", "Digits": "number", "Ulps": "number", "Likely cause": ""}
    if not (has_ulps := any(shows_ulps(result, row) for row in shown)):
        del headings["Ulps"]
    rows = [
        (
            row.place if len(result.files) > 1 else row.place.removeprefix(f"{row.file}, "),
            [f"{row.quantity} {short_inputs(row)}", *(f"{k}: {v}" for k, v in row.carried.items() if v)],
            [row.claimed, row.true_value],
            row.relative_error,
            row.correct_digits,
            *([row.ulps if shows_ulps(result, row) else None] if has_ulps else []),
            row.cause,
        )
        for row in shown
    ]
    return f"<h2>{title}</h2>{table(headings, rows)}" if rows else ""


def page(result: CheckResult) -> str:
    verdicts = ("certified", "refuted", "undecided", "bad")
    parts = [
        _headline(result),
        f"<p>{escape(result.stopped)}</p>" if result.stopped else "",
        table(
            {"File": "", **{verdict.title(): "number" for verdict in verdicts}, "Rule": ""},
            [
                (
                    file.name,
                    *(f"{file.counts[v]:,}" for v in verdicts),
                    file.error or [file.rule, *file.notes],
                )
                for file in result.files
            ],
        ),
        *(excerpt.section(file, len(result.files) > 1) for file in result.files[:_FILES_SHOWN]),
        _unread(result),
        _columns(result),
        _plots(result),
    ]
    if result.causes:
        parts += [
            "<h2>Likely causes</h2>",
            table({"Cause": "", "Rows": "number"}, [(c, f"{n:,}") for c, n in result.causes.most_common()]),
        ]
    if result.unjudged:
        rows = [(row.place, row.verdict, row.cause) for row in result.unjudged]
        parts += [
            f"<h2>Rows without a verdict ({len(rows)} of {result.bad + result.undecided:,})</h2>",
            table({"Where": "", "Status": "", "Why": ""}, rows),
        ]
    footer = "Certified and refuted are proven; a likely cause is a hint."
    return document("exactqueue check", excerpt.STYLE, "\n".join([*parts, _worst(result)]), footer)


def document(title: str, style: str, body: str, footer: str) -> str:
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title><style>{_STYLE}{style}</style></head>
<body>
{body}
<footer>Made by exactqueue {__version__}. {footer}</footer>
</body></html>
"""
