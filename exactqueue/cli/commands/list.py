"""`exactqueue list`"""

import json
from typing import Annotated

import typer

from exactqueue import descriptions
from exactqueue.catalogue import entries, find


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[MODEL or QUANTITY]", help="Such as mm1, or mm1.transient.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the declarations as JSON.")] = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference page.")] = False,
) -> None:
    """Show what exists: every quantity, one model's, or one quantity's parameters and an example."""
    is_quantity = name is not None and "." in name
    chosen = [find(name)] if is_quantity else entries(name)
    if as_json:
        print(json.dumps([descriptions.as_record(entry) for entry in chosen], indent=1))
    elif markdown:
        print(descriptions.as_markdown(chosen), end="")
    elif is_quantity:
        print(descriptions.in_full(chosen[0]))
    else:
        print(descriptions.in_brief(chosen, with_parameters=name is not None))
