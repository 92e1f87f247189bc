"""Units of work for `check`: they pickle, and keep the rows that share work together."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from exactqueue import catalogue
from exactqueue.claims.roles import Spot
from exactqueue.claims.row_reader import Case
from exactqueue.claims.settings import NamedFiles
from exactqueue.declare.model import IN_SECONDS
from exactqueue.files.blocks.cells import is_failure
from exactqueue.files.numbers import Notation, Written
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import ExactQueueError, InputError, LimitError, TimeLimitError, quoted
from exactqueue.numeric.limits import current_limits, limits
from exactqueue.oracle.causes import PROBE_SECONDS, explain
from exactqueue.oracle.claims import Claim, read_claim
from exactqueue.oracle.results import CheckedRow
from exactqueue.oracle.rounded import RoundedRow, Side, box_of
from exactqueue.oracle.tolerance import Tolerance
from exactqueue.oracle.verdicts import SPARE_DIGITS, Judgement, Question, decide

_ROWS_AT_A_TIME = 4096
_UNITS_WANTED = 32
_MOST_COMMON_DIGITS = 60
_ESTIMATE_DIGITS, _FEWEST_ROUNDED_DIGITS, _ROWS_PROBED = 7, 3, 2


class Rules(NamedTuple):
    """What the first pass learnt of a file: its place among the files, and how to read and judge it."""

    file: int
    notation: Notation
    tolerance: Tolerance
    longest: int
    columns: dict[str, Tolerance]
    """In a table of measures each column has its own tolerance."""
    has_rounded_inputs: bool = False


class Unit(NamedTuple):
    """Numbered cases, out of a stretch of the file. The last unit of a stretch `completes` it."""

    rules: Rules
    cases: list[tuple[int, Case]]
    completes: bool
    contents: dict[tuple[str, str], object]
    """By parameter and text, what each file that the cases name holds. A worker never opens a file."""


class Done(NamedTuple):
    file: int
    rows: list[tuple[int, CheckedRow, tuple[Spot | None, ...]]]
    completes: bool
    notes: list[str]


def units(cases: Iterable[Case], rules: Rules) -> Iterator[Unit]:
    """The split depends on the file alone, so the results do not depend on the number of workers."""
    files, numbered = NamedFiles(), enumerate(cases)

    def unit(some: list[tuple[int, Case]], completes: bool) -> Unit:
        loaded, contents = [], dict[tuple[str, str], object]()
        for number, case in some:
            if "file" in case.params or "@" in "".join(case.params.values()):
                settings, fault = files.settings(case)
                for name, (_, given) in settings.items():
                    contents.setdefault((name, case.params[name]), given)
                case = case._replace(error=fault)
            loaded.append((number, case))
        return Unit(rules, loaded, completes, contents)

    while stretch := list(islice(numbered, _ROWS_AT_A_TIME)):
        groups: dict[tuple[object, ...], list[list[tuple[int, Case]]]] = {}
        for number, case in stretch:
            entry = None if case.error else catalogue.find(case.quantity)
            key: tuple[object, ...] = ()
            if entry and entry.model.has_periods:
                key = tuple(case.params.get(p.name) for p in entry.model_parameters)
            elif (entry and case.is_measure) or (
                entry and rules.has_rounded_inputs
            ):  # a row's measures share their work
                key = case.row
            elif entry:
                key = case.quantity, *(case.params.get(p.name) for p in entry.model_parameters)
            pieces = groups.setdefault(key, [])
            if not (
                pieces and entry and (entry.quantity.together or entry.model.has_periods or key == case.row)
            ):
                pieces.append([])
            pieces[-1].append((number, case))
        packed: list[list[tuple[int, Case]]] = [[]]
        for piece in (piece for pieces in groups.values() for piece in pieces):
            if len(packed[-1]) * _UNITS_WANTED >= len(stretch):
                packed.append([])
            packed[-1] += piece
        yield from (unit(some, some is packed[-1]) for some in packed)


def _claim(case: Case, notation: Notation) -> Claim:
    if case.error:
        raise case.error
    if not case.claims:
        raise InputError("This row has no value. Add one.")
    if case.column is not None and not case.is_measure and case.claims["value"] in ("", "-", "–", "—"):
        raise InputError("This cell of the table is empty. Fill it in, or list the values one to a row.")
    claim = read_claim(case.numbers or case.claims, notation)
    words = next((part for part in claim if isinstance(part, str) and not is_failure(part)), None)
    if case.is_measure and words is not None:
        raise InputError(f"{quoted(words)} cannot be read as a number. Write it as 0.25, 2.5e-1 or 1/4.")
    if case.is_rounded and isinstance(claim.value, Written) and claim.value.form == "whole":
        return Claim(claim.value._replace(form="fixed"))
    return claim


def judge_unit(unit: Unit) -> Done:
    rules = unit.rules
    judged: dict[int, Judgement] = {}
    estimates: dict[int, Question] = {}
    by_digits: dict[tuple[int, bool], dict[int, Question]] = {}
    common = min(max(rules.longest, 7) if rules.longest else 17, _MOST_COMMON_DIGITS)
    latest = None
    for number, case in unit.cases:
        try:
            claim = _claim(case, rules.notation)
        except TimeLimitError:
            raise
        except ExactQueueError as error:
            judged[number] = Judgement(
                "undecided" if isinstance(error, LimitError) else "bad", cause=str(error)
            )
            continue
        # A very long value gets its own precision, so that it does not slow the rest.
        tolerance = rules.columns.get(case.column or "", rules.tolerance)
        own = claim.value.digits if isinstance(claim.value, Written) and not tolerance.given else 0
        if case.params != latest:
            latest = case.params
            params = {name: unit.contents.get((name, text), text) for name, text in latest.items()}
        question = Question(case.quantity, params, claim, case.unit and case.unit.size, tolerance)
        if case.is_estimate:
            estimates[number] = question
            continue
        digits = common if own <= common else 20 * math.ceil(own / 20)
        by_digits.setdefault((digits + SPARE_DIGITS, case.is_measure), {})[number] = question
    evaluators, notes = {way: catalogue.Evaluator(long_run=way) for way in (False, True)}, dict[str, None]()
    for (digits, are_measures), questions in by_digits.items():
        decided = explain(list(questions.values()), rules.tolerance, digits, evaluators[are_measures])
        judged.update(zip(questions, (judgement for judgement, _ in decided), strict=True))
        notes |= {note: None for _, truth in decided if isinstance(truth, Certified) for note in truth.notes}
        if are_measures:  # each claim has its own unit
            notes.pop(IN_SECONDS, None)
    cases = dict(unit.cases)
    if any(judgement.verdict == "refuted" for judgement in judged.values()):
        questions = {number: question for some in by_digits.values() for number, question in some.items()}
        _allow_for_rounding(cases, questions, judged, rules, common + SPARE_DIGITS, evaluators)
    for number, question in estimates.items():
        evaluator = evaluators[cases[number].is_measure]
        ((judgement, _),) = decide([question], Tolerance(), _ESTIMATE_DIGITS, evaluator)
        judged[number] = judgement._replace(verdict="estimate", ulps=None)
    rows = [(n, CheckedRow(*case[:8], *_if_sure(judged[n], case)), case.spots) for n, case in unit.cases]
    return Done(rules.file, rows, unit.completes, list(notes))


def _if_sure(judgement: Judgement, case: Case) -> Judgement:
    """A value is refuted only if its meaning is sure. Otherwise its row gets the question."""
    if judgement.verdict != "refuted" or case.doubt is None:
        return judgement
    value = case.claims.get("value", "The interval")
    cause = f"{value} does not fit the true {judgement.true_value}, but its meaning is not sure. {case.doubt}"
    return Judgement("bad", judgement.true_value, cause=cause)


def _allow_for_rounding(
    cases: dict[int, Case],
    questions: dict[int, Question],
    judged: dict[int, Judgement],
    rules: Rules,
    digits: int,
    evaluators: dict[bool, catalogue.Evaluator],
) -> None:
    """With exact inputs this only finds a likely cause, and gives up after a few rows that show none."""
    rows: dict[object, list[int]] = {}
    for number in questions:
        rows.setdefault(cases[number].row, []).append(number)
    misses = 0
    for numbers in rows.values():
        as_written, case = [judged[number] for number in numbers], cases[numbers[0]]
        failed = [n for n in numbers if judged[n].verdict == "refuted"]
        if not failed or (misses >= _ROWS_PROBED and not rules.has_rounded_inputs):
            continue
        box: dict[str, Side] = {}
        for number in numbers:
            box |= box_of(questions[number].params, cases[number].written, rules.notation)
        if not rules.has_rounded_inputs:  # a short input would fit anything
            box = {name: side for name, side in box.items() if side.digits >= _FEWEST_ROUNDED_DIGITS}
        if not box:
            continue
        row = RoundedRow(
            [questions[n] for n in numbers], box, rules.tolerance, digits, evaluators[case.is_measure]
        )
        if rules.has_rounded_inputs:
            judged.update(zip(numbers, row.judgements(as_written), strict=True))
            continue
        with limits(work=min(current_limits().work, PROBE_SECONDS)):
            found = row.witness()
        misses = 0 if found else misses + 1
        for number in failed if found else ():
            assert found is not None
            cause = row.cause(found[0], "try --inputs rounded, since the row fits")
            judged[number] = judged[number]._replace(cause=cause)
