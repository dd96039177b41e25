"""Buses over the day: what the timetable asks for, and what a plan's fleet is doing."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from evsp_core.analysis.causes import FleetCauses
from evsp_core.charts import style
from evsp_core.model.peak import Peak

_LAYERS = {
    "trip": ("On a trip", "rgba(59,125,196,0.75)"),
    "deadhead": ("Deadheading", "rgba(230,159,0,0.85)"),
    "charge": ("Charging", "rgba(20,163,127,0.85)"),
    "waiting": ("Waiting", "rgba(138,145,156,0.35)"),
    "standing": ("Waiting or charging", "rgba(20,163,127,0.4)"),
}


def service_chart(in_service: pd.DataFrame, peak: Peak) -> go.Figure:
    """Draw the table of `buses_in_service`."""
    layout = _layout(in_service, peak, peak.trips, "Buses on a trip")
    layout |= {"showlegend": False, "height": 235, "margin": style.MARGIN | {"t": 8}}
    return go.Figure([*_areas(in_service), _peak_marker(peak)], layout)


def activity_chart(activity: pd.DataFrame, causes: FleetCauses) -> go.Figure:
    """Draw the table of `fleet_activity`, under lines for the diesel minimum and the fleet."""
    ends_s = activity["time_s"].iloc[[0, -1]].tolist()
    levels = [
        {"type": "scatter", "x": ends_s, "y": [buses] * 2, "name": f"{name}: {buses:,}", "mode": "lines"}
        | {"line": {"color": colour, "dash": dash, "width": 2}, "hoverinfo": "skip"}
        for name, buses, colour, dash in (
            ("Fleet", causes.buses, style.RED, "solid"),
            ("Diesel minimum", causes.diesel_buses, style.GREY, "dash"),
        )
    ]
    traces = [*_areas(activity), *levels, _peak_marker(causes.peak)]
    return go.Figure(traces, _layout(activity, causes.peak, causes.buses, "Buses"))


def _areas(table: pd.DataFrame) -> list[dict[str, Any]]:
    times_s = table["time_s"].to_numpy()
    traces: list[dict[str, Any]] = [
        {"type": "scatter", "x": times_s, "y": table[kind].to_numpy(), "name": name, "fillcolor": colour}
        | {"stackgroup": "buses", "mode": "lines", "line": {"width": 0, "shape": "hv"}, "hoverinfo": "skip"}
        for kind, (name, colour) in _LAYERS.items()
        if kind in table
    ]
    # One hover box on the lowest layer tells all of them, under the clock time that a numeric axis cannot give.
    counts = zip(*(trace["y"] for trace in traces), strict=True)
    traces[0]["hovertext"] = [
        f"<b>{style.clock(time_s)}</b>" + "".join(f"<br>{t['name']}: {n}" for t, n in zip(traces, row, strict=True))
        for time_s, row in zip(times_s, counts, strict=True)
    ]
    traces[0]["hoverinfo"] = "text"
    return traces


def _peak_marker(peak: Peak) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": [peak.time_s],
        "y": [peak.trips],
        "mode": "markers",
        "marker": {"color": style.BLUE, "size": 9, "line": {"color": "white", "width": 2}},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _layout(table: pd.DataFrame, peak: Peak, most: int, title: str) -> dict[str, Any]:
    # The label stands clear of the areas, above `most`, with a line down to the peak.
    text = f"<b>Peak: {peak.trips:,} at {style.clock(peak.time_s)}</b>"
    label = {"text": text, "x": peak.time_s, "y": peak.trips, "ax": 0, "ayref": "y", "ay": 1.1 * most}
    return {
        "annotations": [label | {"arrowcolor": style.BLUE, "arrowwidth": 1.5, "arrowhead": 0, "standoff": 4}],
        "height": 260,
        "margin": style.MARGIN,
        "xaxis": style.clock_axis(table["time_s"].min(), table["time_s"].max(), 9) | {"fixedrange": True},
        "yaxis": style.count_axis(title, most),
        "legend": style.LEGEND_ON_TOP,
        "hovermode": "closest",
        "hoverdistance": -1,
    }
