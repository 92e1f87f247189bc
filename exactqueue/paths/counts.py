"""Counts of lattice paths, as exact integers (Mohanty 2007, counting results 1 and 2)."""

import math
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_poly

from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, require_work, watched

METHODS = ("formula", "grid")
_WORD = 2**32  # C's unsigned long has 32 bits on Windows


def binomial_bits(n: int, k: int) -> float:
    """An upper estimate of the length of C(n, k)."""
    k = min(k, n - k)
    return 1.0 if k <= 0 else min(rough(n), rough(k) * (math.log2(n) - math.log2(k) + 1.45))


def binomial(n: int, k: int) -> fmpz:
    """C(n, k), and 0 unless 0 <= k <= n. The caller answers for its size."""
    if not 0 <= k <= n:
        return fmpz(0)
    k = min(k, n - k)
    if n < _WORD:
        return fmpz.bin_uiui(n, k)
    return fmpz(n - k + 1).rising(k) // fmpz.fac_ui(fmpz(k))


def _binomial_seconds(bits: float) -> float:
    return float(2e-6 + 1e-8 * bits**1.2)


class Walk(NamedTuple):
    """The walks from `start` with `ups` steps of +`up` and `downs` steps of -`down`, in any order."""

    start: int
    ups: int
    downs: int
    up: int
    down: int

    @property
    def steps(self) -> int:
        return self.ups + self.downs

    @property
    def end(self) -> int:
        return self.start + self.ups * self.up - self.downs * self.down

    def backwards(self) -> "Walk":
        return Walk(self.end, self.downs, self.ups, self.down, self.up)

    def in_lowest_terms(self) -> "Walk":
        """start + g z > 0 if and only if ceil(start/g) + z > 0."""
        common = math.gcd(self.up, self.down)
        return Walk(-(-self.start // common), self.ups, self.downs, self.up // common, self.down // common)

    @property
    def steps_at_risk(self) -> int:
        """After this many steps, no order of the steps can be at 0 or below."""
        return self.downs + (self.downs * self.down - self.start) // self.up


def positive_walks(walk: Walk, method: str | None = None) -> tuple[fmpz, str]:
    """How many of the walks stay above 0, both ends included, and the method that counted them."""
    if min(walk.start, walk.end) <= 0 or min(walk.ups, walk.downs) < 0:
        return fmpz(0), method or "formula"
    walk = walk.in_lowest_terms()
    bits = binomial_bits(walk.steps, walk.downs)
    by_division = walk.steps >= _WORD
    require_work((1 + 4 * by_division) * _binomial_seconds(bits), "a count of this length", memory=4 * bits)
    if method != "grid":
        if walk.start > walk.downs * walk.down or walk.end > walk.ups * walk.up:
            return binomial(walk.steps, walk.downs), "formula"
        if walk.up == walk.down:
            touching = binomial(walk.steps, walk.downs - walk.start)
            return binomial(walk.steps, walk.downs) - touching, "formula"
        if 1 in (walk.up, walk.down):
            return _rising_by_ones(walk if walk.up == 1 else walk.backwards()), "formula"
        if method == "formula":
            raise InputError(
                "There is no closed form here: it needs one step size that divides the other, that is "
                "a slope of k or 1/k. Use the method grid, or leave the method out."
            )
    return _grid(min(walk, walk.backwards(), key=lambda way: way.steps_at_risk), bits), "grid"


def ballot_paths(a: int, b: int, slope: fmpq, method: str | None = None) -> tuple[fmpz, str]:
    """With slope = p/q, qx - py is a walk that goes to q first and must then stay above 0."""
    if a == b == 0:
        return fmpz(1), method or "formula"
    if slope == 0:  # any slope below 1/b also asks only for x >= 1
        slope = fmpq(1, b + 1)
    return positive_walks(Walk(int(slope.q), a - 1, b, int(slope.q), int(slope.p)), method)


def _rising_by_ones(walk: Walk) -> fmpz:
    """The count for up = 1, from s to e with d steps of -H among n:

        sum_j (-1)^j C(s-1-Hj, j) e/N C(N, d-j),    N = n + s - (H+1)j.

    e/N C(N, d-j) is the ballot number of walks from 0. Inclusion and exclusion over the j places where
    their first steps go down leaves those that begin by climbing straight to s.
    """
    start, fall, downs = walk.start, walk.down, walk.downs
    terms = min((start - 1) // (fall + 1), downs) + 1
    bits = binomial_bits(walk.steps + start, downs) + binomial_bits(start, min(terms, start // 2))
    by_ratios = fall < downs
    ratio_words = 1 + rough(fall) * walk.steps.bit_length() / 32
    each = 5e-6 + 1e-10 * bits * ratio_words**0.7 if by_ratios else 2 * _binomial_seconds(bits)
    require_work(_binomial_seconds(bits) + rough(terms) * each, "this count", memory=4 * bits)

    total, product = fmpz(0), fmpz(0)
    for j in watched(range(terms)):
        top, length = start - 1 - fall * j, walk.steps + start - (fall + 1) * j
        if j and by_ratios:
            gained = fmpz(top - j + 1).rising(fall + 1) * fmpz(length - downs + j + 1).rising(fall)
            lost = fmpz(top + 1).rising(fall) * fmpz(length + 1).rising(fall + 1)
            product = product * (gained * (downs - j + 1)) // (lost * j)
        else:
            product = binomial(top, j) * binomial(length, downs - j)
        total += product * ((-1) ** j * walk.end) // length
    return total


def _grid(walk: Walk, bits: float) -> fmpz:
    """Step the counts, indexed by the steps down so far, while 0 is in reach; binomials do the rest."""
    steps = min(max(walk.steps_at_risk, 0), walk.steps)
    width = rough(min(walk.ups, walk.downs, steps) + 1)
    seconds = rough(steps) * (2e-6 + width * (2e-8 + 1e-11 * bits))
    finish = width * (_binomial_seconds(bits) + ball_seconds(1, bits)) if steps < walk.steps else 0
    require_work(seconds + finish, "filling the grid of counts", memory=width * (16 + bits / 2))

    row, fewest = fmpz_poly([1]), 0
    for done in watched(range(1, steps + 1)):
        row += row.left_shift(1)
        if done - fewest > walk.ups:
            row, fewest = row.right_shift(1), fewest + 1
        most = min((walk.start - 1 + done * walk.up) // (walk.up + walk.down), walk.downs, done)
        row = row.truncate(most - fewest + 1)
    left = walk.steps - steps
    return sum(
        (row[k] * binomial(left, walk.downs - fewest - k) for k in watched(range(row.length()))), fmpz(0)
    )
