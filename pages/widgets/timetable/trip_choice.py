"""The choice of date, modes, agencies and lines."""

import datetime as dt
from pathlib import Path
from typing import Literal, NamedTuple

import streamlit as st

from evsp_core.model.timetable import Timetable, sorted_lines
from evsp_core.model.wording import counted, first_of
from evsp_core.readers.gtfs import FeedSurvey, mode_name, survey
from evsp_core.readers.gtfs.day import Choice
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.trip_choice import choose_trips, current_choice, take_settings
from pages.widgets.common.text import plain
from pages.widgets.files.uploader import progress_bar
from pages.widgets.shell.session import attempt, messages, workspace


class Pending(NamedTuple):
    """A choice on the screen. `source` is the file to read it from. For a feed, it is not `complete` without a mode."""

    source: Path | None
    choice: Choice
    complete: bool = True


def show_current_choice(snapshot: Snapshot) -> Pending | None:
    """Let the planner change which trips of the current timetable's file are planned. Returns what is not applied."""
    now, source, feed = current_choice(snapshot), snapshot.timetable_entry.source, None
    timetable = snapshot.timetable
    if source and now.date:
        with messages():
            feed = _survey(source)
    # The key holds what the widgets start from, so that they follow when another page or tab changes it.
    key = f"choice_{snapshot.timetable_id}_{hash(now)}_{st.session_state.get('choices applied', 0)}"
    if feed:
        choice = _feed_widgets(feed, now, key)
    elif len(timetable.lines) > 1:
        choice = now._replace(lines=_lines(list(timetable.lines), now, key))
    elif timetable.twins:
        choice = now
    else:
        return None
    if resting := [line for line in now.lines if line not in timetable.lines]:
        st.caption(f"Chosen, but without trips on this day: {plain(first_of(resting))}.")
    if source and (timetable.twins or timetable.twins_dropped):
        choice = choice._replace(drop_twins=_drop_twins(timetable, key))
    pending = Pending(source, choice, complete=not feed or bool(choice.route_types))
    changed = _as_sets(choice) != _as_sets(now)
    # Not disabled while unchanged: a typed date only arrives with the click that leaves its field.
    kind: Literal["primary", "secondary"] = "primary" if changed else "secondary"
    if st.button("Apply", type=kind, disabled=not pending.complete, key=f"apply_{key}", width="stretch"):
        apply_choice(pending)
        st.rerun()
    return pending if changed else None


def apply_choice(pending: Pending) -> bool:
    """Says whether all went as chosen. If not, the Timetable page has something to tell when it is next drawn."""

    def choose() -> None:
        left = choose_trips(workspace(), pending.source, pending.choice, progress_bar())
        st.session_state["choices applied"] = st.session_state.get("choices applied", 0) + 1
        st.session_state["settings left"] = left and (workspace().draft.timetable_id, left)

    with st.spinner("Reading the trips…"):
        return attempt(choose) and not st.session_state["settings left"]


def show_settings_left(snapshot: Snapshot) -> None:
    """After a change to a day that has settings of its own, offer those of the day that was left."""
    here, left = st.session_state.get("settings left") or (None, None)
    entry = next((entry for entry in workspace().store.timetables() if entry.id == left), None)
    if here != snapshot.timetable_id or entry is None:
        st.session_state.pop("settings left", None)
        return
    same_day = entry.date == snapshot.timetable_entry.date
    other = f"the {counted(entry.trips, 'trip')}" if same_day else entry.date
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        text = "You have worked on these trips before, so they keep their own buses, depots and chargers."
        st.markdown(f":material/info: {text}", width="stretch")
        if st.button(f"Take the settings of {other}", help="Undo on the Plan page brings back the present ones."):
            attempt(take_settings, workspace(), entry.id)
            del st.session_state["settings left"]
            st.rerun()


def show_first_choice(source: Path) -> bool:
    """The same for a feed that is not open yet. Says whether it has just been opened."""
    feed = _survey(source)
    choice = _feed_widgets(feed, Choice(feed.default_date, feed.default_route_types, (), ()), f"first_{source}")
    if not st.button("Open these trips", type="primary", disabled=not choice.route_types):
        return False
    if not apply_choice(Pending(source, choice)):
        st.rerun()
    return True


def _as_sets(choice: Choice) -> list[object]:
    return [set(part) if isinstance(part, tuple) else part for part in choice]


def _drop_twins(timetable: Timetable, key: str) -> bool:
    return st.checkbox(
        f"Drop {counted(len(timetable.twins), 'twin trip') if timetable.twins else 'twin trips'}",
        timetable.twins_dropped,
        help="A twin has the line, stops and times of another trip. Drop them unless two buses really run together.",
        key=f"{key}_twins",
        persist_state="session",
    )


@st.cache_resource(max_entries=8, show_spinner="Looking through the feed…")
def _survey(source: Path) -> FeedSurvey:
    return survey(source)


def _feed_widgets(feed: FeedSurvey, now: Choice, key: str) -> Choice:
    first, last = min(feed.dates), max(feed.dates)
    # Other modes than buses may run on further dates, and the reader explains a date without service.
    margin = dt.timedelta(days=366 if len(feed.modes) > len(feed.default_route_types) else 0)
    date = st.date_input(
        "Service day",
        now.date,
        min_value=min(first - margin, now.date or first),
        max_value=max(last + margin, now.date or last),
        format="YYYY-MM-DD",
        key=f"{key}_date",
        persist_state="session",
        help=f"The feed has service from {first} to {last}. Its busiest regular weekday is {feed.default_date}.",
    )
    names = [mode_name(mode) for mode in feed.modes]
    labels = {
        mode: f"{name}{f' {mode}' if names.count(name) > 1 else ''} · {counted(routes, 'route')}"
        for name, (mode, routes) in zip(names, feed.modes.items(), strict=True)
    }
    modes = st.multiselect(
        "Modes",
        list(labels),
        [mode for mode in now.route_types if mode in labels],
        format_func=labels.__getitem__,
        placeholder="Choose at least one",
        key=f"{key}_modes",
        persist_state="session",
    )
    routes, agencies = feed.routes[feed.routes["route_type"].isin(modes)], []
    if len(known := sorted(feed.routes["agency"].unique())) > 1:
        wanted = [agency for agency in now.agencies if agency in known]
        agencies = st.multiselect(
            "Agencies", known, wanted, placeholder="All agencies", key=f"{key}_agencies", persist_state="session"
        )
        routes = routes[routes["agency"].isin(agencies or known)]
    # A timetable that was stored earlier may know a line by a name that the feed's lines no longer have.
    lines = sorted_lines({*routes["line"].unique(), *set(now.lines).difference(feed.routes["line"])})
    return Choice(date or now.date, tuple(sorted(modes)), _lines(lines, now, key), tuple(sorted(agencies)))


def _lines(lines: list[str], now: Choice, key: str) -> tuple[str, ...]:
    chosen = st.multiselect(
        "Lines",
        lines,
        [line for line in now.lines if line in lines],
        format_func=lambda line: line or "No line",
        placeholder="All lines",
        key=f"{key}_lines",
        persist_state="session",
    )
    return tuple(line for line in lines if line in chosen)
