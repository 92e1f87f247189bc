"""The catalogue in words: for the terminal, as JSON, and as the manual's reference page."""

import re
import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from textwrap import fill, shorten
from typing import NamedTuple

from exactqueue.catalogue import Entry, entries, find_model, model_names
from exactqueue.declare.model import Model
from exactqueue.declare.parameter import Parameter
from exactqueue.declare.synonyms import sign_of
from exactqueue.declare.vocabulary import TERMS, in_model, meanings


def _by_model(entries: Iterable[Entry]) -> Iterator[tuple[type[Model], list[Entry]]]:
    return ((model, list(own)) for model, own in groupby(entries, lambda entry: entry.model))


def _summary(model: type[Model]) -> str:
    return " ".join((model.__doc__ or "").partition("\n\n")[0].split())


def _signature(parameters: Iterable[Parameter]) -> str:
    def word(parameter: Parameter) -> str:
        default = "" if parameter.default is None else f"={parameter.default}"
        return parameter.name if parameter.required else f"[{parameter.name}{default}]"

    return " ".join(map(word, parameters))


def _explained(parameters: Sequence[Parameter]) -> list[str]:
    width = max((len(_signature([p])) for p in parameters), default=0)
    return [f"  {_signature([p]):{width}}  {p.meaning}: {p.kind.describe()}" for p in parameters]


def _own(parameters: Iterable[Parameter]) -> list[Parameter]:
    return [p for p in parameters if not p.stands_for]


def _stand_ins(parameters: Iterable[Parameter]) -> list[str]:
    names = [p.name for p in parameters if p.stands_for]
    return [f"  These may stand in for some of them: {', '.join(names)}"] if names else []


def example_command(entry: Entry) -> str:
    return shlex.join(["exactqueue", "eval", entry.name, *(f"{k}={v}" for k, v in entry.example.items())])


def in_full(entry: Entry) -> str:
    lines = [
        f"{entry.name}: {entry.quantity.meaning}",
        "",
        "Parameters:",
        *_explained(entry.listed),
        *_stand_ins(entry.parameters),
    ]
    return "\n".join(
        [*lines, "", f"Methods: {', '.join(entry.quantity.methods)}", f"Example: {example_command(entry)}"]
    )


def in_brief(entries: Sequence[Entry], with_parameters: bool) -> str:
    lines, width = [], max(len(entry.name) for entry in entries)
    for model, own in _by_model(entries):
        form = own[0].form
        lines.append(f"{form.name}{f' ({model.name})' * (form.name != model.name)}: {_summary(model)}")
        if with_parameters:
            lines += [*_explained(_own(form.parameters)), *_stand_ins(form.parameters), ""]
        for entry in own:
            lines.append(f"  {entry.name:{width}}  {entry.quantity.meaning}")
            if with_parameters and entry.quantity.parameters:
                lines.append(f"  {'':{width}}    with {_signature(_own(entry.quantity.parameters))}")
        lines.append("")
    lines.append(
        f"Example: {example_command(entries[0]) if with_parameters else 'exactqueue list mm1.transient'}"
    )
    return "\n".join(lines)


def overview(width: int) -> str:
    """A line for each model."""
    signs = {name: sign_of(name) for name in model_names()}
    first, second = max(map(len, signs)), max(len(sign.notation) for sign in signs.values())
    lines = []
    for name, sign in signs.items():
        head, title = f"{name:{first}}  {sign.notation:{second}}  ", sign.title or _summary(find_model(name))
        lines.append(head + shorten(title, max(width - len(head), 20), placeholder="..."))
    return "\n".join(
        [*lines, "", "More: exactqueue list MODEL, list QUANTITY, list WORD (a search), or list --all."]
    )


class Matches(NamedTuple):
    """What a search found. A parameter that several models have is shown as one of them has it."""

    models: list[str]
    quantities: list[Entry]
    parameters: dict[str, Parameter]


def search(words: str) -> Matches:
    """By synonyms, and by the beginnings of words in names and meanings. Synonyms come first."""
    wanted = re.findall(r"[^\W_]+", words.lower())
    pattern = re.compile(r"(?<![^\W_])" + r"[\W_]+".join(map(re.escape, wanted)), re.I)

    def mentions(*texts: str) -> bool:
        return len("".join(wanted)) > 2 and any(map(pattern.search, texts))

    def is_synonym(name: str, model: str) -> bool:
        phrases = TERMS[name].phrases if name in TERMS else ""
        return any(name in (each, in_model(each, model)) for each in meant) or mentions(phrases)

    meant, everything = {words, *meanings(words)}, entries()
    models = [m for m in model_names() if mentions(m, _summary(find_model(m)), *sign_of(m))]
    quantities = [entry for entry in everything if is_synonym(entry.quantity.name, entry.model.name)]
    quantities += [
        e for e in everything if mentions(e.quantity.name, e.quantity.meaning) and e not in quantities
    ]
    parameters: dict[str, Parameter] = {}
    for entry in (*entries("mmc"), *everything):
        for p in entry.parameters:
            if p.name not in parameters and (is_synonym(p.name, "") or mentions(p.name)):
                parameters[p.name] = p
    return Matches(models, quantities, parameters)


def as_found(matches: Matches, width: int) -> str:
    lines = [f"model {name}: {_summary(find_model(name))}" for name in matches.models]
    by_name: dict[str, list[Entry]] = {}
    for entry in matches.quantities:
        by_name.setdefault(entry.quantity.name, []).append(entry)
    for name, own in by_name.items():
        meaning = Counter(entry.quantity.meaning for entry in own).most_common(1)[0][0]
        lines += [f"quantity {name}: {meaning}", f"    in {', '.join(entry.model.name for entry in own)}"]
    lines += [f"parameter {name}: {p.meaning}" for name, p in matches.parameters.items()]
    return "\n".join(fill(line, width, subsequent_indent=" " * 7) for line in lines)


def as_record(entry: Entry) -> dict[str, object]:
    parameters = [
        {
            "name": p.name,
            "meaning": p.meaning,
            "kind": p.kind.describe(),
            "required": p.required,
            "default": p.default,
        }
        for p in entry.listed
    ]
    return {
        "quantity": entry.name,
        "meaning": entry.quantity.meaning,
        "parameters": parameters,
        "stand_ins": [p.name for p in entry.parameters if p.stands_for],
        "methods": entry.quantity.methods,
        "example": entry.example,
    }


def as_markdown(entries: Sequence[Entry]) -> str:
    lines = [
        "# Reference of quantities",
        "",
        "This page is the output of `exactqueue list --markdown`. Parameters in [brackets] are optional.",
        "A quantity takes its model's parameters and its own. `exactqueue list QUANTITY` shows an example.",
    ]
    for model, own in _by_model(entries):
        lines += [
            "",
            f"## {model.name}",
            "",
            f"{_summary(model)} In Python: `exactqueue.{model.__name__}`.",
            "",
        ]
        lines += [_row("quantity", "parameters", "value", "methods"), _row(*4 * ["---"])]
        for entry in own:
            declared, words = entry.quantity, _signature(_own(entry.quantity.parameters))
            if declared.without:
                words += f"; not {', '.join(declared.without)}"
            lines.append(_row(f"`{declared.name}`", words, declared.meaning, ", ".join(declared.methods)))
        lines += ["", _row("parameter", "meaning", "form"), _row(*3 * ["---"])]
        rows = (_row(f"`{p.name}`", p.meaning, p.kind.describe()) for entry in own for p in entry.parameters)
        lines += dict.fromkeys(rows)
    return "\n".join(lines) + "\n"


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|").replace("*", "\\*") for cell in cells) + " |"
