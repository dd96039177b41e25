"""What Suggest chargers and What if have in common: the run's progress, the choice of a point, and the table."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn

from evsp_core.analysis.cost_report import cheapest_doubts, not_counted
from evsp_core.analysis.steps import is_mixed
from evsp_core.jobs import Job, Kind
from evsp_core.jobs.series_folder import Series, read_status
from evsp_core.model.units import Units
from evsp_core.model.wording import counted
from evsp_core.workspace.memory import same_settings
from evsp_core.workspace.point_scenarios import point_with
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.runs import show_progress
from pages.widgets.common.text import plain
from pages.widgets.shell.session import current_units, runner, workspace

_BESIDE_FUELS = "unserved", "investment_eur", "annual_eur", "remark"


def show_series_progress(job: Job) -> None:
    share, words = read_status(job.folder) or (0, "Starting…")
    show_progress(job, share, plain(words))


def show_fruitless(snapshot: Snapshot, kind: Kind) -> None:
    """Say how the last run ended, if it left no result."""
    if outcome := runner().fruitless.get((snapshot.timetable_id, kind)):
        if outcome.kind == "failed":
            st.error(plain(outcome.message))
        else:
            st.caption("Stopped before the first result.")


def show_caveats(snapshot: Snapshot, series: Series) -> None:
    """Say where the series is incomplete, or at odds with the Plan page."""
    done = f"{len(series.points):,} of {counted(series.size, 'point')}"
    if siting := series.request.siting:
        done = f"{max(series.points):,} of {counted(siting.add, 'charger')}"
    if series.outcome and series.outcome.kind == "failed":
        st.warning(f"{plain(series.outcome.message)} It had done {done}.")
    elif series.outcome and series.outcome.kind == "stopped":
        st.caption(f"Stopped after {done}. {plain(series.outcome.message)}".strip())
    elif series.outcome and series.outcome.message:
        st.caption(f":orange[{plain(series.outcome.message)}]")
    if (number := point_with(snapshot.problem, series)) is None:
        if not same_settings(series.request.problem, snapshot.problem):
            st.caption(":orange[This was worked out for other settings than the Plan page has now.]")
    elif (solved := snapshot.solved) and not snapshot.out_of_date:
        point = series.points[number]
        own, shown = solved.plan.fewest_buses, (point.buses or 0) - point.extra_buses
        if diesel := solved.plan.diesel:
            own, shown = diesel.buses, point.diesel_fleet or 0
        if own < shown:
            found = counted(own, "diesel bus") if diesel else f"{own:,}"
            st.caption(f":orange[The Plan page has found {found} where this shows {shown:,}. More time may help.]")


def chosen_point(series: Series, default: int | None) -> int | None:
    """The point with a plan that the planner is looking at. There is none to choose while the run goes on."""
    return st.session_state.get(_key(series), default) if series.outcome else None


def show_choice(series: Series, chosen: int, label: str, describe: Callable[[int], str], width: int) -> None:
    numbers = [number for number, point in series.points.items() if point.buses is not None]
    st.session_state[_key(series)] = chosen
    st.selectbox(label, numbers, format_func=describe, key=_key(series), label_visibility="collapsed", width=width)


def fleet_in_brief(series: Series, number: int) -> str:
    point = series.points[number]
    fleet = counted(point.buses or 0, "bus") if point.diesel_fleet is None else f"{point.diesel_fleet:,} diesel"
    return fleet + (f", {point.unserved:,} unserved" if point.unserved else "")


def show_chart(series: Series, figure: go.Figure) -> None:
    key = f"{series.request.kind}_chart"

    def choose() -> None:
        for point in st.session_state[key].selection.points[-1:]:
            _choose(series, point.get("customdata"))

    st.plotly_chart(figure, key=key, on_select=choose, selection_mode="points", config={"displayModeBar": False})


def show_table(series: Series, table: pd.DataFrame, first_columns: dict[str, Any]) -> None:
    key = f"table of {series.folder.name}"

    def choose() -> None:
        for row, _ in st.session_state[key].selection.cells[-1:]:
            _choose(series, table.index[row])

    units = current_units()
    columns = first_columns | _columns(units)
    if is_mixed(table):
        table, of_fuels = _with_fuels(table, units)
        columns = first_columns | of_fuels | {name: columns[name] for name in _BESIDE_FUELS}
    if not table["unserved"].any():
        del columns["unserved"]
    if "extra_buses" not in table:
        columns.pop("extra_buses", None)
    cheapest = "★ Cheapest" if len(series.points) == series.size else "★ Cheapest so far"
    shown = table.round({"investment_eur": -3, "annual_eur": -3})
    shown["deadhead_km"] /= units.km_a_unit
    st.dataframe(
        shown.assign(remark=table["no_plan"].mask(table["cheapest"], cheapest))[list(columns)],
        hide_index=True,
        column_config=columns,
        placeholder="",
        height=36 + int(33 * min(len(table), 10.5)),  # half a row shows that there are more
        row_height=33,
        key=key,
        on_select=choose,
        selection_mode="single-cell",
    )
    if reason := next(filter(None, table["no_plan"]), None):
        st.caption(f"The first row without a plan: {plain(reason)}")
    if doubts := cheapest_doubts([point.quantities for point in series.points.values()], workspace().store.prices()):
        st.caption(f":orange[{' '.join(doubts)}]")
    st.caption(
        "The cheapest has the lowest annual cost among those that serve the most trips, at the prices under Cost on "
        f"the Compare page. Not counted: {not_counted(workspace().store.prices())}."
    )


def _columns(units: Units) -> dict[str, Any]:
    return {
        "buses": NumberColumn("Buses", format="%,d"),
        "extra_buses": NumberColumn("Of them extra", format="%,d", help="These buses only make the blocks tidier."),
        "lower_bound": NumberColumn("At least", format="%,d", help="No plan of the served trips has fewer buses."),
        "unserved": NumberColumn("Unserved trips", format="%,d"),
        "deadhead_km": NumberColumn(f"Deadheads ({units.distance_unit})", format="%,.0f"),
        "investment_eur": NumberColumn(f"Investment ({units.currency})", format="%,d"),
        "annual_eur": NumberColumn(f"Annual cost ({units.currency})", format="%,d"),
        "remark": TextColumn("Remark"),
    }


def _with_fuels(table: pd.DataFrame, units: Units) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table of a mixed fleet, and the columns that take the place of those about the whole fleet."""
    columns = {
        "electric": NumberColumn("Electric in use", format="%,d"),
        "diesel_fleet": NumberColumn("Diesel buses", format="%,d"),
        "diesel_lower_bound": NumberColumn("At least", format="%,d", help="No plan has fewer diesel buses."),
        "on_diesel": NumberColumn(f"On diesel ({units.distance_unit})", format="%,.0f", help="A day, with deadheads."),
        "share": NumberColumn(f"Electric {units.distance_word}", format="%.0f %%"),
    }
    electric = table["buses"] - table["diesel_fleet"]
    if electric.nunique() == 1 or (electric == table.get("electric_buses", -1)).all():
        del columns["electric"]
    if "termini" in table:  # which take the room
        del columns["share"]
    return table.assign(
        electric=electric,
        on_diesel=table["diesel_km"] / units.km_a_unit,
        share=100 * table["electric_km"] / (table["electric_km"] + table["diesel_km"]),
    ), columns


def _key(series: Series) -> str:
    return f"point of {series.folder.name}"


def _choose(series: Series, number: Any) -> None:
    if number in series.points and series.points[number].buses is not None:
        st.session_state[_key(series)] = int(number)
