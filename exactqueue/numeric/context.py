"""The working precision, and the accuracy to which kernels truncate."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

from flint import arb, ctx, fmpq

from exactqueue.numeric.limits import ball_seconds, checkpoint, require_work

Value = fmpq | arb
"""What a kernel returns: the exact value, or a ball that holds it."""

Method = TypeVar("Method", bound=Callable[..., Any])

GUARD_BITS = 32
"""How far the precision loop's first attempt goes past the digits asked for."""

_CHEAP_BITS = 2000

# FLINT has one precision for the whole process, so threads take turns.
_FLINT = threading.RLock()
_forced_bits: ContextVar[int | None] = ContextVar("forced_bits", default=None)


class working_precision(AbstractContextManager[None]):
    """Own FLINT's precision inside the block. Never `yield` from a generator while in it."""

    __slots__ = ("_before", "_bits")  # a class, since every value passes here several times

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        if (bits := self._bits) > _CHEAP_BITS:
            require_work(ball_seconds(20, bits), "arithmetic at this precision", memory=8 * bits)
        checkpoint()
        _FLINT.acquire()
        self._before, ctx.prec = ctx.prec, max(bits, 2)

    def __exit__(self, *_: object) -> None:
        ctx.prec = self._before
        _FLINT.release()


def extra_precision(bits: float) -> AbstractContextManager[None]:
    """Work with more bits, to pay for a cancellation that the kernel expects."""
    return working_precision(ctx.prec + int(min(max(bits, 0), 1e18)))


def truncation_bits() -> int:
    """Kernels cut a series or a state space once the rest is below 2**-truncation_bits()."""
    forced = _forced_bits.get()
    return int(ctx.prec) if forced is None else forced


def per_precision(method: Method) -> Method:
    """Keep a method's results, which may hold balls, for as long as its object lives.

    Each serves only the precision and the truncation at which it was computed.
    """
    store = f"_{method.__name__}_per_precision"

    @wraps(method)
    def kept(self: object, *arguments: Hashable) -> Any:
        results, key = vars(self).setdefault(store, {}), (ctx.prec, _forced_bits.get(), arguments)
        if key not in results:
            results[key] = method(self, *arguments)
        return results[key]

    return cast(Method, kept)


@contextmanager
def forced_truncation(bits: int) -> Iterator[None]:
    """Cut every series early while the arithmetic stays precise, so that tests can see the bounds."""
    token = _forced_bits.set(bits)
    try:
        yield
    finally:
        _forced_bits.reset(token)
