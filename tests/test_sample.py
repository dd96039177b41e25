import zipfile

import pytest

import evsp_core
from data.make_sample import FEED_NAME, write_sample
from evsp_core import resources
from evsp_core.analysis.checks import checks
from evsp_core.model.tariff import Tariff
from evsp_core.workspace.sample import sample_problems, shipped_plan


@pytest.fixture(scope="module")
def timetable():
    return evsp_core.read_timetable(resources.SAMPLE_FEED)


def tables(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_the_sample_is_what_its_script_generates(tmp_path):
    write_sample(tmp_path)
    assert tables(tmp_path / FEED_NAME) == tables(resources.SAMPLE_FEED)
    generated = {path.name: path.read_text(encoding="utf-8") for path in tmp_path.glob("*.json")}
    assert generated == {path.name: path.read_text(encoding="utf-8") for path in resources.SAMPLE_SCENARIOS}


def test_it_is_a_labelled_city_that_reads_without_repairs(timetable):
    assert b"Synthetic" in tables(resources.SAMPLE_FEED)["agency.txt"]
    assert (len(timetable.lines), round(len(timetable), -2), len(timetable.termini)) == (39, 4700, 90)
    assert timetable.trips["arrival_s"].max() > 24 * 3600
    assert {notice.kind for notice in timetable.notices} == {"read"}


def test_its_blocks_can_be_driven(timetable):
    trips = timetable.trips
    before = trips.groupby("block_id")[["arrival_s", "to_stop"]].shift().dropna()
    after = trips.loc[before.index]
    assert len(before) > 0.9 * len(trips)
    assert (after["departure_s"] > before["arrival_s"]).all()
    assert (after["from_stop"] == before["to_stop"]).all()


def test_its_scenarios_ship_with_plans_that_repeat_and_pass_the_checks():
    problems = sample_problems()
    plans = [shipped_plan(problem) for problem in problems]
    assert len({plan.buses for plan in plans}) == 3
    for problem, plan in zip(problems, plans, strict=True):
        assert plan.repeats
        assert plan.managed_for == Tariff().digest
        assert {check.state for check in checks(problem, plan)} <= {"passed", "note"}


def test_every_hub_of_the_first_scenario_saves_buses(timetable):
    scenario = evsp_core.read_scenario(resources.SAMPLE_SCENARIOS[0]).changed(repeat_daily=False)
    buses = evsp_core.solve(timetable, scenario, method="greedy").buses
    for moved in (charger for charger in scenario.chargers if charger.place not in scenario.depot_places):
        chargers = [
            charger.changed(lat=52.4, lon=13.2) if charger is moved else charger for charger in scenario.chargers
        ]
        assert evsp_core.solve(timetable, scenario.changed(chargers=chargers), method="greedy").buses > buses, (
            moved.name
        )
