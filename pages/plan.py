"""Place chargers on the map, and see how many buses the timetable needs."""

import streamlit as st

from pages.widgets.common.fleet import show_unserved
from pages.widgets.common.planning import await_plan, follow_planning
from pages.widgets.plan.background import follow_background
from pages.widgets.plan.bus_settings import show_bus_editor, show_bus_figures
from pages.widgets.plan.fleet_box import FleetBox, facts, finish_checks, show_fleet_line
from pages.widgets.plan.move_trips import show_move_trips, show_moves, show_moves_run
from pages.widgets.plan.optimise import show_optimise
from pages.widgets.plan.plan_map import plan_on_map, show_plan_map
from pages.widgets.plan.scenario_bar import describe_timetable, show_scenario_bar
from pages.widgets.plan.settings import show_doubts, show_rules
from pages.widgets.plan.site_tables import show_site_tables
from pages.widgets.plan.suggest import open_suggestion, show_siting_run, show_suggest, show_suggestion
from pages.widgets.plan.tidiness import show_block_details, show_block_style, show_tidiness
from pages.widgets.plan.why import show_why
from pages.widgets.shell.request_queue import allow_interruption
from pages.widgets.shell.session import open_page, redraw, runner, show_refusal
from pages.widgets.shell.units_menu import show_units_menu

snapshot = open_page(settling=True)
show_units_menu()
suggestion = open_suggestion(snapshot)

map_column, panel = st.columns([5, 2], gap="medium")
with map_column:
    show_scenario_bar(snapshot)
    with st.container():
        show_bus_editor(snapshot)
    show_plan_map(snapshot, suggestion.chargers if suggestion else ())
    with st.container(gap="xsmall"):
        show_block_style(snapshot)
        show_block_details(snapshot)
        tidiness = st.container(gap="xsmall")
    show_move_trips(snapshot)
    moves_list, steps = st.container(), st.container()
with panel:
    st.caption(describe_timetable(snapshot))
    with show_refusal():
        show_doubts(snapshot)
    fleet_box = FleetBox(snapshot)
    with (moves_card := st.container()):
        if runner().running("shift", snapshot.timetable_id):
            show_moves_run()
    with (card := st.container()):
        if runner().running("siting", snapshot.timetable_id):
            show_siting_run(snapshot)
    show_optimise(snapshot)
    show_bus_figures(snapshot)
    show_suggest(snapshot)
    why_words = st.container()

unserved_list, why_chart = st.container(), st.container()
tables_column, rules_column = st.columns([5, 2], gap="medium")
with tables_column:
    show_site_tables(snapshot)
with rules_column:
    show_rules(snapshot)
    line = show_fleet_line(st.container(border=True), snapshot)

# The plan is asked for last, so that every control has already taken up the edit and can take the next.
allow_interruption()
if snapshot.awaits_plan:
    drawn, snapshot = snapshot, await_plan(snapshot)
    if not snapshot.awaits_plan:
        fleet_box.fill(snapshot)
        show_fleet_line(line, snapshot)
    if plan_on_map(snapshot) != plan_on_map(drawn):
        redraw()

show_moves(snapshot, moves_card, moves_list)
if suggestion:
    show_suggestion(snapshot, suggestion, card, steps)
finish_checks(fleet_box, line, snapshot)
if solved := snapshot.solved:
    with unserved_list:
        show_unserved(solved)
    if not snapshot.out_of_date:
        show_why(solved, why_words, why_chart)
        with tidiness:
            show_tidiness(solved)

if snapshot.awaits_plan:
    with fleet_box.beside_figure:
        follow_planning(facts(snapshot))
else:
    follow_background(snapshot)
