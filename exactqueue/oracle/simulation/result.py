"""The verdict on a simulation."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypedDict

from exactqueue.numeric.public import public
from exactqueue.oracle.wording import printable

GROSS_BIAS = 0.5
"""Data that could not have shown such a bias say nothing."""
_FINE_BIAS = 0.05
_MOST_SHOWN = 20

latest_false: list["SimulationResult"] = []
"""The last result that was asked for its truth and was false, for pytest to explain."""


class Comparison(TypedDict):
    """One test. `p` is adjusted for all the others, and `detectable` is the bias seen 9 times in 10."""

    name: str
    where: str
    estimate: float | None
    true_value: str | None
    count: int
    p: float
    detectable: float | None
    method: str
    is_consistent: bool


class BrokenRule(TypedDict):
    """The first record that breaks a rule, and about how many do."""

    rule: str
    record: str
    what: str
    count: int


class Omission(TypedDict):
    """What was not judged, or not read. Without one that `is_essential` there is no verdict."""

    what: str
    why: str
    is_essential: bool


class Estimate(TypedDict):
    """A measure of equilibrium, averaged over records. It is not tested."""

    name: str
    where: str
    estimate: float
    true_value: str | None


class WaitLaw(TypedDict):
    """The share of the waits above each time, and the request for the true share but for its t."""

    where: str
    times: list[float]
    tails: list[float]
    quantity: str | None
    params: dict[str, str]
    unit: str


@public
@dataclass(repr=False)
class SimulationResult:
    """True only if the data are consistent with the model, and were enough to show a gross error."""

    model: str
    alpha: float
    strict: bool = False
    read: list[str] = field(default_factory=list)
    broken: list[BrokenRule] = field(default_factory=list)
    tests: list[Comparison] = field(default_factory=list)
    estimates: list[Estimate] = field(default_factory=list)
    not_judged: list[Omission] = field(default_factory=list)
    not_read: list[Omission] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    wait_laws: list[WaitLaw] = field(default_factory=list)

    @property
    def failed(self) -> list[Comparison]:
        return sorted((test for test in self.tests if not test["is_consistent"]), key=lambda test: test["p"])

    @property
    def detectable(self) -> float:
        """The least relative bias that some test would have seen 9 times in 10."""
        return min((t["detectable"] for t in self.tests if t["detectable"] is not None), default=math.inf)

    @property
    def status(self) -> int:
        """The command's exit status."""
        if self.broken or self.failed:
            return 1
        if self.strict and self.not_read:
            return 2
        is_partial = any(self.strict or omission["is_essential"] for omission in self.not_judged)
        return 3 if is_partial or self.detectable > GROSS_BIAS else 0

    @property
    def verdict(self) -> Literal["consistent", "inconsistent", "undecided"]:
        return "consistent" if self.status == 0 else "inconsistent" if self.status == 1 else "undecided"

    def __bool__(self) -> bool:
        latest_false[:] = [self] if self.status else []
        if not self.status and (left := [*self.not_judged, *self.not_read]):
            warnings.warn(f"Consistent, but left out: {left[0]['what']}: {left[0]['why']}", stacklevel=2)
        return not self.status

    def __repr__(self) -> str:
        return f"<{conclusion(self)}>"

    def __str__(self) -> str:
        return "\n".join(printable(line, 2000) for line in _lines(self))


def percent(share: float | None) -> str:
    if share is None:
        return ""
    return f"{float(f'{100 * share:.2g}'):g}%" if share < 10 else "over 1000%"


def title(test: Comparison | Estimate) -> str:
    return f"{test['name']} ({test['where']})" if test["where"] else test["name"]


def figure(number: float | None) -> str:
    return "" if number is None else f"{number:.6g}"


def chance(p: float) -> str:
    return f"{p:.2g}" if p >= 1e-99 else "<1e-99"


