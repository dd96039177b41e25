"""What the transition costs and saves against staying with diesel, and the report for the board."""

from functools import partial

import pandas as pd
import streamlit as st
from streamlit.column_config import TextColumn

from evsp_core.analysis import cost_report
from evsp_core.analysis.phases.costs import cost_table, costs_of, verdict_with_spares
from evsp_core.analysis.phases.transition import Transition
from evsp_core.analysis.transition_cost_report import (
    purchases_in_words,
    savings_in_words,
    spending_in_words,
    transition_notes,
    transition_verdict,
)
from evsp_core.charts.phases import spending_by_year
from evsp_core.exports.files import Export
from evsp_core.exports.formats import transition_report
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.jobs.series_folder import Series
from evsp_core.model.prices import Prices
from evsp_core.workspace.phases import phases_of
from pages.widgets.common.text import plain
from pages.widgets.compare.prices import show_prices
from pages.widgets.files.download import Offer, file_stem, show_file_button, show_offers
from pages.widgets.shell.session import workspace
from pages.widgets.transition.schedule import table_height


def show_cost_answer(transition: Transition, prices: Prices) -> None:
    spending, _, *saved = verdict_with_spares(costs_of(transition, prices))
    note = cost_report.example_note(_bus_types(transition), prices)
    st.markdown(plain(" ".join([spending, *saved])) + f" :gray[{note}]" * bool(note))


def show_report_button(series: Series, prices: Prices) -> None:
    work = workspace()

    def make() -> Export:
        return transition_report(phases_of(work, series, prices.tariff), prices)

    purpose = "For the board, ready to print: the recommendation, the schedules and the spending."
    name = f"{file_stem(series.request.problem.scenario.name)}-transition.html"
    show_offers([Offer("Report", purpose, name, make)], "transition")


def show_costs(transition: Transition, prices: Prices) -> None:
    costs, bus_types = costs_of(transition, prices), _bus_types(transition)
    year = transition.today.quantities.year
    st.plotly_chart(spending_by_year(costs), key="spending_chart", config={"displayModeBar": False})
    show_prices(workspace().store, prices, bus_types, [year.days] if year else [])
    _show_table(spending_in_words(costs))
    st.markdown(plain(transition_verdict(costs)[1]))
    _show_table(savings_in_words(costs))
    with st.expander("What is bought in each year"):
        right = {name: TextColumn(alignment="right") for name in ("Quantity", "Each", "Cost")}
        st.dataframe(purchases_in_words(costs), hide_index=True, column_config=right)
    notes = ["Idle buses are not paid for.", *transition_notes(costs), *cost_report.bus_price_notes(bus_types, prices)]
    notes += [*cost_report.year_notes({"": costs.years[-1].costs}), f"Not counted: {cost_report.not_counted(prices)}."]
    st.caption(plain(" ".join(notes)))
    show_file_button("Costs (CSV)", partial(series_csv, cost_table(transition, prices)), "phase_costs.csv")


def _bus_types(transition: Transition) -> list[str]:
    return cost_report.types_in(year.quantities for year in transition.years)


def _show_table(table: pd.DataFrame) -> None:
    st.dataframe(
        table.reset_index(names="Year"),
        hide_index=True,
        column_config={str(name): TextColumn(alignment="right") for name in table},
        height=table_height(len(table), 16),
        row_height=33,
    )
