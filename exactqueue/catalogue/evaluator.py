"""Many requests at once, with their work shared."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from exactqueue.catalogue.registry import Entry, find
from exactqueue.catalogue.screening import screened
from exactqueue.declare.model import BoundQuantity, Model, Parsed, Quantity
from exactqueue.declare.parameter import Parameter, as_text, parse_given, reject_missing, reject_unknown
from exactqueue.numeric.certified import Certified, infinite
from exactqueue.numeric.errors import ExactQueueError, TimeLimitError, is_overload
from exactqueue.numeric.precision import DEFAULT_DIGITS, checked_wish

Outcome = Certified | ExactQueueError
Request = tuple[str, Mapping[str, object]]


class Evaluator:
    """Evaluates many requests. Those of one model and quantity share work, and recent models are kept.

    With `long_run`, a mean that grows without bound under overload is infinite, and no error.
    """

    _MODELS_KEPT = 16

    def __init__(self, long_run: bool = False) -> None:
        self._long_run = long_run
        self._models: dict[Hashable, Model] = {}

    def outcomes(
        self, requests: Iterable[Request], digits: int = DEFAULT_DIGITS, method: str | None = None
    ) -> list[Outcome]:
        """The value or the error of each (quantity, parameters), in order. Only a time-out is raised."""
        digits = checked_wish(digits)
        requests = list(requests)  # keeps every value alive, so that its identity can serve as a key
        results: list[Any] = [None] * len(requests)
        groups: dict[tuple[Model, Quantity], dict[int, Parsed]] = {}
        models: dict[Hashable, Model] = {}
        parsed: dict[Hashable, object] = {}
        for index, (name, params) in enumerate(requests):
            try:
                # Keys that are cheap, and equal only for values that mean the same.
                given = {key: v if type(v) is str else id(v) for key, v in params.items() if v is not None}
                entry, of_model, own = _sorted_out(name, tuple(params), tuple(given))
                if (model := models.get(key := (entry.form, of_model, *map(given.get, of_model)))) is None:
                    model = models[key] = self.model(entry, params)
                row = {}
                for p in own:
                    if (key := (name, p.name, given[p.name])) not in parsed:
                        parsed[key] = p.kind.parse(params[p.name], p.name)
                    row[p.name] = parsed[key]
                groups.setdefault((model, entry.quantity), {})[index] = row
            except TimeLimitError:
                raise
            except ExactQueueError as error:
                results[index] = error
        decided = screened(groups, digits) if method is None else {}
        for (model, declared), rows in groups.items():
            bound, found = BoundQuantity(model, declared), list[Outcome]()
            if decided and (settled := decided.get(min(rows))):
                found += bound.certify([*rows.values()], digits, None, [settled])
            else:
                found += _isolating(bound, [*rows.values()], digits, method)
            for place, index in enumerate(rows):
                results[index] = found[place]
        for index, (name, params) in enumerate(requests if self._long_run else ()):
            if is_overload(results[index]) and (entry := find(name)).quantity.grows_with_load:
                texts = as_text(entry.parameters, parse_given(entry.parameters, params))
                results[index] = infinite(entry.name, texts, int(digits))
        return results

    def model(self, entry: Entry, params: Mapping[str, object]) -> Model:
        given = {p.name: params[p.name] for p in entry.model_parameters if params.get(p.name) is not None}
        # Text is its own key, so that a file is read once. Other values are parsed first, since Python's
        # equality would confuse the float 0.1 (one tenth here) with the Fraction of its binary value.
        for p in entry.model_parameters:
            if p.name in given and not isinstance(given[p.name], str):
                given[p.name] = p.kind.parse(given[p.name], p.name)
        key = (entry.form, *given.items())
        model = self._models.pop(key, None) or entry.form.build(given)
        self._models[key] = model
        if len(self._models) > self._MODELS_KEPT:
            del self._models[next(iter(self._models))]
        return model


@lru_cache(1024)
def _sorted_out(
    name: str, named: tuple[str, ...], given: tuple[str, ...]
) -> tuple[Entry, tuple[str, ...], list[Parameter]]:
    """The quantity, and which of `given` are the model's and its own. It must take all that are `named`."""
    entry = find(name)
    reject_unknown(entry.parameters, named, name)
    reject_missing(entry.parameters, dict.fromkeys(given, ""), name)
    of_model = tuple(p.name for p in entry.model_parameters if p.name in given)
    return entry, of_model, [p for p in entry.quantity.parameters if p.name in given]


def _isolating(
    bound: BoundQuantity, rows: Sequence[Parsed], digits: int, method: str | None
) -> Sequence[Outcome]:
    """Certify rows together; if that fails, halve them until each error belongs to one row."""
    try:
        return bound.certify(rows, digits, method)
    except TimeLimitError:
        raise
    except ExactQueueError as error:
        if len(rows) == 1:
            return [error]
    half = len(rows) // 2
    return [*_isolating(bound, rows[:half], digits, method), *_isolating(bound, rows[half:], digits, method)]
