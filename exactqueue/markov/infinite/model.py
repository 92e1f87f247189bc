"""The states of a PRISM model, one at a time."""

from typing import Any

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import Valuations
from exactqueue.markov.language.expressions import Expression, Values
from exactqueue.markov.language.moves import Moves, RateTable
from exactqueue.markov.language.program import Program
from exactqueue.markov.language.syntax import Fault, fault
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import checkpoint, require


class ModelStates:
    """A state is packed into one integer. See `Space` for what the methods give."""

    def __init__(self, program: Program, normalize: bool) -> None:
        self.program, self.is_discrete = program, program.is_discrete
        self.name = "the model" if program.source == "The model" else program.source
        self._moves = moves = Moves(program, normalize)
        self.table: RateTable = moves
        self.layout, self.symbols = moves.layout, program.symbols
        self.starts = list(map(self.layout.packed, program.initial_states()))
        self.variables = self.layout.reader(program.variables)
        self._initial = frozenset(self.starts)

    def shown(self, state: int) -> str:
        return Valuations(self.symbols.variables, np.empty(0)).shown(list(self.variables(state).values()))

    def _placed(self, error: Fault, state: int) -> Fault:
        return type(error)(f"{error} The state is {self.shown(state)[:400]}.")

    def _fired(self, state: int) -> list[tuple[int, int, int]]:
        """Each jump's target, rate and action. A dtmc shares its step among the commands, as when built."""
        moves, count, found = self._moves, len(self.program.actions), []
        try:
            for group in moves.groups:
                for difference, tag in zip(*group[state & group.mask], strict=True):
                    found.append((state + difference, tag // count, tag % count))
        except Fault as error:
            raise self._placed(error, state) from None
        if self.is_discrete and (whole := sum(moves.rates[kind] for _, kind, _ in found)) != 1:
            return [(target, moves.index(moves.rates[kind] / whole), by) for target, kind, by in found]
        return found

    def jumps(self, state: int) -> list[tuple[int, int]]:
        return [(target, kind) for target, kind, _ in self._fired(state)]

    def values(self, state: int) -> Values:
        """With the labels that have no definition."""
        return {
            **self.variables(state),
            '"init"': state in self._initial,
            '"deadlock"': not self._fired(state),
        }

    def value(self, expression: Expression, state: int) -> Any:
        if not expression.reads:
            return expression.run({})
        values = (
            self.variables(state) if expression.reads <= self.layout.fields.keys() else self.values(state)
        )
        try:
            return expression.run(values)
        except Fault as error:
            raise self._placed(error, state) from None

    def earnings(self, reward: int, state: int, with_jumps: bool) -> fmpq:
        items, shares = self.program.rewards[reward][1], dict[str | None, fmpq]({None: fmpq(1)})
        if with_jumps and any(item.action is not None for item in items):
            for _, kind, by in self._fired(state):
                name = self.program.actions[by]
                shares[name] = shares.get(name, 0) + self.table.rates[kind]
        found = fmpq(0)
        for action, share in shares.items():
            own = [item for item in items if item.action == action]
            if (value := sum(self.value(item.value, state) for item in own)) < 0:
                raise fault(
                    own[0].node,
                    f"the reward is {exact_text(value)[:60]} in the state {self.shown(state)}. "
                    "Negative rewards are not supported: ask for gains and costs apart.",
                )
            found += share * value
        return found

    def state_bytes(self, state: int) -> int:
        return self.layout.bits // 7

    def require_room(self, states: int, jumps_each: int) -> None:
        """For so many states with their lists of jumps."""
        where = f"found so far in {self.name}, which may be infinite"
        require("states", states, f"States {where}")
        memory = states * (jumps_each + 2) * (200 + self.layout.bits / 7) + self.table.rate_bits / 4
        require("memory", memory, f"Estimated bytes of memory for the states {where}")
        checkpoint()
