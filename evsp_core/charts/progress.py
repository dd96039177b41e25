"""A run's plan and bound closing in over time."""

from collections.abc import Sequence

import plotly.graph_objects as go

from evsp_core.charts.style import BLUE, FAINT, GREEN, LEGEND_ON_TOP
from evsp_core.solvers.options import Progress


def progress_chart(steps: Sequence[Progress], height: int = 150) -> go.Figure:
    """Two step lines; the true minimum lies in the band between them. In a mixed fleet, they are the diesel buses."""
    seconds = [step.seconds for step in steps]
    bounds, fleets = [step.lower_bound or None for step in steps], [step.buses for step in steps]
    if mixed := any(step.diesel for step in steps):
        bounds = [step.diesel.lower_bound if step.diesel else None for step in steps]
        fleets = [step.diesel.buses if step.diesel else None for step in steps]
    figures = [figure for figure in (*bounds, *fleets) if figure is not None] or [0]
    low, high = min(figures), max(figures)
    margin = max(0.6, (high - low) * 0.08)
    common = {"x": seconds, "mode": "lines", "line_shape": "hv", "hovertemplate": "%{y} buses"}
    traces = [
        go.Scatter(y=bounds, name="Lower bound", line_color=GREEN, line_dash="dot", **common),
        go.Scatter(
            y=fleets,
            name="Diesel buses" if mixed else "Best plan",
            line_color=BLUE,
            fill="tonexty",
            fillcolor=FAINT,
            **common,
        ),
    ]
    layout = {
        "height": height,
        "margin": {"l": 0, "r": 0, "t": 24, "b": 0},
        "legend": LEGEND_ON_TOP | {"traceorder": "reversed"},
        "hovermode": "x unified",
        "xaxis": {"ticksuffix": " s", "rangemode": "tozero", "fixedrange": True, "hoverformat": ".0f"},
        "yaxis": {"range": [low - margin, high + margin], "dtick": 1 if high - low < 4 else None, "fixedrange": True},
    }
    return go.Figure(traces, layout)
