"""Parameters read once, so that the contents of the files that they name travel with the work."""

import os
from functools import lru_cache
from typing import NamedTuple

from exactqueue import catalogue
from exactqueue.claims.row_reader import Case
from exactqueue.declare.parameter import FILES, Parameter
from exactqueue.numeric.errors import ExactQueueError, TimeLimitError


class Setting(NamedTuple):
    """A parameter's value: `text` is what a table shows, and `given` is what the model gets."""

    text: str
    given: object


def setting(parameter: Parameter, value: object, folder: str = "") -> Setting:
    """Read a value once. A file is looked for in `folder`, and its contents travel with the work."""
    kind, name = parameter.kind, parameter.name
    if name not in FILES:
        if isinstance(value, str) and value.startswith("@"):
            value = f"@{os.path.join(folder, value[1:])}"
        elif isinstance(value, str) and "@" in value:  # a sample's times would fill the cell
            from exactqueue.laws.parser import with_files_at

            located = with_files_at(value, lambda path: os.path.join(folder, path))
            return Setting(value.strip(), kind.text(kind.parse(located, name)))
        text = kind.text(kind.parse(value, name))
        return Setting(text, text)
    if isinstance(value, str | os.PathLike) and os.path.exists(path := os.path.join(folder, value)):
        text = os.fspath(value)
        return Setting(f"./{text}" if text[:1] in "=+-@" else text, kind.parse(path, name))  # not a formula
    chain = kind.parse(value, name)
    return Setting(kind.text(chain), chain)


class NamedFiles:
    """Reads the chains and vectors that cases name."""

    def __init__(self) -> None:
        self._loaded = lru_cache(16)(_load)

    def settings(self, case: Case) -> tuple[dict[str, Setting], ExactQueueError | None]:
        """Those of its parameters that name files and could be read, and the case's first error."""
        settings, fault = {}, case.error
        for name, text in case.params.items():
            if names_a_file(name, text):
                loaded = self._loaded(case.quantity, name, text)
                if isinstance(loaded, Setting):
                    settings[name] = loaded
                else:
                    fault = fault or loaded
        return settings, fault


def names_a_file(name: str, text: str) -> bool:
    return name in FILES or "@" in text


def _load(quantity: str, name: str, text: str) -> Setting | ExactQueueError:
    try:
        return setting(next(p for p in catalogue.find(quantity).parameters if p.name == name), text)
    except TimeLimitError:
        raise
    except ExactQueueError as error:
        return error
