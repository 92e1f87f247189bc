"""Named parameters, and reading a set of them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from exactqueue.declare.kinds import Kind
from exactqueue.declare.synonyms import candidates
from exactqueue.numeric.errors import InputError, quoted, suggestion, undefined

FILES = ("file", "properties")
"""The parameters whose text is a path. The contents travel with the work."""
CONSTANT = "constants."
"""In a table, a name after this stands for one of a model's constants."""


@dataclass(frozen=True)
class Parameter:
    """An optional parameter that is left out has the value of `default`, or None."""

    name: str
    kind: Kind
    meaning: str
    optional: bool = False
    default: str | None = None
    aliases: tuple[str, ...] = ()
    """Other names for it in Python, if it is a model's first."""
    stands_for: tuple[str, ...] = ()
    """The parameters in whose place it may be given. Kernels never see it."""

    @cached_property
    def left_out(self) -> Any:
        return self.default and self.kind.parse(self.default, self.name)

    @property
    def required(self) -> bool:
        return not self.optional and self.default is None


def with_units(parameters: Iterable[Parameter]) -> tuple[Parameter, ...]:
    """Every time and rate of a model or a quantity may have a unit, and kernels see none."""
    return tuple(p if (kind := p.kind.with_units()) == p.kind else replace(p, kind=kind) for p in parameters)


def reject_unknown(parameters: Sequence[Parameter], names: Iterable[str], owner: str) -> None:
    known = [parameter.name for parameter in parameters]
    for name in names:
        if name not in known:
            meant = " or ".join(candidates(str(name), known))
            advice = f"Did you mean {meant}?" if meant else suggestion(str(name), known)
            raise InputError(f"{owner} has no parameter {quoted(name)}. {advice}")


def missing_from(parameters: Sequence[Parameter], given: Collection[str]) -> list[Parameter]:
    """The required parameters that are not given, and that nothing given stands for."""
    missing = [p for p in parameters if p.required and p.name not in given]
    covered = {name for p in parameters if p.name in given for name in p.stands_for} if missing else ()
    return [p for p in missing if p.name not in covered]


def reject_missing(parameters: Sequence[Parameter], given: Mapping[str, object], owner: str) -> None:
    if missing := missing_from(parameters, [name for name, value in given.items() if value is not None]):
        wanted = "; ".join(f"{p.name} ({p.meaning})" for p in missing)
        raise InputError(f"{owner} needs {wanted}. Add {' '.join(f'{p.name}=...' for p in missing)}")


def reject_unless_default(parameter: Parameter, value: object, owner: str, advice: str) -> None:
    """`value` is parsed, and has no unit."""
    name, kind = parameter.name, parameter.kind
    if value is not None and kind.text(value) != parameter.default:
        raise undefined(f"{owner} does not allow for {name}, which would change its value. {advice}")


def parse_given(parameters: Iterable[Parameter], given: Mapping[str, object]) -> dict[str, Any]:
    """The values of those `parameters` that are given. None counts as not given."""
    return {p.name: p.kind.parse(given[p.name], p.name) for p in parameters if given.get(p.name) is not None}


def with_defaults(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    return {p.name: values.get(p.name, p.left_out) for p in parameters if not p.stands_for}


def as_text(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> dict[str, str]:
    return {p.name: p.kind.text(values[p.name]) for p in parameters if p.name in values}


def assignments(words: Iterable[str]) -> dict[str, str]:
    """Read words of the form `name=value`."""
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        name = name.strip()
        if not equals or not name:
            raise InputError(f"Expected name=value, without spaces around the =, but got {quoted(word)}.")
        if name in found:
            raise InputError(f"{name} is given twice. Keep one of them.")
        found[name] = value
    return found


def with_constants_joined(params: Mapping[str, Any]) -> dict[str, Any]:
    """With the text of each single constant added to that of `constants`."""
    joined = {name: value for name, value in params.items() if not name.startswith(CONSTANT)}
    if len(joined) < len(params):
        own = (f"{name.removeprefix(CONSTANT)}={text}" for name, text in params.items() if name not in joined)
        joined["constants"] = ",".join(filter(None, [joined.get("constants"), *own]))
    return joined
