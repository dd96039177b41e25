"""The shuttle with made-up road distances."""

from dataclasses import replace

import numpy as np

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.roads import LegMatrix, Roads, RoadSource
from tests.support.shuttle import EAST, WEST, shuttle


def on_roads(*chargers, metres=7000, to_site=30_000):
    """The shuttle with roads to the sites of its own chargers only, as a drag leaves them."""
    termini, sites = (WEST, EAST), tuple(site.place for site in chargers if site.place not in (WEST, EAST))

    def block(origins, targets, length):
        legs = [[0 if origin == target else length for target in targets] for origin in origins]
        return LegMatrix(origins, targets, np.array(legs, np.int32).reshape(1, len(origins), len(targets)))

    blocks = block(termini, termini, metres), block(sites, termini + sites, to_site), block(termini, sites, to_site)
    roads = Roads(RoadSource("osm", "town.osm"), *blocks, frozenset())
    return replace(shuttle(chargers=chargers), deadheads=DeadheadTable({}, roads))
