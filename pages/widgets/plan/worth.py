"""Show where to drag: the switch above the map, the sentence below it, and the marks that the map draws."""

from typing import Any

import streamlit as st

from evsp_core.questions.worth.marks import worth_marks
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.worth_estimator import Estimate
from pages.widgets.common.text import plain
from pages.widgets.shell.session import bind, runner, workspace

_CHOICE, _DRAWN = "show where to drag", "estimate on the map"
_HELP = (
    "Estimates how many buses one more charger would save at each terminus, and how many the loss of each charger "
    "would cost. No plan stands behind these figures: make the change to get one."
)


def show_worth_switch() -> None:
    def switch(is_on: bool) -> None:
        workspace().choices.set(_CHOICE, is_on)

    st.toggle("Where to drag", _is_on(), help=_HELP, width="content", **bind(_CHOICE, _is_on(), switch))


def worth_on_map(snapshot: Snapshot) -> tuple[str, dict[str, Any] | None]:
    """A sentence in Markdown and the map's marks. Until the plan has its estimate, those are the last one's."""
    current = st.session_state[_DRAWN] = _current(snapshot)
    if not _is_on():
        return "", None
    if current and current.worth:
        words = f"{current.worth.advice()} {current.worth.haste()}".strip()
        return plain(words), worth_marks(current.worth, is_current=True)
    if current:
        return f":gray[:material/info: No estimate.] {plain(current.refusal)}", None
    earlier = workspace().worth.latest(snapshot.timetable_id)
    marks = worth_marks(earlier.worth, is_current=False) if earlier and earlier.worth else None
    if snapshot.no_plan_reason:
        news = "These settings have no plan to estimate from."
    elif runner().job:
        news = "The next estimate follows when the long run has ended."
    elif snapshot.out_of_date or snapshot.stage == "searching":
        news = "The next estimate follows in a few seconds."
    else:
        news = "Estimating what each charger is worth…"
    return f":gray[:material/hourglass_top: {'**The estimate is out of date.** ' * bool(marks)}{news}]", marks


def awaits_estimate(snapshot: Snapshot) -> bool:
    """Whether the map was drawn without the estimate that the planner has asked for."""
    return _is_on() and not snapshot.out_of_date and snapshot.solved is not None and not st.session_state[_DRAWN]


def has_estimate(snapshot: Snapshot) -> bool:
    return _current(snapshot) is not None


def start_estimate() -> None:
    work, runs = workspace(), runner()

    def should_stop() -> bool:
        return work.replanner.busy or runs.job is not None or not work.choices.get(_CHOICE, bool, False)

    if not should_stop():
        work.worth.start(should_stop)


def _current(snapshot: Snapshot) -> Estimate | None:
    if snapshot.out_of_date or snapshot.solved is None:
        return None
    return workspace().worth.of(snapshot.timetable_id, snapshot.solved)


def _is_on() -> bool:
    return workspace().choices.get(_CHOICE, bool, False)
