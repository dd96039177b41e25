"""How long a planner waits on the sample, measured in Chromium: `python -m benchmarks.dashboard`."""

import statistics
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.rows import peak_mb
from evsp_core.model.problem import Problem
from evsp_core.solvers.compiling.warm_up import warm_up
from evsp_core.solvers.options import Options
from evsp_core.solvers.solve import solve_problem
from evsp_core.store import Store, Stored
from evsp_core.workspace.sample import sample_problems
from tests.support import dashboard

REPEATS = 5
PAGES = ("Timetable", "Rotations", "Charging", "Compare", "Plan")

# The fleet alone may stay the same after a drag; with its deadhead km it does not.
_FIGURE = """() => {
    const row = document.querySelector('[data-testid="stMetric"]').closest('[data-testid="stHorizontalBlock"]');
    return row.innerText.includes("out of date") ? null : row.innerText.match(/^[\\d,]+$|[\\d,]+ km/gm).join();
}"""
_DRAWN = """(title) => {
    const charts = [...document.querySelectorAll('[data-testid="stPlotlyChart"]')];
    const maps = [...document.querySelectorAll("iframe")];
    return document.title.startsWith(title) && charts.length > 0
        && document.querySelector('[data-test-script-state="notRunning"]')
        && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')
        && charts.every((chart) => chart.querySelector(".main-svg"))
        && maps.every((map) => !map.offsetWidth || map.contentDocument?.querySelector(".site"));
}"""


def measure() -> dict[str, float]:
    """Median seconds from dropping a charger to the new figure, and from a click in the top bar to each page drawn."""
    warm_up()
    problem = sample_problems()[0]
    taken = [charger.place for charger in problem.scenario.chargers]
    termini = problem.timetable.termini
    free = [place for place in zip(termini["lat"], termini["lon"], strict=True) if place not in taken]
    seconds = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        dashboard.Server(Path(folder) / "home", cold=True) as server,
        dashboard.open_browser() as browser,
        dashboard.open_tab(browser) as page,
    ):
        dashboard.open_plan(page, server)
        for origin, target in zip([taken[0], *free], free[:REPEATS], strict=False):
            seconds["Drop a charger"].append(_drop(page, origin, target))
        dashboard.settle(page)
        for title in PAGES * REPEATS:
            seconds[f"{title} page"].append(_visit(page, title))
    return {name: statistics.median(times) for name, times in seconds.items()}


def measure_pages(problem: Problem) -> dict[str, float]:
    """Seconds to draw each page for the first time and to plan for an edit, and the server's peak memory."""
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder) / "home")
        timetable_id, plan = store.add_timetable(problem.timetable), solve_problem(problem, Options(time_limit=5))
        for name in ("One", "Two"):
            named = replace(problem, scenario=problem.scenario.changed(name=name))
            store.save_draft(Stored(timetable_id, store.save(timetable_id, named, plan), named, plan))
        with (
            dashboard.Server(store.home, cold=True) as server,
            dashboard.open_browser() as browser,
            dashboard.open_tab(browser) as page,
        ):
            dashboard.open_plan(page, server)
            seconds = {f"{title} page": _visit(page, title) for title in PAGES}
            dashboard.settle(page)
            before, battery = page.evaluate(_FIGURE), page.get_by_role("spinbutton", name="Battery (kWh)")
            battery.fill(f"{0.9 * problem.scenario.bus_types[0].battery_kwh:g}")
            started = time.perf_counter()
            battery.press("Enter")
            _wait_for_other_figure(page, before)
            assert server.process.pid
            return seconds | {"Edit": time.perf_counter() - started, "peak_mb": peak_mb(server.process.pid)}


def _wait_for_other_figure(page: Page, before: str) -> None:
    page.wait_for_function(f"(before) => ![null, before].includes(({_FIGURE})())", arg=before, polling=20)


def _drop(page: Page, origin: tuple[float, float], target: tuple[float, float]) -> float:
    before = page.evaluate(_FIGURE)
    page.mouse.move(*dashboard.pixel_of(page, origin))
    page.mouse.down()
    page.mouse.move(*dashboard.pixel_of(page, target), steps=4)
    started = time.perf_counter()
    page.mouse.up()
    _wait_for_other_figure(page, before)
    seconds = time.perf_counter() - started
    page.wait_for_timeout(1000)  # the next drag comes while the search still goes on behind the figure
    return seconds


def _visit(page: Page, title: str) -> float:
    page.wait_for_timeout(500)  # let the last page's drawing end
    link = dashboard.centre(page.get_by_test_id("stTopNavLink").filter(has_text=title).first)
    started = time.perf_counter()
    page.mouse.click(*link)
    page.wait_for_function(_DRAWN, arg=title, polling=20, timeout=600_000)
    return time.perf_counter() - started


if __name__ == "__main__":
    for name, seconds in measure().items():
        print(f"{name}: {seconds:.2f} s")
