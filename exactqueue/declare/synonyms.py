"""The words that find a model, a quantity or a parameter when they are typed."""

from collections.abc import Collection
from typing import NamedTuple

from exactqueue.declare.vocabulary import in_model, meanings


class Sign(NamedTuple):
    """How a model is shown in a list, and further words that find it, joined by commas."""

    notation: str = ""
    title: str = ""
    words: str = ""


_FCFS = "FCFS, FIFO, steady state"
_SIGNS = {
    "batch_arrival": Sign("M^X/M/1", "arrivals in batches", "bulk, compound Poisson, catastrophes"),
    "batch_service": Sign("M/M^Y/1", "services in batches", "bulk, catastrophes"),
    "birth_death": Sign("", "any finite birth-death process", "state-dependent rates"),
    "chain": Sign(
        "", "any Markov chain in continuous time", "CTMC, generator, PRISM, CSL, infinite, reaction network"
    ),
    "closed_network": Sign(
        "", "closed product-form networks", "Gordon-Newell, BCMP, MVA, mean value analysis"
    ),
    "dtmc": Sign("", "any Markov chain in discrete time", "transition matrix, PRISM, PCTL"),
    "erlang": Sign("", "Erlang B and Erlang C, and their inverses", "trunks, call centre, call center"),
    "gimc": Sign("G/M/c", "any law between arrivals", f"GI/M/1, renewal, {_FCFS}"),
    "mdc": Sign("M/D/c", "services of one length", f"deterministic, {_FCFS}"),
    "mg1": Sign("M/G/1/K", "one server, any law of service", f"Pollaczek-Khinchine, {_FCFS}"),
    "mm1": Sign("M/M/1", "one server, with optional catastrophes", _FCFS),
    "mmc": Sign(
        "M/M/c/K/N+M",
        "many servers: Erlang A, B and C, and Engset",
        f"Erlang B, Erlang C, machine repairman, reneging, call centre, call center, {_FCFS}",
    ),
    "npolicy": Sign("", "a server that waits for N customers", "N-policy, vacations"),
    "open_network": Sign("", "open Jackson networks", "product form"),
    "paths": Sign("", "counts of lattice paths"),
    "phase_queue": Sign("PH/PH/c/K", "phase-type laws and Markovian arrivals", f"MAP, {_FCFS}"),
    "poisson": Sign("", "a Poisson process below a boundary"),
    "poisson_tandem": Sign("", "servers in series, with Poisson arrivals"),
    "priority": Sign("", "one server with priority classes", "preemptive, non-preemptive, Cobham"),
    "qbd": Sign("", "any quasi-birth-death process", "matrix-geometric, matrix-analytic, steady state"),
    "schedule": Sign(
        "",
        "a day of periods, whose queue carries over",
        "forecast, intraday, time-varying, nonstationary, shifts, workforce, call centre, call center",
    ),
    "tandem": Sign("", "servers in series, with arrivals at fixed times"),
}


def sign_of(model: str) -> Sign:
    return _SIGNS.get(model, Sign())


def model_words(model: str) -> list[str]:
    """In lower case."""
    return [word.lower() for word in sign_of(model).words.split(", ") if word]


def candidates(word: str, known: Collection[str], model: str = "") -> list[str]:
    """Those of `known` that a typed word may be a synonym of."""
    found = meanings(word) or (word.lower(),)
    if found == ("intensity",):
        found += ("rho",)
    own = [name if name in known else in_model(name, model) for name in found]
    present = [name for name in dict.fromkeys(own) if name in known]
    is_doubtful = len(found) > 2 and len(present) == 1 and present != own[:1]  # as N for gimc's servers
    return [] if is_doubtful else present
