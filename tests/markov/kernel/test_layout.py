"""Rearranging a window for the kernel changes no sum."""

import numpy as np
import pytest

from exactqueue.markov.kernel.layout import Layout
from exactqueue.markov.sparse import Sparse


def outputs(layout, steps):
    def dense(matrix):
        found = np.zeros((matrix.outputs, layout.step.outputs), dtype=np.int64)
        np.add.at(found, (matrix.targets, matrix.sources), matrix.entries)
        return found

    law = np.linalg.matrix_power(dense(layout.step), steps)[:, layout.starts[0]]
    return np.bincount(layout.owners, dense(layout.readouts) @ law).tolist()


@pytest.mark.parametrize("most_terms", [None, 7])
@pytest.mark.parametrize("seed", range(4))
def test_every_readout_is_unchanged(seed, most_terms):
    random, states = np.random.default_rng(seed), 150
    everyone = np.arange(states)
    sources = np.concatenate([random.integers(states, size=900), everyone, [states]])
    targets = np.concatenate([random.integers(states, size=900) ** 2 // states, [states] * (states + 1)])
    step = Sparse(sources, targets, random.integers(1, 4, len(sources)), states + 1, states + 1)
    read, into = np.concatenate([[states, 3], everyone]), np.array([0, 2] + [1] * states)
    plain = Layout(
        step, Sparse(read, into, random.integers(1, 9, len(read)), states + 1, 3), np.array([7]), np.arange(3)
    )
    split = plain.with_copies(0, 9).with_copies(states, most_terms).with_short_readouts(most_terms)
    assert not most_terms or split.readouts.most_terms <= most_terms
    arranged = split.sorted(states)
    assert split.step.most_terms < step.most_terms and len(split.owners) > 3 and arranged is not split
    assert outputs(arranged, 5) == outputs(plain, 5) and all(outputs(plain, 5))
