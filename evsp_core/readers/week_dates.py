"""The weekday, Saturday and Sunday of a feed that go together."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from evsp_core.model.errors import InputError
from evsp_core.model.week import Dates, DayName
from evsp_core.readers.gtfs.calendar import read_calendar
from evsp_core.readers.gtfs.container import open_feed
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.gtfs.frequencies import read_periods
from evsp_core.readers.gtfs.overview import read_trips, service_dates
from evsp_core.readers.gtfs.routes import choose_routes, read_routes
from evsp_core.readers.gtfs.versions import default_date
from evsp_core.readers.report import Report
from evsp_core.readers.timetable import is_feed

NEEDS_A_FEED = (
    "A week needs a GTFS feed, whose calendar says which trips run on which date. A trips table has no dates, so plan "
    "each of its day types on its own."
)
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
_WEEKS_AROUND = 6
_WEEK = dt.timedelta(weeks=1)


@dataclass(frozen=True)
class WeekCalendar:
    """`trips` counts the chosen trips on each date that has some. The whole feed runs from `first` to `last`."""

    trips: dict[dt.date, int]
    usual: dt.date
    first: dt.date
    last: dt.date

    def dates(self, in_use: dt.date | None, given: Mapping[DayName, dt.date]) -> Dates:
        """The `given` dates come first. The date `in_use` stands for its own day of the week."""
        known = {_name_of(date): date for date in (self.usual, in_use) if date and date not in given.values()}
        known |= given
        for date in known.values():
            if not self.first - _WEEK < date < self.last + _WEEK:
                raise InputError(
                    f"The feed says nothing about {date}: it runs from {self.first} to {self.last}. "
                    "Choose another date."
                )
        weekday = known.get("weekday") or _in_week_of(self.usual, _FRIDAY)
        found: Dates = {
            "weekday": weekday,
            "saturday": known.get("saturday") or self._going_with(weekday, _SATURDAY, known.values()),
            "sunday": known.get("sunday") or self._going_with(weekday, _SUNDAY, known.values()),
        }
        if len(set(found.values())) < len(found):
            raise InputError("The weekday, the Saturday and the Sunday need three different dates. Choose others.")
        return found

    def _going_with(self, weekday: dt.date, day_of_week: int, taken: Collection[dt.date]) -> dt.date:
        """The nearest such day with the service that is usual in weeks like the weekday's, so not a holiday."""
        own = _in_week_of(weekday, day_of_week)
        steps = [n * _WEEK for n in sorted(range(-_WEEKS_AROUND, _WEEKS_AROUND + 1), key=abs)]
        covered = [step for step in steps if self.first <= own + step <= self.last and own + step not in taken]
        alike = [step for step in covered if self.trips.get(weekday + step) == self.trips.get(weekday)]
        trips = {own + step: self.trips.get(own + step, 0) for step in alike or covered[:1]}
        if trips.get(own):  # a service on every other weekend needs its buses too
            trips = {date: count for date, count in trips.items() if count}
        often = Counter(trips.values())
        return max(trips, key=lambda date: (often[trips[date]], trips[date]), default=own)


def week_calendar(path: Path, choice: Choice, encoding: str | None = None) -> WeekCalendar:
    """For the modes, agencies and lines of `choice`."""
    if not is_feed(path) and path.exists():
        raise InputError(f"{path.name} is not a feed. {NEEDS_A_FEED}")
    with open_feed(path, encoding, Report()) as feed:
        calendar, trips = read_calendar(feed), read_trips(feed, read_periods(feed))
        chosen = choose_routes(feed, read_routes(feed), choice.route_types, choice.lines, choice.agencies)
        wanted = trips.join(chosen["line"], on="route_id", how="inner")
        dates, all_dates = service_dates(feed, calendar, wanted), service_dates(feed, calendar, trips)
        return WeekCalendar(dates, default_date(feed, calendar, wanted, dates), min(all_dates), max(all_dates))


def _name_of(date: dt.date) -> DayName:
    return "saturday" if date.weekday() == _SATURDAY else "sunday" if date.weekday() == _SUNDAY else "weekday"


def _in_week_of(date: dt.date, day_of_week: int) -> dt.date:
    return date + dt.timedelta(days=day_of_week - date.weekday())
