"""Formulas that are written once and run in rationals or in balls, and the choice between the two."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpq_mat, fmpq_poly, fmpz

from exactqueue.numeric.costs.choice import Candidate, cheapest, with_extra_bits
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.limits import ball_seconds

Number = Any
"""An fmpq or an arb, by the arithmetic in use."""
Table = list[list[Number]]
T = TypeVar("T")
U = TypeVar("U")

WORTH_EXACT_SECONDS = 1.0
"""The estimated seconds that an exact rational answer is worth, when balls would be faster."""


class Arithmetic(NamedTuple):
    """The types in which a formula runs."""

    exact: bool
    number: Any
    matrix: Any
    polynomial: Any

    def simplex(self, side: fmpq, n: int) -> Number:
        """side^n/n!, the volume of n ordered times in an interval; 0 for n < 0."""
        if n <= 0 or side == 0:
            return self.number(int(n == 0))
        if self.exact:
            return side**n / fmpz.fac_ui(fmpz(n))
        return arb(side) ** n / (arb.fac_ui(n) if n < 2**32 else arb(n + 1).gamma())


EXACT = Arithmetic(True, fmpq, fmpq_mat, fmpq_poly)
BALLS = Arithmetic(False, arb, arb_mat, arb_poly)


def simplex_steps(n: int) -> float:
    """The multiplications that `simplex` is worth in balls, at exponents up to n."""
    return 6 + min(1.5 * n.bit_length(), 150)


def rational_seconds(operations: float, bits: float) -> float:
    """The estimated time of operations on rationals, each of which ends in a gcd."""
    return ball_seconds(8 * operations, bits)


@dataclass(frozen=True)
class Algorithm(Generic[T]):
    """A computation and its estimated costs, which choose the algorithm and never reach the result."""

    name: str
    run: Callable[[Arithmetic], T]
    steps: float  # multiplications, in balls
    lost_bits: float  # to cancellation, in balls
    held: float  # numbers in memory at once
    exact_seconds: float = math.inf
    exact_bits: float = 0  # the length of each number, in rationals

    def candidate(self, arithmetic: Arithmetic) -> Candidate[T]:
        lost = 0 if arithmetic.exact else self.lost_bits
        bits = self.exact_bits if arithmetic.exact else ctx.prec + lost
        seconds = self.exact_seconds if arithmetic.exact else ball_seconds(self.steps, bits)
        run = with_extra_bits(lost, lambda: self.run(arithmetic))
        return Candidate(self.name, seconds, self.held * (100 + bits / 4), run)

    def then(
        self,
        finish: Callable[[Arithmetic, T], U],
        steps: float = 0,
        lost_bits: float = 0,
        held: float = 0,
        exact_seconds: float = 0,
    ) -> "Algorithm[U]":
        """This algorithm followed by `finish`, which has costs of its own."""
        return Algorithm(
            self.name,
            lambda arithmetic: finish(arithmetic, self.run(arithmetic)),
            self.steps + steps,
            self.lost_bits + lost_bits,
            self.held + held,
            self.exact_seconds + exact_seconds,
            self.exact_bits,
        )


def named(algorithms: Iterable[Algorithm[T]], method: str | None, domain: str) -> list[Algorithm[T]]:
    """The algorithms that `method` allows. `domain` says what a method needs, if it is not among them."""
    allowed = [algorithm for algorithm in algorithms if method in (None, algorithm.name)]
    if not allowed:
        raise InputError(f"The method {method} needs {domain}. Leave the method out.")
    return allowed


def take_fastest(
    algorithms: list[Algorithm[T]], what: str, patience: float = 0, arithmetic: Arithmetic | None = None
) -> tuple[T, str]:
    """Run the fastest algorithm, in rationals if they are faster or take under `patience` seconds.

    A caller that allows balls must have settled exact zeros: a ball around 0 has no digits.
    """
    exact, balls = (
        cheapest(algorithm.candidate(kind) for algorithm in algorithms) for kind in (EXACT, BALLS)
    )
    is_exact = exact.seconds <= max(patience, balls.seconds) if arithmetic is None else arithmetic.exact
    chosen = exact if is_exact else balls
    chosen.require(what)
    return chosen.run(), chosen.method
