import bz2
import gzip
import io
import math
import random
import zipfile
from itertools import product

import osmium
import pytest

from evsp_core.model.errors import InputError
from evsp_core.model.roads import NO_ROUTE
from evsp_core.roads.extract import read_extract
from evsp_core.roads.paths import ExtractRouter
from tests.support.streets import at, osm_xml, way

SQUARE = osm_xml(way(at(0, 0), at(2, 0), at(2, 2), at(0, 2), at(0, 0), junction="roundabout"))


@pytest.fixture
def router(tmp_path):
    def build(content, name="city.osm"):
        (tmp_path / name).write_bytes(content)
        return ExtractRouter(read_extract(tmp_path / name, [at(0, 0)]))

    return build


def km(router, origin, target):
    metres = router.route([origin], [target])[0].item()
    return None if metres == NO_ROUTE else round(metres / 1000, 2)


def as_pbf(content, folder):
    (folder / "plain.osm").write_bytes(content)
    with osmium.SimpleWriter(folder / "packed.osm.pbf") as writer:
        for entity in osmium.FileProcessor(folder / "plain.osm"):
            writer.add(entity)
    return (folder / "packed.osm.pbf").read_bytes()


@pytest.mark.parametrize("seed", range(5))
def test_random_streets_agree_with_floyd_and_warshall(router, seed):
    """Places lie on corners and in the middle of blocks. A two-way ring keeps most of them connected."""
    rng, ways, arcs = random.Random(seed), [], set()
    for x, y, (east, north) in product(range(0, 9, 2), range(0, 9, 2), [(1, 0), (0, 1)]):
        points = [(x + east * step, y + north * step) for step in range(3)]
        on_ring = y in (0, 8) if east else x in (0, 8)
        if max(points[-1]) <= 8 and (oneway := "no" if on_ring else rng.choice(["yes", "-1", "no", None])):
            ways.append(way(*(at(*point) for point in points), oneway=oneway))
            steps = [(points[0], points[1]), (points[1], points[2])]
            arcs |= {*steps} if oneway != "-1" else set()
            arcs |= {step[::-1] for step in steps} if oneway != "yes" else set()
    points = sorted({point for arc in arcs for point in arc})
    best = {(a, b): 0 if a == b else 1 if (a, b) in arcs else math.inf for a in points for b in points}
    for via, a, b in product(points, repeat=3):
        best[a, b] = min(best[a, b], best[a, via] + best[via, b])

    found, places = router(osm_xml(*ways)), [at(*point) for point in points]
    (legs,), off_map = found.route(places, places)
    assert not off_map
    for (i, a), (j, b) in product(enumerate(points), repeat=2):
        assert legs[i, j] == (NO_ROUTE if best[a, b] == math.inf else pytest.approx(best[a, b] * 1000, abs=3))
    # A dragged charger is searched from backwards, and must get the very same metres.
    assert found.route(places, places[7:8])[0][0, :, 0].tolist() == legs[:, 7].tolist()


def test_a_place_just_behind_on_a_one_way_street_is_reached_round_the_block(router):
    square = router(SQUARE)
    assert (km(square, at(0.5, 0), at(1.5, 0)), km(square, at(1.5, 0), at(0.5, 0))) == (1, 7)


def test_the_way_to_the_road_counts_and_a_place_beyond_reach_is_off_the_map(router):
    square = router(SQUARE)
    assert km(square, at(0.5, -0.3), at(1.5, 0.1)) == 1.4
    legs, off_map = square.route([at(0.5, 0), at(1, -0.6)], [at(1.5, 0)])
    assert (legs[0, :, 0].tolist(), off_map) == ([1000, NO_ROUTE], {at(1, -0.6)})


@pytest.mark.parametrize(
    "nearer",
    [
        way(at(2.9, 0.2), at(3.1, 0.2)),
        way(at(6, 0), at(3, 0.2), oneway="yes"),
        way(at(0, 0), at(3, 0.2), at(6, 0), highway="motorway", oneway="no"),
    ],
    ids=["island", "dead end", "motorway"],
)
def test_a_place_joins_the_street_and_not_a_nearer_road_that_is_of_no_use(router, nearer):
    streets = router(osm_xml(way(at(0, 0), at(6, 0)), nearer))
    assert km(streets, at(3, 0.2), at(1, 0)) == km(streets, at(1, 0), at(3, 0.2)) == 2.2


def test_two_towns_without_a_road_between_them_each_keep_their_own_routes(router):
    towns = router(osm_xml(way(at(0, 0), at(9, 0)), way(at(0, 3), at(6, 3))))
    assert (km(towns, at(1, 3), at(5, 3)), km(towns, at(1, 3), at(1, 0))) == (4, None)


