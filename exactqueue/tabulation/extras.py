"""Libraries that only some users install."""

import importlib
from typing import Any

from exactqueue.numeric.errors import InputError


def optional(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}, from the {extra} extra. Run: pip install {package}"
        ) from None
