"""The private names that pickles of format 1 hold, and where each of those things is now.

Pickle looks a name up by importing its module. So the finder below stands in for a module that is gone, and
lends the former names to one that is still there.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# Former module -> former name -> "module:name" today, all within exactqueue.
MOVED = {
    "markov.structure": {"Question": "markov.structure:Expectation"},
    "models._mg1.laws.discrete": {"Deterministic": "laws:Deterministic", "Discrete": "laws:Discrete"},
    "models._mg1.laws.gamma": {
        "Erlang": "laws:Erlang",
        "Exponential": "laws:Exponential",
        "Gamma": "laws:Gamma",
    },
    "models._mg1.laws.hyperexponential": {"HyperExponential": "laws:HyperExponential"},
    "models._mg1.laws.uniform": {"Uniform": "laws:Uniform"},
    "models.chain": {"ChainRates": "models._markov.stored.kinds:ChainRates"},
    "models.npolicy": {
        "_Marks": "models._walks.switched:Marks",
        "_Phase": "models._walks.switched:Phase",
        "_Switched": "models._walks.switched:Switched",
    },
    "oracle.hunting": {
        "HuntResult": "oracle.hunting.findings:HuntResult",
        "Observation": "oracle.hunting.findings:Observation",
    },
}

_PREFIX = "exactqueue."


class _Loader:
    """Runs the module's own loader, if it has one, and then adds the former names."""

    def __init__(self, spec: ModuleSpec) -> None:
        self._spec, self._own = spec, spec.loader

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._own is not None:
            module.__loader__ = self._spec.loader = self._own
            self._own.exec_module(module)
        vars(module)["__getattr__"] = self._former

    def _former(self, name: str) -> Any:
        if (place := MOVED.get(self._spec.name.removeprefix(_PREFIX), {}).get(name)) is None:
            raise AttributeError(f"module {self._spec.name!r} has no attribute {name!r}")
        home, _, present_name = place.partition(":")
        return getattr(importlib.import_module(_PREFIX + home), present_name)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        inner = name.removeprefix(_PREFIX)
        if inner == name or not any(f"{former}.".startswith(f"{inner}.") for former in MOVED):
            return None
        spec: Any = PathFinder.find_spec(name, path)
        if spec is None:
            spec = ModuleSpec(name, None, is_package=True)
        elif inner not in MOVED:  # a package that is still there, on the way to a former module
            return None
        spec.loader = _Loader(spec)
        return spec  # type: ignore[no-any-return]


def install() -> None:
    sys.meta_path.insert(0, _Finder())
