"""Long horizons, from a proof that the chain has already come close to its limit law.

If q is stationary, the total variation distance d between the law at time s and q never grows with s.
It is 1 - sum min(p_j(s), q_j), and a sum over any projection bounds it from above. So at every t >= s, a
function between 0 and F on the projection has an expectation there within F d of that under q. The projection
has at least 1 - d of q, so the chain is outside it with a probability of at most 2d.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from flint import arb, ctx, fmpq

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Observable
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import objects
from exactqueue.markov.states import State
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient.methods import Methods
from exactqueue.markov.transient.passes import Values, projection_for
from exactqueue.markov.transient.readouts import Readouts, every_state
from exactqueue.numeric.context import GUARD_BITS, Value, working_precision
from exactqueue.numeric.limits import current_limits
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

LimitLaw = Callable[[Sequence[State]], Sequence[Value]]
"""The probabilities of some states under a stationary law of the process."""

_PROBE_BITS = 20
_BLIND_SECONDS = 0.8


@dataclass(frozen=True)
class Convergence:
    """From time `since` on, the law is within `distance` of `law`, which is given on `projection`."""

    origin: Origin
    projection: Projection
    law: list[arb]
    since: fmpq
    distance: arb
    bits: int

    @classmethod
    def find(
        cls,
        origin: Origin,
        limit_law: LimitLaw,
        observables: Sequence[Observable],
        horizons: Sequence[Horizon],
        bits: int,
        direct_seconds: float,
    ) -> "Convergence | None":
        """Probe cheaply for the speed of convergence, then go as far as it says, if that pays."""
        if any(h.slots for h in horizons) or origin.absorbing:
            return None
        longest, named = max(h.t for h in horizons), max(o.needed_level for o in observables)
        budget = min(direct_seconds / 2, current_limits().work)
        blind_budget = budget / 5 if direct_seconds < math.inf else _BLIND_SECONDS
        since, accuracy = 64 / (origin.process.exit_bound(origin.level + 1) or fmpq(1)), _PROBE_BITS
        is_probing = True
        while 2 * since <= longest:
            with working_precision(accuracy + 8 + GUARD_BITS):
                projection = projection_for(origin, 0 if is_probing else named, Horizon(since), accuracy + 8)
                spare = projection.size.bit_length() + 4  # the distance adds up the radii of all states
                methods = Methods(
                    projection, every_state(projection), [Horizon(since)], accuracy + spare, None
                )
                budget, blind_budget = budget - methods.seconds, blind_budget - methods.seconds
                if (blind_budget if is_probing else budget) < 0:
                    return None
                reached = methods.run()[0][:-1]
                law = [*map(arb, limit_law(projection.reach.states)), arb(0)]
                distance = (
                    1 - sum((p.min(q) for p, q in zip(reached, law, strict=True)), arb(0))
                ).abs_upper()
                gained = -float(distance.log()) / math.log(2) if distance > 0 else math.inf
            if not is_probing and gained >= bits:
                return cls(origin, projection, law, since, distance, bits)
            if is_probing and gained < 4:
                since *= 4
            else:
                since *= max(math.ceil(bits / max(gained, 1)), 1 if is_probing else 2)
                is_probing, accuracy = False, bits
        return None

    def values(self, observables: Sequence[Observable], horizons: Sequence[Horizon]) -> Values:
        """The expectations at those of `horizons` that are late enough.

        Of an average, only its part after `since`.
        """
        readouts = Readouts(self.projection, observables)
        with working_precision(max(ctx.prec, 64)):
            limits, _ = readouts.values(readouts.matrix.product(arb)(objects([*self.law, arb(0)])).tolist())
        near = {}
        for observable, limit in limits.items():
            _, values, unit = observable.weights(self.projection)
            near[observable] = limit + signed_rest(self.distance * max(values, default=0) * unit)
        process, reach = self.origin.process, self.projection.reach
        return {
            horizon: {
                o: value
                + positive_rest(o.outside_ever(process, reach, horizon.t, 2 * self.distance, self.bits))
                for o, value in near.items()
            }
            for horizon in horizons
            if horizon.t >= self.since
        }
