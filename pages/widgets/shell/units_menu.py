"""The choice of units and currency, which stands in the top bar of every page."""

from functools import partial

import streamlit as st

from evsp_core.model.errors import InputError
from pages.widgets.shell.session import bind, current_units, show_refusal, workspace

_DISTANCES = {False: "Kilometres", True: "Miles"}
_CURRENCIES = ("€", "$", "£", "CHF", "kr", "zł", "Kč", "¥", "₹", "R$")
_LONGEST_SYMBOL = 5


def show_units_menu() -> None:
    units = current_units()

    with st.container(key="units_menu"), st.popover("Units", type="tertiary", icon=":material/straighten:"):
        st.segmented_control(
            "Distances",
            list(_DISTANCES),
            default=units.miles,
            required=True,
            format_func=_DISTANCES.__getitem__,
            **bind("miles", units.miles, partial(_set, "miles"), "units"),
        )
        symbols = list(dict.fromkeys([*_CURRENCIES, units.currency]))
        st.selectbox(
            "Currency: choose or type a symbol",
            symbols,
            symbols.index(units.currency),
            accept_new_options=True,
            width=300,
            **bind("currency", units.currency, _set_currency, "units"),
        )
        show_refusal("units")
        st.caption(
            "With miles come kWh a mile, mph and US gallons. The currency is only a label, and no amount is converted. "
            "Enter your own prices under Cost on the Compare page.",
            width=300,
        )


def _set(field: str, value: object) -> None:
    store = workspace().store
    store.set_prices(store.prices().changed(**{field: value}))


def _set_currency(typed: str | None) -> None:
    if not 1 <= len(symbol := (typed or "").strip()) <= _LONGEST_SYMBOL:
        raise InputError(f"A currency has 1 to {_LONGEST_SYMBOL} characters, such as USD. The earlier one is kept.")
    _set("currency", symbol)
