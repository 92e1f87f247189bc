"""A day with carry-over, held to the exponentials of its periods' generators."""

from collections.abc import Iterator
from fractions import Fraction

from hypothesis import strategies as st

from proofs_check.claim import MODELS, Section
from proofs_check.comparisons import Agree, Comparison
from proofs_check.domains import RATES, RATES_OR_ZERO, fractions, vectors
from proofs_check.product import Product
from proofs_check.reference.days import Schedule

section = Section(MODELS)

_PERIODS = 3


@st.composite
def _days(draw: st.DrawFn) -> Schedule:
    """The first and the last period have a server, so that every measure has a finite value."""
    capacity, staffed = draw(st.integers(3, 4)), st.integers(1, 2)
    return Schedule(
        (draw(RATES), draw(RATES_OR_ZERO), draw(RATES)),
        (draw(staffed), draw(st.sampled_from([3, 0, 1, 2])), draw(staffed)),
        draw(vectors(fractions("1/4", "1", 4), _PERIODS)),
        draw(vectors(fractions("1/8", "1/3"), _PERIODS)),
        draw(vectors(fractions("0", "1", 3), _PERIODS)),
        capacity,
        draw(st.just("stationary") | st.integers(0, capacity - 1)),
    )


_PERIOD = st.integers(0, _PERIODS - 1)


@section.holds("M_t/M/c_t/K+M", {"day": _days(), "k": _PERIOD, "t": fractions("1/8", "3/2")}, examples=8)
def day_in_numbers(day: Schedule, k: int, t: Fraction) -> Iterator[Comparison]:
    """The law passes from period to period, and the arrivals of a period find its time average."""
    model, law, c, room = Product(day), day.law(t), day.servers[k], day.capacity
    yield Agree(reference=law[2], product=model.transient(state=2, t=t))
    yield Agree(reference=law.mean(lambda n: n, room), product=model.mean(t=t))
    yield Agree(reference=day.time_mean(k, lambda n: n), product=model.time_average(period=k + 1))
    yield Agree(reference=day.time_mean(k, lambda n: max(n - c, 0)), product=model.queue_mean(period=k + 1))
    yield Agree(reference=day.time_mean(k, lambda n: c <= n < room), product=model.delay(period=k + 1))
    yield Agree(reference=day.time_mean(k, lambda n: n == room), product=model.loss(period=k + 1))


@section.holds("M_t/M/c_t/K+M", {"day": _days(), "k": _PERIOD}, examples=8)
def day_of_one_customer(day: Schedule, k: int) -> Iterator[Comparison]:
    """A customer waits through the later periods, and past the day, until it starts or abandons."""
    model, fates = Product(day), day.fates(k)
    wait = (fates["served wait"] + fates["gone wait"]) / (fates["served"] + fates["gone"])
    yield Agree(reference=fates["gone"], product=model.abandonment(period=k + 1))
    yield Agree(reference=wait, product=model.wait_mean(period=k + 1))
    yield Agree(
        reference=fates["served wait"] / fates["served"], product=model.wait_mean(period=k + 1, of="served")
    )


@section.holds(
    "M_t/M/c_t/K+M", {"day": _days(), "k": st.integers(0, 1), "t": fractions("1/8", "1/2")}, examples=3
)
def day_of_deadlines(day: Schedule, k: int, t: Fraction) -> Iterator[Comparison]:
    """A service that starts within t is in time, whichever period's servers start it."""
    yield Agree(reference=day.service_level(k, t), product=Product(day).service_level(t=t, period=k + 1))
