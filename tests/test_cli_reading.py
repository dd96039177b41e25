"""The options that say which trips to read, and how."""

import json
from pathlib import Path

import pytest

from tests.support.feeds import TRIPS_CSV
from tests.support.town import town_feed

OWN = "Nr;Von;Nach;Out;In;Weg;Tag\n1;Přerov;Zoo;0805;0830;5;Mo-Fr\n1;Přerov;Zoo;0905;0930;5;Sa\n"
STOPS = "name,lat,lon\nZoo,52.5069,13.3323\nPřerov,52.4756,13.3657\n"
COLUMNS = ["--column", "departure=Out", "--column", "arrival=5", "--column", "distance_km=Weg"]


@pytest.fixture(autouse=True)
def _files(evsp):
    Path("own.csv").write_bytes(OWN.encode("cp1250"))
    Path("stops.csv").write_text(STOPS, "utf-8")


def test_a_table_in_the_planners_own_form_is_read_by_options(evsp):
    options = ["--stops", "stops.csv", "--encoding", "cp1250", "--day-type", "Saturday", "--distance-unit", "miles"]
    status, out, _ = evsp("trips", "own.csv", *COLUMNS, *options)
    assert (status, out.splitlines()[1:]) == (
        0,
        ["1,,Přerov,52.4756,13.3657,Zoo,52.5069,13.3323,09:05:00,09:30:00,8.047"],
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "--column NAME=HEADER"),
        (COLUMNS, "--stops FILE"),
        (["--column", "departure"], "like --column departure=Out"),
        (["--column", "departur=Out"], "did you mean 'departure'"),
        (["--column", "departure=Leaves"], "no columns headed 'Leaves'"),
        (["--modes", "hovercraft"], "the names are bus, trolleybus"),
    ],
)
def test_a_refusal_names_the_option_that_cures_it(evsp, options, message):
    status, _, err = evsp("trips", "own.csv", *options)
    assert status == 2
    assert message in err


@pytest.mark.parametrize(("modes", "trips"), [("trolleybus", 1), ("Bus, trolleybuses", 4), ("3,11", 4)])
def test_modes_are_chosen_by_name_or_number(evsp, tmp_path, modes, trips):
    assert len(evsp("trips", town_feed(tmp_path), "--modes", modes)[1].splitlines()) == 1 + trips


def test_modes_take_the_place_of_the_scenarios(evsp, tmp_path):
    feed, greedy = town_feed(tmp_path), ["--method", "greedy"]
    evsp("solve", feed, "--out", "buses", *greedy)
    evsp("solve", feed, "--out", "wired", "--scenario", "buses/scenario.json", "--modes", "trolleybus", *greedy)
    assert json.loads(Path("wired/scenario.json").read_text())["route_types"] == [11]


def test_twins_are_dropped_on_request(evsp):
    Path("twins.csv").write_text(TRIPS_CSV + TRIPS_CSV.splitlines()[1].replace("007", "008"), "utf-8")
    assert evsp("trips", "twins.csv", "--drop-twins")[1] == TRIPS_CSV
