"""M/G/1 with classes of priority (Cobham 1954; with preemption, Miller 1960)."""

from functools import partial
from itertools import accumulate

from flint import fmpq

from exactqueue.declare.kinds import POSITIVE_COUNT, RATE, Choice, Vector
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.laws.base import Law
from exactqueue.laws.parser import LawList
from exactqueue.models._stability import shown_load
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError, overload, undefined

__all__ = ["Priority"]

_of_class = partial(
    quantity,
    Parameter("job_class", POSITIVE_COUNT, "the class asked about, from 1"),
    example="job_class=2",
    grows_with_load=True,
)


class Priority(Model):
    """One server with Poisson classes, of which class 1 goes first. A preempted service resumes."""

    name = "priority"
    parameters = (
        Parameter("arrivals", Vector(RATE), "the rate of arrivals of each class"),
        Parameter("laws", LawList(), "the law of the service time of each class"),
        Parameter("preemptive", Choice(("no", "yes")), "whether an earlier class interrupts", default="no"),
    )
    example = "arrivals=0.5,0.5 laws=exp(2),det(1)"

    arrivals: tuple[fmpq, ...]
    laws: tuple[Law, ...]
    preemptive: str

    def _validate(self) -> None:
        if len(self.arrivals) != len(self.laws):
            raise InputError(
                f"arrivals has {len(self.arrivals)} entries, but laws has {len(self.laws)}. "
                "Give one of each for every class."
            )
        self._classes = list(zip(self.arrivals, self.laws, strict=True))
        self._loads = [fmpq(0), *accumulate(rate * law.rational_moment(1) for rate, law in self._classes)]

    def parts(self) -> dict[str, list[str]]:
        return {"job_class": [str(k + 1) for k in range(len(self._classes))]}

    def _times(self, job_class: int) -> tuple[fmpq, fmpq, fmpq]:
        """The rate of arrivals, the mean wait and the mean service."""
        if job_class > len(self._classes):
            raise InputError(f"job_class is {job_class}, but the classes run from 1 to {len(self._classes)}.")
        arrival, mean = self.arrivals[job_class - 1], self.laws[job_class - 1].rational_moment(1)
        before, upto = self._loads[job_class - 1 : job_class + 1]
        if upto >= 1:
            raise (overload if arrival else undefined)(
                f"Class {job_class} has no equilibrium: with the classes before it the load is "
                f"{shown_load(upto)}, and must be below 1. Lower the load."
            )
        is_preemptive = self.preemptive == "yes"
        if not is_preemptive and self._loads[-1] >= 1:
            raise undefined(
                f"Without preemption the load of all classes must be below 1, and it is "
                f"{shown_load(self._loads[-1])}. Lower it, or give preemptive=yes."
            )
        met = self._classes[:job_class] if is_preemptive else self._classes
        residual = sum((rate * law.rational_moment(2) / 2 for rate, law in met), fmpq(0))
        interrupted = mean * before / (1 - before) if is_preemptive else 0
        return arrival, residual / ((1 - before) * (1 - upto)) + interrupted, mean

    @_of_class(time_power=1)
    def wait_mean(self, job_class: int) -> Value:
        """Wq: the mean time that a customer of this class is present and not in service."""
        return self._times(job_class)[1]

    @_of_class(time_power=1)
    def sojourn_mean(self, job_class: int) -> Value:
        """W: the mean time in the system of a customer of this class."""
        _, wait, service = self._times(job_class)
        return wait + service

    @_of_class()
    def queue_mean(self, job_class: int) -> Value:
        """Lq: the mean number of this class who are present and not in service."""
        arrival, wait, _ = self._times(job_class)
        return arrival * wait

    @_of_class()
    def stationary_mean(self, job_class: int) -> Value:
        """L: the mean number of this class in the system."""
        arrival, wait, service = self._times(job_class)
        return arrival * (wait + service)
