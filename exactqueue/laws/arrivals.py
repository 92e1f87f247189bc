"""Markovian arrival processes (Neuts 1979)."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from flint import fmpq

from exactqueue.laws.arguments import read_rows
from exactqueue.laws.phases import Phases, require_phases
from exactqueue.markov.states import reached
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.matrices import Matrix, matrix, stationary_row, total

_USAGE = "map(D0;D1), with the n rows of D0 and then the n rows of D1, as in map(-3,1;2,-3;2,0;0,1)"


class MAP:
    """A stream of arrivals: the rates of the moves without an arrival (`d0`) and with one (`d1`)."""

    __module__ = "exactqueue.laws"

    def __init__(self, d0: Iterable[Sequence[object]], d1: Iterable[Sequence[object]]) -> None:
        quiet, arriving = read_rows(d0, "map"), read_rows(d1, "map")
        size = len(quiet)
        if not size or len(arriving) != size or any(len(row) != size for row in (*quiet, *arriving)):
            raise InputError(f"A map needs two square matrices of one size. Write {_USAGE}.")
        require_phases(size)
        phases = range(size)
        for i in phases:
            if any(arriving[i][j] < 0 or (j != i and quiet[i][j] < 0) for j in phases):
                raise InputError(f"Row {i + 1} of the map has a negative rate. Only D0's diagonal may.")
            if whole := sum((*quiet[i], *arriving[i]), fmpq(0)):
                raise InputError(
                    f"Row {i + 1} of D0 + D1 sums to {exact_text(whole)[:60]}, not 0. Correct D0's diagonal."
                )
        linked = [[quiet[i][j] + arriving[i][j] > 0 for j in phases] for i in phases]
        ahead = reached([0], lambda i: (j for j in phases if linked[i][j]))
        if apart := {*phases} - (ahead & reached([0], lambda j: (i for i in phases if linked[i][j]))):
            raise InputError(
                f"Phases 1 and {min(apart) + 1} of the map do not lead to each other. Keep one closed class."
            )
        if not any(map(any, arriving)):
            raise InputError("This map has no arrivals. Give D1 a rate > 0.")
        self.D0, self.D1 = matrix(quiet), matrix(arriving)

    @classmethod
    def of_renewals(cls, gaps: Phases) -> "MAP":
        """The renewal stream of a phase-type law. It passes the checks above by construction."""
        stream = cls.__new__(cls)
        stream.D0, stream.D1 = gaps.T, gaps.exits * gaps.alpha
        return stream

    @cached_property
    def stationary(self) -> Matrix:
        """The row of the phases' shares of time."""
        return stationary_row(self.D0 + self.D1)

    @cached_property
    def rate(self) -> fmpq:
        return fmpq(total(self.stationary * self.D1))

    def _texts(self) -> tuple[list[list[str]], ...]:
        return tuple([list(map(exact_text, row)) for row in rates.tolist()] for rates in (self.D0, self.D1))

    def __str__(self) -> str:
        return f"map({';'.join(','.join(row) for rows in self._texts() for row in rows)})"

    def __repr__(self) -> str:
        return f"<MAP {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MAP) and (self.D0, self.D1) == (other.D0, other.D1)

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[type["MAP"], tuple[list[list[str]], ...]]:
        return MAP, self._texts()
