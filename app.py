"""The dashboard: `streamlit run app.py`."""

from pages.widgets.navigation import show_navigation

show_navigation()
