"""One service day of a feed, as a timetable."""

import datetime as dt
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.model.service_year import ServiceYear
from evsp_core.model.timetable import Timetable, sorted_lines
from evsp_core.model.wording import counted, were_left_out
from evsp_core.readers.block_ids import block_ids
from evsp_core.readers.gtfs.calendar import describe_dates, read_calendar
from evsp_core.readers.gtfs.conditions import read_links, report_boarding
from evsp_core.readers.gtfs.container import Feed, OnProgress, open_feed
from evsp_core.readers.gtfs.courses import stated_lengths, with_courses
from evsp_core.readers.gtfs.frequencies import count_runs_with_faulty, expand, read_periods
from evsp_core.readers.gtfs.overview import read_trips, service_dates
from evsp_core.readers.gtfs.paths import line_paths
from evsp_core.readers.gtfs.routes import BUS_ROUTE_TYPES, choose_routes, describe_modes, namesakes_in, read_routes
from evsp_core.readers.gtfs.stop_times import read_calls, read_stops, report_unlisted, stop_sequences, trip_times
from evsp_core.readers.gtfs.strays import stray_calls
from evsp_core.readers.gtfs.termini import check_radius, merge_termini
from evsp_core.readers.gtfs.versions import default_date
from evsp_core.readers.gtfs.year import service_year
from evsp_core.readers.limits import FEED_REMEDY, check_trips
from evsp_core.readers.plausibility.speeds import report_oddities
from evsp_core.readers.plausibility.twins import settle_twins
from evsp_core.readers.report import Report, listed
from evsp_core.readers.tables.times import report_small_hours


class Choice(NamedTuple):
    """Which trips to read. Whatever is empty takes its default."""

    date: dt.date | None = None
    route_types: tuple[int, ...] = ()
    lines: tuple[str, ...] = ()
    agencies: tuple[str, ...] = ()
    drop_twins: bool = False


def read_day(
    path: Path,
    choice: Choice,
    terminus_radius_m: float,
    encoding: str | None,
    report: Report,
    progress: OnProgress | None,
) -> Timetable:
    check_radius(terminus_radius_m)
    with open_feed(path, encoding, report, progress) as feed:
        periods = read_periods(feed)
        date, trips, cut_blocks, all_ids, year = _choose_trips(feed, choice, periods)
        report_unlisted(set(periods["trip_id"].tolist()) - all_ids, "frequencies", report)
        check_trips(trips["runs"].sum(), feed.name, FEED_REMEDY)
        trips["block_id"] = block_ids(trips["block_id"], report)

        runs = count_runs_with_faulty(trips["trip_id"], periods)
        times, stops, sequences = _read_journeys(feed, pd.Index(trips["trip_id"]), runs.to_numpy(), all_ids)
        lost = (runs - trips["runs"].where(trips.index.isin(list(sequences)), 0)).groupby(trips["line"]).sum()
        cut_blocks.update(trips["block_id"].drop(list(sequences)))
        trips = trips.join(times, how="inner").loc[list(sequences)]
        links = read_links(feed, set(trips["trip_id"].tolist()))
        trips = trips.assign(
            first=[called[0] for called in sequences.values()],
            last=[called[-1] for called in sequences.values()],
            pattern=list(sequences),
        )
        trips = expand(trips, periods, report)
        if trips.empty:
            reasons = " ".join(notice.text for notice in report.notices if notice.kind == "left out")
            remedy = "Correct the feed, or choose other trips."
            raise InputError(f"{feed.name} has no usable trip on {date}. {reasons} {remedy}")
        termini = merge_termini(feed, stops, np.concatenate([trips["first"], trips["last"]]), terminus_radius_m)
        trips, courses = with_courses(feed, trips, [sequences[trip] for trip in trips["pattern"].tolist()], stops)
    for end, rows in (("from", termini.iloc[: len(trips)]), ("to", termini.iloc[len(trips) :])):
        trips[[f"{end}_stop", f"{end}_lat", f"{end}_lon"]] = rows.set_axis(trips.index)
    report_oddities(trips, trips["trip_id"], report)
    report_small_hours(trips["departure_s"].to_numpy(), trips["trip_id"], report, only_before_break=True)
    namesakes = namesakes_in(trips)
    report.count("read", sorted_lines(namesakes), "line", "with the name of another, kept apart by mode or agency")
    timetable = Timetable(
        trips,
        name=feed.name.removesuffix(".zip"),
        date=date,
        route_types=tuple(sorted(trips["route_type"].unique().tolist())),
        paths=line_paths(trips, courses),
        agencies=choice.agencies,
        cut_blocks=frozenset(cut_blocks.intersection(trips["block_id"].unique()) - {""}),
        left_out_by_line={str(line): int(count) for line, count in lost[lost > 0].items()},
        namesakes=namesakes,
        links=links,
        year=year,
    )
    points = stops[["lat", "lon"]].to_numpy()
    ways = {pattern: points[called].tobytes() for pattern, called in sequences.items()}
    return settle_twins(timetable, choice.drop_twins, report, trips.set_index("trip_id")["pattern"].map(ways))


