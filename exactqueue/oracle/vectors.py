"""A result that is a vector: a law by state, moments by order, values over a grid."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from exactqueue import catalogue
from exactqueue.declare.kinds import ALL, Choice, Real, Whole
from exactqueue.declare.parameter import Parameter, missing_from, parse_given, reject_missing
from exactqueue.files.numbers import is_number
from exactqueue.laws.parser import LawKind
from exactqueue.numeric.errors import ExactQueueError, InputError, quoted
from exactqueue.numeric.limits import current_limits, require
from exactqueue.oracle import several
from exactqueue.tabulation.axes import Axis

Grids = Mapping[str, Sequence[Any]]
"""The parameters that were given several values, outermost first."""
Tree = Any
"""A value, a list of trees, or a dict of them."""

FIRST_INDEX = {"state": 0, "order": 1, "customer": 1, "station": 1, "job_class": 1, "period": 1}
"""The parameters that a vector runs over if they are left out, and where each begins."""
_DEEPEST = 6
_LONGEST_GRID = 100_000
"""A longer range of states is only a set."""


class ShapeError(InputError):
    """A result has too many entries or too few."""


class _Array(list[Tree]):
    """Unlike a list, it may have spare dimensions of length 1."""


class Asked(NamedTuple):
    """One number of a result. `at` has the parameters that its place in a vector gives."""

    part: several.Part
    params: dict[str, object]
    at: dict[str, object]
    value: Any


def with_grids(parameters: Sequence[Parameter], given: Mapping[str, object]) -> tuple[dict[str, Any], Grids]:
    """The parsed values, and the grids. Several states are in both, since they may also be one set."""
    declared, values, grids = {p.name: p for p in parameters}, dict[str, Any](), {}
    for name, value in given.items():
        p = declared[name]
        if (listed := _listed(p, value)) is None:
            values |= parse_given([p], given)
            continue
        with suppress(InputError):
            values |= parse_given([p], given)
        if name not in values or isinstance(p.kind, Whole):  # else it has a rate for each class
            grids[name] = [p.kind.parse(each, name) for each in listed]
    return {name: values[name] for name in declared if name in values}, grids


def _listed(p: Parameter, value: object) -> list[object] | None:
    if not isinstance(p.kind, Real | Whole | Choice | LawKind):
        return None
    if isinstance(value, str):
        if not isinstance(p.kind, Real | Whole) or not ("," in value or ".." in value):
            return None
        try:
            axis = Axis(p, value)
            return [setting.text for setting in axis] if axis.length <= _LONGEST_GRID else None
        except ExactQueueError:  # it is a set with labels, or else its own kind tells what is wrong
            return None
    if (
        not isinstance(value, Iterable)
        or isinstance(value, bytes | Mapping)
        or getattr(value, "ndim", 1) == 0
    ):
        return None
    if hasattr(value, "_fields"):  # an amount with its unit
        return None
    if isinstance(value, range) and len(value[: _LONGEST_GRID + 1]) > _LONGEST_GRID:
        return None
    listed = list(islice(value, int(min(current_limits().rows, 1e15)) + 1))
    require("rows", len(listed), f"Values of {p.name}")
    return listed or None


def tree(result: Any, leaf: Callable[[Any], Any], depth: int = 0) -> Tree:
    """Arrays and sequences become lists, and whatever has named or numbered members a dict."""
    if depth > _DEEPEST:
        return leaf(result)
    if hasattr(result, "to_dict") and hasattr(result, "index"):  # of pandas
        is_plain = not hasattr(result, "columns") and list(result.index) == list(range(len(result)))
        result = list(result) if is_plain else dict(result.items())
    if (found := several.members(result)) is not None:
        return {key: tree(each, leaf, depth + 1) for key, each in found.items()}
    is_array = getattr(result, "ndim", 0) > 0 and not isinstance(result, numbers.Number)
    if is_array or (isinstance(result, Sequence) and not isinstance(result, str | bytes)):
        entries = [tree(each, leaf, depth + 1) for each in getattr(result, "A", result)]
        return _Array(entries) if is_array else entries
    return leaf(result)


def is_vector(node: Tree) -> bool:
    return isinstance(node, list) or (isinstance(node, dict) and bool(node) and all(map(is_number, node)))


def asked(
    subject: catalogue.Entry | catalogue.MeasuresOf, result: Tree, values: Mapping[str, Any], grids: Grids
) -> list[Asked]:
    """Every number of a result, with what it claims to be."""
    if isinstance(result, dict) and not is_vector(result):
        given = {*values, *grids, *(("state", "order") if any(map(is_vector, result.values())) else ())}
        found = [(part, result[part.key]) for part in several.parts(subject, result, given)]
    elif isinstance(subject, catalogue.Entry):
        found = [(several.Part("", subject, {}, None), result)]
    else:
        raise InputError(f"{subject.name} stands for several measures. They must be a dict or a named tuple.")
    return [each for part, node in found for each in _of_part(part, node, values, grids)]


def _of_part(part: several.Part, node: Tree, values: Mapping[str, Any], grids: Grids) -> Iterator[Asked]:
    entry = part.entry
    params = catalogue.taken_by(entry, dict(values)) | dict(part.given)
    own = {name: grid for name, grid in grids.items() if name in entry.names and name not in part.given}
    axes: dict[str, Sequence[Any] | None] = dict(own)
    if _depth(node) < len(axes):
        axes = {name: grid for name, grid in own.items() if name not in params}  # the states are one set
    free = [p for p in entry.quantity.parameters if p.name not in {*params, *axes} and is_index(p)]
    for p in sorted(free, key=lambda p: not p.required)[: max(_depth(node) - len(axes), 0)]:
        if p.required or _size(node) > 1 or not isinstance(node, _Array):
            axes[p.name] = None
    if missing_from(entry.parameters, {*params, *axes}):
        reject_missing(entry.parameters, dict.fromkeys([*params, *axes], ""), entry.name)
    for at, value in _entries(entry, params, list(axes.items()), node):
        yield Asked(part, params | at, at, value)


def is_index(p: Parameter) -> bool:
    return p.name in FIRST_INDEX and isinstance(p.kind, Whole)


def _children(node: Tree) -> list[Tree]:
    return list(node.values()) if isinstance(node, dict) else node


def _depth(node: Tree) -> int:
    return 1 + _depth(next(iter(_children(node)), None)) if is_vector(node) else 0


def _size(node: Tree) -> int:
    return sum(map(_size, _children(node))) if is_vector(node) else 1


def _entries(
    entry: catalogue.Entry,
    params: Mapping[str, Any],
    axes: list[tuple[str, Sequence[Any] | None]],
    node: Tree,
) -> Iterator[tuple[dict[str, object], Any]]:
    while isinstance(node, _Array) and len(node) == 1 and _depth(node) > len(axes):
        node = node[0]  # a row or a column of a matrix
    if not axes:
        if isinstance(node, list | dict):
            raise ShapeError(f"{len(node):,} values in place of one, and no parameter has several")
        yield {}, node
        return
    (name, grid), kind = axes[0], next(p.kind for p in entry.parameters if p.name == axes[0][0])
    if not is_vector(node) or not node:
        raise ShapeError(f"{'no' if node in ([], {}) else 'one'} value in place of one for each {name}")
    if grid is None and name in (parts := _parts(entry, params)):
        grid = [kind.parse(each, name) for each in parts[name] if each != ALL]
    if isinstance(node, dict):
        keys = [kind.parse(key, f"Each key, as a {name},") for key in node]
        if grid is not None and set(map(kind.text, keys)) != set(map(kind.text, grid)):
            raise ShapeError(f"the keys {quoted(', '.join(node))}, which are not the values of {name}")
        grid = keys
    elif grid is None:
        grid = range(FIRST_INDEX[name], FIRST_INDEX[name] + len(node))
    elif len(grid) != len(node):
        raise ShapeError(f"{len(node):,} values in place of {len(grid):,}, one for each {name}")
    for index, child in zip(grid, _children(node), strict=True):
        for at, value in _entries(entry, params, axes[1:], child):
            yield {name: index, **at}, value


def _parts(entry: catalogue.Entry, params: Mapping[str, Any]) -> dict[str, list[str]]:
    has_model = not missing_from(entry.model_parameters, params)
    return catalogue.Evaluator().model(entry, params).parts() if has_model else {}


def place(each: Asked) -> str:
    """Where a number stands in its vector, as `state=3`."""
    kinds = {p.name: p.kind for p in each.part.entry.parameters}
    return " ".join(f"{name}={kinds[name].text(value)}" for name, value in each.at.items())
