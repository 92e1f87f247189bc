"""Finding a witness that the checker accepts, and writing the file.

The checker itself says which irreducible chains it needs, so the reductions of a question exist only there.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from exactqueue.catalogue.certificates.questions import statement_of
from exactqueue.catalogue.certificates.statement import NoCertificate, table
from exactqueue.catalogue.certificates.witnesses import Solver
from exactqueue.declare.model import BoundQuantity
from exactqueue.files.writing import replacing
from exactqueue.numeric.certified import Call, Certified
from exactqueue.numeric.errors import InputError, LimitError
from exactqueue.numeric.limits import checkpoint, current_limits, limits
from proofs_check import verify

_SPARE_DIGITS, _DOUBLINGS = 6, 8
_SECONDS_FOR_A_TIE = 10
_LONGEST_PARAMETER = 200


class _Draft(verify.Certificate):
    """A certificate that finds each part of its witness when the check comes to it."""

    def __init__(self, statement: str) -> None:
        super().__init__(f"{statement}witness 0\nend\n")
        self._solvers: dict[int, Solver] = {}
        self._digits: int | None = None

    def weights(self, rows: verify.Rows) -> verify.Weights:
        checkpoint()
        if (first := min(rows)) not in self._solvers:
            self._solvers[first] = Solver(rows)
        self._found.update(own := self._solvers[first].witness(self._digits))
        return verify.Weights(rows, own)

    def attempt(self, digits: int | None) -> list[str] | None:
        """The rows of a witness with so many digits, or of an exact one, if it proves the value."""
        self._digits, self._found = digits, dict[int, tuple[Decimal, Decimal]]()
        try:
            self.proven()
        except verify.Unproven:
            return None
        return [f"{state} {_text(x)} {_text(z)}" for state, (x, z) in sorted(self._found.items())]

    def attempts(self, digits: int) -> Iterator[list[str] | None]:
        """Only an exact witness proves a tie. A tiny value or a cancellation needs more digits."""
        for doubling in range(_DOUBLINGS):
            yield self.attempt((digits + _SPARE_DIGITS) << doubling)
            if doubling == 1:
                yield self._briefly_exact()

    def _briefly_exact(self) -> list[str] | None:
        brief = min(current_limits().work, _SECONDS_FOR_A_TIE)
        with suppress(LimitError), limits(work=brief, time=_SECONDS_FOR_A_TIE):
            return self.attempt(None)
        checkpoint()  # the caller's own time may be up
        return None


def write(value: Certified, again: object, path: str | os.PathLike[str]) -> None:
    """`again` is the call that gives the value again."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError("A certificate needs the name of a file. Give one, such as 'value.cert'.")
    try:
        text = _certificate(value, again)
    except NoCertificate as reason:
        raise InputError(f"There is no certificate for {value.quantity}: {reason}") from None
    except verify.Malformed as error:
        raise LimitError(
            f"A certificate for {value.quantity} would be past the limits of its format ({error}). "
            "Use fewer digits, or shorter rates."
        ) from None
    with replacing(os.fspath(path)) as out:
        out.write(text)


def _certificate(value: Certified, again: object) -> str:
    if not (isinstance(again, Call) and isinstance(bound := again.function, BoundQuantity)):
        raise NoCertificate("it is not one quantity of a finite chain. Certify each such quantity apart.")
    row = bound.parse({name: given for name, given in again.keywords.items() if name != "method"})
    statement = statement_of(bound._model, bound.__name__, bound._arguments(row))
    if value.faithful:
        raise NoCertificate("it is too near a rounding tie to decide. Ask for one digit more.")
    words = (f"{name}={_shortened(text)}" for name, text in value.params.items())
    head = "".join(f"{line}\n" for line in statement.lines(" ".join([value.quantity, *words]), str(value)))
    for rows in _Draft(head).attempts(1 if statement.threshold else value.digits):
        if rows is not None:
            text = head + "\n".join([*table("witness", rows), "end\n"])
            if len(text) > verify.MOST_MEGABYTES * 10**6:
                raise verify.Malformed(f"it has more than {verify.MOST_MEGABYTES} megabytes")
            verify.Certificate(text).proven()  # as a reader will see it
            return text
    raise LimitError(
        f"No witness was found that proves {value.quantity} = {value}. The value may be a tie that only long "
        "fractions decide. Ask for other digits, or another threshold."
    )


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_PARAMETER else f"{text[:_LONGEST_PARAMETER]}..."


def _text(number: Decimal) -> str:
    return str(number).replace("E", "e").replace("+", "")
