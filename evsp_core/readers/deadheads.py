"""The deadhead table: known empty runs between named places."""

import re
from os import PathLike
from pathlib import Path

import numpy as np

from evsp_core.model.clock import whole_seconds
from evsp_core.model.deadheads import DeadheadTable, places_by_name
from evsp_core.model.places import Place
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.readers.header import Layout
from evsp_core.readers.names import Names
from evsp_core.readers.numbers import parse_amount
from evsp_core.readers.plausibility import check_kilometres
from evsp_core.readers.report import Report
from evsp_core.readers.speeds import check_minutes, report_speeds
from evsp_core.readers.table import Table, read_table
from evsp_core.readers.times import MAX_CLOCK_S

LAYOUT = Layout(
    columns={
        "from": "from_stop from_name origin start start_stop von",
        "to": "to_stop to_name destination end end_stop nach ziel",
        "km": "distance distance_km dist_km length_km kilometres kilometers kilometer distanz entfernung "
        "entfernung_km strecke",
        "minutes": "min mins time time_min duration duration_min duration_minutes travel_time travel_time_min "
        "minuten fahrzeit fahrzeit_min dauer",
    },
    optional=(),
    numbers=("km", "minutes"),
    max_rows=2_000_000,
    remedy="Keep the deadheads that buses really drive, or take them from roads.",
    example="Depot,Zoo,6.2,18\nZoo,Hauptbahnhof,4.1,12.5\n",
)


def read_deadheads(
    path: str | PathLike[str],
    timetable: Timetable,
    scenario: Scenario,
    *,
    encoding: str | None = None,
    report: Report | None = None,
) -> DeadheadTable:
    """Read `from,to,km,minutes`. Each name must belong to exactly one place of the timetable or the scenario."""
    return deadheads_in(read_table(Path(path), LAYOUT, report or Report(), encoding), timetable, scenario)


def deadheads_in(table: Table, timetable: Timetable, scenario: Scenario) -> DeadheadTable:
    names = Names(
        places_by_name(timetable, scenario),
        "is not a terminus of the timetable, nor a depot or charger of the scenario.",
        "Correct the name, or remove the row.",
    )
    pairs = zip(table.parse("from", names.place), table.parse("to", names.place), strict=True)
    km, seconds = table.parse("km", lambda text: parse_amount(text, "km")), table.parse("minutes", _seconds)
    legs = np.array(km), np.array(seconds)
    check_kilometres(table, "km", *legs)
    check_minutes(table, "minutes", *legs)
    report_speeds(*legs, lambda found: table.rows(np.flatnonzero(found)), "deadhead", table.report)
    first_index: dict[tuple[Place, Place], int] = {}
    for index, pair in enumerate(pairs):
        first = first_index.setdefault(pair, index)
        if pair[0] != pair[1] and (km[first], seconds[first]) != (km[index], seconds[index]):
            what = f"row {table.row_numbers[first]} has other values between the same two places. Keep one of the rows."
            raise table.fault(index, "km" if km[first] != km[index] else "minutes", what)
    return DeadheadTable({pair: (km[index], seconds[index]) for pair, index in first_index.items()})


def _seconds(text: str) -> int:
    if clock := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", text):
        first, second = int(clock[1]), int(clock[2])
        if first and not clock[3]:
            raise ValueError("could be hours and minutes, or minutes and seconds. Give minutes, like 12.5.")
        return first * 3600 + second * 60 + int(clock[3] or 0)
    if (minutes := parse_amount(text, "min")) * 60 > MAX_CLOCK_S:
        raise ValueError("is more than a week. Give the driving time in minutes.")
    return whole_seconds(minutes)
