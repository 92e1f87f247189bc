"""What the graph alone tells, for all states at once: chances of 0 and 1, and the quantifiers of CTL."""

from collections.abc import Callable
from itertools import count

import numpy as np

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array
from exactqueue.markov.stationary.graphs import leading_to, reached_from
from exactqueue.numeric.limits import checkpoint


def successors(chain: FiniteChain, marks: Array) -> Array:
    """Marks of the targets of the jumps out of the marked states."""
    return chain.marked(chain.targets[marks[chain.sources]])


def exists_next(chain: FiniteChain, loops: Array, goal: Array) -> Array:
    """`loops` marks the states that may follow themselves."""
    found: Array = chain.marked(chain.sources[goal[chain.targets]]) | (loops & goal)
    return found


def exists_always(chain: FiniteChain, loops: Array, allowed: Array) -> Array:
    """Where some path stays in `allowed` for ever: what is left when dead ends are removed one by one."""
    inner = allowed[chain.sources] & allowed[chain.targets]
    sources, targets = chain.sources[inner], chain.targets[inner]
    ways_on = np.bincount(sources, minlength=chain.size) + loops
    order = np.argsort(targets)
    predecessors, firsts = (
        sources[order].tolist(),
        np.searchsorted(targets[order], range(chain.size + 1)).tolist(),
    )
    dead_ends, remaining = np.flatnonzero(allowed & (ways_on == 0)).tolist(), ways_on.tolist()
    for state in dead_ends:
        for source in predecessors[firsts[state] : firsts[state + 1]]:
            remaining[source] -= 1
            if not remaining[source]:
                dead_ends.append(source)
    found: Array = allowed & ~chain.marked(dead_ends)
    return found


def always_until(chain: FiniteChain, loops: Array, allowed: Array, goal: Array) -> Array:
    """Where every path reaches `goal` through `allowed`."""
    found: Array = ~(leading_to(chain, ~allowed & ~goal, ~goal) | exists_always(chain, loops, ~goal))
    return found


def _grown(marks: Array, more: Callable[[Array], Array], steps: int) -> Array:
    for done in count():
        checkpoint()
        if done == steps or not (new := more(marks) & ~marks).any():
            break
        marks = marks | new
    return marks


def reached_within(chain: FiniteChain, starts: Array, stops: Array, steps: int | None) -> Array:
    """In at most so many steps, without leaving a state in `stops`."""
    if steps is None or steps >= chain.size:
        return reached_from(chain, starts, stops)
    return _grown(starts, lambda marks: successors(chain, marks & ~stops), steps)


def possible_and_certain(chain: FiniteChain, allowed: Array, goal: Array) -> tuple[Array, Array]:
    """Where the chance of reaching `goal` through `allowed` is above 0, and where it is 1."""
    possible = leading_to(chain, goal, allowed & ~goal)
    return possible, ~leading_to(chain, ~possible, ~goal)


def possible_and_certain_within(
    chain: FiniteChain, loops: Array, allowed: Array, goal: Array, steps: int
) -> tuple[Array, Array]:
    """The same, in at most so many steps."""
    return (
        _grown(goal, lambda marks: allowed & exists_next(chain, loops, marks), steps),
        _grown(goal, lambda marks: allowed & ~exists_next(chain, loops, ~marks), steps),
    )
