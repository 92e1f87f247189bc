"""Erlang's B and C for any real number s of servers, at a load a, and the loads at which they take a value.

With u = a y, 1/B is the integral of exp(-u) (1 + u/a)^s, which rises in s and falls in a. For a < s so does
1/C = 1 + (1 - a/s)(1/B - 1), a product of positive factors that do.
"""

from collections.abc import Callable

from flint import arb, fmpq

from exactqueue.models._mmc.terms import Terms
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import magnitude_bits
from exactqueue.numeric.costs.rationals import stays_exact
from exactqueue.numeric.exact import height, rough
from exactqueue.numeric.roots import crossing
from exactqueue.numeric.special.incomplete_gamma import gamma_above, gamma_step


def _odds(load: fmpq, servers: fmpq, values: int | None) -> Value:
    """1/B - 1: the regularized upper gamma function Q(s, a), over a^s exp(-a)/Gamma(s + 1)."""
    if servers.q == 1 and (terms := Terms(load, fmpq(0), fmpq(1), None, int(servers.p), values)).is_exact:
        return terms.total(int(servers.p) - 1) / terms.term(int(servers.p))
    return gamma_above(servers, load) / gamma_step(servers, load)


def erlang_b(load: fmpq, servers: fmpq, values: int | None = 1) -> Value:
    return 1 / (1 + _odds(load, servers, values)) if load else fmpq(0)


def erlang_c(load: fmpq, servers: fmpq, values: int | None = 1) -> Value:
    """From load = servers on it is taken as 1, so that it never falls."""
    if not 0 < load < servers:
        return fmpq(int(load > 0))
    return 1 / (1 + (1 - load / servers) * _odds(load, servers, values))


def b_load(servers: fmpq, level: fmpq) -> Value:
    """For whole s and level = p/q, a is a root of an integer polynomial that begins (q - p) a^s."""
    return _load(erlang_b, servers, level, servers / (1 - level), int(level.q - level.p))


def c_load(servers: fmpq, level: fmpq) -> Value:
    """That of C is (q - p) s a^s - p (s - a) times the sum of s! a^k/k! over k < s. It begins q s a^s."""
    return _load(erlang_c, servers, level, servers * (1 + level) / 2, int(level.q * servers.p))


def _load(formula: Callable[..., Value], servers: fmpq, level: fmpq, guess: fmpq, leading: int) -> Value:
    """A rational root times the leading coefficient is a whole number, so only one candidate needs a test."""
    may_be_rational = servers.q == 1 and stays_exact(
        rough(servers) * 2 * (leading.bit_length() + height(guess))
    )
    with extra_precision(leading.bit_length() + magnitude_bits(guess) if may_be_rational else 0):
        root = crossing(lambda load: formula(load, servers, None), level, guess)
        if may_be_rational and root.is_finite():
            candidate = fmpq((root.mid().fmpq() * leading + fmpq(1, 2)).floor(), leading)
            if root.overlaps(arb(candidate)) and formula(candidate, servers) == level:
                return candidate
        return root
