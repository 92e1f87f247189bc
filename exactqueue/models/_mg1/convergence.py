"""Late values: the limit, and a proven bound on the distance from it. None if that is not negligible.

X(t) is the work that arrives by t, less t. From an empty start, the workload at t has the law of the
greatest X(u) for u <= t. Wherever phi(z) <= 0, exp(-z X(u)) is a supermartingale with mean exp(u phi(z)).
"""

from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

from exactqueue.models._mg1.equilibrium import wait_lst
from exactqueue.models._mg1.queue import Queue
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import magnitude_bits
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.series.remainders import negligible, positive_rest


def attempt(method: str | None, kernel: Callable[..., arb | None], *arguments: Any) -> arb | None:
    """Try a kernel of this module, if `method` allows it."""
    value = kernel(*arguments) if method in (None, "limit") else None
    if value is None and method == "limit":
        raise LimitError("The value is not provably that close to a limit. Choose another method, or none.")
    return value


def _exp_above(exponent: arb) -> arb:
    # Lets a huge exponent through without paying for its digits.
    return exponent.upper().exp().abs_upper()


def _from_above(queue: Queue, s: fmpq | None, bound: arb) -> arb | None:
    value: Value = 1 - queue.load if s is None else wait_lst(queue, s)
    return value + positive_rest(bound) if negligible(bound, arb(value)) else None


def wait_cdf(queue: Queue, t: fmpq, with_service: bool = False) -> arb | None:
    """Lundberg's inequality: P(W > t) <= exp(z t) for z < 0 with phi(z) <= 0.

    A service adds the factor beta(z).
    """
    bound = _exp_above(arb(queue.near_root * t)) * (
        queue.law.ball_transform(queue.near_root) if with_service else 1
    )
    return 1 - positive_rest(bound) if negligible(bound, arb(1)) else None


def workload(queue: Queue, t: fmpq, s: fmpq | None) -> arb | None:
    """The transform at s, or P(empty) for None.

    The maximum of X grows after t only if X(u) > 0 for some u > t, with probability <= exp(t phi(z)).
    """
    return _from_above(queue, s, _exp_above(t * queue.drift.value)) if queue.load < 1 else None


def customer(queue: Queue, number: int, s: fmpq | None) -> arb | None:
    """The same for customer r, whose wait is the maximum of a walk over r - 1 steps.

    A step, a service less a gap between arrivals, has the transform 1 + phi(z)/(arrival - z) at z.
    """
    if queue.load >= 1:
        return None
    point, value = queue.drift
    return _from_above(queue, s, _exp_above(number * value / (queue.arrival - point)))


def busy_cdf(queue: Queue, t: fmpq) -> arb | None:
    """P(t < length < infinity) <= beta(z) exp(t phi(z)), for z between the two roots of phi.

    A workload x > 0 is cleared some time with probability exp(-x root) <= exp(-x z), where root >= 0 is
    the larger root; the workload at t is a service plus X(t).
    """
    if queue.load == 1:
        return None
    law, (point, value) = queue.law, queue.drift
    bound = law.ball_transform(point) * _exp_above(t * value)
    if not negligible(bound, arb(1)):
        return None
    ends = arb(1)
    if queue.load > 1:
        with extra_precision(magnitude_bits(queue.load)):
            low, high = queue.root_bracket() or (queue.near_root, queue.arrival)
        ends = law.ball_transform(low).union(law.ball_transform(high))
    return ends - positive_rest(bound) if negligible(bound, ends) else None


def nearly_all(queue: Queue, work: fmpq, t: fmpq | None, customers: int = 0) -> arb | None:
    """1, if the workload at t, or else the wait after so many customers, is nearly sure to be at most `work`.

    For z < 0, exp(-z X) is a sub- or a supermartingale, so X passes `work` with a chance of at most exp(z
    work) times its greatest mean (Doob). A wait is such a maximum too, of the walk in `customer`.
    """
    points = [-(fmpq(2) ** k) / queue.mean for k in range(-12, 8)] + (
        [queue.near_root] if queue.load < 1 else []
    )
    for z in points:
        if (beta := queue.law.ball_transform(z)).is_finite():
            rate = queue.ball_phi(z) if t else (beta * queue.arrival / (queue.arrival - z)).log()
            bound = _exp_above(z * work + (t or customers) * rate.max(0))
            if negligible(bound, arb(1)):
                return 1 - positive_rest(bound)
    return None


def workload_cdf(queue: Queue, t: fmpq, work: fmpq, in_equilibrium: Callable[[], Value]) -> arb | None:
    """As for `workload`, but the limit is the law of the wait."""
    if (certain := nearly_all(queue, work, t)) is not None or queue.load >= 1:
        return certain
    bound = _exp_above(t * queue.drift.value)
    return in_equilibrium() + positive_rest(bound) if negligible(bound, arb(1 - queue.load)) else None
