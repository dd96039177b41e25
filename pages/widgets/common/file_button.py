"""A download button for a small file, whose click does not run the page again."""

from collections.abc import Callable
from typing import Any

import streamlit as st


def show_file_button(label: str, data: str | Callable[[], str | bytes], file_name: str, **style: Any) -> None:
    kind = "application/json" if file_name.endswith(".json") else "text/csv"
    st.download_button(label, data, file_name, kind, on_click="ignore", icon=":material/download:", **style)
