"""The kinds of formulas that a published route gives. Each offers what the one before it does, and more."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Generic

from flint import arb, ctx, fmpq

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import InLevels
from exactqueue.markov.states import LONG_RUN, State
from exactqueue.markov.structure import Expectation, Origin
from exactqueue.models._markov.description import Markovian, Queue
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.limits import ball_seconds, require_work, watched
from exactqueue.numeric.series.remainders import positive_rest
from exactqueue.numeric.special.poisson import moment_rest, poisson_span

Where = Callable[[State], bool] | None


class Formulas(ABC, Generic[Queue]):
    """The formulas of one model at one time t > 0."""

    knows_structure: ClassVar[bool] = False
    """Whether it finds exact zeros and ones itself. If not, it is not asked for them."""

    def __init__(self, chain: Markovian[Queue], t: fmpq) -> None:
        self.chain, self.queue, self.t = chain, chain.queue, t

    @classmethod
    def obstacle(cls, chain: Markovian[Queue], origin: Origin) -> str | None:
        """What the route needs and this request lacks."""
        return None

    @classmethod
    def is_degenerate(cls, chain: Markovian[Queue]) -> bool:
        """Whether a zero rate leaves the formulas without meaning, so that the engine must answer."""
        return False

    @abstractmethod
    def transient(self, origin: Origin, states: InLevels) -> Value: ...
    @abstractmethod
    def tail(self, origin: Origin, state: int) -> Value: ...


class MomentFormulas(Formulas[Queue]):
    @abstractmethod
    def mean(self, origin: Origin) -> Value: ...
    @abstractmethod
    def variance(self, origin: Origin) -> Value: ...


class PassageFormulas(MomentFormulas[Queue]):
    @abstractmethod
    def taboo(self, origin: Origin, states: InLevels) -> Value: ...
    @abstractmethod
    def passage_cdf(self, origin: Origin) -> Value: ...
    @abstractmethod
    def passage_tail(self, origin: Origin) -> Value: ...
    @abstractmethod
    def passage_pdf(self, origin: Origin) -> Value: ...


class DualFormulas(PassageFormulas[Queue]):
    @abstractmethod
    def dual(self, start: int, state: int) -> Value: ...


def summed(
    states: InLevels, point: Callable[[int], Value], *antiderivatives: Callable[[int], Value]
) -> Value:
    """The sum of `point` over some levels. A long run takes the first difference F(stop) - F(start) that
    does not cancel."""
    total: Value = fmpq(0)
    for run in states.runs:
        differences = (whole(run.stop) - whole(run.start) for whole in antiderivatives if len(run) > LONG_RUN)
        found = next((x for x in differences if 2 * arb(x).rel_accuracy_bits() > ctx.prec), None)
        if found is None and len(run) > LONG_RUN:
            require_work(ball_seconds(100 * len(run)), "a sum over so many states")
        total += sum(map(point, watched(run) if run[8:] else run), fmpq(0)) if found is None else found
    return total


class PointwiseFormulas(MomentFormulas[Queue]):
    """Tails and moments as sums of the probabilities of single states."""

    @abstractmethod
    def point(self, origin: Origin, state: int, where: Where = None) -> Value: ...

    def point_operations(self, origin: Origin) -> float:
        """About how many operations on balls one `point` takes."""
        return 8 * self.last_step()

    def last_step(self) -> int:
        """The number of jumps after which a series over the uniformized chain is cut."""
        fastest = self.chain.process.exit_bound(None)
        assert fastest is not None
        return poisson_span(fastest * self.t, truncation_bits())[1]

    def transient(self, origin: Origin, states: InLevels) -> Value:
        self._require_points(origin, len(states.levels))
        return sum((self.point(origin, state, states.where) for state in states.levels), arb(0))

    def tail(self, origin: Origin, state: int) -> Value:
        self._require_points(origin, state)
        return 1 - sum((self.point(origin, below) for below in watched(range(state))), arb(0))

    def mean(self, origin: Origin) -> Value:
        return self.moments(origin, (1,))[0]

    def variance(self, origin: Origin) -> Value:
        first, second = self.moments(origin, (1, 2))
        return second - first * first

    def moments(self, origin: Origin, orders: tuple[int, ...]) -> list[arb]:
        """A state above start + rise * last needs more than `last` arrivals."""
        process, start = self.chain.process, origin.level
        assert process.rise_rate is not None
        arrivals = process.rise_rate * self.t
        _, last = poisson_span(arrivals, truncation_bits())
        self._require_points(origin, highest := start + process.rise * last)
        points = [self.point(origin, state) for state in watched(range(1, highest + 1))]
        return [
            sum((point * state**order for state, point in enumerate(points, 1)), arb(0))
            + positive_rest(moment_rest(start, process.rise, arrivals, last, order))
            for order in orders
        ]

    def _require_points(self, origin: Origin, count: int) -> None:
        operations = min(count, 10**50) * min(self.point_operations(origin), 1e50)
        require_work(ball_seconds(operations), "this method")


class ThroughTheDual(Formulas[object]):
    """The way back: P(Q(t) >= j from i) is the chance that the dual from j is at most i (Mohanty, (**))."""

    @classmethod
    def obstacle(cls, chain: Markovian[object], origin: Origin) -> str | None:
        return "bounded rates" if chain.dual.exit_bound(None) is None else None

    def transient(self, origin: Origin, states: InLevels) -> Value:
        return sum(
            (self.tail(origin, run.start) - self.tail(origin, run.stop) for run in states.runs), arb(0)
        )

    def tail(self, origin: Origin, state: int) -> Value:
        from exactqueue.markov.transient.solver import solve  # loads NumPy

        if (top := self.chain.process.top) is not None and state > top:
            return fmpq(0)
        question = Expectation(
            Origin(self.chain.dual, state), InLevels(range(origin.level + 1)), Horizon(self.t)
        )
        return solve([question])[0].finite
