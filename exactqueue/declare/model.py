"""The base of all models, and the `quantity` decorator that declares what a model offers."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from inspect import Signature
from typing import Any, ClassVar, NamedTuple, overload

from flint import fmpq, fmpz

from exactqueue.declare import signatures, stand_ins
from exactqueue.declare.kinds import Vector
from exactqueue.declare.parameter import (
    FILES,
    Parameter,
    as_text,
    assignments,
    parse_given,
    reject_missing,
    reject_unknown,
    reject_unless_default,
    with_defaults,
    with_units,
)
from exactqueue.numeric.certified import Call, Certified
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, quoted, suggestion, undefined
from exactqueue.numeric.origins import Batch, Truth
from exactqueue.numeric.precision import (
    DEFAULT_DIGITS,
    Answer,
    Settled,
    checked_digits,
    checked_wish,
    fewer_digits,
    settle,
    settle_in_reach,
)

IN_SECONDS = "with units, a time is given in seconds, and a rate per second."

_WHOLE = (int, fmpz)

Parsed = Mapping[str, Any]
"""Arguments by name, as their kinds read them. Kernels get them as typed keywords."""


class About(NamedTuple):
    """What a model adds to one value: notes, and whether it is a whole number by nature."""

    notes: tuple[str, ...] = ()
    is_count: bool = False


_PLAIN = About()


class Model:
    """A model with its parameters, each of which becomes an attribute. Treat it as immutable."""

    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    example: ClassVar[str] = ""
    alternatives: ClassVar[str] = ""
    """Values of the vectors that the example does without, which show a search their lengths."""
    measures: ClassVar[tuple[str, ...]] = ()
    """The columns of its table of measures, if they are not the vocabulary's."""
    has_periods: ClassVar[bool] = False
    """Whether it is a day: a table's rows are then its periods, and all its values share their work."""
    notes: tuple[str, ...] = ()
    """What a user should know of how the parameters were read."""
    has_scale = True
    """False if a load gave only the ratio of the rates."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" not in vars(cls):
            return
        cls.parameters = with_units(cls.parameters)
        for name, declared in _declared_in(cls).items():
            if (general := declared.general or declared).adapt is not None:
                setattr(cls, name, replace(general.adapt(general, cls), general=general))
        if cls.__module__.startswith("exactqueue.models."):
            cls.__module__ = "exactqueue"  # the name that pickles and help() show
        parameters = cls.constructor_parameters()
        cls.__init__ = signatures.method("__init__", Model.__init__, parameters, "")  # type: ignore[method-assign]
        call = signatures.call(cls.__name__, parameters, assignments(cls.example.split()))
        cls.__doc__ = signatures.docstring(cls.__doc__, parameters, f"exactqueue.{call}")

    def __init__(self, *in_order: object, **given: object) -> None:
        names = [parameter.name for parameter in self.parameters]
        in_order += tuple(
            given.pop(alias) for p in self.parameters[:1] for alias in p.aliases if alias in given
        )
        if len(in_order) > len(names) or given.keys() & names[: len(in_order)]:
            raise InputError(f"{self.name} takes {', '.join(names) or 'no parameters'}, each once.")
        given.update(zip(names, in_order, strict=False))
        reject_unknown(self.parameters, given, self.name)
        reject_missing(self.constructor_parameters(), given, self.name)
        self.given = parse_given(self.parameters, given)
        self.values = values = stand_ins.plain(self.given)
        self.has_unit = stand_ins.timed(self.parameters, self.given)
        stand_ins.require_all_or_none(self.has_unit)
        vars(self).update(with_defaults(self.parameters, values))
        if "times" in values and stand_ins.SERVICE_TIMES in self.parameters:
            vars(self)["services"] = stand_ins.services_of(values)
        if any(p.stands_for and p.name in values and not isinstance(p.kind, Vector) for p in self.parameters):
            known = values | {"servers": vars(self).get("servers", 1)}  # its default counts too
            rates, self.has_scale = stand_ins.queue_rates(known, self.services_per_arrival, names)
            vars(self).update(rates)
        self._validate()

    def services_per_arrival(self) -> fmpq:
        """For a queue: the load over arrival/service."""
        return fmpq(1)

    def _validate(self) -> None:
        """Raise InputError if the parameters do not fit together."""

    def parts(self) -> dict[str, list[str]]:
        """If its measures are of stations, classes or periods: the values of the parameters naming them."""
        return {}

    def _about(self, row: Parsed) -> About:
        return _PLAIN

    @classmethod
    @cache
    def quantities(cls) -> dict[str, "Quantity"]:
        return _declared_in(cls)

    @classmethod
    @cache
    def constructor_parameters(cls) -> tuple[Parameter, ...]:
        """One that some quantity does without is optional here."""
        dispensable = {name for offered in cls.quantities().values() for name in offered.ignores}
        return tuple(replace(p, optional=True) if p.name in dispensable else p for p in cls.parameters)

    @cached_property
    def params(self) -> dict[str, str]:
        """The parameters that were given, as exact text."""
        return as_text(self.parameters, self.given)

    def __getstate__(self) -> tuple[dict[str, object]]:
        return ({p.name: p.kind.plain(self.given[p.name]) for p in self.parameters if p.name in self.given},)

    def __setstate__(self, state: tuple[dict[str, object]]) -> None:
        kinds = {p.name: p.kind for p in self.parameters}
        Model.__init__(self, **{name: kinds[name].restored(data) for name, data in state[0].items()})

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self.params.items())})"


@dataclass(frozen=True, eq=False)
class Quantity:
    """The declaration of a quantity. The first paragraph of the kernel's docstring is its meaning.

    The kernel is a method of the model. It gets `parameters` by name, runs at the precision loop's precision,
    and returns an exact number or a ball. If there are several `methods` it also gets `method` (None: choose
    the fastest) and returns an `Answer`.
    """

    kernel: Callable[..., Any]
    parameters: tuple[Parameter, ...]
    example: str = ""
    """`name=value` words that complete or override the model's example."""
    methods: tuple[str, ...] = ("formula",)
    together: Callable[[Any, list[Any], str | None], list[Answer]] | None = None
    """For rows that share work: the kernel only states a request, and this answers a model's requests."""
    ignores: tuple[str, ...] = ()
    """The model's parameters that make no difference to it."""
    refuses: Mapping[str, str] = field(default_factory=dict)
    """Those that would, but that it cannot take, each with advice."""
    is_count: bool = False
    time_power: int | None = 0
    """1 for a time and -1 for a rate. None if it has units, but other ones."""
    grows_with_load: bool = False
    """Whether it is infinite in the long run of an overloaded queue, where a table of measures says so."""
    note: Callable[[Any], str | None] | None = None
    """For a model, a caution to go with every value."""
    adapt: Callable[["Quantity", Any], "Quantity"] | None = None
    """Fits the declaration to each model class that inherits it, whose own then has this one as `general`."""
    general: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", with_units(self.parameters))

    @cached_property
    def name(self) -> str:
        return self.kernel.__name__

    @property
    def meaning(self) -> str:
        return " ".join((self.kernel.__doc__ or "").partition("\n\n")[0].split())

    @cached_property
    def without(self) -> tuple[str, ...]:
        return *self.ignores, *self.refuses

    def example_for(self, model: type[Model]) -> dict[str, str]:
        words = assignments(model.example.split()) | assignments(self.example.split())
        names = (p.name for p in (*model.parameters, *self.parameters) if p.name not in self.without)
        return {name: words[name] for name in names if name in words}

    def documentation(self, model: type[Model]) -> str:
        words = self.example_for(model)
        made = signatures.call(model.__name__, model.parameters, words)
        example = f"exactqueue.{made}.{signatures.call(self.name, self.parameters, words)}"
        return signatures.docstring(self.kernel.__doc__, self.parameters, example, self.methods)

    @overload
    def __get__(self, model: None, owner: type[Model]) -> Callable[..., Certified]: ...
    @overload
    def __get__(self, model: Model, owner: type[Model]) -> "BoundQuantity": ...
    def __get__(self, model: Model | None, owner: type[Model]) -> Callable[..., Certified]:
        if model is not None:
            return BoundQuantity(model, self)

        def unbound(model: Model, **given: Any) -> Certified:
            return BoundQuantity(model, self)(**given)

        return signatures.method(self.name, unbound, self.parameters, self.documentation(owner))


