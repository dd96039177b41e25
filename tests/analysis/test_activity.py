import numpy as np
import pandas as pd
import pytest

from evsp_core.analysis.activity import MAX_INSTANTS, buses_in_service, fleet_activity
from evsp_core.model.peak import peak_of
from tests.support.random_cases import random_problem
from tests.support.small_day import H, small_day
from tests.support.yards import swapping_pair


def count_running(trips, time_s):
    return int(((trips["departure_s"] <= time_s) & (time_s < trips["arrival_s"])).sum())


@pytest.mark.parametrize("seed", range(12))
def test_the_peak_is_the_first_second_with_the_most_trips(seed):
    trips = random_problem(seed).timetable.trips
    running = np.zeros(40 * H, int)
    for departure_s, arrival_s in zip(trips["departure_s"], trips["arrival_s"], strict=True):
        running[departure_s:arrival_s] += 1
    assert peak_of(trips) == (running.argmax(), running.max())


def test_back_to_back_trips_and_trips_of_no_duration_take_one_bus():
    assert peak_of(pd.DataFrame({"departure_s": [0, 60], "arrival_s": [60, 120]})).trips == 1
    assert peak_of(pd.DataFrame({"departure_s": [60], "arrival_s": [60]})) == (60, 1)


def test_a_busy_day_is_thinned_out_but_keeps_its_peak():
    timetable = random_problem(1, trips=900).timetable
    table = buses_in_service(timetable)
    assert len(table) <= MAX_INSTANTS + 3
    assert table["trip"].tolist() == [count_running(timetable.trips, time_s) for time_s in table["time_s"]]
    assert table["trip"].max() == max(count_running(timetable.trips, t) for t in timetable.trips["departure_s"])


def test_each_bus_that_is_out_does_exactly_one_thing():
    table = fleet_activity(small_day()[1], peak_s=0).set_index("time_s")
    assert list(table) == ["trip", "deadhead", "charge", "waiting"]
    assert table.loc[-H // 2].tolist() == [0, 1, 0, 0]
    assert table.loc[H].tolist() == [0, 0, 1, 0]
    assert table.loc[2 * H].tolist() == [0, 0, 0, 1]
    assert table.loc[8 * H].tolist() == [1, 1, 0, 0]
    assert table.loc[10 * H].tolist() == [0, 0, 0, 1]
    assert table.iloc[-1].tolist() == [0, 0, 0, 0]


def test_a_plan_that_repeats_does_not_tell_charging_from_waiting():
    assert list(fleet_activity(swapping_pair()[1], 7 * 3600)) == ["time_s", "trip", "deadhead", "standing"]
