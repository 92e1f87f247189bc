"""The slotted chain Q = I + tW/slots of Böhm and Mohanty (1990), stepped in rationals."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from flint import fmpq, fmpq_mat, fmpz

from exactqueue.markov.observables import Observable
from exactqueue.markov.process import Process
from exactqueue.markov.projection import Projection
from exactqueue.markov.sparse import objects
from exactqueue.markov.structure import Expectation, Origin, at_time_zero
from exactqueue.markov.transient.solver import solve
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text, height, rough
from exactqueue.numeric.limits import require_work, watched
from exactqueue.numeric.precision import Answer

_MOST_EXACT_SECONDS = 1.5
_MOST_EXACT_BITS = 2**18


def require_stochastic(process: Process, t: fmpq, slots: int) -> fmpq:
    """The greatest exit rate M, if slots >= tM (Lemma 1)."""
    fastest = process.exit_bound(None) if t else fmpq(0)
    if fastest is None:
        raise InputError(
            "No number of slots gives a stochastic matrix: the rates have no bound. Add a capacity."
        )
    if slots < t * fastest:
        raise InputError(
            f"slots={exact_text(slots)} is too few: I + tW/slots has a negative entry, as the top exit "
            f"rate is {exact_text(fastest)}. Use at least {exact_text(fmpq((t * fastest).ceil()))} slots."
        )
    return fastest


def slotted_answers(questions: Sequence[Expectation], method: str | None) -> list[Answer]:
    """Exact where that is quick or asked for, and otherwise balls."""
    groups: dict[tuple[Origin, fmpq], dict[int, list[int]]] = defaultdict(dict)
    for index, (origin, _, horizon) in enumerate(questions):
        assert horizon.slots is not None
        groups[origin, horizon.t / horizon.slots].setdefault(horizon.slots, []).append(index)
    answers: dict[int, Answer] = {}
    for (origin, slot), by_count in groups.items():
        counts = sorted(by_count)
        require_stochastic(origin.process, slot * counts[0], counts[0])
        if slot and method in ("exact", None):
            is_slow = partial(_is_slow, origin, slot)
            quick = counts if method else counts[: bisect_left(counts, True, key=is_slow)]
            if asked := {index: questions[index] for count in quick for index in by_count[count]}:
                answers |= _exactly(SlottedChain(origin, slot, quick[-1]), asked)
    others = [index for index in range(len(questions)) if index not in answers]
    answers.update(zip(others, solve([questions[index] for index in others], method), strict=True))
    return [answers[index] for index in range(len(questions))]


def _is_slow(origin: Origin, slot: fmpq, steps: int) -> bool:
    return not SlottedChain(origin, slot, steps).is_quick()


def _exactly(chain: "SlottedChain", questions: Mapping[int, Expectation]) -> dict[int, Answer]:
    """One run serves all the numbers of slots."""
    columns = {
        o: i for i, o in enumerate(dict.fromkeys(question.observable for question in questions.values()))
    }
    horizons = {question.horizon for question in questions.values()}
    since = min(0 if horizon.is_averaged else horizon.slots or 0 for horizon in horizons)
    counts, sums = {horizon.slots for horizon in horizons}, [fmpq(0)] * len(columns)
    kept, answers = {}, {}
    for count, row in enumerate(chain.each(list(columns), since), since):
        if count in counts:
            kept[count] = row, sums
        if not since:
            sums = [total + value for total, value in zip(sums, row, strict=True)]
    for index, (_, observable, horizon) in questions.items():
        count, column = horizon.slots or 0, columns[observable]
        row, sums = kept[count]
        answers[index] = Answer(sums[column] / count if horizon.is_averaged else row[column], "exact")
    return answers


class SlottedChain:
    """The first `steps` steps, each of length `slot`, on all the states that they can reach."""

    def __init__(self, origin: Origin, slot: fmpq, steps: int) -> None:
        self._origin, self._slot, self._steps = origin, slot, steps
        self._ceiling = origin.level + origin.process.rise * steps
        if origin.process.top is not None:
            self._ceiling = min(self._ceiling, origin.process.top)

    def is_quick(self) -> bool:
        size = self._origin.process.size_estimate(self._ceiling, self._steps)
        if (
            self._origin.level in self._origin.absorbing
            or 3e-7 * rough(size * self._steps) > _MOST_EXACT_SECONDS
        ):
            return False
        seconds, bits = self._cost()
        return seconds < _MOST_EXACT_SECONDS and bits < _MOST_EXACT_BITS

    def each(self, observables: Sequence[Observable], since: int = 0) -> Iterator[list[fmpq]]:
        """The expectations after each number of steps from `since` on."""
        if self._origin.level in self._origin.absorbing:
            first = [at_time_zero(self._origin, observable) for observable in observables]
            yield from (first for _ in range(since, self._steps + 1))
            return
        projection, (seconds, bits) = self._projection, self._cost()
        require_work(seconds, "the exact slotted chain", projection.size * bits)
        move = self._slot * projection.unit
        number: Any = fmpz if projection.is_integral else fmpq
        step = projection.step_matrix(int(move.q), int(move.p)).product(number)
        readouts = [observable.weights(projection) for observable in observables]
        first = projection.start.dense(projection.size)
        vector = objects(first if projection.start.masses[1:] else [number(mass.p) for mass in first])
        for n in watched(range(self._steps + 1)):
            if n >= since:
                yield [
                    unit
                    * sum(vector[i] * value for i, value in zip(indices, values, strict=True))
                    / move.q**n
                    for indices, values, unit in readouts
                ]
            if n < self._steps:
                vector = step(vector)

    def resolvent(self, observable: Observable, s: fmpq) -> fmpq:
        """The sum over all k of s^k times the expectation after k steps, if the steps reach every state."""
        projection = self._projection
        assert not projection.leaks
        step = projection.step_matrix(1 - s, -s * self._slot * projection.unit)  # I - sQ
        equations, start = (
            fmpq_mat(projection.size, projection.size),
            fmpq_mat(projection.size, 1, projection.start.dense(projection.size)),
        )
        for source, target, entry in zip(*(part.tolist() for part in step[:3]), strict=True):
            equations[target, source] += entry
        visits, (indices, values, unit) = equations.solve(start), observable.weights(projection)
        return unit * sum((visits[i, 0] * value for i, value in zip(indices, values, strict=True)), fmpq(0))

    @cached_property
    def _projection(self) -> Projection:
        return self._origin.process.project(self._origin.search(self._ceiling, self._steps))

    def _cost(self) -> tuple[float, float]:
        projection = self._projection
        move = self._slot * projection.unit
        step_bits = (
            move.q.bit_length() if projection.is_integral else sum(map(height, projection.weights[:4096]))
        )
        bits = rough(self._steps * step_bits)
        operation = 1.5e-7 + 1e-11 * bits * (1 + step_bits / 64 if projection.is_integral else 100)
        return rough(self._steps) * (5e-6 + (len(projection.sources) + projection.size) * operation), bits
