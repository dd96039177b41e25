"""What goes on while the planner looks at the Plan page: the short search, the map's estimate, and the long runs."""

import streamlit as st

from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.plan.worth import awaits_estimate, has_estimate, start_estimate
from pages.widgets.shell.session import redraw_unasked, runner, while_tab_is_open, workspace


def follow_background(snapshot: Snapshot) -> None:
    """Call it last, once the edit has its plan. With a settled fleet and no estimate to wait for, it does nothing."""
    if (estimating := awaits_estimate(snapshot)) or snapshot.stage != "settled":
        with st.container(key="unseen_background"):
            _follow(snapshot, estimating)


@st.fragment(run_every=0.4)
def _follow(snapshot: Snapshot, estimating: bool) -> None:
    work, draft = workspace(), workspace().draft
    with draft.lock:
        is_as_drawn = draft.changes.count == snapshot.changes and draft.solved is snapshot.solved
        is_as_drawn = is_as_drawn and not draft.out_of_date and work.settler.stage == snapshot.stage
    if not is_as_drawn or (estimating and has_estimate(snapshot)):
        redraw_unasked()
    if runner().job:
        work.settler.stop()
    elif estimating and snapshot.stage != "searching":
        start_estimate()
    else:
        work.settler.go_on(while_tab_is_open())
