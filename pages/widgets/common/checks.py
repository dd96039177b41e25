"""The list of checks: as lines beside the figure, or as a row under a heading."""

from collections.abc import Mapping, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.checks import TOPICS, Check, State, checks, pending
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.snapshot import Snapshot
from pages.widgets.common.text import plain

_STYLES: dict[State, str] = {
    "passed": ":green[:material/check_circle:] {}",
    "note": ":gray[:material/info:] {}",
    "open": ":orange[:material/error:] {}",
    "failed": ":red[:material/cancel: **{}**]",
    "pending": ":gray[:material/pending: {}]",
}


def all_pending() -> list[Check]:
    """For a plan that is out of date, of which nothing may be claimed."""
    return [pending(topic) for topic in TOPICS]


def show_check_lines(box: DeltaGenerator, found: Sequence[Check], links: Mapping[str, str]) -> None:
    """A line each, whatever it says, so that the height never changes. `links` has Markdown by topic."""
    lines = box.container(gap=None)
    for check in found:
        lines.markdown(f":small[{marked(check)}{links.get(check.topic, '')}]", wrap=False)


def show_check_row(snapshot: Snapshot, solved: Solved, links: Mapping[str, str]) -> None:
    """For the head of a page. A line may break between checks only."""
    if not snapshot.out_of_date:
        found = checks(solved.problem, solved.plan)
        parts = (marked(check).replace(" ", "&nbsp;") + links.get(check.topic, "") for check in found)
        st.markdown(f":small[{' &emsp;'.join(parts)}]", help=details(found))


def marked(check: Check) -> str:
    return _STYLES[check.state].format(plain(check.headline))


def details(found: Sequence[Check]) -> str:
    return "\n\n".join(f"{marked(check)}  \n{plain(check.detail)}" for check in found if check.detail)
