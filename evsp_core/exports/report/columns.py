"""A figure with a stacked column for each year."""

import math
from collections.abc import Mapping, Sequence

from evsp_core.exports.report.parts import Figure, Key
from evsp_core.exports.report.svg import WIDTH, Scale, line, picture, tag, text, value_grid

_LEFT, _TOP, _BOTTOM = 72, 22, 135
_MOST_LABELS, _WIDEST_PX, _LABELLED_PX = 14, 56, 13


def columns(
    title: str,
    unit: str,
    keys: Sequence[Key],
    stacks: Mapping[str, Sequence[float]],
    *,
    labelled: bool = False,
    level: tuple[Key, float] | None = None,
) -> Figure:
    """A stack has an amount for each key. `level` is drawn as a line across them all."""
    most = max(*map(sum, stacks.values()), level[1] if level else 0, 1)
    x, y = Scale(0, len(stacks), _LEFT, WIDTH - 4), Scale(0, 1.05 * most, _BOTTOM, _TOP)
    width, step = min(_WIDEST_PX, 0.7 * (x(1) - x(0))), math.ceil(len(stacks) / _MOST_LABELS)
    marks = value_grid(y, x, unit)
    for number, (name, amounts) in enumerate(stacks.items()):
        middle, done = x(number + 0.5), 0.0
        for key, amount in zip(keys, amounts, strict=True):
            top, height = y(done + amount), y(done) - y(done + amount)
            marks.append(tag("rect", x=middle - width / 2, y=top, width=width, height=height, fill=key.colour))
            if labelled and height >= _LABELLED_PX and step == 1:
                marks.append(text(f"{amount:,.0f}", middle, top + height / 2 - 0.5, "middle", "number"))
            done += amount
        if number % step == 0:
            marks.append(text(name, middle, _BOTTOM + 12, "middle"))
    used = [key for number, key in enumerate(keys) if any(amounts[number] for amounts in stacks.values())]
    if level:
        marks.append(line(x.low_px, y(level[1]), x.high_px, y(level[1]), "ruler"))
        used.append(level[0])
    return Figure(picture(_BOTTOM + 22, title, marks), used)
