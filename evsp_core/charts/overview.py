"""The whole fleet's state of charge as one heatmap, which stays quick where thousands of bars would not."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from evsp_core.analysis.rotations import ON_DIESEL
from evsp_core.charts import style
from evsp_core.charts.gantt import gantt_height


def overview_chart(grid: pd.DataFrame, page: int, page_size: int) -> go.Figure:
    """Draw the table of `charge_grid`, with a frame round the rows of `page` (from 0).

    Heatmaps report no clicks, so a clear bar lies over each page: a point's index is its page.
    """
    times_s = grid.columns.to_numpy(float)
    firsts = np.arange(0, len(grid), page_size)
    sizes = np.minimum(page_size, len(grid) - firsts)
    on_diesel = grid == ON_DIESEL
    heatmap = {
        "type": "heatmap",
        "x": times_s,
        "z": grid.mask(on_diesel).to_numpy(np.float32),
        "colorscale": style.CHARGE_SCALE,
        "zmin": 0,
        "zmax": 100,
        "showscale": False,
        "hoverinfo": "skip",
    }
    pages = {
        "type": "bar",
        "orientation": "h",
        "y": (firsts + sizes / 2 - 0.5).tolist(),
        "width": sizes.tolist(),
        "base": times_s[0],
        "x": [times_s[-1] - times_s[0]] * len(firsts),
        "marker": {"color": "rgba(0,0,0,0)"},
        "hovertext": [f"Click to show page {number + 1}" for number in range(len(firsts))],
        "hoverinfo": "text",
    }
    rows = {"y0": firsts[page] - 0.5, "y1": firsts[page] + sizes[page] - 0.5}
    frame = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, **rows, "line": {"color": style.GREY, "width": 2.5}}
    title = {"text": f"All {len(grid):,} buses", "xref": "paper", "yref": "paper", "x": 0, "y": 1, "yshift": 6}
    layout = {
        "height": gantt_height(page_size),
        "margin": style.MARGIN | {"l": 2, "r": 2, "autoexpand": False},
        "xaxis": style.clock_axis(times_s[0], times_s[-1], 4) | {"fixedrange": True},
        "yaxis": {"range": [len(grid) - 0.5, -0.5], "visible": False, "fixedrange": True},
        "shapes": [frame],
        "annotations": [title | {"yanchor": "bottom", "showarrow": False}],
        "showlegend": False,
    }
    diesel = {"z": np.where(on_diesel, 0, np.nan).astype(np.float32), "colorscale": [style.DIESEL] * 2}
    return go.Figure([heatmap, pages, *[heatmap | diesel] * bool(on_diesel.any(axis=None))], layout)
