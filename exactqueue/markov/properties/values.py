"""The value of a property from its start, or from several initial states."""

from flint import arb, ctx, fmpq

from exactqueue.markov.language.parser import shallow
from exactqueue.markov.properties.arithmetic import Extended
from exactqueue.markov.properties.filters import common_value
from exactqueue.markov.properties.formulas import TRUE, UNDECIDED, Evaluation, StateFormula, in_fractions
from exactqueue.markov.properties.operators import Operator
from exactqueue.markov.sparse import Array
from exactqueue.numeric.errors import LimitError
from exactqueue.numeric.precision import Answer

_MOST_BITS_FOR_A_ZERO = 2048


def answer(formula: StateFormula, starts: Array) -> Answer:
    """As in PRISM, a truth must hold in every start. A number must be the same in all."""
    evaluation = Evaluation()
    with shallow("The property"):
        value = _value(formula, starts, evaluation)
        may_cancel = not isinstance(formula, Operator) and isinstance(value, arb) and value.contains(0)
        if may_cancel and ctx.prec > _MOST_BITS_FOR_A_ZERO:
            exact: list[Extended] = []
            in_fractions(lambda again: exact.append(_value(formula, starts, again)), evaluation)
            if not exact or isinstance(value := exact[0], arb):
                raise LimitError(
                    "No enclosure separates this value, or a divisor in it, from 0. Ask for its terms apart."
                )
    return Answer(
        value, ", ".join(sorted(evaluation.methods - {"structure"} or evaluation.methods)) or "exact"
    )


def _value(formula: StateFormula, starts: Array, evaluation: Evaluation) -> Extended:
    if formula.type == "bool":
        truth = formula.at(starts, evaluation).min()
        value: Extended | None = None if truth == UNDECIDED else fmpq(int(truth == TRUE))
    elif len(starts) == 1:
        (value,) = formula.at(starts, evaluation)
    else:
        what = f"start stands for {len(starts)} initial states, among which the value"
        value = common_value(formula, starts, evaluation, what, '"init"')
    if value is None:
        raise LimitError(evaluation.doubts[-1])
    return value
