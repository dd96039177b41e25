"""Small GTFS feeds and trips tables, written into a test's folder."""

import math
import zipfile

KM = 180 / math.pi / 6371.0088
"""Degrees of latitude in one kilometre."""

CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
STOP_TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def point(east_km, north_km):
    """`lat,lon` on a grid near the equator, where a degree is equally long both ways."""
    return f"{0.1 + north_km * KM:.7f},{30 + east_km * KM:.7f}"


def stops(**places):
    rows = (f"{name},{name},{point(*where)}\n" for name, where in places.items())
    return "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(rows)


def shape(*corners):
    rows = (f"s,{point(*corner)},{number}\n" for number, corner in enumerate(corners))
    return "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(rows)


def calls(trip_id, stop_ids, start="08:00:00", end="08:30:00"):
    """Rows of stop_times.txt with times at the ends only."""
    times = [start, *[""] * (len(stop_ids) - 2), end]
    return "".join(f"{trip_id},{t},{t},{stop},{n}\n" for n, (stop, t) in enumerate(zip(stop_ids, times, strict=True)))


def trips(*rows):
    return "trip_id,route_id,service_id,shape_id,block_id\n" + "".join(f"{row}\n" for row in rows)


def feed_tables(**changes):
    """One weekday trip of 10 km due north, in March 2024. A table set to None is left out."""
    tables = {
        "agency": "agency_id,agency_name\ncity,City Bus\n",
        "routes": "route_id,agency_id,route_short_name,route_type\nr,city,1,3\n",
        "trips": trips("t,r,week,s,"),
        "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20240301,20240331\n",
        "stops": stops(A=(0, 0), B=(0, 4), C=(0, 10)),
        "stop_times": STOP_TIMES + calls("t", "ABC"),
    }
    return {name: text for name, text in (tables | changes).items() if text is not None}


def write_feed(folder, prefix="", **changes):
    path = folder / "feed.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in feed_tables(**changes).items():
            archive.writestr(zipfile.ZipInfo(f"{prefix}{name}.txt"), text, zipfile.ZIP_DEFLATED)
    return path


TRIPS_CSV = """trip_id,line,from_stop,from_lat,from_lon,to_stop,to_lat,to_lon,departure,arrival,distance_km
007,1,Zoo,52.5069,13.3323,Südkreuz,52.4756,13.3657,08:05:00,08:30:00,5.25
NA,M2,Südkreuz,52.4756,13.3657,Zoo,52.5069,13.3323,23:50:00,24:15:00,7.125
"""


def write_file(folder, content, name="trips.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def told(timetable, kind):
    """The import report's notices of one kind, as one text."""
    return " ".join(notice.text for notice in timetable.notices if notice.kind == kind)
