"""Means, loads and units in every model, each against the same request in plain rates."""

import pickle

import pytest

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.declare.kinds import Measured, Vector
from exactqueue.declare.parameter import assignments

SAME = """
mg1.wait_mean arrival=30/min law=det(500ms) = arrival=1/2 law=det(1/2)
mg1.wait_mean rho=50% law=uniform(0,1min) = arrival=1/60 law=uniform(0,60)
mg1.wait_mean interarrival_time=1s law=exp(10ms) = arrival=1 law=exp(100)
mg1.wait_mean arrival=1/s law=erlang(2,600/min) = arrival=1 law=erlang(2,10)
mg1.wait_mean arrival=1/s law=hyperexp(1/2:100ms,1/2:4/s) = arrival=1 law=hyperexp(1/2:10,1/2:4)
mg1.wait_mean arrival=1/min law=discrete(1/2:0,1/2:1min) = arrival=1/60 law=discrete(1/2:0,1/2:60)
mg1.wait_mean arrival=1/s law=ph(1,0;-240/min,4/s;0,-5/s) = arrival=1 law=ph(1,0;-4,4;0,-5)
mg1.empty arrival=30/min law=det(1s) t=0.1min = arrival=1/2 law=det(1) t=6
phase_queue.wait_mean interarrival=map(-60/min;60/min) law=exp(250ms) = interarrival=exp(1) law=exp(4)
gimc.wait_mean interarrival=det(1min) aht=30s = interarrival=det(60) service=1/30
gimc.wait_mean interarrival=det(2) rho=0.5 servers=4 = interarrival=det(2) service=1/4 servers=4
mdc.wait_mean calls=60 interval=1h aht=30s = arrival=1/60 time=30
mdc.wait_mean rho=0.5 time=3 servers=2 = arrival=1/3 time=3 servers=2
mdc.wait_mean load=0.5 arrival=2 = arrival=2 time=1/4
mdc.wait_mean service=4 time=1/4 arrival=2 = arrival=2 time=1/4
mdc.queue_mean rho=0.5 = arrival=1/2 time=1
priority.wait_mean arrivals=6/min laws=det(2s) job_class=1 = arrivals=.1 laws=det(2) job_class=1
open_network.sojourn_mean times=100ms,1min interarrival_time=2min = times=.1,60 arrival=1/120
closed_network.throughput customers=3 times=100ms,1s think=1min = customers=3 times=.1,1 think=60
closed_network.throughput customers=3 times=100ms,1s think=0 = customers=3 times=.1,1
birth_death.passage_mean births=1/min deaths=1/s start=0 target=1 = births=1/60 deaths=1 start=0 target=1
tandem.survival times=500ms,1s interval=1s start=2,1 t=2s = services=2,1 interval=1 start=2,1 t=2
poisson_tandem.sojourn_cdf calls=1 interval=4 times=1,2 t=3 = arrival=1/4 services=1,1/2 t=3
"""
NOTATIONS = """
M/D/1.Wq lambda=30/min aht=500ms = mg1.wait_mean arrival=1/2 law=det(1/2)
M/D/c.Wq lambda=3 mu=2 c=2 = mdc.wait_mean arrival=3 time=1/2 servers=2
D/M/1.Wq lambda=1/min mu=2/min = gimc.wait_mean interarrival=det(60) service=1/30
M/G/2.Wq rho=0.5 law=erlang(2,4/s) = phase_queue.wait_mean interarrival=exp(2) law=erlang(2,4) servers=2
H2/E2/1.Wq interarrival=hyperexp(1:1,0:2) mu=2 = mg1.wait_mean arrival=1 law=erlang(2,4)
"""


def value(words):
    name, *given = words.split()
    return eq.evaluate(name, **assignments(given))


@pytest.mark.parametrize("line", SAME.strip().splitlines())
def test_units_and_means_stand_for_rates(line):
    left, right = line.split(" = ")
    found, expected = value(left), value(f"{left.split()[0]} {right}")
    assert str(found) == str(expected) == str(eq.evaluate(found.quantity, **found.params))
    assert str(pickle.loads(pickle.dumps(found)).refined(25)) == str(expected.refined(25))


@pytest.mark.parametrize("line", NOTATIONS.strip().splitlines())
def test_a_notation_converts_them(line):
    left, right = map(value, line.split(" = "))
    assert str(left) == str(right)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("mg1.wait_mean arrival=1 law=det(10ms)", "law has a unit and arrival has none"),
        ("mg1.wait_mean arrival=1/s law=det(0.1)", "arrival has a unit and law has none"),
        ("mg1.empty arrival=1/s law=det(10ms) t=1", "t has none"),
        ("mg1.wait_mean arrival=1/s law=uniform(0.1,1s)", "only some"),
        ("mg1.wait_mean arrival=1/s law=erlang(2,10ms)", "is a rate, so it cannot be '10ms'"),
        ("mg1.wait_mean arrival=1/s law=det(10/s)", "is a time"),
        ("mg1.wait_mean arrival=1/s law=gamma(2s,5/s)", "must be a finite number"),
        ("mg1.wait_mean arrival=1/s law=exp(0s)", "> 0"),
        ("open_network.sojourn_mean times=1,2ms arrival=1/h", "Only some entries of times"),
        ("priority.wait_mean arrivals=1/h,1/h laws=det(1s),det(1) job_class=1", "Only some entries of laws"),
        ("mdc.wait_mean arrival=1 time=0.5 service=3", "Keep one"),
        ("mdc.wait_mean rho=0.5", "no scale of time"),
        ("mdc.wait_mean load=0.5 time=0", "does not fix"),
        ("mdc.wait_mean load=0.5 arrival=0", "does not fix"),
        ("tandem.survival times=1 services=1 interval=1 start=2 t=2", "Keep one"),
    ],
)
def test_a_mixture_is_refused(words, message):
    with pytest.raises(eq.InputError, match=message):
        value(words)


def test_every_number_that_is_a_time_or_a_rate_takes_a_unit():
    for entry in catalogue.entries():
        for kind in (p.kind for p in entry.parameters):
            while isinstance(kind, Vector):
                kind = kind.entry
            assert isinstance(kind, Measured) or getattr(kind, "role", "") not in ("time", "rate"), entry.name
