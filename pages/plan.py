"""Place chargers on the map, and see how many buses the timetable needs."""

import streamlit as st

from evsp_core.model.errors import InputError
from pages.widgets.common.fleet import finish_checks, show_fleet, show_fleet_line, show_unserved
from pages.widgets.plan.bus_settings import show_bus_editor, show_bus_figures
from pages.widgets.plan.optimise import refine_when_drawn, show_optimise
from pages.widgets.plan.plan_map import plan_on_map, show_plan_map
from pages.widgets.plan.scenario_bar import describe_timetable, show_scenario_bar
from pages.widgets.plan.settings import show_doubts, show_rules
from pages.widgets.plan.site_tables import show_site_tables
from pages.widgets.plan.suggest import open_suggestion, show_siting_run, show_suggest, show_suggestion
from pages.widgets.plan.why import show_why
from pages.widgets.shell.request_queue import allow_interruption
from pages.widgets.shell.session import open_page, redraw, runner, show_refusal, solver_ready, wait_for_solver

workspace = open_page()
ready = solver_ready()
refining = ready and runner().job is None
suggestion = open_suggestion(workspace)

map_column, panel = st.columns([5, 2], gap="medium")
with map_column:
    show_scenario_bar(workspace)
    with st.container():
        show_bus_editor(workspace)
    drawn = show_plan_map(workspace, suggestion.chargers if suggestion else ())
    steps = st.container()
with panel:
    st.caption(describe_timetable(workspace))
    notes = st.container()
    figure = st.empty()
    with notes:
        show_refusal()
        show_doubts(workspace)
    show_fleet(figure, workspace, planning=ready if workspace.out_of_date else refining)
    with (card := st.container()):
        if runner().running("siting"):
            show_siting_run(workspace)
    show_optimise(workspace)
    show_bus_figures(workspace)
    show_suggest(workspace)
    why_words = st.container()
    if not ready:
        wait_for_solver()

unserved_list, why_chart = st.container(), st.container()
tables_column, rules_column = st.columns([5, 2], gap="medium")
with tables_column:
    show_site_tables(workspace)
with rules_column:
    show_rules(workspace)
    line = st.empty()
    show_fleet_line(line, workspace)

# Solving comes last, so that every control has already taken up the edit and can take the next.
allow_interruption()
if workspace.out_of_date and ready:
    refusal = ""
    try:
        workspace.refresh()
    except InputError as error:
        refusal = str(error)
    show_fleet(figure, workspace, planning=refining and not workspace.out_of_date, refusal=refusal)
    show_fleet_line(line, workspace, refusal)
    if plan_on_map(workspace) != drawn:
        redraw()

if suggestion:
    show_suggestion(workspace, suggestion, card, steps)
finish_checks(figure, line, workspace, planning=refining)
if solved := workspace.solved:
    with unserved_list:
        show_unserved(solved)
    if not workspace.out_of_date:
        show_why(solved, why_words, why_chart)

if workspace.rough and refining:
    refine_when_drawn(workspace)
