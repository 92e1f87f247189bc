"""Models and files of properties in the PRISM language, before they are parsed."""

import os
import re
from dataclasses import dataclass

from exactqueue.files.sources import display_name
from exactqueue.files.text import read_lines
from exactqueue.numeric.limits import require

_LANGUAGE = (".prism", ".sm", ".pm", ".nm")


@dataclass(frozen=True)
class Script:
    """It holds the `content`, so a result does not depend on its file any more. Text typed in has no path."""

    content: str
    path: str | None

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Script":
        lines, length = list[str](), 0
        for number, line in read_lines(path := os.fsdecode(path)):
            length += len(line) + number - len(lines)
            require("line", length, f"Characters read so far in {display_name(path)}")
            lines += [*[""] * (number - 1 - len(lines)), line]
        return cls("\n".join(lines), path)

    @property
    def text(self) -> str:
        return self.content if self.path is None else self.path

    def name(self, otherwise: str) -> str:
        return otherwise if self.path is None else display_name(self.path)

    def plain(self) -> dict[str, str | None]:
        return {"content": self.content, "path": self.path}


def suffix_of(path: str) -> str:
    """That of the file within, if it is packed."""
    return os.path.splitext(re.sub(r"(\.tar)?(\.t?[gx]z)?$", "", path, count=1))[1].lower()


def script_in(given: object) -> Script | None:
    """A model that its text or its file's name shows to be one. It needs none of the other readers."""
    if isinstance(given, str) and "endmodule" in given and not os.path.exists(given):
        return Script(given, None)
    if isinstance(given, str | os.PathLike) and suffix_of(os.fsdecode(given)) in _LANGUAGE:
        return Script.read(given)
    return given if isinstance(given, Script) else None
