"""Compiling the kernel. The package's build runs this file by itself, so it imports nothing of ours."""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from platform import machine

SOURCES = [Path(__file__).with_name(name) for name in ("steps.c", "avx512.c")]
LIBRARY = Path(__file__).with_name("steps.bin")
# The user's CFLAGS are ignored: -ffast-math and its kin would silently spoil the exact sums.
_FLAGS = ("-std=c11", "-O3", "-ffp-contract=off", "-fno-fast-math", "-fPIC", "-shared")
_MOST_SECONDS = 120


def compiler_words(command: str, is_windows: bool) -> list[str]:
    """On Windows a backslash is part of a path, and escapes nothing."""
    return shlex.split(command.replace("\\", "\\\\") if is_windows else command)


def platform_tag(platform: str) -> str:
    """The wheel's tag for `sysconfig.get_platform()`.

    From macOS 11 on, installers know only the minor version 0. The compiler builds for one processor, even
    under a universal Python.
    """
    if found := re.fullmatch(r"macosx-(\d+)(?:\.(\d+))?[.\d]*-(.+)", platform):
        major, minor, processor = int(found[1]), found[2] or 0, found[3]
        if processor not in ("arm64", "x86_64"):
            processor = machine()
        major = max(major, 11) if processor == "arm64" else major
        platform = f"macosx-{major}.{minor if major < 11 else 0}-{processor}"
    return re.sub(r"[-. ]", "_", platform)


def compile_kernel(target: Path = LIBRARY, more_flags: Sequence[str] = ()) -> str | None:
    """Build the library with $CC or cc. Gives the reason if that fails, and then leaves no file."""
    target.unlink(missing_ok=True)
    try:
        command = [*compiler_words(os.environ.get("CC") or "cc", os.name == "nt"), *_FLAGS, *more_flags]
        done = subprocess.run(
            [*command, *map(str, SOURCES), "-o", str(target), "-lm"],
            capture_output=True,
            errors="replace",
            timeout=_MOST_SECONDS,
        )
    except (OSError, ValueError, subprocess.TimeoutExpired) as error:
        reason = str(error)
    else:
        if done.returncode == 0 and target.exists():
            return None
        reason = done.stderr.strip() or "the compiler failed"
    target.unlink(missing_ok=True)
    return reason


if __name__ == "__main__":
    raise SystemExit(compile_kernel())
