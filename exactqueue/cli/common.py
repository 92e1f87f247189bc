"""Options and behaviour that the commands share."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from exactqueue.declare.parameter import assignments
from exactqueue.numeric.errors import ExactQueueError, LimitError
from exactqueue.numeric.exact import rational, rough
from exactqueue.numeric.limits import limits, progress_listener, time_is_up

if TYPE_CHECKING:
    from rich.progress import Progress

Digits = Annotated[int, typer.Option("--digits", "-d", help="Significant digits.")]
Method = Annotated[
    str | None,
    typer.Option(help="The algorithm; `exactqueue list QUANTITY` names them. Default: the fastest."),
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop after this long, with status 3.")
]
LimitChanges = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="NAME=N",
        help="Change a limit: digits, exponent, states, rows, work (estimated seconds) or memory (bytes).",
    ),
]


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
    with limits(**chosen), _alarm(chosen.get("time")):
        yield


@contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """Interrupt code that has no checkpoint, where the system has alarms."""
    main_thread = threading.current_thread() is threading.main_thread()
    if seconds is None or seconds > 1e8 or not main_thread or not hasattr(signal, "setitimer"):
        yield
        return

    def ring(*_: object) -> None:
        raise time_is_up()

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds + 0.2)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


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
