"""The pages and their addresses."""

import gc
import logging
from pathlib import Path

import streamlit as st

from evsp_core.model.errors import InputError
from evsp_core.resources import APP_DIR, OBJECTS_BETWEEN_COLLECTIONS
from pages.widgets.common.text import plain
from pages.widgets.shell.request_queue import after_navigation

PAGES = {
    "timetable": ("Timetable", ":material/departure_board:"),
    "plan": ("Plan", ":material/map:"),
    "rotations": ("Rotations", ":material/view_timeline:"),
    "charging": ("Charging", ":material/ev_station:"),
    "transition": ("Transition", ":material/stacked_bar_chart:"),
    "compare": ("Compare", ":material/compare_arrows:"),
}
# Toasts go to the foot, since at the top they would cover the fleet figure.
# Captions are dimmed, which a warning must not be.
# Tags and lists of options grow with their names, which often differ only at the end.
# A table's own CSV button is hidden, since its file would hand a name such as =1+1 to a spreadsheet as a formula.
# A row that does not wrap is a little lower than its text, and the wheel would scroll it in place of the page.
# A page that follows work in the background is redrawn unasked, and must not fade each time.
# The menu of units lies over the top bar, which keeps room for it.
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.25rem 2rem 4rem; }
[data-testid="stToastContainer"] { top: auto; bottom: 1rem; }
[data-testid="stElementToolbarButton"]:has([aria-label="Download as CSV"]) { display: none; }
[data-testid="stCaptionContainer"]:has(.stMarkdownColoredText) { opacity: 1; }
[data-testid="stMultiSelect"] [data-tag], [data-testid="stMultiSelect"] [data-tag] span { max-width: none; }
[data-testid="stSelectboxVirtualDropdown"] { width: auto !important; min-width: var(--trigger-width); max-width: 90vw; }
[data-testid="stHorizontalBlock"][data-test-wrap="false"] { overflow-y: hidden; }
[data-testid="stLayoutWrapper"]:has(> .st-key-unseen, > .st-key-unseen_background) { display: none; }
.stApp:has(.st-key-unseen_background) [data-stale="true"] { opacity: 1 !important; }
[data-testid="stToolbar"] { padding-right: 7rem; }
[data-testid="stLayoutWrapper"]:has(> .st-key-units_menu) {
  position: fixed; top: 0.625rem; right: 2rem; width: auto; z-index: 999991;
}
</style>"""
_SCRIPT = "".join(path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.js")))


def show_navigation() -> None:
    """Draw the top bar and run the page that the address names."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    st.session_state["navigation_shown"] = True
    st.set_page_config(page_icon=APP_DIR / "pages" / "widgets" / "icon.svg", layout="wide")
    pages = [
        st.Page(
            APP_DIR / "pages" / f"{name}.py",
            title=title,
            icon=icon,
            url_path="start" if name == "plan" else name,  # a default page reserves its path without answering to it
            default=name == "plan",
        )
        for name, (title, icon) in PAGES.items()
    ]
    # The default page has the root for its address; this gives it its name as well.
    alias = st.Page(lambda: st.switch_page(pages[1]), title="Plan", url_path="plan", visibility="hidden")
    page = st.navigation([*pages, alias], position="top")
    after_navigation()
    st.set_page_config(page_title=f"{page.title} · Electric bus planner")
    st.html(_STYLE)
    with st.container(key="unseen"):
        st.html(f"<script>{_SCRIPT}</script>", unsafe_allow_javascript=True)
        _redraw_after_a_restart()
    try:
        page.run()
    except InputError as error:
        st.error(plain(str(error)))
    except Exception:
        logging.exception("The page failed")
        st.error(
            "This page failed, through no fault of your input. Your work is kept: reload the page to go on. "
            "The details are in the terminal that started the dashboard."
        )


@st.fragment(run_every=86_400)
def _redraw_after_a_restart() -> None:
    """A browser that reconnects draws its page anew only if that has a timer. Until then, the new server would not
    know the page's controls, and would drop the first edit.
    """
