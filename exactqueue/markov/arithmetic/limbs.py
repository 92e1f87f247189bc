"""Vectors of long integers as int64 arrays, multiplied exactly by sparse integer matrices.

The last axis holds limbs: an integer is the sum of limb[k] * 2**(32 k). Limbs overlap and may be negative.
A vector is *carried* if every limb is below 1.25 * 2**32 in size. A matrix whose absolute row sums are at
most 2**HEADROOM then gives limbs below 2**62, so nothing overflows.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from exactqueue.markov.arithmetic.job import Cost, Load
from exactqueue.markov.generator import Start
from exactqueue.markov.sparse import Array, Sparse
from exactqueue.numeric.errors import LimitError

HEADROOM = 29
_LOW = 2**32 - 1
_LIMBS_KEPT = 2**19
# A byte times a carried limb is below 2**40.4, so doubles add 2**11 such products exactly, and int64 2**22.
_MOST_ROWS, _MOST_WEIGHTS = 2**11, 2**22


def of_masses(start: Start, size: int, count: int, places: int) -> Array:
    """The masses times 2**places, rounded down."""
    data = b"".join(int((mass.p << places) // mass.q).to_bytes(4 * count, "little") for mass in start.masses)
    vector = np.zeros((size, count), dtype=np.int64)
    vector[start.indices] = np.frombuffer(data, dtype="<u4").reshape(-1, count)
    return vector


def carry(limbs: Array) -> None:
    """Move each limb's high half to the next. The top limb keeps its own, so the caller must bound it."""
    high = limbs >> 32
    high[..., -1] = 0
    top = limbs[..., -1].copy()
    limbs &= _LOW
    limbs[..., -1] = top
    limbs.reshape(-1)[1:] += high.reshape(-1)[:-1]


def carry_down(limbs: Array) -> None:
    """Carry, and divide by 2**32 with an error in [0, 1)."""
    high = limbs >> 32
    limbs &= _LOW
    limbs[..., 0] = 0
    high.reshape(-1)[:-1] += limbs.reshape(-1)[1:]
    limbs[...] = high


def widened(limbs: Array) -> Array:
    """The same integers, carried, with one more limb."""
    wide = np.zeros((*limbs.shape[:-1], limbs.shape[-1] + 1), dtype=np.int64)
    np.bitwise_and(limbs, _LOW, out=wide[..., :-1])
    wide[..., 1:] += limbs >> 32
    return wide


def narrowed(wide: Array, dropped: int, count: int) -> Array:
    """`count` limbs of carried integers divided by 2**(32 dropped), with an error below 2 in size.

    The quotients must be below 2**(32 count). Then the limbs from the top one on add up to a small number,
    which arithmetic modulo 2**64 finds from the first two of them.
    """
    kept = wide[..., dropped : dropped + count]
    limbs = np.zeros((*wide.shape[:-1], count), dtype=np.int64)
    limbs[..., : kept.shape[-1]] = kept
    if dropped + count < wide.shape[-1]:
        limbs[..., -1] += wide[..., dropped + count] << 32
    return limbs


def row_sum_bits(matrix: Sparse) -> int:
    """The length of the greatest absolute row sum, less 1 if that is a power of two."""
    sums = np.zeros(matrix.outputs, dtype=object if matrix.entries.dtype == object else float)
    np.add.at(sums, matrix.targets, abs(matrix.entries))  # in doubles, exact up to 2**53, far past HEADROOM
    return max(int(sums.max()) - 1, 1).bit_length()


