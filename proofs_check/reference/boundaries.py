"""Poisson paths that miss points, and tandem lines, followed from one epoch to the next."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from proofs_check.reference.balls import Ball, ball, exp
from proofs_check.reference.chains import LOST, Jumps, Law, State, evolve, killed
from proofs_check.reference.series import COARSE, inverse_factorial

Point = tuple[Fraction, int]
Counts = tuple[int, ...]


def missing_points(start: int, end: int, t: Fraction, points: Iterable[Point]) -> Fraction:
    """The chance that a count misses all points, when its end - start jumps are uniform on (0, t).

    Each jump that has yet to come falls before the next point's time with the same chance.
    """
    law, now = {start: Fraction(1)}, Fraction(0)
    for time, level in sorted(point for point in points if point[0] <= t):
        share = (time - now) / (t - now) if time > now else Fraction(0)
        following: dict[int, Fraction] = defaultdict(Fraction)
        for height, mass in law.items():
            left = end - height
            for k in range(left + 1):
                following[height + k] += mass * math.comb(left, k) * share**k * (1 - share) ** (left - k)
        following.pop(level, None)
        law, now = following, time
    return sum(law.values(), Fraction(0))


def interrupted(
    jumps: Jumps, start: State, t: Fraction, events: Iterable[tuple[Fraction, Callable[[State], State]]]
) -> Law:
    """The law at t of a chain whose state is also changed at fixed times, given in order."""
    law, now = Law.at(start), Fraction(0)
    for time, change in events:
        law, now = evolve(jumps, law, time - now).moved(change), time
    return evolve(jumps, law, t - now)


def removing(is_hit: Callable[[State], object]) -> Callable[[State], State]:
    return lambda state: LOST if is_hit(state) else state


def never_touches(load: Fraction, gap: int) -> Ball:
    """The chance that a Poisson path stays for ever below a level that starts `gap` above it.

    The level rises by one after each period, in which the path makes `load` <= 1/2 jumps on average.
    Conditioning on the first period gives the chance h(g + 1) from those before it, up to a common factor.
    With z = 1 + 1/load >= e, z^-gap is a supermartingale, so 1 - z^-(g - 1) <= h(g) <= 1 fixes the factor.
    """
    if not 0 < load <= Fraction(1, 2):
        raise ValueError("the bound needs a load of at most 1/2")
    z = 1 + 1 / load
    far = gap + math.ceil(-math.log(COARSE) / math.log(z))
    weights = [ball(load**k * inverse_factorial(k)) for k in range(far)]
    h, growth = [ball(0), ball(1)], exp(load)
    for g in range(1, far):
        h.append(growth * h[g] - sum((weights[k] * h[g + 1 - k] for k in range(1, g)), ball(0)))
    return h[gap] / h[far] * Ball.between(1 - z ** (1 - far), 1)


def _served(counts: Counts, station: int) -> Counts:
    return tuple(n - (i == station) + (i == station + 1) for i, n in enumerate(counts))


def joined(counts: Counts) -> Counts:
    """The counts after an arrival."""
    return counts[0] + 1, *counts[1:]


def services_of(rates: Sequence[Fraction]) -> Jumps:
    def jumps(counts: Counts) -> Iterator[tuple[Counts, Fraction]]:
        return ((_served(counts, i), rate) for i, rate in enumerate(rates) if counts[i])

    return jumps


def while_all_busy(jumps: Jumps) -> Jumps:
    return killed(jumps, lambda counts: 0 in counts)


@dataclass(frozen=True)
class Tandem:
    """Servers in a line, with arrivals at `epochs`. One at exactly t is not yet counted."""

    services: tuple[Fraction, ...]
    epochs: tuple[Fraction, ...]

    def before(self, t: Fraction) -> list[Fraction]:
        return [epoch for epoch in self.epochs if epoch < t]

    def law(self, start: Counts, t: Fraction) -> Law:
        return interrupted(services_of(self.services), start, t, ((u, joined) for u in self.before(t)))

    def busy_law(self, start: Counts, t: Fraction) -> Law:
        """The law of the counts on the event that no station has been empty."""
        jumps = while_all_busy(services_of(self.services))
        return interrupted(jumps, start, t, ((u, joined) for u in self.before(t)))

    def busy_volume(self, start: Counts, state: Counts, t: Fraction) -> Fraction:
        """The volume of the ordered service times that lead to `state` with no station ever empty."""
        volumes = {start: Fraction(1)}
        for period, (begin, end) in enumerate(pairwise([Fraction(0), *self.before(t), t])):
            layer = {joined(counts) if period else counts: volume for counts, volume in volumes.items()}
            volumes, services = defaultdict(Fraction), 0
            while layer:
                services += 1
                following: dict[Counts, Fraction] = defaultdict(Fraction)
                for counts, volume in layer.items():
                    volumes[counts] += volume
                    for station in (i for i, n in enumerate(counts) if n > 1):
                        following[_served(counts, station)] += volume * (end - begin) / services
                layer = following
        return volumes.get(state, Fraction(0))


def apart(
    rates: Sequence[Fraction], starts: Counts, ends: Counts, t: Fraction, points: Iterable[Point]
) -> Law:
    """The law of free Poisson paths that touch neither each other nor a point, and do not pass `ends`."""

    def jumps(heights: Counts) -> Iterator[tuple[State, Fraction]]:
        for i, rate in enumerate(rates):
            raised = heights[i] + 1
            yield (
                LOST if raised in heights or raised > ends[i] else (*heights[:i], raised, *heights[i + 1 :]),
                rate,
            )

    def touching(level: int) -> Callable[[State], State]:
        return removing(lambda heights: level in heights)

    return interrupted(jumps, starts, t, ((time, touching(level)) for time, level in points))
