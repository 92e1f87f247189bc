"""A table as one HTML page, which needs no other file."""

from collections.abc import Iterable
from html import escape
from typing import IO

from exactqueue.declare.kinds import ALL
from exactqueue.tabulation.writing.layouts import Row, Sheet

_STYLE = """\
:root { color-scheme: light dark; }
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em; }
h1 { font-size: 1.3em; margin: 0 0 .2em; }
p { margin: 0 0 1em; overflow-wrap: anywhere; }
table { border-collapse: collapse; margin-bottom: 1.5em; font-variant-numeric: tabular-nums; }
th, td { padding: .25em .8em; text-align: right; vertical-align: top; white-space: nowrap; }
th { position: sticky; top: 0; background: Canvas; box-shadow: inset 0 -2px gray; }
.text { text-align: left; white-space: pre-wrap; min-width: max-content; }
tbody tr:nth-child(even) { background: rgb(128 128 128 / 12%); }
.total { font-weight: 600; border-top: 2px solid gray; }
.total td { white-space: nowrap; }
dl { display: grid; grid-template-columns: max-content auto; gap: .15em 1em; font-size: .9em; }
dt { font-weight: 600; }
dd { margin: 0; }"""


def write_page(out: IO[str], sheet: Sheet, rows: Iterable[Row]) -> None:
    columns, texts = sheet.varying, {"quantity", "property", "file", *sheet.labels}
    attributes = [' class="text"' if name in texts else "" for name in columns]

    def line(tag: str, cells: Iterable[str]) -> str:
        marked = (
            f"<{tag}{more}>{escape(cell)}</{tag}>" for more, cell in zip(attributes, cells, strict=True)
        )
        return f"<tr>{''.join(marked)}</tr>\n"

    title = escape(sheet.constant.get("quantity", "exactqueue"))
    out.write(
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>\n{_STYLE}\n</style>\n</head>\n<body>\n"
    )
    if "quantity" in sheet.constant:
        out.write(f"<h1>{title}</h1>\n")
    if fixed := [f"{name}={text}" for name, text in sheet.constant.items() if name != "quantity"]:
        out.write(f"<p>{escape(' '.join(fixed))}</p>\n")
    out.write(f"<table>\n<thead>\n{line('th', columns)}</thead>\n<tbody>\n")
    for row in rows:
        cells = line("td", (row.get(name, "") for name in columns))
        out.write(cells.replace("<tr>", '<tr class="total">', 1) if row.get("period") == ALL else cells)
    out.write("</tbody>\n</table>\n")
    if sheet.meanings:
        terms = (f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>\n" for name, text in sheet.meanings.items())
        out.write(f"<dl>\n{''.join(terms)}</dl>\n")
    out.write("</body>\n</html>\n")
