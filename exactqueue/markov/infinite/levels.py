"""The long run of a model with one unbounded variable, the level. The values of the others are the phase.

Each phase is looked at along the ray of its levels. If from L on its guards, rates and steps are constant,
its jumps at L are those at every higher level. So the phases that follow from those met at L, with their
jumps there, are the blocks of a quasi-birth-death process, and the states up to L are its finite part.

Those phases may be more than are ever reached, which can only turn a stable model into a doubt. So then L is
raised by their number m. A path to level L + m first passes each level from its last visit to L on, and two
of those m + 1 passages are in one phase. The stretch between them can be repeated. So the phases met at
L + m, and all that follow from them, are reached at arbitrarily high levels.
"""

from flint import fmpq, fmpq_mat

from exactqueue.markov.infinite.model import ModelStates
from exactqueue.markov.infinite.rays import Ratio, Ray, Unsettled
from exactqueue.markov.infinite.space import Refusal
from exactqueue.markov.language.expressions import Expression
from exactqueue.markov.language.program import GuardedCommand, by_module
from exactqueue.markov.language.syntax import Node
from exactqueue.markov.stationary.g_matrix import Blocks, columns, g_pattern, pattern_of
from exactqueue.markov.stationary.qbd import Drift, LevelLaw, drifts, require_phases
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import overload
from exactqueue.numeric.exact import exact_text
from exactqueue.numeric.limits import require, watched
from exactqueue.numeric.rounding import round_decimal

_ADVICE = "The long run needs levels that repeat. Bound it with min, or ask for a value with a deadline."


