"""Where the reading is stuck: all that is unclear, and one command with the likely answers.

Each answer is tried on the file, so a command is suggested only if the file can be read with it.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from exactqueue import catalogue
from exactqueue.catalogue.kendall import Kendall
from exactqueue.claims.cases import Cases
from exactqueue.claims.context.titles import notation_in
from exactqueue.claims.headers.headings import read_heading
from exactqueue.claims.headers.names import CORNER
from exactqueue.claims.planning import NoSubjectError
from exactqueue.claims.questions import Unclear, renaming
from exactqueue.claims.reading import Reading
from exactqueue.claims.row_reader import Case
from exactqueue.files.documents import Document, open_document
from exactqueue.files.numbers import is_number
from exactqueue.numeric.errors import ExactQueueError, InputError, TimeLimitError
from exactqueue.numeric.limits import current_limits, limits

_MOST_QUESTIONS, _PARTS_TRIED, _CASES_TRIED, _VALUES_TRIED = 30, 3000, 300, 5
_CUSTOMARY = {"interval": "30min", "t": "20s", "level": "80%"}
"""Those of a call centre."""
# The model that a column suggests.
_SIGNS = {"law": "mg1", "threshold": "npolicy", "batch": "batch_arrival"}
_SIGNS |= dict.fromkeys(["servers", "capacity", "calls", "abandon", "patience", "sources", "staffing"], "mmc")


@contextmanager
def open_claims(path: str | Path, reading: Reading) -> Iterator[tuple[Cases, str]]:
    """The cases of a file that must claim something, and advice for any that are unclear."""
    with open_document(path, reading.encoding) as document:
        cases = Cases(document, reading)
        try:
            cases.survey()
            if not reading.every_measure:
                cases.require_claims()
        except Unclear as error:
            raise InputError("\n".join(filter(None, [str(error), advice(document, reading, path)]))) from None
        is_stuck = any(isinstance(case.error, Unclear) or _is_answered(case) for case in islice(cases, 50))
        yield cases, advice(document, reading, path) if is_stuck or cases.has_questions else ""


def advice(document: Document, reading: Reading, path: str | Path) -> str:
    """Empty if nothing is unclear. Without a command, if some answer cannot be guessed."""
    problems: dict[str, None] = {}
    for _ in range(_MOST_QUESTIONS):
        try:
            cases = Cases(document, reading, _PARTS_TRIED)
            if (question := _first_question(cases)) is None:
                break
            problems[question.problem or "No model is named."] = None
            answer = question.answer or _likely(question, cases)
            if not answer or (changed := reading.answered(answer)) == reading:
                return _listed(problems) if len(problems) > 1 else ""
            reading = changed
        except TimeLimitError:
            raise
        except ExactQueueError:
            return _listed(problems) if len(problems) > 1 else ""
    else:
        return _listed(problems)
    if not problems or not reading.command:
        return _listed(problems) if len(problems) > 1 else ""
    name = f"./{path}" if str(path).startswith("-") and path != "-" else str(path)
    command = f"If these likely answers are right, run:\n  {reading.typed(name)}"
    return f"{_listed(problems)}\n{command}" if len(problems) > 1 else command


def _is_answered(case: Case) -> bool:
    """Whether it has a doubt with a likely answer."""
    return bool(case.doubt and case.doubt.answer and not case.is_estimate)


def _listed(problems: dict[str, None]) -> str:
    return "\n".join(["All that is unclear:", *(f"  - {problem}" for problem in problems)])


def _first_question(cases: Cases) -> Unclear | None:
    try:
        cases.survey()
        if not cases.reading.every_measure:
            cases.require_claims()
    except Unclear as error:
        return error
    tried = list(cases if cases.has_questions else islice(cases, _CASES_TRIED))
    if question := next((case.error for case in tried if isinstance(case.error, Unclear)), None):
        return question
    if question := next((case.doubt for case in tried if _is_answered(case)), None):
        return question
    good = [(case.quantity, case.params) for case in tried if not case.error]
    with limits(work=min(current_limits().work, 1)):
        outcomes = catalogue.Evaluator(long_run=True).outcomes(good[:_VALUES_TRIED], 1)
    if 2 * len(good) <= len(tried) or all(isinstance(outcome, InputError) for outcome in outcomes):
        raise InputError("The answers do not help.")
    return None


def _likely(question: Unclear, cases: Cases) -> tuple[str, ...]:
    if isinstance(question, NoSubjectError):
        return _model(cases)
    meant = {name for heading in cases.headings for name in read_heading(heading).meanings}
    words, hints = [], cases.context.scope.hints
    for name in question.missing:
        if (hint := hints.get(name)) and not hint.varies:
            heading = read_heading(hint.label)
            value = re.sub(r" (?:\w+ ?)?(?:per |/ ?)", "/", hint.text).replace(" ", "")
            value = value if re.search(r"[0-9]/?(?:s|min|h|d)", value) else hint.text.split()[0]
            words.append(f"{heading.meanings[0]}={value}{heading.unit.name if heading.unit else ''}")
        elif name in _CUSTOMARY and meant & {"calls", "service_level", "staffing"}:
            words.append(f"{name}={_CUSTOMARY[name]}")
        elif name == "servers" and cases.reading.quantity == "mmc" and "servers" not in meant:
            return ("mm1",)
        else:  # where other values can be judged, these may be left out
            return renaming(question.column) if cases.has_claims and question.column else ()
    return tuple(words)


def _model(cases: Cases) -> tuple[str, ...]:
    """By the titles, or else by the columns."""
    headings = [*cases.headings, *cases.context.scope.hints, *cases.reading.fixed]
    meant = {name for heading in headings for name in read_heading(heading).meanings[:1]}
    first = CORNER.fullmatch(headings[0]) if headings else None
    down = read_heading(first["down"] if first else "".join(headings[:1])).meanings
    if any(map(is_number, headings)) and ("servers" in down or not headings[0]):
        return ("erlang.b_load",)
    if not meant & {*catalogue.HEADINGS, "asa", "staffing"}:
        return ()
    if "station" in meant:
        return ("open_network" if "arrival" in meant else "closed_network",)
    texts = (" ".join(line["cells"]) for line in cases.ledger.shown.values() if line["kind"] == "heading")
    named = {notation for text in texts if isinstance(notation := notation_in(text), Kendall)}
    if len(named) == 1 and (notation := named.pop())[:2] != ("M", "M"):
        return (str(notation),)
    if "load" in meant and not meant & {"service", "aht", "service_time", "queue_mean", "stationary_mean"}:
        return ("erlang",)
    model = next((model for name, model in _SIGNS.items() if name in meant), "mmc")
    return (model, "interval=30min") if "calls" in meant and "interval" not in meant else (model,)
