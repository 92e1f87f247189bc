"""`approx`: the true value as one side of an `==`."""

from collections.abc import Mapping
from typing import Any

from exactqueue import catalogue
from exactqueue.claims.native import as_doubles, takes_doubles
from exactqueue.declare.parameter import as_text, parse_given, reject_missing, reject_unknown
from exactqueue.files.numbers import DOUBLE_DIGITS, Written
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import ExactQueueError, InputError, LimitError, quoted
from exactqueue.numeric.public import public
from exactqueue.oracle import several
from exactqueue.oracle.causes import explain
from exactqueue.oracle.claims import Claim, claim_of
from exactqueue.oracle.tolerance import EXACT_RULE, Tolerance, is_exact_claim
from exactqueue.oracle.verdicts import SPARE_DIGITS, Judgement, Question
from exactqueue.oracle.wording import error_lines, printable

__all__ = ["Approx", "approx"]


@public
class Approx:
    """Equal to the values that are proven to be within tolerance of the truth. See `approx`."""

    # NumPy then leaves the comparison to us.
    __array_ufunc__ = None

    def __init__(
        self, quantity: str, params: Mapping[str, object], tolerance: Tolerance, inputs: str
    ) -> None:
        entry = catalogue.find_either(quantity)
        params = entry.renamed(params)
        reject_unknown(entry.parameters, params, quantity)
        reject_missing(entry.parameters, params, quantity)
        values = parse_given(entry.parameters, params)
        self._shown = " ".join(
            f"{k}={printable(v, 60)}" for k, v in as_text(entry.parameters, values).items()
        )
        if takes_doubles(inputs):
            values = {
                p.name: as_doubles(p.kind, values[p.name], p.name)
                for p in entry.parameters
                if p.name in values
            }
        self._quantity, self._values, self._tolerance = quantity, values, tolerance

    def __getstate__(self) -> dict[str, Any]:
        kinds = {p.name: p.kind for p in catalogue.find_either(self._quantity).parameters}
        values = {name: kinds[name].plain(value) for name, value in self._values.items()}
        return {"plain": (self._quantity, values, self._tolerance.plain()), "_shown": self._shown}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "plain" in state:  # format 1 held the attributes
            self._quantity, values, tolerance = state.pop("plain")
            kinds = {p.name: p.kind for p in catalogue.find_either(self._quantity).parameters}
            self._values = {name: kinds[name].restored(data) for name, data in values.items()}
            self._tolerance = Tolerance.restored(tolerance)
        vars(self).update(state)

    def _judge_all(self, actual: object) -> list[tuple[str, object, Judgement, str]]:
        """For each value its quantity, itself, its verdict, and the rule in words."""
        __tracebackhide__ = True
        subject, found = catalogue.find_either(self._quantity), several.members(actual)
        evaluator = catalogue.Evaluator(long_run=isinstance(subject, catalogue.MeasuresOf))
        if found is not None:
            asked = [(part, found[part.key]) for part in several.parts(subject, found, self._values)]
        elif isinstance(subject, catalogue.Entry):
            asked = [(several.Part("", subject, {}, None), actual)]
        else:
            raise InputError(
                f"{subject.name} stands for several measures. Compare it with a dict or a named tuple."
            )
        return [(part.entry.name, value, *self._judge(part, value, evaluator)) for part, value in asked]

    def _judge(
        self, part: several.Part, actual: object, evaluator: catalogue.Evaluator
    ) -> tuple[Judgement, str]:
        __tracebackhide__ = True
        claim, tolerance, own, is_count = claim_of(actual), self._tolerance, 0, part.entry.quantity.is_count
        if isinstance(claim, Written):
            own = claim.digits
            if claim.form in ("hex", "int"):  # code that works in doubles often returns a plain 0 or 1
                tolerance = tolerance.for_longest(DOUBLE_DIGITS).for_claim(claim, is_count)
        params = catalogue.taken_by(part.entry, self._values) | dict(part.given)
        question = Question(part.entry.name, params, Claim(claim), part.scale(params))
        ((judgement, truth),) = explain(
            [question], tolerance, max(own, DOUBLE_DIGITS) + SPARE_DIGITS, evaluator
        )
        if not isinstance(truth, Certified):
            raise truth
        if judgement.verdict == "undecided":
            raise LimitError(judgement.cause)
        is_exact = isinstance(claim, Written) and not tolerance.given and is_exact_claim(claim, is_count)
        return judgement, EXACT_RULE if is_exact else str(tolerance)

    def __eq__(self, actual: object) -> bool:
        __tracebackhide__ = True
        return all(judgement.verdict == "certified" for _, _, judgement, _ in self._judge_all(actual))

    def __bool__(self) -> bool:
        raise ExactQueueError("approx() alone checks nothing. Write: assert value == exactqueue.approx(...)")

    def explain(self, actual: object) -> list[str]:
        """Lines that say how `actual` compares with the truth. Of several measures, the refuted ones."""
        judged, lines = self._judge_all(actual), []
        for quantity, value, judgement, rule in [j for j in judged if j[2].verdict == "refuted"] or judged:
            claimed = str(value) if isinstance(claim_of(value), Written) else quoted(value)
            lines += [
                f"{quantity} {self._shown} is {judgement.verdict}",
                *error_lines(claimed, judgement),
                f"rule: {rule}",
            ]
        return lines

    def __repr__(self) -> str:
        options = "".join(f", {name}={text}" for name, text in self._tolerance.given.items())
        return f"approx({self._quantity} {self._shown}{options})"


def approx(
    quantity: str,
    /,
    *,
    rtol: object = None,
    atol: object = None,
    ulps: object = None,
    inputs: str = "decimal",
    **params: object,
) -> Approx:
    """The true value, for `assert mine == approx("mmc.delay", arrival=8, service=1, servers=10)`.

    With no tolerance a float is held to a relative 1e-12, text to its printed digits, and a count or a
    Fraction to equality. With `inputs="double"` a parameter of 0.9 means that double, not 9/10.
    The name of a model stands for its measures, and compares with a dict or a named tuple of them.
    """
    __tracebackhide__ = True
    return Approx(quantity, params, Tolerance.of(rtol, atol, ulps), inputs)
