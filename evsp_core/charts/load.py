"""Power and plugs over 24 hours, from the tables of `Load.by_minute`."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from evsp_core.charts import style
from evsp_core.model.clock import DAY_S

_GREEN_FILL, _BLUE_FILL = "rgba(20,163,127,0.45)", "rgba(59,125,196,0.45)"
_DAY_FROM_S, _NIGHT_FROM_S = 3 * 3600, 12 * 3600


def time_of_day(seconds: float) -> str:
    return style.clock(seconds % DAY_S)


def site_chart(load: pd.DataFrame, plugs: int | None) -> go.Figure:
    """Power above plugs in use, with the limit of `plugs` if there is one."""
    table = _from(_DAY_FROM_S, load)
    notes = [f"<b>{time_of_day(t)}</b><br>{kw:,.0f} kW<br>Plugs in use: {n:,}" for t, n, kw in table.to_numpy(object)]
    traces = [
        _steps(table, "kw", "Power", style.GREEN, _GREEN_FILL) | {"hovertext": notes},
        _steps(table, "plugs", "Plugs in use", style.BLUE, _BLUE_FILL) | {"hovertext": notes, "yaxis": "y2"},
    ]
    most = max(int(table["plugs"].max()), plugs or 1)
    layout = _layout(_DAY_FROM_S, table["kw"].max())
    layout |= {"height": 340, "showlegend": False}
    layout["margin"] = style.MARGIN | {"t": 8}
    layout["xaxis"]["anchor"], layout["yaxis"]["domain"] = "y2", [0.46, 1]
    layout["yaxis2"] = style.count_axis("Plugs in use", most) | {"domain": [0, 0.38]}
    layout["annotations"] = [_note(f"Peak: {table['kw'].max():,.0f} kW", table["kw"].max(), "y")]
    layout["shapes"] = [style.level(table["kw"].max(), style.GREY, "dot")]
    if plugs:
        layout["shapes"].append(style.level(plugs, style.RED, "dash") | {"yref": "y2"})
        layout["annotations"].append(_note(f"Limit: {plugs:,}", plugs, "y2"))
    return go.Figure(traces, layout)


def night_chart(on_arrival: pd.DataFrame, spread: pd.DataFrame) -> go.Figure:
    """A depot's power from noon to noon, for the two ways of charging."""
    early, level = (_from(_NIGHT_FROM_S, load) for load in (on_arrival, spread))
    notes = [
        f"<b>{time_of_day(time_s)}</b><br>On arrival: {early_kw:,.0f} kW<br>Spread out: {level_kw:,.0f} kW"
        for time_s, early_kw, level_kw in zip(early["time_s"], early["kw"], level["kw"], strict=True)
    ]
    traces = [
        _steps(early, "kw", "Charging on arrival", style.ORANGE, None) | {"hovertext": notes},
        _steps(level, "kw", "Spread out", style.GREEN, _GREEN_FILL) | {"hovertext": notes},
    ]
    layout = _layout(_NIGHT_FROM_S, max(early["kw"].max(), level["kw"].max()))
    return go.Figure(traces, layout | {"height": 290, "legend": style.LEGEND_ON_TOP})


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
