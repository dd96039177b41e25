"""The Gantt chart: a row for each bus, with its trips coloured by the charge above its reserve, or by line.

A diesel bus has no charge, so its trips have a colour of their own, and its row says what it is.
"""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from evsp_core.analysis.rotations import KINDS, usable_percent
from evsp_core.charts import style
from evsp_core.model.timetable import sorted_lines
from evsp_core.model.units import METRIC, Units

_MAX_LABELLED_TRIPS = 150  # text is what makes bars slow to draw
_PLOT_PX, _LABEL_PX, _LETTER_PX = 860, 9, 5.4  # on a laptop, beside the strip of the whole fleet
_HOVER_SPOTS_A_ROW = 100
_KEY: dict[str, Any] = {"type": "scatter", "x": [None], "y": [None], "hoverinfo": "skip"}  # it only carries a legend
_TOMORROW_SHARE = 0.09  # of the clock's span, for the labels after it


def gantt_height(rows: int) -> int:
    """Pixels: tall rows for a few buses, and a full page that fits a laptop's screen."""
    return style.MARGIN["t"] + style.MARGIN["b"] + max(150, min(44 * rows, max(420, 17 * rows)))


def gantt_chart(
    events: pd.DataFrame,
    buses: list[int],
    chosen: int | None = None,
    lines: Collection[str] = (),
    rows: int = 0,
    *,
    by_line: bool = False,
    units: Units = METRIC,
) -> go.Figure:
    """Draw `buses` from top to bottom on the clock of all `events`. Only their own night charges make it longer.

    A point's `y` is the position of its bus in `buses`. Trips on other lines than `lines`, if given, are pale.
    `rows` leaves room for that many buses, so that a short last page looks like the others.
    """
    rows = max(rows, len(buses))
    shown = events[events["bus"].isin(buses)]
    shown = shown.assign(row=shown["bus"].map({bus: row for row, bus in enumerate(buses)}))
    shown["about"], shown["distance"] = "", [units.distance(km, 1) for km in shown["km"]]
    for column in ("bus_type", "depot"):
        if events[column].nunique() > 1:
            shown["about"] += shown[column].map(style.label) + "<br>"
    trips, charges, deadheads = (shown[shown["kind"] == kind] for kind in ("trip", "charge", "deadhead"))
    waits, nights = shown[shown["kind"] == "wait"], shown[shown["kind"] == "night"]
    first_s, last_s = events["start_s"].min(), pd.concat([events[events["kind"] != "night"], nights])["end_s"].max()
    repeats = "next_bus" in events and events["next_bus"].notna().any()
    edge_s = last_s + (last_s - first_s) * _TOMORROW_SHARE * repeats
    palette = _line_colours(events) if by_line else {}
    diesel = set(events["bus"][events["fuel"] == "diesel"]) if "fuel" in events else set()
    colours = trips["line"].map(palette) if by_line else _charge_colours(trips)
    trips = trips.assign(colour=colours, is_pale=bool(lines) & ~trips["line"].isin(lines))
    keys = _line_keys(palette, set(trips["line"])) if by_line else _fuel_keys(events, diesel)
    names = {bus: f"{_fuel_word(bus, diesel)} {bus}" for bus in buses}
    traces = [
        _trip_bars(trips),
        _strokes(deadheads, "deadhead", style.GREY, 2),
        _strokes(charges, "charge", style.GREEN, 5),
        _strokes(waits, "Waiting for a plug", style.VIOLET, 5) | {"showlegend": not waits.empty},
        _strokes(nights, "Charging at night", style.NIGHT, 7) | {"showlegend": not nights.empty, "legendrank": 4},
        _hover_spots(shown[shown["kind"] != "trip"], max((last_s - first_s) / _HOVER_SPOTS_A_ROW, 1)),
        _charge_markers(charges),
        _KEY | {"name": "Deadhead", "mode": "lines", "line": {"color": style.GREY, "width": 2}, "legendrank": 2},
        *keys,
        *([_line_labels(trips, (edge_s - first_s) / _PLOT_PX)] if len(trips) > _MAX_LABELLED_TRIPS else []),
        *([_tomorrow(shown, edge_s, diesel)] if repeats else []),
    ]
    heading = {"text": "Tomorrow", "xref": "paper", "x": 1, "xanchor": "right", "yref": "paper", "y": 1}
    layout = {
        "height": gantt_height(rows),
        "margin": style.MARGIN | {"l": 88 if diesel else 72, "r": 80, "autoexpand": False},
        "xaxis": style.clock_axis(first_s, edge_s),
        "annotations": [heading | {"yanchor": "bottom", "showarrow": False}] if repeats else [],
        "yaxis": {
            "range": [rows - 0.5, -0.5],
            "tickvals": list(range(len(buses))),
            "ticktext": [f"<b>▸ {name}</b>" if bus == chosen else name for bus, name in names.items()],
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        },
        "shapes": [_row_band(buses.index(chosen))] if chosen in buses else [],
        "legend": style.LEGEND_ON_TOP,
        "legend2": {
            "title": {"text": "Line"},
            "x": 1,
            "y": 1,
            "font": {"size": 11},
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "uniformtext": {"minsize": _LABEL_PX, "mode": "hide"},
        "hovermode": "closest",
        "hoverdistance": 2,
    }
    return go.Figure(traces, layout)


def _describe(event: Any) -> str:
    """The hover text of an event. `about` names its bus's type and depot, where there are several."""
    places = f"{style.label(event['from'])} → {style.label(event['to'])}"
    if event["kind"] in ("charge", "night"):
        what, places = KINDS[event["kind"]], style.label(event["from"])
        amount = f"+{event['kwh_end'] - event['kwh_start']:.0f} kWh"
        amount += f" at up to {event['limit_kw']:,.0f} kW" if pd.notna(event.get("limit_kw")) else ""
    elif event["kind"] == "wait":
        what, places = "Waiting for a plug", style.label(event["from"])
        amount = f"{(event['end_s'] - event['start_s']) / 60:.1f} min"
    else:
        line = f"Line {style.label(event['line'])}" if event["line"] else "Trip"
        what, amount = line if event["kind"] == "trip" else "Deadhead", event["distance"]
    charge = f"Charge {event['percent_start']:z.0f} % → {event['percent_end']:z.0f} %"
    return (
        f"<b>Bus {event['bus']} · {what}</b><br>{event['about']}{places}<br>"
        f"{style.clock(event['start_s'])} to {style.clock(event['end_s'])} · {amount}<br>"
        f"{'Diesel bus' if event.get('fuel') == 'diesel' else charge}"
    )


def _charge_colours(trips: pd.DataFrame) -> pd.Series:
    percents = usable_percent(trips)
    return pd.Series(style.charge_colours(percents.fillna(0)), trips.index).mask(percents.isna(), style.DIESEL)


def _trip_bars(trips: pd.DataFrame) -> dict[str, Any]:
    colours = trips["colour"].mask(trips["is_pale"], style.FAINT).tolist()
    bars = {
        "type": "bar",
        "name": "trip",
        "orientation": "h",
        "y": trips["row"].tolist(),
        "base": trips["start_s"].tolist(),
        "x": (trips["end_s"] - trips["start_s"]).clip(lower=20).tolist(),  # a trip of no duration still shows
        "width": 0.72,
        "marker": {"color": colours, "line": {"width": 0.5, "color": "rgba(40,44,52,0.45)"}},
        "hovertext": [_describe(trip) for trip in trips.to_dict("records")],
        "hoverinfo": "text",
        "unselected": {"marker": {"opacity": 1}},
        "showlegend": False,
    }
    if len(trips) <= _MAX_LABELLED_TRIPS:
        bars |= {"text": trips["line"].map(style.label).tolist(), "textposition": "inside", "textangle": 0}
        bars["insidetextanchor"] = "middle"
    return bars


def _line_labels(trips: pd.DataFrame, seconds_a_px: float) -> dict[str, Any]:
    """The lines of those trips that have room for them. The browser need not measure these, as it does a bar's text."""
    room = (trips["end_s"] - trips["start_s"]) / seconds_a_px / _LETTER_PX
    trips = trips[trips["line"].str.len().between(1, room) & ~trips["is_pale"]]
    return {
        "type": "scatter",
        "name": "lines",
        "mode": "text",
        "x": ((trips["start_s"] + trips["end_s"]) / 2).tolist(),
        "y": trips["row"].tolist(),
        "text": [style.label(line) for line in trips["line"]],
        "textfont": {"size": _LABEL_PX, "color": [style.ink_on(colour) for colour in trips["colour"]]},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _line_colours(events: pd.DataFrame) -> dict[str, str]:
    """Of the whole plan, so that a line has one colour on every page."""
    lines = sorted_lines(events["line"][events["kind"] == "trip"].unique())
    return dict(zip(lines, style.distinct_colours(len(lines)), strict=True))


def _strokes(events: pd.DataFrame, name: str, colour: str, width_px: int) -> dict[str, Any]:
    """Events as one broken line, which the browser draws much faster than as many bars."""
    spans = events[["start_s", "end_s", "row"]].to_numpy().tolist()
    return {
        "type": "scatter",
        "name": name,
        "mode": "lines",
        "x": [x for start_s, end_s, _ in spans for x in (start_s, end_s, None)],
        "y": [y for _, _, row in spans for y in (row, row, None)],
        "line": {"color": colour, "width": width_px},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _hover_spots(events: pd.DataFrame, spacing_s: float) -> dict[str, Any]:
    """Unseen points along the strokes. A line answers the mouse only at its points, and its ends touch the trips."""
    times_s, rows, texts = [], [], []
    for event in events.to_dict("records"):
        duration_s = event["end_s"] - event["start_s"]
        count = max(int(duration_s / spacing_s), 1)
        times_s += [round(event["start_s"] + duration_s * (spot + 0.5) / count) for spot in range(count)]
        rows += [event["row"]] * count
        texts += [_describe(event)] * count
    spots = {"type": "scatter", "name": "hover", "mode": "none", "x": times_s, "y": rows, "showlegend": False}
    return spots | {"hovertext": texts, "hoverinfo": "text"}


def _charge_markers(charges: pd.DataFrame) -> dict[str, Any]:
    """A charge of a few minutes is a bar of a pixel or two, so each also gets a diamond."""
    return {
        "type": "scatter",
        "name": "Charging",
        "mode": "markers",
        "x": ((charges["start_s"] + charges["end_s"]) / 2).tolist(),
        "y": charges["row"].tolist(),
        "marker": {"symbol": "diamond", "size": 7, "color": style.GREEN, "line": {"width": 0.6, "color": "white"}},
        "hovertext": [_describe(event) for event in charges.to_dict("records")],
        "hoverinfo": "text",
        "unselected": {"marker": {"opacity": 1}},
        "showlegend": True,
        "legendrank": 3,
    }


def _fuel_word(bus: int, diesel: Collection[int]) -> str:
    return "Diesel" if bus in diesel else "Bus"


def _tomorrow(events: pd.DataFrame, edge_s: float, diesel: Collection[int]) -> dict[str, Any]:
    """At the end of each row, the rotation that its vehicle runs next day."""
    rows = events.drop_duplicates("bus")
    pairs = list(zip(rows["bus"], rows["next_bus"], strict=True))
    return {
        "type": "scatter",
        "name": "tomorrow",
        "mode": "text",
        "x": [edge_s] * len(rows),
        "y": rows["row"].tolist(),
        "text": [
            "the same" if bus == next_bus else f"→ {_fuel_word(bus, diesel)} {next_bus}" for bus, next_bus in pairs
        ],
        "textposition": "middle left",
        "textfont": {"size": 11},
        "hovertext": [f"Tomorrow this vehicle runs the rotation of bus {next_bus}" for _, next_bus in pairs],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _line_keys(palette: Mapping[str, str], shown: Collection[str]) -> list[dict[str, Any]]:
    return [
        _KEY
        | {"name": style.label(line or "none"), "legend": "legend2", "mode": "markers"}
        | {"marker": {"symbol": "square", "size": 12, "color": colour}}
        for line, colour in palette.items()
        if line in shown
    ]


def _fuel_keys(events: pd.DataFrame, diesel: Collection[int]) -> list[dict[str, Any]]:
    electric, square = events[~events["bus"].isin(diesel)], {"symbol": "square", "size": 12, "color": style.DIESEL}
    keys = [_KEY | {"name": "Diesel trip", "mode": "markers", "marker": square, "legendrank": 1}] * bool(diesel)
    if electric.empty:
        return keys
    return _charge_keys(set(electric.get("reserve_percent", [0])), "Electric trip" if diesel else "Trip") + keys


def _charge_keys(reserves: set[float], name: str) -> list[dict[str, Any]]:
    title = {"text": "Charge at the end of the trip", "side": "right", "font": {"size": 12}}
    bar = {"title": title, "thickness": 10, "outlinewidth": 0, "x": 1, "ypad": 0}
    if len(reserves) == 1:
        ticks = {at: f"{at + min(reserves) * (1 - at / 100):.0f} %" for at in range(0, 101, 25)}
    else:
        ticks = {0: "reserve", 100: "full"}
    bar |= {"tickvals": list(ticks), "ticktext": list(ticks.values())}
    scale = {"color": [0], "colorscale": style.CHARGE_SCALE, "cmin": 0, "cmax": 100, "colorbar": bar}
    square = {"symbol": "square", "size": 12, "color": style.CHARGE_SCALE[-1][1]}
    return [
        _KEY | {"name": name, "mode": "markers", "marker": square, "legendrank": 1},
        _KEY | {"mode": "markers", "marker": scale, "showlegend": False},
    ]


def _row_band(row: int) -> dict[str, Any]:
    place = {"xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row + 0.5}
    return {"type": "rect", **place, "fillcolor": style.FAINT, "line": {"width": 0}, "layer": "below"}
