"""The deadhead table: known empty runs between named places."""

import re
import warnings
from collections import Counter
from collections.abc import Collection
from os import PathLike
from pathlib import Path

import numpy as np

from evsp_core.model.clock import whole_seconds
from evsp_core.model.deadheads import DeadheadTable, places_by_name
from evsp_core.model.places import Place, great_circle_km
from evsp_core.model.scenario import Scenario
from evsp_core.model.spelling import misspelt, nearest
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import counted, were_left_out
from evsp_core.readers.plausibility.speeds import check_minutes, report_speeds
from evsp_core.readers.plausibility.values import check_kilometres
from evsp_core.readers.reading import Reading
from evsp_core.readers.report import Report, listed, shortened
from evsp_core.readers.tables.header import Layout
from evsp_core.readers.tables.numbers import parse_amount
from evsp_core.readers.tables.place_names import PlaceNames
from evsp_core.readers.tables.table import Table, read_table
from evsp_core.readers.tables.times import MAX_CLOCK_S
from evsp_core.readers.tables.units import read_kilometres, report_likely_miles
from evsp_core.readers.trips.headers import ANY_DISTANCE, ANY_FROM, ANY_STOP, ANY_TO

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
    patterns={
        "from": f"({ANY_FROM})({ANY_STOP})?(name)?|de",
        "to": f"({ANY_TO})({ANY_STOP})?(name)?|a",
        "km": f"(deadhead)?({ANY_DISTANCE})",
        "minutes": "((run|running|drive|driving|deadhead)time|duree|temps|duracion|tiempo|rijtijd|duur)(min|minutes)?|"
        "minutos",
    },
    distance="km",
)
_MOST_NAMES_CHECKED = 200
_PASSED_OVER = "no terminus on this day, nor a depot or charger"


def read_deadheads(
    path: str | PathLike[str],
    timetable: Timetable,
    scenario: Scenario,
    *,
    encoding: str | None = None,
    report: Report | None = None,
) -> DeadheadTable:
    """Read `from,to,km,minutes`. A name must not belong to several places of the timetable or the scenario.

    Rows for places that neither has are passed over. That is noted in `report`, or else in a warning.
    A file or a cell that cannot be read raises `InputError`.
    """
    table = read_table(Path(path), LAYOUT, report or Report(), Reading(encoding))
    found = deadheads_in(table, timetable, scenario)
    for notice in () if report else table.report.notices:
        if _PASSED_OVER in notice.text:
            warnings.warn(notice.text, stacklevel=2)
    return found


def deadheads_in(table: Table, timetable: Timetable, scenario: Scenario, unit: str | None = None) -> DeadheadTable:
    places = places_by_name(timetable, scenario)
    names = PlaceNames(
        places,
        "is not a terminus of the timetable, nor a depot or charger of the scenario.",
        f"Correct the name, or remove the row. The names are: {listed(reversed(places), 20)}.",
    )
    table = _between_known_places(table, names, places)
    origins, targets = table.parse("from", names.place), table.parse("to", names.place)
    pairs = zip(origins, targets, strict=True)
    km, seconds = read_kilometres(table, "km", unit, required=True).tolist(), table.parse("minutes", _seconds)
    legs = np.array(km), np.array(seconds)
    report_likely_miles(table, "km", legs[0], great_circle_km(*np.array(origins).T, *np.array(targets).T))
    check_kilometres(table, "km", *legs)
    check_minutes(table, "minutes", *legs)
    report_speeds(*legs, lambda found: table.rows(np.flatnonzero(found)), "deadhead", table.report)
    table.report_unused()
    first_index: dict[tuple[Place, Place], int] = {}
    for index, pair in enumerate(pairs):
        first = first_index.setdefault(pair, index)
        if pair[0] != pair[1] and (km[first], seconds[first]) != (km[index], seconds[index]):
            what = f"row {table.row_numbers[first]} has other values between the same two places. Keep one of the rows."
            raise table.fault(index, "km" if km[first] != km[index] else "minutes", what)
    return DeadheadTable({pair: (km[index], seconds[index]) for pair, index in first_index.items()})


def _between_known_places(table: Table, names: PlaceNames, known: Collection[str]) -> Table:
    """Pass over the rows of termini that rest on this day. A misspelt name stays, to be refused with its row."""
    origins, targets = table.texts("from"), table.texts("to")
    rows = Counter(origins) + Counter(targets)
    unknown = [name for name, _ in rows.most_common() if name and name not in names]
    if not unknown:
        return table
    pairs = set(zip(origins, targets, strict=True))

    def is_slip(name: str) -> bool:
        """Two places may be spelt nearly alike. Then the table has the same deadhead for both, or one between them."""
        if (meant := misspelt(name, known)) is None or not pairs.isdisjoint({(name, meant), (meant, name)}):
            return False
        return not any({(name, to), (meant, to)} <= pairs or {(to, name), (to, meant)} <= pairs for to in rows)

    resting = set(unknown) - {name for name in unknown[-_MOST_NAMES_CHECKED:] if is_slip(name)}
    kept = [origin not in resting and target not in resting for origin, target in zip(origins, targets, strict=True)]
    if not any(kept):
        return table
    passed, absent = len(table) - sum(kept), [name for name in unknown if name in resting]
    if passed:
        near = [f"'{shortened(n)}' for '{shortened(meant)}'" for n in absent[:20] if (meant := nearest(n, known))]
        table.report.add(
            "left out",
            f"{counted(passed, 'row')} of {table.source} {were_left_out(passed)}, for "
            f"{counted(len(absent), 'name')} that {'is' if len(absent) == 1 else 'are'} {_PASSED_OVER} "
            f"({listed(absent, 8)}). Check the spelling{f', as of {near[0]}' if near else ''}. "
            "For a day with other termini, read the table again.",
        )
    return table.only(kept)


def _seconds(text: str) -> int:
    if clock := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", text):
        first, second = int(clock[1]), int(clock[2])
        if first and not clock[3]:
            raise ValueError("could be hours and minutes, or minutes and seconds. Give minutes, like 12.5.")
        return first * 3600 + second * 60 + int(clock[3] or 0)
    if (minutes := parse_amount(text, "min")) * 60 > MAX_CLOCK_S:
        raise ValueError("is more than a week. Give the driving time in minutes.")
    return whole_seconds(minutes)
