"""The head of the page: the buses bought each year, and the button that plans them."""

import datetime as dt
import math

import streamlit as st

from evsp_core.jobs.series_folder import Series
from evsp_core.model.errors import InputError
from evsp_core.model.purchases import MAX_BUSES, Purchases
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.fleet import name_on_screen
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempting, runner

TIME_FOR_EACH_YEAR_S = 12
_USUAL_YEARS, _YEARS_TO_CHANGE, _YEARS_A_ROW = 6, 12, 4


def show_purchases(snapshot: Snapshot, last: Series | None) -> None:
    state, before = st.session_state, (last and last.request.purchases) or _suggested(snapshot)
    prefix = f"transition {snapshot.timetable_id}"
    keys = [f"{prefix} year {number}" for number in range(max(_YEARS_TO_CHANGE, len(before.bought)))]

    def start() -> None:
        each_year, single = state[f"{prefix} each"], [state[key] for key in keys]
        while single and single[-1] is None:
            single.pop()
        bought = tuple(each_year if count is None else count for count in single)
        if not each_year and not any(bought):
            raise InputError("No electric bus is bought. Give the buses a year, or those of single years.")
        purchases = {"first_year": state[f"{prefix} first"], "bought": bought, "each_year": each_year}
        runner().plan_phases(Purchases.from_dict(purchases), state.transition_time)

    def number(label: str, low: int, high: int, value: int, name: str, width: int) -> int:
        key = f"{prefix} {name}"
        return row.number_input(label, low, high, value, key=key, width=width, persist_state="session")

    row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")
    row.header("Transition", anchor=False, width=200)
    first_year = number("First year", 1900, 2999, before.first_year, "first", 140)
    each_year = number("Electric buses a year", 0, MAX_BUSES, before.each_year, "each", 160)
    with row.popover("Single years", icon=":material/edit_calendar:", key="single_years"):
        changed = _show_single_years(before, keys, first_year, each_year)
    is_busy = bool(runner().job)
    icon = ":material/play_arrow:"
    row.button("Plan the transition", type="primary", icon=icon, disabled=is_busy, on_click=attempting(start))
    with row.popover("", icon=":material/tune:", help="Settings of the transition", key="transition_settings"):
        limit_s = math.ceil(last.request.options.time_limit) if last else TIME_FOR_EACH_YEAR_S
        st.number_input("Time for each year (s)", 1, 86_400, limit_s, 6, key="transition_time", persist_state="session")
    but = f"You buy {', '.join(changed)}. " if changed else ""
    until = "The years go on until no more diesel is saved. " * bool(each_year)
    st.caption(f"{but}{until}All else is as on the Plan page: {plain(name_on_screen(snapshot, snapshot.problem))}.")


def _show_single_years(before: Purchases, keys: list[str], first_year: int, each_year: int) -> list[str]:
    """The years that have a figure of their own, in words."""
    st.caption("Fill in the years in which you buy more, fewer or none.")
    own = {number: count for number, count in enumerate(before.bought) if count != before.each_year}
    changed = []
    for number, key in enumerate(keys):
        if number % _YEARS_A_ROW == 0:
            row = st.container(horizontal=True, wrap=False, gap="xsmall")
        year = first_year + number
        # Its default is None, or the field could not be emptied again.
        st.session_state.setdefault(key, own.get(number))
        count = row.number_input(
            str(year), 0, MAX_BUSES, None, key=key, placeholder=str(each_year), width=100, persist_state="session"
        )
        changed += [] if count is None else [f"{count:,} in {year}"]
    return changed


def _suggested(snapshot: Snapshot) -> Purchases:
    """From next year on, a round number that replaces the fleet in a few years."""
    each_year = math.ceil(snapshot.solved.plan.buses / _USUAL_YEARS) if snapshot.solved else 10
    each_year = max(1, each_year) if each_year < 10 else 5 * round(each_year / 5)
    return Purchases(first_year=dt.date.today().year + 1, each_year=each_year)
