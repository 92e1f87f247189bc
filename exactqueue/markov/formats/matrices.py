"""Chains as matrices: Matrix Market files, Python's matrices, and which way round a matrix is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from flint import fmpq

from exactqueue.files.text import read_lines
from exactqueue.markov.finite import FiniteChain
from exactqueue.markov.formats.source import ChainSource, Collector, words_of
from exactqueue.markov.formats.unread import listing
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational, rough

Entry = tuple[int, int, int, fmpq]
"""A line number (or 0), a row, a column and a value."""

GENERATOR = "{} has a negative diagonal, so it holds rates, not probabilities. Use the model chain."


def read_matrix_market(path: str) -> ChainSource:
    jumps, lines = Collector(path, first_state=1), read_lines(path)
    number, banner = next(((n, line) for n, line in lines if line.strip()), (1, ""))
    words = banner.lower().split()
    if (
        len(words) != 5
        or words[:2] != ["%%matrixmarket", "matrix"]
        or words[2] not in ("coordinate", "array")
    ):
        raise jumps.error(
            number, "expected a banner such as `%%MatrixMarket matrix coordinate real general`."
        )
    if words[3] not in ("real", "double", "integer") or words[4] not in ("general", "symmetric"):
        raise jumps.error(number, f"a {words[3]} {words[4]} matrix holds no rates. Save it as real general.")
    data = ((n, found) for n, line in lines if (found := words_of(line, "%")))
    entries = _market_entries(jumps, data, words[2] == "array", words[4] == "symmetric")
    return from_entries(jumps, entries, path)


def _market_entries(
    jumps: Collector, data: Iterator[tuple[int, list[str]]], is_array: bool, is_symmetric: bool
) -> Iterator[Entry]:
    header, shape = next(data, (0, []))
    if len(shape) != (2 if is_array else 3) or shape[0] != shape[1]:
        raise jumps.error(header, f"expected the size of a square matrix, not {quoted(' '.join(shape))}.")
    jumps.declare_size(header, shape[0])
    size, found = jumps.size or 0, 0
    declared = size * (size + 1) // 2 if is_symmetric else size * size
    declared = declared if is_array else jumps.count(header, shape[2], "the number of entries")
    places = ((i, j) for j in range(size) for i in range(j if is_symmetric else 0, size))
    for found, (number, words) in enumerate(data, 1):
        if len(words) != (1 if is_array else 3) or found > declared:
            wanted = "the end" if found > declared else "a value" if is_array else "`row column value`"
            raise jumps.error(number, f"expected {wanted}, not {quoted(' '.join(words))}.")
        i, j = next(places) if is_array else (jumps.state(number, word) for word in words[:2])
        value = jumps.number(number, words[-1])
        yield number, i, j, value
        if is_symmetric and i < j:
            raise jumps.error(number, "a symmetric file holds only the lower triangle. Save it as general.")
        if is_symmetric and i > j:
            yield number, j, i, value
    jumps.expect(header, declared, found, "entries")


def from_matrix(matrix: Any) -> ChainSource:
    """From nested sequences, or a NumPy, SciPy or FLINT matrix."""
    jumps = Collector("The matrix")
    cells: Iterable[tuple[int, int, object]]
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        jumps.size, is_square = sparse.shape[0], sparse.shape == 2 * sparse.shape[:1]
        cells = zip(sparse.row.tolist(), sparse.col.tolist(), sparse.data, strict=True)
    else:
        if hasattr(matrix, "__array__"):
            matrix = np.asarray(matrix)
        try:
            rows = [list(row) for row in (matrix.table() if hasattr(matrix, "table") else matrix)]
        except TypeError:
            raise InputError(
                f"A chain is a path, a square matrix or a dict of rates, not {quoted(matrix)}."
            ) from None
        jumps.size, is_square = len(rows), all(len(row) == len(rows) for row in rows)
        cells = ((i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row))
    if not is_square:
        raise InputError("The matrix of a chain must be square. For a list of jumps use {(from, to): rate}.")
    entries = ((0, i, j, rational(value, f"Entry ({i}, {j}) of the matrix")) for i, j, value in cells)
    return from_entries(jumps, entries, None)


def from_entries(jumps: Collector, entries: Iterable[Entry], path: str | None) -> ChainSource:
    diagonal: dict[int, fmpq] = defaultdict(fmpq)
    for line, i, j, value in entries:
        if i == j:
            diagonal[i] += value
            jumps.add_exact(line, i, i, fmpq(0))  # the state exists
        elif value:
            jumps.add_exact(line, i, j, value)
    return ChainSource(jumps.chain(), path, diagonal=dict(diagonal))


def oriented(source: ChainSource, orientation: str | None) -> FiniteChain:
    """The chain, with rows or columns as the states left. A generator's diagonal tells which."""
    by_rows, diagonal, name = source.chain, source.diagonal, source.path or "The matrix"
    if source.doubt and orientation is None:
        raise InputError(source.doubt)
    if diagonal is None:
        if orientation == "columns":
            raise InputError(
                "orientation applies only to matrices. This chain names the state that each jump leaves."
            )
        return by_rows
    by_columns = transposed(by_rows)
    fitting = chains = {"rows": by_rows, "columns": by_columns}
    if any(value < 0 for value in diagonal.values()):
        misfits = {way: _misfit(chain, diagonal) for way, chain in chains.items()}
        tried = chains if orientation is None else [orientation]
        best = min(misfits[way][0] for way in tried)
        if best == _WRONG:
            way = orientation or "rows"
            raise InputError(
                f"{name} is not a generator by {way}: {misfits[way][1]}. Mend or remove the diagonal."
            )
        fitting = {way: chains[way] for way in tried if misfits[way][0] == best}
    elif orientation is None and any(diagonal.values()):
        raise InputError(
            f"{name} has a positive diagonal, so it may hold probabilities, not rates. "
            "If they are rates, add orientation=rows or orientation=columns. If not, use the model dtmc."
        )
    if orientation is None and len(fitting) > 1 and by_rows.rows() != by_columns.rows():
        raise InputError(
            f"{name} is ambiguous: nothing tells whether a jump leads from its row to its column or back. "
            "Add orientation=rows (from the row) or orientation=columns."
        )
    return chains[orientation] if orientation else next(iter(fitting.values()))


