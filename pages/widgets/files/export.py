"""The files in which a result leaves the dashboard."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from evsp_core.analysis.comparison import Candidate
from evsp_core.analysis.fuels import fleet_in_words
from evsp_core.analysis.schedule import managed
from evsp_core.exports import formats
from evsp_core.exports.files import Export, OnStep
from evsp_core.exports.spreadsheet_csv import events_csv
from evsp_core.exports.study import study_zip
from evsp_core.model.wording import counted, first_of, in_order
from evsp_core.store import Store
from evsp_core.workspace.memory import Solved
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.studies import feed_of, study_of
from pages.widgets.common.fleet import name_on_screen
from pages.widgets.common.schedule import current_tariff
from pages.widgets.common.text import plain
from pages.widgets.files.download import Offer, file_stem, show_offers
from pages.widgets.files.study import show_opened_study, take_study
from pages.widgets.files.uploader import show_uploader
from pages.widgets.shell.session import bind_choice, runner, workspace

_FORMATS = {
    "html": ("Report", "For a manager: a printable report with fleet, map, charts and cost.", ".html"),
    "xlsx": ("Workbook", "For Excel: summary, rotations, events and charging.", ".xlsx"),
    "gtfs": ("GTFS", "For scheduling tools: a feed of this day, with a block for each bus.", "-gtfs.zip"),
    "tods": ("TODS", "For operations: adds empty runs, depots and chargers to that feed.", "-tods.zip"),
    "simba": ("SimBA", "For simulating charging and the grid: SimBA's three input files.", "-simba.zip"),
}


def show_downloads(snapshot: Snapshot, solved: Solved) -> None:
    """Every format of the plan on the screen."""
    timed = partial(managed, solved.problem, solved.plan, current_tariff())
    offers = [
        *_offers(Candidate(name_on_screen(snapshot, solved.problem), solved.problem, solved.plan)),
        Offer(
            "Events (CSV)",
            "A row for each trip, deadhead and charge.",
            "events.csv",
            lambda: Export(events_csv(timed())),
        ),
        Offer("plan.json", "The whole plan, for scripts.", "plan.json", lambda: Export(timed().to_json().encode())),
    ]
    with st.popover("Download", icon=":material/download:"), st.container(width=620):
        show_offers(offers, "download")


def show_export(snapshot: Snapshot, candidates: Sequence[Candidate]) -> None:
    show_opened_study(snapshot)
    plans, study = st.columns([1.15, 1], gap="large")
    with plans:
        _show_plans(candidates)
    with study:
        _show_study(snapshot, candidates)


def _show_plans(candidates: Sequence[Candidate]) -> None:
    if len(candidates) > 1:
        st.subheader("The comparison", anchor=False)
        purpose = f"For a manager: a printable report that compares these {len(candidates)} scenarios."
        make = partial(_make, workspace().store, "html", list(candidates))
        show_offers([Offer("Comparison", purpose, "comparison.html", make, tells_steps=True)], "comparison")
    st.subheader("One plan", anchor=False)
    if not candidates:
        st.caption("Choose a saved scenario above. The plan on the Plan page downloads from Rotations, saved or not.")
        st.page_link("pages/rotations.py", label="Go to the Rotations page", icon=":material/view_timeline:")
        return
    named = {candidate.name: candidate for candidate in candidates}
    labels = {name: f"{in_order(name)} · {fleet_in_words(named[name].plan)}" for name in named}
    if (name := st.session_state.get("exported", "")) not in named:
        name = candidates[0].name
    binding = bind_choice("export", labels, name, lambda chosen: st.session_state.update(exported=chosen))
    st.selectbox("Scenario to export", list(named), list(named).index(name), label_visibility="collapsed", **binding)
    show_offers(_offers(named[name]), "one_plan")


def _show_study(snapshot: Snapshot, candidates: Sequence[Candidate]) -> None:
    st.subheader("The whole study", anchor=False)
    name, saved = snapshot.timetable.name, len(workspace().store.scenarios(snapshot.timetable_id))
    parts = [f"its {counted(saved, 'saved scenario')}"] * bool(saved)
    parts += ["the unsaved settings of the Plan page"] * snapshot.unsaved
    parts += ["its week"] * bool(runner().week(snapshot.timetable_id))
    purpose = f"For a colleague's dashboard: “{plain(name)}” and {' and '.join(parts)}, with plans and your prices."
    make = partial(make_study, workspace().store, snapshot.timetable_id)
    show_offers([Offer("Study file", purpose, f"{file_stem(name)}-study.zip", make)], "study")
    own = {entry.name for entry in workspace().store.scenarios(snapshot.timetable_id)}
    if others := [f"“{candidate.name}”" for candidate in candidates if candidate.name not in own]:
        st.caption(
            f":orange[A study holds one timetable of one date, so it leaves out {plain(first_of(others, 4))}.] "
            "Open that timetable to make a study of it."
        )
    hint = "Its timetable and scenarios join yours. Nothing of your own is replaced."
    show_uploader("Open a colleague's study file", "study", take_study, hint)


def _offers(candidate: Candidate) -> list[Offer]:
    return [
        Offer(
            label,
            purpose,
            file_stem(candidate.name) + ending,
            partial(_make, workspace().store, kind, [candidate]),
            tells_steps=True,
        )
        for kind, (label, purpose, ending) in _FORMATS.items()
    ]


def _make(store: Store, kind: str, candidates: list[Candidate], on_step: OnStep = lambda *_: None) -> Export:
    feed = feed_of(store, candidates[0].problem.timetable) if kind in formats.NEED_FEED else None
    return formats.export(kind, candidates, store.prices(), feed, on_step)


def make_study(store: Store, timetable_id: int) -> Export:
    return Export(study_zip(study_of(store, timetable_id)))
