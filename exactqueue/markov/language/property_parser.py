"""The grammar of properties. It takes all of LTL, so that whoever refuses that can name it."""

from collections.abc import Iterator
from contextlib import suppress

from exactqueue.markov.language.parser import CONDITIONAL, SUM, ExpressionParser, shallow
from exactqueue.markov.language.syntax import Fault, Node
from exactqueue.numeric.limits import checkpoint

_RELATIONS = ("<", "<=", ">", ">=")
_OPERATORS = {letter + extreme for letter in "PSRT" for extreme in ("", "min", "max")}
_FILTER_SIGNS = {"+": "sum", "&": "forall", "|": "exists"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class _PropertyParser(ExpressionParser):
    """P, S, R, T, E and A may also name variables and constants, so what follows them tells an operator."""

    keywords = ExpressionParser.keywords.union("FGXUW")
    _is_in_path = _is_in_bound = False

    def declarations(self) -> Iterator[Node]:
        """A property has its title, its formula, and whether its number in the file is sure."""
        tokens, is_counted = self.tokens, True
        while tokens.peek().kind != "end":
            checkpoint()
            with shallow(place := tokens.place):
                found = self.definition()
            if found is None:
                title = None
                if tokens.peek().kind == "string" and tokens.peek(1).text == ":":
                    title = self.string()
                    tokens.take()
                start, was_counted = tokens.position, is_counted
                try:
                    with shallow(place):
                        formula = self.expression()
                        if tokens.peek().kind in ("mark", "stray") and tokens.peek().text not in (
                            ";",
                            "(",
                            "!",
                        ):
                            raise tokens.unexpected(";")
                except Fault as error:
                    formula = Node("unreadable", (str(error),), place)
                    self._is_in_path = self._is_in_bound = False
                    is_counted &= self._skip_property(start)
                found = Node("property", (title, formula, was_counted), place)
            yield found
            while tokens.accept(";"):
                pass

    def _skip_property(self, start: int) -> bool:
        """Go to the end of a property that has an error, and say whether just one surely was passed."""
        tokens, awaited, closed = self.tokens, list[str](), 0
        failed_at, tokens.position = tokens.position, start
        while tokens.peek().kind != "end" and not tokens.accept(";"):
            if tokens.position > start and tokens.peek().text in ("const", "formula", "label"):
                break
            _, word, line = tokens.take()
            if word in _CLOSING:
                awaited.append(_CLOSING[word])
            elif awaited and word == awaited[-1]:
                awaited.pop()
                if not awaited and word != "}":
                    closed += 1
                    following = tokens.peek()
                    if tokens.position > failed_at and following.line > line and following.kind != "mark":
                        break
        return not awaited and closed == 1

    def expression(self, weakest: int = 0, left: Node | None = None) -> Node:
        left, place = super().expression(weakest, left), self.tokens.place
        if self._is_in_path and not weakest and (letter := self.tokens.accept("U", "W", "R")):
            return Node("temporal", (letter, self._time_bound(), left, self.expression()), place)
        return left

    def operand(self) -> Node:
        tokens = self.tokens
        (kind, word, _), place, following = tokens.peek(), tokens.place, tokens.peek(1).text
        if self._is_in_bound:
            return super().operand()
        if kind == "string":
            return Node("quoted", (self.string(),), place)
        if self._is_in_path and tokens.accept("F", "G", "X"):
            return Node("temporal", (word, self._time_bound(), None, self.expression(CONDITIONAL)), place)
        if word == "multi" and following == "(":
            raise Fault(
                f"{place}: multi is for decision processes, and is not supported. Ask for each value."
            )
        if word == "filter" and following == "(":
            return self._filter()
        if word in ("E", "A") and following == "[":
            tokens.position += 2
            path = self._path()
            tokens.expect("]")
            return Node("quantifier", (word, path), place)
        return (self._operator() if word in _OPERATORS else None) or super().operand()

    def _path(self) -> Node:
        before, self._is_in_path = self._is_in_path, True
        found = self.expression()
        self._is_in_path = before
        return found

    def _limit(self) -> Node:
        """A threshold or a time. A formula may follow at once, so it is only a sum, or a choice by `?`."""
        start, before, self._is_in_bound = self.tokens.position, self._is_in_bound, True
        try:
            with suppress(Fault):
                if (found := self.expression(CONDITIONAL)).op == "?":
                    return found
            self.tokens.position = start
            return self.expression(SUM)
        finally:
            self._is_in_bound = before

    def _time_bound(self) -> Node | None:
        place = self.tokens.place
        if self.tokens.accept("["):
            return Node("[", (self.closed_by(","), self.closed_by("]")), place)
        sign = self.tokens.accept("=", *_RELATIONS)
        return None if sign is None else Node(sign, (self._limit(),), place)

    def _operator(self) -> Node | None:
        """Its letter, its reward structure, its threshold and its path. None if the letter is a name here."""
        tokens = self.tokens
        start, place, letter = tokens.position, tokens.place, tokens.take().text[0]
        structure = self.closed_by("}") if letter == "R" and tokens.accept("{") else None
        if tokens.peek(1).text != "(":
            tokens.accept("min", "max")  # a chain has no choices, so both are its one value
        is_sure, threshold = tokens.position > start + 1, None
        if (tokens.peek().text, tokens.peek(1).text) == ("=", "?"):
            tokens.position += 2
        else:
            if relation := tokens.accept(*_RELATIONS):
                with suppress(Fault):
                    threshold = relation, self._limit()
            if threshold is None or tokens.peek().text != "[":
                if is_sure or tokens.peek().text == "[":
                    raise Fault(f"{place}: write {letter}=? [ ... ], or a threshold: {letter}>=0.5 [ ... ].")
                tokens.position = start
                return None
        tokens.expect("[")
        path = (self._reward_form() if letter == "R" else None) or self._path()
        found = Node("operator", (letter, structure, threshold, path), place)
        if tokens.accept("{"):
            states, extremes = self.closed_by("}"), set()
            while tokens.accept("{"):
                extremes.add(tokens.expect("min", "max"))
                tokens.expect("}")
            name = "range" if len(extremes) == 2 else min(extremes, default="state")
            found = Node("filter", ("forall" if threshold else name, found, states), place)
        tokens.expect("]")
        return found

    def _reward_form(self) -> Node | None:
        """I=t, C<=t, C or S, if that comes next."""
        tokens, place = self.tokens, self.tokens.place
        form, following = tokens.peek().text, tokens.peek(1).text
        if (form, following) in (("I", "="), ("C", "<=")):
            tokens.position += 2
            return Node("reward_form", (form, self._limit()), place)
        if following in ("]", "{") and tokens.accept("C", "S"):
            return Node("reward_form", (form, None), place)
        return None

    def _filter(self) -> Node:
        tokens, place = self.tokens, self.tokens.place
        tokens.position += 2
        sign = tokens.accept(*_FILTER_SIGNS)
        name = _FILTER_SIGNS[sign] if sign else self.name("the name of a filter")
        tokens.expect(",")
        formula = self.expression()
        states = self.closed_by(")") if tokens.expect(")", ",") == "," else Node("bool", (True,), place)
        return Node("filter", (name, formula, states), place)


def parse_properties(text: str, source: str) -> tuple[Node, ...]:
    """Its declarations. A property with a syntax error has an "unreadable" formula, which holds the error."""
    return tuple(_PropertyParser(text, source).declarations())


def parse_formula(text: str, source: str) -> Node | None:
    """The one formula of a text; None if it holds anything else too."""
    found = parse_properties(text, source)
    for node in found:
        if node.op == "property" and node.parts[1].op == "unreadable":
            raise Fault(*node.parts[1].parts)
    return found[0].parts[1] if len(found) == 1 and found[0].op == "property" else None
