"""What people call the inputs and the measures of a queue. Commands, tables and checks share this.

A name means the same in every model that has it, so its heading and its synonyms are declared once, here.
"""

import re
from collections.abc import Collection
from functools import cache
from typing import NamedTuple


class Term(NamedTuple):
    """The words for one of our names."""

    phrases: str = ""
    """A pattern for its synonyms, in lower case, with spaces between the words and without fillers."""
    heading: str = ""
    """For a measure: its column in a table."""
    latex: str = ""
    """Its symbol, in math mode."""


_WAIT = "(wait|waiting|queue?ing)( time| delay)?"
_CHANCE = "(p|pr|prob|probability)"
_LINES = "(servers?|agents?|lines|channels|trunks|circuits|operators|tellers|staff|repairmen|positions)"

TERMS = {
    "arrival": Term(
        "lambda|λ|lam|lambd|lamb|lamda|lmbda|lmbd|arrivals? rate|arr rate|rate arrivals?|call rate"
        "|ta[sx]a (media )?de (llegadas?|chegadas?)",
        latex=r"\lambda",
    ),
    "service": Term(
        "mu|μ|miu|service rate( per server)?|rate service|ta[sx]a (media )?de servi(cio|[cç]o)", latex=r"\mu"
    ),
    "servers": Term(
        f"c|s|(n |parallel |service |scheduled |rostered )?{_LINES}( (available|staffed|scheduled|count|c))?"
        "|nservers|servidores|raw positions",
        latex="c",
    ),
    "capacity": Term("system (capacity|size limit)|max system", latex="K"),
    "room": Term(
        "buffer( size)?|queue (capacity|limit)|max queue( length| size)?|waiting (room|places|spaces)"
    ),
    "sources": Term("(calling )?population( size)?|machines|n sources"),
    "abandon": Term("theta|θ", latex=r"\theta"),
    "patience": Term("patience time|time to abandon|apt"),
    "load": Term(
        "(offered )?(traffic|load)( offered)?( erlangs?)?|erlangs?|erl|offered erlangs|workload", latex="a"
    ),
    "rho": Term(latex=r"\rho"),
    "calls": Term(
        "(offered |incoming |forecast )?(calls|contacts|transactions|arrivals)( offered| per interval)?"
        "|(call )?volume"
    ),
    "shrinkage": Term("shrink(age)?"),
    "visits": Term("visit (ratios?|counts?)"),
    "interval": Term("(interval|period)( length| duration)?"),
    "interarrival_time": Term("inter ?arrival( time)?|time between arrivals|iat"),
    "service_time": Term("service time|holding time|ts|es|call (duration|length)"),
    "aht": Term("handl(e|ing) time"),
    "t": Term(
        "time|(answer|wait|sl|service level) (time )?(target time|threshold)"
        "|target (answer |wait )?time|answer time target|awt",
        latex="t",
    ),
    "level": Term(
        "target( sl| service level)?|(sl|service level) (target|goal)|required service level"
        "|gos|grade service"
    ),
    "state": Term("j"),
    "start": Term("i|n0|initial|initial state|start state"),
    "batch": Term("batch size"),
    "law": Term("service (law|distribution)"),
    "discipline": Term("(queue?(ing)?|service|scheduling) discipline|scheduling policy"),
    "patience_law": Term("patience distribution"),
    "station": Term("(station|node|device|resource|(service )?cent(er|re))( id| index| name)?"),
    "job_class": Term("(priority |job ?)?class"),
    "think": Term("z|think(ing)? time"),
    # The measures, in the order of a table's columns.
    "intensity": Term("rho|ρ|load per server", "rho", r"\rho"),
    "empty_share": Term(
        f"p ?[0o]|(pi|π) ?0|{_CHANCE} (empty|idle|(empty|idle|zero|0) system|system (empty|idle)|zero|0)"
        f"|(empty|idle|empty system) {_CHANCE}",
        "P0",
        "P_0",
    ),
    "delay": Term(
        f"p ?w|pm|pq|pd|{_CHANCE} ?(wait|waiting|delay|queue|queue?ing|esperar?|(must|has to|having to) wait)"
        f"|(wait|waiting|delay) {_CHANCE}|erlang ?c",
        "Pw",
        "P_w",
    ),
    "blocking": Term(
        f"p ?b|p ?k|{_CHANCE} ?(block|blocked|blocking|full)|block(ing)? {_CHANCE}|blocked"
        "|erlang ?b|time congestion",
        "Pb",
        "P_b",
    ),
    "loss": Term(
        f"{_CHANCE} ?(loss|lost|reject|rejection|balk)|(loss|rejection) {_CHANCE}|lost|call congestion",
        "loss",
    ),
    "abandonment": Term(
        f"{_CHANCE} ?(ab|aban|abandon|abandonment)|abandon(ment)? {_CHANCE}|abandoned|abandons", "abandonment"
    ),
    "throughput": Term(
        "(system )?throughput|thruput|tput|departure rate|effective arrival rate|(lambda|λ) ?eff(ective)?",
        "X",
        "X",
    ),
    "utilization": Term(
        "u|(server |agent |system )?(util|utili[sz]ation|occupancy|occ)( factor| rate| per server)?"
        "|server use|utiliza(ci[oó]n|[cç][aã]o)",
        "U",
        "U",
    ),
    "stationary_mean": Term("l|l ?s|l ?sys(tem)?|en|n ?s|(n |length )?system( size| length)?", "L", "L"),
    "queue_mean": Term("l ?q|l queue|n ?q|enq|(n )?(queue|line)|n waiting", "Lq", "L_q"),
    "sojourn_mean": Term(
        "w|w ?s|w ?sys(tem)?|et|(total )?(time|wait|wait(ing)? time) (spen[dt]s? )?system"
        "|(sojourn|response|system|flow|cycle)( time)?|resp ?t",
        "W",
        "W",
    ),
    "wait_mean": Term(
        f"w ?q|w queue|t ?q|ewq|{_WAIT}( queue| line)?|time (spen[dt]s? )?(queue|line|waiting( queue| line)?)"
        "|queue (time|wait(ing)?( time)?)|mean delay|delay queue",
        "Wq",
        "W_q",
    ),
    "service_level": Term("sl|service ?level|svc level|tsf", "SL"),
    "steady_service_level": Term(
        "steady( state)? (sl|service level)|(sl|service level) steady( state)?", "SL_steady"
    ),
    "stationary_variance": Term(
        "vn|var ?[nl]|variance (n |l |)system", "stationary_variance", r"\mathrm{Var}(N)"
    ),
    "at_arrival": Term(heading="at_arrival"),
    "b": Term(heading="ErlangB"),
    "c": Term(heading="ErlangC"),
    **{name: Term(heading=name) for name in ("b_load", "c_load", "b_servers", "c_servers")},
    "wait_cdf": Term(heading="wait_cdf", latex=r"P(W_q \le t)"),
    "wait_tail": Term(heading="wait_tail", latex="P(W_q > t)"),
    "wait_moment": Term(heading="wait_moment"),
    "wait_quantile": Term(heading="wait_quantile"),
    "sojourn_cdf": Term(heading="sojourn_cdf", latex=r"P(W \le t)"),
    "sojourn_tail": Term(heading="sojourn_tail", latex="P(W > t)"),
    "sojourn_moment": Term(heading="sojourn_moment"),
    "sojourn_quantile": Term(heading="sojourn_quantile"),
    "queue_variance": Term("vnq|var ?[nl] ?q|variance (n |l |)queue( length)?", "VNq", r"\mathrm{Var}(N_q)"),
    "wait_variance": Term(f"vtq|var ?[tw] ?q|variance {_WAIT}", "VTq", r"\mathrm{Var}(W_q)"),
    "sojourn_variance": Term("vt|var ?[tw]|variance (sojourn|response)( time)?", "VT", r"\mathrm{Var}(W)"),
    "delayed_wait_mean": Term("w ?qq", "Wqq", "W_{qq}"),
    "delayed_queue_mean": Term("l ?qq", "Lqq", "L_{qq}"),
    # Other quantities.
    "residence": Term("residence( time)?|resid ?t"),
    "time_average": Term("time average"),
    "asa": Term("asa|speed (to )?answer"),
    "stationary": Term(
        f"p ?n|(pi|π) ?n|state {_CHANCE}|(steady state|stationary|equilibrium) (distribution|{_CHANCE})"
    ),
    "staffing": Term(f"(required|needed|min|minimum) {_LINES}|{_LINES} (required|needed)"),
}

