"""From a model's quantity to an explicit chain and a question. The checker takes this step on trust."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import fmpq

from exactqueue.catalogue.certificates.properties import of_property
from exactqueue.catalogue.certificates.statement import DEADLINE, NoCertificate, Statement
from exactqueue.declare.model import Model, Parsed
from exactqueue.markov.annotations import exit_rates, ones_on, sums_by_state, zeros
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.states import Distribution, Levels, State, first_states
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.stored.model import StoredChain
from exactqueue.models.birth_death import BirthDeath
from exactqueue.models.mmc import MMC
from exactqueue.models.phase_queue import PhaseQueue
from exactqueue.numeric.limits import checkpoint, require

_MODELS = "chain, dtmc, birth_death, mmc with a capacity or sources, or phase_queue with a capacity"
_OF_CHAINS = ("stationary", "stationary_mean", "stationary_variance", "passage_chance", "passage_mean")


@dataclass(frozen=True)
class _Explicit:
    """A model's chain. `states` are the model's own, in the order of their numbers."""

    chain: FiniteChain
    is_discrete: bool
    start: dict[int, fmpq]
    states: list[State]
    levels: Array

    def among(self, levels: Levels) -> Array:
        return np.array([level in levels for level in self.levels.tolist()], dtype=bool)

    def asked(self, question: str, **tables: Array) -> Statement:
        return Statement(self.chain, self.is_discrete, self.start, question, tables)

    def flow(self, direction: int) -> Array:
        """The rate at which each state is left for the level above (1) or below (-1)."""
        chain = self.chain
        own = self.levels[chain.targets] - self.levels[chain.sources] == direction
        return sums_by_state(chain.size, chain.sources[own], objects(chain.rates)[chain.kinds[own]])


def statement_of(model: Model, name: str, given: Parsed) -> Statement:
    """For the quantity `name`. `given` are the arguments of its kernel."""
    if not isinstance(model, StoredChain | BirthDeath | MMC | PhaseQueue):
        raise NoCertificate(f"{model.name} is not given as a finite chain. Use {_MODELS}.")
    if "t" in given or "steps" in given:
        raise NoCertificate(DEADLINE)
    if model.markovian.process.top is None:
        raise NoCertificate("this queue has infinitely many states. Give it a capacity.")
    if isinstance(model, StoredChain) and name == "query":
        return of_property(model, **given)
    if name in _OF_CHAINS:
        return _of_chain(model, name, given)
    if isinstance(model, StoredChain) and name in ("visits", "return_mean"):
        return _of_visits(model, name, given)
    if isinstance(model, MMC | PhaseQueue):
        return _of_measure(model, name, given)
    raise NoCertificate("it is no long-run average, and no chance or reward of a passage.")


def _explicit(model: Any, origin: Origin | None) -> _Explicit:
    """With no `origin` the value is the same from every state."""
    markovian: Markovian[object] = model.markovian
    process, is_discrete = markovian.process, isinstance(model, StoredChain) and model.is_discrete
    if isinstance(process, FiniteChain):
        levels = np.arange(process.size)
        first = origin.level if origin else next(i for i in levels.tolist() if i not in markovian.absent)
        return _Explicit(process, is_discrete, {first: fmpq(1)}, levels.tolist(), levels)
    assert process.top is not None
    require("states", process.top + 1, "States of a certificate")
    if isinstance(model, PhaseQueue):
        require("states", model._queue.states_below(process.top + 1), "States of a certificate")
        states = [state for level in range(process.top + 1) for state in model._queue.states(level)]
    else:
        states = list[State](range(process.top + 1))
    start = origin.start if origin else states[0]
    states = list(dict.fromkeys([*states, *first_states(start)]))
    index, jumps = {state: i for i, state in enumerate(states)}, []
    for i, state in enumerate(states):
        jumps += [(i, index[target], rate) for target, _, rate in process.checked_jumps(state)]
        checkpoint()
    masses: Any = start.masses if isinstance(start, Distribution) else [1]
    law = {index[state]: fmpq(mass) for state, mass in zip(first_states(start), masses, strict=True) if mass}
    levels = np.array(list(map(process.level, states)))
    return _Explicit(FiniteChain.of(len(states), jumps), False, law, states, levels)


def _of_chain(model: Any, name: str, given: Parsed) -> Statement:
    own = _explicit(model, model._origin(given.get("start")))
    if name == "stationary":
        return own.asked(
            "average", reward=ones_on(own.among(model.markovian.levels("state", given["state"])))
        )
    if name in ("stationary_mean", "stationary_variance"):
        return own.asked("average" if name == "stationary_mean" else "variance", reward=own.levels)
    goal = own.among(model.markovian.levels("target", given["target"]))
    if name == "passage_chance":
        return own.asked("reach", goal=goal, avoid=np.zeros_like(goal))
    return own.asked("until", reward=ones_on(~goal), goal=goal)


def _of_visits(model: StoredChain, name: str, given: Parsed) -> Statement:
    """A visit is a step in the state, or in continuous time a jump out of it."""
    own = _explicit(model, model.markovian.place(given.get("start", given["state"])).origin)
    asked = own.among(model.markovian.levels("state", given["state"]))
    visits = ones_on(asked) * (1 if model.is_discrete else exit_rates(own.chain))
    if name == "return_mean":
        return own.asked("ratio", reward=zeros(len(asked)) + 1, divisor=visits)
    goal = own.among(model.markovian.levels("target", given["target"]))
    if not visits.any():  # the state is never left, so it has one visit at most
        return own.asked("reach", goal=asked & ~goal, avoid=goal)
    return own.asked("total", reward=visits, goal=goal)


def _of_measure(model: MMC | PhaseQueue, name: str, given: Parsed) -> Statement:
    """Each is a long-run average, or the ratio of two: by Little's law, or as a share of the arrivals."""
    own = _explicit(model, None)
    present, top = own.levels, int(own.levels.max())
    if isinstance(model, MMC):
        servers = model._serving
        # The arrival rate cancels, and without it the shares are defined at the rate 0 too.
        offered = (
            model.sources - present.astype(object)
            if isinstance(model.sources, int)
            else np.ones_like(present)
        )
        scale, abandon = model.arrival, model.abandon
    else:
        rates = [sum(row, fmpq(0)) for row in model._queue.arrivals.D1.tolist()]
        offered = objects([rates[state.arrival] for state in own.states])
        servers, scale, abandon = model.servers, fmpq(1), fmpq(0)
    busy = np.minimum(present, int(min(servers, top)))
    waiting, is_full = present - busy, present == min(model.capacity, top + 1)
    averages: dict[str, Callable[[], Array]] = {
        "empty_share": lambda: ones_on(present == 0),
        "blocking": lambda: ones_on(is_full),
        "queue_mean": lambda: waiting,
        "utilization": lambda: busy.astype(object) * fmpq(1, int(servers)),
        "throughput": lambda: own.flow(-1) - waiting.astype(object) * abandon,
    }
    shares: dict[str, Callable[[], Array]] = {
        "at_arrival": lambda: offered * (present == min(given["state"], top + 1)),
        "delay": lambda: offered * ((present >= min(servers, top)) & (present < top)),
        "loss": lambda: offered * is_full,
        "abandonment": lambda: waiting.astype(object) * (abandon / (scale or 1)),
    }
    if name in averages:
        return own.asked("average", reward=averages[name]())
    if name in shares:
        return own.asked("ratio", reward=shares[name](), divisor=offered)
    if name == "intensity":
        raise NoCertificate(
            "it is a quotient of the parameters, and no value of a chain. Ask for utilization."
        )
    is_little = given.get("of", "admitted") == "admitted" or not abandon
    if name not in ("wait_mean", "sojourn_mean") or not is_little:
        raise NoCertificate(
            "it follows one customer, whom the chain of the queue does not tell from the others. "
            "Ask for wait_mean or sojourn_mean, of the admitted."
        )
    if not scale:
        raise NoCertificate("with no arrivals it is a convention, and no value of a chain. Give arrival > 0.")
    return own.asked("ratio", reward=waiting if name == "wait_mean" else present, divisor=own.flow(1))
