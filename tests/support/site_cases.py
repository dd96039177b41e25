"""Seeded days on which the night and the grid matter, with their minimum fleets. Brute force is quick on these."""

from functools import cache

from tests.support.brute_force_sites import fleet_at_sites
from tests.support.random_cases import round_the_clock

_MIXED = ("daily", "grid", "plugs", "depots", "types", "night lines", "auxiliaries", "health")

COSTS_A_BUS = {
    "grid": [(11, "grid"), (15, "grid"), (2, "daily", "grid")],
    "efficiency": [(1, "daily", "grid"), (13, "daily", "grid")],
    "daily": [(9, "daily", "night lines"), (15, "daily", "night lines"), (12, "daily", "bare depot")],
    "stay": [(19, "daily", "connect", "stay")],
}
NEEDS_SWAPS = [(seed, "daily", "night lines") for seed in (20, 29, 35)]
IMPOSSIBLE = [(9, "daily", "plugs"), (1, *_MIXED), (13, *_MIXED)]
WITHIN_REACH = [
    *(key for keys in COSTS_A_BUS.values() for key in keys),
    *NEEDS_SWAPS,
    (19, "daily"),
    (10, "daily", "grid"),
    (13, "daily", "bare depot"),
    (21, "daily", "bare depot"),
    (0, "daily", "plugs"),
    (17, "daily", "grid", "plugs"),
    (1, "daily", "connect", "stay"),
]
"""The search finds their minimum."""
POSSIBLE = [*WITHIN_REACH, (16, "daily", "grid"), (9, *_MIXED)]
"""In the last two a bus must spend its night at a charger away from its depot, which a solver may fail to see."""


@cache
def site_case(seed, *features):
    problem = round_the_clock(seed, *features)
    return problem, fleet_at_sites(problem)
