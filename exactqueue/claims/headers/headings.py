"""A heading taken apart: what it may mean, its unit, and which part of a claim its column holds."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from exactqueue import catalogue
from exactqueue.claims.headers.qualifiers import Mark, marks_in, origin, qualifier, without_origin
from exactqueue.declare import vocabulary
from exactqueue.declare.units import CLOCKS, PERCENT, Unit, split_unit, unit_of

LONGEST = 200

_NUMBER = r"[0-9][0-9./]*\s*(?:[a-z]+)?"
_EVENT = re.compile(
    rf"p(?:r|rob)?\s*[(\[]\s*(?P<time>[a-z_ ]+?)\s*(?P<sign>>|<=|≤|<)\s*(?P<t>t|{_NUMBER})\s*[)\]]", re.I
)
_STATE = re.compile(r"(?:p|pi|π)[_ ]?[(\[]?(?:n ?= ?)?([1-9]|1[0-9]|20)[)\]]?", re.I)
_GOAL = re.compile(r"(.*?\S)[\s_]*\(?([0-9]{2}) ?(?:%|%? ?[/-] ?([0-9]+) ?(s|sec)?)\)?")
_DESCRIBED = re.compile(r"(.+?)\s*(?: [-–—] |[:=])\s*(.+)")
_WITH_INTERVAL = re.compile(r"(.*\S), ([0-9]{2}) ?% ?ci", re.I)
_OPERATOR = re.compile(r"[<>!≤≥≠+×·]|(?:^|\s)[-−](?:\s|$)")
_NARROWING = re.compile(
    r"delayed|served|blocked|busy|abandon|class|priority|only|except|\w/\w+/[0-9]|[^M\W]/\w+/|/[^M\W]\w*/"
)
_SYMBOL_AFTER = re.compile(r"(.+\S) (\S{1,6})")
_GENERIC = {
    **dict.fromkeys(["value", "result", "probability", "prob"], "value"),
    **dict.fromkeys(["lower", "lower bound", "lower_bound"], "lower"),
    **dict.fromkeys(["upper", "upper bound", "upper_bound"], "upper"),
    **dict.fromkeys(
        ["ci", "ci95", "ci 95", "95% ci", "ci_95", "half width", "half_width", "halfwidth", "±"], "half"
    ),
}
_COUNTED = re.compile(r"(?:customers?|clients?|jobs?|people|persons?|units?|items?|packets?|cust\.?)", re.I)
_NO_UNIT = re.compile(
    r"(?:\w+ ?)?(?:/|per )? ?(?:(?:time )?units?(?: of time| time)?|t\.?u\.?|u\.?t\.?)", re.I
)
_BRACKET = re.compile(r"(.*?\S)\s*[(\[]([^()\[\]]*)[)\]]")
_WORD_AFTER = re.compile(r"(.*?\S)(?:[\s_,:.]+(?:in[\s_])?([^\W\d_]+)\.?|\s*(%))")
_RATE_AFTER = re.compile(r"(.*?\S)[\s_,:]*((?:/|(?<![a-z])per[\s_])[\s_]*[0-9]*[\s_]*[^\W\d_]+)", re.I)
_WITHIN = re.compile(rf"(.*?\S)[\s_]*(?:@|at |in |within )?\s*({_NUMBER})", re.I)
_PERCENTILE = re.compile(r"(.*?\S)[\s_]+[pq]([0-9]{2}(?:\.[0-9]+)?)|[pq]([0-9]{2})[\s_]+(.*)", re.I)
_LEVEL = r"(?:([0-9]{2}(?:\.[0-9]+)?) ?%?)?"
_GAP = r"[\s_.-]*"
_PART = re.compile(
    rf"(.*?\S)(?:[\s_.-]+|(?=±)){_LEVEL}{_GAP}(ci)?{_GAP}{_LEVEL}{_GAP}"
    rf"(hw|half{_GAP}width|±|\+/-|lo|low|lower|hi|high|upper|)",
    re.I,
)
_PARTS = dict.fromkeys(["lo", "low", "lower"], "lower") | dict.fromkeys(["hi", "high", "upper"], "upper")
_TAKES_T = {"service_level", "wait_cdf", "wait_tail", "sojourn_cdf", "sojourn_tail"}
_SHARES = {
    "utilization",
    "blocking",
    "loss",
    "delay",
    "abandonment",
    "abandon",
    "service_level",
    "empty_share",
}
_TIMED = {"wait_mean", "sojourn_mean", "asa", "residence", "throughput", "t", "interval", "think", "patience"}
_TIMED |= {"arrival", "service", "abandon", "aht", "service_time", "interarrival_time", "times", "services"}
_TIMED |= {"wait_quantile", "sojourn_quantile", "calls"}
_TIMES = {"wait_mean": "wait", "sojourn_mean": "sojourn"}


class Heading(NamedTuple):
    meanings: tuple[str, ...] = ()
    unit: Unit | None = None
    given: Mapping[str, str] = {}
    """Parameters that the heading itself fixes, as in P(Wq > 2)."""
    part: str = "value"
    """Or lower, upper or half: the ends or the half-width of an interval."""
    nominal: str | None = None
    """The percentage of such intervals that should hold the truth."""
    no_unit: str | None = None
    """A remark that may be an unknown unit, or may narrow the meaning."""
    mark: Mark = ""
    in_seconds: bool = False
    """Whether its t is in seconds by custom, as in SL 80/20."""


def meanings(name: str) -> tuple[str, ...]:
    """A usual name comes first, so that no other model's parameter hides it."""
    if _OPERATOR.search(name) or name.count("(") != name.count(")"):
        return ()  # a bound or a formula
    return vocabulary.meanings(name) or vocabulary.meanings(name, catalogue.own_names())


