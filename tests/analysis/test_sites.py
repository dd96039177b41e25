import random

import numpy as np
import pytest

from evsp_core.analysis.load import Session, load_of
from evsp_core.analysis.sites import charging, overbooked
from tests.support.yards import AWAY, HOUR, bus_type, charge, overnight, plug, simulate, swapping_pair, trip, yard


def stop_at(name, start_h, end_h, kwh):
    """A day from 06:00 to 22:00 with one stop that brings `kwh`. The bus comes home full."""
    return [trip(min(6, start_h), start_h, 200 - kwh), charge(name, start_h, end_h, 200), trip(end_h, end_h + 1, 200)]


def test_a_sites_figures_match_a_day_worked_out_by_hand():
    # Current flows from 08:06 to 09:06, and from 09:00 to 09:30. The second bus then stays on its plug until 11:54.
    days = [stop_at("Hub", 8, 9.1, 100), stop_at("Hub", 8.9, 11.9, 50), overnight(22, 6, 160)]
    found = charging(*yard(days, [plug(100, 4, "Hub", AWAY, connect_min=6), plug(), plug(name="Idle", at=AWAY)]))
    hub, depot, idle = found.sites.to_dict("records")
    assert (hub["peak_plugs"], hub["peak_kw"], hub["peak_s"], hub["stops"]) == (2, 200, 9 * HOUR, 2)
    assert (hub["day_kwh"], hub["night_kwh"], hub["finding"]) == (150, 0, "")
    assert hub["utilisation_percent"] == pytest.approx(100 * (1.1 + 3) / (4 * 24))
    assert found.loads["Hub"].set_index("time_s").loc[10 * HOUR].tolist() == [1, 0]
    assert (depot["peak_kw"], depot["day_kwh"], depot["night_kwh"]) == pytest.approx((20, 0, 160), abs=0.01)
    assert depot["utilisation_percent"] == pytest.approx(100 / 3)
    assert (idle["finding"], idle["peak_kw"], idle["utilisation_percent"]) == ("unused", 0, 0)
    assert found.total["kw"].max() == 200


@pytest.mark.parametrize(("plugs", "hours", "finding"), [(1, 1, "always full"), (1, 0.6, ""), (2, 1, "")])
def test_a_charger_is_always_full_if_every_plug_is_taken_for_most_of_the_service(plugs, hours, finding):
    days = [stop_at("Hub", hour, hour + hours, 10) for hour in range(7, 20)]
    assert charging(*yard(days, [plug(100, plugs, "Hub", AWAY)])).sites["finding"].tolist() == [finding]


def test_stops_a_day_apart_meet_at_the_charger():
    days = [stop_at("Hub", 5, 6, 10), stop_at("Hub", 29.5, 31, 10)]
    (hub,) = charging(*yard(days, [plug(100, 1, "Hub", AWAY)])).sites.to_dict("records")
    assert (hub["peak_plugs"], hub["finding"]) == (2, "overbooked")
    for plugs, names in (1, ["Hub"]), (2, []):
        problem, plan = yard(days, [plug(100, plugs, "Hub", AWAY)])
        assert [need.charger.name for need in overbooked(problem.scenario, plan)] == names


def test_chargers_in_one_place_have_a_joint_peak():
    days = [stop_at("A", 8, 9, 100), stop_at("B", 8.5, 9.5, 50), stop_at("A", 12, 13, 100), stop_at("A", 12, 13, 100)]
    chargers = [plug(100, None, "A", AWAY), plug(50, None, "B", AWAY), plug()]
    assert charging(*yard(days[:3], chargers)).shared_peaks_kw == {("A", "B"): 150}
    assert charging(*yard(days, chargers)).shared_peaks_kw == {("A", "B"): 200}


@pytest.mark.parametrize("seed", range(8))
def test_the_load_agrees_with_a_simulation_second_by_second(seed):
    rng, sessions = random.Random(seed), []
    for number in range(6):
        curve = [(percent, rng.choice([20, 90, 200])) for percent in sorted(rng.sample(range(101), 3))]
        charger = plug(rng.choice([120, 150]), connect_min=rng.choice([0, 1.5]), efficiency_percent=90)
        start_s, kwh = rng.choice([-1, 0, 23, 47]) * HOUR + rng.randrange(HOUR), rng.uniform(0, 150)
        times, levels = (start_s, start_s + rng.randrange(2 * HOUR)), (kwh, rng.uniform(kwh, 200))
        steps = tuple((second, rng.choice([0, 30, 120])) for second in range(*times, rng.choice([600, 7200])))
        offers = tuple(charge("Yard", 0, 0, 0)._replace(start_s=times[0], end_s=times[1], power=steps).offers(charger))
        sessions.append(Session(number, bus_type(rng.choice([None, curve, curve])), charger, *times, *levels, offers))
    (plugs, kw), load = simulate(sessions), load_of(sessions)
    assert np.array_equal(load.plugs, plugs)
    assert (np.abs(load.kw - kw) > 1).sum() <= len(sessions)  # each may end a second apart
    assert load.by_minute()["kw"].max() == pytest.approx(kw.max(), abs=1)


def test_throttled_charges_load_the_grid_with_their_losses():
    found = charging(*swapping_pair())
    (site,) = found.with_bare_depots.to_dict("records")
    kw = found.loads["Yard"].set_index("time_s")["kw"]
    assert kw[[hour * HOUR for hour in (21, 22, 23, 3, 4, 6)]].tolist() == [0, 62.5, 25, 25, 37.5, 0]
    assert (site["night_kwh"], site["grid_kwh"], site["grid_limit_kw"]) == (210, 262.5, 80)
    assert (site["peak_kw"], site["kw_needed"], site["plugs"], site["plugs_needed"]) == (62.5, 63, 2, 1)
    assert found.kwh_needed_by_hour == pytest.approx([25] * 4 + [37.5] * 2 + [0] * 16 + [62.5, 25])
