"""A bound on the mean of a reward in continuous time, from the model's expressions alone.

Let V = V0 + the sum of w_i y_i, over the heights y_i of the unbounded variables, with V0 >= 1 and all
w_i > 0. Suppose that no move raises V by more than J, and that the rates times the rises of V, over the
moves that raise it, add up to at most beta V. For d >= 1 and a rise r, (V + r)^d - V^d <= d r (V + J)^(d-1),
and V + J <= V (1 + J/V0). So the generator takes V^d to at most b V^d, with b = d beta (1 + J/V0)^(d-1).

The sets V <= k are finite. So exp(-bs) V^d is a supermartingale until such a set is left, and that happens
by time t with a chance of at most exp(bt) (V/k)^d: the chain does not explode. By Fatou's lemma, the mean of
V^d at any time s <= t is at most exp(bt) times its first value. Since y_i <= V/w_i, a reward whose majorant
has the degree d is at most C V^d, where C adds up its coefficients over their weights and the spare V0's.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product as combinations
from typing import Any, NamedTuple

from flint import arb, fmpq

from exactqueue.markov.infinite.invariants import outcomes
from exactqueue.markov.infinite.majorants import Heights, Majorant, constant, degree, product, total
from exactqueue.markov.infinite.space import Refusal
from exactqueue.markov.language.expressions import Values
from exactqueue.markov.language.intervals import End
from exactqueue.markov.language.program import GuardedCommand, Program, RewardItem, by_module
from exactqueue.numeric.exact import rational, rough, to_fraction
from exactqueue.numeric.limits import require_work

Weights = Mapping[str, int]

_SMALL_EXPONENT = 4
_HEAVIEST = 10**6
_ADVICE = "So the mean of an unbounded reward may be infinite. Bound the reward with min, or ask for a P."


class _Event(NamedTuple):
    """One update from each module of a rule: a bound on the product of their rates, and on each rise."""

    command: GuardedCommand
    rate: Majorant
    rises: dict[str, End]

    def rise(self, weights: Weights) -> Fraction:
        return Fraction(max(sum(weights[name] * rise for name, rise in self.rises.items()), 0))

    def factor(self, *term: str) -> Fraction:
        return (self.rate or {}).get(term, Fraction(0))


def _events(program: Program, heights: Heights) -> list[_Event]:
    events = []
    for rule in program.rules:
        offers = [
            [
                _Event(
                    outcome.command,
                    heights.above(outcome.update.weight, outcome.box),
                    {n: heights.rise(n, own) for n, own in outcome.changes().items() if n in heights.names},
                )
                for outcome in outcomes(commands, heights.box)
            ]
            for commands in by_module(rule)
        ]
        count = math.prod(map(len, offers))
        require_work(1e-4 * min(count, 1e100), "the moves of an action", 1000 * min(count, 1e100))
        for parts in combinations(*offers):
            rate = reduce(product, (part.rate for part in parts))
            rises = {name: rise for part in parts for name, rise in part.rises.items()}
            blamed = max(parts, key=lambda part: (math.inf in part.rises.values(), degree(part.rate)))
            events.append(_Event(blamed.command, rate, rises))
    return events


class Growth:
    """`bound` holds for the sum of these items of a reward, at all times up to t."""

    def __init__(self, program: Program, heights: Heights, items: Sequence[RewardItem], t: fmpq) -> None:
        self._heights = heights
        events = _events(program, heights)
        reward = total(self._majorant(item, events) for item in items)
        assert reward is not None
        self._degree = d = int(degree(reward))
        self._weights: Weights = {}
        self._base, self._exponent = Fraction(1), Fraction(0)
        if d:
            span = to_fraction(t) * d
            self._weights = weights = _weights(events, heights.names, span)
            most = max((event.rise(weights) for event in events), default=Fraction(0))
            steady = sum(event.factor() * event.rise(weights) for event in events)
            self._base = max(self._base, d * most, steady * span)
            beta = max(steady / self._base, _beta(events, weights))
            self._exponent = beta * span * (1 + most / self._base) ** (d - 1)
        self._factor = sum(
            factor / math.prod(map(self._weights.__getitem__, term)) / self._base ** (d - len(term))
            for term, factor in reward.items()
        )

    def _majorant(self, item: RewardItem, events: list[_Event]) -> Majorant:
        """The reward of an action counts times its rate."""
        rates = (event.rate for event in events if event.command.action == item.action)
        size = self._heights.size(item.value, self._heights.box)
        if (found := product(size, constant(1) if item.action is None else total(rates))) is None:
            what = "this reward" if size is None else "the rate of this reward's action"
            raise Refusal(
                f"{item.node.place}: no polynomial is seen to bound {what}, so the mean may be infinite. "
                "Bound it with min."
            )
        return found

    def bound(self, states: Sequence[Values]) -> arb:
        """See `RewardBound`."""
        heights, weights = self._heights, self._weights.items()
        highest = self._base + max(
            sum(w * heights.of(name, values) for name, w in weights) for values in states
        )
        return arb(rational(self._exponent)).exp() * rational(self._factor * highest**self._degree)


def _beta(events: Sequence[_Event], weights: Weights) -> Fraction:
    """The least that serves the terms with a height. Each event that raises V has an affine rate."""
    rises = [event.rise(weights) for event in events]
    return max(
        Fraction(sum(event.factor(name) * rise for event, rise in zip(events, rises, strict=True)), weight)
        for name, weight in weights.items()
    )


def _weights(events: Sequence[_Event], names: Sequence[str], span: Fraction) -> Weights:
    """Such that no move whose rate is more than affine raises V, and beta times `span` is small."""
    for event in events:
        for name in (name for name, rise in event.rises.items() if rise == math.inf):
            raise Refusal(
                f"{event.command.node.place}: this command moves {name} by no bounded step. {_ADVICE}"
            )
    fast = [event for event in events if degree(event.rate) > 1]

    def is_valid(weights: Weights | None) -> bool:
        return weights is not None and min(weights.values()) > 0 and not any(e.rise(weights) for e in fast)

    equal = dict.fromkeys(names, 1)
    best = equal if is_valid(equal) else _searched(events, names, None)
    if best is None or not is_valid(best):
        place = next(event for event in fast if event.rise(equal)).command.node.place
        raise Refusal(
            f"{place}: this command raises the variables at a rate that is not seen to be affine. {_ADVICE}"
        )
    while len(names) > 1 and (beta := _beta(events, best)) * span > _SMALL_EXPONENT:
        better = _searched(events, names, beta / 2)
        if better is None or not is_valid(better) or _beta(events, better) > beta * Fraction(3, 4):
            break
        best = better
    return best


def _searched(events: Sequence[_Event], names: Sequence[str], beta: Fraction | None) -> Weights | None:
    """Whole weights from a linear program in doubles, which the caller checks.

    Its unknowns are the weights, and for each event a number that is at least 0 and at least its rise.
    """
    import numpy as np
    from scipy.optimize import LinearConstraint, milp

    def near(number: End) -> float:
        return rough(rational(max(number, -_HEAVIEST)))

    rises = np.array([[near(event.rises.get(name, 0)) for name in names] for event in events])
    rows: list[Any] = [[rises, -np.eye(len(events))]]
    if beta is not None:
        factors = np.array([[near(event.factor(name) / beta) for event in events] for name in names])
        rows.append([-np.eye(len(names)), factors])
    is_weight = np.arange(len(names) + len(events)) < len(names)
    highest = [*[_HEAVIEST] * len(names), *(0 if degree(event.rate) > 1 else np.inf for event in events)]
    found = milp(
        1.0 * is_weight,
        integrality=1 * is_weight,
        bounds=(1.0 * is_weight, highest),
        constraints=LinearConstraint(np.block(rows), -np.inf, 0),
        options={"node_limit": 1000},
    )
    return (
        None if found.x is None else {name: round(float(x)) for name, x in zip(names, found.x, strict=False)}
    )
