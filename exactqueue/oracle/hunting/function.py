"""A Python function as a subject."""

import importlib
import inspect
import multiprocessing
import os
import pickle
import re
import runpy
import signal
import sys
import time
import traceback
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

from exactqueue.claims.native import Native
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import checkpoint
from exactqueue.oracle.hunting.subject import POLL_SECONDS, Reply, Subject, end_group, reply_of

_START_SECONDS = 120
_GRACE_SECONDS = 10


def _load(target: str | Callable[..., object]) -> Callable[..., object]:
    if not isinstance(target, str):
        return target
    module, _, name = target.rpartition(":")
    sys.path.insert(0, os.getcwd())
    first, *rest = name.split(".")
    if module.endswith(".py"):
        sys.path.insert(0, os.path.dirname(os.path.abspath(module)))
        members = runpy.run_path(module, run_name="subject")
        if first not in members:
            raise AttributeError(f"{module} does not define {first}")
        found = members[first]
    else:
        found = getattr(importlib.import_module(module), first)
    for attribute in rest:
        found = getattr(found, attribute)
    if not callable(found):
        raise TypeError(f"{name} is not a function")
    return found  # type: ignore[no-any-return]


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _end_self_after(seconds: float) -> None:
    """So that a hung child does not outlive a parent that was killed. 0 calls it off."""
    if hasattr(signal, "alarm"):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(min(seconds, 1e8)))


def _raised(error: BaseException) -> Reply:
    if isinstance(error, NotImplementedError):
        return Reply("declined", _described(error))
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return Reply(
        "exception", _described(error), origin=f"{type(error).__name__} {frame.filename} {frame.lineno}"
    )


def _not_taken(
    function: Callable[..., object], names: Collection[str], dispensable: Collection[str]
) -> tuple[str, ...]:
    """Raises TypeError if the function cannot be called with the rest."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # some compiled functions have none
        return ()
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    found = tuple(name for name in dispensable if name not in signature.parameters and not takes_any)
    signature.bind(**{name: None for name in names if name not in found})
    return found


def _serve(
    pipe: Any,
    other_end: Any,
    target: str | Callable[..., object],
    names: Collection[str],
    dispensable: Collection[str],
) -> None:
    other_end.close()  # so that we see the end of the pipe if the parent dies
    if hasattr(os, "setsid"):
        os.setsid()
    # The subject's chatter would be mixed into our report.
    sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for descriptor in (1, 2):
        os.dup2(sys.stdout.fileno(), descriptor)
    try:
        function = _load(target)
    except BaseException as error:
        pipe.send(f"Cannot load {target}: {_described(error)}. Give MODULE:FUNCTION or FILE.py:FUNCTION.")
        return
    try:
        not_taken = _not_taken(function, names, dispensable)
    except TypeError as error:
        pipe.send(f"The function cannot be called with {', '.join(names)}: {error}. Wrap it in one that can.")
        return
    pipe.send(list(not_taken))
    with suppress(EOFError):
        while True:
            arguments, timeout = pipe.recv()
            _end_self_after(timeout + _GRACE_SECONDS)
            try:
                reply = reply_of(function(**arguments))
            except BaseException as error:
                reply = _raised(error)
            _end_self_after(0)
            pipe.send(reply)


class Function(Subject):
    """A Python function, or its name, called in a child process that is started again after a mishap."""

    def __init__(
        self,
        target: str | Callable[..., object],
        names: Collection[str],
        dispensable: Collection[str],
        timeout: float,
    ) -> None:
        if not callable(target) and not (isinstance(target, str) and re.fullmatch(r".+:[\w.]+", target)):
            raise InputError(f"The subject must be a function or MODULE:FUNCTION, not {quoted(target)}.")
        self._target, self._names, self.timeout = target, list(names), timeout
        self._dispensable = list(dispensable)
        self._child: Any = None
        self._pipe: Any = None
        self._start()

    def _start(self) -> None:
        # Only a fork can take a lambda or a closure along, and only on Linux is it safe.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self._pipe, theirs = context.Pipe()
        child = context.Process(
            target=_serve, args=(theirs, self._pipe, self._target, self._names, self._dispensable)
        )
        try:
            child.start()
        except (pickle.PicklingError, AttributeError) as error:
            raise InputError(
                f"Cannot send the function to a child process: {error}. Define it in a module."
            ) from None
        finally:
            theirs.close()
        self._child = child
        try:
            answer = self._receive(_START_SECONDS)
        except BaseException:
            self.close()
            raise
        if isinstance(answer, list):
            self.not_taken = tuple(answer)
        else:
            self.close()
            raise InputError(
                answer if isinstance(answer, str) else f"Cannot load {self._target}: {answer.text}."
            )

    def _receive(self, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        while not self._pipe.poll(POLL_SECONDS):
            checkpoint()
            if time.monotonic() > deadline:
                self.close()
                return self._hang()
        try:
            return self._pipe.recv()
        except (EOFError, OSError):
            self._child.join(1)
            status = self._child.exitcode
            self.close()
            return Reply("crash", f"the interpreter ended with status {status}", origin=str(status))

    def ask(self, arguments: Mapping[str, Native]) -> Reply:
        if self._child is None:
            self.restarts += 1
            self._start()
        with suppress(OSError):  # a dead child shows when we receive
            self._pipe.send((dict(arguments), self.timeout))
        reply: Reply = self._receive(self.timeout)
        return reply

    def close(self) -> None:
        if self._child is not None:
            end_group(self._child.pid)
            self._child.kill()
            self._child.join()
            self._pipe.close()
            self._child = None

    def test_lines(self, arguments: Mapping[str, Native]) -> tuple[list[str], list[str], str]:
        if isinstance(self._target, str):
            module, _, name = self._target.rpartition(":")
        else:
            module, name = (getattr(self._target, key, "<") or "<" for key in ("__module__", "__qualname__"))
        first = name.partition(".")[0]
        if module.endswith(".py"):
            return ["import runpy"], [f"{first} = runpy.run_path({module!r})[{first!r}]"], f"{name}(**params)"
        if "<" in module + name or module == "__main__":
            name = "subject" if "<" in name else name
            return [f"# Import your function here, as {name}."], [], f"{name}(**params)"
        return [f"from {module} import {first}"], [], f"{name}(**params)"
