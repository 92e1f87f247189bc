"""A table of M/M/c measures, written in each of the layouts that are read.

The values come from the textbook formulas, in fractions.
"""

import io
import json
from fractions import Fraction
from math import factorial
from typing import NamedTuple

import openpyxl
from hypothesis import strategies as st

SPELLINGS = {
    "arrival": ["lambda", "λ", "Arrival rate", "arrival_rate"],
    "service": ["mu", "μ", "Service rate (μ)", "service"],
    "servers": ["c", "s", "Number of servers", "agents"],
    "P0": ["P0", "Probability of empty system", "p_0"],
    "Pw": ["Pw", "P(wait)", "Erlang C"],
    "Lq": ["Lq", "Average number in queue", "Lq (mean line)"],
    "L": ["L", "Ls", "Mean number in the system (L)"],
    "Wq": ["Wq", "avg_queue_wait", "Average time in queue"],
    "W": ["W", "Response time", "Time in system (W)"],
}
INPUTS = ("arrival", "service", "servers")


def measures(arrival, service, servers):
    load = arrival / service
    busy = load**servers / factorial(servers) / (1 - load / servers)
    empty = 1 / (sum(load**k / factorial(k) for k in range(servers)) + busy)
    queue = busy * empty * load / (servers - load)
    found = {"P0": empty, "Pw": busy * empty, "Lq": queue, "L": queue + load}
    return found | {"Wq": queue / arrival, "W": queue / arrival + 1 / service}


class Table(NamedTuple):
    names: list[str]
    rows: list[list[str]]
    """The inputs come first."""

    @property
    def claims(self):
        return [(i, k) for i in range(len(self.rows)) for k in range(len(INPUTS), len(self.names))]

    def with_cell(self, place, text):
        rows = [list(row) for row in self.rows]
        rows[place[0]][place[1]] = text
        return self._replace(rows=rows)


@st.composite
def tables(draw, has_spaces=True):
    keys = [
        *INPUTS,
        *draw(st.lists(st.sampled_from(list(SPELLINGS)[3:]), min_size=1, max_size=4, unique=True)),
    ]
    names = [draw(st.sampled_from([n for n in SPELLINGS[key] if has_spaces or " " not in n])) for key in keys]
    has_units, rows = draw(st.booleans()) and has_spaces, []
    for servers in draw(st.lists(st.integers(1, 6), min_size=1, max_size=3, unique=True)):
        service = draw(st.integers(1, 9))
        arrival = Fraction(draw(st.integers(5 * servers * service, 9 * servers * service)), 10)
        values = measures(arrival, Fraction(service), servers)
        cells = (float(values[key] * (60 if has_units and key[0] == "W" else 1)) for key in keys[3:])
        rows.append([f"{float(arrival):.1f}", str(service), str(servers), *(f"{x:.5f}" for x in cells)])
    if has_units:
        units = {"arrival": " (per hour)", "service": " (1/h)", "W": " (min)", "Wq": " [minutes]"}
        names = [name + units.get(key, "") for name, key in zip(names, keys, strict=True)]
    return Table(names, rows)


def _joined(separator, rows, end=""):
    return "\n".join(separator.join(row) + end for row in rows)


def _aligned(rows):
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return _joined("   ", [map(str.ljust, row, widths) for row in rows])


def _markdown(rows):
    head, *rest = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([head, "|---" * len(rows[0]) + "|", *rest])


def _turned(table):
    return [list(line) for line in zip(table.names, *table.rows, strict=True)]


def _printed(table, sign, between="\n"):
    cases = (between.join(map(sign.join, zip(table.names, row, strict=True))) for row in table.rows)
    return "\n\n".join(f"Case {k}\n{case}" for k, case in enumerate(cases, 1))


def _settings_first(table):
    blocks = (
        "\n".join(f"- {name} = {cell}" for name, cell in zip(table.names[:3], row, strict=False))
        + "\n\n"
        + _markdown([table.names[3:], row[3:]])
        for row in table.rows
    )
    return "\n\n".join(blocks)


def _wrapped(table):
    rows = [["", *table.names], *([str(k), *row] for k, row in enumerate(table.rows))]
    left, right = _aligned([row[:4] for row in rows]), _aligned([row[:1] + row[4:] for row in rows])
    return left.replace("\n", "  \\\n", 1) + "\n\n" + right


