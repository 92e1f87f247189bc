"""Drawing a table as curves or as heat maps."""

import io
import math
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import fmpq

from exactqueue import catalogue
from exactqueue.claims.context.clock import moment, names_a_time
from exactqueue.declare.parameter import CONSTANT
from exactqueue.declare.units import split_unit, unit_of
from exactqueue.files.writing import replacing
from exactqueue.numeric.errors import InputError, LimitError, optional, quoted
from exactqueue.numeric.exact import rational
from exactqueue.running.points import Point
from exactqueue.running.workers import Mapper
from exactqueue.tabulation.filling import NEAR_A_TIE, Advance, Report, filled_rows
from exactqueue.tabulation.given_points import FileOfCases
from exactqueue.tabulation.grids import EveryMeasure, Source, unit_of_value
from exactqueue.tabulation.plotting.days import USUAL, day_figure
from exactqueue.tabulation.plotting.scales import Scale, Size, check_scale, plain_text, round_ticks, size_of
from exactqueue.tabulation.values import Accuracy, Cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS, _MOST_PANELS, _MOST_NAMED_CURVES, _MOST_TICKS, _MOST_MARKERS = 1_000_000, 24, 10, 9, 30
_LEAST_DOUBLE_LOG = -1075 * math.log10(2)
# Without dates, the same plot has the same bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Style(NamedTuple):
    """The options of `plot`."""

    x: str | None = None
    y: str | None = None
    heat: bool = False
    scale: str = "auto"
    x_scale: str = "auto"
    title: str | None = None


@dataclass
class _Panel:
    """The points of one pair of axes: their positions in the table, and their inputs by name."""

    quantity: str
    regime: str
    unit: str
    positions: list[int] = field(default_factory=list)
    inputs: dict[str, list[str]] = field(default_factory=dict)
    x: str = ""
    y: str = ""
    is_along_label: bool = False

    def add(self, position: int, inputs: dict[str, str]) -> None:
        for name in inputs:
            if name not in self.inputs:
                self.inputs[name] = [""] * len(self.positions)
        for name, column in self.inputs.items():
            column.append(inputs.get(name, ""))
        self.positions.append(position)

    def distinct(self, name: str) -> list[str]:
        return list(dict.fromkeys(self.inputs[name]))

    def varying(self) -> list[str]:
        return [name for name in self.inputs if len(set(self.inputs[name])) > 1]

    def split(self, names: Sequence[str]) -> "dict[tuple[str, ...], _Panel]":
        parts: dict[tuple[str, ...], _Panel] = {}
        for i, position in enumerate(self.positions):
            if (key := tuple(self.inputs[name][i] for name in names)) not in parts:
                parts[key] = _Panel(self.quantity, self.regime, self.unit, x=self.x, y=self.y)
            parts[key].add(position, {name: column[i] for name, column in self.inputs.items()})
        return parts


def plot(
    source: Source,
    accuracy: Accuracy,
    style: Style,
    path: str | os.PathLike[str] | None,
    mapper: Mapper,
    advance: Advance | None = None,
) -> tuple["Figure", Report]:
    """Whatever can be refused is refused before the values are computed."""
    form = "png" if path is None else Path(path).suffix[1:].lower()
    if form not in _METADATA:
        raise InputError(f"Cannot draw to {path}. End its name with .png, .svg or .pdf.")
    check_scale(style.scale)
    check_scale(style.x_scale)
    if source.size > _MOST_POINTS:
        raise LimitError(
            f"A plot has at most {_MOST_POINTS:,} points, not {source.size:,}. Use longer steps."
        )
    style = style._replace(heat=style.heat or style.y is not None)
    labels = source.row_labels if isinstance(source, FileOfCases) else []
    if isinstance(source, FileOfCases) and source.has_periods:
        draw = _along_the_day(source, style)
    else:
        panels = _panels((point for stretch in source.stretches(1) for point in stretch), style, labels)
        draw = partial(_figure, panels, style)
    matplotlib, report = optional("matplotlib", "plot", "Plotting"), Report(source.size)
    with ExitStack() as stack:
        out: Any = None if path is None else stack.enter_context(replacing(os.fspath(path)))
        every_measure = isinstance(source, EveryMeasure) or (
            isinstance(source, FileOfCases) and source.has_measures
        )
        filled = filled_rows(source, accuracy._replace(every_measure=every_measure), mapper, report, advance)
        values = [size_of(cell.value) if isinstance(cell, Cell) else None for _, cell in filled]
        report.notes[:] = (note for note in report.notes if not note.endswith(NEAR_A_TIE))  # it does not show
        with matplotlib.rc_context({"svg.hashsalt": "exactqueue", "text.usetex": False}):
            figure = draw(values, report.notes)
            if out is not None:
                figure.savefig(picture := io.BytesIO(), format=form, dpi=150, metadata=_METADATA[form])
                out.buffer.write(picture.getvalue())
    return figure, report


