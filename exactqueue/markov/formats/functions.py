"""A chain as Python functions, before any of them is called."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from exactqueue.numeric.errors import InputError, quoted

Jumps = Callable[[Any], Iterable[tuple[Any, Any]] | Mapping[Any, Any]]
OfState = Callable[[Any], Any]


@dataclass(frozen=True, eq=False)
class JumpFunction:
    jumps: Jumps
    start: Hashable
    labels: Mapping[str, OfState]
    rewards: Mapping[str, OfState]

    text = "a function"

    @classmethod
    def checked(cls, jumps: Any, start: Any, labels: Any, rewards: Any) -> "JumpFunction":
        if not callable(jumps):
            raise InputError(f"jumps must be a function from a state to its pairs, not {quoted(jumps)}.")
        try:
            hash(start)
        except TypeError:
            raise InputError(f"start must be hashable, as a tuple is, not {quoted(start)}.") from None
        tests = _named("labels", labels, Collection)
        if taken := tests.keys() & {"init", "deadlock"}:
            raise InputError(f"There already is a label {quoted(min(taken))}. Rename yours.")
        tests = {name: test if callable(test) else list(test).__contains__ for name, test in tests.items()}
        return cls(jumps, start, tests, {"": rewards} if callable(rewards) else _named("rewards", rewards))

    def plain(self) -> dict[str, Any]:
        return dict(vars(self))


def _named(what: str, given: Any, *others: type) -> dict[str, Any]:
    if given is None:
        return {}
    if isinstance(given, Mapping) and all(
        isinstance(name, str) and (callable(own) or (isinstance(own, others) and not isinstance(own, str)))
        for name, own in given.items()
    ):
        return dict(given)
    raise InputError(f"{what} must be a dict from names to functions of the state, not {quoted(given)}.")
