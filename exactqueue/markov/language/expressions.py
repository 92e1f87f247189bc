"""Typed expressions, as closures over exact numbers. No text is ever run as code."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from exactqueue.markov.language import functions
from exactqueue.markov.language.syntax import Fault, Node, fault

Values = Mapping[str, Any]
"""The variables of a state, by name. A label's name keeps its quotes."""
Run = Callable[[Values], Any]

_MOST_NODES = 10**6
_WITH_ARTICLE = {"int": "an int", "double": "a double", "bool": "a bool"}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
ROUNDINGS = {"floor": functions.floor, "ceil": functions.ceil, "round": functions.nearest}
_OF_LOGS = {"floor": functions.floor_of_log, "ceil": functions.ceil_of_log}


class Expression(NamedTuple):
    """A double is an exact int or fmpq. `size` counts the nodes, with formulas written out.

    Unless it is fixed or a variable, it is `op` applied to `operands`, and was written at `node`.
    """

    type: str
    run: Run
    reads: frozenset[str] = frozenset()
    size: int = 1
    op: str = ""
    operands: tuple["Expression", ...] = ()
    node: Node = Node("", (), "")


def fixed(kind: str, value: object) -> Expression:
    return Expression(kind, lambda _: value)


def variable(kind: str, name: str) -> Expression:
    return Expression(kind, operator.itemgetter(name), frozenset([name]), op="variable")


def typed(node: Node, found: Expression, wanted: str, what: str) -> Expression:
    """An int serves as a double."""
    if found.type != wanted and (wanted, found.type) != ("double", "int"):
        advice = (
            "Round it with floor or ceil." if (wanted, found.type) == ("int", "double") else "Mend its type."
        )
        raise fault(
            node, f"{what} must be {_WITH_ARTICLE[wanted]}, but it is {_WITH_ARTICLE[found.type]}. {advice}"
        )
    return found


def compiled(node: Node, named: Callable[[Node], Expression], renaming: Mapping[str, str]) -> Expression:
    """`named` gives what a name or a label stands for. `renaming` applies to the functions."""
    op, parts = node.op, node.parts
    if op in _WITH_ARTICLE:
        return fixed(op, parts[0])
    if op in ("name", "quoted"):
        return named(node)
    if op in ("operator", "quantifier", "filter", "temporal"):
        raise fault(node, "an operator or a filter cannot stand here. Use it in a property.")
    if op == "call":
        op, parts = renaming.get(parts[0], parts[0]), parts[1:]
        inner = parts[0].parts[0] if len(parts) == 1 and parts[0].op == "call" else ""
        if op in _OF_LOGS and renaming.get(inner, inner) == "log":
            op, parts = f"{op} of log", parts[0].parts[1:]
    return combined(node, op, [compiled(part, named, renaming) for part in parts])


def combined(node: Node, op: str, operands: Sequence[Expression]) -> Expression:
    """The operator or function `op` of a node, applied to its compiled operands."""
    if node.op in ("call", "^"):
        kind, run = _function(node, op := "pow" if op == "^" else op, operands)
    else:
        kind, run = _operation(node, op, operands)
    reads = frozenset[str]().union(*(operand.reads for operand in operands))
    if (size := 1 + sum(operand.size for operand in operands)) > _MOST_NODES:
        raise fault(node, f"with its formulas written out, this has over {_MOST_NODES:,} parts. Shorten it.")
    whole = Expression(kind, run, reads, size, op, tuple(operands), node)
    try:
        return whole if reads else fixed(kind, run({}))
    except Fault:  # it may stand in a branch that is never taken
        return whole


def _all_of(node: Node, op: str, operands: Sequence[Expression], wanted: str) -> str:
    """Checks the operands, and gives their common type."""
    kinds = {typed(node, operand, wanted, f"each side of {op}").type for operand in operands}
    return kinds.pop() if len(kinds) == 1 else "double"


def _operation(node: Node, op: str, operands: Sequence[Expression]) -> tuple[str, Run]:
    runs = [operand.run for operand in operands]
    first, last = runs[0], runs[-1]
    if op == "?":
        typed(node, operands[0], "bool", "the test before ?")
        kind, second = _all_of(node, ":", operands[1:], _family(operands[1])), runs[1]
        return kind, lambda values: second(values) if first(values) else last(values)
    if op in ("=", "!=", "<=>"):
        _all_of(node, op, operands, "bool" if op == "<=>" else _family(operands[0]))
        return "bool", _applied(operator.ne if op == "!=" else operator.eq, first, last)
    if op in ("!", "=>", "&", "|"):
        _all_of(node, op, operands, "bool")
        if op == "!":
            return "bool", lambda values: not first(values)
        if op == "=>":
            return "bool", lambda values: not first(values) or last(values)
        return "bool", _balanced(_both if op == "&" else _either, runs)
    kind = _all_of(node, "-" if op == "negative" else op, operands, "double")
    if op == "negative":
        return kind, lambda values: -first(values)
    if op in _ORDERS:
        return "bool", _applied(_ORDERS[op], first, last)
    if op in ("+", "-"):
        if kind == "int":  # these grow by one bit at most
            return kind, _balanced(partial(_applied, operator.add if op == "+" else operator.sub), runs)
        return kind, _balanced(
            partial(_guarded, node, functions.add if op == "+" else functions.subtract), runs
        )
    if op == "*":
        return kind, _guarded(node, functions.product, first, last)
    return "double", _guarded(node, functions.quotient, first, last)


def _function(node: Node, name: str, operands: Sequence[Expression]) -> tuple[str, Run]:
    runs = [operand.run for operand in operands]
    kind = _all_of(node, name, operands, "int" if name == "mod" else "double")
    if name in ("min", "max"):
        return kind, _balanced(partial(_applied, min if name == "min" else max), runs)
    if name in ROUNDINGS and len(runs) == 1:
        rounding, (only,) = ROUNDINGS[name], runs
        return "int", lambda values: rounding(only(values))
    of_two: dict[str, tuple[str, Callable[[Any, Any], Any]]] = {
        "pow": (kind, functions.whole_power if kind == "int" else functions.power),
        "mod": ("int", functions.modulo),
        "log": ("double", functions.logarithm),
        **{f"{rounded} of log": ("int", function) for rounded, function in _OF_LOGS.items()},
    }
    if name not in of_two or len(runs) != 2:
        raise fault(
            node,
            f"there is no function {name} of {len(runs)} argument{'' if len(runs) == 1 else 's'}. "
            "Use min, max, floor, ceil, round, pow(x,y), mod(i,n) or log(x,b).",
        )
    return of_two[name][0], _guarded(node, of_two[name][1], *runs)


def _family(expression: Expression) -> str:
    return "bool" if expression.type == "bool" else "double"


def _applied(function: Callable[[Any, Any], Any], left: Run, right: Run) -> Run:
    return lambda values: function(left(values), right(values))


def _guarded(node: Node, function: Callable[[Any, Any], Any], left: Run, right: Run) -> Run:
    def run(values: Values) -> Any:
        try:
            return function(left(values), right(values))
        except ArithmeticError as error:
            raise fault(node, f"{error}.") from None

    return run


def _both(left: Run, right: Run) -> Run:
    return lambda values: left(values) and right(values)


def _either(left: Run, right: Run) -> Run:
    return lambda values: left(values) or right(values)


def _balanced(join: Callable[[Run, Run], Run], runs: Sequence[Run]) -> Run:
    """A long sum must not be a deep recursion."""
    half = len(runs) // 2
    return join(_balanced(join, runs[:half]), _balanced(join, runs[half:])) if half else runs[0]
