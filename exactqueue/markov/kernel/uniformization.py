"""Uniformization in the kernel's floating words: its cost, its run, and the bounds of docs/kernel.md."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from exactqueue.markov.arithmetic.job import Cost, Load, Sums
from exactqueue.markov.generator import Generator
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.kernel import bounds
from exactqueue.markov.kernel.layout import ROWS, Layout
from exactqueue.markov.kernel.library import Cells, KernelFailure, Run, Words, loaded, words_of
from exactqueue.markov.sparse import Sparse
from exactqueue.numeric.context import GUARD_BITS, working_precision
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

_WEIGHT_BITS = 200
_NARROW_BITS = 1600
_SLICE = 512
_DOUBLES_SETTLE_BITS = 44
_LONG_HORIZON, _MORE_TAIL_BITS = 10_000, 200
_SECONDS_A_WEIGHT = 1.4e-7
_SECONDS_A_TERM = {False: (1.5e-10, 5e-10, 1.4e-9), True: (7e-10, 1.2e-9, 2.6e-9)}


class Unsettled(Exception):
    """The run was chosen for an early stop, which has not come."""


class Uniformization:
    """`words` is None if the kernel cannot give the working precision."""

    def __init__(
        self, generator: Generator, readouts: Sparse, horizons: Sequence[Horizon], bits: int
    ) -> None:
        self._generator, self._readouts, self._horizons, self._rate = (
            generator,
            readouts,
            horizons,
            generator.rate,
        )
        if (
            not generator.leaks
            and bits >= ctx.prec
            and min(h.t for h in horizons) * self._rate > _LONG_HORIZON
        ):
            self._tail_bits = bits + _MORE_TAIL_BITS  # a few more steps spare tiny values a second pass
        else:
            self._tail_bits = bits
        self._spans = [horizon.span(self._rate, self._tail_bits) for horizon in horizons]
        self._steps = max(last for _, last in self._spans) + 1
        self._layout = Layout.of(generator.uniformized, readouts, generator)
        if self._steps > _SLICE:
            self._layout = self._layout.with_copies(generator.absorbed).with_short_readouts()
        self._terms = self._layout.step.most_terms
        self._counts = bounds.Counts(
            self._steps,
            self._terms,
            self._layout.readouts.most_terms,
            max(last + 1 - first for first, last in self._spans),
        )
        # With this relative error, all values should round at once.
        self._allowed = 2.0 ** -min(max(ctx.prec - GUARD_BITS, 8) + 2, 500) / (
            len(horizons) * max(readouts.outputs - 1, 1)
        )
        fitting = (n for n in (1, 2, 3) if self._counts.error(n) <= self._allowed)
        self.words = next(fitting, None) if self._counts.are_small else None
        self._sizes, self._is_wide = readouts.largest(), bits > _NARROW_BITS
        self._unread = min(first for first, _ in self._spans)
        self._may_stop = self._unread > _SLICE and not (generator.targets == generator.absorbed).any()
        self._settles: float | None = None
        self._foreseen = 0.0

    def cost(self, may_settle: bool = True) -> Cost:
        assert self.words
        load, entries = Load.of(self._spans), len(self._layout.step.entries)
        made = min(load.weights, load.schedules * 30 * math.sqrt(load.steps))
        unused_seconds = 0.0
        if self._settles and may_settle:  # the weights are made all the same
            unused_seconds = _SECONDS_A_WEIGHT * made
            load = Load(self._settles, 1, 1, load.schedules)
        outputs, term = self._readouts.outputs + 8, _SECONDS_A_TERM[self._is_wide][self.words - 1]
        slots = entries + 8 * self._terms  # one long row makes its whole block long
        read = len(self._readouts.entries) + outputs + 8 * self._counts.readout_terms
        seconds = unused_seconds + 1e-4 + 5e-8 * entries + load.schedules * (5e-5 + 3e-6 * outputs)
        seconds += term * (load.steps * (slots + 20) + load.read * read + 4 * load.weights * (outputs + 10))
        if any(horizon.slots or horizon.is_averaged for horizon in self._horizons):
            seconds += 8e-6 * load.schedules * min(load.weights, 30 * math.sqrt(load.steps))
        return Cost(
            seconds,
            160 * (slots + read) + 32 * made + 150 * load.schedules * outputs,
        )

    def foresee(self, seconds: float) -> int | None:
        """Looks for so long, in plain doubles, whether the law settles geometrically. Then the cost is lower.

        If it does, this gives about -log2 of the least readout, but for the last.
        """
        step_seconds = _SECONDS_A_TERM[False][0] * (len(self._layout.step.entries) + 200)
        most = int(min(seconds / step_seconds, self._unread / 8))
        if self._settles or self._is_wide or not self._may_stop or most < max(2 * _SLICE, 2 * self._foreseen):
            return None
        self._foreseen, done, gained = most, 0, [0.0] * 3
        run, is_wide = self._begin(1, False)
        with run:
            while not is_wide and done < most and gained[-1] < _DOUBLES_SETTLE_BITS:
                run.advance(more := done or (most >> most.bit_length() - 6) + 1)
                done += more
                gained.append(-math.log2(max(run.change(self._generator.absorbed), 2.0**-53)))
                checkpoint()
            earlier, later = gained[-2] - gained[-3], gained[-1] - gained[-2]
            if gained[-1] < _DOUBLES_SETTLE_BITS and not 3 < 1.5 * earlier < later:
                return None
            lacking = math.log2(16 * self._steps / self._allowed) - gained[-1]
            if (settles := done * (1 + max(lacking, 0) / max(2 * later, gained[-1] / 2))) > self._unread / 2:
                return None
            self._settles = settles
            run.schedule(0, done, [words_of(1, 1)])
            run.advance(1)
            sizes = (ball.mid().man_exp() for ball in self._joined(list(run.totals(0)))[:-1])
            return -min((int(top.bit_length() + exponent) for top, exponent in sizes), default=0)

    def partial_sums(self) -> Sums:
        """About what the generator and the schedules hold of each value, however small.

        For choosing bits only. It takes every step, even where the law settles.
        """
        totals, _, _, _ = self._totals(1, is_wide=True)
        return self._scaled(list(map(self._joined, totals)))

    def run(self) -> Sums:
        assert self.words
        generator, readouts = self._generator, self._readouts
        totals, omitted, stopped, is_wide = self._totals(self.words, self._is_wide)
        error = stopped or self._counts.error(self.words)
        floor = arb(0) if is_wide else ROWS * bounds.floor(self._steps, self._layout.step.outputs)
        with working_precision(max(ctx.prec, 64)):
            factor, results = 1 + signed_rest(arb(error) / (1 - arb(error))), []
            for row, rest in zip(totals, omitted, strict=True):
                rest = (signed_rest(rest) if stopped else positive_rest(rest)) + signed_rest(floor)
                results.append([total * factor + rest for total in self._joined(row)])
                if stopped:
                    for output in readouts.targets[readouts.sources == generator.escaped].tolist():
                        results[-1][output] = positive_rest(2 * self._steps * results[-1][output].abs_upper())
            return self._scaled(results)

    def _begin(self, words: int, is_wide: bool) -> tuple[Run, bool]:
        """A run, and whether it is wide, as it must be if an entry is tiny."""
        layout, masses = self._layout, self._generator.start.masses
        if words == 3 and self._steps > _SLICE:  # with fewer words, the order of the diagonals is worth more
            layout = layout.sorted(self._generator.absorbed)
        step = _cells(layout.step, self._generator.scale)
        readout = _cells(layout.readouts, self._sizes[layout.owners[layout.readouts.targets]])
        start = Cells(
            layout.starts, layout.starts, np.arange(len(masses)), [_quotient(m, 1) for m in masses], 0
        )
        depth = -min(entry[3] for entry in (*step.table, *readout.table, *start.table))
        longest = max((self._rate * horizon.t).height_bits() for horizon in self._horizons)
        if (depth + longest) * self._steps > bounds.MOST_EXPONENT:
            raise KernelFailure
        is_wide = is_wide or depth > bounds.NARROW_ENTRY_BITS
        return Run(loaded()[0], step, readout, start, words, is_wide, len(self._horizons) + 1), is_wide

    def _totals(self, words: int, is_wide: bool) -> tuple[list[list[Words]], list[arb], float | None, bool]:
        """The totals, what their schedules omit, the error of an early stop, and if the run was wide."""
        (run, is_wide), count = self._begin(words, is_wide), len(self._horizons)
        with run:
            omitted = [self._schedule(run, index) for index in range(count)]
            stopped = self._advance(run, words, may_stop=self._may_stop and not is_wide)
            totals = [list(run.totals(count if stopped else i)) for i in range(count)]
        return totals, omitted, stopped, is_wide

    def _joined(self, parts: Sequence[Words]) -> list[arb]:
        """They are positive, so their sum has no greater relative error."""
        if len(parts) == self._readouts.outputs:
            return list(map(_ball, parts))
        totals = [arb(0)] * self._readouts.outputs
        for owner, words in zip(self._layout.owners.tolist(), parts, strict=True):
            totals[owner] += _ball(words)
        return totals

    def _scaled(self, sums: Sums) -> Sums:
        """The kernel reads with entries of at most 1."""
        for output in np.flatnonzero(self._sizes != 1).tolist():
            for balls in sums:
                balls[output] *= self._sizes.item(output)
        return sums

    def _schedule(self, run: Run, index: int) -> arb:
        """Gives the kernel a horizon's weights, and returns a bound on those that are left out."""
        horizon, (first, last) = self._horizons[index], self._spans[index]
        with working_precision(_WEIGHT_BITS + self._steps.bit_length()):
            if horizon.slots or horizon.is_averaged:
                first, weights, omitted, flat = horizon.schedule(self._rate, self._tail_bits)
                run.schedule(index, first, list(map(_words, weights)), flat)
                return omitted
            mean = self._rate * horizon.t
            weight, omitted = horizon.poisson_ends(mean, first, last)
            run.poisson_schedule(index, first, last, _words(weight), words_of(int(mean.q), int(mean.p)))
            return omitted

    def _advance(self, run: Run, words: int, may_stop: bool) -> float | None:
        """Takes all steps; or stops before any weight, reads the vector, and gives its relative error."""
        generator, done = self._generator, 0
        enough = min(self._allowed, max(self._allowed / 16, 4 * self._counts.error(words)))
        stride = int(
            min(max(1e7 / (len(generator.sources) + self._readouts.outputs * len(self._spans)), 1), _SLICE)
        )
        while done < self._steps:
            count, began = min(stride, self._steps - done), time.monotonic()
            run.advance(count)
            done += count
            checkpoint(done / self._steps)
            if may_stop and done < self._unread:
                error = self._counts.error_if_stopped(words, done, run.change(generator.absorbed))
                if error <= enough:
                    run.schedule(len(self._spans), done, [words_of(1, 1)])
                    run.advance(1)
                    return error
                if self._settles and done > 3 * self._settles:
                    self._settles, self._foreseen = None, math.inf
                    raise Unsettled
            if time.monotonic() - began < 2e-4 and stride < max(done / 8, _SLICE):
                stride *= 2
        return None


