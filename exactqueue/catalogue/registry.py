"""From a name to a model, a quantity, or a model's measures."""

import importlib
import pkgutil
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import TypeVar

from exactqueue import models
from exactqueue.catalogue import kendall
from exactqueue.catalogue.forms import Form, Notation
from exactqueue.declare import synonyms, vocabulary
from exactqueue.declare.kinds import Measured
from exactqueue.declare.model import Model, Quantity
from exactqueue.declare.parameter import Parameter, assignments, missing_from, reject_missing
from exactqueue.numeric.errors import InputError, quoted

Item = TypeVar("Item")


@dataclass(frozen=True)
class _Subject:
    """What a name on the command line stands for."""

    form: Form

    @property
    def model(self) -> type[Model]:
        return self.form.model

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        raise NotImplementedError

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(p.name for p in self.parameters)

    def own_name(self, word: str, taken: Collection[str] = ()) -> str:
        """The parameter that a synonym means, where those in `taken` are given. Any other word stays."""
        if word in self.names or not isinstance(word, str):
            return word
        if word in self.form.letters:
            return self.form.letters[word]
        possible = synonyms.candidates(word, self.names, self.model.name)
        free = [name for name in possible if name not in taken] or possible[:1]
        if len(free) > 1:
            raise InputError(f"{quoted(word)} may be {' or '.join(free)}. Write that name instead.")
        return free[0] if free else word

    def renamed(self, params: Mapping[str, Item], beside: Collection[str] = ()) -> dict[str, Item]:
        """With our names in place of their synonyms. `beside` are further names that are given."""
        if self.names.issuperset(params):
            return dict(params)
        words = [str(word) for word in (*params, *beside)]
        taken = {self.own_name(word) for word in words if len(vocabulary.meanings(word)) < 2}
        found: dict[str, str] = {}
        for word in params:
            if (first := found.setdefault(name := self.own_name(word, taken), word)) != word:
                raise InputError(f"{first} and {word} both mean {name}. Keep one of them.")
        return {name: params[word] for name, word in found.items()}


@dataclass(frozen=True)
class Entry(_Subject):
    """A quantity of a model, under its public name."""

    quantity: Quantity

    @cached_property
    def name(self) -> str:
        return f"{self.form.name}.{self.quantity.name}"

    @cached_property
    def model_parameters(self) -> tuple[Parameter, ...]:
        return tuple(p for p in self.form.parameters if p.name not in self.quantity.ignores)

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.model_parameters + self.quantity.parameters

    @cached_property
    def timed(self) -> dict[str, bool]:
        """The parameters that change with the unit of time, and whether each is a number that takes one."""
        return {p.name: isinstance(p.kind, Measured) for p in self.parameters if p.kind.holds_times}

    @cached_property
    def listed(self) -> tuple[Parameter, ...]:
        """Its parameters, without the stand-ins and those that it takes only at their defaults."""
        return tuple(p for p in self.parameters if not p.stands_for and p.name not in self.quantity.refuses)

    @property
    def example(self) -> dict[str, str]:
        words = self.form.example | assignments(self.quantity.example.split())
        names = (p.name for p in self.parameters if p.name not in (*self.quantity.without, *self.form.fixed))
        return {name: words[name] for name in names if name in words}

    def sibling(self, quantity: str) -> "Entry":
        """Another quantity of the same model, under the same notation."""
        return find(f"{self.form.name}.{quantity}")

    def __reduce__(self) -> tuple[object, ...]:
        return find, (self.name,)


class MeasuresOf(_Subject):
    """What a model's name stands for in place of a quantity: all its measures that the parameters allow."""

    @property
    def name(self) -> str:
        return self.form.name

    @cached_property
    def entries(self) -> list[Entry]:
        own = self.model.quantities()
        is_queue = bool({"throughput", "queue_mean", "b"} & own.keys())
        names = self.model.measures or vocabulary.USUAL_MEASURES
        return [find(f"{self.name}.{name}") for name in names if name in own and is_queue]

    @property
    def model_parameters(self) -> tuple[Parameter, ...]:
        return self.form.parameters

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        further = {p.name: p for entry in self.entries for p in entry.quantity.parameters}
        return *self.form.parameters, *(replace(p, optional=True) for p in further.values())

    @property
    def example(self) -> dict[str, str]:
        return self.entries[0].example

    def chosen(self, given: Collection[str]) -> list[Entry]:
        if (key := frozenset(given)) not in self._chosen:
            found = [entry for entry in self.entries if not missing_from(entry.parameters, given)]
            if not found:
                reject_missing(self.entries[0].parameters, dict.fromkeys(given, ""), self.name)
            self._chosen[key] = found
        return self._chosen[key]

    def picked(self, words: str | Iterable[str]) -> list[Entry]:
        """The quantities that a user names, by any of their names, as a list or joined by commas."""
        names = words.split(",") if isinstance(words, str) else words
        found = [find(f"{self.name}.{str(word).strip()}") for word in names]
        if not found or len({entry.name for entry in found}) < len(found):
            raise InputError(f"Name each measure once, as in Wq,Lq, not {quoted(words)}.")
        return found

    @cached_property
    def _chosen(self) -> dict[frozenset[str], list[Entry]]:
        return {}


