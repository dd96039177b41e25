"""What scenarios cost, at prices that can be edited."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.column_config import NumberColumn

from evsp_core.analysis import cost_report
from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.costs import Costs, Quantities, costs, quantities
from evsp_core.charts.costs import cost_chart
from evsp_core.exports.spreadsheet_csv import costs_csv, items_csv
from evsp_core.store import Store
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain
from pages.widgets.compare.comparison import show_checks, show_columns
from pages.widgets.compare.prices import show_prices
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import workspace


def show_costs(snapshot: Snapshot, candidates: Sequence[Candidate]) -> None:
    on_screen = snapshot.solved and snapshot.solved.plan
    is_stale = snapshot.out_of_date and any(candidate.plan is on_screen for candidate in candidates)
    _show_priced(workspace().store, candidates, is_stale)


@st.cache_data(max_entries=200, show_spinner="Counting the plugs…")
def _quantities(_candidate: Candidate, scenario: str, plan_hash: int, tariff_digest: str) -> Quantities:
    """Streamlit knows a call by the arguments without an underscore."""
    return quantities(_candidate.problem, _candidate.plan, _candidate.tariff)


@st.fragment
def _show_priced(store: Store, candidates: Sequence[Candidate], is_stale: bool) -> None:
    """A fragment, so that a new price does not load and verify the plans again."""
    prices = store.prices()
    candidates = [c if c.tariff == prices.tariff else replace(c, tariff=prices.tariff) for c in candidates]
    counted = {c.name: _quantities(c, c.problem.scenario.to_json(), hash(c.plan), c.tariff.digest) for c in candidates}
    found = {name: costs(own, prices) for name, own in counted.items()}
    bus_types = cost_report.types_in(counted.values())
    verdict, *doubts = map(plain, cost_report.cost_verdict(candidates, found))
    st.markdown(f"**{verdict}** {' '.join(doubts)}")
    for column, annual in zip(st.columns(2, gap="medium"), (True, False), strict=True):
        key = "annual_cost" if annual else "investment"
        column.plotly_chart(cost_chart(found, annual), key=key, config={"displayModeBar": False})
    if not is_stale:
        show_checks(candidates)
    if any(part.given is not None and part.plugs > part.given for own in counted.values() for part in own.plugs):
        st.caption("The checks are of each scenario as it is set. Its cost includes the plugs that it lacks.")
    notes = [cost_report.example_note(bus_types, prices), *cost_report.bus_price_notes(bus_types, prices)]
    st.caption(plain(f"{' '.join(notes)} Not counted: {cost_report.not_counted(prices)}."))
    show_prices(store, prices, bus_types)
    show_columns(cost_report.costs_in_words(found), "costs")
    for note in cost_report.joint_notes(counted):
        st.caption(plain(note))
    if (box := st.expander("The bill, item by item", key="bill", on_change="rerun")).open:
        with box:
            _show_items(found)
    with st.container(horizontal=True):
        show_file_button("Costs (CSV)", partial(costs_csv, found), "costs.csv")
        show_file_button("Items (CSV)", partial(items_csv, found), "items.csv")


def _show_items(found: dict[str, Costs]) -> None:
    columns: dict[str, Any] = {
        "scenario": "Scenario",
        "part": "Part",
        "name": "Item",
        "quantity": NumberColumn("Quantity", format="%,.0f"),
        "unit": "Unit",
        "unit_eur": NumberColumn("Each (€)", format="%,.2f"),
        "life_years": NumberColumn("Life (years)"),
        "investment_eur": NumberColumn("Investment (€)", format="%,.0f"),
        "annual_eur": NumberColumn("A year (€)", format="%,.0f"),
    }
    st.dataframe(cost_report.item_table(found), hide_index=True, column_config=columns, placeholder="")
