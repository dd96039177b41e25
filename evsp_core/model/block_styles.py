"""Three usual settings of the second aim. A scenario does not store its style, which follows from its penalties."""

from typing import Literal

from evsp_core.model.scenario import Scenario
from evsp_core.model.starter import LINE_CHANGE_KM

Style = Literal["fewest buses", "same line", "today"]

BLOCK_BREAK_KM = 100.0
AMPLE_EXTRA_BUSES = 1000


def style_of(scenario: Scenario) -> Style:
    return "today" if scenario.block_break_km else "same line" if scenario.line_change_km else "fewest buses"


def with_style(scenario: Scenario, style: Style) -> Scenario:
    """Today's blocks bring today's layovers. Those then stay, or choosing the fewest buses could raise the fleet."""
    keeps = style == "today"
    return scenario.changed(
        line_change_km=0 if style == "fewest buses" else LINE_CHANGE_KM,
        block_break_km=BLOCK_BREAK_KM if keeps else 0,
        extra_buses=AMPLE_EXTRA_BUSES if keeps else 0,
        layover_at_most_today=keeps or scenario.layover_at_most_today,
    )
