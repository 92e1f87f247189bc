"""A tandem line as paths: station i's count of services, raised by the customers behind it."""

import itertools
from collections.abc import Sequence

from flint import arb, fmpq

from exactqueue.declare.kinds import POSITIVE_COUNT, RATE, TIME, Vector
from exactqueue.declare.parameter import Parameter
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.special.poisson import poisson_pmf

SERVICES = Parameter("services", Vector(RATE), "service rate of each station, first station first")
START = Parameter("start", Vector(POSITIVE_COUNT), "customers at each station at time 0")
STATE = Parameter("state", Vector(POSITIVE_COUNT), "customers at each station at time t")
T = Parameter("t", TIME, "time")


def same_length(**vectors: Sequence[object]) -> None:
    if len({len(vector) for vector in vectors.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(vector)}" for name, vector in vectors.items())
        raise InputError(f"The vectors differ in length: {lengths}. Give one entry for each station.")


def heights(top: int, counts: Sequence[int]) -> list[int]:
    """Böhm (2000), (10) and (14): each path lies below the one before by its station's count."""
    return [top - ahead for ahead in itertools.accumulate(counts)]


def is_possible(means: Sequence[fmpq], jumps: Sequence[int]) -> bool:
    """Whether Poisson counts of these means can have these values."""
    return all(n == 0 or (n > 0 and mean > 0) for mean, n in zip(means, jumps, strict=True))


def free_probability(means: Sequence[fmpq], jumps: Sequence[int]) -> arb:
    """The probability that independent Poisson counts of these means have these values."""
    product = arb(1)
    for mean, n in zip(means, jumps, strict=True):
        product *= poisson_pmf(n, mean)
    return product
