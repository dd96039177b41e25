import io
import json
import random
import zipfile

import openpyxl
import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.readers.chargers import LAYOUT, chargers_in
from evsp_core.readers.deadheads import read_deadheads
from evsp_core.readers.report import Report
from evsp_core.readers.scenario import read_scenario
from evsp_core.readers.tables.table import read_table
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import FREQUENCIES, TRIPS_CSV, feed_tables, shape, write_feed, write_file
from tests.support.shuttle import charger, shuttle

JUNK = [b"", b",", b"\n", b"\r", b'"', b"\xff", b"\0", b"-", b"0", b"nan", b"1e999", b"9" * 30, b":", b" ", b";"]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        data = data[:start] + rng.choice(JUNK) + data[start + rng.choice([0, 1, 3, 20]) :]
    return data


def damaged_table(folder, rng):
    return write_file(folder, damaged(TRIPS_CSV.encode(), rng))


def damaged_feed(folder, rng):
    tables = feed_tables(
        shapes=shape((0, 0), (1, 2), (0, 10)),
        frequencies=FREQUENCIES + "t,06:00:00,07:00:00,1800\n",
        calendar_dates="service_id,date,exception_type\nweek,20240329,2\n",
    )
    name = rng.choice(sorted(tables))
    header, _, rows = tables[name].encode().partition(b"\n")
    return write_feed(folder, **tables | {name: header + b"\n" + damaged(rows, rng)})


def damaged_archive(folder, rng):
    data = bytearray(write_feed(folder).read_bytes())
    for _ in range(rng.randint(1, 2)):
        data[rng.randrange(len(data))] = rng.randrange(256)
    return write_file(folder, bytes(data), "feed.zip")


def damaged_workbook(folder, rng):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in TRIPS_CSV.splitlines():
        book.active.append(row.split(","))
    book.save(saved)
    with zipfile.ZipFile(saved) as whole, zipfile.ZipFile(path := folder / "trips.xlsx", "w") as archive:
        hit = rng.choice(["xl/workbook.xml", "xl/styles.xml", "xl/theme/theme1.xml", *["xl/worksheets/sheet1.xml"] * 3])
        for name in whole.namelist():
            archive.writestr(name, damaged(whole.read(name), rng) if name == hit else whole.read(name))
    return path


@pytest.mark.parametrize(
    ("damage", "rounds"), [(damaged_table, 60), (damaged_feed, 25), (damaged_archive, 20), (damaged_workbook, 20)]
)
def test_damaged_input_gives_a_clean_error_or_a_valid_timetable(tmp_path, damage, rounds):
    refused = 0
    for seed in range(rounds):
        try:
            table = read_timetable(damage(tmp_path, random.Random(seed))).trips
        except InputError:
            refused += 1
            continue
        assert table.notna().all(axis=None), seed
        assert (table["departure_s"].between(0, table["arrival_s"]) & table["distance_km"].between(0, 1e5)).all(), seed
    assert 0 < refused < rounds


SHUTTLE = shuttle(chargers=[charger(plugs=2)])


def deadheads_of(path):
    rows = read_deadheads(path, SHUTTLE.timetable, SHUTTLE.scenario, report=Report()).rows
    assert all(0 <= km <= 20_000 and seconds >= 0 for km, seconds in rows.values())


def chargers_of(path):
    found = chargers_in(read_table(path, LAYOUT, Report()), SHUTTLE.timetable, SHUTTLE.scenario, Report())
    assert all(
        site.power_kw > 0 and abs(site.lat - 52.5) < 5 for site in SHUTTLE.scenario.changed(chargers=found).chargers
    )


def scenario_of(path):
    scenario = read_scenario(path)
    assert Scenario.from_dict(json.loads(scenario.to_json())) == scenario


@pytest.mark.parametrize(
    ("check", "text"),
    [
        (deadheads_of, "from,to,km,minutes\nWest,East,7.5,20\nEast,Depot,8,0:21:30\n"),
        (chargers_of, "name,lat,lon,power_kw,plugs\nWest,,,300,2\nYard,52.52,13.35,62.5,\n"),
        (scenario_of, SHUTTLE.scenario.to_json()),
    ],
    ids=["deadheads", "chargers", "scenario"],
)
def test_other_damaged_files_give_a_clean_error_or_valid_values(tmp_path, check, text):
    refused = 0
    for seed in range(100):
        try:
            check(write_file(tmp_path, damaged(text.encode(), random.Random(seed))))
        except InputError:
            refused += 1
    assert 0 < refused < 100
