"""Any quasi-birth-death process, given by its blocks."""

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mat

from exactqueue.declare.kinds import Kind, Rows, Vector
from exactqueue.declare.model import Model, quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.markov.states import runs
from exactqueue.markov.stationary.g_matrix import Blocks
from exactqueue.markov.stationary.qbd import LevelLaw, drifts
from exactqueue.models._markov.description import Named
from exactqueue.models._markov.quantities import STATES
from exactqueue.models._stability import shown_load
from exactqueue.numeric.context import Value, per_precision
from exactqueue.numeric.errors import InputError, overload, quoted
from exactqueue.numeric.exact import exact_text, rational
from exactqueue.numeric.matrices import Matrix, identity, row_sums

__all__ = ["QBD"]

Block = tuple[tuple[fmpq, ...], ...]


@dataclass(frozen=True)
class _Entry(Kind):
    def parse(self, value: object, name: str) -> fmpq:
        return rational(value, name)

    def text(self, value: fmpq) -> str:
        return exact_text(value)

    def describe(self) -> str:
        return "a rate or a probability"


@dataclass(frozen=True)
class _Block(Rows):
    """Square, but not declared so: a search then keeps the example's blocks, where it refuses a routing."""

    def parse(self, value: object, name: str) -> Block:
        try:
            return Rows(self.entry, is_square=True).parse(value, name)
        except InputError as error:
            raise InputError(str(error).replace("each station", "each phase")) from None


_BLOCK = _Block(Vector(_Entry()))


class QBD(Model):
    """A quasi-birth-death process: levels 0, 1, 2, ... with the same phases, in continuous or discrete time.

    A block has a row for the phase that is left. The rows of down + local + up sum to 0, or all to 1.
    """

    name = "qbd"
    parameters = (
        Parameter("down", _BLOCK, "the block to the level below"),
        Parameter("local", _BLOCK, "the block within a level, with the diagonal"),
        Parameter("up", _BLOCK, "the block to the level above"),
        Parameter("boundary", _BLOCK, "the block within level 0, if it is not local + down", optional=True),
    )
    example = "down=3,0;0,1 local=-5,1;2,-4 up=1,0;0,1"

    down: Block
    local: Block
    up: Block
    boundary: Block | None

    def _validate(self) -> None:
        size = len(self.local)
        for name, block in self.values.items():
            if len(block) != size:
                raise InputError(f"{name} has {len(block)} rows, and local has {size}. Give one size.")
        down, local, up = (fmpq_mat(list(map(list, block))) for block in (self.down, self.local, self.up))
        boundary = local + down if self.boundary is None else fmpq_mat(list(map(list, self.boundary)))
        sums = {"down + local + up": row_sums(down + local + up), "boundary + up": row_sums(boundary + up)}
        is_discrete = all(local[i, i] >= 0 for i in range(size)) and any(sums["down + local + up"])
        for name, block in self.values.items():
            _require_signs(name, block, has_diagonal=not is_discrete and name in ("local", "boundary"))
        for name, own in sums.items():
            _require_sums(name, own, is_discrete)
        self._blocks = Blocks(down, local - identity(size) if is_discrete else local, up)
        self._boundary: Matrix = boundary

    @cached_property
    def _load(self) -> fmpq:
        found = drifts(self._blocks)
        for phases, up, down in found:
            if up >= down:
                where = f" in the closed class of the phase in row {phases[0] + 1}" if found[1:] else ""
                is_swapped = all(drift.up > drift.down for drift in found)
                raise overload(
                    f"There is no equilibrium: the mean rate up, {shown_load(up)}, must be below that down, "
                    f"{shown_load(down)}{where}. Lower the load{_SWAPPED if is_swapped else ''}."
                )
        return max(drift.up / drift.down for drift in found)

    @per_precision
    def _law(self) -> LevelLaw:
        rows = [
            {j: rate for j, rate in enumerate(row) if j != i and rate}
            for i, row in enumerate(self._boundary.tolist())
        ]
        law = LevelLaw(rows, {i: i for i in range(len(rows))}, self._blocks, self._load)
        if law.classes[1:]:
            first, second = (own[0] + 1 for own in law.classes[:2])
            raise InputError(
                f"There are {len(law.classes)} limit laws: at level 0, the phases in the rows {first} and "
                f"{second} never lead to each other. Give the blocks of one closed class."
            )
        return law

    @quantity(STATES, example="state=2")
    def stationary(self, state: Named) -> Value:
        """The long-run share of time, or of steps, at the level `state`, all phases together."""
        levels = set[int]()
        for part in (state,) if isinstance(state, int) else state:
            if isinstance(part, str):
                raise InputError(f"{quoted(part)} is not a level. Give whole numbers >= 0.")
            levels.update(part if isinstance(part, range) else [part])
        return sum(map(self._law().between, runs(frozenset(levels))), fmpq(0))

    def _moment(self, order: int) -> Value:
        return self._law().above_top([[fmpq(n**order)] * len(self.local) for n in range(1, order + 2)])

    @quantity(grows_with_load=True)
    def stationary_mean(self) -> Value:
        """The long-run mean of the level."""
        return self._moment(1)

    @quantity()
    def stationary_variance(self) -> Value:
        """The long-run variance of the level."""
        mean = self._moment(1)
        return self._moment(2) - mean * mean


_SWAPPED = ", or see whether down and up are swapped: authors differ on which is A0"


def _require_signs(name: str, block: Block, has_diagonal: bool) -> None:
    for i, row in enumerate(block):
        for j, entry in enumerate(row):
            if entry < 0 and not (has_diagonal and i == j):
                raise InputError(
                    f"Row {i + 1} of {name} has the negative entry {exact_text(entry)[:60]}. Only the "
                    "diagonals of local and boundary may be negative, and only in continuous time."
                )


def _require_sums(name: str, sums: list[fmpq], is_discrete: bool) -> None:
    for i, found in enumerate(sums, 1):
        if found != int(is_discrete):
            raise InputError(
                f"Row {i} of {name} sums to {exact_text(found)[:60]}. Every row must sum to 0 in continuous "
                "time, or to 1 in discrete time. Write the entries exactly, as in 1/3, with the diagonal."
            )
