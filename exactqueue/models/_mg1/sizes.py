"""Mean waits when the order of service depends on size. The load is above 0 and below 1.

For a size x, let a = 1 - arrival E[S; S < x], b = 1 - arrival E[S; S <= x] and m_k = E min(S, x)^k.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

from flint import acb, arb, fmpq

from exactqueue.laws.discrete import Discrete
from exactqueue.laws.smooth import SmoothLaw
from exactqueue.models._mg1.traffic import Traffic
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import smallness_bits
from exactqueue.numeric.costs.rationals import stays_exact
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import watched
from exactqueue.numeric.series.quadrature import integral, outward
from exactqueue.numeric.series.remainders import negligible, positive_rest

BY_SIZE = ("sjf", "psjf", "srpt", "fb")


class _Size(NamedTuple):
    """Fractions, balls or complex balls. The moments are over S < x or S <= x."""

    x: Any
    first_below: Any
    first: Any
    second: Any
    tail: Any


def _wait(traffic: Traffic, discipline: str, size: _Size) -> Any:
    """The mean sojourn less the size; for srpt, only until the service starts."""
    rate, (x, first_below, first, second, tail) = traffic.arrival, size
    shorter, capped_square = rate * first_below, second + x * x * tail
    if discipline == "fb":
        load = rate * (first + x * tail)
        return (x * load + rate * capped_square / (2 * (1 - load))) / (1 - load)
    met = (
        2 * traffic.half_square if discipline == "sjf" else second if discipline == "psjf" else capped_square
    )
    before = rate * met / (2 * (1 - shorter) * (1 - rate * first))
    return before + x * shorter / (1 - shorter) if discipline == "psjf" else before


def _slowdown(traffic: Traffic, first: Any) -> Any:
    """1/b - 1. Under srpt, each unit of service with x left brings so much time of interruptions."""
    return traffic.arrival * first / (1 - traffic.arrival * first)


def wait_mean(traffic: Traffic, discipline: str, size: fmpq | None) -> Value:
    """Of a customer of this size, or of all."""
    law = traffic.law
    with extra_precision(16 + 2 * smallness_bits(1 - traffic.load)):
        if isinstance(law, Discrete):
            return _over_atoms(traffic, law, discipline) if size is None else _at(traffic, discipline, size)
        if not isinstance(law, SmoothLaw):
            raise law.lacks("a density or atoms")
        return _over_density(traffic, law, discipline) if size is None else _at(traffic, discipline, size)


def _at(traffic: Traffic, discipline: str, x: fmpq) -> Value:
    law = traffic.law
    first, at_x = law.moment_up_to(1, x), sum((p * x for p, time in law.atoms() if time == x), fmpq(0))
    wait: Value = _wait(
        traffic, discipline, _Size(x, first - at_x, first, law.moment_up_to(2, x), law.tail(x))
    )
    if discipline != "srpt":
        return wait
    if isinstance(law, Discrete):
        one, times = _unit(traffic, law), [time for _, time in law.atoms() if time < x]
        pieces = zip(pairwise([*times, x]), law.running_moments[1][1:], strict=False)
        return sum((one * (end - start) * _slowdown(traffic, first) for (start, end), first in pieces), wait)
    assert isinstance(law, SmoothLaw)
    if x <= law.shortest():
        return wait
    end = min(x, law.longest() or x)
    scale, top = arb(wait), arb(end).log()

    def before(u: arb) -> arb:
        """The slowdown rises with the size."""
        return arb(u.exp() * _slowdown(traffic, law.partial(1, acb(u)).real))

    start, rest = _start(law, top, before, scale)
    wait += rest + _integral(
        law, lambda u: u.exp() * _slowdown(traffic, law.partial(1, u)), start, top, scale
    )
    return wait + (x - end) * _slowdown(traffic, traffic.mean) if x > end else wait


def _unit(traffic: Traffic, law: Discrete) -> Value:
    each = sum(height(moments[-1]) for moments in law.running_moments) + height(law.atoms()[-1][1])
    assert isinstance(traffic.arrival, fmpq)
    return fmpq(1) if stays_exact(law.size * (each + height(traffic.arrival)), law.size) else arb(1)


def _over_atoms(traffic: Traffic, law: Discrete, discipline: str) -> Value:
    (chances, firsts, seconds), atoms, one = law.running_moments, law.atoms(), _unit(traffic, law)
    total = 0 * one
    for i in watched(range(len(atoms))):
        p, x = atoms[i]
        size = _Size(x, firsts[i], firsts[i + 1], seconds[i + 1], 1 - chances[i + 1])
        total += one * p * _wait(traffic, discipline, size)
        if discipline == "srpt" and i:
            total += one * (x - atoms[i - 1][1]) * (1 - chances[i]) * _slowdown(traffic, firsts[i])
    return total


def _over_density(traffic: Traffic, law: SmoothLaw, discipline: str) -> arb:
    """In u = ln x. As a and b are at least 1 - load, every size waits at most w = c E S² under sjf, where
    c = 2 arrival/(1 - load)². Under the others w = c x min(x, E S), since m_k <= x^(k-1) min(x, E S).

    So the sizes beyond either end add at most their mean of w. Under srpt the integrand counts interruptions
    by the size that is left. Those below x add at most c x² P(S <= x)/2, and those above c E S E[S; S > x]/2.
    """
    c, is_sjf = arb(2 * traffic.arrival / (1 - traffic.load) ** 2), discipline == "sjf"
    square, mean = 2 * traffic.half_square if is_sjf else 0, arb(traffic.mean)
    scale = traffic.arrival * mean * mean

    def before(u: arb) -> arb:
        return c * law.partial(0, acb(u)).real * (square if is_sjf else (2 * u).exp())

    def after(u: arb) -> arb:
        return c * law.partial(0 if is_sjf else 1, acb(u), True).real * (square if is_sjf else mean)

    def integrand(u: acb) -> acb:
        x, first = u.exp(), law.partial(1, u)
        second = 0 if is_sjf else law.partial(2, u)
        tail = law.partial(0, u, True) if discipline in ("srpt", "fb") else 0
        waits: acb = law.density(u) * _wait(traffic, discipline, _Size(x, first, first, second, tail))
        return waits + x * tail * _slowdown(traffic, first) if discipline == "srpt" else waits

    start, rest = _start(law, mean.log(), before, scale)
    if (longest := law.longest()) is None:
        end = outward(mean.log(), 1 / 64, lambda u: negligible(after(u), scale))
        rest += positive_rest(after(end))
    else:
        end = arb(longest).log()
    return rest + _integral(law, integrand, start, end, scale)


def _start(law: SmoothLaw, near: arb, before: Callable[[arb], arb], scale: arb) -> tuple[arb, arb]:
    """Where an integral starts, and what it leaves out."""
    if law.shortest():
        return arb(law.shortest()).log(), arb(0)
    start = outward(near, -1 / 64, lambda u: negligible(before(u), scale))
    return start, positive_rest(before(start))


def _integral(law: SmoothLaw, function: Callable[[acb], acb], start: arb, end: arb, scale: arb) -> arb:
    return integral(lambda u, _: function(u), start, end, scale, law.partial_steps)