def _along_the_day(source: FileOfCases, style: Style) -> Callable[[list[Size | None], list[str]], "Figure"]:
    """Unless measures are picked it shows the service level, or without t the share who must wait."""
    labels = [*sorted(source.row_labels, key=lambda name: not names_a_time(name)), "period"]
    if style.heat or style.x_scale == "log" or style.x not in (None, *labels):
        raise InputError(f"A day is drawn along its periods. Give at most --x, one of: {', '.join(labels)}.")
    if source.has_measures and not source.is_picked:
        source.pick(USUAL if "t" in source.parameters else ["delay"])
    points = [point for stretch in source.stretches(1) for point in stretch]
    for point in (point for point in points if point.fault):
        raise InputError(f"{point}: {point.fault}")
    first = points[0].labels
    label = style.x or next((name for name in labels if moment(first.get(name, ""), name)), labels[0])
    return lambda values, _: day_figure(points, values, label, style.scale == "log", style.title)


def _panels(points: Iterable[Point], style: Style, labels: Sequence[str]) -> list[_Panel]:
    """A panel for each quantity and regime, and for a heat map also for each value of further parameters."""
    found: dict[tuple[str, str], _Panel] = {}
    for position, point in enumerate(points):
        if point.fault is None:
            if (key := (point.quantity, point.labels.get("regime", ""))) not in found:
                found[key] = _Panel(*key, unit_of_value(point))
            inputs = {name: point.labels.get(name, "") for name in labels}
            found[key].add(position, inputs | {name: value.text for name, value in point.settings.items()})
    panels: list[_Panel] = []
    for panel in found.values():
        style = style._replace(x=_own_name(panel, style.x), y=_own_name(panel, style.y))
        if chosen := [name for name in (style.x, style.y) if name and name in labels] or _usual_label(
            panel, style, labels
        ):
            _along_labels(panel, chosen, style)
        else:
            panel.inputs = {name: texts for name, texts in panel.inputs.items() if name not in labels}
        if panel.x and not style.heat:
            panels.append(panel)
            continue
        is_lone_dot = len(found) > 1 and not style.heat and not panel.varying()
        panel.x = list(panel.inputs)[-1] if is_lone_dot else _axis(panel, style.x, "x", style.y)
        if style.heat:
            panel.y = _axis(panel, style.y, "y", panel.x)
            panels += panel.split(
                [name for name in panel.varying() if name not in (panel.x, panel.y)]
            ).values()
        else:
            panels.append(panel)
    if len(panels) > _MOST_PANELS:
        raise InputError(
            f"That makes {len(panels):,} panels, and {_MOST_PANELS} is the most. "
            "Name one quantity, or fix a parameter."
        )
    return panels


def _own_name(panel: _Panel, asked: str | None) -> str | None:
    return asked if asked is None or asked in panel.inputs else catalogue.find(panel.quantity).own_name(asked)


def _usual_label(panel: _Panel, style: Style, labels: Sequence[str]) -> list[str]:
    """A label that names each row, where no one parameter makes a curve of them."""
    varying = [name for name in panel.varying() if name not in labels]
    is_grid = math.prod(len(panel.distinct(name)) for name in varying) == len(panel.positions)
    if style.x is not None or style.heat or is_grid:
        return []
    return [name for name in labels if len(panel.distinct(name)) == len(panel.positions)][:1]


def _along_labels(panel: _Panel, labels: Sequence[str], style: Style) -> None:
    """Inputs change along a label, as calls do along a day. Only those needed to tell rows apart stay."""
    panel.x, panel.is_along_label = style.x or labels[0], True
    kept = [name for name in dict.fromkeys([panel.x, style.y]) if name is not None and name in panel.inputs]
    varying = [name for name in panel.varying() if name not in kept]

    def told_apart(names: Sequence[str]) -> int:
        return len(set(zip(*map(panel.inputs.__getitem__, names), strict=True)))

    for name in sorted(varying, key=lambda name: len(panel.distinct(name))):
        if told_apart([*kept, name]) > told_apart(kept):
            kept.append(name)
        else:
            del panel.inputs[name]
    if not style.heat:
        panel.x = _axis(panel, panel.x, "x", None)


