"""The Markovian quantities from their definitions: Taylor's series for exp(tW) in long fixed point.

It shares nothing with the product. Infinite queues are cut far beyond what the tests' inputs can reach.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import lru_cache

from hypothesis import strategies as st

from tests.support import fraction

RATES = ("arrival", "service", "catastrophe", "abandon")
AVERAGES = ("occupation", "time_average")
ONE = 2**1200
MOST_ARRIVALS = 72
"""The tests keep arrival * t at 6 or less, so more arrivals have a probability below 1e-50."""


def batch_law(text):
    pairs = [entry.split(":") for entry in str(text).split(",")]
    return {int(pair[0]): fraction(pair[1]) if pair[1:] else 1 for pair in pairs}


def jumps_of(model, params):
    """The jumps from a state (count, server is on, switch-ons), and the highest count kept."""
    rate = defaultdict(Fraction, {k: fraction(params[k]) for k in RATES if k in params})
    sizes = batch_law(params.get("batch", 1))
    top = 12 + MOST_ARRIVALS * (max(sizes) if model == "batch_arrival" else 1)
    listed = defaultdict(list)
    if model == "birth_death":
        births, deaths = (params[name].split(",") for name in ("births", "deaths"))
        for n, (birth, death) in enumerate(zip(births, deaths, strict=True)):
            listed[n].append((n + 1, fraction(birth)))
            listed[n + 1].append((n, fraction(death)))
    if model == "chain":
        for i, j, r in (word.replace(">", ":").split(":") for word in params["file"].split(",")):
            listed[int(i)].append((int(j), fraction(r)))

    def counts(n):
        if model in ("birth_death", "chain"):
            return listed[n]
        if model == "mmc":
            busy = min(n, float(params["servers"]))
            leaving = int(busy) * rate["service"] + (n - int(busy)) * rate["abandon"]
            return [(n + 1, rate["arrival"] * (n < params.get("capacity", math.inf))), (n - 1, leaving)]
        ups, downs = (sizes, {1: 1}) if model == "batch_arrival" else ({1: 1}, sizes)
        found = [(n + h, rate["arrival"] * b) for h, b in ups.items()]
        return [
            *found,
            *((max(n - h, 0), rate["service"] * b) for h, b in downs.items()),
            (0, rate["catastrophe"]),
        ]

    def jumps(state):
        n, on, cycles = state
        if model != "npolicy":
            return [((m, on, 0), r) for m, r in counts(n) if r and m != n]
        switches = not on and n + 1 == params["threshold"]
        counted = min(cycles + switches, params.get("cycle", -1) + 1)
        found = [
            ((n + 1, on or switches, counted), rate["arrival"]),
            ((n - 1, n > 1, cycles), rate["service"] * on),
        ]
        return [(target, r) for target, r in found if r]

    return lru_cache(None)(jumps), top


def law_at(jumps, top, first, t, stops, slots=None, averaged=False):
    """The law at t, after the slots, or over [0, t], of the chain that stands still on the counts `stops`."""

    def times_generator(vector, factor):
        result = defaultdict(int)
        for state, mass in vector.items():
            for target, rate in () if state[0] in stops or state[0] > top else jumps(state):
                over, under = rate.numerator * factor.numerator, rate.denominator * factor.denominator
                flow = Fraction(mass * over, under) if slots else mass * over // under
                result[target] += flow
                result[state] -= flow
        return {state: mass for state, mass in result.items() if mass}

    total = defaultdict(int, {first: ONE})
    term, n = dict(total), 0
    while n < slots if slots else term and max(map(abs, term.values())) > ONE >> 500:
        n += 1
        term = times_generator(total if slots else term, t / (slots or n))
        for state, mass in term.items():
            total[state] += mass // (n + 1) if averaged else mass
    return {state: Fraction(mass) / ONE for state, mass in total.items()}


def states_of(value):
    return {int(word) for word in str(value).split(",")}


def truth(quantity, **params):
    """Exactly 0 where no path leads; otherwise good to 45 digits."""
    model, name = quantity.split(".")
    jumps, top = jumps_of(model, params)
    t, start = fraction(params["t"]), params["start"]
    if name == "dual":
        tails = [
            truth(f"{model}.tail", **params | {"start": n, "state": start}) if n >= 0 else 0
            for n in (params["state"], params["state"] - 1)
        ]
        # The two laws lose different masses at the top, which can exceed the usual noise.
        return _cleaned(tails[0] - tails[1], digits=100)
    stops = set()
    if name == "taboo" or name.startswith("passage"):
        stops = states_of(params.get("avoid", params.get("target", 0)))
    is_on = params.get("start_server", "busy" if start else "idle") == "busy"
    law = law_at(jumps, top, (start, is_on, 0), t, stops, params.get("slots"), name in AVERAGES)

    def expected(weight):
        return sum(p * weight(*state) for state, p in law.items() if state[0] not in stops)

    def is_asked(n, on, cycles):
        servers = ("any", "busy" if on else "idle")
        return (
            n in states_of(params["state"])
            and params.get("server", "any") in servers
            and params.get("cycle", cycles) == cycles
        )

    values = {
        "tail": lambda: expected(lambda n, *_: n >= params["state"]),
        "mean": lambda: expected(lambda n, *_: n),
        "time_average": lambda: expected(lambda n, *_: n),
        "occupation": lambda: t * expected(is_asked),
        "variance": lambda: expected(lambda n, *_: n * n) - expected(lambda n, *_: n) ** 2,
        "passage_cdf": lambda: sum(p for state, p in law.items() if state[0] in stops),
        "passage_tail": lambda: expected(lambda *_: 1),
        "passage_pdf": lambda: expected(lambda *state: sum(r for to, r in jumps(state) if to[0] in stops)),
    }
    return _cleaned(values.get(name, lambda: expected(is_asked))())


def _cleaned(value, digits=140):
    return Fraction(0) if abs(value) < Fraction(1, 10**digits) else Fraction(value)


rates = st.sampled_from(["1", "0", "0.5", "1.3", "3", "2/7", "0.01", "1.23456789012345678901"])
times = st.sampled_from(["1", "0", "0.1", "2", "1/3"])
counts = st.integers(0, 6)
count_sets = st.lists(counts, min_size=1, max_size=3).map(lambda found: ",".join(map(str, found)))
batches = st.sampled_from(["3", "1", "2", "1:1/2,3:1/2", "2:1/4,4:3/4"])


@st.composite
def model_parameters(draw, model):
    if model == "birth_death":
        vector = st.lists(rates, min_size=6, max_size=6).map(",".join)
        return {"births": draw(vector), "deaths": draw(vector)}
    if model == "chain":
        found = draw(st.lists(st.tuples(counts, counts, rates), max_size=16))
        return {"file": ",".join(f"{i}>{j}:{rate}" for i, j, rate in [*found, (6, 6, 0)])}
    required = {"arrival": rates, "service": rates}
    optional = {"catastrophe": rates}
    if model == "mmc":
        required["servers"] = st.sampled_from([2, 1, 5, "inf"])
        optional = {"capacity": st.integers(6, 9), "abandon": rates}
    elif model == "npolicy":
        required["threshold"], optional = st.integers(1, 4), {}
    elif model != "mm1":
        required["batch"] = batches
    return draw(st.fixed_dictionaries(required, optional=optional))


@st.composite
def requests(draw, model, name):
    """Valid parameters of a quantity in time, with zero rates, load 1, overload and t = 0 among them."""
    params = draw(model_parameters(model)) | {"start": draw(counts), "t": draw(times)}
    if name in ("transient", "taboo", "discrete", "tail", "dual", "occupation"):
        params["state"] = draw(counts if name in ("tail", "dual") else count_sets)
    if (name == "taboo" or name.startswith("passage")) and draw(st.booleans()):
        params["avoid" if name == "taboo" else "target"] = draw(count_sets)
    if model == "npolicy" and name == "dual":
        params["threshold"] = 1
    elif model == "npolicy":
        if params["start"] < params["threshold"] and draw(st.booleans()):
            params["start_server"] = "idle"
        if name == "transient":
            marks = {"server": st.sampled_from(["busy", "idle"]), "cycle": st.integers(0, 3)}
            params |= draw(st.fixed_dictionaries({}, optional=marks))
    return params
