"""The columns of a table of measures. Only other headings settle an ambiguous one, and never its values."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache

from exactqueue import catalogue
from exactqueue.catalogue import Entry, MeasuresOf
from exactqueue.claims.headers.headings import Heading
from exactqueue.claims.headers.layout import Input, Layout, Target
from exactqueue.claims.headers.leftovers import NEUTRAL
from exactqueue.claims.headers.names import require_known_unit
from exactqueue.claims.headers.targets import targets
from exactqueue.claims.questions import Unclear, option, renaming, unclear
from exactqueue.declare.parameter import Parameter, missing_from, reject_missing
from exactqueue.files.numbers import is_number
from exactqueue.files.parts import column_key
from exactqueue.numeric.errors import InputError, quoted

# Headings that stand together in what Octave's queueing package and LINE print, and what they mean there.
_DIALECTS = (
    ({"U", "R", "Q"}, {"Q": "stationary_mean", "R": "sojourn_mean"}),
    ({"QLen", "RespT"}, {"QLen": "stationary_mean"}),
)
_LIMITS = {"capacity", "abandon", "patience", "sources"}
_MEASURE_FOR = {"asa": "wait_mean", "residence": "sojourn_mean"}
_BARE_W = re.compile(r"(?:e_?[(\[]?)?w[)\]]?")
_ERLANG_B = re.compile(r"erlang[ _-]?b\b|^b ?\(", re.I)
_MOST_NAMED = 8


@cache
def _entries(model: str) -> dict[str, Entry]:
    return {entry.quantity.name: entry for entry in catalogue.entries(model)}


def lacking(
    parameters: Sequence[Parameter],
    given: Collection[str],
    owner: str,
    unused: Sequence[str],
    before: str = "",
) -> Unclear | None:
    """The question, if parameters are missing. Those may be among the `unused` columns."""
    try:
        reject_missing(parameters, dict.fromkeys(given, ""), owner)
    except InputError as error:
        others = ", ".join(
            map(quoted, [name for name in unused if name and not is_number(name)][:_MOST_NAMED])
        )
        advice = f"or name one of {others} with --column THEIRS=OURS." if others else ""
        garbled = "" if others.isascii() else " If these are garbled, give --encoding."
        question = unclear(f"{before}{error}", advice + garbled)
        question.problem = (
            f"{before}{owner} needs {', '.join(p.name for p in missing_from(parameters, given))}."
        )
        question.missing = tuple(p.name for p in missing_from(parameters, given))
        return question
    return None


class MeasureColumns:
    """Reads one header for one model."""

    def __init__(
        self, family: MeasuresOf, names: Sequence[str], headings: Sequence[Heading], fixed: Collection[str]
    ) -> None:
        self._family, self._names, self._headings, self._fixed = family, names, headings, fixed
        self._entries = _entries(family.name)
        self._inputs = {name for entry in self._entries.values() for name in entry.names}
        self._settled: dict[int, str] = {}
        self._open: dict[int, list[str]] = {}
        self._doubts: dict[int, Unclear] = {}
        has_start = "start" in fixed or any(heading.meanings == ("start",) for heading in headings)
        for position, heading in enumerate(headings):
            possible = [name for name in heading.meanings if self._exists(name, has_start)]
            if heading.mark == "simulated":  # a measured rate is no input
                possible = [name for name in possible if name not in self._inputs]
            if names[position] == "positions" and "raw_positions" in names:  # pyworkforce's, with shrinkage
                possible = []
            if self._inputs.intersection(possible):
                require_known_unit(names[position], heading)
            if heading.meanings == ("room",) and "capacity" in self._inputs:
                raise _room(names[position])
            if len(possible) == 1 and len(heading.meanings) < 3:
                self._settle(position, possible[0])
            elif possible:
                self._open[position] = possible
        while self._open:
            self._settle_one()
        self._tell_wait_from_sojourn()
        self._take_claims_as_inputs()

    def meaning(self, position: int) -> str | None:
        meaning = self._settled.get(position)
        return _MEASURE_FOR.get(meaning or "", meaning)

    def _exists(self, name: str, has_start: bool) -> bool:
        """Words such as `mean` name a transient quantity only beside its start."""
        entry = self._entries.get(_MEASURE_FOR.get(name, name))
        is_transient = entry is not None and any(p.name == "start" and p.required for p in entry.parameters)
        return name in self._inputs or (entry is not None and (has_start or not is_transient))

    def _settle(self, position: int, meaning: str) -> None:
        """A heading that could as well be an input of another model is no sure claim."""
        self._settled[position], name = meaning, self._names[position]
        others = [m for m in self._headings[position].meanings if m in NEUTRAL and m not in self._inputs]
        if others and meaning not in self._inputs:
            advice = f"If it is {meaning}, add {option(name, meaning)}; if not, {option(name)}."
            self._doubts[position] = unclear(f"The column {quoted(name)} may be {others[0]}.", advice)

    @property
    def _known(self) -> set[str]:
        return {*self._fixed, *self._settled.values()}

    def _missing(self) -> set[str]:
        """The inputs that the model, or a measure that is surely claimed, still lacks."""
        known = self._known
        needed = [p for p in self._family.model_parameters if not self._all_ignore(p.name)]
        missing = {p.name for p in missing_from(needed, known)}
        asked = {
            (name, *self._headings[i].given) for i, name in self._settled.items() if name not in self._inputs
        }
        for name, *given in asked:
            entry = self._entries[_MEASURE_FOR.get(name, name)]
            missing |= {p.name for p in missing_from(entry.parameters, {*known, *given})}
        if missing & {"arrival", "service"}:
            missing |= {"load", "intensity"} | ({"service_time"} if "service" in missing else set())
        if "times" in self._inputs and not known & {"times", "services"}:
            missing.add("times")
        return missing

    def _all_ignore(self, name: str) -> bool:
        return any(name in entry.quantity.ignores for entry in self._entries.values())

    def _settle_one(self) -> None:
        known, missing = self._known, self._missing()
        dialect = next((meant for signs, meant in _DIALECTS if signs.issubset(self._names)), {})
        of_model = {p.name for p in self._family.model_parameters}
        for position, possible in self._open.items():
            needed = [name for name in possible if name in missing]
            has_rival = any(other is not possible and {*needed} & {*other} for other in self._open.values())
            left = [
                name
                for name in possible
                if name not in known and (name not in self._inputs or name in of_model or name in missing)
            ]
            chosen: list[str] | None = None
            if len(needed) == 1 and not has_rival:
                chosen = needed
            elif self._names[position] in dialect:
                chosen = [dialect[self._names[position]]]
            elif possible == ["load", "intensity"] and "servers" not in of_model:  # they are the same
                chosen = possible[1:]
            elif possible == ["abandon", "abandonment"]:  # without an abandon rate nobody would abandon
                chosen = possible[1:] if known & {"abandon", "patience"} else possible[:1]
            elif not needed and len(left) < 2 and (len(possible) == 2 or not of_model.intersection(left)):
                chosen = left
            if chosen is not None:
                twins = [i for i in self._open if self._names[i] == self._names[position]]
                for each in twins:
                    del self._open[each]
                    for name in chosen:
                        self._settle(each, name)
                return
        position, possible = next(iter(self._open.items()))
        likely = [name for name in possible if name in missing] or [n for n in possible if n not in known]
        is_guessed = 0 < len(likely) < 3 and (likely[0] in missing or likely[0] not in self._inputs)
        raise _ambiguous(self._names[position], possible, likely[0] if is_guessed else "")

    def _tell_wait_from_sojourn(self) -> None:
        """Where W stands beside another name for the sojourn, and no wait, it may well be the wait."""
        sojourns = [i for i, name in self._settled.items() if name == "sojourn_mean"]
        bare = [i for i in sojourns if _BARE_W.fullmatch(column_key(self._names[i]))]
        others = [
            i for i in sojourns if not re.match(r"(?:e_?[(\[]?)?w(?![a-z])", column_key(self._names[i]))
        ]
        if bare and others and not self._known & {"wait_mean", "asa"}:
            name = self._names[bare[0]]
            if name.lower() != "w" and all(self._names[i][:1] == "E" for i in others):
                self._settled.update(dict.fromkeys(bare, "wait_mean"))
            else:
                self._doubts[bare[0]] = _ambiguous(name, ["wait_mean", "sojourn_mean"], "wait_mean")

    def _take_claims_as_inputs(self) -> None:
        """rho is a claim only where the rates are given. Without losses the utilization may serve for it."""
        if "rho" in self._inputs and self._missing() & {"arrival", "service"}:
            usable = ["intensity", *([] if self._known & _LIMITS else ["utilization"])]
            stated = [(i, m) for i, m in self._settled.items() if self._headings[i].mark != "simulated"]
            found = [position for name in usable for position, m in stated if m == name]
            if found and self._can_do_with_rho():
                self._settled[found[0]] = "rho"

    def _can_do_with_rho(self) -> bool:
        """Without either rate a time has no value, and then it is the rates that are missing."""
        timed = (self._entries[m].quantity.time_power for m in self._settled.values() if m in self._entries)
        return not {"arrival", "service"} <= self._missing() or not any(timed)

    def layout(self, every_measure: bool) -> Layout:
        """With `every_measure` the targets are all that the inputs allow, and claim nothing."""
        layout, claimed = Layout(has_measures=True), dict[int, str]()
        for position, name in sorted(self._settled.items()):
            source = Input(position, self._headings[position].unit)
            if name not in self._inputs:
                claimed[position] = name
            elif layout.inputs.setdefault(name, source) is not source:
                layout.twins.append((name, source))
        if not every_measure:
            self._staff_with_the_required(layout, claimed)
        given = {*layout.inputs, *self._fixed}
        _set_twins_apart(layout, given)
        if every_measure:
            layout.targets = [Target(entry, {}) for entry in self._family.chosen(given)]
        else:
            layout.targets = self._targets(claimed, given)
        taken = {name for target in layout.targets for name in target.entry.names}
        layout.inputs = {name: source for name, source in layout.inputs.items() if name in taken}
        layout.twins = [(name, source) for name, source in layout.twins if name in taken]
        return layout

    def _staff_with_the_required(self, layout: Layout, claimed: dict[int, str]) -> None:
        """With no other servers, a row's measures are those of the agents that it requires."""
        required = [position for position, name in claimed.items() if name == "staffing"]
        if len(required) == 1 < len(claimed) and "servers" not in (*layout.inputs, *self._fixed):
            layout.inputs["servers"] = Input(required[0])
            if "level" not in (*layout.inputs, *self._fixed):
                del claimed[required[0]]
                layout.notes.append(f"give level=... to judge {quoted(self._names[required[0]])} too")

    def _targets(self, claimed: Mapping[int, str], given: Collection[str]) -> list[Target]:
        entries = {i: self._entries[_MEASURE_FOR.get(name, name)] for i, name in claimed.items()}
        found, checked = [], set[tuple[str, ...]]()
        for target in targets(entries, self._names, self._headings):
            position, own = min(target.cells.values()), dict(target.given)
            if claimed[position] == "asa" and "of" not in given and "of" in target.entry.names:
                own["of"] = "served"  # only a call that is answered has a speed of answer
            if (key := (target.entry.name, *own)) not in checked:
                checked.add(key)
                self._require_inputs(target.entry, self._names[position], {*given, *own})
            is_residence = claimed[position] == "residence" and "station" in given
            doubt = self._doubts.get(position, target.doubt)
            if claimed[position] == "blocking":
                doubt = doubt or self._may_be_erlang_b(self._names[position], given)
            found.append(target._replace(given=own, doubt=doubt, is_residence=is_residence))
        return found

    def _may_be_erlang_b(self, name: str, given: Collection[str]) -> Unclear | None:
        """Its heading speaks of a queue without waiting places, and the command of one without a limit."""
        fixed = self._family.form.fixed.get("capacity")
        if "capacity" in given or "servers" not in given or fixed not in (None, "inf"):
            return None
        if self._family.model.name != "mmc" or not _ERLANG_B.search(name):
            return None
        answer = "M/M/c/c" if fixed else "capacity=servers"
        return unclear(f"The column {quoted(name)} may be Erlang B.", f"If it is, give {answer}.", answer)

    def _require_inputs(self, entry: Entry, name: str, given: Collection[str]) -> None:
        unused = [other for i, other in enumerate(self._names[:1000]) if i not in self._settled]
        question = lacking(entry.parameters, given, entry.name, unused, f"For the column {quoted(name)}, ")
        if question is None:
            return
        question.column = name
        asa = next((self._names[i] for i, m in self._settled.items() if m == "asa"), "")
        if asa and question.missing == ("t",):
            question.args = (f"{question} or, if {quoted(asa)} is the target time, {option(asa, 't')}",)
            question.answer = renaming(asa, "t") if "transactions" in self._names else ()  # as in pyworkforce
        if not {*question.missing} & {"t", "level", *(p.name for p in entry.model_parameters)}:
            question.answer = renaming(name)
        raise question


def _set_twins_apart(layout: Layout, given: Collection[str]) -> None:
    for same in (
        ("arrival", "interarrival_time"),
        ("service", "service_time", "aht"),
        ("abandon", "patience"),
    ):
        for name in [name for name in same if name in given][1:]:
            if name in layout.inputs:
                layout.twins.append((name, layout.inputs.pop(name)))
    has_arrival = any(name in given for name in ("arrival", "calls", "interarrival_time"))
    has_service = any(name in given for name in ("service", "service_time", "aht", "law"))
    if "load" in layout.inputs and has_arrival and has_service:
        layout.twins.append(("load", layout.inputs.pop("load")))


def _ambiguous(name: str, possible: Sequence[str], likely: str) -> Unclear:
    return unclear(
        f"The column {quoted(name)} is ambiguous: it may be {' or '.join(possible)}.",
        f"Say which, as in {option(name, likely or possible[0])}, or leave it out with {option(name)}.",
        *renaming(name, likely),
    )


def _room(name: str) -> Unclear:
    return unclear(
        f"The column {quoted(name)} is ambiguous: it may count those in service, or not.",
        f"If it does, add {option(name, 'capacity')}. If not, add a column capacity, and {option(name)}.",
        *renaming(name, "capacity"),
    )
