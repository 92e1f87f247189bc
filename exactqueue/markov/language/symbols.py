"""What the names of a model or a file of properties stand for."""

from collections.abc import Iterable, Mapping
from typing import Any

from flint import fmpq

from exactqueue.markov.language.expressions import Expression, compiled, fixed, typed, variable
from exactqueue.markov.language.parser import shallow
from exactqueue.markov.language.syntax import Fault, Node, fault
from exactqueue.numeric.errors import quoted, suggestion
from exactqueue.numeric.exact import exact_text

Given = Mapping[str, fmpq | bool]
"""The values that a user gives to constants."""
Renaming = tuple[tuple[str, str], ...]


class SymbolTable:
    """Declarations may come in any order, so each is compiled when it is first used."""

    def __init__(
        self, declarations: Iterable[Node], given: Given, outer: "SymbolTable | None" = None
    ) -> None:
        self._given, self._outer = given, outer
        self.declared: dict[str, Node] = {}
        self.variables: dict[str, str] = {}
        """The type of each."""
        self.labels: dict[str, Node] = {}
        self.known_labels: Iterable[str] = ()
        """Those that come with the states, and have no definition."""
        self.doubt: str | None = None
        """Why the variables could not be read."""
        self._done: dict[tuple[str, Renaming], Expression | None] = {}
        for node in declarations:
            if node.op in ("constant", "formula"):
                self._claim(node, node.parts[0])
                self.declared[node.parts[0]] = node
                if node.parts[0] in given and node.parts[-1] is not None:
                    raise fault(node, f"{node.parts[0]} has its value here. Take it out of constants.")
            elif node.op == "label":
                if node.parts[0] in (*self.label_names(), "init", "deadlock"):
                    raise fault(node, f"there already is a label {quoted(node.parts[0])}. Rename one.")
                self.labels[node.parts[0]] = node

    def __contains__(self, name: str) -> bool:
        return (
            name in self.declared
            or name in self.variables
            or (self._outer is not None and name in self._outer)
        )

    def names(self) -> list[str]:
        return [*self.declared, *self.variables, *(self._outer.names() if self._outer else ())]

    def label_names(self) -> list[str]:
        return [*self.labels, *self.known_labels, *(self._outer.label_names() if self._outer else ())]

    def add_variable(self, node: Node, name: str, kind: str) -> None:
        self._claim(node, name)
        self.variables[name] = kind

    def _claim(self, node: Node, name: str) -> None:
        if name in self:
            raise fault(node, f"the name {name} is declared twice. Rename one.")

    def expression(self, node: Node, wanted: str, what: str, renaming: Renaming = ()) -> Expression:
        with shallow(node.place):
            return typed(node, self._compiled(node, renaming), wanted, what)

    def any_expression(self, node: Node) -> Expression:
        """Of whichever type it has."""
        with shallow(node.place):
            return self._compiled(node, ())

    def value(self, node: Node, wanted: str, what: str, renaming: Renaming = ()) -> Any:
        """Of an expression that must be the same in every state."""
        found = self.expression(node, wanted, what, renaming)
        if found.reads:
            raise fault(
                node, f"{what} must be constant, but it depends on {min(found.reads)}. Use constants."
            )
        return found.run({})

    def _compiled(self, node: Node, renaming: Renaming) -> Expression:
        return compiled(node, lambda named: self._named(named, renaming), dict(renaming))

    def _named(self, node: Node, renaming: Renaming) -> Expression:
        """A renaming reaches into formulas, which PRISM writes out first."""
        (name,) = node.parts
        if node.op == "quoted":
            return self._label(node, name)
        if (renamed := dict(renaming).get(name, name)) != name:
            return self._named(node._replace(parts=(renamed,)), ())
        if name in self.variables:
            return variable(self.variables[name], name)
        if (declared := self.declared.get(name)) is not None:
            return self._once(declared, name, renaming if declared.op == "formula" else ())
        if self._outer is not None and name in self._outer:
            return self._outer._named(node, ())
        if self._outer is not None and name in self._given:
            value = self._given[name]
            return self._from_user(
                node, name, "bool" if type(value) is bool else "int" if value.q == 1 else "double"
            )
        if self._outer is not None and self._outer.doubt:
            raise Fault(self._outer.doubt)
        advice = (
            f'For the label write "{name}".' if name in self.label_names() else suggestion(name, self.names())
        )
        raise fault(node, f"{name} is not a variable, a constant or a formula. {advice}")

    def _label(self, node: Node, name: str) -> Expression:
        if name in self.labels:
            return self._once(self.labels[name], f'"{name}"', ())
        if name in self.known_labels:
            return variable("bool", f'"{name}"')
        if self._outer is not None and name in self._outer.label_names():
            return self._outer._label(node, name)
        raise fault(node, f"there is no label {quoted(name)}. {suggestion(name, self.label_names())}")

    def _once(self, node: Node, name: str, renaming: Renaming) -> Expression:
        if (key := (name, renaming)) not in self._done:
            self._done[key] = None
            try:
                self._done[key] = self._defined(node, name, renaming)
            except BaseException:
                del self._done[key]
                raise
        if (found := self._done[key]) is None:
            raise fault(node, f"{name} is defined by itself. Break the cycle.")
        return found

    def _defined(self, node: Node, name: str, renaming: Renaming) -> Expression:
        body = node.parts[-1]
        if node.op == "formula":
            return self._compiled(body, renaming)
        if node.op == "label":
            return self.expression(body, "bool", f"the label {name}")
        kind = node.parts[1]
        if body is not None:
            return fixed(kind, self.value(body, kind, f"the constant {name}"))
        if name not in self._given:
            raise fault(node, f"the constant {name} has no value. Add constants={name}=...")
        return self._from_user(node, name, kind)

    def _from_user(self, node: Node, name: str, kind: str) -> Expression:
        value = self._given[name]
        if isinstance(value, bool) != (kind == "bool") or (kind == "int" and fmpq(value).q != 1):
            shown = str(value).lower() if isinstance(value, bool) else exact_text(value)[:60]
            raise fault(
                node, f"the constant {name} is of type {kind}, so it cannot be {shown}. Give another."
            )
        return fixed(kind, int(fmpq(value).p) if kind == "int" else value)
