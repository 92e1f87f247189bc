"""From a model's text to its chain: every state that its initial ones lead to."""

from array import array
from collections.abc import Sequence
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import Reward, Valuations, sums_by_state, zeros
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.language.moves import Moves, StateBits
from exactqueue.markov.language.parser import parse_model, shallow
from exactqueue.markov.language.program import Program, RewardItem
from exactqueue.markov.language.states import System, levels_of
from exactqueue.markov.language.symbols import Given
from exactqueue.markov.language.syntax import Fault, Node, fault
from exactqueue.markov.sparse import Array, objects
from exactqueue.numeric.errors import ExactQueueError, InputError, TimeLimitError
from exactqueue.numeric.exact import exact_text, rough
from exactqueue.numeric.limits import checkpoint, current_limits, require

_STATES_AT_A_TIME, _JUMPS_AT_A_TIME = 1024, 2**16
_MOST_CHOICES = 2**24


class _Transitions(NamedTuple):
    """With the self-loops, and the index of each one's action."""

    sources: Array
    targets: Array
    kinds: Array
    actions: Array
    rates: list[fmpq]


@lru_cache(8)
def declarations(text: str, source: str) -> tuple[Node, ...]:
    return parse_model(text, source)


def has_free_variable(nodes: Sequence[Node]) -> bool:
    """One that is declared as an int, with no range."""
    members = (member for node in nodes for member in (node.parts[1] if node.op == "module" else [node]))
    return any(member.op == "variable" and member.parts[1] == "int" for member in members)


def built(text: str, source: str, given: Given, normalize: bool) -> System:
    """The latest build is kept, and so is its failure. Constants of properties do not call for a new one."""
    own = {node.parts[0] for node in declarations(text, source) if node.op in ("constant", "formula")}
    constants = tuple(
        sorted((name, isinstance(value, bool), value) for name, value in given.items() if name in own)
    )
    found = _latest(text, source, constants, normalize, current_limits().states, current_limits().memory)
    if isinstance(found, ExactQueueError):
        raise type(found)(*found.args)
    return found


@lru_cache(1)
def _latest(
    text: str, source: str, constants: tuple[tuple[str, bool, fmpq | bool], ...], normalize: bool, *_: float
) -> System | ExactQueueError:
    try:
        program = Program(declarations(text, source), source, {name: value for name, _, value in constants})
        with shallow(source):
            return _system(program, Moves(program, normalize))
    except TimeLimitError:
        raise
    except ExactQueueError as error:
        return (InputError if isinstance(error, Fault) else type(error))(*error.args)  # without its frames


def _explored(program: Program, moves: Moves) -> tuple[list[int], int, Array, Array, Array]:
    """The states, how many are initial, where each one's jumps end, and the jumps' targets and tags."""
    states = list(map(moves.layout.packed, program.initial_states()))
    initial, index = len(states), {state: i for i, state in enumerate(states)}
    ends, targets, tags = array("q"), array("q"), array("q")
    groups, number, add_target = [(group, group.mask) for group in moves.groups], index.get, targets.append
    next_look = 0
    try:
        for done, state in enumerate(states):
            for group, mask in groups:
                differences, own = group[state & mask]
                if differences:
                    tags.extend(own)
                    for difference in differences:
                        if (found := number(target := state + difference)) is None:
                            found = index[target] = len(states)
                            states.append(target)
                        add_target(found)
            ends.append(jumps := len(targets))
            if not done % _STATES_AT_A_TIME or jumps > next_look:
                next_look = jumps + _JUMPS_AT_A_TIME
                _look(program, moves, len(states), jumps)
    except Fault as error:
        row = list(moves.layout.reader(program.variables)(state).values())
        raise Fault(
            f"{error} The state is {Valuations(program.symbols.variables, np.empty(0)).shown(row)}."
        ) from None
    _look(program, moves, len(states), len(targets))
    return states, initial, np.asarray(ends), np.asarray(targets), np.asarray(tags)


def _look(program: Program, moves: Moves, states: int, jumps: int) -> None:
    """Nothing tells how many states there are, so progress is the share of the limit."""
    require("states", states, f"States found so far in {program.source}, which may be infinite")
    memory = states * (130 + moves.layout.bits / 7 + 8 * len(program.variables)) + 70 * jumps
    memory += 300 * len(moves.rates) + moves.rate_bits / 4
    require("memory", memory, f"Estimated bytes of memory for the states found so far in {program.source}")
    checkpoint(max(states / current_limits().states, memory / current_limits().memory))


