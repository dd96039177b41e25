"""Set saved scenarios side by side, and look after them."""

import streamlit as st

from pages.widgets.comparison import show_comparison
from pages.widgets.saved_list import scenario_labels, show_saved_list
from pages.widgets.session import open_page, show_refusal

MAX_AT_FIRST = 5

workspace = open_page()
entries = workspace.store.scenarios()
labels = scenario_labels(workspace, entries)
own = [entry.id for entry in entries if entry.timetable_id == workspace.timetable_id]

heading = st.container(horizontal=True, vertical_alignment="center")
heading.header("Compare", anchor=False, width="content")
show_refusal()
if not entries:
    st.info("Nothing is saved yet. Save a scenario on the Plan page, move a charger, and save it under another name.")
    st.page_link("pages/plan.py", label="Go to the Plan page", icon=":material/map:")
    st.stop()

# The browser knows a choice by its label, so the widget starts afresh when one is renamed, added or deleted.
state = st.session_state
if state.get("compare_basis") != (workspace.timetable_id, labels) or "compared" not in state:
    timetable_id, known = state.get("compare_basis", (None, {}))
    if timetable_id == workspace.timetable_id:
        kept = [saved_id for saved_id in state.compare_kept if saved_id in labels]
        state.compared = kept + [saved_id for saved_id in own if saved_id not in known]
    else:
        state.compared = own[-MAX_AT_FIRST:]
    state.compare_basis = (workspace.timetable_id, labels)
chosen = state.compare_kept = heading.multiselect(
    "Scenarios to compare",
    list(labels),
    format_func=labels.__getitem__,
    key="compared",
    placeholder="Choose saved scenarios. The others are measured against the first.",
    label_visibility="collapsed",
)
if workspace.unsaved:
    st.caption("The scenario on the Plan page has unsaved settings. Save it there to compare it here.")
if chosen:
    by_id = {entry.id: entry for entry in entries}
    show_comparison(workspace, {labels[saved_id]: by_id[saved_id] for saved_id in chosen})
if len(chosen) < 2:
    st.info(
        "Choose two or more scenarios above to compare them."
        if len(own) > 1
        else "It takes two saved scenarios to compare. On the Plan page, change something and save it under a new name."
    )
show_saved_list(workspace, entries)
