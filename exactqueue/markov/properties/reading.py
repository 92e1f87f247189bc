"""From a property's text, or its name in a file, to a formula."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from exactqueue.markov.language.parser import shallow
from exactqueue.markov.language.property_parser import parse_formula, parse_properties
from exactqueue.markov.language.symbols import Given, SymbolTable
from exactqueue.markov.language.syntax import Node
from exactqueue.markov.properties.formulas import StateFormula
from exactqueue.markov.properties.translation import Translator, titled
from exactqueue.numeric.errors import InputError, quoted, suggestion

_NAME = re.compile(r'"([^"]*)"|([\w.]+)')


class Property(NamedTuple):
    formula: StateFormula
    notes: tuple[str, ...]


_declarations = lru_cache(64)(parse_properties)


def read_property(
    make: Callable[[SymbolTable, list[Node]], Translator[Any]],
    model: SymbolTable,
    text: str,
    file: tuple[str, str] | None,
    given: Given,
) -> Property:
    """`make` gives the chain's translator. `file` is the text and the name of a file of properties."""
    declarations = _declarations(*file) if file else ()
    listed = [node for node in declarations if node.op == "property"]
    symbols = SymbolTable(declarations, given, model)
    word = _NAME.fullmatch(text)
    name = text if word is None else word[word.lastindex or 0]
    if (node := titled(listed, name) or _numbered(listed, name)) is None:
        is_known = name in ("true", "false") or name in symbols or name in symbols.label_names()
        if word and not is_known and file:
            names = [node.parts[0] or str(i) for i, node in enumerate(listed, 1)]
            raise InputError(f"{file[1]} has no property {quoted(name)}. {suggestion(name, names)}")
        if word and not is_known:
            raise InputError(
                f"{quoted(text)} is no property. Write one, such as 'P=? [F<=1 n>2]', or add properties=FILE."
            )
        if (node := parse_formula(text, "The property")) is None:
            raise InputError("Give one property. Put several in a file, and name it by properties=FILE.")
    translator = make(symbols, listed)
    with shallow(node.place):
        return Property(translator.formula(node), tuple(translator.notes))


def _numbered(listed: list[Node], name: str) -> Node | None:
    """They count from 1."""
    for number, node in enumerate(listed, 1):
        if str(number) == name:
            if not node.parts[2]:
                error = next(other.parts[1] for other in listed if other.parts[1].op == "unreadable").parts[0]
                raise InputError(f"{error} Until then the later properties have no sure numbers, only names.")
            return Node(*node.parts[1])
    return None
