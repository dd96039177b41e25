"""eflips-schedule-rust against the search, on the one reference case without chargers."""

import json
import time
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from benchmarks import cases, fleets
from benchmarks.markdown import MISSING, number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row, peak_mb
from evsp_core.solvers.network.arrays import Network
from evsp_core.solvers.network.instance import prepare

_CASE = "cairns+cairns-no-chargers"
_TIMEOUT_S = 60
_LINKS = ((0.4, 60), (0.4, 120), (2, 60), (5, 30), (5, 60), (15, 30), (15, 60), (100, 1440))
"""The longest deadhead in km and the longest time between two trips in minutes. The last allows every link."""


def rows(results: Results) -> Iterator[Row]:
    for km, minutes in _LINKS:
        key = _key("eflips", km, minutes)
        yield Row(key, solve, {"most_km": km, "most_min": minutes}, timeout_s=_TIMEOUT_S, needs=Need.SHARED)
        if limit_s := results.get(key, {}).get("seconds"):
            arguments = {"case": _CASE, "method": "search", "limit_s": limit_s}
            yield Row(_key("search", km, minutes), fleets.solve, arguments, needs=Need.SHARED)


def solve(most_km: float, most_min: float) -> Figures:
    """Only eflips's own call is timed, not the building of its graph."""
    import eflips_schedule_rust

    net = prepare(cases.load(_CASE)).net
    trips = net.trips
    pairs = np.ix_(trips["target"], trips["origin"])
    km, gap_s = net.leg_km[pairs], trips["start_s"][None, :] - trips["free_s"][:, None]
    linked = np.triu((km <= most_km) & (net.leg_s[pairs] <= gap_s) & (gap_s <= most_min * 60), 1)
    graph = _graph(net, linked, gap_s, km)
    started = time.perf_counter()
    successor = dict(eflips_schedule_rust.solve(graph, max_delta_soc=1.0, max_duration=None))
    wall_s = time.perf_counter() - started

    rotations = [[trip] for trip in set(range(len(trips))) - set(successor.values())]
    for rotation in rotations:
        while rotation[-1] in successor:
            rotation.append(successor[rotation[-1]])
    if sum(map(len, rotations)) != len(trips) or not all(linked[link] for link in successor.items()):
        raise SystemExit("eflips's rotations do not run each trip once over the links that it was given.")
    # The depot is place 0.
    depot_km = np.array(
        [net.leg_km[0, trips["origin"][r[0]]] + net.leg_km[trips["target"][r[-1]], 0] for r in rotations]
    )
    link_km = np.array([sum(km[link] for link in pairwise(rotation)) for rotation in rotations])
    kwh = np.array([trips["kwh"][r].sum() for r in rotations]) + (link_km + depot_km) * trips["kwh_per_km"][0]
    return {
        "links": int(linked.sum()),
        "buses": len(rotations),
        "flat_with_depot_legs": int((kwh > net.full_kwh + 1e-6).sum()),
        "seconds": wall_s,
        "peak_mb": peak_mb(),
    }


def _graph(net: Network, linked: np.ndarray, gap_s: np.ndarray, km: np.ndarray) -> str:
    """Its input: a graph for each group of linked trips, with energy as a share of the battery."""
    count, group_of = connected_components(linked, directed=False)
    graphs: list[dict[str, list[Figures]]] = [{"nodes": [], "edges": []} for _ in range(count)]
    for i, trip in enumerate(net.trips):
        weight = [trip["kwh"] / net.full_kwh, int(trip["free_s"] - trip["start_s"])]
        graphs[group_of[i]]["nodes"].append({"id": i, "weight": weight})
    for i, j in np.argwhere(linked).tolist():
        share = km[i, j] * net.trips["kwh_per_km"][0] / net.full_kwh
        graphs[group_of[i]]["edges"].append({"source": i, "target": j, "weight": int(gap_s[i, j]), "delta_soc": share})
    return json.dumps(graphs)


def regions(results: Results) -> dict[str, str]:
    lines = []
    for km, minutes in _LINKS:
        theirs, ours = (results.get(_key(tool, km, minutes)) for tool in ("eflips", "search"))
        line = ["any" if (km, minutes) == _LINKS[-1] else f"{km} km, {minutes} min"]
        if not theirs or "timeout_s" in theirs:
            lines.append([*line, MISSING, f"over {theirs['timeout_s']}" if theirs else MISSING])
            continue
        line += [number(theirs["links"]), seconds(theirs["seconds"]), number(theirs["buses"])]
        line.append(number(theirs["flat_with_depot_legs"]))
        if ours:
            line += [seconds(ours["seconds"]), number(ours["buses"]), f"{1 - ours['buses'] / theirs['buses']:.1%}"]
        lines.append(line)
    header = ["Links up to", "Links", "eflips s", "eflips buses", "Flat with depot legs", "Search s", "Search buses"]
    return {"eflips": table([*header, "Fewer by"], lines)}


def _key(tool: str, km: float, minutes: float) -> str:
    return f"rival/{tool}/{km}km-{minutes}min"
