"""Download buttons. An `Offer` is made on a click, and then says what was left out or why it failed."""

import logging
import re
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import streamlit as st

from evsp_core.exports.files import Export
from evsp_core.model.errors import InputError
from pages.widgets.common.text import plain
from pages.widgets.shell.request_queue import allow_interruption

_BUTTON_WIDTH = 150
_START_WITHIN_S = 5


class _Order(Future[Sequence[str]]):
    """A file that is being made, with its latest step. The result is its notes."""

    step: tuple[float, str] | None = None

    def tell(self, share: float, step: str) -> None:
        self.step = share, step


Orders = SimpleQueue[_Order]


def _is_bug(record: logging.LogRecord) -> bool:
    """Streamlit logs a traceback for every file that fails, even one that is merely refused."""
    error = record.exc_info and record.exc_info[1]
    return not (error and isinstance(error.__cause__, InputError))


logging.getLogger("streamlit.runtime.backend_operation_handler").addFilter(_is_bug)


class Offer(NamedTuple):
    """`purpose` is Markdown. `make` runs on a thread of Streamlit's, so it must not draw anything.

    If it `tells_steps`, it takes an `OnStep`.
    """

    label: str
    purpose: str
    file_name: str
    make: Callable[..., Export]
    tells_steps: bool = False


def file_stem(name: str) -> str:
    """A planner's name as the start of a file's, on any system. A long one loses its middle."""
    return re.sub(r"(.{25}).+(.{25})", r"\1-\2", re.sub(r"\W+", "-", name).strip("-")) or "plan"


def show_file_button(label: str, data: str | Callable[[], str | bytes], file_name: str, **style: Any) -> None:
    """For a small file that cannot fail. A click does not run the page again."""
    kind = "application/json" if file_name.endswith(".json") else "text/csv"
    st.download_button(label, data, file_name, kind, on_click="ignore", icon=":material/download:", **style)


@st.fragment
def show_offers(offers: Sequence[Offer], key: str) -> None:
    """A click runs only this again, with the same offers, so the page and its plan stay as they are."""
    clicked = None
    for offer in offers:
        orders: Orders = st.session_state.setdefault(f"orders {key} {offer.label}", SimpleQueue())
        place = st.container(gap="xsmall")
        row = place.container(horizontal=True, vertical_alignment="center", wrap=False)
        pressed = row.download_button(
            offer.label,
            _maker(offer, orders),
            offer.file_name,
            key=f"{key}_{file_stem(offer.label)}",
            icon=":material/download:",
            width=_BUTTON_WIDTH,
        )
        row.caption(offer.purpose, width="stretch")
        if pressed:
            clicked = place.container(), orders
        while not pressed and not orders.empty():
            orders.get()  # of a click whose run was cut short, and perhaps about another plan
    if clicked:
        allow_interruption()
        with clicked[0]:
            _show_outcome(clicked[1])


def _maker(offer: Offer, orders: Orders) -> Callable[[], bytes]:
    """Streamlit tells the browser only that a file failed. The cause takes this way round."""

    def make() -> bytes:
        orders.put(outcome := _Order())
        try:
            made = offer.make(outcome.tell) if offer.tells_steps else offer.make()
        except Exception as error:
            outcome.set_exception(error)
            raise
        outcome.set_result(made.notes)
        return made.content

    return make


def _show_outcome(orders: Orders) -> None:
    with suppress(Empty):
        with st.spinner("Making the file…"):
            outcome = orders.get(timeout=_START_WITHIN_S)
            while not orders.empty():
                outcome = orders.get()
            bar = st.empty()
            while wait([outcome], timeout=0.5).not_done:
                if step := outcome.step:
                    bar.progress(*step)
            bar.empty()
            error = outcome.exception()
        if isinstance(error, InputError):
            st.error(plain(error))
        elif error:
            st.error("This file failed, through no fault of your input. The details are in the dashboard's terminal.")
        elif notes := outcome.result():
            st.info("  \n".join(map(plain, notes)))
