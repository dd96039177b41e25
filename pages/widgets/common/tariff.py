"""The prices of electricity, which decide when the buses charge. They hold for all the saved work."""

from functools import partial

import streamlit as st

from evsp_core.model.prices import EXAMPLE_DEMAND_EUR_PER_KW_YEAR, EXAMPLE_EUR_PER_KWH_BY_HOUR, Prices
from evsp_core.store import Store
from pages.widgets.common.number_field import show_number
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempting, bind, labelled

_BY_HOUR = "electricity_eur_per_kwh_by_hour"
_HOURS_A_ROW = 8
_EXAMPLE = {_BY_HOUR: EXAMPLE_EUR_PER_KWH_BY_HOUR, "demand_eur_per_kw_year": EXAMPLE_DEMAND_EUR_PER_KW_YEAR}
_SOURCE = (
    "An example, not a quote. It follows the German day-ahead means of 2024 (SMARD), in euros: 65 a MWh at night, "
    "47 at 13:00 and 121 at 19:00, with 0.108 a kWh added for fees. SpiceEV's example demand charges run from 41 to 70."
)


def show_tariff(store: Store, prices: Prices, where: str) -> None:
    """A refusal is kept for `show_refusal(where)`."""

    def change(fields: dict[str, object]) -> None:
        store.set_prices(store.prices().changed(**fields))

    def set_field(field: str, eur: float) -> None:
        change({field: eur})

    def switch(by_hour: bool) -> None:
        # The hours that were typed come back if the switch does.
        now = store.prices()
        earlier = st.session_state.get("earlier hours") or now.tariff.per_kwh
        st.session_state["earlier hours"] = now.electricity_eur_per_kwh_by_hour
        change({_BY_HOUR: earlier if by_hour else None})

    by_hour, money = prices.electricity_eur_per_kwh_by_hour, plain(prices.currency)
    fields = {
        "electricity_eur_per_kwh": (f"Electricity ({money} a kWh)", 0.01),
        "demand_eur_per_kw_year": (f"Demand charge ({money} a kW and year)", 5),
    }
    *columns, switches = st.columns(3, gap="medium", vertical_alignment="center")
    for column, (field, (label, step)) in zip(columns, fields.items(), strict=True):
        with column:
            if by_hour and field == "electricity_eur_per_kwh":
                low, high = (plain(prices.units.rate(eur, 3)) for eur in (min(by_hour), max(by_hour)))
                st.markdown(f"Electricity: {low} to {high} a kWh")
            else:
                show_number(label, field, getattr(prices, field), step, partial(set_field, field), where, "prices", 160)
    with switches.container(horizontal=True, vertical_alignment="center"):
        st.toggle("Prices by hour", bool(by_hour), **bind("prices by hour", bool(by_hour), switch, where))
        with st.popover("Example"):
            st.caption(_SOURCE)
            st.button("Use the example tariff", on_click=attempting(change, _EXAMPLE, where=where))
    if by_hour:
        _show_hours(store, by_hour, money, where)
    if by_hour == EXAMPLE_EUR_PER_KWH_BY_HOUR:
        st.caption(_SOURCE)


def _show_hours(store: Store, by_hour: tuple[float, ...], money: str, where: str) -> None:
    """A form, since the charging is timed anew for each change. What is refused stays in it to be corrected."""
    keys = [f"price at {hour} of {hash(by_hour)}" for hour in range(len(by_hour))]

    def apply() -> None:
        hours = [round(st.session_state.get(key, eur), 9) for key, eur in zip(keys, by_hour, strict=True)]
        labels = {f"{_BY_HOUR}, entry {hour + 1}": f"The price from {hour:02d}:00" for hour in range(len(hours))}
        with labelled(labels, "Nothing was changed."):
            store.set_prices(store.prices().changed(**{_BY_HOUR: hours}))

    with st.form("prices by hour", border=False):
        for first in range(0, len(by_hour), _HOURS_A_ROW):
            for hour, column in enumerate(st.columns(_HOURS_A_ROW, gap="xsmall"), start=first):
                column.number_input(f"{hour:02d}:00 ({money} a kWh)", None, None, by_hour[hour], 0.01, "%g", keys[hour])
        st.form_submit_button("Apply these hours", on_click=attempting(apply, where=where))
