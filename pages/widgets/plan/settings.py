"""The operating rules, and doubts about the scenario's figures."""

from functools import partial

import streamlit as st

from evsp_core.exports.settings_in_words import layover_rule
from evsp_core.model.doubts import scenario_doubts
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.number_field import show_number
from pages.widgets.common.text import plain
from pages.widgets.plan.fuels import show_mixed_fleet
from pages.widgets.shell.session import bind, current_units, edit, show_refusal
from pages.widgets.timetable.deadheads import describe_deadheads, rows_left_behind

_REPEATING = "The night is planned too: every bus must have the time, plugs and power to be ready for tomorrow."
_ONE_DAY = "One day is planned, and every bus starts it full. Whether the night refills them is checked afterwards."


def show_doubts(snapshot: Snapshot) -> None:
    doubts = [
        *scenario_doubts(snapshot.problem.scenario, snapshot.timetable, current_units()),
        rows_left_behind(snapshot),
    ]
    for doubt in filter(None, doubts):
        st.caption(f":orange[:material/help: {plain(doubt)}]")


def show_rules(snapshot: Snapshot) -> None:
    scenario = snapshot.problem.scenario

    def set_layover(field: str, value: float) -> None:
        edit(lambda scenario: scenario.changed(**{field: value}))

    def set_repeat(on: bool) -> None:
        edit(lambda scenario: scenario.changed(repeat_daily=on))

    def set_rule(field: str, value: float) -> None:
        edit(lambda scenario: scenario.changed(deadhead=scenario.deadhead.changed(**{field: value})))

    st.subheader("Operating rules", anchor=False)
    show_refusal("rules")
    with st.container(gap="xsmall"):
        show_mixed_fleet(snapshot)
        repeats = scenario.repeat_daily
        st.toggle("Repeat daily", repeats, **bind("repeat_daily", repeats, set_repeat, "rules"))
        st.caption(_REPEATING if repeats else _ONE_DAY)
        show = partial(show_number, where="rules", of="rules", width=140)
        for field, label in ("min_layover_min", "Layover (min)"), ("layover_percent", "or share of the trip (%)"):
            show(label, field, getattr(scenario, field), 1, partial(set_layover, field))
        with st.container():
            if (capped := scenario.layover_at_most_today) or snapshot.problem.timetable.has_blocks:
                binding = bind("layover_at_most_today", capped, partial(set_layover, "layover_at_most_today"), "rules")
                st.checkbox("but no longer than in today's block", capped, **binding)
        rules, speed = scenario.deadhead, current_units().speed
        show("Deadhead speed", "speed_kmh", rules.speed_kmh, 1, partial(set_rule, "speed_kmh"), measure=speed)
        show("Detour factor", "detour_factor", rules.detour_factor, 0.1, partial(set_rule, "detour_factor"))
    st.caption(f"{layover_rule(scenario)} {describe_deadheads(snapshot)}")
