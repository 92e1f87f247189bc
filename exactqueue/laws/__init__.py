"""Laws of services and of arrivals, for building in Python. Numbers are read exactly, as everywhere else.

A law can be printed, compared, hashed and pickled. Its other members serve the kernels, and may change.
"""

from exactqueue.laws.arrivals import MAP
from exactqueue.laws.base import Law
from exactqueue.laws.discrete import Deterministic, Discrete, Sample
from exactqueue.laws.gamma import Erlang, Exponential, Gamma
from exactqueue.laws.heavy_tails import LogNormal, Pareto, Weibull
from exactqueue.laws.hyperexponential import HyperExponential
from exactqueue.laws.parser import parse
from exactqueue.laws.phase_type import PhaseType
from exactqueue.laws.uniform import Uniform

__all__ = [
    "MAP",
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "Gamma",
    "HyperExponential",
    "Law",
    "LogNormal",
    "Pareto",
    "PhaseType",
    "Sample",
    "Uniform",
    "Weibull",
    "parse",
]
