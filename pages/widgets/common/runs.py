"""Following the long run in the background."""

import streamlit as st

from evsp_core.jobs import Job
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.shell.session import messages, redraw, runner

_TITLES = {
    "optimise": "Optimise",
    "sweep": "What if",
    "siting": "Suggest chargers",
    "shift": "Move trips",
    "week": "Plan the week",
    "phases": "Plan the transition",
}


def job_or_redraw() -> Job:
    """For a fragment that follows a run: once that has ended, the whole page is drawn again."""
    with messages():
        runner().collect()
    if (job := runner().job) is None:
        redraw()
    return job


def show_progress(job: Job, share: float, words: str) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.progress(min(1.0, share), "Stopping…" if job.stopping else words)
        st.button("Stop", icon=":material/stop:", on_click=runner().stop, disabled=job.stopping)


@st.fragment(run_every=1)
def show_other_run(snapshot: Snapshot) -> None:
    """Say why a button has to wait."""
    job = job_or_redraw()
    where = "" if job.request.timetable_id == snapshot.timetable_id else " for another timetable"
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.caption(f"**{_TITLES[job.request.kind]}** is running{where}. There is one long run at a time.")
        st.button("Stop it", icon=":material/stop:", on_click=runner().stop, disabled=job.stopping)
