"""What a hunt found."""

from dataclasses import dataclass

from exactqueue.claims.native import Native, native_text
from exactqueue.numeric.public import public
from exactqueue.oracle.verdicts import Judgement
from exactqueue.oracle.wording import error_lines, printable


@public
@dataclass(frozen=True)
class Observation:
    """What the subject did at one input.

    `failure` is "wrong", "not a number", "wrong shape", "exception", "crash" or "hang"; else None.
    """

    params: dict[str, Native]
    failure: str | None
    got: str
    true_value: str | None
    correct_digits: int | None
    relative_error: str | None
    ulps: str | None
    cause: str | None
    quantity: str | None = None
    """That of the value, which for a model's name tells which measure it is."""
    entry: str = ""
    """The value's place in a vector, as `state=3`."""

    @property
    def inputs(self) -> str:
        def text(value: Native) -> str:
            return native_text(value, lambda number: str(number).removesuffix(".0"))

        given = " ".join(f"{name}={printable(text(value))}" for name, value in self.params.items())
        return f"{given}, entry {self.entry}" if self.entry else given


@public
@dataclass(frozen=True)
class HuntResult:
    """`finding` is the simplest failure, or None; `worst` is the least accurate number that was seen."""

    quantity: str
    ranges: dict[str, str]
    seed: int
    rule: str
    trials: int
    passed_over: dict[str, int]
    finding: Observation | None
    worst: Observation | None
    test: str | None
    """A regression test for each finding, as source for pytest."""
    findings: tuple[Observation, ...] = ()
    """The simplest failure of each kind, beginning with `finding`."""

    def __str__(self) -> str:
        ranges = " ".join(f"{name}={text}" for name, text in self.ranges.items()) or "one input"
        lines = [
            f"{self.quantity} over {ranges}: {self.trials:,} tried, seed {self.seed}",
            f"  rule: {self.rule}",
        ]
        lines += [f"  passed over: {reason} ({count:,})" for reason, count in self.passed_over.items()]
        findings, worst = self.findings or tuple(filter(None, [self.finding])), self.worst
        if not findings:
            lines.append("No failure found. A search is not a proof.")
        lines += [f"  kinds of failure: {len(findings)}"] * (len(findings) > 1)
        for found in findings:
            measure = f"{found.quantity} " if found.quantity not in (None, self.quantity) else ""
            lines += ["", f"Found ({found.failure}): {measure}{found.inputs}"]
            figures = Judgement(
                "refuted",
                found.true_value,
                found.correct_digits,
                found.relative_error,
                found.ulps,
                found.cause,
            )
            lines += [f"  {line}" for line in error_lines(found.got, figures, "got")]
        if worst and (
            not findings or (worst.failure and all(worst.params != each.params for each in findings))
        ):
            lines.append(f"Largest relative error: {worst.relative_error} at {worst.inputs}")
        heading = "Regression tests:" if len(findings) > 1 else "A regression test:"
        return "\n".join([*lines, "", heading, "", self.test] if self.test else lines)
