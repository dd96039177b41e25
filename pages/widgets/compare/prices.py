"""The prices, folded away. They hold for all the saved work."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from evsp_core.analysis.cost_report import left_out_note
from evsp_core.model.doubts import price_doubts
from evsp_core.model.prices import FURTHER_EXAMPLES, Prices
from evsp_core.store import Store
from evsp_core.workspace.importing import upload_prices
from pages.widgets.common.number_field import show_number
from pages.widgets.common.tariff import show_tariff
from pages.widgets.common.text import plain
from pages.widgets.compare.price_fields import BUSES, CHARGERS, ENERGY, RUNNING, PriceField, price_groups
from pages.widgets.files.download import show_file_button
from pages.widgets.files.uploader import show_uploader
from pages.widgets.shell.session import attempting, bind, labelled, show_refusal, workspace

_MONTHS = ("coldest_month_c", "warmest_month_c")
_UPLOADED = "uploaded prices"
_show_price = partial(show_number, where="prices", of="prices", width=160)


def show_prices(store: Store, prices: Prices, bus_types: Sequence[str], known_days: Sequence[float]) -> None:
    """`known_days` are the days of a year for each scenario whose timetable knows them."""
    with st.container():
        for doubt in price_doubts(prices):
            st.caption(f":orange[:material/help: {plain(doubt)}]")
        if note := left_out_note(prices):
            with st.container(horizontal=True, wrap=False, vertical_alignment="center", border=True):
                st.markdown(f"{note} You can add the rest at example figures, and then edit them.", width="stretch")
                st.button("Add the missing items", on_click=attempting(_add_items, store, where="prices"))
    with st.expander("Prices", key="prices"):
        show_refusal("prices")
        groups = price_groups(prices.units)
        for tab, (title, group) in zip(st.tabs(list(groups), key="price_group"), groups.items(), strict=True):
            with tab:
                if title == ENERGY:
                    show_tariff(store, prices, "prices")
                columns = [column.container(gap="xsmall") for column in st.columns(3, gap="medium")]
                for name in bus_types if title == BUSES else ():
                    with columns[0]:
                        _show_bus(store, prices, name)
                if title == RUNNING and known_days:
                    with columns[2]:
                        _show_year_switch(store, prices, known_days)
                for column, fields in zip(columns, group.columns, strict=True):
                    for field in fields:
                        with column:
                            _show_field(store, prices, field, bool(known_days))
                st.caption(
                    f"{_plug_prices(prices) if title == CHARGERS else ''} Source of the examples: {group.sources}"
                )
        _show_foot(store, prices)


def _change(store: Store, **fields: object) -> None:
    store.set_prices(store.prices().changed(**fields))


def _add_items(store: Store) -> None:
    store.set_prices(store.prices().with_all_items())


def _show_bus(store: Store, prices: Prices, name: str) -> None:
    def take(eur: float) -> None:
        with labelled({f"bus_eur_by_type, {name}": f"The price of “{name}”"}, ""):
            _change(store, bus_eur_by_type=store.prices().bus_eur_by_type | {name: eur})

    label = f"“{plain(name)}” without battery ({plain(prices.currency)})"
    _show_price(label, f"bus {name}", prices.bus_eur(name), 10_000, take)


def _show_field(store: Store, prices: Prices, field: PriceField, knows_days: bool) -> None:
    def take(entered: float) -> None:
        _change(store, **{field.name: field.stored(entered)})

    if field.name == "days_per_year" and knows_days and prices.days_from_timetable:
        return
    if field.name in _MONTHS and not prices.months_c:
        if field.name == _MONTHS[0]:
            add = partial(_change, store, **{month: FURTHER_EXAMPLES[month] for month in _MONTHS})
            st.button("Pay for a mean year's heating", on_click=attempting(add, where="prices"))
        return
    _show_price(field.label, field.name, field.shown(getattr(prices, field.name) or 0), field.step, take)


def _show_year_switch(store: Store, prices: Prices, known_days: Sequence[float]) -> None:
    def switch(on: bool) -> None:
        _change(store, days_from_timetable=on)

    is_on, days = bool(prices.days_from_timetable), " or ".join(f"{days:g}" for days in sorted(set(known_days)))
    st.toggle(f"Days of a year from the timetable ({days})", is_on, **bind("days of a year", is_on, switch, "prices"))


def _plug_prices(prices: Prices) -> str:
    at_depot, at_terminus = prices.plug_eur(90, on_depot=True), prices.plug_eur(450, on_depot=False)
    money = prices.units.money
    return plain(
        f"A depot plug of 90 kW now costs {money(at_depot)}, and a terminus plug of 450 kW {money(at_terminus)}."
    )


def _upload(file_name: str, content: bytes) -> None:
    notices = upload_prices(workspace(), file_name, content)
    st.session_state[_UPLOADED] = " ".join([f"The prices of {file_name} now apply.", *(n.text for n in notices)])


def _show_foot(store: Store, prices: Prices) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.caption("These prices hold for all your scenarios.", width="stretch")
        show_file_button("prices.json", prices.to_json(), "prices.json")
        with st.popover("Upload", icon=":material/upload:"):
            hint = "It replaces all your prices. Download them first if you want to keep them."
            show_uploader("A prices.json, in place of these prices", "prices", _upload, hint, "price file")
            with show_refusal("price file"):
                if told := st.session_state.pop(_UPLOADED, None):
                    st.success(plain(told))
        examples = Prices.examples().changed(currency=prices.currency, miles=prices.miles)
        with st.popover("Reset", disabled=prices.are_examples):
            st.button("Replace my prices with the examples", on_click=attempting(store.set_prices, examples))
