"""The verdict on a simulation as one HTML page, with the simulated law of the wait over the true one."""

import math
from collections.abc import Iterable
from html import escape

from exactqueue.oracle.reports.page import document, table
from exactqueue.oracle.reports.scatter import ticks
from exactqueue.oracle.simulation.records.averages import truths
from exactqueue.oracle.simulation.result import (
    TEST_HEADINGS,
    Omission,
    SimulationResult,
    WaitLaw,
    cells_of,
    conclusion,
    figure,
    title,
)
from exactqueue.oracle.wording import printable

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 460, 290, 52, 446, 24, 246
_MOST_LAWS, _EVERY, _MOST_TESTS = 12, 4, 2000
_STYLE = """
.plots { grid-template-columns: repeat(auto-fill, minmax(min(28rem, 100%), 1fr)); }
path.true { stroke: currentColor; opacity: .35; stroke-width: 5; }
path.simulated { stroke: var(--good); stroke-width: 1.6; } li, p { overflow-wrap: anywhere; }
"""


def _text(words: str) -> str:
    return escape(printable(words, 2000))


def _plot(law: WaitLaw, is_logarithmic: bool, true: list[tuple[float, float]]) -> str:
    simulated, longest = list(zip(law["times"], law["tails"], strict=True)), law["times"][-1]
    top = max(tail for _, tail in (*simulated, *true)) or 1
    low, high = (-3.0, 0.0) if is_logarithmic else (0.0, min(1.05 * top, 1))

    def x(time: float) -> float:
        return round(_LEFT + time / longest * (_RIGHT - _LEFT), 1)

    def y(height: float) -> float:
        return round(_BOTTOM - (height - low) / (high - low) * (_BOTTOM - _TOP), 1)

    def curve(style: str, points: Iterable[tuple[float, float]]) -> str:
        shown = [
            (t, math.log10(p) if is_logarithmic else p) for t, p in points if p >= 1e-3 or not is_logarithmic
        ]
        return f'<path class="{style}" d="M{"L".join(f"{x(t)} {y(p)}" for t, p in shown)}"/>' if shown else ""

    parts = [f'<path class="axis" d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>']
    for tick in ticks(low, high, is_logarithmic):
        label = f"{10**tick if is_logarithmic else tick:g}"
        parts.append(f'<path class="grid" d="M{_LEFT} {y(tick)}H{_RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y(tick) + 4}" text-anchor="end">{label}</text>')
    for tick in ticks(0, longest):
        parts.append(f'<path class="axis" d="M{x(tick)} {_BOTTOM}v4"/>')
        parts.append(f'<text x="{x(tick)}" y="{_BOTTOM + 16}" text-anchor="middle">{tick:g}</text>')
    name = _text(f"P(wait > t){', log scale' * is_logarithmic}{': ' * bool(law['where'])}{law['where'][:50]}")
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{name}">{"".join(parts)}'
        f"{curve('true', true)}{curve('simulated', simulated)}"
        f'<text class="name" x="{_LEFT}" y="14">{name}</text>'
        f'<text x="{(_LEFT + _RIGHT) / 2}" y="{_HEIGHT - 8}" text-anchor="middle">'
        f"t{' in seconds' * bool(law['unit'])}</text></svg>"
    )


def _waits(result: SimulationResult) -> str:
    plots, lacking = [], False
    for law in result.wait_laws[:_MOST_LAWS]:
        times, quantity = [*law["times"][:-1:_EVERY], law["times"][-1]], law["quantity"]
        requests = [(quantity, law["params"] | {"t": f"{t:.4g}{law['unit']}"}) for t in times if quantity]
        true = [
            (t, float(tail)) for t, tail in zip(times, truths(requests), strict=False) if tail is not None
        ]
        lacking |= not true
        plots += [_plot(law, is_logarithmic, true) for is_logarithmic in (False, True)]
    more = f" Only the first {_MOST_LAWS} are drawn." * (len(result.wait_laws) > _MOST_LAWS)
    return "".join(plots) and (
        '<h2>The law of the wait</h2><p><span class="certified">Thin: simulated.</span> '
        "Thick: the true one in "
        f"equilibrium{', where the model gives it' * lacking}. Waits are correlated, so the two may part by "
        f"chance; the verdict does not rest on this.{more}</p>"
        f'<div class="plots">{"".join(plots)}</div>'
    )


def _omissions(heading: str, omissions: list[Omission]) -> str:
    rows = [(each["what"], each["why"]) for each in omissions]
    return f"<h2>{heading}</h2>{table({'What': '', 'Why': ''}, rows)}" if rows else ""


def page(result: SimulationResult) -> str:
    style = {0: "certified", 1: "refuted"}.get(result.status, "")
    parts = [
        f'<h1 class="{style}">The simulation is {result.verdict}</h1><p>{_text(conclusion(result))}</p>',
        f"<ul>{''.join(f'<li>{_text(line)}</li>' for line in (*result.read, *result.notes))}</ul>",
    ]
    if result.broken:
        rows = [(each["rule"], each["record"], each["what"], f"{each['count']:,}") for each in result.broken]
        parts += [
            "<h2>Broken rules</h2>",
            table({"Rule": "refuted", "First record": "", "What it does": "", "Records": "number"}, rows),
        ]
    parts += [
        _omissions("Not judged", result.not_judged),
        _omissions("Not read", result.not_read),
        _waits(result),
    ]
    if result.tests:
        tests = sorted(result.tests, key=lambda test: test["is_consistent"])[:_MOST_TESTS]
        styles = ("", "number", "number", "number", "number", "number", "", "refuted")
        parts += [
            f"<h2>Tests ({len(tests):,} of {len(result.tests):,})</h2>"
            if len(tests) < len(result.tests)
            else "<h2>Tests</h2>",
            "<p>Each p is adjusted for all the tests. "
            "The bias seen is the least that would be caught 9 times in 10.</p>",
            table(
                dict(
                    zip(
                        (name.capitalize() if name[1:] else name for name in TEST_HEADINGS),
                        styles,
                        strict=True,
                    )
                ),
                map(cells_of, tests),
            ),
        ]
    if result.estimates:
        averages = [(title(each), figure(each["estimate"]), each["true_value"]) for each in result.estimates]
        parts += [
            "<h2>Averages, for information</h2>",
            table({"Measure": "", "Estimate": "number", "In equilibrium": "number"}, averages),
        ]
    footer = "The true values are proven. The verdict is statistical, and certifies nothing."
    return document("exactqueue simulated", _STYLE, "\n".join(parts), footer)
