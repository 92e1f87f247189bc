"""The columns that are neither inputs nor claims. Each is a label, or is recorded as not read."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from exactqueue import catalogue
from exactqueue.claims.headers.headings import Heading
from exactqueue.claims.headers.layout import Layout
from exactqueue.claims.headers.names import NAMING, Names, Subject
from exactqueue.claims.headers.qualifiers import spaced
from exactqueue.claims.headers.targets import may_be_simulated
from exactqueue.claims.questions import Unclear, option, renaming, unclear
from exactqueue.files.parts import column_key
from exactqueue.numeric.errors import quoted

NEUTRAL = {
    "servers": "1",
    "capacity": "inf",
    "room": "inf",
    "sources": "inf",
    "abandon": "0",
    "patience": "inf",
    "catastrophe": "0",
    "batch": "1",
    "threshold": "1",
    "shrinkage": "0",
    "law": "",
    "vacation": "",
    "retrial": "",
    "patience_law": "",
    "discipline": "fcfs",
}
"""The inputs that change a queue, each with the value at which it changes nothing."""
_REPLICATED = ("seed", "rep", "replication", "replications", "reps")
_MAY_MATTER = ("unit", "units", "t", "cv", "scv", "ca2", "cs2", "dist", "distribution")
_SPREAD = re.compile(r"(?:^| )(?:std|stdev|std dev|sd|se|sem|stderr|std err(?:or)?|ci|ci ?9[059])(?: |$)")
_MOST_COMPARED = 100


def account(
    layout: Layout,
    subject: Subject,
    names: Sequence[str],
    headings: Sequence[Heading],
    fixed: Collection[str],
    known: Names,
) -> Layout:
    """Give every column that the layout does not use its role."""
    used, given = layout.used(), {*layout.inputs, *fixed}
    given |= {name for p in subject.parameters if p.name in given for name in p.stands_for}
    optional = [p.name for p in subject.parameters if p.name in NEUTRAL and p.name not in given]
    optional = [name for name in optional if name not in subject.form.fixed and not _is_covered(name, given)]
    layout.carried = [position for position in range(len(names)) if position not in used]
    for count, position in enumerate(layout.carried):
        name, heading = names[position], headings[position]
        key = column_key(name)
        if (key in _REPLICATED or _SPREAD.search(spaced(name).lower())) and not known.is_left_out(name):
            _suspect_simulation(layout, names, f"there is a column {quoted(name)}")
        if (
            known.is_left_out(name)
            or key in NAMING
            or heading.mark == "difference"
            or (not name and not position)
        ):
            continue
        if heading.meanings and heading.mark == "simulated" and _is_input(heading, subject):
            continue  # a measured rate is no input
        if heading.meanings and all(m in NEUTRAL and not _takes(subject, m) for m in heading.meanings):
            layout.foreign[position] = heading.meanings
        elif heading.meanings or not known.is_label(name):
            layout.unread[position] = _why(name, heading, subject)
            meant = next((m for m in heading.meanings if m in optional), None)
            if not heading.meanings and count < _MOST_COMPARED:
                meant = _resembled(key, optional)
            if meant:
                layout.notes.append(f"if column {quoted(name)} means {meant}, say so with --column")
                layout.doubt = layout.doubt or _may_mean(name, meant)
            elif key in _MAY_MATTER or "job_class" in heading.meanings:
                problem = f"The column {quoted(name)} is not used, and may change what the values mean."
                advice = f"If it does not, add {option(name)}."
                layout.doubt = layout.doubt or unclear(problem, advice, *renaming(name))
    if "station" in subject.names and "station" not in given:
        named = (names[i] for i in layout.carried if names[i] and not known.is_left_out(names[i]))
        if name := next((name for name in named if column_key(name) not in NAMING), ""):
            layout.doubt = layout.doubt or _may_mean(name, "station")
        elif 0 in layout.carried and not names[0] and not layout.inputs:  # nothing else tells the rows apart
            problem = "The first column has no heading, and may be station."
            layout.doubt = layout.doubt or unclear(problem, "If it is, give it that heading.")
    return layout


def _is_covered(name: str, given: Collection[str]) -> bool:
    return name == "patience" and "abandon" in given


def _takes(subject: Subject, name: str) -> bool:
    """Whether the model has it. A quantity such as `staffing` does without some that it has."""
    own = {p.name for p in subject.form.parameters} | subject.names
    is_irrelevant = not subject.form.parameters and name not in (
        "abandon",
        "patience",
        "sources",
        "shrinkage",
    )
    return name in own or (name == "room" and "capacity" in own) or is_irrelevant


def _is_input(heading: Heading, subject: Subject) -> bool:
    return all(name in subject.names or name == "t" for name in heading.meanings)


def _why(name: str, heading: Heading, subject: Subject) -> str:
    if not name:
        return "it has no heading"
    if not heading.meanings or heading.meanings == ("value",):
        return "its name is not known"
    offered = subject.model.quantities()
    if isinstance(subject, catalogue.Entry) and any(m in offered or m == "asa" for m in heading.meanings):
        return f"it is not the one quantity that was named, {subject.name}"
    if any(m in subject.names for m in heading.meanings):
        return "no value here depends on it"
    return f"{subject.form.name} has no {' or '.join(heading.meanings)}"


def _resembled(key: str, names: Sequence[str]) -> str | None:
    """An optional parameter under a name that we do not know would be left out, and right values refuted."""
    begun = (name for name in names if len(key) >= 3 and name.startswith(key[:3]) and key[:4] != "serv")
    inside = (name for name in names if name in key)
    return next(iter(get_close_matches(key, names, 1, 0.75) or [*begun, *inside]), None)


def _may_mean(name: str, meant: str) -> Unclear:
    return unclear(
        f"The column {quoted(name)} may be {meant}.",
        f"If it is, add {option(name, meant)}; if not, {option(name)}.",
        *renaming(name, meant),
    )


def _suspect_simulation(layout: Layout, names: Sequence[str], sign: str) -> None:
    for position, target in enumerate(layout.targets):
        if not target.mark and not target.doubt and target.cells.keys() == {"value"}:
            doubt = may_be_simulated(names[target.cells["value"]], target.entry, sign)
            layout.targets[position] = target._replace(doubt=doubt)
