"""A few digits for any law: the wait lies between those of two queues on a lattice. See `lattice` for K.

Draw independent uniform U_i. While U_i < K(0), add the x at which K falls to U_i. The sum has the law of the
wait, and a larger K adds more terms and larger ones. So curves below and above K that fall, and are linear on
cells, bound the tail T. The width falls as the square of the step.
"""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import accumulate, pairwise
from operator import mul

from flint import arb, arb_poly, fmpq

from exactqueue.models._mg1.times.lattice import differences, lost_bits, solved
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import GUARD_BITS, Value, truncation_bits, working_precision
from exactqueue.numeric.costs.estimates import rough_ball, rough_bits, smallness_bits
from exactqueue.numeric.enclosure import Enclosure
from exactqueue.numeric.errors import out_of_reach
from exactqueue.numeric.exact import rational
from exactqueue.numeric.limits import ball_seconds, checkpoint, current_limits, require_work
from exactqueue.numeric.rounding import BITS_PER_DIGIT
from exactqueue.numeric.series.power_series import product, series_memory
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

_FEWEST_CELLS = 256
_CELLS_PER_SECOND_OF_LIMIT = 110
_TIE_BITS = 5
_MOST_DEPTH = 1000


def _above(curve: list[arb]) -> list[arb]:
    """K is convex, so its chords lie above it."""
    return list(accumulate((point.upper() for point in curve), min))


def _below(curve: list[arb], slopes: list[arb]) -> list[arb]:
    """`slopes` are h times the size of K's slope just after each point.

    A chord is at most a quarter of the change in those above K, so each point is lowered by that much of both
    its cells. The first cell keeps the load, and stays under the tangent at 0. A point that is negative
    cannot simply be raised to 0, as that lifts the cell before it. So the curve is 0 from one point earlier.
    """
    gaps = [positive_rest(change / 4).upper() for change in differences(slopes)]
    lowered = [curve[0], (curve[0] - slopes[0]).min(curve[1] - gaps[1])]
    lowered += [curve[k] - gaps[k - 1].max(gaps[k]) for k in range(2, len(gaps))]
    points = list(accumulate((point.lower() for point in lowered), min))
    return [point if following >= 0 else arb(0) for point, following in pairwise(points)]


class _Side:
    """The queue of one such curve."""

    def __init__(self, curve: list[arb]) -> None:
        self._load, self._drops = curve[0], differences(curve)
        self._flow, cdf = solved(self._load, self._drops)
        self.tails = [1 - value for value in cdf]
        self.falls = differences(self.tails)

    @cached_property
    def bends(self) -> list[arb]:
        """How far T is from its chord in each cell: an eighth of the second derivative in u.

        That is G times the series of h f, for the density f. And f(x) = (1 - load) k(x) + the integral of
        k(x - w) f(w), where h k is c_(j-i) or c_(j-i-1) for x in cell j and w in cell i.
        """
        count, drops = len(self.falls), self._drops
        steepest = arb_poly([a.max(b) for a, b in pairwise([arb(0), *drops])])
        density = product(arb_poly(self.falls), steepest, count) + arb_poly(drops) * (1 - self._load)
        bends = product(arb_poly([abs(x) for x in self._flow.coeffs()]), density, count)
        return [bends[k] / 8 for k in range(count)]


class Bracket:
    """Bounds on the tail of the wait or the sojourn, up to `horizon`."""

    def __init__(self, traffic: Traffic, horizon: fmpq, cells: int, with_service: bool, depth: float) -> None:
        self._law, self._step, self._with_service = traffic.law, horizon / cells, with_service
        self._bits = 48 + int(depth + lost_bits(traffic, cells))
        steps = 100 + (0 if self._law.atoms() else self._law.partial_steps)
        require_work(
            ball_seconds(cells * steps, self._bits), "a lattice", 2 * series_memory(cells, self._bits)
        )
        with working_precision(self._bits):
            tails, excesses = self._law.on_lattice(fmpq(0), self._step, cells + 5)
            rate, rate_in_cell = arb(traffic.arrival), arb(traffic.arrival * self._step)
            curve = [rate * excess for excess in excesses]
            lower = _below(curve, [rate_in_cell * tail for tail in tails])
            self._sides = _Side(lower), _Side(_above(curve)[: len(lower)])

    def tail(self, t: fmpq) -> arb:
        """A sojourn exceeds t with the chance E T(t - S), where T = 1 below 0.

        On the chords, by parts, that is T(t) + (1 - T(0)) P(S > t) + the integral of -T'(v) P(S > t - v).
        """
        checkpoint()
        cell, ends = int((t / self._step).floor()), []
        u = t / self._step - cell
        with working_precision(self._bits):
            if self._with_service:
                tails, excesses = self._law.on_lattice(u * self._step, self._step, cell + 1)
                chances = differences([arb(1), *tails])[::-1]
                areas = differences([arb(self._law.moment(1)), *excesses])[::-1]
            for side in self._sides:
                value = side.tails[cell] - u * side.falls[cell]
                if self._with_service:
                    value += (1 - side.tails[0]) * tails[-1] + sum(map(mul, side.falls, areas)) / self._step
                    value += signed_rest(sum(map(mul, side.bends, chances)))
                elif u:
                    value += signed_rest(side.bends[cell])
                ends.append(value)
            return ends[0] + positive_rest(ends[1] - ends[0])


