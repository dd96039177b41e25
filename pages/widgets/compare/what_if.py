"""What if: vary one or two figures of the Plan page's scenario, and see the fleet."""

import math
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn

from evsp_core.analysis.steps import is_unproven
from evsp_core.charts.fleet_by_point import Axis, fleet_heatmap, fleet_line
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.jobs.series_folder import Series
from evsp_core.model.units import Measure
from evsp_core.questions.axes import (
    current,
    default_time_limit_s,
    field_of,
    fields_for,
    levelling_notices,
    parse_values,
    suggested,
    sweep_notices,
)
from evsp_core.workspace.memory import same_settings
from evsp_core.workspace.point_scenarios import in_words, open_point, point_with
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common import point_choice as parts
from pages.widgets.common.fleet import name_on_screen
from pages.widgets.common.number_field import refusing_in
from pages.widgets.common.runs import job_or_redraw, show_other_run
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import (
    announce,
    attempting,
    current_units,
    labelled,
    messages,
    runner,
    show_refusal,
    workspace,
)

_NOTHING = ""
_CONSUMPTION = "consumption_kwh_per_km"


def show_what_if(snapshot: Snapshot) -> None:
    series = runner().series("sweep", snapshot.timetable_id)
    _show_form(snapshot, series)
    with show_refusal("what if"):
        parts.show_fruitless(snapshot, "sweep")
        if runner().job and not runner().running("sweep", snapshot.timetable_id):
            show_other_run(snapshot)
    if runner().running("sweep", snapshot.timetable_id):
        _show_run(snapshot)
    elif series:
        _show_result(snapshot, series)
    else:
        st.info("Choose what to vary, and press **Run**. Each value, or pair of values, gets a plan of its own.")


def _show_form(snapshot: Snapshot, last: Series | None) -> None:
    state, problem, units = st.session_state, snapshot.problem, current_units()
    earlier = (last and last.request.axes) or {}
    typed = earlier if last and same_settings(last.request.problem, problem) else {}
    keys: dict[str, str] = {}

    def entered(field: str) -> list[float]:
        known = filter(None, [current(problem.scenario, field), *typed.get(field, ())])
        stored = partial(units.measure(field_of(field).unit).stored, known=list(known))
        return [stored(figure) for figure in parse_values(field, state[keys[field]])]

    def run() -> None:
        labels = {field: f"{field_of(field).label}:" for field in keys}
        with labelled(labels, ""), refusing_in(units.consumption, _CONSUMPTION):
            axes = {field: entered(field) for field in keys}
            points = math.prod(map(len, axes.values()))
            runner().sweep(axes, state.sweep_time or default_time_limit_s(len(problem.timetable), points))

    row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")
    first, second = [*earlier, _NOTHING][:2] if earlier else ("battery_kwh", _NOTHING)
    for label, default, nothing in (("Vary", first, []), ("And", second, [_NOTHING])):
        fields = [*nothing, *(field for field in fields_for(problem.scenario) if field not in keys)]
        index = fields.index(default) if default in fields else 0
        key = f"what if {label} in {units.distance_unit}"  # the browser knows a choice by its label
        field = row.selectbox(label, fields, index, _title, key, width=250, persist_state="session")
        if field:
            shown = _measure(field).shown
            text = ", ".join(f"{shown(value):g}" for value in typed.get(field) or suggested(problem, field, units))
            now = None if levelling_notices(problem.scenario, [field]) else current(problem.scenario, field)
            keys[field] = f"values of {_title(field)} from {text}"
            about = f"Values of {plain(field_of(field).in_a_sentence)}"
            about += "" if now is None else f" (now {shown(now):g})"
            row.text_input(about, text, key=keys[field], persist_state="session")
    action = attempting(run, where="what if")
    row.button("Run", type="primary", icon=":material/play_arrow:", disabled=bool(runner().job), on_click=action)
    with row.popover("", icon=":material/tune:", help="Settings of What if", key="sweep_settings"):
        label = "Time for each point (s)"
        st.number_input(
            label, 0.1, 86_400.0, None, 5.0, "%g", "sweep_time", placeholder="automatic", persist_state="session"
        )
    levelled = "".join(f" :orange[{plain(notice)}]" for notice in sweep_notices(problem.scenario, keys))
    st.caption(f"All else stays as on the Plan page: {plain(name_on_screen(snapshot, problem))}.{levelled}")


def _measure(field: str) -> Measure:
    return current_units().measure(field_of(field).unit)


def _as_shown(series: Series, table: pd.DataFrame) -> pd.DataFrame:
    """With the varied fields in the planner's units. Only the page shows this, since files are metric."""
    return table.assign(**{field: table[field].map(_measure(field).shown) for field in series.request.axes or ()})


def _title(field: str) -> str:
    if field == _NOTHING:
        return "Nothing else"
    label, unit = field_of(field).label, _measure(field).unit
    return f"{label} ({unit})" if unit else label


@st.fragment(run_every=1)
def _show_run(snapshot: Snapshot) -> None:
    parts.show_series_progress(job_or_redraw())
    if (series := runner().series("sweep", snapshot.timetable_id)) and series.points:
        parts.show_caveats(snapshot, series)
        _show_chart(series, series.table(workspace().store.prices()), None)


def _show_result(snapshot: Snapshot, series: Series) -> None:
    table = series.table(workspace().store.prices())
    planned = table.index[table["buses"].notna()]
    default = next(iter([*table.index[table["cheapest"]], *planned]), None)
    chosen = parts.chosen_point(series, None if default is None else int(default))
    with st.container(gap="xsmall"):
        parts.show_caveats(snapshot, series)
        _show_chart(series, table, chosen)
        if is_unproven(table):
            st.caption(
                "Each true minimum lies between *at least* and the fewest found. "
                "To narrow that, give each point more time, or open one and press Optimise."
            )
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        opening = chosen is not None and _show_choice(series, chosen)
        show_file_button("Table (CSV)", partial(series_csv, table), "sweep.csv")
    if opening and chosen is not None:
        with messages():
            if point_with(snapshot.problem, series) != chosen:
                if workspace().unsaved_settings_of(snapshot.timetable_id):
                    announce(["Undo brings back the settings that you had not saved."])
                open_point(workspace(), series, chosen)
            st.switch_page("pages/plan.py")
    columns = {field: NumberColumn(_title(field)) for field in series.request.axes or ()}
    parts.show_table(series, _as_shown(series, table), columns)


def _show_choice(series: Series, chosen: int) -> bool:
    def describe(number: int) -> str:
        words = in_words(series.points[number].values, current_units())
        return f"{words[0].upper()}{words[1:]}: {parts.fleet_in_brief(series, number)}"

    parts.show_choice(series, chosen, "Point", describe, 560)
    return st.button("Open as a scenario", icon=":material/map:")


def _show_chart(series: Series, table: pd.DataFrame, chosen: int | None) -> None:
    axes = [
        Axis(field, _title(field), [_measure(field).shown(value) for value in values])
        for field, values in (series.request.axes or {}).items()
    ]
    table, units = _as_shown(series, table), current_units()
    if len(axes) == 1:
        parts.show_chart(series, fleet_line(table, axes[0], chosen, units=units))
    else:
        parts.show_chart(series, fleet_heatmap(table, axes[0], axes[1], chosen, units))
