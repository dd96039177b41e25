"""Layovers, line groups and the lines of depots in plain words."""

from collections.abc import Iterable

from evsp_core.model.scenario import Scenario
from evsp_core.model.timetable import sorted_lines


def lines_in_words(lines: Iterable[str]) -> str:
    return ", ".join(line or "no line" for line in sorted_lines(set(lines)))


def groups_in_words(scenario: Scenario) -> str:
    """`each line on its own`, `1, 2; 7; all others`, or nothing. The order in which they were entered does not show."""
    if scenario.line_groups == "each":
        return "each line on its own"
    groups = sorted(map(lines_in_words, scenario.listed_groups))
    return "; ".join([*groups, "all others"]) if groups else ""


def layover_in_words(scenario: Scenario) -> str:
    """To follow “A bus stands for at least”."""
    minutes, share = f"{scenario.min_layover_min:g} min", f"{scenario.layover_percent:g} % of the trip's time"
    if not scenario.layover_percent:
        return minutes
    return f"the greater of {minutes} and {share}" if scenario.min_layover_min else share