def _cells(matrix: Sparse, divisors: Any) -> Cells:
    """The matrix with its entries divided. Each distinct quotient is converted once."""
    if isinstance(divisors, np.ndarray):
        if not (divisors != 1).any():
            return _cells(matrix, 1)
        pairs: dict[tuple[Any, Any], int] = {}
        listed = zip(matrix.entries.tolist(), divisors.tolist(), strict=True)
        kinds = np.array([pairs.setdefault(pair, len(pairs)) for pair in listed])
        table = [_quotient(*pair) for pair in pairs]
    else:
        kinds, entries = matrix.distinct()
        table = [_quotient(entry, divisors) for entry in entries]
    sources, targets, kinds = (np.ascontiguousarray(x, dtype=np.int64) for x in (*matrix[:2], kinds))
    return Cells(sources, targets, kinds, table, matrix.outputs)


def _quotient(top: Any, bottom: Any) -> Words:
    if type(top) is int and type(bottom) is int:
        return words_of(top, bottom)
    ratio = fmpq(top) / bottom
    return words_of(int(ratio.p), int(ratio.q))


def _words(weight: arb) -> Words:
    if weight.rel_accuracy_bits() < 170:
        raise KernelFailure
    mantissa, exponent = weight.mid().man_exp()
    w0, w1, w2, own = words_of(int(mantissa), 1)
    return w0, w1, w2, float(int(own) + int(exponent))


def _ball(words: Words) -> arb:
    w0, w1, w2, exponent = words
    if not (w0 == 0 or (1 <= w0 <= 2 and math.isfinite(w1 + w2))):
        raise KernelFailure
    if -700 < exponent < 700:  # then only a word that is far too small to matter can underflow
        scale = math.ldexp(1, int(exponent))
        return arb(w0 * scale) + w1 * scale + w2 * scale if w1 else arb(w0 * scale)
    return (arb(w0) + w1 + w2) * arb((1, int(exponent))) if w0 else arb(0)
