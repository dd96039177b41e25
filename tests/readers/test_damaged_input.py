import random

import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import (
    FREQUENCIES,
    TRIPS_CSV,
    feed_tables,
    shape,
    write_feed,
    write_file,
)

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


@pytest.mark.parametrize(("damage", "rounds"), [(damaged_table, 60), (damaged_feed, 25), (damaged_archive, 20)])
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
