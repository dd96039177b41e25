"""Example figures for a planner who has none yet. They are inputs of open German planning tools, not market quotes."""

from typing import Literal

Size = Literal["12 m", "18 m"]
Concept = Literal["depot", "terminus"]

SIZES: tuple[Size, ...] = ("12 m", "18 m")

CONSUMPTION_KWH_PER_KM: dict[str, dict[Size, float]] = {
    "Average day": {"12 m": 1.48, "18 m": 2.16},
    "Mild, 15 °C": {"12 m": 1.17, "18 m": 1.67},
    "Cool, 5 °C": {"12 m": 1.70, "18 m": 2.38},
    "Winter, −5 °C": {"12 m": 2.32, "18 m": 3.19},
    "Deep winter, −15 °C": {"12 m": 3.04, "18 m": 4.11},
}
BATTERY_KWH: dict[Concept, dict[Size, float]] = {
    "depot": {"12 m": 500, "18 m": 640},
    "terminus": {"12 m": 250, "18 m": 320},
}
PLUG_KW: dict[Concept, float] = {"depot": 90, "terminus": 450}

# The GitHub repositories that each group of figures comes from.
SOURCES: dict[str, tuple[str, ...]] = {
    "Consumption by temperature (flat, 18 km/h, 30 % load)": ("rl-institut/SimBA",),
    "Average day and plugs": ("mpm-tu-berlin/eflips-x", "mpm-tu-berlin/eflips-impact"),
    "Batteries": ("mpm-tu-berlin/eflips-x",),
}
