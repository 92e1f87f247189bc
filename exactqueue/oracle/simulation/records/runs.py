"""Tables of records, sorted into the runs of each setting of the model."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from exactqueue import catalogue
from exactqueue.claims.cells import ParameterCells
from exactqueue.claims.headers.leftovers import NEUTRAL
from exactqueue.claims.headers.names import Names, require_known_unit
from exactqueue.claims.questions import option
from exactqueue.declare.model import Model
from exactqueue.declare.parameter import missing_from, reject_missing
from exactqueue.files.numbers import Notation
from exactqueue.numeric.errors import InputError, quoted
from exactqueue.oracle.simulation.evidence import Array
from exactqueue.oracle.simulation.options import Options
from exactqueue.oracle.simulation.records import headings
from exactqueue.oracle.simulation.records.reading import Columns, Fate, Records, labels
from exactqueue.oracle.simulation.records.rules import Rules
from exactqueue.oracle.simulation.result import Omission, SimulationResult
from exactqueue.oracle.simulation.systems import System, system_of
from exactqueue.oracle.simulation.tables import Table

_FIRST_COMPARED = 20
_MOST_SETTINGS, _FEWEST_RECORDS = 1000, 20
"""A column with more values than these allow is of the customers, and gives no parameter."""
_OF_THE_RUN = re.compile(r"warm_?up.*|(run_?length|sim(ulation)?_?time|horizon|until)", re.I)

Run = list[Records]
"""For each station, its records in order of arrival."""


@dataclass
class Setting:
    """One model with its runs. `rounding` is the coarsest last place of their times."""

    params: dict[str, str]
    model: Model
    system: System
    rules: Rules = field(default_factory=Rules)
    runs: list[Run] = field(default_factory=list)
    rounding: float = 0

    @property
    def has_units(self) -> bool:
        return any(self.model.has_unit.values())


def is_model_given(options: Options) -> bool:
    return not missing_from(options.subject.form.parameters, options.reading.fixed)


def settings_of(tables: Sequence[Table], options: Options, result: SimulationResult) -> list[Setting]:
    if isinstance(options.subject, catalogue.Entry):
        raise InputError(f"Records are judged against a whole model. Name it as {options.subject.form.name}.")
    settings: dict[tuple[tuple[str, str], ...], Setting] = {}
    for table in tables:
        if headings.are_records(table.names, options, is_model_given(options)):
            _add(Columns(table, options), options, settings, result)
        else:
            result.not_read.append(
                Omission(what=table.place(0), why="its table has no records", is_essential=False)
            )
    if not settings:
        raise InputError(
            f"{tables[0].source} has a header of records, but no records. Was it written in full?"
        )
    for setting in settings.values():
        if repeats := _drop_repeats(setting):
            result.notes.append(
                f"runs that repeat another, as with the same seed, are counted once ({repeats:,})"
            )
    return list(settings.values())


def _add(
    columns: Columns,
    options: Options,
    settings: dict[tuple[tuple[str, str], ...], Setting],
    result: SimulationResult,
) -> None:
    table, runs, whole = columns.table, 0, None
    replication = np.zeros(len(table), np.intp)
    for position in columns.positions.get("replication", ()):
        replication = _combined(replication, labels(table.columns[position])[1])
    for params, rows in _parameters(columns, options, result):
        if (setting := settings.get(key := tuple(params.items()))) is None:
            reject_missing(options.subject.form.parameters, params, options.subject.name)
            model = options.subject.form.build(params)
            setting = settings[key] = Setting(params, model, system_of(model))
        stations = setting.system.stations
        records, stated = whole = whole or columns.records(setting.has_units, setting.system.is_network)
        station = _numbered(columns, "station", len(stations), options, result)
        records.job_class = _numbered(columns, "class", len(stations[0].laws), options, result)
        rounding = _rounding(records, setting.system)
        setting.rounding = max(setting.rounding, rounding)
        for name, own, implied in stated:
            setting.rules.agreement(records, rows, name, own, implied, rounding)
        for own in _groups(replication, rows):
            _require_one_clock(records[own], station[own], "replication" in columns.positions)
            own = own[np.argsort(records.arrival[own], kind="stable")]
            setting.runs.append(
                [_settled(records[own[station[own] == k]], setting, k) for k in range(len(stations))]
            )
            runs += 1
    read = [
        own.role if name == own.role else f"{name} = {own.role}"
        for name, own in zip(table.names, columns.roles, strict=True)
        if own and own.role != "label"
    ]
    result.read.append(f"{table.source}: {len(table):,} records" + f" of {runs:,} runs" * (runs > 1))
    result.notes.append(f"columns: {', '.join(read)}")
    if whole and len(unfinished := np.flatnonzero(whole[0].fate == Fate.UNFINISHED)):
        result.notes.append(
            f"the unfinished are left out ({len(unfinished):,}), first {table.place(unfinished[0])}"
        )


def _combined(first: Array, second: Array) -> Array:
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def _groups(codes: Array, rows: Array) -> list[Array]:
    rows = rows[np.argsort(codes[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1)


def _parameters(
    columns: Columns, options: Options, result: SimulationResult
) -> Iterator[tuple[dict[str, str], Array]]:
    """Each setting that the command, the labelled values and the other columns give, with its rows."""
    table, subject, known = columns.table, options.subject, Names({})
    cells = ParameterCells(
        Notation.of(options.reading.decimal), options.reading.fixed, False, Path(table.source).parent
    )
    declared, group = {p.name: p for p in subject.form.parameters}, np.zeros(len(table), np.intp)
    others = [(name, table.columns[i], False) for i, name in enumerate(table.names) if not columns.roles[i]]
    others += [(entry.label, entry.values, True) for entry in table.settings if options.renamed(entry.label)]
    sources = []
    for name, column, is_labelled in others:
        heading = known.heading(options.renamed(name), subject)
        meant = [{"intensity": "rho"}.get(each, each) for each in heading.meanings]
        texts, codes = labels(column)
        foreign = [each for each in meant if each in NEUTRAL and each not in declared]
        if len(own := [each for each in meant if each in declared]) == 1 == len(meant) and len(texts) <= max(
            min(len(table) // _FEWEST_RECORDS, _MOST_SETTINGS), 1
        ):
            require_known_unit(name, heading)
            sources.append((name, declared[own[0]], heading.unit, texts, None if is_labelled else codes))
            group = group if is_labelled else _combined(group, codes)
        elif foreign and len(meant) == 1 and {text.lower() for text in texts} - {NEUTRAL[foreign[0]], ""}:
            raise InputError(
                f"{table.source}: {subject.name} has no {foreign[0]}, but {quoted(name)} gives one. "
                f"Name another model, or leave it out with {option(name)}."
            )
        elif not (foreign or _OF_THE_RUN.fullmatch(name) or known.is_label(name)):
            what = f"{table.source}, {'' if is_labelled else 'column '}{quoted(name)}"
            result.not_read.append(Omission(what=what, why="it is no part of a record", is_essential=False))
    for rows in _groups(group, np.arange(len(table))):
        params = {name: text for name, p in declared.items() if (text := cells.text(p, "", True))}
        for name, p, unit, texts, numbers in sources:
            try:
                text = cells.text(p, texts[0 if numbers is None else numbers[rows[0]]], False, unit)
                if text and params.setdefault(p.name, text) != text and p.name not in options.reading.fixed:
                    raise InputError(f"{p.name} is given twice, differently. Keep one.")
            except InputError as error:
                where = f"{table.source}, {quoted(name)}" if numbers is None else table.place(rows[0], name)
                raise InputError(f"{where}: {error}") from None
        yield {name: params[name] for name in declared if name in params}, rows


def _numbered(columns: Columns, role: str, count: int, options: Options, result: SimulationResult) -> Array:
    """The station or the class of each record, from 0."""
    table, plural = columns.table, "stations" if role == "station" else "classes"
    if role == "class" and count == 1:
        return np.zeros(len(table), np.intp)
    names, codes = columns.labels(role)
    if count == 1 == len(names):
        return codes
    if role not in columns.positions:
        raise InputError(f"{table.source} has no column {role}, and the model has {count} {plural}. Add one.")
    heading, order = table.names[columns.positions[role][0]], [str(name).strip() for name in options.order]
    if (
        not order and options.renamed(heading).lower() != "priority"
    ):  # a high one goes first in some simulators
        order = _by_number(names, count)
    if len(order) != count or not set(names) <= set(order):
        raise InputError(
            f"{table.source}: the column {quoted(heading)} has {', '.join(map(quoted, names[:12]))}, "
            + (
                f"and the model has {count} {plural}. Name them all in its order, as in --order a,b,c."
                if count > 1
                else "and the model has one station. Keep the records of one, or name open_network."
            )
        )
    result.notes.append(f"{plural}, in the model's order: {', '.join(order)}")
    return np.array([order.index(name) for name in names])[codes]


def _by_number(names: Sequence[str], count: int) -> list[str]:
    """Names such as `Class 0` and `Class 1` are in the order of their numbers, from 0 or from 1."""
    found = [re.fullmatch(r"(\D*)([0-9]{1,9})((?:\.0)?)", name) for name in names]
    if not all(found) or len(forms := {(each[1], each[3]) for each in found if each}) > 1:
        return []
    (before, after), numbers = forms.pop(), {int(each[2]) for each in found if each}
    first = 0 if 0 in numbers else 1 if count in numbers else None
    return [] if first is None else [f"{before}{first + k}{after}" for k in range(count)]


def _rounding(records: Records, system: System) -> float:
    """Times that a law fixes may be short by nature, so they say nothing of it."""
    places: Mapping[str, float] = records.last_places
    stations = system.stations
    fixed = {"service"} if any(law.atoms() for station in stations for law in station.laws) else set()
    fixed |= {"arrival"} if (law := stations[0].interarrival) and law.atoms() else set()
    clock = float(np.nanmax(np.abs(np.concatenate([records.arrival, records.end]))))
    return max(clock * 1e-12 / 3, math.ulp(0), *(unit for role, unit in places.items() if role not in fixed))


def _require_one_clock(records: Records, station: Array, has_replications: bool) -> None:
    """Rows may be in any order, but runs that follow one another must be told apart."""
    kind = (station * (records.job_class.max() + 1) + records.job_class) * len(Fate) + records.fate
    own = np.flatnonzero(kind == np.bincount(kind).argmax())
    arrival = records.arrival[own]
    drops = np.flatnonzero(np.diff(arrival) < -0.8 * np.ptp(arrival))
    is_orderly = np.count_nonzero(np.diff(arrival) >= 0) > 0.6 * len(own) > 12 * len(drops) > 0
    if not is_orderly or min(map(np.ptp, np.split(arrival, drops[:1] + 1))) <= 0.5 * np.ptp(arrival):
        return
    table = records.table
    servers = (
        labels(column)[1]
        for name, column in zip(table.names, table.columns, strict=True)
        if "server" in name.lower()
    )
    if not any(np.array_equal(np.flatnonzero(np.diff(codes[records.row[own]])), drops) for codes in servers):
        column = "Give each run its own replication" if has_replications else "Add a column replication"
        raise InputError(
            f"{records.place(own[drops[0] + 1])}: the clock starts again here, as if another run began. "
            f"{column}, or else sort the records by arrival."
        )


def _settled(records: Records, setting: Setting, number: int) -> Records:
    """Times must be in order. Of those who left unserved, one who waited has reneged."""
    station, slack, fate = setting.system.stations[number], 3 * setting.rounding, records.fate
    wait = records.start - records.arrival
    for wrong, first, second in ((wait, "arrival", "start"), (records.end - records.start, "start", "end")):
        if len(odd := np.flatnonzero(wrong < -slack)):
            i = odd[np.argmin(records.row[odd])]
            raise InputError(
                f"{records.place(i)}: the times are out of order, with the {second} at "
                f"{getattr(records, second)[i]:.10g} before the {first} "
                f"at {getattr(records, first)[i]:.10g}. "
                "Correct the record, or say what the columns hold with --column."
            )
    has_no_time = np.isnan(wait)
    if len(odd := np.flatnonzero(has_no_time & (fate == Fate.RENEGED))):
        raise InputError(
            f"{records.place(odd[0])}: this customer reneged, but at no time. Give it as its end."
        )
    could_be_rejected = station.capacity < math.inf or not station.abandon
    has_waited = (wait > (0 if station.abandon else slack)) | (not could_be_rejected)
    fate[(fate == Fate.LEFT) & has_no_time] = Fate.UNSTARTED
    fate[(fate == Fate.LEFT) & has_waited] = Fate.RENEGED
    return records[fate != Fate.UNFINISHED]


def _drop_repeats(setting: Setting) -> int:
    """Of runs that begin alike, the longest stays."""
    longest: dict[bytes, Run] = {}
    for number, run in enumerate(sorted(setting.runs, key=lambda run: -sum(map(len, run)))):
        first = [np.stack([own.arrival[:_FIRST_COMPARED], own.end[:_FIRST_COMPARED]]) for own in run]
        is_long = sum(map(len, run)) > 2
        longest.setdefault(b"".join(each.tobytes() for each in first) if is_long else b"%d" % number, run)
    kept, count = set(map(id, longest.values())), len(setting.runs)
    setting.runs = [run for run in setting.runs if id(run) in kept]
    return count - len(setting.runs)
