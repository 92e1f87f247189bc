"""Kendall's notation, A/S/c/K/N/discipline+patience, and the model that answers for each."""

import re
from typing import NamedTuple

from exactqueue.numeric.errors import InputError, quoted

INFINITE = "inf"
_LAW = r"m(?:\^?[(\[{]?[xy][)\]}]?)?|d|gi?|ph|map|[eh]_?(?:[1-9][0-9]{0,5}|[a-z])"
_SIZE = r"[1-9][0-9]{0,17}|inf|infinity|∞|oo|[a-z]"
_BEGINNING = re.compile(rf"(?:{_LAW})/(?:{_LAW})/", re.I)
_NOTATION = re.compile(
    rf"({_LAW})/({_LAW})/({_SIZE})(?:/({_SIZE}|)(?:/({_SIZE}))?)?(?:[/-]([a-z]{{2,6}}(?:[-_]pr)?))?(?:\+({_LAW}))?"
)
DISCIPLINES = {
    written: name
    for name, others in {
        "fcfs": "fifo",
        "lcfs": "lifo",
        "random": "siro rss ros",
        "ps": "",
        "lcfs_pr": "lcfs-pr lcfspr lifo-pr plcfs",
        "sjf": "spt",
        "psjf": "",
        "srpt": "",
        "fb": "las",
    }.items()
    for written in (name, *others.split())
}
_RUN_TOGETHER = re.compile(r"(m|d|gi?|ph|map|[eh][0-9k])(m|d|g|ph|[eh][0-9k])([0-9]+|c|s|inf)([kc]?)")


class Kendall(NamedTuple):
    """A size is a number, `INFINITE`, or a letter that leaves it to a parameter."""

    arrivals: str
    services: str
    servers: str
    capacity: str
    sources: str
    patience: str
    """M, G, or empty if nobody abandons."""
    discipline: str = ""
    """Empty if none is written, or if the model knows only fcfs."""

    def __str__(self) -> str:
        sizes = [self.servers, self.capacity, self.sources]
        while sizes[1:] and sizes[-1] == INFINITE:
            sizes.pop()
        shown = [size if size in (self.servers, INFINITE) else size.upper() for size in sizes]
        order = self.discipline.upper().replace("_", "-")
        queue = "/".join(filter(None, [self.arrivals, self.services, *shown, order]))
        return f"{queue}+{self.patience}" if self.patience else queue

    @property
    def model(self) -> str:
        """Of the models that cover it, the one with most quantities."""
        laws, is_single = (self.arrivals, self.services), self.servers == "1"
        has_room, is_plain = self.capacity == INFINITE, self.sources == INFINITE and not self.patience
        if self.discipline not in ("", "fcfs"):
            if self.arrivals != "M" or "^" in self.services or self.services == "MAP":
                raise self._lacking("Other disciplines than FCFS are in M/G/1")
            if not (is_single and has_room and is_plain):
                raise self._lacking("Other disciplines than FCFS need one server, and no limit or patience")
            return "mg1"
        if self.patience == "G" and not (has_room and self.sources == INFINITE):
            raise self._lacking("Any law of patience is in M/M/c+G")
        if laws == ("M", "M"):
            return "mm1" if is_single and has_room and is_plain else "mmc"
        if not is_plain or self.servers == INFINITE:
            raise self._lacking("Finite sources, abandonment and infinitely many servers need M/M")
        if "^" in self.arrivals + self.services:
            if laws not in (("M^X", "M"), ("M", "M^Y")) or not is_single or not has_room:
                raise self._lacking("Batches are in M^X/M/1 and M/M^Y/1")
            return "batch_arrival" if self.arrivals == "M^X" else "batch_service"
        if self.services == "MAP":
            raise self._lacking("MAP is for arrivals")
        if self.arrivals == "M" and is_single:
            return "mg1"
        if laws == ("M", "D") and has_room:
            return "mdc"
        if self.services == "M" and has_room and self.arrivals != "MAP":
            return "gimc"
        if "D" in laws:
            raise self._lacking("Constant times are in M/D/1/K, M/D/c and D/M/c")
        return "phase_queue"

    def _lacking(self, reason: str) -> InputError:
        return InputError(f"No model covers {self}. {reason}. `exactqueue list` shows the models.")


def is_notation(name: str) -> bool:
    """Whether a name begins as Kendall's notation does. `read` says what is wrong with the rest."""
    return _BEGINNING.match(name) is not None


def read(text: str) -> Kendall:
    """Case does not matter."""
    if (found := _NOTATION.fullmatch(text.lower())) is None:
        raise InputError(
            f"Cannot read {quoted(text)} as Kendall's notation. Write it as M/M/2, M/G/1/K or M/M/c+M."
        )
    arrivals, services, *sizes, discipline, patience = found.groups("")
    if discipline and discipline not in DISCIPLINES:
        known = ", ".join(dict.fromkeys(DISCIPLINES.values())).upper().replace("_", "-")
        raise InputError(f"{text} names the discipline {discipline.upper()}. Choose from: {known}.")
    if patience not in ("", "m", "g", "gi"):
        raise InputError(f"No model covers {text}. Patience is exponential or general: M/M/c+M or M/M/c+G.")
    servers, capacity, sources = (size if size.isdigit() or _is_letter(size) else INFINITE for size in sizes)
    laws, order = (_law(arrivals, "X"), _law(services, "Y")), DISCIPLINES.get(discipline, "")
    if order == "fcfs" and (laws[0] != "M" or laws[1][0] == "M" or servers != "1"):
        order = ""
    return Kendall(*laws, servers, capacity, sources, patience[:1].upper(), order)


def _is_letter(size: str) -> bool:
    return len(size) == 1 and size.isalpha()


def _law(text: str, batch: str) -> str:
    if text[0] in "eh":
        return text[0].upper() + text[1:].lstrip("_")
    return f"M^{batch}" if text[0] == "m" and text not in ("m", "map") else text.upper()


def with_slashes(word: str) -> str | None:
    """The notation that a word such as md1 runs together."""
    found = _RUN_TOGETHER.fullmatch(word.lower())
    return None if found is None else str(read("/".join(filter(None, found.groups()))))
