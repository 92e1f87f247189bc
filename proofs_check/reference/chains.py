"""The law of a Markov chain in time: the Taylor series of exp(tW), and exact powers of I + hW.

A chain is a function from a state to its jumps. States are found as they are reached, so an infinite
chain is never cut. A jump to LOST removes the mass.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import count, islice
from typing import Any, TypeAlias

from proofs_check.reference.balls import Number, Value, lower, quotient, total, upper, within

State: TypeAlias = Any
Jumps: TypeAlias = Callable[[State], Iterable[tuple[State, Fraction]]]

LOST = "lost"
_UNIT = 2**256


@dataclass(frozen=True)
class Law:
    """A signed measure. It differs from weights/unit by at most error/unit in the sum of absolute values."""

    weights: Mapping[State, int]
    unit: int = 1
    error: int = 0

    @classmethod
    def at(cls, state: State) -> "Law":
        return cls({state: 1})

    @classmethod
    def of(cls, masses: Mapping[State, Fraction]) -> "Law":
        unit = math.lcm(*(mass.denominator for mass in masses.values()))
        return cls({state: int(mass * unit) for state, mass in masses.items()}, unit)

    @classmethod
    def near(cls, masses: Mapping[State, Value]) -> "Law":
        weights = {state: math.floor(lower(mass) * _UNIT) for state, mass in masses.items()}
        widths = (math.ceil(upper(mass) * _UNIT) - weights[state] for state, mass in masses.items())
        return cls(weights, _UNIT, sum(widths))

    def __getitem__(self, state: State) -> Value:
        return self._mass(self.weights.get(state, 0))

    def chance(self, event: Callable[[State], object] = lambda _: True) -> Value:
        return self._mass(sum(weight for state, weight in self.weights.items() if event(state)))

    def mean(self, function: Callable[[State], Number], bound: Number = 1) -> Value:
        """The integral of a function whose absolute value is at most `bound` on all states."""
        known = total(function(state) * weight for state, weight in self.weights.items() if weight)
        return (known + within(bound * self.error) if self.error else known) / self.unit

    def moved(self, to: Callable[[State], State]) -> "Law":
        weights: dict[State, int] = defaultdict(int)
        for state, weight in self.weights.items():
            weights[to(state)] += weight
        weights.pop(LOST, None)
        return Law(dict(weights), self.unit, self.error)

    def _mass(self, weight: int) -> Value:
        if not self.error:
            return Fraction(weight, self.unit)
        return quotient(weight, self.unit) + within(quotient(self.error, self.unit))


def row(jumps: Jumps, state: State) -> dict[State, Fraction]:
    """One row of the generator W, with its diagonal."""
    rates: dict[State, Fraction] = defaultdict(Fraction, {state: Fraction(0)})
    for target, rate in jumps(state):
        rates[target] += rate
        rates[state] -= rate
    return {target: rate for target, rate in rates.items() if rate and target != LOST}


def killed(jumps: Jumps, where: Callable[[State], object]) -> Jumps:
    """The chain that is lost on entering a state of `where`."""
    return lambda state: [(LOST if to == LOST or where(to) else to, rate) for to, rate in jumps(state)]


def stopped(jumps: Jumps, where: Callable[[State], object]) -> Jumps:
    """The chain that stays for ever in the first state of `where` that it enters."""
    return lambda state: () if where(state) else jumps(state)


def evolve(jumps: Jumps, law: Law, t: Fraction) -> Law:
    """law exp(tW), by Taylor's series in fixed point.

    An error d in term k changes that term and all later ones by d times a mean of exp(utW) over 0 <= u <= 1
    (the integral form of the remainder). As exp(utW) is substochastic, that is at most |d|. So the error is
    at most one unit for each rounding, and the series ends when a term rounds to zero.
    """
    states = list(law.weights)
    places = {state: place for place, state in enumerate(states)}

    @cache
    def edges(place: int) -> list[tuple[int, int, int]]:
        rates = {to: rate * t for to, rate in row(jumps, states[place]).items()}
        for to in rates:
            if places.setdefault(to, len(states)) == len(states):
                states.append(to)
        return [(places[to], rate.numerator, rate.denominator) for to, rate in rates.items()]

    term = {places[state]: weight * _UNIT // law.unit for state, weight in law.weights.items()}
    result, roundings = defaultdict(int, term), len(term)
    for k in count(1):
        following: dict[int, int] = defaultdict(int)
        for place, weight in term.items():
            roundings += len(out := edges(place))
            for to, numerator, denominator in out:
                following[to] += weight * numerator // denominator
        roundings += len(following)
        term = {place: part for place, weight in following.items() if (part := (weight + k // 2) // k)}
        if not term:
            break
        for place, weight in term.items():
            result[place] += weight
    inherited = -(-law.error * _UNIT // law.unit)
    return Law({states[place]: weight for place, weight in result.items()}, _UNIT, inherited + roundings)


def transient(jumps: Jumps, start: State, t: Fraction) -> Law:
    return evolve(jumps, Law.at(start), t)


def times_generator(jumps: Jumps, law: Law) -> Law:
    """law W, for an exact law."""
    return next(islice(_powers(lambda state: row(jumps, state), law), 1, None))


def slotted(jumps: Jumps, law: Law, slot: Fraction) -> Iterator[Law]:
    """law (I + slot W)^k for k = 0, 1, ..., for an exact law. The matrix need not be stochastic."""

    def entries(state: State) -> dict[State, Fraction]:
        scaled = {to: slot * rate for to, rate in row(jumps, state).items()}
        return scaled | {state: scaled.get(state, Fraction(0)) + 1}

    return _powers(entries, law)


def after_slots(jumps: Jumps, law: Law, slot: Fraction, slots: int) -> Law:
    return next(islice(slotted(jumps, law, slot), slots, None))


def _powers(entries: Callable[[State], Mapping[State, Fraction]], law: Law) -> Iterator[Law]:
    if law.error:
        raise ValueError("exact powers need an exact law")
    rows = cache(lambda state: Law.of(entries(state)))
    while True:
        yield law
        unit = math.lcm(*{rows(state).unit for state in law.weights})
        weights: dict[State, int] = defaultdict(int)
        for state, weight in law.weights.items():
            scaled = weight * (unit // rows(state).unit)
            for to, entry in rows(state).weights.items():
                weights[to] += scaled * entry
        law = Law({state: weight for state, weight in weights.items() if weight}, law.unit * unit)
