"""The value of a property from its start, or from several initial states."""

from typing import Any

from flint import arb, ctx, fmpq

from exactqueue.markov.language.parser import shallow
from exactqueue.markov.properties.arithmetic import Extended
from exactqueue.markov.properties.filters import common_value
from exactqueue.markov.properties.formulas import TRUE, UNDECIDED, Evaluation, Formula, in_fractions
from exactqueue.markov.properties.operators import Operator
from exactqueue.markov.sparse import Array
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.precision import Answer

_MOST_BITS_FOR_A_ZERO = 2048


def answer(formula: Formula, starts: Array) -> Answer:
    """As in PRISM, a truth must hold in every start. A number must be the same in all."""
    evaluation = Evaluation()
    with shallow("The property"):
        value = _value(formula, starts, evaluation)
        may_cancel = not isinstance(formula, Operator) and isinstance(value, arb) and value.contains(0)
        if may_cancel and ctx.prec > _MOST_BITS_FOR_A_ZERO:
            exact: list[Extended] = []
            in_fractions(lambda effort: exact.append(_value(formula, starts, effort)), evaluation)
            if not exact or isinstance(value := exact[0], arb):
                raise LimitError(
                    "No enclosure separates this value, or a divisor in it, from 0. Ask for its terms apart."
                )
    return Answer(
        value, ", ".join(sorted(evaluation.methods - {"structure"} or evaluation.methods)) or "exact"
    )


def _value(formula: Formula, starts: Array, evaluation: Evaluation) -> Extended:
    values: list[Any] = formula.at(starts, evaluation).tolist()
    if formula.type == "bool":
        if min(values) != UNDECIDED:
            return fmpq(int(min(values) == TRUE))
    elif not any(value is None for value in values):
        what = f"start stands for {len(starts)} initial states, among which the value"
        return values[0] if len(values) == 1 else common_value(values, what, '"init"')
    raise LimitError(evaluation.doubts[-1])
