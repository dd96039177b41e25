"""Porto Alegre on its extract, from the file to all pairs."""

import statistics
import time
from collections.abc import Iterator

import numpy as np

from benchmarks import cases
from benchmarks.markdown import MISSING, in_mb, in_s, number, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row, peak_mb
from evsp_core.exports.deadheads_csv import with_distinct_names
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.problem import Problem
from evsp_core.model.roads import NO_ROUTE, RoadSource
from evsp_core.model.scenario import Scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.roads.routing import all_places, find_roads, follow
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from tests.support.shared import SHARED

_KEY = "roads/porto_alegre"
_DRAGS = 5


def rows(_: Results) -> Iterator[Row]:
    yield Row(_KEY, porto_alegre, needs=Need.SHARED)


def porto_alegre() -> Figures:
    timetable = read_timetable(SHARED / "feeds" / "porto-alegre.zip")
    scenario = Scenario.default_for(timetable)
    places = all_places(timetable, scenario)

    started = time.perf_counter()
    from evsp_core.roads.extract import read_extract
    from evsp_core.roads.paths import ExtractRouter

    router = ExtractRouter(read_extract(SHARED / "feeds" / "porto-alegre.osm.pbf", places))
    roads = find_roads(RoadSource("osm", "porto-alegre.osm.pbf"), router, timetable, scenario)
    figures: Figures = {"seconds": time.perf_counter() - started, "peak_mb": peak_mb()}

    drags_s = []
    for lat, lon in [where for where in places if where not in roads.off_map][-_DRAGS:]:
        moved = scenario.changed(chargers=[scenario.chargers[0].changed(lat=lat + 0.001, lon=lon)])
        started = time.perf_counter()
        follow(roads, lambda _: router, timetable, moved)
        drags_s.append(time.perf_counter() - started)

    problem, _ = with_distinct_names(Problem(timetable, scenario, DeadheadTable(roads=roads)))
    cases.referee(problem, solve_problem(problem, Options(method="greedy")))
    routed = (roads.between(places, places)[0] != NO_ROUTE) & ~np.eye(len(places), dtype=bool)
    estimate_km, _ = DeadheadTable().matrices(places, scenario.deadhead.changed(detour_factor=1))
    road_km, _ = problem.deadheads.matrices(places, scenario.deadhead)
    return figures | {
        "drag_s": statistics.median(drags_s),
        "places": len(places),
        "off_map": len(roads.off_map),
        "routed": int(routed.sum()),
        "detour": float(np.median(road_km[routed] / estimate_km[routed])),
    }


def regions(results: Results) -> dict[str, str]:
    found = results.get(_KEY, {})
    lines = [
        ["Read the extract, build the roads and route all pairs", in_s(found.get("seconds"))],
        ["Peak memory", in_mb(found.get("peak_mb"))],
        ["Route a moved charger to and from all places", in_s(found.get("drag_s"))],
        ["Places", number(found.get("places"))],
        ["Places off the extract", number(found.get("off_map"))],
        ["Deadheads with a route", number(found.get("routed"))],
        ["Their median length over the straight line", f"{found['detour']:.2f}" if found else MISSING],
    ]
    return {"roads": table(["porto-alegre.zip", "Measured"], lines)}
