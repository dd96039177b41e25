"""The little of SVG that the report's figures need."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from markupsafe import Markup

from evsp_core.charts.style import clock_axis

WIDTH = 720
LETTER_PX = 6.4
"""About the width of a letter of a label."""


class Scale(NamedTuple):
    """From values between `low` and `high` to pixels."""

    low: float
    high: float
    low_px: float
    high_px: float

    def __call__(self, value: float) -> float:
        return self.low_px + (value - self.low) / ((self.high - self.low) or 1) * (self.high_px - self.low_px)


def tag(name: str, content: object = "", **attributes: object) -> Markup:
    """Content and values are escaped. `stroke_width` is written `stroke-width`, and `class_` is `class`."""
    pairs = (
        Markup(' {}="{}"').format(key.rstrip("_").replace("_", "-"), round(v, 1) if isinstance(v, float) else v)
        for key, v in attributes.items()
    )
    return Markup("<{0}{1}>{2}</{0}>").format(name, Markup().join(pairs), content)


def picture(height: float, title: str, marks: Iterable[Markup]) -> Markup:
    return tag("svg", Markup().join(marks), viewBox=f"0 0 {WIDTH} {height:.0f}", role="img", aria_label=title)


def text(words: str, x: float, y: float, anchor: str = "start", style: str = "") -> Markup:
    """`y` is the middle of the line."""
    return tag("text", words, x=x, y=y + 4, text_anchor=anchor, class_=style)


def line(x1: float, y1: float, x2: float, y2: float, style: str = "grid") -> Markup:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=style)


def course(points: Iterable[tuple[float, float]]) -> str:
    """The `d` of a path."""
    return "M" + "L".join(f"{round(x, 1):g} {round(y, 1):g}" for x, y in points)


def round_step(most: float) -> float:
    """The largest of 1, 2, 5, 10, 20 … that is no more than `most`."""
    power = 10 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most * (1 + 1e-9))


def value_grid(y: Scale, x: Scale, unit: str) -> list[Markup]:
    """Level lines at round whole numbers from 0."""
    marks = [text(unit, x.low_px - 8, y.high_px - 10, "end", "faint")]
    for value in range(0, int(y.high) + 1, int(round_step(max(1, y.high / 3)))):
        marks += [
            line(x.low_px, y(value), x.high_px, y(value)),
            text(f"{value:,}", x.low_px - 8, y(value), "end", "faint"),
        ]
    return marks


def clock_grid(x: Scale, top: float, bottom: float) -> list[Markup]:
    """Upright lines at round times, which are read as on a clock."""
    marks = []
    for tick in clock_axis(x.low, x.high)["tickvals"]:
        if x.low <= tick <= x.high:
            label = f"{tick // 3600 % 24:02d}:{tick // 60 % 60:02d}"
            marks += [line(x(tick), top, x(tick), bottom + 3), text(label, x(tick), bottom + 13, "middle", "faint")]
    return marks
