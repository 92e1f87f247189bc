"""Whether a queue has an equilibrium."""

from collections.abc import Callable

from flint import arb, fmpq

from exactqueue.numeric.context import Value, working_precision
from exactqueue.numeric.errors import InputError, LimitError, overload
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.rounding import round_decimal


def bits_from_one(load: Callable[[], Value]) -> int:
    """With so many more bits, a load that is a ball lies on one side of 1, and 1 - load is accurate."""
    for bits in (64, 512, 4096, 65536):
        with working_precision(bits):
            if isinstance(found := load(), fmpq) or (1 - found).rel_accuracy_bits() > 8:
                return 0 if isinstance(found, fmpq) else bits
    raise LimitError("The load is too near 1 to tell on which side it lies. Change the rates.")


def shown_load(load: Value) -> str:
    if isinstance(load, arb):
        return f"about {load.mid().str(12, radius=False)}"
    return text if len(text := exact_text(load)) < 24 else f"about {round_decimal(load, 12)}"


def require_stable(offered: Value, capacity: fmpq, formula: str) -> None:
    """Refuse an equilibrium at a load of 1 or more."""
    if offered >= capacity:
        shown = shown_load(offered / capacity) if capacity else "infinite"
        raise overload(
            f"There is no equilibrium: the load, {formula}, is {shown}, and must be below 1. "
            "Lower the load, or ask for a transient quantity."
        )


def load(offered: fmpq, capacity: fmpq) -> fmpq:
    if not capacity:
        raise InputError("With service=0 nobody is ever served, and the load is infinite. Give a rate > 0.")
    return offered / capacity
