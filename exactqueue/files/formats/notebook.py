"""A Jupyter notebook as its cells and their saved outputs. It is data, and is never run."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import IO, Any

from exactqueue.files.formats.webpage import page_lines
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.limits import checkpoint, require

Lines = Iterable[tuple[int, str]]

_START = re.compile(
    r'\s*\{\s*"(?:cells"\s*:\s*\[\s*(?:\]|\{\s*"(?:attachments|cell_type|id|metadata)")|nbformat")'
)
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_CHUNK, _BYTES_PER_PART = 1 << 20, 200


def is_notebook(start: str) -> bool:
    return _START.match(start) is not None or (start.lstrip()[:1] == "{" and '"cell_type"' in start)


def without_colours(text: str) -> str:
    """Without the codes that colour a terminal's text."""
    return _COLOUR.sub("", text)


def _text(value: Any) -> str:
    return without_colours("".join(map(str, value)) if isinstance(value, list) else str(value))


def _numbered(value: Any) -> Lines:
    return enumerate(re.split(r"\r\n?|\n", _text(value)), 1)


def _loaded(text: IO[str], name: str) -> Any:
    chunks, size = [], 0
    while chunk := text.read(_CHUNK):
        chunks.append(chunk)
        size += 12 * len(chunk) + _BYTES_PER_PART * (chunk.count(",") + chunk.count("["))
        require("memory", size, f"Estimated bytes of memory for the notebook {name}")
    return json.loads("".join(chunks).lstrip("\ufeff"), parse_int=str, parse_float=str)


def sections(text: IO[str], name: str) -> Iterator[tuple[str, Lines]]:
    """Each cell and output, after its place. Of the forms of one output only the richest is read."""
    try:
        for number, cell in enumerate(_loaded(text, name)["cells"], 1):
            checkpoint()
            place, source = f"cell {number}", _numbered(cell.get("source", ""))
            yield place, source if cell["cell_type"] == "markdown" else [(0, "```code"), *source]
            for count, output in enumerate(cell.get("outputs", ()), 1):
                yield f"{place}, output {count}", _output(output, name)
    except (ValueError, RecursionError, KeyError, TypeError, AttributeError) as error:
        if isinstance(error, InputError | UnicodeError):
            raise
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else repr(error)[:100]
        raise InputError(f"{name} is no notebook of format 4: {cause}. Save it again from Jupyter.") from None


def _output(output: Any, name: str) -> Lines:
    data = output.get("data", {})
    if "<table" in (page := _text(data.get("text/html", ""))):
        return page_lines([page], name)
    if output.get("output_type") == "error":
        return _numbered(f"{output.get('ename')}: {output.get('evalue')}")
    if any(kind.startswith("image/") for kind in data):
        return ()
    shown = next((data[kind] for kind in ("text/markdown", "text/latex", "text/plain") if kind in data), "")
    return _numbered(output.get("text", shown))
