"""The same timetable and rules with diesel buses alone, which every cost is measured against.

Without batteries the search ends by itself within seconds, and then repeats exactly. A large city takes the matching
instead. So all scenarios that differ only in batteries, energy and chargers have one baseline, wherever it is shown.
"""

from contextlib import suppress
from dataclasses import replace

from evsp_core.analysis.quantities import Quantities, quantities
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan, Rotation, event_from
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import BusType
from evsp_core.solvers.matched import matched_plan
from evsp_core.solvers.options import Monitor, Options
from evsp_core.solvers.solve import solve_problem

_OPTIONS = Options(time_limit=30)
_ENDLESS_KWH = 100_000
_KEPT = 16
_MATCHED_FROM_TRIPS = 40_000
_PLANS: dict[str, Plan] = {}


def diesel_baseline(problem: Problem) -> Quantities | None:
    """None if there is no such plan, as when the depots are too small for the trips that no battery can run."""
    with suppress(InputError):
        return quantities(problem, diesel_plan(problem))
    return None


def diesel_plan(problem: Problem, monitor: Monitor | None = None) -> Plan:
    """The plan of one day for `all_diesel(problem)`. It is kept for the next call, unless the monitor stopped it."""
    key = baseline_key(problem)
    if (plan := _PLANS.get(key)) is None:
        bare = _without_batteries(problem)
        matched = matched_plan(bare, monitor or Monitor()) if len(problem.timetable) >= _MATCHED_FROM_TRIPS else None
        found = matched or solve_problem(bare, _OPTIONS, monitor)
        rotations = tuple(map(_on_diesel, found.rotations))
        plan = replace(found, rotations=rotations, diesel_bound=found.lower_bound, proven_for=None)
        if not (monitor and monitor.should_stop and monitor.should_stop()):
            for old in list(_PLANS)[:-_KEPT]:
                _PLANS.pop(old, None)
            _PLANS[key] = plan
    return plan


def baseline_key(problem: Problem) -> str:
    """Equal for problems that have the same baseline."""
    bare = _without_batteries(problem)
    return f"{bare.digest} {bare.scenario.to_json()} {problem.timetable.termini['name'].tolist()}"


def _without_batteries(problem: Problem) -> Problem:
    """A bus that needs no charge has nothing to do at night, so the day need not repeat.

    A mixed fleet takes no extra diesel bus for tidy blocks. If its baseline did, those would count as saved.
    """
    types = [
        BusType(name=bus.name, lines=bus.lines, battery_kwh=_ENDLESS_KWH, consumption_kwh_per_km=1)
        for bus in problem.scenario.bus_types
    ]
    fields: dict[str, object] = {"name": "Diesel", "chargers": (), "electric_buses": None, "repeat_daily": False}
    fields |= {"extra_buses": 0} if problem.scenario.electric_buses is not None else {}
    return replace(problem, scenario=problem.scenario.changed(bus_types=types, **fields))


def _on_diesel(rotation: Rotation) -> Rotation:
    events = tuple(event_from((*event[:6], 0.0, *event[7:])) for event in rotation.events)
    return Rotation(rotation.bus, rotation.bus_type, rotation.depot, 0.0, events, fuel="diesel")
