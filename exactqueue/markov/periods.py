"""Exact zeros of a slotted chain that has to move in every slot, such as those of parity."""

import math
from collections import defaultdict

from exactqueue.markov.structure import Expectation

_MOST_STATES = 10**6


def is_out_of_step(question: Expectation) -> bool:
    """Whether it is proven that no walk of exactly `slots` steps ends in the observable's support.

    Such a walk takes only steps i > j with distance(i) + 1 + (the fewest steps from j to the support) <=
    slots. Its length is the distance of its end, plus distance(i) + 1 - distance(j) for each step. So it is
    that distance modulo the gcd of those excesses.
    """
    origin, observable, horizon = question
    process, t, slots = origin.process, horizon.t, horizon.slots
    if (
        slots is None
        or horizon.is_averaged
        or origin.absorbing
        or process.exit_bound(None) != (pace := slots / t)
    ):
        return False
    ceiling = origin.level + process.rise * slots if process.top is None else process.top
    if process.size_estimate(ceiling, slots) > _MOST_STATES:
        return False
    reach = origin.search(ceiling, slots)
    index, distances = {state: i for i, state in enumerate(reach.states)}, reach.distances
    sources = defaultdict(list)
    for i, state in enumerate(reach.states):
        jumps = [(target, rate) for target, rate in process.jumps(state) if rate and target != state]
        stays = [state] if sum(rate for _, rate in jumps) < pace else []
        for target in (*stays, *(target for target, _ in jumps)):
            sources[index.get(target)].append(i)
    ends = observable.support(reach)
    remaining, queue, period = dict.fromkeys(ends, 0), list(ends), 0
    for j in queue:
        for i in sources[j]:
            if distances[i] + 1 + remaining[j] <= slots:
                period = math.gcd(period, distances[i] + 1 - distances[j])
                if i not in remaining:
                    remaining[i] = remaining[j] + 1
                    queue.append(i)
    return all((slots - distances[j]) % period if period else slots != distances[j] for j in ends)
