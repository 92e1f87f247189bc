"""The question of a PRISM property that is one operator, with or without a threshold."""

from dataclasses import replace

import numpy as np
from flint import fmpq

from exactqueue.catalogue.certificates.statement import DEADLINE, NoCertificate, Statement
from exactqueue.markov.annotations import ones_on
from exactqueue.markov.formats.texts import Script
from exactqueue.markov.properties.filters import Filter
from exactqueue.markov.properties.formulas import AtomicFormula, Remembered, StateFormula
from exactqueue.markov.properties.operators import Operator, Threshold
from exactqueue.models._markov.description import INITIAL, Named
from exactqueue.models._markov.stored.model import StoredChain


def of_property(model: StoredChain, property: str, properties: Script | None, start: Named) -> Statement:
    formula, markovian = _unwrapped(model._contents.asked(property, properties).formula), model.markovian
    starts = None
    if isinstance(formula, Filter) and isinstance(formula._chosen, AtomicFormula):
        chosen = np.flatnonzero(formula._chosen.marks & formula._present).tolist()
        is_plain = formula._name in ("state", "min", "max", "sum", "forall", "exists") and len(chosen) == 1
        if is_plain or formula._name in ("first", "avg"):
            starts = chosen[:1] if formula._name == "first" else chosen
            formula = _unwrapped(formula._formula)
    threshold = None
    if isinstance(formula, Threshold):
        threshold = formula._op, formula._level
        formula = formula._operator
    if not isinstance(formula, Operator):
        raise NoCertificate(
            "it is not one operator P, S, R or T from one start, or its average by a filter. "
            "Ask for each operator apart."
        )
    if starts is None:
        if start == INITIAL and len((markovian.labels or {}).get("init", ())) > 1:
            raise NoCertificate("it speaks of several initial states. Choose one with start=...")
        starts = [markovian.place(start).origin.level]
    return replace(_of_operator(formula, starts), threshold=threshold)


def _unwrapped(formula: StateFormula) -> StateFormula:
    return _unwrapped(formula._formula) if isinstance(formula, Remembered) else formula


def _of_operator(operator: Operator, starts: list[int]) -> Statement:
    objective, allowed, goal = operator.objective, operator._allowed, operator._goal
    if objective.is_timed or objective.form == "X":
        raise NoCertificate(DEADLINE)
    if not (isinstance(allowed, AtomicFormula) and isinstance(goal, AtomicFormula)):
        raise NoCertificate(
            "its states are chosen by a nested operator, which the checker would have to trust. "
            "Name them by an expression or a label."
        )
    if objective.form == "U":
        question, tables = "miss" if objective.negated else "reach", {"goal": goal.marks}
        tables["avoid"] = ~allowed.marks & ~goal.marks
    elif objective.form == "S":
        question, tables = (
            "average",
            {"reward": objective.earnings if objective.reward else ones_on(goal.marks)},
        )
    elif objective.form == "F":
        question, tables = "until", {"reward": objective.earnings, "goal": goal.marks}
    else:
        question, tables = "total", {"reward": objective.earnings, "goal": np.zeros_like(goal.marks)}
    start = dict.fromkeys(starts, fmpq(1, len(starts)))
    return Statement(operator.system.chain, operator.system.is_discrete, start, question, tables)
