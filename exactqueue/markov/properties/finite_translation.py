"""The formulas of a chain whose states are all known."""

from flint import fmpq

from exactqueue.markov.annotations import Reward, zeros
from exactqueue.markov.language.expressions import Expression, fixed
from exactqueue.markov.language.states import System
from exactqueue.markov.language.symbols import SymbolTable
from exactqueue.markov.language.syntax import Node, fault
from exactqueue.markov.properties.filters import TAKES, Filter
from exactqueue.markov.properties.formulas import AtomicFormula, Remembered, StateFormula
from exactqueue.markov.properties.operators import Operator, Quantifier, Threshold
from exactqueue.markov.properties.timed import Timed
from exactqueue.markov.properties.translation import Measure, Translator, has_path_operator
from exactqueue.numeric.errors import InputError, suggestion


class FiniteTranslator(Translator[Operator]):
    def __init__(self, system: System, timed: Timed, symbols: SymbolTable, listed: list[Node]) -> None:
        super().__init__(system.chain.size, system.is_discrete, symbols, listed)
        self._system, self._timed = system, timed

    def _atom(self, expression: Expression) -> AtomicFormula:
        return AtomicFormula(self._system, expression)

    def _measuring(self, measure: Measure) -> Operator:
        _, objective, allowed, goal, reward = measure
        if reward is not None:
            objective = objective._replace(reward=self._system.rewards[reward][1]())
        elif objective.form == "F":
            objective = objective._replace(reward=Reward("", zeros(self._size) + 1, zeros(self._size)))
        sets = (self._states(node) if node else self._atom(fixed("bool", True)) for node in (allowed, goal))
        return Operator(self._system, self._timed, objective, *sets)

    def _threshold(self, node: Node, relation: str, operator: Operator, level: fmpq) -> StateFormula:
        return Threshold(node, relation, operator, level, self._atom(fixed("double", level)))

    def _reward_names(self) -> list[str]:
        if doubt := self._system.faults.get("rewards"):
            raise InputError(doubt)
        return [name for name, _ in self._system.rewards]

    def _filter(self, node: Node) -> StateFormula:
        name, inner, states = node.parts
        if name not in TAKES:
            raise fault(node, f"there is no filter {name}. {suggestion(name, TAKES)}")
        wanted, chosen = TAKES[name], self._typed(states, "bool", "the states of a filter")
        formula = (
            self._typed(inner, wanted, f"what the filter {name} takes") if wanted else self.formula(inner)
        )
        if name.startswith("print"):
            self.notes.add(
                f"the filter {name} lists nothing, and the value is that of start. Use a table over start."
            )
            return formula
        return Filter(node, formula, chosen, ~self._system.chain.marked(self._system.absent))

    def _quantifier(self, node: Node) -> StateFormula:
        letter, path = node.parts
        if not has_path_operator(path):
            return self._states(path)
        operator = self._measuring(self._probability(path))
        if self._unwrapped(path)[0].parts[1] is not None:
            raise fault(node, f"{letter} takes no bound of time. Ask whether P>0, or P>=1.")
        return Remembered(Quantifier(letter, operator), self._size)
