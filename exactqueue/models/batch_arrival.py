"""The single server with arrivals in batches (Mohanty 2007, section 4)."""

from dataclasses import replace

from exactqueue.declare.kinds import RATE_WITH_UNIT
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import FOR_ARRIVAL, FOR_SERVICE
from exactqueue.models._markov.description import Wanted
from exactqueue.models._measures.quantities import QueueMeasures
from exactqueue.models._walks.batch import BATCH, CATASTROPHE, WITHOUT_CATASTROPHES, WalkModel
from exactqueue.models._walks.one_server import ServesOneByOne
from exactqueue.models._walks.routes.orderings import Orderings

__all__ = ["BatchArrival"]


class BatchArrival(WalkModel, QueueMeasures[ServesOneByOne]):
    """One server. Customers arrive in batches and are served one by one."""

    name = "batch_arrival"
    parameters = (
        Parameter("arrival", RATE_WITH_UNIT, "the rate of batches"),
        Parameter("service", RATE_WITH_UNIT, "the rate of service"),
        BATCH,
        CATASTROPHE,
        *FOR_ARRIVAL,
        *FOR_SERVICE,
    )
    example = "arrival=0.3 service=1.4 batch=3"
    scope = WITHOUT_CATASTROPHES

    offer = replace(WalkModel.offer, routes={**WalkModel.offer.routes, "orderings": Orderings})

    arrives_in_batches = True
    load_formula = "arrival * mean batch/service"

    def make_steady(self) -> ServesOneByOne:
        """A customer's place in its batch is random, so E X(X - 1)/(2 E X) of its own batch go first."""
        size = self.services_per_arrival()
        ahead = sum(b * h * (h - 1) for h, b in self.batch) / (2 * size)
        self.offered_work()  # refuses service=0
        return ServesOneByOne(self.markovian.equilibrium(Wanted()), self.arrival * size, self.service, ahead)
