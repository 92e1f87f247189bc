"""The grammar of expressions and of models, by recursive descent."""

from collections.abc import Iterator
from contextlib import contextmanager

from exactqueue.markov.language.syntax import Fault, Node, TokenStream
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import rational
from exactqueue.numeric.limits import checkpoint

CONDITIONAL, _IMPLICATION, _NEGATION, SUM, _POWER = 1, 2, 6, 9, 11
_PRECEDENCE = {
    "?": CONDITIONAL,
    "=>": _IMPLICATION,
    "<=>": 3,
    "|": 4,
    "&": 5,
    **dict.fromkeys(("=", "!="), 7),
    **dict.fromkeys(("<", "<=", ">", ">="), 8),
    **dict.fromkeys(("+", "-"), SUM),
    **dict.fromkeys(("*", "/"), 10),
    "^": _POWER,
}
_FLATTENED = ("&", "|", "+")
_FUNCTIONS = ("min", "max", "floor", "ceil", "round", "pow", "mod", "log", "func", "exp", "sqrt", "abs")
_TYPES = ("int", "double", "bool")
_OLD_TYPES = ("rate", "prob")
_MODEL_TYPES = {"ctmc": "ctmc", "stochastic": "ctmc", "dtmc": "dtmc", "probabilistic": "dtmc"}
_BLOCK_WORDS = ("global", "module", "endmodule", "rewards", "endrewards", "init", "endinit")


