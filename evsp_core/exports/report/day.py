"""Figures with the time of day across: rotations and load."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from evsp_core.analysis.load import DAY_MIN, whole_kw
from evsp_core.analysis.sites import Charging
from evsp_core.charts import style
from evsp_core.exports.report.parts import Figure, Key
from evsp_core.exports.report.svg import WIDTH, Scale, clock_grid, course, line, picture, tag, text, value_grid
from evsp_core.model.clock import DAY_S
from evsp_core.model.plan import Plan, Rotation
from evsp_core.model.scenario import Scenario

MOST_ROWS = 36
_LEFT, _RIGHT = 56, WIDTH - 18
_DAY_FROM_MIN, _STEP_MIN = 360, 5
_SHADES = style.charge_colours(np.arange(0, 101, 10))
_CHARGING = "#0a5c47"
_TOMORROW_PX = 26


def gantt(scenario: Scenario, plan: Plan) -> Figure:
    """Of a large fleet it shows an even selection, since thousands of rows could not be read."""
    picked = np.linspace(0, plan.buses - 1, min(plan.buses, MOST_ROWS)).round().astype(int)
    rotations, types = [plan.rotations[n] for n in picked], {bus.name: bus for bus in scenario.bus_types}
    first_s, last_s = min(r.events[0].start_s for r in rotations), max(_last_s(r) for r in rotations)
    right = _RIGHT - _TOMORROW_PX * plan.repeats
    x, row_px = Scale(first_s, max(last_s, first_s + 600), _LEFT, right), min(24, max(11.5, 300 / len(rotations)))
    bottom = row_px * len(rotations)
    marks, strokes = clock_grid(x, 0, bottom), defaultdict(list)
    for row, rotation in enumerate(rotations):
        y, bus = row_px * (row + 0.5), types[rotation.bus_type]
        marks.append(text(f"Bus {rotation.bus}", _LEFT - 6, y - 0.5, "end", "small"))
        for event in rotation.events:
            shade = _SHADES[round(10 * min(1, max(0, event.kwh_end - bus.reserve_kwh) / bus.usable_kwh))]
            shade = style.DIESEL if rotation.is_diesel else shade
            pen = {"trip": (shade, 0.72 * row_px), "deadhead": (style.GREY, 1.2), "charge": (_CHARGING, 0.33 * row_px)}
            width = max(x(event.end_s) - x(event.start_s), 0.6 if event.kind == "deadhead" else 1.2)
            strokes[pen[event.kind]].append(f"M{x(event.start_s):.1f} {y:.1f}h{width:.1f}")
        for event in rotation.night:
            width = max(x(event.end_s) - x(event.start_s), 1.2)
            strokes[style.NIGHT, 0.33 * row_px].append(f"M{x(event.start_s):.1f} {y:.1f}h{width:.1f}")
        if plan.repeats:
            marks.append(text(f"→ {rotation.next_bus}", right + 8, y - 0.5, "start", "small"))
    for (colour, width), dashes in sorted(strokes.items(), key=lambda stroke: stroke[0][0] == _CHARGING):
        marks.append(tag("path", d="".join(dashes), stroke=colour, stroke_width=width))
    keys = [Key("Trip, ending with a full battery", _SHADES[-1]), Key("half used", _SHADES[5])]
    keys += [
        Key("down to the reserve", _SHADES[0]),
        Key("Charging", _CHARGING, "bar"),
        Key("Empty run", style.GREY, "rule"),
    ]
    keys = keys if plan.electric_rotations else keys[-1:]
    keys += [Key("Trip of a diesel bus", style.DIESEL)] * any(rotation.is_diesel for rotation in rotations)
    keys += [Key("Charging at night", style.NIGHT, "bar")] * any(rotation.night for rotation in rotations)
    caption = "Each row is one bus's day and night. In a gap, the bus waits."
    caption += " The number on the right is the rotation that it runs next day." * plan.repeats
    if len(rotations) < plan.buses:
        caption += f" Shown are {len(rotations)} of the {plan.buses:,} buses, picked evenly from first to last."
    return Figure(picture(bottom + 22, "Gantt chart of the rotations", marks), keys, caption)


def _last_s(rotation: Rotation) -> int:
    return (rotation.night or rotation.events)[-1].end_s


def load_chart(found: Charging, on_depots: Collection[str]) -> Figure | None:
    """All chargers' power, with the depots' share in front. A night that has no charger yet is an outline."""
    total = found.total["kw"].to_numpy()
    depots = sum((found.loads[name]["kw"].to_numpy() for name in on_depots), np.zeros(DAY_MIN))
    supposed = sum((load["kw"].to_numpy() for load in found.supposed.values()), np.zeros(DAY_MIN))
    if not (most := max(total.max(), supposed.max())):
        return None
    x, y = Scale(60 * _DAY_FROM_MIN, 60 * _DAY_FROM_MIN + DAY_S, _LEFT, _RIGHT), Scale(0, 1.1 * most, 170, 20)
    marks, keys = [*value_grid(y, x, "kW"), *clock_grid(x, y.high_px, y.low_px)], []
    if len(on_depots) < len(found.loads) and (total > depots + 1e-3).any():
        marks.append(_area(total, x, y, fill="#7fccb6"))
        keys.append(Key("At termini", "#7fccb6"))
    if depots.any():
        marks.append(_area(np.minimum(depots, total), x, y, fill=_CHARGING))
        keys.append(Key("At depots", _CHARGING))
    if supposed.any():
        marks.append(_area(supposed, x, y, fill="none", stroke=style.ORANGE, stroke_width=1.6))
        keys.append(Key("At depots that have no charger yet, with the plugs to order", style.ORANGE, "rule"))
    if peak := total.max():
        marks.append(line(_LEFT, y(peak), _RIGHT, y(peak), "level"))
        marks.append(text(f"Peak of all together: {whole_kw(peak):,} kW", _RIGHT, y(peak) - 9, "end", "strong halo"))
    caption = f"The highest power from the grid in each {_STEP_MIN} minutes."
    return Figure(picture(y.low_px + 22, "Power over 24 hours", marks), keys, caption)


def _area(kw: NDArray[np.float64], x: Scale, y: Scale, **pen: object) -> Markup:
    steps = np.roll(kw, -_DAY_FROM_MIN).reshape(-1, _STEP_MIN).max(axis=1).tolist()
    edges = np.linspace(x.low_px, x.high_px, len(steps) + 1).tolist()
    points = [(edge, y(step)) for n, step in enumerate(steps) for edge in edges[n : n + 2]]
    return tag("path", "", d=course([(x.low_px, y(0)), *points, (x.high_px, y(0))]), **pen)