HEADINGS = {name: term.heading for name, term in TERMS.items() if term.heading}
"""The measures, in order, each with its heading in a table."""
_ON_REQUEST = (
    "queue_variance",
    "wait_variance",
    "sojourn_variance",
    "delayed_wait_mean",
    "delayed_queue_mean",
)
USUAL_MEASURES = tuple(name for name in HEADINGS if name not in _ON_REQUEST)
"""Those that a model's name alone gives. The columns of its table are a released format."""

_AMBIGUOUS = {
    "abandon(ment)? rate": "abandon abandonment",
    "traffic intensity": "load intensity",
    "queue (length|size|len)|qlen": "queue_mean stationary_mean",
}
# Here case matters. Several meanings are an ambiguity, which only the other columns may settle.
_SYMBOLS = {
    "A": "load",
    "a": "load",
    "B": "blocking",
    "C": "servers delay",
    "K": "capacity",
    "k": "capacity",
    "M": "servers sources",
    "m": "servers sources",
    "N": "threshold servers sources capacity stationary_mean",
    "n": "state servers",
    "P": "stationary delay",
    "p": "intensity delay",
    "Q": "stationary_mean queue_mean",
    "R": "sojourn_mean load",
    "RO": "utilization",
    "S": "servers service_time",
    "T": "sojourn_mean t",
    "X": "throughput",
    "E[V]": "sojourn_mean",
    "E[R]": "sojourn_mean",
    "E[T]": "sojourn_mean",
    "E[S]": "service_time sojourn_mean",
    "1/μ": "service_time",
    "1/mu": "service_time",
    "1/λ": "interarrival_time",
    "1/lambda": "interarrival_time",
}