def _axis(panel: _Panel, asked: str | None, option: str, taken: str | None) -> str:
    """By default the numeric parameter with the most values, and of equals the last."""
    varying = [name for name in panel.varying() if name != taken]
    if asked is not None:
        asked = CONSTANT + asked if CONSTANT + asked in panel.inputs else asked
        if asked not in panel.inputs or asked == taken:
            free = ", ".join(varying) or "none"
            raise InputError(f"{option} must name a free parameter ({free}), not {quoted(asked)}.")
        return asked
    if not varying:
        wanted = "two parameters that vary" if taken else "a parameter that varies"
        raise InputError(f"This plot of {panel.quantity} needs {wanted}. Add one, as in --over t=0..10:0.1.")
    return max(reversed(varying), key=lambda name: (bool(_sizes(panel, name)), len(panel.distinct(name))))


def _shared_unit(panel: _Panel, name: str) -> str:
    units = {split_unit(text, -1)[1] for text in panel.distinct(name)}
    return unit if len(units) == 1 and unit_of(unit := units.pop()) else ""


def _sizes(panel: _Panel, name: str) -> dict[str, Size]:
    """The parameter's values in rising order, or nothing if they are not all numbers."""
    unit = _shared_unit(panel, name)
    sizes = {t: size for t in panel.distinct(name) if (size := size_of(t.removesuffix(unit))) is not None}
    if len(sizes) < len(panel.distinct(name)):
        return {}

    def order(text: str) -> tuple[int, int, float]:
        mantissa, power = sizes[text]
        sign = (mantissa > 0) - (mantissa < 0)
        return sign, sign * power, mantissa

    return {text: sizes[text] for text in sorted(sizes, key=order)}


def _in_order(panel: _Panel, name: str) -> list[str]:
    """Rising, if they are numbers, with or without units. Else as they first came."""

    def amount(text: str) -> fmpq:
        number, unit = split_unit(text, -1)
        return rational(number) * (found.size if (found := unit_of(unit)) else rational(unit or 1))

    texts = panel.distinct(name)
    try:
        return [*sorted((text for text in texts if text != "inf"), key=amount), *["inf"] * ("inf" in texts)]
    except (InputError, LimitError):
        return list(_sizes(panel, name)) or texts


def _figure(panels: list[_Panel], style: Style, values: list[Size | None], notes: list[str]) -> "Figure":
    from textwrap import fill

    from matplotlib.figure import Figure

    columns = min(math.ceil(math.sqrt(len(panels))), 4)
    rows, (width, height) = math.ceil(len(panels) / columns), (8, 4.8) if len(panels) == 1 else (6, 4)
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        # Heat maps of one quantity share their colours.
        peers = [p for p in panels if p is panel or (p.quantity, p.regime) == (panel.quantity, panel.regime)]
        sizes = [size for peer in peers for i in peer.positions if (size := values[i]) is not None]
        scale = Scale.of_values(sizes, style.scale)
        placed = {i: scale.place(values[i]) for peer in peers for i in peer.positions}
        if hidden := sum(values[i] is not None and math.isnan(placed[i]) for i in panel.positions):
            notes.append(
                f"{panel.quantity}: a log scale has no place for 0 or less, so {hidden:,} not drawn."
            )
        if style.heat:
            _heat_map(axes, panel, placed, scale)
        else:
            _curves(axes, panel, placed, scale, style.x_scale)
        varying = panel.varying()
        fixed = [
            f"{plain_text(n)}={plain_text(texts[0])}"
            for n, texts in panel.inputs.items()
            if n not in varying and texts[0]
        ]
        heading = fill(f"{plain_text(panel.regime)}{': ' * bool(panel.regime)}{', '.join(fixed)}", 9 * width)
        axes.set_title(heading, fontsize="medium" if len(panels) == 1 else "small", color="0.3")
    if style.title is not None:
        figure.suptitle(plain_text(style.title, 200))
    elif len({panel.quantity for panel in panels}) == 1:
        figure.suptitle(fill(catalogue.find(panels[0].quantity).quantity.meaning.rstrip("."), 85 * columns))
    return figure


def _name_ticks(axis: Any, name: str, texts: Sequence[str]) -> None:
    """Ticks for values that stand at 0, 1, 2, ..., whatever their size."""
    numeric = all(size_of(text) is not None for text in texts)
    most = _MOST_TICKS if numeric else 2 * _MOST_TICKS
    stride = next(s for k in range(7) for s in (10**k, 2 * 10**k, 5 * 10**k) if len(texts) <= s * most + 1)
    places: Sequence[float] = range(0, len(texts), stride)
    labels = [plain_text(text, 24) for text in texts[::stride]]
    if numeric and (rounder := round_ticks(texts, most)):
        places, labels = list(rounder.values()), list(rounder)
    slanted = axis.axis_name == "x" and sum(map(len, labels)) > 50
    axis.set_ticks(places, labels, **{"rotation": 30, "ha": "right"} if slanted else {})
    axis.set_label_text(plain_text(name))


