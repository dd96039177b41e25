"""One year on the map, beside the lines of all years, and the way to its scenario."""

from functools import partial

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn

from evsp_core.analysis.checks import in_a_clause
from evsp_core.analysis.phases.figures import whole_percent
from evsp_core.analysis.phases.report import lines_in_words
from evsp_core.analysis.phases.transition import Transition
from evsp_core.charts.map import phase_layer, phase_map
from evsp_core.charts.style import GREEN
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.jobs.series_folder import Series
from evsp_core.model.units import Units
from evsp_core.model.wording import counted, in_order, with_proof
from evsp_core.workspace.point_scenarios import open_point, point_with
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.maps import show_map
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import announce, messages, workspace
from pages.widgets.transition.schedule import table_height

_MAP_HEIGHT = 482


def show_chosen_year(snapshot: Snapshot, series: Series, transition: Transition, units: Units) -> None:
    years = [transition.today, *transition.years]
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        number = st.segmented_control(
            "Year",
            range(len(years)),
            default=1,
            required=True,
            format_func=lambda number: years[number].title,
            key=f"year of {series.folder.name}",
            label_visibility="collapsed",
            persist_state="session",
        )
        year = years[number]
        opening = st.button(f"Open {year.label} as a scenario", icon=":material/map:", key="open_year")
        st.space("stretch")
        show_file_button("Lines (CSV)", partial(series_csv, transition.lines()), "phase_lines.csv")
    if opening:
        with messages():
            _open(snapshot, series, number)
    diesel = with_proof(year.diesel.buses, year.diesel.lower_bound, counted(year.diesel.buses, "diesel bus"))
    fleets = [counted(year.electric_in_service, "electric bus")] * bool(year.electric_in_service)
    fleets += [diesel] * bool(year.diesel.buses)
    warning = f" :red[Beware: {plain(in_a_clause(year.warnings))}.]" * bool(year.warnings)
    lines = plain(lines_in_words(year)) * bool(number)
    st.markdown(f"**{year.title}: {' and '.join(fleets) or 'no bus'}.**{warning} {lines}")
    has_lines = any(line.line for line in year.lines)
    left, right = st.columns([1.1, 1]) if has_lines else (st.container(), st.container())
    with left:
        layer = phase_layer(series.request.problem.scenario, year, [[], *transition.built][number])
        show_map(phase_map(series.request.problem.timetable), layer, key="phase_map", height=_MAP_HEIGHT)
    if has_lines:
        with right:
            _show_lines(transition, units)


def _open(snapshot: Snapshot, series: Series, number: int) -> None:
    if point_with(snapshot.problem, series) != number:
        if workspace().unsaved_settings_of(snapshot.timetable_id):
            announce(["Undo brings back the settings that you had not saved."])
        open_point(workspace(), series, number)
    st.switch_page("pages/plan.py")


def _show_lines(transition: Transition, units: Units) -> None:
    shares = pd.DataFrame(
        {y.title: {line.line: whole_percent(line.electric_percent) for line in y.lines} for y in transition.years}
    )
    shares = shares.loc[shares.sum(axis=1).sort_values(ascending=False, kind="stable").index]
    table = shares.reset_index(drop=True)
    table.insert(0, "Line", [in_order(line) or "(no name)" for line in shares.index])
    shaded = table.style.map(
        lambda percent: f"background-color: {GREEN}{round(percent * 1.5):02x}", subset=shares.columns
    )
    columns = {"Line": TextColumn(pinned=True)} | {str(year): NumberColumn(format="%d %%", width=58) for year in shares}
    st.dataframe(shaded, hide_index=True, column_config=columns, height=table_height(len(table), 12), row_height=33)
    st.caption(f"The electric share of each line's {units.distance_word}, the earliest lines first.")
