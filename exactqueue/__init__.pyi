# Written by tests/write_stub.py from the declarations of the models. Do not edit.
# mypy: disable-error-code="override, misc"
# ruff: noqa: I001, RUF022
# fmt: off
from collections.abc import Iterable, Mapping
from typing import Any, SupportsFloat, TypeAlias

from exactqueue import discretization as discretization, laws as laws, paths as paths
from exactqueue import strategies as strategies
from exactqueue.models import batch_arrival as _batch_arrival
from exactqueue.models import batch_service as _batch_service
from exactqueue.models import birth_death as _birth_death
from exactqueue.models import chain as _chain
from exactqueue.models import closed_network as _closed_network
from exactqueue.models import dtmc as _dtmc
from exactqueue.models import erlang as _erlang
from exactqueue.models import gimc as _gimc
from exactqueue.models import mdc as _mdc
from exactqueue.models import mg1 as _mg1
from exactqueue.models import mm1 as _mm1
from exactqueue.models import mmc as _mmc
from exactqueue.models import npolicy as _npolicy
from exactqueue.models import open_network as _open_network
from exactqueue.models import paths as _paths
from exactqueue.models import phase_queue as _phase_queue
from exactqueue.models import poisson as _poisson
from exactqueue.models import poisson_tandem as _poisson_tandem
from exactqueue.models import priority as _priority
from exactqueue.models import qbd as _qbd
from exactqueue.models import schedule as _schedule
from exactqueue.models import tandem as _tandem
from exactqueue.catalogue import evaluate as evaluate
from exactqueue.catalogue import measures as measures
from exactqueue.catalogue import Measures as Measures
from exactqueue.claims.native_laws import NativeLaw as NativeLaw
from exactqueue.claims.native_laws import NativeLaws as NativeLaws
from exactqueue.models.mg1 import Events as Events
from exactqueue.numeric.certified import Certified as Certified
from exactqueue.numeric.errors import ExactQueueError as ExactQueueError
from exactqueue.numeric.errors import InputError as InputError
from exactqueue.numeric.errors import LimitError as LimitError
from exactqueue.numeric.limits import limits as limits
from exactqueue.oracle.approximate import approx as approx
from exactqueue.oracle.approximate import Approx as Approx
from exactqueue.oracle.checking.files import check as check
from exactqueue.oracle.hunting.findings import HuntResult as HuntResult
from exactqueue.oracle.hunting.findings import Observation as Observation
from exactqueue.oracle.hunting.hunt import hunt as hunt
from exactqueue.oracle.results import CheckResult as CheckResult
from exactqueue.oracle.results import CheckedFile as CheckedFile
from exactqueue.oracle.results import CheckedRow as CheckedRow
from exactqueue.oracle.simulation.result import SimulationResult as SimulationResult
from exactqueue.oracle.simulation.simulated import simulated as simulated
from exactqueue.tabulation.filling import Report as Report
from exactqueue.tabulation.python_table import table as table
from exactqueue.tabulation.python_table import Table as Table

__all__ = [
    "Approx", "BatchArrival", "BatchService", "BirthDeath", "Certified", "Chain", "CheckResult",
    "CheckedFile", "CheckedRow", "ClosedNetwork", "DTMC", "Erlang", "Events", "ExactQueueError", "GIMC",
    "HuntResult", "InputError", "LimitError", "MDC", "MG1", "MM1", "MMC", "Measures", "NPolicy", "NativeLaw",
    "NativeLaws", "Observation", "OpenNetwork", "Paths", "PhaseQueue", "Poisson", "PoissonTandem", "Priority",
    "QBD", "Report", "Schedule", "SimulationResult", "Table", "Tandem", "approx", "check", "discretization",
    "evaluate", "hunt", "laws", "limits", "measures", "simulated", "table",
]
__version__: str
Number: TypeAlias = str | SupportsFloat
Numbers: TypeAlias = Number | Iterable[Number]

class _Shared0:
    def stationary_mean(self, *, start: Number | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """L: the mean of the limit law.

        Parameters:
            start: the state at time 0, where the limit depends on it; a whole number >= 0
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).stationary_mean()
        """
    def stationary_variance(self, *, start: Number | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """The variance of the limit law.

        Parameters:
            start: the state at time 0, where the limit depends on it; a whole number >= 0
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).stationary_variance()
        """
    def transient(self, *, start: Number, state: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) = state), given Q(0) = start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).transient(start=1, state=2, t=3)
        """
    def tail(self, *, start: Number, state: Number, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) >= state), given Q(0) = start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state asked about; a whole number >= 0
            t: the time; a time >= 0
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).tail(start=1, state=2, t=3)
        """
    def mean(self, *, start: Number, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The mean of Q(t), given Q(0) = start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).mean(start=1, t=3)
        """
    def variance(self, *, start: Number, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The variance of Q(t), given Q(0) = start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).variance(start=1, t=3)
        """
    def stationary(self, *, state: Numbers, start: Number | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """The limit of P(Q(t) = state) as t grows.

        Parameters:
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            start: the state at time 0, where the limit depends on it; a whole number >= 0
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).stationary(state=2)
        """
    def taboo(self, *, start: Number, state: Numbers, t: Number, avoid: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) = state, with no visit to `avoid` in [0, t]).

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            avoid: the states not to visit; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).taboo(start=1, state=2, t=3)
        """
    def passage_cdf(self, *, start: Number, t: Number, target: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """The probability of a visit to `target` by time t. From start=1 to 0 this is the busy period.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).passage_cdf(start=1, t=3)
        """
    def passage_tail(self, *, start: Number, t: Number, target: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """The probability of no visit to `target` by time t.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).passage_tail(start=1, t=3)
        """
    def passage_pdf(self, *, start: Number, t: Number, target: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """The density of the time of the first visit to `target`; at t = 0, its limit from the right.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).passage_pdf(start=1, t=3)
        """
    def passage_chance(self, *, start: Number, target: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """The probability of ever visiting `target`.

        Parameters:
            start: the state at time 0; a whole number >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).passage_chance(start=1)
        """
    def passage_mean(self, *, start: Number, target: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean time to the first visit to `target`; inf if it is not finite.

        Parameters:
            start: the state at time 0; a whole number >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).passage_mean(start=1)
        """
    def occupation(self, *, start: Number, state: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean time spent in `state` during [0, t].

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).occupation(start=1, state=2, t=3)
        """
    def time_average(self, *, start: Number, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean of Q averaged over [0, t]: what a simulation of that length estimates.

        At t = 0, the start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).time_average(start=1, t=3)
        """
    def discrete(self, *, start: Number, state: Numbers, t: Number, slots: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The entry of (I + tW/slots)^slots from start to state, where W is the generator.

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            slots: the number of equal slots that divide t; a whole number >= 1
            digits: the significant digits
            method: exact, uniformization, squaring; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).discrete(start=1, state=2, t=3,
                slots=60)
        """

class _Shared1:
    def empty_share(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """P0: the share of time with nobody in the system.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).empty_share()
        """
    def intensity(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """rho: the work offered for each unit of time and each server, at any load.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).intensity()
        """
    def throughput(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """X: the customers served in a unit of time.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).throughput()
        """

class _Shared2:
    def sojourn_mean(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """W: the mean time in the system of an admitted customer.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).sojourn_mean()
        """

class _Shared3:
    def queue_mean(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """Lq: the mean number waiting, over time.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).queue_mean()
        """
    def utilization(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """U: the mean number of busy servers, over the number of servers.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).utilization()
        """

class _Shared4:
    def wait_mean(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """Wq: the mean time in the queue of an admitted customer.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).wait_mean()
        """

class _Shared5:
    def dual(self, *, start: Number, state: Number, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The dual process: P(Q(t) >= start, given state) - P(Q(t) >= start, given state - 1).

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state asked about; a whole number >= 0
            t: the time; a time >= 0
            digits: the significant digits
            method: one that help() names for this model; None takes the fastest

        Example:
            exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3).dual(start=1, state=2, t=3)
        """

