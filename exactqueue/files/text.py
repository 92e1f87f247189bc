"""Bytes to text."""

from pathlib import Path

from exactqueue.numeric.errors import InputError


def read_text(path: str | Path) -> str:
    """The whole file as text, with `\\n` for every line end."""
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}. Check the file's name and encoding.") from None
