"""The scenario's figures: the operating rules, and a field for any number."""

from collections.abc import Callable

import streamlit as st

from evsp_core.model.doubts import scenario_doubts
from evsp_core.model.scenario import Scenario
from evsp_core.workspace.state import Workspace
from pages.widgets.common.text import plain
from pages.widgets.shell.session import bind, labelled, show_refusal
from pages.widgets.timetable.deadheads import describe_deadheads, rows_left_behind

Change = Callable[[Scenario, dict[str, float]], Scenario]


def show_doubts(workspace: Workspace) -> None:
    doubts = [*scenario_doubts(workspace.problem.scenario, workspace.timetable), rows_left_behind(workspace)]
    for doubt in filter(None, doubts):
        st.caption(f":orange[:material/help: {plain(doubt)}]")


def show_rules(workspace: Workspace) -> None:
    scenario = workspace.problem.scenario
    rules = scenario.deadhead

    def change(scenario: Scenario, fields: dict[str, float]) -> Scenario:
        return scenario.changed(**fields)

    def change_deadhead(scenario: Scenario, fields: dict[str, float]) -> Scenario:
        return scenario.changed(deadhead=scenario.deadhead.changed(**fields))

    st.subheader("Operating rules", anchor=False)
    with st.container():
        show_refusal("rules")
    with st.container(gap="xsmall"):
        show_figure(workspace, change, "min_layover_min", scenario.min_layover_min, "Layover (min)", 1.0, "rules")
        show_figure(workspace, change_deadhead, "speed_kmh", rules.speed_kmh, "Deadhead speed (km/h)", 1.0, "rules")
        show_figure(workspace, change_deadhead, "detour_factor", rules.detour_factor, "Detour factor", 0.1, "rules")
    layover = "A bus stands for the layover after every trip, without charging."
    st.caption(f"{layover} {describe_deadheads(workspace)}")


def show_figure(
    workspace: Workspace,
    change: Change,
    field: str,
    value: float,
    label: str,
    step: float,
    where: str = "",
    of: str = "",
) -> None:
    """A labelled number that edits one field, `of` the named bus type if any. The model alone says what is allowed."""

    def take(entered: float) -> None:
        with labelled({field: label}):
            # Rounded, because stepping by 0.1 leaves floating-point dust that would count as other settings.
            workspace.edit(lambda scenario: change(scenario, {field: round(entered, 9)}))

    value = float(value)
    binding = bind(f"{field} of {of}", value, take, where)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown(label, width="stretch")
        st.number_input(label, value=value, step=step, format="%g", label_visibility="collapsed", width=140, **binding)
