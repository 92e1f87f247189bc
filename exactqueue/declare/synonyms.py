"""The words that find a model, a quantity or a parameter when they are typed."""

import re
from collections.abc import Collection

from exactqueue.declare.vocabulary import in_model, meanings

_MODELS = {
    "batch_arrival": "M^X/M/1; bulk arrivals, compound Poisson, catastrophes",
    "batch_service": "M/M^Y/1; bulk service, catastrophes",
    "birth_death": "; birth-death process, state-dependent rates",
    "chain": "; CTMC, continuous-time Markov chain, generator, PRISM, CSL",
    "closed_network": "; Gordon-Newell, BCMP, MVA, mean value analysis, product form",
    "dtmc": "; discrete-time Markov chain, transition matrix, PRISM, PCTL",
    "erlang": "; Erlang B, Erlang C, trunks, call centre, call center",
    "gimc": "G/M/c, D/M/c, Ek/M/c; GI/M/1, renewal arrivals, FCFS",
    "mdc": "M/D/c; deterministic service, FCFS",
    "mg1": "M/G/1/K, M/D/1, M/Ek/1; Pollaczek-Khinchine, FCFS",
    "mm1": "M/M/1; single server, catastrophes, FCFS",
    "mmc": "M/M/c/K/N, M/M/c+M; Erlang A, Erlang B, Erlang C, Engset, machine repairman, reneging, "
    "call centre, call center, FCFS",
    "npolicy": "; N-policy, vacations",
    "open_network": "; Jackson, product form",
    "phase_queue": "PH/PH/c/K, M/Ek/c; MAP, QBD, matrix-analytic, FCFS",
    "priority": "; preemptive, non-preemptive, Cobham",
}
"""Before the semicolon the notations that a model covers, and after it further words that find it."""


def notations(model: str) -> str:
    return _MODELS.get(model, "").partition(";")[0]


def model_words(model: str) -> list[str]:
    """In lower case."""
    return [word.strip().lower() for word in re.split("[;,]", _MODELS.get(model, "")) if word.strip()]


def candidates(word: str, known: Collection[str], model: str = "") -> list[str]:
    """Those of `known` that a typed word may be a synonym of."""
    found = meanings(word) or (word.lower(),)
    if found == ("intensity",):
        found += ("rho",)
    own = [name if name in known else in_model(name, model) for name in found]
    present = [name for name in dict.fromkeys(own) if name in known]
    is_doubtful = len(found) > 2 and len(present) == 1 and present != own[:1]  # as N for gimc's servers
    return [] if is_doubtful else present
