"""One bus's energy on a bad day, beside the plan."""

import pandas as pd
import plotly.graph_objects as go

from evsp_core.charts import style


def bad_day_chart(planned: pd.DataFrame, bad: pd.DataFrame, battery_kwh: float, reserve_kwh: float) -> go.Figure:
    """Both curves have `time_s` and `kwh`."""
    lines = [
        {
            "type": "scatter",
            "x": curve["time_s"].tolist(),
            "y": (percents := 100 * curve["kwh"] / battery_kwh).tolist(),
            "mode": "lines",
            "name": name,
            "line": {"color": colour, "width": width},
            "hovertext": [
                f"<b>{style.clock(time_s)}</b><br>{name}: {percent:z.0f} %"
                for time_s, percent in zip(curve["time_s"], percents, strict=True)
            ],
            "hoverinfo": "text",
        }
        for name, curve, colour, width in (("As planned", planned, style.GREY, 1.5), ("Bad day", bad, style.BLUE, 2.5))
    ]
    both = pd.concat([planned, bad])
    reserve = style.level(100 * reserve_kwh / battery_kwh, style.RED, "dash") | {"name": "Reserve", "showlegend": True}
    layout = {
        "height": 320,
        "margin": style.MARGIN,
        "xaxis": style.clock_axis(both["time_s"].min(), both["time_s"].max(), 9) | {"fixedrange": True},
        "yaxis": {"title": "Charge (%)", "range": [-2, 104], "fixedrange": True},
        "shapes": [reserve],
        "legend": style.LEGEND_ON_TOP,
    }
    return go.Figure(lines, layout)
