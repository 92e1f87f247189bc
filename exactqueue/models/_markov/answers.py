"""Answers to what quantities ask of a model: by a route where one applies, else by the general engine."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from flint import ctx, fmpq

from exactqueue.markov.process import Process
from exactqueue.markov.states import Levels, runs
from exactqueue.markov.structure import Expectation, Origin, structural_value
from exactqueue.models._markov.description import Equilibrium, Markovian, Wanted, single_levels
from exactqueue.models._markov.formulas import Formulas
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.limits import checkpoint, current_limits, limits
from exactqueue.numeric.precision import Answer

if TYPE_CHECKING:
    from exactqueue.markov.transient.convergence import LimitLaw

Family = TypeVar("Family", bound=Formulas[Any], contravariant=True)
Routes = Mapping[str, type[Formulas[Any]]]

_MANY_VALUES = 2**20
_CHEAP_SECONDS = 2


def _only(value: Value) -> Value:
    return value


@dataclass
class Query(Generic[Family]):
    """A value at one time: `combine` makes it of the engine's answers, or `formula` asks a route."""

    questions: Sequence[Expectation]
    formula: Callable[[Family], Value] | None = None
    combine: Callable[..., Value] = _only
    known: Value | None = None
    """The value, if the definition can tell it without either."""


class LimitQuery(NamedTuple):
    """The limit of the probability of `levels`, or else what `read` finds in the limit law."""

    origin: Origin | None
    levels: Levels = frozenset()
    read: Callable[[Equilibrium], Value] | None = None


def in_equilibrium(
    chain: Markovian[object], queries: Sequence[LimitQuery], method: str | None
) -> list[Answer]:
    if len(queries) == 1 and (read := queries[0].read):
        law = chain.equilibrium(Wanted(queries[0].origin, method, 0))
        return [Answer(read(law), law.method)]
    groups: dict[Origin | None, list[int]] = defaultdict(list)
    for index, query in enumerate(queries):
        groups[query.origin].append(index)
    answers: dict[int, Answer] = {}
    for origin, indices in groups.items():
        spans = [runs(queries[index].levels) for index in indices]
        law = chain.equilibrium(Wanted(origin, method, len(single_levels(spans))))
        for index, share in zip(indices, law.of_sets(spans), strict=True):
            read = queries[index].read
            answers[index] = Answer(read(law) if read else share, law.method)
    return [answers[index] for index in range(len(queries))]


def in_time(
    chain: Markovian[object], routes: Routes, queries: Sequence[Query[Any]], method: str | None
) -> list[Answer]:
    """`routes` are those of the model that can take these queries."""
    answers: dict[int, Answer] = {}
    routed: dict[tuple[str, fmpq], list[int]] = defaultdict(list)
    for index, query in enumerate(queries):
        if query.known is not None and (method is None or not query.questions):
            answers[index] = Answer(query.known, "formula" if query.questions else "structure")
        elif chosen := _chosen(chain, routes, query.questions[0], method, len(queries)):
            if not routes[chosen].knows_structure and (known := _structural(query)) is not None:
                answers[index] = Answer(known, "structure")
            else:
                routed[chosen, query.questions[0].horizon.t].append(index)
    for (chosen, t), indices in routed.items():
        route = routes[chosen](chain, t)
        answers |= {i: Answer(formula(route), chosen) for i in indices if (formula := queries[i].formula)}
        checkpoint(len(answers) / len(queries))
    if others := [index for index in range(len(queries)) if index not in answers]:
        found = _by_engine(chain, [queries[i] for i in others], None if method in routes else method)
        answers.update(zip(others, found, strict=True))
    return [answers[index] for index in range(len(queries))]


def _chosen(
    chain: Markovian[object], routes: Routes, question: Expectation, method: str | None, rows: int
) -> str | None:
    """The route for a question, or None for the engine."""
    for name in [method] if method else chain.prefer(question, rows) if chain.prefer else []:
        if route := routes.get(name):
            if not (needed := route.obstacle(chain, question.origin)):
                return name if question.horizon.t and not route.is_degenerate(chain) else None
            if method:
                raise InputError(f"The method {name} needs {needed}. Leave the method out.")
    return None


def _structural(query: Query[Any]) -> Value | None:
    values = list(map(structural_value, query.questions))
    return None if None in values else query.combine(*values)


def _by_engine(chain: Markovian[object], queries: Sequence[Query[Any]], method: str | None) -> list[Answer]:
    from exactqueue.markov.transient.solver import Equilibria, solve  # loads NumPy

    asked = [question for query in queries for question in query.questions]
    long_run = Equilibria(partial(_limit_law, chain), partial(_passage_chance, chain))
    solved, answers = iter(solve(asked, method, long_run)), []
    for query in queries:
        parts = [next(solved) for _ in query.questions]
        used = next((part.method for part in parts if part.method != "structure"), "structure")
        answers.append(Answer(query.combine(*(part.value for part in parts)), used))
    return answers


def _limit_law(chain: Markovian[object], process: Process) -> "LimitLaw | None":
    """The law to which the model's own process converges from every start, if there is a cheap one."""
    if process is not chain.process or not chain.has_cheap_limit:
        return None
    at_precision = cache(lambda bits: chain.equilibrium(Wanted(values=_MANY_VALUES)))
    try:
        at_precision(ctx.prec).of_states([])
    except InputError:
        return None
    return lambda states: at_precision(ctx.prec).of_states(states)


def _passage_chance(chain: Markovian[object], origin: Origin) -> Value | None:
    if not chain.has_cheap_limit or (chain.cut is None and origin.process.top is None):
        return None
    with limits(work=min(current_limits().work, _CHEAP_SECONDS)):
        return chain.passage(origin, "chance").finite


def in_slots(questions: Sequence[Expectation], method: str | None) -> list[Answer]:
    from exactqueue.markov.transient.slots import slotted_answers  # loads NumPy

    return slotted_answers(questions, method)