def failure(test: Comparison) -> str:
    said = f" is {figure(test['estimate'])} for the true {test['true_value']}" if test["true_value"] else ""
    return f"{title(test)}{said or ' does not hold'}, with p = {chance(test['p'])}".replace("= <", "< ")


def conclusion(result: SimulationResult) -> str:
    if result.broken:
        first = result.broken[0]
        return f"Inconsistent with {result.model}: {first['record']} {first['what']}."
    if result.failed:
        return f"Inconsistent with {result.model}: {failure(result.failed[0])}."
    if result.status == 2:
        return "Undecided: not all was read. Name each column, or leave it out, with --column."
    least = result.detectable
    if GROSS_BIAS < least < math.inf:
        more = [float(f"{max(min(least / bias, 1e100) ** 2, 1.1):.2g}") for bias in (GROSS_BIAS, _FINE_BIAS)]
        return (
            f"Undecided: too little data to see a bias of {percent(GROSS_BIAS)}. That takes up to about "
            f"{more[0]:,.7g} times as much, and {percent(_FINE_BIAS)} takes {more[1]:,.7g} times."
        )
    if result.status:
        omissions = sorted(result.not_judged, key=lambda omission: not omission["is_essential"])
        why = f"{omissions[0]['what']}: {omissions[0]['why']}" if omissions else "nothing could be tested."
        return f"Undecided. Not judged: {why}"
    left = [f"{len(result.not_judged):,} not judged"] * bool(result.not_judged)
    left += ["not all read"] * bool(result.not_read)
    proviso = f" ({', '.join(left)})" if left else ""
    return (
        f"Consistent with {result.model}{proviso}, at a false-alarm rate "
        f"of {result.alpha:g}. The sharpest test would have seen a bias of {percent(least)}."
    )


def cells_of(test: Comparison) -> tuple[str, ...]:
    return (
        title(test),
        figure(test["estimate"]),
        test["true_value"] or "",
        f"{test['count']:,}",
        percent(test["detectable"]),
        chance(test["p"]),
        test["method"],
        "" if test["is_consistent"] else "inconsistent",
    )


TEST_HEADINGS = ("test", "estimate", "true", "n", "bias seen", "p", "method", "")


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return (f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in rows)


def _shortened(lines: Sequence[str]) -> list[str]:
    more = len(lines) - _MOST_SHOWN
    return [*lines[:_MOST_SHOWN], *[f"  and {more:,} more. See them with --json or --report."] * (more > 0)]


def _lines(result: SimulationResult) -> Iterator[str]:
    yield from _shortened(result.read)
    yield from _shortened([f"  {note}" for note in result.notes])
    yield from _shortened([f"  not read: {each['what']}, since {each['why']}" for each in result.not_read])
    if result.broken:
        yield from ("", "Broken rules:")
        for broken in result.broken:
            yield f"  {broken['rule']} ({broken['count']:,}): {broken['record']} {broken['what']}"
    if tests := [test for test in result.tests if test["detectable"] or not test["is_consistent"]]:
        yield ""
        if len(tests) > _MOST_SHOWN:
            yield f"The least likely {_MOST_SHOWN} of {len(tests):,} tests. See all with --json or --report."
            tests = sorted(tests, key=lambda test: test["p"])[:_MOST_SHOWN]
        yield from _aligned([TEST_HEADINGS, *map(cells_of, tests)])
        if others := sum(test["is_consistent"] and not test["detectable"] for test in result.tests):
            yield f"  Other tests that pass, such as those of shape and independence: {others:,}"
    if result.estimates:
        rows = [(title(e), figure(e["estimate"]), e["true_value"] or "none") for e in result.estimates]
        yield from ("", "For information only, since customers are correlated:")
        yield from _shortened(list(_aligned([("measure", "estimate", "in equilibrium"), *rows])))
    if result.not_judged:
        yield from ("", "Not judged:")
        yield from _shortened([f"  {each['what']}: {each['why']}" for each in result.not_judged])
    yield from ("", conclusion(result))
