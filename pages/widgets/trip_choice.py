"""The choice of date, modes, agencies and lines."""

import datetime as dt
from pathlib import Path
from typing import Literal

import streamlit as st

from evsp_core.model.timetable import sorted_lines
from evsp_core.model.wording import counted
from evsp_core.readers.gtfs import FeedSurvey, mode_name, survey
from evsp_core.readers.gtfs.day import Choice
from evsp_core.workspace.state import Workspace
from evsp_core.workspace.trip_choice import choose_trips, current_choice
from pages.widgets.session import attempt, messages
from pages.widgets.uploader import progress_bar


def show_current_choice(workspace: Workspace) -> None:
    """Let the planner change which trips of the current timetable's file are planned."""
    now, source, feed = current_choice(workspace), workspace.timetable_entry.source, None
    if source and now.date:
        with messages():
            feed = _survey(source)
    # The key holds what the widgets start from, so that they follow when another page or tab changes it.
    key = f"choice_{workspace.timetable_id}_{hash(now)}"
    if feed:
        choice = _feed_widgets(feed, now, key)
    elif len(workspace.timetable.lines) > 1:
        choice = now._replace(lines=_lines(list(workspace.timetable.lines), now, key))
    else:
        return
    changed = choice.date != now.date or any(set(a) != set(b) for a, b in zip(choice[1:4], now[1:4], strict=True))
    # Not disabled while unchanged: a typed date only arrives with the click that leaves its field.
    kind: Literal["primary", "secondary"] = "primary" if changed else "secondary"
    idle = bool(feed and not choice.route_types)
    if st.button("Apply", type=kind, disabled=idle, key=f"apply_{key}", width="stretch"):
        _apply(workspace, source if feed else None, choice)
        st.rerun()


def show_first_choice(workspace: Workspace, source: Path) -> bool:
    """The same for a feed that is not open yet. Says whether it has just been opened."""
    feed = _survey(source)
    choice = _feed_widgets(feed, Choice(feed.default_date, feed.default_route_types, (), ()), f"first_{source}")
    if not st.button("Open these trips", type="primary", disabled=not choice.route_types):
        return False
    if not _apply(workspace, source, choice):
        st.rerun()
    return True


def _apply(workspace: Workspace, source: Path | None, choice: Choice) -> bool:
    with st.spinner("Reading the trips…"):
        return attempt(choose_trips, workspace, source, choice, progress_bar())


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
    )
    routes, agencies = feed.routes[feed.routes["route_type"].isin(modes)], []
    if len(known := sorted(feed.routes["agency"].unique())) > 1:
        wanted = [agency for agency in now.agencies if agency in known]
        agencies = st.multiselect("Agencies", known, wanted, placeholder="All agencies", key=f"{key}_agencies")
        routes = routes[routes["agency"].isin(agencies or known)]
    lines = sorted_lines(routes["line"].unique())
    return Choice(date or now.date, tuple(sorted(modes)), _lines(lines, now, key), tuple(sorted(agencies)))


def _lines(lines: list[str], now: Choice, key: str) -> tuple[str, ...]:
    chosen = st.multiselect(
        "Lines",
        lines,
        [line for line in now.lines if line in lines],
        format_func=lambda line: line or "No line",
        placeholder="All lines",
        key=f"{key}_lines",
    )
    return tuple(line for line in lines if line in chosen)
