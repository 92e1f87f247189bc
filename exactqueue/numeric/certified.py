"""The result type."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from exactqueue.numeric.context import GUARD_BITS, Value, working_precision
from exactqueue.numeric.errors import InputError, LimitError
from exactqueue.numeric.exact import to_fraction
from exactqueue.numeric.precision import DEFAULT_DIGITS, Answer, Settled, checked_digits, settle
from exactqueue.numeric.rounding import BITS_PER_DIGIT, round_decimal, round_double


class Certified:
    """The true value of a quantity, correctly rounded, with the enclosure that proves it.

    `str(p)` has `p.digits` significant digits and `float(p)` is the nearest double. If `p.faithful`
    is true the value lies too near a rounding tie to decide, and the last digit may be off by one.
    """

    __slots__ = ("_again", "_is_count", "_settled", "digits", "params", "quantity")

    def __init__(
        self,
        settled: Settled,
        digits: int,
        quantity: str,
        params: Mapping[str, str],
        again: Callable[[int], "Certified"],
        is_count: bool = False,
    ) -> None:
        self._settled, self._again, self._is_count = settled, again, is_count
        self.digits, self.quantity, self.params = digits, quantity, dict(params)

    @property
    def method(self) -> str:
        return self._settled.method

    @property
    def faithful(self) -> bool:
        return self._settled.faithful

    @property
    def exact(self) -> Fraction | None:
        """The value as a fraction, if it is known to be rational and is not huge."""
        truth = self._settled.truth
        return to_fraction(truth) if isinstance(truth, fmpq) else None

    def bounds(self) -> tuple[fmpq, fmpq]:
        """`lower` and `upper` as FLINT rationals."""
        truth = self._settled.truth
        return (truth, truth) if isinstance(truth, fmpq) else truth.bounds()

    def decimal_bounds(self, digits: int) -> tuple[str, str]:
        """The enclosure as decimals, rounded outward. Unlike `bounds`, this works at any magnitude."""
        truth = self._settled.truth
        if isinstance(truth, fmpq):
            return str(round_decimal(truth, digits, -1)), str(round_decimal(truth, digits, 1))
        low, high = truth.decimals(digits, outward=True)
        return str(low), str(high)

    @property
    def lower(self) -> Fraction:
        return to_fraction(self.bounds()[0])

    @property
    def upper(self) -> Fraction:
        return to_fraction(self.bounds()[1])

    @property
    def ball(self) -> arb:
        truth = self._settled.truth
        if not isinstance(truth, fmpq):
            return truth.ball()
        with working_precision(math.ceil(self.digits * BITS_PER_DIGIT) + 2 * GUARD_BITS):
            return arb(truth)

    def refined(self, digits: int) -> "Certified":
        """The same value, computed again to `digits` digits."""
        return self._again(digits)

    def __str__(self) -> str:
        truth = self._settled.truth
        return str(truth if self._is_count and isinstance(truth, fmpq) else self._settled.rounded)

    def __repr__(self) -> str:
        return f"<Certified {self.quantity} = {self}{' (faithful)' if self.faithful else ''}>"

    def __format__(self, spec: str) -> str:
        # A precision here would cut or round the digits a second time.
        if "." in spec or (spec[-1:].isalpha() and spec[-1] != "s"):
            raise InputError(f"The format {spec!r} would round twice. Use refined(digits), or float().")
        return format(str(self), spec)

    def __float__(self) -> float:
        value = self
        while True:
            truth = value._settled.truth
            double = round_double(truth) if isinstance(truth, fmpq) else truth.double()
            if double is not None:
                return double
            if value.digits > 1200:
                raise LimitError("This value is too near halfway between two doubles. Use lower and upper.")
            value = value.refined(2 * value.digits + 10)

    def __int__(self) -> int:
        truth = self._settled.truth
        if not isinstance(truth, fmpq) or truth.q != 1:
            raise InputError(f"{self.quantity} is not known to be a whole number. Use float() or exact.")
        return int(truth.p)

    def _repr_html_(self) -> str:
        from html import escape

        arguments = ", ".join(
            f"{name}={text[:200]}{'…' * (len(text) > 200)}" for name, text in self.params.items()
        )
        status = "faithfully rounded" if self.faithful else "correctly rounded"
        note = f"{self.quantity}({arguments}); {status}; method {self.method}"
        return f'<code style="overflow-wrap: anywhere">{self}</code><br><small>{escape(note)}</small>'

    def _repr_latex_(self) -> str:
        digits, _, power = str(self).partition("e")
        return rf"${digits} \times 10^{{{power}}}$" if power else f"${digits}$"

    def to_pandas(self) -> Any:
        """A Series of the quantity, its parameters, `value` as text and the nearest `double`."""
        try:
            import pandas
        except ImportError:
            raise InputError(
                "to_pandas needs pandas, from the pandas extra. Run: pip install pandas"
            ) from None
        fields = {"quantity": self.quantity, **self.params, "value": str(self), "double": float(self)}
        return pandas.Series(fields)


class _Recipe:
    def __init__(
        self, kernel: Callable[[], Value], name: str, method: str, params: Mapping[str, str]
    ) -> None:
        self.kernel, self.name, self.method, self.params = kernel, name, method, params

    def __call__(self, digits: int) -> Certified:
        digits = checked_digits(digits)
        (settled,) = settle(lambda _: [Answer(self.kernel(), self.method)], 1, digits)
        return Certified(settled, digits, self.name, self.params, self)


def certify(
    kernel: Callable[[], Value],
    name: str,
    digits: int = DEFAULT_DIGITS,
    method: str = "formula",
    params: Mapping[str, str] | None = None,
) -> Certified:
    """Certify a value that is not in the catalogue. The result pickles if `kernel` does."""
    return _Recipe(kernel, name, method, params or {})(digits)