def _curves(axes: Any, panel: _Panel, placed: dict[int, float], scale: Scale, x_scale: str) -> None:
    from matplotlib import colormaps
    from matplotlib.ticker import MaxNLocator

    if sizes := _sizes(panel, panel.x):
        along = Scale.of_inputs(list(sizes.values()), x_scale)
        places = {text: along.place(size) for text, size in sizes.items()}
        axes.set_xscale("log" if along.logarithmic and not along.by_exponent else "linear")
        if not along.logarithmic and all(text.isdigit() for text in sizes):
            axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        unit = _shared_unit(panel, panel.x)
        along.label(axes.xaxis, plain_text(panel.x) + f" ({unit})" * bool(unit))
    else:
        places = {text: float(i) for i, text in enumerate(panel.distinct(panel.x))}
        _name_ticks(axes.xaxis, panel.x, list(places))
    rank = {text: i for i, text in enumerate(places)}
    others = [name for name in panel.varying() if name != panel.x]
    curves = panel.split(others)
    orders = [{text: i for i, text in enumerate(_in_order(panel, name))} for name in others]
    curves = {
        key: curves[key] for key in sorted(curves, key=lambda key: [*map(dict.__getitem__, orders, key)])
    }
    many = len(curves) > _MOST_NAMED_CURVES
    named = {round(i * (len(curves) - 1) / (_MOST_NAMED_CURVES - 1)) for i in range(_MOST_NAMED_CURVES)}
    for number, (key, curve) in enumerate(curves.items()):
        pairs = sorted(zip(curve.inputs[panel.x], curve.positions, strict=True), key=lambda p: rank[p[0]])
        label = ", ".join(
            f"{plain_text(name)}={plain_text(text)}" for name, text in zip(others, key, strict=True) if text
        )
        axes.plot(
            [places[text] for text, _ in pairs],
            [placed[position] for _, position in pairs],
            color=colormaps["viridis"](0.9 * number / (len(curves) - 1)) if many else None,
            linestyle="-" if sizes or panel.is_along_label else "none",
            marker="o" if len(pairs) <= _MOST_MARKERS or not (sizes or panel.is_along_label) else None,
            markersize=3 if sizes or panel.is_along_label else 6,
            label=(label or "the rest") if number in named else None,
        )
    if scale.logarithmic and not scale.by_exponent and not all(map(math.isnan, placed.values())):
        axes.set_yscale("log")
    scale.label(axes.yaxis, panel.quantity + panel.unit)
    low, high = axes.get_ylim()
    if scale.by_exponent and low < _LEAST_DOUBLE_LOG < high:
        axes.axhspan(low, _LEAST_DOUBLE_LOG, color="0.93", zorder=0)
        corner = {"xycoords": axes.get_yaxis_transform(), "xytext": (6, -5), "textcoords": "offset points"}
        axes.annotate("a double would be 0", (0, _LEAST_DOUBLE_LOG), va="top", color="0.35", **corner)
        axes.set_ylim(low, high)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if others:
        title = f"{len(named)} of {len(curves):,} curves" if many else None
        axes.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def _heat_map(axes: Any, panel: _Panel, placed: dict[int, float], scale: Scale) -> None:
    from matplotlib.colors import LogNorm, Normalize

    xs, ys = (_in_order(panel, name) for name in (panel.x, panel.y))
    if len(xs) * len(ys) > 4 * _MOST_POINTS:
        raise LimitError(f"The values of {panel.x} and {panel.y} do not form a grid. Draw curves instead.")
    points = zip(panel.inputs[panel.x], panel.inputs[panel.y], panel.positions, strict=True)
    cells = {(x, y): placed[position] for x, y, position in points}
    shown = [value for value in placed.values() if not math.isnan(value)] or [1.0]
    norm = LogNorm if scale.logarithmic and not scale.by_exponent else Normalize
    image = axes.imshow(
        [[cells.get((x, y), math.nan) for x in xs] for y in ys],
        norm=norm(min(shown), max(shown)),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
    )
    _name_ticks(axes.xaxis, panel.x, xs)
    _name_ticks(axes.yaxis, panel.y, ys)
    scale.label(axes.figure.colorbar(image, ax=axes).ax.yaxis, panel.quantity + panel.unit)
