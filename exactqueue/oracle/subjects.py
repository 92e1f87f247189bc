"""Someone's implementation, run apart from us so that a hang or a crash is a finding."""

import importlib
import inspect
import multiprocessing
import os
import pickle
import re
import runpy
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any, Literal, NamedTuple

from exactqueue.files.numbers import Written
from exactqueue.numeric.errors import ExactQueueError, InputError, quoted
from exactqueue.numeric.limits import checkpoint
from exactqueue.oracle.claims import claim_of
from exactqueue.tabulation.doubles import Native

_START_SECONDS = 120
_GRACE_SECONDS = 10
_POLL_SECONDS = 0.05
_MOST_OUTPUT_BYTES = 50_000_000
_TAIL_BYTES = 200_000


class Reply(NamedTuple):
    """What the subject did. `text` is its value as it showed it, or what went wrong."""

    kind: Literal["value", "exception", "crash", "hang"]
    text: str
    claim: Written | str = ""


class Subject(ABC):
    timeout: float

    @abstractmethod
    def ask(self, arguments: Mapping[str, Native]) -> Reply: ...

    @abstractmethod
    def test_lines(self, arguments: Mapping[str, Native]) -> tuple[list[str], list[str], str]:
        """For a regression test: its imports, its first statements, and the expression for the value."""

    def close(self) -> None:  # noqa: B027
        """Stop whatever is still running."""

    def _hang(self) -> Reply:
        return Reply("hang", f"no answer within {self.timeout:g} s")


def _end_group(leader: int) -> None:
    """End a child of ours that leads its own session, with whatever it started."""
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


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


def _serve(pipe: Any, other_end: Any, target: str | Callable[..., object], names: Collection[str]) -> None:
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
        with suppress(ValueError):  # some compiled functions have no signature
            inspect.signature(function).bind(**dict.fromkeys(names))
    except TypeError as error:
        pipe.send(f"The function cannot be called with {', '.join(names)}: {error}. Wrap it in one that can.")
        return
    pipe.send(None)
    with suppress(EOFError):
        while True:
            arguments, timeout = pipe.recv()
            _end_self_after(timeout + _GRACE_SECONDS)
            try:
                value = function(**arguments)
                claim = claim_of(value)
                reply = Reply("value", claim if isinstance(claim, str) else str(value), claim)
            except BaseException as error:
                reply = Reply("exception", _described(error))
            _end_self_after(0)
            pipe.send(reply)


class Function(Subject):
    """A Python function, or its name, called in a child process that is started again after a mishap."""

    def __init__(self, target: str | Callable[..., object], names: Collection[str], timeout: float) -> None:
        if not callable(target) and not (isinstance(target, str) and re.fullmatch(r".+:[\w.]+", target)):
            raise InputError(f"The subject must be a function or MODULE:FUNCTION, not {quoted(target)}.")
        self._target, self._names, self.timeout = target, list(names), timeout
        self._child: Any = None
        self._pipe: Any = None
        self._start()

    def _start(self) -> None:
        # Only a fork can take a lambda or a closure along, and only on Linux is it safe.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self._pipe, theirs = context.Pipe()
        child = context.Process(target=_serve, args=(theirs, self._pipe, self._target, self._names))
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
            refusal = self._receive(_START_SECONDS)
        except BaseException:
            self.close()
            raise
        if refusal is not None:
            self.close()
            raise InputError(
                refusal if isinstance(refusal, str) else f"Cannot load {self._target}: {refusal.text}."
            )

    def _receive(self, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        while not self._pipe.poll(_POLL_SECONDS):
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
            return Reply("crash", f"the interpreter ended with status {status}")

    def ask(self, arguments: Mapping[str, Native]) -> Reply:
        if self._child is None:
            self._start()
        with suppress(OSError):  # a dead child shows when we receive
            self._pipe.send((dict(arguments), self.timeout))
        reply: Reply = self._receive(self.timeout)
        return reply

    def close(self) -> None:
        if self._child is not None:
            _end_group(self._child.pid)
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


class Command(Subject):
    """A program, run without a shell, whose last word of output is the value."""

    def __init__(
        self, template: str | Sequence[str], names: Collection[str], varied: Collection[str], timeout: float
    ) -> None:
        try:
            self._words = shlex.split(template) if isinstance(template, str) else list(map(str, template))
        except ValueError as error:
            raise InputError(f"Cannot read the command: {error}. Check its quotes.") from None
        if not self._words:
            raise InputError("The command is empty. Give one such as './erlang {arrival} {servers}'.")
        self.timeout = timeout
        for word in self._words:
            if (lone := re.fullmatch(r"(?:[\w-]+=)?\{(\w+)\}", word)) and lone[1] not in names:
                raise InputError(f"The command has {{{lone[1]}}}, but the parameters are {', '.join(names)}.")
        for name in varied:
            if not any(f"{{{name}}}" in word for word in self._words):
                raise InputError(
                    f"{name} varies, but the command never gets it. Add {{{name}}}, or fix {name}=..."
                )

    def _filled(self, arguments: Mapping[str, Native]) -> list[str]:
        def text(match: re.Match[str]) -> str:
            value = arguments.get(match[1], match[0])
            return ",".join(map(str, value)) if isinstance(value, list) else str(value)

        return [re.sub(r"\{(\w+)\}", text, word) for word in self._words]

    def ask(self, arguments: Mapping[str, Native]) -> Reply:
        # Files rather than pipes: a flood cannot fill our memory, nor a grandchild hold us up.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            try:
                child = subprocess.Popen(
                    self._filled(arguments),
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    start_new_session=True,
                )
            except (OSError, ValueError) as error:
                raise InputError(f"Cannot run {quoted(self._words[0])}: {error}. Check its path.") from None
            try:
                mishap = self._wait(child, (out, err))
            finally:
                _end_group(child.pid)
                child.kill()
                child.wait()
            if mishap:
                return mishap
            if child.returncode != 0:
                last = _tail(err).strip().rpartition("\n")[2]
                return Reply("crash", f"exit status {child.returncode}: {last}".removesuffix(": "))
            word = "".join(_tail(out).split()[-1:])
        try:
            return Reply("value", word or "nothing", claim_of(word))
        except ExactQueueError:
            return Reply("value", word, word)

    def _wait(self, child: "subprocess.Popen[bytes]", files: Sequence[IO[bytes]]) -> Reply | None:
        deadline = time.monotonic() + self.timeout
        while True:
            with suppress(subprocess.TimeoutExpired):
                child.wait(_POLL_SECONDS)
                return None
            checkpoint()
            if time.monotonic() > deadline:
                return self._hang()
            if sum(os.fstat(file.fileno()).st_size for file in files) > _MOST_OUTPUT_BYTES:
                return Reply("hang", f"still printing after {_MOST_OUTPUT_BYTES // 10**6} MB")

    def test_lines(self, arguments: Mapping[str, Native]) -> tuple[list[str], list[str], str]:
        run = f"output = subprocess.check_output(command, text=True, timeout={self.timeout:g})"
        return ["import subprocess"], [f"command = {self._filled(arguments)!r}", run], "output.split()[-1]"


def _tail(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
    return file.read().decode(errors="replace")
