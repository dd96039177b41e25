"""Bus types and their lines, and the choice of the one whose figures stand beside the map."""

import streamlit as st

from evsp_core.model.scenario import BusType
from evsp_core.model.timetable import sorted_lines
from evsp_core.model.wording import counted, first_of
from evsp_core.workspace import bus_edits, edits
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempt, bind, edit, editing, workspace


def chosen_type(snapshot: Snapshot) -> BusType:
    """By its name or, once a preset or Undo has changed that, by its place in the list."""
    types = snapshot.problem.scenario.bus_types
    name, position = workspace().choices.get(f"bus type in {snapshot.timetable_id}", tuple[str, int], ("", 0))
    return next((bus for bus in types if bus.name == name), types[position if 0 <= position < len(types) else 0])


def choose_type(name: str) -> None:
    now = workspace().snapshot()
    types = now.problem.scenario.bus_types
    workspace().choices.set(f"bus type in {now.timetable_id}", (name, types.index(edits.named(types, name))))


def show_bus_types(snapshot: Snapshot) -> None:
    scenario, lines = snapshot.problem.scenario, snapshot.timetable.lines
    listed = {line for bus in scenario.bus_types for line in bus.lines or ()}
    free = [line for line in lines if line not in listed]
    st.caption("Each line is run by one type. Choose a type beside the map to set its battery, consumption and curve.")
    for bus in scenario.bus_types:
        _show_type(snapshot, bus, free)
    if orphans := [_line(line) for line in snapshot.problem.timetable.lines if not scenario.bus_type_of(line)]:
        st.caption(f":red[No type runs {plain(first_of(orphans))}. Add them to a list, or clear one type's list.]")

    def add() -> None:
        chosen = st.session_state["new_type_lines"]
        if attempt(edit, lambda scenario: bus_edits.add_type(scenario, chosen), where="bus"):
            choose_type(workspace().draft.problem.scenario.bus_types[-1].name)
            st.session_state["new_type_lines"] = []

    with st.form("new_type", border=False), st.container(horizontal=True, wrap=False, gap="xsmall"):
        st.multiselect(
            "Lines of a new type",
            free,
            format_func=_line,
            key="new_type_lines",
            placeholder="Choose the lines of a new type…",
            label_visibility="collapsed",
        )
        st.form_submit_button("Add bus type", icon=":material/add:", on_click=add)


def _show_type(snapshot: Snapshot, bus: BusType, free: list[str]) -> None:
    name, own = bus.name, list(dict.fromkeys(bus.lines or ()))
    alone = len(snapshot.problem.scenario.bus_types) == 1

    def rename(new: str) -> None:
        edit(lambda scenario: edits.change_bus(scenario, {"name": new}, name))
        choose_type(new.strip())

    def assign(lines: list[str]) -> None:
        edit(lambda scenario: bus_edits.assign_lines(scenario, name, lines))

    remove = editing(bus_edits.remove_type, name, where="bus")
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
        binding = bind(f"name of {name}", name, rename, "bus")
        st.text_input(f"Name of {plain(name)}", name, 60, label_visibility="collapsed", width=170, **binding)
        st.multiselect(
            f"Lines of {plain(name)}",
            sorted_lines({*own, *free}),
            own,
            _line,
            placeholder="All lines" if alone else f"All others: {counted(len(free), 'line')}",
            disabled=not own,
            label_visibility="collapsed",
            wrap=True,
            **bind(f"lines of {name}", own, assign, "bus"),
        )
        st.button("Remove", key=f"remove type {name}", icon=":material/delete:", disabled=alone, on_click=remove)


def _line(line: str) -> str:
    return line or "No line"
