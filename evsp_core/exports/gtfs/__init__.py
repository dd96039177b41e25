"""A GTFS feed of one day, with the trips of the plan and a block for each bus."""

from pathlib import Path

from evsp_core.exports.files import Export, machine_csv, zipped
from evsp_core.exports.gtfs.day import DayFeed
from evsp_core.exports.gtfs.from_feed import from_feed
from evsp_core.exports.gtfs.from_trips import from_trips
from evsp_core.model.plan import Plan
from evsp_core.model.problem import Problem


def day_feed(problem: Problem, plan: Plan, source: Path | None) -> DayFeed:
    """`source` is the feed that the timetable was read from."""
    return from_feed(problem, plan, source) if source else from_trips(problem, plan)


def gtfs_zip(problem: Problem, plan: Plan, source: Path | None) -> Export:
    day = day_feed(problem, plan, source)
    members = {f"{name}.txt": machine_csv(table) for name, table in day.tables.items() if len(table)}
    return Export(zipped(members | {"stop_times.txt": machine_csv(day.stop_times())}), day.notes)
