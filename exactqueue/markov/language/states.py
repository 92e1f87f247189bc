"""A chain with everything that a property may name, and expressions on all its states at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import Reward, Valuations, exit_rates
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.language.expressions import Expression
from exactqueue.markov.language.parser import shallow
from exactqueue.markov.language.property_parser import parse_formula
from exactqueue.markov.language.symbols import Given, SymbolTable
from exactqueue.markov.language.syntax import Fault, Node
from exactqueue.markov.sparse import Array, objects
from exactqueue.markov.states import Levels
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.limits import watched


@dataclass
class System:
    """The jumps of a discrete chain are its steps to other states. Its `loops` follow, and are not kept.

    `faults` are errors in the files of "rewards" or "variables", for whoever needs those.
    """

    chain: FiniteChain
    is_discrete: bool
    loops: Mapping[int, fmpq]
    known_labels: Mapping[str, Levels]
    valuations: Valuations | None
    rewards: Sequence[tuple[str, Callable[[], Reward]]]
    model_symbols: SymbolTable | None = None
    faults: Mapping[str, str] = field(default_factory=dict)
    absent: Levels = frozenset()

    @cached_property
    def symbols(self) -> SymbolTable:
        if self.model_symbols is not None:
            return self.model_symbols
        symbols = SymbolTable((), {})
        symbols.known_labels = list(self.known_labels)
        symbols.variables = dict(self.valuations.types) if self.valuations else {}
        symbols.doubt = self.faults.get("variables")
        return symbols

    @cached_property
    def labels(self) -> Mapping[str, Levels]:
        return self.known_labels if self.model_symbols is None else _Labels(self)

    @cached_property
    def looping(self) -> Array:
        """Marks of the states that may follow themselves. One with no jump does."""
        if self.is_discrete:
            return np.asarray(exit_rates(self.chain) < 1, dtype=bool)
        marks: Array = self.chain.marked(self.loops) | ~self.chain.marked(self.chain.sources)
        return marks

    def shown(self, state: int) -> str:
        return self.valuations.shown(self.valuations.table[state].tolist()) if self.valuations else str(state)

    def values(self, expression: Expression, states: Array | None = None) -> Array:
        """Its value in each of `states`, or in all. It is run once for each set of values that it reads."""
        states = np.arange(self.chain.size) if states is None else states
        columns = {name: self._column(name)[states] for name in expression.reads}
        keys, count = np.zeros(len(states), dtype=np.int64), 1
        for column in columns.values():
            distinct, ranks = np.unique(column, return_inverse=True)
            if count * len(distinct) > 2**62:
                keys, count = np.unique(keys, return_inverse=True)[1], len(states)
            keys, count = keys * len(distinct) + ranks, count * len(distinct)
        _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        listed, found = {name: column[firsts].tolist() for name, column in columns.items()}, []
        for i in watched(range(len(firsts))):
            try:
                with shallow("The model"):
                    found.append(expression.run({name: column[i] for name, column in listed.items()}))
            except Fault as error:
                raise InputError(f"{error} The state is {self.shown(int(states[firsts[i]]))}.") from None
        return (
            np.array(found, dtype=bool) if expression.type == "bool" else objects(list(map(fmpq, found)))
        )[kinds]

    def _column(self, name: str) -> Array:
        if name[0] != '"':
            assert self.valuations is not None
            return self.valuations.column(name)
        return self.chain.marked(self.known_labels[name[1:-1]])

    def marks(self, node: Node, symbols: SymbolTable) -> Array:
        return self.values(symbols.expression(node, "bool", "a set of states"))

    def select(self, text: str, given: Given) -> Levels:
        """The states of an expression such as `n>1 & "up"`."""
        found = parse_formula(text, f"The states {quoted(text)}")
        if found is None:
            raise InputError(f"{quoted(text)} is not one expression. Join its parts with & or |.")
        return levels_of(self.marks(found, SymbolTable((), given, self.symbols)))


def levels_of(marks: Array) -> Levels:
    return frozenset(np.flatnonzero(marks).tolist())


class _Labels(Mapping[str, Levels]):
    """A model's labels, each found when it is asked for."""

    def __init__(self, system: System) -> None:
        self._system, self._names = system, system.symbols.label_names()
        self._found: dict[str, Levels] = {}

    def __getitem__(self, name: str) -> Levels:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._found:
            self._found[name] = levels_of(
                self._system.marks(Node("quoted", (name,), ""), self._system.symbols)
            )
        return self._found[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
