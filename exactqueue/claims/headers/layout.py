"""What was made of a header: the role of each column."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from exactqueue.catalogue import Entry
from exactqueue.claims.headers.qualifiers import Mark
from exactqueue.claims.questions import Unclear
from exactqueue.declare.units import Unit


class Input(NamedTuple):
    position: int
    unit: Unit | None = None


class Target(NamedTuple):
    """One claim of each row. `cells` are the positions of its value, lower, upper and half (a half-width)."""

    entry: Entry
    cells: Mapping[str, int]
    column: str | None = None
    """Its heading, if a row has several claims."""
    given: Mapping[str, str] = {}
    """The parameters that this heading gives."""
    unit: Unit | None = None
    nominal: str | None = None
    mark: Mark = ""
    doubt: Unclear | None = None
    """Why its meaning is not sure enough for a value to be refuted."""
    in_seconds: bool = False
    is_residence: bool = False
    """Whether it is the time of all of a customer's visits to a station."""


@dataclass
class Layout:
    inputs: dict[str, Input] = field(default_factory=dict)
    constants: dict[str, int] = field(default_factory=dict)
    """The columns such as constants.N."""
    targets: list[Target] = field(default_factory=list)
    twins: list[tuple[str, Input]] = field(default_factory=list)
    """Further columns for inputs that are already known, which must agree with them."""
    carried: list[int] = field(default_factory=list)
    """All the other columns. Those that are neither `unread` nor `foreign` are labels."""
    left_out: set[int] = field(default_factory=set)
    """Those of them that the user has said to leave alone."""
    unread: dict[int, str] = field(default_factory=dict)
    """With the reason."""
    foreign: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """Inputs that the model does not take, each with what it may be. They must be neutral."""
    notes: list[str] = field(default_factory=list)
    doubt: Unclear | None = None
    has_measures: bool = False
    """Whether it is a table of measures, in which an empty cell claims nothing."""

    @property
    def claims_something(self) -> bool:
        return any(target.cells for target in self.targets)

    def used(self) -> set[int]:
        sources = (*self.inputs.values(), *(source for _, source in self.twins))
        claimed = (position for target in self.targets for position in target.cells.values())
        return {*(source.position for source in sources), *self.constants.values(), *claimed}
