"""Few digits of one value each from many models, which a pass in doubles decides sooner than the engine."""

from collections.abc import Mapping

from flint import fmpq

from exactqueue.declare.model import Model, Parsed, Quantity
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.precision import Answer, Settled, settled_by

Groups = Mapping[tuple[Model, Quantity], Mapping[int, Parsed]]

_MOST_DIGITS, _FEWEST_MODELS = 11, 12
_PLAIN = frozenset({"arrival", "service", "servers", "capacity"})
"""Any other parameter may make it another chain."""


def screened(groups: Groups, digits: int) -> dict[int, Settled]:
    """By its index, each request whose digits that pass proves."""
    if digits > _MOST_DIGITS or len(groups) < _FEWEST_MODELS:
        return {}
    asked = {}
    for (model, quantity), rows in groups.items():
        is_plain = (
            model.name in ("mm1", "mmc")
            and _PLAIN.issuperset(model.given)
            and not any(model.has_unit.values())
        )
        if quantity.name == "transient" and len(rows) == 1 and is_plain:
            ((index, row),), own = rows.items(), vars(model)
            servers, capacity = own.get("servers", 1), own.get("capacity", float("inf"))
            start, state, t = row["start"], row["state"], row["t"]
            if type(servers) is type(start) is type(state) is int and type(t) is fmpq and start <= capacity:
                asked[index] = own["arrival"], own["service"], servers, capacity, start, state, t
    if len(asked) < _FEWEST_MODELS:
        return {}
    from exactqueue.markov.transient.screen import Transition, screen

    with working_precision(64):
        balls = screen([Transition(*one) for one in asked.values()])
    found = (ball is not None and settled_by(Answer(ball, "uniformization"), digits, 64) for ball in balls)
    return {index: settled for index, settled in zip(asked, found, strict=True) if settled}
