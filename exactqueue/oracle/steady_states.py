"""Values for the periods of a day that ignore its carry-over. These are hints: no verdict depends on them."""

from collections.abc import Collection, Iterator, Mapping

from exactqueue import catalogue
from exactqueue.oracle.tolerance import Tolerance
from exactqueue.oracle.verdicts import Question, decide

_STEADY = "fits the steady state of each period, which ignores the queue that carries over"
_ERLANG_C = "fits Erlang C: the steady state of each period, without abandonment"
_IN_MMC = {"time_average": "stationary_mean", "arrivals": "arrival"}
_FEWEST_ROWS = 2


def steady_causes(
    refuted: Mapping[int, Question],
    telling: Collection[int],
    tolerance: Tolerance,
    digits: int,
    evaluator: catalogue.Evaluator,
) -> dict[int, str]:
    """A short value may fit by chance, so it counts only if all that are refuted in its column fit."""
    columns: dict[tuple[str, str, object], dict[int, Question]] = {}
    for index, question in refuted.items():
        if str(question.params.get("period")).isdigit():
            for cause, other in _without_carry_over(question):
                columns.setdefault((cause, question.quantity, question.params.get("of")), {})[index] = other
    found: dict[int, str] = {}
    partly: dict[int, str] = {}
    for (cause, _, _), others in columns.items():
        decided = decide(list(others.values()), tolerance, digits, evaluator)
        fitting = [i for i, (said, _) in zip(others, decided, strict=True) if said.verdict == "certified"]
        if len(fitting) == len(others) >= _FEWEST_ROWS:
            found = dict.fromkeys(fitting, cause) | found
        partly = {i: cause for i in fitting if i in telling} | partly
    return partly | found


def _without_carry_over(question: Question) -> Iterator[tuple[str, Question]]:
    """Only `schedule` has a service level for an overloaded steady state."""
    entry, k = catalogue.find(question.quantity), int(str(question.params["period"])) - 1
    own = {}
    for name, value in question.params.items():
        entries = str(value).split(",")
        own[name] = entries[k % len(entries)]
    del own["period"]
    own.pop("start", None)
    name = entry.quantity.name
    if name.endswith("service_level"):
        quantity = entry.sibling("steady_service_level").name
    else:
        quantity = f"mmc.{_IN_MMC.get(name, name)}"
        own = {
            _IN_MMC.get(key, key): text for key, text in own.items() if key != "interval" or "calls" in own
        }
    yield _STEADY, question._replace(quantity=quantity, params=own)
    if own.keys() & {"abandon", "patience"}:
        patient = {key: text for key, text in own.items() if key not in ("abandon", "patience", "capacity")}
        yield _ERLANG_C, question._replace(quantity=quantity, params=patient)
