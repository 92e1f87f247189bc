"""Laws with finitely many values."""

import bisect
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import accumulate, groupby
from operator import itemgetter
from typing import ClassVar

from flint import acb, arb, arb_poly, fmpq

from exactqueue.declare.kinds import TIME, Vector, entries
from exactqueue.laws.arguments import merged, read_mixture
from exactqueue.laws.base import Pair, mixed
from exactqueue.laws.sums import Effort, Need, Sum, SummableLaw
from exactqueue.numeric.context import Value, per_precision
from exactqueue.numeric.costs.estimates import HOPELESS, capped
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import rough, rough_log
from exactqueue.numeric.limits import checkpoint
from exactqueue.numeric.series.power_series import exponential_series
from exactqueue.numeric.special.poisson import decay


class Discrete(SummableLaw):
    """A time drawn from (probability, time) pairs. A time may be 0."""

    name = "discrete"
    fields: ClassVar[tuple[str, ...]] = ("probability", "time")
    is_mixture = True

    def __init__(self, pairs: Iterable[Sequence[object]]) -> None:
        self._arguments = given = read_mixture(self, pairs, TIME)
        self._atoms = merged(given)

    @property
    def size(self) -> int:
        return len(self._atoms)

    def atoms(self) -> list[Pair]:
        return self._atoms

    def exact_transform(self, s: fmpq) -> fmpq | None:
        return fmpq(1) if self._atoms[-1][1] == 0 else None

    def ball_transform(self, s: fmpq) -> arb:
        return sum((p * decay(s * time) for p, time in self._atoms), arb(0))

    def complex_transform(self, s: acb) -> acb:
        return sum(((-s * time).exp() * p for p, time in self._atoms), acb(0))

    def cdf(self, t: fmpq) -> fmpq:
        return self.moment_up_to(0, t)

    @cached_property
    def running_moments(self) -> list[list[fmpq]]:
        """For the orders 0, 1 and 2: the moment over the first 0, 1, ... atoms."""
        return [list(accumulate((p * x**k for p, x in self._atoms), initial=fmpq(0))) for k in range(3)]

    def count_up_to(self, t: fmpq) -> int:
        return bisect.bisect(self._atoms, t, key=itemgetter(1))

    def moment_up_to(self, order: int, t: fmpq) -> fmpq:
        return self.running_moments[order][self.count_up_to(t)]

    def moment(self, order: int) -> Value:
        return self.running_moments[order][-1] if order < 3 else super().moment(order)

    @per_precision
    def _beyond(self) -> list[tuple[arb, arb]]:
        """The chance and the mean of the atoms after the first 0, 1, ..."""
        chances, means, _ = self.running_moments
        return [(arb(1 - p), arb(means[-1] - mean)) for p, mean in zip(chances, means, strict=True)]

    def on_lattice(self, first: fmpq, step: fmpq, count: int) -> tuple[list[arb], list[arb]]:
        # In whole numbers, the first point at or after each atom.
        a, b, c = int(first.q * step.q), int(first.p * step.q), int(first.q * step.p)
        places = [-((b * q - a * p) // (c * q)) for p, q in self._fractions]
        tails, excesses, done = [], [], 0
        for place, (tail, mean) in zip([*places, count], self._beyond(), strict=True):
            if (end := min(place, count)) > done:
                start, fall = mean - tail * first, tail * step
                tails += [tail] * (end - done)
                excesses += [start - k * fall for k in range(done, end)]
                done = end
        return tails, excesses

    @cached_property
    def _fractions(self) -> list[tuple[int, int]]:
        return [(int(time.p), int(time.q)) for _, time in self._atoms]

    def scaled_moments(self, count: int, one: Value) -> list[Value]:
        return mixed(exponential_series(one * p, one * time, count) for p, time in self._atoms)

    def arrivals(self, rate: Value, count: int, one: Value) -> list[Value]:
        means = ((p, rate * time) for p, time in self._atoms)
        return mixed(exponential_series(p * decay(mean), arb(mean), count) for p, mean in means)

    def sums(self, t: fmpq, damping: Value, horizon: fmpq) -> Iterator[Sum]:
        # Positions are whole multiples of 1/scale, so an atom exactly at t is decided exactly.
        atoms = [(p, time) for p, time in self._atoms if time <= horizon]
        scale = math.lcm(int(t.q), *(int(time.q) for _, time in atoms))
        steps = [(int((time * scale).p), arb(p)) for p, time in atoms]
        last, unit_damping = int((horizon * scale).floor()), damping / scale
        damped = cache(lambda position: decay(unit_damping * position))
        masses = dict(steps)
        while masses:
            yield _Atoms(t, scale, masses, damped)
            earlier, masses = masses, {}
            for step, p in steps:
                checkpoint()
                for start, mass in earlier.items():
                    if (end := start + step) <= last:
                        masses[end] = masses[end] + p * mass if end in masses else p * mass

    def reach(self, t: fmpq, bits: float) -> float:
        # Fewer than t/time of the services can take `time` or longer.
        least, longer = HOPELESS, fmpq(1)
        for p, time in self._atoms:
            if time:
                most = capped(t / time) + 1
                least = min(least, most if longer == 1 else 2 * (most + bits) / rough(longer))
            longer -= p
        return least

    def effort(self, need: Need, terms: float, t: fmpq, damping: fmpq, bits: float) -> Effort:
        times = [time for _, time in self._atoms if time <= t]
        atoms = _atoms_of_sums(times, terms, t)
        each = {"slack": 4, "polynomial": 10 + terms / 6}.get(need, 10 + math.log2(2 + terms))
        positions = atoms if len(times) < 2 else min(atoms, capped(t / common_step(times)) + 1)
        exponentials = 0 if need == "slack" else positions * (30 + math.sqrt(bits))
        return Effort(60 * terms + atoms * (each + len(times)) + exponentials, 0, 4 * positions)


class Deterministic(Discrete):
    """A constant time."""

    name = "det"
    fields = ("time",)
    is_mixture = False

    def __init__(self, time: object) -> None:
        constant = TIME.parse(time, "The time of det")
        self._arguments, self._atoms = (constant,), [(fmpq(1), constant)]


class Sample(Discrete):
    """Each of the n `times` has the chance 1/n, and repeats add up."""

    name = "sample"
    fields = ("time",)
    is_mixture = False
    is_list = True

    def __init__(self, times: Iterable[object]) -> None:
        if not (given := entries(times)):
            raise InputError("A sample has no times. Give some, as in sample(@times.txt) or sample(1,2.5).")
        self._arguments = parsed = Vector(TIME).parse(given, "sample")
        ranked = groupby(sorted(parsed))
        self._atoms = [(fmpq(len(list(equal)), len(parsed)), time) for time, equal in ranked]

    @classmethod
    def usage(cls) -> str:
        return "sample(@file)"


def common_step(times: Sequence[fmpq]) -> fmpq:
    return fmpq(math.gcd(*(int(time.p) for time in times)), math.lcm(*(int(time.q) for time in times)))


def _atoms_of_sums(times: list[fmpq], terms: float, t: fmpq) -> float:
    """The atoms up to t in the first `terms` sums, by the least of three upper bounds."""
    if len(times) < 2:
        return terms
    step = common_step([time - times[0] for time in times])
    on_lattice = terms * (min(capped(t / step), terms * capped((times[-1] - times[0]) / step)) + 1)
    log_multisets = sum(math.log1p(terms / k) for k in range(1, len(times) + 1))
    positive = [time for time in times if time]
    padded = rough_log(sum(positive, t))
    log_simplex = sum(padded - rough_log(k * time) for k, time in enumerate(positive, 1))
    log_simplex += 0 if times[0] else math.log(terms + 1)
    return min(on_lattice, math.exp(min(log_multisets, log_simplex, math.log(HOPELESS))))


class _Atoms(Sum):
    def __init__(self, t: fmpq, scale: int, masses: dict[int, arb], damped: Callable[[int], arb]) -> None:
        self.t, self._unit, self._damped = t, 1 / arb(scale), damped
        self._end = int((t * scale).p)
        self._inside = [(at, mass) for at, mass in masses.items() if at <= self._end]
        self._outside = [(at, mass) for at, mass in masses.items() if at > self._end]

    def _expect(self, atoms: list[tuple[int, arb]], weight: Callable[[int], arb]) -> arb:
        return sum((mass * weight(at) * self._damped(at) for at, mass in atoms), arb(0))

    def mass(self) -> arb:
        return sum((mass for _, mass in self._inside), arb(0))

    def slack(self) -> arb:
        return sum((mass * (self._end - at) for at, mass in self._inside), arb(0)) * self._unit

    def slack_near(self, radius: fmpq, bits: float) -> tuple[arb_poly, arb]:
        return arb_poly([self.slack(), self.mass()]), arb(0)

    def below(self, weight: arb_poly) -> arb:
        return self._expect(self._inside, lambda at: weight(at * self._unit))

    def above(self, weight: arb_poly) -> arb:
        return self._expect(self._outside, lambda at: weight(at * self._unit))

    def moment(self, order: int) -> arb:
        return self._expect(self._inside, lambda at: arb(at) ** order) * self._unit**order

    def slack_moment(self, order: int) -> arb:
        return self._expect(self._inside, lambda at: arb(self._end - at) ** order) * self._unit**order
