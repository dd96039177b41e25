"""Each scenario's fleet as a range from its lower bound to the fewest buses found."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from evsp_core.analysis.fuels import diesel_proof, split_in_words
from evsp_core.charts import style
from evsp_core.model.plan import DieselFleet
from evsp_core.model.wording import buses, with_proof


def range_chart(figures: pd.DataFrame, failed: Mapping[str, Sequence[str]]) -> go.Figure:
    """Draw the table of `plan_figures`. A plan with `failed` checks, given by their headlines, is red and says so.

    If any fleet is mixed, the ranges are those of the diesel buses.
    """
    rows = list(range(len(figures)))
    any_mixed = "mixed" in figures
    columns = ("diesel_bound", "buses_diesel") if any_mixed else ("lower_bound", "buses")
    bounds, fleets = (figures[column].tolist() for column in columns)
    extras = (figures["extra_buses"] * (not any_mixed)).tolist()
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
        "text": [_caption(*row) for row in zip(figures.to_dict("records"), faults, strict=True)],
        "textposition": "middle right",
        "cliponaxis": False,
    }
    span = max(max(fleets) - min(bounds), 4)
    extent = [max(min(bounds) - 0.08 * span, -0.2), max(fleets) + (1.5 if any_mixed else 0.8) * span]
    across = {"title": "Diesel buses" if any_mixed else "Buses", "range": extent, "dtick": 1 if span < 12 else None}
    layout = style.rows_layout(figures.index, 34, across, 1 + max(1, *map(len, faults)))
    return go.Figure([spans, floors, plans], layout | {"hovermode": False})


def _caption(row: Mapping[Any, Any], failed: Sequence[str]) -> str:
    warnings = (f'<b><span style="color:{style.RED}">{style.label(headline)}</span></b>' for headline in failed)
    fleet = with_proof(row["buses"], row["lower_bound"], f"<b>{buses(row['buses'])}</b>", row["extra_buses"])
    if row.get("mixed"):
        diesel = DieselFleet(row["buses_diesel"], row["diesel_bound"], row["diesel_km"])
        fleet = f"<b>{split_in_words(row['buses'], diesel)}</b>; {diesel_proof(diesel)}"
    elif "mixed" in row:
        fleet = f"All electric: {fleet}"
    return "  " + "<br>  ".join([fleet, *warnings])