def _system(program: Program, moves: Moves) -> System:
    states, initial, ends, targets, tags = _explored(program, moves)
    packed = np.array(states, dtype=np.int64) if moves.layout.bits < 63 else objects(states)
    order, counts = np.argsort(packed), np.diff(ends, prepend=0)
    numbers = np.argsort(order)
    kinds, actions = np.divmod(tags, len(program.actions))
    jumps = _Transitions(np.repeat(numbers, counts), numbers[targets], kinds, actions, moves.rates)
    if program.is_discrete:
        jumps = _scaled(jumps, moves)
    looping = np.flatnonzero(jumps.sources == jumps.targets) if not program.is_discrete else np.arange(0)
    loops = sums_by_state(len(states), jumps.sources[looping], objects(jumps.rates)[jumps.kinds[looping]])
    system = System(
        FiniteChain(len(states), *jumps[:3], jumps.rates),
        program.is_discrete,
        {state: loops[state] for state in sorted(set(jumps.sources[looping].tolist()))},
        {"init": frozenset(numbers[:initial].tolist()), "deadlock": levels_of(counts[order] == 0)},
        Valuations(program.symbols.variables, _table(program, moves.layout, packed[order])),
        (),
        program.symbols,
    )
    system.rewards = [
        (name, cache(partial(_reward, system, program.actions, jumps, name, items)))
        for name, items in program.rewards
    ]
    return system


def _table(program: Program, layout: StateBits, packed: Array) -> Array:
    table = np.empty((len(packed), len(program.variables)), dtype=np.int64, order="F")
    for column, name in enumerate(program.variables):
        shift, mask, low = layout.fields[name]
        table[:, column] = (packed >> shift & mask) + low
    return table


def _scaled(jumps: _Transitions, moves: Moves) -> _Transitions:
    """Each row divided by its sum. So a dtmc takes each of a state's n enabled commands with chance 1/n.

    Unless rows are to be normalized, each command sums to exactly 1, and the row to n. In doubles its m terms
    are then off by less than m n 2^-52, which is below 1/2 if both are at most `_MOST_CHOICES`.
    """
    if not len(jumps.sources):
        return jumps
    sums = np.bincount(jumps.sources, np.array(list(map(rough, jumps.rates)))[jumps.kinds])
    if moves.normalizes or max(sums.max(), np.bincount(jumps.sources).max()) > _MOST_CHOICES:
        weights = objects(jumps.rates)[jumps.kinds]
        shares = weights / sums_by_state(len(sums), jumps.sources, weights)[jumps.sources]
        return jumps._replace(kinds=np.array(list(map(moves.index, shares.tolist()))))
    choices = np.rint(sums).astype(np.int64)[jumps.sources]
    base = int(choices.max()) + 1
    pairs, kinds = np.unique(jumps.kinds * base + choices, return_inverse=True)
    indices = [moves.index(jumps.rates[pair // base] / (pair % base)) for pair in pairs.tolist()]
    return jumps._replace(kinds=np.array(indices)[kinds])


def _reward(
    system: System, actions: Sequence[str], jumps: _Transitions, name: str, items: Sequence[RewardItem]
) -> Reward:
    size = system.chain.size
    reward = Reward(name, zeros(size), zeros(size))
    for action in dict.fromkeys(item.action for item in items):
        own = [item for item in items if item.action == action]
        taken = np.arange(0) if action is None else np.flatnonzero(jumps.actions == actions.index(action))
        states = np.arange(size) if action is None else jumps.sources[taken]
        values = sum(
            (system.values(item.value, states) for item in own[1:]), system.values(own[0].value, states)
        )
        for i in np.flatnonzero(values < 0)[:1].tolist():
            raise fault(
                own[0].node,
                f"the reward is {exact_text(values[i])[:60]} in the state {system.shown(int(states[i]))}. "
                "Negative rewards are not supported: ask for gains and costs apart.",
            )
        if action is None:
            reward.of_states[:] = values
        else:
            np.add.at(reward.of_jumps, states, values * objects(jumps.rates)[jumps.kinds[taken]])
    return reward
