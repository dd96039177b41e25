"""A labelled number on one line."""

from collections.abc import Callable

import streamlit as st

from pages.widgets.shell.session import bind, labelled


def show_number(
    label: str, field: str, value: float, step: float, change: Callable[[float], None], where: str, of: str, width: int
) -> None:
    """`label` is Markdown, and stands for the `field` in a refusal. The model alone says what is allowed."""

    def take(entered: float) -> None:
        with labelled({field: label}):
            change(round(entered, 9))  # stepping by 0.1 leaves floating-point dust, which would count as other settings

    value, form = float(value), "%.0f" if step >= 1000 else "%g"
    binding = bind(f"{field} of {of}", value, take, where)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown(label, width="stretch")
        st.number_input(
            label, None, None, value, float(step), form, label_visibility="collapsed", width=width, **binding
        )
