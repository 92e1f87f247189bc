"""M/M/c with any patience R, for arrivals and a service rate above 0 and finitely many servers.

Let H(x) = E min(R, x), and e(x) = exp(arrival H(x) - c service x). The offered wait V falls at the rate 1,
and jumps by an exponential time of rate c service when someone comes who will stay. By the balance of
crossings, V has a density in proportion to arrival e(x), beside an atom at 0 of 1/B(c - 1), B being Erlang's
formula.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple, NoReturn

from flint import acb, arb, fmpq

from exactqueue.laws.base import Law
from exactqueue.laws.discrete import Discrete
from exactqueue.laws.heavy_tails import Weibull
from exactqueue.laws.smooth import SmoothLaw
from exactqueue.laws.times import TimeLaw
from exactqueue.models._measures.primitives import Arrivals
from exactqueue.models._mmc.erlang import erlang_b
from exactqueue.numeric.context import Value, extra_precision, truncation_bits
from exactqueue.numeric.costs.estimates import magnitude_bits, smallness_bits
from exactqueue.numeric.errors import undefined
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.quadrature import integral, outward
from exactqueue.numeric.series.remainders import negligible, positive_rest, signed_rest
from exactqueue.numeric.special.poisson import exp_of


class _At(NamedTuple):
    """An offered wait x, with P(R <= x), P(R > x) and E[R; R <= x]."""

    x: Any
    gone: Any
    left: Any
    spent: Any


_Weight = Callable[[_At], Any]
"""Between 0 and 1 + x, and of degree 1 or 0 in x."""

_SHARES: dict[str, _Weight] = {
    "admitted": lambda at: 1,
    "served": lambda at: at.left,
    "abandoning": lambda at: at.gone,
}
_SHARES["patient"] = _SHARES["admitted"]
_WAITS: dict[str, _Weight] = {
    "admitted": lambda at: at.spent + at.x * at.left,
    "served": lambda at: at.x * at.left,
    "abandoning": lambda at: at.spent,
    "patient": lambda at: at.x,
}


class _OfferedWait:
    """Integrals of a weight times arrival e(x)."""

    def __init__(self, arrival: fmpq, capacity: fmpq, law: Law) -> None:
        self._arrival, self._capacity, self._law = arrival, capacity, law

    def _exponent(self, at: _At) -> Any:
        return self._arrival * (at.spent + at.x * at.left) - self._capacity * at.x

    def over(self, weight: _Weight, start: fmpq, end: fmpq | None) -> Value:
        """From `start` to `end`, or for ever. Where the law has no mass the integral is elementary."""
        law, total = self._law, fmpq(0)
        if isinstance(law, Discrete):
            times, (chances, means, _) = [time for _, time in law.atoms()], law.running_moments
            pieces = [*zip([fmpq(0), *times], [*times, None], chances, means, strict=True)]
        elif isinstance(law, SmoothLaw):
            pieces = [(fmpq(0), law.shortest(), fmpq(0), fmpq(0))]
            if (longest := law.longest()) is not None:
                pieces.append((longest, None, fmpq(1), law.rational_moment(1)))
        else:
            raise law.lacks("a density or atoms")
        parts: list[Value] = []
        for first, last, gone, spent in pieces:
            if (ends := _overlap(first, last, start, end)) is not None:
                parts.append(self._flat(weight, _At(ends[0], gone, 1 - gone, spent), ends[1]))
        if isinstance(law, SmoothLaw) and (ends := _overlap(law.shortest(), law.longest(), start, end)):
            if (far := self._faded(law, ends[0])) is not None and (end is None or far < end):
                parts.append(self._beyond(law, weight, far, end))
                ends = ends[0], far
            parts.append(self._curved(law, weight, *ends))
        return self._arrival * sum(parts, total)

    def _faded(self, law: SmoothLaw, start: fmpq) -> fmpq | None:
        """Where a Weibull law has next to no mass left. Its density is too steep to integrate further."""
        if not isinstance(law, Weibull) or law.shape <= 1:
            return None
        reach = (
            arb(start / law.scale) ** law.shape
            + truncation_bits()
            + magnitude_bits(self._arrival * law.scale)
        )
        far = (law.scale * reach ** (1 / law.shape)).mid().fmpq()
        return far if far > start else None

    def _beyond(self, law: SmoothLaw, weight: _Weight, x: fmpq, end: fmpq | None) -> Value:
        """From x on, P(R > x) only falls, and E[R; R <= x] and H lie between the first and the mean."""
        left = positive_rest(law.tail(x))
        spent = law.moment(1) - positive_rest(law.partial(1, acb(x).log(), True).real)
        weighted = self._affine(weight, _At(x, 1 - left, left, spent), -self._capacity, end)
        return (self._arrival * spent - self._capacity * x).exp() * weighted

    def _flat(self, weight: _Weight, at: _At, end: fmpq | None) -> Value:
        rate = self._arrival * at.left - self._capacity
        return exp_of(self._exponent(at)) * self._affine(weight, at, rate, end)

    def _affine(self, weight: _Weight, at: _At, rate: fmpq, end: fmpq | None) -> Value:
        """The integral of the weight times exp(rate (x - at.x))."""
        checkpoint()
        level = weight(at)
        slope = weight(at._replace(x=at.x + 1)) - level
        plain: Value
        if end is None:
            plain, linear = -1 / rate, 1 / rate**2
        elif rate == 0:
            plain, linear = end - at.x, (end - at.x) ** 2 / 2
        else:
            with extra_precision(2 * smallness_bits(rate * (end - at.x))):
                growth = exp_of(rate * (end - at.x))
                plain = (growth - 1) / rate
                linear = ((end - at.x) * growth - plain) / rate
        found: Value = level * plain + slope * linear
        return found

    def _curved(self, law: SmoothLaw, weight: _Weight, start: fmpq, end: fmpq | None) -> arb:
        """In u = ln x. Up to x, e <= exp(arrival x). From x on, the concave ln e is under its tangent."""

        def place(u: acb) -> _At:
            return _At(u.exp(), law.partial(0, u), law.partial(0, u, True), law.partial(1, u))

        def integrand(u: acb, _: bool = False) -> acb:
            at = place(u)
            if u.rad() < 2**-20:
                exponent = self._exponent(at)
            else:  # its two terms nearly cancel, which a wide ball does not see
                change = signed_rest(abs(at.x * (self._arrival * at.left - self._capacity)) * u.rad())
                exponent = self._exponent(place(u.mid())) + acb(change, change)
            return acb(at.x * weight(at) * exponent.exp())

        def fall(u: arb) -> arb:
            return self._capacity - self._arrival * law.partial(0, acb(u), True).real

        def before(u: arb) -> arb:
            return u.exp() * (1 + u.exp()) * (self._arrival * u.exp()).exp()

        def after(u: arb) -> arb:
            if not (rate := fall(u)) > 0:
                return arb.pos_inf()
            return arb(self._exponent(place(acb(u))).real.exp() * (1 + u.exp() + 1 / rate) / rate)

        peak = self._peak(fall, start, end)
        with extra_precision(16 + magnitude_bits((self._arrival + self._capacity) * peak.exp())):
            scale, rest = abs(integrand(acb(peak))), arb(0)
            if start:
                low = arb(start).log()
            else:
                low = outward(peak, -1, lambda u: negligible(before(u), scale))
                rest += positive_rest(before(low))
            if end is not None:
                high = arb(end).log()
            else:
                high = outward(peak, 1 / 64, lambda u: negligible(after(u), scale))
                rest += positive_rest(after(high))
            return rest + integral(integrand, low, high, scale, 2 * law.partial_steps)

    def _peak(self, fall: Callable[[arb], arb], start: fmpq, end: fmpq | None) -> arb:
        """About the u at which (x - start) e(x) is greatest, strictly between the ends."""

        def is_past(u: arb) -> bool:
            return bool(fall(u) * (u.exp() - start) > 1)

        low = arb(
            start + (1 / self._capacity if end is None else min(1 / self._capacity, (end - start) / 2))
        ).log()
        high = outward(low, 1, is_past) if end is None else arb(end).log()
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (low, middle) if is_past(middle) else (middle, high)
        return low.mid()


def _overlap(
    first: fmpq, last: fmpq | None, start: fmpq, end: fmpq | None
) -> tuple[fmpq, fmpq | None] | None:
    low, high = max(first, start), min((x for x in (last, end) if x is not None), default=None)
    return (low, high) if high is None or low < high else None


class AnyPatience(Arrivals):
    """One who abandons has only the wait as a sojourn."""

    def __init__(self, arrival: fmpq, service: fmpq, servers: int, law: Law, values: int = 1) -> None:
        self._arrival, self._service, self._servers, self.law = arrival, service, servers, law
        self._free = 1 / erlang_b(arrival / service, fmpq(servers - 1), values) if servers > 1 else fmpq(1)
        self.over = cache(_OfferedWait(arrival, servers * service, law).over)

    def weight(self, of: str) -> Value:
        """Of those whose wait it is, where all have `_total`."""
        return self.over(_SHARES[of], fmpq(0), None) + (0 if of == "abandoning" else self._free)

    @cached_property
    def _total(self) -> Value:
        return self.weight("admitted")

    def abandonment(self) -> Value:
        return self.weight("abandoning") / self._total

    def throughput(self) -> Value:
        return self._arrival * self.weight("served") / self._total

    def utilization(self) -> Value:
        return self.throughput() / (self._servers * self._service)

    def admissions(self) -> Value:
        return self._arrival

    def wait_mean(self, of: str) -> Value:
        return self.over(_WAITS[of], fmpq(0), None) / self.weight(of)

    def queue_mean(self) -> Value:
        return self._arrival * self.wait_mean("admitted")

    def mean(self) -> Value:
        return self.queue_mean() + self.throughput() / self._service

    def delay(self) -> Value:
        return self.wait("admitted").tail(fmpq(0))

    def service_level(self, t: fmpq) -> Value:
        return (self._free + self.over(_SHARES["served"], fmpq(0), t)) / self._total

    def wait(self, of: str) -> TimeLaw:
        return _Wait(self, of)

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        self.refuse()

    def loss(self) -> Value:
        return fmpq(0)

    blocking = loss

    def refuse(self, *_: object) -> NoReturn:
        raise undefined("With patience_law, mmc does not give this measure. Ask for a mean, or for delay.")

    variance = empty = unhindered = sojourn = refuse
    queue_square = queue_chance = refuse


class _Wait(TimeLaw):
    def __init__(self, queue: AnyPatience, of: str) -> None:
        self._queue, self._of = queue, of

    def tail(self, t: fmpq) -> Value:
        queue, of, left = self._queue, self._of, self._queue.law.tail(t)
        if left == 0 and of != "patient":
            return fmpq(0)
        if left == 1 and of == "abandoning":
            return fmpq(1)
        later = queue.over(_SHARES["served" if of == "served" else "admitted"], t, None)
        if of in ("admitted", "abandoning"):
            later *= left
        if of == "abandoning":
            later -= queue.over(_SHARES["served"], t, None)
        return later / queue.weight(of)

    def moment(self, order: int) -> Value:
        self._queue.refuse()