def _most_cells(traffic: Traffic) -> int:
    """A lattice takes about a hundredth of the limit on work, since each digit costs three times the last."""
    cells = _CELLS_PER_SECOND_OF_LIMIT * min(current_limits().work, 1e6) / (1 if traffic.law.atoms() else 4)
    return int(max(cells, 4 * _FEWEST_CELLS))


def _first_cells(traffic: Traffic, t: fmpq) -> int:
    """A wait of t has about t/mean services in it, and 1/(1 - load) terms."""
    needed = max(rough_ball(20 / (1 - traffic.load)), rough_ball(2 * t / traffic.mean), _FEWEST_CELLS)
    if needed > 4 * _most_cells(traffic):
        raise out_of_reach(0)
    return min(math.ceil(needed), _most_cells(traffic))


def _refined(enclose: Callable[[int], Value], cells: int, most: int) -> Value:
    """Ever finer lattices, until the digits that the precision loop has come for are in the ball."""
    digits = max(int((truncation_bits() - GUARD_BITS) / BITS_PER_DIGIT), 1)
    while isinstance(ball := enclose(cells), arb):
        accuracy = rough_bits(ball.mid() / ball.rad()) - 1 if ball > 0 else 0
        if accuracy > 1 and len(set(Enclosure.of(ball, 256).decimals(digits))) == 1:
            break
        reach = int((accuracy + 2 * math.log2(most / cells) - _TIE_BITS) / BITS_PER_DIGIT)
        if reach < digits and (accuracy > 4 or cells == most):
            raise out_of_reach(max(reach, 0))
        if cells == most:
            break
        growth = 2 ** ((digits * BITS_PER_DIGIT + 1 - accuracy) / 2) if accuracy > 4 else 4
        cells = min(math.ceil(cells * max(growth, 2)), most)
    return ball


def share(traffic: Traffic, t: fmpq, tail: bool, with_service: bool) -> Value:
    depth = 40

    def enclose(cells: int) -> arb:
        """The rounding is absolute, so a tiny tail takes more bits."""
        nonlocal depth
        later = Bracket(traffic, t, cells, with_service, depth).tail(t)
        while tail and depth < _MOST_DEPTH and later < arb((1, -depth)):
            depth *= 2
            later = Bracket(traffic, t, cells, with_service, depth).tail(t)
        return later if tail else 1 - later

    return _refined(enclose, _first_cells(traffic, t), _most_cells(traffic))


class Quantile:
    """It is at least `low`, and at most `high`. The level is above the chance of a time of 0."""

    def __init__(self, traffic: Traffic, level: fmpq, with_service: bool) -> None:
        self._traffic, self._late, self._with_service = traffic, 1 - level, with_service
        self.low, self.high = fmpq(0), rational(rough_ball(traffic.mean / (1 - traffic.load))) or fmpq(1)
        while True:
            self._cells = _first_cells(traffic, self.high)
            if self._bracket(self._cells).tail(self.high) <= self._late:
                break
            self.high *= 2
        self.narrowed(self._cells)

    def _bracket(self, cells: int) -> Bracket:
        depth = smallness_bits(self._late) + smallness_bits(1 - self._late)
        return Bracket(self._traffic, self.high, cells, self._with_service, depth)

    def narrowed(self, cells: int) -> Value:
        """Bisection on each side of the points that the lattice cannot place. Atoms are tried first."""
        if self.low == self.high:
            return self.high
        bracket, traffic = self._bracket(cells), self._traffic
        atoms = traffic.law.atoms() if self._with_service else []
        open_: list[fmpq] = []
        for _ in range(200):
            atoms = [atom for atom in atoms if self.low < atom[1] <= self.high and atom[1] not in open_]
            gaps = [(self.low, min(open_, default=self.high)), (max(open_, default=self.low), self.high)]
            start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
            inside = [atom for atom in atoms if start < atom[1] <= end or len(atoms) < 3]
            if not inside and 16 * (end - start) < self.high - self.low:
                break
            chance, t = inside[len(inside) // 2] if inside else (fmpq(0), (start + end) / 2)
            if (later := bracket.tail(t)) > self._late:
                self.low = t
            elif not later <= self._late:
                open_.append(t)
            elif chance and later + chance * (1 - traffic.load) > self._late:
                self.low = self.high = t
                return t
            else:
                self.high, atoms = t, [atom for atom in atoms if atom[1] < t]
            open_ = [x for x in open_ if self.low < x < self.high]
        return self.low + positive_rest(self.high - self.low)

    def refined(self) -> Value:
        return _refined(self.narrowed, self._cells, _most_cells(self._traffic))
