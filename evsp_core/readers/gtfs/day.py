"""One service day of a feed, as a timetable."""

import datetime as dt
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from evsp_core.model.errors import InputError
from evsp_core.model.timetable import Timetable
from evsp_core.model.wording import counted
from evsp_core.readers.blocks import block_ids
from evsp_core.readers.gtfs.calendar import busiest_regular_weekday, describe_dates, read_calendar
from evsp_core.readers.gtfs.container import Feed, Progress, open_feed
from evsp_core.readers.gtfs.distances import STOP_TO_STOP_FACTOR, Course, measure, read_shapes
from evsp_core.readers.gtfs.frequencies import expand, read_periods
from evsp_core.readers.gtfs.overview import read_trips, service_dates
from evsp_core.readers.gtfs.paths import line_paths
from evsp_core.readers.gtfs.routes import BUS_ROUTE_TYPES, choose_routes, describe_modes, read_routes
from evsp_core.readers.gtfs.stop_times import read_calls, read_stops, report_unlisted, stop_sequences, trip_times
from evsp_core.readers.gtfs.termini import check_radius, merge_termini
from evsp_core.readers.limits import FEED_REMEDY, check_trips
from evsp_core.readers.report import Report
from evsp_core.readers.speeds import report_oddities
from evsp_core.readers.times import report_small_hours
from evsp_core.readers.twins import settle_twins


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
    progress: Progress | None,
) -> Timetable:
    check_radius(terminus_radius_m)
    with open_feed(path, encoding, report, progress) as feed:
        periods = read_periods(feed)
        date, trips, cut_blocks, all_ids = _choose_trips(feed, choice, periods)
        report_unlisted(set(periods["trip_id"].tolist()) - all_ids, "frequencies", report)
        check_trips(trips["runs"].sum(), feed.name, FEED_REMEDY)
        trips["block_id"] = block_ids(trips["block_id"], report)

        trip_ids = pd.Index(trips["trip_id"])
        calls = read_calls(feed, trip_ids, all_ids=all_ids)
        times = trip_times(calls, trip_ids, report)
        in_zone = calls["on_demand"] & (calls["stop_id"] == "")
        calls = calls[calls["trip"].isin(times.index) & ~in_zone]
        stops = read_stops(feed, calls["stop_id"])
        sequences = stop_sequences(calls, stops, trip_ids, report)
        cut_blocks.update(trips["block_id"].drop(list(sequences)))
        trips = trips.join(times, how="inner").loc[list(sequences)]
        trips = trips.assign(
            first=[called[0] for called in sequences.values()],
            last=[called[-1] for called in sequences.values()],
            pattern=list(sequences),
        )
        trips = expand(trips, periods, report)
        if trips.empty:
            reasons = " ".join(notice.text for notice in report.notices if notice.kind == "left out")
            remedy = "Correct the feed, or choose other trips."
            raise InputError(f"{feed.name} has no usable trip on {date}. Left out: {reasons} {remedy}")
        termini = merge_termini(feed, stops, np.concatenate([trips["first"], trips["last"]]), terminus_radius_m)
        trips, courses = _with_courses(feed, trips, [sequences[trip] for trip in trips["pattern"].tolist()], stops)
    for end, rows in (("from", termini.iloc[: len(trips)]), ("to", termini.iloc[len(trips) :])):
        trips[[f"{end}_stop", f"{end}_lat", f"{end}_lon"]] = rows.set_axis(trips.index)
    _report_estimates(trips, courses, report)
    timetable = Timetable(
        trips,
        name=feed.name.removesuffix(".zip"),
        date=date,
        route_types=tuple(sorted(trips["route_type"].unique().tolist())),
        paths=line_paths(trips, courses),
        agencies=choice.agencies,
        cut_blocks=frozenset(cut_blocks.intersection(trips["block_id"].unique()) - {""}),
    )
    points = stops[["lat", "lon"]].to_numpy()
    ways = {pattern: points[called].tobytes() for pattern, called in sequences.items()}
    return settle_twins(timetable, choice.drop_twins, report, trips.set_index("trip_id")["pattern"].map(ways))


