"""Syntax trees, and the tokens that they are made from."""

import re
from typing import Any, NamedTuple

from exactqueue.numeric.errors import InputError, quoted

_DECISIONS = "a decision process or a game, which has choices and no single law"
_UNSUPPORTED = {
    **dict.fromkeys(
        ("mdp", "nondeterministic", "pomdp", "ma", "smg", "csg", "lts", "imdp", "ctmdp"), _DECISIONS
    ),
    **dict.fromkeys(("pta", "popta", "clock", "invariant"), "a timed automaton"),
    "idtmc": "an interval chain",
    "system": "a system ... endsystem block",
}
_TOKEN = re.compile(
    r"""(?P<space> \s+ | //[^\r\n]* )
    | (?P<primed> [A-Za-z_][A-Za-z0-9_]*' )
    | (?P<name> [A-Za-z_][A-Za-z0-9_]* )
    | (?P<number> (?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+) (?:[eE][+-]?[0-9]+)? )
    | (?P<string> "[^"\r\n]*" )
    | (?P<mark> <=> | -> | => | <= | >= | != | \.\. | [-+*/^!&|<>=?:;,()\[\]{}] )
    | (?P<stray> . )""",
    re.VERBOSE,
)


class Node(NamedTuple):
    """An operator or a kind of declaration, its parts, and where it stands, in words."""

    op: str
    parts: tuple[Any, ...]
    place: str


class Fault(InputError):
    """An error in a model or a property. Whoever evaluates it adds the state."""


def fault(node: Node, problem: str) -> Fault:
    return Fault(f"{node.place}: {problem}")


class Token(NamedTuple):
    """`kind` is a group of `_TOKEN`, or "end"."""

    kind: str
    text: str
    line: int


class TokenStream:
    """The tokens of a text, and a position in them. `source` names the text in errors."""

    def __init__(self, text: str, source: str) -> None:
        self._source, self.position = source, 0
        self._tokens: list[Token] = []
        line = 1
        for match in _TOKEN.finditer(re.sub(r"\r\n?", "\n", text.lstrip("\ufeff"))):
            if match.lastgroup == "space":
                line += match[0].count("\n")
            else:
                self._tokens.append(Token(str(match.lastgroup), match[0], line))
        self._end = Token("end", "", self._tokens[-1].line if self._tokens else 1)

    def peek(self, ahead: int = 0) -> Token:
        index = self.position + ahead
        return self._tokens[index] if index < len(self._tokens) else self._end

    def take(self) -> Token:
        token = self.peek()
        self.position += 1
        return token

    def accept(self, *texts: str) -> str | None:
        """Take the next token if it is one of these."""
        return self.take().text if self.peek().text in texts else None

    def expect(self, *texts: str) -> str:
        if (text := self.accept(*texts)) is None:
            raise self.unexpected(" or ".join(texts))
        return text

    @property
    def place(self) -> str:
        """Of the next token."""
        return f"{self._source}, line {self.peek().line}"

    def unexpected(self, wanted: str) -> Fault:
        kind, word, _ = self.peek()
        if kind == "stray":
            problem = f"the character {quoted(word)} has no meaning here. Remove it."
        elif word in _UNSUPPORTED:
            problem = f"{word} marks {_UNSUPPORTED[word]}. That is not supported: give a plain ctmc or dtmc."
        elif word in ("^", "=>"):
            problem = f"unexpected {quoted(word)}. Tools read this in different ways, so add parentheses."
        elif kind == "end":
            problem = f"the text ends too soon. Expected {wanted}."
        else:
            problem = f"unexpected {quoted(word)}. Expected {wanted}."
        return Fault(f"{self.place}: {problem}")
