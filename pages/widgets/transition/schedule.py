"""What to build by when, and the trips that stay diesel."""

from functools import partial

import pandas as pd
import streamlit as st
from streamlit.column_config import TextColumn

from evsp_core.analysis.phases.transition import Built, Transition
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.model.wording import counted, in_order
from pages.widgets.files.download import show_file_button

_ONE_DAY = " With “Repeat daily” on the Plan page, the charging by day is throttled too, which can lower the kW."


def table_height(rows: int, most: int = 10) -> int:
    return 36 + int(33 * min(rows, most + 0.5))  # half a row shows that there are more


def show_build_schedule(transition: Transition, repeats: bool) -> None:
    if not (sites := transition.built[-1]):
        st.caption("No bus charges in any year, so there is nothing to build.")
        return
    table = pd.DataFrame({"Site": [in_order(site.charger.name) for site in sites]})
    for year, built in zip(transition.years, transition.built, strict=True):
        table[year.title] = [*map(_addition, built), *[""] * (len(sites) - len(built))]
    table["In all"] = [f"{counted(site.plugs, 'plug')}, {site.kw:,} kW" for site in sites]
    st.dataframe(
        table,
        hide_index=True,
        column_config={"Site": TextColumn(pinned=True)},
        height=table_height(len(table)),
        row_height=33,
    )
    st.caption(
        "Each cell is what is new that year. What is built stays built, so a site has the most that any year so far "
        "needs, as the Charging page works it out for that year. The plans aim for the least diesel, and may use every "
        "charger from the first year on: to build less, remove chargers or limit their plugs."
        + _ONE_DAY
        * (not repeats)
    )
    show_file_button("Sites (CSV)", partial(series_csv, transition.sites()), "phase_sites.csv")


def _addition(site: Built) -> str:
    parts = [f"+{counted(site.new_plugs, 'plug')}" * bool(site.new_plugs), f"+{site.new_kw:,} kW" * bool(site.new_kw)]
    return ", ".join(filter(None, parts))
