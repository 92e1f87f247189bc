"""From the syntax tree of a property to its formula, with its types and bounds checked."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

from flint import fmpq

from exactqueue.markov.language.expressions import ROUNDINGS, Expression, combined, typed, variable
from exactqueue.markov.language.symbols import SymbolTable
from exactqueue.markov.language.syntax import Fault, Node, fault
from exactqueue.markov.properties.arithmetic import RELATIONS, Calculation, Comparison, Rounding
from exactqueue.markov.properties.formulas import (
    Conditional,
    Connective,
    Remembered,
    StateFormula,
)
from exactqueue.markov.properties.objectives import Objective
from exactqueue.numeric.errors import quoted, suggestion

_FORMS = {"R": "I=t, C<=t, C, F a or S", "T": "F a", "S": "a set of states, with no F, G, U or X"}
_LTL = "LTL is not supported. Use one X, F, G, U, W or R in an operator, and nest operators for more."


def titled(listed: list[Node], name: str) -> Node | None:
    found = [node for node in listed if node.parts[0] == name]
    if found[1:]:
        raise fault(found[1], f"a second property is named {quoted(name)}. Rename one.")
    return found[0].parts[1] if found else None


def _operands(node: Node) -> Iterator[Node]:
    return (part for part in node.parts if isinstance(part, Node))


def has_path_operator(node: Node) -> bool:
    """Outside the brackets of the operators in it."""
    if node.op in ("operator", "quantifier"):
        return False
    return node.op == "temporal" or any(map(has_path_operator, _operands(node)))


def _negation(node: Node) -> Node:
    return Node("!", (node,), node.place)


class Measure(NamedTuple):
    """An operator as it was written. A set that is not given has all states. `reward` counts from 0."""

    node: Node
    objective: Objective
    allowed: Node | None = None
    goal: Node | None = None
    reward: int | None = None


Measured = TypeVar("Measured", bound=StateFormula)


class Translator(ABC, Generic[Measured]):
    """What does not depend on the kind of chain. Its formulas are asked in states numbered below `size`."""

    def __init__(self, size: int, is_discrete: bool, symbols: SymbolTable, listed: list[Node]) -> None:
        self._size, self._is_discrete, self._symbols, self._listed = size, is_discrete, symbols, listed
        self._read: dict[int, tuple[Node, StateFormula | None]] = {}
        """By the identity of the node, which is kept alive here. None while it is being read."""
        self.notes: set[str] = set()

    @abstractmethod
    def _atom(self, expression: Expression) -> StateFormula: ...

    @abstractmethod
    def _measuring(self, measure: Measure) -> Measured: ...

    @abstractmethod
    def _threshold(self, node: Node, relation: str, operator: Measured, level: fmpq) -> StateFormula: ...

    @abstractmethod
    def _filter(self, node: Node) -> StateFormula: ...

    @abstractmethod
    def _quantifier(self, node: Node) -> StateFormula: ...

    @abstractmethod
    def _reward_names(self) -> list[str]: ...

    def formula(self, node: Node) -> StateFormula:
        if id(node) not in self._read:
            self._read[id(node)] = node, None
            self._read[id(node)] = node, self._formula(node)
        if (found := self._read[id(node)][1]) is None:
            raise fault(node, "this property is defined by itself. Break the cycle.")
        return found

    def _typed(self, node: Node, wanted: str, what: str) -> StateFormula:
        found = self.formula(node)
        typed(node, variable(found.type, ""), wanted, what)
        return found

    def _referred(self, node: Node) -> Node | None:
        """The property that a name in quotes stands for, if no label has that name."""
        is_label = node.op != "quoted" or node.parts[0] in self._symbols.label_names()
        return None if is_label else titled(self._listed, node.parts[0])

    def _is_atomic(self, node: Node) -> bool:
        if node.op in ("operator", "quantifier", "filter", "temporal", "unreadable") or self._referred(node):
            return False
        return all(map(self._is_atomic, _operands(node)))

    def _formula(self, node: Node) -> StateFormula:
        if self._is_atomic(node):
            return self._atom(self._symbols.any_expression(node))
        if node.op in ("unreadable", "temporal"):
            raise Fault(*node.parts) if node.op == "unreadable" else fault(node, _LTL)
        if referred := self._referred(node):
            return Remembered(self.formula(referred), self._size)
        readers = {"operator": self._operator, "quantifier": self._quantifier, "filter": self._filter}
        return readers.get(node.op, self._compound)(node)

    def _compound(self, node: Node) -> StateFormula:
        op, operands = (
            node.parts[0] if node.op == "call" else node.op,
            list(map(self.formula, _operands(node))),
        )
        exactly = combined(node, op, [variable(operand.type, str(i)) for i, operand in enumerate(operands)])
        if op == "?":
            return Conditional(exactly.type, op, operands)
        if operands[0].type == "bool":
            return Connective("bool", op, operands)
        if op in RELATIONS:
            return Comparison(node, op, operands)
        return (
            Rounding("int", node, op, operands)
            if op in ROUNDINGS
            else Calculation(node, op, operands, exactly)
        )

    def _operator(self, node: Node) -> StateFormula:
        letter, structure, threshold, path = node.parts
        if letter == "P":
            measure = self._probability(path)
        elif letter == "S" and not has_path_operator(path):
            measure = Measure(path, Objective("S"), goal=path)
        elif letter == "S" or (expectation := self._expectation(letter, structure, path)) is None:
            raise fault(path, f"this form is not supported, nor is LTL. {letter} takes {_FORMS[letter]}.")
        else:
            measure = expectation
        operator = self._measuring(measure)
        if threshold is None:
            return operator
        level = fmpq(self._symbols.value(threshold[1], "double", "a threshold"))
        if level < 0 or (level > 1 and letter in "PS"):
            raise fault(
                node,
                f"the threshold must be {'between 0 and 1' if letter in 'PS' else 'at least 0'}. Mend it.",
            )
        return Remembered(self._threshold(node, threshold[0], operator, level), self._size)

    def _states(self, node: Node) -> StateFormula:
        return self._typed(node, "bool", "a set of states")

    @staticmethod
    def _unwrapped(path: Node) -> tuple[Node, bool]:
        """Without the negations before it, and whether their number is odd."""
        negated = False
        while path.op == "!":
            (path,), negated = path.parts, not negated
        return path, negated

    def _probability(self, path: Node) -> Measure:
        """Every path formula but X is an until, or the contrary of one."""
        if not has_path_operator(path):
            return Measure(path, Objective("U", until=fmpq(0)), None, path)
        path, negated = self._unwrapped(path)
        if path.op != "temporal" or any(map(has_path_operator, _operands(path))):
            raise fault(path, _LTL)
        letter, bound, left, right = path.parts
        for operand in filter(None, (left, right)):
            self._states(operand)
        if letter == "X":
            if bound is not None:
                raise fault(path, "X takes no bound of time. Use F or U.")
            return Measure(path, Objective("X"), None, _negation(right) if negated else right)
        if letter == "W":  # it fails where neither holds, before the right side ever has
            left, right = _negation(right), _negation(Node("|", (left, right), path.place))
        elif letter in "GR":
            left, right = left and _negation(left), _negation(right)
        objective = Objective("U", negated=negated != (letter in "GRW"))
        if bound is None:
            return Measure(path, objective, left, right)
        since, until = self._span(letter, bound)
        if bound.op == "<" and not self._time(bound.parts[0]):  # no time at all
            until, right = fmpq(0), Node("bool", (False,), path.place)
        return Measure(path, objective._replace(since=since, until=until), left, right)

    def _span(self, letter: str, bound: Node) -> tuple[fmpq, fmpq | None]:
        """In continuous time a strict bound changes a value only at time 0."""
        times, step = list(map(self._time, bound.parts)), int(self._is_discrete)
        if bound.op in ("<", "<="):
            return fmpq(0), times[0] - step if bound.op == "<" else times[0]
        since = times[0] + step if bound.op == ">" else times[0]
        if times[0] > times[-1]:
            raise fault(bound, "the interval is empty. Put its lower end first.")
        if bound.op == ">" and not since and letter in "UWR":
            raise fault(bound, f"{letter}>0 is read in different ways. Write {letter}>=0, or a time above 0.")
        if since and letter == "W":
            raise fault(bound, "W from a time above 0 is read in different ways. Write it with U or R.")
        return since, None if bound.op in (">", ">=") else times[-1]

    def _time(self, node: Node) -> fmpq:
        time = fmpq(self._symbols.value(node, "double", "a time"))
        if time < 0 or (self._is_discrete and time.q != 1):
            wanted = "a whole number of steps" if self._is_discrete else "a time"
            raise fault(node, f"a bound must be {wanted} >= 0. Mend it.")
        return time

    def _expectation(self, letter: str, structure: Node | None, path: Node) -> Measure | None:
        """T has no reward, and counts the time."""
        reward = self._reward(structure, path) if letter == "R" else None
        if path.op == "temporal" and path.parts[:2] == ("F", None) and not has_path_operator(path.parts[3]):
            return Measure(path, Objective("F"), goal=path.parts[3], reward=reward)
        if path.op != "reward_form":
            return None
        form, time = path.parts
        return Measure(path, Objective(form, until=time and self._time(time)), reward=reward)

    def _reward(self, structure: Node | None, path: Node) -> int:
        if not (names := self._reward_names()):
            raise fault(path, "the chain has no rewards. Add them to its file, or give rewards=...")
        if structure is None:
            return 0
        if structure.op == "quoted":
            if (name := structure.parts[0]) not in names:
                advice = suggestion(name, filter(None, names))
                raise fault(path, f"there is no reward structure {quoted(name)}. {advice}")
            return names.index(name)
        number = self._symbols.value(structure, "int", "the number of a reward")
        if not 1 <= number <= len(names):
            raise fault(path, f"the reward structures run from 1 to {len(names)}. Choose one.")
        return int(number) - 1
