"""Write the package's type stub from the declarations: python tests/write_stub.py"""

import inspect
import re
import sys
from pathlib import Path
from textwrap import fill, indent

if __name__ == "__main__":  # this tree's package, and not one that is installed
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import exactqueue as eq
from exactqueue import catalogue
from exactqueue.declare import signatures

STUB = Path(__file__).resolve().parent.parent / "exactqueue" / "__init__.pyi"
HEAD = """\
# Written by tests/write_stub.py from the declarations of the models. Do not edit.
# mypy: disable-error-code="override, misc"
# ruff: noqa: I001, RUF022
# fmt: off
from collections.abc import Iterable, Mapping
from typing import Any, SupportsFloat, TypeAlias

from exactqueue import discretization as discretization, laws as laws, paths as paths
from exactqueue import strategies as strategies
"""
OWN_METHODS = "method: one that help() names for this model; None takes the fastest"
ALIASES = """
__version__: str
Number: TypeAlias = str | SupportsFloat
Numbers: TypeAlias = Number | Iterable[Number]
"""


def wrapped(parts, first, rest):
    """Lines that break only between the parts."""
    text = " ".join(part.replace(" ", "\0") for part in parts)
    options = {"break_long_words": False, "break_on_hyphens": False}
    return fill(text, 110, initial_indent=first, subsequent_indent=rest, **options).replace("\0", " ")


def method(name, signature, doc):
    inner, _, result = str(signature).rpartition(")")
    parts = [f"{part}," for part in f"def {name}(self, {inner[1:]}".removesuffix(", ").split(", ")]
    parts[-1] = f"{parts[-1][:-1]}){result}:{'' if doc else ' ...'}"
    return wrapped(parts, " " * 4, " " * 8) + (f"\n{quoted(doc, 8)}" if doc else "")


def quoted(doc, depth):
    return indent(f'"""{doc}\n"""', " " * depth)


def methods_by_owners(models):
    """For each set of models, the methods that just those have alike. The example is that of the first."""
    texts, owners = {}, {}
    for model in models:
        for declared in model.quantities().values():
            signature, doc = signatures.of_quantity(declared.parameters), declared.documentation(model)
            key = declared.name, str(signature), doc.partition("digits: ")[0]
            texts.setdefault(key, (signature, doc))
            owners.setdefault(key, {})[model] = declared.methods
    found = {}
    for key, (signature, doc) in texts.items():
        if len(set(owners[key].values())) > 1:
            doc = re.sub(r"method: .*?(?=\n\n)", OWN_METHODS, doc, flags=re.S)
        found.setdefault(tuple(owners[key]), []).append(method(key[0], signature, doc))
    return found


def model_class(model, bases, own):
    name = model.__name__
    head = f"class {name}({', '.join([*bases, f'_{model.name}.{name}'])}):"
    parts = [wrapped(head.split(" "), "", " " * 4), quoted(model.__doc__, 4)]
    parts += [method("__init__", signatures.of_model(model.constructor_parameters()), ""), *own]
    for member in vars(model).values():  # these must give the class of the stub, not its base
        if inspect.isfunction(member) and member.__annotations__.get("return") == name:
            parts.append(f'    def {member.__name__}(self) -> {name}:\n        """{member.__doc__}"""')
    return "\n".join(parts)


def stub():
    models = [catalogue.find_model(name) for name in catalogue.model_names()]
    imports = [f"from exactqueue.models import {model.name} as _{model.name}\n" for model in models]
    others = {name: home for name, home in eq._HOMES.items() if getattr(eq, name) not in models}
    imports += [f"from exactqueue.{home} import {name} as {name}\n" for name, home in others.items()]
    exported = wrapped([f'"{name}",' for name in eq.__all__], " " * 4, " " * 4)
    methods = methods_by_owners(models)
    shared = {owners: f"_Shared{i}" for i, owners in enumerate(o for o in methods if o[1:])}
    classes = ["\n".join([f"class {name}:", *methods[owners]]) for owners, name in shared.items()]
    for model in models:
        bases = [name for owners, name in shared.items() if model in owners]
        classes.append(model_class(model, bases, methods.get((model,), [])))
    return f"{HEAD}{''.join(imports)}\n__all__ = [\n{exported}\n]{ALIASES}\n" + "\n\n".join(classes) + "\n"


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
