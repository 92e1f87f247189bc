"""A result that holds several measures, as a dict or a named tuple does."""

import dataclasses
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from flint import fmpq

from exactqueue import catalogue
from exactqueue.claims.headers.headings import Heading
from exactqueue.claims.headers.layout import Target
from exactqueue.claims.headers.measures import MeasureColumns
from exactqueue.claims.headers.names import Names
from exactqueue.claims.questions import Unclear
from exactqueue.declare.units import Amount, Unit
from exactqueue.numeric.errors import InputError, quoted


class Part(NamedTuple):
    """The measure that one key holds, the parameters that the key gives, and its unit."""

    key: str
    entry: catalogue.Entry
    given: Mapping[str, str]
    unit: Unit | None

    def scale(self, params: Mapping[str, object]) -> fmpq | None:
        """What 1 stands for. With no unit in its key, a time is in that of the inputs, or in seconds."""
        if self.unit is None:
            return None
        has_units = any(isinstance(value, Amount) for value in params.values())
        if self.unit.power != self.entry.quantity.time_power or (self.unit.power and not has_units):
            raise InputError(
                f"The unit of {quoted(self.key)} does not fit. Give the inputs units too, or drop it."
            )
        return self.unit.size


def members(result: Any) -> dict[str, object] | None:
    """None if it is a single value."""
    if isinstance(result, tuple) and hasattr(result, "_asdict"):
        result = result._asdict()
    elif dataclasses.is_dataclass(result) and not isinstance(result, type):
        result = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    return {str(key): value for key, value in result.items()} if isinstance(result, Mapping) else None


def parts(
    subject: catalogue.Entry | catalogue.MeasuresOf, keys: Collection[str], given: Collection[str]
) -> list[Part]:
    """Keys are read as headings are. One that names an input is passed over.

    Under a model's name any other key is an error, since it would go unchecked. A quantity takes only its
    own.
    """
    try:
        return _parts(subject, list(keys), given)
    except Unclear as error:  # its advice names options that only a file has
        problem = error.problem.replace("The column", "The key").replace("the column", "the key")
        advice = (
            "Give it." if error.missing else f"Name each key as `exactqueue list {subject.form.name}` does."
        )
        raise InputError(f"{problem} {advice}") from None


def _parts(
    subject: catalogue.Entry | catalogue.MeasuresOf, names: list[str], given: Collection[str]
) -> list[Part]:
    family, known = catalogue.MeasuresOf(subject.form), Names({})
    headings = [known.heading(name, family) for name in names]
    if isinstance(subject, catalogue.Entry):
        own = {subject.quantity.name}
        columns = MeasureColumns(family, names, headings, given)
        headings = [h if columns.meaning(i) in own else Heading() for i, h in enumerate(headings)]
        headings = [h._replace(meanings=tuple(own)) if h.meanings else h for h in headings]
    columns = MeasureColumns(family, names, headings, given)
    layout = columns.layout(every_measure=False)
    unknown = [name for i, name in enumerate(names) if columns.meaning(i) is None]
    if (unknown and isinstance(subject, catalogue.MeasuresOf)) or not layout.targets:
        wanted = f"{quoted(unknown[0])} names no measure of" if unknown and layout.targets else "No key names"
        raise InputError(
            f"{wanted} {subject.name}. Name each key as `exactqueue list {family.name}` does, or drop it."
        )
    return [_part(names, target) for target in layout.targets]


def _part(names: list[str], target: Target) -> Part:
    if target.cells.keys() != {"value"}:
        raise InputError(
            f"{quoted(target.column)} is part of an interval, which only a file may claim. Drop it."
        )
    return Part(names[target.cells["value"]], target.entry, target.given, target.unit)
