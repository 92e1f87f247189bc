"""The true numbers of queueing theory: exact, or correctly rounded with a proven enclosure.

Names load on first use, so that the command line and the pytest plugin start quickly.
"""

import importlib
from typing import Any

from exactqueue.declare import old_pickles as _old_pickles

__version__ = "0.2.0"

_old_pickles.install()

_EXPORTS = {
    "catalogue": "evaluate measures Measures",
    "claims.native_laws": "NativeLaw NativeLaws",
    "models.batch_arrival": "BatchArrival",
    "models.batch_service": "BatchService",
    "models.birth_death": "BirthDeath",
    "models.chain": "Chain",
    "models.closed_network": "ClosedNetwork",
    "models.dtmc": "DTMC",
    "models.erlang": "Erlang",
    "models.gimc": "GIMC",
    "models.mdc": "MDC",
    "models.mg1": "MG1 Events",
    "models.mm1": "MM1",
    "models.mmc": "MMC",
    "models.npolicy": "NPolicy",
    "models.open_network": "OpenNetwork",
    "models.paths": "Paths",
    "models.phase_queue": "PhaseQueue",
    "models.poisson": "Poisson",
    "models.poisson_tandem": "PoissonTandem",
    "models.priority": "Priority",
    "models.qbd": "QBD",
    "models.schedule": "Schedule",
    "models.tandem": "Tandem",
    "numeric.certified": "Certified",
    "numeric.errors": "ExactQueueError InputError LimitError",
    "numeric.limits": "limits",
    "oracle.approximate": "approx Approx",
    "oracle.checking.files": "check",
    "oracle.hunting.findings": "HuntResult Observation",
    "oracle.hunting.hunt": "hunt",
    "oracle.results": "CheckResult CheckedFile CheckedRow",
    "oracle.simulation.result": "SimulationResult",
    "oracle.simulation.simulated": "simulated",
    "tabulation.filling": "Report",
    "tabulation.python_table": "table Table",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

__all__ = sorted([*_HOMES, "discretization", "laws"])


def __getattr__(name: str) -> Any:
    if name in ("discretization", "laws", "paths", "strategies"):
        return importlib.import_module(f"exactqueue.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'exactqueue' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"exactqueue.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
