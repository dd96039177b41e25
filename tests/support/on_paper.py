"""The example against diesel in docs/costs.md: two buses of 240 km a day, of which none, one or both are electric."""

from dataclasses import replace

from evsp_core.analysis.diesel_baseline import diesel_plan
from evsp_core.model.prices import Prices
from evsp_core.model.verify import faults
from tests.support.priced import twin_shuttles
from tests.support.shuttle import WEST, charger

PRICES = Prices(
    **{"bus_12m_eur": 500_000, "battery_eur_per_kwh": 200, "diesel_bus_12m_eur": 250_000, "spare_percent": 10},
    **{"depot_plug_eur": 50_000, "plug_eur_per_kw": 100, "depot_site_eur": 400_000},
    **{"grid_connection_eur": 20_000, "grid_eur_per_kw": 100},
    **{"electricity_eur_per_kwh": 0.2, "demand_eur_per_kw_year": 50, "grid_co2_g_per_kwh": 400},
    **{"diesel_12m_l_per_100km": 40, "diesel_eur_per_litre": 1.5, "diesel_co2_kg_per_litre": 2.5},
    **{"electric_maintenance_eur_per_km": 0.3, "diesel_maintenance_eur_per_km": 0.5, "driver_eur_per_hour": 30},
    **{"days_per_year": 300, "interest_percent": 0, "bus_life_years": 10, "battery_life_years": 5},
)


def two_buses(electric, further_chargers=(), **figures):
    """A problem and its plan. The electric buses charge only at night, on the depot's one plug."""
    yard = charger("Yard", WEST, 50, plugs=1, efficiency_percent=80)
    problem = twin_shuttles(chargers=[yard, *further_chargers], battery_kwh=300)
    bus = problem.scenario.bus_types[0].changed(**figures)
    problem = replace(problem, scenario=problem.scenario.changed(bus_types=[bus], electric_buses=electric))
    plan, trip_kwh = diesel_plan(problem), 20 + bus.auxiliary_kw / 2
    rotations = list(plan.rotations)
    for n, rotation in enumerate(rotations[:electric]):
        events = tuple(e._replace(kwh_end=bus.capacity_kwh - k * trip_kwh) for k, e in enumerate(rotation.events, 1))
        rotations[n] = replace(rotation, fuel="electric", battery_kwh=bus.capacity_kwh, events=events)
    plan = replace(plan, rotations=tuple(rotations), diesel_bound=None if electric is None else 2 - electric)
    assert not faults(problem, plan)
    return problem, plan
