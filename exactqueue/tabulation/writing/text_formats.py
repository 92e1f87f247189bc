"""Tables as text: CSV, TSV, JSON Lines, Markdown, LaTeX and HTML."""

import csv
import json
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import IO

from exactqueue.declare.vocabulary import TERMS
from exactqueue.tabulation.writing.layouts import Row, Sheet
from exactqueue.tabulation.writing.pages import write_page

_UNSIGNED = r"[0-9./]*(?:[eE][+-]?[0-9]+)?"
_SIGNED_NUMBERS = re.compile(rf"[+-](?:{_UNSIGNED}(?:[,;]-?{_UNSIGNED})*|inf)")
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_DECIMAL = re.compile(r"(-?[0-9]+(?:[./][0-9]+)?)(?:e(-?[0-9]+))?")
_IN_LATEX = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def _no_formula(text: str) -> str:
    """A spreadsheet would run text that begins with one of these marks.

    Text that looks as if it had been guarded is guarded too, so that a reader can take off just one quote.
    """
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBERS.fullmatch(text) else text


def _delimited(separator: str, out: IO[str], sheet: Sheet, rows: Iterable[Row]) -> None:
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerow(map(_no_formula, sheet.columns))
    for row in rows:
        for name in sheet.labels:
            # Only some versions of Python quote a carriage return.
            row[name] = re.sub(r"\r\n?", "\n", row.get(name, ""))
        writer.writerow([_no_formula(row.get(name, "")) for name in sheet.columns])


def _json_lines(out: IO[str], sheet: Sheet, rows: Iterable[Row]) -> None:
    others = [name for name in sheet.columns if name not in ("quantity", *sheet.parameters)]
    for row in rows:
        params = {name: row[name] for name in sheet.parameters if name in row}
        rest = {name: row[name] for name in others if name in row}
        out.write(json.dumps({"quantity": row["quantity"], "params": params, **rest}) + "\n")


def _caption(sheet: Sheet) -> str:
    return " ".join(text if name == "quantity" else f"{name}={text}" for name, text in sheet.constant.items())


def _in_markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def _markdown(out: IO[str], sheet: Sheet, rows: Iterable[Row]) -> None:
    columns = sheet.varying
    if sheet.constant:
        out.write(f"{_in_markdown(_caption(sheet))}\n\n")
    out.write(f"| {' | '.join(map(_in_markdown, columns))} |\n|{'---|' * len(columns)}\n")
    for row in rows:
        out.write(f"| {' | '.join(_in_markdown(row.get(name, '')) for name in columns)} |\n")


def _in_latex(text: str) -> str:
    if number := _DECIMAL.fullmatch(text):
        if number[2]:
            return rf"${number[1]} \times 10^{{{number[2]}}}$"
        return f"${text}$" if text[0] == "-" else text
    escaped = "".join(_IN_LATEX.get(mark, mark) for mark in " ".join(text.split()))
    return re.sub(
        r"^[\[*]", r"{\g<0>}", escaped
    )  # at the start of a row, they would belong to the line break


def _latex_heading(heading: str, sheet: Sheet) -> str:
    """The usual symbol, where there is one. A label is the user's own text."""
    word = re.split("=| [(]", heading)[0]
    term = TERMS.get(sheet.measures.get(heading, word))
    if heading in sheet.labels or term is None or not term.latex or word == "intensity":  # rho is an input
        return _in_latex(heading)
    if (rest := heading[len(word) :]).startswith("="):
        return f"${term.latex}$ = {_in_latex(rest[1:])}"
    return f"${term.latex}${rest}"


def _latex(out: IO[str], sheet: Sheet, rows: Iterable[Row]) -> None:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(map(_in_latex, cells)) + " \\\\\n"

    columns = sheet.varying
    if sheet.constant:
        out.write(f"% {' '.join(_caption(sheet).split())}\n")
    headings = " & ".join(_latex_heading(name, sheet) for name in columns)
    alignment = "".join("r" if name in sheet.parameters else "l" for name in columns)
    out.write(f"\\begin{{tabular}}{{{alignment}}}\n\\hline\n{headings} \\\\\n\\hline\n")
    for row in rows:
        out.write(line(row.get(name, "") for name in columns))
    out.write("\\hline\n\\end{tabular}\n")


Writer = Callable[[IO[str], Sheet, Iterable[Row]], None]

WRITERS: dict[str, Writer] = {
    "csv": partial(_delimited, ","),
    "tsv": partial(_delimited, "\t"),
    "jsonl": _json_lines,
    "markdown": _markdown,
    "latex": _latex,
    "html": write_page,
}
