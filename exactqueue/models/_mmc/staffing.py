"""The least number of servers that is enough."""

import math
from collections.abc import Callable

from flint import arb, fmpq

from exactqueue.laws.base import Law
from exactqueue.models._mmc.equilibrium import ManyServers
from exactqueue.models._mmc.patience import AnyPatience
from exactqueue.models._mmc.waits import Wait, Waits
from exactqueue.numeric.context import Value
from exactqueue.numeric.errors import InputError
from exactqueue.numeric.exact import rough
from exactqueue.numeric.limits import ball_seconds, require_work
from exactqueue.numeric.series.peaks import first_where


def least_servers(shortfall: Callable[[int, int], Value], allowed: fmpq, fewest: int, load: fmpq) -> Value:
    """The least c >= fewest with shortfall(c, values) <= allowed. The shortfall must fall as c grows.

    A ball cannot tell a tie, so then it is asked again for one value, which makes it exact if it is rational.
    """
    if load > 10**13:  # past this, each of the many tries sums a series
        require_work(ball_seconds(60 * math.sqrt(rough(load)) * int(load.ceil()).bit_length()), "staffing")
    undecided = []

    def is_enough(servers: int) -> bool:
        for values in (2**20, 1):
            if (short := shortfall(servers, values)) <= allowed or short > allowed:
                return bool(short <= allowed)
        undecided.append(servers)
        return True

    least = first_where(is_enough, fewest)
    return arb.nan() if undecided else fmpq(least)


def staffing(
    arrival: fmpq, service: fmpq, abandon: fmpq, patience: Law | None, t: fmpq, level: fmpq
) -> Value:
    """The service level rises with the number of servers c.

    Up to a constant, the offered wait V has an atom 1/B(c - 1) at 0, B being Erlang's, and the density
    arrival exp(arrival (1 - exp(-abandon v))/abandon - c service v). One more server raises the atom, and
    multiplies the density by exp(-service v) < 1. So the ratio of the new law to the old decreases in v, V
    falls in law, and the mean of the decreasing function exp(-abandon V) [V <= t], which is the service
    level, rises. The level is below c service/arrival, the greatest share that can be served, and tends to 1.
    Under any other law of patience R, the same holds with P(R > V) for exp(-abandon V).
    """
    if not service or (arrival and level == 1):
        raise InputError("No number of servers is enough. Give a service rate > 0 and a level < 1.")
    if not arrival:
        return fmpq(1)

    def late(servers: int, values: int) -> Value:
        if patience is not None:
            return 1 - AnyPatience(arrival, service, servers, patience, values).service_level(t)
        waits = Waits(ManyServers(arrival, service, servers, None, abandon, values))
        return 1 - waits.served_by(t) / waits.admitted if abandon else Wait(waits, "admitted").tail(t)

    load = arrival / service
    return least_servers(
        late, 1 - level, int((load * level if abandon or patience else load).floor()) + 1, load
    )
