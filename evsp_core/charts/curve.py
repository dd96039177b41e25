"""A bus type's charging curve under the chargers' power."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from evsp_core.charts import style
from evsp_core.model.battery import Intake
from evsp_core.model.scenario import BusType

_COLOURS = (style.GREEN, style.ORANGE, style.GREY)


def curve_chart(bus: BusType, chargers_kw: Sequence[float]) -> go.Figure:
    """Draw what the battery can take, and what it gets at up to three powers of charger."""
    curve = bus.charging_curve or ()
    percents = np.union1d(np.arange(101), [percent for percent, _ in curve])
    top_kw = max([1, *chargers_kw, *(kw for _, kw in curve)])
    line = {"type": "scatter", "x": percents.tolist(), "mode": "lines", "hovertemplate": "%{y:,.0f} kW"}

    def taken_kw(charger_kw: float) -> list[float]:
        intake = Intake(bus, charger_kw)
        return [intake.kw_at(percent / 100 * bus.capacity_kwh) for percent in percents]

    traces = [
        line | {"y": taken_kw(kw), "name": f"At {kw:g} kW", "line": {"color": colour, "width": 5}, "opacity": 0.55}
        for kw, colour in zip(chargers_kw, _COLOURS, strict=False)
    ]
    if curve:
        own = {"y": taken_kw(top_kw), "line": {"color": style.BLUE, "width": 2}}
        points = {"type": "scatter", "x": [at for at, _ in curve], "y": [kw for _, kw in curve], "mode": "markers"}
        traces.append(line | own | {"name": "The curve", "legendrank": 1})
        traces.append(points | {"marker": {"color": style.BLUE, "size": 8}, "hoverinfo": "skip", "showlegend": False})
    reserve = {"type": "rect", "x0": 0, "x1": bus.reserve_percent, "yref": "paper", "y0": 0, "y1": 1, "name": "Reserve"}
    reserve |= {"fillcolor": style.FAINT, "line": {"width": 0}, "layer": "below", "showlegend": True}
    layout = {
        "height": 250,
        "margin": style.MARGIN | {"b": 44},
        "xaxis": {"title": "State of charge", "range": [-2, 102], "ticksuffix": " %", "dtick": 20, "fixedrange": True},
        "yaxis": {"title": "kW", "range": [0, 1.1 * top_kw], "fixedrange": True},
        "shapes": [reserve] if bus.reserve_percent else [],
        "legend": style.LEGEND_ON_TOP,
        "showlegend": True,
        "hovermode": "x unified",
    }
    return go.Figure(traces, layout)
