"""M/G/1 and M/M/c with classes of priority (Cobham 1954; with preemption, Miller 1960)."""

from functools import partial

from flint import fmpq

from exactqueue.declare.kinds import POSITIVE_COUNT, RATE, Choice, Vector
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.laws.base import Law, or_infinite
from exactqueue.laws.parser import LawList
from exactqueue.models._mmc.erlang import erlang_c
from exactqueue.models._stability import bits_from_one, shown_load
from exactqueue.numeric.context import Value, extra_precision
from exactqueue.numeric.costs.estimates import smallness_bits
from exactqueue.numeric.errors import InputError, overload, undefined

__all__ = ["Priority"]

_of_class = partial(
    quantity,
    Parameter("job_class", POSITIVE_COUNT, "the class asked about, from 1"),
    example="job_class=2",
    grows_with_load=True,
)


class Priority(Model):
    """Poisson classes, of which class 1 goes first. A preempted service resumes.

    With several servers, all classes have the same exponential law.
    """

    name = "priority"
    parameters = (
        Parameter("arrivals", Vector(RATE), "the rate of arrivals of each class"),
        Parameter("laws", LawList(), "the law of the service time of each class"),
        Parameter("preemptive", Choice(("no", "yes")), "whether an earlier class interrupts", default="no"),
        Parameter("servers", POSITIVE_COUNT, "the number of servers", default="1"),
    )
    example = "arrivals=0.5,0.5 laws=exp(2),det(1)"

    arrivals: tuple[fmpq, ...]
    laws: tuple[Law, ...]
    preemptive: str
    servers: int

    def _validate(self) -> None:
        if len(self.arrivals) != len(self.laws):
            raise InputError(
                f"arrivals has {len(self.arrivals)} entries, but laws has {len(self.laws)}. "
                "Give one of each for every class."
            )
        self._classes = list(zip(self.arrivals, self.laws, strict=True))
        first = self.laws[0].branches()
        is_common = [branch.phases for branch in first] == [1] and all(
            law.branches() == first for law in self.laws
        )
        if self.servers > 1 and not is_common:
            raise InputError(
                "With several servers all laws must be the same exponential law. Give laws such as "
                "exp(2),exp(2)."
            )

    def parts(self) -> dict[str, list[str]]:
        return {"job_class": [str(k + 1) for k in range(len(self._classes))]}

    def _brought(self, classes: int, order: int) -> Value:
        """The sum of arrival E S^order over the first classes, for each server."""
        present = (rate * law.moment(order) for rate, law in self._classes[:classes] if rate)
        return sum(present, fmpq(0)) / self.servers

    def _overload(self, classes: int) -> str | None:
        """The load of the first classes, if it is 1 or more."""
        if any(rate and not law.has_moment(1) for rate, law in self._classes[:classes]):
            return "infinite"
        with extra_precision(bits_from_one(lambda: self._brought(classes, 1))):
            return shown_load(load) if (load := self._brought(classes, 1)) >= 1 else None

    def _checked(self, job_class: int) -> tuple[fmpq, Law]:
        """The class's rate and law, if it has an equilibrium."""
        if job_class > len(self._classes):
            raise InputError(f"job_class is {job_class}, but the classes run from 1 to {len(self._classes)}.")
        if shown := self._overload(job_class):
            raise (overload if self.arrivals[job_class - 1] else undefined)(
                f"Class {job_class} has no equilibrium: with the classes before it the load is "
                f"{shown}, and must be below 1. Lower the load."
            )
        if self.preemptive == "no" and (shown := self._overload(len(self._classes))):
            raise undefined(
                f"Without preemption the load of all classes must be below 1, and it is "
                f"{shown}. Lower it, or give preemptive=yes."
            )
        return self._classes[job_class - 1]

    def _wait(self, job_class: int) -> Value:
        law, is_preemptive = self._checked(job_class)[1], self.preemptive == "yes"
        before, upto = (self._brought(classes, 1) for classes in (job_class - 1, job_class))
        met = job_class if is_preemptive else len(self._classes)
        if self.servers == 1:
            residual = self._brought(met, 2) / 2
            interrupted = law.moment(1) * before / (1 - before) if is_preemptive and before > 0 else 0
            return residual / ((1 - before) * (1 - upto)) + interrupted
        gap = law.moment(1) / self.servers  # between departures, while all are busy
        if not is_preemptive:
            return self._delay(self._brought(met, 1)) * gap / ((1 - before) * (1 - upto))
        # The first classes are an M/M/c queue, whose Lq is C load/(1 - load). A class that never comes has
        # the derivative of that in the load.
        delay = self._delay(upto)
        if upto == before:
            return gap * delay * (self.servers + (1 + upto * (1 - delay)) / (1 - upto) ** 2)
        with extra_precision(smallness_bits(1 - before / upto)):
            queues = [self._delay(load) * load / (1 - load) for load in (before, upto)]
            return gap * (queues[1] - queues[0]) / (upto - before)

    def _delay(self, load: Value) -> Value:
        assert isinstance(load, fmpq)
        return erlang_c(load * self.servers, fmpq(self.servers))

    @_of_class(time_power=1)
    @or_infinite
    def wait_mean(self, job_class: int) -> Value:
        """Wq: the mean time that a customer of this class is present and not in service."""
        return self._wait(job_class)

    @_of_class(time_power=1)
    @or_infinite
    def sojourn_mean(self, job_class: int) -> Value:
        """W: the mean time in the system of a customer of this class."""
        return self._wait(job_class) + self.laws[job_class - 1].moment(1)

    @_of_class()
    @or_infinite
    def queue_mean(self, job_class: int) -> Value:
        """Lq: the mean number of this class who are present and not in service."""
        arrival, _ = self._checked(job_class)
        return arrival * self._wait(job_class) if arrival else arrival

    @_of_class()
    @or_infinite
    def stationary_mean(self, job_class: int) -> Value:
        """L: the mean number of this class in the system."""
        arrival, law = self._checked(job_class)
        return arrival * (self._wait(job_class) + law.moment(1)) if arrival else arrival