def sums_to_one(chain: FiniteChain, loops: Mapping[int, fmpq]) -> bool:
    """Whether the numbers out of each state, if it has any, add up to about 1. It decides no value."""
    weights = np.array([rough(rate) for rate in chain.rates])
    totals = np.bincount(chain.sources, weights[chain.kinds], chain.size).astype(float)
    totals[list(loops)] += [rough(rate) for rate in loops.values()]
    return bool(totals.any() and (abs(totals[totals != 0] - 1) < 0.0101).all())


def has_usual_diagonal(source: ChainSource) -> bool:
    """Whether a matrix has no positive diagonal, or is stochastic one way round."""
    chain, diagonal = source.chain, source.diagonal or {}
    ways = (chain, transposed(chain))
    return all(value <= 0 for value in diagonal.values()) or any(sums_to_one(way, diagonal) for way in ways)


def remarks(source: ChainSource, chain: FiniteChain) -> tuple[str, ...]:
    """What a user should know of how `source` became `chain`."""
    loops = source.loops if source.diagonal is None else source.diagonal
    ends = source.open_ends - set(chain.sources.tolist()) if source.open_ends else ()
    notes = (*source.notes, absorbing_note(source, ends)) if ends else source.notes
    if loops is None or any(value < 0 for value in loops.values()) or not sums_to_one(chain, loops):
        return notes
    return *notes, (
        "every row of the chain sums to 1, as step probabilities do. They are taken as rates in "
        "continuous time, and self-loops are dropped. For steps use the model dtmc."
    )


def absorbing_note(source: ChainSource, states: Iterable[int]) -> str:
    return f"states without a row absorb: {listing(list(map(source.shown, sorted(states))))}."


def transposed(chain: FiniteChain) -> FiniteChain:
    return FiniteChain(chain.size, chain.targets, chain.sources, chain.kinds, chain.rates)


_EXACT, _ROUNDED, _WRONG = range(3)


def _misfit(chain: FiniteChain, diagonal: Mapping[int, fmpq]) -> tuple[int, str]:
    worst = _EXACT
    for state, row in enumerate(chain.rows()):
        total, stated = sum(row.values(), fmpq(0)), -diagonal.get(state, fmpq(0))
        if total != stated:
            worst = _ROUNDED
            if not _is_rounding(stated, total):
                sums = f"add up to {exact_text(total)[:40]}, and its diagonal is {exact_text(-stated)[:40]}"
                return _WRONG, f"the rates of state {state} {sums}"
    return worst, ""


def _is_rounding(stated: fmpq, total: fmpq) -> bool:
    """Within 1e-5, or within 1% and one unit of the last decimal of `stated`."""
    error = abs(stated - total)
    places = next((k for k in range(40) if (stated * 10**k).q == 1), 40)
    return bool(error * 10**5 <= total or (error * 100 <= total and error * 10**places < 1))
