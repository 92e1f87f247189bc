"""Behaviour that the commands share."""

import re
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from exactqueue.cli.interrupts import alarm
from exactqueue.declare.parameter import FILES, assignments
from exactqueue.files.sources import record_input
from exactqueue.numeric.errors import ExactQueueError, LimitError
from exactqueue.numeric.exact import rational, rough
from exactqueue.numeric.limits import limits, progress_listener

if TYPE_CHECKING:
    from rich.progress import Progress


def exit_status(error: ExactQueueError) -> int:
    return 3 if isinstance(error, LimitError) else 2


@contextmanager
def limited(changes: list[str] | None, time_limit: float | None) -> Iterator[None]:
    """Apply --limit and --time-limit."""
    chosen = {
        name: rough(rational(text, f"--limit {name}")) for name, text in assignments(changes or []).items()
    }
    if time_limit is not None:
        chosen["time"] = time_limit
    with limits(**chosen), alarm(chosen.get("time")):
        yield


def record_inputs(paths: Iterable[str | None], params: Mapping[str, str]) -> None:
    """Protect the files that a command names, even those that it will never get to open."""
    vectors = (text[1:] for text in params.values() if text.startswith("@"))
    samples = (path.strip() for text in params.values() for path in re.findall(r"\(\s*@([^,)]+)", text))
    for path in filter(None, [*paths, *map(params.get, FILES), *vectors, *samples]):
        record_input(path)


def progress_bar() -> "Progress":
    """A bar with the time left, on standard error, and only on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    return Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=False, disable=not sys.stderr.isatty()
    )


@contextmanager
def kernel_progress(label: str) -> Iterator[None]:
    """Show the progress of a single computation, once it has run for a second."""
    began = time.monotonic()
    bars: list[Progress] = []
    with ExitStack() as stack:

        def listen(fraction: float) -> None:
            if not bars and time.monotonic() - began > 1:
                bars.append(stack.enter_context(progress_bar()))
                bars[0].add_task(label, total=1)
            for bar in bars:
                bar.update(bar.task_ids[0], completed=fraction)

        if sys.stderr.isatty():
            stack.enter_context(progress_listener(listen))
        yield
