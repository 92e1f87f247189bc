"""The headings of one file, read with what --column says of them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from exactqueue import catalogue
from exactqueue.claims.headers.headings import LONGEST, Heading, read_heading
from exactqueue.claims.questions import Unclear, option, renaming, unclear
from exactqueue.declare import units
from exactqueue.declare.parameter import CONSTANT
from exactqueue.declare.vocabulary import in_model
from exactqueue.files.numbers import is_number
from exactqueue.files.parts import column_key
from exactqueue.numeric.errors import InputError, quoted, suggestion

Subject = catalogue.Entry | catalogue.MeasuresOf

CORNER = re.compile(r"(?P<down>[^\\/]+?)\s*[\\/]\s*(?P<across>[^\\/]+)")
NAMING = ("quantity", "measure", "metric")
"""The headings of a column that says what each row's value is."""
_PARTS = ("value", "lower", "upper")
_LABEL = re.compile(
    r"(?:(?:run|case|row|test|trial|scenario|escenario|cen[aá]rio|experiment|exp|config|sample|item|problem|exercise)"
    r"(?: (?:id|no|number))?"
    r"|id|index|idx|no|nr|#|unnamed: [0-9]+|date|day|week|month|year|hour|timestamp"
    r"|time of day|slot|shift|label|name|notes?|comments?|remarks?|description"
    r"|version|model|kendall|notation|given .*|status|seed|rep(?:lication)?"
    # These are what `table` writes.
    r"|method|digits|exact|faithful|double|regime|format)"
)
_MARKED = re.compile(r"(.*) \((?:theory|simulated)\)")  # as a label under such a heading is named
_UNIT_FOR = {"m": "min", "mn": "min", "minutos": "min", "horas": "h", "segundos": "s", "heures": "h"}


class Names:
    """`renamed` maps their names to ours, or to "" for a column to leave alone."""

    def __init__(self, renamed: Mapping[str, str], across: str | None = None) -> None:
        self.renamed = {column_key(theirs): ours.strip() for theirs, ours in renamed.items()}
        self.across, self.knows = across, lru_cache(50_000)(self._knows)
        for name in filter(None, [*self.renamed.values(), across]):
            ours = catalogue.own_names() | {"quantity", "model", *_PARTS}
            heading = read_heading(name)
            is_known = name in ours or name.startswith(CONSTANT)
            if not is_known and (name == across or len(heading.meanings) != 1 or heading.no_unit):
                advice = f"Use {units.KNOWN}." if heading.no_unit else suggestion(name, sorted(ours))
                raise InputError(f"No quantity has a parameter {quoted(name)}. {advice}")

    def _knows(self, name: str) -> bool:
        """Whether a cell could be a heading."""
        key = column_key(name)
        if key in self.renamed:
            return True
        if len(name) > LONGEST or not re.search(r"[^\W\d_]|±", name) or is_number(name):
            return False
        if name.lstrip()[:1] in "#%/":
            return name.startswith("%") and bool(read_heading(name).meanings)
        if key == "quantity" or name.startswith(CONSTANT):
            return True
        corner = CORNER.fullmatch(name)
        if corner is not None and name.lower() != "n/a" and all(map(self.knows, corner.groups())):
            return True
        heading = read_heading(name)
        return bool(heading.meanings) and not (heading.mark and heading.meanings == ("value",))

    def is_generic(self, name: str) -> bool:
        key = column_key(name)
        return self.renamed.get(key, key) in ("", *NAMING) or self.heading(name).meanings == ("value",)

    def is_left_out(self, name: str) -> bool:
        bare = marked[1] if (marked := _MARKED.fullmatch(name)) else name
        return self.renamed.get(column_key(name), self.renamed.get(column_key(bare))) == ""

    def is_label(self, name: str) -> bool:
        """Whether the numbers under a name only tell rows apart, or are left out."""
        return self.is_left_out(name) or _LABEL.fullmatch(column_key(name).replace("_", " ")) is not None

    def position_of(self, keys: Sequence[str], names: Sequence[str]) -> int | None:
        found = [self.renamed.get(key, key) for key in map(column_key, names)]
        return next((found.index(key) for key in keys if key in found), None)

    def absent(self, headings: Iterable[str]) -> list[str]:
        """The renamed columns that are not among these."""
        return sorted(self.renamed.keys() - {column_key(name.removeprefix("params.")) for name in headings})

    def heading(self, name: str, subject: Subject | None = None) -> Heading:
        """The subject's own names come before the usual ones, and meanings are in its words."""
        own = name.removeprefix("params.")
        theirs, ours = (
            read_heading(own),
            self.renamed.get(column_key(name), self.renamed.get(column_key(own))),
        )
        if ours is None and (marked := _MARKED.fullmatch(own)):
            ours = self.renamed.get(column_key(marked[1]))
        heading = theirs
        if ours is not None:
            said = read_heading(ours)
            said = said._replace(meanings=(ours,)) if ours in ("b", "c") and _has(subject, ours) else said
            mark = said.mark or (theirs.mark if theirs.mark == "simulated" else "")
            heading = said._replace(unit=said.unit or theirs.unit, mark=mark)
        if subject is None:
            return heading
        word = ours or own
        key = subject.form.letters.get(word) or column_key(
            re.sub(r"\s*[(\[].*", "", word) if heading.unit else word
        )
        if key in subject.names and key != "rho" and ours != "":
            return heading._replace(meanings=(key,), no_unit=None)
        found = (
            name if name in subject.names else in_model(name, subject.model.name) for name in heading.meanings
        )
        return heading._replace(meanings=tuple(dict.fromkeys(found)))


def _has(subject: Subject | None, name: str) -> bool:
    return subject is not None and (name in subject.model.quantities() or name in subject.names)


def require_known_unit(name: str, heading: Heading) -> None:
    if question := unknown_remark(name, heading):
        raise question


def unknown_remark(name: str, heading: Heading) -> Unclear | None:
    if heading.no_unit is None:
        return None
    unit = _UNIT_FOR.get(heading.no_unit.lower())
    ours = f"{heading.meanings[0]}({unit})" if unit else heading.meanings[0]
    return unclear(
        f"In the column {quoted(name)}, {quoted(heading.no_unit)} may be a unit, or change the meaning.",
        f"The units are {units.KNOWN}. Say what it means, as in {option(name, ours)}, or add {option(name)}.",
        *renaming(name, ours if unit or " " not in heading.no_unit else ""),
    )
