"""The parameters and the quantity that `chain` and `dtmc` have in common."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from flint import fmpq

from exactqueue.declare.kinds import Choice, Real, Vector
from exactqueue.declare.model import About, Model, Parsed, Quantity
from exactqueue.declare.parameter import Parameter
from exactqueue.markov.formats.functions import JumpFunction, Jumps, OfState
from exactqueue.markov.formats.texts import Script
from exactqueue.markov.structure import Origin
from exactqueue.models._markov.description import Markovian, Named, Phase
from exactqueue.models._markov.kinds import States
from exactqueue.models._markov.quantities import FINITE, START, TARGET, Offer, declared
from exactqueue.models._markov.stored.kinds import ChainRates, Constants, PropertyFile, PropertyText
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.precision import Answer

if TYPE_CHECKING:
    from exactqueue.markov.finite import FiniteChain
    from exactqueue.markov.formats.source import ChainSource
    from exactqueue.markov.properties.timed import Timed

FILE = Parameter("file", ChainRates(), "the chain", aliases=("matrix", "rates"))
ORIENTATION = Parameter(
    "orientation",
    Choice(("rows", "columns")),
    "for a matrix whose diagonal does not tell: which of these are the states left",
    optional=True,
)
CONSTANTS = Parameter(
    "constants", Constants(), "the constants of the model and its properties", optional=True
)
REWARDS = Parameter(
    "rewards", Vector(Real("reward")), "a reward for each state, in place of the file's", optional=True
)
ONE_STATE = Parameter("state", States(single=True), "the state asked about")

Solver = Callable[["Timed"], Answer]
Stored = TypeVar("Stored", bound="StoredChain")


def of_one_state(
    *parameters: Parameter, example: str, **options: Any
) -> Callable[[Callable[..., Solver]], Quantity]:
    """Declare a value that the linear systems of a passage give."""

    def together(model: "StoredChain", solvers: list[Solver], method: str | None) -> list[Answer]:
        return [solve(model._contents.timed(method)) for solve in solvers]

    return declared(
        parameters,
        lambda offer: offer.passage_methods,
        example=lambda _: example,
        together=together,
        **options,
    )


def on_any_states(general: Quantity) -> Quantity:
    """A probability with a deadline, which `Unbuilt` gives under this name if the states are unknown."""

    @wraps(general.kernel)
    def kernel(model: "StoredChain", **given: Any) -> Any:
        timed = {"t" if name == "steps" else name: value for name, value in given.items()}
        return model._contents.either(
            lambda unbuilt: getattr(unbuilt, general.name)(**timed | {"t": fmpq(timed["t"])}),
            lambda: general.kernel(model, **given),
        )

    def together(model: "StoredChain", requests: list[Any], method: str | None) -> list[Answer]:
        assert general.together is not None
        others = [request for request in requests if not isinstance(request, Answer)]
        solved = iter(general.together(model, others, method) if others else ())
        return [request if isinstance(request, Answer) else next(solved) for request in requests]

    return replace(general, kernel=kernel, together=together)


class StoredChain(Model):
    """A subclass says how it reads a list or a matrix."""

    is_discrete: ClassVar[bool]
    offer: ClassVar[Offer] = replace(FINITE, start=replace(START, kind=States(single=True), default="init"))

    file: "ChainSource | Script | JumpFunction"
    orientation: str | None
    constants: tuple[tuple[str, fmpq | bool], ...] | None
    rewards: tuple[fmpq, ...] | None
    normalize = "no"

    @classmethod
    def from_jumps(
        cls: type[Stored],
        jumps: Jumps,
        start: Hashable,
        labels: Mapping[str, OfState | Collection[Any]] | None = None,
        rewards: OfState | Mapping[str, OfState] | None = None,
    ) -> Stored:
        """The chain of the states that `start` leads to, where jumps(state) gives (state, rate) pairs.

        A state is any hashable value. A label is a test of a state, or a set of states, and a reward is a
        function of a state. A finite chain has every quantity, and an infinite one the probabilities with a
        deadline.
        """
        return cls(JumpFunction.checked(jumps, start, labels, rewards))

    def _listed(self, source: "ChainSource") -> "ChainSource":
        """With each jump the right way round."""
        raise NotImplementedError

    def _checked(self, source: "ChainSource") -> "ChainSource":
        return source

    def _validate(self) -> None:
        from exactqueue.models._markov.stored.contents import Contents  # loads NumPy

        source = self.file
        if not isinstance(source, Script | JumpFunction):
            source = self._listed(source)
            if source.path is None:  # its text then shows each jump the right way round
                self.given = {name: value for name, value in self.given.items() if name != "orientation"}
                self.given["file"] = source
            source = self._checked(source)
            self.notes = source.notes
        elif self.orientation == "columns":
            raise InputError("orientation applies only to matrices. Leave it out.")
        self._contents: Contents = Contents(
            source, self.is_discrete, dict(self.constants or ()), self.rewards, self.normalize == "yes"
        )

    @cached_property
    def markovian(self) -> Markovian["FiniteChain"]:
        return self._contents.markovian

    @property
    def size(self) -> int:
        """The number of states."""
        return self._contents.chain.size

    @property
    def labels(self) -> dict[str, frozenset[int]]:
        """The states that carry each label of the file."""
        return dict(self.markovian.labels or {})

    @declared(
        (
            Parameter("property", PropertyText(), "the property"),
            Parameter("properties", PropertyFile(), "named properties, and their constants", optional=True),
            START,
        ),
        lambda _: ("automatic",),
        example=lambda _: "rewards=0,1,4 property=R=?[C<=3] start=1",
        together=lambda _, answers, method: answers,
        time_power=None,
    )
    def query(self, property: str, properties: Script | None, start: Named) -> Answer:
        """The value of a PRISM property. A truth is proven, and is 1 or 0."""
        return self._contents.answer(property, properties, start)

    @of_one_state(START, ONE_STATE, TARGET, example="start=1 state=2")
    def visits(self, start: Named, state: Named, target: Named) -> Solver:
        """The mean number of visits to `state` before the first to `target`, the one at time 0 included."""
        from exactqueue.markov.properties.returns import visits

        first, asked = self.markovian.place(start).origin.level, self._contents.one_state(state)
        goal = self._contents.chain.marked(self.markovian.levels("target", target))
        return lambda timed: visits(timed, first, asked, goal)

    def _return_mean(self, state: Named) -> Solver:
        from exactqueue.markov.properties.returns import return_mean

        asked = self._contents.one_state(state)
        return lambda timed: return_mean(timed, asked)

    def _about(self, row: Parsed) -> About:
        text, file = row.get("property"), row.get("properties")
        asked = None if text is None else self._contents.asked(text, file)
        notes = asked.notes if asked else ()
        if self.constants and file is None:
            unused = self._contents.unused(" ".join(map(str, row.values())))
            notes += tuple(f"the constant {name} is not used." for name in unused)
        return About(notes, asked is not None and asked.formula.type != "double")

    def _origin(self, start: Named | None, **phase: Phase) -> Origin | None:
        start = self._contents.default_start() if start is None else start
        return None if start is None else self.markovian.place(start).origin
