"""The fleets of a transition, year by year."""

import plotly.graph_objects as go

from evsp_core.analysis.phases.transition import Transition
from evsp_core.charts.style import DIESEL, GREEN, LEGEND_ON_TOP, MARGIN, count_axis
from evsp_core.model.units import Units

_IDLE = "rgba(20,163,127,0.3)"
_FEWEST_SLOTS = 6
_LABELLED_SHARE = 0.08  # a lower part of a bar has no room for its figure


def fleets_by_year(transition: Transition, units: Units) -> go.Figure:
    """Stacked bars from today on, each with its share of electric distance above it."""
    years = [transition.today, *transition.years]
    places, distance = list(range(len(years))), units.distance_word
    totals = [year.electric_buses + year.diesel.buses for year in years]
    most = max(1, *totals)
    parts = [
        ("Electric", GREEN, "white", [year.electric_in_service for year in years]),
        ("Diesel", DIESEL, "white", [year.diesel.buses for year in years]),
        ("Electric, idle", _IDLE, None, [year.idle_buses for year in years]),
    ]
    bars = [
        go.Bar(
            name=name,
            x=places,
            y=counts,
            marker_color=colour,
            text=[f"{count:,}" if count >= _LABELLED_SHARE * most else "" for count in counts],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            constraintext="none",
            textfont={"color": ink, "size": 13},
            hovertemplate=f"{name}: %{{y:,}}<extra></extra>",
        )
        for name, colour, ink, counts in parts
        if any(counts)
    ]
    unit = f" of {distance} electric" * (len(years) < 10)
    shares = [
        {"x": place, "y": total, "text": f"{year.whole_electric_percent} %{unit}", "yanchor": "bottom"}
        for place, total, year in zip(places, totals, years, strict=True)
        if year.year is not None
    ]
    across = {"tickvals": places, "ticktext": [year.title for year in years], "fixedrange": True}
    layout = {
        "height": 265,
        "barmode": "stack",
        "bargap": 0.35,
        "margin": MARGIN,
        "legend": LEGEND_ON_TOP,
        "showlegend": True,
        "annotations": [share | {"showarrow": False} for share in shares],
        "xaxis": across | {"range": [-0.5, max(len(years), _FEWEST_SLOTS) - 0.5]},
        "yaxis": count_axis("Buses", most) | {"showgrid": False},
    }
    return go.Figure(bars, layout)
