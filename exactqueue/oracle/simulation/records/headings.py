"""What the columns of a table of records hold."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from exactqueue.declare.units import Unit
from exactqueue.oracle.simulation.options import Options, unit_apart

_AT = r"(?:_?(?:time|date|at|instant|epoch|clock|timestamp|ts|t))?"
_CLOCKS = {
    "arrival": r"arriv(?:al|ed?|es)|arr|entry|enter(?:ed)?|created|enqueued?",
    "start": r"(?:service_?|svc_)?(?:start(?:ed|s)?|begins?|began)|(?:start|begin)_(?:of_)?service",
    "end": r"(?:service_?|svc_)?(?:end(?:ed|s)?|finish|completion)|(?:end|finish)_(?:of_)?service"
    r"|depart(?:ure|ed|s)?|dep|exit|leave|left|(?:finished|completed|done)(?=_(?:at|time))",
}
_ROLES = {role: rf"(?:t_?|time_(?:of_)?)?(?:{words}){_AT}" for role, words in _CLOCKS.items()} | {
    "wait": r"(?:wait(?:ing|ed)?|queue?ing|delay)(?:_?(?:time|delay))?(?:_in_queue)?"
    r"|queue_(?:time|wait|delay)|time_in_queue|wq|t_wait",
    "service": r"(?:service|svc|processing|activity|handle|handling)(?:_?(?:time|duration))?|t_service",
    "sojourn": r"(?:sojourn|response|flow)(?:_?time)?|(?:system|total)_time|time_in_(?:the_)?system",
    "outcome": r"outcome|record_type|status|fate",
    "is_served": r"(?:is_|was_)?(?:finished|served|completed)",
    "is_rejected": r"(?:is_|was_)?(?:rejected|blocked|dropped|bau?lked)",
    "is_reneged": r"(?:is_|was_)?(?:reneged|abandoned)",
    "replication": r"(?:rep(?:lication|licate)?|run|trial|seed)(?:_(?:id|no|number))?",
    "station": r"(?:node|station|resource)(?:_(?:id|name))?",
    "class": r"(?:customer_|job_|priority_)?class|priority",
    "customer": r"id(?:_number)?|name|(?:customer|cust|job|entity|patient|client|packet)"
    r"(?:_?(?:id|no|number))?",
    # What the times imply, or what makes no difference to them.
    "label": r"|index|unnamed:_[0-9]+|server(?:_id)?|original_customer_class|destination|time_blocked"
    r"|queue_size_at_(?:arrival|departure)",
}
TIMES = ("arrival", "start", "end", "wait", "service", "sojourn")


class Column(NamedTuple):
    role: str
    unit: Unit | None = None


@lru_cache(4096)
def column(heading: str) -> Column | None:
    key, unit = unit_apart(heading)
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key)), None)
    return None if role is None else Column(role, unit)


def columns(names: Sequence[str], options: Options) -> list[Column | None]:
    found = []
    is_simmer = {"start_time", "activity_time"} <= set(names) and not any(
        (own := column(options.renamed(name))) and own.role == "arrival" for name in names
    )
    for name in names:
        own = column(options.renamed(name))
        if is_simmer and name == "start_time" and not options.is_renamed(name):
            own = Column("arrival")
        found.append(own and own._replace(unit=own.unit or unit_apart(name)[1]))
    roles = [own and own.role for own in found]
    # Beside arrival_time, a column arrival is the rate.
    is_rate = (name in ("arrival", "service") and roles.count(name) > 1 for name in names)
    return [None if rate else own for own, rate in zip(found, is_rate, strict=True)]


def are_records(names: Sequence[str], options: Options, is_model_given: bool) -> bool:
    """`arrival`, `service` and `wait` are rates and a mean in a grid, unless the command has the rates."""
    roles = {own.role: name for name, own in zip(names, columns(names, options), strict=True) if own}
    if "arrival" not in roles:
        has_waits = "wait" in roles and roles["wait"].lower() != "wq"
        of_customers = "customer" in roles or (is_model_given and "service" in roles)
        return {"start", "end"} <= roles.keys() or (has_waits and of_customers)
    if "end" in roles or unit_apart(options.renamed(roles["arrival"]))[0] not in ("arrival", "arr"):
        return True
    return len(roles.keys() & TIMES) > 1 and (is_model_given or "customer" in roles)
