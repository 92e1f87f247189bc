"""The errors that users see. Each message names the cause and the fix."""

import importlib
from collections.abc import Iterable
from typing import Any, Literal

from exactqueue.numeric.public import public

_MOST_CHOICES = 25


@public
class ExactQueueError(Exception):
    """The base of every error that exactqueue raises on purpose."""


@public
class InputError(ExactQueueError, ValueError):
    """The request is malformed, or outside the model's domain."""

    reason: Literal["bad", "undefined", "overload"] = "bad"


def undefined(message: str) -> InputError:
    """The model is sound, but has no such quantity. A table of all its measures leaves that one out."""
    error = InputError(message)
    error.reason = "undefined"
    return error


def overload(message: str) -> InputError:
    """The queue grows without bound, so it has no equilibrium."""
    error = InputError(message)
    error.reason = "overload"
    return error


def is_undefined(outcome: object) -> bool:
    return isinstance(outcome, InputError) and outcome.reason != "bad"


def is_overload(outcome: object) -> bool:
    return isinstance(outcome, InputError) and outcome.reason == "overload"


@public
class LimitError(ExactQueueError):
    """The request is meaningful, but cannot be answered within the limits."""


class TimeLimitError(LimitError):
    """The run's time is used up, so no later row can be answered either."""


class OutOfReachError(LimitError):
    """The value has only so many `digits` within the limits."""

    digits = 0


def out_of_reach(digits: int) -> OutOfReachError:
    cause = "this law needs a lattice here, on which each digit takes three times the work"
    advice = "Round its times to a coarser step, or lift the limit with --limit work=N."
    if digits:
        count = "1 digit is" if digits == 1 else f"{digits} digits are"
        error = OutOfReachError(
            f"Only {count} in reach: {cause}. Ask for --digits {digits}. Or {advice[0].lower()}{advice[1:]}"
        )
    else:
        error = OutOfReachError(f"No digit is in reach: {cause}. {advice}")
    error.digits = digits
    return error


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the names nearest to a misspelt one, or lists some if none is near."""
    from difflib import get_close_matches

    names = list(known)
    near = get_close_matches(name.lower(), names, n=3)
    if near:
        return f"Did you mean {' or '.join(near)}?"
    shown = [*names[:_MOST_CHOICES], ".."] if len(names) > _MOST_CHOICES else names
    return f"Choose from: {', '.join(shown)}." if names else "There are none to choose from."


def quoted(value: object) -> str:
    """A user's value as it may stand in a message: on one line, and short."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print integers of more than 4300 digits
        return "a very long number"
    return text if len(text) <= 60 else f"{text[:40]}...{text[-12:]}"


def optional(module: str, extra: str, purpose: str) -> Any:
    """A library that only some users install, or the error that says how to."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}, from the {extra} extra. Run: pip install {package}"
        ) from None
