"""The columns of a table that holds one quantity, in rows or as a two-way table."""

import re
from collections.abc import Collection, Mapping, Sequence

from exactqueue import catalogue
from exactqueue.claims.headers.headings import LONGEST, Heading, read_heading
from exactqueue.claims.headers.layout import Input, Layout, Target
from exactqueue.claims.headers.names import CORNER, Names, require_known_unit
from exactqueue.claims.headers.targets import targets
from exactqueue.claims.questions import option, renaming, unclear
from exactqueue.declare.parameter import CONSTANT, Parameter, missing_from
from exactqueue.declare.vocabulary import in_model
from exactqueue.files.numbers import is_number
from exactqueue.files.parts import column_key
from exactqueue.numeric.errors import InputError, quoted, suggestion

# How surely a column has a meaning. Only the surest columns count for it.
_RENAMED, _OWN, _USUAL, _NAMED, _VAGUE = range(5)
# Of the letters only these are sure, where the quantity has the parameter: k and m are as often a state.
_LETTERS = {"K": "capacity", "N": "threshold", "n": "state", "c": "servers", "C": "servers", "T": "t"}
_ALSO_NAMED = {"wait_mean": "asa", "mean": "stationary_mean", "transient": "stationary"}
_ASSIGNED = re.compile(r"\$?(?P<name>[^=]+?)\s*=\s*(?P<text>[^=]+?)\$?")
_AT_LEVEL = re.compile(r"(?:at |for )?(?P<before>[^0-9]*?) ?(?P<text>[0-9.]+ ?%) ?(?P<after>[^0-9]*)", re.I)
_SPOILT_NUMBER = re.compile(r"^(?!unnamed: ).*\b[0-9]|∞|^#.|\b(?:nan|n/?a|inf|infinity|infty)\b", re.I)


def _is_wanted(
    p: Parameter,
    declared: Mapping[str, Parameter],
    known: Collection[str],
    missing: Collection[str],
    is_sure: bool,
) -> bool:
    if not p.stands_for:
        return p.name in missing or (
            is_sure and not any(p.name in declared[name].stands_for for name in known if name in declared)
        )
    if p.name in ("load", "rho"):
        return any(name in missing for name in p.stands_for)
    if p.name in ("calls", "interval") and {"calls", "interval"} & {*known}:
        return True
    return not any(name in known for name in p.stands_for) and (is_sure or p.stands_for[0] in missing)