def _html(table):
    rows = [
        [f"<th>{name}</th>" for name in table.names],
        *([f"<td>{c}</td>" for c in row] for row in table.rows),
    ]
    return f"<table>{''.join('<tr>' + ''.join(row) + '</tr>' for row in rows)}</table>"


def _long(table):
    rows = [[*row[:3], *pair] for row in table.rows for pair in zip(table.names[3:], row[3:], strict=True)]
    return _joined(",", [[*table.names[:3], "metric", "value"], *rows])


def _beside_a_simulation(table):
    blocks = (
        "\n".join(map(": ".join, zip(table.names[:3], row, strict=False)))
        + "\n\n"
        + _aligned(
            [
                ["Measure", "Simulated", "Theory"],
                *([n, "0.77", c] for n, c in zip(table.names[3:], row[3:], strict=True)),
            ]
        )
        for row in table.rows
    )
    return "\n\n".join(blocks)


TEXTS = {
    "csv": lambda t: _joined(",", [t.names, *t.rows]),
    "decimal commas": lambda t: _joined(";", [t.names, *t.rows]).replace(".", ","),
    "tabs": lambda t: _joined("\t", [t.names, *t.rows]),
    "aligned": lambda t: _aligned([t.names, *t.rows]),
    "markdown": lambda t: _markdown([t.names, *t.rows]),
    "latex": lambda t: (
        "\\begin{tabular}{c}\n" + _joined(" & ", [t.names, *t.rows], " \\\\") + "\n\\end{tabular}"
    ),
    "one table a row": lambda t: "\n\n".join(_joined(",", [t.names, row]) for row in t.rows),
    "side by side": lambda t: _joined(",", [[*row, "", *row] for row in (t.names, *t.rows)]),
    "turned csv": lambda t: _joined(",", _turned(t)),
    "turned markdown": lambda t: _markdown([["Measure", *"ABC"[: len(t.rows)]], *_turned(t)]),
    "turned and aligned": lambda t: _aligned(_turned(t)),
    "equations": lambda t: _printed(t, " = "),
    "colons": lambda t: _printed(t, ": "),
    "dots": lambda t: _printed(t, " ..... "),
    "pairs on a line": lambda t: _printed(t, "=", ", "),
    "settings first": _settings_first,
    "wrapped": _wrapped,
    "long": _long,
    "beside a simulation": _beside_a_simulation,
    "knitr": lambda t: "```\n## " + _aligned([t.names, *t.rows]).replace("\n", "\n## ") + "\n```",
}
AROUND = [
    "# Help desk",
    "Table 3",
    "Results",
    "# written on 2024-05-01, seed 42",
    "The desk is open 12 hours a day, and a call costs 0.35 euros.",
    "| Shift | Euros |\n|---|---|\n| 4 | 0.99 |",
    "shift,euros,tax,net\n1,2,3,4.5",
    "Mix   Kind   Floor\n\nMean crowd     6.0000   Jobs",
    "```python\nfor c in range(4):\n    print(c)\n```",
]


def _notebook(table, before, after):
    def cell(kind, text, *outputs):
        return {"cell_type": kind, "metadata": {}, "source": text, "outputs": list(outputs)}

    shown = {"output_type": "display_data", "data": {"text/html": _html(table), "text/plain": "<Styler>"}}
    cells = [cell("markdown", before), cell("code", "show(2)", shown), cell("markdown", after)]
    return json.dumps({"cells": cells, "nbformat": 4}, indent=1)


def _workbook(table, before, after):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (
        [before[:30]],
        [],
        [None, *table.names],
        *([None, *row] for row in table.rows),
        [],
        [after[:30]],
    ):
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


WHOLE_FILES = {
    "notebook": _notebook,
    "workbook": _workbook,
    "html": lambda t, before, after: f"<html><pre>{before}</pre>{_html(t)}<pre>{after}</pre></html>",
    "json": lambda t, *_: json.dumps([dict(zip(t.names, row, strict=True)) for row in t.rows], indent=1),
}
LAYOUTS = [*TEXTS, *WHOLE_FILES]


def written(layout, table, before, after):
    if layout in WHOLE_FILES:
        return WHOLE_FILES[layout](table, before, after)
    return "\n\n".join(filter(None, [before, TEXTS[layout](table), after])) + "\n"
