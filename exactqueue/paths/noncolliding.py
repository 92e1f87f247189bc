"""Several Poisson paths that never meet and stay below a boundary: Böhm (2000), Theorem 3.2."""

from collections.abc import Sequence
from typing import Protocol

from flint import fmpq

from exactqueue.numeric.context import Value
from exactqueue.numeric.exact import height, rough
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.paths.arithmetic import (
    Algorithm,
    Arithmetic,
    Number,
    Table,
    rational_seconds,
    simplex_steps,
    take_fastest,
)
from exactqueue.paths.determinants import collision_bits, determinant


class Boundary(Protocol):
    """A `Line` or a `Staircase`: nothing below `level` is restricted."""

    @property
    def level(self) -> int: ...
    @property
    def t(self) -> fmpq: ...
    def algorithms(self, starts: Sequence[int], ends: Sequence[int]) -> list[Algorithm[Table]]: ...


def volume_algorithms(
    boundary: Boundary, starts: Sequence[int], ends: Sequence[int]
) -> list[Algorithm[Table]]:
    """Routes to the volumes [end][start], whether or not the boundary is in reach."""
    if ends[0] >= boundary.level:
        return boundary.algorithms(starts, ends)
    jumps = ends[0] - starts[-1]
    entries = len(starts) * rough(ends[0] - ends[-1] + 1 if isinstance(ends, range) else len(ends))
    exact_bits = rough(jumps) * (height(boundary.t) + jumps.bit_length())
    return [
        Algorithm(
            "free",
            lambda arithmetic: [[arithmetic.simplex(boundary.t, b - a) for a in starts] for b in ends],
            steps=entries * simplex_steps(jumps),
            lost_bits=2 * jumps.bit_length(),
            held=entries,
            exact_seconds=rational_seconds(entries, exact_bits),
            exact_bits=exact_bits,
        )
    ]


def no_collision(
    boundary: Boundary,
    starts: Sequence[int],
    ends: Sequence[int],
    patience: float = 0,
    arithmetic: Arithmetic | None = None,
) -> Value:
    """(18): the chance that independent Poisson bridges touch neither each other nor the boundary.

    Starts and ends decrease, no end is below its start, and the first end is below the boundary at t.
    The chance is then positive: the paths can make all their jumps after the last stair, highest first.
    """
    cuts = [i for i in range(1, len(starts)) if ends[i] < starts[i - 1]]
    groups = [slice(low, high) for low, high in zip([0, *cuts], [*cuts, len(starts)], strict=True)]
    require_work(ball_seconds(sum(len(starts[group]) ** 3 for group in groups) / 3), "the determinant")
    chance: Value = fmpq(1)
    for group in groups:  # paths of different groups have no level in common
        if len(starts[group]) > 1 or ends[group][0] >= boundary.level:
            algorithms = _group_algorithms(boundary, starts[group], ends[group])
            chance *= take_fastest(algorithms, "the determinant", patience, arithmetic)[0]
    return chance


def _group_algorithms(
    boundary: Boundary, starts: Sequence[int], ends: Sequence[int]
) -> list[Algorithm[Number]]:
    def finish(arithmetic: Arithmetic, volumes: Table) -> Number:
        chance = determinant(arithmetic, volumes)
        for start, end in zip(starts, ends, strict=True):
            chance /= arithmetic.simplex(boundary.t, end - start)
        return chance

    size, lost_bits = len(starts), collision_bits(starts, ends)
    return [
        algorithm.then(
            finish,
            steps=size**3 / 2,
            lost_bits=lost_bits + 4 * size,
            exact_seconds=ball_seconds(size**3 / 8 + 8 * size, size * algorithm.exact_bits / 2),
        )
        for algorithm in volume_algorithms(boundary, starts, ends)
    ]
