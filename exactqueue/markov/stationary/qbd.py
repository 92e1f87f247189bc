"""The limit law of a quasi-birth-death process: any finite part, and above it levels that repeat.

Let L be the finite part's top level. Watched only up to L the chain is finite, and its trips above have the
rates up G. The row of level L + i is x_L R^i, with R = up N and N = (-local - up G)^-1.

Every entry of G, N, R and (I - R)^-1 that is 0 is an exact 0, from the patterns. So the graph of the finite
chain is known, and sums of products of these entries have no negative term and keep their relative accuracy.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import arb_mat, ctx, fmpq, fmpq_mat

from exactqueue.markov.states import reached
from exactqueue.markov.stationary.g_matrix import (
    Blocks,
    as_fractions,
    closure,
    columns,
    g_matrix,
    masked,
    pattern_of,
    reduction_bits,
    reduction_products,
)
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.rationals import stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import require_work
from exactqueue.numeric.matrices import (
    Matrix,
    identity,
    inverse,
    matrix,
    product_seconds,
    row_sums,
    stationary_row,
    times_power,
    total,
)

_MOST_PHASES_IN_FRACTIONS = 16


class Drift(NamedTuple):
    """The mean rates up and down at high levels, in one closed class of the phases."""

    phases: list[int]
    up: fmpq
    down: fmpq


def require_phases(count: int, load: fmpq | None = None) -> None:
    seconds = reduction_products(load or fmpq(0)) * product_seconds(count)
    require_work(seconds, f"levels with {count:,} phases", 24 * count**2 * (50 + ctx.prec / 8))


def drifts(blocks: Blocks) -> list[Drift]:
    """In fractions. Every rise ends if down is the greater in each class, since the phase ends in one."""
    require_phases(blocks.local.nrows())
    generator = blocks.down + blocks.local + blocks.up
    reach, ups, downs = closure(pattern_of(generator)), row_sums(blocks.up), row_sums(blocks.down)
    found = []
    for own in dict.fromkeys(reach):
        phases = columns(own)
        if all(reach[j] == own for j in phases):
            law = stationary_row(matrix([generator[i, j] for j in phases] for i in phases))
            found.append(Drift(phases, *(total(law * matrix([x[i]] for i in phases)) for x in (ups, downs))))
    return found


def _sharp(value: Value) -> Value:
    return fmpq(0) if value == 0 else value


class GeometricTail:
    """`stays` is N, `ratio` is R, and `sums` is (I - R)^-1, of a stable process. `row` is x_L."""

    def __init__(self, blocks: Blocks, g: Matrix) -> None:
        self.trips = blocks.up * g
        moves = blocks.local + self.trips
        self.stays = masked(inverse(-moves), closure(pattern_of(moves)))
        self.ratio = blocks.up * self.stays
        self.sums = masked(inverse(identity(g.nrows()) - self.ratio), closure(pattern_of(self.ratio)))
        self._squares = {True: [self.ratio], False: [arb_mat(self.ratio)]}

    def above(self, row: Matrix, levels: int) -> Matrix:
        """The row of level L + levels."""
        size = self.ratio.nrows()
        require_work(levels.bit_length() * product_seconds(size), "so high a state")
        is_exact = isinstance(self.ratio, fmpq_mat) and stays_exact(
            levels * sum(map(height, self.ratio.entries())), size**2
        )
        return times_power(row, self._squares[is_exact], levels)

    def polynomial_sum(self, row: Matrix, values: Sequence[Sequence[fmpq]]) -> Value:
        """The sum above level L of a function that is a polynomial of the level in each phase.

        values[i] has it at level L + 1 + i, for i up to the degree. By Newton's formula it is the sum of
        binom(i, k) times its k-th difference, and the sum over i of binom(i, k) R^i is R^k (I - R)^-(k+1).
        """
        found: Value = fmpq(0)
        differences = [matrix([x] for x in own) for own in values]
        while differences:
            row = row * self.ratio * self.sums
            found += _sharp(total(row * differences[0]))
            differences = [later - earlier for earlier, later in pairwise(differences)]
        return found


class LevelLaw:
    """The limit law from state 0. It holds balls, so it serves one precision.

    `rows` has the positive rates between distinct states of the finite part. `top` gives the state of level L
    for each phase that it has, and those include the phases that a trip may end in. The steps up from L, and
    all steps above L, follow `blocks`. `load` is the greatest ratio of up to down in `drifts`, and below 1.
    """

    def __init__(
        self, rows: Sequence[Mapping[int, fmpq]], top: Mapping[int, int], blocks: Blocks, load: fmpq
    ) -> None:
        self._top, self._phases, self._lost = top, blocks.local.nrows(), reduction_bits(load)
        with extra_precision(self._lost):
            require_phases(self._phases, load)
            g = g_matrix(blocks)
            exact = as_fractions(blocks, g) if self._phases <= _MOST_PHASES_IN_FRACTIONS else None
            self._tail = GeometricTail(blocks, g if exact is None else exact)
            self.classes, self.chances = self._solved(self._censored(rows))
            """The closed classes of the finite part, and the positive probabilities of its states."""
            self._row = self._top_row(self.chances)

    def _censored(self, rows: Sequence[Mapping[int, fmpq]]) -> list[Mapping[int, Value]]:
        found: list[Mapping[int, Value]] = list(rows)
        trips, possible = self._tail.trips, pattern_of(self._tail.trips)
        for i, state in self._top.items():
            found[state] = row = dict[int, Value](rows[state])
            for j in columns(possible[i] & ~(1 << i)):
                row[self._top[j]] = row.get(self._top[j], 0) + trips[i, j]
        return found

    def _top_row(self, chances: Mapping[int, Value]) -> Matrix:
        return matrix([[chances.get(self._top.get(i, -1), 0) for i in range(self._phases)]])

    def _solved(self, rows: list[Mapping[int, Value]]) -> tuple[list[list[int]], dict[int, Value]]:
        """Each class is scaled with its own tail, and then weighs by the chance of ending in it."""
        from exactqueue.markov.finite import FiniteChain  # these load NumPy
        from exactqueue.markov.stationary.elimination import class_law
        from exactqueue.markov.stationary.graphs import closed_classes

        one, chances = fmpq(1), dict[int, Value]()
        graph = FiniteChain.of(len(rows), ((i, j, one) for i, row in enumerate(rows) for j in row))
        classes = [own.tolist() for own in closed_classes(graph)]
        for states, weight in zip(classes, _endings(rows, classes), strict=True):
            if weight is not None:
                law = dict(zip(states, class_law(rows, states), strict=True))
                factor = weight / (1 + self._tail.polynomial_sum(self._top_row(law), [[one] * self._phases]))
                chances.update((state, chance * factor) for state, chance in law.items())
        return classes, chances

    def between(self, levels: range) -> Value:
        """The probability of the levels L + i, for i in this range."""
        with extra_precision(self._lost + levels.stop.bit_length()):
            first = self._tail.above(self._row, levels.start)
            if levels.stop == levels.start + 1:
                return _sharp(total(first))
            return _sharp(total((first - self._tail.above(first, len(levels))) * self._tail.sums))

    def above_top(self, values: Sequence[Sequence[fmpq]]) -> Value:
        """See `GeometricTail.polynomial_sum`."""
        with extra_precision(self._lost):
            return self._tail.polynomial_sum(self._row, values)


def _endings(rows: Sequence[Mapping[int, Value]], classes: list[list[int]]) -> list[Value | None]:
    """The chance of ending in each class from state 0, or None where that is 0.

    Let each class be one state, which leads back to 0 at rate 1. Its limit share is in that proportion.
    """
    from exactqueue.markov.stationary.elimination import class_law

    heads = {state: own[0] for own in classes for state in own}
    if 0 in heads or len(classes) == 1:
        return [fmpq(1) if own[0] == heads.get(0, own[0]) else None for own in classes]
    renewed: list[dict[int, Value]] = [{0: fmpq(1)} if i in heads else {} for i in range(len(rows))]
    for i, row in enumerate(rows):
        for j, rate in () if i in heads else row.items():
            renewed[i][heads.get(j, j)] = renewed[i].get(heads.get(j, j), 0) + rate
    states = sorted(reached([0], renewed.__getitem__))
    law = dict(zip(states, class_law(renewed, states), strict=True))
    whole = sum(law.get(own[0], 0) for own in classes)
    return [law[own[0]] / whole if own[0] in law else None for own in classes]
