"""From the columns that hold values to claims: intervals are put together, and estimates told apart."""

from collections import Counter
from collections.abc import Mapping, Sequence

from exactqueue.catalogue import Entry
from exactqueue.claims.headers.headings import Heading
from exactqueue.claims.headers.layout import Target
from exactqueue.claims.headers.names import unknown_remark
from exactqueue.claims.questions import Unclear, option, renaming, unclear
from exactqueue.numeric.errors import InputError, quoted

_WHOLE = ({"value"}, {"value", "half"}, {"lower", "upper"}, {"value", "lower", "upper"})


def targets(claimed: Mapping[int, Entry], names: Sequence[str], headings: Sequence[Heading]) -> list[Target]:
    """A half-width or an end belongs to the value before it, or else the one after it."""

    def kind(position: int) -> tuple[object, ...]:
        return (
            claimed[position].name,
            headings[position].meanings == ("asa",),
            *headings[position].given.items(),
        )

    cells = {position: {"value": position} for position in claimed if headings[position].part == "value"}
    for position in claimed:
        if (heading := headings[position]).part != "value":
            alike = [i for i in cells if kind(i) == kind(position)]
            # An interval is that of the simulation, if there is one.
            alike = [i for i in alike if headings[i].mark == (heading.mark or "simulated")] or alike
            owner = max((i for i in alike if i < position), default=min(alike, default=position))
            if cells.setdefault(owner, {}).setdefault(heading.part, position) != position:
                raise _unpaired(names[position])
    repeats, marks = Counter(names), {(kind(position), headings[position].mark) for position in cells}
    found, is_compared = [], {"theory", "simulated"} <= {mark for _, mark in marks}
    for position, own in sorted(cells.items()):
        name, parts = names[position], [headings[i] for i in own.values()]
        if set(own) not in _WHOLE:
            raise _unpaired(names[max(own.values())])
        if len(units := {part.unit for part in parts if part.unit}) > 1:
            raise InputError(
                f"The columns of the interval of {quoted(name)} have different units. Give them one."
            )
        mark, doubt = parts[0].mark, None
        if not mark and (kind(position), "simulated") in marks:
            mark = "theory"
        elif not mark and (kind(position), "theory") in marks and len(own) == 1:
            doubt = may_be_simulated(name, claimed[position], "another column is marked as its theory")
        elif not mark and len(own) == 1 and is_compared and claimed[position].quantity.name != "intensity":
            doubt = may_be_simulated(name, claimed[position], "the table marks both theory and simulation")
        target = Target(
            claimed[position],
            own,
            f"{name} (column {position + 1})" if repeats[name] > 1 else name,
            dict(parts[0].given),
            min(units, default=None),
            next((part.nominal for part in parts if part.nominal), None),
            mark,
            unknown_remark(name, parts[0]) or doubt,
            parts[0].in_seconds,
        )
        found.append(target)
    return found


def may_be_simulated(name: str, entry: Entry, sign: str) -> Unclear:
    ours = {"b": "blocking", "c": "delay", "mean": "value"}.get(entry.quantity.name, entry.quantity.name)
    estimate, claim = (f"{ours} {mark}" for mark in ("simulated", "theory"))
    question = unclear(
        f"{quoted(name)} may be simulated, since {sign}.",
        f"If it is, add {option(name, estimate)}; if not, {option(name, claim)}.",
        *renaming(name, estimate),
    )
    question.is_of_simulation = True
    return question


def _unpaired(name: str) -> InputError:
    return unclear(
        f"The column {quoted(name)} is part of an interval, "
        "which needs an estimate and a half-width, or two ends.",
        f"Complete it, or leave it out with {option(name)}.",
        *renaming(name),
    )
