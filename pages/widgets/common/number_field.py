"""A labelled number on one line."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from evsp_core.model.errors import InputError
from evsp_core.model.units import Measure
from pages.widgets.common.text import unescaped
from pages.widgets.shell.session import bind, labelled

_AS_STORED = Measure()


def show_number(
    label: str,
    field: str,
    value: float,
    step: float,
    change: Callable[[float], None],
    where: str,
    of: str,
    width: int,
    measure: Measure = _AS_STORED,
) -> None:
    """`label` is Markdown, and stands for the `field` in a refusal. The model alone says what is allowed.

    `value` and what `change` gets are metric. The figure is in the `measure`, whose unit is added to the label.
    """
    label += f" ({measure.unit})" * bool(measure.unit)

    def take(entered: float) -> None:
        with labelled({field: unescaped(label)}), refusing_in(measure, field):
            # Stepping by 0.1 leaves floating-point dust, which would count as other settings.
            change(measure.stored(round(entered, 9)))

    figure, form = float(measure.shown(value)), "%.0f" if step >= 1000 else "%g"
    binding = bind(f"{field} of {of}", figure, take, where)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.markdown(label, width="stretch")
        st.number_input(
            label, None, None, figure, float(step), form, label_visibility="collapsed", width=width, **binding
        )


@contextmanager
def refusing_in(measure: Measure, field: str) -> Iterator[None]:
    """Give the figures of a refusal of this `field` as the planner types them."""
    try:
        yield
    except InputError as error:
        raise InputError(measure.refusal(str(error)) if field in str(error) else str(error)) from None
