"""Waiting for a plan, which the workspace makes on a thread of its own."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from evsp_core.workspace.memory import Solved
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.shell.session import redraw, workspace

LOADING = "Preparing the solver. This is slow only the first time."
# Most plans come this soon, and then go into the page that is already drawn, with no second run and no flicker.
PATIENCE_S = 3


def await_plan(snapshot: Snapshot) -> Snapshot:
    """Ask for a plan, and wait a moment. If the result still `awaits_plan`, the page must `follow_planning`."""
    workspace().replanner.refresh_soon()
    workspace().replanner.wait(PATIENCE_S)
    if (after := workspace().snapshot()).changes != snapshot.changes:
        redraw()  # another tab has changed the settings
    return after


@st.fragment(run_every=0.4)
def follow_planning(words: str = "") -> None:
    """Draw the page again once the planning has ended. Until then show the words, if any, or how far the solver is."""
    replanner = workspace().replanner
    if not replanner.busy:
        redraw()
    if words:
        show_waiting(words, replanner.loaded_share)


def show_waiting(words: str, loaded_share: float | None) -> DeltaGenerator:
    """`words` are Markdown."""
    return st.markdown(words) if loaded_share is None else st.progress(loaded_share, f":small[{LOADING}]")


def require_plan(snapshot: Snapshot) -> tuple[Snapshot, Solved]:
    """The plan for the current settings or, with a warning, the last one. Without any, the page ends here."""
    if snapshot.awaits_plan:
        with st.spinner("Planning…"):
            snapshot = await_plan(snapshot)
    if snapshot.awaits_plan:
        follow_planning(":gray[Planning…]")
    refusal = snapshot.no_plan_reason and f"**No plan for these settings.** {plain(snapshot.no_plan_reason)}"
    if snapshot.solved is None:
        if refusal:
            st.warning(refusal)
        st.stop()
    if snapshot.out_of_date:
        st.warning(f"{refusal} This plan is out of date: the settings have changed since it was made.")
    return snapshot, snapshot.solved
