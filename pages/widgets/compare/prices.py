"""The prices, folded away. They hold for all the saved work."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from evsp_core.model.doubts import price_doubts
from evsp_core.model.prices import Prices
from evsp_core.model.wording import euros
from evsp_core.store import Store
from pages.widgets.common.number_field import show_number
from pages.widgets.common.tariff import show_tariff
from pages.widgets.common.text import plain
from pages.widgets.files.download import show_file_button
from pages.widgets.shell.session import attempting, labelled, show_refusal

# A label and a step for each field, in the columns that they stand in.
_COLUMNS: tuple[dict[str, tuple[str, float]], ...] = (
    {
        "battery_eur_per_kwh": ("Battery (€ a kWh)", 10),
        "days_per_year": ("Days like this one in a year", 5),
    },
    {
        "depot_plug_eur": ("Depot plug, base (€)", 5000),
        "terminus_plug_eur": ("Terminus plug, base (€)", 5000),
        "plug_eur_per_kw": ("Any plug, on top (€ a kW)", 50),
        "depot_site_eur": ("Depot site (€)", 100_000),
        "terminus_site_eur": ("Terminus site (€)", 10_000),
    },
    {
        "interest_percent": ("Interest (%)", 0.5),
        "bus_life_years": ("Life of a bus (years)", 1),
        "battery_life_years": ("Life of a battery (years)", 1),
        "plug_life_years": ("Life of a plug (years)", 1),
        "site_life_years": ("Life of a site (years)", 1),
    },
)
_show_price = partial(show_number, where="prices", of="prices", width=160)


def show_prices(store: Store, prices: Prices, bus_types: Sequence[str]) -> None:
    def set_bus(name: str, eur: float) -> None:
        now = store.prices()
        with labelled({f"bus_eur_by_type, {name}": f"The price of “{name}”"}, ""):
            store.set_prices(now.changed(bus_eur_by_type=now.bus_eur_by_type | {name: eur}))

    def set_field(field: str, value: float) -> None:
        store.set_prices(store.prices().changed(**{field: value}))

    with st.container():
        for doubt in price_doubts(prices):
            st.caption(f":orange[:material/help: {plain(doubt)}]")
    with st.expander("Prices", key="prices"):
        show_refusal("prices")
        columns = [column.container(gap="xsmall") for column in st.columns(3, gap="large")]
        for name in bus_types:
            with columns[0]:
                label = f"“{plain(name)}” without battery (€)"
                _show_price(label, f"bus {name}", prices.bus_eur(name), 10_000, partial(set_bus, name))
        for column, fields in zip(columns, _COLUMNS, strict=True):
            for field, (label, step) in fields.items():
                with column:
                    _show_price(label, field, getattr(prices, field), step, partial(set_field, field))
        show_tariff(store, prices, "prices")
        _show_foot(store, prices)


def _show_foot(store: Store, prices: Prices) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.caption(
            f"A 12 m bus starts at {euros(prices.bus_12m_eur)} and an 18 m bus at {euros(prices.bus_18m_eur)}. A depot "
            f"plug of 90 kW now costs {euros(prices.plug_eur(90, on_depot=True))}, and a terminus plug of 450 kW "
            f"{euros(prices.plug_eur(450, on_depot=False))}. These prices hold for all your scenarios.",
            width="stretch",
        )
        show_file_button("prices.json", prices.to_json(), "prices.json")
        with st.popover("Reset", disabled=prices == Prices.examples()):
            st.button("Replace my prices with the examples", on_click=attempting(store.set_prices, Prices.examples()))
