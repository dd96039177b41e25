"""The scenario that the dashboard gives a timetable which has none yet."""

from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import Timetable

LINE_CHANGE_KM = 2.0


def starter_for(timetable: Timetable) -> Scenario:
    """The sites of `Scenario.default_for`, under rules that an operator could run."""
    return _realistic(Scenario.default_for(timetable))


def is_made_up(scenario: Scenario, timetable: Timetable) -> bool:
    """Whether the planner has changed nothing but the name. Older saved work started under fewer rules."""
    plain = Scenario.default_for(timetable).changed(name=scenario.name)
    return scenario in (plain, _realistic(plain), _realistic(plain).changed(line_change_km=0))


def _realistic(scenario: Scenario) -> Scenario:
    return scenario.changed(
        repeat_daily=True,
        line_change_km=LINE_CHANGE_KM,
        bus_types=[bus.changed(reserve_percent=10) for bus in scenario.bus_types],
        chargers=[charger.changed(connect_min=1, min_stay_min=3) for charger in scenario.chargers],
    )
