"""Each scenario's fleet as a range from its lower bound to its plan."""

import pandas as pd
import plotly.graph_objects as go

from evsp_core.charts import style
from evsp_core.model.wording import buses, counted


def range_chart(figures: pd.DataFrame) -> go.Figure:
    """Draw the table of `plan_figures`. A plan that leaves trips unserved is red and says so."""
    rows = list(range(len(figures)))
    bounds, fleets, unserved = (figures[column].tolist() for column in ("lower_bound", "buses", "unserved"))
    colours = [style.RED if count else style.BLUE for count in unserved]
    spans = {
        "type": "bar",
        "orientation": "h",
        "y": rows,
        "base": bounds,
        "x": [fleet - bound for bound, fleet in zip(bounds, fleets, strict=True)],
        "width": 0.24,
        "marker": {"color": colours, "opacity": 0.35},
        "showlegend": False,
    }
    floors = {
        "type": "scatter",
        "name": "Lower bound: no plan can do with fewer",
        "x": bounds,
        "y": rows,
        "mode": "markers",
        "marker": {"symbol": "line-ns", "size": 18, "line": {"width": 2.5, "color": style.GREY}},
    }
    plans = {
        "type": "scatter",
        "name": "Best plan found",
        "x": fleets,
        "y": rows,
        "mode": "markers+text",
        "marker": {"size": 13, "color": colours},
        "text": [_caption(*row) for row in zip(bounds, fleets, unserved, strict=True)],
        "textposition": "middle right",
        "cliponaxis": False,
    }
    span = max(max(fleets) - min(bounds), 4)
    layout = {
        "height": 95 + 44 * len(rows),
        "margin": {"l": 0, "r": 0, "t": 30, "b": 0},
        "xaxis": {
            "title": "Buses",
            "range": [max(min(bounds) - 0.08 * span, -0.2), max(fleets) + (0.6 if any(unserved) else 0.35) * span],
            "dtick": 1 if span < 12 else None,
            "showgrid": True,
            "gridcolor": style.FAINT,
            "zeroline": False,
            "fixedrange": True,
        },
        "yaxis": style.name_axis(figures.index, 34),
        "legend": style.LEGEND_ON_TOP,
        "hovermode": False,
    }
    return go.Figure([spans, floors, plans], layout)


def _caption(bound: int, fleet: int, unserved: int) -> str:
    proof = "proven minimal" if bound == fleet else f"at least {bound:,}"
    warning = f' · <b><span style="color:{style.RED}">{counted(unserved, "trip")} unserved</span></b>'
    return f"  <b>{buses(fleet)}</b>, {proof}{warning if unserved else ''}"
