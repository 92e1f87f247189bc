"""Agents who are scheduled, and those of them who serve."""

from flint import fmpq

from exactqueue.declare.kinds import Measured
from exactqueue.declare.parameter import Parameter

SHRINKAGE = Parameter(
    "shrinkage",
    Measured("probability", most=1, below_most=True),
    "the share of the scheduled servers who are away",
    default="0",
)


def serving(scheduled: int, shrinkage: fmpq) -> int:
    return int((scheduled * (1 - shrinkage)).floor())


def to_schedule(needed: int, shrinkage: fmpq) -> int:
    """The fewest scheduled of whom `needed` serve."""
    return int((needed / (1 - shrinkage)).ceil())
