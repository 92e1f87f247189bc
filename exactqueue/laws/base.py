"""What the kernels need to know of a service law."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import add
from typing import Any, ClassVar, Literal, NamedTuple

from flint import acb, arb, arb_poly, fmpq, fmpq_mat

from exactqueue.declare.kinds import PROBABILITY, Real
from exactqueue.laws.phases import Phases
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational
from exactqueue.numeric.limits import require_work

Pair = tuple[fmpq, fmpq]
Need = Literal["slack", "moment", "slack_moment", "polynomial"]
"""The costliest thing that a series asks of each `Sum`."""

LAWS: dict[str, type["Law"]] = {}


class Branch(NamedTuple):
    """With this probability, a service is so many exponential phases of this rate."""

    probability: fmpq
    phases: int
    rate: fmpq


class Effort(NamedTuple):
    """The estimated cost of a series: steps on balls, bits that cancel, and balls held at once."""

    operations: float
    lost_bits: float
    balls: float


class Sum(ABC):
    """The sum S of n >= 1 services, seen from a time t > 0 and damped at a rate c > 0."""

    t: fmpq

    @abstractmethod
    def mass(self) -> arb:
        """P(S <= t)."""

    @abstractmethod
    def slack(self) -> arb:
        """E max(t - S, 0)."""

    @abstractmethod
    def below(self, weight: arb_poly) -> arb:
        """E[weight(S) exp(-cS); S <= t]."""

    @abstractmethod
    def above(self, weight: arb_poly) -> arb:
        """E[weight(S) exp(-cS); S > t]. Values of S past the horizon may be left out."""

    @abstractmethod
    def slack_near(self, radius: fmpq, bits: float) -> tuple[arb_poly, arb]:
        """A polynomial in y, and a bound on how far it is from E max(t + y - S, 0) for |y| <= radius.

        No sum of the law's `edges` may be nearer to t than that. If it has none, radius <= t/4, and the bound
        is about t 2**-bits.
        """

    def moment(self, order: int) -> arb:
        """E[S^order exp(-cS); S <= t]."""
        return self.below(arb_poly([1]).left_shift(order))

    def slack_moment(self, order: int) -> arb:
        """E[(t - S)^order exp(-cS); S <= t]."""
        return self.below(arb_poly([self.t, -1]) ** order)


class Law(ABC):
    """The law of a service time S. It is immutable, and `str` gives its text, as in `gamma(2.5,1.8)`."""

    name: ClassVar[str]
    fields: ClassVar[tuple[str, ...]]
    """The names of the arguments; for a mixture, of the two halves of each pair."""
    is_mixture: ClassVar[bool] = False
    has_rows: ClassVar[bool] = False
    """Whether its text is rows joined by `;`, which `of_rows` takes."""

    _arguments: tuple[fmpq, ...] | tuple[Pair, ...]

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            LAWS[cls.name], cls.__module__ = cls, "exactqueue.laws"

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[object]]) -> "Law":
        raise NotImplementedError

    @classmethod
    def usage(cls) -> str:
        if cls.is_mixture:
            return f"{cls.name}(p1:{cls.fields[1]}1,p2:{cls.fields[1]}2,...)"
        return f"{cls.name}({','.join(cls.fields)})"

    def __str__(self) -> str:
        groups = (each if isinstance(each, tuple) else (each,) for each in self._arguments)
        return f"{self.name}({','.join(':'.join(map(exact_text, group)) for group in groups)})"

    def __repr__(self) -> str:
        return f"<Law {self}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and (self.name, self._arguments) == (other.name, other._arguments)

    def __hash__(self) -> int:
        return hash((self.name, self._arguments))

    def __reduce__(self) -> tuple[Any, ...]:
        texts = tuple(
            tuple(map(exact_text, x)) if isinstance(x, tuple) else exact_text(x) for x in self._arguments
        )
        return type(self), (texts,) if self.is_mixture else texts

    def transform(self, s: fmpq) -> Value:
        """E exp(-sS) for s >= 0, exact where it is rational."""
        exact = fmpq(1) if s == 0 else self.exact_transform(s)
        return self.ball_transform(s) if exact is None else exact

    def exact_transform(self, s: fmpq) -> fmpq | None:
        """E exp(-sS) for s > 0, if it is rational and not huge."""
        return None

    def atoms(self) -> list[Pair]:
        """The (probability, time) pairs, in order of time, if the law has only those."""
        return []

    def edges(self) -> list[fmpq]:
        """Except at 0, the law of a sum of services is analytic between the sums of these times."""
        return [time for _, time in self.atoms()]

    def quantile(self, level: fmpq) -> fmpq | None:
        """For a law without atoms, if it is rational."""
        return None

    def branches(self) -> list[Branch]:
        """The law as a mixture of Erlang laws with distinct rates; empty if it is not one."""
        return []

    def phases(self) -> Phases | None:
        """The law as an absorbing chain, each of whose phases can be reached; None if it is not one."""
        if not (branches := self.branches()):
            return None
        require_phases(size := sum(branch.phases for branch in branches))
        start, moves, first = fmpq_mat(1, size), fmpq_mat(size, size), 0
        for probability, count, rate in branches:
            start[0, first] = probability
            for i in range(first, first := first + count):
                moves[i, i] = -rate
                if i + 1 < first:
                    moves[i, i + 1] = rate
        return Phases(start, moves)

    @abstractmethod
    def ball_transform(self, s: fmpq) -> arb:
        """E exp(-sS) for s != 0 of either sign, with relative accuracy; +inf where it diverges."""

    @abstractmethod
    def complex_transform(self, s: acb) -> acb:
        """E exp(-sS), where it converges."""

    def transform_beyond(self, s: acb) -> arb:
        """A bound on |E exp(-zS)| for all z straight above s, which has positive parts."""
        return abs(self.complex_transform(acb(s.real)))

    @abstractmethod
    def cdf(self, t: fmpq) -> Value:
        """P(S <= t), exact where it is rational."""

    @abstractmethod
    def scaled_moments(self, count: int, one: Value) -> list[Value]:
        """E S^n/n! for n < count: exact if `one` is fmpq(1), and balls if it is arb(1)."""

    @abstractmethod
    def arrivals(self, rate: fmpq, count: int, one: Value) -> list[Value]:
        """P(j Poisson arrivals in a service) for j < count; exact if `one` and the transform are."""

    @abstractmethod
    def sums(self, t: fmpq, damping: Value, horizon: fmpq) -> Iterator[Sum]:
        """The sums of 1, 2, ... services. They may end once all that follow lie past `horizon` >= t."""

    @abstractmethod
    def reach(self, t: fmpq, bits: float) -> float:
        """About the least n with P(S_n <= t) < 2**-bits."""

    @abstractmethod
    def effort(self, need: Need, terms: float, t: fmpq, damping: fmpq, bits: float) -> Effort:
        """About what the first `terms` sums cost, at so many bits."""

    @property
    def size(self) -> int:
        """How many components each moment or arrival probability is summed over."""
        return 1


def require_phases(count: int) -> None:
    size = min(count, 1e30)
    require_work(2e-8 * size**3, "a law with so many phases", 100 * size**2)


def read_rows(rows: object, owner: str) -> tuple[tuple[fmpq, ...], ...]:
    """Rows of numbers of either sign."""
    found = [_items(row) for row in _items(rows)]
    if not all(found):
        raise InputError(f"{owner} takes rows of numbers, as in [[-2, 1], [0, -3]], not {quoted(rows)}.")
    return tuple(tuple(rational(x, f"Each entry of {owner}") for x in row) for row in found)


def read_mixture(law: Law, pairs: object, kind: Real) -> tuple[Pair, ...]:
    """Check the (probability, value) pairs of a mixture."""
    rows = [_items(row) for row in _items(pairs)]
    if not rows or any(len(row) != 2 for row in rows):
        raise InputError(
            f"{law.name} takes (probability, {law.fields[1]}) pairs, "
            f"as in [(0.25, 1), (0.75, 2)], not {quoted(pairs)}."
        )
    parsed = tuple(
        (
            PROBABILITY.parse(probability, f"Probability {i} of {law.name}"),
            kind.parse(value, f"{law.fields[1].capitalize()} {i} of {law.name}"),
        )
        for i, (probability, value) in enumerate(rows, 1)
    )
    total = sum((probability for probability, _ in parsed), fmpq(0))
    if total != 1:
        raise InputError(
            f"The probabilities of {law.name} sum to {exact_text(total)[:60]}, not 1. "
            f"They come first in each pair, and are exact: write a third as 1/3."
        )
    return parsed


def merged(pairs: Iterable[Pair]) -> list[Pair]:
    """The pairs in order of value, with equal values joined and impossible ones dropped."""
    totals: dict[fmpq, fmpq] = {}
    for probability, value in pairs:
        totals[value] = totals.get(value, 0) + probability
    return [(totals[value], value) for value in sorted(totals) if totals[value]]


def mixed(columns: Iterable[list[Value]]) -> list[Value]:
    """The sum of lists of one length, term by term."""
    return reduce(lambda total, column: list(map(add, total, column)), columns)


def _items(value: object) -> list[object]:
    if isinstance(value, str | bytes | Mapping | set) or getattr(value, "ndim", None) == 0:
        return []
    return list(value) if isinstance(value, Iterable) else []
