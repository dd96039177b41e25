"""Three usual settings of the second aim. A scenario does not store its style, which follows from its penalties."""

from typing import Literal

from evsp_core.model.scenario import Scenario
from evsp_core.model.starter import LINE_CHANGE_KM
from evsp_core.model.wording import counted

Style = Literal["fewest buses", "same line", "today"]

BLOCK_BREAK_KM = 100.0
AMPLE_EXTRA_BUSES = 1000


def style_of(scenario: Scenario) -> Style:
    return "today" if scenario.block_break_km else "same line" if scenario.line_change_km else "fewest buses"


def aim_in_words(scenario: Scenario) -> str:
    if scenario.electric_buses is not None and (scenario.extra_buses or style_of(scenario) != "fewest buses"):
        what = {"today": "Today's blocks are kept", "same line": "A bus stays on its line"}
        return f"{what.get(style_of(scenario), 'Deadheads are saved')} only where that takes no more diesel."
    return _electric_aim_in_words(scenario)


def _electric_aim_in_words(scenario: Scenario) -> str:
    """The details can be edited, so a style alone does not say whether the plan may take extra buses."""
    style, extra = style_of(scenario), scenario.extra_buses
    allowed = "extra buses" if extra >= AMPLE_EXTRA_BUSES else f"up to {counted(extra, 'extra bus')}"
    if style == "today":
        if extra >= AMPLE_EXTRA_BUSES and scenario.block_break_km >= BLOCK_BREAK_KM:
            return "Today's blocks change only where they must, even if that takes more buses."
        return f"The plan prefers today's connections, and may take {allowed if extra else 'no extra bus'} for them."
    if style == "same line":
        if extra:
            return f"A bus prefers to stay on its line, and the plan may take {allowed} for that."
        return "A bus stays on its line unless a change saves a bus or a longer deadhead."
    if extra:
        return f"A bus changes line freely, and the plan may take {allowed} to save deadheads."
    return "A bus changes line whenever that saves a bus or a deadhead."


def with_style(scenario: Scenario, style: Style) -> Scenario:
    """Today's blocks bring today's layovers. Those then stay, or choosing the fewest buses could raise the fleet."""
    keeps = style == "today"
    return scenario.changed(
        line_change_km=0 if style == "fewest buses" else LINE_CHANGE_KM,
        block_break_km=BLOCK_BREAK_KM if keeps else 0,
        extra_buses=AMPLE_EXTRA_BUSES if keeps else 0,
        layover_at_most_today=keeps or scenario.layover_at_most_today,
    )
