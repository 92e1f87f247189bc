"""A model's declarations, checked: its variables, commands and rewards, with every copy of a module made."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from exactqueue.markov.language.expressions import Expression, fixed
from exactqueue.markov.language.intervals import EVERYTHING, Box, Interval, narrowed
from exactqueue.markov.language.symbols import Given, Renaming, SymbolTable
from exactqueue.markov.language.syntax import Fault, Node, fault
from exactqueue.numeric.errors import quoted, suggestion
from exactqueue.numeric.limits import checkpoint, require

_WIDEST = 2**62
PRISM_BITS = 32


class Variable(NamedTuple):
    """A bool runs over 0 and 1. A global one has no module. One that `is_free` has no range of its own."""

    name: str
    span: range
    first: int
    module: str
    is_free: bool

    @property
    def size(self) -> int:
        return self.span.stop - self.span.start


class Update(NamedTuple):
    weight: Expression
    assignments: tuple[tuple[Variable, Expression, Node], ...]


class GuardedCommand(NamedTuple):
    module: str
    action: str
    guard: Expression
    updates: tuple[Update, ...]
    node: Node

    @property
    def reads(self) -> frozenset[str]:
        """With the variables that it writes."""
        written = (value.reads | {to.name} for u in self.updates for to, value, _ in u.assignments)
        return self.guard.reads.union(*(update.weight.reads for update in self.updates), *written)


class RewardItem(NamedTuple):
    """`action` is None for a reward of states. `value` is 0 where its guard is false."""

    action: str | None
    value: Expression
    node: Node


class _Module(NamedTuple):
    name: str
    members: tuple[Node, ...]
    renaming: Renaming


def kind_of(declarations: Sequence[Node], source: str) -> str:
    kinds = [node for node in declarations if node.op == "kind"]
    if len(kinds) > 1:
        raise fault(kinds[1], "the model's type is given twice. Keep one.")
    if not kinds:
        raise Fault(
            f"{source} has no type, so it is a decision process, which is not supported. "
            "Begin with ctmc or dtmc."
        )
    return str(kinds[0].parts[0])


def by_module(rule: Sequence[GuardedCommand]) -> list[list[GuardedCommand]]:
    """A move of a rule takes one command from each of these lists."""
    return [[c for c in rule if c.module == module] for module in dict.fromkeys(c.module for c in rule)]


class Program:
    """A variable with no range gets `bits` bits. A rule is the commands of one action, or one with none."""

    def __init__(
        self, declarations: Sequence[Node], source: str, given: Given, bits: int = PRISM_BITS
    ) -> None:
        self._free_span = range(-(2 ** (bits - 1)), 2 ** (bits - 1))
        self.source, self.is_discrete = source, kind_of(declarations, source) == "dtmc"
        self.symbols = symbols = SymbolTable(declarations, given)
        symbols.known_labels = ("init", "deadlock")
        modules = list(self._modules(declarations))
        everywhere = _Module("", tuple(declarations), ())
        declared = [(m, node) for m in (everywhere, *modules) for node in m.members if node.op == "variable"]
        for module, node in declared:
            name = dict(module.renaming).get(node.parts[0], node.parts[0])
            symbols.add_variable(node, name, "bool" if node.parts[1] == "bool" else "int")
        self.variables = {(found := self._variable(*pair)).name: found for pair in declared}
        self.commands = [
            self._command(m, node) for m in modules for node in m.members if node.op == "command"
        ]
        rules: dict[object, list[GuardedCommand]] = {}
        for command in self.commands:
            rules.setdefault(command.action or id(command), []).append(command)
        self.rules = list(rules.values())
        self.actions = list(dict.fromkeys(["", *(command.action for command in self.commands)]))
        self.rewards: list[tuple[str, list[RewardItem]]] = []
        for name, items in (node.parts for node in declarations if node.op == "rewards"):
            if name and name in dict(self.rewards):
                raise Fault(f"{source} has two reward structures named {quoted(name)}. Rename one.")
            self.rewards.append((name, list(map(self._reward, items))))
        self._initial = [node for node in declarations if node.op == "initial"]
        for node in self._initial:
            if self._initial[1:] or any(variable.parts[2] for _, variable in declared):
                raise fault(node, "the initial states are given twice. Keep this block, or the others.")

    def _modules(self, declarations: Sequence[Node]) -> Iterator[_Module]:
        written = {node.parts[0]: node.parts[1] for node in declarations if node.op == "module"}
        names: set[str] = set()
        for node in declarations:
            if node.op not in ("module", "renamed"):
                continue
            name, base, renaming = node.parts if node.op == "renamed" else (node.parts[0], node.parts[0], ())
            if name in names:
                raise fault(node, f"there are two modules named {name}. Rename one.")
            names.add(name)
            if base not in written:
                raise fault(node, f"no module {base} is written out. {suggestion(base, written)}")
            olds = [old for old, _ in renaming]
            for old in olds:
                if olds.count(old) > 1:
                    raise fault(node, f"{old} is renamed twice. Keep one.")
                if old in self.symbols.declared and self.symbols.declared[old].op == "formula":
                    raise fault(node, f"renaming the formula {old} is not supported. Rename its variables.")
            yield _Module(name, written[base], renaming)
        if not names:
            raise Fault(f"{self.source} has no module. Add one.")

    def _variable(self, module: _Module, node: Node) -> Variable:
        (name, ends, first), renaming = node.parts, module.renaming
        name = dict(renaming).get(name, name)
        if ends == "double":
            raise fault(node, f"{name} is a double, and real variables are not supported. Give it a range.")
        span = range(2) if ends == "bool" else self._free_span
        if isinstance(ends, tuple):
            low, high = (
                self.symbols.value(end, "int", f"an end of the range of {name}", renaming) for end in ends
            )
            if not -_WIDEST < low <= high < _WIDEST:
                raise fault(node, f"the range of {name} is empty, or passes 2^62. Mend it.")
            span = range(low, high + 1)
        value = 0 if ends == "int" else span.start
        if first is not None:
            value = int(
                self.symbols.value(first, self.symbols.variables[name], f"the start of {name}", renaming)
            )
        if value not in span:
            raise fault(node, f"{name} starts outside its range {span.start}..{span[-1]}. Mend its init.")
        return Variable(name, span, value, module.name, ends == "int")

    def _command(self, module: _Module, node: Node) -> GuardedCommand:
        (action, guard, updates), renaming = node.parts, module.renaming
        action, weighed = (
            dict(renaming).get(action, action),
            "a probability" if self.is_discrete else "a rate",
        )
        made = []
        for weight, assignments in updates:
            changes = tuple(self._assignment(module, action, assignment) for assignment in assignments)
            if len({change[0] for change in changes}) < len(changes):
                raise fault(assignments[0], "an update sets one variable twice. Keep one.")
            factor = (
                self.symbols.expression(weight, "double", weighed, renaming) if weight else fixed("int", 1)
            )
            made.append(Update(factor, changes))
        test = self.symbols.expression(guard, "bool", "a guard", renaming)
        return GuardedCommand(module.name, action, test, tuple(made), node)

    def _assignment(self, module: _Module, action: str, node: Node) -> tuple[Variable, Expression, Node]:
        name = dict(module.renaming).get(node.parts[0], node.parts[0])
        if (found := self.variables.get(name)) is None:
            raise fault(node, f"{name} is not a variable. {suggestion(name, self.variables)}")
        if found.module not in ("", module.name):
            raise fault(
                node, f"{module.name} cannot set {name}, which belongs to {found.module}. Make it global."
            )
        if action and not found.module:
            raise fault(node, f"a command with an action cannot set the global {name}. Put it in a module.")
        kind = self.symbols.variables[name]
        return found, self.symbols.expression(node.parts[1], kind, f"the new {name}", module.renaming), node

    def _reward(self, node: Node) -> RewardItem:
        action, guard, value = node.parts
        if action is not None and action not in self.actions:
            raise fault(node, f"no command has the action {action}. {suggestion(action, self.actions[1:])}")
        self.symbols.expression(guard, "bool", "the guard of a reward")
        self.symbols.expression(value, "double", "a reward")
        whole = Node("?", (guard, value, Node("int", (0,), node.place)), node.place)
        return RewardItem(action, self.symbols.expression(whole, "double", "a reward"), node)

    def declared_box(self) -> Box:
        return {
            name: EVERYTHING if variable.is_free else Interval(variable.span.start, variable.span[-1])
            for name, variable in self.variables.items()
        }

    def initial_states(self) -> Iterator[dict[str, int]]:
        if not self._initial:
            yield {name: variable.first for name, variable in self.variables.items()}
            return
        (test,) = (node := self._initial[0]).parts
        parts = [
            self.symbols.expression(p, "bool", "init") for p in (test.parts if test.op == "&" else [test])
        ]
        spans, box = [], self.declared_box()
        for part in parts:
            box = narrowed(part, box) or box
        for name, variable in self.variables.items():
            low, high = max(box[name].low, variable.span.start), min(box[name].high, variable.span[-1])
            require("states", int(high - low) + 1, f"{node.place}: values of {name} to try for init")
            own = [part.run for part in parts if part.reads == {name}]
            spans.append([n for n in range(int(low), int(high) + 1) if all(run({name: n}) for run in own)])
        require("states", prod(map(len, spans)), f"{node.place}: states to try for init")
        is_found = False
        for values in product(*spans):
            checkpoint()
            state = dict(zip(self.variables, values, strict=True))
            if all(part.run(state) for part in parts):
                is_found = True
                yield state
        if not is_found:
            raise fault(node, "no state satisfies init. Mend it.")
