"""Integrals with a proven error, by FLINT's adaptive Gauss-Legendre rule."""

from collections.abc import Callable

from flint import acb, arb, ctx

from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.limits import ball_seconds, require_work

Integrand = Callable[[acb, bool], acb]
"""It encloses the function on a ball. If the flag is set, it is finite only where that is analytic."""


def integral(function: Integrand, start: Value, end: Value, scale: arb, steps: float = 300) -> arb:
    """Of a real function, to the truncation's accuracy against the value or `scale`, whichever is greater.

    One call of the function takes about so many `steps` on balls.
    """
    calls, most, stopped = 0, 2000 * ctx.prec + ctx.prec**2, list[BaseException]()

    def guarded(x: acb, is_analytic: bool) -> acb:
        """FLINT cannot pass an exception on, so after one it is given zeros until it ends."""
        nonlocal calls
        try:
            if stopped:
                return acb(0)
            if (calls := calls + 1) % 256 == 0:
                require_work(ball_seconds(calls * steps), "an integral over this law")
                if calls > most:
                    raise LimitError("An integral over this law does not settle. Use a less extreme law.")
            return function(x, is_analytic)
        except BaseException as error:
            stopped.append(error)
            return acb(0)

    tolerance = arb((1, -truncation_bits()))
    found = acb.integral(
        guarded,
        acb(start),
        acb(end),
        rel_tol=tolerance,
        abs_tol=(tolerance * scale).abs_upper(),
        eval_limit=2 * most,
        depth_limit=most,
    )
    if stopped:
        raise stopped[0]
    return found.real


def outward(start: arb, stride: float, is_far: Callable[[arb], bool]) -> arb:
    """The first exact point, by strides that grow, at which `is_far` holds; or a very far one."""
    for _ in range(200):
        if is_far(point := (start + stride).mid()):
            break
        stride *= 1.25
    return point
