"""Suggest chargers: the button beside the map, the result under the fleet figure, and its table under the map."""

from functools import partial
from typing import NamedTuple

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.steps import best_step, steps_in_words
from evsp_core.charts.fleet_by_point import Axis, fleet_line
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.jobs.series_folder import Series
from evsp_core.model.places import Place
from evsp_core.model.scenario import DEFAULT_POWER_KW, MAX_CHARGERS, Charger, unused_name
from evsp_core.model.wording import counted, first_of
from evsp_core.questions.axes import default_siting_s
from evsp_core.questions.candidates import Siting
from evsp_core.workspace import edits
from evsp_core.workspace.point_scenarios import open_point, point_with
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common import point_choice as parts
from pages.widgets.common.runs import job_or_redraw
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import attempt, attempting, current_units, edit, runner, show_refusal, workspace


class Suggestion(NamedTuple):
    """A siting run that has ended, with the step that the planner is looking at."""

    series: Series
    table: pd.DataFrame
    step: int | None

    @property
    def chargers(self) -> tuple[Charger, ...]:
        return () if self.step is None else self.series.new_chargers(self.step)


def open_suggestion(snapshot: Snapshot) -> Suggestion | None:
    series = runner().series("siting", snapshot.timetable_id)
    if series is None or series.outcome is None or series.closed:
        return None
    table, used = series.table(workspace().store.prices()), point_with(snapshot.problem, series)
    default = used if used and series.points[used].buses is not None else best_step(table)
    return Suggestion(series, table, parts.chosen_point(series, default))


def show_suggest(snapshot: Snapshot) -> None:
    state, timetable = st.session_state, snapshot.problem.timetable
    default_s = default_siting_s(len(timetable))
    excluded_key = f"ruled out of {snapshot.timetable_id}"

    def suggest() -> None:
        fields = {"add": state.chargers_to_add, "power_kw": state.siting_power, "plugs": state.siting_plugs}
        termini = _termini(snapshot)
        fields["excluded"] = [termini[name] for name in state[excluded_key] if name in termini]
        runner().suggest(Siting.from_dict(fields), state.siting_time or default_s)

    def add_at_busiest() -> None:
        edit(lambda scenario: edits.add_at_busiest(scenario, timetable, state.chargers_to_add))

    with st.container(gap=None):
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
            label = "How many chargers to add"
            st.number_input(label, 1, MAX_CHARGERS, 3, key="chargers_to_add", label_visibility="collapsed", width=56)
            st.button(
                "Suggest chargers",
                width="stretch",
                disabled=runner().job is not None,
                on_click=attempting(suggest, where="suggest"),
            )
            with st.popover("", icon=":material/tune:", help="Settings of Suggest chargers", key="siting_settings"):
                _show_settings(snapshot, default_s, excluded_key)
        with st.container(horizontal=True, horizontal_alignment="distribute", gap="xsmall"):
            label = _link(f"Add {counted(state.chargers_to_add, 'charger')} at busiest termini")
            st.button(label, "add_at_busiest", type="tertiary", on_click=attempting(add_at_busiest))
            if (series := runner().series("siting", snapshot.timetable_id)) and series.closed:
                st.button(_link("Last suggestion"), type="tertiary", on_click=series.set_closed, args=(False,))
        show_refusal("suggest")
        parts.show_fruitless(snapshot, "siting")


def _link(text: str) -> str:
    return f":small[:primary[{text}]]"


def _show_settings(snapshot: Snapshot, default_s: int, excluded_key: str) -> None:
    with st.container(horizontal=True, wrap=False, width=420):
        st.number_input(
            "Power (kW)", 1.0, 100_000.0, DEFAULT_POWER_KW, 50.0, "%g", "siting_power", persist_state="session"
        )
        st.number_input("Plugs", 1, 1000, None, key="siting_plugs", placeholder="no limit", persist_state="session")
        st.number_input(
            "Time (s)", 1, 86_400, None, 30, key="siting_time", placeholder=str(default_s), persist_state="session"
        )
    st.multiselect(
        "Termini ruled out",
        sorted(_termini(snapshot), key=str.casefold),
        key=excluded_key,
        placeholder="None: any terminus may get a charger",
        width=420,
        persist_state="session",
    )


def _termini(snapshot: Snapshot) -> dict[str, Place]:
    """Of termini with one name, the busiest has it plain and the others have a number."""
    named: dict[str, Place] = {}
    for name, lat, lon, _ in snapshot.timetable.termini.itertuples(index=False):
        named[unused_name(name or "Unnamed", named)] = (lat, lon)
    return named


@st.fragment(run_every=1)
def show_siting_run(snapshot: Snapshot) -> None:
    job = job_or_redraw()
    with st.container(border=True, gap="xsmall"):
        st.markdown("**Looking for the best termini**")
        parts.show_series_progress(job)
        if (series := runner().series("siting", snapshot.timetable_id)) and series.points:
            _show_chart(series, series.table(workspace().store.prices()), None)
            if any(
                p.unserved == 0 and not p.diesel_fleet and (p.buses or 0) - p.extra_buses == p.diesel_buses
                for p in series.points.values()
            ):
                st.caption("The diesel minimum is reached: no further charger can save a bus. You may stop.")
            parts.show_caveats(snapshot, series)


def show_suggestion(snapshot: Snapshot, suggestion: Suggestion, card: DeltaGenerator, below: DeltaGenerator) -> None:
    series, table, step = suggestion
    with card.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            st.markdown("**Suggested chargers**", width="stretch")
            st.button(
                "Close", "close_suggestion", None, series.set_closed, (True,), type="tertiary", icon=":material/close:"
            )
        words = steps_in_words(table, finished=series.finished, units=current_units())
        st.markdown(f"{plain(words)} [All steps](#steps)")
        _show_chart(series, table, step)
        if step is not None:
            _show_step(snapshot, suggestion, step)
        parts.show_caveats(snapshot, series)
    with below:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader("Suggested chargers, step by step", anchor="steps", width="content")
            show_file_button("Steps (CSV)", partial(series_csv, table), "siting.csv")
        columns = {"added": NumberColumn("Added"), "termini": TextColumn("Termini")}
        parts.show_table(series, table, columns)


def _show_chart(series: Series, table: pd.DataFrame, step: int | None) -> None:
    axis = Axis("added", "Chargers added", range(series.size))
    parts.show_chart(series, fleet_line(table, axis, step, height=210, units=current_units()))


def _show_step(snapshot: Snapshot, suggestion: Suggestion, step: int) -> None:
    series = suggestion.series
    in_use = point_with(snapshot.problem, series) == step

    def use() -> None:
        if attempt(open_point, workspace(), series, step):
            st.toast("**Save** keeps this step as a scenario of its own, and **Undo** takes it back.")

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        parts.show_choice(series, step, "Step", lambda step: f"Add {step}: {parts.fleet_in_brief(series, step)}", 190)
        st.button("In use" if in_use else "Use this step", type="primary", disabled=in_use, on_click=use)
    if chargers := suggestion.chargers:
        plugs = f", {counted(chargers[0].plugs, 'plug')}" if chargers[0].plugs else ""
        names = plain(first_of([charger.name for charger in chargers], 5))
        st.markdown(f":small[{names} :gray[· {chargers[0].power_kw:g} kW{plugs}]]")
