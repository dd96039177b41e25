"""Move trips: the button and the list of moves under the map, and the answer under the fleet figure."""

from functools import partial

import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn
from streamlit.delta_generator import DeltaGenerator

from evsp_core.exports.spreadsheet_csv import shifts_csv
from evsp_core.jobs.series_folder import Series
from evsp_core.jobs.shift_folder import read_moves
from evsp_core.model.clock import format_clock
from evsp_core.model.wording import first_of
from evsp_core.questions.axes import default_siting_s
from evsp_core.questions.shifting.request import MAX_SHIFT_MIN, Shifting
from evsp_core.questions.shifting.result import Moves
from evsp_core.workspace.memory import same_settings
from evsp_core.workspace.moved_timetable import accept_moves
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.point_choice import show_fruitless, show_series_progress
from pages.widgets.common.runs import job_or_redraw
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import attempt, attempting, runner, show_refusal, workspace

_COLUMNS = {
    "saves": TextColumn("Saves", help="Counted without batteries. Each group needs those before it."),
    "line": TextColumn("Line"),
    "from_stop": TextColumn("From"),
    "to_stop": TextColumn("To"),
    "old": TextColumn("Departure"),
    "shift_min": NumberColumn("Move (min)", format="%+d"),
    "new": TextColumn("New departure"),
    "trip_id": TextColumn("Trip"),
}


def show_move_trips(snapshot: Snapshot) -> None:
    state, timetable = st.session_state, snapshot.problem.timetable
    default_s, locked_key = 2 * default_siting_s(len(timetable)), f"locked lines of {snapshot.timetable_id}"

    def locked() -> list[str]:
        return [line for line in state[locked_key] if line in timetable.lines]

    def start() -> None:
        request = Shifting.from_dict({"max_min": state.shift_min, "locked_lines": locked()})
        runner().shift(request, state.shift_time or default_s)

    with st.container(gap="xsmall"):
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
            label = "Most minutes that a trip may move"
            st.number_input(
                label,
                1,
                MAX_SHIFT_MIN,
                2,
                key="shift_min",
                label_visibility="collapsed",
                width=56,
                persist_state="session",
            )
            busy = runner().job is not None
            st.button("Move trips", disabled=busy, on_click=attempting(start, where="shift"))
            with st.popover("", icon=":material/lock:", help="Locked lines and time", key="shift_settings"):
                st.multiselect(
                    "Locked lines",
                    snapshot.timetable.lines,
                    format_func=lambda line: line or "No line",
                    key=locked_key,
                    placeholder="None: any trip may move",
                    width=320,
                    persist_state="session",
                )
                hint = str(default_s)
                st.number_input(
                    "Time (s)", 1, 86_400, None, 30, key="shift_time", placeholder=hint, persist_state="session"
                )
            spared = f" Locked: {plain(first_of(locked(), 3))}." if locked() else ""
            st.caption(f"By up to {state.shift_min} min, to save buses.{spared}", width="stretch")
            if (series := runner().series("shift", snapshot.timetable_id)) and series.closed:
                st.button(":small[:primary[Last moves]]", type="tertiary", on_click=series.set_closed, args=(False,))
        show_refusal("shift")
        show_fruitless(snapshot, "shift")


@st.fragment(run_every=1)
def show_moves_run() -> None:
    job = job_or_redraw()
    with st.container(border=True, gap="xsmall"):
        st.markdown("**Looking for trips to move**")
        show_series_progress(job)
        if (moves := read_moves(job.folder)) and moves.groups and job.request.shifting:
            st.caption(f"So far: {moves.answer(job.request.shifting, job.request.problem)}")


def show_moves(snapshot: Snapshot, card: DeltaGenerator, below: DeltaGenerator) -> None:
    """The result of the last run, unless the planner has closed it."""
    series = runner().series("shift", snapshot.timetable_id)
    if series and series.outcome and not series.closed and (moves := read_moves(series.folder)):
        with card.container(border=True, gap="xsmall"):
            _show_answer(snapshot, series, moves)
        if moves.groups:
            with below:
                _show_list(series, moves)


def _show_answer(snapshot: Snapshot, series: Series, moves: Moves) -> None:
    request, outcome = series.request, series.outcome
    assert request.shifting
    assert outcome

    def accept() -> None:
        if attempt(accept_moves, workspace(), series, moves):
            series.set_closed(True)
            st.toast("This is now a timetable of its own. The original stays on the **Timetable** page.")

    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown("**Trips to move**", width="stretch")
        st.button("Close", "close_moves", None, series.set_closed, (True,), type="tertiary", icon=":material/close:")
    if moves.groups or series.finished:
        answer = moves.answer(request.shifting, request.problem)
        st.markdown(answer + " [All moves](#moves)" * bool(moves.groups))
        spared = plain(first_of(list(request.shifting.locked_lines), 5))
        st.caption(moves.proof() + f" Locked lines: {spared}." * bool(spared))
    if moves.groups:
        st.button("Accept as a new timetable", type="primary", width="stretch", on_click=accept)
    if outcome.kind == "failed":
        st.warning(plain(outcome.message))
    elif outcome.kind == "stopped":
        st.caption("Stopped early. A full run may do better." if moves.groups else "Stopped before a bus was saved.")
    elif outcome.message:
        st.caption(f":orange[{plain(outcome.message)}]")
    if not same_settings(request.problem, snapshot.problem):
        st.caption(":orange[This was worked out for other settings than the Plan page has now.]")


def _show_list(series: Series, moves: Moves) -> None:
    table = moves.table(series.request.problem.timetable)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Moves, by the bus that they save", anchor="moves", width="content")
        show_file_button("Moves (CSV)", partial(shifts_csv, table), "shifts.csv")
    clock = partial(format_clock, with_seconds=bool((table["departure_s"] % 60).any()))
    shown = table.assign(
        saves=table["buses_saved"].map(moves.group_names()),
        old=table["old_departure_s"].map(clock),
        new=table["departure_s"].map(clock),
    )
    st.dataframe(
        shown[list(_COLUMNS)],
        hide_index=True,
        column_config=_COLUMNS,
        height=36 + int(33 * min(len(table), 10.5)),  # half a row shows that there are more
        row_height=33,
    )
    st.caption(moves.order_caveat())
