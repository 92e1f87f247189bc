"""M/M/1, with catastrophes."""

from flint import fmpq

from exactqueue.declare.kinds import RATE_WITH_UNIT
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import FOR_ARRIVAL, FOR_SERVICE
from exactqueue.models._markov.quantities import Offer
from exactqueue.models._measures.quantities import ArrivalMeasures
from exactqueue.models._mmc.queue import ServerPool
from exactqueue.models._mmc.steady import SteadyPool
from exactqueue.models._stability import require_stable
from exactqueue.models._walks.batch import CATASTROPHE, WITHOUT_CATASTROPHES, WalkModel
from exactqueue.models._walks.routes.bessel import Bessel
from exactqueue.models._walks.routes.lattice import Lattice
from exactqueue.models._walks.routes.mm1_series import Champernowne, DirectPaths

__all__ = ["MM1"]


class MM1(WalkModel, ArrivalMeasures[SteadyPool]):
    """One server, Poisson arrivals and exponential services."""

    name = "mm1"
    parameters = (
        Parameter("arrival", RATE_WITH_UNIT, "the rate of arrivals"),
        Parameter("service", RATE_WITH_UNIT, "the rate of service"),
        CATASTROPHE,
        *FOR_ARRIVAL,
        *FOR_SERVICE,
    )
    example = "arrival=0.9 service=1"
    scope = WITHOUT_CATASTROPHES
    offer = Offer(
        {"bessel": Bessel, "champernowne": Champernowne, "lattice": DirectPaths, "dual": Lattice},
        limit_methods=WalkModel.offer.limit_methods,
    )

    batch = ((1, fmpq(1)),)
    arrives_in_batches = True
    load_formula = "arrival/service"

    def make_steady(self) -> SteadyPool:
        require_stable(self.arrival, self.service, self.load_formula)
        return SteadyPool(ServerPool(self.arrival, self.service, 1, None, fmpq(0)), 1, None)
