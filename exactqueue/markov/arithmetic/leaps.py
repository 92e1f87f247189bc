"""Several steps in one exact matrix, for the powers before the first that is read."""

from typing import NamedTuple

import numpy as np

from exactqueue.markov.arithmetic.job import Job
from exactqueue.markov.sparse import Sparse

_FEWEST_LEAPS = 20


class Leaps(NamedTuple):
    """`times` products with `matrix`, which is the job's matrix to the power `length`."""

    matrix: Sparse
    length: int
    times: int

    @classmethod
    def of(cls, job: Job, length: int, steps: int) -> "Leaps":
        """As many leaps as fit into `steps`. The caller makes sure that no sum overflows an int64.

        There are none unless a leap has no more entries than its steps together, and no output has more
        terms than theirs plus four a step. That holds for walks on a line.
        """
        single, none = job.matrix, cls(job.matrix, 1, 0)
        if length < 2 or steps < _FEWEST_LEAPS * length:
            return none
        power = step = single.csr(single.entries.astype(np.int64))
        most_terms = single.most_terms
        for k in range(2, length + 1):
            # The product is not formed if it could be large: a state with many neighbours fills it.
            if np.diff(power.indptr)[step.indices].sum() > 4 * k * len(single.entries):
                return none
            power = step @ power
            if power.nnz > k * len(single.entries) or np.diff(power.indptr).max() + 4 > k * (most_terms + 4):
                return none
        cells = power.tocoo()
        matrix = Sparse(cells.col.astype(np.intp), cells.row.astype(np.intp), cells.data, *single[3:])
        return cls(matrix, length, steps // length)
