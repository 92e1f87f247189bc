"""The same sums, arranged for the kernel. It takes rows in blocks, each as slow as its longest row."""

from typing import NamedTuple

import numpy as np

from exactqueue.markov.generator import Generator
from exactqueue.markov.sparse import Array, Sparse

ROWS = 8
_LONG_ROW = 64
_NEIGHBOURS = 128
_WORTH_SORTING, _MOST_SORTED = 1.1, 200_000


class Layout(NamedTuple):
    """`starts` are the states at time 0. Row i of `readouts` is a part of the output `owners[i]`."""

    step: Sparse
    readouts: Sparse
    starts: Array
    owners: Array

    @classmethod
    def of(cls, step: Sparse, readouts: Sparse, generator: Generator) -> "Layout":
        """If nothing reads the absorbed mass, the jumps that bring it are left out."""
        entering = (step.targets == generator.absorbed) & (step.sources != generator.absorbed)
        if entering.any() and generator.absorbed not in readouts.sources:
            step = step.among(~entering)
        return cls(step, readouts, np.asarray(generator.start.indices), np.arange(readouts.outputs))

    def with_copies(self, state: int, most_terms: int | None = None) -> "Layout":
        """A state becomes several, which share the jumps into it. Each is left and read as it was.

        They take at most `most_terms` jumps each. Without that, a long row becomes one block.
        """
        step, readouts = self.step, self.readouts
        entering = np.flatnonzero((step.targets == state) & (step.sources != state))
        if len(entering) <= (most_terms or _LONG_ROW):
            return self
        count = -(-len(entering) // most_terms) if most_terms else ROWS
        copies, targets = step.outputs + np.arange(count - 1), step.targets.copy()
        targets[entering] = np.append(copies, state)[np.arange(len(entering)) % count]
        size = step.outputs + len(copies)

        def copied(matrix: Sparse, own_targets: Array, outputs: int) -> Sparse:
            cells = np.repeat(np.flatnonzero(matrix.sources == state), len(copies))
            sources, more = np.resize(copies, len(cells)), matrix.targets[cells]
            more = np.where(more == state, sources, more) if matrix is step else more
            entries = np.append(matrix.entries, matrix.entries[cells])
            return Sparse(
                np.append(matrix.sources, sources), np.append(own_targets, more), entries, size, outputs
            )

        return self._replace(
            step=copied(step, targets, size), readouts=copied(readouts, readouts.targets, readouts.outputs)
        )

    def with_short_readouts(self, most_terms: int | None = None) -> "Layout":
        """A long row becomes blocks of rows with at most `most_terms` terms. Without that, one block."""
        readouts = self.readouts
        lengths = np.bincount(readouts.targets, minlength=readouts.outputs)
        is_long = lengths > (most_terms or _LONG_ROW)
        if not is_long.any() or (not most_terms and readouts.outputs > _LONG_ROW):
            return self
        parts = np.where(is_long, ROWS * (-(-lengths // (ROWS * most_terms)) if most_terms else 1), 1)
        order = np.argsort(~is_long, kind="stable")
        owners = np.repeat(order, parts[order])
        # A block takes a stretch of the row, so that it reads neighbouring states.
        by_row = np.argsort(readouts.targets, kind="stable")
        ranks = np.argsort(by_row) - (np.cumsum(lengths) - lengths)[readouts.targets]
        within = ranks % ROWS + (ranks // (ROWS * most_terms) * ROWS if most_terms else 0)
        targets = (
            np.unique(owners, return_index=True)[1][readouts.targets] + is_long[readouts.targets] * within
        )
        return self._replace(readouts=readouts._replace(targets=targets, outputs=len(owners)), owners=owners)

    def sorted(self, states: int) -> "Layout":
        """Neighbours among the first `states` are ordered by the length of their rows, if that saves much.

        It also scatters their entries, which costs more than it saves once they outgrow the cache.
        """
        if len((step := self.step).targets) > _MOST_SORTED:
            return self
        lengths = np.bincount(step.targets, minlength=-(-step.outputs // ROWS) * ROWS)
        if ROWS * lengths.reshape(-1, ROWS).max(axis=1).sum() < _WORTH_SORTING * len(step.targets):
            return self
        place = np.arange(step.outputs)
        place[np.lexsort((lengths[:states], np.arange(states) // _NEIGHBOURS))] = np.arange(states)
        return Layout(
            step._replace(sources=place[step.sources], targets=place[step.targets]),
            self.readouts._replace(sources=place[self.readouts.sources]),
            place[self.starts],
            self.owners,
        )
