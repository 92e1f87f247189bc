"""The stationary weights of a large irreducible chain: guessed in doubles, and proven from exact residuals.

Scale the rates out of state i by d_i, to integers w_ij with the sum e_i. Take out a state k. The weights are
d_i u_i, where u_k = 1 and Mu = b: M has e_i on its diagonal and -w_ji off it, and b_i = w_ki. If z > 0 and
Mz >= s > 0 in every entry, then M is a nonsingular M-matrix, and its inverse has no negative entry (Berman
and Plemmons 1994, Theorem 6.2.3, I27). So any x lies within z max|b - Mx|/s of u, in every entry.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array, Sparse, objects
from exactqueue.markov.stationary.graphs import Band
from exactqueue.numeric.context import extra_precision, truncation_bits
from exactqueue.numeric.limits import checkpoint, require_work
from exactqueue.numeric.series.remainders import signed_rest

_WORD = 60
_COMMON_BITS = 256
_TOLERANCE = 1e-11
_RARE = 1e-3
_TRIES = 3

Solver = Callable[[Array, float], Array]
"""From b and a relative tolerance to x."""


class Function(NamedTuple):
    """The sum of the positive rational `values` at their `states`, which may repeat."""

    states: Array
    values: Array


class Unproven(Exception):
    """Doubles cannot solve this chain. `likely` is a state that the failed attempt found often."""

    def __init__(self, likely: int | None = None) -> None:
        self.likely = likely


class Scaled(NamedTuple):
    """Each state's d and e, and each jump's w."""

    units: Array
    exits: Array
    weights: Array

    @classmethod
    def of(cls, chain: FiniteChain) -> "Scaled":
        tops, bottoms = objects([int(r.p) for r in chain.rates]), objects([int(r.q) for r in chain.rates])
        starts, common = np.searchsorted(chain.sources, np.arange(chain.size)), 1
        for bottom in set(bottoms[np.unique(chain.kinds)].tolist()):
            if (common := math.lcm(common, bottom)).bit_length() > _COMMON_BITS:
                units = np.lcm.reduceat(bottoms[chain.kinds], starts)
                weights = tops[chain.kinds] * (units[chain.sources] // bottoms[chain.kinds])
                break
        else:
            units, weights = objects([common] * chain.size), (tops * (common // bottoms))[chain.kinds]
        return cls(units, np.add.reduceat(weights, starts), weights)


def proven(chain: FiniteChain, band: Band, preferred: int | None = None) -> "Weights":
    """M is well conditioned if k is entered often. `preferred` is a k that leaves a simpler matrix."""
    from scipy.sparse import csr_array, identity

    from exactqueue.markov.stationary import guesses  # loads SciPy

    scaled = Scaled.of(chain)
    chances = (scaled.weights / scaled.exits[chain.sources]).astype(float)
    places = chain.targets.astype(np.int32), chain.sources.astype(np.int32)
    steps = csr_array((chances, places), shape=(chain.size, chain.size))
    with np.errstate(all="ignore"):
        flow = guesses.flows(steps)
    taken: int | None = int(flow.argmax())
    if preferred is not None and flow[preferred] > _RARE:
        taken = preferred
    tried: set[int] = set()
    while taken is not None and taken not in tried and len(tried) < _TRIES:
        tried.add(taken)
        others = (np.arange(chain.size) != taken).astype(float)
        matrix = identity(chain.size, format="csr") - steps.multiply(others).multiply(others[:, None])
        try:
            return Weights(chain, scaled, taken, guesses.ladder(matrix.tocsr(), band))
        except Unproven as failure:
            taken = failure.likely
    raise Unproven


class Weights:
    """x is `_x` over 2**`_shift`, and b - Mx is `_residual` over the same. In each vector entry k is idle."""

    def __init__(self, chain: FiniteChain, scaled: Scaled, taken: int, ladder: Iterator[Solver]) -> None:
        self._scaled, self._taken, self._ladder = scaled, taken, ladder
        inner = (chain.sources != taken) & (chain.targets != taken)
        self._inflow = Sparse(
            chain.sources[inner], chain.targets[inner], scaled.weights[inner], chain.size, chain.size
        ).product(int)
        self._exit_bits = max(scaled.exits.tolist()).bit_length()
        self._seconds_a_round, self._rounds = 0.0, 0
        self._certify()
        self._x, self._residual = objects([0] * chain.size), objects([0] * chain.size)
        self._x[taken], self._shift, leaving = 1, 0, chain.sources == taken
        np.add.at(self._residual, chain.targets[leaving], scaled.weights[leaving])
        self._largest = max(self._residual.tolist())

    def _times_matrix(self, vector: Array) -> Array:
        product: Array = self._scaled.exits * vector - self._inflow(vector)
        return product

    def _guess(self, sides: Array, tolerance: float) -> Array | None:
        """Integers u with Mu near sides * 2**(_exit_bits + _WORD), for sides of about 1 at most."""
        checkpoint()
        with np.errstate(all="ignore"):
            self._latest = flows = self._solver(sides, tolerance)
        flows[self._taken] = 0
        if not 0 < (largest := np.abs(flows).max()) < 2.0**_WORD:
            return None
        exponent = math.frexp(largest)[1]
        words = np.ldexp(flows, _WORD - exponent).astype(np.int64).astype(object)
        found: Array = (words << max(self._exit_bits + exponent, 0)) // self._scaled.exits
        return found

    def _certify(self) -> None:
        """Finds z and s."""
        ones, likely = (np.arange(len(self._scaled.exits)) != self._taken), None
        for solver in self._ladder:
            self._solver: Solver = solver
            if (z := self._guess(ones.astype(float), 0.1 / math.sqrt(len(ones)))) is not None:
                self._z: Array = z
                self._least: int = min(self._times_matrix(z)[ones].tolist())
                if self._least > 0 and min(z[ones].tolist()) > 0:
                    return
            if np.abs(self._latest).max() > 1e12:  # k is rare, and no other solver would do better
                likely = int(np.abs(self._latest).argmax())
                break
        raise Unproven(likely)

    def _refine(self) -> None:
        """One correction, which is kept only if the exact residual falls."""
        began, bits = time.process_time(), self._exit_bits + _WORD
        shift = bits - self._largest.bit_length()
        up, down = max(shift, 0), max(-shift, 0)
        residual = self._residual << up
        sides = np.ldexp((residual >> (self._exit_bits + down)).astype(float), -_WORD)
        while True:
            if (change := self._guess(sides, _TOLERANCE)) is not None:
                change = change << down if down else change
                rest = residual - self._times_matrix(change)
                if (largest := max(map(abs, rest.tolist()))) < (self._largest << up) >> 3:
                    break
            if (solver := next(self._ladder, None)) is None:
                raise Unproven
            self._solver = solver
        self._x, self._residual, self._largest = (self._x << up) + change, rest, largest
        self._shift, self._rounds = self._shift + up, self._rounds + 1
        self._seconds_a_round = time.process_time() - began

    @property
    def _accuracy(self) -> float:
        """About -log2 of the factor of z in the bound."""
        return (
            self._shift + self._least.bit_length() - self._largest.bit_length() if self._largest else math.inf
        )

    def totals(self, functions: Sequence[Function]) -> list[arb]:
        """The sum of each function times the weights, to the relative accuracy of `truncation_bits`."""
        bits, found = truncation_bits(), dict[int, arb]()
        with extra_precision(len(self._x).bit_length() + 4):
            factors = [_balls(f.values) * self._scaled.units[f.states] for f in functions]
            spreads = [arb(np.dot(c, self._z[f.states])) for c, f in zip(factors, functions, strict=True)]
            wanted = min(self._accuracy + 1, bits + self._least.bit_length()) if not self._rounds else 0
            while len(found) < len(functions):
                self._reach(wanted)
                scale, error, lacking = arb((1, -self._shift)), arb(fmpq(self._largest, self._least)), 0.0
                for i, (states, _) in enumerate(functions):
                    if i not in found:
                        middle, radius = arb(np.dot(factors[i], self._x[states])), error * spreads[i]
                        if not radius > abs(middle) * arb((1, -bits)):
                            found[i] = (middle + signed_rest(radius)) * scale
                        elif middle > 0 and 4 * radius < middle:
                            lacking = max(lacking, bits + float((radius / middle).log()) / math.log(2) + 2)
                        else:
                            lacking = max(lacking, bits, self._shift / 4)
                wanted = self._accuracy + lacking
        return [found[i] for i in range(len(functions))]

    def enclosure(self) -> tuple[list[int], list[int], int, int]:
        """x, z, max|b - Mx| and s, with x and the residual over one power of two."""
        return self._x.tolist(), self._z.tolist(), self._largest, self._least

    def _reach(self, accuracy: float) -> None:
        while self._accuracy < accuracy:
            before = self._accuracy
            self._refine()
            rounds = self._rounds + (accuracy - before) / max(self._accuracy - before, 1)
            memory = len(self._x) * (self._shift + max(accuracy - self._accuracy, 0)) / 3
            require_work(rounds * self._seconds_a_round, "the refinement of a linear system", memory)


def _balls(values: Array) -> Array:
    """Most values are one of a few objects."""
    listed = values.tolist()
    balls = {key: arb(value) for key, value in dict(zip(map(id, listed), listed, strict=True)).items()}
    return objects(list(map(balls.__getitem__, map(id, listed))))
