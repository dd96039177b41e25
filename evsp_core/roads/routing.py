"""Roads for the places of a timetable and scenario, asking a router only for what is not known yet."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Protocol

import numpy as np

from evsp_core.model.deadheads import termini_and_sites
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.roads import MAX_STUB_M, NO_ROUTE, LegMatrix, Legs, Roads, RoadSource, gather
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import counted, first_of
from evsp_core.readers.report import shortened
from evsp_core.roads.osrm import OsrmRouter


class Router(Protocol):
    def route(self, origins: Sequence[Place], targets: Sequence[Place]) -> tuple[Legs, set[Place]]:
        """The legs from each origin to each target, and which of these places are off the map."""


def with_roads(problem: Problem, osm: str | PathLike[str] | None, osrm: str | None) -> Problem:
    """The problem with distances from an extract or a server, if either is given."""
    router: Router
    if osm is not None and osrm is not None:
        raise InputError("Roads come from an OpenStreetMap extract or from an OSRM server. Give only one of them.")
    if osm is not None:
        # Imported late, so that work without roads never waits for osmium and SciPy.
        from evsp_core.roads.extract import read_extract
        from evsp_core.roads.paths import ExtractRouter

        network = read_extract(Path(osm), all_places(problem.timetable, problem.scenario))
        source, router = RoadSource("osm", Path(osm).name, network.digest), ExtractRouter(network)
    elif osrm is not None:
        router = server = OsrmRouter(osrm)
        source = RoadSource("osrm", server.address)
    else:
        return problem
    roads = find_roads(source, router, problem.timetable, problem.scenario)
    return replace(problem, deadheads=replace(problem.deadheads, roads=roads))


def find_roads(source: RoadSource, router: Router, timetable: Timetable, scenario: Scenario) -> Roads:
    """Route all pairs. Roads that reach none of the places are those of another area, and are refused."""
    termini, sites = termini_and_sites(timetable, scenario)
    places = (*termini, *sites)
    legs, off_map = router.route(places, places)
    if off_map.issuperset(places):
        lat, lon = termini[len(termini) // 2]
        raise InputError(
            f"{source.label} has no road for buses within {MAX_STUB_M} m of any terminus, depot or charger. "
            f"It has to cover the area around latitude {lat:.2f}, longitude {lon:.2f}."
        )
    blocks = [LegMatrix(places, places, legs)]
    return _cut(source, blocks, _block(blocks, termini, termini), sites, off_map)


def follow(roads: Roads, router: Callable[[RoadSource], Router], timetable: Timetable, scenario: Scenario) -> Roads:
    """`roads` for other termini or sites. `router` is called only if one of them is new."""
    termini, sites = termini_and_sites(timetable, scenario)
    same_termini = termini == roads.among_termini.origins
    if same_termini and sites == roads.from_sites.origins:
        return roads
    places = (*termini, *sites)
    blocks, off_map = list(roads.blocks), set(roads.off_map)
    if new := tuple(where for where in places if not roads.has(where)):
        ask, old = router(roads.source), tuple(filter(roads.has, places))
        for origins, targets in ((new, places), (old, new)):
            legs, lost = ask.route(origins, targets)
            blocks.append(LegMatrix(origins, targets, legs))
            off_map |= lost
    among_termini = roads.among_termini if same_termini else _block(blocks, termini, termini)
    return _cut(roads.source, blocks, among_termini, sites, off_map)


def all_places(timetable: Timetable, scenario: Scenario) -> list[Place]:
    return [where for places in termini_and_sites(timetable, scenario) for where in places]


def estimates_notice(problem: Problem) -> str | None:
    """Counts what the roads leave to the estimate; None if that is nothing."""
    if (roads := problem.deadheads.roads) is None:
        return None
    termini, scenario = problem.timetable.termini, problem.scenario
    names: dict[Place, str] = {}
    for site in (*scenario.depots, *scenario.chargers):  # first, as they can be moved
        names.setdefault(site.place, site.name)
    names |= dict(zip(zip(termini["lat"].tolist(), termini["lon"].tolist(), strict=True), termini["name"], strict=True))
    off = [shortened(name) for where, name in names.items() if where in roads.off_map]
    on = [where for where in names if where not in roads.off_map]
    unrouted = roads.between(on, on)[0] == NO_ROUTE
    np.fill_diagonal(unrouted, False)
    facts = []
    if off:
        facts.append(
            f"{len(off):,} of {counted(len(names), 'place')} {'is' if len(off) == 1 else 'are'} outside the road data, "
            f"or over {MAX_STUB_M} m from a road for buses ({first_of(off, 2)})."
        )
    if count := int(unrouted.sum()):
        origin, target = (shortened(names[on[number]]) for number in divmod(int(unrouted.argmax()), len(on)))
        facts.append(
            f"{count:,} of {counted(len(on) * (len(on) - 1), 'deadhead')} between places on the roads "
            f"{'has' if count == 1 else 'have'} no route, such as {origin} to {target}."
        )
    unless = ", unless your table has them" if problem.deadheads.rows else ""
    return " ".join([*facts, f"Those deadheads are estimated from the straight line{unless}."]) if facts else None


def _cut(
    source: RoadSource, blocks: list[LegMatrix], among: LegMatrix, sites: tuple[Place, ...], off: set[Place]
) -> Roads:
    places = (*among.origins, *sites)
    from_sites, to_sites = _block(blocks, sites, places), _block(blocks, among.origins, sites)
    return Roads(source, among, from_sites, to_sites, frozenset(off.intersection(places)))


def _block(blocks: list[LegMatrix], origins: tuple[Place, ...], targets: tuple[Place, ...]) -> LegMatrix:
    block = LegMatrix(origins, targets, gather(blocks, origins, targets))
    for where in block.row_of.keys() & block.column_of.keys():
        block.legs[:, block.row_of[where], block.column_of[where]] = 0  # a router counts the stub there and back
    return block
