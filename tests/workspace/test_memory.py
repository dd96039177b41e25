import math
import operator
import random
from dataclasses import replace

import pytest

from evsp_core.analysis.sites import charging
from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.problem import Problem
from evsp_core.model.verify import faults
from evsp_core.workspace import edits
from evsp_core.workspace import replan as replanning
from evsp_core.workspace.memory import PlanMemory, Solved, dominates
from evsp_core.workspace.replan import replan
from tests.support.shuttle import EAST, FAR, WEST, charger, sample_problem, shuttle, solved

BASE = shuttle(chargers=[charger(connect_min=1)])


def varied(**fields):
    return replace(BASE, scenario=BASE.scenario.changed(**fields))


def bus(**fields):
    return replace(BASE, scenario=edits.change_bus(BASE.scenario, fields))


@pytest.mark.parametrize(
    ("generous", "mean"),
    [
        (BASE, varied(chargers=[])),
        (BASE, varied(chargers=[charger(power_kw=299, connect_min=1)])),
        (BASE, varied(chargers=[charger(connect_min=2)])),
        (BASE, varied(min_layover_min=1)),
        (BASE, varied(deadhead={"speed_kmh": 19})),
        (BASE, varied(deadhead={"detour_factor": 1.4})),
        (BASE, bus(battery_kwh=79)),
        (BASE, bus(battery_kwh=90, reserve_percent=20)),
        (BASE, bus(consumption_kwh_per_km=1.1)),
        (BASE, varied(chargers=[charger(connect_min=1, plugs=1)])),
    ],
)
def test_more_to_hand_dominates_less_and_not_the_reverse(generous, mean):
    assert dominates(generous, mean)
    assert not dominates(mean, generous)


@pytest.mark.parametrize(
    "other",
    [
        varied(chargers=[charger(at=WEST, connect_min=1)]),
        varied(chargers=[charger(power_kw=400, connect_min=2)]),
        varied(depots=[{"name": "Depot", "lat": FAR[0], "lon": FAR[1]}]),
        replace(BASE, deadheads=DeadheadTable({(WEST, EAST): (1.0, 60)})),
    ],
)
def test_a_trade_or_a_move_dominates_in_neither_direction(other):
    assert not dominates(BASE, other)
    assert not dominates(other, BASE)


def test_a_bound_passes_to_meaner_settings_but_never_to_more_generous_ones():
    def with_bound(problem, bound):
        return Solved(problem, replace(solved(problem).plan, lower_bound=bound))

    memory = PlanMemory()
    memory.remember(with_bound(shuttle(battery_kwh=80), 3))
    assert memory.remember(with_bound(shuttle(battery_kwh=60), 1)).plan.lower_bound == 3
    assert memory.remember(with_bound(shuttle(battery_kwh=81), 1)).plan.lower_bound == 1


def test_a_bound_does_not_pass_to_a_plan_of_other_trips():
    memory = PlanMemory()
    memory.remember(solved(shuttle()))
    nothing_served = memory.remember(solved(shuttle(battery_kwh=10))).plan
    assert (nothing_served.buses, nothing_served.lower_bound) == (0, 0)


@pytest.mark.usefixtures("work_clock")
def test_returning_to_earlier_settings_gives_the_earlier_plan():
    memory = PlanMemory()
    first = replan(shuttle(), None, memory).plan
    between = replan(BASE, first, memory).plan
    assert (first.buses, between.buses) == (3, 1)
    assert replan(shuttle(name="Renamed"), between, memory).plan is first


def test_a_renamed_charger_keeps_its_turns_at_the_plugs(monkeypatch):
    starts, solve = [], replanning.solve_problem
    monkeypatch.setattr(replanning, "time_limit_s", lambda trips: 0.02)
    memory = PlanMemory()
    plan = replan(shuttle(chargers=[charger(plugs=1)]), None, memory).plan
    monkeypatch.setattr(
        replanning, "solve_problem", lambda *arguments: starts.append(arguments[-1]) or solve(*arguments)
    )
    replan(shuttle(chargers=[charger("East", WEST), charger("Renamed", plugs=1)]), plan, memory)
    assert set(starts[0].events.query("kind == 'charge'")["from"]) == {"Renamed"}


@pytest.mark.parametrize(
    ("lines", "plug_counts", "daily"), [(12, [None], False), (4, [1, 2], False), (2, [None], True)]
)
@pytest.mark.usefixtures("work_clock")
def test_no_walk_of_edits_shows_more_buses_for_more_chargers_power_plugs_or_battery(
    monkeypatch, lines, plug_counts, daily
):
    monkeypatch.setattr(replanning, "time_limit_s", lambda trips: 0.03)  # so short that the search alone is erratic
    sample, rng = sample_problem(), random.Random(1)
    timetable = sample.timetable.only_lines(sample.timetable.lines[:lines])
    termini = timetable.termini[["name", "lat", "lon"]].to_numpy().tolist()[:4]
    memory, plan, seen, compared = PlanMemory(), None, [], 0
    for _ in range(25):
        chosen, power_kw = frozenset(rng.sample(range(4), rng.randint(1, 4))), rng.choice([100, 102])
        battery_kwh, plugs = rng.choice([250, 252]), rng.choice(plug_counts)
        chargers = [charger(termini[n][0], termini[n][1:], power_kw, plugs=plugs) for n in chosen]
        chargers += sample.scenario.chargers_on(sample.scenario.depots[0]) if daily else []
        scenario = sample.scenario.changed(chargers=chargers, repeat_daily=daily)
        figures = power_kw, battery_kwh, plugs or math.inf
        problem = Problem(timetable, edits.change_bus(scenario, {"battery_kwh": battery_kwh}))
        plan = replan(problem, plan, memory).plan
        assert not faults(problem, plan)
        meaner = [buses for sites, old, buses in seen if sites <= chosen and all(map(operator.le, old, figures))]
        assert all(plan.buses <= buses for buses in meaner)
        compared += len(meaner)
        seen.append((chosen, figures, plan.buses))
    assert compared > 15


@pytest.mark.usefixtures("work_clock")
def test_entering_the_plugs_and_kw_to_order_keeps_the_fleet(monkeypatch):
    monkeypatch.setattr(replanning, "time_limit_s", lambda trips: 1e-3)  # no time to find such a timing again
    sample, memory = sample_problem(), PlanMemory()
    problem = Problem(sample.timetable.only_lines(sample.timetable.lines[:4]), sample.scenario)
    plan = replan(problem, None, memory).plan
    sites = charging(problem, plan).sites.set_index("charger")
    ordered = [
        c.changed(plugs=max(1, int(sites.peak_plugs[c.name])), grid_kw=math.ceil(sites.peak_kw[c.name] + 0.5))
        for c in sample.scenario.chargers
    ]
    limited = Problem(problem.timetable, sample.scenario.changed(chargers=ordered))
    assert faults(limited, plan)
    assert replan(limited, plan, memory).plan.buses <= plan.buses
