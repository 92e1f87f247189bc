"""What is unclear in a file, with the words of a command that would probably settle it."""

import os
import re
import shlex
from collections.abc import Sequence

from exactqueue.numeric.errors import InputError


class Unclear(InputError):
    """`problem` is the message without the advice, which suits only a command that reads files."""

    problem: str = ""
    answer: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    """The inputs that would settle it."""
    column: str = ""
    """The column that needs them."""
    is_of_simulation = False
    """Whether it only asks if a value is an estimate, which a tolerance settles."""


def unclear(problem: str, advice: str = "", *answer: str) -> Unclear:
    error = Unclear(f"{problem} {advice}".strip())
    error.problem, error.answer = problem, answer
    return error


def renaming(theirs: str, ours: str = "") -> tuple[str, str]:
    return "--column", f"{theirs}={ours}"


def option(theirs: str, ours: str = "") -> str:
    """For a message."""
    return (
        typed(renaming(theirs[:200], ours))
        if re.search("['\"]", theirs)
        else f"--column '{theirs[:200]}={ours}'"
    )


def typed(words: Sequence[str]) -> str:
    """As this system's shell takes them. Double quotes serve in both of Windows' shells."""
    if os.name != "nt":
        return shlex.join(words)
    return " ".join(
        w if re.fullmatch(r"[\w=./:\\+-]+", w) else '"' + w.replace('"', '""') + '"' for w in words
    )
