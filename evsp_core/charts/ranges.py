"""Each scenario's fleet as a range from its lower bound to the fewest buses found."""

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from evsp_core.charts import style
from evsp_core.model.wording import buses, with_proof


def range_chart(figures: pd.DataFrame, failed: Mapping[str, Sequence[str]]) -> go.Figure:
    """Draw the table of `plan_figures`. A plan with `failed` checks, given by their headlines, is red and says so."""
    rows = list(range(len(figures)))
    bounds, fleets = figures["lower_bound"].tolist(), figures["buses"].tolist()
    extras = figures["extra_buses"].tolist()
    faults = [failed.get(name, ()) for name in figures.index]
    colours = [style.RED if own else style.BLUE for own in faults]
    spans = {
        "type": "bar",
        "orientation": "h",
        "y": rows,
        "base": bounds,
        "x": [fleet - extra - bound for bound, fleet, extra in zip(bounds, fleets, extras, strict=True)],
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
        "text": [_caption(*row) for row in zip(bounds, fleets, extras, faults, strict=True)],
        "textposition": "middle right",
        "cliponaxis": False,
    }
    span = max(max(fleets) - min(bounds), 4)
    extent = [max(min(bounds) - 0.08 * span, -0.2), max(fleets) + 0.8 * span]
    across = {"title": "Buses", "range": extent, "dtick": 1 if span < 12 else None}
    layout = style.rows_layout(figures.index, 34, across, 1 + max(1, *map(len, faults)))
    return go.Figure([spans, floors, plans], layout | {"hovermode": False})


def _caption(bound: int, fleet: int, extra: int, failed: Sequence[str]) -> str:
    warnings = (f'<b><span style="color:{style.RED}">{style.label(headline)}</span></b>' for headline in failed)
    return "  " + "<br>  ".join([with_proof(fleet, bound, f"<b>{buses(fleet)}</b>", extra), *warnings])
