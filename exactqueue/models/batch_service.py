"""The single server that serves in batches (Mohanty 2007, section 5)."""

from flint import fmpq

from exactqueue.declare.kinds import RATE_WITH_UNIT
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import FOR_ARRIVAL, FOR_SERVICE
from exactqueue.models._markov.description import Wanted
from exactqueue.models._measures.quantities import FlowMeasures
from exactqueue.models._walks.batch import BATCH, CATASTROPHE, WITHOUT_CATASTROPHES, WalkModel
from exactqueue.models._walks.one_server import ServesAll

__all__ = ["BatchService"]


class BatchService(WalkModel, FlowMeasures[ServesAll]):
    """One server. A completion takes a batch of customers, or all if there are fewer."""

    name = "batch_service"
    parameters = (
        Parameter("arrival", RATE_WITH_UNIT, "the rate of arrivals"),
        Parameter("service", RATE_WITH_UNIT, "the rate of completions"),
        BATCH,
        CATASTROPHE,
        *FOR_ARRIVAL,
        *FOR_SERVICE,
    )
    example = "arrival=2.1 service=0.9 batch=3"
    scope = WITHOUT_CATASTROPHES

    arrives_in_batches = False
    load_formula = "arrival/(service * mean batch)"

    def make_steady(self) -> ServesAll:
        self.offered_work()  # refuses service=0
        return ServesAll(self.markovian.equilibrium(Wanted()), self.arrival, self.service, fmpq(0))
