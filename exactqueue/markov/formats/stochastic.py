"""A chain as it was written, taken as the probabilities of one step."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from flint import fmpq

from exactqueue.markov.annotations import exit_rates
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.formats.matrices import GENERATOR, absorbing_note, oriented, transposed
from exactqueue.markov.formats.source import ChainSource
from exactqueue.markov.process import kinds_of
from exactqueue.markov.sparse import Array, objects
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import exact_text, rough

# Each entry may be rounded to a double, or to the 15 digits that R and spreadsheets write.
_ROUNDING_OF_A_ROW, _ROUNDING_OF_AN_ENTRY = fmpq(1, 10**14), fmpq(1, 2**52)
_NEARLY = 0.05


def as_list(source: ChainSource, orientation: str | None, normalize: bool) -> ChainSource:
    """With the diagonal as self-loops."""
    source.require("dtmc")
    if (diagonal := source.diagonal) is None:
        return replace(source, chain=oriented(source, orientation))
    if any(value < 0 for value in diagonal.values()):
        raise InputError(GENERATOR.format(source.path or "The matrix"))
    ways = {"rows": source.chain, "columns": transposed(source.chain)}
    listed = {
        way: replace(source, chain=chain, diagonal=None, stays=diagonal, doubt=None)
        for way, chain in ways.items()
    }
    orientation, notes = (orientation, ()) if orientation else _orientation(source, listed, normalize)
    found = listed[orientation]
    totals = _totals(found)
    if not normalize and (
        empty := set(np.flatnonzero(totals == 0).tolist()) - found.absent - found.open_ends
    ):
        raise InputError(
            f"{source.path or 'The matrix'}: {_misfit(found, totals, min(empty))}. "
            "A state that is never left needs a step to itself. Write 1 for that, or add normalize=yes."
        )
    return replace(found, notes=found.notes + notes)


def _orientation(
    source: ChainSource, listed: Mapping[str, ChainSource], normalize: bool
) -> tuple[str, tuple[str, ...]]:
    """A row is the state left, unless the sums or the form of the matrix cast doubt on that."""
    name, totals = source.path or "The matrix", {way: _totals(one) for way, one in listed.items()}
    fitting = [way for way in listed if not _misfits(listed[way], totals[way])]
    if source.doubt and "rows" not in fitting:  # three rows that sum to 1 are no valid list of steps
        raise InputError(source.doubt)
    is_symmetric = fitting != ["rows"] and listed["rows"].chain.rows() == listed["columns"].chain.rows()
    if fitting == ["rows"] or is_symmetric:
        return "rows", ()
    if source.is_unoriented and fitting == ["columns"]:  # the other way round it is no chain
        return "columns", (
            "only the columns (in JSON, the inner keys) sum to 1, so they are the states left.",
        )
    row_scaling, scaling = ("" if normalize or way in fitting else " normalize=yes" for way in listed)
    if source.is_unoriented:
        choices = f"orientation=rows{row_scaling} or orientation=columns{scaling}"
        raise InputError(
            f"{name} is ambiguous: nothing tells whether a step leads from its row (in JSON, the outer "
            f"key) to its column, or back. Add {choices}."
        )
    if "rows" in fitting:
        return "rows", ("the rows and the columns both sum to 1. A row is taken as the state left.",)
    for whole in (1, 100):
        by_rows, by_columns = (_distance(totals[way], whole) for way in listed)
        if by_columns < min(by_rows, _NEARLY) or fitting:
            state = _misfits(listed["rows"], totals["rows"])[0]
            raise InputError(
                f"{name} has columns that sum to {'' if fitting else 'about '}{whole}, and rows that do not: "
                f"{_misfit(source, totals['rows'], state)}. If a column is the state left, add "
                f"orientation=columns{scaling}. If a row is, add orientation=rows{row_scaling}."
            )
    return "rows", ()


def stochastic(source: ChainSource, normalize: bool) -> ChainSource:
    """A list whose rows sum to exactly 1, or are empty. Such a state is never left."""
    chain, totals, notes = source.chain, _totals(source), source.notes
    is_empty, absent = (totals == 0).astype(bool), source.absent
    if is_empty.any():
        # A bare list of numbers need not count from 0.
        if not source.labels and not source.valuations and source.loops is not None:
            is_unmentioned = is_empty & ~chain.marked(chain.targets)
            absent |= frozenset(np.flatnonzero(is_unmentioned).tolist() if len(chain.sources) else ())
        if ends := set(np.flatnonzero(is_empty).tolist()) - absent:
            notes += (absorbing_note(source, ends),)
    totals[is_empty] = fmpq(1)
    source = replace(source, notes=notes, absent=absent)
    if (totals == 1).all():
        return source
    if not normalize:
        if misfits := _misfits(source, totals):
            raise InputError(
                f"{source.path or 'The chain'}: {_misfit(source, totals, misfits[0])}. "
                "Write the probabilities exactly, as in 1/3, or add normalize=yes."
            )
        notes += ("rows that miss 1 only by the rounding of doubles are scaled to sum to 1.",)
    shares = objects(chain.rates)[chain.kinds] / totals[chain.sources]
    return replace(
        source,
        chain=FiniteChain(chain.size, chain.sources, chain.targets, *kinds_of(shares.tolist())),
        rewards=tuple(reward._replace(of_jumps=reward.of_jumps / totals) for reward in source.rewards),
        notes=notes,
    )


def _totals(source: ChainSource) -> Array:
    totals, loops = exit_rates(source.chain), source.stays or {}
    totals[list(loops)] += objects(list(loops.values()))
    return totals


def _misfits(source: ChainSource, totals: Array) -> list[int]:
    """The states that have a row, and whose row misses 1 by more than rounding."""
    entries = np.bincount(source.chain.sources, minlength=len(totals)).tolist()
    return [
        state
        for state in np.flatnonzero(totals != 1).tolist()
        if abs(totals[state] - 1) > _ROUNDING_OF_A_ROW + entries[state] * _ROUNDING_OF_AN_ENTRY
        and (totals[state] or not (state in source.absent or state in source.open_ends))
    ]


def _distance(totals: Array, whole: int) -> float:
    """How far the sums that are not 0 are from `whole`, as a share of it. It decides no value."""
    return max((abs(rough(total / whole - 1)) for total in totals.tolist() if total), default=1)


def _misfit(source: ChainSource, totals: Array, state: int) -> str:
    return f"the row of state {source.shown(state)} sums to {exact_text(totals[state])[:60]}, not 1"
