"""What was found damaged in the saved work."""

import streamlit as st

from evsp_core.store import Store
from pages.widgets.common.text import plain


def show_damage(store: Store) -> None:
    if report := store.damage.report():
        row = st.container(horizontal=True, wrap=False, vertical_alignment="center")
        row.warning(plain(report), icon=":material/report:")
        row.button("Dismiss", key="dismiss_damage", on_click=store.damage.dismiss)
