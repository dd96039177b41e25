"""Changes to the line groups and to the lines of depots. Each returns a new scenario."""

from collections.abc import Sequence

from evsp_core.model.errors import InputError
from evsp_core.model.scenario import Scenario
from evsp_core.workspace.edits import change_depot


def add_group(scenario: Scenario, lines: Sequence[str]) -> Scenario:
    if not lines:
        raise InputError("Choose the lines of the new group.")
    return scenario.changed(line_groups=[*scenario.listed_groups, lines])


def change_group(scenario: Scenario, group: tuple[str, ...], lines: Sequence[str]) -> Scenario:
    """With no lines, the group goes."""
    if group not in scenario.listed_groups:
        raise InputError("That group had been changed meanwhile. The page now shows where things stand.")
    return scenario.changed(line_groups=[lines if old == group else old for old in scenario.listed_groups])


def tie_lines(scenario: Scenario, depot: str, lines: Sequence[str]) -> Scenario:
    return change_depot(scenario, depot, {"lines": lines or None})
