"""What titles and labels say of the values under them: that they were simulated, or are of some model."""

import re
from functools import lru_cache
from typing import NamedTuple

from exactqueue.catalogue import kendall
from exactqueue.catalogue.kendall import INFINITE, Kendall
from exactqueue.claims.headers.names import Subject
from exactqueue.claims.headers.qualifiers import Mark, marks_in, origin, qualifier
from exactqueue.files.parts import LOWEST_HEADING
from exactqueue.numeric.errors import InputError, quoted

_ORDER = "|".join(sorted({*kendall.DISCIPLINES, "pr", "rr"}, key=len, reverse=True))
_NOTATION = re.compile(
    r"(?<![\w/])[MDGEHP][A-Za-z0-9_^]{0,3}/[MDGEHP]\w{0,3}/[\w∞]+(?:/[\w∞]+){0,3}"
    rf"(?:(?:-| \(?)(?:{_ORDER.upper()})\b|-(?:{_ORDER})\b)*(?:\+[A-Z]\w?\b)?"
)
_SETTINGS = re.compile(r"param|input|config|setting|set-?up|assum|given", re.I)
_LAWS = {"mm1": "MM", "mmc": "MM", "erlang": "M", "mdc": "MD", "mg1": "M", "gimc": "*M"}
# Numbers that only count things off, or are part of a name.
_NUMBERING = re.compile(
    r"\b(?:case|table|tab|fig(?:ure)?|section|example|exercise|problem|question|scenario|run|test|trial|step|part"
    r"|task|experiment|model|option|server|chapter|page|seed|version|v)\.? ?#?[0-9]+(?:\.[0-9]+)*[a-z]?\b"
    r"|^\W*[0-9]+(?:\.[0-9]+)*[.)] |^#+ [0-9]+(?:\.[0-9]+)* |\b[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9:.]+)?"
    r"|\S+/\S+/\S+|[^\W\d][\w-]*[0-9]\w*(?![.,]?[0-9])|\[[0-9]+ rows x [0-9]+ columns\]|\]\([^()]*\)",
    re.I,
)


def loose_numbers(text: str) -> list[str]:
    """The numbers of a line of text that could be values."""
    return re.findall(r"\d+(?:[.,]\d+)*|\b(?:NaN|nan)\b", _NUMBERING.sub(" ", text[:10_000]) + text[10_000:])


@lru_cache(1024)
def notation_in(text: str) -> Kendall | str | None:
    """The one model that a text names, or its name if no model covers it. "" if it names several."""
    found: set[Kendall | str] = set()
    for written in _NOTATION.findall(text[:500]):
        try:
            found.add(kendall.read(re.sub(r" \(?", "-", written)))
        except InputError:
            found.add(written)
    return None if not found else found.pop() if len(found) == 1 else ""


class Fit(NamedTuple):
    """How a notation bears on the model that is checked."""

    is_other: bool = False
    sizes: dict[str, str] = {}  # noqa: RUF012
    """The inputs that it gives."""
    needs: tuple[str, ...] = ()
    """Inputs that it says there are."""
    is_doubtful: bool = False


def fit(notation: Kendall | str | None, subject: Subject) -> Fit:
    laws = _LAWS.get(subject.model.name)
    if not notation or laws is None:
        return Fit()
    if isinstance(notation, str):
        return Fit(is_doubtful=True)
    written = [have for have, want in zip(notation[:2], laws, strict=False) if want not in ("*", have)]
    if any(have not in ("G", "GI") for have in written):
        return Fit(is_other=True)
    is_doubtful, sizes = bool(written), {}
    needs = {"M": ["abandon"], "G": ["patience_law"]}.get(notation.patience, [])
    order = subject.form.fixed.get("discipline", "" if subject.model.name == "mg1" else "fcfs")
    if notation.discipline and order and order != notation.discipline:
        return Fit(is_other=True)
    if notation.discipline and not order:
        sizes["discipline"] = notation.discipline
    if subject.model.name == "erlang":
        return Fit(is_doubtful=is_doubtful)
    own = {p.name for p in subject.form.parameters}
    for name, size in zip(("servers", "capacity", "sources"), notation[2:5], strict=True):
        neutral = "1" if name == "servers" else INFINITE
        fixed = subject.form.fixed.get(name, "" if name in own else neutral)
        is_number = size.isdigit() or size == INFINITE
        if not fixed and is_number and size != INFINITE:
            sizes[name] = size
        elif not fixed and (name != "servers" and not is_number):
            needs.append(name)
        elif not fixed and name == "servers" and is_number:
            sizes[name] = size
        elif fixed and fixed != size and (size.isdigit() or (is_number and name == "servers")):
            return Fit(is_other=fixed.isdigit() or fixed == INFINITE)
        elif fixed == neutral and not is_number:
            is_doubtful = True
    if subject.model.name in ("mg1", "gimc") and notation.services + notation.arrivals != "GM":
        is_doubtful = (
            is_doubtful or "G" not in notation.services + notation.arrivals
        )  # the law may be another
    return Fit(False, sizes, tuple(needs), is_doubtful)


class _Title(NamedTuple):
    depth: int
    mark: Mark | None
    sign: str
    notation: Kendall | str | None


class Titles:
    """The titles in force. A line that only might be a title ends nothing that an earlier one began."""

    def __init__(self) -> None:
        self._open: list[_Title] = []
        self.mark: Mark = ""
        """What a title says outright, as `Simulation results` does."""
        self.sign = ""
        """A title that only mentions a simulation."""
        self.notation: Kendall | str | None = None
        self.has_values = False
        """Whether any have come since a title last named a model."""

    def begin(self, text: str, depth: int) -> None:
        bare = text.strip("#[]=-*_: \t")
        words = re.sub(r"(?i)\bmodel\b", "", bare)
        mark: Mark | None = qualifier(words) or None
        sign = f"the title {quoted(bare)} says so" if not mark and origin(bare) == "simulated" else ""
        if not mark and len(bare.split()) < 6 and origin(words) == "theory":
            mark = "theory"
        if _SETTINGS.search(bare) or {"theory", "simulated"} <= marks_in(words):
            mark = ""
        title = _Title(depth, mark, sign, notation_in(bare))
        if depth == LOWEST_HEADING and self._open and (last := self._open[-1]).depth == depth:
            # "Total" and the like hold for one block. A simulation goes on until something else is said.
            kept = last.mark if last.mark in ("simulated", "theory") else None
            if mark is None and not sign:
                title = title._replace(mark=kept, sign=last.sign)
            elif mark == "":
                title = title._replace(sign=sign or last.sign)
            if title.notation is None:
                title = title._replace(notation=last.notation)
            elif not self.has_values and last.notation not in (None, title.notation):
                title = title._replace(notation="")  # a menu
        self.has_values &= notation_in(bare) is None
        self._open = [*(other for other in self._open if other.depth < depth), title]
        said = next(
            (t for t in reversed(self._open) if t.mark or t.sign or (t.mark == "" and t is title)), title
        )
        self.mark, self.sign = said.mark or "", said.sign
        self.notation = next((t.notation for t in reversed(self._open) if t.notation is not None), None)
