"""The result type."""

import math
import numbers
import operator
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from itertools import chain
from typing import Any

from flint import arb, fmpq, fmpz

from exactqueue.numeric.comparing import Interval, ends, foreign, order
from exactqueue.numeric.context import GUARD_BITS, Value, working_precision
from exactqueue.numeric.conversions import decimal_bounds, to_double, to_format, to_mpmath, to_step
from exactqueue.numeric.enclosure import Enclosure
from exactqueue.numeric.errors import InputError, LimitError, TimeLimitError, optional, quoted
from exactqueue.numeric.exact import rational, to_fraction
from exactqueue.numeric.formulas import OPERATIONS, Finite, Formula, applied
from exactqueue.numeric.limits import current_limits, limits
from exactqueue.numeric.origins import Computed, Origin, Truth
from exactqueue.numeric.precision import DEFAULT_DIGITS, Answer, Settled, checked_digits, settle, settle_among
from exactqueue.numeric.public import public
from exactqueue.numeric.rounding import BITS_PER_DIGIT, Rounded, round_decimal

_ARITHMETIC = "arithmetic"
_LONGEST_NAME = 100
_SURE_DIGITS = 1000
_QUICK_SECONDS = 0.5


@dataclass(slots=True)
class Call:
    """A public call that gives a value, or a named tuple with the value as its `field`."""

    function: Callable[..., Any]
    arguments: tuple[object, ...]
    keywords: Mapping[str, object]
    field: str | None = None

    def __call__(self, digits: int) -> "Certified":
        found = self.function(*self.arguments, **self.keywords, digits=digits)
        value: Certified = found if self.field is None else getattr(found, self.field)
        return value


def _operators(operation: str) -> tuple[Callable[[Any, Any], "Certified"], Callable[[Any, Any], "Certified"]]:
    return (lambda p, other: _combined(operation, p, other)), (
        lambda p, other: _combined(operation, other, p)
    )


