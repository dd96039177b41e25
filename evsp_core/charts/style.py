"""What the plotly charts share: colours that hold on light and dark pages, the clock axis, and safe labels."""

import colorsys
import html
import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evsp_core.model.clock import format_clock
from evsp_core.model.wording import in_order

BLUE, GREEN, ORANGE, RED, GREY = "#3b7dc4", "#14a37f", "#e69f00", "#d6402f", "#8a919c"
VIOLET, NIGHT, DIESEL = "#a24fc9", "#63c2a8", "#75695f"
FAINT = "rgba(138,145,156,0.22)"

# Red through yellow to blue needs no telling of red from green, and neither end fades into the page.
CHARGE_SCALE = [(0.0, "#c22f2a"), (0.25, "#ee7b3c"), (0.5, "#f3cd63"), (0.75, "#82b8d9"), (1.0, "#3369b3")]
# Room for the labels from the start: plotly draws a chart a second time if it has to widen a margin.
MARGIN = {"l": 64, "r": 20, "t": 36, "b": 32}
GRID = {"showgrid": True, "gridcolor": FAINT, "zeroline": False}
LEGEND_ON_TOP = {
    "orientation": "h",
    "x": 0,
    "y": 1,
    "yanchor": "bottom",
    "traceorder": "normal",
    "itemclick": False,
    "itemdoubleclick": False,
}


def label(text: object) -> str:
    """Text that plotly shows as typed. It reads a subset of HTML, and does not decode `&quot;`."""
    return html.escape(in_order(str(text)), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def clock(seconds: float) -> str:
    return format_clock(int(seconds), with_seconds=False)


def clock_axis(first_s: float, last_s: float, max_ticks: int = 13) -> dict[str, Any]:
    """An axis in seconds of the service day, labelled 23:00, 24:00, 25:00 and, before midnight, -01:00."""
    span_s = max(last_s - first_s, 600)
    steps_s = [60 * minutes for minutes in (5, 10, 15, 30, 60, 120, 180, 240, 360, 720)]
    step_s = next((s for s in steps_s if span_s / s <= max_ticks), 86400 * math.ceil(span_s / max_ticks / 86400))
    ticks = list(range(math.floor(first_s / step_s) * step_s, int(first_s + span_s) + step_s + 1, step_s))
    labels = {"tickvals": ticks, "ticktext": [clock(tick) for tick in ticks], "tickangle": 0}
    return GRID | labels | {"range": [first_s - span_s / 100, first_s + span_s * 1.01]}


def count_axis(title: str, most: int) -> dict[str, Any]:
    """An axis from 0 with room above `most` for a label, and no ticks between whole numbers."""
    return {"title": title, "range": [0, most * 1.18], "dtick": 1 if most < 7 else None, "fixedrange": True}


def wrapped(names: Iterable[str], width: int) -> list[list[str]]:
    """The lines of each name. None is cut, as long names tend to differ in their last words."""
    return [textwrap.wrap(name, width) for name in names]


def rows_layout(names: Iterable[str], width: int, across: dict[str, Any], least_lines: int = 2) -> dict[str, Any]:
    """For a row for each name, from 0 at the top, with the axis `across` under them. Names wrap at `width` letters."""
    lines = wrapped(names, width)
    texts = ["<br>".join(map(label, own)) for own in lines]
    rows = {"range": [len(texts) - 0.5, -0.5], "tickvals": list(range(len(texts))), "ticktext": texts}
    return {
        "height": 100 + len(texts) * (12 + 16 * max(least_lines, *map(len, lines))),
        "margin": {"l": 0, "r": 0, "t": 30, "b": 0},
        "xaxis": across | GRID | {"fixedrange": True},
        "yaxis": rows | {"showgrid": False, "zeroline": False, "fixedrange": True},
        "legend": LEGEND_ON_TOP,
    }


def charge_colours(percents: ArrayLike) -> list[str]:
    """The colours of `CHARGE_SCALE`, worked out here because the browser is slow at it."""
    stops = [100 * stop for stop, _ in CHARGE_SCALE]
    channels = np.array([list(bytes.fromhex(colour[1:])) for _, colour in CHARGE_SCALE]).T
    rgb = np.array([np.interp(np.asarray(percents, float), stops, channel) for channel in channels]).T
    return [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in rgb.round().astype(int)]


def distinct_colours(count: int) -> list[str]:
    """Hues a golden angle apart, in three shades, so that neighbours in the list differ however long it is."""
    shades = (0.42, 0.72, 0.57)
    rgb = (colorsys.hls_to_rgb((0.58 + 0.381966 * n) % 1, shades[n % 3], 0.6) for n in range(count))
    return ["#" + bytes(round(255 * channel) for channel in colour).hex() for colour in rgb]


def ink_on(colour: str) -> str:
    """Black or white, whichever reads better on this `#rrggbb`."""
    red, green, blue = bytes.fromhex(colour[1:])
    return "#111111" if 0.299 * red + 0.587 * green + 0.114 * blue > 135 else "#ffffff"


def level(y: float, colour: str, dash: str) -> dict[str, Any]:
    """A horizontal line across the chart, as a layout shape. `Figure.add_hline` takes ten times as long."""
    line = {"color": colour, "dash": dash, "width": 1.5}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y, "line": line}
