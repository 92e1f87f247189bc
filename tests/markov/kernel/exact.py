"""The kernel against fractions. Run as a script, it tries the build that EXACTQUEUE_KERNEL names."""

import ctypes
import os
import random
from array import array
from fractions import Fraction

from flint import arb, fmpq

from exactqueue.markov.arithmetic.job import Growth
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.horizons import Schedule
from exactqueue.markov.kernel import bounds, library
from exactqueue.markov.kernel.library import Cells, Run, loaded, words_of
from exactqueue.markov.kernel.recurrence import Arranged, CompiledRecurrence
from exactqueue.markov.states import Distribution
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient.readouts import every_state
from exactqueue.numeric.context import working_precision


def cells(entries, outputs):
    sources, targets, values = zip(*entries, strict=True)
    table = [words_of(*value.as_integer_ratio()) for value in values]
    return Cells(array("q", sources), array("q", targets), array("q", range(len(values))), table, outputs)


def unit(state):
    return cells([(state, state, Fraction(1))], 0)


def times(entries, outputs, vector):
    result = [Fraction(0)] * outputs
    for source, target, value in entries:
        result[target] += value * vector[source]
    return result


def value_of(words):
    return sum(map(Fraction, words[:3])) * Fraction(2) ** int(words[3]) if words[0] else 0


def random_chain(rng, size, depth):
    """Banded or scattered, and perhaps with a state that all others lead to."""
    offsets, has_hub, entries = rng.sample(range(-9, 10), rng.randint(1, 4)), rng.random() < 0.3, []
    is_banded = rng.random() < 0.5
    for i in range(size):
        targets = [min(max(i + k, 0), size - 1) if is_banded else rng.randrange(size) for k in offsets]
        shares = [rng.getrandbits(60) + 1 << rng.choice([0, 0, depth]) for _ in range(len(offsets) + has_hub)]
        whole = 1 << sum(shares).bit_length()  # a little mass is lost, and the fractions stay short
        entries += [(i, j, Fraction(n, whole) * 6 / 7) for j, n in zip([*targets, 0], shares, strict=False)]
    return entries


def share_of_bound(seed, words, wide):
    """The greatest error of a random run, over its bound."""
    rng = random.Random(seed)
    size, outputs, last = rng.choice([1, 2, 7, 8, 9, 31]), rng.choice([1, 3, 8, 9]), rng.choice([0, 1, 2, 12])
    step = random_chain(rng, size, rng.choice([0, 50, 900 if wide else 700]))
    readout = [
        (rng.randrange(size), rng.randrange(outputs), Fraction(rng.randint(1, 9), 99)) for _ in range(11)
    ]
    first, mean, start = rng.randint(0, last), Fraction(rng.randint(1, 99), 7), rng.randrange(size)
    poisson = [Fraction(1)]
    for n in range(1, last + 1):
        poisson.append(poisson[-1] * mean / n)
    given = [Fraction(rng.getrandbits(200) + 1, 13 << 200) for _ in poisson]
    schedules = [weight / sum(poisson) for weight in poisson], given
    with Run(loaded()[0], cells(step, size), cells(readout, outputs), unit(start), words, wide, 2) as run:
        seeds = (words_of(*x.as_integer_ratio()) for x in (schedules[0][-1], 1 / mean))
        run.poisson_schedule(0, first, last, *seeds)
        run.schedule(1, first, [words_of(*x.as_integer_ratio()) for x in given[first:]])
        run.advance(first)
        run.change(size)
        run.advance(last + 3 - first)
        found = [list(map(value_of, run.totals(index))) for index in (0, 1)]
    vector, reads = [Fraction(i == start) for i in range(size)], []
    for _ in range(last + 1):
        reads.append(times(readout, outputs, vector))
        vector = times(step, size, vector)
    terms = (max(sum(cell[1] == j for cell in matrix) for j in range(31)) for matrix in (step, readout))
    error = Fraction(bounds.Counts(last, *terms, last + 1 - first).error(words))
    floor = 0 if wide else Fraction(str(bounds.floor(last, size).fmpq()))
    worst = 0
    for weights, totals in zip(schedules, found, strict=True):
        for j, total in enumerate(totals):
            if gap := abs(total - sum(weights[n] * reads[n][j] for n in range(first, last + 1))):
                worst = max(worst, gap / (total * error + floor))
    return worst


def generator_of(size, jumps, start=0, absorbing=frozenset()):
    chain = FiniteChain.of(size, jumps)
    return chain.project(Origin(chain, start, absorbing).search(size, size))


def random_generator(rng, size):
    """With cycles, short or long rates, perhaps a hub and an absorbing state, and a random start."""
    digits, has_hub = rng.choice([1, 1, 4, 20, 70]), rng.random() < 0.3
    pairs = [(i, (i + k) % (size + 1)) for i in range(size + 1) for k in (1, -1, rng.randrange(size + 1))]
    pairs += [(i, 0) for i in range(size + 1) if has_hub]
    jumps = [
        (i, j, fmpq(rng.randint(1, 10**digits), 10 ** rng.randint(digits - 1, digits + 1))) for i, j in pairs
    ]
    start = Distribution([0, size - 1], [fmpq(1, 3), fmpq(2, 3)]) if size > 1 and rng.random() < 0.5 else 0
    return generator_of(size + 1, jumps, start, frozenset(rng.choice([[], [size]])))


def share_of_defect(seed):
    """The greatest error of a step in limbs, from the vectors as they were computed, over its bound."""
    rng, steps = random.Random(seed), 9
    generator = random_generator(rng, rng.choice([1, 6, 7, 30]))
    arranged, m = Arranged(generator, every_state(generator)), fmpq(rng.choice([0, 1, 2**24 - 5]), 2**24)
    arranged.is_banded = rng.random() < 0.5
    recurrence = CompiledRecurrence(arranged, m, rng.choice([1, 12]), rng.choice([3, 4, 3, 4, 5, 6, 7, 8, 9]))
    schedules = [Schedule(k, [1 << recurrence.places], arb(0)) for k in range(steps)]
    try:
        with working_precision(1000):
            vectors = [[ball.mid().fmpq() for ball in row] for _, row in recurrence.run(2, schedules)]
    except Growth:
        assert m
        return 0
    expected, worst = generator.start.dense(generator.size), 0
    for before, vector in zip([[0] * generator.size, *vectors], vectors, strict=False):
        worst = max(worst, sum(abs(a - b) for a, b in zip(vector, expected, strict=True)))
        expected = [(1 + m) * now - m * earlier for now, earlier in zip(vector, before, strict=True)]
        for i, j, weight in zip(
            generator.sources, generator.targets, generator.weights.tolist(), strict=True
        ):
            flow = vector[i] * weight * generator.unit * recurrence.step
            expected[i], expected[j] = expected[i] - flow, expected[j] + flow
    return float(worst / recurrence.defect)


def check_the_build():
    shares = [
        share_of_bound(seed, words, wide) for seed in range(25) for words in (1, 2, 3) for wide in (0, 1)
    ]
    assert 0 < max(shares) <= 1 and 0 < max(map(share_of_defect, range(40))) <= 1
    print(loaded()[0].instructions().decode())


if __name__ == "__main__":
    assert loaded()[0], loaded()[1]
    check_the_build()
    if "AVX-512" in loaded()[1]:
        vars(loaded()[0]).update(vars(library._bound(ctypes.CDLL(os.environ[library.SWITCH]), "eq_")))
        check_the_build()
