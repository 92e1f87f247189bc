"""The slotted chain Q = I + tW/slots of Böhm and Mohanty (1990), beyond the quantity `discrete`.

Each function takes a Markovian model, and its other arguments by name as that model's quantities do.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

from flint import arb, fmpq

from exactqueue.declare.kinds import COUNT, POSITIVE_COUNT, TIME
from exactqueue.declare.model import BoundQuantity
from exactqueue.declare.parameter import as_text
from exactqueue.declare.stand_ins import require_all_or_none
from exactqueue.markov.horizons import Horizon
from exactqueue.markov.structure import Expectation, structural_value
from exactqueue.markov.transient.slots import SlottedChain, require_stochastic, slotted_answers
from exactqueue.models._markov.quantities import MarkovModel
from exactqueue.numeric.certified import Call, Certified, certify
from exactqueue.numeric.context import Value, truncation_bits
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.numeric.exact import exact_text, rational, rough, rough_log, to_fraction
from exactqueue.numeric.precision import DEFAULT_DIGITS
from exactqueue.numeric.series.remainders import positive_rest, signed_rest

__all__ = [
    "coefficient_extraction",
    "distance_bound",
    "generating_function",
    "passage_cdf",
    "passage_pmf",
    "step_probabilities",
    "taboo",
]

_MOST_SOLVED_STATES = 200


def taboo(model: MarkovModel, *, digits: int = DEFAULT_DIGITS, **given: object) -> Certified:
    """The probability of `state` after the last slot, with no visit to `avoid`: the left side of (8)."""
    question, words = _question(_checked(model).taboo, given)
    return _certified(partial(_last, question), taboo, digits, model, words)


def passage_cdf(model: MarkovModel, *, digits: int = DEFAULT_DIGITS, **given: object) -> Certified:
    """The probability of a visit to `target` by the last slot."""
    question, words = _question(_checked(model).passage_cdf, given)
    return _certified(partial(_last, question), passage_cdf, digits, model, words)


def passage_pmf(model: MarkovModel, *, digits: int = DEFAULT_DIGITS, **given: object) -> Certified:
    """The chance of a first visit to `target` in the last slot: near t/slots times the density."""
    question, words = _question(_checked(model).passage_pdf, given)
    return _certified(partial(_in_last_slot, question), passage_pmf, digits, model, words)


def step_probabilities(model: MarkovModel, *, steps: int, **given: object) -> list[Fraction]:
    """The entries of Q^k from `start` to `state` for k = 0..steps, missing `avoid` if that is given."""
    return list(map(to_fraction, _terms(_entry(model, given)[0], int(COUNT.parse(steps, "steps")))))


def generating_function(
    model: MarkovModel, *, s: object, digits: int = DEFAULT_DIGITS, **given: object
) -> Certified:
    """phi(s), the sum over k of s^k times `step_probabilities`, for -1 < s < 1."""
    if not abs(point := rational(s, "s")) < 1:
        raise InputError(f"s must lie strictly between -1 and 1, not {quoted(s)}.")
    question, words = _entry(model, given)
    kernel = partial(_generating_function, question, point)
    return _certified(kernel, generating_function, digits, model, words | {"s": exact_text(point)})


def coefficient_extraction(model: MarkovModel, *, digits: int = DEFAULT_DIGITS, **given: object) -> Certified:
    """Theorem 1: the coefficient of s^0 in phi(s) exp(slots/s - slots), the continuous probability."""
    question, words = _entry(model, given)
    return _certified(partial(_extraction, question), coefficient_extraction, digits, model, words)


def distance_bound(
    model: MarkovModel, *, t: object, slots: object, digits: int = DEFAULT_DIGITS
) -> Certified:
    """(1 - exp(-x)) x/slots, with x = Mt: no probability differs by more from its slotted value.

    Both mix the same powers of I + W/M, with Poisson and with binomial weights (Barbour and Hall 1984).
    """
    time, count = TIME.parse(t, "t"), int(POSITIVE_COUNT.parse(slots, "slots"))
    require_all_or_none(_checked(model).has_unit | {"t": False})
    mean = time * require_stochastic(_checked(model).markovian.process, time, count)
    words = {"t": exact_text(time), "slots": exact_text(count)}
    return _certified(partial(_distance, mean, count), distance_bound, digits, model, words)


def _checked(model: object) -> MarkovModel:
    if not isinstance(model, MarkovModel):
        raise InputError(f"Give a Markovian model such as MM1(arrival=1, service=2), not {quoted(model)}.")
    return model


def _question(like: BoundQuantity, given: Mapping[str, object]) -> tuple[Expectation, dict[str, str]]:
    """What the quantity `like` asks, but after `slots` slots; and the arguments as text."""
    if given.get("slots") is None:
        raise InputError("The slotted chain needs the number of slots. Add slots=...")
    slots = int(POSITIVE_COUNT.parse(given["slots"], "slots"))
    row = like.parse({k: v for k, v in given.items() if k != "slots"})
    ((origin, observable, horizon),) = like.request(row).questions
    require_stochastic(origin.process, horizon.t, slots)
    words = as_text(like.parameters, row) | {"slots": exact_text(slots)}
    return Expectation(origin, observable, Horizon(horizon.t, slots)), words


def _entry(model: MarkovModel, given: Mapping[str, object]) -> tuple[Expectation, dict[str, str]]:
    return _question(_checked(model).taboo if "avoid" in given else _checked(model).transient, given)


def _certified(
    kernel: Callable[[], Value],
    by: Callable[..., Certified],
    digits: int,
    model: MarkovModel,
    words: dict[str, str],
) -> Certified:
    name = f"discretization.{by.__name__}"
    return certify(kernel, name, digits, "slots", model.params | words, Call(by, (model,), words))


def _slots(question: Expectation) -> tuple[int, fmpq]:
    t, slots = question.horizon.t, question.horizon.slots
    assert slots is not None
    return slots, t / slots


def _last(question: Expectation) -> Value:
    return slotted_answers([question], None)[0].finite


def _in_last_slot(question: Expectation) -> Value:
    slots, slot = _slots(question)
    return slot * _last(question._replace(horizon=Horizon(slot * (slots - 1), max(slots - 1, 1))))


def _terms(question: Expectation, steps: int) -> list[fmpq]:
    chain = SlottedChain(question.origin, _slots(question)[1], steps)
    return [value for (value,) in chain.each([question.observable])]


def _generating_function(question: Expectation, s: fmpq) -> Value:
    """The terms after s^R total at most |s|^(R+1)/(1 - |s|)."""
    if s == 0:
        return _terms(question, 0)[0]
    if (constant := structural_value(question)) is not None:
        return constant / (1 - s)
    if (top := question.origin.process.top) is not None and top < _MOST_SOLVED_STATES:
        return SlottedChain(question.origin, _slots(question)[1], top + 1).resolvent(question.observable, s)
    last = int(0.7 * truncation_bits() / max(-rough_log(abs(s)), rough(1 - abs(s))))
    total = arb(0)
    for term in reversed(_terms(question, last)):
        total = total * s + term
    return total + signed_rest(arb(abs(s)) ** (last + 1) / (1 - abs(s)))


def _extraction(question: Expectation) -> Value:
    """The coefficient of s^-k in exp(slots/s - slots) is a Poisson weight, and no term of phi exceeds 1."""
    if (constant := structural_value(question)) is not None:
        return constant
    horizon, one = Horizon(fmpq(_slots(question)[0])), fmpq(1)
    terms = _terms(question, horizon.span(one, truncation_bits())[1])
    first, weights, omitted, _ = horizon.schedule(one, truncation_bits())
    return sum((w * term for w, term in zip(weights, terms[first:], strict=True)), positive_rest(omitted))


def _distance(mean: fmpq, slots: int) -> Value:
    return -(-arb(mean)).expm1() * (mean / slots)
