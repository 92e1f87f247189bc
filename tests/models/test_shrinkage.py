"""Scheduled agents who are away."""

import pytest

import exactqueue as eq

CENTRE = {"arrival": 5, "service": 1, "abandon": "1/2"}


@pytest.mark.parametrize(("scheduled", "shrinkage", "serving"), [(10, 0.3, 7), (9, "30%", 6), (7, 0, 7)])
def test_it_is_the_queue_of_those_who_serve(scheduled, shrinkage, serving):
    def values(**staff):
        later = eq.MMC(**CENTRE, **staff).mean(start=0, t=1)
        return [str(later), *map(str, eq.measures("mmc", **CENTRE, **staff, t=1).values())]

    assert values(servers=scheduled, shrinkage=shrinkage) == values(servers=serving)


@pytest.mark.parametrize("shrinkage", ["0.3", "1/3", "0.9"])
def test_staffing_is_the_fewest_scheduled(shrinkage):
    found = int(eq.MMC(**CENTRE, shrinkage=shrinkage).staffing(t=0.1, level=0.8).exact)
    short, enough = (
        eq.MMC(**CENTRE, servers=n, shrinkage=shrinkage).service_level(t=0.1) for n in (found - 1, found)
    )
    assert float(short) < 0.8 <= float(enough)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"arrival": 1, "servers": 1, "shrinkage": 0.3}, "at least servers=2"),
        ({"arrival": 1, "servers": 5, "shrinkage": 1}, "< 1"),
        ({"rho": 0.5, "servers": 5, "shrinkage": 0.3}, "Give load"),
        ({"arrival": 1, "servers": 5, "shrinkage": 0.3, "capacity": "servers"}, "as a number"),
    ],
)
def test_what_has_no_meaning_or_two_is_refused(given, words):
    with pytest.raises(eq.InputError, match=words):
        eq.MMC(service=1, **given).delay()
