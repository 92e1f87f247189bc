"""One value by its name, or all the measures of a queue."""

import itertools
from collections.abc import Mapping
from typing import Any

from exactqueue.catalogue.evaluator import Evaluator
from exactqueue.catalogue.registry import MeasuresOf, find, find_either, is_model, taken_by
from exactqueue.declare.model import Model, warned
from exactqueue.declare.parameter import reject_unknown
from exactqueue.declare.vocabulary import HEADINGS
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import ExactQueueError, InputError, is_undefined
from exactqueue.numeric.precision import DEFAULT_DIGITS
from exactqueue.numeric.public import public


@public
class Measures(dict[str, Certified]):
    """The measures of a queue by name. A usual symbol, such as "Lq", serves as a key too."""

    left_out: dict[str, str]
    """Why each of the others has no value."""

    def __missing__(self, symbol: str) -> Certified:
        for name in self:
            if HEADINGS.get(name) == symbol:
                return self[name]
        raise KeyError(symbol)


def measures(model: str, /, *, digits: int = DEFAULT_DIGITS, **params: object) -> Measures:
    """All the measures of a queue, as in `measures("mmc", load=8, aht="3min", servers=10, t="20s")`.

    Those that take t, level, order or state are included if it is given. Under overload L, Lq, W and Wq are
    infinite.
    """
    family, params = find_either(model), {name: value for name, value in params.items() if value is not None}
    if not isinstance(family, MeasuresOf):
        raise InputError(
            f"Name a model, such as {family.form.name}, and no quantity. For one value use evaluate."
        )
    params = family.renamed(params)
    reject_unknown(family.parameters, params, model)
    chosen, found = family.chosen(params), Measures()
    found.left_out = {}
    requests = [(entry.name, taken_by(entry, params)) for entry in chosen]
    for entry, outcome in zip(chosen, Evaluator(long_run=True).outcomes(requests, digits), strict=True):
        if isinstance(outcome, Certified):
            found[entry.quantity.name] = outcome
        elif is_undefined(outcome) and (found or entry is not chosen[-1]):
            found.left_out[entry.quantity.name] = str(outcome)
        else:
            raise outcome
    return found


def measures_of_parts(
    model: str, params: Mapping[str, str], digits: int
) -> list[tuple[dict[str, str], dict[str, Certified]]]:
    """For each station, class or period that `params` leave open: its name and its measures."""
    family, evaluator = find_either(model), Evaluator()
    if not isinstance(family, MeasuresOf) or family.model.parts is Model.parts:
        return []
    parts = evaluator.model(family.entries[0], params).parts()
    if not (parts := {name: values for name, values in parts.items() if name not in params}):
        return []
    found = []
    for values in itertools.product(*parts.values()):
        place = dict(zip(parts, values, strict=True))
        chosen, row = family.chosen({**params, **place}), {}
        requests = [(entry.name, taken_by(entry, {**params, **place})) for entry in chosen]
        for entry, outcome in zip(chosen, evaluator.outcomes(requests, digits), strict=True):
            if isinstance(outcome, Certified):
                row[entry.quantity.name] = outcome
            elif not is_undefined(outcome) or (not row and entry is chosen[-1]):
                raise outcome
        found.append((place, row))
    return found


def evaluate(
    quantity: str, /, *, digits: int = DEFAULT_DIGITS, method: str | None = None, **params: object
) -> Any:
    """The certified value of a quantity, as in `evaluate("mm1.mean", arrival=1, service=2, start=0, t=5)`.

    The name of a model gives its `measures`. Kendall's notation and the usual symbols serve too, as in
    `evaluate("M/M/2/5.Lq", lam=2, mu=1)`.
    """
    if is_model(quantity):
        reject_method(quantity, method)
        return measures(quantity, digits=digits, **params)
    (outcome,) = Evaluator().outcomes([(quantity, find(quantity).renamed(params))], digits, method)
    if isinstance(outcome, ExactQueueError):
        raise outcome
    return warned(outcome)


def reject_method(model: str, method: str | None) -> None:
    if method is not None:
        raise InputError(f"A method belongs to one quantity, and {model} names many. Leave the method out.")
