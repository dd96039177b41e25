"""Each scenario's cost as a stacked bar."""

from typing import Any

import plotly.graph_objects as go

from evsp_core.analysis.costs import BOUGHT, PART_NAMES, PARTS, Costs, Part
from evsp_core.charts import style
from evsp_core.model.wording import counted

COLOURS: dict[Part, str] = {
    "buses": style.BLUE,
    "batteries": "#9cc3e6",
    "plugs": style.GREEN,
    "sites": style.GREY,
    "grid": "#9bd9c4",
    "diesel_buses": "#8c5a3c",
    "energy": style.ORANGE,
    "diesel": "#cfa383",
    "maintenance": style.VIOLET,
    "drivers": "#c9ccd4",
}
SPENDING_COLOURS = {
    "Running costs": "#c9ccd4",
    "Renewal": style.DIESEL,
    "Electric buses": style.GREEN,
    "Plugs, sites and grid": style.BLUE,
}


def money_scale(most: float) -> tuple[str, float]:
    """The word for an axis that goes up to `most`, and what to divide by."""
    return ("million", 1e6) if most >= 2e6 else ("thousand", 1e3)


def cost_chart(costs: dict[str, Costs], annual: bool) -> go.Figure:
    """The cost of a year, or the investment. A scenario that leaves trips unserved says so."""
    rows, units = list(range(len(costs))), next(iter(costs.values())).prices.units
    totals = [own.annual_eur if annual else own.investment_eur for own in costs.values()]
    unit, divisor = money_scale(max(totals))
    traces: list[dict[str, Any]] = []
    for part in PARTS if annual else BOUGHT:
        amounts = [own.amount(part).annual_eur if annual else own.amount(part).investment_eur for own in costs.values()]
        if not any(amounts):
            continue
        name = PART_NAMES[part].capitalize()
        bars = {"type": "bar", "orientation": "h", "name": name, "y": rows, "width": 0.6}
        notes = {"hovertext": [style.label(f"{name}: {units.money(eur)}") for eur in amounts], "hoverinfo": "text"}
        traces.append(bars | notes | {"x": [eur / divisor for eur in amounts], "marker": {"color": COLOURS[part]}})
    captions = [
        _caption(units.money(total), own.quantities.unserved) for total, own in zip(totals, costs.values(), strict=True)
    ]
    ends = {"type": "scatter", "mode": "text", "x": [total / divisor for total in totals], "y": rows, "text": captions}
    traces.append(
        ends | {"textposition": "middle right", "cliponaxis": False, "showlegend": False, "hoverinfo": "skip"}
    )
    title = f"{'Cost a year' if annual else 'Investment'} ({unit} {style.label(units.currency)})"
    layout = style.rows_layout(costs, 24, {"title": title, "range": [0, 1.38 * max(totals) / divisor or 1]})
    return go.Figure(traces, layout | {"barmode": "stack", "height": layout["height"] + 40})


def _caption(total: str, unserved: int) -> str:
    warning = f'<br>  <span style="color:{style.RED}">{counted(unserved, "trip")} unserved</span>'
    return f"  <b>{style.label(total)}</b>{warning if unserved else ''}"
