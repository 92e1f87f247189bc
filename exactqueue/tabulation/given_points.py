"""The rows of someone's file as the points of a table."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

from exactqueue import catalogue
from exactqueue.claims.cases import Cases
from exactqueue.claims.context.clock import names_a_time
from exactqueue.claims.context.day_inputs import of_whole_day
from exactqueue.claims.headers.headings import read_heading
from exactqueue.claims.headers.names import Names
from exactqueue.claims.headers.one_quantity import QuantityColumns
from exactqueue.claims.row_reader import Case
from exactqueue.claims.settings import NamedFiles, Setting, names_a_file
from exactqueue.declare.kinds import ALL
from exactqueue.numeric.errors import InputError
from exactqueue.running.points import Point
from exactqueue.tabulation.grids import Picked, cut, merged_parameters, reject_picked

_OURS = ("quantity", "params", "parameters", "value", "lower", "upper", "double", "error")


class FileOfCases:
    """Other columns are carried along. One whose name would be misread gets the prefix `given_`.

    `row_labels` are the carried columns that name a row, and `fixed` the parameters that no column gives.
    """

    def __init__(self, cases: Cases, measures: Picked = None, fixed: Collection[str] = ()) -> None:
        self._cases, self.size, self.has_measures = cases, cases.count, cases.has_measures
        self._files, self.has_periods = NamedFiles(), True
        quantities: dict[str, None] = {}
        used, filled, texts = set[str](), dict[str, None](), dict[str, set[str]]()
        for case in cases:
            if self.has_measures and not case.quantity:  # it would have one cell where the others have many
                raise InputError(f"{case.place}: {case.error}")
            quantities[case.quantity] = None
            self.has_periods &= case.is_period or bool(case.error)
            used.update(case.params)
            for name in case.params.keys() & fixed:
                texts.setdefault(name, set()).add(case.params[name])
            filled.update((name, None) for name, text in (case.claims | case.carried).items() if text)
        self.entries = [catalogue.find(name) for name in quantities if name]
        self.has_periods &= any(entry.model.has_periods for entry in self.entries)
        if self.has_measures and not cases.is_uniform:
            raise InputError(
                f"{cases.name} has several tables. Give each a file of its own, or name a quantity."
            )
        self._all, self.is_picked = self.entries, measures is not None
        if measures is not None:
            self.pick(measures)
        self.parameters = merged_parameters(self.entries, used)
        self.fixed = {name: min(texts[name]) for name in self.parameters if len(texts.get(name, ())) == 1}
        if self.has_periods:
            shared = {name: set(text.split(",")) for name, text in self.fixed.items() if name != "calls"}
            self.fixed = {name: min(entries) for name, entries in shared.items() if len(entries) == 1}
            self.parameters.sort(key=lambda name: (name != "period", name != "calls"))
        theirs = dict.fromkeys([*(name for name in filled if name in _OURS), *cases.carried])
        self._renamed: dict[str, str] = {}
        for name in theirs:
            if not self._would_be_misread(name):
                self._renamed[name] = name
            elif name in filled:
                ours = f"given_{name}"
                while ours in theirs or ours in self._renamed.values():
                    ours = f"given_{ours}"
                self._renamed[name] = ours
        self.labels = list(self._renamed.values())
        self.row_labels = [name for name in self.labels if name in self._renamed and name in cases.carried]

    def pick(self, measures: str | Sequence[str]) -> None:
        if not self.has_measures:
            reject_picked(measures)
        self.entries = catalogue.MeasuresOf(self._all[0].form).picked(measures)
        for entry in (entry for entry in self.entries if entry not in self._all):
            offered = ", ".join(each.quantity.name for each in self._all)
            raise InputError(f"These rows do not give {entry.quantity.name}. They give {offered}.")
        self.size = self._cases.count // len(self._all) * len(self.entries)

    def _would_be_misread(self, name: str) -> bool:
        is_clock = self.has_periods and names_a_time(name)
        if name.lower() in _OURS or name in self.parameters or (is_clock and name.lower() == "period"):
            return True
        if self.has_measures:
            # A column of clock times was no input when it was read, and will be none again.
            return read_heading(name).meanings not in ((), ("t",), ("interval",)) and not is_clock
        names = ["quantity", *self.parameters, "value", name]
        return not is_clock and not all(_is_left_alone(names, entry) for entry in self.entries)

    def stretches(self, digits: int) -> Iterator[list[Point]]:
        cases: Iterator[Case] = iter(self._cases)
        if self.entries is not self._all:
            places = [self._all.index(entry) for entry in self.entries]
            cases = (row[place] for row in zip(*[cases] * len(self._all), strict=True) for place in places)
        return cut(map(self._point, cases), digits)

    def _point(self, case: Case) -> Point:
        cells = case.claims | case.carried
        labels = {ours: cells[name] for name, ours in self._renamed.items() if name in cells}
        plain = {
            name: Setting(text, text) for name, text in case.params.items() if not names_a_file(name, text)
        }
        loaded, fault = self._files.settings(case)
        labels |= _of_period(case.params) if case.is_period else {}
        return Point(case.quantity, plain | loaded, labels, case.place, fault)


def _of_period(params: dict[str, str]) -> dict[str, str]:
    """A period's row shows its own entry of each vector."""
    vectors = {name: _entries(text) for name, text in params.items()}
    if params["period"] == ALL:
        count = max(map(len, vectors.values()))
        return {name: of_whole_day(name, entries, count) for name, entries in vectors.items()}
    return {name: entries[(int(params["period"]) - 1) % len(entries)] for name, entries in vectors.items()}


@lru_cache(16)
def _entries(text: str) -> list[str]:
    return text.split(",")


def _is_left_alone(names: Sequence[str], entry: catalogue.Entry) -> bool:
    known = Names({})
    try:
        headings = [known.heading(name, entry) for name in names]
        return len(names) - 1 not in QuantityColumns(entry, names, headings, (), known).layout().used()
    except InputError:
        return False
