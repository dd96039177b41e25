"""A feed whose fleets can be counted on paper: all trips of a day leave at 8:00, so each takes a bus.

Line 1 has three trips on weekdays and one on Saturdays; one of them runs on both. Line 2 has one on weekdays and two on
Saturdays, and line 3 only one on Sundays. On Saturdays the terminus A stands at the stop A2, 100 m away.
Saturday, 9 March, is a holiday with the Sunday's service.
"""

import datetime as dt

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.readers.timetable import read_timetable
from evsp_core.store import Store, Stored
from evsp_core.workspace.state import Workspace
from tests.support.feeds import CALENDAR, KM, STOP_TIMES, calls, stops, trips, write_feed

WEDNESDAY, HOLIDAY, SATURDAY, SUNDAY = (dt.date(2024, 3, day) for day in (6, 9, 16, 10))
TRIPS = {
    "w1": ("r1", "week", "ABC"),
    "w2": ("r1", "week", "ABC"),
    "both": ("r1", "six", "CB"),
    "w3": ("r2", "week", "ABC"),
    "s1": ("r2", "sat", ["A2", "C"]),
    "s2": ("r2", "sat", ["A2", "C"]),
    "u1": ("r3", "sun", "CZ"),
}
DAYS = {"week": "1,1,1,1,1,0,0", "six": "1,1,1,1,1,1,0", "sat": "0,0,0,0,0,1,0", "sun": "0,0,0,0,0,0,1"}
TABLES = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone\ncity,City Bus,https://example.org/bus,Africa/Kigali\n",
    "routes": "route_id,agency_id,route_short_name,route_type\nr1,city,1,3\nr2,city,2,3\nr3,city,3,3\n",
    "calendar": CALENDAR + "".join(f"{service},{days},20240301,20240331\n" for service, days in DAYS.items()),
    "calendar_dates": "service_id,date,exception_type\nsat,20240309,2\nsix,20240309,2\nsun,20240309,1\n",
    "trips": trips(*(f"{trip},{route},{service},," for trip, (route, service, _) in TRIPS.items())),
    "stops": stops(A=(0, 0), A2=(0.1, 0), B=(0, 4), C=(0, 10), Z=(0, 30)),
    "stop_times": STOP_TIMES + "".join(calls(trip, called) for trip, (_, _, called) in TRIPS.items()),
    "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nCity,https://example.org,en\n",
    "transfers": "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB,B,both,,1\nA,A2,,,0\n",
}


def weekend_feed(folder, **changes):
    return write_feed(folder, **(TABLES | changes))


def site(name, east_km, north_km, **fields):
    return {"name": name, "lat": round(0.1 + north_km * KM, 6), "lon": round(30 + east_km * KM, 6), **fields}


def bus(name, battery_kwh=200, **fields):
    return {"name": name, "battery_kwh": battery_kwh, "consumption_kwh_per_km": 1, **fields}


def scenario(**fields):
    """One type, with depot and charger on the terminus A."""
    chargers = [site("Plug", 0, 0, power_kw=100)]
    return Scenario(**{"bus_types": [bus("Short")], "depots": [site("Yard", 0, 0)], "chargers": chargers} | fields)


TWO_TYPES = [bus("Short"), bus("Long", lines=["2"])]


def work_on(folder, **fields):
    """A workspace in `folder / "home"`, with the Wednesday on the Plan page."""
    store, timetable = Store(folder / "home"), read_timetable(feed := weekend_feed(folder), date=WEDNESDAY)
    problem = Problem(timetable, scenario(**fields))
    store.save_draft(Stored(store.add_timetable(timetable, feed), None, problem, None))
    return Workspace(store)
