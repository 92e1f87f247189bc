"""A vector from a file of numbers."""

from pathlib import Path

from flint import fmpq

from exactqueue.files.text import read_text
from exactqueue.numeric.exact import rational


def read_vector(path: str | Path) -> list[fmpq]:
    """The numbers of a file, separated by line ends, spaces or commas. `#` starts a comment."""
    return [
        rational(word, f"{path}, line {number}: each entry")
        for number, line in enumerate(read_text(path).splitlines(), 1)
        for word in line.partition("#")[0].replace(",", " ").split()
    ]
