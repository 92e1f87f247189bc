"""The vectors x and z for one irreducible chain. The checker trusts neither, so they need no proof here."""

import math
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.stationary import residual
from exactqueue.markov.stationary.elimination import irreducible_law
from exactqueue.markov.stationary.graphs import narrow_band
from exactqueue.markov.stationary.long_run import indicator
from exactqueue.numeric.context import extra_precision, working_precision
from exactqueue.numeric.rounding import BITS_PER_DIGIT
from proofs_check.verify import END, Rows, Witness

_FEW_STATES, _FEW_OPERATIONS = 30, 100_000
_USUAL_LOSS = 12
_Pairs = list[tuple[str, str]]


class Solver:
    """Its chain has the checker's integer rates, so the stationary weights are what x stands for."""

    def __init__(self, rows: Rows) -> None:
        self._states = list(rows)
        index = {state: i for i, state in enumerate(rows)}
        sources, targets, kinds, rates = [], [], [], dict[int, int]()
        for i, row in enumerate(rows.values()):
            unit = math.lcm(*[rate.denominator for _, rate in row])
            for target, rate in row:
                sources.append(i)
                targets.append(index[target])
                kinds.append(rates.setdefault(rate.numerator * (unit // rate.denominator), len(rates)))
        self._chain = FiniteChain(len(rows), sources, targets, kinds, list(map(fmpq, rates)))
        self._band = narrow_band(self._chain)
        self._tries_doubles = self._band.operations > max(4 * len(rows), _FEW_OPERATIONS)

    def witness(self, digits: int | None) -> Witness:
        """With z about so many digits below x, or with None exactly."""
        pairs = self._exact() if digits is None else self._near(digits)
        return {state: (Decimal(x), Decimal(z)) for state, (x, z) in zip(self._states, pairs, strict=True)}

    def _near(self, digits: int) -> _Pairs:
        if len(self._states) <= _FEW_STATES:
            pairs = self._exact()
            if all(len(x) <= 2 * digits for x, _ in pairs):
                return pairs
        if self._tries_doubles:
            with suppress(residual.Unproven):
                return self._by_residuals(digits)
            self._tries_doubles = False
        return self._by_elimination(digits)

    def _exact(self) -> _Pairs:
        law: list[Any] = irreducible_law(self._chain.rows(), exactly=True)
        common = fmpz(1)
        for share in law:
            common = common.lcm(share.q)
        return [(str(share * common), "0") for share in law]

    @cached_property
    def _weights(self) -> residual.Weights:
        return residual.proven(self._chain, self._band, 0 if self._states[0] == END else None)

    def _by_residuals(self, digits: int) -> _Pairs:
        """The engine's own vectors, with its factor of z rounded up to a power of ten."""
        weights = self._weights
        with working_precision(math.ceil(digits * BITS_PER_DIGIT)):
            weights.totals([indicator(np.arange(self._chain.size))])
        middles, spreads, largest, least = weights.enclosure()
        power = math.ceil((largest.bit_length() - least.bit_length() + 1) / BITS_PER_DIGIT)
        vectors = zip(middles, spreads, strict=True)
        return [(str(fmpz(x)), f"{fmpz(z)}e{power}" if z and largest else "0") for x, z in vectors]

    def _by_elimination(self, digits: int) -> _Pairs:
        """Each x keeps its own digits, however small it is, so xA is small beside the flow through its state.

        Then z must solve zM = that flow, times the rounding. Those are the balance equations of the chain in
        which k jumps to every state at that rate. Both vectors get as many more digits as z/x costs.
        """
        rows = [{j: arb(rate.p) for j, rate in row.items()} for row in self._chain.rows()]
        places = digits + _USUAL_LOSS
        while True:
            with working_precision(math.ceil((places + 5) * BITS_PER_DIGIT)):
                x = _near_law(rows)
                flows = [share * sum(row.values()) for share, row in zip(x, rows, strict=True)]
                k = max(range(len(rows)), key=lambda i: flows[i].mid())
                fed = {j: flow.mid() for j, flow in enumerate(flows) if j != k}
                z = _near_law([*rows[:k], fed, *rows[k + 1 :]])
                spread = max((z[i] / z[k] / x[i]).mid() for i in fed)
                lost = max(math.ceil(float(spread.log()) / math.log(10)), 0) + 3
                if digits + lost <= places:
                    factor = arb(10) ** (2 - digits - lost) / z[k]
                    return [
                        (_text(x[i], digits + lost), "0" if i == k else _text(z[i] * factor, lost))
                        for i in range(len(rows))
                    ]
            places = digits + lost + 1


def _near_law(rows: Sequence[dict[int, arb]]) -> list[arb]:
    """Elimination never subtracts, so the midpoints stay accurate until a radius swallows a divisor."""
    more_bits = 0
    while True:
        with extra_precision(more_bits):
            law = list(map(arb, irreducible_law(rows)))
        if all(share.is_finite() for share in law):
            return [share.mid() for share in law]
        more_bits = 2 * more_bits + 128


def _text(number: arb, digits: int) -> str:
    mantissa, _, exponent = number.mid().mid_rad_10exp(digits)
    surplus = max(len(text := str(mantissa)) - digits, 0)
    return f"{text[:digits]}e{exponent + surplus}"
