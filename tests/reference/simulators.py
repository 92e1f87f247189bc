"""Plain seeded simulators, with bugs to plant. The tests and benchmarks/simulation.py share them."""

import heapq
import math
from collections import deque

import numpy as np


def queue(
    seed,
    length,
    arrival=2.4,
    servers=3,
    service=1.0,
    capacity=math.inf,
    abandon=0.0,
    *,
    gaps=None,
    classes=None,
    last_first=False,
    forgets=0.0,
    warmup=0.0,
):
    """The records of those who came after `warmup` and have left by `length`, in order of leaving.

    `service` and `gaps` may be functions of a generator and a count. `classes` are the shares of the classes
    of priority. With the chance `forgets`, a server that finishes stays idle until the next arrival.
    """
    random = np.random.default_rng(seed)
    count = int(arrival * length + 8 * math.sqrt(arrival * length) + 50)
    arrivals = np.cumsum(gaps(random, count) if gaps else random.exponential(1 / arrival, count))
    services = service(random, count) if callable(service) else random.exponential(1 / service, count)
    leaves = arrivals + (random.exponential(1 / abandon, count) if abandon else math.inf)
    kinds = random.choice(len(classes), count, p=classes) if classes else np.zeros(count, int)
    dice = (random.random(count) < forgets).tolist()
    arrivals, services, leaves, kinds = (each.tolist() for each in (arrivals, services, leaves, kinds))
    lines, waiting, events, rows = [deque() for _ in classes or [1]], set(), [(arrivals[0], 0, "arrives")], []
    starts, busy = {}, 0
    while (event := heapq.heappop(events))[0] <= length:
        now, i, what = event
        if what == "arrives":
            heapq.heappush(events, (arrivals[i + 1], i + 1, "arrives"))
            if busy + len(waiting) >= capacity:
                rows.append((i, math.nan, now, "rejected"))
                continue
            lines[kinds[i]].append(i)
            waiting.add(i)
            if abandon:
                heapq.heappush(events, (leaves[i], i, "reneges"))
        elif what == "reneges":
            if i in waiting:
                waiting.remove(i)
                rows.append((i, math.nan, now, "reneged"))
            continue
        else:
            busy -= 1
            rows.append((i, starts.pop(i), now, "served"))
            if dice[i]:
                continue
        for line in lines:
            while line and busy < servers:
                if (j := line.pop() if last_first else line.popleft()) in waiting:
                    waiting.remove(j)
                    starts[j], busy = now, busy + 1
                    heapq.heappush(events, (now + services[j], j, "ends"))
    who, start, end, outcome = zip(*(row for row in rows if arrivals[row[0]] >= warmup), strict=True)
    found = {"arrival_time": np.take(arrivals, who), "start": start, "end": end, "outcome": outcome}
    found |= {"class": np.take(kinds, who) + 1} if classes else {}
    return {name: np.asarray(column) for name, column in found.items()}


def only(records, outcome="served"):
    return {name: column[records["outcome"] == outcome] for name, column in records.items()}


def rounded(records, decimals):
    """As waits and services, each rounded on its own."""
    arrival, start, end = (records[name] for name in ("arrival_time", "start", "end"))
    wait = np.where(records["outcome"] == "served", start, end) - arrival
    times = {"arrival_time": arrival, "waiting_time": wait, "service_time": end - start}
    return {name: column.round(decimals) for name, column in times.items()} | {"outcome": records["outcome"]}


def replications(seed, runs, length, warmup, arrival=2.4, servers=3, service=1.0, capacity=None):
    """The measures of many runs from empty, all at once, by the recursion of Kiefer and Wolfowitz.

    Means over customers leave out the unfinished, as most simulators do.
    """
    random, each = np.random.default_rng(seed), np.arange(runs)
    free, now, sums = np.zeros((runs, servers)), np.zeros(runs), np.zeros((9, runs))
    starts, admitted = np.zeros((runs, capacity - servers if capacity else 1)), np.zeros(runs, int)
    while (now := now + random.exponential(1 / arrival, runs)).min() < length:
        first = free.argmin(1)
        start = np.maximum(now, free[each, first])
        end = start + (service(random, runs) if callable(service) else random.exponential(1 / service, runs))
        is_in, is_counted = now < length, (warmup <= now) & (now < length)
        if capacity:
            is_in &= starts[each, admitted % starts.shape[1]] <= now
            starts[each[is_in], admitted[is_in] % starts.shape[1]] = start[is_in]
            admitted += is_in
        free[each[is_in], first[is_in]] = end[is_in]
        is_done, wait, until = is_counted & is_in & (end <= length), start - now, end.clip(warmup, length)
        sums[:5] += is_done * np.stack([is_done, wait, end - now, wait > 0, wait > 2])
        sums[5:7] += is_in * np.stack([until - now.clip(warmup, length), until - start.clip(warmup, length)])
        sums[7:] += np.stack([is_counted & ~is_in, is_counted])
    done, span = sums[0], length - warmup
    found = {"Wq": sums[1] / done, "W": sums[2] / done, "Pw": sums[3] / (done + sums[7])}
    found |= {"L": sums[5] / span, "U": sums[6] / span / servers}
    return found | ({"loss": sums[7] / sums[8]} if capacity else {"P(Wq > 2)": sums[4] / done})


def erlang_2(random, count):
    return random.gamma(2, 0.5, count)


def lognormal(random, count):
    """With mean 1 and variance 1."""
    return random.lognormal(-math.log(2) / 2, math.sqrt(math.log(2)), count)