@cache
def model_names() -> tuple[str, ...]:
    return tuple(m.name for m in pkgutil.iter_modules(models.__path__) if not m.name.startswith("_"))


def is_model(name: object) -> bool:
    """Whether a name is that of a model, or has the look of Kendall's notation, with no quantity."""
    return name in model_names() or (isinstance(name, str) and kendall.is_notation(name) and "." not in name)


@cache
def find_form(name: str) -> Form:
    """Only the model's own module is imported, which keeps start-up short."""
    if kendall.is_notation(name):
        read = kendall.read(name)
        return Notation(find_model(read.model), read) if str(read) == name else find_form(str(read))
    if name not in model_names():
        raise InputError(f"There is no model {quoted(name)}. {_instead_of_model(name)}")
    members = vars(importlib.import_module(f"{models.__name__}.{name}")).values()
    classes = (member for member in members if isinstance(member, type) and issubclass(member, Model))
    return Form(next(model for model in classes if getattr(model, "name", None) == name))


def find_model(name: str) -> type[Model]:
    return find_form(name).model


def entries(model: str | None = None) -> list[Entry]:
    """The quantities of one model, or of all."""
    forms = map(find_form, model_names() if model is None else [model])
    return [Entry(form, declared) for form in forms for declared in form.model.quantities().values()]


@lru_cache(4096)
def find(name: str) -> Entry:
    """The quantity named `model.quantity`. The model may be a notation, and the quantity a synonym."""
    model, _, word = str(name).partition(".")
    if is_model(name):
        raise InputError(
            f"{name} is a model, and here one quantity is needed, such as {entries(model)[0].name}."
        )
    if not is_model(model):
        wanted = "quantity" if word else "model or quantity"
        raise InputError(f"There is no {wanted} {quoted(name)}. {_instead_of_model(model, word)}")
    form = find_form(model)
    offered = form.model.quantities()
    possible = [word] if word in offered else synonyms.candidates(word, offered, form.model.name)
    if len(possible) == 1:
        return Entry(form, offered[possible[0]])
    if near := possible or _near(word, offered) or (["wait_mean"] if word.lower() == "asa" else []):
        advice = f"Did you mean {' or '.join(f'{form.name}.{each}' for each in near)}?"
    else:
        advice = f"`exactqueue list {form.name}` shows those of this model."
    raise InputError(f"There is no quantity {quoted(name)}. {advice}")


@lru_cache(4096)
def find_either(name: str) -> Entry | MeasuresOf:
    """A quantity, or for the name of a model its measures."""
    if not is_model(name):
        return find(name)
    if not (found := MeasuresOf(find_form(name))).entries:
        raise InputError(
            f"{name} has no table of measures. Name one of its quantities, such as {entries(name)[0].name}."
        )
    return found


def _near(word: str, known: Collection[str]) -> list[str]:
    from difflib import get_close_matches

    return get_close_matches(word.lower(), known, n=3)


def _instead_of_model(model: str, quantity: str = "") -> str:
    """Advice for a word that names no model."""
    if (notation := kendall.with_slashes(model)) and model.lower() not in model_names():
        near = [notation]
    else:
        near = [name for name in model_names() if model.lower() in synonyms.model_words(name)][:3]
        near = near or _near(model, model_names())
    if quantity:
        near = [f"{name}.{quantity[:40]}" for name in near]
    elif not near:  # it may be a quantity without its model
        known = {entry.quantity.name: entry.name for entry in (*entries(), *entries("mmc"))}
        near = [known[name] for name in synonyms.candidates(model, known) or _near(model, known)]
    advice = "`exactqueue list` shows the models, and `exactqueue list WORD` searches."
    return f"Did you mean {' or '.join(near)}?" if near else advice


def taken_by(entry: Entry, params: dict[str, Item]) -> dict[str, Item]:
    """Those of `params` that the quantity takes: the same dict, if it takes all."""
    if entry.names.issuperset(params):
        return params
    return {name: value for name, value in params.items() if name in entry.names}


@cache
def own_names() -> frozenset[str]:
    """The names of all parameters and quantities."""
    return frozenset(name for entry in entries() for name in (entry.quantity.name, *entry.names))


def meanings(name: str) -> tuple[str, ...]:
    """Our names, in any model, for what a bare name may mean."""
    return vocabulary.meanings(name, own_names())
