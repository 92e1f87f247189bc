"""A value with a deadline, from a window that grows until little mass escapes from it.

A state that was found, but is not expanded and does not decide the property, is open: it holds the mass that
enters it. Every other path is counted as it is. So a probability lies between the one computed and that plus
the open mass, whatever the chain does outside, and however the window was chosen.
For a reward, an escaped path adds at most its `RewardBound`, by the strong Markov
property at the time of its escape.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb, ctx, fmpq

from exactqueue.markov.annotations import Reward, ones_on, zeros
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.infinite.forecast import Forecast
from exactqueue.markov.infinite.space import Refusal, RewardBound, Space
from exactqueue.markov.infinite.window import Window
from exactqueue.markov.properties.objectives import Objective
from exactqueue.markov.properties.timed import Timed
from exactqueue.markov.sparse import Array
from exactqueue.markov.states import Distribution, State
from exactqueue.markov.stationary.long_run import LongRun
from exactqueue.markov.transient.methods import Methods
from exactqueue.markov.transient.readouts import every_state
from exactqueue.numeric.context import extra_precision, truncation_bits
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import current_limits
from exactqueue.numeric.precision import Answer
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

Test = Callable[[State], object]

_UNNEEDED_BITS = 22  # of the precision loop's guard
_FIRST_STATES, _FIRST_BITS, _SPARE_BITS = 12, 30, 8
_MOST_FOR_FRACTIONS = 20_000
_SHARE_FOR_A_GOAL = 1 / 100


class Unseen(LimitError):
    """Nothing that counts was found, and the search did not close."""


class _Round(NamedTuple):
    """What the paths that stay in the window give, and the mass of the others.

    `masses` has it by state, and `lost_share` is its average over the time, if that was asked for.
    """

    inner: arb
    escaped: arb
    masses: dict[int, float]
    lost_share: arb


def _bits(ball: arb) -> float:
    """About -log2 of its upper end."""
    mantissa, exponent = ball.abs_upper().man_exp()
    return -float(exponent) - math.log2(int(mantissa)) if mantissa else math.inf


class Deadline:
    """An objective of the form U, I or C with an end. It keeps its window, for more digits."""

    def __init__(
        self, space: Space, start: State, objective: Objective, allowed: Test, goal: Test, reward: int | None
    ) -> None:
        assert objective.until is not None
        self._space, self._objective, self._until = space, objective, objective.until
        self._tests, self._reward = (allowed, goal), reward
        self._steps = int(self._until.p) if space.is_discrete or not self._until else None
        self._bound: RewardBound | None = None
        self._begin(start)
        self._is_closed = self._closes(_MOST_FOR_FRACTIONS if space.is_discrete else 0)
        if reward is not None and not self._is_closed:
            try:
                self._bound = space.reward_bound(reward, objective.form == "C", start, self._until)
            except Refusal:
                if not space.is_discrete:
                    raise
                self._is_closed = self._closes(math.inf)
        if not self._is_closed:
            self._begin(start)

    def _begin(self, start: State) -> None:
        self._window = Window(self._space, start)
        self._allowed, self._goal, self._earned = list[bool](), list[bool](), dict[int, fmpq]()

    def _test_all(self) -> None:
        for state in self._window.states[len(self._goal) :]:
            allowed, goal = (bool(test(state)) for test in self._tests)
            self._allowed.append(allowed)
            self._goal.append(goal)

    def _fails(self, number: int) -> bool:
        if number >= len(self._goal):
            self._test_all()
        return not self._allowed[number]

    def _decides(self, number: int) -> bool:
        """Once the span of time has begun."""
        return self._fails(number) or (self._reward is None and self._goal[number])

    def _closes(self, most: float) -> bool:
        return self._window.search(self._fails if self._objective.since else self._decides, self._steps, most)

    def _sets(self) -> tuple[Array, Array]:
        self._test_all()
        return np.array(self._allowed), np.array(self._goal) & (self._reward is None)

    def _earnings(self, marks: Array) -> Array:
        """In the marked states, and 0 elsewhere."""
        assert self._reward is not None
        values, with_jumps = zeros(len(marks)), self._objective.form == "C"
        for i in np.flatnonzero(marks).tolist():
            if i not in self._earned:
                self._earned[i] = self._space.earnings(self._reward, self._window.states[i], with_jumps)
            values[i] = self._earned[i]
        return values

    def _counted(self) -> Array:
        """What each state gives at the end. An open one gives 0."""
        (allowed, goal), expanded = self._sets(), self._window.expanded
        if self._reward is not None:
            return self._earnings(expanded)
        return ones_on(~goal & (expanded | ~allowed) if self._objective.negated else goal)

    def exactly(self, method: str | None) -> Answer | None:
        """If the search has closed, the states found are a finite chain with the same value."""
        if not self._is_closed:
            return None
        (allowed, goal), chain = self._sets(), self._window.chain()
        objective = self._objective._replace(allowed=allowed, goal=goal)
        if self._reward is not None:
            earnings = self._earnings(self._window.expanded | (objective.form == "I"))
            objective = objective._replace(reward=Reward("", earnings, zeros(chain.size)))
        return objective.value(Timed(chain, self._space.is_discrete, LongRun(chain), method), 0)

    def value(self, level: fmpq | None = None) -> Answer:
        """With relative accuracy, or just enough to tell it from `level`."""
        accuracy = min(truncation_bits(), ctx.prec) - _UNNEEDED_BITS
        self._is_closed = self._is_closed or self._closes(min(max(accuracy, 2), _FIRST_STATES))
        if not self._is_closed:
            try:
                with extra_precision(32):
                    if (found := self._enclosed(accuracy, level)) is not None:
                        return Answer(found, "window")
            except Unseen:
                if not self._space.is_discrete:
                    raise
            self._is_closed = self._closes(math.inf)
        exact = self.exactly(None)
        assert exact is not None
        return exact

    def _enclosed(self, accuracy: int, level: fmpq | None) -> arb | None:
        """None once no state is open. All but `value` only steers."""
        window, forecast = self._window, Forecast(self._space.name)
        bits, is_leaky = min(_FIRST_BITS, max(accuracy, 1) + _SPARE_BITS), True
        while (is_open := self._open()).any():
            counted, scale, size = self._counted(), self._scale(is_open), len(window)
            inner, escaped, masses, lost_share = self._round(counted, bits, is_leaky, forecast)
            rest = scale * escaped.abs_upper()
            value = inner + (positive_rest(rest) if self._reward is None else signed_rest(rest))
            if value.rel_accuracy_bits() >= accuracy or accuracy <= 0:
                return value
            if level is not None and (value < level or value > level):
                return value
            gained, is_leaky = _bits(escaped), not escaped < 0.5
            if inner > 0:
                largest = scale.max(arb(max(counted.tolist())))
                wanted = accuracy + _bits(inner.mid() / largest) + 4
                if level and not inner.overlaps(arb(level)):  # it is below the level, and the rest may be too
                    wanted = min(wanted, _bits((level - inner) / largest) + 4)
            else:
                wanted = max(bits + accuracy, 1.5 * bits)
                enough = max(accuracy, _bits(level / scale) + 4) if level else accuracy
                if gained >= enough and not self._may_count(masses, forecast):
                    raise self._unseen(value)
            if is_resolved := gained < min(wanted, bits - 4) and size == len(window):
                progress = _bits(lost_share) if is_leaky else gained
                count = forecast.more(len(window), window.memory, progress, wanted, is_leaky)
                self._grow(masses, gained, count)
            else:
                forecast.forget()
            bits = max(int(min(wanted, 3 * gained + _FIRST_BITS)) + _SPARE_BITS, bits + 8 * (not is_resolved))
        return None

    def _open(self) -> Array:
        allowed, goal = self._sets()
        found: Array = allowed & ~self._window.expanded & (~goal | bool(self._objective.since))
        return found

    def _scale(self, is_open: Array) -> arb:
        """What a unit of escaped mass may add. For C that mass is an average over the time."""
        if self._bound is None:
            return arb(1)
        bound = self._bound([self._window.states[i] for i in np.flatnonzero(is_open).tolist()])
        return bound * self._until if self._objective.form == "C" else bound

    def _grow(self, masses: dict[int, float], gained: float, count: int) -> dict[int, float]:
        objective = self._objective
        stops = self._fails if objective.since == objective.until else self._decides
        haste = (1 + max(gained, 0) / 4) / rough(self._until)
        # A goal that is met too early is open too. Once mass escapes into it, it is among `masses`.
        if objective.since and any(self._goal[number] for number in masses):
            stops = self._fails
        return self._window.grow(masses, stops, haste, count)

    def _may_count(self, masses: dict[int, float], forecast: Forecast) -> bool:
        """Whether the value is likely to be above 0. The window grows, if need be, in search of a proof."""
        objective, most = self._objective, _SHARE_FOR_A_GOAL * current_limits().states
        while True:
            counts, allowed = self._counted().astype(bool), self._sets()[0]
            if objective.since and objective.negated:
                counts |= ~allowed
            elif objective.since == objective.until and not self._space.is_discrete:
                counts &= allowed
            if counts.any():  # in steps, it may be out of reach at the right time
                return not self._space.is_discrete or forecast.is_brief
            if not self._open().any():
                return True
            if not masses or len(self._window) > most:
                return False
            masses = self._grow(masses, 0, len(self._window) // 2 + 1)

    def _unseen(self, value: arb) -> Unseen:
        bound = (2 * value.abs_upper()).str(2, radius=False)
        return Unseen(
            f"The value is undecided: it is below {bound}, and none of "
            f"{len(self._window):,} states of {self._space.name} adds to it. Only a search that ends proves "
            "a 0. Ask for a threshold above 0, or search further with --limit states=N."
        )

    def _round(self, counted: Array, bits: int, is_leaky: bool, forecast: Forecast) -> _Round:
        """For a span that begins late, the paths that are alive then go on from a law just below theirs.

        What that law lacks counts as escaped. Those that have failed by then count if the form is negated.
        """
        window, objective, (allowed, goal) = self._window, self._objective, self._sets()
        bits, unexpanded = bits + len(window).bit_length(), ~window.expanded
        inner, escaped, lost_share, masses = arb(0), arb(0), arb(0), dict[int, float]()

        def leg(chain: FiniteChain, start: State, t: fmpq, is_open: Array) -> dict[int, arb]:
            nonlocal escaped, lost_share
            steps = int(t.p) if self._space.is_discrete else None
            horizons = [Horizon(t, steps, objective.form == "C")]
            horizons += [Horizon(t, steps, True)] if is_leaky and objective.form != "C" else []
            laws = _laws(chain, start, horizons, bits, forecast)
            for number in np.flatnonzero(is_open).tolist():
                if (mass := laws[0].pop(number, None)) is not None:
                    lost_share += laws[-1].get(number, mass)
                    escaped += mass
                    masses[number] = max(-_bits(mass) * math.log(2), masses.get(number, -1e18))
            return laws[0]

        def counted_in(law: dict[int, arb]) -> arb:
            return sum((mass * counted[number] for number, mass in law.items() if counted[number]), arb(0))

        start: State | None = 0
        since, span, stops = objective.since, self._until - objective.since, goal | ~allowed
        if since:
            # In steps the state at `since` need not be allowed, so a path fails one step after it has left.
            failing = ~allowed if self._space.is_discrete else None
            failed = [len(window)] if self._space.is_discrete else np.flatnonzero(~allowed).tolist()
            with extra_precision(bits + 16 - ctx.prec if span else 0):
                law = leg(window.chain(~allowed, failing), 0, since, allowed & unexpanded)
                inner = sum((law.pop(number, arb(0)) for number in failed), arb(0)) * int(objective.negated)
                if not span:
                    return _Round(inner + counted_in(law), escaped, masses, lost_share)
                start, lacking = _just_below(law, bits)
            escaped += lacking
        if start is not None:
            inner += counted_in(leg(window.chain(stops), start, span, ~stops & unexpanded))
        return _Round(inner * self._until if objective.form == "C" else inner, escaped, masses, lost_share)


def _just_below(law: dict[int, arb], bits: int) -> tuple[Distribution | None, arb]:
    """Multiples of 2^-bits that are at most these masses, and a bound on what they lack in all."""
    counts = {number: (mass * arb((1, bits))).lower().floor() for number, mass in law.items()}
    kept = {number: count.fmpq() / 2**bits for number, count in counts.items() if count >= 1}
    lacking = sum((mass - kept.get(number, 0) for number, mass in law.items()), arb(0))
    return Distribution(list(kept), list(kept.values())) if kept else None, lacking


def _laws(
    chain: FiniteChain, start: State, horizons: list[Horizon], bits: int, forecast: Forecast
) -> list[dict[int, arb]]:
    """The mass of each state that the start leads to, at each horizon. The start's may be below 1."""
    first = start if isinstance(start, Distribution) else Distribution([start], [fmpq(1)])
    if not chain.marked(first.states)[chain.sources].any():
        return [dict(zip(first.states, map(arb, first.masses), strict=True))]
    projection = chain.project(chain.search(start, frozenset(), chain.size, chain.size + 1))
    methods = Methods(projection, every_state(projection), horizons, bits, None)
    sums, charged = None, -2e-5 * chain.size
    while sums is None:  # the estimate rises with each wrong guess of a method
        forecast.spend(max(methods.best.seconds - charged, 0))
        charged, sums = methods.best.seconds, methods.attempt()
    return [dict(zip(projection.reach.states, masses, strict=False)) for masses in sums]
