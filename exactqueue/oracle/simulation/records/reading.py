"""From a table to the times and the fate of each customer."""

import math
from collections import defaultdict
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np

from exactqueue.claims.questions import option
from exactqueue.files.numbers import Notation
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.oracle.simulation.evidence import Array
from exactqueue.oracle.simulation.options import Options, seconds
from exactqueue.oracle.simulation.records import headings
from exactqueue.oracle.simulation.records.times import BLANK, last_place, times
from exactqueue.oracle.simulation.tables import Table


class Fate(IntEnum):
    SERVED = 0
    REJECTED = 1
    RENEGED = 2
    UNFINISHED = 3
    INTERRUPTED = 4
    LEFT = 5
    """Rejected or reneged: the record does not say."""
    UNSTARTED = 6
    """It has only an arrival, so it was rejected or is unfinished."""


_FATES = {
    Fate.SERVED: "served service serviced completed complete done finished ok success departed",
    Fate.REJECTED: "rejected rejection reject blocked dropped balked balk baulked baulk",
    Fate.RENEGED: "reneged renege reneging abandoned abandon abandonment timeout",
    Fate.UNFINISHED: "unfinished incomplete waiting in_service in_queue ongoing",
    Fate.INTERRUPTED: "interrupted_service interrupted preempted",
    Fate.LEFT: "lost left unserved",
}
_FATE_OF = {word: fate for fate, words in _FATES.items() for word in words.split()}
_TRUTHS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0"], 1) | dict.fromkeys(
    [*BLANK, "f", "no", "n", "0", "0.0"], 0
)


@dataclass
class Records:
    """Arrays with an entry for each record. For one who is not served, `start` and `end` are when it left."""

    table: Table
    last_places: dict[str, float]
    """The unit of rounding of each kind of time that the table has."""
    row: Array
    arrival: Array
    start: Array
    end: Array
    service: Array
    fate: Array
    job_class: Array
    customer: Array
    """Numbers for their names; -1 if they have none."""

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: Array) -> "Records":
        if chosen.dtype == bool and chosen.all():
            return self
        return replace(self, **{each.name: getattr(self, each.name)[chosen] for each in fields(self)[2:]})

    def place(self, index: int | np.integer) -> str:
        return self.table.place(self.row[index])


def labels(cells: object) -> tuple[list[str], Array]:
    """The distinct texts of a column in order of appearance, and the number of each cell's."""
    numbers: dict[object, int] = defaultdict(lambda: len(numbers))
    entries = cells.tolist() if isinstance(cells, np.ndarray) else cells
    assert isinstance(entries, list | tuple)
    codes = np.fromiter(map(numbers.__getitem__, map(str, entries)), np.intp, len(entries))
    return [str(text).strip() for text in numbers], codes


