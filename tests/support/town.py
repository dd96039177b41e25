"""A feed with something to choose: two agencies, three modes, and a Saturday on which a terminus moves 100 m."""

import datetime as dt

from tests.support.feeds import CALENDAR, STOP_TIMES, calls, stops, trips, write_feed

SATURDAY = dt.date(2024, 3, 2)


def town_feed(folder):
    """Weekdays have the bus trips `one`, `two` and `rural` and a trolleybus; Saturdays `saturday` and `night`."""
    runs = {
        "one": ("1", "week", ["A", "C"]),
        "two": ("2", "week", ["C", "A"]),
        "rural": ("9", "week", ["A", "B"]),
        "trolley": ("T", "week", ["B", "A"]),
        "saturday": ("1", "sat", ["A", "C2"]),
        "night": ("N", "sat", ["C2", "A"]),
    }
    return write_feed(
        folder,
        agency="agency_id,agency_name\ncity,City Bus\nrural,Rural Bus\n",
        routes="route_id,agency_id,route_short_name,route_type\n"
        "1,city,1,3\n2,city,2,3\n9,rural,9,3\nT,city,T,11\nN,city,N,705\n",
        calendar=CALENDAR + "week,1,1,1,1,1,0,0,20240301,20240331\nsat,0,0,0,0,0,1,0,20240301,20240331\n",
        trips=trips(*(f"{trip},{route},{service},," for trip, (route, service, _) in runs.items())),
        stops=stops(A=(0, 0), B=(0, 4), C=(0, 10), C2=(0.1, 10)),
        stop_times=STOP_TIMES + "".join(calls(trip, called) for trip, (_, _, called) in runs.items()),
    )
