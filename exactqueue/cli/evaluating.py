"""The work of `exactqueue eval`, which scripts call in loops.

So its plain form does not wait for Typer to load.
"""

import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from exactqueue import catalogue
from exactqueue.cli.common import kernel_progress, limited
from exactqueue.declare.model import IN_SECONDS
from exactqueue.declare.parameter import assignments, reject_unknown
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import ExactQueueError, InputError
from exactqueue.numeric.precision import DEFAULT_DIGITS, fewer_digits


def answer_if_plain(arguments: Sequence[str]) -> bool:
    """Answer `QUANTITY NAME=VALUE... [--digits N]`. Anything else is for Typer."""
    words, digits = list(arguments), DEFAULT_DIGITS
    if len(words) > 2 and words[-2] in ("-d", "--digits") and words[-1].isdecimal() and len(words[-1]) < 10:
        words, digits = words[:-2], int(words[-1])
    if not words or any(word.startswith("-") for word in words):
        return False
    answer(words[0], words[1:], digits)
    return True


def answer(
    quantity: str,
    parameters: list[str] | None,
    digits: int,
    method: str | None = None,
    as_json: bool = False,
    time_limit: float | None = None,
    limit: list[str] | None = None,
    certificate: Path | None = None,
) -> None:
    subject = catalogue.find_either(quantity)
    params = subject.renamed(assignments(parameters or []))
    with limited(limit, time_limit), kernel_progress(quantity):
        if isinstance(subject, catalogue.MeasuresOf):
            if certificate is not None:
                raise InputError(
                    f"A certificate proves one value. Name a quantity, such as {subject.entries[0].name}."
                )
            catalogue.reject_method(quantity, method)
            reject_unknown(subject.parameters, params, quantity)
            if parts := catalogue.measures_of_parts(quantity, params, digits):
                values, notes = [value for _, row in parts for value in row.values()], []
                lines = _in_rows(parts, [entry.quantity.name for entry in subject.entries])
            else:
                found = catalogue.measures(quantity, digits=digits, **params)
                values, notes = list(found.values()), _reasons(found.left_out)
                lines = _listed(found)
            notes += [
                f"{value.quantity}: {fewer_digits(value.digits)}" for value in values if value.digits < digits
            ]
            if any(IN_SECONDS in value.notes for value in values):
                notes.append(IN_SECONDS)
        else:
            (value,) = catalogue.Evaluator().outcomes([(quantity, params)], digits, method)
            if isinstance(value, ExactQueueError):
                raise value
            if certificate is not None:
                value.write_certificate(certificate)
            values, notes, lines = [value], list(value.notes), [str(value)]
    print("\n".join(map(json.dumps, map(_record, values)) if as_json else lines))
    if any(value.faithful for value in values):
        notes.append("the value is too near a rounding tie to decide; the last digit may be off by one.")
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def _listed(found: catalogue.Measures) -> list[str]:
    symbols = {
        name: symbol if len(symbol := catalogue.HEADINGS.get(name, name)) < 4 else "" for name in found
    }
    return [f"{name:{max(map(len, found))}}  {symbols[name]:3}  {value}" for name, value in found.items()]


def _in_rows(parts: Sequence[tuple[dict[str, str], dict[str, Certified]]], order: Sequence[str]) -> list[str]:
    names = [name for name in order if any(name in row for _, row in parts)]
    rows = [[*parts[0][0], *(catalogue.HEADINGS.get(name, name) for name in names)]]
    rows += [[*place.values(), *(str(row.get(name, "n/a")) for name in names)] for place, row in parts]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _reasons(left_out: dict[str, str]) -> list[str]:
    left_out = {name: re.sub(rf"^\S+\.{name} ", "This ", reason) for name, reason in left_out.items()}
    return [
        f"no {', '.join(name for name in left_out if left_out[name] == reason)}. {reason}"
        for reason in dict.fromkeys(left_out.values())
    ]


def _record(value: Certified) -> dict[str, object]:
    lower, upper = value.decimal_bounds(value.digits + 5)
    return {
        "quantity": value.quantity,
        "params": value.params,
        "value": str(value),
        "digits": value.digits,
        "exact": None if value.exact is None else str(value.bounds()[0]),
        "lower": lower,
        "upper": upper,
        "method": value.method,
        "faithful": value.faithful,
        "notes": value.notes,
    }
