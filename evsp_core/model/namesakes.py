"""Lines that share a name in a feed, such as bus `1` and `1 (Trolleybus)`, and settings that use the shared name."""

from collections.abc import Collection, Iterable, Mapping

from evsp_core.model.scenario import BusType, Scenario
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import first_of

_BUS_ONLY = " (Bus)"


def lines_meant(names: Collection[str], lines: Iterable[str], namesakes: Mapping[str, str]) -> dict[str, list[str]]:
    """For each name, which of `lines` it stands for. `namesakes` gives the feed's own name of each renamed line.

    The feed's name stands for all lines that share it. Whoever uses a full name knows them apart, though, and then
    means the bus by `1`; `1 (Bus)` is its full name.
    """
    sharing: dict[str, list[str]] = {}
    for line in (lines := dict.fromkeys(lines)):
        sharing.setdefault(namesakes.get(line, line), []).append(line)
    buses = {line + _BUS_ONLY: [line] for line in lines if line + _BUS_ONLY not in lines}
    if any(name in namesakes or name in buses for name in names):
        sharing |= buses | {line: [line] for line in lines}
    return {name: sharing.get(name, [name]) for name in names}


def with_lines_meant(timetable: Timetable, scenario: Scenario) -> tuple[Scenario, list[str]]:
    """A scenario from elsewhere with its lines named as in the timetable, and a sentence if that adds some."""
    names = [*(scenario.lines or ()), *(line for bus in scenario.bus_types for line in _named_by(bus))]
    names += scenario.grouped_and_tied_lines
    meant = lines_meant(names, timetable.lines, timetable.namesakes)
    if all(found == [name] for name, found in meant.items()):
        return scenario, []

    def spelt_out(own: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return own and tuple(dict.fromkeys(line for name in own for line in meant[name]))

    def by_line(bus: BusType) -> dict[str, float]:
        return {line: figure for name, figure in bus.consumption_by_line.items() for line in meant[name]}

    bus_types = [
        bus.changed(lines=spelt_out(bus.lines), consumption_by_line=by_line(bus)) for bus in scenario.bus_types
    ]
    depots = [depot.changed(lines=spelt_out(depot.lines)) for depot in scenario.depots]
    groups = [spelt_out(group) for group in scenario.listed_groups] or scenario.line_groups
    spelt = scenario.changed(lines=spelt_out(scenario.lines), bus_types=bus_types, depots=depots, line_groups=groups)
    return spelt, shared_name_notices(meant)


def _named_by(bus: BusType) -> list[str]:
    return [*(bus.lines or ()), *bus.consumption_by_line]


def shared_name_notices(meant: Mapping[str, list[str]]) -> list[str]:
    shared = [f"'{name}' for {' and '.join(found)}" for name, found in meant.items() if len(found) > 1]
    remedy = f"To choose one of them, use its full name; that of a bus is like '1{_BUS_ONLY}'."
    return [f"A name stands for every line that has it: {first_of(shared, 3)}. {remedy}"] if shared else []
