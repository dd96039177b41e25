"""Set saved scenarios side by side, price them, try other figures, plan the week, and export the result."""

import streamlit as st

from evsp_core.analysis.comparison import Candidate
from pages.widgets.common.planning import require_plan
from pages.widgets.common.schedule import current_tariff
from pages.widgets.compare.comparison import show_comparison
from pages.widgets.compare.costs import show_costs
from pages.widgets.compare.saved_list import show_saved_list
from pages.widgets.compare.scenario_choice import choose_scenarios
from pages.widgets.compare.week import show_week
from pages.widgets.compare.what_if import show_what_if
from pages.widgets.files.export import show_export
from pages.widgets.shell.session import open_page, show_refusal, workspace
from pages.widgets.shell.units_menu import show_units_menu

snapshot = open_page()
show_units_menu()
entries = workspace().store.scenarios()

heading = st.container(horizontal=True, vertical_alignment="center")
heading.header("Compare", anchor=False, width="content")
show_refusal()
titles = ["Fleets", "Cost", "What if?", "Week", "Export"]
fleets, cost, what_if, week, export = st.tabs(titles, key="question", on_change="rerun", bind="query-params")

if what_if.open:
    with what_if:
        show_what_if(snapshot)
elif week.open:
    with week:
        show_week(snapshot)
elif cost.open:
    with cost:
        if not (candidates := choose_scenarios(snapshot, entries, heading)):
            snapshot, solved = require_plan(snapshot)
            st.caption("No saved scenario is chosen, so this is the one on the Plan page.")
            candidates = [Candidate(solved.problem.scenario.name, solved.problem, solved.plan, current_tariff())]
        show_costs(snapshot, candidates)
elif export.open:
    with export:
        show_export(snapshot, choose_scenarios(snapshot, entries, heading))
elif not entries:
    fleets.info(
        "Nothing is saved yet. Save a scenario on the Plan page, move a charger, and save it under another name."
    )
    fleets.page_link("pages/plan.py", label="Go to the Plan page", icon=":material/map:")
else:
    with fleets:
        if candidates := choose_scenarios(snapshot, entries, heading):
            show_comparison(candidates)
        if len(candidates) < 2:
            st.info(
                "Choose two or more scenarios above to compare them."
                if sum(entry.timetable_id == snapshot.timetable_id for entry in entries) > 1
                else "It takes two saved scenarios to compare. On the Plan page, change something and save it under a "
                "new name."
            )
        show_saved_list(snapshot, entries)