def digit_count(matrix: Sparse) -> int:
    """Into how many matrices of small entries `LongMatrix` splits this one."""
    if row_sum_bits(matrix) <= HEADROOM:
        return 1
    return -(-int(abs(matrix.entries).max()).bit_length() // _digit_bits(matrix))


def _digit_bits(matrix: Sparse) -> int:
    return HEADROOM - matrix.most_terms.bit_length()


class LongMatrix:
    """An integer matrix with entries of any size, as the sum of digit[k] * 2**(width k)."""

    def __init__(self, matrix: Sparse) -> None:
        count, self._width = digit_count(matrix), _digit_bits(matrix)
        signs = np.where(matrix.entries < 0, -1, 1)
        sizes: Array = abs(matrix.entries)
        parts = [(sizes >> (self._width * k)) & (2**self._width - 1) for k in range(count - 1)]
        parts.append(sizes >> (self._width * (count - 1)))
        self._digits: list[Any] = [matrix.csr(signs * part.astype(np.int64)) for part in parts]
        self._outputs = matrix.outputs

    def times(self, limbs: Array) -> Array:
        """The exact, carried product with carried vectors that run along the first axis."""
        inner, count = limbs.shape[1:], limbs.shape[-1]
        flat = limbs.reshape(len(limbs), -1)
        if len(self._digits) == 1:
            return widened((self._digits[0] @ flat).reshape(self._outputs, *inner))
        extra = self._width * (len(self._digits) - 1) // 32 + 1
        total = np.zeros((self._outputs, *inner[:-1], count + extra), dtype=np.int64)
        for k, digit in enumerate(self._digits):
            part = (digit @ flat).reshape(self._outputs, *inner)
            offset, shift = divmod(self._width * k, 32)
            # The high parts that meet in a limb have different shifts, so they total less than 2**62.
            total[..., offset : offset + count] += (part & (_LOW >> shift)) << shift
            total[..., offset + 1 : offset + 1 + count] += part >> (32 - shift)
        return widened(total)


class WeightedSums:
    """For each of some schedules, the exact sum of its integer weights times the readouts of the vectors."""

    def __init__(self, readouts: Sparse, schedules: int, count: int, read: bytearray) -> None:
        self._support, local = np.unique(readouts.sources, return_inverse=True)
        in_order = np.arange(readouts.outputs)
        is_identity = np.array_equal(local, in_order) and np.array_equal(readouts.targets, in_order)
        self._readouts = None
        if not (is_identity and (readouts.entries == 1).all()):
            self._readouts = LongMatrix(readouts._replace(sources=local, inputs=len(self._support)))
        rows = max(min(_LIMBS_KEPT // (len(self._support) * count), _MOST_ROWS, read.count(1)), 1)
        self._block, self._kept, self._read = np.empty((rows, len(self._support), count), np.int64), 0, read
        self._totals = [np.zeros((0, 0, 0), dtype=np.int64)] * schedules
        self._weights = [0] * schedules

    @staticmethod
    def cost(readouts: Sparse, count: int, load: Load) -> Cost:
        if load.weights > _MOST_WEIGHTS * load.schedules:
            return Cost(float("inf"), 0)
        products = 4 * count * count * readouts.outputs
        seconds = load.read * (3e-6 + 6e-9 * count * len(readouts.entries) * digit_count(readouts))
        seconds += load.weights * 8e-11 * products
        seconds += load.schedules * (2e-4 + 5e-6 * count + 5e-9 * products + 8e-7 * count * readouts.outputs)
        return Cost(seconds, 8 * (load.schedules + 3) * products + 64 * _LIMBS_KEPT)

    def keep(self, power: int, vector: Array) -> range | None:
        """Keeps a vector that is read. Gives the powers of those that are kept, when it is time to `add`."""
        vector.take(self._support, axis=0, out=self._block[self._kept], mode="clip")
        self._kept += 1
        if self._kept < len(self._block) and power + 1 < len(self._read) and self._read[power + 1]:
            return None
        return range(power + 1 - self._kept, power + 1)

    def add(self, weights: Sequence[tuple[list[int], slice]]) -> None:
        """For each schedule: its weights among the vectors that are kept, and their place."""
        wide, self._kept = widened(self._block[: self._kept]), 0
        if self._readouts is not None:
            wide = self._readouts.times(np.ascontiguousarray(wide.transpose(1, 0, 2))).transpose(1, 0, 2)
        values = np.ascontiguousarray(wide, dtype=float)
        for index, (integers, place) in enumerate(weights):
            self._weights[index] += len(integers)
            if self._weights[index] > _MOST_WEIGHTS:
                raise LimitError("This time needs too many steps for so many digits. Ask for fewer digits.")
            if integers:
                before = self._totals[index]
                length = max(max(integers).bit_length() // 8 + 1, len(before))
                digits = np.frombuffer(b"".join(c.to_bytes(length, "little") for c in integers), np.uint8)
                product = digits.reshape(-1, length).T.astype(float) @ values[place].reshape(
                    len(integers), -1
                )
                self._totals[index] = product.astype(np.int64).reshape(length, *values.shape[1:])
                if len(before):
                    self._totals[index][: len(before)] += before

    def totals(self) -> list[list[int]]:
        return list(map(_joined, self._totals))


def _joined(totals: Array) -> list[int]:
    """From sums that are indexed by the weights' byte, the readout and the limb."""
    length, outputs, count = totals.shape
    by_byte = np.zeros((length + 4 * count, outputs), dtype=np.int64)
    for k in range(count):
        by_byte[4 * k : 4 * k + length] += totals[..., k] & _LOW
        by_byte[4 * k + 4 : 4 * k + 4 + length] += totals[..., k] >> 32
    return list(np.array([1 << 8 * k for k in range(len(by_byte))], dtype=object) @ by_byte.astype(object))
