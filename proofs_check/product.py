"""The product's side of a claim, through its public interface only."""

from collections.abc import Callable
from dataclasses import fields
from fractions import Fraction
from typing import Any

import exactqueue as eq
from exactqueue import laws
from proofs_check.reference.balls import Ball, Value
from proofs_check.reference.marks import PhaseLaw

DIGITS = 60
"""More than a comparison needs, so that sums and differences of results keep 40."""


def value(result: eq.Certified) -> Value:
    exact = result.exact
    return Ball.between(result.lower, result.upper) if exact is None else exact


def model(definition: Any) -> Any:
    """The product's model for a definition of the reference, which has the same name and parameters."""
    given = {field.name: getattr(definition, field.name) for field in fields(definition)}
    if isinstance(law := given.get("law"), PhaseLaw):
        given["law"] = laws.parse(str(law))
    if "matrix" in given:  # the columns of a generator can sum to 0 as well as its rows
        given["orientation"] = "rows"
    return getattr(eq, type(definition).__name__)(**{name: x for name, x in given.items() if x is not None})


class Product:
    """A model whose quantities return values that mix with the reference's."""

    def __init__(self, subject: Any) -> None:
        self.model = subject if type(subject).__module__.startswith("exactqueue") else model(subject)

    def __getattr__(self, quantity: str) -> Callable[..., Value]:
        method = getattr(self.model, quantity)
        return lambda **arguments: value(method(**{"digits": DIGITS, **arguments}))

    def apply(self, function: Callable[..., eq.Certified], **arguments: object) -> Value:
        """A function of `exactqueue.discretization`."""
        return value(function(self.model, digits=DIGITS, **arguments))

    def events(self, name: str, **arguments: object) -> list[Value]:
        return [value(event) for event in getattr(self.model, f"{name}_events")(digits=DIGITS, **arguments)]

    def refuses(self, quantity: str, **arguments: object) -> bool:
        try:
            getattr(self.model, quantity)(**arguments)
        except eq.InputError:
            return True
        return False

    def rate(self, i: int, j: int) -> Fraction:
        """Of a finite chain, for i != j."""
        return Fraction(self.model.rates().get((i, j), 0))
