"""The finite state projection of a chain: the part on which the methods work."""

import math
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from exactqueue.markov.generator import Generator, Start
from exactqueue.markov.sparse import Array, exact_array, objects
from exactqueue.markov.states import Reach

_MOST_DENOMINATOR_BITS = 2048


class Projection(Generator):
    """The generator on the states of `reach`. A jump's rate is rates[kind].

    A jump into the absorbing set, or one that kills, ends in `absorbed`. Any other jump out of these
    states ends in `escaped`, so that the mass which was cut off is known.
    """

    def __init__(
        self,
        reach: Reach,
        start: Start,
        sources: Sequence[int] | Array,
        targets: Sequence[int] | Array,
        kinds: Sequence[int] | Array,
        rates: Sequence[fmpq],
    ) -> None:
        self.reach = reach
        if (denominator := _common_denominator(rates)) is None:
            unit, table = fmpq(1), objects(rates)
        else:
            numerators = [int(rate.p) * (denominator // int(rate.q)) for rate in rates]
            divisor = math.gcd(*numerators) or 1
            unit = fmpq(divisor, denominator)
            table = exact_array([n // divisor for n in numerators], headroom=len(sources) + 1)
        columns = (np.asarray(column, dtype=np.intp) for column in (sources, targets, kinds))
        super().__init__(len(reach.states), start, next(columns), next(columns), table[next(columns)], unit)


def _common_denominator(rates: Sequence[fmpq]) -> int | None:
    denominators = {int(rate.q) for rate in rates}
    allowed = _MOST_DENOMINATOR_BITS + max(denominators, default=1).bit_length()
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common.bit_length() > allowed:
            return None
    return common
