"""What every subject of a hunt offers."""

import os
import signal
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from typing import Literal, NamedTuple

from exactqueue.claims.native import Native
from exactqueue.files.numbers import Written
from exactqueue.oracle.claims import claim_of
from exactqueue.oracle.vectors import Tree, tree

POLL_SECONDS = 0.05


class Reply(NamedTuple):
    """What the subject did. `text` is its value as it showed it, or what went wrong."""

    kind: Literal["value", "exception", "crash", "hang", "declined", "wrong shape"]
    text: str
    claim: Written | str = ""
    several: Tree = None
    """Lists and dicts of replies, if it gave several values."""
    origin: str = ""
    """What tells one exception or crash from another."""


def reply_of(value: object) -> Reply:
    found = tree(value, _single)
    return found if isinstance(found, Reply) else Reply("value", "several values", "", found)


def _single(value: object) -> Reply:
    claim = claim_of(value)
    return Reply("value", claim if isinstance(claim, str) else str(value), claim)


class Subject(ABC):
    timeout: float
    restarts = 0
    not_taken: tuple[str, ...] = ()
    """Those that it was allowed to do without, and does."""

    @abstractmethod
    def ask(self, arguments: Mapping[str, Native]) -> Reply: ...

    @abstractmethod
    def test_lines(self, arguments: Mapping[str, Native]) -> tuple[list[str], list[str], str]:
        """For a regression test: its imports, its first statements, and the expression for the value."""

    def close(self) -> None:  # noqa: B027
        """Stop whatever is still running."""

    def _hang(self) -> Reply:
        return Reply("hang", f"no answer within {self.timeout:g} s")


def end_group(leader: int) -> None:
    """End a child of ours that leads its own session, with whatever it started."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)
