"""What a chain does in the long run: times spent in states, chances of a visit, and equilibria."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction

from proofs_check.reference.balls import Number
from proofs_check.reference.chains import LOST, Jumps, Law, State, killed
from proofs_check.reference.series import COARSE


class _Reduction:
    """The finitely many states that can be reached, from which one after another is removed."""

    def __init__(self, jumps: Jumps, starts: Iterable[State]) -> None:
        self.order = list(starts)
        self.out: dict[State, dict[State, Fraction]] = {state: defaultdict(Fraction) for state in self.order}
        self._into: dict[State, set[State]] = defaultdict(set)
        for state in self.order:
            for to, rate in jumps(state):
                self._add(state, to, rate)
                if rate and to != LOST and to not in self.out:
                    self.out[to] = defaultdict(Fraction)
                    self.order.append(to)

    def _add(self, state: State, to: State, rate: Fraction) -> None:
        if rate and to != state:
            self.out[state][to] += rate
            self._into[to].add(state)

    def remove(self, state: State) -> dict[State, Fraction]:
        """Lead every jump into the state on to where it goes next.

        Returns the time spent in it for each unit of time spent in the states that remain.
        """
        onward = self.out.pop(state)
        leaving = sum(onward.values())
        shares = {i: self.out[i].pop(state) / leaving for i in self._into[state] if i in self.out}
        for source, share in shares.items():
            for to, rate in onward.items():
                if to != source:
                    self._add(source, to, share * rate)
        return shares


def _relative_times(jumps: Jumps, home: State) -> tuple[dict[State, Fraction], Fraction]:
    """The time in each state for each unit at `home`, and the rate of loss for each such unit."""
    chain = _Reduction(jumps, [home])
    removed = [(state, chain.remove(state)) for state in reversed(chain.order[1:])]
    times = {home: Fraction(1)}
    for state, shares in reversed(removed):
        times[state] = sum((times[source] * share for source, share in shares.items()), Fraction(0))
    return times, chain.out[home][LOST]


def sojourns(jumps: Jumps, start: State) -> dict[State, Fraction]:
    """The mean time spent in each state, for a finite chain that is surely lost in the end."""
    times, loss = _relative_times(jumps, start)
    return defaultdict(Fraction, {state: time / loss for state, time in times.items()})


def visit_chance(jumps: Jumps, start: State, target: State) -> Fraction:
    """The chance that some jump leads to `target`, for a finite chain that is surely lost in the end."""
    times = sojourns(killed(jumps, lambda state: state == target), start)
    flows = (time * rate for state, time in times.items() for to, rate in jumps(state) if to == target)
    return sum(flows, Fraction(0))


def censored(jumps: Jumps, kept: Iterable[State]) -> Jumps:
    """A finite chain, watched only while it is in `kept`. Jumps that return to their origin are left out."""
    kept = list(kept)
    chain = _Reduction(jumps, kept)
    for state in reversed(chain.order[len(kept) :]):
        chain.remove(state)
    return lambda state: chain.out[state].items()


def stationary(jumps: Jumps, home: State) -> Law:
    """The equilibrium of a finite irreducible chain."""
    times, _ = _relative_times(jumps, home)
    whole = sum(times.values())
    return Law.of({state: time / whole for state, time in times.items()})


def equilibrium(
    jumps: Jumps, home: State, level: Callable[[State], int], way_home: Callable[[int], Fraction]
) -> Law:
    """The equilibrium of an infinite chain: the shares of time in an excursion from `home`.

    Excursions are cut on passing a level N. `way_home(N)` bounds the mean time from there to `home`, so the
    time missed is at most that times the rate of cuts. Missing a share m moves the law by at most 2m.
    """
    top = 16
    while True:
        times, cuts = _relative_times(killed(jumps, _above(level, top)), home)
        missed = cuts * way_home(top)
        if missed <= COARSE:
            break
        top = math.ceil(top * min(math.log(COARSE) / math.log(min(missed, Fraction(1, 2))), 4)) + 1
    rounded = Law.near(times)
    whole = sum(rounded.weights.values())
    return Law(rounded.weights, whole, 2 * (rounded.error + math.ceil(missed * rounded.unit)))


def _above(level: Callable[[State], int], top: int) -> Callable[[State], bool]:
    return lambda state: level(state) > top


def outcome(
    jumps: Jumps, final: Callable[[State], Number | None], income: Callable[[State], Number] | None = None
) -> Callable[[State], Number]:
    """The mean gain from each state of a chain without cycles, by conditioning on the first jump.

    The chain ends with the gain `final(state)` where that is not None, or with 0 when it is lost. Until then
    it earns `income(state)` in each unit of time.
    """

    gains: dict[State, Number] = {LOST: 0}

    def gain(start: State) -> Number:
        # An explicit stack, as paths are longer than Python's recursion allows.
        pending: list[tuple[State, list[tuple[State, Fraction]] | None]] = [(start, None)]
        while pending:
            state, moves = pending.pop()
            if moves is not None:
                earned = sum((gains[to] * rate for to, rate in moves), income(state) if income else 0)
                gains[state] = earned / sum((rate for _, rate in moves), Fraction(0))
            elif state not in gains:
                if (last := final(state)) is not None:
                    gains[state] = last
                else:
                    moves = [(to, rate) for to, rate in jumps(state) if rate]
                    pending += [(state, moves), *((to, None) for to, _ in moves if to not in gains)]
        return gains[start]

    return gain
