"""A box that takes one file after another."""

from collections.abc import Callable

import streamlit as st

from evsp_core.readers.gtfs.container import OnProgress
from pages.widgets.common.text import plain
from pages.widgets.shell.session import attempt_inline


def show_uploader(label: str, name: str, take: Callable[[str, bytes], None], hint: str | None, where: str = "") -> None:
    """Hand an upload to `take` once. The box is then replaced by an empty one, which is the only way to clear it."""
    count_key = f"{name}_uploads"
    count = st.session_state.setdefault(count_key, 0)
    if upload := st.container(key=f"{name}_upload").file_uploader(label, key=f"{name}_file_{count}", help=hint):
        with st.spinner(f"Reading {plain(upload.name)}…"):
            st.session_state[count_key] += 1
            attempt_inline(take, upload.name, upload.getvalue(), where=where)


def progress_bar() -> OnProgress:
    """Takes no room until a reader tells its progress, which only a large feed does."""
    return st.empty().progress
