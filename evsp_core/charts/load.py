"""Power, plugs and price over 24 hours, from the tables of `Load.by_minute`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from evsp_core.analysis.load import whole_kw
from evsp_core.charts import style
from evsp_core.model.clock import DAY_S
from evsp_core.model.units import METRIC, Units

_GREEN_FILL, _BLUE_FILL = "rgba(20,163,127,0.45)", "rgba(59,125,196,0.45)"
_FROM_S = 6 * 3600  # so that a night is in one piece


def time_of_day(seconds: float) -> str:
    return style.clock(seconds % DAY_S)


def site_chart(
    load: pd.DataFrame, plugs: int | None, grid_kw: float | None, by_hour: Sequence[float], units: Units = METRIC
) -> go.Figure:
    """The grid's power above the plugs in use and the price of a kWh, with the limits that there are."""
    table = _from(_FROM_S, load)
    table["price"] = np.take(by_hour, table["time_s"] // 3600, mode="wrap")
    rates = {eur: style.label(units.rate(eur, 3)) for eur in by_hour}
    notes = [
        f"<b>{time_of_day(time_s)}</b><br>{kw:,.0f} kW<br>Plugs in use: {in_use:,}<br>{rates[eur]} a kWh"
        for time_s, in_use, kw, eur in table.to_numpy(object)
    ]
    traces = [
        _steps(table, "kw", "Power", style.GREEN, _GREEN_FILL) | {"hovertext": notes},
        _steps(table, "plugs", "Plugs in use", style.BLUE, _BLUE_FILL) | {"hovertext": notes, "yaxis": "y2"},
        _steps(table, "price", "Price", style.ORANGE, None) | {"hovertext": notes, "yaxis": "y3"},
    ]
    peak_kw, most, dearest = table["kw"].max(), max(int(table["plugs"].max()), plugs or 1), max(by_hour)
    layout = _layout(_FROM_S, max(peak_kw, grid_kw or 0))
    layout |= {"height": 350, "showlegend": False, "margin": style.MARGIN | {"t": 8}}
    layout["xaxis"]["anchor"], layout["yaxis"]["domain"] = "y3", [0.5, 1]
    layout["yaxis2"] = style.count_axis("Plugs", most) | {"domain": [0.23, 0.45], "range": [0, 1.4 * most]}
    layout["yaxis2"] |= {"dtick": math.ceil(most / 2)}
    layout["yaxis3"] = {"title": f"{style.label(units.currency)}/kWh", "domain": [0, 0.18], "fixedrange": True}
    layout["yaxis3"] |= {"range": [0, 1.2 * dearest or 1], "tickvals": [0, dearest], "tickformat": ".2f"}
    layout["annotations"] = [_note(f"Peak: {whole_kw(peak_kw):,} kW", peak_kw, "y") | {"x": 0, "xanchor": "left"}]
    layout["shapes"] = [style.level(peak_kw, style.GREY, "dot")]
    if grid_kw:
        layout["shapes"].append(style.level(grid_kw, style.RED, "dash"))
        layout["annotations"].append(_note(f"Grid limit: {grid_kw:,.10g} kW", grid_kw, "y"))
    if plugs:
        layout["shapes"].append(style.level(plugs, style.RED, "dash") | {"yref": "y2"})
        layout["annotations"].append(_note(f"Plug limit: {plugs:,}", plugs, "y2"))
    return go.Figure(traces, layout)


def _from(first_s: int, load: pd.DataFrame) -> pd.DataFrame:
    """The 24 hours from `first_s`, with a last row that closes the last minute."""
    rows = np.arange(first_s // 60, first_s // 60 + len(load) + 1)
    return load.iloc[rows % len(load)].assign(time_s=60 * rows)[["time_s", "plugs", "kw"]]


def _steps(table: pd.DataFrame, column: str, name: str, colour: str, fill: str | None) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": table["time_s"].to_numpy(),
        "y": table[column].to_numpy(),
        "name": name,
        "mode": "lines",
        "line": {"color": colour, "width": 0.6 if fill else 1.5, "shape": "hv"},
        "fill": "tozeroy" if fill else "none",
        "fillcolor": fill,
        "hoverinfo": "text",
    }


def _note(text: str, y: float, axis: str) -> dict[str, Any]:
    place = {"xref": "paper", "x": 1, "xanchor": "right", "yref": axis, "y": y, "yanchor": "bottom"}
    return {"text": text, "showarrow": False, **place}


def _layout(first_s: int, peak_kw: float) -> dict[str, Any]:
    clock = style.clock_axis(first_s, first_s + DAY_S, 8)
    return {
        "margin": style.MARGIN,
        "xaxis": clock | {"ticktext": [time_of_day(tick) for tick in clock["tickvals"]], "fixedrange": True},
        "yaxis": {"title": "kW", "range": [0, 1.18 * max(peak_kw, 1)], "tickformat": ",~r", "fixedrange": True},
        "hovermode": "closest",
        "hoverdistance": -1,
    }
