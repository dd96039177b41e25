"""The answer, the chart and the table of the years."""

import math
from functools import partial
from typing import Any

import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn

from evsp_core.analysis.checks import in_a_clause
from evsp_core.analysis.phases.figures import PhaseFigures
from evsp_core.analysis.phases.report import LIMIT_MEANS, TODAY_MEANS, answer, binding_limits, findings, warnings_of
from evsp_core.analysis.phases.transition import Transition
from evsp_core.charts.phases import fleets_by_year
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.jobs.phase_points import transition_of
from evsp_core.jobs.series_folder import Series
from evsp_core.model.units import Units
from evsp_core.workspace.phases import is_for
from evsp_core.workspace.point_scenarios import point_with
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.fleet import show_hard_trips
from pages.widgets.common.point_choice import show_series_progress
from pages.widgets.common.runs import job_or_redraw
from pages.widgets.common.schedule import current_tariff
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import current_units, runner, workspace
from pages.widgets.transition.chosen_year import show_chosen_year
from pages.widgets.transition.costs import show_cost_answer, show_costs, show_report_button
from pages.widgets.transition.schedule import show_build_schedule, table_height

_TABS = ["Fleet", "Cost and savings", "What to build", "What runs where"]


@st.fragment(run_every=1)
def show_run(snapshot: Snapshot) -> None:
    show_series_progress(job_or_redraw())
    series = runner().series("phases", snapshot.timetable_id)
    if series and (transition := transition_of(series)):
        _show_years(transition, current_units())
    else:
        st.caption("Today's diesel fleet is planned first. The years then appear here one by one.")


def show_result(snapshot: Snapshot, series: Series) -> None:
    if (transition := transition_of(series)) is None:
        st.info("The last transition cannot be read. Press **Plan the transition** to plan it again.")
        return
    prices = workspace().store.prices()
    units = prices.units
    with st.container(border=True, gap="xsmall", key="transition_answer"):
        st.markdown(f"#### {plain(answer(transition, units))}", anchors=False)
        show_cost_answer(transition, prices)
        _show_caveats(snapshot, series, transition)
        if warnings := warnings_of(transition):
            st.markdown(f":red[:material/cancel: {plain(' '.join(warnings))}]")
        if found := findings(transition):
            items = "  \n".join(f":gray[:material/info:] {plain(sentence)}" for sentence in found)
            st.markdown(items, help=LIMIT_MEANS if binding_limits(transition) else None)
        show_report_button(series, prices)
    fleet, cost, build, where = st.tabs(_TABS, key="view", on_change="rerun", bind="query-params")
    if cost.open:
        with cost:
            show_costs(transition, prices)
    elif build.open:
        with build:
            show_build_schedule(transition, series.request.problem.scenario.repeat_daily)
    elif where.open:
        with where:
            show_chosen_year(snapshot, series, transition, units)
    else:
        with fleet:
            _show_years(transition, units)
            with st.container(horizontal=True, vertical_alignment="center"):
                st.caption(TODAY_MEANS + _about_the_gap(transition), width="stretch")
                show_file_button("Years (CSV)", partial(series_csv, transition.table()), "phases.csv")
            show_hard_trips(series.request.problem, transition.years[-1].hard_trips)


def _show_caveats(snapshot: Snapshot, series: Series, transition: Transition) -> None:
    if outcome := series.outcome:
        last = transition.years[-1].label
        if outcome.kind == "failed":
            st.warning(f"{plain(outcome.message)} The years up to {last} are planned.")
        elif outcome.kind == "stopped":
            st.caption(f":orange[Stopped after {last}. {plain(outcome.message)}".strip() + "]")
        elif outcome.message:
            st.caption(plain(outcome.message))
    if not is_for(series, snapshot.problem):
        name = plain(series.request.problem.scenario.name)
        st.caption(f":orange[Out of date: this is for other settings than the Plan page has now, those of “{name}”.]")
    elif series.request.tariff.digest != current_tariff().digest:
        st.caption(":orange[Out of date: the plugs and kW are for other prices of electricity than you have now.]")
    elif (number := point_with(snapshot.problem, series)) is not None and not snapshot.out_of_date:
        year, own = series.points[number].phase, snapshot.solved and snapshot.solved.plan.diesel
        if year and own and own.buses < year.diesel.buses:
            found = f"{own.buses:,} diesel for {year.label}, where this shows {year.diesel.buses:,}"
            st.caption(f":orange[The Plan page has {found}. Planning the transition again starts from that.]")


def _about_the_gap(transition: Transition) -> str:
    if all(year.diesel.is_proven for year in (transition.today, *transition.years)):
        return " Every diesel fleet is proven minimal."
    return " No plan has fewer diesel buses than *at least*. More time for each year may narrow the gap."


def _show_years(transition: Transition, units: Units) -> None:
    st.plotly_chart(fleets_by_year(transition, units), key="transition_chart", config={"displayModeBar": False})
    years, table = [transition.today, *transition.years], transition.table()
    table = table.set_axis(table.index + 1).reindex(range(len(years)))
    table = table.assign(
        year=[year.title for year in years],
        diesel_buses=[year.diesel.buses for year in years],
        diesel_lower_bound=[year.diesel.lower_bound for year in years],
        electric_percent=[math.nan, *(year.whole_electric_percent for year in transition.years)],
        diesel_km=[year.diesel.km / units.km_a_unit for year in years],
        remark=[_remark(year) for year in years],
    )
    distance = units.distance_word
    columns = {
        "year": TextColumn("Year"),
        "bought": _count("Bought"),
        "electric_buses": _count("Electric buses"),
        "diesel_buses": _count("Diesel buses"),
        "diesel_lower_bound": _count("At least", "No plan of that year has fewer diesel buses."),
        "electric_percent": NumberColumn(f"Electric {distance}", format="%d %%", help="On trips and deadheads."),
        "diesel_km": NumberColumn(f"Diesel {distance} a day", format="%,.0f"),
        "wholly_electric_lines": _count("Lines wholly", "Electric buses run all their trips."),
        "mostly_electric_lines": _count("Lines mostly", f"Electric buses run over half their {distance}, but not all."),
        "plugs": _count("Plugs", "At all sites by then."),
        "kw": _count("Grid (kW)", "The sum of the sites' connections by then."),
        "remark": TextColumn("Remark"),
    }
    if not table["remark"].any():
        del columns["remark"]
    if not any(line.line for line in transition.today.lines):
        del columns["wholly_electric_lines"], columns["mostly_electric_lines"]
    height = table_height(len(table), 16)
    st.dataframe(
        table[list(columns)], hide_index=True, column_config=columns, placeholder="", height=height, row_height=33
    )


def _count(title: str, meaning: str | None = None) -> Any:
    return NumberColumn(title, format="%,d", help=meaning)


def _remark(year: PhaseFigures) -> str:
    parts = [in_a_clause(year.warnings), f"{year.idle_buses:,} idle" * bool(year.idle_buses)]
    return "; ".join(filter(None, parts))
