"""Everything that a plan depends on."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from evsp_core.model.deadheads import DeadheadTable, termini_and_sites
from evsp_core.model.errors import InputError
from evsp_core.model.layovers import Layovers, layovers_of
from evsp_core.model.scenario import BusType, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import counted, first_of

# What has no bearing on a bound. Date, route types and lines have chosen the trips, which are in the digest.
# Temperature, heater and length have set `auxiliary_kw`, which is too. The second aim forbids no plan.
_LABELS: dict = {
    **dict.fromkeys(("format", "name", "date", "route_types", "lines"), True),
    **dict.fromkeys(("line_change_km", "block_break_km", "extra_buses"), True),
    **{records: {"__all__": {"name"}} for records in ("depots", "chargers")},
    "bus_types": {"__all__": {"name", "temperature_c", "fuel_heater", "length_m"}},
}


@dataclass(frozen=True, eq=False)
class Problem:
    """A scenario with the trips it asks for: `timetable` is cut down to the scenario's lines."""

    timetable: Timetable
    scenario: Scenario
    deadheads: DeadheadTable = field(default_factory=DeadheadTable)

    def __post_init__(self) -> None:
        timetable, scenario = self.timetable, self.scenario
        if scenario.date and timetable.date and scenario.date != timetable.date:
            raise InputError(
                f"The scenario is for {scenario.date}, but the timetable was read for {timetable.date}. "
                "Read the feed for that date, or remove 'date' from the scenario."
            )
        if (
            scenario.route_types
            and timetable.route_types
            and not set(timetable.route_types) <= set(scenario.route_types)
        ):
            raise InputError(
                f"The scenario is for route types {list(scenario.route_types)}, but the timetable has "
                f"{list(timetable.route_types)}. Read the feed for those, or remove 'route_types' from the scenario."
            )
        _refuse_lines_of_two_types(scenario)
        object.__setattr__(self, "timetable", timetable.only_lines(scenario.lines))

    @cached_property
    def layovers(self) -> Layovers:
        return layovers_of(self.timetable, self.scenario)

    def consumption_varies(self, bus: BusType) -> bool:
        """Whether the bus uses more on some km than on others."""
        return bool(bus.auxiliary_kw or bus.consumption_by_line or self.timetable.given_kwh.count())

    def with_only(self, trips: pd.DataFrame) -> "Problem":
        """Some rows of its trips as a problem of their own, in which each keeps its layover."""
        part = replace(self.timetable, trips=trips, whole=self.timetable.whole or self.timetable)
        return Problem(part, self.scenario.changed(lines=None), self.deadheads)

    @cached_property
    def digest(self) -> str:
        """A checksum of all that bears on a bound: the trips, the scenario and the deadheads, without their names.

        Stored plans record it. It leaves out default values, so that a new field with a default does not change it.
        """
        timetable, scenario, table = self.timetable, self.scenario, self.deadheads
        settings = scenario.model_dump(mode="json", exclude=_LABELS, exclude_defaults=True)
        texts = timetable.trips.select_dtypes(exclude="number").drop(columns=["from_stop", "to_stop"])
        content = hashlib.sha256(json.dumps([settings, texts.to_numpy().tolist()], sort_keys=True).encode())
        numbers = [timetable.trips.select_dtypes("number").fillna(-1).to_numpy()]
        if table.roads or table.rows_left_behind(timetable, scenario) < len(table):
            # The legs and not their source, since a run folder holds roads as a table.
            termini, sites = termini_and_sites(timetable, scenario)
            numbers += table.matrices(termini + sites, scenario.deadhead)
        for array in numbers:
            for rows in np.array_split(array, 1 + len(array) // 256):  # so that the temporaries stay small
                content.update(np.rint(rows * 1e6).astype("<i8").tobytes())
        return content.hexdigest()


def line_notices(timetable: Timetable, scenario: Scenario) -> list[str]:
    """A sentence for each bus type that lists lines without trips. They may rest that day, or be misspelt.

    And one for each that has a consumption for the lines of another type. Groups and depots list lines too.
    """
    notices = []
    for bus in scenario.bus_types:
        notices += _absent(timetable, f"The bus type '{bus.name}' lists", *(bus.lines or ()), *bus.consumption_by_line)
        running = (line for line in bus.consumption_by_line if line in timetable.lines)
        if foreign := [f"'{line}'" for line in running if scenario.bus_type_of(line) != bus]:
            notices.append(
                f"The bus type '{bus.name}' has a consumption for {counted(len(foreign), 'line')} that it does not "
                f"run: {first_of(foreign)}. That has no effect."
            )
    for depot in scenario.depots:
        notices += _absent(timetable, f"The depot '{depot.name}' lists", *(depot.lines or ()))
    return notices + _absent(timetable, "The line groups list", *chain(*scenario.listed_groups))


def _absent(timetable: Timetable, who_lists: str, *lines: str) -> list[str]:
    absent = [f"'{line}'" for line in dict.fromkeys(lines) if line not in timetable.lines]
    what = f"{counted(len(absent), 'line')} without trips in this timetable"
    return [f"{who_lists} {what}: {first_of(absent)}. Check the spelling."] if absent else []


def _refuse_lines_of_two_types(scenario: Scenario) -> None:
    unlisted = [bus.name for bus in scenario.bus_types if not bus.lines]
    if len(unlisted) > 1:
        raise InputError(
            f"The bus types '{unlisted[0]}' and '{unlisted[1]}' both list no 'lines', so both would run all other "
            "lines. List the lines of every type but one."
        )
    owners: dict[str, str] = {}
    for bus in scenario.bus_types:
        for line in bus.lines or ():
            if owners.setdefault(line, bus.name) != bus.name:
                raise InputError(
                    f"Line '{line}' is listed by the bus types '{owners[line]}' and '{bus.name}'. "
                    "Remove it from the 'lines' of one."
                )
