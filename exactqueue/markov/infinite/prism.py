"""A PRISM model with variables that have no range, and what its expressions prove of it."""

import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

from flint import arb, fmpq

from exactqueue.markov.infinite.growth import Growth
from exactqueue.markov.infinite.invariants import invariant, within_steps
from exactqueue.markov.infinite.levels import Levels
from exactqueue.markov.infinite.majorants import Heights
from exactqueue.markov.infinite.model import ModelStates
from exactqueue.markov.infinite.pumping import directions
from exactqueue.markov.infinite.space import Refusal, RewardBound, Space
from exactqueue.markov.infinite.window import Window
from exactqueue.markov.language.expressions import Expression
from exactqueue.markov.language.intervals import Box, interval, narrowed
from exactqueue.markov.language.moves import Overflow
from exactqueue.markov.language.parser import shallow
from exactqueue.markov.language.program import Program
from exactqueue.markov.language.symbols import Given
from exactqueue.markov.language.syntax import Node
from exactqueue.numeric.context import Value
from exactqueue.numeric.exact import rational
from exactqueue.numeric.limits import current_limits

_BITS = 512
"""Of a variable with no range. One that doubles at each jump needs so many."""
_PROBES = (400, 10_000)


def model_space(declarations: Sequence[Node], source: str, given: Given, normalize: bool) -> Space | None:
    """None if the model is seen to be finite: by its expressions, or by a short search."""
    program = Program(declarations, source, given, _BITS)
    with shallow(source):
        space = ModelSpace(program, normalize)
        return None if space.is_finite() else space


class ModelSpace(ModelStates, Space):
    def __init__(self, program: Program, normalize: bool) -> None:
        super().__init__(program, normalize)
        self.reward_names = [name for name, _ in program.rewards]
        self._box = lru_cache(16)(lambda *starts: invariant(program, list(map(self.variables, starts))))
        self._directions = cache(self._pumped)

    def is_finite(self) -> bool:
        if all(ends.is_bounded for ends in self._box(*self.starts).values()):
            return True
        try:
            found = self._directions(self.starts[0])
        except Overflow as error:
            self.why_infinite = str(error).partition(" in size")[0]
            return False
        if found:
            name, is_up = min(found)
            self.why_infinite = f"{name} {'grows' if is_up else 'falls'} without bound"
        return found is None and len(self.starts) == 1

    def _pumped(self, start: int) -> set[tuple[str, bool]] | None:
        """See `directions`. None if the search ends."""
        window = Window(self, start)
        for most in _PROBES:
            if window.search(lambda _: False, None, min(most, current_limits().states / 2)):
                return None
            if found := directions(self.program, window, self.variables):
                break
        return found

    def number(self, state: int) -> int:
        if len(values := self.variables(state)) > 1:
            raise Refusal(
                f"A state of this model is not a number. Give an expression, such as {min(values)}=1."
            )
        return int(*values.values())

    def named(self, start: int | Expression) -> int:
        box: Box | None = self.program.declared_box()
        if isinstance(start, int):
            self.number(self.starts[0])
            values = dict.fromkeys(self.program.variables, start)
        else:
            for _ in self.program.variables:
                box = box and narrowed(start, box)
            values = {name: ends.low for name, ends in (box or {}).items() if ends.low == ends.high}
        if all(values.get(name, math.inf) != math.inf for name in self.program.variables):
            is_inside = all(values[name] in own.span for name, own in self.program.variables.items())
            state = self.layout.packed(values)
            if is_inside and (isinstance(start, int) or self.value(start, state)):
                return state
        raise Refusal(
            f"start must give each variable of {self.name} one value, and join them with &, "
            f"as in {' & '.join(f'{name}=...' for name in list(self.program.variables)[:3])}"
        )

    def reward_bound(self, reward: int, with_jumps: bool, start: int, t: fmpq) -> RewardBound:
        items = [item for item in self.program.rewards[reward][1] if with_jumps or item.action is None]
        if not self.is_discrete:
            growth = Growth(self.program, Heights(self._box(start)), items, t)
            return lambda states: growth.bound(list(map(self.variables, states)))
        # The chance of an action is at most 1.
        box = within_steps(self.program, self._box(start), self.variables(start), int(t.p))
        sizes = [interval(item.value, box).size for item in items]
        if math.inf in sizes:
            raise Refusal(
                f"{items[sizes.index(math.inf)].node.place}: this reward is not seen to be bounded."
            )
        return lambda _: arb(rational(sum(sizes)))

    def long_run(self, start: int, asked: Expression | int) -> Callable[[], Value]:
        try:
            proven = self._directions(start) or set()
        except Overflow:
            proven = set()
        names = sorted({name for name, _ in proven}) or Heights(self._box(start)).names
        advice = "The long run needs just one unbounded variable, which only grows. Give the others a range."
        for name, _ in (direction for direction in proven if not direction[1]):
            raise Refusal(f"In {self.name}, {name} falls without bound. {advice}")
        if len(names) != 1:
            doubt = "are unbounded" if proven else "are not seen to be bounded"
            problem = (
                f"{' and '.join(names)} {doubt}" if names else "no variable is unbounded from this start"
            )
            raise Refusal(f"In {self.name}, {problem}. {advice}")
        return Levels(self, start, names[0], asked).value
