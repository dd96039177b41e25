"""Duals that are some ten times quicker to find, from a graph with short deadheads only and a coarse battery.

They are good enough to lead to plans, but would prove little.
"""

from collections.abc import Callable
from copy import copy, deepcopy
from typing import NamedTuple, Self

import numpy as np

from evsp_core.solvers.bounds.duals import SmoothedDuals
from evsp_core.solvers.bounds.graph import Graph, graph_of
from evsp_core.solvers.bounds.soft_flow import grid_of
from evsp_core.solvers.network.arrays import Floats, Network, trip_count

_ALL_UP_TO_TRIPS = 500


class Roughness(NamedTuple):
    """Between two trips, a bus drives only between a terminus and so many of its nearest termini and chargers."""

    termini: int
    chargers: int
    levels: int


ROUGHEST = Roughness(12, 2, 16)


def short_graph(net: Network, roughness: Roughness) -> Graph:
    """A small timetable gets all its deadheads."""
    if trip_count(net) <= _ALL_UP_TO_TRIPS:
        return graph_of(net)
    drives, sites = np.zeros(net.leg_s.shape, bool), np.unique(net.chargers["place"])
    origins, targets = np.unique(net.trips["origin"]), np.unique(net.trips["target"])
    for allowed, leg_s, ends, others in (
        (drives, net.leg_s, targets, origins),
        (drives.T, net.leg_s.T, origins, targets),
    ):
        for places, count in (others, roughness.termini), (sites, roughness.chargers):
            seconds = leg_s[np.ix_(ends, places)]
            nearest = np.argpartition(seconds, count, axis=1)[:, :count] if count < len(places) else slice(None)
            allowed[ends[:, None], places[nearest]] = True
    return graph_of(net, drives)


def likely_short_size(net: Network) -> tuple[float, float]:
    """As `likely_size`, for the roughest."""
    chargers, trips = min(net.sites, ROUGHEST.chargers), len(net.capacities) * trip_count(net)
    return trips * (2 + chargers), trips * (3 + 0.5 * ROUGHEST.termini + 3 * chargers)


class RoughDuals(SmoothedDuals):
    def __init__(
        self, net: Network, prices: Floats, buses: float, smoothing: float, go_on: Callable[[], bool], how: Roughness
    ) -> None:
        self.how = how
        super().__init__(net, prices, buses, smoothing, go_on)

    def copy(self, how: Roughness) -> Self:
        """One that another thread can work with."""
        other = copy(self)
        other.how, other._solver = how, deepcopy(self._solver)
        other.graph = self.graph if how == self.how else other._graph()
        other.grid = grid_of(other.graph, how.levels)
        return other

    def _for(self, net: Network, prices: Floats, buses: float) -> Self:
        return type(self)(net, prices, buses, self.smoothing, self.go_on, self.how)

    def _graph(self) -> Graph:
        return short_graph(self.net, self.how)

    def _levels(self) -> int:
        return self.how.levels
