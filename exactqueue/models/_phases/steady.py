"""MAP/PH/c/K in equilibrium, by reducing the levels from the top.

With N_n the mean times spent at level n before the queue falls below it, the rows of the law obey
x_(n+1) = x_n A0 N_(n+1). With infinite room N is the same from level c + 1 on, and R = A0 N.
"""

from collections.abc import Sequence
from functools import cached_property

from flint import arb, arb_mat, ctx, fmpq

from exactqueue.laws.phases import Phases
from exactqueue.laws.times import NoTime, TimeLaw
from exactqueue.markov.stationary.g_matrix import as_fractions, g_matrix, reduction_bits, reduction_products
from exactqueue.markov.stationary.qbd import GeometricTail
from exactqueue.models._markov.description import Equilibrium
from exactqueue.models._measures.primitives import Arrivals
from exactqueue.models._phases.process import PhaseProcess
from exactqueue.models._phases.waits import LimitedWait
from exactqueue.models._stability import require_stable
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import capped
from exactqueue.numeric.costs.rationals import is_quick
from exactqueue.numeric.exact import height
from exactqueue.numeric.limits import require_work, watched
from exactqueue.numeric.matrices import (
    Matrix,
    inverse,
    matrix,
    product_seconds,
    row_sums,
    stationary_row,
    total,
)


def require_blocks(queue: PhaseProcess, levels: int, load: fmpq | None) -> None:
    """For so many levels, and for G if there is a `load`."""
    width = capped(queue.width(queue.servers))
    products = 8 * capped(levels) + (0 if load is None else reduction_products(load))
    memory = 3 * (capped(levels) + 8) * width**2 * (50 + ctx.prec / 8)
    require_work(products * product_seconds(width), f"a queue with {width:,.0f} states at a level", memory)