class QuantityColumns:
    """Reads one header for one quantity."""

    def __init__(
        self,
        entry: catalogue.Entry,
        names: Sequence[str],
        headings: Sequence[Heading],
        fixed: Collection[str],
        known: Names,
    ) -> None:
        self._entry, self._fixed, self._known, self._written = entry, fixed, known, names
        self._names, self._headings = list(names), list(headings)
        self._across, self._across_unit = known.across, ""
        for position, name in enumerate(names) if any(map(is_number, names)) else ():
            if (corner := CORNER.fullmatch(name[:LONGEST])) and (
                meaning := self._parameter(corner["across"])
            ):
                self._names[position], self._across = corner["down"], self._across or meaning
                self._headings[position] = known.heading(corner["down"], entry)
                self._across_unit = unit.name if (unit := read_heading(corner["across"]).unit) else ""

    def layout(self) -> Layout:
        entry, names, layout = self._entry, self._names, Layout()
        claimed = self._add_sure_columns(layout)
        taken = {*claimed, *layout.used(), self._known.position_of(("quantity",), names)}
        self._add_usual_inputs(layout, [i for i in range(len(names)) if i not in taken])
        taken |= layout.used()
        unused = [i for i in range(len(names)) if i not in taken]
        for position in claimed:
            self._weigh_vague_value(layout, position, unused)
        if self._is_one_sided(claimed):
            layout.targets = [Target(entry, {self._headings[i].part: i for i in claimed})]
        elif claimed:
            found = targets(dict.fromkeys(claimed, entry), names, self._headings)
            layout.targets = found if len(found) > 1 else [found[0]._replace(column=None)]
        else:
            layout.targets = self._two_way(layout, unused) or [Target(entry, {})]
        return layout

    def _is_one_sided(self, claimed: Sequence[int]) -> bool:
        """In our own format a bound may stand alone."""
        parts = [self._headings[i].part for i in claimed]
        return (
            len(set(parts)) == len(parts) and len({*parts} & {"lower", "upper"}) == 1 and "half" not in parts
        )

    def _add_sure_columns(self, layout: Layout) -> list[int]:
        """Gives the columns of values."""
        best: dict[tuple[str, ...], tuple[int, int]] = {}
        found = (
            (meant, i)
            for i, name in enumerate(self._names)
            if (meant := self._meaning(name, self._headings[i]))
        )
        for (rank, ours), position in sorted(found):
            heading = self._headings[position]
            key = (ours, heading.part, heading.mark, *heading.given.values()) if ours == "value" else (ours,)
            best_rank, other = best.setdefault(key, (rank, position))
            if best_rank == rank and other != position:
                first, second = self._names[other], self._names[position]
                raise unclear(
                    f"The columns {quoted(first)} and {quoted(second)} both mean {ours}.",
                    f"Rename one, or leave one out with {option(second)}.",
                    *(renaming(second) if column_key(first) != column_key(second) else ()),
                )
        claimed = []
        for (ours, *_), (_, position) in best.items():
            if ours.startswith(CONSTANT):
                layout.constants[ours] = position
            elif ours != "value":
                require_known_unit(self._names[position], self._headings[position])
                layout.inputs[ours] = Input(position, self._headings[position].unit)
            # Beside our own column of values, `exact` is what `table` writes.
            elif column_key(self._names[position]) != "exact" or ("value", "value", "") not in best:
                claimed.append(position)
        return sorted(claimed)

    def _meaning(self, name: str, heading: Heading) -> tuple[int, str] | None:
        entry, own = self._entry, name.removeprefix("params.")
        key = column_key(own)
        said = self._known.renamed.get(key)
        if "constants" in entry.names and (constant := own if said is None else said).startswith(CONSTANT):
            return None if "=" in constant else (_OWN, constant)
        meaning = heading.meanings[0] if len(heading.meanings) == 1 else ""
        if said is not None:
            ours = said if said in entry.names else "value" if self._is_value(meaning) else meaning
            return (_RENAMED, ours) if ours == "value" or ours in entry.names else None
        # A stand-in may be only a remark, such as a rounded rho, unless it is among the params.
        sure = {p.name for p in entry.parameters if not p.stands_for or own != name}
        if key in sure or key in ("value", "lower", "upper"):
            return _OWN, key if key in sure else "value"
        if key in (entry.quantity.name, column_key(entry.name)):
            return _USUAL, "value"
        if key in ("p", "prob", "probability"):
            return _VAGUE, "value"
        if (letter := _LETTERS.get(own)) in sure:
            return _USUAL, letter
        if meaning in sure and own not in ("k", "a", "A", "s") and heading.mark != "simulated":
            return _USUAL, meaning
        if self._is_value(meaning):
            return _USUAL if meaning == "value" else _NAMED, "value"
        if own != name:
            wanted = [p.name for p in entry.parameters]
            raise InputError(f"{entry.name} has no parameter {quoted(own)}. {suggestion(own, wanted)}")
        return None

    def _is_value(self, meaning: str) -> bool:
        name = self._entry.quantity.name
        is_residence = (
            meaning == "residence" and name == "sojourn_mean" and "station" not in self._entry.names
        )
        return meaning in ("value", name, _ALSO_NAMED.get(name)) or is_residence

    def _as_input(self, meaning: str) -> str:
        """In a table of an inverse of Erlang's formulas, the probability is the input."""
        model = self._entry.model.name
        is_inverse = model == "erlang" and self._entry.quantity.name.startswith(
            f"{in_model(meaning, model)}_"
        )
        return "level" if is_inverse else "rho" if meaning == "intensity" else meaning

    def _add_usual_inputs(self, layout: Layout, spare: Sequence[int]) -> None:
        """Stand-ins and looser names count only for what is not known otherwise. The sure ones go first."""
        declared, headings = {p.name: p for p in self._entry.parameters}, self._headings
        named = [i for i in spare if headings[i].meanings and headings[i].mark != "simulated"]
        named.sort(
            key=lambda i: (len(headings[i].meanings), bool({"load", "intensity"} & {*headings[i].meanings}))
        )
        for position in named:
            name, heading = self._names[position], headings[position]
            known = {*layout.inputs, *self._fixed}
            missing = {p.name for p in missing_from(self._entry.parameters, known)}
            usual = [self._as_input(meaning) for meaning in heading.meanings]
            is_sure = len(usual) == 1 and (len(name) > 1 or name == "s")
            fitting = [
                m
                for m in usual
                if m in declared
                and m not in known
                and _is_wanted(declared[m], declared, known, missing, is_sure)
            ]
            if len(fitting) == 1 and heading.part == "value":
                require_known_unit(name, heading)
                layout.inputs[fitting[0]] = Input(position, heading.unit)

    def _weigh_vague_value(self, layout: Layout, value: int, unused: Sequence[int]) -> None:
        """`p` is as often the load. Beside other measures, that reading is as good."""
        name, quantity = self._names[value], self._entry.quantity
        if column_key(name) != "p" or column_key(name) in self._known.renamed:
            return
        if any({*self._headings[i].meanings} & {*catalogue.HEADINGS} for i in unused):
            if quantity.time_power != 0 or quantity.grows_with_load:
                raise unclear(
                    f"The column {quoted(name)} is ambiguous: it may be the load, or the value.",
                    f"Name the column of values, as in {option(name, 'value')}.",
                    *renaming(name, "value"),
                )
            layout.notes.append(f"column {quoted(name)} is taken as the value, not as the load")

    def _missing(self, layout: Layout, across: Collection[str] = ()) -> list[str]:
        given = {*layout.inputs, *self._fixed, *across}
        return [p.name for p in missing_from(self._entry.parameters, given)]

    def _parameter(self, name: str) -> str | None:
        """The parameter that runs across under this name."""
        heading = self._known.heading(name, self._entry)
        if (meaning := self._meaning(name, heading)) and meaning[1] != "value":
            return meaning[1]
        fitting = [ours for ours in map(self._as_input, heading.meanings) if ours in self._entry.names]
        return fitting[0] if len(fitting) == 1 else None

    def _stated(self, heading: str) -> tuple[str, str] | None:
        """The parameter and the value of a heading such as `t=10` or `at 3% blocking`."""
        if (split := _ASSIGNED.fullmatch(heading[:LONGEST])) and (meaning := self._parameter(split["name"])):
            return meaning, split["text"]
        split = _AT_LEVEL.fullmatch(heading[:LONGEST])
        if split and (words := split["before"] + split["after"]) and self._parameter(words) == "level":
            return "level", split["text"]
        return None

    def _two_way(self, layout: Layout, unused: Sequence[int]) -> list[Target]:
        entry = self._entry
        headings = {i: self._names[i] for i in unused if not self._known.is_left_out(self._names[i])}
        found = {position: said for position, heading in headings.items() if (said := self._stated(heading))}
        bare = {position: heading for position, heading in headings.items() if is_number(heading)}
        if bare and not found:
            across = self._across or self._only_missing(layout, bare.values(), headings.get(0) == "")
            found = {position: (across, heading) for position, heading in bare.items()}
        if not found:
            return []
        # A column whose heading was spoilt still holds claims, which must be reported as bad.
        across, last = found[min(found)][0], max(found)
        first = max((source.position for source in layout.inputs.values()), default=0)
        for position, heading in headings.items():
            if position > 0 and (_SPOILT_NUMBER.search(heading) if heading else first < position < last):
                found.setdefault(position, (across, heading))
        for name in {name for name, _ in found.values()}:
            is_known = name in entry.names or (name.startswith(CONSTANT) and "constants" in entry.names)
            if not is_known or name in (*layout.inputs, *layout.constants):
                raise InputError(
                    f"{name} cannot run across this table: {entry.name} has no such free parameter."
                )
        missing = self._missing(layout, [name for name, _ in found.values()])
        if headings.get(0) == "" and min(found) == 1 and len(missing) == 1:
            layout.inputs[missing[0]] = Input(0)
            layout.notes.append(f"the first column is taken as {missing[0]}, which is otherwise missing")
        layout.notes.append(f"read as a two-way table with {across} across")
        return [
            Target(
                entry, {"value": i}, self._written[i], {name: text + self._across_unit * text[-1:].isdigit()}
            )
            for i, (name, text) in sorted(found.items())
        ]

    def _only_missing(self, layout: Layout, headings: Collection[str], is_cornerless: bool) -> str:
        """Percentages can only be a share."""
        missing = self._missing(layout)
        if all(heading.endswith("%") for heading in headings) and "level" in missing:
            return "level"
        if len(missing) == 1 and not (is_cornerless and not layout.inputs):
            return missing[0]
        raise unclear(
            "The headings are numbers, as in a two-way table.",
            "Name their parameter with --across NAME"
            + (f". Not given yet: {', '.join(missing)}." if missing else "."),
            *(("--across", missing[-1]) if missing else ()),
        )
