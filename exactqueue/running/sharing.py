"""Cutting points into units of work that keep shared work together, and putting results back in order."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from exactqueue import catalogue
from exactqueue.running.points import Point
from exactqueue.running.workers import Mapper

Result = TypeVar("Result")
Compute = Callable[[list[catalogue.Request]], Sequence[Result]]

_UNIT_SECONDS = 0.2
# One series or recurrence gives every value of these.
_ALONG_A_ROW = ("state", "customer", "order")


@dataclass
class Stretch(Generic[Result]):
    """Points, and the results known so far by position. `key` is its name in a checkpoint."""

    points: list[Point]
    results: dict[int, Result]
    key: str = ""


def completed(
    stretches: Iterable[Stretch[Result]],
    compute: Compute[Result],
    mapper: Mapper,
    total: int,
    finished: Callable[[Stretch[Result], list[int]], None] = lambda stretch, positions: None,
) -> Iterator[tuple[Point, Result]]:
    """Each of `total` points with its result, in order. `finished` hears of each unit as it comes in."""
    sent: deque[tuple[Stretch[Result], list[int], bool]] = deque()
    longest = math.inf if mapper.width == 1 else total / (2 * mapper.width)
    wanted = 1.0  # rows in a unit; it follows the cost of recent rows

    def units() -> Iterator[list[catalogue.Request]]:
        for stretch in stretches:
            pieces, positions = _pieces(stretch, longest), list[int]()
            while True:
                while pieces and len(positions) < wanted:
                    positions += pieces.popleft()
                sent.append((stretch, positions, not pieces))
                yield [stretch.points[position].request for position in positions]
                if not pieces:
                    break
                positions = []

    for results, seconds in mapper(partial(_timed, compute), units()):
        stretch, positions, is_last = sent.popleft()
        if positions:
            wanted = len(positions) * min(_UNIT_SECONDS / max(seconds, 1e-6), 4)
            stretch.results.update(zip(positions, results, strict=True))
            finished(stretch, positions)
        if is_last:
            yield from ((point, stretch.results[i]) for i, point in enumerate(stretch.points))


def _timed(compute: Compute[Result], requests: list[catalogue.Request]) -> tuple[Sequence[Result], float]:
    began = time.perf_counter()
    return compute(requests), time.perf_counter() - began


def _pieces(stretch: Stretch[Result], longest: float) -> deque[list[int]]:
    """The open positions, with those that share work together.

    The rows of one model are parted only if they are more than `longest`, which would leave workers idle,
    and a row of states is never parted.
    """
    groups: dict[object, list[int]] = {}
    for position, point in enumerate(stretch.points):
        if position not in stretch.results:
            entry, settings = catalogue.find(point.quantity), point.settings
            model = [settings[p.name].text if p.name in settings else None for p in entry.model_parameters]
            shared = (point.quantity, *model) if entry.quantity.together else position
            groups.setdefault(tuple(model) if entry.model.has_periods else shared, []).append(position)
    pieces = deque[list[int]]()
    for group in groups.values():
        if len(group) <= max(longest, 1):
            pieces.append(group)
            continue
        rows: dict[object, list[int]] = {}
        for position in group:
            settings = stretch.points[position].settings
            key = tuple((name, value.text) for name, value in settings.items() if name not in _ALONG_A_ROW)
            rows.setdefault(key, []).append(position)
        pieces.append([])
        for row in rows.values():
            if len(pieces[-1]) >= max(longest, 1):
                pieces.append([])
            pieces[-1] += row
    return pieces
