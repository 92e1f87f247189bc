"""What the graph of a finite chain tells: where it leads, its closed classes, and what elimination costs."""

import math
from typing import Any, NamedTuple

import numpy as np

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array, reachability
from exactqueue.markov.states import reached

# On less than this, plain Python is done long before SciPy has been imported.
_FEW_JUMPS, _FEW_STATES = 20_000, 50


def reached_from(chain: FiniteChain, starts: Array, stops: Array | None = None) -> Array:
    """Marks of the states that the marked `starts` lead to, without leaving a state in `stops`."""
    kept = slice(None) if stops is None else ~stops[chain.sources]
    return _searched(chain.sources[kept], chain.targets[kept], starts)


def leading_to(chain: FiniteChain, ends: Array, through: Array) -> Array:
    """Marks of `ends`, and of the states with a path to them that stays in `through` until then."""
    kept = through[chain.sources]
    return _searched(chain.targets[kept], chain.sources[kept], ends)


def _searched(sources: Array, targets: Array, starts: Array) -> Array:
    root, firsts = len(starts), np.flatnonzero(starts)
    found = np.zeros(root + 1, dtype=bool)
    if len(sources) < _FEW_JUMPS:
        order = np.argsort(sources)
        cuts, ends = np.searchsorted(sources[order], np.arange(root + 1)).tolist(), targets[order].tolist()
        found[list(reached(firsts.tolist(), lambda state: ends[cuts[state] : cuts[state + 1]]))] = True
        return found[:root]
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    places = np.append(sources, np.full(len(firsts), root)), np.append(targets, firsts)
    graph: Any = csr_array(
        (np.ones(len(places[0])), tuple(column.astype(np.int32) for column in places)), shape=(root + 1,) * 2
    )
    found[breadth_first_order(graph, root, return_predecessors=False)] = True
    return found[:root]


def closed_classes(chain: FiniteChain, start: int | None = None) -> list[Array]:
    """The classes that cannot be left, by their first states; with `start`, only those that it leads to."""
    labels = _components(chain)
    leaving = labels[chain.sources] != labels[chain.targets]
    is_closed = ~np.isin(labels, labels[chain.sources[leaving]])
    states = np.flatnonzero(
        is_closed if start is None else is_closed & reached_from(chain, chain.marked([start]))
    )
    states = states[np.argsort(labels[states], kind="stable")]
    return sorted(np.split(states, np.flatnonzero(np.diff(labels[states])) + 1), key=lambda own: int(own[0]))


def _components(chain: FiniteChain) -> Array:
    """A label for each state, which it shares with those that it leads to and that lead back."""
    if chain.size > _FEW_STATES:
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(chain.graph(), connection="strong")[1])
    paths = reachability(chain.size, chain.sources, chain.targets)
    return np.asarray((paths & paths.T).argmax(axis=1))


class Band(NamedTuple):
    """An order of elimination, and how many states are in play at each of its steps."""

    order: Array
    fronts: Array

    @property
    def operations(self) -> float:
        return float(np.square(self.fronts, dtype=float).sum())


def narrow_band(chain: FiniteChain) -> Band:
    size = chain.size
    order = np.arange(size) if size <= _FEW_STATES else _narrow_order(chain)
    ends = np.sort(np.argsort(order)[np.array([chain.sources, chain.targets])], axis=0)
    earliest = np.arange(size)
    np.minimum.at(earliest, ends[1], ends[0])
    return Band(order, np.cumsum(np.bincount(earliest, minlength=size) - 1))


def _narrow_order(chain: FiniteChain) -> Array:
    """A state with very many neighbours, such as the one to which catastrophes lead, comes last."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    graph = chain.graph()
    degrees = np.diff(graph.indptr) + np.bincount(graph.indices, minlength=chain.size)
    hubs = degrees > 20 + 4 * math.sqrt(chain.size)
    others = np.flatnonzero(~hubs)
    order = others[reverse_cuthill_mckee(graph[others][:, others])] if len(others) else others
    return np.concatenate([order, np.flatnonzero(hubs)])
