"""How tidy the blocks are to be: one choice, its folded details, and what each extra bus buys."""

from functools import partial
from typing import Any

import streamlit as st
from streamlit.column_config import ButtonColumn, NumberColumn, TextColumn

from evsp_core.analysis.blocks.beside import share_in_words
from evsp_core.analysis.extra_buses import fleet_step_table
from evsp_core.model.block_styles import AMPLE_EXTRA_BUSES, Style, aim_in_words, style_of, with_style
from evsp_core.model.scenario import Scenario
from evsp_core.model.tidiness import tidiness_of
from evsp_core.model.units import Measure
from evsp_core.model.wording import buses, counted
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.number_field import show_number
from pages.widgets.plan.line_rules import show_depot_lines, show_line_groups
from pages.widgets.shell.session import attempt, attempting, bind, current_units, edit, show_refusal

_STYLES: dict[Style, str] = {
    "fewest buses": "Fewest buses",
    "same line": "Stay on the line",
    "today": "Keep today's blocks",
}
_NO_BLOCKS = ":orange[These trips have no blocks to keep, so extra buses go to lines and deadheads alone.]"
_DETAILS = "block details"
_ROW_PX = 30


def show_block_style(snapshot: Snapshot) -> None:
    scenario, has_blocks = snapshot.problem.scenario, snapshot.problem.timetable.has_blocks
    now = style_of(scenario)
    styles = [style for style in _STYLES if style != "today" or has_blocks or now == "today"]

    def choose(style: Style) -> None:
        edit(lambda scenario: with_style(scenario, style))

    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown("**Rotations**", width="content")
        st.segmented_control(
            "What the rotations are planned for",
            styles,
            default=now,
            required=True,
            format_func=_STYLES.__getitem__,
            label_visibility="collapsed",
            **bind(f"one of {len(styles)} styles", now, choose, "blocks"),
        )
        has_layover = scenario.min_layover_min or scenario.layover_percent
        if now == "today" and not has_blocks:
            st.caption(_NO_BLOCKS, width="stretch")
        elif now != "today" and has_blocks and has_layover and scenario.layover_at_most_today:
            st.caption("Today's shorter layovers still apply.", width="content")
            clear = attempting(partial(_set, "layover_at_most_today", False), where="blocks")
            st.button(":small[:primary[Use full layovers]]", type="tertiary", on_click=clear)
        else:
            st.caption(aim_in_words(scenario), width="stretch")


def show_block_details(snapshot: Snapshot) -> None:
    scenario, length = snapshot.problem.scenario, current_units().length
    title = _in_brief(scenario, length)
    # The title changes with an edit, and that makes a new expander, which must be as open as the old one.
    box = st.expander(title, st.session_state.get(_DETAILS, False), key=_DETAILS, on_change="rerun")
    show_refusal("blocks")
    if not box.open:
        return
    aim, lines = box.columns([2, 3], gap="medium")
    with aim.container(gap="xsmall"):
        for field, label, step, measure in (
            ("line_change_km", "Change of line", 1, length),
            ("block_break_km", "Broken connection", 10, length),
            ("extra_buses", "Extra buses", 1, Measure()),
        ):
            change = partial(_set, field)
            show_number(label, field, getattr(scenario, field), step, change, "blocks", "rules", 130, measure)
        st.caption(
            "Each change of line, and each broken connection between two trips of today's blocks, counts as this much "
            "deadhead. To lower that sum, the plan may use the extra buses on top of the fewest."
        )
    with lines.container(gap="xsmall"):
        show_line_groups(snapshot)
        show_depot_lines(snapshot)


def show_tidiness(solved: Solved) -> None:
    """How tidy the plan is, and how tidy it would be with fewer extra buses."""
    timetable, plan = solved.problem.timetable, solved.plan
    if not plan.extra_buses:
        found = tidiness_of(timetable, plan)
        kept = f", and keeps {share_in_words(found.kept_percent)} of today's connections" * bool(found.connections)
        unused = " It uses no extra bus." * bool(solved.problem.scenario.extra_buses)
        if plan.rotations:
            st.caption(f"This plan has {buses(plan.buses)} with {found.lines_a_bus:.1f} lines each{kept}.{unused}")
        return
    table, units = fleet_step_table(timetable, plan), current_units()

    def take() -> None:
        extra = int(table["extra_buses"].iloc[st.session_state["take step"].row])
        attempt(_set, "extra_buses", extra, where="blocks")

    columns: dict[str, Any] = {
        "buses": NumberColumn("Buses", format="%,d"),
        "extra_buses": NumberColumn("Extra", format="%,d"),
        "lines_a_bus": NumberColumn("Lines a bus", format="%.1f"),
        "line_changes": NumberColumn("Changes of line", format="%,d"),
        "connections_kept_percent": TextColumn("Connections kept", alignment="right"),
        "broken_connections": NumberColumn("Broken", format="%,d", help="Connections of today's blocks."),
        "deadhead_km": NumberColumn(f"Deadheads ({units.distance_unit})", format="%,.0f"),
        "take": ButtonColumn("", width=140, type="tertiary", on_click=take, key="take step"),
    }
    shown = table.assign(take=[f":material/check: Allow {extra:,} extra" for extra in table["extra_buses"]])
    shown["deadhead_km"] /= units.km_a_unit
    if "connections_kept_percent" in shown:
        shown["connections_kept_percent"] = shown["connections_kept_percent"].map(share_in_words)
    else:
        del columns["broken_connections"]
    about = "the tidiest plan found for each fleet; the last is this plan. Optimise may need fewer."
    st.markdown(f"**What each extra bus buys** :gray[· {about}]")
    st.container(key="fleet_steps").dataframe(
        shown[[name for name in columns if name in shown]],
        hide_index=True,
        column_config=columns,
        row_height=_ROW_PX,
        height=37 + int(_ROW_PX * min(len(table), 8.5)),  # half a row shows that there are more
    )


def _set(field: str, value: float) -> None:
    edit(lambda scenario: scenario.changed(**{field: value}))


def _in_brief(scenario: Scenario, length: Measure) -> str:
    extra, tied = scenario.extra_buses, sum(bool(depot.lines) for depot in scenario.depots)
    groups = counted(len(scenario.listed_groups), "line group") if scenario.line_groups else "no line groups"
    parts = [
        f"Change of line {length.words(scenario.line_change_km)}",
        *[f"broken connection {length.words(scenario.block_break_km)}"] * bool(scenario.block_break_km),
        "extra buses as needed" if extra >= AMPLE_EXTRA_BUSES else f"extra buses: {extra or 'none'}",
        "each line on its own" if scenario.line_groups == "each" else groups,
        *[f"lines tied to {counted(tied, 'depot')}"] * bool(tied),
        *["today's shorter layovers"] * scenario.layover_at_most_today,
    ]
    return " · ".join(parts)
