"""The search for a failing input, and its shrinking to a simple one."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from exactqueue import catalogue
from exactqueue.files.numbers import DOUBLE_DIGITS, Written
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import ExactQueueError, InputError
from exactqueue.numeric.limits import checkpoint
from exactqueue.oracle import vectors
from exactqueue.oracle.claims import Claim, size
from exactqueue.oracle.hunting.ranges import Span
from exactqueue.oracle.hunting.space import Point, Space, moved
from exactqueue.oracle.hunting.subject import Reply, Subject
from exactqueue.oracle.tolerance import Tolerance, nearest_double
from exactqueue.oracle.verdicts import SPARE_DIGITS, Judgement, Question, decide, judge, log10

_DIGITS = DOUBLE_DIGITS + SPARE_DIGITS
_DRAWS_PER_TRIAL = 20
_MOST_HANGS, _MOST_RESTARTS = 3, 40
_MOST_ENTRIES = 60
"""Of a longer vector the first half of these are judged, and the others are spread up to its end."""
LOG_OF_GROSS = -3
_MOST_SHRINKING_TRIALS = 600
_MOST_SHRINKING_HANGS = 6
_STEPS_TO_THE_EDGE = 30
_ELITE = 4


class Trial(NamedTuple):
    """One value. `failure` is "wrong", or another of an `Observation`'s."""

    point: Point
    failure: str | None
    reply: Reply
    judgement: Judgement
    question: Question
    truth: Certified
    log_truth: float
    score: float
    entry: str = ""
    """Its place in a vector."""

    @property
    def kind(self) -> tuple[object, ...]:
        """The same for failures that are likely one fault."""
        if self.failure == "wrong":
            return self.failure, self.question.quantity, self.judgement.log_error > LOG_OF_GROSS
        if self.failure == "not a number":
            return self.failure, self.question.quantity, self.reply.text.lower().lstrip("+-")[:3]
        return self.failure, self.reply.origin


class _Value(NamedTuple):
    question: Question
    truth: Certified
    reply: Reply
    entry: str = ""


