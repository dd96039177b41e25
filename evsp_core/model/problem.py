"""Everything that a plan depends on."""

from dataclasses import dataclass, field

from evsp_core.model.deadheads import DeadheadTable
from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable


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
        object.__setattr__(self, "timetable", timetable.only_lines(scenario.lines))
