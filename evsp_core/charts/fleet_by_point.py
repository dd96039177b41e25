"""The fleet over the points of a sweep or a siting run: a line for one field, a heatmap for two.

Both draw a table with a row for each point. Whatever can be clicked has its row's number as `customdata`.
Of a mixed fleet they show the diesel buses and their km.
"""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from evsp_core.analysis.fuels import diesel_proof, split_in_words
from evsp_core.analysis.steps import fewest_buses, is_mixed
from evsp_core.charts import style
from evsp_core.model.plan import DieselFleet
from evsp_core.model.units import METRIC, Units
from evsp_core.model.wording import buses, counted, with_proof

_UNDIMMED = {"unselected": {"marker": {"opacity": 1}}}
_INK, _PALE_RED = "#1d2a30", "#f8d9d4"
# Cells are light enough for dark figures on either theme.
_FLEET_SCALE = [(0, "#e9f1f9"), (1, "#6ea4da")]


class Axis(NamedTuple):
    """A column of the table, with all the values that it will have when the run is complete."""

    column: str
    title: str
    values: Sequence[float]


def fleet_line(
    table: pd.DataFrame, axis: Axis, chosen: int | None = None, height: int = 340, units: Units = METRIC
) -> go.Figure:
    """The true minimum lies in the band between the bound and the fewest buses found."""
    table, mixed = _as_drawn(table, units), is_mixed(table)
    table = table.sort_values(axis.column).assign(x=table[axis.column], fewest=fewest_buses(table))
    planned, refused = table[table["buses"].notna()], table[table["buses"].isna()]
    short = planned[planned["unserved"] > 0]
    floor = planned["lower_bound" if mixed else "diesel_buses"]
    low, high = (int(floor.min()), int(planned["buses"].max())) if len(planned) else (0, 1)
    span, brief = max(high - low, 2), height < 300

    def trace(rows: pd.DataFrame, name: str, column: str = "buses", **looks: Any) -> dict[str, Any]:
        points = {"x": rows["x"].tolist(), "y": rows[column].tolist(), "customdata": rows.index.tolist()}
        return {"type": "scatter", "name": name, "mode": "markers", "hoverinfo": "skip"} | points | _UNDIMMED | looks

    def hovering(rows: pd.DataFrame) -> dict[str, Any]:
        return {"hoverinfo": "text", "hovertext": rows["hover"].tolist()}

    ring = {"symbol": "circle-open", "size": 20, "color": style.GREY, "line": {"width": 2}}
    star = {"symbol": "star", "size": 15, "color": style.ORANGE}
    band: dict[str, Any] = {"fill": "tonexty", "fillcolor": style.FAINT}
    has_extra = "extra_buses" in table
    dashed: dict[str, Any] = {"mode": "lines", "line": {"color": style.GREY, "dash": "dash", "width": 1.5}}
    distance = f"Diesel {units.distance_word}"
    traces = [
        trace(planned, distance, "distance", yaxis="y2", **dashed)
        if mixed
        else trace(planned, "Diesel", "diesel_buses", **dashed),
        trace(planned, "At least", "lower_bound", mode="lines", line={"color": style.GREEN, "dash": "dot"}),
        *[trace(planned, "Would do", "fewest", mode="lines", line={"color": style.VIOLET}, **band)] * has_extra,
        trace(planned, "Diesel buses" if mixed else "Plan", mode="lines+markers", **hovering(planned))
        | ({} if has_extra else band)
        | {"line": {"color": style.BLUE}, "marker": {"size": 9}, "showlegend": not brief},
        trace(planned[planned.index == chosen], "Chosen", marker=ring, showlegend=False),
        trace(short, "Unserved", marker={"symbol": "diamond", "size": 13, "color": style.RED}),
        trace(planned[planned["cheapest"]], "Cheapest", marker=star, showlegend=False),
        trace(refused.assign(buses=high + 0.15 * span), "No plan", **hovering(refused))
        | {"marker": {"symbol": "x", "size": 11, "color": style.RED}},
    ]
    figures = [
        {"x": row["x"], "y": row["buses"], "text": _figure(row, brief), "yanchor": "bottom", "yshift": 8}
        | {"showarrow": False}
        for _, row in (planned if len(axis.values) <= 12 else planned[planned["cheapest"]]).iterrows()
    ]
    figures += [
        {"x": x, "y": high + 0.15 * span, "text": _red("no plan"), "yanchor": "bottom", "yshift": 8, "showarrow": False}
        for x in (refused["x"] if len(axis.values) <= 12 and not brief else ())
    ]
    first, last = min(axis.values), max(axis.values)
    margin = (last - first) * (0.12 if brief else 0.05) or 1
    layout: dict[str, Any] = {
        "height": height,
        "margin": {"l": 52, "r": 52 * mixed, "t": 28, "b": 44},
        "legend": style.LEGEND_ON_TOP | {"font": {"size": 11 if brief else 13}, "traceorder": "reversed"},
        "annotations": figures,
        "xaxis": {"title": {"text": style.label(axis.title), "standoff": 6}, "range": [first - margin, last + margin]}
        | {"tickvals": list(axis.values) if len(axis.values) <= 12 else None, "fixedrange": True, "zeroline": False},
        "yaxis": {
            "title": {"text": "Diesel buses" if mixed else "Buses", "standoff": 12},
            "range": [low - 0.12 * span, high + (0.5 if brief else 0.3) * span],
        }
        | {"dtick": 1 if span < 5 else None, "tickformat": ",d", "fixedrange": True, "zeroline": False},
        "hovermode": "closest",
    }
    if mixed:
        most = max(1.0, planned["distance"].max())
        span_of_km = [0, 1.1 * most] if brief else [-0.16 * most, 1.7 * most]  # clear of the buses' figures
        layout["yaxis2"] = {"overlaying": "y", "side": "right", "range": span_of_km, "tickformat": ",d"}
        layout["yaxis2"] |= {"showgrid": False, "zeroline": False, "fixedrange": True, "tickmode": "auto"}
        layout["yaxis2"] |= {} if brief else {"title": {"text": f"{distance} a day", "standoff": 12}}
    return go.Figure([trace for trace in traces if trace["x"]], layout)


