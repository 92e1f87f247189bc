"""The recurrence with momentum in the kernel's limbs: its radix, its cost, and Lemma 4 of docs/kernel.md."""

import math
import time
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.arithmetic.job import Cost, Growth, Load, Range, Recurrence
from exactqueue.markov.generator import Generator
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.kernel import bounds
from exactqueue.markov.kernel.layout import ROWS, Layout
from exactqueue.markov.kernel.library import MOST_LIMBS, RECORD, Cells, LimbRun, loaded
from exactqueue.markov.sparse import Array, Sparse, exact_array
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.remainders import signed_rest

_PIECE, _HUB, _MOST_DIAGONALS = 16, 24, 256
_LEAST_MOVE_BITS = 6
_SPARED_BITS = 18
"""Of the guard bits. They serve small values, and a further limb would slow every value down."""
_SECONDS_AN_OPERATION = 4e-11


class Arranged:
    """Q and the readouts in short rows. The entries of Q are `values[kinds]`: those <= 0 are its diagonal."""

    def __init__(self, generator: Generator, readouts: Sparse) -> None:
        self.generator, states = generator, np.arange(generator.size)
        rates = Sparse(
            np.append(generator.sources, states),
            np.append(generator.targets, states),
            np.append(generator.weights, -generator.exits),
            generator.size,
            generator.size,
        )
        kinds, self.values = rates.distinct()
        layout = Layout.of(rates._replace(entries=kinds), readouts, generator)
        # The copies of a hub, such as the state after a catastrophe, lengthen the rows that they lead to.
        lengths = np.bincount(generator.targets, minlength=generator.size)[: generator.absorbed]
        if lengths[hub := int(lengths.argmax())] > _HUB:
            layout = layout.with_copies(hub, most_terms=math.isqrt(lengths[hub]))
        for sink in (generator.absorbed, generator.escaped):
            layout = layout.with_copies(sink, most_terms=ROWS - 1)
        self.layout = layout = layout.with_short_readouts(most_terms=_PIECE)
        step, self.read_terms = layout.step, layout.readouts.most_terms
        shares = np.array([rough(fmpq(value) / generator.scale) for value in self.values])
        shares = np.where([value <= 0 for value in self.values], 1 + shares, shares)
        self.row_sum = float(np.bincount(step.targets, shares[step.entries]).max())
        self.terms = step.most_terms
        # Each readout is divided by a power of two, so that its rows sum to at most 1.
        spare = (self.read_terms - 1).bit_length()
        self.exponents = [(math.ceil(size) - 1).bit_length() + spare for size in readouts.largest().tolist()]
        self.reads_in_words = (generator.is_integral or readouts.entries.dtype != object) and max(
            self.exponents
        ) <= bounds.LEAST_RADIX_BITS
        counts = np.sort(np.bincount(step.targets - step.sources + step.outputs))
        self.is_banded = counts[-_MOST_DIAGONALS:].sum() > 0.9 * len(step.entries)

    def recurrence(self, momentum: fmpq, wanted: Range) -> Recurrence | None:
        """With the fewest limbs that will do."""
        # Among many values one is small, and one lies near a tie.
        bits = wanted.bits - max(_SPARED_BITS - 2 * (len(self.exponents) - 2).bit_length(), 0)
        for count in range(max(3, bits // 50), MOST_LIMBS + 1):
            found = CompiledRecurrence(self, momentum, wanted.growth_bits, count)
            if found.radix_bits < bounds.LEAST_RADIX_BITS:
                return None
            if found.defect < arb((1, -bits)):
                return found
        return None

    @cached_property
    def sorted_layout(self) -> Layout:
        return self.layout.sorted(self.generator.absorbed)


class CompiledRecurrence(Recurrence):
    """An entry is one exact word if h can make it so. Otherwise h = (1 + m)/M, and entries are rounded."""

    def __init__(self, arranged: Arranged, momentum: fmpq, growth_bits: int, limbs: int) -> None:
        self._arranged, self._momentum, self._limbs = arranged, momentum, limbs
        generator, m = arranged.generator, float(momentum)
        self._terms = arranged.terms + (1 if momentum else 0)
        self._read_words = 1 if arranged.reads_in_words else limbs
        row_sum = (1 + m) * (arranged.row_sum + 2.0**-_LEAST_MOVE_BITS) + m
        others = min(
            bounds.radix_bits(1, arranged.read_terms, self._read_words), bounds.radix_bits(2, 1, limbs)
        )
        self._words, self.radix_bits = 1, min(bounds.radix_bits(row_sum, self._terms, 1), others)
        if generator.is_integral and generator.scale.bit_length() + _LEAST_MOVE_BITS <= self.radix_bits:
            radix = 1 << self.radix_bits
            self._move = fmpq(((1 + momentum) * radix / generator.scale).floor(), radix)
        else:
            self._words, self.radix_bits = limbs, min(bounds.radix_bits(row_sum, self._terms, limbs), others)
            self._move = (1 + momentum) / generator.scale
        self.step, self.places = self._move / generator.unit, self.radix_bits * limbs
        self._point, size = self.places - 1 - growth_bits, arranged.layout.step.outputs
        self.defect = size * bounds.row_error(self._terms, self._words) * arb((1, -self._point))
        self.norm = arb((size, growth_bits)) * fmpq(101, 100)
        self._in_records = limbs <= RECORD and not arranged.is_banded

    def cost(self, load: Load) -> Cost:
        layout, limbs = self._arranged.layout, self._limbs
        entries, outputs = len(layout.step.entries), layout.readouts.outputs + ROWS
        loading = 0 if self._arranged.is_banded else 4 * limbs

        def term(words: int) -> int:
            return 4 * limbs - 3 if words == 1 else limbs * (2 * limbs - 1)

        slots = entries + ROWS * self._terms + (layout.step.outputs if self._momentum else 0)
        step = 1000 + slots * (term(self._words) + loading) + 5 * limbs * layout.step.outputs
        read = len(layout.readouts.entries) * (term(self._read_words) + loading) + 10 * limbs * outputs
        operations = load.steps * step + load.read * read + load.weights * outputs * (term(limbs) + 8 * limbs)
        seconds = (
            _SECONDS_AN_OPERATION
            * operations
            * (1 if limbs <= RECORD else 1.5 if limbs <= 8 and self._words == 1 else 4)
        )
        seconds += 3e-4 + 5e-8 * entries + load.schedules * (1e-4 + 2e-6 * outputs)
        return Cost(seconds, entries * (100 + 16 * self._words) + (load.schedules + 1) * outputs * 60 * limbs)

    def run(self, probe: int, schedules: Iterable[Schedule]) -> list[tuple[Schedule, list[arb]]]:
        arranged, limbs = self._arranged, self._limbs
        layout = arranged.layout if arranged.is_banded else arranged.sorted_layout
        masses = [int((mass.p << self._point) // mass.q) for mass in arranged.generator.start.masses]
        start = Cells(layout.starts, layout.starts, np.arange(len(masses)), self._split(masses, limbs), 0)
        step, readout = self._step_cells(layout), self._readout_cells(layout)
        radix, momentum = 2.0**self.radix_bits, float(self._momentum)
        with LimbRun(loaded()[0], step, readout, limbs, self._in_records, radix, momentum) as run:
            run.start(start, [])
            _advance(run, probe)
            listed = list(schedules)
            run.start(start, [(s.first, s.flat, self._split(s.weights, limbs) / radix) for s in listed])
            _advance(run, max(schedule.powers.stop for schedule in listed))
            return [(schedule, self._balls(run.totals[i], schedule)) for i, schedule in enumerate(listed)]

    def _step_cells(self, layout: Layout) -> Cells:
        entries = [
            value * self._move + (1 + self._momentum if value <= 0 else 0) for value in self._arranged.values
        ]
        step = layout.step.among(layout.step.entries != entries.index(0)) if 0 in entries else layout.step
        return Cells(*step[:3], self._table(entries, self._words), step.outputs)

    def _readout_cells(self, layout: Layout) -> Cells:
        readouts, top = layout.readouts, max(self._arranged.exponents)
        factors = exact_array([1 << top - own for own in self._arranged.exponents])
        entries = readouts.entries if self._read_words == 1 else readouts.entries.astype(object)
        kinds, values = readouts._replace(
            entries=entries * factors[layout.owners[readouts.targets]]
        ).distinct()
        table = self._table([fmpq(value) / (1 << top) for value in values], self._read_words)
        return Cells(readouts.sources, readouts.targets, kinds, table, readouts.outputs)

    def _table(self, entries: Sequence[fmpq], words: int) -> Array:
        scaled = (entry * (1 << self.radix_bits * words) for entry in entries)
        return (
            self._split([int((entry + fmpq(1, 2)).floor()) for entry in scaled], words) / 2.0**self.radix_bits
        )

    def _split(self, integers: Sequence[int], count: int) -> Array:
        """Limbs of at most half the radix, but for the first. The integers are below 16 radix**count."""
        bits, length = self.radix_bits, self.radix_bits * count // 8 + 9
        half = 1 << bits - 1
        offset = sum(half << bits * place for place in range(count - 1))
        data = b"".join([(n + offset).to_bytes(length, "little") for n in integers]) or bytes(length)
        found = np.empty((len(integers), count))
        for place in range(count):
            byte, shift = divmod(bits * place, 8)
            field = np.ndarray(len(integers), "<i8", data, byte, (length,)) >> shift
            found[:, count - 1 - place] = field if place == count - 1 else (field & 2 * half - 1) - half
        return found

    def _balls(self, totals: Any, schedule: Schedule) -> list[arb]:
        """A part errs in its row, under weights that sum to 1 but for their errors, and at each weight."""
        arranged, owners = self._arranged, self._arranged.layout.owners
        limbs = np.reshape(totals, (self._limbs, -1))[:, : len(owners)].astype(np.int64).astype(object)
        parts, integers = limbs[0], np.zeros(len(arranged.exponents), dtype=object)
        for limb in limbs[1:]:
            parts = (parts << self.radix_bits) + limb
        np.add.at(integers, owners, parts)
        error = (1 + schedule.omitted) * bounds.row_error(arranged.read_terms, self._read_words)
        error = signed_rest(error + len(schedule.powers) * bounds.row_error(1, self._limbs))
        rows = zip(integers.tolist(), np.bincount(owners).tolist(), arranged.exponents, strict=True)
        units = {exponent: arb((1, exponent - self._point)) for exponent in set(arranged.exponents)}
        return [(count * error + n) * units[exponent] for n, count, exponent in rows]


def _advance(run: LimbRun, steps: int) -> None:
    done, stride = 0, 4
    while done < steps:
        count, began = min(stride, steps - done), time.monotonic()
        if (failed := run.advance(count)) is not None:
            raise Growth(failed)
        done += count
        checkpoint(done / steps)
        if time.monotonic() - began < 0.01:
            stride *= 4
