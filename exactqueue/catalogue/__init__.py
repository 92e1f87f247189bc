"""Every quantity by name. The command line, tables, checks and the reference all derive from here."""

from exactqueue.catalogue.evaluator import Evaluator, Outcome, Request
from exactqueue.catalogue.kendall import is_notation
from exactqueue.catalogue.measuring import Measures, evaluate, measures, measures_of_parts, reject_method
from exactqueue.catalogue.registry import (
    Entry,
    MeasuresOf,
    entries,
    find,
    find_either,
    find_model,
    is_model,
    meanings,
    model_names,
    own_names,
    taken_by,
)
from exactqueue.declare.vocabulary import HEADINGS

__all__ = [
    "HEADINGS",
    "Entry",
    "Evaluator",
    "Measures",
    "MeasuresOf",
    "Outcome",
    "Request",
    "entries",
    "evaluate",
    "find",
    "find_either",
    "find_model",
    "is_model",
    "is_notation",
    "meanings",
    "measures",
    "measures_of_parts",
    "model_names",
    "own_names",
    "reject_method",
    "taken_by",
]
