"""Where certified values came from, so that they can be described and computed again."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import fmpq

from exactqueue.numeric.enclosure import Enclosure
from exactqueue.numeric.errors import LimitError, TimeLimitError
from exactqueue.numeric.exact import rational
from exactqueue.numeric.formulas import Finite, Formula, evaluated
from exactqueue.numeric.precision import Settled

Truth = fmpq | Enclosure | float
"""The only float is `math.inf`."""
Again = Callable[[int], Any]
"""Gives the `Certified` value at so many digits."""

_DIGITS_FOR_DOUBLES = 20


class Origin:
    """The origin of one value. Those of several tell them apart by an index."""

    def __init__(self, params: Mapping[str, str], again: Again | None) -> None:
        self._params, self._again = params, again

    def params(self, index: int) -> dict[str, str]:
        return dict(self._params)

    def again(self, index: int) -> Again | None:
        return self._again

    def finer(self, indices: Sequence[int], digits: int) -> Sequence[Truth]:
        """Some of its values, to more digits."""
        assert self._again is not None
        with warnings.catch_warnings():  # they have been given
            warnings.simplefilter("ignore", UserWarning)
            return [self._again(digits)._truth] * len(indices)

    def for_double(self, index: int) -> Truth | None:
        """A finer enclosure, if it is cheaper to find together with others."""
        return None


class Batch(Origin):
    """Values that shared their work. Whoever wants the double of one will likely want them all."""

    settled: Sequence[Settled]
    _for_doubles: dict[int, Truth] | None = None

    def for_double(self, index: int) -> Truth | None:
        if self._for_doubles is None:
            truths = (found.truth for found in self.settled)
            open_ = [i for i, t in enumerate(truths) if isinstance(t, Enclosure) and t.double() is None]
            try:
                finer = self.finer(open_, _DIGITS_FOR_DOUBLES) if open_[1:] else []
            except TimeLimitError:
                raise
            except LimitError:  # each may still have its own
                finer = []
            self._for_doubles = dict(zip(open_, finer, strict=False))
        return self._for_doubles.get(index)


class Computed(Origin):
    """The result of arithmetic. The formula's operands are inexact `Certified` values, fmpq and floats."""

    def __init__(self, formula: Formula | None, has_floats: bool) -> None:
        super().__init__({}, None)
        self.formula, self.has_floats = formula, has_floats

    def finer(self, indices: Sequence[int], digits: int) -> Sequence[Truth]:
        if (found := self.value(digits)) is None:
            raise LimitError("A divisor cannot be told from 0.")
        return [found] * len(indices)

    def value(self, digits: int, as_typed: bool = False) -> Finite | None:
        """With `as_typed`, a float is its shortest decimal. Operands that shared work share it again."""
        assert self.formula is not None
        listed, coarse = self.formula.listed(), dict[Origin, list[tuple[int, int]]]()
        for place, entry in enumerate(listed):
            if isinstance(entry, float):
                listed[place] = rational(entry) if as_typed else fmpq(*entry.as_integer_ratio())
            elif not isinstance(entry, tuple | fmpq):
                listed[place] = entry._truth
                if entry.digits < digits:
                    coarse.setdefault(entry._origin, []).append((place, entry._index))
        for origin, places in coarse.items():
            for (place, _), truth in zip(places, origin.finer([i for _, i in places], digits), strict=True):
                listed[place] = truth
        return evaluated(listed, digits)


class Regrouped(Batch):
    """Values that shared their work in another process, and came back one by one."""

    def __init__(self, values: Sequence[Any], compute: Callable[[Sequence[int], int], Sequence[Any]]) -> None:
        """`compute` gives some of the `Certified` values again, or errors in their place."""
        self._compute, self._own = compute, [(value._origin, value._index) for value in values]
        self.settled = [value._settled for value in values]
        for index, value in enumerate(values):
            value._origin, value._index = self, index

    def params(self, index: int) -> dict[str, str]:
        origin, place = self._own[index]
        return dict(origin.params(place))

    def again(self, index: int) -> Again | None:
        origin, place = self._own[index]
        found: Again | None = origin.again(place)
        return found

    def finer(self, indices: Sequence[int], digits: int) -> Sequence[Truth]:
        found = self._compute(indices, digits)
        for error in (outcome for outcome in found if isinstance(outcome, Exception)):
            raise error
        return [value._truth for value in found]