class _Shared6:
    def passage_chance(self, *, start: Numbers | None = 'init', target: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """The probability of ever visiting `target`.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").passage_chance(start=1)
        """
    def query(self, *, property: str | int, properties: object | None = None, start: Numbers | None = 'init',
        digits: int = 20, method: str | None = None) -> Certified:
        """The value of a PRISM property. A truth is proven, and is 1 or 0.

        Parameters:
            property: the property; a property such as P=? [F<=2 n>3], or its name or number in the file
            properties: named properties, and their constants; a file of PRISM properties
            start: the state at time 0; a state, a label or an expression
            digits: the significant digits
            method: automatic; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3",
                rewards="0,1,4").query(property="R=?[C<=3]", start=1)
        """
    def visits(self, *, start: Numbers | None = 'init', state: Numbers, target: Numbers | None = 0,
        digits: int = 20, method: str | None = None) -> Certified:
        """The mean number of visits to `state` before the first to `target`, the one at time 0 included.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            state: the state asked about; a state, a label or an expression
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").visits(start=1, state=2)
        """

class _Shared7:
    def throughput(self, *, station: Number | None = 'all', job_class: Number | None = 'all',
        digits: int = 20, method: str | None = None) -> Certified:
        """X: the completions at a station in a unit of time; without one, the customers or cycles.

        Parameters:
            station: the station, from 1; a whole number >= 1, or all
            job_class: the class, from 1; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.ClosedNetwork(customers=10, times="0.5,2", servers="1,3").throughput()
        """
    def stationary_mean(self, *, station: Number | None = 'all', job_class: Number | None = 'all',
        digits: int = 20, method: str | None = None) -> Certified:
        """L: the mean number at a station; without one, at all of them, thinkers excluded.

        Parameters:
            station: the station, from 1; a whole number >= 1, or all
            job_class: the class, from 1; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.ClosedNetwork(customers=10, times="0.5,2", servers="1,3").stationary_mean()
        """
    def sojourn_mean(self, *, station: Number | None = 'all', job_class: Number | None = 'all',
        digits: int = 20, method: str | None = None) -> Certified:
        """W: the mean time of one visit; without a station, of a customer or a cycle, thinking excluded.

        Parameters:
            station: the station, from 1; a whole number >= 1, or all
            job_class: the class, from 1; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.ClosedNetwork(customers=10, times="0.5,2", servers="1,3").sojourn_mean()
        """
    def utilization(self, *, station: Number | None = 'all', job_class: Number | None = 'all',
        digits: int = 20, method: str | None = None) -> Certified:
        """U: the mean number of busy servers at a station, over its servers.

        Parameters:
            station: the station, from 1; a whole number >= 1, or all
            job_class: the class, from 1; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.ClosedNetwork(customers=10, times="0.5,2", servers="1,3").utilization(station=2)
        """
    def queue_mean(self, *, station: Number | None = 'all', job_class: Number | None = 'all',
        digits: int = 20, method: str | None = None) -> Certified:
        """Lq: the mean number at a station, less its busy servers.

        Parameters:
            station: the station, from 1; a whole number >= 1, or all
            job_class: the class, from 1; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.ClosedNetwork(customers=10, times="0.5,2", servers="1,3").queue_mean(station=2)
        """
    def wait_mean(self, *, station: Number | None = 'all', job_class: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """Wq: the mean time of one visit, less its service.

        Parameters:
            station: the station, from 1; a whole number >= 1, or all
            job_class: the class, from 1; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.ClosedNetwork(customers=10, times="0.5,2", servers="1,3").wait_mean(station=2)
        """
    def stationary(self, *, station: Number | None = 'all', state: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The share of time with so many customers at a station.

        Parameters:
            station: the station, from 1; a whole number >= 1, or all
            state: the number at the station; a whole number >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.ClosedNetwork(customers=10, times="0.5,2", servers="1,3").stationary(station=2,
                state=3)
        """

class _Shared8:
    def stationary_mean(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """L: the mean number in the system, over time.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).stationary_mean()
        """
    def stationary_variance(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """The variance of the number in the system, over time.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).stationary_variance()
        """

class _Shared9:
    def at_arrival(self, *, state: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that an arrival, admitted or not, finds so many in the system.

        Parameters:
            state: the number found; a whole number >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).at_arrival(state=2)
        """
    def delay(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """Pw: the share of all arrivals who are admitted and must wait. For M/M/c it is Erlang C.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).delay()
        """
    def blocking(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """The share of time that the system is full. With capacity = servers it is Erlang B.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).blocking()
        """
    def loss(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """The share of all arrivals who are turned away.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).loss()
        """
    def service_level(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """SL: the share of all arrivals whose service starts within t.

        Parameters:
            t: the time; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).service_level(t=0.5)
        """
    def sojourn_moment(self, *, order: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The mean of a power of the time in the system.

        Parameters:
            order: the order of the moment; a whole number >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).sojourn_moment(order=2)
        """
    def sojourn_quantile(self, *, level: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The least t at which `sojourn_cdf` is at least `level`.

        Parameters:
            level: the probability; a probability > 0 and < 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).sojourn_quantile(level=0.9)
        """
    def queue_variance(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """VNq: the variance of the number waiting, over time.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).queue_variance()
        """
    def sojourn_variance(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """VT: the variance of an admitted customer's time in the system.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).sojourn_variance()
        """
    def delayed_wait_mean(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """Wqq: the mean wait of those who wait.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).delayed_wait_mean()
        """
    def delayed_queue_mean(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """Lqq: the mean number waiting, over the time in which somebody waits.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).delayed_queue_mean()
        """

class _Shared10:
    def wait_cdf(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that an admitted customer waits at most t.

        Parameters:
            t: the time; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).wait_cdf(t=0.5)
        """
    def wait_tail(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that an admitted customer waits more than t.

        Parameters:
            t: the time; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).wait_tail(t=0.5)
        """
    def wait_moment(self, *, order: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The mean of a power of the wait.

        Parameters:
            order: the order of the moment; a whole number >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).wait_moment(order=2)
        """

class _Shared11:
    def wait_quantile(self, *, level: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The least t at which `wait_cdf` is at least `level`.

        Parameters:
            level: the probability; a probability > 0 and < 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).wait_quantile(level=0.9)
        """
    def wait_variance(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """VTq: the variance of an admitted customer's wait.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).wait_variance()
        """

class _Shared12:
    def sojourn_cdf(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that an admitted customer leaves within t.

        Parameters:
            t: the time; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).sojourn_cdf(t=2)
        """
    def sojourn_tail(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that an admitted customer stays longer than t.

        Parameters:
            t: the time; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).sojourn_tail(t=2)
        """

class _Shared13:
    def stationary(self, *, state: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The share of time with so many customers in the system.

        Parameters:
            state: the number in the system; a whole number >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5).stationary(state=3)
        """

class BatchArrival(_Shared0, _Shared1, _Shared2, _Shared3, _Shared4, _Shared5, _batch_arrival.BatchArrival):
    """One server. Customers arrive in batches and are served one by one.

    Parameters:
        arrival: the rate of batches; a rate >= 0
        service: the rate of service; a rate >= 0
        batch: the size of a batch, or its law; a size such as 3, or size:probability pairs such as
            1:1/2,4:1/2
        catastrophe: the rate of a jump from any state to 0; a rate >= 0
        load: the work offered, in erlangs; a load >= 0
        rho: the work offered to each server; a load >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0
        service_time: the mean time of a service; a time > 0
        aht: the average handling time, which is the same; a time > 0

    Example:
        exactqueue.BatchArrival(arrival=0.3, service=1.4, batch=3)
    """
    def __init__(self, arrival: Number | None = None, service: Number | None = None,
        batch: Number | Mapping[Any, Any] | Iterable[Any] | None = None, catastrophe: Number | None = 0,
        load: Number | None = None, rho: Number | None = None, calls: Number | None = None,
        interval: Number | None = None, interarrival_time: Number | None = None,
        service_time: Number | None = None, aht: Number | None = None) -> None: ...

class BatchService(_Shared0, _Shared1, _Shared2, _Shared5, _batch_service.BatchService):
    """One server. A completion takes a batch of customers, or all if there are fewer.

    Parameters:
        arrival: the rate of arrivals; a rate >= 0
        service: the rate of completions; a rate >= 0
        batch: the size of a batch, or its law; a size such as 3, or size:probability pairs such as
            1:1/2,4:1/2
        catastrophe: the rate of a jump from any state to 0; a rate >= 0
        load: the work offered, in erlangs; a load >= 0
        rho: the work offered to each server; a load >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0
        service_time: the mean time of a service; a time > 0
        aht: the average handling time, which is the same; a time > 0

    Example:
        exactqueue.BatchService(arrival=2.1, service=0.9, batch=3)
    """
    def __init__(self, arrival: Number | None = None, service: Number | None = None,
        batch: Number | Mapping[Any, Any] | Iterable[Any] | None = None, catastrophe: Number | None = 0,
        load: Number | None = None, rho: Number | None = None, calls: Number | None = None,
        interval: Number | None = None, interarrival_time: Number | None = None,
        service_time: Number | None = None, aht: Number | None = None) -> None: ...

class BirthDeath(_Shared0, _Shared5, _birth_death.BirthDeath):
    """A chain on 0..K that moves by one step up or down.

    Parameters:
        births: the rates up, out of the states 0..K-1; a comma-separated vector or @file, each entry a
            rate >= 0
        deaths: the rates down, out of the states 1..K; a comma-separated vector or @file, each entry a
            rate >= 0

    Example:
        exactqueue.BirthDeath(births="3,2,1,1/2", deaths="1,2,3,4")
    """
    def __init__(self, births: Numbers, deaths: Numbers) -> None: ...

class Chain(_Shared6, _chain.Chain):
    """Any chain in continuous time. Finitely many states are numbered from 0.

    In Python the first argument, also named `matrix` or `rates`, may be a square matrix, a dict
    {(from, to): rate} or {from: {to: rate}}, the text of a PRISM model, or another model with finitely many
    states. `from_jumps` takes a function. That, or a PRISM model, may have infinitely many states.

    Parameters:
        file: the chain; a PRISM model, a .tra, .drn, .mtx or CSV file, or jumps such as 0>1:2.5,1>0:3
        orientation: for a matrix whose diagonal does not tell: which of these are the states left; one
            of rows, columns
        constants: the constants of the model and its properties; names with values, such as N=2,T=0.5
        rewards: a reward for each state, in place of the file's; a comma-separated vector or @file,
            each entry a reward >= 0

    Example:
        exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3")
    """
    def __init__(self, file: object | None = None, orientation: str | None = None,
        constants: str | Mapping[str, Any] | None = None, rewards: Numbers | None = None, *,
        matrix: object | None = None, rates: object | None = None) -> None: ...
    def transient(self, *, start: Numbers | None = 'init', state: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) = state), given Q(0) = start.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, dual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").transient(start=1, state=2, t=3)
        """
    def tail(self, *, start: Numbers | None = 'init', state: Number, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) >= state), given Q(0) = start.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            state: the state asked about; a whole number >= 0
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, dual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").tail(start=1, state=2, t=3)
        """
    def mean(self, *, start: Numbers | None = 'init', t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean of Q(t), given Q(0) = start.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").mean(start=1, t=3)
        """
    def variance(self, *, start: Numbers | None = 'init', t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The variance of Q(t), given Q(0) = start.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").variance(start=1, t=3)
        """
    def stationary(self, *, state: Numbers, start: Numbers | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """The limit of P(Q(t) = state) as t grows.

        Parameters:
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            start: the state at time 0, where the limit depends on it; a state, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").stationary(state=2)
        """
    def stationary_mean(self, *, start: Numbers | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """L: the mean of the limit law.

        Parameters:
            start: the state at time 0, where the limit depends on it; a state, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").stationary_mean()
        """
    def stationary_variance(self, *, start: Numbers | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """The variance of the limit law.

        Parameters:
            start: the state at time 0, where the limit depends on it; a state, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").stationary_variance()
        """
    def taboo(self, *, start: Numbers | None = 'init', state: Numbers, t: Number, avoid: Numbers | None = 0,
        digits: int = 20, method: str | None = None) -> Certified:
        """P(Q(t) = state, with no visit to `avoid` in [0, t]).

        Parameters:
            start: the state at time 0; a state, a label or an expression
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            avoid: the states not to visit; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").taboo(start=1, state=2, t=3)
        """
    def passage_cdf(self, *, start: Numbers | None = 'init', t: Number, target: Numbers | None = 0,
        digits: int = 20, method: str | None = None) -> Certified:
        """The probability of a visit to `target` by time t. From start=1 to 0 this is the busy period.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").passage_cdf(start=1, t=3)
        """
    def passage_tail(self, *, start: Numbers | None = 'init', t: Number, target: Numbers | None = 0,
        digits: int = 20, method: str | None = None) -> Certified:
        """The probability of no visit to `target` by time t.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").passage_tail(start=1, t=3)
        """
    def passage_pdf(self, *, start: Numbers | None = 'init', t: Number, target: Numbers | None = 0,
        digits: int = 20, method: str | None = None) -> Certified:
        """The density of the time of the first visit to `target`; at t = 0, its limit from the right.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").passage_pdf(start=1, t=3)
        """
    def passage_mean(self, *, start: Numbers | None = 'init', target: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean time to the first visit to `target`; inf if it is not finite.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").passage_mean(start=1)
        """
    def occupation(self, *, start: Numbers | None = 'init', state: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean time spent in `state` during [0, t].

        Parameters:
            start: the state at time 0; a state, a label or an expression
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").occupation(start=1, state=2, t=3)
        """
    def time_average(self, *, start: Numbers | None = 'init', t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean of Q averaged over [0, t]: what a simulation of that length estimates.

        At t = 0, the start.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").time_average(start=1, t=3)
        """
    def discrete(self, *, start: Numbers | None = 'init', state: Numbers, t: Number, slots: Number,
        digits: int = 20, method: str | None = None) -> Certified:
        """The entry of (I + tW/slots)^slots from start to state, where W is the generator.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            slots: the number of equal slots that divide t; a whole number >= 1
            digits: the significant digits
            method: exact, uniformization, squaring; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").discrete(start=1, state=2, t=3,
                slots=60)
        """
    def dual(self, *, start: Numbers | None = 'init', state: Number, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The dual process: P(Q(t) >= start, given state) - P(Q(t) >= start, given state - 1).

        Parameters:
            start: the state at time 0; a state, a label or an expression
            state: the state asked about; a whole number >= 0
            t: the time; a time >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").dual(start=1, state=2, t=3)
        """
    def return_mean(self, *, state: Numbers, digits: int = 20, method: str | None = None) -> Certified:
        """The mean time from one entry into `state` to the next; inf if the return is not sure.

        Parameters:
            state: the state asked about; a state, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.Chain(file="0>1:2,1>0:1,1>2:2,2>0:1/2,2>1:3").return_mean(state=2)
        """
    def dual_chain(self) -> Chain:
        """The dual (Mohanty 2007, (*)). It has one more state, the last, for the mass that is lost."""
    def primal_chain(self) -> Chain:
        """The chain whose `dual_chain` this is."""
    def reversed(self) -> Chain:
        """The chain in equilibrium, with time running backwards."""

class ClosedNetwork(_Shared7, _closed_network.ClosedNetwork):
    """Customers who cycle through stations for ever. With several classes the servers are shared equally.

    Give `services` or `times`, and `visits` or `routing`. The first three have a row for each class.
    `routing` is for one class, and a cycle then has one visit to station 1. A class with an `arrival` above 0
    is open, which makes the network mixed.

    Parameters:
        customers: the number of customers of each class; a comma-separated vector or @file, each entry
            a whole number >= 0
        services: the rate of one server at each station; comma-separated rows joined by ; or @file,
            each entry a rate > 0
        times: the mean service of one visit to each station; comma-separated rows joined by ; or @file,
            each entry a time >= 0
        servers: the servers of each station; inf for a delay; a comma-separated vector or @file, each
            entry a whole number >= 1, or inf
        visits: the mean visits to each station in a cycle; comma-separated rows joined by ; or @file,
            each entry a number >= 0
        routing: the chance of each next station; comma-separated rows joined by ; or @file, each entry
            a probability >= 0 and <= 1
        think: the mean time between two cycles, for each class; a comma-separated vector or @file, each
            entry a time >= 0
        arrival: the rate of arrivals of each class; 0 if it is closed; a comma-separated vector or
            @file, each entry a rate >= 0

    Example:
        exactqueue.ClosedNetwork(customers=10, times="0.5,2", servers="1,3")
    """
    def __init__(self, customers: Numbers, services: Numbers | Iterable[Numbers] | None = None,
        times: Numbers | Iterable[Numbers] | None = None, servers: Numbers | None = 1,
        visits: Numbers | Iterable[Numbers] | None = 1, routing: Numbers | Iterable[Numbers] | None = None,
        think: Numbers | None = 0, arrival: Numbers | None = 0) -> None: ...

class DTMC(_Shared6, _dtmc.DTMC):
    """Any chain in discrete time. It takes all that `Chain` takes.

    Parameters:
        file: the chain; a PRISM model, a .tra, .drn, .mtx or CSV file, or jumps such as 0>1:2.5,1>0:3
        orientation: for a matrix whose diagonal does not tell: which of these are the states left; one
            of rows, columns
        constants: the constants of the model and its properties; names with values, such as N=2,T=0.5
        rewards: a reward for each state, in place of the file's; a comma-separated vector or @file,
            each entry a reward >= 0
        normalize: whether to scale each row to the sum 1; one of no, yes

    Example:
        exactqueue.DTMC(file="0>1:1,1>0:1/3,1>2:2/3,2>0:1/2,2>2:1/2")
    """
    def __init__(self, file: object | None = None, orientation: str | None = None,
        constants: str | Mapping[str, Any] | None = None, rewards: Numbers | None = None,
        normalize: str | None = 'no', *, matrix: object | None = None,
        rates: object | None = None) -> None: ...
    def transient(self, *, start: Numbers | None = 'init', state: Numbers, steps: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The probability of being in `state` after so many steps.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            steps: the number of steps; a whole number >= 0
            digits: the significant digits
            method: exact, uniformization, squaring; None takes the fastest

        Example:
            exactqueue.DTMC(file="0>1:1,1>0:1/3,1>2:2/3,2>0:1/2,2>2:1/2").transient(start=1, state=2,
                steps=5)
        """
    def passage_cdf(self, *, start: Numbers | None = 'init', steps: Number, target: Numbers | None = 0,
        digits: int = 20, method: str | None = None) -> Certified:
        """The probability of a visit to `target` within so many steps.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            steps: the number of steps; a whole number >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: exact, uniformization, squaring; None takes the fastest

        Example:
            exactqueue.DTMC(file="0>1:1,1>0:1/3,1>2:2/3,2>0:1/2,2>2:1/2").passage_cdf(start=1, steps=5)
        """
    def stationary(self, *, state: Numbers, start: Numbers | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """The long-run share of the steps that are spent in `state`. A periodic chain has it too.

        Parameters:
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            start: the state at time 0, where the limit depends on it; a state, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.DTMC(file="0>1:1,1>0:1/3,1>2:2/3,2>0:1/2,2>2:1/2").stationary(state=2)
        """
    def passage_mean(self, *, start: Numbers | None = 'init', target: Numbers | None = 0, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean number of steps to the first visit to `target`; inf if it is not finite.

        Parameters:
            start: the state at time 0; a state, a label or an expression
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.DTMC(file="0>1:1,1>0:1/3,1>2:2/3,2>0:1/2,2>2:1/2").passage_mean(start=1)
        """
    def return_mean(self, *, state: Numbers, digits: int = 20, method: str | None = None) -> Certified:
        """The mean number of steps from one visit to `state` to the next; inf if the return is not sure.

        Parameters:
            state: the state asked about; a state, a label or an expression
            digits: the significant digits
            method: elimination, residual; None takes the fastest

        Example:
            exactqueue.DTMC(file="0>1:1,1>0:1/3,1>2:2/3,2>0:1/2,2>2:1/2").return_mean(state=2)
        """

class Erlang(_erlang.Erlang):
    """Erlang's formulas B and C, for any number of servers above 0, and their inverses.

    Example:
        exactqueue.Erlang()
    """
    def __init__(self) -> None: ...
    def b(self, *, load: Number | None = None, servers: Number, arrival: Number | None = None,
        service: Number | None = None, calls: Number | None = None, interval: Number | None = None,
        interarrival_time: Number | None = None, service_time: Number | None = None,
        aht: Number | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """Erlang B: the probability of loss.

        Parameters:
            load: the traffic offered, in erlangs; a load >= 0
            servers: the number of servers, whole or not; a number > 0
            arrival: the rate of arrivals; a rate >= 0
            service: the rate of service; a rate >= 0
            calls: the mean number of arrivals in `interval`; a number >= 0
            interval: the time in which `calls` arrive; a time > 0
            interarrival_time: the mean time between arrivals; a time > 0
            service_time: the mean time of a service; a time > 0
            aht: the average handling time, which is the same; a time > 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Erlang().b(load=8, servers=10)
        """
    def c(self, *, load: Number | None = None, servers: Number, arrival: Number | None = None,
        service: Number | None = None, calls: Number | None = None, interval: Number | None = None,
        interarrival_time: Number | None = None, service_time: Number | None = None,
        aht: Number | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """Erlang C: the probability of delay, for load < servers.

        Parameters:
            load: the traffic offered, in erlangs; a load >= 0
            servers: the number of servers, whole or not; a number > 0
            arrival: the rate of arrivals; a rate >= 0
            service: the rate of service; a rate >= 0
            calls: the mean number of arrivals in `interval`; a number >= 0
            interval: the time in which `calls` arrive; a time > 0
            interarrival_time: the mean time between arrivals; a time > 0
            service_time: the mean time of a service; a time > 0
            aht: the average handling time, which is the same; a time > 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Erlang().c(load=8, servers=10)
        """
    def b_load(self, *, servers: Number, level: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The load at which Erlang B equals `level`.

        Parameters:
            servers: the number of servers, whole or not; a number > 0
            level: the probability of loss, or of delay; a probability > 0 and < 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Erlang().b_load(servers=10, level=0.01)
        """
    def c_load(self, *, servers: Number, level: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The load at which Erlang C equals `level`.

        Parameters:
            servers: the number of servers, whole or not; a number > 0
            level: the probability of loss, or of delay; a probability > 0 and < 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Erlang().c_load(servers=10, level=0.2)
        """
    def b_servers(self, *, load: Number | None = None, level: Number, arrival: Number | None = None,
        service: Number | None = None, calls: Number | None = None, interval: Number | None = None,
        interarrival_time: Number | None = None, service_time: Number | None = None,
        aht: Number | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """The least whole number of servers, from 1, with Erlang B at most `level`.

        Parameters:
            load: the traffic offered, in erlangs; a load >= 0
            level: the greatest probability of loss, or of delay; a probability >= 0 and <= 1
            arrival: the rate of arrivals; a rate >= 0
            service: the rate of service; a rate >= 0
            calls: the mean number of arrivals in `interval`; a number >= 0
            interval: the time in which `calls` arrive; a time > 0
            interarrival_time: the mean time between arrivals; a time > 0
            service_time: the mean time of a service; a time > 0
            aht: the average handling time, which is the same; a time > 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Erlang().b_servers(load=8, level=0.01)
        """
    def c_servers(self, *, load: Number | None = None, level: Number, arrival: Number | None = None,
        service: Number | None = None, calls: Number | None = None, interval: Number | None = None,
        interarrival_time: Number | None = None, service_time: Number | None = None,
        aht: Number | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """The least whole number of servers, above the load, with Erlang C at most `level`.

        Parameters:
            load: the traffic offered, in erlangs; a load >= 0
            level: the greatest probability of loss, or of delay; a probability >= 0 and <= 1
            arrival: the rate of arrivals; a rate >= 0
            service: the rate of service; a rate >= 0
            calls: the mean number of arrivals in `interval`; a number >= 0
            interval: the time in which `calls` arrive; a time > 0
            interarrival_time: the mean time between arrivals; a time > 0
            service_time: the mean time of a service; a time > 0
            aht: the average handling time, which is the same; a time > 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Erlang().c_servers(load=8, level=0.2)
        """

class GIMC(_Shared1, _Shared2, _Shared3, _Shared4, _Shared8, _Shared9, _Shared10, _Shared11, _Shared12,
    _Shared13, _gimc.GIMC):
    """Several exponential servers, with independent times of any law between arrivals.

    Parameters:
        interarrival: the law of the time between arrivals; one of det(time),
            discrete(p1:time1,p2:time2,...), erlang(phases,rate), exp(rate), gamma(shape,rate),
            hyperexp(p1:rate1,p2:rate2,...), lognormal(mu,sigma), pareto(shape,minimum),
            ph(a1,a2;T11,T12;T21,T22), sample(@file), uniform(low,high) or weibull(shape,scale)
        service: the rate of service of each server; a rate > 0
        servers: the number of servers; a whole number >= 1
        load: the work offered, in erlangs; a load >= 0
        rho: the work offered to each server; a load >= 0
        service_time: the mean time of a service; a time > 0
        aht: the average handling time, which is the same; a time > 0

    Example:
        exactqueue.GIMC(interarrival="det(0.25)", service=1, servers=5)
    """
    def __init__(self, interarrival: str | laws.Law, service: Number | None = None,
        servers: Number | None = 1, load: Number | None = None, rho: Number | None = None,
        service_time: Number | None = None, aht: Number | None = None) -> None: ...

class MDC(_Shared1, _Shared2, _Shared3, _Shared4, _Shared8, _Shared9, _Shared10, _Shared11, _Shared12,
    _Shared13, _mdc.MDC):
    """Several servers with Poisson arrivals, and services of one fixed length.

    Parameters:
        arrival: the rate of arrivals; a rate >= 0
        time: the length of a service; a time >= 0
        servers: the number of servers; a whole number >= 1
        load: the work offered, in erlangs; a load >= 0
        rho: the work offered to each server; a load >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0
        service: one over the length of a service; a rate > 0
        service_time: the mean time of a service; a time > 0
        aht: the average handling time, which is the same; a time > 0

    Example:
        exactqueue.MDC(arrival=1.6, time=1, servers=2)
    """
    def __init__(self, arrival: Number | None = None, time: Number | None = None, servers: Number | None = 1,
        load: Number | None = None, rho: Number | None = None, calls: Number | None = None,
        interval: Number | None = None, interarrival_time: Number | None = None,
        service: Number | None = None, service_time: Number | None = None,
        aht: Number | None = None) -> None: ...

class MG1(_Shared1, _Shared3, _Shared4, _Shared8, _Shared9, _Shared11, _mg1.MG1):
    """One server with Poisson arrivals and any service law. Waiting excludes service.

    Parameters:
        arrival: the rate of arrivals; a rate >= 0
        law: the law of the service time; one of det(time), discrete(p1:time1,p2:time2,...),
            erlang(phases,rate), exp(rate), gamma(shape,rate), hyperexp(p1:rate1,p2:rate2,...),
            lognormal(mu,sigma), pareto(shape,minimum), ph(a1,a2;T11,T12;T21,T22), sample(@file),
            uniform(low,high) or weibull(shape,scale)
        capacity: the most customers in the system; a whole number >= 1, or inf
        load: the work offered, in erlangs; a load >= 0
        rho: the work offered to each server; a load >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0
        discipline: the order of service; one of fcfs, lcfs, random, ps, lcfs_pr, sjf, psjf, srpt, fb
        vacation: the law of the time for which an idle server leaves; one of det(time),
            discrete(p1:time1,p2:time2,...), erlang(phases,rate), exp(rate), gamma(shape,rate),
            hyperexp(p1:rate1,p2:rate2,...), lognormal(mu,sigma), pareto(shape,minimum),
            ph(a1,a2;T11,T12;T21,T22), sample(@file), uniform(low,high) or weibull(shape,scale)
        retrial: the rate at which each blocked customer retries; a rate > 0

    Example:
        exactqueue.MG1(arrival=0.9, law="det(1)")
    """
    def __init__(self, arrival: Number | None = None, law: str | laws.Law | None = None,
        capacity: Number | None = 'inf', load: Number | None = None, rho: Number | None = None,
        calls: Number | None = None, interval: Number | None = None, interarrival_time: Number | None = None,
        discipline: str | None = 'fcfs', vacation: str | laws.Law | None = None,
        retrial: Number | None = None) -> None: ...
    def sojourn_mean(self, *, size: Number | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """W: the mean time in the system of an admitted customer, or of one of this size.

        Parameters:
            size: the service that the customer needs; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").sojourn_mean()
        """
    def wait_cdf(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """P(W <= t) for the wait W in equilibrium.

        Parameters:
            t: the length of the wait; a time >= 0
            digits: the significant digits
            method: series, phases, limit, contour, lattice; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").wait_cdf(t=20)
        """
    def wait_tail(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """P(W > t) for the wait W in equilibrium.

        Parameters:
            t: the length of the wait; a time >= 0
            digits: the significant digits
            method: series, phases, contour, lattice; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").wait_tail(t=20)
        """
    def wait_moment(self, *, order: Number, digits: int = 20, method: str | None = None) -> Certified:
        """E W^order for the wait W in equilibrium.

        Parameters:
            order: the order of the moment; a whole number >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").wait_moment(order=2)
        """
    def sojourn_cdf(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that a customer leaves within t, in equilibrium.

        Parameters:
            t: the time in the system; a time >= 0
            digits: the significant digits
            method: series, phases, limit, contour, lattice; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").sojourn_cdf(t=20)
        """
    def sojourn_tail(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that a customer stays longer than t, in equilibrium.

        Parameters:
            t: the time in the system; a time >= 0
            digits: the significant digits
            method: series, phases, contour, lattice; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").sojourn_tail(t=20)
        """
    def wait_lst(self, *, s: Number, digits: int = 20, method: str | None = None) -> Certified:
        """E exp(-sW) for the wait W in equilibrium: Pollaczek's formula.

        Parameters:
            s: the argument of the transform; a rate >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").wait_lst(s=0.5)
        """
    def kendall(self, *, s: Number, terms: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The sum of the terms 0 to terms - 1 of Kendall's decomposition of E exp(-sW).

        Parameters:
            s: the argument of the transform; a rate >= 0
            terms: how many terms to sum; a whole number >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").kendall(s=0.5, terms=10)
        """
    def customer_wait_lst(self, *, customer: Number, s: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """E exp(-sw) for the wait w of one customer. The first finds the system empty.

        Parameters:
            customer: the place in order of arrival, from 1; a whole number >= 1
            s: the argument of the transform; a rate >= 0
            digits: the significant digits
            method: recurrence, limit; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").customer_wait_lst(customer=10, s=0.5)
        """
    def customer_no_wait(self, *, customer: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that one customer does not wait. The first finds the system empty.

        Parameters:
            customer: the place in order of arrival, from 1; a whole number >= 1
            digits: the significant digits
            method: recurrence, limit; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").customer_no_wait(customer=10)
        """
    def empty(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that the server is free at t, from an empty start.

        Parameters:
            t: the time since the empty start; a time >= 0
            digits: the significant digits
            method: series, phases, limit, contour; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").empty(t=5)
        """
    def workload_lst(self, *, t: Number, s: Number, digits: int = 20, method: str | None = None) -> Certified:
        """E exp(-sV) for the unfinished work V at t, from an empty start: Takács' formula.

        Parameters:
            t: the time since the empty start; a time >= 0
            s: the argument of the transform; a rate >= 0
            digits: the significant digits
            method: series, phases, limit; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").workload_lst(t=5, s=0.5)
        """
    def workload_cdf(self, *, t: Number, work: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(V <= work) for the unfinished work V at t, from an empty start: Runnenburg's F(t, w).

        Parameters:
            t: the time since the empty start; a time >= 0
            work: the amount of work; a time >= 0
            digits: the significant digits
            method: series, phases, limit; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").workload_cdf(t=5, work=2)
        """
    def customer_wait_cdf(self, *, customer: Number, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The probability that one customer waits at most t: Runnenburg's C_r(w). The first does not wait.

        Parameters:
            customer: the place in order of arrival, from 1; a whole number >= 1
            t: the length of the wait; a time >= 0
            digits: the significant digits
            method: series, limit; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").customer_wait_cdf(customer=10, t=2)
        """
    def stationary(self, *, state: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability of so many customers in the system, in equilibrium.

        Parameters:
            state: the number in the system; a whole number >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").stationary(state=3)
        """
    def busy_cdf(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The probability that a busy period lasts at most t. Above load 1 it may never end.

        Parameters:
            t: the length of the busy period; a time >= 0
            digits: the significant digits
            method: series, phases, limit; None takes the fastest

        Example:
            exactqueue.MG1(arrival=0.9, law="det(1)").busy_cdf(t=5)
        """

class MM1(_Shared0, _Shared1, _Shared2, _Shared3, _Shared4, _Shared5, _Shared9, _Shared10, _Shared11,
    _Shared12, _mm1.MM1):
    """One server, Poisson arrivals and exponential services.

    Parameters:
        arrival: the rate of arrivals; a rate >= 0
        service: the rate of service; a rate >= 0
        catastrophe: the rate of a jump from any state to 0; a rate >= 0
        load: the work offered, in erlangs; a load >= 0
        rho: the work offered to each server; a load >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0
        service_time: the mean time of a service; a time > 0
        aht: the average handling time, which is the same; a time > 0

    Example:
        exactqueue.MM1(arrival=0.9, service=1)
    """
    def __init__(self, arrival: Number | None = None, service: Number | None = None,
        catastrophe: Number | None = 0, load: Number | None = None, rho: Number | None = None,
        calls: Number | None = None, interval: Number | None = None, interarrival_time: Number | None = None,
        service_time: Number | None = None, aht: Number | None = None) -> None: ...

class MMC(_Shared0, _Shared1, _Shared2, _Shared3, _Shared5, _Shared9, _Shared12, _mmc.MMC):
    """Several exponential servers, with an optional capacity, abandonment and finitely many sources.

    Parameters:
        arrival: the rate of arrivals; with sources, of each that is outside; a rate >= 0
        service: the rate of service of each server; a rate >= 0
        servers: the number of servers; a whole number >= 1, or inf
        capacity: the most customers in the system; a whole number >= 1, or inf, or servers
        abandon: the rate at which each waiting customer leaves; a rate >= 0
        sources: the number of customers, inside or not; a whole number >= 1, or inf
        load: the work offered, in erlangs; a load >= 0
        rho: the work offered to each server; a load >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0
        service_time: the mean time of a service; a time > 0
        aht: the average handling time, which is the same; a time > 0
        patience: the mean time that a customer would wait; a time > 0
        shrinkage: the share of the scheduled servers who are away; a probability >= 0 and < 1
        patience_law: the law of the time that a customer would wait; one of det(time),
            discrete(p1:time1,p2:time2,...), erlang(phases,rate), exp(rate), gamma(shape,rate),
            hyperexp(p1:rate1,p2:rate2,...), lognormal(mu,sigma), pareto(shape,minimum),
            ph(a1,a2;T11,T12;T21,T22), sample(@file), uniform(low,high) or weibull(shape,scale)

    Example:
        exactqueue.MMC(arrival=8, service=1, servers=10)
    """
    def __init__(self, arrival: Number | None = None, service: Number | None = None,
        servers: Number | None = None, capacity: Number | None = 'inf', abandon: Number | None = 0,
        sources: Number | None = 'inf', load: Number | None = None, rho: Number | None = None,
        calls: Number | None = None, interval: Number | None = None, interarrival_time: Number | None = None,
        service_time: Number | None = None, aht: Number | None = None, patience: Number | None = None,
        shrinkage: Number | None = 0, patience_law: str | laws.Law | None = None) -> None: ...
    def wait_mean(self, *, of: str | None = 'admitted', digits: int = 20,
        method: str | None = None) -> Certified:
        """Wq: the mean time in the queue of an admitted customer.

        Parameters:
            of: whose wait it is; the patient would never abandon; one of admitted, served, abandoning,
                patient
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MMC(arrival=8, service=1, servers=10).wait_mean()
        """
    def wait_cdf(self, *, t: Number, of: str | None = 'admitted', digits: int = 20,
        method: str | None = None) -> Certified:
        """The probability that an admitted customer waits at most t.

        Parameters:
            t: the time; a time >= 0
            of: whose wait it is; the patient would never abandon; one of admitted, served, abandoning,
                patient
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MMC(arrival=8, service=1, servers=10).wait_cdf(t=0.5)
        """
    def wait_tail(self, *, t: Number, of: str | None = 'admitted', digits: int = 20,
        method: str | None = None) -> Certified:
        """The probability that an admitted customer waits more than t.

        Parameters:
            t: the time; a time >= 0
            of: whose wait it is; the patient would never abandon; one of admitted, served, abandoning,
                patient
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MMC(arrival=8, service=1, servers=10).wait_tail(t=0.5)
        """
    def wait_moment(self, *, order: Number, of: str | None = 'admitted', digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean of a power of the wait.

        Parameters:
            order: the order of the moment; a whole number >= 0
            of: whose wait it is; the patient would never abandon; one of admitted, served, abandoning,
                patient
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MMC(arrival=8, service=1, servers=10).wait_moment(order=2)
        """
    def wait_quantile(self, *, level: Number, of: str | None = 'admitted', digits: int = 20,
        method: str | None = None) -> Certified:
        """The least t at which `wait_cdf` is at least `level`.

        Parameters:
            level: the probability; a probability > 0 and < 1
            of: whose wait it is; the patient would never abandon; one of admitted, served, abandoning,
                patient
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MMC(arrival=8, service=1, servers=10).wait_quantile(level=0.9)
        """
    def wait_variance(self, *, of: str | None = 'admitted', digits: int = 20,
        method: str | None = None) -> Certified:
        """VTq: the variance of an admitted customer's wait.

        Parameters:
            of: whose wait it is; the patient would never abandon; one of admitted, served, abandoning,
                patient
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MMC(arrival=8, service=1, servers=10).wait_variance()
        """
    def abandonment(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """The share of all arrivals who abandon.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MMC(arrival=8, service=1, servers=10, abandon=0.5).abandonment()
        """
    def staffing(self, *, t: Number, level: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The least number of servers whose `service_level` at t is at least `level`.

        Parameters:
            t: the time; a time >= 0
            level: the share of arrivals whose service must start within t; a probability >= 0 and <= 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.MMC(arrival=8, service=1).staffing(t=0.1, level=0.8)
        """

class NPolicy(_Shared1, _Shared2, _Shared3, _Shared4, _Shared5, _npolicy.NPolicy):
    """One server that, once the queue is empty, stays off until `threshold` customers are present.

    Parameters:
        arrival: the rate of arrivals; a rate >= 0
        service: the rate of service; a rate >= 0
        threshold: the number of customers that switches the server on; a whole number >= 1
        load: the work offered, in erlangs; a load >= 0
        rho: the work offered to each server; a load >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0
        service_time: the mean time of a service; a time > 0
        aht: the average handling time, which is the same; a time > 0

    Example:
        exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3)
    """
    def __init__(self, arrival: Number | None = None, service: Number | None = None,
        threshold: Number | None = None, load: Number | None = None, rho: Number | None = None,
        calls: Number | None = None, interval: Number | None = None, interarrival_time: Number | None = None,
        service_time: Number | None = None, aht: Number | None = None) -> None: ...
    def stationary_mean(self, *, start: Number | None = None, start_server: str | None = None,
        digits: int = 20, method: str | None = None) -> Certified:
        """L: the mean of the limit law.

        Parameters:
            start: the state at time 0, where the limit depends on it; a whole number >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).stationary_mean()
        """
    def stationary_variance(self, *, start: Number | None = None, start_server: str | None = None,
        digits: int = 20, method: str | None = None) -> Certified:
        """The variance of the limit law.

        Parameters:
            start: the state at time 0, where the limit depends on it; a whole number >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).stationary_variance()
        """
    def transient(self, *, start: Number, state: Numbers, t: Number, start_server: str | None = None,
        server: str | None = 'any', cycle: Number | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) = state), given Q(0) = start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            server: the server at time t; one of any, busy, idle
            cycle: the number of switch-ons in (0, t]; a whole number >= 0
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, renewal; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).transient(start=1, state=2, t=3)
        """
    def tail(self, *, start: Number, state: Number, t: Number, start_server: str | None = None,
        digits: int = 20, method: str | None = None) -> Certified:
        """P(Q(t) >= state), given Q(0) = start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state asked about; a whole number >= 0
            t: the time; a time >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, renewal; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).tail(start=1, state=2, t=3)
        """
    def mean(self, *, start: Number, t: Number, start_server: str | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean of Q(t), given Q(0) = start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, renewal; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).mean(start=1, t=3)
        """
    def variance(self, *, start: Number, t: Number, start_server: str | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """The variance of Q(t), given Q(0) = start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, renewal; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).variance(start=1, t=3)
        """
    def stationary(self, *, state: Numbers, start: Number | None = None, start_server: str | None = None,
        digits: int = 20, method: str | None = None) -> Certified:
        """The limit of P(Q(t) = state) as t grows.

        Parameters:
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            start: the state at time 0, where the limit depends on it; a whole number >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).stationary(state=2)
        """
    def taboo(self, *, start: Number, state: Numbers, t: Number, avoid: Numbers | None = 0,
        start_server: str | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """P(Q(t) = state, with no visit to `avoid` in [0, t]).

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            avoid: the states not to visit; a state, a set such as 3,4,7 or 3..9, a label or an expression
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, renewal; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).taboo(start=1, state=2, t=3)
        """
    def passage_cdf(self, *, start: Number, t: Number, target: Numbers | None = 0,
        start_server: str | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """The probability of a visit to `target` by time t. From start=1 to 0 this is the busy period.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, renewal; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).passage_cdf(start=1, t=3)
        """
    def passage_tail(self, *, start: Number, t: Number, target: Numbers | None = 0,
        start_server: str | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """The probability of no visit to `target` by time t.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, renewal; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).passage_tail(start=1, t=3)
        """
    def passage_pdf(self, *, start: Number, t: Number, target: Numbers | None = 0,
        start_server: str | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """The density of the time of the first visit to `target`; at t = 0, its limit from the right.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev, renewal; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).passage_pdf(start=1, t=3)
        """
    def passage_chance(self, *, start: Number, target: Numbers | None = 0, start_server: str | None = None,
        digits: int = 20, method: str | None = None) -> Certified:
        """The probability of ever visiting `target`.

        Parameters:
            start: the state at time 0; a whole number >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: elimination; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).passage_chance(start=1)
        """
    def passage_mean(self, *, start: Number, target: Numbers | None = 0, start_server: str | None = None,
        digits: int = 20, method: str | None = None) -> Certified:
        """The mean time to the first visit to `target`; inf if it is not finite.

        Parameters:
            start: the state at time 0; a whole number >= 0
            target: the states to reach; a state, a set such as 3,4,7 or 3..9, a label or an expression
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: elimination; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).passage_mean(start=1)
        """
    def occupation(self, *, start: Number, state: Numbers, t: Number, start_server: str | None = None,
        digits: int = 20, method: str | None = None) -> Certified:
        """The mean time spent in `state` during [0, t].

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).occupation(start=1, state=2, t=3)
        """
    def time_average(self, *, start: Number, t: Number, start_server: str | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean of Q averaged over [0, t]: what a simulation of that length estimates.

        At t = 0, the start.

        Parameters:
            start: the state at time 0; a whole number >= 0
            t: the time; a time >= 0
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: uniformization, squaring, momentum, chebyshev; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).time_average(start=1, t=3)
        """
    def discrete(self, *, start: Number, state: Numbers, t: Number, slots: Number,
        start_server: str | None = None, digits: int = 20, method: str | None = None) -> Certified:
        """The entry of (I + tW/slots)^slots from start to state, where W is the generator.

        Parameters:
            start: the state at time 0; a whole number >= 0
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            t: the time; a time >= 0
            slots: the number of equal slots that divide t; a whole number >= 1
            start_server: the server at time 0; if left out, idle at start=0 and else busy; one of busy,
                idle
            digits: the significant digits
            method: exact, uniformization, squaring; None takes the fastest

        Example:
            exactqueue.NPolicy(arrival=0.7, service=1.3, threshold=3).discrete(start=1, state=2, t=3,
                slots=60)
        """

class OpenNetwork(_Shared7, _open_network.OpenNetwork):
    """Stations with exponential servers, which Poisson customers enter, pass through and leave.

    Give `services` or `times`; and `arrivals` with `routing`, or `arrival` with `visits`. For several
    classes, `arrival` has an entry for each, and the times and the visits a row. The servers are then shared
    equally.

    Parameters:
        services: the rate of one server at each station; comma-separated rows joined by ; or @file,
            each entry a rate > 0
        times: the mean service of one visit to each station; comma-separated rows joined by ; or @file,
            each entry a time >= 0
        servers: the servers of each station; inf for a delay; a comma-separated vector or @file, each
            entry a whole number >= 1, or inf
        arrivals: the rate from outside to each station; a comma-separated vector or @file, each entry a
            rate >= 0
        routing: the chance of each next station; comma-separated rows joined by ; or @file, each entry
            a probability >= 0 and <= 1
        arrival: the rate at which customers of each class enter; a rate >= 0, or several joined by
            commas
        visits: a customer's mean visits to each station; comma-separated rows joined by ; or @file,
            each entry a number >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0

    Example:
        exactqueue.OpenNetwork(times="0.1,0.75", servers="1,4", arrival=2, visits="4,2.5")
    """
    def __init__(self, services: Numbers | Iterable[Numbers] | None = None,
        times: Numbers | Iterable[Numbers] | None = None, servers: Numbers | None = 1,
        arrivals: Numbers | None = None, routing: Numbers | Iterable[Numbers] | None = None,
        arrival: Numbers | None = None, visits: Numbers | Iterable[Numbers] | None = 1,
        calls: Number | None = None, interval: Number | None = None,
        interarrival_time: Number | None = None) -> None: ...

class Paths(_paths.Paths):
    """Counts of lattice paths that avoid a line, as exact integers.

    Example:
        exactqueue.Paths()
    """
    def __init__(self) -> None: ...
    def reflection(self, *, a: Number, b: Number, gap: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The number of unit-step paths from (0, 0) to (a, b) that never touch y = x + gap.

        Parameters:
            a: steps along x; a whole number >= 0
            b: steps along y; a whole number >= 0
            gap: height of the line y = x + gap above the origin; a whole number
            digits: the significant digits
            method: formula, grid; None takes the fastest

        Example:
            exactqueue.Paths().reflection(a=9, b=7, gap=2)
        """
    def ballot(self, *, a: Number, b: Number, slope: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The number of unit-step paths from (0, 0) to (a, b) with x > slope * y after the start.

        Parameters:
            a: steps along x; a whole number >= 0
            b: steps along y; a whole number >= 0
            slope: the line is x = slope * y; a slope >= 0
            digits: the significant digits
            method: formula, grid; None takes the fastest

        Example:
            exactqueue.Paths().ballot(a=13, b=4, slope=2)
        """
    def walk(self, *, start: Number, state: Number, steps: Number, up: Number, down: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """The number of walks from start to state, with steps +up and -down, that stay above 0.

        Parameters:
            start: first position; a whole number >= 0
            state: last position; a whole number >= 0
            steps: number of steps; a whole number >= 0
            up: size of a step up; a whole number >= 1
            down: size of a step down; a whole number >= 1
            digits: the significant digits
            method: formula, grid; None takes the fastest

        Example:
            exactqueue.Paths().walk(start=3, state=5, steps=19, up=3, down=2)
        """

class PhaseQueue(_Shared0, _Shared1, _Shared2, _Shared3, _Shared4, _Shared9, _Shared10, _Shared11, _Shared12,
    _phase_queue.PhaseQueue):
    """Several servers with phase-type services, and phase-type or Markovian arrivals.

    At time 0 every service has just begun, and so has a phase-type interarrival time. A map is then in its
    time-stationary phase.

    Parameters:
        interarrival: the law of the time between arrivals, or a map; exp, erlang, hyperexp or ph, or
            map(rows of D0;rows of D1)
        law: the law of the service time, which must be phase-type; one of det(time),
            discrete(p1:time1,p2:time2,...), erlang(phases,rate), exp(rate), gamma(shape,rate),
            hyperexp(p1:rate1,p2:rate2,...), lognormal(mu,sigma), pareto(shape,minimum),
            ph(a1,a2;T11,T12;T21,T22), sample(@file), uniform(low,high) or weibull(shape,scale)
        servers: the number of servers; a whole number >= 1
        capacity: the most customers in the system; a whole number >= 1, or inf, or servers

    Example:
        exactqueue.PhaseQueue(interarrival="erlang(2,2)", law="hyperexp(1/2:1,1/2:2)", servers=2)
    """
    def __init__(self, interarrival: str | laws.Law | laws.MAP, law: str | laws.Law,
        servers: Number | None = 1, capacity: Number | None = 'inf') -> None: ...

class Poisson(_poisson.Poisson):
    """A Poisson process N and a boundary that it must not touch.

    Parameters:
        rate: rate of jumps; a rate >= 0

    Example:
        exactqueue.Poisson(rate=1.3)
    """
    def __init__(self, rate: Number | None = None) -> None: ...
    def noncrossing(self, *, start: Number, state: Number, t: Number, times: Numbers, levels: Numbers,
        digits: int = 20, method: str | None = None) -> Certified:
        """P(N(t) = state, and N(times[i]) != levels[i] for every i, given N(0) = start).

        Parameters:
            start: the count at time 0; a whole number >= 0
            state: the count at time t; a whole number >= 0
            t: time; a time >= 0
            times: the times of the points, in any order; a comma-separated vector or @file, each entry a
                time >= 0
            levels: the level of each point; a comma-separated vector or @file, each entry a whole number >=
                0
            digits: the significant digits
            method: recursion, convolution, staircase; None takes the fastest

        Example:
            exactqueue.Poisson(rate=1.3).noncrossing(start=0, state=5, t=3, times="0.5,1.2,2.4",
                levels="1,3,4")
        """
    def below_line(self, *, start: Number, state: Number, t: Number, interval: Number, level: Number,
        digits: int = 20, method: str | None = None) -> Certified:
        """The probability of missing every point (i * interval, level + i - 1), i >= 1, given N(0) = start
        and N(t) = state: Böhm's R(a, b).

        Parameters:
            start: the count at time 0; a whole number >= 0
            state: the count at time t; a whole number >= 0
            t: time; a time >= 0
            interval: time between the points of the line; a time > 0
            level: level of the first point; a whole number >= 0
            digits: the significant digits
            method: recursion, ballot, abel; None takes the fastest

        Example:
            exactqueue.Poisson().below_line(start=0, state=5, t=3.3, interval="1/2", level=2)
        """

class PoissonTandem(_poisson_tandem.PoissonTandem):
    """A line of exponential servers with Poisson arrivals. T is the first time a station is empty.

    Parameters:
        arrival: arrival rate; a rate >= 0
        services: service rate of each station, first station first; a comma-separated vector or @file,
            each entry a rate >= 0
        calls: the mean number of arrivals in `interval`; a number >= 0
        interval: the time in which `calls` arrive; a time > 0
        interarrival_time: the mean time between arrivals; a time > 0
        times: the mean time of a service at each station; a comma-separated vector or @file, each entry
            a time > 0

    Example:
        exactqueue.PoissonTandem(arrival=0.6, services="1.5,0.9")
    """
    def __init__(self, arrival: Number | None = None, services: Numbers | None = None,
        calls: Number | None = None, interval: Number | None = None, interarrival_time: Number | None = None,
        times: Numbers | None = None) -> None: ...
    def taboo(self, *, start: Numbers, state: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) = state, T > t), at any load.

        Parameters:
            start: customers at each station at time 0; a comma-separated vector or @file, each entry a
                whole number >= 1
            state: customers at each station at time t; a comma-separated vector or @file, each entry a
                whole number >= 1
            t: time; a time >= 0
            digits: the significant digits
            method: series; None takes the fastest

        Example:
            exactqueue.PoissonTandem(arrival=0.6, services="1.5,0.9").taboo(start="2,1", state="3,2", t=3.7)
        """
    def sojourn_cdf(self, *, t: Number, servers: Numbers | None = None, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(a customer passes through the whole line within t), in equilibrium.

        By Reich's Theorem 3 the times at the stations are independent. With one server, a time is exponential
        with the rate service - arrival. With c it is a service, and for those who wait another exponential.

        Parameters:
            t: time; a time >= 0
            servers: the servers at each station; 1 if left out; a comma-separated vector or @file, each
                entry a whole number >= 1, or inf
            digits: the significant digits
            method: differences, uniformization; None takes the fastest

        Example:
            exactqueue.PoissonTandem(arrival=0.6, services="1.5,0.9").sojourn_cdf(t=3.7)
        """

class Priority(_priority.Priority):
    """Poisson classes, of which class 1 goes first. A preempted service resumes.

    With several servers, all classes have the same exponential law.

    Parameters:
        arrivals: the rate of arrivals of each class; a comma-separated vector or @file, each entry a
            rate >= 0
        laws: the law of the service time of each class; a list of laws, such as exp(2),det(1)
        preemptive: whether an earlier class interrupts; one of no, yes
        servers: the number of servers; a whole number >= 1

    Example:
        exactqueue.Priority(arrivals="0.5,0.5", laws="exp(2),det(1)")
    """
    def __init__(self, arrivals: Numbers, laws: str | Iterable[str | laws.Law], preemptive: str | None = 'no',
        servers: Number | None = 1) -> None: ...
    def wait_mean(self, *, job_class: Number, digits: int = 20, method: str | None = None) -> Certified:
        """Wq: the mean time that a customer of this class is present and not in service.

        Parameters:
            job_class: the class asked about, from 1; a whole number >= 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Priority(arrivals="0.5,0.5", laws="exp(2),det(1)").wait_mean(job_class=2)
        """
    def sojourn_mean(self, *, job_class: Number, digits: int = 20, method: str | None = None) -> Certified:
        """W: the mean time in the system of a customer of this class.

        Parameters:
            job_class: the class asked about, from 1; a whole number >= 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Priority(arrivals="0.5,0.5", laws="exp(2),det(1)").sojourn_mean(job_class=2)
        """
    def queue_mean(self, *, job_class: Number, digits: int = 20, method: str | None = None) -> Certified:
        """Lq: the mean number of this class who are present and not in service.

        Parameters:
            job_class: the class asked about, from 1; a whole number >= 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Priority(arrivals="0.5,0.5", laws="exp(2),det(1)").queue_mean(job_class=2)
        """
    def stationary_mean(self, *, job_class: Number, digits: int = 20, method: str | None = None) -> Certified:
        """L: the mean number of this class in the system.

        Parameters:
            job_class: the class asked about, from 1; a whole number >= 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Priority(arrivals="0.5,0.5", laws="exp(2),det(1)").stationary_mean(job_class=2)
        """

class QBD(_qbd.QBD):
    """A quasi-birth-death process: levels 0, 1, 2, ... with the same phases, in continuous or discrete time.

    A block has a row for the phase that is left. The rows of down + local + up sum to 0, or all to 1.

    Parameters:
        down: the block to the level below; comma-separated rows joined by ; or @file, each entry a rate
            or a probability
        local: the block within a level, with the diagonal; comma-separated rows joined by ; or @file,
            each entry a rate or a probability
        up: the block to the level above; comma-separated rows joined by ; or @file, each entry a rate
            or a probability
        boundary: the block within level 0, if it is not local + down; comma-separated rows joined by ;
            or @file, each entry a rate or a probability

    Example:
        exactqueue.QBD(down="3,0;0,1", local="-5,1;2,-4", up="1,0;0,1")
    """
    def __init__(self, down: Numbers | Iterable[Numbers], local: Numbers | Iterable[Numbers],
        up: Numbers | Iterable[Numbers], boundary: Numbers | Iterable[Numbers] | None = None) -> None: ...
    def stationary(self, *, state: Numbers, digits: int = 20, method: str | None = None) -> Certified:
        """The long-run share of time, or of steps, at the level `state`, all phases together.

        Parameters:
            state: the state or states asked about; a state, a set such as 3,4,7 or 3..9, a label or an
                expression
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.QBD(down="3,0;0,1", local="-5,1;2,-4", up="1,0;0,1").stationary(state=2)
        """
    def stationary_mean(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """The long-run mean of the level.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.QBD(down="3,0;0,1", local="-5,1;2,-4", up="1,0;0,1").stationary_mean()
        """
    def stationary_variance(self, *, digits: int = 20, method: str | None = None) -> Certified:
        """The long-run variance of the level.

        Parameters:
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.QBD(down="3,0;0,1", local="-5,1;2,-4", up="1,0;0,1").stationary_variance()
        """

class Schedule(_schedule.Schedule):
    """A day of periods, each with its own arrivals and servers, through which the queue carries over.

    Each vector has an entry for each period, or one for all.

    Parameters:
        arrivals: the rate of arrivals in each period; a comma-separated vector or @file, each entry a
            rate >= 0
        servers: the number of servers in each period; a comma-separated vector or @file, each entry a
            whole number >= 0
        service: the rate of service of each server; a comma-separated vector or @file, each entry a
            rate > 0
        interval: the length of each period; a comma-separated vector or @file, each entry a time > 0
        abandon: the rate at which each waiting customer leaves; a comma-separated vector or @file, each
            entry a rate >= 0
        capacity: the most customers in the system; a whole number >= 1, or inf
        start: the number in the system at time 0; a whole number >= 0, or stationary
        shrinkage: the share of the scheduled servers who are away; a comma-separated vector or @file,
            each entry a probability >= 0 and < 1
        calls: the mean number of arrivals in each period; a comma-separated vector or @file, each entry
            a number >= 0
        service_time: the mean time of a service; a comma-separated vector or @file, each entry a time >
            0
        aht: the average handling time, which is the same; a comma-separated vector or @file, each entry
            a time > 0
        patience: the mean time that a customer would wait; a comma-separated vector or @file, each
            entry a time > 0

    Example:
        exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25, interval=2)
    """
    def __init__(self, arrivals: Numbers | None = None, servers: Numbers | None = None,
        service: Numbers | None = None, interval: Numbers | None = None, abandon: Numbers | None = 0,
        capacity: Number | None = 'inf', start: Number | None = 0, shrinkage: Numbers | None = 0,
        calls: Numbers | None = None, service_time: Numbers | None = None, aht: Numbers | None = None,
        patience: Numbers | None = None) -> None: ...
    def transient(self, *, state: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) = state). After the last period its servers stay, and nobody arrives.

        Parameters:
            state: the number in the system, or a set of them; a state, a set such as 3,4,7 or 3..9, a label
                or an expression
            t: the time since the day began; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).transient(state=6, t=3.5)
        """
    def tail(self, *, state: Number, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """P(Q(t) >= state).

        Parameters:
            state: the number in the system; a whole number >= 0
            t: the time since the day began; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).tail(state=6, t=3.5)
        """
    def mean(self, *, t: Number, digits: int = 20, method: str | None = None) -> Certified:
        """The mean of Q(t).

        Parameters:
            t: the time since the day began; a time >= 0
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25, interval=2).mean(t=3.5)
        """
    def service_level(self, *, t: Number, period: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """SL: the share of all arrivals whose service starts within t, in whichever period that is.

        Parameters:
            t: the longest wait that counts as in time; a time >= 0
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).service_level(t=0.25, period=2)
        """
    def steady_service_level(self, *, t: Number, period: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """The service level if each period lasted for ever, as in Erlang C or A; zero under overload.

        Parameters:
            t: the longest wait that counts as in time; a time >= 0
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).steady_service_level(t=0.25, period=2)
        """
    def delay(self, *, period: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """Pw: the share of all arrivals who are admitted and must wait.

        Parameters:
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).delay(period=2)
        """
    def loss(self, *, period: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """The share of all arrivals who are turned away.

        Parameters:
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25, interval=2,
                capacity=10).loss()
        """
    def abandonment(self, *, period: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """The share of all arrivals who abandon before their service first starts.

        Parameters:
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25, interval=2,
                abandon=0.5).abandonment()
        """
    def wait_mean(self, *, period: Number | None = 'all', of: str | None = 'admitted', digits: int = 20,
        method: str | None = None) -> Certified:
        """Wq: the mean time until an admitted customer's service first starts, or it abandons.

        Parameters:
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            of: whose wait it is; one of admitted, served
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).wait_mean(period=2)
        """
    def time_average(self, *, period: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """The mean number in the system, over the time of the period.

        Parameters:
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).time_average(period=2)
        """
    def queue_mean(self, *, period: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """Lq: the mean number not in service, interrupted customers included, over the time of the period.

        Parameters:
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).queue_mean(period=2)
        """
    def utilization(self, *, period: Number | None = 'all', digits: int = 20,
        method: str | None = None) -> Certified:
        """U: the mean busy time of the servers, over the time that they are there.

        Parameters:
            period: the period, from 1, or the whole day; a whole number >= 1, or all
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Schedule(arrivals="3,7,5,2", servers="3,6,4,2", service=1.25,
                interval=2).utilization(period=2)
        """

class Tandem(_tandem.Tandem):
    """A line of exponential servers with arrivals at fixed times. T is the first time a station is empty.

    Parameters:
        services: service rate of each station, first station first; a comma-separated vector or @file,
            each entry a rate >= 0
        interval: time between arrivals, unless epochs is given; a time > 0
        epochs: the arrival times in order, unless interval is given; a comma-separated vector or @file,
            each entry a time >= 0
        times: the mean time of a service at each station; a comma-separated vector or @file, each entry
            a time > 0

    Example:
        exactqueue.Tandem(services="1.5,0.7", interval="1/2")
    """
    def __init__(self, services: Numbers | None = None, interval: Number | None = None,
        epochs: Numbers | None = None, times: Numbers | None = None) -> None: ...
    def taboo(self, *, start: Numbers, state: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(Q(t) = state, T > t). An arrival at exactly t is not yet counted.

        Parameters:
            start: customers at each station at time 0; a comma-separated vector or @file, each entry a
                whole number >= 1
            state: customers at each station at time t; a comma-separated vector or @file, each entry a
                whole number >= 1
            t: time; a time >= 0
            digits: the significant digits
            method: exact, balls; None takes the fastest

        Example:
            exactqueue.Tandem(services="1.5,0.7", interval="1/2").taboo(start="2,1", state="3,2", t=2.3)
        """
    def survival(self, *, start: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(T > t): no station has been empty by time t.

        Parameters:
            start: customers at each station at time 0; a comma-separated vector or @file, each entry a
                whole number >= 1
            t: time; a time >= 0
            digits: the significant digits
            method: subsets, pfaffian; None takes the fastest

        Example:
            exactqueue.Tandem(services="1.5,0.7", interval="1/2").survival(start="2,1", t=2.3)
        """
    def bridge(self, *, start: Numbers, state: Numbers, t: Number, digits: int = 20,
        method: str | None = None) -> Certified:
        """P(T > t), given that the stations' free Poisson clocks tick as often as it takes to reach state.

        It is rational and does not depend on the rates. It is not the probability given Q(t) = state.

        Parameters:
            start: customers at each station at time 0; a comma-separated vector or @file, each entry a
                whole number >= 1
            state: customers at each station at time t; a comma-separated vector or @file, each entry a
                whole number >= 1
            t: time; a time >= 0
            digits: the significant digits
            method: exact, balls; None takes the fastest

        Example:
            exactqueue.Tandem(interval="1/2").bridge(start="2,1", state="3,2", t=2.3)
        """
    def heavy_traffic(self, *, start: Numbers, digits: int = 20, method: str | None = None) -> Certified:
        """P(T = infinity). Where it is positive, it is also the limit of bridge along the mean path.

        Parameters:
            start: customers at each station at time 0; a comma-separated vector or @file, each entry a
                whole number >= 1
            digits: the significant digits
            method: formula; None takes the fastest

        Example:
            exactqueue.Tandem(services="1.5,0.7", interval="1/2").heavy_traffic(start="2,1")
        """
