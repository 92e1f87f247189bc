"""`exactqueue list`"""

import json
import shutil
import sys
from typing import Annotated

import typer

from exactqueue import catalogue, descriptions


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[MODEL, QUANTITY or WORD]", help="Such as mm1, M/D/c, mm1.transient or 'response time'."
        ),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every quantity, as when the output is no terminal.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the declarations as JSON.")] = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference page.")] = False,
) -> None:
    """Show the models, a model's quantities or a quantity's parameters, or search for a word."""
    width = shutil.get_terminal_size().columns
    if name is None or catalogue.is_model(name):
        chosen = catalogue.entries(name)
        is_bare = name is None and not everything and sys.stdout.isatty()
        text = descriptions.overview(width) if is_bare else descriptions.in_brief(chosen, name is not None)
    elif "." in name:
        chosen = [catalogue.find(name)]
        text = descriptions.in_full(chosen[0])
    else:
        if not any(found := descriptions.search(name)):
            catalogue.find_either(name)  # its error suggests what is near
        chosen = [e for e in catalogue.entries() if e in found.quantities or e.model.name in found.models]
        text = descriptions.as_found(found, width)
    if as_json:
        text = json.dumps([descriptions.as_record(entry) for entry in chosen], indent=1)
    elif markdown:
        text = descriptions.as_markdown(chosen).removesuffix("\n")
    print(text)
