"""The quantities that every Markovian model has. Each is defined here, and nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

from flint import fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, TIME_WITH_UNIT
from exactqueue.declare.model import Model, Quantity, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Absorbed, AtLeast, Flux, InLevels, Observable, Power
from exactqueue.markov.structure import Expectation, Origin, structural_value
from exactqueue.models._markov import answers
from exactqueue.models._markov.answers import Family, LimitQuery, Query, Routes
from exactqueue.models._markov.description import Markovian, Named, Phase
from exactqueue.models._markov.formulas import (
    DualFormulas,
    Formulas,
    MomentFormulas,
    PassageFormulas,
    ThroughTheDual,
)
from exactqueue.models._markov.kinds import States

START = Parameter("start", COUNT, "the state at time 0")
_LIMIT_START = replace(START, meaning="the state at time 0, where the limit depends on it", optional=True)
_STATE = Parameter("state", COUNT, "the state asked about")
STATES = Parameter("state", States(), "the state or states asked about")
_T = Parameter("t", TIME_WITH_UNIT, "the time")
_AVOID = Parameter("avoid", States(), "the states not to visit", default="0")
TARGET = Parameter("target", States(), "the states to reach", default="0")
_SLOTS = Parameter("slots", POSITIVE_COUNT, "the number of equal slots that divide t")

_ENGINE = ("uniformization", "squaring")
_POINT, _WHOLE = "start=1 state=2 t=3", "start=1 t=3"


@dataclass(frozen=True)
class Offer:
    """What is known of a model before it has parameters: its methods, and how it names its states."""

    routes: Routes = field(default_factory=dict)
    limit_methods: tuple[str, ...] = ("formula",)
    passage_methods: tuple[str, ...] = ("elimination",)
    start: Parameter = START
    start_phase: tuple[Parameter, ...] = ()
    """Parameters that complete `start`, if a state is more than its level."""
    state_phase: tuple[Parameter, ...] = ()
    """Those that complete `state`, in a quantity that takes them."""
    dual_example: str = ""

    def routes_of(self, family: type[Formulas[Any]] | None) -> Routes:
        return {name: route for name, route in self.routes.items() if family and issubclass(route, family)}


def declared(
    parameters: tuple[Parameter, ...],
    methods: Callable[[Offer], tuple[str, ...]],
    phases: Callable[[Offer], tuple[Parameter, ...]] = lambda offer: offer.start_phase,
    example: Callable[[Offer], str] = lambda offer: "",
    **options: Any,
) -> Callable[[Callable[..., Any]], Quantity]:
    def adapt(general: Quantity, model: type["MarkovModel"]) -> Quantity:
        offer = model.offer
        starts = {START: offer.start, _LIMIT_START: replace(_LIMIT_START, kind=offer.start.kind)}
        own = (starts.get(p, p) for p in parameters)
        return replace(
            general, parameters=(*own, *phases(offer)), methods=methods(offer), example=example(offer)
        )

    return quantity(*parameters, adapt=adapt, **options)


def timed(
    family: type[Family] | None, *parameters: Parameter, words: str, **options: Any
) -> Callable[[Callable[..., Query[Family]]], Quantity]:
    """Declare a value at one time, which the engine gives, and so do the routes of `family`."""

    def methods(offer: Offer) -> tuple[str, ...]:
        return *_ENGINE, "momentum", "chebyshev", *offer.routes_of(family)

    def together(model: "MarkovModel", queries: list[Query[Family]], method: str | None) -> Any:
        return answers.in_time(model.markovian, model.offer.routes_of(family), queries, method)

    return declared(parameters, methods, **{"example": lambda _: words, **options}, together=together)


def limiting(
    *parameters: Parameter, words: str = "", **options: Any
) -> Callable[[Callable[..., LimitQuery]], Quantity]:
    """Declare a value of the limit law."""
    return declared(
        (*parameters, _LIMIT_START),
        lambda offer: offer.limit_methods,
        example=lambda _: words,
        together=lambda model, queries, method: answers.in_equilibrium(model.markovian, queries, method),
        **options,
    )


def of_passage(**options: Any) -> Callable[[Callable[..., tuple[Origin, str]]], Quantity]:
    """Declare the "chance" or the "mean" of a first passage."""
    return declared(
        (START, TARGET),
        lambda offer: offer.passage_methods,
        example=lambda _: "start=1",
        together=lambda model, asked, method: [model.markovian.passage(*one, method) for one in asked],
        **options,
    )


_SOLVERS = ("elimination", "residual")
FINITE = Offer({"dual": ThroughTheDual}, limit_methods=_SOLVERS, passage_methods=_SOLVERS)


class MarkovModel(Model):
    """A subclass gives `markovian`, and an `offer` if it has methods or parameters of its own."""

    offer: ClassVar[Offer] = Offer()

    @cached_property
    def markovian(self) -> Markovian[object]:
        raise NotImplementedError

    @timed(
        Formulas, START, STATES, _T, words=_POINT, phases=lambda offer: offer.start_phase + offer.state_phase
    )
    def transient(self, start: Named, state: Named, t: fmpq, **phase: Phase) -> Query[Formulas[Any]]:
        """P(Q(t) = state), given Q(0) = start."""
        origin, where = self.markovian.place(start, **phase)
        states = InLevels(self.markovian.levels("state", state), where)
        return Query(_asked(origin, t, states), lambda route: route.transient(origin, states))

    @timed(Formulas, START, _STATE, _T, words=_POINT)
    def tail(self, start: Named, state: int, t: fmpq, **phase: Phase) -> Query[Formulas[Any]]:
        """P(Q(t) >= state), given Q(0) = start."""
        self.markovian.require_counts()
        origin = self.markovian.place(start, **phase).origin
        return Query(_asked(origin, t, AtLeast(state)), lambda route: route.tail(origin, state))

    @timed(MomentFormulas, START, _T, words=_WHOLE)
    def mean(self, start: Named, t: fmpq, **phase: Phase) -> Query[MomentFormulas[Any]]:
        """The mean of Q(t), given Q(0) = start."""
        origin, growth = self.markovian.place(start, **phase).origin, self._growth(1)
        known = None if growth is None else origin.level + t * growth
        return Query(_asked(origin, t, Power(1)), lambda route: route.mean(origin), known=known)

    @timed(MomentFormulas, START, _T, words=_WHOLE)
    def variance(self, start: Named, t: fmpq, **phase: Phase) -> Query[MomentFormulas[Any]]:
        """The variance of Q(t), given Q(0) = start."""
        origin, growth = self.markovian.place(start, **phase).origin, self._growth(2)
        return Query(
            _asked(origin, t, Power(1), Power(2)),
            lambda route: route.variance(origin),
            lambda first, second: second - first * first,
            None if growth is None else t * growth,
        )

    @limiting(STATES, words="state=2")
    def stationary(self, state: Named, start: Named | None, **phase: Phase) -> LimitQuery:
        """The limit of P(Q(t) = state) as t grows."""
        return LimitQuery(self._origin(start, **phase), self.markovian.levels("state", state))

    @limiting(grows_with_load=True)
    def stationary_mean(self, start: Named | None, **phase: Phase) -> LimitQuery:
        """L: the mean of the limit law."""
        self.markovian.require_counts()
        return LimitQuery(self._origin(start, **phase), read=lambda law: law.mean())

    @limiting()
    def stationary_variance(self, start: Named | None, **phase: Phase) -> LimitQuery:
        """The variance of the limit law."""
        self.markovian.require_counts()
        return LimitQuery(self._origin(start, **phase), read=lambda law: law.variance())

    @timed(PassageFormulas, START, STATES, _T, _AVOID, words=_POINT)
    def taboo(
        self, start: Named, state: Named, t: fmpq, avoid: Named, **phase: Phase
    ) -> Query[PassageFormulas[Any]]:
        """P(Q(t) = state, with no visit to `avoid` in [0, t])."""
        states = InLevels(self.markovian.levels("state", state))
        origin = self.markovian.place(start, self.markovian.levels("avoid", avoid), **phase).origin
        return Query(_asked(origin, t, states), lambda route: route.taboo(origin, states))

    @timed(PassageFormulas, START, _T, TARGET, words=_WHOLE)
    def passage_cdf(
        self, start: Named, t: fmpq, target: Named, **phase: Phase
    ) -> Query[PassageFormulas[Any]]:
        """The probability of a visit to `target` by time t. From start=1 to 0 this is the busy period."""
        origin = self._towards(target, start, **phase)
        return Query(_asked(origin, t, Absorbed()), lambda route: route.passage_cdf(origin))

    @timed(PassageFormulas, START, _T, TARGET, words=_WHOLE)
    def passage_tail(
        self, start: Named, t: fmpq, target: Named, **phase: Phase
    ) -> Query[PassageFormulas[Any]]:
        """The probability of no visit to `target` by time t."""
        origin = self._towards(target, start, **phase)
        return Query(_asked(origin, t, AtLeast(0)), lambda route: route.passage_tail(origin))

    @timed(PassageFormulas, START, _T, TARGET, words=_WHOLE, time_power=-1)
    def passage_pdf(
        self, start: Named, t: fmpq, target: Named, **phase: Phase
    ) -> Query[PassageFormulas[Any]]:
        """The density of the time of the first visit to `target`; at t = 0, its limit from the right."""
        origin = self._towards(target, start, **phase)
        return Query(_asked(origin, t, Flux()), lambda route: route.passage_pdf(origin))

    @of_passage()
    def passage_chance(self, start: Named, target: Named, **phase: Phase) -> tuple[Origin, str]:
        """The probability of ever visiting `target`."""
        return self._towards(target, start, **phase), "chance"

    @of_passage(time_power=1)
    def passage_mean(self, start: Named, target: Named, **phase: Phase) -> tuple[Origin, str]:
        """The mean time to the first visit to `target`; inf if it is not finite."""
        return self._towards(target, start, **phase), "mean"

    @timed(None, START, STATES, _T, words=_POINT, time_power=1)
    def occupation(self, start: Named, state: Named, t: fmpq, **phase: Phase) -> Query[Formulas[Any]]:
        """The mean time spent in `state` during [0, t]."""
        origin, states = self.markovian.place(start, **phase).origin, self.markovian.levels("state", state)
        share = Expectation(origin, InLevels(states), Horizon(t, is_averaged=True))
        return Query([share], combine=lambda value: t * value)

    @timed(None, START, _T, words=_WHOLE)
    def time_average(self, start: Named, t: fmpq, **phase: Phase) -> Query[Formulas[Any]]:
        """The mean of Q averaged over [0, t]: what a simulation of that length estimates.

        At t = 0, the start.
        """
        origin, growth = self.markovian.place(start, **phase).origin, self._growth(1)
        known = None if growth is None else origin.level + t * growth / 2
        return Query([Expectation(origin, Power(1), Horizon(t, is_averaged=True))], known=known)

    @declared(
        (START, STATES, _T, _SLOTS),
        lambda _: ("exact", *_ENGINE),
        example=lambda _: f"{_POINT} slots=60",
        together=lambda _, questions, method: answers.in_slots(questions, method),
    )
    def discrete(self, start: Named, state: Named, t: fmpq, slots: int, **phase: Phase) -> Expectation:
        """The entry of (I + tW/slots)^slots from start to state, where W is the generator."""
        states = InLevels(self.markovian.levels("state", state))
        return Expectation(self.markovian.place(start, **phase).origin, states, Horizon(t, slots))

    @timed(
        DualFormulas,
        START,
        _STATE,
        _T,
        words="",
        phases=lambda _: (),
        example=lambda o: f"{o.dual_example} {_POINT}",
    )
    def dual(self, start: Named, state: int, t: fmpq) -> Query[DualFormulas[Any]]:
        """The dual process: P(Q(t) >= start, given state) - P(Q(t) >= start, given state - 1)."""
        (chain := self.markovian).require_counts()
        dual, level = chain.dual, chain.level(start)
        chain.require("state", state)
        if chain.process.top is not None and level > chain.process.top:
            return Query([], known=fmpq(0))
        direct = _asked(Origin(dual, level), t, InLevels(frozenset([state])))
        if dual.gap is None or structural_value(direct[0]) is not None:
            return Query(direct, lambda route: route.dual(level, state))
        # A dual with unbounded rates runs off exponentially fast, so take the definition instead.
        if not state:
            return Query(_asked(Origin(chain.process, 0), t, AtLeast(level)))
        return Query(_asked(Origin(dual.gap, state - 1), t, InLevels(frozenset([level - 1]))))

    def _origin(self, start: Named | None, **phase: Phase) -> Origin | None:
        return None if start is None else self.markovian.place(start, **phase).origin

    def _towards(self, target: Named, start: Named, **phase: Phase) -> Origin:
        return self.markovian.place(start, self.markovian.levels("target", target), **phase).origin

    def _growth(self, order: int) -> fmpq | None:
        """If only arrivals happen, the cumulant of this order grows at this rate."""
        self.markovian.require_counts()
        arrivals = self.markovian.only_arrivals
        return (
            None
            if arrivals is None
            else sum((rate * size**order for size, rate in arrivals.items()), fmpq(0))
        )


def _asked(origin: Origin, t: fmpq, *observables: Observable) -> list[Expectation]:
    horizon = Horizon(t)
    return [Expectation(origin, observable, horizon) for observable in observables]
