"""Markovian arrival processes (Neuts 1979), and the parameters that must be phase-type."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import fmpq

from exactqueue.declare.kinds import Kind
from exactqueue.laws.base import Law, read_rows, require_phases
from exactqueue.laws.parser import LAW, rows_of
from exactqueue.laws.phases import Phases
from exactqueue.markov.states import reached
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.matrices import Matrix, balanced, matrix, total

_USAGE = "map(D0;D1), with the n rows of D0 and then the n rows of D1, as in map(-3,1;2,-3;2,0;0,1)"


class Stream(NamedTuple):
    """The row of phases at time 0, and the rates of the moves without an arrival (D0) and with one (D1)."""

    start: Matrix
    quiet: Matrix
    arriving: Matrix

    @property
    def rate(self) -> fmpq:
        return fmpq(total(balanced(self.quiet + self.arriving) * self.arriving))


class MAP:
    """A stream of arrivals: the rates of the moves without an arrival (`d0`) and with one (`d1`)."""

    __module__ = "exactqueue.laws"

    def __init__(self, d0: Iterable[Sequence[object]], d1: Iterable[Sequence[object]]) -> None:
        self._d0, self._d1 = quiet, arriving = read_rows(d0, "map"), read_rows(d1, "map")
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

    def _texts(self) -> tuple[list[list[str]], ...]:
        return tuple([list(map(exact_text, row)) for row in rows] for rows in (self._d0, self._d1))

    def __str__(self) -> str:
        return f"map({';'.join(','.join(row) for rows in self._texts() for row in rows)})"

    def __repr__(self) -> str:
        return f"<MAP {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MAP) and (self._d0, self._d1) == (other._d0, other._d1)

    def __hash__(self) -> int:
        return hash((self._d0, self._d1))

    def __reduce__(self) -> tuple[type["MAP"], tuple[list[list[str]], ...]]:
        return MAP, self._texts()


def phases_of(law: Law, name: str) -> Phases:
    if (phases := law.phases()) is None:
        advice = (
            "For Poisson arrivals use mg1 or mdc" if name == "law" else "For exponential services use gimc"
        )
        raise InputError(
            f"{name} must be phase-type, and {str(law)[:60]} is not. "
            f"Use exp, erlang, hyperexp or ph. {advice}."
        )
    return phases


def stream_of(interarrival: Law | MAP) -> Stream:
    """At time 0 a map is in its time-stationary phase, and a renewal stream has just had an arrival."""
    if isinstance(interarrival, MAP):
        quiet, arriving = matrix(interarrival._d0), matrix(interarrival._d1)
        return Stream(balanced(quiet + arriving), quiet, arriving)
    phases = phases_of(interarrival, "interarrival")
    return Stream(phases.start, phases.moves, phases.ends * phases.start)


@dataclass(frozen=True)
class StreamKind(Kind):
    annotation = "str | laws.Law | laws.MAP"
    holds_times = True

    def parse(self, value: object, name: str) -> Law | MAP:
        if isinstance(value, str) and value.partition("(")[0].strip().lower() == "map":
            rows = rows_of(value)
            return MAP(rows[: len(rows) // 2], rows[len(rows) // 2 :])
        return value if isinstance(value, MAP) else LAW.parse(value, name)

    def describe(self) -> str:
        return "exp, erlang, hyperexp or ph, or map(rows of D0;rows of D1)"
