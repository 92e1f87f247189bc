"""Expectations of observables at horizons: settles the structure, cuts the state space, picks a method."""

import math
from collections import defaultdict
from collections.abc import Sequence

from flint import arb, fmpq

from exactqueue.markov.horizons import Horizon
from exactqueue.markov.periods import is_out_of_step
from exactqueue.markov.states import Distribution
from exactqueue.markov.structure import Expectation, Origin, at_time_zero, survey
from exactqueue.markov.transient.distributions import Split
from exactqueue.markov.transient.passes import Pass, Values
from exactqueue.markov.transient.short_cuts import Equilibria as Equilibria
from exactqueue.markov.transient.short_cuts import ShortCuts
from exactqueue.numeric.context import GUARD_BITS, truncation_bits
from exactqueue.numeric.errors import LimitError, TimeLimitError
from exactqueue.numeric.exact import rough_log
from exactqueue.numeric.precision import Answer

_MOST_EXTRA_BITS = 2**24


def solve(
    questions: Sequence[Expectation], method: str | None = None, long_run: Equilibria | None = None
) -> list[Answer]:
    """The expectations, with relative accuracy. Questions with one origin share their work."""
    groups: dict[Origin, list[int]] = defaultdict(list)
    for index, question in enumerate(questions):
        groups[question.origin].append(index)
    answers: dict[int, Answer] = {}
    for origin, indices in groups.items():
        asked = [questions[index] for index in indices]
        from_origin = _from_distribution if isinstance(origin.start, Distribution) else _from_one_origin
        answers.update(zip(indices, from_origin(origin, asked, method, long_run), strict=True))
    return [answers[index] for index in range(len(questions))]


def _from_distribution(
    origin: Origin, questions: Sequence[Expectation], method: str | None, long_run: Equilibria | None
) -> list[Answer]:
    split, answers = Split(origin), [Answer(fmpq(0), "structure")] * len(questions)
    if split.exact:
        exact = [question._replace(origin=split.exact) for question in questions]
        answers = _from_one_origin(split.exact, exact, method, None if origin.absorbing else long_run)
    return [Answer(split.value(q, a.finite), a.method) for q, a in zip(questions, answers, strict=True)]


def _from_one_origin(
    origin: Origin, questions: Sequence[Expectation], method: str | None, long_run: Equilibria | None
) -> list[Answer]:
    """The kernels have absolute errors, so a tiny value needs extra bits: guess them, then correct."""
    structure = survey(origin, dict.fromkeys(q.observable for q in questions if q.horizon.t))
    answers: dict[int, Answer] = {}
    extra: dict[int, int] = {}
    slowest = origin.process.exit_bound(origin.level) or 0
    for index, (_, observable, horizon) in enumerate(questions):
        known = structure[observable] if horizon.t else at_time_zero(origin, observable)
        if isinstance(known, fmpq):
            answers[index] = Answer(known, "structure")
        elif horizon.slots and known > horizon.slots:
            answers[index] = Answer(fmpq(0), "structure")
        else:
            extra[index] = 0 if known <= slowest * horizon.t else _bits_to_travel(origin, known, horizon.t)

    bits, corrected = truncation_bits(), set()
    while extra:
        if max(extra.values()) > _MOST_EXTRA_BITS:
            raise LimitError("This value is below 1e-5000000, too small for this method. Try another method.")
        for batch in _batches(questions, extra, bits):
            spent = max(extra[index] for index in batch)
            values, by, direct = _compute(
                origin, [questions[i] for i in batch], bits + spent, method, long_run
            )
            guesses: Values | None = None
            for index in batch:
                _, observable, horizon = questions[index]
                value = values[horizon][observable]
                before, answers[index] = answers.get(index), Answer(value, by[horizon])
                if (lacking := bits - GUARD_BITS + 2 - value.rel_accuracy_bits()) <= 0 and value > 0:
                    del extra[index]
                    continue
                is_stalled = before is not None and not 2 * value.rad() < arb(before.value).rad()
                if before is None and not value > 0 and is_out_of_step(questions[index]):
                    answers[index] = Answer(fmpq(0), "structure")
                    del extra[index]
                elif value.is_zero() or not value.is_finite() or is_stalled:
                    del extra[index]  # if more is needed, it is for the precision loop to give
                elif not value > 0:
                    guesses = (direct.guesses() if direct else {}) if guesses is None else guesses
                    guess = guesses.get(horizon, {}).get(observable)
                    extra[index] = _next_extra(spent, bits, guess)
                elif index not in corrected:
                    extra[index] = spent + lacking + GUARD_BITS
                    corrected.add(index)
                else:
                    del extra[index]
    return [answers[index] for index in range(len(questions))]


def _next_extra(spent: int, bits: int, guess: arb | None) -> int:
    """For a value that could not be told from 0: as many bits as its guessed size needs, or else twice."""
    doubled = 2 * spent + max(bits, 8)
    if guess is None or not guess > 0:
        return doubled
    mantissa, exponent = guess.mid().man_exp()
    return min(max(-int(mantissa.bit_length() + exponent), doubled), 64 * doubled)


def _bits_to_travel(origin: Origin, distance: int, t: fmpq) -> int:
    """About -log2 of the chance of so many jumps by time t, where that is small."""
    fastest = origin.process.exit_bound(origin.level + distance * origin.process.rise)
    assert fastest is not None
    if distance <= fastest * t:
        return 0
    log_ratio = math.log(distance) - rough_log(fastest * t)
    return max(int(distance * (log_ratio - 1 + math.exp(-log_ratio)) / math.log(2)) - 16, 0)


def _batches(questions: Sequence[Expectation], extra: dict[int, int], bits: int) -> list[list[int]]:
    """Horizons go together unless they need very different accuracies."""
    if max(extra.values()) < max(bits, 64):
        return [list(extra)]
    needs: dict[Horizon, list[int]] = defaultdict(list)
    for index in extra:
        needs[questions[index].horizon].append(index)
    batches: dict[int, list[int]] = defaultdict(list)
    for indices in needs.values():
        batches[(max(extra[index] for index in indices) // max(bits, 64)).bit_length()] += indices
    return list(batches.values())


def _compute(
    origin: Origin,
    questions: Sequence[Expectation],
    bits: int,
    method: str | None,
    long_run: Equilibria | None,
) -> tuple[Values, dict[Horizon, str], Pass | None]:
    """The values, the method at each horizon, and the pass if one gave them all."""
    observables = list(dict.fromkeys(question.observable for question in questions))
    horizons = list(dict.fromkeys(question.horizon for question in questions))
    short_cuts = ShortCuts(origin, observables, horizons, bits, long_run)

    def completed(values: Values, name: str) -> tuple[Values, dict[Horizon, str], None]:
        by = dict.fromkeys(values, name)
        if early := [question for question in questions if question.horizon not in values]:
            more, more_by, _ = _compute(origin, early, bits, method, None)
            values, by = values | more, by | more_by
        return values, by, None

    try:
        direct = Pass(origin, observables, horizons, bits, method)
    except LimitError as error:
        if method or isinstance(error, TimeLimitError) or not (found := short_cuts.attempt(None)):
            raise
        return completed(*found)
    while True:
        if not method and (found := short_cuts.attempt(direct)):
            return completed(*found)
        if (values := direct.attempt()) is not None:
            return values, dict.fromkeys(horizons, direct.methods.best.method), direct
