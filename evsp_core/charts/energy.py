"""One bus's energy over its day and night."""

import pandas as pd
import plotly.graph_objects as go

from evsp_core.analysis.rotations import energy_curve
from evsp_core.charts import style


def energy_chart(events: pd.DataFrame, battery_kwh: float, reserve_kwh: float) -> go.Figure:
    """Draw one bus's events, above its reserve and with its charging stops shaded."""
    curve = energy_curve(events)
    line = {
        "type": "scatter",
        "x": curve["time_s"].tolist(),
        "y": curve["kwh"].tolist(),
        "mode": "lines",
        "name": "Energy in the battery",
        "line": {"color": style.BLUE, "width": 2.5},
        "hovertext": [
            f"<b>{style.clock(time_s)}</b><br>{kwh:z.0f} kWh, {percent:z.0f} %"
            for time_s, kwh, percent in curve.itertuples(index=False)
        ],
        "hoverinfo": "text",
    }
    charges = events[events["kind"].isin(["charge", "night"])]
    stops = [
        {"type": "rect", "x0": start_s, "x1": end_s, "y0": 0, "y1": battery_kwh, "name": "Charging"}
        | {"fillcolor": style.GREEN, "opacity": 0.25, "line": {"width": 0}, "layer": "below", "showlegend": number == 0}
        for number, (start_s, end_s) in enumerate(zip(charges["start_s"], charges["end_s"], strict=True))
    ]
    reserve = style.level(reserve_kwh, style.RED, "dash") | {"name": f"Reserve: {reserve_kwh:,.0f} kWh"}
    layout = {
        "height": 320,
        "margin": style.MARGIN,
        "xaxis": style.clock_axis(curve["time_s"].min(), curve["time_s"].max(), 9) | {"fixedrange": True},
        "yaxis": {"title": "kWh", "range": [-0.02 * battery_kwh, 1.04 * battery_kwh], "fixedrange": True},
        "shapes": [*stops, reserve | {"showlegend": True}],
        "legend": style.LEGEND_ON_TOP,
        "showlegend": True,
        "hoverdistance": -1,
    }
    return go.Figure([line], layout)