def is_no_unit(words: str) -> bool:
    """Whether words after a number only say what it counts, or that time has no particular unit."""
    return bool(_COUNTED.fullmatch(words) or _NO_UNIT.fullmatch(words))


@lru_cache(1 << 16)  # more than a table has columns
def read_heading(heading: str) -> Heading:
    if len(heading) > LONGEST:
        return Heading()
    text = re.sub(
        r"\\(?:mathrm|text|bar|overline|mathbb|mathbf|textbf)\b|[$\\{}*`\"\ufeff\u200b\u0304]",
        "",
        re.sub(r"\\leq?\b", "≤", unicodedata.normalize("NFKC", heading)),
    )
    text = re.sub(r"[\s_.-]{4,}", " ", " ".join(text.split())).rstrip(
        ": "
    )  # patterns would stall on such runs
    if text.lower() in ("model", "sample", "experiment", "reference"):  # as often a label as a mark
        return Heading()
    if (mark := qualifier(text)) and not vocabulary.meanings(without_origin(text)):
        unit = unit_of(split[2]) if (split := _BRACKET.fullmatch(text)) else None
        return Heading(("value",), unit, mark=mark) if mark in ("theory", "simulated") else Heading(mark=mark)
    if (whole := _read(text, 3)).meanings and not marks_in(text) & {"theory", "simulated"}:
        return whole
    if "difference" in marks_in(text):
        return Heading(mark="difference")
    bare = without_origin(text)
    if origin(text) == "simulated" and (interval := _WITH_INTERVAL.fullmatch(bare)):
        return _read(interval[1], 3)._replace(mark="simulated", nominal=interval[2])
    found = _read(bare, 3) if bare != text else whole
    return found._replace(mark=origin(heading)) if found.meanings else Heading()


def _read(text: str, depth: int) -> Heading:
    """The whole is tried before its parts, since W_s is a name and Wq_s has a unit."""
    if event := _EVENT.fullmatch(text):
        time = _TIMES.get((meanings(event["time"]) or ("",))[0])
        found: tuple[str, ...] = (f"{time}_{'tail' if event['sign'] == '>' else 'cdf'}",) if time else ()
        if event["t"] == "0" and event["sign"] == ">" and time:  # nobody asks if a sojourn is positive
            return Heading(("delay",))
        return Heading(found, given={} if event["t"] == "t" else {"t": event["t"]})
    if part := _GENERIC.get(text.lower()):
        return Heading(("value",), part=part, nominal="95" if "95" in text else None)
    if state := _STATE.fullmatch(text):
        return Heading(("stationary",), given={"state": state[1]})
    split = _BRACKET.fullmatch(text)
    has_unit = "%" in text or (split and unit_of(split[2]) and meanings(split[1]))
    if not has_unit and (found := meanings(text)):
        return Heading(found)
    return (
        next((heading for heading in _splits(text, depth - 1) if heading.meanings), Heading())
        if depth
        else Heading()
    )


