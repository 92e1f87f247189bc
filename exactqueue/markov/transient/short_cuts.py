"""Ways around a long pass. Each may fail, and so may spend only a share of the time that it would save."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

from flint import ctx

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.observables import Absorbed, AtLeast, Observable
from exactqueue.markov.process import Process
from exactqueue.markov.structure import Origin
from exactqueue.markov.transient.absorption import is_about_passage, settled_passage
from exactqueue.markov.transient.convergence import Convergence, LimitLaw
from exactqueue.markov.transient.passes import Pass, Values
from exactqueue.numeric.context import GUARD_BITS, Value, working_precision
from exactqueue.numeric.errors import LimitError, TimeLimitError
from exactqueue.numeric.limits import current_limits, limits

T = TypeVar("T")
_LONG_SECONDS = 0.3


class Equilibria(NamedTuple):
    """What a model knows of long times, where it is cheap: a process's limit law, and a chance of passage."""

    limit_law: Callable[[Process], LimitLaw | None]
    passage_chance: Callable[[Origin], Value | None]


def _unless_refused(compute: Callable[[], T]) -> T | None:
    try:
        return compute()
    except TimeLimitError:
        raise
    except LimitError:
        return None


@dataclass
class ShortCuts:
    origin: Origin
    observables: Sequence[Observable]
    horizons: Sequence[Horizon]
    bits: int
    equilibria: Equilibria | None
    _tried: float = 0

    def attempt(self, direct: Pass | None) -> tuple[Values, str] | None:
        """The values at some horizons, and their method. `direct` is None if no pass could be made.

        The estimate of a pass rises with each wrong guess, and so there may be time to try again.
        """
        seconds = direct.methods.best.seconds if direct else math.inf
        if seconds <= 4 * self._tried or (direct and direct.methods.plain_seconds < _LONG_SECONDS):
            return None
        self._tried, budget = seconds, math.inf if seconds > current_limits().work else seconds
        is_passage = bool(self.origin.absorbing) and is_about_passage(self.observables, self.horizons)
        if (
            is_passage
            and direct
            and (values := _unless_refused(partial(self._rare_passage, direct, seconds)))
        ):
            return values, "pruning"
        if not self.equilibria or (self.origin.absorbing and not is_passage):
            return None
        values = (self._late_passage if is_passage else self._near_the_limit)(self.equilibria, budget)
        return (values, "convergence") if values else None

    def _rare_passage(self, direct: Pass, seconds: float) -> Values:
        if self.horizons[1:] or list(self.observables) != [Absorbed()] or seconds < _LONG_SECONDS:
            return {}
        from exactqueue.markov.transient.pruning import Pruning  # loads SciPy

        (horizon,) = self.horizons
        pruning = Pruning.find(direct.projection, horizon.t, self.bits, min(seconds, current_limits().work))
        return {horizon: {Absorbed(): pruning.chance(self.bits)}} if pruning else {}

    def _late_passage(self, equilibria: Equilibria, seconds: float) -> Values:
        with (
            working_precision(max(ctx.prec, self.bits + GUARD_BITS)),
            limits(work=min(current_limits().work, seconds / 4)),
        ):
            chance = _unless_refused(partial(equilibria.passage_chance, self.origin))
        # If the passage is certain, its tail is tiny, and gets no relative accuracy from here.
        if chance is None or (chance == 1 and AtLeast(0) in self.observables):
            return {}
        return settled_passage(self.origin, chance, self.horizons, self.bits, seconds)

    def _near_the_limit(self, equilibria: Equilibria, seconds: float) -> Values:
        origin, observables, horizons, bits = self.origin, self.observables, self.horizons, self.bits
        law = equilibria.limit_law(origin.process) if 2 * origin.process.limit_seconds < seconds else None
        if (
            not law
            or (reached := Convergence.find(origin, law, observables, horizons, bits, seconds)) is None
        ):
            return {}
        values = reached.values(observables, horizons)
        if averaged := [h for h in horizons if h.is_averaged and h.t >= reached.since]:
            until = Horizon(reached.since, is_averaged=True)
            (before,) = Pass(origin, observables, [until], bits, None).values().values()
            for h in averaged:
                share = until.t / h.t
                values[h] = {o: share * before[o] + (1 - share) * values[h][o] for o in observables}
        return values