def fleet_heatmap(
    table: pd.DataFrame, across: Axis, up: Axis, chosen: int | None = None, units: Units = METRIC
) -> go.Figure:
    """Only fleets that serve every trip are on the colour scale, since the others are not like for like."""
    table, xs, ys = _as_drawn(table, units), sorted(across.values), sorted(up.values)
    table = table.assign(x=table[across.column].map(xs.index), y=table[up.column].map(ys.index))
    whole = (table["unserved"] == 0).fillna(False)

    def cells(rows: pd.DataFrame, values: Sequence[float], scale: list[Any]) -> dict[str, Any]:
        found = dict(zip(zip(rows["x"], rows["y"], strict=True), values, strict=True))
        z = [[found.get((x, y)) for x in range(len(xs))] for y in range(len(ys))]
        looks = {"colorscale": scale, "showscale": False, "xgap": 3, "ygap": 3, "hoverinfo": "skip"}
        return {"type": "heatmap", "z": z, **looks}

    brief = len(xs) > 8
    figures = {
        "type": "scatter",
        "x": table["x"].tolist(),
        "y": table["y"].tolist(),
        "customdata": table.index.tolist(),
        "mode": "markers+text",
        "marker": {"size": 44, "symbol": "square", "color": "rgba(0,0,0,0)"},
        "text": [_cell(row, brief, units) for _, row in table.iterrows()],
        "textfont": {"color": _INK, "size": 11 if brief else 14},
        "unselected": {"textfont": {"color": _INK}},
        "hoverinfo": "text",
        "hovertext": table["hover"].tolist(),
    }
    frames = [
        {"type": "rect", "x0": x - half, "x1": x + half, "y0": y - half, "y1": y + half, "line": line}
        for rows, half, line in (
            (table[table["cheapest"]], 0.47, {"color": style.ORANGE, "width": 3}),
            (table[table.index == chosen], 0.5, {"color": style.GREY, "width": 3}),
        )
        for x, y in zip(rows["x"], rows["y"], strict=True)
    ]
    layout = {
        "height": max(240, 70 + 54 * len(ys)),
        "margin": {"l": 0, "r": 0, "t": 4, "b": 0},
        "xaxis": _cell_axis(across.title, xs),
        "yaxis": _cell_axis(up.title, ys),
        "shapes": frames,
        "showlegend": False,
        "hovermode": "closest",
        "hoverdistance": -1,
    }
    served = cells(table[whole], table["distance" if is_mixed(table) else "buses"][whole].tolist(), _FLEET_SCALE)
    others = cells(table[~whole], [0] * int((~whole).sum()), [(0, _PALE_RED), (1, _PALE_RED)])
    return go.Figure([served, others, figures], layout)


