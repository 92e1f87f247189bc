"""Labels with their values in a line of text: `Lq = 0.53`, `lambda: 7/h, mu: 4/h`, `Mean wait 3.2 min`."""

import re
from typing import NamedTuple

from exactqueue.files.blocks.cells import FAILURE, is_failure, is_figure
from exactqueue.files.numbers import is_number
from exactqueue.files.parts import Expected

LONGEST_LINE = 2000

_NUMBER = (
    r"[-+−]?(?:[0-9]+(?::[0-9]{2}){1,2}(?:\.[0-9]+)?|(?:[0-9]+(?:[.,][0-9]+)*|\.[0-9]+)"
    r"(?:[ed][-+]?[0-9]+| ?(?:[x×]|\\times) ?10(?:\^\{?[-+−]?[0-9]+\}?|[⁰¹²³⁴-⁹⁻]+))?"
    r"(?:/[0-9.]+(?![0-9.]*[a-z]))?)"
    r"(?![0-9]|[.,][0-9])(?: ?\\?%)?"
)
_VALUE = (
    rf"(?:np\.float[0-9]+\({_NUMBER}\)|{_NUMBER}(?: ?(?:±|\+/?-|\\pm) ?{_NUMBER})?|{FAILURE}|n/?a\b"
    r"|\[[-0-9., e]+\]|(?:exp|det|erlang|gamma|uniform|hyperexp|discrete|lognormal|weibull|pareto)\([^()]*\))"
)
_SIGN = r"(?:\s*(?:\bis\b:?|:=|=>?|:|≈|\\approx|<-|->|→)\s*(?:[~≈]\s*)?)"
# An operator after the number makes it part of a formula, and a bracket and a sign part of a label.
_PAIR = re.compile(
    rf"{_SIGN}(?P<value>{_VALUE})(?!\s*(?:[*×·^+]|\\cdot|\\times|[-−] |/ ?[(λμρ0-9\\]|[-−][(λμρ\\])"
    rf"|[λμρ(\\]|\]?\){_SIGN}[0-9.])",
    re.I,
)
_SPACED = re.compile(rf"(?P<label>.{{1,120}}?)(?:\s+|\s*\.{{2,}}\s*)(?=(?:{_VALUE})(?:\s|$))", re.I)
_AMOUNT = re.compile(
    rf"\s*({_VALUE}(?: ?/?[^\W\d][\w/]*(?: per \w+)?(?=\s+[-+.]?[0-9]|\s*$)(?<!nan)(?<!inf))?)(?=\s|$)", re.I
)
_MORE_VALUES = re.compile(rf"(?:(?:, |,? (?:to|or|and) |\.\.+|-|–|; ){_NUMBER})+(?!\w| ?=|\s*\()", re.I)
_UNIT_WORDS = re.compile(
    r"\s{0,8}(?:/ ?[0-9]* ?)?[^\W\d][^\W\d]*(?:(?: ?/ ?[0-9]*| )[^\W\d]+){0,3}(?:⁻¹|\^-1)?"
)
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
_BULLET = re.compile(r"\s*(?:(?:[-*+•]|>+|[0-9]{1,2}[.)]|\[1\])\s+)*")
_MARKS = re.compile(r"""\*\*|`|\$|["{}]|(?<!\w)'|'(?!\w)|\\(?:text|mathrm)\b|\\[,;() ]""")
_BETWEEN = re.compile(r"[,;|)\t]|\.\s|\s{2,}|\s(?:and|with)\s")
_LEAD = re.compile(r"(.*(?::\s|[,(]|(?<=[^\W\d]{3})\s[-–—]\s|[0-9]\s[–—]\s))\s*(.+)")
_OPENERS = ("", "with", "for", "given", "let", "where", "at", "and", "using", "when", "set", "assume")


class Pair(NamedTuple):
    """`lead` is the text between the pair before and this one."""

    lead: str
    label: str
    values: tuple[str, ...]
    remark: str = ""
    is_in_sentence: bool = False


def plain(text: str) -> str:
    """Without a bullet, and without the marks of Markdown, LaTeX and a printed dict."""
    return _MARKS.sub("", _BULLET.sub("", text, count=1)).strip()


