"""The chart, verdicts and tables of a comparison."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from evsp_core.analysis.checks import failures
from evsp_core.analysis.comparison import Candidate, figures_in_words, fleet_splits, plan_figures, verdicts
from evsp_core.analysis.differences import differences
from evsp_core.analysis.fuels import is_proven
from evsp_core.charts.ranges import range_chart
from evsp_core.model.errors import InputError
from evsp_core.store import ScenarioEntry
from pages.widgets.common.checks import marked
from pages.widgets.common.planning import follow_planning
from pages.widgets.common.schedule import current_tariff
from pages.widgets.common.text import plain
from pages.widgets.shell.session import current_units, workspace

# Equal columns keep each scenario under its own name from one table to the next.
_STYLE = """<style>
.st-key-KEY table { table-layout: fixed; width: 100%; }
.st-key-KEY thead th:first-child { width: 13rem; }
.st-key-KEY th.col_heading, .st-key-KEY td { padding-left: 0.375rem !important; }
.st-key-KEY th p { white-space: normal; overflow-wrap: anywhere; }
</style>"""


def show_comparison(candidates: list[Candidate]) -> None:
    """Measure the others against the first."""
    figures = plan_figures(candidates)
    failed = {c.name: [check.headline for check in failures(c.checks)] for c in candidates}
    st.plotly_chart(range_chart(figures, failed), key="ranges", config={"displayModeBar": False})
    if len(candidates) > 1:
        st.markdown("\n".join(f"- {plain(verdict)}" for verdict in verdicts(candidates)))
    if not all(is_proven(candidate.plan) for candidate in candidates):
        st.caption("To narrow a range, open the scenario and press Optimise on the Plan page.")
    st.subheader("Checks", anchor=False)
    show_checks(candidates)
    st.subheader("Results", anchor=False)
    show_columns(pd.concat([figures_in_words(figures, current_units()), fleet_splits(candidates)]), "results")
    if len(candidates) > 1:
        st.subheader("What differs", anchor=False)
        table = differences({candidate.name: candidate.problem for candidate in candidates}, current_units())
        if table.empty:
            st.markdown("Nothing: these scenarios have the same trips and settings.")
        else:
            show_columns(table, "differences")


def show_checks(candidates: Sequence[Candidate]) -> None:
    cells = {c.name: {check.topic: marked(check) for check in c.checks} for c in candidates}
    _show_markdown_columns(pd.DataFrame(cells).fillna("–"), "checks")


def candidates_of(entries: dict[str, ScenarioEntry]) -> list[Candidate]:
    """The entries with their plans, under the names to show. It says which are left out, and why."""
    if len({entry.timetable_id for entry in entries.values()}) > 1:
        st.warning("These scenarios belong to different timetables.", icon=":material/departure_board:")
    candidates = []
    for name, entry in entries.items():
        try:
            if (solved := workspace().replanner.solved_scenario(entry.id)) is None:
                follow_planning(f":gray[Planning {plain(name)}…]")
                st.stop()
            candidates.append(Candidate(name, solved.problem, solved.plan, current_tariff()))
        except InputError as error:
            st.error(plain(f"“{name}” is left out. {error}"))
    return candidates


def show_columns(table: pd.DataFrame, key: str) -> None:
    """Unlike a data frame, a table wraps long cells; but it reads them as Markdown."""
    _show_markdown_columns(table.map(plain), key)


def _show_markdown_columns(table: pd.DataFrame, key: str) -> None:
    # Trailing blanks keep names apart that differ only in their spacing.
    names = [f"**{plain(name)}**{' ' * number}" for number, name in enumerate(table.columns)]
    st.html(_STYLE.replace("KEY", key))
    st.container(key=key).table(table.set_axis(names, axis="columns"), border="horizontal")
