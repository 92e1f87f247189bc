"""The user's own file in the report, with each number marked by its role or its verdict."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

from exactqueue.claims.roles import HAS_DIGIT, LINES_SHOWN, ShownLine
from exactqueue.oracle.results import CheckedFile
from exactqueue.oracle.wording import printable

# Each role has a sign as well as a colour.
_SIGNS = {
    "input": "",
    "certified": "✓ ",
    "refuted": "✗ ",
    "estimate": "≈ ",
    "not read": "? ",
    "undecided": "… ",
    "bad": "! ",
}
_LONGEST_TRUTH = 14
STYLE = """
.file { max-height: 36rem; overflow: auto; border: 1px solid var(--faint);
  border-radius: 6px; padding: .3rem 1rem; }
.file table { width: auto; margin: .6rem 0; font-variant-numeric: tabular-nums; }
.file th, .file td { padding: .2em .7em; white-space: nowrap; }
.file p { margin: .3rem 0; width: fit-content; }
.file .line { opacity: .45; text-align: right; font-size: 11px; vertical-align: middle; }
.file .comment, .file .code { font-family: ui-monospace, monospace; font-size: 12.5px; opacity: .7; }
.file .code { white-space: pre; } .file .heading { font-weight: 600; margin-top: .8rem; }
.file small { display: block; font-weight: 400; } .key span { padding: .15em .6em; margin-right: .3em; }
.is-input { background: #8882; } .is-certified { background: #1668b322; color: var(--good); }
.is-refuted { background: #c5301c26; color: var(--wrong); font-weight: 600; }
.is-estimate { background: #8a4fd622; font-style: italic; }
.is-not-read, .is-bad, .is-undecided { background: #e6a70033; }
"""


def _style(role: str) -> str:
    return f"is-{role.replace(' ', '-')}"


def _truth(text: str) -> str:
    """A long value is cut, which the dots show. The table of refuted rows has it whole."""
    mantissa, letter, power = text.partition("e")
    return text if len(mantissa) <= _LONGEST_TRUTH else f"{mantissa[:_LONGEST_TRUTH]}…{letter}{power}"


def _cell(line: ShownLine, field: int, tag: str, style: str = "") -> str:
    text, role = line["cells"][field], line["roles"].get(field, "")
    role = "undecided" if role == "claim" else role
    shown = escape(printable(text))
    if (
        role not in _SIGNS
        or not text
        or (role in ("input", "not read") and tag == "p" and not HAS_DIGIT(text))
    ):
        return f'<{tag} class="{style}">{shown}</{tag}>'
    truth = f"<small>true {escape(_truth(line['truths'][field]))}</small>" if field in line["truths"] else ""
    return f'<{tag} class="{style} {_style(role)}" title="{role}">{_SIGNS[role]}{shown}{truth}</{tag}>'


def _table(lines: Sequence[ShownLine]) -> str:
    rows, names = [], tuple[str, ...]()
    for position, line in enumerate(lines):
        if line["kind"] == "row" and line["names"] and line["names"] != names:
            names = line["names"]
            rows.append("<td></td>" + "".join(f"<th>{escape(printable(name))}</th>" for name in names))
        if line["kind"] == "header" and any(
            later["kind"] == "row" for later in lines[position : position + 4]
        ):
            continue  # the rows' own names stand for it
        tag = "th" if line["kind"] == "header" else "td"
        cells = "".join(_cell(line, field, tag) for field in range(len(line["cells"])))
        rows.append(f'<td class="line">{line["line"]}</td>{cells}')
    return "<table>" + "\n".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _blocks(lines: Sequence[ShownLine]) -> Iterator[str]:
    count, sheet, keys = 0, "", []
    for before, line in zip([None, *lines], lines, strict=False):
        is_new = before is None or (line["kind"] != before["kind"] and before["kind"] != "header")
        count += is_new or (line["kind"] == "header") > (before is not None and before["kind"] == "header")
        keys.append(count)
    for _, group in groupby(zip(keys, lines, strict=True), lambda pair: pair[0]):
        block = [line for _, line in group]
        if (own := block[0]["sheet"]) != sheet and own.startswith("cell"):
            yield f'<p class="comment">{escape(sheet := own)}</p>'
        if block[0]["kind"] in ("heading", "prose", "comment", "code"):
            yield from (_cell(line, 0, "p", line["kind"]) for line in block)
        else:
            yield _table(block)


def section(file: CheckedFile, is_one_of_several: bool) -> str:
    if not file.excerpt:
        return ""
    key = "".join(f'<span class="{_style(role)}">{_SIGNS[role]}{role}</span>' for role in list(_SIGNS)[:5])
    cut = f" These are its first {LINES_SHOWN} lines." if max(file.excerpt) >= LINES_SHOWN - 1 else ""
    title = escape(printable(file.name)) if is_one_of_several else "The file, as it was read"
    body = "\n".join(_blocks(list(file.excerpt.values())))
    return f'<h2>{title}</h2><p class="key">{key}{cut}</p><div class="file">{body}</div>'