class Levels:
    """States are packed, so a level adds `_unit`. A phase is named by its state at level L, `_top`."""

    def __init__(self, space: ModelStates, start: int, name: str, asked: Expression | int) -> None:
        self._space, self._start, self._name, self._asked = space, start, name, asked
        self._unit, self._read = 1 << space.layout.fields[name][0], space.layout.reader([name])
        self._top = max(map(self._level, [start, *space.starts])) + 1  # so "init" is false from there on
        self._degree = 0
        self._rows: dict[int, list[tuple[int, int]]] = {}
        found = self._settled()
        if any(drift.up >= drift.down for drift in found):
            self._top += len(self._phases)
            found = self._settled()
        for drift in found:
            self._require_stable(drift)
        self._load = max(drift.up / drift.down for drift in found)

    def _level(self, state: int) -> int:
        return int(self._read(state)[self._name])

    def _jumps(self, state: int) -> list[tuple[int, int]]:
        if (found := self._rows.get(state)) is None:
            found = self._rows[state] = self._space.jumps(state)
            if not len(self._rows) % 1024:
                self._space.require_room(len(self._rows), len(found))
        return found

    def _settled(self) -> list[Drift]:
        while (higher := self._explored()) is not None:
            require("states", higher - self._level(self._start), f"Levels of {self._name} before they repeat")
            self._top = higher
        if not self._phases:
            raise Refusal(f"{self._name} stays below {self._top}, so {self._space.name} has no high levels.")
        return drifts(self._blocks)

    def _explored(self) -> int | None:
        """Find the states up to L, those that only trips above it end in too. Or give an L that is needed."""
        self._states, self._phases = {self._start: 0}, dict[int, int]()
        queue, met, highest = [self._start], list[int](), self._top
        while queue:
            for state in queue:
                if is_top := self._level(state) == self._top:
                    met.append(state)
                for target, _ in self._jumps(state):
                    if (level := self._level(target)) > self._top:
                        highest = highest if is_top else max(highest, level)
                    elif target not in self._states:
                        self._states[target] = len(self._states)
                        queue.append(target)
            if (needed := max(self._closed_phases(met), highest)) > self._top:
                return needed
            queue = [state for state in self._landings(met) if state not in self._states]
            self._states.update({state: i for i, state in enumerate(queue, len(self._states))})
        return None

    def _closed_phases(self, met: list[int]) -> int:
        """Add the phases that follow from these, and give the level from which they all repeat.

        A phase that does not repeat is refused only if no higher L is needed, since it may not be met there.
        """
        queue = [state for state in met if state not in self._phases]
        self._phases.update({state: i for i, state in enumerate(queue, len(self._phases))})
        needed, refusal = self._top, None
        for state in queue:
            ray = Ray({**self._space.values(state), self._name: 0}, {self._name: 1}, self._top)
            try:
                self._require_repeating(ray)
            except Refusal as error:
                refusal = refusal or Refusal(f"{error} The phase is that of {self._space.shown(state)}.")
            needed = max(needed, ray.threshold)
            for target, _ in self._jumps(state) if needed == self._top and not refusal else ():
                if (phase := self._at_top(target)) not in self._phases:
                    self._phases[phase] = len(self._phases)
                    queue.append(phase)
                    require_phases(len(self._phases))
        if refusal and needed == self._top:
            raise refusal
        return needed

    def _at_top(self, state: int) -> int:
        return state + (self._top - self._level(state)) * self._unit

    def _landings(self, met: list[int]) -> list[int]:
        """The phases that trips from these may end in."""
        if not met:
            return []
        size, rates = len(self._phases), self._space.table.rates
        self._blocks = Blocks(*(fmpq_mat(size, size) for _ in range(3)))
        for state, i in self._phases.items():
            for target, kind in self._jumps(state):
                step, j = self._level(target) - self._top, self._phases[self._at_top(target)]
                self._blocks[step + 1][i, j] += rates[kind]
                self._blocks.local[i, i] -= rates[kind]
        rises, falls, found = pattern_of(self._blocks.up), g_pattern(self._blocks), 0
        for j in {j for state in met for j in columns(rises[self._phases[state]])}:
            found |= falls[j]
        return [state for state, j in self._phases.items() if found >> j & 1]

    def _require_repeating(self, ray: Ray) -> None:
        space, asked, actions = self._space, self._asked, set[str | None]([None])
        try:
            for rule in space.program.rules:
                enabled = [[c for c in own if ray.value(c.guard)] for own in by_module(rule)]
                for command in (command for own in enabled for command in own) if all(enabled) else ():
                    self._require_constant(command, ray)
                    actions.add(command.action)
            if isinstance(asked, Expression):
                ray.value(asked)
                return
            for item in space.program.rewards[asked][1]:
                if item.action in actions and isinstance(value := ray.value(item.value), Ratio):
                    if value.bottom.degree():
                        raise self._refusal(item.node, "this reward is no polynomial of")
                    if ray.sign(value) < 0:
                        raise self._refusal(item.node, "this reward becomes negative with")
                    self._degree = max(self._degree, value.top.degree())
        except Unsettled as error:
            (part,) = error.args
            raise self._refusal(part.node, f"{part.op} is not seen to settle with") from None

    def _require_constant(self, command: GuardedCommand, ray: Ray) -> None:
        for update in command.updates:
            if isinstance(weight := ray.value(update.weight), Ratio):
                what = "probability" if self._space.is_discrete else "rate"
                raise self._refusal(command.node, f"a {what} of this command keeps changing with")
            for to, new, node in update.assignments if weight else ():
                step = ray.change(to.name, new)
                if to.name == self._name and (isinstance(step, Ratio) or abs(step) > 1):
                    raise Refusal(
                        f"{node.place}: this update moves {to.name} by more than 1. The long run needs "
                        "single steps. Give it a range, or ask for a value with a deadline."
                    )
                if isinstance(step, Ratio):
                    raise self._refusal(node, f"the new {to.name} keeps changing with")

    def _refusal(self, node: Node, problem: str) -> Refusal:
        return Refusal(f"{node.place}: {problem} {self._name}. {_ADVICE}")

    def _require_stable(self, drift: Drift) -> None:
        if drift.up < drift.down:
            return
        state = self._space.shown(list(self._phases)[drift.phases[0]])
        if not drift.up:
            raise Refusal(
                f"{self._name} stops moving after {state}, and at all higher levels, which is not supported. "
                "Ask for a value with a deadline."
            )
        up, down = (exact_text(x) if len(exact_text(x)) < 24 else round_decimal(x, 12) for x in drift[1:])
        verdict = "There is no equilibrium" if drift.up > drift.down else "No equilibrium is proven"
        raise overload(
            f"{verdict}: at high levels after {state}, the mean rate up of {self._name}, {up}, "
            f"must be below that down, {down}. Lower the load, or ask for a value with a deadline."
        )

    def value(self) -> Value:
        """A share is exactly 1 if that of the other states is exactly 0."""
        rates, rows = self._space.table.rates, [dict[int, fmpq]() for _ in self._states]
        for state, i in self._states.items():
            for target, kind in self._jumps(state):
                if (j := self._states.get(target, i)) != i:
                    rows[i][j] = rows[i].get(j, 0) + rates[kind]
        top = {i: self._states[state] for state, i in self._phases.items() if state in self._states}
        law, states = LevelLaw(rows, top, self._blocks, self._load), list(self._states)
        recurrent = list(law.chances)
        below = [self._earned(states[recurrent[k]]) for k in watched(range(len(recurrent)))]
        above = [
            [self._earned(state + i * self._unit) for state in self._phases]
            for i in range(1, self._degree + 2)
        ]
        if not self._degree and all(x == below[0] for x in below):
            differs = [[fmpq(int(x != below[0])) for x in above[0]]]
            if law.above_top(differs) == 0:
                return below[0]
        terms = (law.chances[i] * x for i, x in zip(recurrent, below, strict=True) if x)
        return sum(terms, law.above_top(above))

    def _earned(self, state: int) -> fmpq:
        if isinstance(self._asked, Expression):
            return fmpq(int(bool(self._space.value(self._asked, state))))
        return self._space.earnings(self._asked, state, with_jumps=True)
