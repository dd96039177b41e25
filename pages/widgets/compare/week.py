"""The week: the Plan page's scenario on a weekday, a Saturday and a Sunday, and the fleet that covers all three."""

import datetime as dt
from functools import lru_cache, partial
from pathlib import Path

import pandas as pd
import streamlit as st
from streamlit.column_config import NumberColumn, TextColumn
from streamlit.delta_generator import DeltaGenerator

from evsp_core.analysis.fuels import fleet_with_proof, split_in_words
from evsp_core.analysis.week.report import WeekReport
from evsp_core.exports.files import Export
from evsp_core.exports.gtfs.week import week_gtfs_zip
from evsp_core.exports.spreadsheet_csv import series_csv
from evsp_core.model.errors import InputError
from evsp_core.model.shifts import for_these_moves
from evsp_core.model.week import TIMES_A_WEEK, Dates, Day, in_a_sentence, km_of
from evsp_core.model.wording import in_order
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.week_dates import WeekCalendar, week_calendar
from evsp_core.workspace.kept_weeks import KeptWeek, day_with
from evsp_core.workspace.snapshot import Snapshot
from evsp_core.workspace.trip_choice import current_choice
from evsp_core.workspace.week_days import feed_for_a_week, has_settings_of, open_day, week_to_plan
from pages.widgets.common.checks import details, marked
from pages.widgets.common.fleet import name_on_screen
from pages.widgets.common.point_choice import show_fruitless, show_series_progress
from pages.widgets.common.runs import job_or_redraw, show_other_run
from pages.widgets.common.schedule import current_tariff
from pages.widgets.common.text import plain
from pages.widgets.files.download import Offer, file_stem, show_offers
from pages.widgets.files.export import make_study
from pages.widgets.files.uploader import progress_bar
from pages.widgets.shell.session import (
    announce,
    attempt_inline,
    current_units,
    messages,
    runner,
    show_refusal,
    workspace,
)

_TIME_FOR_EACH_DAY_S = 20
_WIDTHS = (1.1, 1.5, 2.2, 3.4, 1.1, 1.1)

_report_of = lru_cache(maxsize=3)(WeekReport)


def show_week(snapshot: Snapshot) -> None:
    kept, running = runner().week(snapshot.timetable_id), runner().running("week", snapshot.timetable_id)
    with st.container(gap="xsmall"):
        try:
            calendar = _calendar(feed_for_a_week(snapshot), current_choice(snapshot))
        except InputError as error:
            calendar = None
            st.info(plain(error))
        if calendar:
            _show_form(snapshot, calendar, kept)
    with show_refusal("week"):
        show_fruitless(snapshot, "week")
        if runner().job and not running:
            show_other_run(snapshot)
    with st.container():
        if running:
            _show_run()
        elif kept:
            _show_result(snapshot, kept)
        elif calendar:
            st.info("Press **Plan the week** to plan all three days, and see the fleet that covers them.")


@st.cache_resource(max_entries=8, show_spinner="Looking through the feed…")
def _calendar(source: Path, choice: Choice) -> WeekCalendar:
    return week_calendar(source, choice)


def _show_form(snapshot: Snapshot, calendar: WeekCalendar, kept: KeptWeek | None) -> None:
    row = st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall")
    margin, dates = dt.timedelta(days=6), kept.week.dates if kept else calendar.dates(snapshot.timetable.date, {})
    chosen: Dates = {}
    for name, date in dates.items():
        chosen[name] = row.date_input(
            name.capitalize(),
            date,
            min(date, calendar.first - margin),
            max(date, calendar.last + margin),
            key=f"week {snapshot.timetable_id} {name} {date}",
            format="YYYY-MM-DD",
            width=150,
            persist_state="session",
        )
    pressed = row.button("Plan the week", type="primary", icon=":material/play_arrow:", disabled=bool(runner().job))
    with row.popover("", icon=":material/tune:", help="Settings of the week", key="week_settings"):
        limit_s = st.number_input(
            "Time for each day (s)", 1, 86_400, _TIME_FOR_EACH_DAY_S, 10, key="week_time", persist_state="session"
        )
    st.caption(f"Trips are chosen as on the Timetable page, and all else as on the Plan page: {_name(snapshot)}.")
    if pressed:

        def start() -> None:
            runner().plan_week(snapshot, week_to_plan(workspace(), snapshot, chosen, progress_bar()), limit_s)

        with st.spinner("Reading the other days…"):
            attempt_inline(start, where="week")


def _name(snapshot: Snapshot) -> str:
    return plain(name_on_screen(snapshot, snapshot.problem))


@st.fragment(run_every=1)
def _show_run() -> None:
    show_series_progress(job_or_redraw())
    st.caption("Stop keeps the best plan of the day in hand, and gives the other days a quick one.")


