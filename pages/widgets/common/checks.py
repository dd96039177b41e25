"""The list of checks, as Markdown."""

from collections.abc import Mapping, Sequence

import streamlit as st

from evsp_core.analysis.checks import Check, State, checks
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.schedule import current_tariff
from pages.widgets.common.text import plain

_STYLES: dict[State, str] = {
    "passed": ":green[:material/check_circle:] {}",
    "note": ":gray[:material/info:] {}",
    "open": ":orange[:material/error:] {}",
    "failed": ":red[:material/cancel: **{}**]",
    "pending": ":gray[:material/pending: {}]",
}


def checks_of(solved: Solved, *, at_once: bool = False) -> list[Check]:
    """With the charging timed for the planner's prices."""
    return checks(solved.problem, solved.plan, current_tariff(), at_once=at_once)


def show_check_row(snapshot: Snapshot, solved: Solved, links: Mapping[str, str]) -> None:
    """For the head of a page. A line may break between checks only."""
    if not snapshot.out_of_date:
        found = checks_of(solved)
        parts = (marked(check).replace(" ", "&nbsp;") + links.get(check.topic, "") for check in found)
        st.markdown(f":small[{' &emsp;'.join(parts)}]", help=details(found))


def marked(check: Check) -> str:
    return _STYLES[check.state].format(plain(check.headline))


def details(found: Sequence[Check]) -> str:
    return "\n\n".join(f"{marked(check)}  \n{plain(check.detail)}" for check in found if check.detail)