_IN_NETWORK = {"intensity": "utilization", "service": "services", "service_time": "times"}
_IN_MODEL = {
    "erlang": {"blocking": "b", "loss": "b", "delay": "c"},
    "mdc": {"service_time": "time", "aht": "time"},
    "open_network": _IN_NETWORK,
    "closed_network": _IN_NETWORK | {"sources": "customers"},
    "poisson": {"arrival": "rate"},
    "priority": {"arrival": "arrivals"},
    "schedule": {"arrival": "arrivals", "stationary_mean": "time_average"},
}
SHADOWED = ("time", "arrivals", "interarrival")
"""Parameters of a few models, which as headings for any other have their usual meaning."""
_ONLY_ALONE = ("b", "c", "mean", "service", "arrival", "abandon", "delay", "rho", *SHADOWED)
"""With further words, as in "mean service", these names mean something else."""
_FILLER = re.compile(
    r"\b(the|of|in|an?|that|per customer|customers?|clients?|jobs?|requests?|packets?"
    r"|people|units|is|will|steady state|number|num|no|nr)\b"
)
_MEAN = re.compile(r"\b(avg|ave|average|mean|expected|e)\b")


@cache
def _phrases() -> tuple[re.Pattern[str], list[tuple[str, ...]]]:
    """One pattern, with a numbered group for each entry of the list."""
    phrases = _AMBIGUOUS | {term.phrases: name for name, term in TERMS.items() if term.phrases}
    pattern = "|".join(f"(?P<g{number}>{text})" for number, text in enumerate(phrases))
    return re.compile(pattern), [tuple(names.split()) for names in phrases.values()]


def in_model(meaning: str, model: str) -> str:
    """The name that one model has for a meaning."""
    return _IN_MODEL.get(model, {}).get(meaning, meaning)


def is_only_remark(text: str) -> bool:
    """Whether words add nothing to a name, as in `Lq (customers)`."""
    return not _MEAN.sub("", _FILLER.sub("", text.casefold())).strip()


def meanings(name: str, own: Collection[str] = ()) -> tuple[str, ...]:
    """Our names for what a bare name may mean. Those in `own` also mean themselves, in any spelling."""
    if (symbol := name.strip()) in _SYMBOLS:
        return tuple(_SYMBOLS[symbol].split())
    if re.search(r"[0-9λμρ] ?[/*^+-]|[/*^+] ?[0-9λμρ(]", symbol):
        return ()  # a formula
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    words = " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
    key = words.replace(" ", "_")
    if key in own and key not in ("b", "c", *SHADOWED):
        return ("intensity" if key == "rho" else key,)
    if re.fullmatch(
        r"(number|num|no) (of )?(\w+s )?waiting( in (the )?(queue|line))?", _MEAN.sub("", words).strip()
    ):
        return ("queue_mean",)
    if words.startswith("enter "):  # a program asks only for inputs
        return tuple(found for found in meanings(words[6:], own) if found not in HEADINGS)
    if re.search(r"\bin (the )?serv(ers?|ice)( is)?$", words):
        return ()  # "number in the server" is not the servers
    plain = _FILLER.sub("", words)
    said = [plain, plain.replace("average", "mean").replace("avg", "mean"), _MEAN.sub("", plain)]
    pattern, names = _phrases()
    for text in dict.fromkeys(" ".join(text.split()) for text in (words, *said)):
        if found := pattern.fullmatch(text):
            return names[int(str(found.lastgroup)[1:])]
        if (key := text.replace(" ", "_")) in own and key not in _ONLY_ALONE:
            return (key,)
    return ()
