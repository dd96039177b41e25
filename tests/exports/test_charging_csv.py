import csv

from evsp_core.analysis.sites import charging
from evsp_core.exports.spreadsheet_csv import load_csv, night_csv, sites_csv
from evsp_core.model.prices import Prices
from tests.support.yards import overnight, plug, yard


def rows(content):
    return list(csv.DictReader(content.decode("utf-8-sig").splitlines()))


def test_the_three_files_tell_the_same_night_and_keep_names_as_text():
    found = charging(*yard([overnight(22, 2, 200)] * 2, [plug(plugs=1, name="=Yard", grid_kw=60)]), Prices().tariff)
    (site,) = rows(sites_csv(found))
    assert (site["charger"], site["plugs"], site["peak_kw"], site["night_kwh"]) == ("'=Yard", "1", "50.0", "200.0")

    minutes = rows(load_csv(found))
    assert len(minutes) == 1440
    assert minutes[60] == {"charger": "'=Yard", "time": "01:00:00", "time_s": "3600", "plugs": "1", "kw": "50.0"} | {
        "supposed_plugs": "",
        "supposed_kw": "",
        "grid_limit_kw": "60.0",
        "eur_per_kwh": "0.18",
    }
    assert sum(float(minute["kw"]) for minute in minutes) / 60 == 200

    night = rows(night_csv(found))
    assert (min(bus["start"] for bus in night if bus["start"]), max(bus["end_s"] for bus in night)) == (
        "22:00:00",
        "93600",
    )
    assert sum(float(bus["missing_kwh"]) for bus in night) == float(site["missing_kwh"]) == 200


def test_a_depot_without_a_charger_is_in_every_file_and_adds_nothing_to_the_load():
    found = charging(*yard([overnight(22, 6, 80)], []))
    assert [(bus["departure"], bus["missing_kwh"]) for bus in rows(night_csv(found))] == [("30:00:00", "80.0")]
    (depot,) = rows(sites_csv(found))
    expected = {"charger": "Depot", "plugs": "0", "peak_kw": "0.0", "finding": "no charger"}
    assert (
        expected | {"plugs_needed": "1", "missing_kwh": "80.0", "supposed_peak_kw": "10.0"}
    ).items() <= depot.items()
    minutes = rows(load_csv(found))
    assert {(minute["charger"], minute["kw"]) for minute in minutes} == {("Depot", "0.0")}
    assert sum(float(minute["supposed_kw"]) for minute in minutes) / 60 == 80