def _label(text: str, expected: Expected) -> tuple[str, str, bool]:
    """The text before the label, the label, and whether only its last word is known."""
    text = text.strip(" ,;|.\t").removeprefix("and ")
    if (name := text.split("=")[0].strip()) != text and expected.knows(name):
        return text[len(name) :], name, False  # a formula stands between the name and the value
    split = _LEAD.fullmatch(text)
    if split and split[1].endswith(": ") and expected.is_qualifier(split[2]):
        return split[1], split[2], False
    if expected.knows(text) and text.count("(") == text.count(")"):
        return "", text, False
    if split and split[2].count("(") == split[2].count(")"):
        lead, name = split[1], split[2].split("=")[0].strip()
        if expected.knows(name) or expected.is_qualifier(name):
            return lead, name, len(lead.split()) > 8
    lead, _, last = text.rpartition(" ")
    if lead and expected.knows(last) and (len(last) < 4 or "_" in last or last.lstrip("\\") == "lambda"):
        return lead, last, lead.lower() not in _OPENERS
    return "", text, False


def _tail(text: str, expected: Expected, is_last: bool) -> tuple[str, str]:
    """Of what follows a value: the part that belongs to it, and the part that leads to the next value."""
    if is_last:
        return text, ""
    if (bracket := _BRACKETED.match(text)) or (between := _BETWEEN.search(text)):
        cut = bracket.end() if bracket else between.start() if between else 0
        # Brackets may be the label's own, as in "1/h Mean wait (Wq)".
        if text[cut:].strip(" ,;|.\t)") and text[:cut].count("(") == text[:cut].count(")"):
            return text[:cut], text[cut:].lstrip(")")
    words = text.split()
    known = next((k for k in range(len(words)) if expected.knows(" ".join(words[k:]))), 0)
    return " " * text.startswith(" ") * bool(known) + " ".join(words[:known]), " ".join(words[known:])


def _with_unit(value: str, tail: str, expected: Expected) -> tuple[str, str]:
    """The value with the words that may be its unit, and the rest."""
    if (bracket := _BRACKETED.match(tail)) and expected.is_unit(bracket[1]):
        return f"{value} {bracket[1]}", tail[bracket.end() :]
    if (words := _UNIT_WORDS.match(tail)) and not any(map(expected.is_qualifier, words[0].split())):
        return f"{value} {words[0].strip()}", tail[words.end() :]
    return value, tail


def signed_pairs(text: str, expected: Expected) -> list[Pair]:
    """Those with a sign such as = or : between label and value, whether or not the label is known."""
    name, sign, whole = (
        re.split(r"\s*([=:])\s*", text, maxsplit=1) if re.search("[=:]", text) else ("", "", "")
    )
    whole = whole.rstrip(",;")
    if (
        sign
        and is_number(whole)
        and not re.search("[=≈]", whole)
        and "," + " " not in whole
        and not re.search(r"[0-9]$", name.strip()[:1])
    ):
        lead, label, is_partial = _label(name, expected)  # any spelling of a number will do here
        return [Pair(lead, label, (whole,), "", is_partial)]
    found: list[tuple[int, int, str]] = []
    while match := _PAIR.search(text, found[-1][1] if found else 0):
        more = _MORE_VALUES.match(text, match.end())
        found.append(
            (match.start(), end := more.end() if more else match.end(), text[match.start("value") : end])
        )
    pairs, before = list[Pair](), text[: found[0][0]] if found else ""
    for position, (_, end, value) in enumerate(found):
        is_last = position == len(found) - 1
        lead, label, is_partial = _label(before, expected)
        tail, before = _tail(text[end : None if is_last else found[position + 1][0]], expected, is_last)
        value, remark = _with_unit(value, tail, expected)
        if pairs and (not label or expected.is_unit(label)) and not expected.knows(label):
            # As in "0.8 hours = 48 min", the value is said again.
            last = pairs[-1]
            pairs[-1] = last._replace(
                values=(f"{last.values[0]} {label}".strip(),), remark=f"= {value}{remark}"
            )
        else:
            pairs.append(
                Pair(lead, label, (value,), remark.strip(" ,;." if "(" in remark else " ,;.)"), is_partial)
            )
    return pairs


def spaced_pair(text: str, expected: Expected) -> Pair | None:
    """A known label, and after spaces or dots one value or several."""
    found = _SPACED.match(text)
    if found is None or not expected.knows(label := found["label"].rstrip(" :=")):
        return None
    values, position = [], found.end()
    while amount := _AMOUNT.match(text, position):
        values.append(amount[1])
        position = amount.end()
    if not values or (len(values) > 1 and not is_figure(values[0].split()[0]) and is_failure(values[0])):
        return None
    values[-1], remark = _with_unit(values[-1], text[position:], expected)
    return Pair("", label, tuple(values), remark.strip(), len(remark.split()) > 4)
