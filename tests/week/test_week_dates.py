import datetime as dt

import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.gtfs.day import Choice
from evsp_core.readers.week_dates import WeekCalendar, week_calendar
from tests.support.feeds import TRIPS_CSV, write_file
from tests.support.weekend import HOLIDAY, SATURDAY, SUNDAY, WEDNESDAY, weekend_feed


def march(day):
    return dt.date(2024, 3, day)


@pytest.fixture(scope="module")
def calendar(tmp_path_factory):
    return week_calendar(weekend_feed(tmp_path_factory.mktemp("feed")), Choice())


@pytest.mark.parametrize(
    ("in_use", "given", "expected"),
    [
        (None, {}, [march(1), march(2), march(3)]),
        (WEDNESDAY, {}, [WEDNESDAY, SATURDAY, SUNDAY]),
        (march(17), {}, [march(1), march(2), march(17)]),
        (WEDNESDAY, {"saturday": HOLIDAY}, [WEDNESDAY, HOLIDAY, SUNDAY]),
        (None, {"weekday": march(17), "saturday": march(15)}, [march(17), march(15), march(10)]),
    ],
)
def test_the_days_that_go_together(calendar, in_use, given, expected):
    assert list(calendar.dates(in_use, given).values()) == expected


def test_the_weekend_is_that_of_the_weekdays_own_season():
    """The summer timetable begins on Monday the 18th, so most Saturdays near it are the winter's."""
    trips = {
        march(day): [40, 40, 40, 40, 40, 20, 10][march(day).weekday()] // (1 + (day >= 18)) for day in range(1, 27)
    }
    found = WeekCalendar(trips, march(1), march(1), march(26)).dates(march(18), {})
    assert (found["saturday"], found["sunday"]) == (march(23), march(24))


@pytest.mark.parametrize(
    ("given", "message"),
    [({"sunday": dt.date(2025, 3, 9)}, "says nothing about 2025-03-09"), ({"sunday": march(2)}, "different dates")],
)
def test_unfit_dates_are_refused(calendar, given, message):
    with pytest.raises(InputError, match=message):
        calendar.dates(None, given | {"saturday": march(2)})


def test_a_trips_table_is_refused_with_the_reason(tmp_path):
    with pytest.raises(InputError, match="trips table has no dates"):
        week_calendar(write_file(tmp_path, TRIPS_CSV), Choice())
