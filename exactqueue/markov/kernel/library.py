"""Loading the compiled kernel, and one run of it."""

import ctypes
import os
from array import array
from collections.abc import Iterable, Sequence
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p
from functools import cache
from typing import Any, NamedTuple

SWITCH = "EXACTQUEUE_KERNEL"
"""An environment variable: `off`, or the path of another build."""
START_EXPONENT, FLOOR_EXPONENT = 900, -800

Words = tuple[float, float, float, float]
"""(w0 + w1 + w2) 2**exponent, with w0 in [1, 2]."""

_ROWS, _PLANES = 8, 4
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "eq_instructions": (c_char_p,),
    "eq_begin": (c_void_p, c_void_p, c_void_p, c_int64, c_int, c_int, c_int64, c_void_p),
    "eq_schedule": (c_int, c_void_p, c_int64, c_int64, c_int64, c_void_p, c_int),
    "eq_advance": (c_int, c_void_p, c_int64),
    "eq_change": (c_double, c_void_p, c_int64),
    "eq_end": (None, c_void_p),
}


class KernelFailure(Exception):
    """It is out of memory, or the thread's arithmetic is not the standard one.

    Other arithmetics may serve.
    """


def words_of(top: int, bottom: int) -> Words:
    """A positive ratio, within a relative 2**-158. Each word is the nearest double to what is left.

    Only exact operations on doubles are used, so the thread's rounding mode does not matter.
    """
    exponent = top.bit_length() - bottom.bit_length()
    shift = 200 - exponent
    rest = (top << shift) // bottom if shift >= 0 else top // (bottom << -shift)
    if not rest >> 200:
        rest, exponent = rest << 1, exponent - 1
    first = (rest + (1 << 147)) >> 148
    rest -= first << 148
    second = (rest + (1 << 94)) >> 95
    third = (rest - (second << 95) + (1 << 41)) >> 42
    return first * 2.0**-52, second * 2.0**-105, third * 2.0**-158, float(exponent)


class Cells(NamedTuple):
    """A matrix with the entry table[kind] from each source to its target.

    The columns are buffers of int64.
    """

    sources: Any
    targets: Any
    kinds: Any
    table: Sequence[Words]
    outputs: int


def _flat(numbers: Iterable[Words]) -> "array[float]":
    return array("d", [word for number in numbers for word in number])


def _address(column: Any) -> int:
    return int(
        column.buffer_info()[0] if isinstance(column, array) else column.__array_interface__["data"][0]
    )


class Run:
    """Powers of `step` from the unit vector at `start`, and for each schedule a weighted sum of readouts."""

    def __init__(
        self, library: Any, step: Cells, readout: Cells, start: int, words: int, wide: bool, schedules: int
    ) -> None:
        self._library, self._outputs = library, readout.outputs
        self._stride = -(-readout.outputs // _ROWS) * _ROWS
        self._totals = array("d", bytes(8 * _PLANES * self._stride * schedules))
        tables = [_flat(cells.table) for cells in (step, readout)]
        first, second = (
            array("q", [len(cells.kinds), cells.outputs, *map(_address, (*cells[:3], table))])
            for cells, table in zip((step, readout), tables, strict=True)
        )
        self._run = self._checked(
            library.eq_begin(
                _address(first), _address(second), start, words, wide, schedules, _address(self._totals)
            )
        )

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *_: object) -> None:
        self._library.eq_end(self._run)

    def schedule(self, index: int, first: int, weights: Sequence[Words]) -> None:
        numbers = _flat(weights)
        self._checked(
            self._library.eq_schedule(self._run, index, first, len(weights), _address(numbers), False)
        )

    def poisson_schedule(
        self, index: int, first: int, last: int, last_weight: Words, inverse_mean: Words
    ) -> None:
        seeds = _flat([last_weight, inverse_mean])
        self._checked(
            self._library.eq_schedule(self._run, index, first, last + 1 - first, _address(seeds), True)
        )

    def advance(self, steps: int) -> None:
        """Each step adds the present power to the sums that have a weight for it, and then multiplies."""
        self._checked(self._library.eq_advance(self._run, steps))

    def change(self, states: int) -> float:
        return float(self._library.eq_change(self._run, states))

    def totals(self, index: int) -> Iterable[Words]:
        starts = (self._stride * (_PLANES * index + plane) for plane in range(_PLANES))
        w0, w1, w2, exponents = (self._totals[start : start + self._outputs] for start in starts)
        return zip(w0, w1, w2, exponents, strict=True)

    @staticmethod
    def _checked(result: int | None) -> int:
        if not result:
            raise KernelFailure
        return result


def _knows_the_answer(library: Any) -> bool:
    """Five steps of a two-state chain and a Poisson weight, in each arithmetic, against integers.

    After n steps the first state has (1 + 2/7^n)/3. The weights are 1/11 for n = 5, and 5/3 of that for n =
    4.
    """
    columns = (array("q", column) for column in ([0, 0, 1, 1], [0, 1, 0, 1], range(4)))
    sources, targets, kinds = columns
    step = Cells(sources, targets, kinds, [words_of(entry, 7) for entry in (3, 4, 2, 5)], 2)
    zero = array("q", [0])
    readout = Cells(zero, zero, zero, [words_of(1, 1)], 1)
    top, bottom = 3 * (7**5 + 2) + 35 * (7**4 + 2), 99 * 7**5
    for words in (1, 2, 3):
        for wide in (False, True):
            with Run(library, step, readout, 0, words, wide, 1) as run:
                run.poisson_schedule(0, 4, 5, words_of(1, 11), words_of(1, 3))
                run.advance(6)
                ((*parts, exponent),) = run.totals(0)
            if not (1 <= parts[0] <= 2 and exponent == -4 and abs(parts[1]) + abs(parts[2]) < 1):
                return False
            found = sum(int(part * 2.0**200) for part in parts)
            if abs(found * bottom - (top << 204)) > top << (204 - 53 * words + 7):
                return False
    return True


@cache
def loaded() -> tuple[Any, str]:
    """The library, or None; and in words, which path is in use."""
    path = os.environ.get(SWITCH) or os.path.join(os.path.dirname(__file__), "steps.bin")
    if path == "off" or not os.path.isfile(path):
        return None, f"no compiled kernel ({'switched off' if path == 'off' else 'not built'})"
    try:
        library = ctypes.CDLL(path)
        for name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
        if not (instructions := library.eq_instructions()):
            return None, "no compiled kernel (this processor lacks the instructions)"
        if _knows_the_answer(library):
            return library, f"compiled kernel with {instructions.decode()}"
    except (OSError, AttributeError, KernelFailure):
        return None, "no compiled kernel (it does not load)"
    return None, "no compiled kernel (it failed its self-test)"


@cache
def say_if_missing() -> None:
    """Once in a process, unless the user has switched the kernel off."""
    import logging

    if (found := loaded())[0] is None and os.environ.get(SWITCH) != "off":
        logging.getLogger("exactqueue").warning(
            f"note: this is slow, as there is {found[1]}. The digits are the same. "
            "To build the kernel, install a C compiler and then exactqueue again."
        )