def _read_journeys(
    feed: Feed, trip_ids: pd.Index, runs: np.ndarray, all_ids: set[str]
) -> tuple[pd.DataFrame, pd.DataFrame, dict[int, np.ndarray]]:
    """The trips' times and stated lengths, the stops, and the stop sequences of the trips that can be planned."""
    report, calls = feed.report, read_calls(feed, trip_ids, all_ids=all_ids)
    times = trip_times(calls, trip_ids, report, runs)
    detour = calls["on_demand"] & ((calls["stop_id"] == "") | calls["departure_s"].isna())
    calls = calls[calls["trip"].isin(times.index) & ~detour]
    stops = read_stops(feed, calls["stop_id"])
    stray = stray_calls(calls, stops, times)
    found = stops.loc[calls["stop_id"][stray].unique()].itertuples()
    names = (f"{stop.Index}: {stop.name} at {stop.lat:g}/{stop.lon:g}" for stop in found)
    report.count("left out", names, "stop", "too far away for a trip to reach, skipped; check the coordinates")
    sequences = stop_sequences(calls.assign(stop_id=calls["stop_id"].mask(stray)), stops, trip_ids, report, runs)
    report_boarding(calls[calls["trip"].isin(list(sequences))], trip_ids, report)
    return times.join(stated_lengths(calls)), stops, sequences


def _choose_trips(
    feed: Feed, choice: Choice, periods: pd.DataFrame
) -> tuple[dt.date, pd.DataFrame, set[str], set[str], ServiceYear | None]:
    """The date, its chosen trips, the blocks of its other trips in the same modes, every trip's id, and the year."""
    routes, calendar, trips = read_routes(feed), read_calendar(feed), read_trips(feed, periods)
    chosen = choose_routes(feed, routes, choice.route_types, choice.lines, choice.agencies)
    wanted = trips.join(chosen[["line", "own_name", "route_type"]], on="route_id", how="inner")
    date = choice.date or default_date(feed, calendar, wanted, service_dates(feed, calendar, wanted))
    services = calendar.services_on(date)
    running = wanted[wanted["service_id"].isin(services)]
    if running.empty:
        dates = service_dates(feed, calendar, wanted)
        advice = describe_dates(dates, date, default_date(feed, calendar, wanted, dates))
        raise InputError(f"{feed.name} has no trips of the chosen routes on {date}. {advice}")

    report = feed.report
    if not choice.date:
        report.add("read", f"No date was chosen, so this is the feed's busiest regular weekday, {date}.")
    added = calendar.exceptions["service_id"][calendar.exceptions["runs"]]
    undated = ~wanted["service_id"].isin({*calendar.periods["service_id"], *added.unique()})
    # They run on no day, so this day lacks nothing.
    what = f"with a service that no calendar lists {were_left_out(int(undated.sum()))}"
    report.count("left out", wanted["trip_id"][undated], "trip", what)
    calendar.report_faults(set(wanted["service_id"].unique()), date, report)
    others = trips[trips["service_id"].isin(services) & ~trips["route_id"].isin(chosen.index)]
    others = others.join(routes, on="route_id")
    _report_other_routes(others, choice, report)
    same_mode = others["route_type"].isin(choice.route_types or BUS_ROUTE_TYPES) | others["route_type"].isna()
    idle = sorted(set(chosen["line"]) - set(running["line"].unique())) if choice.lines else []
    report.count("left out", idle, "chosen line", f"without trips on {date}")
    running = feed.one_row_each("trips", running.drop(columns="service_id"), "trip_id").reset_index()
    year = service_year(calendar, wanted, date)
    return date, running, set(others["block_id"][same_mode]), set(trips["trip_id"].tolist()), year


def _report_other_routes(trips: pd.DataFrame, choice: Choice, report: Report) -> None:
    orphans = trips[trips["route_type"].isna()].drop_duplicates("trip_id")
    if runs := int(orphans["runs"].clip(lower=1).sum()):
        what = f"with a route that routes.txt does not list {were_left_out(runs)}"
        report.add("left out", f"{counted(runs, 'trip')} {what} ({listed(orphans['trip_id'])}).")
        # They may well be buses, but belong to no line or agency that can be chosen.
        report.trips_left_out += 0 if choice.lines or choice.agencies else runs
    trips = trips.dropna(subset="route_type").astype({"route_type": "int64"})
    right_mode = trips["route_type"].isin(choice.route_types or BUS_ROUTE_TYPES)
    for route_type, runs in trips[~right_mode].groupby("route_type")["runs"].sum().to_dict().items():
        what = f"of the route type {describe_modes([int(str(route_type))])} {were_left_out(runs)}"
        report.add("left out", f"{counted(runs, 'trip')} {what}. Choose that mode to plan it too.")
    if runs := trips["runs"][right_mode].sum():
        report.add("left out", f"{counted(runs, 'trip')} {were_left_out(runs)} with the lines or agencies not chosen.")
