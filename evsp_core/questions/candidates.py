"""What a siting run is asked for, and the termini that it may choose from."""

from collections.abc import Iterable
from dataclasses import replace

from pydantic import Field

from evsp_core.model.deadheads import places_by_name
from evsp_core.model.errors import InputError
from evsp_core.model.places import Place
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import DEFAULT_POWER_KW, MAX_CHARGERS, Charger, unused_name
from evsp_core.model.schema import Record
from evsp_core.model.spelling import hint
from evsp_core.model.wording import counted


class Siting(Record):
    """Add so many chargers of this kind, at termini other than the `excluded`."""

    add: int = Field(ge=1)
    power_kw: float = Field(default=DEFAULT_POWER_KW, gt=0, le=100_000)
    plugs: int | None = Field(default=None, ge=1)
    excluded: tuple[Place, ...] = ()


def at_free_termini(problem: Problem, request: Siting) -> list[Charger]:
    """A charger for each terminus that has none and is not ruled out, the busiest first, handled like the others."""
    scenario, termini = problem.scenario, problem.timetable.termini
    if scenario.electric_buses == 0:
        raise InputError("The scenario has no electric buses, so no charger can help. Give it some first.")
    closed = {*request.excluded, *(charger.place for charger in scenario.chargers)}
    taken = {site.name for site in (*scenario.chargers, *scenario.depots)}
    found, habits = [], scenario.charger_habits
    for name, lat, lon in zip(termini["name"], termini["lat"].tolist(), termini["lon"].tolist(), strict=True):
        if (lat, lon) not in closed:
            taken.add(name := unused_name(name or "Charger", taken))
            found.append(Charger(name=name, lat=lat, lon=lon, power_kw=request.power_kw, plugs=request.plugs, **habits))
    return found


def candidates(problem: Problem, request: Siting) -> list[Charger]:
    """`at_free_termini`, if there is room for as many as are to be added."""
    found = at_free_termini(problem, request)
    if request.add > len(found):
        raise InputError(
            f"There is no room for {counted(request.add, 'more charger')}: {counted(len(found), 'terminus')} "
            f"{'is' if len(found) == 1 else 'are'} without one and not ruled out. Add fewer."
        )
    if len(problem.scenario.chargers) + request.add > MAX_CHARGERS:
        raise InputError(f"A scenario has at most {MAX_CHARGERS} chargers. Add fewer.")
    return found


def with_chargers(problem: Problem, added: Iterable[Charger]) -> Problem:
    return replace(problem, scenario=problem.scenario.changed(chargers=[*problem.scenario.chargers, *added]))


def places_named(problem: Problem, names: Iterable[str]) -> tuple[Place, ...]:
    """Every terminus that bears one of these names."""
    known = places_by_name(problem.timetable, problem.scenario)
    places: list[Place] = []
    for name in names:
        if name not in known:
            raise InputError(f"No terminus is named '{name}'; {hint(name, known, 'names')}")
        places += sorted(known[name])
    return tuple(places)
