"""What the graph of a finite chain tells: where it leads, its closed classes, and what elimination costs."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, reverse_cuthill_mckee

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Array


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
    places = np.append(sources, np.full(len(firsts), root)), np.append(targets, firsts)
    graph: Any = csr_array(
        (np.ones(len(places[0])), tuple(column.astype(np.int32) for column in places)), shape=(root + 1,) * 2
    )
    found = np.zeros(root + 1, dtype=bool)
    found[breadth_first_order(graph, root, return_predecessors=False)] = True
    return found[:root]


def closed_classes(chain: FiniteChain, start: int | None = None) -> list[Array]:
    """The classes that cannot be left, by their first states; with `start`, only those that it leads to."""
    _, labels = connected_components(chain.graph(), connection="strong")
    leaving = labels[chain.sources] != labels[chain.targets]
    is_closed = ~np.isin(labels, labels[chain.sources[leaving]])
    states = np.flatnonzero(
        is_closed if start is None else is_closed & reached_from(chain, chain.marked([start]))
    )
    states = states[np.argsort(labels[states], kind="stable")]
    return sorted(np.split(states, np.flatnonzero(np.diff(labels[states])) + 1), key=lambda own: int(own[0]))


class Band(NamedTuple):
    """An order of elimination, and how many states are in play at each of its steps."""

    order: Array
    fronts: Array

    @property
    def operations(self) -> float:
        return float(np.square(self.fronts, dtype=float).sum())


def narrow_band(chain: FiniteChain) -> Band:
    """A state with very many neighbours, such as the one to which catastrophes lead, comes last."""
    graph, size = chain.graph(), chain.size
    degrees = np.diff(graph.indptr) + np.bincount(graph.indices, minlength=size)
    hubs = degrees > 20 + 4 * math.sqrt(size)
    others = np.flatnonzero(~hubs)
    order = others[reverse_cuthill_mckee(graph[others][:, others])] if len(others) else others
    order = np.concatenate([order, np.flatnonzero(hubs)])
    ends = np.sort(np.argsort(order)[np.array([chain.sources, chain.targets])], axis=0)
    earliest = np.arange(size)
    np.minimum.at(earliest, ends[1], ends[0])
    return Band(order, np.cumsum(np.bincount(earliest, minlength=size) - 1))
