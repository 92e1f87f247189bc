"""A rare passage by time t, on the few states that matter to it, scaled so that absolute errors are relative.

Let z be 1 in the goal and positive elsewhere, with Qz <= 1.5 z/t. It is guessed by one solve in doubles, and
the inequality is checked. Then from state i the goal is reached in time with a chance of at most e^1.5 z_i.

Multiply the mass of state i by 2^(e_i) <= z_i < 2^(e_i + 1). The generator of these scaled masses has the
rates q_ij 2^(e_j - e_i). Some states are dropped, and the scaled mass that enters them goes to `escaped`.
The numbers z_i 2^(-e_i), and 1 in the sinks, lie in [1, 2) and obey the same inequality for that generator.
So up to time t its exponential has a 1-norm below 2 e^1.5 < 9, and any scaled mass that is dropped, or is
wrong, changes the scaled chance by at most 9 times its size. Which states are kept decides only the width.

Momentum does not bear a strong drift. So a first stage, which needs none, lasts until the rush from the
start is over, and the second begins from the law at that time.
"""

from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.generator import Generator, Start
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.sparse import Array, Sparse
from exactqueue.markov.stationary.graphs import narrow_band
from exactqueue.markov.transient.methods import Methods
from exactqueue.numeric.context import extra_precision
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import checkpoint, current_limits, watched
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

_GROWTH = 9
_LEAST = 2.0**-900
_RARE = 2.0**-16
_FEWEST_STEPS, _MOST_STEPS = 1e4, 1e12


class Pruning(NamedTuple):
    """The e_i, the length of the first stage, and marks of the states that each stage keeps."""

    generator: Generator
    t: fmpq
    exponents: Array
    rush: fmpq
    early: Array
    late: Array

    @classmethod
    def find(cls, generator: Generator, t: fmpq, bits: int, seconds: float) -> "Pruning | None":
        """None if the passage is not rare, or if the search would take much of `seconds`."""
        mean = rough(generator.rate * t)
        if generator.leaks or not generator.is_integral or not _FEWEST_STEPS < mean < _MOST_STEPS:
            return None
        step, start = generator.uniformized, np.zeros(generator.size)
        start[generator.start.indices] = list(map(rough, generator.start.masses))
        with np.errstate(all="ignore"):
            matrix = step.csr((step.entries / generator.scale).astype(float))
            if (solve := _resolvent(generator, matrix, mean, seconds / 3)) is None:
                return None
            count = generator.absorbed
            z = np.append(solve(matrix[[count]].toarray()[0, :count] + 2 * _LEAST / mean, "T"), [1, 1])
            if not (is_supersolution(generator, z, mean) and start @ z < _RARE):
                return None
            allowed = (start @ z) * 2.0 ** -min(bits + 4, 900)
            steps, visits, late = _after_the_rush(matrix, solve, start, z, allowed, mean, seconds / 10, bits)
            early = _needed(visits * z, allowed) | (start > 0)
        early[count:] = late[count:] = False
        exponents = np.frexp(z)[1].astype(np.int64) - 1
        return cls(generator, t, exponents, steps / generator.rate, early, late)

    def chance(self, bits: int) -> arb:
        whole, later = self.generator, np.flatnonzero(self.early & self.late)
        masses = [mass * fmpq(2) ** int(self.exponents[i]) for i, mass in zip(*whole.start, strict=True)]
        scale = 2 * _GROWTH * sum(masses, fmpq(0))
        with extra_precision(len(later).bit_length()):
            start = Start(whole.start.indices, [mass / scale for mass in masses])
            *law, left, reached, lost = self._stage(self.early, start, later, self.rush, bits + 12)
            middles = [min(max(ball.mid().fmpq(), fmpq(0)), fmpq(1)) for ball in law]
            wrong = sum((abs(ball - middle) for ball, middle in zip(law, middles, strict=True)), arb(0))
            start = Start(
                [i for i, mass in zip(later.tolist(), middles, strict=True) if mass],
                list(filter(None, middles)),
            )
            if start.masses:
                *_, more, more_lost = self._stage(self.late, start, None, self.t - self.rush, bits + 4)
                reached, lost = reached + more, lost + more_lost
            rest = positive_rest(_GROWTH * (left + lost).abs_upper()) + signed_rest(_GROWTH * wrong)
            return (reached + rest) * scale

    def _stage(self, kept: Array, start: Start, read: Array | None, t: fmpq, bits: int) -> list[arb]:
        """The scaled masses of the states in `read`, of the other kept states together, and of the sinks."""
        whole, count = self.generator, int(kept.sum())
        index = np.where(kept, np.cumsum(kept) - 1, count + 1)
        index[whole.absorbed], own = count, kept[whole.sources]
        sources, targets = whole.sources[own], whole.targets[own]
        shifts = self.exponents[targets] - self.exponents[sources]
        lift = max(-int(shifts.min(initial=0)), 0)
        kind = whole.weights.dtype if whole.scale.bit_length() + lift < 56 else object
        part = Generator(
            count,
            Start(index[start.indices].tolist(), start.masses),
            index[sources],
            index[targets],
            whole.weights[own].astype(kind) << (shifts + lift).astype(kind),
            whole.unit / (1 << lift),
            np.append(whole.exits[kept], [0, 0]).astype(kind) << lift,
        )
        part.growth, outputs = _GROWTH, np.full(count + 2, -1 if read is None else len(read))
        if read is not None:
            outputs[index[read]] = np.arange(len(read))
        outputs[count:] = outputs[count] + 1, outputs[count] + 2
        states = np.flatnonzero(outputs >= 0)
        readouts = Sparse(states, outputs[states], np.ones_like(states), count + 2, int(outputs[-1]) + 1)
        return Methods(part, readouts, [Horizon(t)], bits, None).run()[0]


