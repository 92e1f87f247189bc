"""Confirming values by a second algorithm."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from flint import arb

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.numeric.certified import Certified, certify
from exactqueue.numeric.errors import LimitError, OutOfReachError
from tests.reference import days, definitions, measures, networks, passages, qbd, variants

DEFINITION = "definition"
STRUCTURAL = "none: follows from the model's structure"
NO_SECOND = "none: no second algorithm applies"
TOO_COSTLY = "none: every second algorithm costs too much"

# These share the cutting of the state space, so any other method is the better witness, if it is cheap.
_ENGINE = ("momentum", "uniformization", "squaring")
# One determinant in two arithmetics, which is not a second algorithm.
_NO_WITNESS = {"tandem.taboo": ("exact", "balls"), "tandem.bridge": ("exact", "balls")}
_SUMS_OVER_STATES = ("tail", "mean", "variance", "passage_cdf", "passage_tail")
_ONE_STATE_AT_A_TIME = ("champernowne", "lattice", "renewal")
_ONLY_LATE = ("limit", "contour")  # at an early time they do not apply, whatever the cost
_FEW_DIGITS = 3
_CHEAP_SECONDS, _ENGINE_SECONDS, _MOST_SECONDS = 0.02, 2, 20


ROUTES: dict[str, list[Callable[[definitions.Params], definitions.Value | None]]] = {}
_SOURCES = (days, definitions, measures, networks, passages, qbd, variants)
for _model, _names, _route in (each for source in _SOURCES for each in source.ROUTES):
    for _name in _names.split():
        ROUTES.setdefault(f"{_model}.{_name}", []).append(partial(_route, _name))


class DisagreementError(Exception):
    """Two algorithms gave different values, so one of them is wrong."""


def confirmations(values: Sequence[Certified]) -> list[str]:
    """For values of one quantity: the method that gave the same digits again, or why there is none."""
    entry, digits = catalogue.find(values[0].quantity), values[0].digits
    found: dict[int, str] = {}
    has_short_cuts = len(entry.quantity.methods) > 1 and not entry.quantity.is_count
    for index, value in enumerate(values):
        if route := next((r for r in ROUTES.get(entry.name, ()) if r(value.params) is not None), None):
            _compare(value, certify(partial(route, value.params), entry.name, digits, DEFINITION))
            found[index] = DEFINITION
        elif value.method == "structure" or (value.exact in (0, 1) and has_short_cuts):
            found[index] = STRUCTURAL  # every method would take the same short cut
    costly = set()
    for method, seconds in _attempts(entry):
        open_ = [i for i, value in enumerate(values) if i not in found and value.method != method]
        with eq.limits(work=seconds):
            requests = [(entry.name, values[i].params) for i in open_]
            outcomes = catalogue.Evaluator().outcomes(requests, digits, method)
        for index, second in zip(open_, outcomes, strict=True):
            if isinstance(second, OutOfReachError):
                if seconds == _MOST_SECONDS:
                    few = eq.evaluate(entry.name, **values[index].params, digits=_FEW_DIGITS, method=method)
                    _compare(certify(partial(arb, values[index].ball), entry.name, _FEW_DIGITS, "table"), few)
                    found[index] = f"{method}, to {_FEW_DIGITS} digits"
            elif isinstance(second, LimitError) and method not in _ONLY_LATE:
                costly.add(index)
            elif isinstance(second, Certified) and second.method == method:  # it may hand the work back
                _compare(values[index], second)
                found[index] = method
    return [found.get(index, TOO_COSTLY if index in costly else NO_SECOND) for index in range(len(values))]


def _attempts(entry: catalogue.Entry) -> Iterator[tuple[str, float]]:
    same = ("chebyshev", *_NO_WITNESS.get(entry.name, ()))  # the first is another name for momentum
    methods = [name for name in entry.quantity.methods if name not in same]
    formulas = [name for name in methods if name not in (*_ENGINE, "dual")]
    if entry.quantity.name in _SUMS_OVER_STATES:
        formulas = [name for name in formulas if name not in _ONE_STATE_AT_A_TIME]
    yield from ((name, _CHEAP_SECONDS) for name in formulas)
    yield from ((name, _ENGINE_SECONDS) for name in _ENGINE if name in methods)
    yield from ((name, _MOST_SECONDS) for name in methods)


def _compare(first: Certified, second: Certified) -> None:
    is_same_fraction = first.exact is not None and first.exact == second.exact
    if not is_same_fraction and (str(first) != str(second) or not first.ball.overlaps(second.ball)):
        raise DisagreementError(
            f"{first.quantity} {first.params}: {first} by {first.method}, but {second} by {second.method}"
        )
