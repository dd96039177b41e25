"""What scenarios cost, at prices that can be edited."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.column_config import TextColumn

from evsp_core.analysis import cost_report
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.costs import Quantities, costs, quantities
from evsp_core.analysis.quantities import year_of_week
from evsp_core.charts.costs import cost_chart
from evsp_core.exports.spreadsheet_csv import costs_csv, items_csv
from evsp_core.model.service_year import Year
from evsp_core.model.units import Units
from evsp_core.model.week import Week
from evsp_core.store import Store
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.compare.baselines import baselines
from pages.widgets.compare.comparison import show_checks, show_columns
from pages.widgets.compare.prices import show_prices
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import current_units, redraw, runner, workspace

_BULLET = "\n- "
_FIGURES = {
    name: TextColumn(alignment="right") for name in ("Quantity", "Each", "Life (years)", "Investment", "A year")
}


def show_costs(snapshot: Snapshot, candidates: Sequence[Candidate]) -> None:
    on_screen = snapshot.solved and snapshot.solved.plan
    is_stale = snapshot.out_of_date and any(candidate.plan is on_screen for candidate in candidates)
    lacking = [candidate for candidate in candidates if candidate.problem.timetable.year is None]
    kept = runner().week(snapshot.timetable_id) if lacking else None
    years = {c.name: _year_by(kept.week, c) for c in lacking if kept}
    diesel = dict(zip((c.name for c in candidates), baselines([c.problem for c in candidates]), strict=True))
    _show_priced(workspace().store, candidates, diesel, years, is_stale, current_units())


def _year_by(week: Week, own: Candidate) -> Year | None:
    """None unless a day of the week has this scenario's trips."""
    plans = (day.plan for day in week.planned if day.problem.timetable.trips.equals(own.problem.timetable.trips))
    return next((year_of_week(week, plan) for plan in plans), None)


@st.cache_data(max_entries=200, show_spinner="Counting the plugs…")
def _quantities(_candidate: Candidate, scenario: str, plan_hash: int, tariff_digest: str, year: str) -> Quantities:
    """Streamlit knows a call by the arguments without an underscore."""
    return quantities(_candidate.problem, _candidate.plan, _candidate.tariff)


def _counted(own: Candidate, of_week: Year | None) -> Quantities:
    problem = own.problem
    found = _quantities(
        own, problem.scenario.to_json(), hash(own.plan), own.tariff.digest, repr(problem.timetable.year)
    )
    return found.changed(year=of_week) if of_week else found


@st.fragment
def _show_priced(
    store: Store,
    candidates: Sequence[Candidate],
    diesel: Mapping[str, Quantities | None],
    years: Mapping[str, Year | None],
    is_stale: bool,
    units_of_page: Units,
) -> None:
    """A fragment, so that a new price does not load and verify the plans again."""
    prices = store.prices()
    if prices.units != units_of_page:  # uploaded prices brought others, which the top bar must show
        redraw()
    candidates = [c if c.tariff == prices.tariff else replace(c, tariff=prices.tariff) for c in candidates]
    counted = {c.name: _counted(c, years.get(c.name)) for c in candidates}
    found = {name: costs(own, prices, diesel[name]) for name, own in counted.items()}
    shown, bus_types = cost_report.with_baselines(found), cost_report.types_in(counted.values())
    verdict, *doubts = map(plain, cost_report.cost_verdict(candidates, found))
    against = [plain(sentence) for sentence in cost_report.diesel_verdicts(found)]
    st.markdown(
        f"**{verdict}** {' '.join(doubts)}" + "".join(f"{' ' if len(found) == 1 else _BULLET}{s}" for s in against)
    )
    for column, annual in zip(st.columns(2, gap="medium"), (True, False), strict=True):
        key = "annual_cost" if annual else "investment"
        column.plotly_chart(cost_chart(shown, annual), key=key, config={"displayModeBar": False})
    if not is_stale:
        show_checks(candidates)
    if any(part.given is not None and part.plugs > part.given for own in counted.values() for part in own.plugs):
        st.caption("The checks are of each scenario as it is set. Its cost includes the plugs that it lacks.")
    notes = [cost_report.example_note(bus_types, prices), *cost_report.bus_price_notes(bus_types, prices)]
    notes += [*cost_report.year_notes(found), f"Not counted: {cost_report.not_counted(prices)}."]
    st.caption(plain(" ".join(notes)))
    show_prices(store, prices, bus_types, [own.year.days for own in counted.values() if own.year])
    show_columns(cost_report.costs_in_words(shown), "costs")
    for note in cost_report.joint_notes(counted):
        st.caption(plain(note))
    if (box := st.expander("The bill, item by item", key="bill", on_change="rerun")).open:
        with box:
            st.dataframe(cost_report.items_in_words(shown), hide_index=True, column_config=_FIGURES)
    with st.container(horizontal=True):
        show_file_button("Costs (CSV)", partial(costs_csv, found), "costs.csv")
        show_file_button("Items (CSV)", partial(items_csv, shown), "items.csv")
