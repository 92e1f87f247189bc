"""Headings that say how estimates were got, and tables whose statistics run across or down the side."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby

from exactqueue.claims.headers.headings import read_heading
from exactqueue.files.documents import Document
from exactqueue.files.parts import Expected, Labelled, Part, Row
from exactqueue.oracle.simulation.options import unit_apart

_OF_THE_RUNS = {
    "replications": r"(?:n_?|num_|number_of_)?(?:replications|reps|runs|trials|replicates)|n|count",
    "run_length": r"run_?(?:length|time)|sim(?:ulation|ulated)?_?(?:time|length|duration)"
    r"|horizon|until|t_end",
    "warmup": r"warm_?up(?:_(?:time|period|length))?|burn_?in",
    "label": r"(?:rep(?:lication|licate)?|run|trial|seed)(?:_(?:id|no|number))?",
}
_SD, _SE = r"std(?:[ _.]*dev)?|sd|standard[ _]deviation", r"se|sem|std[ _.]*err(?:or)?|standard[ _]error"
_WORD = rf"(?:(?P<se>{_SE})|(?P<sd>{_SD}))"
_SPREADS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"(?P<of>.*?)(?:^|[ _.]+){_WORD}\.?(?P<unit> ?[(\[]\w+[)\]])?",
        rf"(?P<of>.+?) ?\({_WORD}\)(?P<unit>)",
        rf"{_WORD}[ _.]+(?:of )?(?P<of>.+)(?P<unit>)",
        rf"{_WORD}\((?P<of>.+)\)(?P<unit>)",
    )
]
MEAN = re.compile(r"(?:^|[ _.]+)(?:mean|avg|average)$", re.I)
_OTHER_STATISTIC = re.compile(
    r"(?:min|max)(?:imum)?|median|var(?:iance)?|total|sum|[0-9.]+%|.*\bci(?:\b|[0-9]).*|half.?width|lower|upper",
    re.I,
)


@lru_cache(4096)
def aside(heading: str) -> tuple[str, str] | None:
    """What a column says of the runs; or `sd` or `se`, and the heading that it is the spread of."""
    key = unit_apart(heading)[0]
    if heading != "N" and (
        role := next((r for r, words in _OF_THE_RUNS.items() if re.fullmatch(words, key)), "")
    ):
        return role, ""
    for pattern in _SPREADS if len(heading) < 200 else ():
        if (found := pattern.fullmatch(heading)) and (not found["of"] or read_heading(found["of"]).meanings):
            return "se" if found["se"] else "sd", found["of"] and found["of"] + (found["unit"] or "")
    return None


@lru_cache(4096)
def _statistic(word: str) -> str:
    """Empty for a word that names none."""
    if (own := aside(word)) in (("sd", ""), ("se", ""), ("replications", "")) and own:
        return own[0]
    return "mean" if MEAN.fullmatch(word) else "other" if _OTHER_STATISTIC.fullmatch(word[:100]) else ""


@dataclass
class Unstacked(Document):
    """Gives each statistic a name of its own, as `Wq sd`. Rows of statistics are never taken for runs."""

    passed_over: dict[tuple[str, int], Row] = field(default_factory=dict)

    def parts(self, expected: Expected) -> Iterator[Part]:
        def knows(name: str) -> bool:
            return expected.knows(name) or (bool(aside(name)) and name.lower() not in ("count", "std", "sd"))

        def is_generic(name: str) -> bool:
            return expected.is_generic(name) or bool(_statistic(name))

        wider = replace(expected, knows=knows, is_generic=is_generic)
        for names, parts in groupby(super().parts(wider), lambda part: isinstance(part, Row) and part.names):
            if names:
                yield from self._rows(part for part in parts if isinstance(part, Row))
            else:
                yield from map(_as_row, parts)

    def _rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A table of nothing but statistics, as pandas' `describe` gives, becomes one row."""
        found: dict[str, Row] = {}
        has_others = False
        for row in rows:
            is_label = not row.cells[0][:1].isdigit() or not read_heading(row.names[0]).meanings
            if is_label and (statistic := _statistic(row.cells[0])):
                has_others |= statistic != "other" and statistic in found
                found[statistic] = self.passed_over[row.sheet, row.line] = row
            else:
                has_others = True
                yield row
        if has_others or "mean" not in found:
            return
        found.pop("other", None)
        means = found["mean"]
        cells = dict(zip(means.names[1:], means.cells[1:], strict=True))
        for statistic, row in found.items():
            del self.passed_over[row.sheet, row.line]
            if statistic == "replications":
                cells[statistic] = min(row.cells[1:], key=lambda cell: (len(cell), cell))
            elif statistic != "mean":
                pairs = zip(row.names[1:], row.cells[1:], strict=True)
                cells |= {f"{name} {statistic}": cell for name, cell in pairs if read_heading(name).meanings}
        yield means._replace(names=tuple(cells), cells=tuple(cells.values()))


def _as_row(part: Part) -> Part:
    """A measure down the side may have its spread, its interval and its count beside it."""
    if not isinstance(part, Labelled) or not any(
        aside(name) or read_heading(name).part != "value" for name in part.headings
    ):
        return part
    if len(filled := tuple(filter(None, part.values))) == 1:
        return part._replace(values=filled, headings=()) if part.values[0] else part
    names = []
    for heading in (*part.headings, *[""] * len(part.values))[: len(part.values)]:
        if MEAN.fullmatch(heading) or heading.lower() in ("value", "estimate"):
            names.append(part.label)
        elif heading.lower() in ("unit", "units") or (aside(heading) or ("sd",))[0] not in ("sd", "se"):
            names.append(heading)
        else:
            names.append(f"{part.label} {heading}")
    return Row(part.line, tuple(names), part.values, None, part.sheet)
