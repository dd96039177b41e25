"""Example figures for a planner who has none yet. They are inputs of open German planning tools, not market quotes."""

from typing import Literal

Size = Literal["12 m", "18 m"]
Concept = Literal["depot", "terminus"]

SIZES: tuple[Size, ...] = ("12 m", "18 m")

LENGTH_M: dict[Size, float] = {"12 m": 12, "18 m": 18}
MILD_KWH_PER_KM: dict[Size, float] = {"12 m": 1.17, "18 m": 1.67}
"""Heating and cooling come on top, by the temperature."""
BATTERY_KWH: dict[Concept, dict[Size, float]] = {
    "depot": {"12 m": 500, "18 m": 640},
    "terminus": {"12 m": 250, "18 m": 320},
}
PLUG_KW: dict[Concept, float] = {"depot": 90, "terminus": 450}

# The GitHub repositories that each group of figures comes from.
SOURCES: dict[str, tuple[str, ...]] = {
    "Consumption (15 °C, flat, city traffic, 30 % load)": ("rl-institut/SimBA",),
    "Plugs": ("mpm-tu-berlin/eflips-x", "mpm-tu-berlin/eflips-impact"),
    "Batteries": ("mpm-tu-berlin/eflips-x",),
}
