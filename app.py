"""The dashboard: `streamlit run app.py`."""

from pages.widgets.shell.navigation import show_navigation

show_navigation()
