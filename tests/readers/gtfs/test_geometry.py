import numpy as np
import pytest

from evsp_core.model.errors import InputError
from evsp_core.readers.timetable import read_timetable
from tests.support.feeds import STOP_TIMES, calls, point, shape, stops, told, trips, write_feed

PLACES = {"A": (0, 0), "B": (0, 4), "C": (0, 10), "D": (3, 4), "E": (3, 0), "S": (5, 4)}
LOOP_WITH_SPUR = [(0, 0), (0, 4), (3, 4), (5, 4), (3, 4), (3, 0), (0, 0)]


@pytest.mark.parametrize(
    ("called", "corners", "km"),
    [
        ("AC", [(0, 0), (1, 0), (1, 10), (0, 10)], 12),
        ("BC", [(0, 0), (0, 10)], 6),
        ("ABDSDEA", LOOP_WITH_SPUR, 18),
        ("ABSEA", LOOP_WITH_SPUR, 18),
        ("DEA", LOOP_WITH_SPUR, 7),
        ("ABD", LOOP_WITH_SPUR, 7),
        ("AA", LOOP_WITH_SPUR, 18),
        ("CBA", [(0, 0), (0, 10), (0, 0)], 10),
        ("AB", [(0, 0), (0, 10), (0, 0)], 4),
        ("ABCBA", [(0, 0), (0, 10), (0, 0)], 20),
        ("ABDEA" + "BDEA" * 5, [(0, 0), *[(0, 4), (3, 4), (3, 0), (0, 0)] * 6], 84),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_distance_is_the_shape_between_the_trips_ends(tmp_path, called, corners, km):
    feed = write_feed(
        tmp_path, stops=stops(**PLACES), stop_times=STOP_TIMES + calls("t", called), shapes=shape(*corners)
    )
    timetable = read_timetable(feed)
    assert timetable.trips.loc[0, "distance_km"] == pytest.approx(km, abs=0.002)
    assert not told(timetable, "estimated")


@pytest.mark.parametrize(
    "shapes",
    [
        None,
        shape((0, 0), (0, 8)),
        shape((0, 0), (0, 4), (9, 4), (0, 10)),
        shape((0, 0), (0, 0)),
    ],
    ids=["none", "too short", "too long", "a dot"],
)
def test_without_a_credible_shape_the_distance_is_estimated_from_the_stops(tmp_path, shapes):
    timetable = read_timetable(write_feed(tmp_path, shapes=shapes))
    assert timetable.trips.loc[0, "distance_km"] == pytest.approx(10 * 1.15, abs=0.002)
    assert "stop to stop × 1.15 (t)" in told(timetable, "estimated")


def test_the_drawn_path_keeps_corners_and_drops_straight_points(tmp_path):
    corners = [(0, 0), *((1, north / 10) for north in range(101)), (0, 10)]
    (path,) = read_timetable(
        write_feed(tmp_path, stop_times=STOP_TIMES + calls("t", "AC"), shapes=shape(*corners))
    ).paths
    expected = [[float(x) for x in point(*corner).split(",")] for corner in [(0, 0), (1, 0), (1, 10), (0, 10)]]
    assert path.line == "1"
    assert np.array(path.points) == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.parametrize(("radius_m", "ends"), [(0, "ABBC"), (200, "BBBC"), (400, "BBBB")])
def test_a_chain_of_stops_merges_only_as_far_as_all_are_within_the_radius(tmp_path, radius_m, ends):
    feed = write_feed(
        tmp_path,
        stops=stops(A=(0, 0), B=(0, 0.14), C=(0, 0.3), Z=(0, 9)),
        trips=trips(*(f"{n},r,week,," for n in range(4))),
        stop_times=STOP_TIMES + "".join(calls(n, f"{stop}Z") for n, stop in enumerate("ABBC")),
    )
    timetable = read_timetable(feed, terminus_radius_m=radius_m)
    assert timetable.trips["from_stop"].tolist() == list(ends)
    assert len(timetable.termini) == len(set(ends)) + 1


def test_distinct_termini_get_distinct_names(tmp_path):
    names = {"A": "Church", "B": "Church", "C": "Church (2)", "D": ""}
    rows = "".join(f"{stop},{name},{point(*PLACES[stop])}\n" for stop, name in names.items())
    feed = write_feed(
        tmp_path,
        stops=stops() + rows,
        trips=trips("t,r,week,,", "u,r,week,,"),
        stop_times=STOP_TIMES + calls("t", "AB") + calls("u", "CD"),
    )
    assert sorted(read_timetable(feed).termini["name"]) == ["Church", "Church (2)", "Church (3)", "Stop D"]


def test_too_many_termini_are_refused(tmp_path):
    feed = write_feed(
        tmp_path,
        stops=stops(**{f"s{n}": divmod(n, 70) for n in range(5002)}),
        trips=trips(*(f"{n},r,week,," for n in range(2501))),
        stop_times=STOP_TIMES + "".join(calls(n, [f"s{2 * n}", f"s{2 * n + 1}"]) for n in range(2501)),
    )
    with pytest.raises(InputError, match="5,002 termini; the limit is 5,000"):
        read_timetable(feed)