class SteadyPhases(Arrivals, Equilibrium):
    """`_rows` holds the levels up to the capacity, or else up to c. `g` is G, if that is known exactly."""

    def __init__(self, queue: PhaseProcess, servers: int, g: Matrix | None = None) -> None:
        self._queue, self._servers, self._last = queue, servers, queue.top or queue.servers
        load = queue.arrivals.rate * queue.service_mean / servers
        if queue.top is None:
            require_stable(load, fmpq(1), "the rate of arrivals times the mean service over servers")
        self._lost = 16 + 2 * capped(self._last) + (0 if queue.top else reduction_bits(load))
        with extra_precision(self._lost):
            require_blocks(queue, self._last, None if queue.top else load)
            top = queue.blocks_at(self._last)
            if queue.top is None:
                above = queue.blocks_at(self._last + 1)
                self._tail = GeometricTail(above, g_matrix(above) if g is None else g)
                rows = self._reduced(self._tail.ratio * above.down)
                whole = total(rows[-1] * self._tail.sums)
            else:
                rows = self._reduced(top.up if is_quick(_exact_seconds(queue)) else arb_mat(top.up))
                whole = total(rows[-1])
            whole += sum(map(total, rows[:-1]))
            self._rows = [row / whole for row in rows]

    def _reduced(self, returns: Matrix) -> list[Matrix]:
        """The rows, up to a factor. `returns` has the rates of the trips above the last level."""
        blocks, steps = self._queue.blocks_at, []
        for n in watched(range(self._last, 0, -1)):
            steps.append(blocks(n - 1).up * inverse(_leaving(blocks(n).local + returns, blocks(n).down)))
            returns = steps[-1] * blocks(n).down
        rows = [stationary_row(-_leaving(blocks(0).local + returns, blocks(0).down))]
        for step in reversed(steps):
            rows.append(rows[-1] * step)
        return rows

    def _row(self, level: int) -> Matrix:
        if level <= self._last:
            return self._rows[level]
        if self._queue.top:
            return self._rows[-1] * 0
        with extra_precision(self._lost):
            return self._tail.above(self._rows[-1], level - self._last)

    def probabilities(self, levels: Sequence[int]) -> list[Value]:
        return [total(self._row(n)) for n in levels]

    def between(self, run: range) -> Value:
        if self._queue.top or run.start < self._last:
            near = sum(self.probabilities(range(run.start, min(run.stop, self._last + 1))), fmpq(0))
            return near if self._queue.top else near + self.between(range(self._last + 1, run.stop))
        return total((self._row(run.start) - self._row(run.stop)) * self._tail.sums) if run else fmpq(0)

    def _found(self, level: int, row: Matrix) -> Matrix:
        """Where arrivals leave the phases, for each arrival."""
        return row * self._queue.blocks_at(level).up / self._queue.arrivals.rate

    def at_arrival(self, states: Sequence[int]) -> list[Value]:
        return [total(self._found(min(n, self._last), self._row(n))) for n in states]

    def _moment(self, shift: int, order: int) -> Value:
        """E max(N - shift, 0)^order, for shift <= c."""
        known = sum(((n - shift) ** order * total(x) for n, x in enumerate(self._rows) if n > shift), fmpq(0))
        if self._queue.top:
            return known
        first = self._last + 1 - shift
        values = [[fmpq((first + i) ** order)] * self._rows[-1].ncols() for i in range(order + 1)]
        return known + self._tail.polynomial_sum(self._rows[-1], values)

    def mean(self) -> Value:
        return self._moment(0, 1)

    def variance(self) -> Value:
        mean = self.mean()
        return self._moment(0, 2) - mean * mean

    def queue_mean(self) -> Value:
        return self._moment(self._queue.servers, 1)

    def queue_square(self) -> Value:
        return self._moment(self._queue.servers, 2)

    def queue_chance(self) -> Value:
        return self._moment(self._queue.servers, 0)

    def empty(self) -> Value:
        return self.probabilities([0])[0]

    def throughput(self) -> Value:
        return self._queue.arrivals.rate * self._admitted

    @cached_property
    def _admitted(self) -> Value:
        return sum(self.at_arrival(range(self._last)), fmpq(0)) if self._queue.top else fmpq(1)

    def utilization(self) -> Value:
        return self.throughput() * self._queue.service_mean / self._servers

    def unhindered(self) -> tuple[Value, Value]:
        return fmpq(0), self._queue.service_mean

    def delay(self) -> Value:
        if self._queue.top:
            return sum(self.at_arrival(range(self._queue.servers, self._last)), fmpq(0))
        return self.wait("admitted").tail(fmpq(0))

    def blocking(self) -> Value:
        return total(self._rows[-1]) if self._queue.top else fmpq(0)

    def loss(self) -> Value:
        return self.at_arrival([self._last])[0] if self._queue.top else fmpq(0)

    def service_level(self, t: fmpq) -> Value:
        return self._admitted * self.wait("admitted").cdf(t)

    @cached_property
    def _wait(self) -> Phases:
        """With infinite room. An arrival who finds c + j leaves the row x_c A0 (N A0)^j/rate, and then waits
        for j + 1 completions.

        Let P_n(t) be the matrix for n completions in t. Y(t), the sum of (N A0)^n P_n(t), sums over the pairs
        of paths in which the clock of the services ends t ahead of that of the arrivals, and never falls
        behind. Split at the last lead of s: Y(s + t) = Y(s) Y(t). So Y is the exponential of Y'(0) (Sengupta
        1989; Horváth, Van Houdt and Telek 2014).
        """
        above, (quiet, _) = self._queue.blocks_at(self._last + 1), self._queue.completions()
        size, zeros = quiet.nrows(), [0] * above.up.nrows()
        own = matrix(
            [*zeros[:first], *row, *zeros[first + size :]]
            for first in range(0, len(zeros), size)
            for row in quiet.tolist()
        )
        with extra_precision(self._lost):
            start = self._found(self._last, self._rows[-1] * self._tail.sums)
            return Phases(start, own + self._tail.stays * above.up * above.down)

    def _time(self, service: Phases | None) -> TimeLaw:
        queue = self._queue
        if queue.top is None:
            with extra_precision(self._lost):
                return self._wait.then(service) if service else self._wait
        if queue.top == queue.servers:
            return service or NoTime()
        size = len(queue.counts(queue.servers))
        found = [self._found(n, self._rows[n]) / self._admitted for n in range(queue.servers, queue.top)]
        rows = [[sum(row.entries()[i::size], fmpq(0)) for i in range(size)] for row in found]
        return LimitedWait(rows, *queue.completions(), service)

    @cached_property
    def _laws(self) -> tuple[TimeLaw, TimeLaw]:
        return self._time(None), self._time(self._queue.service)

    def wait(self, of: str) -> TimeLaw:
        return self._laws[0]

    def wait_quantile(self, level: fmpq, of: str) -> Value:
        """No ball can tell that the level is exactly the atom at 0. Fractions can, if G has them."""
        if self._queue.top is None and arb(self.delay()).overlaps(arb(1 - level)):
            queue = self._queue.lumped()
            with extra_precision(self._lost):
                g = as_fractions(above := queue.blocks_at(self._last + 1), g_matrix(above))
            if g is not None:
                require_work(_exact_seconds(queue), "the chance of a wait, as a fraction")
                if SteadyPhases(queue, self._servers, g).delay() <= 1 - level:
                    return fmpq(0)
        return super().wait_quantile(level, of)

    def sojourn(self) -> TimeLaw:
        return self._laws[1]


def _leaving(rates: Matrix, down: Matrix) -> Matrix:
    """-rates, whose rows sum to those of `down`. That gives the diagonal without cancellation."""
    size, found = rates.nrows(), -rates
    for i in range(size):
        found[i, i] = 0
    for i, (others, falling) in enumerate(zip(row_sums(found), row_sums(down), strict=True)):
        found[i, i] = falling - others
    return found


def _exact_seconds(queue: PhaseProcess) -> float:
    """For the reduction of the levels in fractions."""
    levels = queue.top or queue.servers
    width, blocks = queue.width(levels), queue.blocks_at(levels)
    bits = levels * width * max(height(x) for block in blocks for x in block.entries())
    return 8.3e-9 * capped(levels * width**3 * (bits + 200))
