"""The reference tables that come with the package."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from exactqueue.numeric.errors import InputError, quoted, suggestion

__all__ = ["directory", "manifest", "names", "rows"]


def directory() -> Path:
    """The folder of the tables, their specs and the manifest."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "_tables"
    return installed if installed.is_dir() else package.parent / "tables"


def names() -> list[str]:
    """The names of the tables."""
    return sorted(path.stem for path in directory().glob("*.toml"))


def manifest() -> dict[str, Any]:
    """For each table its rows, SHA-256, methods, confirmations and library versions."""
    return dict(json.loads((directory() / "manifest.json").read_text(encoding="utf-8")))


def rows(name: str) -> Iterator[dict[str, Any]]:
    """The rows of a table, each with `quantity`, `params`, `value` and `regime`. Numbers are text."""
    if name not in names():
        raise InputError(f"There is no shipped table {quoted(name)}. {suggestion(str(name), names())}")
    return _rows(directory() / f"{name}.csv")


def _rows(path: Path) -> Iterator[dict[str, Any]]:
    with path.open(encoding="utf-8", newline="") as file:
        for cells in csv.DictReader(file):
            quantity, value, regime = map(cells.pop, ("quantity", "value", "regime"))
            params = {name: text for name, text in cells.items() if text}
            yield {"quantity": quantity, "params": params, "value": value, "regime": regime}