def _declared_in(model: type[Model]) -> dict[str, Quantity]:
    members = {name: member for base in reversed(model.__mro__) for name, member in vars(base).items()}
    return {name: member for name, member in members.items() if isinstance(member, Quantity)}


def quantity(*parameters: Parameter, **options: Any) -> Callable[[Callable[..., Any]], Quantity]:
    """Declare a method of a model as a quantity. The options are the fields of `Quantity`."""
    return lambda kernel: Quantity(kernel, parameters, **options)


def warned(value: Certified) -> Certified:
    """Pass a value's notes on to whoever called the function that calls this."""
    for note in value.notes:
        if note != IN_SECONDS:
            warnings.warn(f"{value.quantity}: {note}", stacklevel=3)
    return value


class BoundQuantity:
    # A quantity of one model. Calling it gives a certified value, and help() shows it as a method.

    def __init__(self, model: Model, declared: Quantity) -> None:
        self._model, self._declared = model, declared
        self.parameters = declared.parameters
        self._name, self.__name__ = f"{model.name}.{declared.name}", declared.name

    @property
    def __doc__(self) -> str:  # type: ignore[override]
        return self._declared.documentation(type(self._model))

    @property
    def __signature__(self) -> Signature:
        return signatures.of_quantity(self._declared.parameters)

    def __get__(self, *_: object) -> "BoundQuantity":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._model, self._declared.name)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BoundQuantity) or self._declared is not other._declared:
            return False
        mine, theirs = self._model, other._model
        return mine is theirs or (type(mine) is type(theirs) and mine.__getstate__() == theirs.__getstate__())

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        return f"{self._model!r}.{self._declared.name}"

    def __call__(
        self, *, digits: int = DEFAULT_DIGITS, method: str | None = None, **given: object
    ) -> Certified:
        return warned(self._one(self.parse(given), method, digits))

    def parse(self, given: Mapping[str, object]) -> Parsed:
        """Check and read the quantity's own arguments."""
        declared, model = self._declared, self._model
        reject_unknown(declared.parameters, given, self._name)
        used = [p for p in model.parameters if p.name not in declared.ignores]
        reject_missing([*used, *declared.parameters], {**model.given, **given}, self._name)
        return parse_given(declared.parameters, given)

    def request(self, row: Parsed) -> Any:
        """What the kernel of a quantity with `together` asks for."""
        return self._declared.kernel(self._model, **self._arguments(row))

    def _arguments(self, row: Parsed) -> dict[str, Any]:
        """A row as the kernel takes it, once it is seen to fit the model."""
        declared, model = self._declared, self._model
        for name, advice in declared.refuses.items():
            if name in model.values:
                refused = next(p for p in model.parameters if p.name == name)
                reject_unless_default(refused, model.values[name], self._name, advice)
        if not declared.parameters and model.has_scale:
            return {}
        has_unit = model.has_unit | stand_ins.timed(declared.parameters, row)
        stand_ins.require_all_or_none(has_unit)
        if not model.has_scale and (has_unit or declared.time_power != 0):
            raise undefined("A load gives no scale of time, and this needs one. Add service=... or aht=...")
        values = stand_ins.plain(row)
        if any(p.stands_for and p.name in row for p in declared.parameters):
            values["load"] = stand_ins.load_of(values)
        return with_defaults(declared.parameters, values)

    def certify(
        self, rows: Sequence[Parsed], digits: int, method: str | None, settled: Sequence[Settled] = ()
    ) -> list[Certified]:
        """Certify parsed rows together, sharing what work they can. `digits` has been checked."""
        declared, model = self._declared, self._model
        wished = int(digits) if rows[1:] else digits  # each row has its own reach
        if not settled:
            settled, digits = settle_in_reach(lambda reach: self._settled(rows, reach, method), wished)
        note = declared.note and declared.note(model)
        notes = (*model.notes, note) if note else model.notes
        if digits < wished:
            notes += (fewer_digits(digits),)
        if declared.time_power != 0 and any(model.has_unit.values()):
            notes += (IN_SECONDS,)
        origin, values = _Rows(self, rows, method, settled), []
        for index, row in enumerate(rows):
            more, is_count = model._about(row)
            is_count = is_count or declared.is_count
            values.append(
                Certified(settled[index], digits, self._name, origin, index, is_count, notes + more)
            )
        return values

    def _settled(self, rows: Sequence[Parsed], digits: int, method: str | None) -> list[Settled]:
        return settle(lambda open_: self._answers(map(rows.__getitem__, open_), method), len(rows), digits)

    def enclose(self, *, method: str | None = None, **given: object) -> Value | float:
        """One pass of the kernel at FLINT's current precision: an fmpq, or an arb that may be wide."""
        return self._answers([self.parse(given)], method)[0].value

    def _one(self, row: Parsed, method: str | None, digits: int) -> Certified:
        """Pickles of format 1 name this method."""
        return self.certify([row], checked_wish(digits), method)[0]

    def _answers(self, rows: Iterable[Parsed], method: str | None) -> list[Answer]:
        declared = self._declared
        if method is not None and method not in declared.methods:
            advice = suggestion(str(method), declared.methods)
            raise InputError(f"{self._name} has no method {quoted(method)}. {advice}")
        if declared.together:
            return [*map(_exact, declared.together(self._model, [*map(self.request, rows)], method))]
        answers = []
        for row in rows:
            if len(declared.methods) > 1:
                answer = declared.kernel(self._model, **self._arguments(row), method=method)
            else:
                answer = Answer(declared.kernel(self._model, **self._arguments(row)), declared.methods[0])
            answers.append(_exact(answer))
        return answers


def _exact(answer: Answer) -> Answer:
    return Answer(fmpq(answer.value), answer.method) if isinstance(answer.value, _WHOLE) else answer


class _Rows(Batch):
    """Rows that were certified together. Few callers ask for their text, so it is made only then."""

    def __init__(
        self, bound: BoundQuantity, rows: Sequence[Parsed], method: str | None, settled: Sequence[Settled]
    ) -> None:
        self._bound, self._rows, self._method, self.settled = bound, rows, method, settled

    def params(self, index: int) -> dict[str, str]:
        declared, model = self._bound._declared, self._bound._model
        fixed = {name: text for name, text in model.params.items() if name not in declared.ignores}
        return fixed | as_text(declared.parameters, self._rows[index])

    def again(self, index: int) -> Call:
        row = self._rows[index]
        given = {
            p.name: (p.kind.plain if p.name in FILES else p.kind.text)(row[p.name])
            for p in self._bound.parameters
            if p.name in row
        }
        return Call(self._bound, (), given if self._method is None else given | {"method": self._method})

    def finer(self, indices: Sequence[int], digits: int) -> list[Truth]:
        rows = [self._rows[index] for index in indices]
        return [found.truth for found in self._bound._settled(rows, checked_digits(digits), self._method)]
