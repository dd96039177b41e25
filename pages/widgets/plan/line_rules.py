"""Which lines may share a bus, and from which depots they are run."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

import streamlit as st

from evsp_core.model.timetable import sorted_lines
from evsp_core.workspace import line_edits
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempt, bind, edit


def show_line_groups(snapshot: Snapshot) -> None:
    scenario, state, earlier = snapshot.problem.scenario, st.session_state, f"groups of {snapshot.timetable_id}"
    groups, each = scenario.listed_groups, scenario.line_groups == "each"
    free = [line for line in snapshot.timetable.lines if not any(line in group for group in groups)]

    def set_each(on: bool) -> None:
        if on:
            state[earlier] = groups
        edit(lambda scenario: scenario.changed(line_groups="each" if on else state.get(earlier)))

    def change(group: tuple[str, ...], lines: list[str]) -> None:
        edit(lambda scenario: line_edits.change_group(scenario, group, lines))

    def add() -> None:
        if attempt(edit, lambda scenario: line_edits.add_group(scenario, state["new_group"]), where="blocks"):
            state["new_group"] = []

    st.toggle("Each line on its own", each, **bind("each line", each, set_each, "blocks"))
    with st.container(gap="xsmall"):
        if each:
            st.caption("No bus runs more than one line.")
            return
        for number, group in enumerate(groups, start=1):
            _show_lines(f"Line group {number}", group, free, partial(change, group), "")
        with st.form("new_line_group", border=False):
            row = st.container(horizontal=True, wrap=False, vertical_alignment="bottom", gap="xsmall")
            row.multiselect("New line group", free, format_func=_line, key="new_group", placeholder="Choose its lines…")
            row.form_submit_button("Add group", icon=":material/add:", on_click=add)
        st.caption("A bus runs the lines of one group only. The lines in no group form one more.")


def show_depot_lines(snapshot: Snapshot) -> None:
    depots = snapshot.problem.scenario.depots

    def tie(depot: str, lines: list[str]) -> None:
        edit(lambda scenario: line_edits.tie_lines(scenario, depot, lines))

    with st.container(gap="xsmall"):
        if len(depots) == 1 and not depots[0].lines:
            st.caption("With a second depot, you can tie lines to depots here.")
            return
        for depot in depots:
            label, change = f"Lines of the depot {plain(depot.name)}", partial(tie, depot.name)
            _show_lines(label, depot.lines or (), snapshot.timetable.lines, change, "None of its own")
        st.caption("A line that some depots list is run from those only. Other lines are run from any depot.")


def _show_lines(
    label: str, own: Sequence[str], others: Collection[str], change: Callable[[list[str]], None], placeholder: str
) -> None:
    shown = list(dict.fromkeys(own))
    binding = bind(label, shown, change, "blocks")
    st.multiselect(label, sorted_lines({*own, *others}), shown, _line, placeholder=placeholder, wrap=True, **binding)


def _line(line: str) -> str:
    return line or "No line"
