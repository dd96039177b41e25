"""The fleets and the spending of a transition, year by year."""

import plotly.graph_objects as go

from evsp_core.analysis.phases.transition import Transition
from evsp_core.analysis.transition_cost_report import TOTAL, spending_figures
from evsp_core.analysis.transition_costs import TransitionCosts
from evsp_core.charts.costs import SPENDING_COLOURS, money_scale
from evsp_core.charts.style import DIESEL, GREEN, GRID, LEGEND_ON_TOP, MARGIN, ORANGE, count_axis, label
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


def spending_by_year(costs: TransitionCosts) -> go.Figure:
    """Stacked bars of what is paid in each year, and a line for what staying with diesel would take."""
    figures, units, diesel = spending_figures(costs).drop(TOTAL), costs.prices.units, "Staying with diesel"
    unit, divisor = money_scale(figures[["Spending", diesel]].to_numpy().max())
    places = list(range(len(figures)))

    def series(name: str) -> dict[str, object]:
        notes = [label(f"{name}: {units.money(eur)}") for eur in figures[name]]
        return {"name": name, "x": places, "y": figures[name] / divisor, "hovertext": notes, "hoverinfo": "text"}

    traces = [go.Bar(series(name), marker_color=colour) for name, colour in SPENDING_COLOURS.items()]
    traces.append(go.Scatter(series(diesel), mode="lines+markers", line={"color": ORANGE, "width": 3}))
    across = {"tickvals": places, "ticktext": list(figures.index), "fixedrange": True}
    layout = {
        "height": 265,
        "barmode": "stack",
        "bargap": 0.35,
        "margin": MARGIN,
        "legend": LEGEND_ON_TOP | {"traceorder": "normal"},
        "xaxis": across | {"range": [-0.5, max(len(places), _FEWEST_SLOTS) - 0.5]},
        "yaxis": GRID | {"title": f"Spending ({unit} {label(units.currency)})", "fixedrange": True},
    }
    return go.Figure(traces, layout)
