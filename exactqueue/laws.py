"""The service laws of M/G/1, for building in Python. Numbers are read exactly, as everywhere else.

A law can be printed, compared, hashed and pickled. Its other members serve the kernels, and may change.
"""

from exactqueue.models._mg1.laws.base import Law
from exactqueue.models._mg1.laws.discrete import Deterministic, Discrete
from exactqueue.models._mg1.laws.gamma import Erlang, Exponential, Gamma
from exactqueue.models._mg1.laws.hyperexponential import HyperExponential
from exactqueue.models._mg1.laws.parser import parse
from exactqueue.models._mg1.laws.uniform import Uniform

__all__ = [
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "Gamma",
    "HyperExponential",
    "Law",
    "Uniform",
    "parse",
]
