"""The moves out of a state. A state is one integer, with a field of bits for each variable.

A move adds a difference to it. Commands read few variables, so their moves are remembered by those bits.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from math import prod
from typing import Any

from flint import fmpq

from exactqueue.markov.language.expressions import Values
from exactqueue.markov.language.program import GuardedCommand, Program, Update, Variable, by_module
from exactqueue.markov.language.syntax import Fault, fault
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import require, require_work

Outcomes = list[tuple[int, int]]
"""Differences, each with the index of its rate."""

_MOST_REMEMBERED = 2**16
_MOST_MERGED = 2**12
_MOST_UNCHECKED, _BYTES_OF_A_MOVE = 256, 400


class Overflow(Fault):
    """A variable with no range has outgrown its field of bits."""


class StateBits:
    """The first variable has the highest bits, so that states sort as PRISM numbers them."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self.fields: dict[str, tuple[int, int, int]] = {}
        """The shift, the mask after it, and the lowest value."""
        self.bits = 0
        for name, variable in reversed(list(variables.items())):
            width = (variable.size - 1).bit_length()
            self.fields[name] = self.bits, 2**width - 1, variable.span.start
            self.bits += width

    def packed(self, values: Values) -> int:
        return sum((values[name] - low) << shift for name, (shift, _, low) in self.fields.items())

    def mask(self, names: Iterable[str]) -> int:
        return sum(self.fields[name][1] << self.fields[name][0] for name in names)

    def reader(self, names: Iterable[str]) -> Callable[[int], Values]:
        fields = [(name, *self.fields[name]) for name in names]
        return lambda state: {name: (state >> shift & mask) + low for name, shift, mask, low in fields}


class Memo(dict[int, Any]):
    """A function of the bits of a state that `mask` keeps."""

    def __init__(self, mask: int, function: Callable[[int], Any]) -> None:
        self.mask, self._function = mask, function

    def __missing__(self, key: int) -> Any:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        found = self[key] = self._function(key)
        return found


class RateTable:
    """The distinct rates, and the bits that they take."""

    def __init__(self) -> None:
        self.rates: list[fmpq] = []
        self.rate_bits = 0
        self._indices: dict[tuple[int, int], int] = {}

    def index(self, rate: Any) -> int:
        key = (rate, 1) if type(rate) is int else (int(rate.p), int(rate.q))
        if (found := self._indices.get(key)) is None:
            found = self._indices[key] = len(self.rates)
            self.rates.append(fmpq(rate))
            self.rate_bits += key[0].bit_length() + key[1].bit_length()
        return found


