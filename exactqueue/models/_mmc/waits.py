"""Waits and sojourns in the many-server queue, with c servers of rate mu and abandonment at rate theta.

A customer with j others waiting ahead moves up at rate c mu + j theta. So the wait of one who never abandons
is a `Backlog` with the death rate c mu. One who may is served with chance c mu/(c mu + (j + 1) theta), and
then each stage was faster by theta: those factors turn the weights into those of the death rate c mu + theta.
"""

from dataclasses import replace
from functools import cached_property

from flint import arb, fmpq

from exactqueue.laws.times import TimeLaw, from_scaled
from exactqueue.models._mmc.backlog import Backlog, require_steps
from exactqueue.models._mmc.equilibrium import ManyServers
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.rationals import power, stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work, watched
from exactqueue.numeric.series.remainders import geometric_rest, negligible, positive_rest
from exactqueue.numeric.special.poisson import decay


class Waits:
    """`found` is the law that arrivals find. Everything here is in its weights, which do not sum to 1."""

    def __init__(self, found: ManyServers) -> None:
        self.found, self.mu, self.theta = found, found.service, found.queue.step
        self.ahead = replace(found.queue, last=None if found.room is None else found.room - 1)
        self.admitted = found.some_free + found.delayed
        self.patient = Backlog(self.ahead)

    def _shifted(self, by: fmpq) -> tuple[Value, Backlog]:
        """Each stage's rate changes `by` so much, and each weight by the old rates over the new."""
        death = self.ahead.death + by
        return self.found.all_busy * (self.ahead.death / death), Backlog(replace(self.ahead, death=death))

    @cached_property
    def served(self) -> tuple[Value, Backlog]:
        return self._shifted(self.theta)

    def still_waiting(self, t: fmpq) -> Value:
        patient = self.found.all_busy * self.patient.tail(t)
        return patient * decay(self.theta * t) if self.theta and t else patient

    def served_by(self, t: fmpq) -> Value:
        weight, backlog = self.served
        return self.found.some_free + weight * backlog.cdf(t)

    def in_service(self, t: fmpq) -> Value:
        """E[exp(-mu (t - W)); served, W <= t]. The factor exp(mu W) slows each stage by mu."""
        weight, backlog = self._shifted(self.theta - self.mu)
        return decay(self.mu * t) * (self.found.some_free + weight * backlog.cdf(t))

    def scaled_moment(self, order: int, own_rate: fmpq, abandoning: int, served: list[Value]) -> Value:
        """The sum over the delayed of E T^order/order!. `served` has those values for what follows a wait.

        With j ahead, T has the generating function M_j = (abandoning theta + r M_(j-1))/(r + own_rate - s),
        where r = c mu + j theta, and M_(-1) is that of `served`. As T is at most j + 2 stages of a rate of mu
        or more, term j is at most a_j C(j + 1 + order, order)/mu^order, and the ratios of those do not
        increase.
        """
        terms, moments = self.ahead, served
        require_steps(terms, 2 * order + 6)
        each = height(terms.death) + height(terms.step) + height(terms.birth) + (terms.end or 0).bit_length()
        is_exact = terms.is_exact and stays_exact(
            (order + 2) * each * (terms.end or 0), order * (terms.end or 0) // 64
        )
        one: Value = fmpq(1) if is_exact else arb(1)
        weight, total, bound, j = one, 0 * one, (order + 1) / arb(self.mu) ** order, 0
        while True:
            rate = terms.death + j * terms.step
            previous, moments, carried = moments, [], one * abandoning * self.theta
            for moment in previous:
                moments.append(carried := (rate * moment + carried) / (rate + own_rate))
            total += weight * carried
            if j == terms.end:
                return self.found.all_busy * total
            growth = (ratio := terms.ratio(j)) * fmpq(j + 2 + order, j + 2)
            if j % 8 == 7:
                checkpoint()
                if isinstance(total, arb) and negligible(rest := geometric_rest(bound, growth), total):
                    return self.found.all_busy * (total + positive_rest(rest))
            weight, bound, j = weight * ratio, bound * growth, j + 1


def _powers(base: Value, order: int) -> list[Value]:
    require_work(ball_seconds(10 * order), "moments of this order", 200 * min(order, 10**30))
    return [power(base, k, order) for k in watched(range(order + 1))]


