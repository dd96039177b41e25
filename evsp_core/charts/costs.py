"""Each scenario's cost as a stacked bar."""

from typing import Any

import plotly.graph_objects as go

from evsp_core.analysis.costs import PARTS, Costs
from evsp_core.charts import style
from evsp_core.model.wording import counted, euros

COLOURS = dict(zip(PARTS, (style.BLUE, "#9cc3e6", style.GREEN, style.GREY, style.ORANGE), strict=True))


def cost_chart(costs: dict[str, Costs], annual: bool) -> go.Figure:
    """The cost of a year, or the investment. A scenario that leaves trips unserved says so."""
    rows, parts = list(range(len(costs))), [own.parts for own in costs.values()]
    totals = [own.annual_eur if annual else own.investment_eur for own in costs.values()]
    unit, divisor = ("million €", 1e6) if max(totals) >= 2e6 else ("thousand €", 1e3)
    traces: list[dict[str, Any]] = []
    for part in PARTS if annual else PARTS[:-1]:
        amounts = [own[part].annual_eur if annual else own[part].investment_eur for own in parts]
        bars = {"type": "bar", "orientation": "h", "name": part.capitalize(), "y": rows, "width": 0.6}
        notes = {"hovertext": [f"{part.capitalize()}: {euros(eur)}" for eur in amounts], "hoverinfo": "text"}
        traces.append(bars | notes | {"x": [eur / divisor for eur in amounts], "marker": {"color": COLOURS[part]}})
    captions = [_caption(total, own.quantities.unserved) for total, own in zip(totals, costs.values(), strict=True)]
    ends = {"type": "scatter", "mode": "text", "x": [total / divisor for total in totals], "y": rows, "text": captions}
    traces.append(
        ends | {"textposition": "middle right", "cliponaxis": False, "showlegend": False, "hoverinfo": "skip"}
    )
    title = f"{'Cost a year' if annual else 'Investment'} ({unit})"
    layout = style.rows_layout(costs, 24, {"title": title, "range": [0, 1.38 * max(totals) / divisor or 1]})
    return go.Figure(traces, layout | {"barmode": "stack"})


def _caption(total_eur: float, unserved: int) -> str:
    warning = f'<br>  <span style="color:{style.RED}">{counted(unserved, "trip")} unserved</span>'
    return f"  <b>{euros(total_eur)}</b>{warning if unserved else ''}"