class Columns:
    """The columns of one table by their roles."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self._options = table, options
        self.roles = headings.columns(table.names, options)
        self.positions: dict[str, list[int]] = {}
        for position, own in enumerate(self.roles):
            if own is not None:
                self.positions.setdefault(own.role, []).append(position)

    def labels(self, *roles: str) -> tuple[list[str], Array]:
        """Of the first column with one of these roles, or else one label for all."""
        if role := next((role for role in roles if role in self.positions), None):
            return labels(self.table.columns[self.positions[role][0]])
        return [""], np.zeros(len(self.table), np.intp)

    def records(
        self, has_units: bool, names_customers: bool
    ) -> tuple[Records, list[tuple[str, Array, Array]]]:
        """And each column of times with what the others make of it. They must agree."""
        self._require_form()
        table, notation = self.table, Notation.of(self._options.reading.decimal)
        found, places, read = {}, dict[str, float](), []
        for role in headings.TIMES:
            found[role] = np.full(len(table), math.nan)
            for position in self.positions.get(role, ()):
                own, name = self.roles[position], table.names[position]
                values = times(table, position, notation)
                scale = seconds(
                    (own and own.unit) or self._options.clock, f"The column {quoted(name)}", has_units
                )
                places[role] = max(places.get(role, 0), last_place(values) * scale)
                found[role] = _either(found[role], values * scale)
                read.append((role, name, values * scale))
        arrival, start, end, wait, service, sojourn = (found[role] for role in headings.TIMES)
        arrival = _either(arrival, start - wait, end - sojourn, end - service - wait)
        end = _either(end, arrival + sojourn)
        start = _either(start, arrival + wait, end - service)
        end = _either(end, start + service)
        fate = self._fates(start, end, service)
        is_served = fate == Fate.SERVED
        left = np.where(fate == Fate.REJECTED, arrival, _either(end, arrival + wait))
        start, end = np.where(is_served, start, left), np.where(is_served, end, left)
        implied = {"arrival": arrival, "start": start, "end": end}
        implied |= {"wait": start - arrival, "service": end - start, "sojourn": end - arrival}
        if len(blank := np.flatnonzero(np.isnan(arrival))):
            raise InputError(
                f"{table.place(blank[0])}: this record has no time of arrival. Fill it in, or drop it."
            )
        customer = self.labels("customer")[1] if names_customers and "customer" in self.positions else None
        records = Records(
            table,
            places,
            np.arange(len(table)),
            arrival,
            start,
            end,
            _either(service, end - start),
            fate,
            np.zeros(len(table), np.intp),
            np.full(len(table), -1) if customer is None else customer,
        )
        return records, [
            (name, np.where(is_served, own, math.nan), implied[role]) for role, name, own in read
        ]

    def _require_form(self) -> None:
        have = self.positions.keys() & headings.TIMES
        ties = ({"arrival", "start", "wait"}, {"start", "end", "service"}, {"arrival", "end", "sojourn"})
        for _ in range(3):
            for tie in (*ties, {"wait", "service", "sojourn"}):
                have |= tie if len(tie - have) == 1 else set()
        if have >= {"arrival", "start", "end"}:
            return
        unknown = [name for name, own in zip(self.table.names, self.roles, strict=True) if own is None]
        ours = "arrival_time" if "arrival" not in have else "start" if "start" not in have else "end"
        advice = (
            f"If one of {', '.join(map(quoted, unknown[:8]))} holds it, "
            f"say so as in {option(unknown[0], ours)}."
            if unknown
            else "Write it too, or judge the means of replications instead."
        )
        raise InputError(
            f"{self.table.place(0)}: these records lack {ours}. A replay needs arrival_time, start or "
            f"waiting_time, and end or service_time. {advice}"
        )

    def _coded(self, role: str, codes: dict[str, int] | dict[str, Fate], wanted: str) -> Array:
        texts, numbers = self.labels(role)
        found = [codes.get(text.lower().replace(" ", "_")) for text in texts]
        if None in found:
            name, odd = self.table.names[self.positions[role][0]], found.index(None)
            where = self.table.place(int(np.argmax(numbers == odd)), name)
            raise InputError(
                f"{where}: {quoted(texts[odd])} is not {wanted}. Correct it, or add {option(name)}."
            )
        return np.array(found)[numbers]

    def _fates(self, start: Array, end: Array, service: Array) -> Array:
        """The times tell, where no column does."""
        has_start, has_end = ~np.isnan(start), ~np.isnan(end)
        fate = np.select(
            [has_start & has_end, has_end, has_start],
            [Fate.SERVED, Fate.LEFT, Fate.UNFINISHED],
            Fate.UNSTARTED,
        )
        if "activity_time" in self.table.names:  # simmer lists those who left a resource with no activity
            fate[(service == 0) & (fate == Fate.SERVED) & ("is_served" not in self.positions)] = Fate.LEFT
        if "outcome" in self.positions:
            said = self._coded(
                "outcome",
                _FATE_OF | dict.fromkeys(BLANK, Fate.UNSTARTED),
                "served, rejected, reneged or unfinished",
            )
            fate = np.where(
                (said == Fate.UNSTARTED) | ((said == Fate.SERVED) & (fate == Fate.UNFINISHED)), fate, said
            )
        if "is_served" in self.positions:
            fate[(self._coded("is_served", _TRUTHS, "true or false") == 0) & (fate == Fate.SERVED)] = (
                Fate.LEFT
            )
        for role, meant in (("is_rejected", Fate.REJECTED), ("is_reneged", Fate.RENEGED)):
            if role in self.positions:
                fate[self._coded(role, _TRUTHS, "true or false") == 1] = meant
        if len(odd := np.flatnonzero((fate == Fate.SERVED) & ~(has_start & has_end))):
            raise InputError(
                f"{self.table.place(odd[0])}: this customer is served, but lacks a time. Fill it in."
            )
        return fate


def _either(*choices: Array) -> Array:
    """For each record, the first that is not blank."""
    found = choices[0]
    for other in choices[1:]:
        found = np.where(np.isnan(found), other, found)
    return found