@contextmanager
def shallow(place: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise Fault(f"{place}: an expression is nested too deeply. Flatten it.") from None


class ExpressionParser:
    """What models and properties share: expressions, constants, formulas and labels."""

    keywords = frozenset(["const", "formula", "label", "true", "false", *_TYPES])

    def __init__(self, text: str, source: str) -> None:
        self.tokens = TokenStream(text, source)

    def expression(self, weakest: int = 0, left: Node | None = None) -> Node:
        """One whose operators have at least this precedence. `left` is its first operand, if that is read."""
        tokens = self.tokens
        left = left or self.operand()
        while _PRECEDENCE.get(sign := tokens.peek().text, -1) >= weakest:
            place, precedence = tokens.place, _PRECEDENCE[tokens.take().text]
            if sign == "?":
                chosen = self.expression(CONDITIONAL)
                tokens.expect(":")
                left = Node("?", (left, chosen, self.expression(CONDITIONAL)), place)
                continue
            operands = [*left.parts] if sign in _FLATTENED and left.op == sign else [left]
            operands.append(self.expression(precedence + 1))
            while sign in _FLATTENED and tokens.accept(sign):
                operands.append(self.expression(precedence + 1))
            if sign in ("=>", "^") and tokens.peek().text == sign:  # tools differ on which comes first
                raise tokens.unexpected("")
            left = Node(sign, tuple(operands), place)
        return left

    def operand(self) -> Node:
        tokens = self.tokens
        (kind, word, _), place = tokens.peek(), tokens.place
        if word == "(":
            return self._parenthesised()
        if tokens.accept("!"):
            return Node("!", (self.expression(_NEGATION),), place)
        if tokens.accept("-"):
            negated = self.operand()
            if tokens.peek().text == "^":  # tools differ on this too
                raise tokens.unexpected("")
            return Node("negative", (negated,), place)
        if tokens.accept("true", "false"):
            return Node("bool", (word == "true",), place)
        if kind == "number":
            try:
                value = rational(tokens.take().text)
            except InputError as error:
                raise Fault(f"{place}: {error}") from None
            return Node("int", (int(value.p),), place) if word.isdigit() else Node("double", (value,), place)
        if word in _FUNCTIONS and tokens.peek(1).text == "(":
            return self._call()
        return Node("name", (self.name("an expression"),), place)

    def _parenthesised(self) -> Node:
        """Generated text may open thousands of parentheses in a row, so those take no recursion."""
        opened, inner = 0, None
        while self.tokens.accept("("):
            opened += 1
        for _ in range(opened):
            inner = self.expression(left=inner)
            self.tokens.expect(")")
        assert inner is not None
        return inner

    def _call(self) -> Node:
        tokens = self.tokens
        place, function = tokens.place, tokens.take().text
        tokens.expect("(")
        if function == "func":
            function = self.name("the name of a function")
            tokens.expect(",")
        arguments = [self.expression()]
        while tokens.expect(")", ",") == ",":
            arguments.append(self.expression())
        return Node("call", (function, *arguments), place)

    def name(self, wanted: str = "a name") -> str:
        if self.tokens.peek().kind != "name" or self.tokens.peek().text in self.keywords:
            raise self.tokens.unexpected(wanted)
        return self.tokens.take().text

    def string(self) -> str:
        if self.tokens.peek().kind != "string":
            raise self.tokens.unexpected("a name in double quotes")
        return self.tokens.take().text[1:-1]

    def closed_by(self, mark: str) -> Node:
        """An expression, and the mark after it."""
        found = self.expression()
        self.tokens.expect(mark)
        return found

    def definition(self) -> Node | None:
        """A constant, a formula or a label, if one comes next."""
        tokens, place = self.tokens, self.tokens.place
        if word := tokens.accept("formula", "label"):
            name = self.name() if word == "formula" else self.string()
            tokens.expect("=")
            return Node(word, (name, self.closed_by(";")), place)
        is_constant = tokens.accept("const")
        # rate and prob are old words for const double, and good names too.
        if tokens.peek().text in _OLD_TYPES and tokens.peek(1).kind == "name":
            tokens.take()
            kind = "double"
        elif is_constant:
            kind = tokens.accept(*_TYPES) or "int"
        else:
            return None
        name = self.name()
        value = self.closed_by(";") if tokens.expect(";", "=") == "=" else None
        return Node("constant", (name, kind, value), place)


class _ModelParser(ExpressionParser):
    keywords = ExpressionParser.keywords.union(_MODEL_TYPES, _BLOCK_WORDS)

    def declarations(self) -> Iterator[Node]:
        tokens = self.tokens
        while tokens.peek().kind != "end":
            checkpoint()
            with shallow(place := tokens.place):
                if word := tokens.accept(*_MODEL_TYPES):
                    found: Node | None = Node("kind", (_MODEL_TYPES[word],), place)
                elif tokens.accept("global"):
                    found = self._variable()
                elif tokens.accept("module"):
                    found = self._module(place)
                elif tokens.accept("rewards"):
                    found = self._rewards(place)
                elif tokens.accept("init"):
                    found = Node("initial", (self.closed_by("endinit"),), place)
                else:
                    found = self.definition()
            if found is None:
                raise tokens.unexpected("a declaration")
            yield found

    def _variable(self) -> Node:
        tokens = self.tokens
        if tokens.peek().text == "invariant" and tokens.peek(1).text != ":":
            raise tokens.unexpected("")
        place, name = tokens.place, self.name("a variable, a command or endmodule")
        tokens.expect(":")
        word = tokens.expect("[", *_TYPES)
        span = (self.closed_by(".."), self.closed_by("]")) if word == "[" else word
        first = self.closed_by(";") if tokens.expect(";", "init") == "init" else None
        return Node("variable", (name, span, first), place)

    def _module(self, place: str) -> Node:
        tokens, name = self.tokens, self.name()
        if tokens.accept("="):
            base, renaming = self.name(), []
            mark = tokens.expect("[")
            while mark != "]":
                old = self.name()
                tokens.expect("=")
                renaming.append((old, self.name()))
                mark = tokens.expect("]", ",")
            tokens.expect("endmodule")
            return Node("renamed", (name, base, tuple(renaming)), place)
        members = []
        while not tokens.accept("endmodule"):
            checkpoint()
            members.append(self._command() if tokens.peek().text == "[" else self._variable())
        return Node("module", (name, tuple(members)), place)

    def _action(self) -> str:
        self.tokens.expect("[")
        name = "" if self.tokens.peek().text == "]" else self.name("an action or ]")
        self.tokens.expect("]")
        return name

    def _command(self) -> Node:
        """Each update is its weight, or None if it is the only one and has none, and its assignments."""
        tokens = self.tokens
        place, action, guard = tokens.place, self._action(), self.closed_by("->")
        updates: list[tuple[Node | None, tuple[Node, ...]]] = []
        if tokens.peek(1).kind == "primed" or (tokens.peek().text, tokens.peek(1).text) == ("true", ";"):
            updates.append((None, self._assignments()))
        else:
            while not updates or tokens.accept("+"):
                updates.append((self.closed_by(":"), self._assignments()))
        tokens.expect(";")
        return Node("command", (action, guard, tuple(updates)), place)

    def _assignments(self) -> tuple[Node, ...]:
        tokens, found = self.tokens, list[Node]()
        if tokens.accept("true"):
            return ()
        while not found or tokens.accept("&"):
            tokens.expect("(")
            if tokens.peek().kind != "primed":
                raise tokens.unexpected("a variable with a prime, as in (x'=1)")
            place, name = tokens.place, tokens.take().text[:-1]
            tokens.expect("=")
            found.append(Node("assignment", (name, self.closed_by(")")), place))
        return tuple(found)

    def _rewards(self, place: str) -> Node:
        tokens, items = self.tokens, []
        name = self.string() if tokens.peek().kind == "string" else ""
        while not tokens.accept("endrewards"):
            own_place, action = tokens.place, self._action() if tokens.peek().text == "[" else None
            items.append(Node("reward", (action, self.closed_by(":"), self.closed_by(";")), own_place))
        return Node("rewards", (name, tuple(items)), place)


def parse_model(text: str, source: str) -> tuple[Node, ...]:
    """Its declarations. `source` names the text in errors."""
    return tuple(_ModelParser(text, source).declarations())
