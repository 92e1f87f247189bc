"""The inputs of a quantity as a space to search, derived from the kinds of its parameters."""

import math
from collections.abc import Collection, Iterator, Mapping
from random import Random
from typing import Any

from exactqueue import catalogue
from exactqueue.claims.native import Native, binary_value, native, reject_matrix
from exactqueue.claims.native_laws import NativeLaw, NativeLaws
from exactqueue.declare.kinds import Real, Rows, Vector, Whole
from exactqueue.declare.parameter import Parameter, assignments, missing_from, reject_unknown
from exactqueue.laws.parser import LAW, LawList
from exactqueue.numeric.errors import InputError
from exactqueue.oracle import vectors
from exactqueue.oracle.hunting.ranges import Options, Span, default_axis, given_axis, rounded

Point = tuple[Any, ...]
"""A coordinate for each axis."""


class Space:
    """Fixed parameters, and an axis for each number that varies. A vector has an axis for each entry."""

    def __init__(
        self, quantity: str, fixed: Mapping[str, object], over: Mapping[str, object], hard: bool
    ) -> None:
        self.entry, self.hard = catalogue.find_either(quantity), hard
        fixed, over = self.entry.renamed(fixed, over), self.entry.renamed(over, fixed)
        reject_unknown(self.entry.parameters, [*fixed, *over], quantity)
        reject_matrix(fixed)
        if both := fixed.keys() & over.keys():
            raise InputError(f"{min(both)} has both a value and a range. Keep one of them.")
        self._kinds = kinds = {p.name: p.kind for p in self.entry.parameters}
        values, grids = vectors.with_grids(self.entry.parameters, fixed)
        self.grids = {name: [native(kinds[name], x, name) for x in grid] for name, grid in grids.items()}
        self.sets = [name for name in grids if name in values]
        """The grids that may also mean one set of states."""
        self.fixed: dict[str, Native] = dict(self.grids)
        self.fixed |= {name: native(kinds[name], value, name) for name, value in values.items()}
        self.fixed |= {name: self.grids[name] for name in self.sets if not isinstance(fixed[name], str)}
        self._ranged, self._not_taken = set(over), set[str]()
        self.names: list[str] = []
        self.axes: list[Span | Options] = []
        self._vectors: dict[str, int] = {}
        """The length of each, or of its rows."""
        example = self.entry.example
        self._shown = assignments(self.entry.model.alternatives.split()) | example
        chose_optional = any(
            p.optional and not p.stands_for and p.name in (*fixed, *over) and p.name not in example
            for p in self.entry.parameters
        )
        missing = missing_from(self.entry.parameters, [*fixed, *over])
        for p in self.entry.parameters:
            # An optional parameter in the example may be one of two alternatives, of which one is needed.
            needed = p in missing or (
                not p.required and p.name in example and not chose_optional and not self._runs_without(p)
            )
            if p.name in over or (needed and p.name not in fixed):
                self._add(p, over.get(p.name))

    @property
    def dispensable(self) -> list[str]:
        """What a subject need not take: it has a default, or the answer is a vector over it."""
        own = (p for p in self.entry.parameters if p.name in self.names and p.name not in self._ranged)
        return [*self.grids, *(p.name for p in own if vectors.is_index(p) or p.default is not None)]

    @property
    def asks_for_vectors(self) -> bool:
        return bool(self.grids or self._not_taken & vectors.FIRST_INDEX.keys())

    def leave_out(self, names: Collection[str]) -> None:
        self._not_taken = set(names)
        self._vectors = {name: width for name, width in self._vectors.items() if name not in names}
        kept = [(name, axis) for name, axis in zip(self.names, self.axes, strict=True) if name not in names]
        self.names, self.axes = [name for name, _ in kept], [axis for _, axis in kept]

    def passed(self, point: Point) -> dict[str, Native]:
        """The arguments that the subject takes."""
        return {name: value for name, value in self.arguments(point).items() if name not in self._not_taken}

    def exact(self, point: Point) -> tuple[dict[str, object], vectors.Grids]:
        """The exact values of the arguments, and of the grids among them."""
        values = {name: binary_value(value) for name, value in self.arguments(point).items()}
        grids = {
            name: [self._kinds[name].parse(binary_value(x), name) for x in grid]
            for name, grid in self.grids.items()
        }
        return {
            name: value for name, value in values.items() if name not in grids or name in self.sets
        }, grids

    def _runs_without(self, left_out: Parameter) -> bool:
        rest = {name: text for name, text in self.entry.example.items() if name != left_out.name}
        (outcome,) = catalogue.Evaluator().outcomes([self.pilot(rest)], 1)
        return not isinstance(outcome, InputError)

    def pilot(self, params: Mapping[str, object]) -> catalogue.Request:
        """A request that has a value only where the subject should have one."""
        first = {name: index for name, index in vectors.FIRST_INDEX.items() if name in self._not_taken}
        params = {**params, **first, **{name: binary_value(grid[0]) for name, grid in self.grids.items()}}
        if isinstance(self.entry, catalogue.Entry):
            return self.entry.name, params
        chosen = self.entry.chosen(params)
        entry = next((entry for entry in chosen if entry.quantity.name in ("empty_share", "c")), chosen[0])
        return entry.name, catalogue.taken_by(entry, dict(params))

    def _example(self, p: Parameter) -> Any:
        text = self._shown.get(p.name)
        if text is None:
            raise InputError(f"{self.entry.name} needs {p.name} ({p.meaning}). Add {p.name}=...")
        return native(p.kind, p.kind.parse(text, p.name), p.name)

    def _length(self, in_example: int) -> int:
        """Of a vector, or of a side of a matrix: that of a fixed one which is as long in the example."""
        for other in self.entry.parameters:
            value = None if other.name in self.grids else self.fixed.get(other.name)
            if isinstance(value, list | NativeLaws) and other.name in self._shown:
                for theirs, given in zip(
                    _shape(other, self._example(other)), _shape(other, value), strict=True
                ):
                    if theirs == in_example:
                        return given
        return in_example

    def _add(self, p: Parameter, given: object) -> None:
        is_vector, kind = isinstance(p.kind, Vector), p.kind
        if isinstance(kind, LawList) and not _lists_whole_values(given):
            is_vector, kind = True, LAW
        if isinstance(kind, Rows) and kind.is_square:
            raise InputError(f"{p.name} cannot be searched. Give it a value, as in {p.name}=0,1;1,0.")
        while isinstance(kind, Vector):
            kind = kind.entry
        if given is not None:
            axis: Span | Options | None = given_axis(kind, p.name, given)
        else:
            axis = default_axis(kind, p.name, self.hard, is_vector)
        if axis is None:
            self.fixed[p.name] = self._example(p)
            return
        shape = list(map(self._length, _shape(p, self._example(p)))) if is_vector else []
        self.names += [p.name] * math.prod(shape)
        self.axes += [axis] * math.prod(shape)
        if is_vector:
            self._vectors[p.name] = shape[-1]

    @property
    def ranges(self) -> dict[str, str]:
        return {name: str(axis) for name, axis in zip(self.names, self.axes, strict=True)}

    def arguments(self, point: Point) -> dict[str, Native]:
        """The keyword arguments at a point, in the catalogue's order."""
        found: dict[str, Any] = dict(self.fixed)
        for name, axis, coordinate in zip(self.names, self.axes, point, strict=True):
            value = axis.values[coordinate] if isinstance(axis, Options) else coordinate
            found[name] = [*found.get(name, []), value] if name in self._vectors else value
        for name, width in self._vectors.items():
            if len(entries := found[name]) > width:
                found[name] = [entries[first : first + width] for first in range(0, len(entries), width)]
            elif isinstance(self._kinds[name], LawList):
                found[name] = NativeLaws(",".join(entries))
        for p in self.entry.parameters:
            if isinstance(p.kind, Whole) and p.kind.same_as and found.get(p.name) == p.kind.same_as:
                found[p.name] = found[p.kind.same_as]
        return {p.name: found[p.name] for p in self.entry.parameters if p.name in found}

    def draw(self, random: Random) -> Point:
        point = tuple(axis.draw(random, self.hard) for axis in self.axes)
        # Random rates are mostly far from any interesting load.
        if random.randint(0, 2) < 2:
            near_one = self.hard and random.randint(0, 1) == 1
            gap = 10.0 ** -random.randint(1, 12) * (1, 0, -1, 1)[random.randint(0, 3)]
            point = self._at_load(point, 1 - gap if near_one else random.randint(5, 95) / 100, random)
        return point

    def _at_load(self, point: Point, load: float, random: Random) -> Point:
        """Move one rate so that the first rate is `load` times the second, times the model's first count."""
        values, parameters = self.arguments(point), self.entry.model_parameters
        means = {name: law.mean for name, law in values.items() if isinstance(law, NativeLaw)}
        inverses = {name: 1 / mean for name, mean in means.items() if 0 < mean < math.inf}
        rates = [
            p.name
            for p in parameters
            if p.name in inverses
            or (isinstance(p.kind, Real) and p.kind.role == "rate" and isinstance(values.get(p.name), float))
        ]
        values |= inverses
        counts = [values[p.name] for p in parameters if isinstance(values.get(p.name), int)]
        if len(rates) < 2:
            return point
        first, second, many = (values[rates[0]], values[rates[1]], counts[0] if counts else 1)
        assert isinstance(first, float) and isinstance(second, float) and isinstance(many, int)
        many = min(max(many, 1), 2**53)
        moves = [(rates[0], load * second * many), (rates[1], first / (load * many))]
        for name, wanted in moves[:: (1, -1)[random.randint(0, 1)]]:
            if name in self.names and math.isfinite(wanted):
                position = self.names.index(name)
                axis = self.axes[position]
                if isinstance(axis, Span) and axis.low <= wanted <= axis.high:
                    return moved(point, position, axis.fit(rounded(wanted, 15)))
        return point

    def near(self, point: Point, random: Random) -> Point:
        for position in random.sample(range(len(point)), min(random.randint(1, 2), len(point))):
            point = moved(point, position, self.axes[position].near(point[position], random))
        return point

    def cost(self, point: Point) -> float:
        return sum(axis.cost(coordinate) for axis, coordinate in zip(self.axes, point, strict=True))

    def rescaled(self, point: Point) -> Iterator[Point]:
        """The same queue in other units of time, and smaller queues at about the same load."""
        spans = [(i, axis) for i, axis in enumerate(self.axes) if isinstance(axis, Span)]
        rates = [i for i, axis in spans if axis.role == "rate" and point[i] > 0]

        def scaled(factors: Mapping[int, float]) -> Point:
            changed = point
            for i, axis in spans:
                if i in factors:
                    changed = moved(changed, i, axis.fit(rounded(min(point[i] * factors[i], 1e308), 15)))
            return changed

        for unit in reversed(rates):
            times = {i: point[unit] for i, axis in spans if axis.role == "time"}
            yield scaled(dict.fromkeys(rates, 1 / point[unit]) | times)
        for count in (i for i, axis in spans if axis.role == "count" and point[i] > 1):
            for smaller in self.axes[count].simpler(point[count]):
                if rates and smaller > 0:
                    ratio = smaller / point[count]
                    yield moved(scaled({rates[0]: ratio}), count, smaller)


def _lists_whole_values(given: object) -> bool:
    """A range for several laws applies to each, unless its entries are themselves several."""
    return isinstance(given, list) and any(
        isinstance(each, list | tuple) or ")," in str(each).replace(" ", "") for each in given
    )


def _shape(p: Parameter, value: Any) -> list[int]:
    if not isinstance(p.kind, Rows):
        return [len(value)]
    return [len(value), len(value[0])] if isinstance(value[0], list) else [1, len(value)]


def moved(point: Point, position: int, coordinate: object) -> Point:
    return (*point[:position], coordinate, *point[position + 1 :])
