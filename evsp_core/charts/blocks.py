"""How many of today's blocks a larger battery would run."""

import pandas as pd
import plotly.graph_objects as go

from evsp_core.charts import style
from evsp_core.model.wording import counted

_COLOURS = (style.BLUE, style.ORANGE, style.GREEN, style.VIOLET, style.RED, style.GREY)


def battery_chart(table: pd.DataFrame) -> go.Figure:
    """From `Blocks.table`: a line for each bus type, over the blocks that have a shortfall or none."""
    traces, most = [], 1
    for number, (name, own) in enumerate(table.dropna(subset="shortfall_kwh").groupby("bus_type", sort=False)):
        steps = own.groupby("shortfall_kwh")["battery_needed_kwh"].agg(["size", "first"])
        extras, counts = steps.index.tolist(), steps["size"].cumsum().tolist()
        notes = [
            f"<b>{count:,} of {counted(len(own), 'block')}</b><br>with {kwh:,.0f} kWh more usable energy,"
            f"<br>a battery of {battery_kwh:,.0f} kWh"
            for kwh, count, battery_kwh in zip(extras, counts, steps["first"], strict=True)
        ]
        if extras[0] > 0:
            extras, counts, notes = [0.0, *extras], [0, *counts], ["No block with this battery", *notes]
        line = {"color": _COLOURS[number % len(_COLOURS)], "shape": "hv", "width": 2.5}
        trace = {"type": "scatter", "mode": "lines", "name": style.label(name), "x": extras, "y": counts}
        traces.append(trace | {"line": line, "hovertext": notes, "hoverinfo": "text"})
        most = max(most, len(own))
    layout = {
        "height": 290,
        "margin": style.MARGIN | {"t": 30 if len(traces) > 1 else 8, "b": 48},
        "xaxis": {"title": "Extra usable energy on board (kWh)", "rangemode": "tozero", "fixedrange": True}
        | {"showgrid": True, "gridcolor": style.FAINT},
        "yaxis": style.count_axis("Blocks with enough energy", most),
        "showlegend": len(traces) > 1,
        "legend": style.LEGEND_ON_TOP,
        "hoverdistance": -1,
    }
    return go.Figure(traces, layout)
