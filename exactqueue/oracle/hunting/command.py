"""A program as a subject."""

import math
import os
import re
import shlex
import subprocess
import tempfile
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any

from exactqueue.claims.native import Native, native_text
from exactqueue.claims.native_laws import NativeLaw, NativeLaws
from exactqueue.numeric.errors import ExactQueueError, InputError, quoted
from exactqueue.numeric.limits import checkpoint
from exactqueue.oracle.claims import claim_of
from exactqueue.oracle.hunting.subject import POLL_SECONDS, Reply, Subject, end_group

_MOST_OUTPUT_BYTES = 50_000_000
_TAIL_BYTES = 200_000
_PLACE = re.compile(r"\{(\w+)(?:\.(\w+))?\}")
_WORDS = r"[^\s,;\[\]()]+"
_OF_A_LAW = ("name", "mean", "variance", "scv")


def split_command(text: str, windows: bool = os.name == "nt") -> list[str]:
    """Words as a shell splits them, but a backslash stays unless it protects a space or another mark.

    On Windows, where it parts folders, it always stays.
    """
    if "\0" in text:
        raise ValueError("it holds a NUL character")
    hidden = re.sub(r"\\" if windows else r"(\\[^\w.{])|\\", lambda m: m[0] if m.lastindex else "\0", text)
    return [word.replace("\0", "\\") for word in shlex.split(hidden)]


class Command(Subject):
    """A program, run without a shell, whose last word of output is the value.

    Over grids of the `shape`, its last words are the values. If they `may_be_sets`, it must print no more.
    """

    def __init__(
        self,
        template: str | Sequence[str],
        names: Collection[str],
        varied: Collection[str],
        timeout: float,
        shape: Sequence[int] = (),
        may_be_sets: bool = False,
    ) -> None:
        try:
            self._words = split_command(template) if isinstance(template, str) else list(map(str, template))
        except ValueError as error:
            raise InputError(f"Cannot read the command: {error}. Check its quotes.") from None
        if not self._words:
            raise InputError("The command is empty. Give one such as './erlang {arrival} {servers}'.")
        self.timeout, self._shape, self._may_be_sets = timeout, shape, may_be_sets
        self._gives_vectors = False
        for word in self._words:
            if (lone := re.fullmatch(r"(?:[\w-]+=)?\{(\w+)(?:\.\w+)?\}", word)) and lone[1] not in names:
                raise InputError(f"The command has {{{lone[1]}}}, but the parameters are {', '.join(names)}.")
        for name in varied:
            if not any(found[1] == name for word in self._words for found in _PLACE.finditer(word)):
                raise InputError(
                    f"{name} varies, but the command never gets it. Add {{{name}}}, or fix {name}=..."
                )

    def _filled(self, arguments: Mapping[str, Native]) -> list[str]:
        def text(match: re.Match[str]) -> str:
            if match[1] not in arguments:
                return match[0]
            value = arguments[match[1]]
            return native_text(_member(value, match[2]) if match[2] else value)

        return [_PLACE.sub(text, word) for word in self._words]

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
                end_group(child.pid)
                child.kill()
                child.wait()
            if mishap:
                return mishap
            if child.returncode != 0:
                last = _tail(err).strip().rpartition("\n")[2]
                return Reply(
                    "crash",
                    f"exit status {child.returncode}: {last}".removesuffix(": "),
                    origin=str(child.returncode),
                )
            printed = _tail(out)
        words, count = re.findall(_WORDS, printed), math.prod(self._shape)
        if not self._shape or (self._may_be_sets and len(words) != count):
            return _value("".join(printed.split()[-1:]))
        self._gives_vectors = True
        found: list[Any] = list(map(_value, words[-count:]))
        for length in self._shape[:0:-1]:
            found = [found[first : first + length] for first in range(0, len(found), length)]
        return Reply("value", "several values", "", found)

    def _wait(self, child: "subprocess.Popen[bytes]", files: Sequence[IO[bytes]]) -> Reply | None:
        deadline = time.monotonic() + self.timeout
        while True:
            with suppress(subprocess.TimeoutExpired):
                child.wait(POLL_SECONDS)
                return None
            checkpoint()
            if time.monotonic() > deadline:
                return self._hang()
            if sum(os.fstat(file.fileno()).st_size for file in files) > _MOST_OUTPUT_BYTES:
                return Reply("hang", f"still printing after {_MOST_OUTPUT_BYTES // 10**6} MB")

    def test_lines(self, arguments: Mapping[str, Native]) -> tuple[list[str], list[str], str]:
        run = f"output = subprocess.check_output(command, text=True, timeout={self.timeout:g})"
        statements = [f"command = {self._filled(arguments)!r}", run]
        if not self._gives_vectors:
            return ["import subprocess"], statements, "output.split()[-1]"
        value = f're.findall(r"{_WORDS}", output)[-{math.prod(self._shape)}:]'
        if len(self._shape) > 1:
            return (
                ["import numpy", "import re", "import subprocess"],
                statements,
                f"numpy.reshape({value}, {list(self._shape)})",
            )
        return ["import re", "import subprocess"], statements, value


def _value(word: str) -> Reply:
    try:
        return Reply("value", word or "nothing", claim_of(word))
    except ExactQueueError:
        return Reply("value", word, word)


def _member(law: Native, name: str) -> Any:
    if isinstance(law, NativeLaws):
        return [_member(each, name) for each in law]
    if not isinstance(law, NativeLaw) or name not in (*_OF_A_LAW, *law.parameters):
        raise InputError(
            f"{quoted(law)} has no {name}. A law has {', '.join(_OF_A_LAW)} and its own parameters."
        )
    return getattr(law, name)


def _tail(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
    return file.read().decode(errors="replace")