class Wait(TimeLaw):
    """Of the admitted, the served, the abandoning or the patient. Some arrivals must wait."""

    def __init__(self, waits: Waits, of: str) -> None:
        self._waits, self._of = waits, of if waits.theta else "patient"

    @cached_property
    def _mass(self) -> Value:
        waits = self._waits
        if self._of == "abandoning":
            return self._abandoning(fmpq(0))
        if self._of == "served":
            return waits.found.some_free + waits.served[0] * waits.served[1].total
        return waits.admitted

    def _abandoning(self, t: fmpq) -> Value:
        weight, served = self._waits.served
        return self._waits.still_waiting(t) - weight * served.tail(t)

    def tail(self, t: fmpq) -> Value:
        waits = self._waits
        if self._of == "abandoning":
            return self._abandoning(t) / self._mass if t else fmpq(1)
        if self._of == "admitted":
            return waits.still_waiting(t) / self._mass
        weight, backlog = waits.served if self._of == "served" else (waits.found.all_busy, waits.patient)
        return weight * backlog.tail(t) / self._mass

    def cdf(self, t: fmpq) -> Value:
        waits = self._waits
        if self._of == "patient" or (self._of == "admitted" and not t):
            return (waits.found.some_free + waits.found.all_busy * waits.patient.cdf(t)) / self._mass
        return waits.served_by(t) / self._mass if self._of == "served" else 1 - self.tail(t)

    def moment(self, order: int) -> Value:
        waits, ahead = self._waits, self._waits.ahead
        if order == 0:
            return fmpq(1)
        require_work(ball_seconds(10 * order), "moments of this order", 200 * min(order, 10**30))
        if ahead.is_geometric and ahead.end is None:  # a wait that is not 0 is exponential
            scaled = waits.found.delayed * power(1 / (ahead.death - ahead.birth), order)
        elif ahead.is_geometric and order == 1:
            scaled = (waits.found.delayed + waits.found.all_busy * ahead.total(order=1)) / ahead.death
        else:
            own_rate = fmpq(0) if self._of == "patient" else waits.theta
            served: list[Value] = [fmpq(int(self._of != "abandoning")), *[fmpq(0)] * order]
            scaled = waits.scaled_moment(order, own_rate, int(self._of in ("admitted", "abandoning")), served)
        return from_scaled(scaled / self._mass, order)


class Sojourn(TimeLaw):
    """Of the admitted. One who abandons stays only for the wait."""

    def __init__(self, waits: Waits) -> None:
        self._waits, found, ahead = waits, waits.found, waits.ahead
        self._services: Backlog | None = None
        if found.servers == 1 and not waits.theta:  # the slowed stages would have rate 0
            last, pool = (None if n is None else n + 1 for n in (ahead.last, ahead.pool))
            self._services = Backlog(replace(ahead, pool=pool, last=last))

    def tail(self, t: fmpq) -> Value:
        waits = self._waits
        if t == 0:
            return fmpq(1)
        if self._services:
            return self._services.tail(t) / waits.admitted
        return (waits.still_waiting(t) + waits.in_service(t)) / waits.admitted

    def cdf(self, t: fmpq) -> Value:
        waits = self._waits
        if self._services:
            return self._services.cdf(t) / waits.admitted
        return Wait(waits, "admitted").cdf(t) - waits.in_service(t) / waits.admitted if t else fmpq(0)

    def moment(self, order: int) -> Value:
        waits, ahead = self._waits, self._waits.ahead
        if order == 0:
            return fmpq(1)
        with extra_precision(order.bit_length()):
            service = _powers(1 / waits.mu, order)
            if ahead.is_geometric and ahead.end is None:
                queue = _powers(1 / (ahead.death - ahead.birth), order)
                delayed = waits.found.delayed * sum(
                    (a * b for a, b in zip(queue, service[::-1], strict=True)), fmpq(0)
                )
            else:
                delayed = waits.scaled_moment(order, waits.theta, 1, service)
            return from_scaled((waits.found.some_free * service[-1] + delayed) / waits.admitted, order)


class Service(TimeLaw):
    """The sojourn of a customer who never waits."""

    def __init__(self, rate: fmpq) -> None:
        self._rate = rate

    def tail(self, t: fmpq) -> Value:
        return decay(self._rate * t) if t else fmpq(1)

    def cdf(self, t: fmpq) -> Value:
        return -(-arb(self._rate * t)).expm1()

    def moment(self, order: int) -> Value:
        return from_scaled(power(1 / self._rate, order), order)
