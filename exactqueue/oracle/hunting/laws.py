"""The laws that a search tries.

Their parameters and means are doubles exactly, so a subject that takes `law.mean` loses nothing near load 1.
"""

from collections.abc import Callable, Iterator, Sequence

from flint import fmpq

from exactqueue.claims.native_laws import NativeLaw
from exactqueue.laws import parse
from exactqueue.numeric.errors import InputError, quoted, suggestion

_MEANS = (("1", "1/2", "2"), ("1", "1/2", "2", "1/16", "16", "1/1024", "1024"))
"""Ordinary, then hard."""

# For each family: shapes, the simplest first; and the arguments of the law with a shape k and a mean m.
_FAMILIES: dict[str, tuple[str, Callable[[fmpq, fmpq], str]]] = {
    "exp": ("1", lambda k, m: f"{1 / m}"),
    "det": ("1", lambda k, m: f"{m}"),
    "erlang": ("2 3 16", lambda k, m: f"{k},{k / m}"),
    "uniform": ("1 1/4", lambda k, m: f"{m - k * m},{m + k * m}"),
    "hyperexp": ("1/4 1/64", lambda k, m: f"{k}:{2 * k / m},{1 - k}:{2 * (1 - k) / m}"),
    "gamma": ("1/2 5/2 1/16", lambda k, m: f"{k},{k / m}"),
    "discrete": ("1/2 1", lambda k, m: f"1/2:{m - k * m},1/2:{m + k * m}"),
    "lognormal": ("1 1/2 2", lambda k, m: f"{-k * k / 2},{k}" + f",{m}" * (m != 1)),
    "weibull": ("1/2 1", lambda k, m: f"{k},{k * m}"),
    "pareto": ("4 2 16", lambda k, m: f"{k},{m - m / k}"),
}
PHASE_TYPE = ("exp", "erlang", "hyperexp")
ORDINARY = ("exp", "det", "erlang", "uniform", "hyperexp", "gamma", "discrete")
"""The others are tried only if they are named, since their true values take longer."""


def of_families(families: Sequence[str], hard: bool) -> Iterator[NativeLaw]:
    for name in families:
        if name not in _FAMILIES:
            raise InputError(f"{quoted(name)} is no family to search. {suggestion(name, _FAMILIES)}")
    for mean in _MEANS[hard]:
        for name in families:
            shapes, arguments = _FAMILIES[name]
            for shape in shapes.split()[: None if hard else 2]:
                yield NativeLaw(parse(f"{name}({arguments(fmpq(shape), fmpq(mean))})"))
