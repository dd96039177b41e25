"""The Gantt chart: a row for each bus, with its trips coloured by state of charge."""

from collections.abc import Collection
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from evsp_core.charts import style

MARGIN = {"l": 0, "r": 0, "t": 36, "b": 28}
_MAX_LABELLED_TRIPS = 150  # text is what makes bars slow to draw
_THICKNESS = {"trip": 0.72, "charge": 0.3, "deadhead": 0.13}


def gantt_height(rows: int) -> int:
    """Pixels: tall rows for a few buses, and a full page that fits a laptop's screen."""
    return MARGIN["t"] + MARGIN["b"] + max(150, min(44 * rows, max(420, 17 * rows)))


def gantt_chart(
    events: pd.DataFrame, buses: list[int], chosen: int | None = None, lines: Collection[str] = (), rows: int = 0
) -> go.Figure:
    """Draw `buses` from top to bottom on the clock of all `events`, so that every page has the same axis.

    A point's `y` is the position of its bus in `buses`. Trips on other lines than `lines`, if given, are pale.
    `rows` leaves room for that many buses, so that a short last page looks like the others.
    """
    rows = max(rows, len(buses))
    shown = events[events["bus"].isin(buses)]
    shown = shown.assign(row=shown["bus"].map({bus: row for row, bus in enumerate(buses)}))
    trips, charges, deadheads = (shown[shown["kind"] == kind] for kind in ("trip", "charge", "deadhead"))
    traces = [
        _bars(deadheads, "deadhead", {"color": style.GREY}),
        _trip_bars(trips, lines),
        _bars(charges, "charge", {"color": style.GREEN}),
        _charge_markers(charges),
        *_keys(),
    ]
    layout = {
        "height": gantt_height(rows),
        "margin": MARGIN,
        "barmode": "overlay",
        "xaxis": style.clock_axis(events["start_s"].min(), events["end_s"].max()),
        "yaxis": {
            "range": [rows - 0.5, -0.5],
            "tickvals": list(range(len(buses))),
            "ticktext": [f"<b>▸ Bus {bus}</b>" if bus == chosen else f"Bus {bus}" for bus in buses],
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        },
        "shapes": [_row_band(buses.index(chosen))] if chosen in buses else [],
        "legend": style.LEGEND_ON_TOP,
        "hovermode": "closest",
        "hoverdistance": 4,
    }
    return go.Figure(traces, layout)


def describe(event: Any) -> str:
    """The hover text of a row of `Plan.events`."""
    places = f"{style.label(event['from'])} → {style.label(event['to'])}"
    if event["kind"] == "charge":
        what, places = "Charging", style.label(event["from"])
        amount = f"+{event['kwh_end'] - event['kwh_start']:.0f} kWh"
    else:
        line = f"Line {style.label(event['line'])}" if event["line"] else "Trip"
        what, amount = line if event["kind"] == "trip" else "Deadhead", f"{event['km']:.1f} km"
    return (
        f"<b>Bus {event['bus']} · {what}</b><br>{places}<br>"
        f"{style.clock(event['start_s'])} to {style.clock(event['end_s'])} · {amount}<br>"
        f"Charge {event['percent_start']:.0f} % → {event['percent_end']:.0f} %"
    )


def _bars(events: pd.DataFrame, kind: str, marker: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "bar",
        "name": kind,
        "orientation": "h",
        "y": events["row"].tolist(),
        "base": events["start_s"].tolist(),
        "x": (events["end_s"] - events["start_s"]).clip(lower=20).tolist(),  # a trip of no duration still shows
        "width": _THICKNESS[kind],
        "marker": {"line": {"width": 0}} | marker,
        "hovertext": [describe(event) for event in events.to_dict("records")],
        "hoverinfo": "text",
        "unselected": {"marker": {"opacity": 1}},
        "showlegend": False,
    }


def _trip_bars(trips: pd.DataFrame, lines: Collection[str]) -> dict[str, Any]:
    colours = style.charge_colours(trips["percent_end"])
    if lines:
        colours = [c if line in lines else style.FAINT for c, line in zip(colours, trips["line"], strict=True)]
    bars = _bars(trips, "trip", {"color": colours, "line": {"width": 0.5, "color": "rgba(40,44,52,0.45)"}})
    if len(trips) <= _MAX_LABELLED_TRIPS:
        bars |= {"text": trips["line"].map(style.label).tolist(), "textposition": "inside", "textangle": 0}
        bars["insidetextanchor"] = "middle"
    return bars


def _charge_markers(charges: pd.DataFrame) -> dict[str, Any]:
    """A charge of a few minutes is a bar of a pixel or two, so each also gets a diamond."""
    return {
        "type": "scatter",
        "name": "Charging",
        "mode": "markers",
        "x": ((charges["start_s"] + charges["end_s"]) / 2).tolist(),
        "y": charges["row"].tolist(),
        "marker": {"symbol": "diamond", "size": 8, "color": style.GREEN, "line": {"width": 0.8, "color": "white"}},
        "hovertext": [describe(event) for event in charges.to_dict("records")],
        "hoverinfo": "text",
        "unselected": {"marker": {"opacity": 1}},
        "showlegend": True,
        "legendrank": 3,
    }


def _keys() -> list[dict[str, Any]]:
    """Empty traces that carry the legend and the colour bar."""
    empty = {"type": "scatter", "x": [None], "y": [None], "hoverinfo": "skip"}
    title = {"text": "Charge at the end of the trip", "side": "right", "font": {"size": 12}}
    bar = {"title": title, "thickness": 10, "ticksuffix": " %", "dtick": 25, "outlinewidth": 0, "ypad": 0}
    scale = {"color": [0], "colorscale": style.CHARGE_SCALE, "cmin": 0, "cmax": 100, "colorbar": bar}
    square = {"symbol": "square", "size": 12, "color": style.CHARGE_SCALE[-1][1]}
    return [
        empty | {"name": "Trip", "mode": "markers", "marker": square, "legendrank": 1},
        empty | {"name": "Deadhead", "mode": "lines", "line": {"color": style.GREY, "width": 2}, "legendrank": 2},
        empty | {"mode": "markers", "marker": scale, "showlegend": False},
    ]


def _row_band(row: int) -> dict[str, Any]:
    place = {"xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row + 0.5}
    return {"type": "rect", **place, "fillcolor": style.FAINT, "line": {"width": 0}, "layer": "below"}