def _as_drawn(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    """With each row's `hover`. The `buses` and `lower_bound` of a mixed fleet become those of its diesel buses."""
    table = table.assign(hover=[_hover(row, units) for _, row in table.iterrows()])
    if not is_mixed(table):
        return table
    return table.drop(columns="extra_buses", errors="ignore").assign(
        buses=table["diesel_fleet"],
        lower_bound=table["diesel_lower_bound"],
        distance=table["diesel_km"] / units.km_a_unit,
    )


def _cell_axis(title: str, values: Sequence[float]) -> dict[str, Any]:
    ticks = {"tickvals": list(range(len(values))), "ticktext": [f"{value:,g}" for value in values]}
    looks = {"showgrid": False, "zeroline": False, "fixedrange": True}
    return {"title": style.label(title), "range": [-0.52, len(values) - 0.48], **ticks, **looks}


def _red(text: str) -> str:
    return f'<span style="color:{style.RED}"><b>{text}</b></span>'


def _figure(row: pd.Series, brief: bool) -> str:
    fleet = f"{row['buses']:,}"
    if row["unserved"]:
        fleet = _red(fleet if brief else f"{fleet}<br>{row['unserved']:,} unserved")
    return f"<b>cheapest</b><br>{fleet}" if row["cheapest"] else fleet


def _cell(row: pd.Series, brief: bool, units: Units) -> str:
    if pd.isna(row["buses"]):
        return "no plan"
    fleet = f"<b>{row['buses']:,}</b>" + " diesel" * ("diesel_km" in row and not brief)
    fleet += "" if not row["cheapest"] else " ★" if brief else " ★ cheapest"
    if row["unserved"]:
        return f"{fleet}<br>" + _red(f"−{row['unserved']:,}" if brief else f"{row['unserved']:,} unserved")
    if "diesel_km" in row:
        bound = f"≥ {row['lower_bound']:,}" * bool(row["lower_bound"] < row["buses"])
        below = " · ".join(filter(None, [bound, "" if bound and brief else units.distance(row["diesel_km"])]))
        return f'{fleet}<br><span style="font-size:11px">{below}</span>'
    if extra := row.get("extra_buses", 0):
        return f'{fleet}<br><span style="font-size:11px">{extra:,} {"extra" if brief else "of them extra"}</span>'
    if row["lower_bound"] == row["buses"]:
        return fleet
    return f'{fleet}<br><span style="font-size:11px">{"≥" if brief else "at least"} {row["lower_bound"]:,}</span>'


def _hover(row: pd.Series, units: Units) -> str:
    if pd.isna(row["buses"]):
        reason = textwrap.wrap(row.get("no_plan") or "", 60)
        return "<br>".join(["<b>No plan was found</b>", *map(style.label, reason)])
    lines = [with_proof(row["buses"], row["lower_bound"], f"<b>{buses(row['buses'])}</b>", row.get("extra_buses", 0))]
    if "diesel_km" in row:
        diesel = DieselFleet(row["diesel_fleet"], row["diesel_lower_bound"], row["diesel_km"])
        fleet, distance = split_in_words(row["buses"], diesel), units.distance(diesel.km)
        lines = [f"<b>{fleet}</b>", diesel_proof(diesel).capitalize(), f"{distance} on diesel"]
    if row["unserved"]:
        lines.append(f"{counted(row['unserved'], 'trip')} unserved")
    if pd.notna(row["annual_eur"]):
        lines.append(
            f"{style.label(units.money(row['annual_eur']))} a year" + (", the cheapest" if row["cheapest"] else "")
        )
    if row.get("termini"):
        lines.append(style.label(row["termini"]))
    return "<br>".join(lines)
