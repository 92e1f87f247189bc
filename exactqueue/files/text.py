"""Bytes to text: compression, encodings and line ends, from a file, a pipe or standard input."""

import codecs
import gzip
import io
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from exactqueue.numeric.errors import InputError, quoted

STANDARD_INPUT = "-"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_AS_WINDOWS = "exactqueue.cp1252"


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read as Windows-1252. Digits are the same in every code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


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


@contextmanager
def open_bytes(path: str | Path) -> Iterator[IO[bytes]]:
    """A stream that can be read again. Pipes, standard input (`-`) and gzip go through a temporary file."""
    with ExitStack() as stack:

        def spooled(source: IO[bytes] | gzip.GzipFile) -> IO[bytes]:
            copy = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(source, copy)
            return copy

        if "\0" in str(path):
            raise InputError(f"{quoted(path)} is not the name of a file.")
        with reading(display_name(path)):
            if path == STANDARD_INPUT:
                stream = spooled(getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode()))
            else:
                stream = stack.enter_context(open(path, "rb"))
                stream = stream if stream.seekable() else spooled(stream)
            if first_bytes(stream, 2) == b"\x1f\x8b":
                stream = spooled(gzip.GzipFile(fileobj=stream, mode="rb"))
        yield stream


def first_bytes(stream: IO[bytes], count: int) -> bytes:
    stream.seek(0)
    head = stream.read(count)
    stream.seek(0)
    return head


def _detect(head: bytes, name: str, given: str | None) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if given is not None:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise InputError(f"There is no encoding {quoted(given)}. Try utf-8, cp1252 or cp1253.") from None
        return given
    if b"\0" not in head:
        return "utf-8"
    # Digits and separators in UTF-16 have a zero byte, always on the same side.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    raise InputError(f"{name} holds NUL characters, so it is not a text file. Save it as CSV, JSON or xlsx.")


@contextmanager
def decoded(stream: IO[bytes], name: str, encoding: str | None = None) -> Iterator[IO[str]]:
    """The stream as text from its start, with `\\n` for every line end. The stream stays open."""
    with reading(name):
        chosen = _detect(first_bytes(stream, 4096), name, encoding)
        errors = _AS_WINDOWS if chosen == "utf-8" else "strict"
        text = io.TextIOWrapper(stream, chosen, errors, newline=None)
        try:
            yield text
        finally:
            if not stream.closed:
                text.detach()


def numbered_lines(stream: IO[bytes], name: str, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Each line with its number, without its end, a byte-order mark or the end-of-file mark of DOS."""
    with decoded(stream, name, encoding) as text:
        for number, line in enumerate(text, 1):
            yield number, line.lstrip("\ufeff").rstrip("\n\x1a")


def read_lines(path: str | Path, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """The numbered lines of a file, streamed."""
    with open_bytes(path) as stream:
        yield from numbered_lines(stream, display_name(path), encoding)


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """The whole file as text, with `\\n` for every line end."""
    with open_bytes(path) as stream, decoded(stream, display_name(path), encoding) as text:
        return text.read().lstrip("\ufeff").rstrip("\x1a")
