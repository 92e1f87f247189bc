"""Ordinary lumping: a smaller chain with the same readouts, guessed by hashing and checked exactly.

If all states of a class have the same readouts, and the same total rate into each other class, the classes
form a Markov chain with those rates. No hash is trusted.
"""

from collections import defaultdict

import numpy as np
from flint import fmpq

from exactqueue.markov.generator import Generator, Start
from exactqueue.markov.sparse import Array, Sparse
from exactqueue.numeric.limits import checkpoint

_WORTH_LUMPING = 0.75


def lumped(generator: Generator, readouts: Sparse, seconds: float) -> tuple[Generator, Sparse] | None:
    """None if it would save little, or takes more than about `seconds` to find."""
    entries = len(generator.sources) + generator.size
    rounds = (seconds - 3e-7 * entries) / (2e-5 + 3e-9 * entries)
    if not generator.is_integral or rounds < 8 or (hashes := _hashes(generator, readouts, rounds)) is None:
        return None
    # The classes keep the order of their first states, and the sinks stay apart and last.
    _, firsts, kinds = np.unique(hashes, return_index=True, return_inverse=True)
    firsts, classes = np.unique(np.append(firsts[kinds], [len(hashes), len(hashes) + 1]), return_inverse=True)
    rates = Sparse(
        generator.sources, classes[generator.targets], generator.weights, generator.size, len(firsts)
    )
    rates = rates.among(classes[rates.sources] != rates.targets)
    if (jumps := _common(rates, classes, firsts)) is None or (
        reads := _common(readouts, classes, firsts)
    ) is None:
        return None
    masses = defaultdict[int, fmpq](fmpq)
    for index, mass in zip(*generator.start, strict=True):
        masses[int(classes[index])] += mass
    start = Start(list(masses), list(masses.values()))
    return Generator(len(firsts) - 2, start, *jumps[:3], generator.unit), reads


def _hashes(generator: Generator, readouts: Sparse, rounds: float) -> Array | None:
    """Repeats h <- mix(h + Qh), modulo 2**64, until no more states are told apart."""
    count, hashes = generator.absorbed, np.zeros(generator.size, np.uint64)
    hashes[count:] = 1, 2
    kinds = readouts.distinct()[0] * readouts.outputs + readouts.targets
    np.add.at(hashes, readouts.sources, _mixed(kinds.astype(np.uint64) + np.uint64(3)))
    step = generator.step_matrix(generator.scale + 1, 1)
    matrix = step.csr(
        (step.entries & (2**64 - 1 if step.entries.dtype == object else -1)).astype(np.uint64)
    ).T
    done = classes = 0
    while done < rounds:
        for _ in range(more := 2 + done // 4):
            hashes = matrix @ _mixed(hashes)
            checkpoint()
        ordered = np.sort(hashes[:count])
        before, classes, done = classes, 1 + int((ordered[1:] != ordered[:-1]).sum()), done + more
        if classes > _WORTH_LUMPING * count:
            break
        if classes == before:
            return hashes[:count]
    return None


def _mixed(hashes: Array) -> Array:
    mixed = hashes * np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(29)
    mixed *= np.uint64(0xBF58476D1CE4E5B9)
    return mixed ^ mixed >> np.uint64(32)


def _common(matrix: Sparse, classes: Array, firsts: Array) -> Sparse | None:
    """The matrix with classes for its sources, if each source has the entries of the first of its class."""
    keys = matrix.sources * matrix.outputs + matrix.targets
    order = np.argsort(keys, kind="stable")
    cuts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    sources, targets = np.divmod(keys[order[cuts]], matrix.outputs)
    totals = np.add.reduceat(matrix.entries[order], cuts) if len(cuts) else matrix.entries
    lengths, leaders = np.bincount(sources, minlength=len(classes)), firsts[classes]
    if (lengths != lengths[leaders]).any():
        return None
    begins = np.cumsum(lengths) - lengths
    twins = np.arange(len(sources)) + (begins[leaders] - begins)[sources]
    if (targets != targets[twins]).any() or (totals != totals[twins]).any():
        return None
    return Sparse(classes[sources], targets, totals, len(firsts), matrix.outputs).among(
        sources == leaders[sources]
    )