def _splits(text: str, depth: int) -> Iterator[Heading]:
    if (split := _BRACKET.fullmatch(text)) and not re.fullmatch("[0-9]{2}(%|/[0-9]+)", split[2]):
        base = _read(split[1], depth)
        if base.meanings or not marks_in(split[1]) & {
            "other",
            "difference",
        }:  # "Longest wait (Wq)" is no mean
            yield _with_remark(base, split[2].strip())
    if (split := _GOAL.fullmatch(text)) and (base := _read(split[1], depth)).meanings == ("service_level",):
        yield base._replace(given={"t": split[3]}, in_seconds=True) if split[3] else base
    if (split := _PART.fullmatch(text)) and (split[3] or split[5]):
        part = _PARTS.get(split[5].lower(), "half")
        yield _read(split[1], depth)._replace(part=part, nominal=split[2] or split[4])
    for split in (_RATE_AFTER.fullmatch(text), _WORD_AFTER.fullmatch(text)):
        if split and (unit := unit_of(split[split.lastindex or 0].replace("_", " "))):
            yield _with_unit(_read(split[1], depth), unit)
    if text.startswith("%") and (len(name := text[1:].strip()) > 3 or name == "SL"):
        base = _read(name, depth)  # before anything but a share it begins a comment
        yield _with_unit(base, PERCENT) if _SHARES.intersection(base.meanings) else Heading()
    if split := _PERCENTILE.fullmatch(text):
        base = _read(split[1] or split[4], depth)
        found = tuple(f"{_TIMES[name]}_quantile" for name in base.meanings if name in _TIMES)
        yield base._replace(meanings=found, given={"level": f"{split[2] or split[3]}%"})
    if (split := _WITHIN.fullmatch(text)) and _TAKES_T.intersection(
        (base := _read(split[1], depth)).meanings
    ):
        yield base._replace(given={"t": split[2]})
    if split := _RATE_AFTER.fullmatch(text):
        base = _read(split[1], depth)
        yield (
            base._replace(no_unit=split[2])
            if {"calls", "arrival", "service"} & {*base.meanings}
            else Heading()
        )
    if split := _DESCRIBED.fullmatch(text):
        for name, words in (split.groups(), split.groups()[::-1]):
            if _is_symbol(name) and not _is_symbol(words) and not re.search(r"[\d,;|&\t]", words):
                yield _with_remark(_read(name, depth), words)
    if split := _SYMBOL_AFTER.fullmatch(text):  # as in "queue length Lq"
        yield _with_symbol(_read(split[1], depth), *split.groups())


def _with_symbol(base: Heading, words: str, symbol: str) -> Heading:
    """The symbol must agree with the words, unless those are in another script."""
    if not _is_symbol(symbol):
        return Heading()
    if not base.meanings and (re.search("[a-zA-Z0-9]", words) or marks_in(words)):
        return Heading()
    found = _with_remark(base, symbol)
    return found if not base.meanings or {*found.meanings} <= {*base.meanings} else Heading()


def _is_symbol(text: str) -> bool:
    return (len(text) < 4 or text == "lambda") and bool(meanings(text))


def _with_unit(base: Heading, unit: Unit) -> Heading:
    if unit.power < 0 and base.meanings == ("calls",):
        return base._replace(meanings=("arrival",), unit=unit)
    if unit == PERCENT and "abandon" in base.meanings:
        return base._replace(meanings=("abandonment",), unit=unit)
    return base._replace(unit=unit)


def _with_remark(base: Heading, remark: str) -> Heading:
    """In brackets stands a unit, a time, the symbol for the words before, or a remark."""
    if not base.meanings:
        return Heading(meanings(remark)) if len(remark) > 1 or remark in "LWRUXλμρcK" else base
    remark = remark.removeprefix("in ") if unit_of(remark.removeprefix("in ")) else remark
    unit = unit_of(remark) or CLOCKS.get(remark.lower())
    if unit and not (remark == "s" and "servers" in base.meanings):
        return _with_unit(base, unit)
    time = re.sub(r"^(t ?= ?|within |<=? ?)", "", remark)
    if _TAKES_T.intersection(base.meanings) and re.fullmatch(r"[0-9][0-9./]*", split_unit(time)[0]):
        return base._replace(given={"t": time})
    if marks_in(remark) & {"other", "difference"}:
        return Heading()
    if "," in remark:
        first, _, rest = remark.partition(",")
        return _with_remark(_with_remark(base, first.strip()), rest.strip())
    said = meanings(remark) if remark not in ("m", "M") else ()
    if agreed := tuple(name for name in base.meanings if name in said):
        return base._replace(meanings=agreed)
    if {*said, *base.meanings} <= {"intensity", "utilization", "load"} and "intensity" in (
        *said,
        *base.meanings,
    ):
        return base  # textbooks call rho the utilization
    if said:
        return base._replace(meanings=(*base.meanings, *said))
    if _NARROWING.search(remark):
        return base._replace(no_unit=remark)
    if is_no_unit(remark) or vocabulary.is_only_remark(remark):
        return base
    if re.search(r"[0-9]", remark) and re.search(r"[=<>]|^[0-9]", remark) and "/" not in remark:
        return Heading()  # it may fix an input
    may_be_unit = (" " not in remark or "/" in remark or "per " in remark) and not re.search("[λμρ]", remark)
    return base._replace(no_unit=remark) if may_be_unit and _TIMED.intersection(base.meanings) else base