def test_a_service_road_leads_to_a_place_but_cuts_no_corner(router):
    streets = router(osm_xml(way(at(0, 0), at(3, 0), at(3, 4)), way(at(0, 0), at(3, 4), highway="service")))
    assert (km(streets, at(0, 0), at(3, 4)), km(streets, at(0, 0), at(0.9, 1.2))) == (7, 1.5)


@pytest.mark.parametrize(("bollard", "expected"), [({}, 6), ({"bus": "yes"}, 2)])
def test_a_bollard_closes_a_street_unless_buses_may_pass(router, bollard, expected):
    ways = way(at(0, 0), at(1, 0), at(2, 0)), way(at(0, 0), at(0, 2), at(2, 2), at(2, 0))
    streets = router(osm_xml(*ways, node_tags={at(1, 0): {"barrier": "bollard"} | bollard}))
    assert km(streets, at(0, 0), at(2, 0)) == expected


def test_a_way_is_not_bridged_over_a_node_that_was_cut_off_the_extract(router):
    lines = osm_xml(way(at(0, 0), at(6, 0), at(7, 9), at(8, 0), at(14, 0))).splitlines()
    streets = router(b"\n".join(line for line in lines if not line.startswith(b'<node id="3"')))
    assert (km(streets, at(0, 0), at(6, 0)), km(streets, at(0, 0), at(14, 0))) == (6, None)


@pytest.mark.parametrize("form", ["pbf", "gz", "bz2", "bom", "ways first", "drawn in an editor"])
def test_every_form_gives_the_same_roads_whatever_the_file_s_name(router, tmp_path, form):
    *head, street, end = SQUARE.splitlines()
    content = {
        "pbf": as_pbf(SQUARE, tmp_path),
        "gz": gzip.compress(SQUARE),
        "bz2": bz2.compress(SQUARE),
        "bom": b"\xef\xbb\xbf" + SQUARE,
        "ways first": b"\n".join([*head[:2], street, *head[2:], end]),
        "drawn in an editor": SQUARE.replace(b'id="', b'id="-').replace(b'ref="', b'ref="-'),
    }[form]
    assert km(router(content, "download (1)"), at(1.5, 0), at(0.5, 0)) == 7


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("city.osm", content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"from,to,km,minutes\n", "is not OpenStreetMap data"),
        (b"<html><body>404 Not Found</body></html>", "is not OpenStreetMap data"),
        (zipped(SQUARE), "Unpack it first"),
        (SQUARE[:-40], "damaged or incomplete"),
        (gzip.compress(SQUARE)[:-30], "city.osm"),
        (SQUARE.replace(b'lat="0.0"', b'lat="north"'), "damaged or incomplete"),
        (SQUARE.replace(b"residential", b"footway"), "no roads that a bus may use"),
        (b"", "city.osm"),
    ],
    ids=["table", "web page", "zip", "cut short", "cut gzip", "bad number", "footpaths", "empty"],
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(router, content, message):
    with pytest.raises(InputError, match=message):
        router(content)


def test_a_damaged_pbf_is_refused_or_read_right_but_never_misread(router, tmp_path):
    whole, rng, refused = as_pbf(SQUARE, tmp_path), random.Random(0), 0
    flipped = [whole[:n] + bytes([whole[n] ^ 0x55]) + whole[n + 1 :] for n in rng.sample(range(len(whole)), 25)]
    for content in (*flipped, *(whole[:n] for n in range(5, len(whole), 20))):
        try:
            assert km(router(content), at(1.5, 0), at(0.5, 0)) == 7
        except InputError:
            refused += 1
    assert refused > 25


@pytest.mark.parametrize("kind", ["pbf", "osm", "bz2"])
def test_an_extract_is_read_from_a_path_that_libosmium_cannot_open_on_windows(router, tmp_path, monkeypatch, kind):
    in_two_streams = bz2.compress(SQUARE[:99]) + bz2.compress(SQUARE[99:])
    content = {"pbf": as_pbf(SQUARE, tmp_path), "osm": SQUARE, "bz2": in_two_streams}[kind]
    expected, initialise = km(router(SQUARE), at(2, 0), at(0, 0)), osmium.io.File.__init__
    monkeypatch.setattr(
        osmium.io.File, "__init__", lambda file, name, kind: initialise(file, name.encode().decode("cp1252"), kind)
    )
    assert km(router(content, "München.osm"), at(2, 0), at(0, 0)) == expected > 0
