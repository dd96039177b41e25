import datetime as dt
import random

import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.gtfs import survey
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import CALENDAR, STOP_TIMES, calls, told, trips, write_feed

EXCEPTIONS = "service_id,date,exception_type\n"


@pytest.fixture
def holiday(tmp_path):
    """Good Friday runs Sunday's service, and a festival adds a trip on 13 March."""
    return write_feed(
        tmp_path,
        calendar=CALENDAR + "week,1,1,1,1,1,0,0,20240302,20240331\nsun,0,0,0,0,0,0,1,20240302,20240331\n",
        calendar_dates=EXCEPTIONS + "week,20240329,2\nsun,20240329,1\nfestival,20240313,1\n",
        trips=trips("w,r,week,,", "s,r,sun,,", "f,r,festival,,"),
        stop_times=STOP_TIMES + calls("w", "AC") + calls("s", "AC") + calls("f", "AC"),
    )


@pytest.fixture
def mixed(tmp_path):
    routes = ["a,city,1,,3", "b,city,,Ring,700", "c,land,,,200", "d,city,T,,800", "e,city,Call,,715"]
    return write_feed(
        tmp_path,
        agency="agency_id,agency_name\ncity,City Bus\nland,Country Coach\n",
        routes="route_id,agency_id,route_short_name,route_long_name,route_type\n" + "\n".join(routes),
        trips=trips(*(f"{name},{name},week,," for name in "abcde"), "x,gone,week,,", "y,a,never,,"),
        stop_times=STOP_TIMES + "".join(calls(name, "AC") for name in "abcdexy"),
    )


@pytest.mark.parametrize(
    ("date", "ids"), [("2024-03-28", "w"), ("20240329", "s"), (dt.date(2024, 3, 31), "s"), ("2024-03-13", "fw")]
)
def test_exceptions_remove_and_add_services(holiday, date, ids):
    assert read_timetable(holiday, date=date).trips["trip_id"].tolist() == list(ids)


def test_the_default_date_passes_over_a_festival(holiday):
    assert read_timetable(holiday).date == survey(holiday).default_date == dt.date(2024, 3, 4)


def test_a_date_without_service_names_dates_that_have_some(holiday):
    with pytest.raises(InputError, match="nearest dates are 2024-03-07, 2024-03-08, 2024-03-10"):
        read_timetable(holiday, date="2024-03-09")


def test_a_feed_of_dates_alone_may_run_only_at_weekends(tmp_path):
    feed = write_feed(tmp_path, calendar=None, calendar_dates=EXCEPTIONS + "week,20240309,1\n")
    assert read_timetable(feed).date == dt.date(2024, 3, 9)


def test_a_calendar_without_end_gives_a_finite_list_and_any_date(tmp_path):
    feed = write_feed(tmp_path, calendar=CALENDAR + "week,1,1,1,1,1,1,1,00010101,99991231\n")
    assert len(survey(feed).dates) < 40_000
    assert len(read_timetable(feed, date="2150-01-01")) == 1


def test_the_survey_counts_each_date_as_a_day_by_day_replay_does(tmp_path):
    rng, days = random.Random(1), [dt.date(2024, 2, 20) + dt.timedelta(n) for n in range(40)]
    periods = {f"s{n}": ([rng.randint(0, 1) for _ in range(7)], *sorted(rng.sample(days, 2))) for n in range(6)}
    changes = {(f"s{rng.randrange(8)}", rng.choice(days)): rng.randint(1, 2) for _ in range(40)}
    services = [f"s{rng.randrange(8)}" for _ in range(30)]

    def runs(service, day):
        flags, first, last = periods.get(service, ([0] * 7, day, day))
        return changes.get((service, day), 1 if first <= day <= last and flags[day.weekday()] else 2) == 1

    rows = (f"{s},{','.join(map(str, flags))},{a:%Y%m%d},{b:%Y%m%d}\n" for s, (flags, a, b) in periods.items())
    feed = write_feed(
        tmp_path,
        calendar=CALENDAR + "".join(rows),
        calendar_dates=EXCEPTIONS + "".join(f"{s},{day:%Y%m%d},{kind}\n" for (s, day), kind in changes.items()),
        trips=trips(*(f"{n},r,{service},," for n, service in enumerate(services))),
    )
    assert survey(feed).dates == {day: n for day in days if (n := sum(runs(service, day) for service in services))}


def test_buses_and_coaches_are_read_and_all_else_is_reported(mixed):
    timetable = read_timetable(mixed)
    assert (timetable.lines, timetable.route_types) == (("1", "c", "Ring"), (3, 200, 700))
    for cause in (
        "Trolleybus (800)",
        "On-demand bus (715)",
        "does not list was left out (x)",
        "no calendar lists was left out (y)",
    ):
        assert cause in told(timetable, "left out")


@pytest.mark.parametrize(
    ("choice", "ids"),
    [
        ({"route_types": [3, 800, 0]}, "ad"),
        ({"lines": "Ring"}, "b"),
        ({"agencies": ["Country Coach"]}, "c"),
        ({"agencies": ["city"]}, "ab"),
    ],
)
def test_modes_lines_and_agencies_filter_the_trips(mixed, choice, ids):
    assert read_timetable(mixed, **choice).trips["trip_id"].tolist() == list(ids)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"lines": ["9"]}, "no line '9'. Its lines are: 1, c, Ring"),
        ({"lines": ["T"]}, "route type Trolleybus"),
        ({"agencies": ["Rail"]}, "City Bus, Country Coach"),
        ({"route_types": [0]}, "no routes of the type Tram"),
        ({"route_types": ["sledge"]}, "is not a mode"),
        ({"date": "01/02/2024"}, "not a date"),
        ({"terminus_radius_m": float("nan")}, "terminus radius"),
        ({"encoding": "klingon"}, "not a known encoding"),
    ],
)
def test_a_choice_that_the_feed_cannot_meet_is_explained(mixed, choice, message):
    with pytest.raises(InputError, match=message):
        read_timetable(mixed, **choice)


def test_the_survey_lists_modes_and_routes(mixed):
    found = survey(mixed)
    assert found.modes == {3: 1, 200: 1, 700: 1, 715: 1, 800: 1}
    assert found.default_route_types == (3, 200, 700)
    assert found.dates[found.default_date] == 3
    assert found.routes.iloc[2].tolist() == ["c", 200, "Country Coach"]
