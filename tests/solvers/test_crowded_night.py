"""The night of a large depot is constructed directly. It must be valid, near the best and right on what is short."""

import numpy as np
import pytest

from evsp_core.model.plan import Event, Plan, Rotation
from evsp_core.model.tariff import FLAT, Tariff
from evsp_core.model.verify import faults
from evsp_core.solvers.charging import managed as managing
from tests.support.charging_bound import bill, lowest_bill
from tests.support.swapping import NIGHT_PLUG, at
from tests.support.worked_example import small_problem

BUSES, KWH = 400, 100
TWO_DIPS = (0.3, 0.1, 0.1, 0.15) + (0.3,) * 7 + (0.05,) * 3 + (0.4,) * 8 + (0.2,) * 2
TAPER = ((0, 50), (70, 50), (100, 10))


def crowd(days, curve=None, **charger):
    """Each bus runs one trip: from a second, to a second, and with so many kWh. The plugs give 50 kW."""
    trips = [(f"t{n}", "1", "Depot", "Depot", *day) for n, day in enumerate(days)]
    problem = small_problem(
        trips,
        {},
        bus_types=[{"name": "Bus", "battery_kwh": 300, "consumption_kwh_per_km": 1, "charging_curve": curve}],
        depots=[{"name": "Depot", "lat": NIGHT_PLUG.lat, "lon": NIGHT_PLUG.lon}],
        chargers=[
            NIGHT_PLUG.changed(
                **{"plugs": None, "grid_kw": None, "connect_min": 0, "efficiency_percent": 100} | charger
            )
        ],
        min_layover_min=0,
    )
    events = (Event("trip", start, end, a, b, km, 300 - km, name, line) for name, line, a, b, start, end, km in trips)
    rotations = tuple(Rotation(bus, "Bus", "Depot", 300.0, (event,)) for bus, event in enumerate(events, start=1))
    return problem, Plan("greedy", 1, 1, 0.0, rotations)


def alike(**charger):
    """All need 100 kWh between 20:00 and 06:00, which takes 4,000 kW or 80 plugs."""
    return crowd([(at(6), at(20), KWH)] * BUSES, **charger)


def varied(step_s=1, **settings):
    drawn = np.random.default_rng(0).integers([at(4), at(17), 20], [at(8), at(25), 280], (BUSES, 3))
    return crowd((drawn // [step_s, step_s, 1] * [step_s, step_s, 1]).tolist(), **settings)


def missing_kwh(plan):
    return sum(rotation.full_kwh - rotation.morning_kwh for rotation in plan.rotations)


@pytest.fixture
def without_programme(monkeypatch):
    monkeypatch.setattr(managing, "_on_few_plugs", lambda *_: pytest.fail("The linear programme was needed."))


@pytest.mark.usefixtures("without_programme")
@pytest.mark.parametrize("tariff", [FLAT, Tariff(TWO_DIPS, 0.6)])
def test_the_bill_is_near_an_independent_bound(tariff):
    problem, plan = varied(step_s=3600)
    timed = managing.managed(problem, plan, tariff)
    lowest = lowest_bill(problem, timed, tariff)
    assert 0.999 * lowest <= bill(problem, timed, tariff) <= 1.04 * lowest


@pytest.mark.usefixtures("without_programme")
@pytest.mark.parametrize("curve", [None, TAPER])
def test_without_limits_each_bus_gets_all_that_its_own_night_allows(curve):
    problem, plan = varied(curve=curve, connect_min=1.5, min_stay_min=7)
    timed = managing.managed(problem, plan)
    for rotation in timed.rotations:
        (trip,), kwh = rotation.events, rotation.events[0].kwh_end
        for _ in range(0, trip.start_s + at(24) - trip.end_s - 90, 30):
            kwh = min(300, kwh + (min(50, 50 - (kwh - 210) * 40 / 90) if curve else 50) / 120)
        assert rotation.morning_kwh == pytest.approx(kwh, abs=0.5)
    assert missing_kwh(timed) > 10


@pytest.mark.usefixtures("without_programme")
@pytest.mark.parametrize("limit", [{"grid_kw": 3000}, {"plugs": 60}, {"grid_kw": 3000, "plugs": 70}])
def test_three_quarters_of_the_need_leave_a_quarter_missing(limit):
    assert 0.25 - 1e-6 <= missing_kwh(managing.managed(*alike(**limit))) / (BUSES * KWH) <= 0.27


@pytest.mark.usefixtures("without_programme")
@pytest.mark.parametrize("limit", [{"grid_kw": 3000.5}, {"plugs": 50}, {"grid_kw": 3000, "plugs": 70, "curve": TAPER}])
def test_turns_in_the_gaps_keep_the_limits_and_the_shortest_stay(limit):
    problem, plan = varied(connect_min=2.5, min_stay_min=9, efficiency_percent=90, **limit)
    timed = managing.managed(problem, plan)
    assert faults(problem, timed) == []
    assert 0.3 * plan.energy_kwh < missing_kwh(timed) < 0.7 * plan.energy_kwh


def test_a_grid_that_just_suffices_is_not_said_to_fail():
    """No stretch of whole slots begins at 20:01, so only the programme can use that minute."""
    problem, plan = crowd([(at(6), at(20) + 60, KWH)] * BUSES, grid_kw=BUSES * KWH / (10 - 1 / 60) + 0.5)
    assert missing_kwh(managing.managed(problem, plan)) == pytest.approx(0, abs=0.1)
