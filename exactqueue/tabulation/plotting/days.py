"""Drawing a forecast along its day: the demand, the agents, and the measures below them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from exactqueue import catalogue
from exactqueue.declare.kinds import ALL, Vector
from exactqueue.declare.units import split_unit
from exactqueue.models._shrinkage import serving
from exactqueue.numeric.exact import rational, rough
from exactqueue.running.points import Point
from exactqueue.tabulation.grids import unit_of_value
from exactqueue.tabulation.plotting.scales import Size, plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL = ("service_level", "steady_service_level")
_SHARES = (*USUAL, "delay", "loss", "abandonment", "utilization")
_CURVES = dict(zip(USUAL, ("with carry-over", "steady state"), strict=True))
_MOST_TICKS, _MOST_MARKERS, _LONGEST_TICKS = 16, 60, 110


def day_figure(
    points: Sequence[Point], values: Sequence[Size | None], label: str, is_log: bool, title: str | None
) -> "Figure":
    """A period is one step wide, and its label stands at its beginning."""
    from matplotlib.figure import Figure

    series: dict[str, list[tuple[Point, float]]] = {}
    for point, size in zip(points, values, strict=True):
        value = math.nan if size is None else size.mantissa * 10.0 ** min(size.power, 300)
        series.setdefault(catalogue.find(point.quantity).quantity.name, []).append((point, value))
    shared = [name for name in series if name in USUAL]
    panels = [*([shared] if shared else []), *([name] for name in series if name not in shared)]
    rows = [point for point, _ in next(iter(series.values())) if point.labels["period"] != ALL]
    figure = Figure(figsize=(10, 3.6 + 2.6 * len(panels)), layout="constrained")
    demand, agents, *others = figure.subplots(
        2 + len(panels), sharex=True, height_ratios=[1, 1, *[1.7] * len(panels)]
    )
    _demand(demand, rows)
    _agents(agents, rows)
    for axes, names in zip(others, panels, strict=True):
        _measures(axes, {name: series[name] for name in names}, is_log)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    stride = next(s for k in range(12) for s in (2**k, 3 * 2**k // 2) if len(rows) <= s * _MOST_TICKS)
    texts = [plain_text(row.labels.get(label, ""), 24) for row in rows[::stride]]
    slant = {"rotation": 30, "ha": "right"} if sum(map(len, texts)) > _LONGEST_TICKS else {}
    others[-1].set_xticks(range(0, len(rows), stride), texts, **slant)
    others[-1].set(xlabel=plain_text(label), xlim=(0, len(rows)))
    figure.suptitle("A day with carry-over" if title is None else plain_text(title, 200))
    common = {name: {row.labels.get(name, "") for row in rows} for name in rows[0].settings}
    fixed = (f"{name}={plain_text(min(texts))}" for name, texts in common.items() if len(texts) == 1)
    demand.set_title(", ".join(fixed), fontsize="medium", color="0.3")
    return figure


def _demand(axes: Any, rows: Sequence[Point]) -> None:
    name = "calls" if "calls" in rows[0].labels else "arrivals"
    numbers, units = zip(*(split_unit(row.labels[name], -1) for row in rows), strict=True)
    heights, unit = [rough(rational(number)) for number in numbers], max(units)
    if len({*units} - {""}) > 1:
        rates = (_entry(row, name) for row in rows)
        heights, unit = [rough(getattr(rate, "value", rate)) for rate in rates], "/s"
    axes.stairs(heights, fill=True, color="0.72")
    axes.set_ylabel(name + f" ({plain_text(unit)})" * bool(unit))


def _entry(row: Point, name: str) -> Any:
    kind = next(p.kind for p in catalogue.find(row.quantity).parameters if p.name == name)
    assert isinstance(kind, Vector)
    return kind.entry.parse(row.labels.get(name, "0"), name)


def _agents(axes: Any, rows: Sequence[Point]) -> None:
    from matplotlib.ticker import MaxNLocator

    scheduled = [_entry(row, "servers") for row in rows]
    present = [serving(count, _entry(row, "shrinkage")) for count, row in zip(scheduled, rows, strict=True)]
    if present != scheduled:
        axes.stairs(scheduled, baseline=None, color="C2", linestyle=":", linewidth=1.5, label="scheduled")
    axes.stairs(present, baseline=None, color="C2", linewidth=2, label="serving" * (present != scheduled))
    axes.set(ylabel="agents", ylim=(0, None))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))


def _measures(axes: Any, series: dict[str, list[tuple[Point, float]]], is_log: bool) -> None:
    from matplotlib.ticker import PercentFormatter

    for name, pairs in series.items():
        places, heights, wholes = list[float](), list[float](), list[float]()
        for point, value in pairs:
            if point.labels["period"] == ALL:
                wholes.append(value)
                continue
            if point.labels["period"] == "1" and places:  # no line joins two days
                places, heights = [*places, math.nan], [*heights, math.nan]
            places.append(len(places) - places.count(math.nan) + 0.5)
            heights.append(value)
        words = [_CURVES[name]] if name in USUAL else []
        if len(wholes) == 1 and not math.isnan(wholes[0]):
            words.append(f"whole day: {wholes[0]:.1%}" if name in _SHARES else f"whole day: {wholes[0]:.3g}")
        style = {"color": "C1", "linestyle": "--"} if name == USUAL[1] else {"color": "C0", "zorder": 3}
        marker = "o" if len(places) <= _MOST_MARKERS else None
        axes.plot(places, heights, marker=marker, markersize=3, label="\n".join(words), **style)
    name, ((point, _), *_) = next(iter(series.items()))
    axes.set_ylabel("service level" if name in USUAL else name + unit_of_value(point))
    if is_log:
        axes.set_yscale("log")
    elif name in _SHARES:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
