"""Time reversal of a finite chain (Reich 1956)."""

from flint import fmpq

from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.sparse import Sparse, objects
from exactqueue.markov.stationary.balance import balancing_measure
from exactqueue.markov.stationary.elimination import class_law
from exactqueue.markov.stationary.graphs import closed_classes
from exactqueue.numeric.context import working_precision
from exactqueue.numeric.errors import InputError, LimitError


def is_reversible(chain: FiniteChain) -> bool:
    rates = Sparse(chain.sources, chain.targets, objects(chain.rates)[chain.kinds], chain.size, chain.size)
    with working_precision(64):
        return balancing_measure(rates) is not None


def reversed_chain(chain: FiniteChain) -> FiniteChain:
    """The chain with the rates p_i W_ij/p_j from j to i, where p is stationary."""
    if is_reversible(chain):
        return chain
    classes, rows = [states.tolist() for states in closed_classes(chain)], chain.rows()
    if passing := set(range(chain.size)).difference(*classes):
        raise InputError(
            f"The chain has no reversal, since it leaves state {min(passing)} for good. Remove such states."
        )
    law: dict[int, fmpq] = {}
    for states in classes:
        with working_precision(64):
            for state, probability in zip(states, class_law(rows, states), strict=True):
                if not isinstance(probability, fmpq):
                    raise LimitError("The reversal needs an exact stationary law. Use a smaller chain.")
                law[state] = probability
    return FiniteChain.of(chain.size, ((j, i, law[i] * rate / law[j]) for i, j, rate in chain.all_jumps()))
