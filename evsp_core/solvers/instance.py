"""From a problem to the network of its served trips."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evsp_core.model.clock import whole_seconds
from evsp_core.model.errors import InputError
from evsp_core.model.plan import Plan, Unserved
from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.solvers.charging import solo_margins
from evsp_core.solvers.links import SLACK_KWH, useful_chargers
from evsp_core.solvers.network import CHARGER, FAR_S, TRIP, Network, Schedule, only_trips, schedule_of


@dataclass(frozen=True, eq=False)
class Instance:
    """`served` holds the timetable's row for each trip of `net`."""

    problem: Problem
    net: Network
    served: pd.DataFrame
    unserved: tuple[Unserved, ...]

    def schedule_from(self, plan: Plan) -> Schedule:
        """The rotations of a plan for another scenario, with the trips that it lacks on buses of their own."""
        unseen = {trip_id: number for number, trip_id in enumerate(self.served["trip_id"].tolist())}
        rotations = [
            [unseen.pop(e.trip_id) for e in rotation.events if e.trip_id in unseen] for rotation in plan.rotations
        ]
        return schedule_of([*rotations, *([trip] for trip in unseen.values())])


def prepare(problem: Problem, *, reduction: bool = True) -> Instance:
    scenario, table = problem.scenario, problem.timetable.trips
    _refuse_what_is_not_modelled(scenario)
    bus = scenario.bus_types[0]

    numbers = {scenario.depots[0].place: 0}
    ends = {
        end: [
            numbers.setdefault(place, len(numbers)) for place in zip(*table[columns].T.to_numpy().tolist(), strict=True)
        ]
        for end, columns in (("origin", ["from_lat", "from_lon"]), ("target", ["to_lat", "to_lon"]))
    }
    termini = len(numbers)
    sites = [
        (numbers.setdefault(c.place, len(numbers)), c.connect_min * 60, c.power_kw / 3600) for c in scenario.chargers
    ]
    chargers = np.array(sites, dtype=CHARGER)
    leg_km, leg_s = problem.deadheads.matrices(list(numbers), scenario.deadhead)

    trips = np.zeros(len(table) + 2, dtype=TRIP)
    trips["start_s"] = [*table["departure_s"].tolist(), -FAR_S, FAR_S]
    trips["free_s"] = [*(table["arrival_s"] + whole_seconds(scenario.min_layover_min)).tolist(), -FAR_S, FAR_S]
    trips["origin"][:-2], trips["target"][:-2] = ends["origin"], ends["target"]
    trips["kwh"][:-2] = table["distance_km"] * bus.consumption_kwh_per_km

    via = useful_chargers(chargers, leg_km, leg_s, termini, reduction)
    net = Network(
        trips, chargers, leg_km, leg_s, termini, *via, float(bus.usable_kwh), float(bus.consumption_kwh_per_km)
    )
    approach_kwh, return_kwh = solo_margins(net)
    need_kwh = approach_kwh + trips["kwh"][:-2] + return_kwh
    runs = need_kwh <= net.full_kwh + SLACK_KWH
    unserved = tuple(
        Unserved(table["trip_id"].iloc[trip], _reason(trips["kwh"][trip], need_kwh[trip], scenario))
        for trip in np.flatnonzero(~runs)
    )
    return Instance(problem, only_trips(net, runs), table[runs], unserved)


def _reason(trip_kwh: float, need_kwh: float, scenario: Scenario) -> str:
    bus = scenario.bus_types[0]
    battery = f"the battery gives {bus.usable_kwh:,.1f}" + (" above its reserve" if bus.reserve_percent else "")
    if trip_kwh > bus.usable_kwh:
        return f"needs {trip_kwh:,.1f} kWh; {battery}"
    return (
        f"needs {need_kwh:,.1f} kWh, of which {need_kwh - trip_kwh:,.1f} to come from and return to "
        f"the depot or a charger in its reach; {battery}"
    )


def _refuse_what_is_not_modelled(scenario: Scenario) -> None:
    features = {
        "several depots": len(scenario.depots) > 1,
        "a depot's 'capacity'": any(depot.capacity for depot in scenario.depots),
        "several bus types": len(scenario.bus_types) > 1,
        "a bus type's 'lines'": any(bus.lines for bus in scenario.bus_types),
        "a 'charging_curve'": any(bus.charging_curve for bus in scenario.bus_types),
        "a charger's 'plugs'": any(charger.plugs for charger in scenario.chargers),
    }
    if used := [name for name, present in features.items() if present]:
        raise InputError(
            f"The scenario '{scenario.name}' uses what this version cannot plan yet: {', '.join(used)}. "
            "Remove that from the scenario."
        )