def is_supersolution(generator: Generator, z: Array, mean: float) -> bool:
    """Whether Qz <= 1.5 z/t is proven, where `mean` is Mt as a double.

    Each side is a sum of non-negative terms, with fewer than `terms` roundings of 2**-52 each. Underflow
    loses less than `terms` 2**-1020, which the step from 1.4 to 1.5 covers, as z/mean is above 2**-940.
    """
    shares, exits = (
        (weights / generator.scale).astype(float) for weights in (generator.weights, generator.exits)
    )
    terms = int(np.bincount(generator.sources).max()) + 10
    gains = np.bincount(generator.sources, shares * z[generator.targets], generator.size)
    is_in_range = (z >= _LEAST).all() and (z <= 4).all() and z[generator.absorbed] == 1
    return bool(is_in_range and (gains * (1 + terms * 2.0**-50) <= (exits + 1.4 / mean) * z).all())


def _resolvent(generator: Generator, matrix: Any, mean: float, seconds: float) -> Any:
    """A solver for (1 + 1/mean) I - U outside the sinks, if the chain has the narrow cuts to be factored."""
    from scipy.sparse import identity

    from exactqueue.markov.stationary.guesses import lu

    count, inner = generator.absorbed, generator.targets < generator.absorbed
    if 1e-5 * count > seconds:
        return None
    sources, targets = generator.sources[inner], generator.targets[inner]
    fronts = narrow_band(FiniteChain(count, sources, targets, np.zeros_like(sources), [fmpq(1)])).fronts
    widest = float(fronts.max())
    if 5e-9 * widest**3 > seconds or 1000 * count + 300 * widest**2 > current_limits().memory:
        return None
    try:
        return lu(identity(count) * (1 + 1 / mean) - matrix[:count, :count], "MMD_AT_PLUS_A").solve
    except (RuntimeError, MemoryError):
        return None


def _after_the_rush(
    matrix: Any, solve: Any, law: Array, z: Array, allowed: float, mean: float, seconds: float, bits: int
) -> tuple[fmpq, Array, Array]:
    """Doubles the steps until the states that the rest of the time needs become no fewer.

    Gives a mean number of steps that passes that point, the visits until then, and marks of those states.
    """
    visits, done = law.copy(), 0

    def needed_after(steps: int) -> Array:
        nonlocal law, visits, done
        for _ in watched(range(done, steps)):
            law = matrix @ law
            visits += law
        done = max(steps, done)
        checkpoint()
        return _needed(np.append(solve(law[:-2]), [0, 0]) * z, allowed)

    most = min(seconds / (1e-5 + 2e-9 * matrix.nnz), mean / 16)
    late, steps = needed_after(0), 16
    at_first = late.sum()
    while True:
        before, late = late, needed_after(2 * steps)
        if 0.98 * before.sum() < late.sum() < 0.95 * at_first or 4 * steps > most:
            break
        steps *= 2
    while (span := Horizon(rush := fmpq(steps)).span(fmpq(1), bits))[0] < done // 2 and steps < mean / 2:
        steps += steps // 8
    return rush, visits, before | needed_after(span[1])


def _needed(flows: Array, allowed: float) -> Array:
    """Marks of all but the least flows, which add up to what is allowed."""
    ordered = np.sort(flows)
    return np.asarray(flows >= ordered[min(int(np.cumsum(ordered).searchsorted(allowed)), len(flows) - 1)])
