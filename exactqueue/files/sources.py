"""The bytes of a file, a pipe or standard input, unpacked within limits, and the record of what was read."""

import io
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO

from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import checkpoint, require

STANDARD_INPUT = "-"

Inputs = dict[tuple[int, int], str]
"""The names of the files that were read, by device and inode."""

_ORDINARY_RATIO = 100
_CHUNK = 1 << 20
_GZIP, _XZ = b"\x1f\x8b", b"\xfd7zXZ\0"
_inputs: ContextVar[Inputs | None] = ContextVar("inputs", default=None)
_held: ContextVar[tuple[str, IO[bytes]] | None] = ContextVar("held", default=None)


@contextmanager
def recording_inputs(inputs: Inputs | None = None) -> Iterator[Inputs]:
    """Inside the block every file that is read joins `inputs`, and none of those can be written."""
    token = _inputs.set(inputs := {} if inputs is None else inputs)
    try:
        yield inputs
    finally:
        _inputs.reset(token)


def record_input(path: str | Path) -> None:
    with suppress(OSError, ValueError):
        status = os.fstat(sys.stdin.fileno()) if path == STANDARD_INPUT else os.stat(path)
        if (inputs := _inputs.get()) is not None and status.st_ino:
            inputs[status.st_dev, status.st_ino] = display_name(path)


def refuse_overwriting(path: str | Path) -> None:
    """Writers ask when they begin, and again just before they replace `path`."""
    if os.path.isfile(path):
        status = os.stat(path)
        if name := (_inputs.get() or {}).get((status.st_dev, status.st_ino)):
            raise InputError(f"The output would overwrite its input {quoted(name)}. Give it another name.")


def display_name(path: str | Path) -> str:
    return "standard input" if path == STANDARD_INPUT else str(path)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn the failures of reading a file into errors that name it."""
    try:
        yield
    except UnicodeError as error:
        raise InputError(f"Cannot decode {name}: {error}. Save it as UTF-8, or name its encoding.") from None
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name}: {cause}. Check the file's name and contents.") from None


def first_bytes(stream: IO[bytes], count: int) -> bytes:
    stream.seek(0)
    head = stream.read(count)
    stream.seek(0)
    return head


def require_expansion(name: str, packed: int, unpacked: int) -> None:
    what = f"Bytes that {name} expands to, beyond {_ORDINARY_RATIO} times its packed size"
    require("expanded", unpacked - _ORDINARY_RATIO * packed, what)


@contextmanager
def open_bytes(path: str | Path) -> Iterator[IO[bytes]]:
    """A stream that can be read again. Pipes, standard input (`-`) and archives are copied to disk."""
    if "\0" in str(path):
        raise InputError(f"{quoted(path)} is not the name of a file.")
    if (held := _held.get()) is not None and held[0] == path:
        yield held[1]
        return
    record_input(path)
    name = display_name(path)
    with ExitStack() as stack:

        def spare() -> IO[bytes]:
            return stack.enter_context(tempfile.TemporaryFile())

        with reading(name):
            if path == STANDARD_INPUT:
                stream = getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())
            else:
                stream = stack.enter_context(open(path, "rb"))
            if path == STANDARD_INPUT or not stream.seekable():
                shutil.copyfileobj(stream, stream := spare())
            if first_bytes(stream, 6).startswith((_GZIP, _XZ)):
                _unpack(name, stream, stream := spare())
            if first_bytes(stream, 263)[257:] in (b"ustar\0", b"ustar "):
                _untar(name, stream, stream := spare())
        yield stream


@contextmanager
def rereadable(path: str) -> Iterator[IO[bytes]]:
    """Inside the block, `open_bytes(path)` gives this stream again: a pipe can be opened only once."""
    with open_bytes(path) as stream:
        token = _held.set((path, stream))
        try:
            yield stream
        finally:
            _held.reset(token)


def _unpack(name: str, packed: IO[bytes], out: IO[bytes]) -> None:
    import gzip
    import lzma

    try:
        with lzma.open(packed) if first_bytes(packed, 6) == _XZ else gzip.open(packed) as source:
            while chunk := source.read(_CHUNK):
                require_expansion(name, packed.tell(), out.tell() + len(chunk))
                checkpoint()
                out.write(chunk)
    except lzma.LZMAError as error:
        raise OSError(error) from None


def _untar(name: str, packed: IO[bytes], out: IO[bytes]) -> None:
    """Storm packs its one file in a tar. Nothing is ever written under a member's own name."""
    import tarfile

    size = packed.seek(0, os.SEEK_END)
    packed.seek(0)
    try:
        with tarfile.open(fileobj=packed, mode="r:") as archive:
            # macOS adds a member ._NAME with each file's attributes.
            members = [m for m in archive if m.isfile() and not os.path.basename(m.name).startswith("._")]
            if len(members) != 1:
                raise InputError(f"{name} is an archive of {len(members)} files. Unpack it, and name one.")
            require_expansion(name, size, members[0].size)
            shutil.copyfileobj(archive.extractfile(members[0]) or io.BytesIO(), out)
    except tarfile.TarError as error:
        raise InputError(
            f"Cannot read {name} as an archive: {error}. Unpack it, and name the file."
        ) from None
