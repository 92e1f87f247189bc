"""Parameters that only some of a model's quantities allow for."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from exactqueue.declare.model import Model

Class = TypeVar("Class", bound=type[Model])


def allowed_only_in(parameter: str, names: str, advice: str) -> Callable[[Class], Class]:
    """Every other quantity of the model refuses the parameter, and so does any that is added later."""

    def narrowed(model: Class) -> Class:
        offered, allowed = model.quantities(), names.split()
        assert offered.keys() >= set(allowed)
        for name in offered.keys() - allowed:
            offered[name] = replace(offered[name], refuses={**offered[name].refuses, parameter: advice})
            setattr(model, name, offered[name])
        return model

    return narrowed