@numbers.Complex.register
@public
class Certified:
    """The true value of a quantity, correctly rounded, with the enclosure that proves it.

    `str(p)` has `p.digits` significant digits and `float(p)` is the nearest double. If `p.faithful`
    is true the value lies too near a rounding tie to decide, and the last digit may be off by one.
    Sums, differences, products and quotients stay certified. Comparisons with numbers are proven, and
    raise `LimitError` if they cannot be.
    """

    __slots__ = ("_found", "_index", "_is_count", "_origin", "_truth", "digits", "notes", "quantity")

    def __init__(
        self,
        value: Settled | Finite,
        digits: int,
        quantity: str,
        origin: Origin,
        index: int = 0,
        is_count: bool = False,
        notes: tuple[str, ...] = (),
    ) -> None:
        # A result of arithmetic is rounded only when asked: a difference that may be 0 can still be compared.
        self._found = value if isinstance(value, Settled) else None
        self._truth: Truth = value.truth if isinstance(value, Settled) else value
        self._origin, self._index, self._is_count = origin, index, is_count
        self.digits, self.quantity, self.notes = digits, quantity, notes

    def __getstate__(self) -> dict[str, Any]:
        """Format 2: built-in data, and a public call that gives the value again, or else its formula."""
        truth, again, origin = self._truth, self._again, self._origin
        if isinstance(again, _Recipe) and again.call:
            again = again.call
        parts: tuple[fmpz | int, ...] = ()
        if not isinstance(truth, float):
            parts = (truth.p, truth.q) if isinstance(truth, fmpq) else (truth.low, truth.high, truth.exponent)
        _, rounded, faithful, method = self._found or (None, None, False, _ARITHMETIC)
        mantissa, exponent = rounded or (0, 0)
        state = {
            "format": 2,
            "settled": (tuple(map(int, parts)), int(mantissa), exponent, faithful, method),
            "request": (self.digits, self.quantity, self.params),
            "again": (again.function, again.arguments, again.keywords, again.field)
            if isinstance(again, Call)
            else again,
            "more": (self._is_count, self.notes),
        }
        if isinstance(origin, Computed):
            listed = origin.formula.listed() if origin.formula else []
            state["formula"] = [[int(x.p), int(x.q)] if isinstance(x, fmpq) else x for x in listed]
        return state

    def __setstate__(self, state: Any) -> None:
        value: Settled | Finite
        if isinstance(state, tuple):  # format 1 held the slots
            old = {"notes": (), **state[1]}
            value, again, more = old["_settled"], old["_again"], (old["_is_count"], old["notes"])
            digits, quantity, params = old["digits"], old["quantity"], old["params"]
        else:
            parts, mantissa, exponent, faithful, method = state["settled"]
            truth: Truth = math.inf
            if parts:
                truth = (
                    fmpq(*parts) if len(parts) == 2 else Enclosure(fmpz(parts[0]), fmpz(parts[1]), parts[2])
                )
            value = Settled(truth, Rounded(fmpz(mantissa), exponent), faithful, method)
            again = Call(*state["again"]) if isinstance(state["again"], tuple) else state["again"]
            (digits, quantity, params), more = state["request"], state["more"]
        origin = Origin(params, again)
        if "formula" in state:
            listed = [fmpq(*x) if isinstance(x, list) else x for x in state["formula"]]
            has_floats = any(isinstance(x, float) for x in listed)
            assert not isinstance(truth, float)
            value, origin = truth, Computed(Formula.of_list(listed) if listed else None, has_floats)
        Certified.__init__(self, value, digits, quantity, origin, 0, *more)

    @property
    def params(self) -> dict[str, str]:
        return self._origin.params(self._index)

    @property
    def _again(self) -> Callable[[int], "Certified"] | None:
        return self._origin.again(self._index)

    @property
    def _settled(self) -> Settled:
        if self._found is None:
            self._found = settle_among(self._enclosures(), self.digits, _ARITHMETIC, self.quantity)
            self._truth = self._found.truth
        return self._found

    @property
    def method(self) -> str:
        return _ARITHMETIC if self._found is None else self._found.method

    @property
    def faithful(self) -> bool:
        return self._settled.faithful

    @property
    def is_infinite(self) -> bool:
        """Whether the value is proven to be infinite, as a mean may be."""
        return isinstance(self._truth, float)

    @property
    def is_exact(self) -> bool:
        """Whether `exact` gives a fraction."""
        return isinstance(self._truth, fmpq)

    @property
    def _finite(self) -> Finite:
        if isinstance(truth := self._truth, float):
            raise InputError(
                f"{self.quantity} is infinite here, so no fraction bounds it. Ask is_infinite first."
            )
        return truth

    @property
    def _narrow(self) -> Finite:
        """The enclosure that proves the digits, or if none can, the one at hand."""
        if self._found is None and not self.is_exact:
            try:
                self._truth = self._settled.truth
            except TimeLimitError:
                raise
            except LimitError:
                pass
        return self._finite

    @property
    def exact(self) -> Fraction | None:
        """The value as a fraction, if it is known to be rational and is not huge."""
        return to_fraction(self._truth) if isinstance(self._truth, fmpq) else None

    def bounds(self) -> tuple[fmpq, fmpq]:
        """`lower` and `upper` as FLINT rationals."""
        truth = self._narrow
        return (truth, truth) if isinstance(truth, fmpq) else truth.bounds()

    def decimal_bounds(self, digits: int) -> tuple[str, str]:
        """The enclosure as decimals, rounded outward. Unlike `bounds`, this works at any magnitude."""
        return ("inf", "inf") if self.is_infinite else decimal_bounds(self._narrow, digits)

    @property
    def lower(self) -> Fraction:
        return to_fraction(self.bounds()[0])

    @property
    def upper(self) -> Fraction:
        return to_fraction(self.bounds()[1])

    @property
    def ball(self) -> arb:
        if self.is_infinite:
            return arb.pos_inf()
        if isinstance(truth := self._narrow, Enclosure):
            return truth.ball()
        with working_precision(math.ceil(self.digits * BITS_PER_DIGIT) + 2 * GUARD_BITS):
            return arb(truth)

    def refined(self, digits: int) -> "Certified":
        """The same value, computed again to `digits` digits."""
        if isinstance(self._origin, Computed):
            truth = self._finer(digits := checked_digits(digits))
            return Certified(truth, digits, self.quantity, self._origin, 0, self._is_count, self.notes)
        if (again := self._again) is None:
            return infinite(self.quantity, self.params, checked_digits(digits))
        if not self.notes:
            return again(digits)
        with warnings.catch_warnings():  # they have been given
            warnings.simplefilter("ignore", UserWarning)
            return again(digits)

    def write_certificate(self, path: str | os.PathLike[str]) -> None:
        """Write a proof of these digits, which `proofs_check/verify.py` checks with nothing but Python.

        Only values of a finite chain that have no deadline have one. For others `InputError` says why.
        """
        # By name, as the package's own exports are: the writer knows the models, which rest on this class.
        import_module("exactqueue.catalogue.certificates.writing").write(self, self._again, path)

    def _finer(self, digits: int) -> Finite:
        if self.is_exact or digits <= self.digits:
            return self._finite
        (truth,) = self._origin.finer([self._index], digits)
        assert not isinstance(truth, float)
        return truth

    def _enclosures(self, finer: Callable[[int], Finite | None] | None = None) -> Iterator[Finite]:
        """The value at more and more digits: always to `_SURE_DIGITS`, and beyond while that is quick."""
        digits, allowed = self.digits, current_limits()
        found = (finer or self._finer)(digits)
        while True:
            if found is not None:
                yield found
            is_optional = digits >= max(_SURE_DIGITS, 2 * self.digits)
            if (more := int(min(3 * digits + 10, allowed.digits))) <= digits:
                return
            try:
                with limits(work=min(allowed.work, _QUICK_SECONDS) if is_optional else allowed.work):
                    found = (finer or self._finer)(digits := more)
            except TimeLimitError:
                raise
            except LimitError:
                return

    def __str__(self) -> str:
        if isinstance(truth := self._settled.truth, Enclosure):
            return str(self._settled.rounded)
        return str(truth if isinstance(truth, float) or self._is_count else round_decimal(truth, self.digits))

    def __repr__(self) -> str:
        with suppress(LimitError):
            return f"<Certified {self.quantity} = {self}{' (faithful)' if self.faithful else ''}>"
        return "<Certified {} in [{}, {}]>".format(self.quantity, *decimal_bounds(self._finite, 3))

    def __format__(self, spec: str) -> str:
        """A format of floats rounds the true value, and any other lays out `str`."""
        if spec.endswith("s") and "." in spec:
            raise InputError(f"The format {spec!r} would round twice. Use one such as .3f or .5g.")
        if "." not in spec and not spec.endswith(tuple("eEfFgG%")):
            return format(int(self) if spec.endswith("d") else str(self), spec)
        return (
            format(math.inf, spec) if self.is_infinite else to_format(self._enclosures(), self.digits, spec)
        )

    def __round__(self, places: int | None = None) -> int | float:
        rounded = to_step(self._enclosures(), lambda end: round(end, places))
        return int(rounded) if places is None else float(rounded)

    def __floor__(self) -> int:
        return int(to_step(self._enclosures(), math.floor))

    def __ceil__(self) -> int:
        return int(to_step(self._enclosures(), math.ceil))

    def __float__(self) -> float:
        if isinstance(truth := self._truth, float):
            return truth
        if isinstance(truth, Enclosure):
            if (double := truth.double()) is not None:
                return double
            if isinstance(finer := self._origin.for_double(self._index), fmpq | Enclosure):
                return to_double(chain([finer], self._enclosures()))
        return to_double(self._enclosures())

    def __int__(self) -> int:
        truth = self._truth
        if not isinstance(truth, fmpq) or truth.q != 1:
            raise InputError(f"{self.quantity} is not known to be a whole number. Use float() or exact.")
        return int(truth.p)

    def __bool__(self) -> bool:
        return self != 0

    def _mpmath_(self, bits: int, rounding: str) -> Any:
        import mpmath

        return mpmath.inf if self.is_infinite else to_mpmath(self._enclosures(), bits, rounding)

    def _compare(self, holds: Callable[[Any, Any], bool], other: object) -> bool:
        answer = self._compared(holds, other, False)
        if answer is not NotImplemented and any(map(_has_floats, (self, other))):
            with suppress(ZeroDivisionError):
                if self._compared(holds, other, True) == answer:
                    return answer
            raise InputError(
                "The answer depends on whether a float such as 0.9 means its double or that decimal. "
                "Compute with Fraction('0.9') for the decimal, or with Fraction(0.9) for the double."
            )
        return answer

    def _compared(self, holds: Callable[[Any, Any], bool], other: object, as_typed: bool) -> bool:
        theirs: Iterator[Interval] | float | None
        if isinstance(other, Certified):
            if other.is_infinite or self.is_infinite or self._is_same_request(other):
                return holds(self.is_infinite, other.is_infinite)
            theirs = other._intervals(as_typed)
        elif (theirs := foreign(other, holds is operator.eq)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        elif isinstance(theirs, float) or self.is_infinite:
            return holds(math.inf if self.is_infinite else 0, theirs if isinstance(theirs, float) else 0)
        for own, interval in zip(self._intervals(as_typed), theirs, strict=False):
            if (sign := order(own, interval)) is not None:
                return holds(sign, 0)
        raise LimitError(
            f"Within the limits, {self.quantity} cannot be told from {quoted(other)}. "
            "They may be equal, which no enclosure proves. Compare within a tolerance, by exactqueue.approx."
        )

    def _intervals(self, as_typed: bool) -> Iterator[Interval]:
        if as_typed and isinstance(origin := self._origin, Computed) and origin.has_floats:
            return map(ends, self._enclosures(lambda digits: origin.value(digits, as_typed=True)))
        return map(ends, self._enclosures())

    def _is_same_request(self, other: "Certified") -> bool:
        """The text of a file or a function does not say what it held, so there the calls are compared."""
        if self._origin is other._origin and self._index == other._index:
            return True
        if not (params := self.params) or (self.quantity, params) != (other.quantity, other.params):
            return False
        is_all_text = {"file", "properties"}.isdisjoint(params)
        return is_all_text or (isinstance(again := self._again, Call) and again == other._again)

    def __eq__(self, other: object) -> bool:
        if type(other).__module__.startswith("_pytest."):  # pytest.approx
            return other == float(self)
        return self._compare(operator.eq, other)

    def __lt__(self, other: object) -> bool:
        return self._compare(operator.lt, other)

    def __le__(self, other: object) -> bool:
        return self._compare(operator.le, other)

    def __gt__(self, other: object) -> bool:
        return self._compare(operator.gt, other)

    def __ge__(self, other: object) -> bool:
        return self._compare(operator.ge, other)

    __add__, __radd__ = _operators("+")
    __mul__, __rmul__ = _operators("*")
    __truediv__, __rtruediv__ = _operators("/")

    def __sub__(self, other: object) -> "Certified":
        return _combined("-", self, other)

    def __rsub__(self, other: object) -> Any:
        """A float less a value is a float, the nearest one."""
        found = _combined("-", other, self)
        return float(found) if isinstance(other, float) and found is not NotImplemented else found

    def __neg__(self) -> "Certified":
        return _combined("*", -1, self)

    def __pos__(self) -> "Certified":
        return self

    def __abs__(self) -> "Certified":
        return _combined("abs", self, 0)

    def __pow__(self, exponent: object) -> Any:
        """A whole power stays certified. Any other is that of the nearest double."""
        if isinstance(exponent, numbers.Integral):
            return _combined("**", self, exponent)
        return float(self) ** exponent if isinstance(exponent, float | Fraction) else NotImplemented

    def __rpow__(self, base: object) -> Any:
        return base ** float(self) if isinstance(base, int | float) else NotImplemented

    def exp(self) -> "Certified":
        """NumPy's functions of the same names call this, `log` and `sqrt`."""
        return _combined("exp", self, 0)

    def log(self) -> "Certified":
        if self <= 0:
            raise InputError(f"{self.quantity} is not above 0, so it has no logarithm.")
        return _combined("log", self, 0)

    def sqrt(self) -> "Certified":
        if self < 0:
            raise InputError(f"{self.quantity} is below 0, so it has no square root.")
        return _combined("sqrt", self, 0)

    @property
    def real(self) -> "Certified":
        return self

    @property
    def imag(self) -> int:
        return 0

    def __hash__(self) -> int:
        exact = math.inf if self.is_infinite else self.exact
        return hash((self.quantity, frozenset(self.params.items())) if exact is None else exact)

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
        digits = digits.replace("inf", r"\infty")
        return rf"${digits} \times 10^{{{power}}}$" if power else f"${digits}$"

    def to_pandas(self) -> Any:
        """A Series of the quantity, its parameters, `value` as text and the nearest `double`."""
        pandas = optional("pandas", "pandas", "to_pandas")
        fields = {"quantity": self.quantity, **self.params, "value": str(self), "double": float(self)}
        return pandas.Series(fields)


def _has_floats(value: object) -> bool:
    """Whether a value was computed from a float that is not the decimal it shows."""
    if isinstance(value, Certified):
        return isinstance(value._origin, Computed) and value._origin.has_floats
    return False


def _operand(value: object) -> tuple[Truth, object] | None:
    """Its truth, and what stands for it in a formula. None for a kind that has arithmetic of its own."""
    if isinstance(value, Certified):
        if isinstance(origin := value._origin, Computed) and origin.formula:
            return value._truth, origin.formula
        return value._truth, value._truth if value.is_exact else value
    if isinstance(value, numbers.Rational | fmpq | fmpz):
        exact = fmpq(int(value.numerator), int(value.denominator))
    elif isinstance(value, Decimal) and value.is_finite():
        exact = rational(value)
    elif isinstance(value, float | Decimal) or type(value).__module__ == "numpy":
        if not hasattr(value, "as_integer_ratio"):
            return None
        if not math.isfinite(number := float(value)):  # type: ignore[arg-type]
            return number, number
        exact = fmpq(*value.as_integer_ratio())
        is_short = isinstance(value, float) and float(f"{number:.12g}") == number  # so somebody typed it
        if is_short and rational(number) != exact:
            return exact, number
    else:
        return None
    return exact, exact


def _combined(operation: str, left: Any, right: Any) -> Certified:
    """The result of arithmetic, of which at least one operand is `Certified`."""
    if (first := _operand(left)) is None or (second := _operand(right)) is None:
        return NotImplemented  # type: ignore[no-any-return]
    own = [value for value in (left, right) if isinstance(value, Certified)]
    digits, notes = min(p.digits for p in own), tuple(dict.fromkeys(n for p in own for n in p.notes))
    names = [p.quantity if isinstance(p, Certified) else quoted(p) for p in (left, right)]
    name = f"{operation}({names[0]})" if operation.isalpha() else f"({names[0]} {operation} {names[1]})"
    name = name if len(name) <= _LONGEST_NAME else "(...)"
    if isinstance(first[0], float) or isinstance(second[0], float):
        return _with_infinity(operation, left, right, name, digits)  # type: ignore[no-any-return]
    formula = Formula(operation, first[1], second[1])
    has_floats = any(map(_has_floats, own)) or float in (type(first[1]), type(second[1]))
    origin, truth = Computed(formula, has_floats), applied(operation, first[0], second[0], digits)
    if truth is None and (truth := next(own[0]._enclosures(origin.value), None)) is None:
        raise LimitError(f"Within the limits {name} has no finite enclosure. A divisor may be 0.")
    if operation in ("-", "/") and len(own) == 2 and left._is_same_request(right):
        truth, has_floats = fmpq(int(operation == "/")), False
    if isinstance(truth, fmpq) and not has_floats:
        origin = Computed(None, False)
    are_counts = all(p._is_count if isinstance(p, Certified) else type(p) is int for p in (left, right))
    is_count = are_counts and isinstance(truth, fmpq) and truth.q == 1
    return Certified(truth, digits, name, origin, 0, is_count, notes)


def _with_infinity(operation: str, left: Any, right: Any, name: str, digits: int) -> Any:
    """Beside an infinity only the sign of the other matters. A `Certified` is never -inf or NaN."""

    def reduced(value: Any) -> float:
        if isinstance(truth := (_operand(value) or (None,))[0], float):
            return truth
        return 0 if operation in ("+", "-") else int(value > 0) - int(value < 0)

    found = math.inf if operation.isalpha() else OPERATIONS[operation](reduced(left), reduced(right))
    if found == math.inf:
        return infinite(name, {}, digits)
    return Certified(fmpq(int(found)), digits, name, Computed(None, False)) if math.isfinite(found) else found


def infinite(quantity: str, params: Mapping[str, str], digits: int) -> Certified:
    """For a caller that has the proof."""
    settled = Settled(math.inf, None, False, "structure")
    return Certified(settled, digits, quantity, Origin(params, None))


class _Recipe:
    call: Call | None = None

    def __init__(
        self, kernel: Callable[[], Value], name: str, method: str, params: Mapping[str, str]
    ) -> None:
        self.kernel, self.name, self.method, self.params = kernel, name, method, params

    def __call__(self, digits: int) -> Certified:
        digits = checked_digits(digits)
        (settled,) = settle(lambda _: [Answer(self.kernel(), self.method)], 1, digits)
        return Certified(settled, digits, self.name, Origin(self.params, self))


def certify(
    kernel: Callable[[], Value],
    name: str,
    digits: int = DEFAULT_DIGITS,
    method: str = "formula",
    params: Mapping[str, str] | None = None,
    again: Call | None = None,
) -> Certified:
    """Certify a value that is not in the catalogue. Its pickle holds `again`, or failing that `kernel`."""
    recipe = _Recipe(kernel, name, method, params or {})
    recipe.call = again
    return recipe(digits)
