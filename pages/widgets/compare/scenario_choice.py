"""Which saved scenarios the Compare page is about."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.comparison import Candidate
from evsp_core.store import ScenarioEntry
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.compare.comparison import candidates_of
from pages.widgets.compare.saved_list import scenario_labels
from pages.widgets.shell.session import bind_choice, workspace

MAX_AT_FIRST = 5


def choose_scenarios(snapshot: Snapshot, entries: list[ScenarioEntry], where: DeltaGenerator) -> list[Candidate]:
    """Draw the choice in `where`, and return the chosen scenarios with their plans."""
    if not entries:
        return []
    labels = scenario_labels(snapshot, entries)
    own = [entry.id for entry in entries if entry.timetable_id == snapshot.timetable_id]
    name = f"compared in {snapshot.timetable_id}"
    kept, known = workspace().choices.get(name, tuple[list[int], list[int]], (own[-MAX_AT_FIRST:], own))
    chosen = [saved_id for saved_id in kept if saved_id in labels] + [new for new in own if new not in known]

    def choose(saved_ids: list[int]) -> None:
        workspace().choices.set(name, (saved_ids, own))

    choose(chosen)
    where.multiselect(
        "Scenarios to compare",
        list(labels),
        chosen,
        placeholder="Choose saved scenarios. The others are measured against the first.",
        label_visibility="collapsed",
        wrap=True,
        **bind_choice(name, labels, chosen, choose),
    )
    if snapshot.unsaved:
        st.caption("The scenario on the Plan page has unsaved settings. Save it there to compare it here.")
    by_id = {entry.id: entry for entry in entries}
    return candidates_of({labels[saved_id]: by_id[saved_id] for saved_id in chosen})
