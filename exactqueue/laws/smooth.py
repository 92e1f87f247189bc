"""Laws with a density. In u = ln x it is analytic, which is what rigorous integration needs."""

from abc import abstractmethod

from flint import acb, arb, ctx, fmpq

from exactqueue.laws.base import Law
from exactqueue.numeric.context import Value
from exactqueue.numeric.series.remainders import signed_rest

NOT_ANALYTIC = acb(arb.nan(), arb.nan())


class SmoothLaw(Law):
    """Its functions of u are those that hold between `shortest` and `longest`, continued to all u."""

    def shortest(self) -> fmpq:
        return fmpq(0)

    @abstractmethod
    def density(self, u: acb) -> acb:
        """That of ln S."""

    @abstractmethod
    def partial_at(self, order: int, u: acb, above: bool) -> acb:
        """As `partial`, for a narrow u. Not finite where a branch cut would be in the way."""

    def partial(self, order: int, u: acb, above: bool = False) -> acb:
        """E[S^order; S <= e^u], or over the S above that, for an order of 0, 1 or 2.

        On a wide ball the special functions are poor, and the mean value theorem serves.
        """
        if u.rad() < 2**-20:
            return self.partial_at(order, u, above)
        change = signed_rest(abs(self.density(u) * (order * u).exp()) * u.rad())
        return self.partial_at(order, u.mid(), above) + acb(change, 0 if u.imag.is_zero() else change)

    def _part(self, order: int, t: fmpq, above: bool) -> Value:
        is_early, longest = t <= self.shortest(), self.longest()
        if is_early or (longest is not None and t >= longest):
            return self.moment(order) if is_early == above else fmpq(0)
        return self.partial_at(order, acb(t).log(), above).real

    def cdf(self, t: fmpq) -> Value:
        return self._part(0, t, False)

    def tail(self, t: fmpq) -> Value:
        return self._part(0, t, True)

    def moment_up_to(self, order: int, t: fmpq) -> Value:
        return self._part(order, t, False)

    def excess(self, t: fmpq) -> Value:
        return self._part(1, t, True) - t * self._part(0, t, True)


def gamma_share(shape: fmpq, logarithm: acb, above: bool) -> acb:
    """The regularized incomplete gamma function at exp(logarithm). Arb's lower one fails at large shapes."""
    if not abs(logarithm.imag) < 3:
        return NOT_ANALYTIC
    z = logarithm.exp()
    if shape < ctx.prec and z.real > 1024 * ctx.prec:
        share = _far_share(shape, logarithm, z)
        return share if above else 1 - share
    if above:
        return z.gamma_upper(acb(shape), regularized=1)
    if z.real.mid() < shape and z.real.mid() < 30:
        return z.gamma_lower(acb(shape), regularized=1)
    return 1 - z.gamma_upper(acb(shape), regularized=1)


def _far_share(shape: fmpq, logarithm: acb, z: acb) -> acb:
    """The upper share where Re z is large, at which Arb may take a tenth of a second.

    By parts, Gamma(a, z) is z^(a-1) e^-z times the sum of c(k) = (a-1)...(a-k)/z^k for k < n, plus c(n) times
    the integral of (1 + s/z)^(a-n-1) e^-s over s > 0. For n >= a and Re z > 0 that integral is at most 1.
    """
    total, term = acb(0), acb(1)
    for k in range(1, max(int(shape.ceil()), ctx.prec // 10) + 2):
        total, term = total + term, term * (shape - k) / z
    rest = signed_rest(abs(term))
    return (total + acb(rest, rest)) * ((shape - 1) * logarithm - z - arb(shape).lgamma()).exp()
