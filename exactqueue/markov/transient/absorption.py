"""Long horizons of a first passage. For s <= t, P(T <= t) lies between P(T <= s) and P(T < inf)."""

from collections.abc import Sequence

from flint import arb, fmpq

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Absorbed, AtLeast, Observable
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient.passes import Pass, Values
from exactqueue.numeric.context import GUARD_BITS, Value, working_precision
from exactqueue.numeric.limits import current_limits
from exactqueue.numeric.series.remainders import positive_rest

_PROBE_BITS = 20
_BLIND_SECONDS = 2


def is_about_passage(observables: Sequence[Observable], horizons: Sequence[Horizon]) -> bool:
    is_plain = not any(horizon.slots or horizon.is_averaged for horizon in horizons)
    return is_plain and set(observables) <= {Absorbed(), AtLeast(0)}


def settled_passage(
    origin: Origin, chance: Value, horizons: Sequence[Horizon], bits: int, direct_seconds: float
) -> Values:
    """The values at those horizons by which almost every passage that ever happens is over."""
    longest, budget = max(h.t for h in horizons), min(direct_seconds / 2, current_limits().work)
    small = min(_bits_below(arb(chance)), bits)
    since, accuracy = (
        64 / (origin.process.exit_bound(origin.level + 1) or fmpq(1)),
        min(small + _PROBE_BITS, bits),
    )
    blind_budget = budget / 5 if direct_seconds < float("inf") else _BLIND_SECONDS
    while 2 * since <= longest:
        with working_precision(accuracy + 4 + GUARD_BITS):
            early = Pass(origin, [Absorbed()], [Horizon(since)], accuracy + 8, None)
            budget, blind_budget = (
                budget - early.methods.seconds,
                blind_budget - early.methods.seconds,
            )
            if (blind_budget if accuracy < bits else budget) < 0:
                break
            later = (chance - early.values()[Horizon(since)][Absorbed()]).abs_upper()
            if (gained := _bits_below(later)) >= bits:
                late = positive_rest(later)
                values = {Absorbed(): chance - late, AtLeast(0): 1 - chance + late}
                return {horizon: values for horizon in horizons if horizon.t >= since}
        if gained < small + 4:
            since *= 4
        else:
            since, accuracy = since * min(max((bits - small) // (gained - small) + 1, 2), 8), bits
    return {}


def _bits_below(size: arb) -> int:
    """An n with size <= 2**-n."""
    mantissa, exponent = size.abs_upper().man_exp()
    return -int(mantissa.bit_length() + exponent) if mantissa else 2**62
