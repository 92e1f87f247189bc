"""Ordinary queueing code in doubles, which wrote the two results files here.

Run it in this folder to write them again. The last digits depend on the machine's libraries.
"""

import csv
import math

import numpy as np
from scipy.linalg import expm


def erlang_c(arrival, service, servers):
    """The probability of waiting, by the stable recurrence for Erlang B."""
    offered, blocking = arrival / service, 1.0
    for n in range(1, servers + 1):
        blocking = offered * blocking / (n + offered * blocking)
    return servers * blocking / (servers - offered * (1 - blocking))


def textbook_erlang_c(arrival, service, servers):
    """The same, as the formula is printed."""
    offered = arrival / service
    queued = offered**servers / math.factorial(servers) * servers / (servers - offered)
    return queued / (queued + sum(offered**n / math.factorial(n) for n in range(servers)))


def transient(arrival, service, start, state, t):
    """M/M/1 at time t, by the matrix exponential of its first 101 states."""
    rates = arrival * np.eye(101, k=1) + service * np.eye(101, k=-1)
    return float(expm(t * (rates - np.diag(rates.sum(axis=1))))[start, state])


def write(name, header, rows):
    with open(name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


if __name__ == "__main__":
    write(
        "results.csv",
        "quantity arrival service servers value",
        [
            ("mmc.delay", arrival, 0.25, servers, erlang_c(arrival, 0.25, servers))
            for arrival, staff in (
                (2, (9, 10, 12, 15)),
                (12.5, (52, 55, 60, 70)),
                (120, (485, 500, 520, 560)),
            )
            for servers in staff
        ],
    )
    write(
        "expm.csv",
        "quantity arrival service start state t value",
        [
            ("mm1.transient", 0.9, 1, 0, state, t, transient(0.9, 1, 0, state, t))
            for t in (0.1, 1, 10, 100, 1000)
            for state in (0, 1, 2, 5, 10, 20, 30, 40)
        ],
    )
