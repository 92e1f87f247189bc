"""Writing a file so that it appears only when complete."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from exactqueue.numeric.errors import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[IO[str]]:
    """A UTF-8 file that replaces `path` if the block succeeds. A device or pipe is written directly."""
    direct = os.path.exists(path) and not os.path.isfile(path)
    target = Path(path if direct else os.path.realpath(path))
    draft = target if direct else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        out = open(draft, "w", encoding="utf-8", newline="\n")  # noqa: SIM115
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Check its folder and permissions."
        ) from None
    try:
        with out:
            yield out
        if not direct:
            draft.replace(target)
    finally:
        if not direct:
            draft.unlink(missing_ok=True)
