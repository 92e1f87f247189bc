"""Words that say how a number was got, and so whether it claims to be the true value."""

import re
from functools import lru_cache
from typing import Literal

Mark = Literal["", "theory", "simulated", "difference", "other"]
"""`other` is some other statistic, or a goal."""

_WORDS: dict[Mark, str] = {
    "difference": r"err(?:ors?|eur|o)?|diff(?:s|erences?)?|delta|[δ∆]|deviation|discrepancy|gap|residual",
    "other": r"max(?:imum)?|min(?:imum)|std(?:ev|dev)?|sd|se|sem|var(?:iance)?|median"
    r"|percentile|total|sum|peak"
    r"|target|goal|limit|alarm|tolerance|bound|approx(?:imate|imation)?|conditional|given|those|who|if|when"
    r"|thousands?|millions?|log|log10|normali[sz]ed",
    "simulated": r"sim[ _]?py|ciw|simmer|salabim|any[ _]?logic|simul8"
    r"|sims?|simul(?:ate[ds]?|ations?|ator|ad[oa]s?|aci[oó]n|at[oa]|azione|ée?)?"
    r"|measured|measurements?|observed|obs|empirical|emp"
    r"|est|estimates?|estimated|hat|experiment(?:al|s)?|actual|sampled?|monte carlo|des",
    "theory": r"theory|theoretic(?:al)?|theor|theo|teo|te[oó]ric[oa]s?|th|th[ée]orique"
    r"|analytic(?:al)?|anal[ií]tic[oa]"
    r"|exact|formula|calc|calculated|computed|model|predicted|closed form|reference",
}
_CHINESE = {
    "difference": "误差",
    "other": "最大|最小|标准差",
    "simulated": "仿真值?|模拟值?",
    "theory": "理论值?",
}
_PATTERNS = {
    mark: re.compile(rf"(?<![^\W_])(?:{words})(?![^\W_])|{_CHINESE[mark]}", re.I)
    for mark, words in _WORDS.items()
}
_ORIGIN = re.compile("|".join(_PATTERNS[mark].pattern for mark in ("simulated", "theory")), re.I)
_GENERIC = re.compile(
    r"\b(?:values?|results?|outputs?|data|runs?|metrics?|measures?|statistics|stats|performance|mean|avg|average"
    r"|expected|the|of|from|by|queue(?:ing)?|queuing|system|solution|summary|abs|absolute|rel|relative|pct|percent"
    r"|steady|state)\b|\S+/\S+/\S+|\([^()]*\)|[\W\d_]+",
    re.I,
)


def spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|_", " ", text[:300])


def marks_in(text: str) -> set[Mark]:
    words = spaced(text)
    found = {mark for mark, pattern in _PATTERNS.items() if pattern.search(words)}
    return found | {"simulated"} if "\u0302" in text or "\\hat" in text else found


def origin(text: str) -> Mark:
    """Theory or simulation, if the words say one and not the other. "Simulation model" is no theory."""
    found = marks_in(re.sub(r"(?i)\bmodel\b", "", text)) or marks_in(text)
    origins = found & {"theory", "simulated"}
    return origins.pop() if len(origins) == 1 else ""


def without_origin(text: str) -> str:
    bare = _ORIGIN.sub("", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", text.replace("\u0302", "")))
    return re.sub(r"[(\[][\s_,.]*[)\]]", "", bare).strip(" _.,:-–")


@lru_cache(1 << 16)
def qualifier(text: str) -> Mark:
    """The mark of words that say nothing else, as `Simulated value` and `Relative error (%)`."""
    if len(text) > 100 or text[:1].isdigit():
        return ""
    found, rest = marks_in(re.sub(r"(?<=\w) *\(.*\)", "", text)), spaced(text)
    if not found:
        return "theory" if text.strip("*").lower() in ("expected", "expected value") else ""
    for pattern in _PATTERNS.values():
        rest = pattern.sub(" ", rest)
    if _GENERIC.sub("", rest):
        return ""
    return "difference" if "difference" in found else "other" if "other" in found else origin(text)
