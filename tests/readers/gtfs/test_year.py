"""The year's service, from a feed's calendar to the cost."""

from dataclasses import replace

import pytest

from evsp_core.analysis.cost_report import year_in_words
from evsp_core.analysis.costs import costs, quantities
from evsp_core.exports.run_folder import read_run, write_run
from evsp_core.model.prices import Prices
from evsp_core.model.problem import Problem
from evsp_core.readers.timetable import read_timetable
from evsp_core.serialisation import pack_timetable, unpack_timetable
from tests.support.feeds import CALENDAR, STOP_TIMES, calls, trips, write_feed
from tests.support.shuttle import solved
from tests.support.weekend import WEDNESDAY, scenario, weekend_feed

WEEKS = 365 / 7
WEEKDAYS = "week,1,1,1,1,1,0,0,20240301,20240331\n"


def days_of(timetable):
    return timetable.year and timetable.year.against(timetable.trips).days


@pytest.mark.parametrize(
    ("calendar", "exceptions", "days"),
    [
        (WEEKDAYS, "", 5 * WEEKS),
        (WEEKDAYS, "week,20240313,2\n", 4.75 * WEEKS),  # one of four Wednesdays
        (WEEKDAYS + "end,0,0,0,0,0,1,1,20240301,20240331\n", "", (5 + 2 / 3) * WEEKS),
        (WEEKDAYS + "end,1,1,1,1,1,1,1,20240401,99991231\n", "", 5 * WEEKS),  # a remnant after the timetable's end
        ("week,1,1,1,1,1,1,1,00010101,99991231\n", "", 365),
        ("week,1,1,1,1,1,0,0,20240304,20240310\n", "", 5 * WEEKS),
        ("", "week,20240306,1\nweek,20240307,1\n", None),
    ],
)
def test_the_days_of_a_year(tmp_path, calendar, exceptions, days):
    """The service `week` has three trips, and `end` has one."""
    feed = write_feed(
        tmp_path,
        calendar=CALENDAR + calendar,
        calendar_dates="service_id,date,exception_type\n" + exceptions,
        trips=trips("a,r,week,,", "b,r,week,,", "c,r,week,,", "d,r,end,,"),
        stop_times=STOP_TIMES + "".join(calls(trip, "ABC") for trip in "abcd"),
    )
    assert days_of(read_timetable(feed, date=WEDNESDAY)) == pytest.approx(days, abs=0.05)


def test_the_year_follows_the_chosen_lines_and_is_kept_with_the_work(tmp_path):
    """Line 2 has one trip on weekdays, and two on four of the five Saturdays."""
    timetable = read_timetable(feed := weekend_feed(tmp_path), date=WEDNESDAY)
    problem = Problem(unpack_timetable(pack_timetable(timetable)), scenario(lines=["2"]))
    write_run(tmp_path / "run", problem, solved(problem).plan)
    own = quantities(*read_run(tmp_path / "run"))
    assert own.year.days == days_of(read_timetable(feed, date=WEDNESDAY, lines=["2"])) == round(6.6 * WEEKS, 1)
    by_feed, by_hand = (costs(own, Prices(days_from_timetable=switch)) for switch in (True, False))
    assert by_feed.use.grid_kwh / by_hand.use.grid_kwh == pytest.approx(344.1 / 310)
    assert year_in_words(by_feed).endswith("by the feed's calendar from 2024-03-01 to 2024-03-31.")
    assert year_in_words(by_hand).endswith("as the prices say. The feed's calendar gives 344.1.")
    assert unpack_timetable(pack_timetable(replace(timetable, year=None))).year is None
