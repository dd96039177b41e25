"""`deadheads.csv`, from which a reader that knows nothing of roads arrives at the very same legs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evsp_core.model.deadheads import places_by_name
from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.roads import NO_ROUTE
from evsp_core.model.scenario import Site, unused_name
from evsp_core.model.timetable import trip_ends
from evsp_core.readers.tables.rows import trimmed

Row = tuple[Place, Place, float, int]


def deadheads_csv(problem: Problem) -> str | None:
    """The file's text, or None if every leg is estimated. With roads, the problem needs `with_distinct_names`."""
    if not problem.deadheads:
        return None
    named = places_by_name(problem.timetable, problem.scenario)
    names = {next(iter(found)): _cell(name) for name, found in named.items() if len(found) == 1}
    rows = _legs(problem, sorted(set().union(*named.values()))) if problem.deadheads.roads else _own(problem, names)
    lines = "".join(f"{names[a]},{names[b]},{km},{round(seconds / 60, 9)}\n" for a, b, km, seconds in rows)
    return f"from,to,km,minutes\n{lines}" if lines else None


def _own(problem: Problem, names: dict[Place, str]) -> Iterator[Row]:
    return ((a, b, *leg) for (a, b), leg in problem.deadheads.rows.items() if a in names and b in names)


def _legs(problem: Problem, places: list[Place]) -> Iterator[Row]:
    table, index = problem.deadheads, {where: number for number, where in enumerate(places)}
    assert table.roads
    known = table.roads.between(places, places)[0] != NO_ROUTE
    for origin, target in table.rows:
        if origin in index and target in index:
            known[index[origin], index[target]] = True
    # A direction without a route is written with its estimate, or a reader would take the reverse row for it.
    known = known | known.T
    np.fill_diagonal(known, False)
    km, seconds = table.matrices(places, problem.scenario.deadhead)
    for a, origin in enumerate(places):
        targets = np.flatnonzero(known[a])
        for b, *leg in zip(targets.tolist(), km[a, targets].tolist(), seconds[a, targets].tolist(), strict=True):
            yield origin, places[b], leg[0], leg[1]


def _cell(name: str) -> str:
    # By hand: Python 3.11's writer leaves a lone carriage return unquoted.
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',;|"\t\r\n') else name


def with_distinct_names(problem: Problem) -> tuple[Problem, list[str]]:
    """The problem with no name on two places, since a row names its ends; and the names that had to be made up.

    A terminus keeps its name before a depot, and a depot before a charger.
    """
    timetable, scenario = problem.timetable, problem.scenario
    stops = [(name, (lat, lon)) for name, lat, lon in trip_ends(timetable.trips).itertuples(index=False)]
    sites = [(site.name, site.place) for site in (*scenario.depots, *scenario.chargers)]
    bearers = dict.fromkeys([*stops, *sites])
    taken, owners = {trimmed(name) for name, _ in bearers}, dict[str, Place]()
    renamed: dict[tuple[str, Place], str] = {}
    for name, where in bearers:
        if not (read := trimmed(name)) or owners.setdefault(read, where) != where:
            renamed[name, where] = unused_name(read or "Place", taken)
            taken.add(renamed[name, where])
    if not renamed:
        return problem, []

    def site_renamed(site: Site) -> Site:
        return site.changed(name=renamed.get((site.name, site.place), site.name))

    names = [renamed.get(stop, stop[0]) for stop in stops]
    trips = timetable.trips.assign(from_stop=names[: len(timetable)], to_stop=names[len(timetable) :])
    scenario = scenario.changed(
        depots=[*map(site_renamed, scenario.depots)], chargers=[*map(site_renamed, scenario.chargers)]
    )
    return Problem(replace(timetable, trips=trips), scenario, problem.deadheads), list(renamed.values())
