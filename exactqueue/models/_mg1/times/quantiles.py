"""The wait and the sojourn of first come, first served, as laws. Each kind of service has its own search."""

from collections.abc import Sequence

from flint import arb, fmpq

from exactqueue.laws.discrete import Discrete
from exactqueue.laws.times import Atom, TimeLaw
from exactqueue.models._mg1 import equilibrium
from exactqueue.models._mg1.queue import Queue
from exactqueue.models._mg1.times import brackets, methods
from exactqueue.models._mg1.times.lattice import CommonStep
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import Value, extra_precision, working_precision
from exactqueue.numeric.costs.estimates import smallness_bits
from exactqueue.numeric.errors import OutOfReachError
from exactqueue.numeric.limits import require_work

_QUICK_SECONDS = 1


class Time(TimeLaw):
    def __init__(self, traffic: Traffic, with_service: bool) -> None:
        self._traffic, self._with_service = traffic, with_service
        self._share = methods.sojourn if with_service else methods.wait

    def tail(self, t: fmpq) -> Value:
        return self._share(self._traffic, t, None, tail=True).finite

    def cdf(self, t: fmpq) -> Value:
        return self._share(self._traffic, t, None, tail=False).finite

    def moment(self, order: int) -> Value:
        if not self._with_service:
            return equilibrium.wait_moments(self._traffic, [order])[0]
        equilibrium.require_moments(self._traffic.law, order)
        return equilibrium.with_service(
            self._traffic.law, equilibrium.wait_moments(self._traffic, range(order + 1))
        )

    def later_atoms(self) -> Sequence[Atom]:
        """The wait has an atom only at 0."""
        atoms, idle = self._traffic.law.atoms() if self._with_service else [], 1 - self._traffic.load
        return [Atom(time, p * idle) for p, time in atoms if time]

    def quantile(self, level: fmpq) -> Value:
        traffic, law = self._traffic, self._traffic.law
        if traffic.load == 0 and self._with_service and (exact := law.quantile(level)) is not None:
            return exact
        first = law.atoms()[0][1] if self._with_service and law.atoms() else fmpq(0)
        if (reached := self.cdf(first)) >= level:
            return first
        if not reached < level:
            return arb.nan()
        if isinstance(law, Discrete) and law.size > 1 and traffic.load != 0:
            return self._of_atoms(law, level)
        if isinstance(traffic, Queue):
            return super().quantile(level)
        try:
            return self._of_heavy_tail(level)
        except OutOfReachError:
            return brackets.Quantile(traffic, level, self._with_service).refined()

    def _of_heavy_tail(self, level: fmpq) -> Value:
        """The nodes of a contour serve only the times near by, so a search with few bits finds the place."""
        guess = self._traffic.mean * (1 + 1 / (1 - self._traffic.load))
        lost = smallness_bits(1 - level) + smallness_bits(level)
        with working_precision(4 + int(lost)):
            guess = self.crossing(level, guess, None)
        with extra_precision(max(lost - 16, 0)):
            return self.crossing(level, guess, None)

    def _of_atoms(self, law: Discrete, level: fmpq) -> Value:
        """By the common step if that is quick; else by brackets, if they have the digits; else slowly."""
        try:
            rough = brackets.Quantile(self._traffic, level, self._with_service)
        except OutOfReachError:
            return super().quantile(level)
        if rough.low == rough.high:
            return rough.high
        lost = 32 + smallness_bits(1 - level) + smallness_bits(level)
        steps = CommonStep(self._traffic, law, rough.high * fmpq(9, 8), self._with_service, lost)
        if steps.seconds > _QUICK_SECONDS:
            try:
                return rough.refined()
            except OutOfReachError as refusal:
                if not steps.is_affordable:
                    if methods.is_crowded(law, rough.high):
                        raise
                    try:
                        return super().quantile(level)
                    except OutOfReachError:  # of a tail, whose reach is another
                        raise refusal from None
        require_work(steps.seconds, "the method lattice", steps.memory)
        return _OnSteps(self, steps, rough).quantile(level)


class _OnSteps(TimeLaw):
    """Near a quantile that is known to lie between `rough.low` and `rough.high`."""

    def __init__(self, time: Time, steps: CommonStep, rough: brackets.Quantile) -> None:
        self._time, self._steps, self._low, self._high = time, steps, rough.low, rough.high

    def cdf(self, t: fmpq) -> Value:
        horizon = self._steps.horizon
        return self._steps.cdf(t) if t <= horizon else self._steps.cdf(horizon).union(1)

    def tail(self, t: fmpq) -> Value:
        return 1 - self.cdf(t)

    def moment(self, order: int) -> Value:
        return self._time.moment(order)

    def later_atoms(self) -> Sequence[Atom]:
        return [atom for atom in self._time.later_atoms() if self._low <= atom.time <= self._high]

    def quantile(self, level: fmpq) -> Value:
        found = self.on_atom(level, self.later_atoms())
        return self.crossing(level, (self._low + self._high) / 2, None) if found is None else found
