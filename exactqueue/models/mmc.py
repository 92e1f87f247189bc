"""The many-server queue: Erlang's A, B and C models, Engset's, and their relatives."""

import math
from dataclasses import replace
from functools import cached_property, wraps

from flint import fmpq

from exactqueue.declare.kinds import RATE_WITH_UNIT, SHARE, TIME_WITH_UNIT, Choice, Whole
from exactqueue.declare.model import Quantity, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.stand_ins import FOR_ARRIVAL, FOR_SERVICE, PATIENCE
from exactqueue.laws.base import Law
from exactqueue.laws.parser import LAW
from exactqueue.models._markov.description import Markovian
from exactqueue.models._markov.formulas import ThroughTheDual
from exactqueue.models._markov.quantities import MarkovModel, Offer
from exactqueue.models._measures.narrowing import allowed_only_in
from exactqueue.models._measures.quantities import ArrivalMeasures, MeasureScope
from exactqueue.models._mmc.infinite_servers import InfiniteServers
from exactqueue.models._mmc.patience import AnyPatience
from exactqueue.models._mmc.queue import ServerPool, finite_or_none
from exactqueue.models._mmc.staffing import staffing
from exactqueue.models._mmc.steady import SteadyPool
from exactqueue.models._shrinkage import SHRINKAGE, serving, to_schedule
from exactqueue.models._stability import load
from exactqueue.models._walks.routes.bessel import Bessel
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, undefined
from exactqueue.numeric.precision import Answer

__all__ = ["MMC"]

_OF = Parameter(
    "of",
    Choice(("admitted", "served", "abandoning", "patient")),
    "whose wait it is; the patient would never abandon",
    default="admitted",
)
_WITH_ANY_PATIENCE = """delay abandonment service_level staffing wait_mean wait_cdf wait_tail stationary_mean
queue_mean sojourn_mean throughput utilization intensity delayed_wait_mean"""


def _also_with_any_patience(of_chain: Quantity) -> Quantity:
    """The mean number in the system, which is otherwise that of the chain's limit law."""

    @wraps(of_chain.kernel)
    def request(model: "MMC", **given: object) -> object:
        return None if model.patience_law else of_chain.kernel(model, **given)

    def answers(model: "MMC", requests: list[object], method: str | None) -> list[Answer]:
        if model.patience_law:
            return [Answer(model.steady.mean(), "formula") for _ in requests]
        assert of_chain.together
        return of_chain.together(model, requests, method)

    return replace(of_chain, kernel=request, together=answers)


@allowed_only_in("patience_law", _WITH_ANY_PATIENCE, "With it, ask for a mean, delay or service_level.")
class MMC(MarkovModel, ArrivalMeasures[SteadyPool | AnyPatience]):
    """Several exponential servers, with an optional capacity, abandonment and finitely many sources."""

    name = "mmc"
    parameters = (
        Parameter("arrival", RATE_WITH_UNIT, "the rate of arrivals; with sources, of each that is outside"),
        Parameter("service", RATE_WITH_UNIT, "the rate of service of each server"),
        Parameter("servers", Whole(1, infinite=True), "the number of servers"),
        Parameter("capacity", Whole(1, True, "servers"), "the most customers in the system", default="inf"),
        Parameter("abandon", RATE_WITH_UNIT, "the rate at which each waiting customer leaves", default="0"),
        Parameter(
            "sources", Whole(1, infinite=True), "the number of customers, inside or not", default="inf"
        ),
        *FOR_ARRIVAL,
        *FOR_SERVICE,
        PATIENCE,
        SHRINKAGE,
        Parameter("patience_law", LAW, "the law of the time that a customer would wait", optional=True),
    )
    example = "arrival=8 service=1 servers=10"
    alternatives = "patience_law=det(1)"
    offer = Offer({"formula": InfiniteServers, "bessel": Bessel, "dual": ThroughTheDual})
    scope = MeasureScope(whose_wait=(_OF,), full="capacity=10")

    arrival: fmpq
    service: fmpq
    servers: int | float
    capacity: int | float
    abandon: fmpq
    sources: int | float
    shrinkage: fmpq
    patience_law: Law | None

    stationary_mean = _also_with_any_patience(MarkovModel.quantities()["stationary_mean"])

    def _validate(self) -> None:
        if self.patience_law and (self.abandon or self.capacity != math.inf or self.sources != math.inf):
            raise InputError(
                "patience_law replaces abandon and patience, and excludes capacity and sources. "
                "Leave those out."
            )
        if self.shrinkage and ("rho" in self.given or self.given.get("capacity") == "servers"):
            raise InputError(
                "With shrinkage, rho and capacity=servers could mean the scheduled servers or those who "
                "serve. Give load in place of rho, and the capacity as a number."
            )
        if self.given.get("capacity") == "servers":
            self.capacity = self.servers

    @quantity(example="abandon=0.5")
    def abandonment(self) -> Value:
        """The share of all arrivals who abandon."""
        return self.steady.abandonment()

    @quantity(
        Parameter("t", TIME_WITH_UNIT, "the time"),
        Parameter("level", SHARE, "the share of arrivals whose service must start within t"),
        example="t=0.1 level=0.8",
        ignores=("servers",),
        refuses=dict.fromkeys(
            ["capacity", "sources"], "Leave it out, or tabulate service_level over servers."
        ),
        is_count=True,
    )
    def staffing(self, t: fmpq, level: fmpq) -> Value:
        """The least number of servers whose `service_level` at t is at least `level`."""
        needed = staffing(self.arrival, self.service, self.abandon, self.patience_law, t, level)
        return fmpq(to_schedule(int(needed.p), self.shrinkage)) if isinstance(needed, fmpq) else needed

    @cached_property
    def _serving(self) -> int | float:
        if not isinstance(self.servers, int) or not self.shrinkage:
            return self.servers
        if not (count := serving(self.servers, self.shrinkage)):
            raise InputError(
                f"With this shrinkage none of the {self.servers} scheduled serves. "
                f"Give at least servers={to_schedule(1, self.shrinkage)}."
            )
        return count

    @cached_property
    def _pool(self) -> ServerPool:
        return ServerPool.of(
            self.arrival, self.service, self._serving, self.capacity, self.abandon, self.sources
        )

    @cached_property
    def markovian(self) -> Markovian[ServerPool]:
        if self.patience_law:
            raise undefined("With patience_law, mmc is no Markov chain. Ask for a measure such as delay.")
        pool = self._pool
        return Markovian(
            pool.process,
            pool,
            pool.limit,
            make_dual=pool.process.dual,
            cut=pool.cut,
            prefer=lambda *_: ("formula", "bessel"),
            only_arrivals={1: self.arrival} if pool.is_clogged and pool.top is None else None,
        )

    def make_steady(self) -> SteadyPool | AnyPatience:
        """Where nobody waits, the law of patience makes no difference."""
        if self.patience_law and self.arrival and isinstance(self._serving, int):
            self.offered_work()  # refuses service=0
            return AnyPatience(self.arrival, self.service, self._serving, self.patience_law)
        return SteadyPool(self._pool, finite_or_none(self._serving), finite_or_none(self.capacity))

    def offered_work(self) -> fmpq:
        if self.sources < math.inf or not isinstance(self._serving, int):
            raise undefined(
                "With sources, or with servers=inf, no fixed work is offered to a server. Ask for throughput."
            )
        return load(self.arrival, self._serving * self.service)

    def _death(self, n: int) -> fmpq:
        """Pickles of format 1 name this method."""
        return self._pool.death(n)
