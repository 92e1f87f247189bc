"""Loading the compiled kernel, and one run of it in either arithmetic."""

import ctypes
import math
import os
from array import array
from collections.abc import Iterable, Sequence
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

SWITCH = "EXACTQUEUE_KERNEL"
"""An environment variable: `off`, or the path of another build."""
START_EXPONENT, FLOOR_EXPONENT = 900, -800
MOST_LIMBS, RECORD = 32, 4

Words = tuple[float, float, float, float]
"""(w0 + w1 + w2) 2**exponent, with w0 in [1, 2]."""

_ROWS, _PLANES = 8, 4
_ZERO = (0.0, 0.0, 0.0, -(2.0**60))
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "instructions": (c_char_p,),
    "begin": (c_void_p, c_void_p, c_void_p, c_void_p, c_int, c_int, c_int64, c_void_p),
    "schedule": (c_int, c_void_p, c_int64, c_int64, c_int64, c_int64, c_void_p, c_int),
    "advance": (c_int, c_void_p, c_int64),
    "change": (c_double, c_void_p, c_int64),
    "end": (None, c_void_p),
    "limbs_begin": (c_void_p, c_void_p, c_void_p, c_int, c_int, c_double, c_double),
    "limbs_start": (None, c_void_p, c_void_p, c_void_p, c_int64),
    "limbs_advance": (c_int64, c_void_p, c_int64),
    "limbs_end": (None, c_void_p),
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

    The columns are contiguous buffers of int64. The table has a row of doubles for each entry.
    """

    sources: Any
    targets: Any
    kinds: Any
    table: Any
    outputs: int


def _flat(rows: Any) -> "array[float]":
    return array("d", [x for row in rows for x in row] if isinstance(rows, list) else rows.tobytes())


def _address(column: Any) -> int:
    if isinstance(column, array):
        return int(column.buffer_info()[0])
    assert column.flags.c_contiguous and column.itemsize == 8
    return int(column.__array_interface__["data"][0])


class _Packed:
    """Cells as the kernel reads them. The address is good while this lives."""

    def __init__(self, cells: Cells, zero: Sequence[float]) -> None:
        self._held = (*cells[:3], array("d", zero) + _flat(cells.table))
        self._fields = array("q", [len(cells.kinds), cells.outputs, len(zero), *map(_address, self._held)])
        self.address = _address(self._fields)


def _checked(result: int | None) -> int:
    if not result:
        raise KernelFailure
    return result


class Run:
    """Powers of `step` from the entries of `start`, and for each schedule a weighted sum of readouts."""

    def __init__(
        self, library: Any, step: Cells, readout: Cells, start: Cells, words: int, wide: bool, schedules: int
    ) -> None:
        self._library, self._outputs = library, readout.outputs
        self._stride = -(-readout.outputs // _ROWS) * _ROWS
        self._totals = array("d", bytes(8 * _PLANES * self._stride * schedules))
        packed = []
        for cells, shift in ((step, 0), (readout, 0), (start, START_EXPONENT)):
            if not wide:  # exact, as no entry is so small that a word underflows
                table = [(*(math.ldexp(w, int(row[3]) + shift) for w in row[:3]), 0) for row in cells.table]
                cells = cells._replace(table=table)
            packed.append(_Packed(cells, _ZERO))
        self._run = _checked(
            library.begin(*(one.address for one in packed), words, wide, schedules, _address(self._totals))
        )

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *_: object) -> None:
        self._library.end(self._run)

    def schedule(self, index: int, first: int, weights: list[Words], flat: int = 0) -> None:
        numbers = _flat(weights)
        _checked(
            self._library.schedule(self._run, index, first, len(weights), flat, _address(numbers), False)
        )

    def poisson_schedule(
        self, index: int, first: int, last: int, last_weight: Words, inverse_mean: Words
    ) -> None:
        seeds = _flat([last_weight, inverse_mean])
        _checked(self._library.schedule(self._run, index, first, last + 1 - first, 0, _address(seeds), True))

    def advance(self, steps: int) -> None:
        """Each step adds the present power to the sums that have a weight for it, and then multiplies."""
        _checked(self._library.advance(self._run, steps))

    def change(self, states: int) -> float:
        return float(self._library.change(self._run, states))

    def totals(self, index: int) -> Iterable[Words]:
        starts = (self._stride * (_PLANES * index + plane) for plane in range(_PLANES))
        w0, w1, w2, exponents = (self._totals[start : start + self._outputs] for start in starts)
        return zip(w0, w1, w2, exponents, strict=True)


class LimbRun:
    """The recurrence with momentum. `totals` has each schedule's sums: a padded row for each limb."""

    def __init__(
        self,
        library: Any,
        step: Cells,
        readout: Cells,
        limbs: int,
        in_records: bool,
        radix: float,
        momentum: float,
    ) -> None:
        self._library, self._limbs, self._stride = library, limbs, -(-readout.outputs // _ROWS) * _ROWS
        packed = [_Packed(cells, [0] * len(cells.table[0])) for cells in (step, readout)]
        self._run = _checked(
            library.limbs_begin(*(one.address for one in packed), limbs, in_records, radix, momentum)
        )

    def __enter__(self) -> "LimbRun":
        return self

    def __exit__(self, *_: object) -> None:
        self._library.limbs_end(self._run)

    def start(self, start: Cells, schedules: Sequence[tuple[int, int, Any]]) -> None:
        """A schedule is its first power, the powers before it that have the same weight, and the weights."""
        self.totals = [array("d", bytes(8 * self._limbs * self._stride)) for _ in schedules]
        self._weights, self._schedules = [_flat(weights) for _, _, weights in schedules], array("q")
        for (first, flat, rows), weights, totals in zip(schedules, self._weights, self.totals, strict=True):
            self._schedules.extend([first, len(rows), flat, _address(weights), _address(totals)])
        packed = _Packed(start, [0] * self._limbs)
        self._library.limbs_start(self._run, packed.address, _address(self._schedules), len(schedules))

    def advance(self, steps: int) -> int | None:
        """As for `Run`. If a number leaves the range, it gives the step, and the totals mean nothing."""
        result = _checked(self._library.limbs_advance(self._run, steps))
        return None if result > 0 else -1 - result


def _limbs_are_right(library: Any) -> bool:
    """Four steps of one state, in each form. The entry, the momentum and a limb are 48 bits long."""
    zero, radix, entry, momentum = array("q", [0]), 2**48, 0xD3A70C5B9E61, 0x5F19C2E4B787
    before, truth = 0, radix**8 // 16
    for _ in range(4):
        before, truth = truth, (entry * truth - momentum * before) // radix
    for limbs, in_records in ((3, False), (3, True), (4, False), (4, True), (5, False)):
        rest = (0,) * (limbs - 1)
        for more in ((), rest):
            rows = ([(entry / radix, *more)], [(1, *more)], [(radix // 16, *rest)])
            step, readout, start = (Cells(zero, zero, zero, table, 1) for table in rows)
            with LimbRun(library, step, readout, limbs, in_records, radix, momentum / radix) as run:
                run.start(start, [(4, 0, [(1, *rest)])])
                if run.advance(5) is not None:
                    return False
            found = sum(int(limb) * radix ** (7 - k) for k, limb in enumerate(run.totals[0][::_ROWS]))
            if abs(found - truth) > 8 * radix ** (8 - limbs):
                return False
    return True


def _words_are_right(library: Any) -> bool:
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
            with Run(library, step, readout, readout, words, wide, 1) as run:
                run.poisson_schedule(0, 4, 5, words_of(1, 11), words_of(1, 3))
                run.advance(6)
                ((*parts, exponent),) = run.totals(0)
            if not (1 <= parts[0] <= 2 and exponent == -4 and abs(parts[1]) + abs(parts[2]) < 1):
                return False
            found = sum(int(part * 2.0**200) for part in parts)
            if abs(found * bottom - (top << 204)) > top << (204 - 53 * words + 7):
                return False
    return True


def _bound(opened: ctypes.CDLL, prefix: str) -> SimpleNamespace:
    functions = {name: getattr(opened, prefix + name) for name in _SIGNATURES}
    for name, (result, *arguments) in _SIGNATURES.items():
        functions[name].restype, functions[name].argtypes = result, arguments
    return SimpleNamespace(**functions)


@cache
def loaded() -> tuple[Any, str]:
    """The library, or None; and in words, which path is in use."""
    path = os.environ.get(SWITCH) or os.path.join(os.path.dirname(__file__), "steps.bin")
    if path == "off" or not os.path.isfile(path):
        return None, f"no compiled kernel ({'switched off' if path == 'off' else 'not built'})"
    try:
        opened = ctypes.CDLL(path)
        has_avx512 = hasattr(opened, "eq_avx512_instructions") and _bound(opened, "eq_avx512_").instructions()
        library = _bound(opened, "eq_avx512_" if has_avx512 else "eq_")
        if not (instructions := library.instructions()):
            return None, "no compiled kernel (this processor lacks the instructions)"
        if _words_are_right(library) and _limbs_are_right(library):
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
