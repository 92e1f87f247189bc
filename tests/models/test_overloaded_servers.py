"""The many-server queue when nearly everyone waits long."""

import mpmath
import pytest

import exactqueue as eq
from tests.support import assert_bound_holds, assert_holds


def erlang_a_service_level(arrival, servers, abandon, t):
    """By quadrature of the density of the offered wait, for a service rate of 1."""

    def density(v):
        return arrival * mpmath.exp(-arrival * mpmath.expm1(-abandon * v) / abandon - servers * v)

    atom = sum(mpmath.ff(servers - 1, k) / arrival**k for k in range(servers))
    peak, width = mpmath.log(arrival / servers) / abandon, 1 / mpmath.sqrt(servers * abandon)
    whole = mpmath.quad(density, mpmath.linspace(max(peak - 20 * width, 0), peak + 40 * width, 16))
    served = mpmath.quad(lambda v: density(v) * mpmath.exp(-abandon * v), mpmath.linspace(0, t, 6))
    return (atom + served) / (atom + whole)


def test_a_tiny_service_level_needs_no_cancellation():
    with mpmath.workdps(30):
        truth = erlang_a_service_level(mpmath.mpf(1000), 500, mpmath.mpf("0.01"), mpmath.mpf("0.1"))
    with eq.limits(work=0.2):
        assert_holds(eq.MMC(1000, 1, 500, abandon="0.01").service_level(t="0.1"), truth, 20)


@pytest.mark.parametrize(("sources", "servers", "t"), [(10_000, 500, "0.1"), (60, 3, "2")])
def test_the_bound_on_a_tiny_wait_cdf_with_sources(sources, servers, t):
    """Who finds j waiting needs j + 1 completions, which are Poisson."""
    with mpmath.workdps(50):
        weights = [mpmath.mpf(1)]
        for n in range(1, sources):
            weights.append(weights[-1] * (sources - n) / min(n, servers))
        mean, ahead = servers * mpmath.mpf(t), enumerate(weights[servers : servers + 1600], 1)
        chances = [mpmath.exp(-mean) * mean**k / mpmath.factorial(k) for k in range(1900)]
        enough = [mpmath.mpf(0)]
        for chance in reversed(chances):
            enough.append(enough[-1] + chance)
        truth = (sum(weights[:servers]) + sum(w * enough[-1 - k] for k, w in ahead)) / sum(weights)
    queue = eq.MMC(1, 1, servers, sources=sources)
    if sources < 100:
        assert_bound_holds(lambda: queue.wait_cdf.enclose(t=t), truth)
    with eq.limits(work=0.2):
        assert_holds(queue.wait_cdf(t=t), truth, 20)


@pytest.mark.parametrize("name", ["blocking", "loss"])
@pytest.mark.parametrize(
    "queue", [eq.MMC(2, 1, 2), eq.MMC(3, 1, 2), eq.MG1(2, "det(1)"), eq.PhaseQueue("exp(2)", "exp(1)")]
)
def test_losses_under_overload_name_the_missing_capacity(queue, name):
    with pytest.raises(eq.InputError, match=r"no capacity is given.*dd capacity="):
        getattr(queue, name)()
