"""`approx`: the true value as one side of an `==`."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from exactqueue import catalogue
from exactqueue.claims.native import as_doubles, takes_doubles
from exactqueue.declare.parameter import as_text, reject_missing, reject_unknown
from exactqueue.files.numbers import DOUBLE_DIGITS, Written
from exactqueue.numeric.certified import Certified
from exactqueue.numeric.errors import ExactQueueError, LimitError, quoted
from exactqueue.numeric.public import public
from exactqueue.oracle import vectors
from exactqueue.oracle.causes import explain
from exactqueue.oracle.claims import Claim, claim_of
from exactqueue.oracle.tolerance import EXACT_RULE, Tolerance, is_exact_claim
from exactqueue.oracle.verdicts import SPARE_DIGITS, Judgement, Question
from exactqueue.oracle.wording import error_lines, printable

__all__ = ["Approx", "approx"]

_ENTRIES_SHOWN = 3


@public
class Approx:
    """Equal to the values that are proven to be within tolerance of the truth. See `approx`."""

    # NumPy and pandas then leave the comparison to us.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    _grids: vectors.Grids = MappingProxyType({})

    def __init__(
        self, quantity: str, params: Mapping[str, object], tolerance: Tolerance, inputs: str
    ) -> None:
        entry = catalogue.find_either(quantity)
        params, kinds = entry.renamed(params), {p.name: p.kind for p in entry.parameters}
        reject_unknown(entry.parameters, params, quantity)
        indices = {p.name: "" for p in entry.parameters if vectors.is_index(p)}
        reject_missing(entry.parameters, {**params, **indices}, quantity)
        values, grids = vectors.with_grids(entry.parameters, params)
        texts = {name: ",".join(map(kinds[name].text, grid[:30])) for name, grid in grids.items()}
        texts |= as_text(entry.parameters, values)
        self._shown = " ".join(f"{name}={printable(texts[name], 60)}" for name in kinds if name in texts)
        if takes_doubles(inputs):
            values = {name: as_doubles(kinds[name], value, name) for name, value in values.items()}
            grids = {name: [as_doubles(kinds[name], x, name) for x in grid] for name, grid in grids.items()}
        self._quantity, self._values, self._grids, self._tolerance = quantity, values, grids, tolerance

    def __getstate__(self) -> dict[str, Any]:
        kinds = {p.name: p.kind for p in catalogue.find_either(self._quantity).parameters}
        values = {name: kinds[name].plain(value) for name, value in self._values.items()}
        grids = {name: list(map(kinds[name].plain, grid)) for name, grid in self._grids.items()}
        return {
            "plain": (self._quantity, values, self._tolerance.plain()),
            "grids": grids,
            "_shown": self._shown,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "plain" in state:  # format 1 held the attributes
            self._quantity, values, tolerance = state.pop("plain")
            kinds = {p.name: p.kind for p in catalogue.find_either(self._quantity).parameters}
            self._values = {name: kinds[name].restored(data) for name, data in values.items()}
            self._grids = {
                name: [kinds[name].parse(kinds[name].restored(data), name) for data in grid]
                for name, grid in state.pop("grids", {}).items()
            }
            self._tolerance = Tolerance.restored(tolerance)
        vars(self).update(state)

    def _judge_all(self, actual: object) -> list[tuple[vectors.Asked, Judgement, str]]:
        """Each number with its verdict, and the rule in words."""
        __tracebackhide__ = True
        subject = catalogue.find_either(self._quantity)
        evaluator = catalogue.Evaluator(long_run=isinstance(subject, catalogue.MeasuresOf))
        asked = vectors.asked(subject, vectors.tree(actual, lambda value: value), self._values, self._grids)
        groups: dict[tuple[Tolerance, int], dict[int, Question]] = {}
        rules, judgements = [], dict[int, Judgement]()
        for position, (part, params, _, value) in enumerate(asked):
            claim, tolerance, own, is_count = (
                claim_of(value),
                self._tolerance,
                0,
                part.entry.quantity.is_count,
            )
            if isinstance(claim, Written):
                own = claim.digits
                if claim.form in ("hex", "int"):  # code that works in doubles often returns a plain 0 or 1
                    tolerance = tolerance.for_longest(DOUBLE_DIGITS).for_claim(claim, is_count)
            question = Question(part.entry.name, params, Claim(claim), part.scale(params))
            groups.setdefault((tolerance, max(own, DOUBLE_DIGITS)), {})[position] = question
            is_exact = isinstance(claim, Written) and not tolerance.given and is_exact_claim(claim, is_count)
            rules.append(EXACT_RULE if is_exact else str(tolerance))
        for (tolerance, digits), questions in groups.items():
            found = explain(list(questions.values()), tolerance, digits + SPARE_DIGITS, evaluator)
            for position, (judgement, truth) in zip(questions, found, strict=True):
                if not isinstance(truth, Certified):
                    raise truth
                if judgement.verdict == "undecided":
                    raise LimitError(judgement.cause)
                judgements[position] = judgement
        return [(each, judgements[position], rules[position]) for position, each in enumerate(asked)]

    def __eq__(self, actual: object) -> bool:
        __tracebackhide__ = True
        try:
            return all(judgement.verdict == "certified" for _, judgement, _ in self._judge_all(actual))
        except vectors.ShapeError:
            return False

    def __bool__(self) -> bool:
        raise ExactQueueError("approx() alone checks nothing. Write: assert value == exactqueue.approx(...)")

    def explain(self, actual: object) -> list[str]:
        """Lines that say how `actual` compares with the truth. Of several values, the refuted ones."""
        try:
            judged, lines = self._judge_all(actual), []
        except vectors.ShapeError as error:
            return [f"{self._quantity} {self._shown} is refuted", f"got {error}"]
        shown = refuted = [each for each in judged if each[1].verdict == "refuted"]
        if any(each.at for each, _, _ in judged):
            lines.append(
                f"{self._quantity} {self._shown}: {len(refuted):,} of {len(judged):,} entries are refuted"
            )
            ranked = refuted or judged
            worst = max(ranked, key=lambda each: each[1].log_error)
            shown = ranked[:_ENTRIES_SHOWN] + [worst] * (
                all(worst is not each for each in ranked[:_ENTRIES_SHOWN])
            )
        for each, judgement, rule in shown or judged:
            value = each.value
            claimed = str(value) if isinstance(claim_of(value), Written) else quoted(value)
            lines += [
                f"{each.part.entry.name} {vectors.place(each) or self._shown} is {judgement.verdict}",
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
    A vector is compared entry by entry: over a parameter that is given as a list, or else over a `state`
    (from 0), or an `order`, `station`, `job_class` or `period` (from 1), that is left out.
    """
    __tracebackhide__ = True
    return Approx(quantity, params, Tolerance.of(rtol, atol, ulps), inputs)
