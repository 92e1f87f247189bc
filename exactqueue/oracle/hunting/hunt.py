"""`hunt`: look for inputs at which someone's implementation is wrong."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing

from exactqueue import catalogue
from exactqueue.claims.native import Native
from exactqueue.claims.native_laws import NativeLaw, NativeLaws
from exactqueue.files.numbers import DOUBLE_DIGITS
from exactqueue.numeric.errors import InputError, LimitError, TimeLimitError, quoted
from exactqueue.numeric.limits import Limits, current_limits, limits
from exactqueue.oracle.causes import explain
from exactqueue.oracle.hunting.command import Command
from exactqueue.oracle.hunting.findings import HuntResult, Observation
from exactqueue.oracle.hunting.function import Function
from exactqueue.oracle.hunting.search import LOG_OF_GROSS, Search, Trial
from exactqueue.oracle.hunting.space import Space
from exactqueue.oracle.hunting.subject import Subject
from exactqueue.oracle.tolerance import EXACT_RULE, Tolerance
from exactqueue.oracle.verdicts import SPARE_DIGITS

__all__ = ["HuntResult", "Observation", "hunt"]

DEFAULT_TRIALS = 300
DEFAULT_TIMEOUT = 10.0
_MOST_SHRUNK, _DECADES_NEAR = 12, 1.5
_SECONDS_PER_TRUTH = 2
"""Inputs whose true value would take longer are passed over, unless the caller has set the work limit."""


def hunt(
    quantity: str,
    function: str | Callable[..., object] | None = None,
    *,
    command: str | Sequence[str] | None = None,
    over: Mapping[str, object] | None = None,
    rtol: object = None,
    atol: object = None,
    ulps: object = None,
    seed: int = 0,
    trials: int = DEFAULT_TRIALS,
    timeout: float = DEFAULT_TIMEOUT,
    **params: object,
) -> HuntResult:
    """Search for inputs at which `function` (or `command`) fails, and shrink one for each kind of fault.

    `over` maps names to `(low, high)` or to a list of values; `params` are fixed; any other parameter that
    the quantity needs is searched over a wide default range. `timeout` is in seconds, for each call.
    For the name of a model, the function returns several measures as a dict or a named tuple.
    It may return a vector: over a parameter that is fixed as a list, or over a `state` or `order` that it
    does not take.
    """
    space = Space(quantity, params, over or {}, hard=True)
    return run_hunt(space, function, command, Tolerance.of(rtol, atol, ulps), seed, trials, timeout)


def run_hunt(
    space: Space,
    function: str | Callable[..., object] | None,
    command: str | Sequence[str] | None,
    tolerance: Tolerance,
    seed: int,
    trials: int,
    timeout: float,
    on_trial: Callable[[], object] = lambda: None,
) -> HuntResult:
    if not isinstance(trials, int) or trials < 1:
        raise InputError(f"trials must be a whole number of at least 1, not {quoted(trials)}.")
    if not isinstance(timeout, int | float) or not 0 < timeout < math.inf:
        raise InputError(f"timeout must be a positive number of seconds, not {quoted(timeout)}.")
    names = [p.name for p in space.entry.parameters if p.name in (*space.fixed, *space.names)]
    subject: Subject
    if function is not None and command is None:
        subject = Function(function, names, space.dispensable, timeout)
        tolerance = tolerance.for_longest(DOUBLE_DIGITS)
        space.leave_out(subject.not_taken)
    elif command is not None and function is None:
        subject = Command(
            command,
            names,
            space.ranges,
            timeout,
            list(map(len, space.grids.values())),
            len(space.sets) == len(space.grids),
        )
    else:
        raise InputError("Name one subject: --python MODULE:FUNCTION, or --command 'PROGRAM {arrival} ...'.")
    work = _SECONDS_PER_TRUTH if current_limits().work == Limits().work else current_limits().work
    search = Search(space, subject, tolerance, seed, on_trial)
    with closing(subject), limits(work=work):
        found = _simplest_failures(search, space, trials)
    if not search.trials:
        errors = search.first_error
        error = errors.get("declined") or errors.get("past the limits") or next(iter(errors.values()), None)
        cause = error or f"All were {' or '.join(search.passed_over)}."
        raise (InputError if isinstance(error, InputError) else LimitError)(
            f"No input in these ranges could be judged. {cause}"
        )
    numeric = [trial for trial in search.trials if trial.failure in (None, "wrong")]
    worst = max(numeric, key=lambda trial: (bool(trial.failure), trial.judgement.log_error), default=None)
    findings = tuple(_observed(space, trial) for trial in found)
    return HuntResult(
        space.entry.name,
        space.ranges,
        seed,
        EXACT_RULE
        if isinstance(space.entry, catalogue.Entry)
        and space.entry.quantity.is_count
        and tolerance.rule != "given"
        else str(search.tolerance),
        len(search.trials),
        dict(search.passed_over),
        findings[0] if findings else None,
        worst and _observed(space, worst),
        _regression_tests(space, subject, search.tolerance, found) if found else None,
        findings,
    )


def _simplest_failures(search: Search, space: Space, trials: int) -> list[Trial]:
    """One of each kind, the simplest first."""
    shrunk: dict[tuple[object, ...], Trial] = {}

    def simplest_first(failures: Iterable[Trial]) -> list[Trial]:
        return sorted(failures, key=lambda trial: (space.cost(trial.point), -trial.score))

    try:
        search.explore(trials)
        # Shrinking may meet another kind, or change the rule for a command and so take a finding back.
        while left := [trial for kind, trial in search.failures.items() if kind not in shrunk]:
            rule, first = search.tolerance, simplest_first(left)[0]
            found = search.shrink(first) if len(shrunk) < _MOST_SHRUNK else first
            shrunk = shrunk | {first.kind: found} if search.tolerance == rule else {}
        distinct: list[Trial] = []
        for trial in simplest_first(shrunk.values()):
            distinct += [] if any(_adds_nothing(trial, other) for other in distinct) else [trial]
        return [_explained(trial, search.tolerance) for trial in distinct]
    except TimeLimitError:
        if not search.failures:
            raise
        return simplest_first(search.failures.values())


def _adds_nothing(trial: Trial, simpler: Trial) -> bool:
    """One loss of digits fails both grossly and slightly, and then shrinks to the edge between the two."""
    are_wrong = (
        trial.failure == simpler.failure == "wrong" and trial.question.quantity == simpler.question.quantity
    )
    return are_wrong and abs(trial.judgement.log_error - LOG_OF_GROSS) < _DECADES_NEAR


def _explained(found: Trial, tolerance: Tolerance) -> Trial:
    if found.failure != "wrong":
        return found
    ((explained, _),) = explain(
        [found.question], tolerance, DOUBLE_DIGITS + SPARE_DIGITS, catalogue.Evaluator()
    )
    cause = explained.cause if explained.verdict == "refuted" else None
    return found._replace(judgement=found.judgement._replace(cause=cause))


def _observed(space: Space, trial: Trial) -> Observation:
    quantity = trial.question.quantity if trial.reply.kind == "value" else space.entry.name
    return Observation(
        space.passed(trial.point),
        trial.failure,
        trial.reply.text,
        *trial.judgement[1:6],
        quantity,
        trial.entry,
    )


def _source(value: Native) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_source, value))}]"
    if isinstance(value, NativeLaw | NativeLaws):
        return f"exactqueue.{type(value).__name__}({value!r})"
    return "float('inf')" if value == math.inf else repr(value)


def _regression_tests(space: Space, subject: Subject, rule: Tolerance, findings: Sequence[Trial]) -> str:
    name, lines = re.sub(r"\W", "_", space.entry.name), []
    for number, found in enumerate(findings, 1):
        tolerance = rule.for_claim(
            found.reply.claim, catalogue.find(found.question.quantity).quantity.is_count
        )
        arguments = space.passed(found.point)
        imports, statements, value = subject.test_lines(arguments)
        params = ", ".join(f"{key}={_source(each)}" for key, each in arguments.items())
        grids = "".join(
            f", {key}={_source(grid)}" for key, grid in space.grids.items() if key not in arguments
        )
        options = "".join(
            f", {key}={text if '/' not in text else repr(text)}" for key, text in tolerance.given.items()
        )
        body = [
            f"params = dict({params})",
            *statements,
            f'expected = exactqueue.approx("{space.entry.name}", **params{grids}, inputs="double"{options})',
            f"assert {value} == expected",
        ]
        lines += [
            "",
            "",
            f"def test_{name}{f'_{number}' * (number > 1)}():",
            *(f"    {line}" for line in body),
        ]
    return "\n".join(["import exactqueue", *imports, *lines])
