"""The sample, and a city of ten samples laid over each other: what grows faster than the timetable?"""

import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks import cases
from benchmarks.markdown import number, seconds, table
from benchmarks.needs import Need
from benchmarks.rows import Figures, Results, Row, peak_mb
from evsp_core import resources
from evsp_core.model.problem import Problem
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.solvers.bounds.matching import diesel_fleet, timelines_of
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.network.instance import prepare
from evsp_core.solvers.options import Method, Options
from evsp_core.solvers.solve import solve_problem

_COPIES = (1, 10)
_SEARCH_S = 60
_NAMES = {"stop_id", "stop_name", "route_id", "route_short_name", "trip_id", "block_id", "shape_id"}
_PAGES = ("Timetable", "Plan", "Rotations", "Charging", "Compare")


def rows(_: Results) -> Iterator[Row]:
    for copies in _COPIES:
        for function in (reading, bound):
            yield Row(f"scale/{function.__name__}/{copies}", function, {"copies": copies})
        yield Row(f"scale/pages/{copies}", pages, {"copies": copies}, needs=Need.CHROMIUM)
        for method in ("greedy", "search"):
            yield Row(f"scale/{method}/{copies}", solving, {"copies": copies, "method": method, "limit_s": _SEARCH_S})


def reading(copies: int) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        feed, started = _write_feed(Path(folder), copies), time.perf_counter()
        trips = len(read_timetable(feed))
        return {"trips": trips, "seconds": time.perf_counter() - started, "peak_mb": peak_mb()}


def bound(copies: int) -> Figures:
    problem = city(copies)
    warm_up("greedy")
    started = time.perf_counter()
    net = prepare(problem).net
    buses = diesel_fleet(net, timelines_of(net)).buses
    return {"buses": buses, "seconds": time.perf_counter() - started, "peak_mb": peak_mb()}


def solving(copies: int, method: Method, limit_s: float) -> Figures:
    problem = city(copies)
    warm_up(method)
    started = time.perf_counter()
    plan = solve_problem(problem, Options(method=method, time_limit=limit_s))
    figures = {"buses": plan.buses, "seconds": time.perf_counter() - started, "peak_mb": peak_mb()}
    cases.referee(problem, plan)
    return figures


def pages(copies: int) -> Figures:
    from benchmarks.dashboard import measure_pages  # Only this row needs Playwright and Chromium.

    return measure_pages(city(copies))


def city(copies: int) -> Problem:
    """Each copy has its own termini and chargers, and all share the depot."""
    with tempfile.TemporaryDirectory() as folder:
        timetable = read_timetable(_write_feed(Path(folder), copies))
    scenario = read_scenario(resources.SAMPLE_SCENARIOS[0])
    chargers = [
        c.changed(name=f"{c.name} {copy}", lat=c.lat + _shift(copy)["lat"], lon=c.lon + _shift(copy)["lon"])
        for copy in range(copies)
        for c in scenario.chargers
    ]
    return Problem(timetable, scenario.changed(chargers=chargers))


def _shift(copy: int) -> dict[str, float]:
    """Degrees, so that copies lie about a kilometre apart."""
    return {"lat": 0.009 * (copy % 3), "lon": 0.015 * (copy // 3)}


def _write_feed(folder: Path, copies: int) -> Path:
    with zipfile.ZipFile(resources.SAMPLE_FEED) as sample, zipfile.ZipFile(folder / "city.zip", "w") as feed:
        for name in sample.namelist():
            one = pd.read_csv(sample.open(name), dtype=str, keep_default_na=False)
            parts = [_copy(one, copy) for copy in range(copies if _NAMES & set(one) else 1)]
            feed.writestr(name, pd.concat(parts).to_csv(index=False), zipfile.ZIP_DEFLATED)
    return folder / "city.zip"


def _copy(one: pd.DataFrame, copy: int) -> pd.DataFrame:
    names = {column: one[column] + f" {copy}" for column in one if column in _NAMES}
    places = {c: one[c].astype(float) + _shift(copy)[c[-3:]] for c in one.columns if c.endswith(("_lat", "_lon"))}
    return one.assign(**{str(column): values for column, values in (names | places).items()})


def regions(results: Results) -> dict[str, str]:
    steps = [
        ("Read the feed", "reading", "seconds"),
        ("Network and battery-free bound", "bound", "seconds"),
        ("Greedy, with the verified plan", "greedy", "seconds"),
        (f"Search, with a limit of {_SEARCH_S} s", "search", "seconds"),
        *((f"Draw the {page} page", "pages", f"{page} page") for page in _PAGES),
        ("From an edit to the new figure", "pages", "Edit"),
    ]
    lines = []
    for label, row, name in steps:
        found = [results.get(f"scale/{row}/{copies}", {}) for copies in _COPIES]
        buses = (number(figures["buses"]) if "buses" in figures else "" for figures in found)
        memory = (number(figures.get("peak_mb")) for figures in found)
        lines.append([label, *(seconds(figures.get(name)) for figures in found), *memory, *buses])
    trips = [number(results.get(f"scale/reading/{copies}", {}).get("trips")) for copies in _COPIES]
    header = ["Step", *(f"{count} trips: {unit}" for unit in ("s", "MB", "buses") for count in trips)]
    return {"scale": table(header, lines)}
