"""Opening a colleague's study, and what it leaves for the planner to decide."""

from dataclasses import replace

import streamlit as st

from evsp_core.model.wording import first_of
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.studies import Opened, accept_claims, open_study, take_week
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempt, workspace

_KEY = "opened_study"


def take_study(file_name: str, content: bytes) -> None:
    st.session_state.pop(_KEY, None)
    st.session_state[_KEY] = open_study(workspace(), file_name, content)


def show_opened_study(snapshot: Snapshot) -> None:
    """It stays until it is closed, or another timetable is shown."""
    place = st.container()
    opened: Opened | None = st.session_state.get(_KEY)
    if opened is None or opened.timetable_id != snapshot.timetable_id:
        st.session_state.pop(_KEY, None)
        return
    box = place.container(border=True, key=_KEY)
    row = box.container(horizontal=True, vertical_alignment="center", wrap=False)
    row.markdown(f":green[:material/check_circle:] {plain(' '.join(opened.notes))}", width="stretch")
    row.button("Close", type="tertiary", on_click=st.session_state.pop, args=(_KEY, None))
    if opened.claims:
        claims = [claim.in_words for claim in opened.claims]
        text = (
            "Every plan was checked again, but a proof cannot be. The sender's bounds on the fleet are higher than "
            f"those proven here: {first_of(claims, 4)}. Take their word, or Optimise to prove it yourself."
        )
        row = box.container(horizontal=True, vertical_alignment="center", wrap=False)
        row.caption(plain(text), width="stretch")
        row.button("Accept these bounds", on_click=_accept, args=(opened,))
    if opened.prices:
        row = box.container(horizontal=True, vertical_alignment="center", wrap=False)
        row.caption("The study has other prices than yours. Yours were kept, so your costs differ.", width="stretch")
        with row.popover("Take its prices"):
            st.caption("They would hold for all your scenarios. This cannot be undone.")
            st.button("Replace my prices", on_click=_take_prices, args=(opened,))
    if opened.week:
        row = box.container(horizontal=True, vertical_alignment="center", wrap=False)
        row.caption(
            "The study has a week. Taking it replaces any that you planned for this timetable.", width="stretch"
        )
        row.button("Take its week", on_click=_take_week, args=(opened,))


def _accept(opened: Opened) -> None:
    attempt(lambda: st.session_state.update({_KEY: accept_claims(workspace(), opened)}))


def _take_week(opened: Opened) -> None:
    attempt(lambda: st.session_state.update({_KEY: take_week(workspace().store, opened)}))


def _take_prices(opened: Opened) -> None:
    if attempt(workspace().store.set_prices, opened.prices):
        st.session_state[_KEY] = replace(opened, prices=None, notes=[*opened.notes, "Its prices now apply."])