class Search:
    """Draws points, climbs towards large errors and tiny values, and walks up to the edge of the domain."""

    def __init__(
        self, space: Space, subject: Subject, tolerance: Tolerance, seed: int, on_trial: Callable[[], object]
    ) -> None:
        self._space, self._subject, self._given, self._on_trial = space, subject, tolerance, on_trial
        self._random, self._evaluator = Random(seed), catalogue.Evaluator()
        self._asked: dict[Point, list[_Value]] = {}
        self._tried: dict[Point, list[Trial]] = {}
        self._outside: list[Point] = []
        self._longest = 0
        self.trials: list[Trial] = []
        """The worst value at each point."""
        self.failures: dict[tuple[object, ...], Trial] = {}
        """The simplest of each kind."""
        self.passed_over: Counter[str] = Counter()
        self.first_error: dict[str, ExactQueueError] = {}

    @property
    def tolerance(self) -> Tolerance:
        """As for a file of all the subject's answers so far."""
        return self._given.for_longest(self._longest)

    def _truths(self, point: Point, requests: Sequence[catalogue.Request]) -> list[Certified | None]:
        outcomes = self._evaluator.outcomes(requests, _DIGITS)
        for error in (outcome for outcome in outcomes if not isinstance(outcome, Certified)):
            reason = "outside the model's domain" if isinstance(error, InputError) else "past the limits"
            self.passed_over[reason] += 1
            self.first_error.setdefault(reason, error)
            self._outside += [point] * isinstance(error, InputError)
        return [outcome if isinstance(outcome, Certified) else None for outcome in outcomes]

    def attempt(self, point: Point) -> list[Trial]:
        """The values at a point. There are none if the truth there does not exist or is out of reach."""
        checkpoint()
        if point not in self._tried:
            rule, values = self.tolerance, self._values(point)
            for question, _, _, _ in values:
                is_count = catalogue.find(question.quantity).quantity.is_count
                if isinstance(claim := question.claim.value, Written) and not is_count:
                    self._longest = max(self._longest, claim.digits)
            self._asked[point], changed = values, [point]
            if self.tolerance != rule:  # every verdict must be under the rule that is reported
                self.trials, self.failures, changed = [], {}, list(self._asked)
            for each in changed:
                self._record(each)
            if self._tried[point]:
                self._on_trial()
        return self._tried[point]

    def _record(self, point: Point) -> None:
        own = self._tried[point] = list(
            filter(None, (self._judged(point, *each) for each in self._asked[point]))
        )
        self.trials += [max(own, key=lambda trial: (bool(trial.failure), trial.score))] if own else []
        for trial in own:
            best = self.failures.get(trial.kind)
            if trial.failure and (best is None or self._space.cost(point) < self._space.cost(best.point)):
                self.failures[trial.kind] = trial

    def _values(self, point: Point) -> list[_Value]:
        exact, grids = self._space.exact(point)
        request = self._space.pilot(exact)
        if (truth := self._truths(point, [request])[0]) is None:
            return []
        reply, subject = self._subject.ask(self._space.passed(point)), self._space.entry
        if reply.kind == "declined":
            self.passed_over["not implemented by the subject"] += 1
            self.first_error.setdefault("declined", InputError(f"The subject raised {reply.text}."))
            return []
        is_plain = reply.several is None and not self._space.asks_for_vectors
        if reply.kind != "value" or (is_plain and isinstance(subject, catalogue.Entry)):
            return [_Value(Question(*request, Claim(reply.claim)), truth, reply)]
        try:
            asked = vectors.asked(subject, reply if reply.several is None else reply.several, exact, grids)
        except vectors.ShapeError as error:
            return [_Value(Question(*request, Claim("")), truth, Reply("wrong shape", str(error)))]
        if len(asked) > _MOST_ENTRIES:
            half = _MOST_ENTRIES // 2
            asked = asked[:half] + asked[: half - 1 : -math.ceil(len(asked) / half)][::-1]
        truths = self._truths(point, [(each.part.entry.name, each.params) for each in asked])
        return [
            _Value(
                Question(
                    each.part.entry.name, each.params, Claim(each.value.claim), each.part.scale(each.params)
                ),
                found,
                each.value,
                vectors.place(each),
            )
            for each, found in zip(asked, truths, strict=True)
            if found is not None
        ]

    def _judged(
        self, point: Point, question: Question, truth: Certified, reply: Reply, entry: str
    ) -> Trial | None:
        log_truth = 0.0 if truth.is_infinite else log10(truth.ball)
        if reply.kind != "value":
            is_single = isinstance(self._space.entry, catalogue.Entry) and not self._space.asks_for_vectors
            shown = str(truth) if is_single else None
            return Trial(
                point, reply.kind, reply, Judgement("refuted", shown), question, truth, log_truth, math.inf
            )
        judgement = judge(question.claim, truth, self.tolerance, question.unit)
        if judgement.verdict == "undecided":
            ((judgement, _),) = decide([question], self.tolerance, 3 * _DIGITS, self._evaluator)
        if judgement.verdict == "undecided":
            self.passed_over["undecided"] += 1
            return None
        if judgement.verdict == "refuted" and _beyond_doubles(reply, log_truth):
            self.passed_over["beyond the range of doubles"] += 1
            return None
        failure = "wrong" if isinstance(reply.claim, Written) else "not a number"
        # With an absolute tolerance, a large relative error on a tiny value is no nearer to failing.
        score = judgement.log_error + (log_truth if self.tolerance.atol and log_truth > -math.inf else 0)
        failed = judgement.verdict == "refuted"
        return Trial(
            point, failure if failed else None, reply, judgement, question, truth, log_truth, score, entry
        )

    def explore(self, trials: int) -> None:
        """Run about so many trials, unless the subject keeps hanging or crashing."""
        for _ in range(trials * _DRAWS_PER_TRIAL if self._space.axes else 1):
            seen = len(self.trials)
            way = self._random.random()
            if seen < min(trials / 4, 40) or way < 0.35:
                self.attempt(self._space.draw(self._random))
            elif way < 0.37 and self._outside:
                self._walk_to_the_edge(min(trials - seen, _STEPS_TO_THE_EDGE))
            else:
                self.attempt(self._space.near(self._promising(by_error=way < 0.85), self._random))
            hangs = sum(trial.failure == "hang" for trial in self.trials)
            if len(self.trials) >= trials or hangs >= _MOST_HANGS or self._subject.restarts >= _MOST_RESTARTS:
                return

    def _promising(self, by_error: bool) -> Point:
        """Around a mishap lies only more of it, so the search climbs from numbers."""
        trials = [trial for trial in self.trials if trial.score < math.inf] or self.trials
        if by_error:
            ranked = sorted(trials, key=lambda trial: -trial.score)
        else:
            ranked = sorted(trials, key=lambda trial: trial.log_truth if trial.log_truth > -300 else 0)
        return self._random.choice(ranked[:_ELITE]).point

    def _walk_to_the_edge(self, steps: int) -> None:
        """Bisect between a point with a value and one without. The edge is usually at load 1."""
        good, bad = self._random.choice(self.trials).point, self._random.choice(self._outside)
        for _ in range(steps):
            middle = good
            for position, axis in enumerate(self._space.axes):
                if isinstance(axis, Span):
                    middle = moved(middle, position, axis.fit(good[position] / 2 + bad[position] / 2))
            values = self.attempt(middle)
            if any(trial.score == math.inf for trial in values):
                return
            good, bad = (middle, bad) if values else (good, middle)

    def shrink(self, found: Trial) -> Trial:
        """The simplest point reached by steps that each fail in the same way."""
        best, space, start = found, self._space, len(self._tried)
        hangs = 0

        def improves(point: Point) -> bool:
            nonlocal best, hangs
            if len(self._tried) - start >= _MOST_SHRINKING_TRIALS or hangs >= _MOST_SHRINKING_HANGS:
                return False
            is_new, values = point not in self._tried, self.attempt(point)
            hangs += is_new and any(trial.failure == "hang" for trial in values)
            if (trial := next((trial for trial in values if trial.kind == found.kind), None)) is None:
                return False
            best = trial
            return True

        def simplify_each() -> None:
            before = None
            while best is not before:
                before = best
                for position, axis in enumerate(space.axes):
                    any(improves(moved(best.point, position, c)) for c in axis.simpler(best.point[position]))

        simplify_each()
        while True:
            # A change of units may itself add digits, so it is judged after they have been shed.
            simplest = best
            for point in space.rescaled(simplest.point):
                if point != simplest.point and improves(point):
                    simplify_each()
                    if space.cost(best.point) < space.cost(simplest.point):
                        break
                    best = simplest
            else:
                return simplest


def _beyond_doubles(reply: Reply, log_truth: float) -> bool:
    """Whether the subject underflowed or overflowed just where every double must."""
    if not isinstance(reply.claim, Written):
        return reply.claim.lower() == "inf" and log_truth > math.log10(sys.float_info.max)
    double = nearest_double(size(reply.claim), reply.claim.exponent)
    tiny = double is not None and 0 <= double * 2**1022 <= 1
    return tiny and -math.inf < log_truth < math.log10(sys.float_info.min)
