"""Reading an OpenStreetMap extract."""

import math
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import osmium

from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.readers.report import shortened
from evsp_core.roads.extract_file import Source, not_osm, open_extract
from evsp_core.roads.network import UNITS_PER_DEGREE, RoadNetwork
from evsp_core.roads.tags import HIGHWAYS, Use, blocks_buses, bus_use

MARGIN_KM = 30
_KM_PER_DEGREE = 111.2
_NOWHERE = 2**31 - 1  # libosmium's coordinate for a node that the file lacks

Node = tuple[int, int, int]
"""Id, latitude and longitude."""


def read_extract(path: Path, around: Sequence[Place]) -> RoadNetwork:
    """The roads that a bus may use. Those far from all of `around` are left out, so a whole region's file will do."""
    file = open_extract(path)
    south, north, west, east = _surroundings(around)
    nodes, sizes, uses, any_road = array("q"), list[int](), list[Use](), False
    try:
        for use, run in _roads(file):
            any_road = True
            if any(south <= lat <= north and west <= lon <= east for _, lat, lon in run):
                nodes.extend(value for node in run for value in node)
                sizes.append(len(run))
                uses.append(use)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        if "Unknown top-level element" in str(error):  # other XML, such as the error page of a download
            raise not_osm(path) from None
        remedy = "Download it again" + (", or save it as UTF-8 if you have edited it" if "XML" in str(error) else "")
        raise InputError(f"{path.name} is damaged or incomplete ({shortened(error)}). {remedy}.") from None
    if not any_road:
        raise InputError(f"{path.name} has no roads that a bus may use. It needs the highway ways with their nodes.")
    table = np.array(nodes, dtype=np.int64).reshape(-1, 3)
    return RoadNetwork.of_ways(table[:, 0], table[:, 1:], np.array(sizes, int), np.array(uses).reshape(-1, 4))


def _surroundings(places: Sequence[Place]) -> list[float]:
    """South, north, west and east, with room for the detours of a rural network."""
    (south, west), (north, east) = np.min(places, axis=0), np.max(places, axis=0)
    narrowing = max(0.05, math.cos(math.radians(max(abs(south), abs(north)))))
    margin = max(MARGIN_KM / _KM_PER_DEGREE, (north - south) / 2, (east - west) * narrowing / 2)
    box = south - margin, north + margin, west - margin / narrowing, east + margin / narrowing
    return [float(degrees) * UNITS_PER_DEGREE for degrees in box]


def _roads(file: Source) -> Iterator[tuple[Use, list[Node]]]:
    """Each piece of a usable way between barriers and the nodes that were cut off the extract."""
    # Nodes get a pass of their own, since an Overpass export has them after the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    barriers = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(locations)
    barriers.with_filter(osmium.filter.KeyFilter("barrier"))
    blocked = {node.id for node in barriers if blocks_buses(dict(node.tags))}

    ways = osmium.FileProcessor(file, osmium.osm.WAY)
    ways.with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in HIGHWAYS))).with_filter(locations)
    drawn: dict[int, Node] | None = None
    for way in ways:
        assert isinstance(way, osmium.osm.Way)
        if (use := bus_use(dict(way.tags))) is None:
            continue
        run: list[Node] = []
        for reference in way.nodes:
            node = reference.ref, reference.y, reference.x
            if node[0] < 0:
                drawn = _drawn_nodes(file) if drawn is None else drawn
                node = drawn.get(node[0], (0, _NOWHERE, _NOWHERE))
            if abs(node[1]) <= 90 * UNITS_PER_DEGREE >= abs(node[2]) / 2 and node[0] not in blocked:
                run.append(node)
                continue
            if len(run) > 1:
                yield use, run
            run = []
        if len(run) > 1:
            yield use, run


def _drawn_nodes(file: Source) -> dict[int, Node]:
    """Nodes that were added in an editor, such as a planned road's. libosmium does not index their negative ids."""
    return {
        node.id: (node.id, node.location.y, node.location.x)
        for node in osmium.FileProcessor(file, osmium.osm.NODE)
        if node.id < 0 and isinstance(node, osmium.osm.Node)
    }
