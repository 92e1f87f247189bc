"""Exact zeros rest on what a model states of itself. The truth is a dense exponential of its jumps."""

from functools import cached_property
from itertools import product

import pytest
from flint import arb, arb_mat, fmpq

from exactqueue.catalogue import find_model, model_names
from exactqueue.markov.facts import FalseFact
from exactqueue.markov.observables import Observable
from exactqueue.markov.process import Process
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.quantities import MarkovModel
from exactqueue.numeric.context import working_precision
from tests.support import assert_holds, ends

MODELS = {name: model for name in model_names() if issubclass(model := find_model(name), MarkovModel)}
HARDER = [
    ("batch_arrival", "arrival=1 service=1 batch=2"),
    ("batch_arrival", "arrival=1 service=0 batch=2:1/2,3:1/2 catastrophe=1"),
    ("batch_service", "arrival=1 service=1 batch=3"),
    ("mm1", "arrival=0 service=1"),
    ("mmc", "arrival=1 service=1 servers=2 abandon=1"),
    ("mmc", "arrival=1 service=1 servers=2 sources=4"),
    ("npolicy", "arrival=1 service=1 threshold=6"),
    ("phase_queue", "interarrival=erlang(2,1) law=erlang(2,1) servers=2 capacity=4"),
]
DEPTH = 13


def dense_law(process, start, stops, t):
    """The chance of each level, each state's rate into `stops`, and the levels that have a path."""

    def following(state):
        return [] if process.level(state) in stops else [j for j, rate in process.jumps(state) if rate]

    states = {start}
    for _ in range(DEPTH):
        states |= {j for state in states for j in following(state)}
    index = {state: i for i, state in enumerate(states)}
    generator = arb_mat(len(index) + 1, len(index) + 1)
    for state, i in index.items():
        for target, rate in process.jumps(state) if following(state) else ():
            generator[i, index.get(target, len(index))] += rate * t
            generator[i, i] -= rate * t
    *row, escaped = generator.exp().tolist()[index[start]]
    assert escaped < 1e-30
    return {state: row[i] + arb(0, 2 * escaped.abs_upper()) for state, i in index.items()}


def assert_follows_its_jumps(model):
    chain = model.markovian
    process, top = chain.process, 4 if chain.process.top is None else min(chain.process.top, 4)
    t = 1 / (64 * process.exit_bound(top))
    for start, stop in product({0, 1, top}, (None, top - 1)):
        if start == stop:
            continue
        with working_precision(200):
            law = dense_law(process, chain.place(start).origin.start, {stop}, t)
            truths = {
                n: sum((p for s, p in law.items() if process.level(s) == n), arb(0)) for n in range(top + 1)
            }
            flux = sum(
                (
                    p * r
                    for s, p in law.items()
                    for j, r in process.jumps(s)
                    if process.level(j) == stop != process.level(s)
                ),
                arb(0),
            )
        asked = {"start": start, "t": t, "digits": 8}
        found = []
        for n, truth in truths.items():
            if stop is None:
                found.append((model.transient(state=n, **asked), truth))
            elif n != stop:
                found.append((model.taboo(state=n, avoid=stop, **asked), truth))
            else:
                found += [
                    (model.passage_cdf(target=n, **asked), truth),
                    (model.passage_pdf(target=n, **asked), flux),
                ]
        for value, truth in found:
            assert (value.exact == 0) == truth.is_zero(), (value, start, stop)
            assert_holds(value, ends(truth)[0], 7)


@pytest.mark.parametrize(("name", "words"), [*((name, None) for name in MODELS), *HARDER])
def test_every_markovian_model_follows_a_dense_exponential_of_its_jumps(name, words):
    model = MODELS[name]
    assert_follows_its_jumps(model(**dict(word.split("=", 1) for word in (words or model.example).split())))


def walk(up, down, exit_rate=2, **facts):
    """A model whose steps down are taken only in full."""

    class Steps(Process):
        def jumps(self, state):
            return [(state + up, fmpq(1)), (state - down, fmpq(state >= down))]

        def exit_bound(self, level):
            return fmpq(exit_rate)

        def sufficient_level(self, named):
            return named + up + down

    class Walker(MarkovModel):
        name, parameters = "walker", ()

        @cached_property
        def markovian(self):
            return Markovian(
                Steps(**{"top": None, "rise": up, "fall": down, "rise_rate": fmpq(1)} | facts), None
            )

    return Walker()


def test_long_jumps_give_no_false_zero():
    assert str(walk(1, 3).transient(start=1, state=0, t=3, digits=8)) == "0.15124396"
    assert str(walk(2, 1).taboo(start=0, state=4, avoid=3, t=3, digits=7)) == "0.06912504"
    assert_follows_its_jumps(walk(1, 3))
    assert_follows_its_jumps(walk(2, 1))


def test_no_fact_has_a_default():
    assert Process.__abstractmethods__ == {"jumps", "exit_bound", "sufficient_level"}
    assert Observable.__abstractmethods__ == {"named_level", "support", "is_certain", "weights", "outside"}
    assert Process.__init__.__kwdefaults__ is None
    assert not any(hasattr(Process, fact) for fact in ("top", "rise", "fall", "rise_rate"))


@pytest.mark.parametrize(
    "false", [{"rise": 1}, {"rise": 0}, {"fall": 0}, {"top": 4}, {"rise_rate": fmpq(1, 2)}, {"exit_rate": 1}]
)
def test_a_false_fact_is_caught_by_the_jumps(false):
    with pytest.raises(FalseFact, match="Steps states a false"):
        walk(2, 1, **false).taboo(start=0, state=4, avoid=3, t=3)