class Moves(RateTable):
    """Each of `groups` gives a state's differences and tags. A tag is rate * len(actions) + action."""

    def __init__(self, program: Program, normalize: bool) -> None:
        super().__init__()
        self._program, self.normalizes = program, normalize
        self.layout = StateBits(program.variables)
        self._products: dict[tuple[int, int], int] = {}
        self._weighed_by = {
            id(c): sorted({name for update in c.updates for name in update.weight.reads})
            for c in program.commands
        }
        self._weighed: dict[tuple[object, ...], list[tuple[Update, int]]] = {}
        self.groups = [self._group(reads, some) for reads, some in self._merged(program.rules)]

    def _merged(
        self, rules: Iterable[list[GuardedCommand]]
    ) -> list[tuple[frozenset[str], list[list[GuardedCommand]]]]:
        """Rules go together while the variables that they read have few values."""
        groups: list[tuple[frozenset[str], list[list[GuardedCommand]]]] = []
        read = [(frozenset[str]().union(*(command.reads for command in rule)), rule) for rule in rules]
        for reads, rule in sorted(read, key=lambda pair: -len(pair[0])):
            for i, (others, members) in enumerate(groups):
                joined = reads | others
                if joined == reads == others or self._count(joined) <= _MOST_MERGED:
                    members.append(rule)
                    groups[i] = joined, members
                    break
            else:
                groups.append((reads, [rule]))
        return groups

    def _count(self, names: Iterable[str]) -> int:
        return prod(self._program.variables[name].size for name in names)

    def _group(self, reads: frozenset[str], rules: list[list[GuardedCommand]]) -> Memo:
        actions = self._program.actions
        count, shared = len(actions), [rule for rule in rules if len({c.module for c in rule}) > 1]
        alone = [
            (c.guard.run, c, actions.index(c.action)) for rule in rules if rule not in shared for c in rule
        ]
        joint = [(self._synchronised(rule), actions.index(rule[0].action)) for rule in shared]
        read, outcomes = self.layout.reader(reads if alone else ()), self._outcomes

        def moves(key: int) -> tuple[list[int], list[int]]:
            values, differences, tags = read(key), [], []
            for guard, command, action in alone:
                if guard(values):
                    for difference, rate in outcomes(command, values):
                        differences.append(difference)
                        tags.append(rate * count + action)
            for fire, action in joint:
                for difference, rate in fire(key):
                    differences.append(difference)
                    tags.append(rate * count + action)
            return differences, tags

        return Memo(self.layout.mask(reads), moves)

    def _memo(self, reads: Iterable[str], function: Callable[[Values], Any]) -> Memo:
        read = self.layout.reader(names := set(reads))
        return Memo(self.layout.mask(names), lambda key: function(read(key)))

    def _synchronised(self, rule: Sequence[GuardedCommand]) -> Callable[[int], Outcomes]:
        """Every module that has the action takes one of its commands, and the rates multiply."""
        modules = []
        for own in by_module(rule):
            reads = (name for command in own for name in command.reads)
            modules.append(self._memo(reads, partial(self._offer, own)))

        def fire(state: int) -> Outcomes:
            offers = []
            for module in modules:
                if not (offer := module[state & module.mask]):
                    return []
                offers.append(offer)
            for offer in offers:
                if type(offer) is Fault:
                    raise offer
            if (count := prod(map(len, offers))) > _MOST_UNCHECKED:
                # Modules set different variables, so no two of these lead to one state.
                what = f"that the action {rule[0].action} leads to from one state of {self._program.source}"
                require("states", count, f"States {what}")
                require(
                    "memory", _BYTES_OF_A_MOVE * count, f"Estimated bytes of memory for the states {what}"
                )
            found: Outcomes = offers[0]
            for offer in offers[1:]:
                found = [(d + e, self._product(i, j)) for d, i in found for e, j in offer]
            return found

        return fire

    def _offer(self, commands: Sequence[GuardedCommand], values: Values) -> Outcomes | Fault:
        """Each difference comes once. A fault counts only if the other modules let the action happen."""
        try:
            found = [pair for c in commands if c.guard.run(values) for pair in self._outcomes(c, values)]
        except Fault as error:
            return error
        merged: dict[int, int] = {}
        for difference, rate in found:
            other = merged.get(difference)
            merged[difference] = rate if other is None else self.index(self.rates[other] + self.rates[rate])
        return list(merged.items())

    def _product(self, i: int, j: int) -> int:
        if (found := self._products.get((i, j))) is None:
            if len(self._products) > _MOST_REMEMBERED:
                self._products.clear()
            require_work(0, "the rates of synchronised commands", self.rate_bits / 4)
            found = self._products[i, j] = self.index(self.rates[i] * self.rates[j])
        return found

    def _possible(self, command: GuardedCommand, values: Values) -> list[tuple[Update, int]]:
        """The updates with a weight above 0, and the index of each one's rate."""
        weights = [update.weight.run(values) for update in command.updates]
        if min(weights) < 0:
            what = "probability" if self._program.is_discrete else "rate"
            raise fault(
                command.node, f"the {what} {exact_text(min(weights))[:60]} is negative. Guard the case."
            )
        if self._program.is_discrete and (total := sum(weights)) != 1 and not (self.normalizes and total):
            advice = "Write them exactly, as in 1/3" + (", or add normalize=yes" if total else "")
            raise fault(command.node, f"the probabilities sum to {exact_text(total)[:60]}, not 1. {advice}.")
        return [(u, self.index(weight)) for weight, u in zip(weights, command.updates, strict=True) if weight]

    def _outcomes(self, command: GuardedCommand, values: Values) -> Outcomes:
        """Weights often read fewer variables than their command, so they are remembered apart."""
        key = (id(command), *map(values.__getitem__, self._weighed_by[id(command)]))
        if (possible := self._weighed.get(key)) is None:
            if len(self._weighed) > _MOST_REMEMBERED:
                self._weighed.clear()
            possible = self._weighed[key] = self._possible(command, values)
        fields, found = self.layout.fields, []
        for update, rate in possible:
            difference = 0
            for (name, span, _, _, is_free), value, node in update.assignments:
                if (new := int(value.run(values))) not in span:
                    if is_free:
                        raise Overflow(
                            f"{node.place}: {name} would pass 2^{span.stop.bit_length() - 1} in size. "
                            "Guard the command."
                        )
                    raise fault(
                        node,
                        f"{name} would become {exact_text(new)[:60]}, outside its range "
                        f"{span.start}..{span[-1]}. Guard the command, or widen the range.",
                    )
                difference += (new - values[name]) << fields[name][0]
            found.append((difference, rate))
        return found
