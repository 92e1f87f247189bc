"""The options for reading a file of cases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from exactqueue import catalogue
from exactqueue.claims.headers.names import Subject
from exactqueue.claims.native import reject_matrix, takes_doubles
from exactqueue.claims.questions import typed
from exactqueue.declare.parameter import Parameter, parse_given, reject_unknown

ROUNDED = "rounded"


@dataclass(frozen=True)
class Reading:
    """How to read a file of cases. Each field is an option of `check`; `fixed` holds the NAME=VALUE words."""

    quantity: str | None = None
    fixed: Mapping[str, object] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    header: Sequence[str] = ()
    across: str | None = None
    inputs: str = "decimal"
    decimal: str | None = None
    encoding: str | None = None
    every_measure: bool = False
    """Under a model's name: ask for all its measures in each row, and not for those that are claimed."""
    has_tolerance: bool = False
    command: Sequence[str] = field(default=(), compare=False)
    """The command's other words, if one should be suggested. {} stands for the file."""

    def __post_init__(self) -> None:
        if self.inputs != ROUNDED or self.every_measure:
            takes_doubles(self.inputs)
        reject_matrix(self.fixed)
        if (subject := self.subject) is not None:
            own = {p.name for p in accepted(subject)}
            fixed = {name: value for name, value in self.fixed.items() if name in own - subject.names}
            fixed |= subject.renamed({name: value for name, value in self.fixed.items() if name not in fixed})
            object.__setattr__(self, "fixed", fixed)
            reject_unknown(accepted(subject), fixed, subject.name)
            parse_given(subject.parameters, fixed)

    @property
    def subject(self) -> Subject | None:
        return None if self.quantity is None else catalogue.find_either(self.quantity)

    def answered(self, words: Sequence[str]) -> "Reading":
        """With an option, an input or another model."""
        if words[0] == "--column":
            theirs, _, ours = words[1].rpartition("=")
            return replace(self, columns={**self.columns, theirs: ours})
        if words[0] == "--across":
            return replace(self, across=words[1])
        if words[0] == "--decimal":
            return replace(self, decimal=words[1])
        if "=" in words[0]:
            name, _, text = words[0].partition("=")
            found = replace(self, fixed={**self.fixed, name: text})
        else:
            own = self.subject.quantity.name if isinstance(self.subject, catalogue.Entry) else ""
            found = replace(self, quantity=words[0] + (f".{own}" if own and "." not in words[0] else ""))
        return found.answered(words[1:]) if words[1:] else found

    def typed(self, file: str) -> str:
        """The whole command."""
        own = [*filter(None, [self.quantity]), *(f"{name}={value}" for name, value in self.fixed.items())]
        words = [each for word in self.command for each in ([file, *own] if word == "{}" else [word])]
        for theirs, ours in self.columns.items():
            words += (
                [f"--column={theirs}={ours}"] if theirs.startswith("-") else ["--column", f"{theirs}={ours}"]
            )
        options = {"--header": ",".join(self.header), "--across": self.across, "--decimal": self.decimal}
        options |= {
            "--encoding": self.encoding,
            "--inputs": self.inputs if self.inputs != "decimal" else None,
        }
        return typed([*words, *(word for pair in options.items() if pair[1] for word in map(str, pair))])


def accepted(subject: Subject) -> list[Parameter]:
    """Under a model's name, a column may hold any of its quantities."""
    entries = catalogue.entries(subject.name) if isinstance(subject, catalogue.MeasuresOf) else [subject]
    return list({p.name: p for each in entries for p in each.parameters}.values())