def _show_result(snapshot: Snapshot, kept: KeptWeek) -> None:
    week, report = kept.week, _report_of(kept.week, current_tariff())
    head = st.container(gap="xsmall")
    table = st.container(border=True, gap="xxsmall", key="week_days")
    rest = st.container()
    _show_row(table, [f":gray[{title}]" for title in ("Day", "Date", "Trips", "Buses", "Distance")])
    for day in week.days:
        last = _show_row(table, _cells(day))
        if day.problem and last.button("Open", key=f"open_{day.name}", icon=":material/map:", type="tertiary"):
            with messages():
                if open_day(workspace(), day):
                    announce(["Undo brings back the settings that this day had before."])
                st.switch_page("pages/plan.py")
    with head, st.spinner("Checking the days…"):
        if week.unplanned:
            st.subheader("No fleet for the week yet", anchor=False)
        else:
            st.subheader(f"The week takes {report.in_words}", anchor=False)
        _show_caveats(snapshot, kept)
        marks = " &emsp;".join(marked(check).replace(" ", "&nbsp;") for check in report.checks)
        st.markdown(f":small[{marks}]", help=details(report.checks))
    if not week.unplanned:
        trips = f"{report.days['trips'].iloc[-1]:,}"
        fleet = f"**{split_in_words(report.buses, report.diesel)}.** {report.deciding}"
        _show_row(table, ["**Week**", "Seven days", trips, fleet, f"**{current_units().distance(week.km)}**"])
        with rest:
            _show_details(snapshot, report)


def _show_row(table: DeltaGenerator, cells: list[str]) -> DeltaGenerator:
    """The cells are Markdown. The result is the place for a button."""
    *columns, last = table.columns(_WIDTHS, vertical_alignment="center")
    for column, cell in zip(columns, cells, strict=True):
        column.markdown(cell)
    return last


def _cells(day: Day) -> list[str]:
    first = [day.title, f"{day.date:%a} {day.date}"]
    if day.problem is None:
        return [*first, ":gray[No service]", "", ""]
    lacking = {"left out": day.problem.timetable.trips_left_out, "unserved": len(day.plan.unserved) if day.plan else 0}
    trips = [f"{len(day.problem.timetable):,}", *(f":red[{n:,} {what}]" for what, n in lacking.items() if n)]
    if day.plan is None:
        return [*first, " · ".join(trips), f":red[No plan.] {plain(day.refusal)}", ""]
    fleet = fleet_with_proof(day.plan, caveat=for_these_moves(day.problem.timetable))
    return [*first, " · ".join(trips), fleet, current_units().distance(km_of(day.plan))]


def _show_caveats(snapshot: Snapshot, kept: KeptWeek) -> None:
    outcome, own = kept.outcome, day_with(kept.week, snapshot.timetable)
    if outcome.kind == "failed":
        st.warning(plain(outcome.message))
    elif outcome.kind == "stopped":
        st.caption("Stopped early, with the best plans so far.")
    if not has_settings_of(snapshot, kept):
        name = plain(kept.week.scenario.name)
        st.caption(f":orange[Out of date: this is for other settings than the Plan page has now, those of “{name}”.]")
    elif own and own.plan and snapshot.solved and not snapshot.out_of_date:
        found = snapshot.solved.plan.buses
        if found < own.plan.buses and not own.plan.diesel:
            st.caption(
                f":orange[The Plan page has {found:,} for the {in_a_sentence(own.name)}, where this shows "
                f"{own.plan.buses:,}. Planning the week again starts from that.]"
            )


def _show_details(snapshot: Snapshot, report: WeekReport) -> None:
    tables, files = st.columns([1.6, 1], gap="large")
    stem, source = file_stem(snapshot.timetable.name), snapshot.timetable_entry.source
    with files:
        offers = [
            Offer(
                "GTFS",
                "For scheduling tools: one feed, with the blocks of each day.",
                f"{stem}-week-gtfs.zip",
                partial(week_gtfs_zip, report.week, source),
            ),
            Offer(
                "Study file",
                "For a colleague's dashboard: this week, with the timetable and its scenarios.",
                f"{stem}-study.zip",
                partial(make_study, workspace().store, snapshot.timetable_id),
            ),
            Offer("Table (CSV)", "The figures of each day.", "week.csv", lambda: Export(series_csv(report.days))),
        ]
        show_offers(offers, "week")
    with tables:
        if len(homes := report.by_type_and_depot) > 1:
            names = {"bus_type": "Bus type", "depot": "Depot"} | ({"fuel": "Fuel"} if report.diesel else {})
            counts = {name: name.capitalize() for name in TIMES_A_WEEK} | {"buses": "Fleet"}
            _show_table("Buses by type and depot", homes, names, counts)
        if len(chargers := report.chargers):
            days = {name: chargers[name].str.capitalize() for name in ("plugs_day", "kw_day")}
            texts = {"charger": "Charger", "plugs_day": "On", "kw_day": "On"}
            counts = {"plugs_needed": "Plugs", "kw_needed": "Grid (kW)"}
            _show_table("The most that any day needs at each charger", chargers.assign(**days), texts, counts)


def _show_table(title: str, table: pd.DataFrame, texts: dict[str, str], counts: dict[str, str]) -> None:
    columns = {name: TextColumn(label) for name, label in texts.items()}
    columns |= {name: NumberColumn(label, format="%,d") for name, label in counts.items()}
    shown = table.assign(**{name: table[name].map(in_order) for name in texts})
    st.markdown(f"**{title}**")
    st.dataframe(shown[[name for name in table if name in columns]], hide_index=True, column_config=columns)