def _choose_trips(
    feed: Feed, choice: Choice, periods: pd.DataFrame
) -> tuple[dt.date, pd.DataFrame, set[str], set[str]]:
    """The date, its chosen trips, the blocks of that day's other trips in the same modes, and every trip's id."""
    routes, calendar, trips = read_routes(feed), read_calendar(feed), read_trips(feed, periods)
    chosen = choose_routes(feed, routes, choice.route_types, choice.lines, choice.agencies)
    wanted = trips[trips["route_id"].isin(chosen.index)]
    date = choice.date or busiest_regular_weekday(service_dates(feed, calendar, wanted))
    services = calendar.services_on(date)
    running = wanted[wanted["service_id"].isin(services)]
    if running.empty:
        dates = describe_dates(service_dates(feed, calendar, wanted), date)
        raise InputError(f"{feed.name} has no trips of the chosen routes on {date}. {dates}")

    report = feed.report
    if not choice.date:
        report.add("read", f"No date was chosen, so this is the feed's busiest regular weekday, {date}.")
    added = calendar.exceptions["service_id"][calendar.exceptions["runs"]]
    undated = ~wanted["service_id"].isin({*calendar.periods["service_id"], *added.unique()})
    report.leave_out(wanted["trip_id"][undated], "with a service that no calendar lists")
    calendar.report_faults(set(wanted["service_id"].unique()), date, report)
    others = trips[trips["service_id"].isin(services) & ~trips["route_id"].isin(chosen.index)]
    others = others.join(routes, on="route_id")
    _report_other_routes(others, choice, report)
    same_mode = others["route_type"].isin(choice.route_types or BUS_ROUTE_TYPES) | others["route_type"].isna()
    idle = sorted(set(choice.lines) - set(chosen["line"][running["route_id"].unique()]))
    report.count("left out", idle, "chosen line", f"without trips on {date}")
    running = feed.one_row_each("trips", running.drop(columns="service_id"), "trip_id").reset_index()
    running = running.join(chosen[["line", "route_type"]], on="route_id")
    return date, running, set(others["block_id"][same_mode]), set(trips["trip_id"].tolist())


def _report_other_routes(trips: pd.DataFrame, choice: Choice, report: Report) -> None:
    orphans = trips["route_type"].isna()
    report.leave_out(trips["trip_id"][orphans], "with a route that routes.txt does not list")
    trips = trips[~orphans].astype({"route_type": "int64"})
    right_mode = trips["route_type"].isin(choice.route_types or BUS_ROUTE_TYPES)
    for route_type, runs in trips[~right_mode].groupby("route_type")["runs"].sum().to_dict().items():
        mode = describe_modes([int(str(route_type))])
        report.add("left out", f"{counted(runs, 'trip')} of the route type {mode}. Choose it to plan them too.")
    if runs := trips["runs"][right_mode].sum():
        report.add("left out", f"{counted(runs, 'trip')} of lines or agencies that were not chosen.")


def _with_courses(
    feed: Feed, trips: pd.DataFrame, sequences: list[np.ndarray], stops: pd.DataFrame
) -> tuple[pd.DataFrame, list[Course]]:
    """Measure each combination of stops and shape once, and give each trip its `course` and `distance_km`."""
    shapes, points = read_shapes(feed, set(trips["shape_id"].unique())), stops[["lat", "lon"]].to_numpy()
    number_of: dict[tuple[str, bytes], int] = {}
    keys = zip(trips["shape_id"].tolist(), (called.tobytes() for called in sequences), strict=True)
    numbers = [number_of.setdefault(key, len(number_of)) for key in keys]
    longest_s = (trips["arrival_s"] - trips["departure_s"]).groupby(np.array(numbers)).max().tolist()
    courses: list[Course] = []
    for (shape_id, _), called, duration_s in zip(
        number_of, dict(zip(numbers, sequences, strict=True)).values(), longest_s, strict=True
    ):
        if len(courses) % 100 == 0:
            feed.measured(len(courses) / len(number_of))
        courses.append(measure(points[called], shapes.get(shape_id), duration_s))
    km = [round(courses[number].km, 3) for number in numbers]
    return trips.assign(course=numbers, distance_km=km, has_shape=trips["shape_id"].isin(list(shapes))), courses


def _report_estimates(trips: pd.DataFrame, courses: list[Course], report: Report) -> None:
    ids, on_shape = trips["trip_id"], np.array([course.on_shape for course in courses])[trips["course"]]
    rule = f"measured from stop to stop × {STOP_TO_STOP_FACTOR}"
    report.count("estimated", ids[~trips["has_shape"]], "trip", f"without a shape, {rule}")
    report.count(
        "estimated", ids[trips["has_shape"] & ~on_shape], "trip", f"whose shape does not fit the stops, {rule}"
    )
    report_oddities(trips, ids, report)
    report_small_hours(trips["departure_s"].to_numpy(), ids, report, only_before_break=True)
