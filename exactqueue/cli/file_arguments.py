"""The words of a command that judges files."""

import os
import re
from difflib import get_close_matches
from pathlib import Path

from exactqueue import catalogue
from exactqueue.declare.parameter import assignments
from exactqueue.numeric.errors import InputError
from exactqueue.oracle.checking.files import matching, tables_in
from exactqueue.oracle.wording import printable


def sorted_out(words: list[str]) -> tuple[list[str], str | None, dict[str, str]]:
    """The files, the quantity and the parameters, in whatever order they came."""
    paths, quantities, given = [], [], []
    for word in words:
        if word == "-" or os.path.exists(word) or ("=" not in word and matching(word) != [word]):
            paths.append(word)
        elif re.match(r"\w*=", word):
            given.append(word)
        elif _means_a_quantity(word):
            quantities.append(catalogue.find_either(word).name)
        else:
            raise InputError(f"There is no file {printable(word)}. Check its name and folder.")
    if len(quantities) > 1:
        raise InputError(f"Both {' and '.join(quantities)} are named. Keep one, or add a column quantity.")
    return tables_in(paths), next(iter(quantities), None), assignments(given)


def _means_a_quantity(word: str) -> bool:
    if catalogue.is_notation(word):
        return True
    if re.search(r"[/\\]|\.(csv|tsv|txt|dat|out|json|jsonl|xlsx|gz|md|tex|html|ipynb|log)$", word, re.I):
        return False
    names = [entry.name for entry in catalogue.entries()]
    return word.partition(".")[0] in catalogue.model_names() or bool(get_close_matches(word.lower(), names))


def protect(paths: list[str], outputs: list[Path]) -> None:
    taken = {os.path.realpath(path) for path in paths}
    for output in outputs:
        if os.path.realpath(output) in taken or output.suffix.lower() in (".csv", ".tsv", ".jsonl", ".xlsx"):
            raise InputError(f"The report would overwrite data in {output}. Give it a name of its own.")
        taken.add(os.path.realpath(output))
