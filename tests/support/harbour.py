"""A feed with all that an export has to mind, and a plan for it.

Line 1 runs by headway from just after midnight. Line 2 has a trip with a dwell at its ends, one whose clock wraps, and
one too long for the battery. A trolleybus and a Saturday trip are not planned. Depot and charger stand off the lines.
"""

import csv
import datetime as dt
import io
import zipfile

from evsp_core.model.problem import Problem
from evsp_core.model.scenario import Scenario
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import CALENDAR, FREQUENCIES, KM, shape, stops, write_feed
from tests.support.shuttle import solved

MONDAY = dt.date(2024, 3, 4)
RUNS = ["often@00:05:00", "often@00:25:00", "often@00:45:00"]
PLANNED = [*RUNS, "007", "NA", "late", "far"]

TABLES = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone\ncity,City Bus,https://example.org/bus,Africa/Kigali\n",
    "routes": "route_id,agency_id,route_short_name,route_type\nr1,city,1,3\nr2,city,2,3\nrt,city,T,11\n",
    "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20240301,20240331\nsat,0,0,0,0,0,1,0,20240301,20240331\n",
    "trips": "trip_id,route_id,service_id,shape_id,block_id,trip_headsign\n"
    "often,r1,week,s,old,Harbour\n007,r2,week,,old,=Süd\nNA,r2,week,,old,\nlate,r2,week,,old,\nfar,r2,week,,old,\n"
    "trolley,rt,week,,1,\nsaturday,r1,sat,s,2,\n",
    "stops": stops(A=(0, 0), B=(0, 4), C=(0, 10), Z=(0, 90)),
    "shapes": shape((0, 0), (0, 5), (0, 10)),
    "frequencies": FREQUENCIES + "often,00:05:00,01:05:00,1200\n",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type\n"
    "often,06:00:00,06:00:00,A,1,0\noften,06:10:00,06:11:00,B,2,3\noften,06:30:00,06:30:00,C,3,1\n"
    "007,7:55:00,8:00:00,A,10,\n007,,,B,20,\n007,8:30:00,8:40:00,C,30,\n"
    "NA,09:00:00,09:00:00,A,2,\nNA,08:30:00,08:30:00,C,1,\n"
    "late,23:50:00,23:50:00,A,1,\nlate,00:02:00,00:02:00,B,2,\nlate,00:20:00,00:20:00,C,3,\n"
    "far,10:00:00,10:00:00,A,1,\nfar,13:00:00,13:00:00,Z,2,\n"
    "trolley,08:00:00,08:00:00,A,1,\ntrolley,08:20:00,08:20:00,B,2,\n"
    "saturday,08:00:00,08:00:00,A,1,\nsaturday,08:20:00,08:20:00,C,2,\n",
}


def harbour_feed(folder, prefix="", **changes):
    folder.mkdir(exist_ok=True)
    return write_feed(folder, prefix, **(TABLES | changes))


def harbour(feed, battery_kwh=50, chargers=1):
    """The problem and its plan."""

    def site(name, east_km, north_km, **fields):
        return {"name": name, "lat": 0.1 + north_km * KM, "lon": 30 + east_km * KM, **fields}

    scenario = Scenario(
        name="Harbour",
        bus_types=[{"name": "Midi", "battery_kwh": battery_kwh, "consumption_kwh_per_km": 1}],
        depots=[site("Yard", 3, 0)],
        chargers=[site("Quay", 1, 10, power_kw=150, plugs=2)] * chargers,
    )
    found = solved(Problem(read_timetable(feed, date=MONDAY), scenario))
    return found.problem, found.plan


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def tables(content):
    """The rows of each table of a zip, read by the standard library alone."""
    return {
        name[:-4]: list(csv.DictReader(io.StringIO(text.decode(), newline="")))
        for name, text in members(content).items()
        if name.endswith((".txt", ".csv"))
    }


def seconds(clock):
    hours, minutes, second = map(int, clock.split(":"))
    return hours * 3600 + minutes * 60 + second
